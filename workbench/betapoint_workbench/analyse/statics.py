"""The deformed truss with its stresses or utilisation, at the means or at a design point."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count, pairwise

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QLabel

from betapoint.arrays import norm
from betapoint.model.errors import InputError
from betapoint.model.formula import Formula
from betapoint.model.project import DisplacementLimit, StressLimit
from betapoint.opt.intervention import Intervention
from betapoint.problem.geometry import Loaded, loaded
from betapoint.problem.instance import Instance
from betapoint.problem.meter import Meter
from betapoint.wording import number
from betapoint_workbench.analyse.design_point import first_order
from betapoint_workbench.document import Document
from betapoint_workbench.inspector import Inspector
from betapoint_workbench.roster import Key
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.export import offer_export
from betapoint_workbench.widgets.form import Form
from betapoint_workbench.widgets.grading import Grade
from betapoint_workbench.widgets.panel import Page
from betapoint_workbench.widgets.structure_painter import UNGRADED, Scene
from betapoint_workbench.widgets.structure_view import StructureView
from betapoint_workbench.widgets.viewport import Hit

_SWAY = 0.06  # the largest displacement is drawn as this share of the structure's size
_USED = (1.0, 0.9, 0.7, 0.4)
_HELP = "Click a member or a node to add a limit state there. If it has one, the first click selects that."


class StaticsPage(Page):
    def __init__(self, document: Document, inspector: Inspector) -> None:
        super().__init__(f"The deformed shape, with stresses or utilisation. {_HELP}")
        structure = document.problem.structure
        assert structure
        self._document, self._inspector, self._structure = document, inspector, structure
        self._members, self._nodes = list(structure.source.members), list(structure.source.nodes)
        self.combination, self.place, self.colouring = QComboBox(), QComboBox(), QComboBox()
        self.remark = QLabel(textFormat=Qt.TextFormat.PlainText)
        self.combination.addItems(list(structure.source.combinations))
        self.place.addItems(["at the means", "at the design point"])
        self.colouring.addItems(["stress", "utilisation"])
        self.remark.setMinimumWidth(1)
        self.remark.setIndent(8)
        row = QHBoxLayout()
        for box in (self.combination, self.place, self.colouring):
            box.currentIndexChanged.connect(self.refresh)
            row.addWidget(box)
        row.addWidget(self.remark, 1)
        self._solved_for = self._question()
        self.loaded = self._solved()
        self.view = StructureView(self._scene(), self._describe, any_node=True)
        self.view.picked.connect(self._pick)
        offer_export(self.view, "structure", self._rows)
        self.column.addLayout(row)
        self.column.addWidget(self.view, 1)

    def refresh(self) -> None:
        if (question := self._question()) != self._solved_for:  # a large truss is slow to solve
            self._solved_for, self.loaded = question, self._solved()
        self.view.display(self._scene())

    def _question(self) -> tuple[object, ...]:
        """All that the solution depends on."""
        result = first_order(self._inspector) if self.place.currentIndex() else None
        point = (result.name, result.x.tobytes()) if result and result.x is not None else None
        return self._document.shown, self.combination.currentIndex(), self.place.currentIndex(), point

    def _solved(self) -> Loaded:
        document, result = self._document, first_order(self._inspector)
        design = document.shown.assessment.design if document.shown else document.problem.design.start
        instance, self._where = Instance(document.problem, design, Meter()), "At the means"
        if self.place.currentIndex() and result and result.x is not None:
            try:
                solved = loaded(instance, result.x, self.combination.currentIndex())
            except InputError:  # a member has as good as vanished there
                pass
            else:
                self._where = f"At the design point of {result.name}"
                return solved
        self._where += ", for want of a design point" if self.place.currentIndex() else ""
        return loaded(instance, instance.joint.means, self.combination.currentIndex())

    def _scene(self) -> Scene:
        shape, stress, selection = self.loaded.shape, self.loaded.stress, self._document.selection
        largest = float(norm(self.loaded.displacement).max())
        factor = _SWAY * float(np.ptp(shape.points, axis=0).max()) / largest if largest else 0.0
        self.remark.setText(f"{self._where}. Largest displacement {number(largest, 4)}, drawn × {number(factor, 2)}.")
        if self.colouring.currentIndex():
            title, edges, values = "utilisation", np.array(_USED), self.loaded.utilisation
        else:
            edges = np.array([0.5, 0.1, -0.1, -0.5]) * float(number(np.abs(stress).max(), 2))
            title, values = "stress", np.append(stress, np.full(len(shape.points), np.nan))
        grades = np.where(np.isnan(values), UNGRADED, Grade.SHORT + (values[:, None] < edges).sum(axis=1))
        words = [number(edge, 3) for edge in edges]
        moved = shape.points + factor * self.loaded.displacement
        return Scene(
            replace(shape, points=moved),
            np.vstack([shape.points, moved]),
            float(shape.area.max()),
            grades[: len(stress)],
            grades[len(stress) :],
            np.zeros(len(grades), dtype=bool),
            (title, [f"> {words[0]}", *(f"{low} to {high}" for high, low in pairwise(words)), f"< {words[-1]}"]),
            (self.combination.currentIndex(), ""),
            [] if selection.member is None else [selection.member],
            [] if selection.node is None else [selection.node],
            shape.points,
        )

    def _describe(self, hit: Hit) -> str:
        (member, node), used = hit, self.loaded.utilisation
        if member is not None:
            lines = f"Member {self._members[member]}", f"stress {number(self.loaded.stress[member])}"
            return theme.tooltip(*lines, f"utilisation {number(used[member], 3)}")
        if node is None:
            return theme.tooltip(_HELP)
        moved = ", ".join(number(each, 4) for each in self.loaded.displacement[node])
        return theme.tooltip(
            f"Node {self._nodes[node]}",
            f"displacement {moved}",
            f"utilisation {number(used[len(self._members) + node], 3)}",
        )

    def _rows(self) -> Iterator[tuple[object, ...]]:
        yield "part", "id", "utilisation", "stress", *(f"u{axis}" for axis in self._structure.source.axes)
        used = iter(self.loaded.utilisation)
        yield from (
            ("member", id, next(used), stress) for id, stress in zip(self._members, self.loaded.stress, strict=True)
        )
        yield from (
            ("node", id, next(used), "", *q) for id, q in zip(self._nodes, self.loaded.displacement, strict=True)
        )

    def _pick(self, hit: Hit) -> None:
        member, node = (
            None if index is None else ids[index] for index, ids in zip(hit, (self._members, self._nodes), strict=True)
        )
        there = [
            Key.of(it) for it in self._document.problem.limit_states.items if (it.member, it.node) == (member, node)
        ]
        if hit == (None, None):
            self._document.select_items(())
        elif there and not set(there) & set(self._document.selection.items):
            self._document.select_items((there[0],))
        else:
            self._ask(hit, "node" if member is None else "member", node if member is None else member)

    def _ask(self, hit: Hit, part: str, id: int | None) -> None:
        """With the limit and the target of one that the project already has."""
        problem, axes = self._document.steered, list(self._structure.source.axes)
        kind = DisplacementLimit if part == "node" else StressLimit
        like = next(
            (it.criterion.limit for it in problem.project.limit_states.values() if isinstance(it.criterion, kind)), ""
        )
        taken = {*problem.project.limit_states, *problem.project.constraints}
        names = (f"{part}_{id}" + (f"_{number}" if number > 1 else "") for number in count(1))
        form = Form(
            self, "Add a limit state", f"On the {'displacement' if part == 'node' else 'stress'} of {part} {id}."
        )
        name = form.line("&Name", next(it for it in names if it not in taken), "A name that is not yet in use.")
        largest = axes[int(np.abs(self.loaded.displacement[hit[1] or 0]).argmax())]
        direction = form.choice("&Direction", axes, largest, "Either way along it.") if part == "node" else None
        limit = form.line(
            "&Limit", like.text if isinstance(like, Formula) else str(like), "A number, or a formula such as fy."
        )
        target = form.number(
            "Least &β",
            max((it.target for it in problem.items if it.target is not None), default=None),
            "Its target.",
            "none",
        )

        def apply() -> None:
            entry = {part: id, "limit": limit(), "direction": direction and direction(), "beta": target()}
            self._document.steer(
                Intervention(limit_states={name(): {key: it for key, it in entry.items() if it is not None}})
            )

        form.ask(apply)
