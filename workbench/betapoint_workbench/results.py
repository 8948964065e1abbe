"""The results of one design as arrays. A large truss has too many to make an object of each, in every iteration."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from betapoint.arrays import Floats, Mask
from betapoint.problem.estimates import Estimates
from betapoint.problem.results import BETA_TOLERANCE, Assessment, Basis, Reliability, Slack
from betapoint_workbench.roster import Key, Roster

UNFORECAST = "no forecast"  # as the side of a result


class Results:
    """Each array has a row for each item of the roster."""

    def __init__(
        self, roster: Roster, assessment: Assessment, estimates: Estimates | None = None, *, forecast: bool = False
    ) -> None:
        """The `estimates` are of the limit states that the assessment leaves out. A `forecast` has none of those."""
        self.roster, self._assessment, self._estimates, self._forecast = roster, assessment, estimates, forecast
        count, states, own = len(roster.items), len(roster.sections["limit_states"]), assessment.results
        rows = [*(estimates.followed.tolist() if estimates else range(states)), *range(states, count)]
        self._own = dict(zip(rows, own, strict=True))
        self.figure: Floats = np.full(count, np.nan)  # β or the margin; NaN if there is none
        self.basis = np.full(count, Basis.NONE, dtype=np.int8)
        self.beyond: Mask = np.zeros(count, dtype=bool)
        if estimates and not forecast:
            self.figure[:states], self.beyond[:states] = estimates.beta, estimates.beyond
            self.basis[:states] = np.where(np.isnan(estimates.beta), Basis.NONE, Basis.ESTIMATE)
        self.met: Mask = np.isnan(roster.targets) | (self.figure >= roster.targets - BETA_TOLERANCE)
        self.figure[rows] = np.array([it.margin if isinstance(it, Slack) else it.beta for it in own], dtype=float)
        self.beyond[rows] = [isinstance(it, Reliability) and it.beyond for it in own]
        self.basis[rows], self.met[rows] = [it.basis for it in own], [it.met for it in own]

    def __getitem__(self, key: Key) -> Reliability | Slack:
        if (result := self.get(key)) is None:
            raise KeyError(key)
        return result

    def get(self, key: Key) -> Reliability | Slack | None:
        return None if (row := self.roster.row(key)) is None else self.at(row)

    def at(self, row: int) -> Reliability | Slack:
        return self._own.get(row) or self._surveyed(row)

    @cached_property
    def unmet(self) -> list[str]:
        """As `Assessment.unmet`."""
        rows, totals = np.flatnonzero(~self.met & (self.basis != Basis.NONE)).tolist(), self._assessment.totals
        limits = [it.name for it in (totals.limits if totals else ()) if not it.met and it.basis != Basis.NONE]
        return [self.roster.items[row].name for row in rows] + limits

    @cached_property
    def lowest(self) -> Reliability | None:
        """As `Assessment.lowest`. Of those left to the survey, only the lowest and one without a value bear on it."""
        if not self._estimates:
            return self._assessment.lowest
        beta = self.figure[: len(self._estimates.beta)]
        rows = {int(np.nan_to_num(beta, nan=np.inf).argmin()), int(np.isnan(beta).argmax())} - self._own.keys()
        results = (*self._assessment.limit_states, *map(self._surveyed, sorted(rows)))
        return replace(self._assessment, limit_states=results, margin=self._estimates.margin).lowest

    def _surveyed(self, row: int) -> Reliability:
        item, estimates = self.roster.items[row], self._estimates
        assert estimates
        if self.basis[row] == Basis.NONE:
            return Reliability(item.name, item.target, side=UNFORECAST * self._forecast, basis=Basis.NONE)
        side = "" if self.beyond[row] else estimates.labels[estimates.side[row]]
        beta, beyond = float(self.figure[row]), bool(self.beyond[row])
        return Reliability(item.name, item.target, beta, beyond, side, basis=Basis.ESTIMATE)
