"""One design as the optimiser sees it: a cost, and rows c(d) ≥ 0 or c(d) = 0 with their gradients."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from betapoint.arrays import Floats, Mask, Rows
from betapoint.opt.aims import Aims
from betapoint.opt.anchors import Anchors
from betapoint.opt.controls import Controls
from betapoint.problem.estimates import Estimates
from betapoint.problem.problem import Problem
from betapoint.problem.results import Assessment
from betapoint.rel.limit_states import DesignPoints

BETA_UNIT = 10.0  # a shortfall of this much in β weighs like a constraint that is violated by 100 %


@dataclass(frozen=True)
class Conditions(Rows):
    value: Floats  # +∞ where a row says nothing at this design; NaN where it is unknown
    gradient: Floats
    unit: Floats  # what a violation is relative to
    equality: Mask
    fallback: Floats  # g and |∇g| at the origin, in two columns, where the value rests on them; elsewhere NaN

    def seen_from(self, other: "Conditions") -> Floats:
        """Relative shortfalls by the other design's yardsticks. By its own, a row could hide all its progress."""
        gained = other.value + (self.fallback[:, 0] - other.fallback[:, 0]) / other.fallback[:, 1]
        return replace(self, value=np.where(np.isnan(gained), self.value, gained)).shortfall / other.unit

    @property
    def shortfall(self) -> Floats:
        return np.where(self.equality, np.abs(self.value), np.maximum(0, -self.value))


@dataclass(frozen=True)
class Iterate:
    assessment: Assessment
    objective: float
    gradient: Floats  # of the objective
    points: DesignPoints  # each from the design at which it was last searched
    indices: Anchors  # a row for each of the points
    margins: Anchors  # a row for each side of a constraint
    conditions: Conditions  # the rows of both, and then those of the aims
    epsilon: float  # of the searches
    controls: Controls  # in force here
    aims: Aims | None = None
    estimates: Estimates | None = None  # on a large truss, whose assessment here has only the limit states with rows

    @property
    def design(self) -> Floats:
        return self.assessment.design

    @property
    def cost(self) -> float:
        return self.assessment.cost or 0.0

    @property
    def plain_gradient(self) -> Floats:
        """The objective's without the risk, whose slope changes by orders of magnitude and so sets no scale."""
        return self.aims.initial if self.aims and self.aims.initial.any() else self.gradient

    @property
    def fresh(self) -> Mask:
        """For each condition, whether it has been evaluated at this design."""
        known = np.append(self.indices.are_at(self.design), self.margins.are_at(self.design))
        return np.append(known, np.ones(len(self.conditions) - len(known), dtype=bool))

    @property
    def violation(self) -> float:
        return float((self.conditions.shortfall / self.conditions.unit).max(initial=0))

    def seen_from(self, other: "Iterate") -> tuple[float, Floats]:
        """The objective and the relative shortfalls, by the other design's yardsticks."""
        if not (self.aims and other.aims):
            return self.objective, self.conditions.seen_from(other.conditions)
        objective, *limits = self.aims.seen_from(other.aims)
        value = np.append(self.conditions.value[: len(self.conditions) - len(limits)], limits)
        return objective, replace(self.conditions, value=value).seen_from(other.conditions)

    @property
    def betas(self) -> Floats:
        """Of every limit state; NaN where there is none."""
        own = np.array([result.beta for result in self.assessment.limit_states], dtype=float)
        if self.estimates is None:
            return own
        every = self.estimates.beta.copy()
        every[self.estimates.followed] = own
        return every

    @property
    def names(self) -> Sequence[str]:
        return self.estimates.names if self.estimates else [result.name for result in self.assessment.limit_states]

    def owners(self, problem: Problem) -> list[str]:
        """The name of each condition's limit state, constraint or limit."""
        states, plain = problem.limit_states, problem.constraints
        names = [states.names[it] for it in states.owner[self.points.which]] + [plain.names[it] for it in plain.owner]
        return names + list(problem.economy.limits if problem.economy else ())
