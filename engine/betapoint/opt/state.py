"""What an optimisation is between two steps, and what the engineer may change there."""

from dataclasses import dataclass
from enum import StrEnum

from betapoint.arrays import Floats
from betapoint.fea.sensitivity import Method
from betapoint.opt.iterate import Iterate
from betapoint.problem.meter import Calls
from betapoint.problem.results import Assessment
from betapoint.rel.form import EPSILON


class Status(StrEnum):
    RUNNING = "running"
    CONVERGED = "converged"  # optimal, and the final check passed
    INFEASIBLE = "infeasible"
    STALLED = "stalled"
    STOPPED = "stopped"


@dataclass(frozen=True)
class Controls:
    epsilon: float = EPSILON  # convergence parameter of the β-point searches
    reuse_points: bool = False  # start each search from its last β-point, not from the origin
    sensitivities: Method | None = None  # None chooses by N × L against K
    tolerance: float = 1e-6  # relative gain in cost below which the design is optimal
    max_iterations: int = 200


@dataclass(frozen=True)
class State:
    """All that the next step needs. Nothing in it is ever changed, so any state can be stepped from again."""

    number: int
    iterate: Iterate
    hessian: Floats  # of the Lagrangian, in the optimiser's coordinates
    penalty: float  # of the merit function
    move_limit: float
    next_move: float  # the length of the step that is planned from here
    cost_scale: float  # at the start
    calls: Calls  # of the whole run so far
    checked: bool  # the indices come from the final check's full analysis
    status: Status = Status.RUNNING
    message: str = ""  # why the run ended

    @property
    def assessment(self) -> Assessment:
        return self.iterate.assessment
