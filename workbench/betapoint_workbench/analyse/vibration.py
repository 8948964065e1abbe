"""The natural frequencies of the design shown, and a mode shape in motion."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QElapsedTimer, QTimer
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QCheckBox, QVBoxLayout, QWidget

from betapoint.arrays import Floats, dot
from betapoint.model.errors import InputError
from betapoint.problem.geometry import shape
from betapoint.problem.instance import Instance
from betapoint.problem.meter import Meter
from betapoint.wording import number
from betapoint_workbench.document import Document
from betapoint_workbench.session import Snapshot
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.columns import Column
from betapoint_workbench.widgets.export import offer_export
from betapoint_workbench.widgets.grading import Grade
from betapoint_workbench.widgets.layout import across
from betapoint_workbench.widgets.panel import Page
from betapoint_workbench.widgets.structure_painter import UNGRADED, Scene
from betapoint_workbench.widgets.structure_view import StructureView
from betapoint_workbench.widgets.table import Table
from betapoint_workbench.widgets.viewport import Hit

_MODES = 12
_SWAY = 0.08  # the largest motion is drawn as this share of the structure's size
_PERIOD, _FRAME = 1600, 33  # milliseconds
_SHARES = (0.75, 0.5, 0.25, 0.05)


class VibrationPage(Page):
    def __init__(self, document: Document) -> None:
        super().__init__("Natural frequencies at the means, and their shapes. All are drawn at one slow speed.")
        structure = document.problem.structure
        assert structure
        self._document, self._structure = document, structure
        self._nodes, self._members = list(structure.source.nodes), list(structure.source.members)
        self.mode, self._clock = 0, QElapsedTimer()
        self._solve(None)
        columns = [
            Column("mode", "By rising frequency.", "mode ", lambda row: str(row + 1), right=True),
            Column(
                "frequency", "In cycles per unit of time.", "", lambda row: number(self.frequencies[row]), right=True
            ),
            Column("period", "Its reciprocal.", "", lambda row: number(1 / self.frequencies[row]), right=True),
        ]
        self.table = Table("Modes", columns, lambda row: theme.tooltip(f"frequency({row + 1})"), "Too little has mass.")
        self.table.setSelectionMode(Table.SelectionMode.SingleSelection)
        self.table.chosen.connect(self._choose)
        self.moving = QCheckBox("An&imate")
        self.moving.setChecked(True)
        self.moving.toggled.connect(self._pace)
        self.view = StructureView(self._scene(), self._describe, any_node=True)
        offer_export(self.view, "mode shape", self._rows)
        self._timer = QTimer(self, interval=_FRAME)
        self._timer.timeout.connect(self._draw)
        left = QVBoxLayout(side := QWidget())
        left.setContentsMargins(0, 0, 0, 0)
        left.addWidget(self.table, 1)
        left.addWidget(self.moving)
        self.column.addWidget(across([(side, 240), (self.view, 700)]) or QWidget())
        self._clock.start()

    def refresh(self) -> None:
        if self._document.shown is not self._solved:
            self._solve(self._document.shown)
        self.table.display(len(self.frequencies), [self.mode] * bool(len(self.frequencies)))
        self._draw()

    def showEvent(self, event: QShowEvent) -> None:
        self._pace()

    def hideEvent(self, event: QHideEvent) -> None:
        self._timer.stop()

    def _solve(self, shown: Snapshot | None) -> None:
        problem = self._document.problem
        design, count = shown.assessment.design if shown else problem.design.start, self._structure.source.mode_count
        assert problem.structure
        self._solved, self._shape = shown, shape(problem, design)
        try:
            solved = problem.structure.vibration(Instance(problem, design, Meter()).theta, min(_MODES, count))
        except InputError:
            solved = np.zeros(0), np.zeros((1, *self._shape.points.shape))
        self.frequencies, self._shapes = solved
        self.mode = min(self.mode, len(self._shapes) - 1)

    def _choose(self, rows: tuple[int, ...]) -> None:
        self.mode = rows[0] if rows else self.mode
        self._draw()

    def _pace(self) -> None:
        self._timer.start() if self.moving.isChecked() else self._timer.stop()
        self._draw()

    def _draw(self) -> None:
        phase = math.cos(2 * math.pi * self._clock.elapsed() / _PERIOD) if self.moving.isChecked() else 1.0
        self.view.display(self._scene(phase))

    def _strains(self) -> Floats:
        """Each member's, against the greatest: where more stiffness would do most."""
        points, motion, ends = self._shape.points, self._shapes[self.mode], self._shape.ends
        chord = points[ends[:, 1]] - points[ends[:, 0]]
        strain = np.abs(dot(motion[ends[:, 1]] - motion[ends[:, 0]], chord) / dot(chord, chord))
        return np.asarray(strain / (strain.max() or 1.0))

    def _scene(self, phase: float = 1.0) -> Scene:
        still = self._shape
        motion = _SWAY * float(np.ptp(still.points, axis=0).max()) * self._shapes[self.mode]
        grades = Grade.SHORT + (self._strains()[:, None] < np.array(_SHARES)).sum(axis=1)
        return Scene(
            replace(still, points=still.points + phase * motion, loads=0 * still.loads),
            np.vstack([still.points + motion, still.points - motion]),
            float(still.area.max()),
            grades,
            np.full(len(still.points), UNGRADED),
            np.zeros(len(grades) + len(still.points), dtype=bool),
            ("strain, % of the greatest", ["> 75", "50 to 75", "25 to 50", "5 to 25", "< 5"]),
            ghost=still.points,
        )

    def _describe(self, hit: Hit) -> str:
        member, node = hit
        if member is not None:
            return theme.tooltip(
                f"Member {self._members[member]}", f"strain {self._strains()[member]:.0%} of the greatest"
            )
        if node is None:
            return ""
        return theme.tooltip(
            f"Node {self._nodes[node]}", ", ".join(f"{it:z.3f}" for it in self._shapes[self.mode, node])
        )

    def _rows(self) -> Iterator[tuple[object, ...]]:
        yield "mode", "frequency", "node", *(f"u{axis}" for axis in self._structure.source.axes)
        for mode, (frequency, motions) in enumerate(zip(self.frequencies, self._shapes, strict=False), 1):
            yield from ((mode, frequency, id, *motion) for id, motion in zip(self._nodes, motions, strict=True))
