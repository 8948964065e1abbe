"""The next combination of catalogue sizes to try: the cheapest that no tangent rules out.

This is outer approximation. A tangent rules out only infeasible designs if its requirement is concave, and that of a
redundant truss need not be. So once the tangents allow nothing cheaper, they are bent upwards by more than any design
that was tried has shown them to need, and the search goes on.
"""

from dataclasses import replace

import numpy as np

from betapoint.arrays import Floats, Ints, dot
from betapoint.opt.enumeration import Pool, Table, cheapest
from betapoint.opt.selection import Selection
from betapoint.opt.sqp import FEASIBLE
from betapoint.problem.design import DesignSpace

_GAIN = 1e-7  # relative; a design that is cheaper by less is no better
_LEAST_BEND, _MOST_BEND, _SAFETY = 0.1, 5.0, 1.5
_DOUBTS = (0.0, 0.15, 0.4, 1.0)  # shares of the bends, so that the likelier candidates come first
_FEW = 12  # variables; with more there is no hope of looking through all that the bent tangents allow
_FAR = 2.5  # times a size
_IDLE_SLOPE = 0.1  # of the mean slope: a variable with none at the tangent can still have curvature
_RELEVANT = 0.02  # how far a margin may exceed this says nothing of feasibility
_WORK = 2e8  # of a thorough enumeration, in branches × variables × tangents; a limit of time would not repeat


class Candidates:
    """Keeps those of its last enumeration, and sifts them by each new tangent."""

    def __init__(self, space: DesignSpace) -> None:
        self._listed = np.flatnonzero(space.discrete)
        sizes = [space.catalogues[index].sizes for index in self._listed]
        self._variable = np.repeat(np.arange(len(sizes)), [len(each) for each in sizes])
        self._size = np.concatenate(sizes)
        self._positive = np.array([each[0] > 0 for each in sizes])
        self._width = (space.upper - space.lower)[self._listed]
        self._pool: Ints = np.zeros((0, len(sizes)), dtype=np.intp)

    def next(self, selection: Selection) -> tuple[Selection, Floats | None]:
        """None if there is none. Until one is feasible a growing margin is asked for, to have something to show."""
        if selection.doubt and (probe := self._probe(selection)) is not None:
            return selection, probe
        table = self._table(selection)
        limit = np.inf if selection.best is None else -selection.tried.values[selection.best, 0] - _GAIN
        if selection.best is None and not selection.doubt:
            for spare in 0.002 * min(selection.idle, 10) ** 2 * np.array([1, 0.1][: 2 * bool(selection.idle)]):
                wary = replace(table, constant=table.constant - spare * ~table.costing)
                if len(choices := self._enumerated(selection, wary, limit, 0.03).choices):
                    return selection, self._design(selection, choices[wary.costs(choices).argmin()])
        for effort in (0.0, 0.1, 1.0)[: 2 + (len(self._listed) <= _FEW)]:
            if effort:
                pool = self._enumerated(selection, table, limit, effort)
                self._pool, selection = pool.choices, replace(selection, cut_short=pool.cut_short)
            costs = table.costs(self._pool)
            self._pool = self._pool[np.argsort(costs, kind="stable")[: (costs < limit).sum()]]
            if len(self._pool):
                choice, self._pool = self._pool[0], self._pool[1:]
                return selection, self._design(selection, choice)
            if effort and not selection.cut_short:
                break
        if selection.doubt + 1 == len(_DOUBTS) or (selection.doubt and len(self._listed) > _FEW):
            return replace(selection, cut_short=selection.cut_short or len(self._listed) > _FEW), None
        return self.next(replace(selection, doubt=selection.doubt + 1))

    def _enumerated(self, selection: Selection, table: Table, limit: float, effort: float) -> Pool:
        tried = selection.tried
        chosen = tried.design[tried.excluded][:, self._listed[self._variable]] == self._size
        seen = np.nonzero(chosen[chosen.sum(axis=1) == len(self._listed)])[1].reshape(-1, len(self._listed))
        budget = effort * _WORK / (len(self._listed) * min(len(table.constant) + 10, 100))
        return cheapest(table, limit, seen, int(budget) + 3000 * len(self._listed))

    def _design(self, selection: Selection, choice: Ints) -> Floats:
        design = selection.tried.design[selection.best or 0].copy()
        design[self._listed] = self._size[choice]
        return design

    def _table(self, selection: Selection) -> Table:
        tangents = selection.tangents
        straight, bent = self._terms(selection, self._variable, self._size)
        terms = straight + _DOUBTS[selection.doubt] * self._bends(selection)[:, self._variable] * bent
        costing, values = tangents.column == 0, selection.tried.values[tangents.at, tangents.column]
        curved = np.asarray(tangents.logarithmic[:, self._listed].any(axis=1))
        # Of a cost that is linear, every tangent is the first one.
        same = costing & ~curved & np.isclose(tangents.linear, tangents.linear[0], 1e-9, 0).all(axis=1) & ~curved[0]
        kept = ~same | (tangents.at == 0)
        return Table(
            self._variable, np.clip(terms, -1e4, 1e4)[kept], (values + FEASIBLE * ~costing)[kept], costing[kept]
        )

    def _terms(self, selection: Selection, variable: Ints, values: Floats) -> tuple[Floats, Floats]:
        """(tangents, values): what each value of its variable adds to the tangent, and to the tangent's bend.

        A bend of 1 makes a margin linear in a size that helps, and in the reciprocal of one that harms.
        """
        tangents, listed = selection.tangents, self._listed
        here = selection.tried.design[tangents.at][:, listed]
        positive = self._positive & (here > 0)
        unit = np.where(positive, here, self._width)
        step = (values - here[:, variable]) / unit[:, variable]
        change = np.where(positive[:, variable], np.log1p(step), step)
        linear, slopes = tangents.linear[:, listed] * unit, tangents.logarithmic[:, listed] * unit
        straight = linear[:, variable] * step + slopes[:, variable] * change
        sizes = np.where(slopes.any(axis=1, keepdims=True), np.abs(slopes), np.abs(linear))
        towards = np.where(slopes[:, variable] > 0, change, -change)
        idle = _IDLE_SLOPE * sizes.mean(axis=1, keepdims=True) * change**2
        return straight, sizes[:, variable] * (np.expm1(towards) - towards) + idle

    def _bends(self, selection: Selection) -> Floats:
        """(tangents, variables): enough to keep every tangent of a requirement above all its values that were seen."""
        tried, tangents, count = selection.tried, selection.tangents, len(self._listed)
        parts = self._terms(selection, np.tile(np.arange(count), len(tried)), tried.design[:, self._listed].ravel())
        straight, bent = (part.reshape(len(tangents), len(tried), count) for part in parts)
        seen, costing = tried.values[:, tangents.column].T, tangents.column == 0
        seen = np.where(costing[:, None], seen, np.minimum(seen, _RELEVANT))
        above = seen - tried.values[tangents.at, tangents.column][:, None] - straight.sum(axis=2)
        # The least bends that make up for it fall on the variables that have changed most.
        shares = np.where((above > 1e-4) & bent.any(axis=2), above / dot(bent, bent), 0.0)
        by_column = np.zeros((tried.values.shape[1], count))
        np.maximum.at(by_column, tangents.column, (shares[..., None] * bent).max(axis=1))
        least = np.where(tangents.formula, 1.0, _LEAST_BEND * tangents.logarithmic[:, self._listed].any(axis=1))
        return _SAFETY * np.minimum(by_column[tangents.column], _MOST_BEND) + least[:, None]

    def _probe(self, selection: Selection) -> Floats | None:
        """The next untried one of the best design's neighbours. They show how the requirements curve."""
        tried = selection.tried
        for variable, index in enumerate(self._listed if selection.best else ()):
            best, sizes = tried.design[selection.best], self._size[self._variable == variable]
            lesser, greater = sizes[sizes < best[index]], sizes[sizes > best[index]]
            for size in (*lesser[-1:], *greater[:1], *greater[greater > _FAR * best[index]][:1]):
                design = np.where(np.arange(len(best)) == index, size, best)
                if not (tried.design == design)[:, self._listed].all(axis=1).any():
                    return design
        return None
