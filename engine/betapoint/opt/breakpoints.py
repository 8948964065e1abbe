"""Reasons to stop a run that would go on. They change no digit of it."""

from dataclasses import dataclass
from itertools import compress

from betapoint.model.errors import listed
from betapoint.opt.iterate import Iterate
from betapoint.opt.state import State

MAX_ITERATIONS = 200  # in one go, unless the user says otherwise


@dataclass(frozen=True)
class Breakpoints:
    iteration: int | None = None
    beta_below: float | None = None
    watched_returns: bool = False
    search_fails: bool = False
    continuous_optimum: bool = False  # before the catalogues are searched

    def hit(self, before: State, state: State) -> str:
        """Why to stop at `state`, or nothing. Only a change counts, so that the run can go on from the stop."""
        if state.number == self.iteration:
            return f"iteration {state.number} is done"
        if self.continuous_optimum and state.selection and state.selection.fresh and state.check:
            return "the continuous optimum is reached"
        was, now = before.iterate, state.iterate
        if fallen := _added(self._below(was), self._below(now)):
            return f"the index of {listed(fallen)} fell below {self.beta_below:g}"
        if self.watched_returns and state.returned:
            return f"{listed(state.returned)} came back from being watched"
        if self.search_fails and (failed := _added(was.assessment.failed, now.assessment.failed)):
            return f"the search failed for {listed(failed)}"
        return ""

    def _below(self, at: Iterate) -> list[str]:
        return [] if self.beta_below is None else list(compress(at.names, at.betas < self.beta_below))


def _added(before: list[str], after: list[str]) -> list[str]:
    known = set(before)
    return [name for name in after if name not in known]
