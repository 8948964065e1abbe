"""Choosing one size for each variable under separable constraints: branch and bound, many branches at a time.

SciPy's `milp` solves the same problem, but took seconds for one answer where this gives thousands in a tenth of one.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from betapoint.arrays import Floats, Ints, Mask

_CHUNK = 3000  # branches that are expanded together
_POOL = 3000
_LEARNT = 2  # bounds for each variable
_DEAR = 100.0


@dataclass(frozen=True)
class Table:
    """Row i is `constant[i]` plus the chosen columns. The cost is the greatest of minus the `costing` rows, and the
    others must not be negative."""

    variable: Ints  # of each column, rising
    terms: Floats
    constant: Floats
    costing: Mask

    def costs(self, choices: Ints) -> Floats:
        """Of each row of chosen columns; ∞ where a constraint rules it out."""
        values = _summed(self.constant, self.terms.T, choices)
        cost = (-values[:, self.costing]).max(axis=1, initial=-np.inf)
        return np.where((values[:, ~self.costing] >= 0).all(axis=1), cost, np.inf)


class Pool(NamedTuple):
    choices: Ints
    cut_short: bool  # by the budget


Sift = Callable[[Ints], tuple[Ints, float]]


def cheapest(table: Table, limit: float, seen: Ints, budget: float, sift: Sift) -> Pool:
    """The cheapest few thousand choices that cost less than the limit, but for those seen.

    `budget` is in branches. `sift` keeps some of the choices that the table allows, and says how much of it that took.
    """
    groups = np.split(np.arange(len(table.variable)), np.flatnonzero(np.diff(table.variable)) + 1)
    pool, costs = np.zeros((0, len(groups)), dtype=np.intp), np.zeros(0)
    bounds = _Bounds(table, groups, limit)
    if not all(map(len, bounds.groups)):
        return Pool(pool, False)
    order = np.argsort([len(group) for group in bounds.groups], kind="stable")
    groups, known = [bounds.groups[i] for i in order], {row.tobytes() for row in seen}
    # What the variables from each depth on could add to each row at most.
    hopes = np.cumsum([table.terms[:, group].max(axis=1) for group in groups[::-1]], axis=0)[::-1]
    hopes, terms = table.constant + np.vstack([hopes, 0 * table.constant]), np.ascontiguousarray(table.terms.T)
    stack = [(np.zeros((1, 0), dtype=np.intp), np.array([-np.inf]))]
    while stack and budget > 0:
        chosen, bound = stack.pop()
        chosen, depth = chosen[bound < limit], chosen.shape[1]
        budget -= len(chosen)
        values = _summed(hopes[depth] + np.where(table.costing, limit, 0.0), terms, chosen)
        if not len(chosen := chosen[(values >= 0).all(axis=1)]):
            continue
        if depth < len(groups):
            below = bounds.below(chosen, groups[depth], limit)
            parent, child = np.nonzero(below < limit)
            best = np.argsort(bound := below[parent, child], kind="stable")
            parts = np.split(best, range(_CHUNK, len(best), _CHUNK))[::-1]
            stack += [(np.column_stack([chosen[parent[it]], groups[depth][child[it]]]), bound[it]) for it in parts]
            continue
        chosen = np.ascontiguousarray(chosen[:, np.argsort(order)])
        new = chosen[[row.tobytes() not in known for row in chosen]]
        new, spent = sift(new)
        budget -= spent
        pool, costs = np.vstack([pool, new]), np.append(costs, table.costs(new))
        if len(pool) > _POOL:
            kept = np.argsort(costs, kind="stable")[:_POOL]
            pool, costs, limit = pool[kept], costs[kept], float(costs[kept[-1]])
    return Pool(pool, any((bound < limit).any() for _, bound in stack))


def _summed(start: Floats, by_column: Floats, chosen: Ints) -> Floats:
    total = np.tile(start, (len(chosen), 1))
    for column in chosen.T:
        total += by_column[column]
    return total


class _Bounds:
    """Lagrangian bounds on the cost: each is a least value, plus an excess for every column that is chosen.

    Any weighting of the rows gives one. Good weights are the duals of the linear programme in which sizes may be
    mixed, and a few of those are solved on the way, each with some variables chosen already.
    """

    def __init__(self, table: Table, groups: list[Ints], limit: float) -> None:
        self._table, self.groups = table, groups
        self._least, self._excess = np.zeros(0), np.zeros((len(table.variable), 0))
        self._learn(np.zeros(0, dtype=np.intp))
        self.groups = [group[self._least[0] + self._excess[group, 0] < limit] for group in groups]

    def below(self, chosen: Ints, columns: Ints, limit: float) -> Floats:
        """(branches, columns): the bound of each branch with one more column."""
        sums = _summed(self._least, self._excess, chosen)
        if len(chosen) > _CHUNK / 4 and len(self._least) < _LEARNT * len(self.groups):
            self._learn(chosen[sums.max(axis=1).argmin()])
            sums = _summed(self._least, self._excess, chosen)
        below = np.full((len(chosen), len(columns)), np.inf)
        alive = np.flatnonzero(sums.max(axis=1) < limit)
        for index, column in enumerate(columns):
            below[alive, index] = (sums[alive] + self._excess[column]).max(axis=1)
        return below

    def _learn(self, chosen: Ints) -> None:
        from scipy.optimize import linprog  # slow to load, and few projects need it

        table = self._table
        taken, constant = table.variable[chosen], table.constant + table.terms[:, chosen].sum(axis=1)
        columns = np.concatenate([group for group in self.groups if table.variable[group[0]] not in taken])
        one_each = table.variable[columns] == np.unique(table.variable[columns])[:, None]
        # Two more variables are the cost, and a dear violation that keeps it feasible. The units are thousandths.
        found = linprog(
            np.append(np.zeros(len(columns)), [1.0, _DEAR]),
            -np.column_stack([1e3 * table.terms[:, columns], table.costing, ~table.costing]),
            1e3 * constant,
            np.pad(one_each, ((0, 0), (0, 2))).astype(float),
            np.ones(len(one_each)),
            [(0.0, None)] * len(columns) + [(None, None), (0.0, None)],
            options={"presolve": False},
        )
        weights = np.maximum(0, -found.ineqlin.marginals) if found.status == 0 else table.costing.astype(float)
        weights /= weights[table.costing].sum()
        excess, least = -weights @ table.terms, -float(weights @ table.constant)
        for group in self.groups:
            least += (lowest := excess[group].min())
            excess[group] -= lowest
        self._least, self._excess = np.append(self._least, least), np.column_stack([self._excess, excess])
