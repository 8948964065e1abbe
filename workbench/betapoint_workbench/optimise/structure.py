"""The structure panel: the truss at the iteration shown, coloured by its limit states."""

import numpy as np

from betapoint.arrays import Ints
from betapoint.problem.geometry import Shape, shape
from betapoint.wording import number
from betapoint_workbench.document import Document
from betapoint_workbench.session import Iteration, OpenProject, Selection
from betapoint_workbench.widgets import grading, theme
from betapoint_workbench.widgets.panel import Panel
from betapoint_workbench.widgets.structure_painter import UNGRADED, Scene
from betapoint_workbench.widgets.structure_view import Hit, StructureView

_HELP = (
    "Width shows area and colour shows the lowest index. Drag to orbit, Shift-drag to pan, scroll to zoom, "
    "click to pick, double-click to fit."
)


class StructurePanel(Panel):
    def __init__(self, document: Document, opened: OpenProject) -> None:
        super().__init__("Structure", _HELP)
        structure = opened.problem.structure
        assert structure
        self._document, self._opened, self._source = document, opened, structure.source
        self._legend = grading.legend(opened)
        self._items: dict[Hit, list[int]] = {}  # those on each member and node
        for index, item in enumerate(opened.items):
            if item.member is not None:
                self._items.setdefault((structure.member_index[item.member], None), []).append(index)
            elif item.node is not None:
                self._items.setdefault((None, structure.node_index[item.node]), []).append(index)
        self._shapes: list[tuple[Iteration, Shape]] = []
        self._start = shape(opened.problem, opened.problem.design.start)
        self.view = StructureView(self._scene(), self._describe)
        self.view.picked.connect(self._pick)
        self.column.addWidget(self.view)

    def refresh(self) -> None:
        self.view.display(self._scene())

    def _run_shapes(self) -> list[Shape]:
        """One for each iteration, worked out once."""
        iterations = self._document.iterations
        self._shapes = [pair for pair, iteration in zip(self._shapes, iterations, strict=False) if pair[0] is iteration]
        for iteration in iterations[len(self._shapes) :]:
            self._shapes.append((iteration, shape(self._opened.problem, iteration.state.assessment.design)))
        return [pair[1] for pair in self._shapes] or [self._start]

    def _scene(self) -> Scene:
        shown, selection, shapes = self._document.shown, self._document.selection, self._run_shapes()
        members = [] if selection.member is None else [selection.member]
        nodes = [] if selection.node is None else [selection.node]
        if selection.variable is not None:
            influence = self._opened.influences[selection.variable]
            members, nodes = members + influence.sized.tolist(), nodes + influence.moved.tolist()
        combination = 0 if selection.item is None else self._opened.items[selection.item].sides[0].combination
        names = list(self._source.combinations)
        return Scene(
            shapes[shown.state.number if shown else 0],
            # Both scales cover the whole run, so that iterations can be compared.
            np.concatenate([each.points for each in shapes]),
            max(float(each.area.max()) for each in shapes),
            *self._grades(),
            self._legend,
            (combination, names[combination] if len(names) > 1 else ""),
            members,
            nodes,
        )

    def _grades(self) -> tuple[Ints, Ints]:
        members, nodes = np.full(len(self._source.members), UNGRADED), np.full(len(self._source.nodes), UNGRADED)
        if shown := self._document.shown:
            for (member, node), items in self._items.items():
                worst = min(grading.grade(shown.results[item]) for item in items)
                (nodes if member is None else members)[node if member is None else member] = worst
        return members, nodes

    def _worst_first(self, hit: Hit) -> list[int]:
        shown, items = self._document.shown, self._items.get(hit, [])
        return sorted(items, key=lambda item: grading.severity(shown.results[item])) if shown else items

    def _pick(self, hit: Hit) -> None:
        self._document.select(Selection(next(iter(self._worst_first(hit)), None), *hit))

    def _describe(self, hit: Hit) -> str:
        (member, node), shown = hit, self._document.shown
        if member is not None:
            id = list(self._source.members)[member]
            area = number(self.view.scene.shape.area[member])
            lines = [f"Member {id} of {self._source.members[id].group}, area {area}"]
        elif node is not None:
            lines = [f"Node {list(self._source.nodes)[node]}"]
        else:
            return theme.tooltip(_HELP)
        for item in self._worst_first(hit)[:4] if shown else ():
            assert shown
            lines.append(": ".join(grading.describe(shown.results[item], shown.rough)[:2]))
        return theme.tooltip(*lines)
