"""The next combination of catalogue sizes to try: the cheapest that no tangent rules out.

This is outer approximation. A tangent rules out only infeasible designs if its requirement is concave, and that of a
redundant truss need not be. So once the tangents allow nothing cheaper, all combinations are sifted. If there are too
many, the tangents are bent upwards by more than any design that was tried has shown them to need.
"""

import math
from dataclasses import replace

import numpy as np

from betapoint.arrays import Floats, Ints, dot
from betapoint.opt.enumeration import Pool, Table, cheapest
from betapoint.opt.selection import Selection
from betapoint.opt.sieve import Sieve
from betapoint.opt.sqp import FEASIBLE
from betapoint.problem.design import DesignSpace

_GAIN = 1e-7  # relative; a design that is cheaper by less is no better
_LEAST_BEND, _MOST_BEND, _SAFETY = 0.1, 5.0, 1.5
#: Shares of the bends, so that the likelier candidates come first. None is an attempt to sift all combinations.
_STAGES = (0.0, None, 0.15, 0.4, 1.0, 2.0, None)
_PATIENCE = 400  # combinations without a gain
_LISTED, _SIFTED, _LEFT = 12_000_000, 4e7, 400  # the most combinations, work on them, and designs left to try
_BATCH = 50_000
_BRANCH = 30.0  # the work of one, as the sieve counts
_FEW = 12  # variables; with more there is no hope of looking through all that the bent tangents allow
_FAR = 2.5  # times a size
_IDLE_SLOPE = 0.1  # of the mean slope: a variable with none at the tangent can still have curvature
_RELEVANT = 0.02  # how far a margin may exceed this says nothing of feasibility
_WORK = 3e8  # of a thorough enumeration, in branches × variables × tangents; a limit of time would not repeat


class Candidates:
    """Keeps those of its last enumeration, and sifts them by each new tangent."""

    def __init__(self, space: DesignSpace, sieve: Sieve) -> None:
        self._listed, self._sieve = np.flatnonzero(space.discrete), sieve
        sizes = [space.catalogues[index].sizes for index in self._listed]
        self._counts = [len(each) for each in sizes]
        self._variable = np.repeat(np.arange(len(sizes)), self._counts)
        self._size = np.concatenate(sizes)
        self._positive = np.array([each[0] > 0 for each in sizes])
        self._width = (space.upper - space.lower)[self._listed]
        self._pool: Ints = np.zeros((0, len(sizes)), dtype=np.intp)

    def next(self, selection: Selection) -> tuple[Selection, Floats | None]:
        """None if there is none."""
        limit = np.inf if selection.best is None else -selection.tried.values[selection.best, 0] - _GAIN
        stages = len(_STAGES) if len(self._listed) <= _FEW else 3
        while selection.pending is None and selection.doubt < stages and selection.idle < _PATIENCE:
            if _STAGES[selection.doubt] is None:
                selection = replace(selection, pending=self._all(selection, limit))
            elif (design := self._by_tangents(selection, limit)) is not None:
                return selection, design
            selection = replace(selection, doubt=selection.doubt + 1)
        if selection.pending is None:
            return selection, None
        pending = selection.pending[self._sieve.sifted(selection, selection.pending, limit, 2) < np.inf]
        return replace(selection, pending=pending[1:]), pending[0] if len(pending) else None

    def _by_tangents(self, selection: Selection, limit: float) -> Floats | None:
        """Until one is feasible a growing margin is asked for, to have something to show."""
        if selection.doubt and (probe := self._probe(selection)) is not None:
            return probe
        table = self._table(selection)
        if selection.best is None and not selection.doubt:
            for spare in 0.002 * min(selection.idle, 10) ** 2 * np.array([1, 0.1][: 2 * bool(selection.idle)]):
                wary = replace(table, constant=table.constant - spare * ~table.costing)
                if len(choices := self._enumerated(selection, wary, limit, 0.03).choices):
                    return self._designs(selection, choices)[wary.costs(choices).argmin()]
        cut_short = True
        for effort in (0.0, 0.1, 1.0)[: 2 + (len(self._listed) <= _FEW)]:
            if effort and cut_short:
                self._pool, cut_short = self._enumerated(selection, table, limit, effort)
            costs = table.costs(self._pool)
            self._pool = self._pool[np.argsort(costs, kind="stable")[: (costs < limit).sum()]]
            if len(self._pool):
                choice, self._pool = self._pool[:1], self._pool[1:]
                return self._designs(selection, choice)[0]
        return None

    def _all(self, selection: Selection, limit: float) -> Floats | None:
        """Every untried design that the sieve lets through; None if there are too many to sift, or to try."""
        total, sieve, firsts = math.prod(self._counts), self._sieve, np.cumsum([0, *self._counts[:-1]])
        if total > (_LISTED if sieve.applies else _LEFT):
            return None
        sample = firsts + np.random.default_rng(0).integers(0, self._counts, (2000, len(firsts)))
        if (
            total * (sieve.least(selection, self._designs(selection, sample), limit) < np.inf).mean() * sieve.work
            > _SIFTED
        ):
            return None
        seen, left, bounds = {row.tobytes() for row in self._seen(selection)}, list[Ints](), list[float]()
        for start in range(0, total, _BATCH):
            numbers = np.arange(start, min(start + _BATCH, total))
            choices = firsts + np.column_stack(np.unravel_index(numbers, self._counts))
            least = sieve.sifted(selection, self._designs(selection, choices), limit)
            kept = [row for row in np.flatnonzero(least < np.inf) if choices[row].tobytes() not in seen]
            left, bounds = [*left, *choices[kept]], [*bounds, *least[kept]]
            if len(left) > _LEFT * (10 if sieve.exact else 1):
                return None
        choices = np.array(left, dtype=np.intp).reshape(-1, len(firsts))
        if not sieve.exact:
            table = self._table(selection)
            bounds = list(replace(table, constant=np.where(table.costing, table.constant, np.inf)).costs(choices))
        return self._designs(selection, choices[np.argsort(bounds, kind="stable")])

    def _seen(self, selection: Selection) -> Ints:
        tried = selection.tried
        chosen = tried.design[tried.excluded][:, self._listed[self._variable]] == self._size
        return np.ascontiguousarray(
            np.nonzero(chosen[chosen.sum(axis=1) == len(self._listed)])[1].reshape(-1, len(self._listed))
        )

    def _enumerated(self, selection: Selection, table: Table, limit: float, effort: float) -> Pool:
        def sift(choices: Ints) -> tuple[Ints, float]:
            """Plain tangents learn more from a miss than the sieve would save."""
            if not selection.doubt:
                return choices, 0.0
            kept = self._sieve.sifted(selection, self._designs(selection, choices), limit) < np.inf
            return choices[kept], len(choices) * self._sieve.work / _BRANCH

        budget = effort * _WORK / (len(self._listed) * min(len(table.constant) + 10, 100))
        return cheapest(table, limit, self._seen(selection), budget + 3000 * len(self._listed), sift)

    def _designs(self, selection: Selection, choices: Ints) -> Floats:
        designs = np.tile(selection.tried.design[selection.best or 0], (len(choices), 1))
        designs[:, self._listed] = self._size[choices]
        return designs

    def _table(self, selection: Selection) -> Table:
        tangents = selection.tangents
        straight, bent = self._terms(selection, self._variable, self._size)
        terms = straight + (_STAGES[selection.doubt] or 0.0) * self._bends(selection)[:, self._variable] * bent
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
        change = np.where(positive[:, variable], np.log1p(np.maximum(step, 1e-9 - 1)), step)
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
