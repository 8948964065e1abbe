"""What an optimisation is between two steps."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from enum import StrEnum
from functools import cached_property

from betapoint.arrays import Floats
from betapoint.opt.controls import Controls, Mode
from betapoint.opt.iterate import Iterate
from betapoint.opt.record import Record
from betapoint.opt.selection import Selection
from betapoint.problem.meter import Calls
from betapoint.problem.results import Assessment


class Status(StrEnum):
    RUNNING = "running"
    CONVERGED = "converged"  # optimal, and the final check passed
    INFEASIBLE = "infeasible"
    STALLED = "stalled"
    STOPPED = "stopped"  # short of the targets, but the run could go on


@dataclass(frozen=True)
class Check:
    """What the run believed just before a final check."""

    believed: Assessment
    modes: Mapping[str, Mode]
    held: frozenset[str]
    by_hand: bool  # the engineer had set something aside, not just a strategy


@dataclass(frozen=True)
class Conflict:
    """What stands in the way of a feasible design."""

    requirements: tuple[str, ...]
    lower: tuple[str, ...]  # design variables that press against that bound
    upper: tuple[str, ...]
    fixed: tuple[str, ...]  # and those that would help if they could move


@dataclass(frozen=True)
class Price:
    """How the optimum's total cost, or the system's index where that is the goal, follows one thing that binds it."""

    kind: str  # "target", "budget", "lower", "upper" or "fixed" for such a value; "limit" for a relative tightening
    name: str
    step: float  # a change in that which is worth quoting
    rate: float  # ∞ if it cannot be tightened at all

    @property
    def change(self) -> float:
        return self.step * self.rate


@dataclass(frozen=True)
class State:
    """All that the next step needs. Nothing in it is ever changed, so any state can be stepped from again."""

    number: int
    iterate: Iterate
    hessian: Floats  # of the Lagrangian, in the optimiser's coordinates
    penalty: float  # of the merit function
    move_limit: float
    next_move: float  # the length of the step that is planned from here
    next_design: Floats  # and where it leads
    trend: Floats  # the change in each limit state's index since the last iteration; NaN if unknown
    cost_scale: float  # at the start
    calls: Calls  # of the whole run so far
    epsilon: float  # with which this iteration searched, before any final check
    doubted: bool  # every design point is of this design, converged and doubted
    record: Record = field(default_factory=Record)
    check: Check | None = None  # if this iteration had a final check
    returned: tuple[str, ...] = ()  # the watched that came back in this iteration
    status: Status = Status.RUNNING
    message: str = ""  # why the run ended, or how the search of the catalogues stands
    conflict: Conflict | None = None
    prices: tuple[Price, ...] = ()  # at a continuous optimum
    selection: Selection | None = None  # once the search of the catalogues has begun
    unproved: bool = False  # it has converged, but a frame's mechanism lower than those found is not ruled out

    def __getstate__(self) -> dict[str, object]:
        """Without what is cached, which on a large truss is most of it."""
        return {it.name: getattr(self, it.name) for it in fields(self)}

    @cached_property
    def assessment(self) -> Assessment:
        """Of every limit state. The optimiser itself makes do with the iterate's."""
        at = self.iterate
        return at.estimates.completing(at.assessment) if at.estimates else at.assessment

    @cached_property
    def surveyed(self) -> frozenset[str]:
        """The limit states that are left to the survey of a large truss."""
        at = self.iterate
        return frozenset(at.estimates.names if at.estimates else ()) - {it.name for it in at.assessment.limit_states}

    def mode(self, name: str, controls: Controls | None = None) -> Mode:
        """Under those controls, or its own. To be left to the survey is to be watched."""
        controls = controls or self.controls
        watched = name in self.surveyed and name not in controls.pinned and name not in controls.methods
        return Mode.WATCHED if watched else controls.mode(name)

    @property
    def controls(self) -> Controls:
        return self.iterate.controls

    @property
    def checked(self) -> bool:
        """Whether every result is as exact as the final check's."""
        return self.doubted and not self.controls.reduced
