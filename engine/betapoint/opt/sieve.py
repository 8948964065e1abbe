"""Which combinations could still beat the best, by what is certain and not by tangents."""

import numpy as np
from scipy.special import ndtri

from betapoint.arrays import Floats, Ints, Mask
from betapoint.opt.evaluation import Work
from betapoint.opt.iterate import Iterate
from betapoint.opt.selection import Selection
from betapoint.problem.results import sizes
from betapoint.problem.screening import Screen

_SLACK = 1e-3  # in β, and relative in a constraint: so near, the exact evaluation decides
_WITNESSES = 24
_COARSE = 20  # steps in a unit of β, so that many designs share one point


class Sieve:
    def __init__(self, work: Work, at: Iterate) -> None:
        problem, space = work.problem, work.problem.design
        self._problem, self._screen, self._controls = problem, Screen(problem, work.meter), at.controls
        self._crude, instance = at.controls.is_crude(problem), work.instance(at.design, at.controls)
        self._allowed = _SLACK * sizes(instance.constraints, space.scales(at.design))
        #: With a continuous variable, no design is known before it has been optimised.
        self.applies = not (space.free & ~space.discrete).any()
        self.work = self._screen.work

    @property
    def exact(self) -> bool:
        """Whether `least` is the objective itself."""
        return self.applies and (self._crude or not self._problem.systemic)

    def least(self, selection: Selection, designs: Floats, limit: float) -> Floats:
        """A lower bound on each one's relative objective; ∞ where that is not below the limit, or over the budget."""
        economy = self._problem.economy
        if not (self.applies and economy):
            return np.full(len(designs), -np.inf)
        cost, _, budget = self._screen.amounts(designs)
        least = np.full(len(cost), -np.inf) if economy.most_reliable and not self._crude else cost / selection.scale
        within = (cost <= budget + _SLACK * np.abs(budget)) | (not economy.has_budget)
        return np.where((least < limit) & within, least, np.inf)

    def sifted(self, selection: Selection, designs: Floats, limit: float, newest: int = _WITNESSES) -> Floats:
        """As `least`, and ∞ too where a requirement is certainly missed."""
        least = self.least(selection, designs, limit)
        if not self.applies:
            return least
        rows = np.flatnonzero(least < np.inf)
        rows = rows[self._screen.meets_constraints(designs[rows], self._allowed)]
        witnesses, reach = selection.witnesses, self._reach(selection, designs[rows], limit)
        for index in range(len(witnesses))[::-1][:newest]:
            if len(rows):
                kept = ~self._fails(designs[rows], int(witnesses.side[index]), witnesses.way[index], reach)
                rows, reach = rows[kept], reach[kept]
        return np.where(np.isin(np.arange(len(least)), rows), least, np.inf)

    def _reach(self, selection: Selection, designs: Floats, limit: float) -> Floats:
        """The index that the system of each design must have, and so every one of its modes."""
        economy = self._problem.economy
        if not (economy and economy.systemic):
            return np.full(len(designs), -np.inf)
        cost, failure, budget = self._screen.amounts(designs)
        best = limit * selection.scale
        most = np.minimum(np.inf if economy.most_reliable else best, budget if economy.has_budget else np.inf)
        affordable = np.floor(-ndtri(np.clip((most - cost) / failure, 1e-300, 1)) * _COARSE) / _COARSE
        least = max(economy.least_index, -best if economy.most_reliable else -np.inf)
        return np.fmax(np.where(failure > 0, affordable, -np.inf), least)

    def _fails(self, designs: Floats, side: int, way: Floats, reach: Floats) -> Mask:
        problem, randomness, states = self._problem, self._problem.randomness, self._problem.limit_states
        if self._crude:
            return self._screen.fails(designs, side, randomness.factored(designs, way))
        radius = np.fmax(reach, problem.targets[side]) - _SLACK
        rows: Ints = np.flatnonzero(radius > 0)
        failing = np.zeros(len(designs), dtype=bool)
        if (
            len(rows)
            and not randomness.correlating
            and self._controls.methods.get(states.names[states.owner[side]]) != "sorm"
        ):
            x = randomness.physical(designs[rows], radius[rows, None] * way)
            failing[rows] = self._screen.fails(designs[rows], side, x)
        return failing
