"""The structure panel: the truss at the iteration shown, coloured by its limit states."""

import numpy as np

from betapoint.arrays import Ints, Mask
from betapoint.problem.geometry import Shape, shape
from betapoint.problem.results import Basis
from betapoint.wording import number
from betapoint_workbench.document import Document
from betapoint_workbench.session import Key, OpenProject, Selection, Snapshot
from betapoint_workbench.widgets import grading, theme
from betapoint_workbench.widgets.panel import Panel
from betapoint_workbench.widgets.structure_painter import UNGRADED, Scene
from betapoint_workbench.widgets.structure_view import StructureView
from betapoint_workbench.widgets.viewport import Hit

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
        self._structure, self._problem = structure, opened.problem
        self._items = self._placed()
        self._shapes: dict[Snapshot, Shape] = {}
        self._start = shape(opened.problem, opened.problem.design.start)
        self.view = StructureView(self._scene(), self._describe)
        self.view.picked.connect(self._pick)
        self.column.addWidget(self.view)

    def refresh(self) -> None:
        self.view.display(self._scene())

    def _placed(self) -> dict[Hit, list[Key]]:
        """The items on each member and node."""
        placed: dict[Hit, list[Key]] = {}
        for item in self._problem.items:
            if item.member is not None:
                placed.setdefault((self._structure.member_index[item.member], None), []).append(Key.of(item))
            elif item.node is not None:
                placed.setdefault((None, self._structure.node_index[item.node]), []).append(Key.of(item))
        return placed

    def _scene(self) -> Scene:
        document, known = self._document, self._shapes
        shown, selection = document.shown, document.selection
        if document.problem is not self._problem:
            self._problem = document.problem
            self._items = self._placed()
        line = [*map(document.snapshot, document.position.line), *filter(None, [shown])]
        self._shapes = {each: known.get(each) or shape(each.problem, each.assessment.design) for each in line}
        shapes, chosen = list(self._shapes.values()) or [self._start], set(selection.items)
        hits = [hit for hit, keys in self._items.items() if not chosen.isdisjoint(keys)]
        hits.append((selection.member, selection.node))
        members, nodes = ([index for index in column if index is not None] for column in zip(*hits, strict=True))
        for variable in selection.variables:
            influence = self._opened.influences[variable]
            members, nodes = members + influence.sized.tolist(), nodes + influence.moved.tolist()
        first = (item for item in self._problem.items if selection.items[:1] == (Key.of(item),))
        combination, names = next((item.sides[0].combination for item in first), 0), list(self._source.combinations)
        return Scene(
            self._shapes[shown] if shown else self._start,
            # Both scales cover the whole branch, so that iterations can be compared.
            np.concatenate([each.points for each in shapes]),
            max(float(each.area.max()) for each in shapes),
            *self._grades(),
            grading.legend(self._problem),
            (combination, names[combination] if len(names) > 1 else ""),
            sorted(set(members)),
            sorted(set(nodes)),
        )

    def _grades(self) -> tuple[Ints, Ints, Mask]:
        count = len(self._source.members)
        grades = np.full(count + len(self._source.nodes), UNGRADED)
        estimated = np.zeros(len(grades), dtype=bool)
        if shown := self._document.shown:
            for (member, node), keys in self._items.items():
                worst, place = min(map(shown.results.__getitem__, keys), key=grading.grade), member
                place = count + (node or 0) if place is None else place
                grades[place], estimated[place] = grading.grade(worst), worst.basis == Basis.ESTIMATE
        return grades[:count], grades[count:], estimated

    def _worst_first(self, hit: Hit) -> list[Key]:
        results = self._document.shown.results if self._document.shown else {}
        keys = [key for key in self._items.get(hit, []) if key in results]
        return sorted(keys, key=lambda key: grading.severity(results[key]))

    def _pick(self, hit: Hit) -> None:
        self._document.select(Selection(tuple(self._worst_first(hit)[:1]), *hit))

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
            lines.append(": ".join(grading.describe(shown.results[item])[:2]))
        return theme.tooltip(*lines)
