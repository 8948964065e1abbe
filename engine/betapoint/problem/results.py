"""What is reported of a design: each limit state's index and each constraint's margin."""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtr

from betapoint.arrays import Floats, Ints, norm
from betapoint.problem.instance import AtMeans, Instance
from betapoint.problem.requirements import Item
from betapoint.rel.limit_states import DesignPoints, Outcome

BETA_TOLERANCE = 0.005
CONSTRAINT_TOLERANCE = 1e-4  # relative
_RANGE_ADVICE = "if a normal variable can reach zero or leave its range, give it a lower bound or make it lognormal"


@dataclass(frozen=True)
class Reliability:
    """One limit state at one design. A search that failed leaves no numbers at all, only its `fault`."""

    name: str
    target: float | None
    beta: float | None = None
    beyond: bool = False  # there is no design point within |beta| of the origin
    side: str = ""
    fault: str = ""
    x: Floats | None = field(default=None, repr=False)  # these three per random variable
    u: Floats | None = field(default=None, repr=False)
    alpha: Floats | None = field(default=None, repr=False)
    dbeta: Floats | None = field(default=None, repr=False)  # per design variable

    @property
    def converged(self) -> bool:
        return self.beta is not None

    @property
    def pf(self) -> float | None:
        return None if self.beta is None else float(ndtr(-self.beta))

    @property
    def met(self) -> bool:
        """Whether it is known to reach its target, if it has one."""
        return self.target is None or (self.beta is not None and self.beta >= self.target - BETA_TOLERANCE)


@dataclass(frozen=True)
class Slack:
    """One deterministic constraint at the means, on the side where it is tightest."""

    name: str
    side: str
    value: float
    limit: float
    margin: float  # relative; negative where violated

    @property
    def met(self) -> bool:
        return self.margin >= -CONSTRAINT_TOLERANCE


@dataclass(frozen=True)
class Assessment:
    design: Floats
    cost: float | None
    limit_states: tuple[Reliability, ...]
    constraints: tuple[Slack, ...]

    @property
    def converged(self) -> bool:
        """Whether every search gave an answer."""
        return all(result.converged for result in self.limit_states)

    @property
    def results(self) -> tuple[Reliability | Slack, ...]:
        return self.limit_states + self.constraints

    @property
    def unmet(self) -> list[str]:
        return [result.name for result in self.results if not result.met]

    @property
    def lowest(self) -> Reliability | None:
        answered = [result for result in self.limit_states if result.converged]
        return min(answered, key=lambda result: result.beta or 0.0, default=None)


@np.errstate(all="ignore")
def assess(instance: Instance, points: DesignPoints, dbeta: Floats) -> Assessment:
    """`dbeta` has a row for each of the points."""
    cost = instance.cost[0] if instance.cost else None
    return Assessment(instance.design, cost, _reliabilities(instance, points, dbeta), _slacks(instance))


def sizes(sides: AtMeans, design: Floats) -> Floats:
    """What a margin is relative to: the greater of the two sides or, if one is zero, the other's terms."""
    greater = np.maximum(np.abs(sides.demand), np.abs(sides.capacity))
    terms = np.nan_to_num(np.abs(sides.gradient), posinf=0) @ np.abs(design)
    size = np.where((sides.demand == 0) | (sides.capacity == 0), np.maximum(greater, terms), greater)
    return np.where(size > 0, size, 1.0)


def _slacks(instance: Instance) -> tuple[Slack, ...]:
    items, values = instance.problem.constraints, instance.constraints
    margin = (values.capacity - values.demand) / np.where(
        items.labelled, values.capacity, sizes(values, instance.design)
    )
    margin = np.where([side.equality for side in items.sides], -np.abs(margin), margin)
    return tuple(
        Slack(
            item.name, items.sides[side].label, *map(float, (values.demand[side], values.capacity[side], margin[side]))
        )
        for item, side in zip(items.items, _lowest(margin, items.owner), strict=True)
    )


def _lowest(values: Floats, owner: Ints) -> Ints:
    order = np.lexsort((values, owner))
    return order[np.diff(owner[order], prepend=-1) > 0]


def _reliabilities(instance: Instance, points: DesignPoints, dbeta: Floats) -> tuple[Reliability, ...]:
    problem = instance.problem
    items, nearest = problem.limit_states, points.nearest()
    sides = points.take(nearest)
    # A failed search outranks every answer. One that was blocked matters only if no other side fails nearer.
    blocked = (sides.outcome == Outcome.BLOCKED) & (sides.sign > 0)
    rank = np.where(sides.answered, sides.beta, np.where(blocked, norm(sides.u), -np.inf))
    rank[items.whole & (sides.sign > 0)] = np.inf
    governing = _lowest(rank, items.owner)
    best = sides.take(governing)
    direction = np.where(best.found[:, None], best.alpha, 0.0)
    x = instance.joint.physical(np.nan_to_num(best.beta)[:, None] * direction)[0]
    alpha = np.zeros(x.shape)
    alpha[:, problem.randomness.axes] = direction

    def result(row: int, item: Item) -> Reliability:
        side, beta = items.sides[governing[row]].label, float(best.beta[row])
        if best.outcome[row] == Outcome.BEYOND:
            return Reliability(item.name, item.target, beta, beyond=True)
        if not best.found[row]:
            return Reliability(item.name, item.target, side=side, fault=_fault(best.take(np.array([row]))))
        vectors = x[row], beta * alpha[row] + 0.0, alpha[row] + 0.0, dbeta[nearest[governing[row]]]
        return Reliability(item.name, item.target, beta, False, side, "", *vectors)

    return tuple(result(row, item) for row, item in enumerate(items.items))


def _fault(point: DesignPoints) -> str:
    if np.isnan(point.g[0]):
        return "g is undefined at the medians of the random variables"
    if point.outcome[0] == Outcome.BLOCKED:
        return f"g becomes undefined at distance {norm(point.u)[0]:.2f}, short of any design point; {_RANGE_ADVICE}"
    if np.isfinite(crossing := norm(point.crossing)[0]):
        return f"g changes sign at distance {crossing:.2f}, but has no design point there; {_RANGE_ADVICE}"
    return "the search for the design point did not converge"
