"""One mechanism: in motion, with its safety margin, its hinges and the yield polygon of one of them."""

import math
from collections.abc import Iterator
from dataclasses import replace

from PySide6.QtCore import QElapsedTimer, Qt, QTimer
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QLabel, QVBoxLayout, QWidget

from betapoint.methods.mechanisms import Hinge, Mechanism
from betapoint.model.errors import shorten
from betapoint.problem.frame import BoundFrame
from betapoint.problem.frame_geometry import FrameShape
from betapoint.wording import number
from betapoint_workbench.analyse.yield_polygon import YieldPolygon, face_words
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.columns import Column
from betapoint_workbench.widgets.export import offer_export
from betapoint_workbench.widgets.frame_painter import FrameScene
from betapoint_workbench.widgets.frame_view import FrameView
from betapoint_workbench.widgets.layout import across, down
from betapoint_workbench.widgets.table import Table

_PERIOD, _FRAME = 2400, 33  # milliseconds
_LONGEST_MARGIN = 320  # letters


def text_label() -> QLabel:
    label = QLabel(textFormat=Qt.TextFormat.PlainText, wordWrap=True, indent=4)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    label.setMinimumWidth(1)
    return label


class MechanismView(QWidget):
    def __init__(self, frame: BoundFrame, shape: FrameShape) -> None:
        super().__init__()
        self._frame, self._scene, self._clock = frame, FrameScene(shape, numbered=True), QElapsedTimer()
        self.hinge = 0  # the selected one
        self.heading, self.margin, self.faces = text_label(), text_label(), text_label()
        self.heading.setFont(theme.scaled_font(self.font(), 1, bold=True))
        self.remark = text_label()
        self.remark.setStyleSheet(f"color: {theme.current().muted.name()}")
        for label in (self.faces, self.remark):
            label.setFont(theme.scaled_font(self.font(), 0.9))
        self.moving = QCheckBox("An&imate")
        self.moving.setChecked(True)
        self.moving.toggled.connect(self._pace)
        self.view = FrameView(self._scene, self._describe)
        self.view.picked.connect(self._pick)
        offer_export(self.view, "mechanism", self._rows)
        self.table = Table("Hinges", self._columns(), lambda row: self._describe(self._end(row)))
        self.table.setSelectionMode(Table.SelectionMode.SingleSelection)
        self.table.chosen.connect(lambda rows: self._choose(rows[0] if rows else self.hinge))
        self.table.setColumnHidden(4, not any(it[:, 1].any() for it in frame.faces))
        self.polygon = YieldPolygon()
        self._timer = QTimer(self, interval=_FRAME)
        self._timer.timeout.connect(self._draw)
        top = QHBoxLayout()
        top.addWidget(self.heading, 1)
        top.addWidget(self.moving)
        upper, side = _column(self.view, self.margin), _column(self.polygon, self.faces)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addLayout(top)
        column.addWidget(self.remark)
        column.addWidget(down([(upper, 620), (across([(self.table, 560), (side, 440)]), 380)]) or QWidget(), 1)
        self._clock.start()

    def display(
        self, frame: BoundFrame, shape: FrameShape, mechanism: Mechanism | None, heading: str = "", remark: str = ""
    ) -> None:
        self.heading.setText(heading)
        self.remark.setText(remark)
        if shape is self._scene.shape and mechanism is self._scene.mechanism:
            return
        self._frame, self._scene = frame, replace(self._scene, shape=shape, mechanism=mechanism)
        formula = f"Fails where {mechanism.margin} ≤ 0" if mechanism else ""
        self.margin.setText(shorten(formula, _LONGEST_MARGIN))
        self.margin.setToolTip(theme.tooltip(formula, "The plastic work less that of the loads."))
        self._clock.restart()
        self._choose(0)
        self._pace()

    def showEvent(self, event: QShowEvent) -> None:
        self._choose(self.hinge)
        self._pace()

    def hideEvent(self, event: QHideEvent) -> None:
        self._timer.stop()

    @property
    def _hinges(self) -> tuple[Hinge, ...]:
        return self._scene.mechanism.hinges if self._scene.mechanism else ()

    def _end(self, row: int) -> int:
        return self._scene.shape.end_of(self._hinges[row].member, self._hinges[row].node)

    def _section(self, member: int) -> str:
        return self._frame.source.members[member].group

    def _columns(self) -> list[Column]:
        def figure(title: str, explanation: str, name: str) -> Column:
            def cell(row: int) -> str:
                value = getattr(self._hinges[row], name)
                return str(value) if isinstance(value, int) else f"{value:z.3f}"

            return Column(title, explanation, title, cell, right=True)

        return [
            figure("member", "In which the hinge forms.", "member"),
            figure("node", "At which end of it.", "node"),
            Column("section", "The member's.", "", lambda row: self._section(self._hinges[row].member)),
            figure("rotation", "Of the node against the member, counter-clockwise, for a largest of 1.", "rotation"),
            figure("stretch", "The plastic elongation that goes with that rotation.", "elongation"),
        ]

    def _choose(self, row: int) -> None:
        self.hinge, hinges = row, self._hinges
        self.table.display(len(hinges), [row] * bool(hinges))
        if hinges:
            member = self._end(row) // 2
            moment = float(self._scene.shape.moment[member])
            self.polygon.display(self._frame.faces[member], moment, hinges[row])
            faces = "\n".join(face_words(*it) for it in hinges[row].faces)
            self.faces.setText(f"Mean Mp {number(moment, 4)}. Yields on\n{faces}")
        else:
            self.polygon.begin(" ")
            self.faces.clear()
        self._draw()

    def _pick(self, end: int | None) -> None:
        for row in range(len(self._hinges)):
            if self._end(row) == end:
                self._choose(row)

    def _pace(self) -> None:
        self._timer.start() if self.moving.isChecked() and self._hinges and self.isVisible() else self._timer.stop()
        self._draw()

    def _draw(self) -> None:
        """It moves one way only: the reverse is another mechanism."""
        phase = (1 + math.cos(2 * math.pi * self._clock.elapsed() / _PERIOD)) / 2 if self.moving.isChecked() else 1.0
        self.view.display(replace(self._scene, phase=phase, lit_ends=[self._end(self.hinge)] if self._hinges else []))

    def _describe(self, end: int | None) -> str:
        if end is None:
            return theme.tooltip("The numbers are the nodes'. Click a hinge for its yield polygon.")
        member, node = self._frame.ends[end]
        hinge = next((it for it in self._hinges if (it.member, it.node) == (member, node)), None)
        return theme.tooltip(
            f"Member {member} of {self._section(member)}, mean Mp {number(self._scene.shape.moment[end // 2])}",
            f"Hinge at node {node}, rotation {hinge.rotation:z.3f}" if hinge else "",
            *(face_words(*it) for it in (hinge.faces if hinge else ())),
        )

    def _rows(self) -> Iterator[tuple[object, ...]]:
        yield "node", "ux", "uy"
        if mechanism := self._scene.mechanism:
            yield from ((id, *moved) for id, moved in zip(self._scene.shape.nodes, mechanism.motion, strict=True))


def _column(picture: QWidget, words: QWidget) -> QWidget:
    column = QVBoxLayout(both := QWidget())
    column.setContentsMargins(0, 0, 0, 0)
    column.setSpacing(2)
    column.addWidget(picture, 1)
    column.addWidget(words)
    return both
