"""The structure panel: the truss at the iteration shown, coloured by its limit states."""

import numpy as np

from betapoint.arrays import Ints, Mask
from betapoint.problem.geometry import Shape, shape
from betapoint.problem.results import Basis
from betapoint.wording import number
from betapoint_workbench.document import Document
from betapoint_workbench.roster import NOWHERE, Key
from betapoint_workbench.session import OpenProject, Selection, Snapshot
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
        self._shapes: dict[Snapshot, Shape] = {}
        self._start = shape(opened.problem, opened.problem.design.start)
        self.view = StructureView(self._scene(), self._describe)
        self.view.picked.connect(self._pick)
        self.column.addWidget(self.view)

    def refresh(self) -> None:
        self.view.display(self._scene())

    def _scene(self) -> Scene:
        document, known, roster = self._document, self._shapes, self._document.roster
        shown, selection = document.shown, document.selection
        line = [*map(document.snapshot, document.position.line), *filter(None, [shown])]
        self._shapes = {each: known.get(each) or shape(each.problem, each.assessment.design) for each in line}
        shapes, chosen = list(self._shapes.values()) or [self._start], document.chosen
        members, nodes = (set(places[chosen].tolist()) for places in (roster.members, roster.nodes))
        for variable in selection.variables:
            influence = self._opened.influences[variable]
            members, nodes = members.union(influence.sized.tolist()), nodes.union(influence.moved.tolist())
        combination = roster.items[chosen[0]].sides[0].combination if chosen else 0
        names = list(self._source.combinations)
        return Scene(
            self._shapes[shown] if shown else self._start,
            # Both scales cover the whole branch, so that iterations can be compared.
            np.concatenate(
                [it.points for it in shapes if it is shapes[0] or not np.array_equal(it.points, shapes[0].points)]
            ),
            max(float(each.area.max()) for each in shapes),
            *self._grades(),
            grading.legend(roster),
            (combination, names[combination] if len(names) > 1 else ""),
            sorted(it for it in {*members, selection.member} - {NOWHERE} if it is not None),
            sorted(it for it in {*nodes, selection.node} - {NOWHERE} if it is not None),
        )

    def _grades(self) -> tuple[Ints, Ints, Mask]:
        """Of the worst item on each member and on each node, and whether that is an estimate."""
        count, roster = len(self._source.members), self._document.roster
        grades = np.full(count + len(self._source.nodes), UNGRADED)
        estimated = np.zeros(len(grades), dtype=bool)
        if shown := self._document.shown:
            place = np.where(roster.members == NOWHERE, count + roster.nodes, roster.members)
            own = grading.grades(shown.results)
            order = np.argsort(own, kind="stable")
            order = order[((roster.members != NOWHERE) | (roster.nodes != NOWHERE))[order]]
            worst = order[np.unique(place[order], return_index=True)[1]]
            grades[place[worst]], estimated[place[worst]] = own[worst], shown.results.basis[worst] == Basis.ESTIMATE
        return grades[:count], grades[count:], estimated

    def _worst_first(self, hit: Hit) -> list[Key]:
        shown, roster = self._document.shown, self._document.roster
        if shown is None:
            return []
        rows = sorted(roster.at(*hit).tolist(), key=lambda row: grading.severity(shown.results.at(row)))
        return list(map(roster.key, rows))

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
