"""What is reported of a design: each limit state's index and each constraint's margin."""

from dataclasses import dataclass, field, replace
from enum import IntEnum

import numpy as np
from scipy.special import ndtr

from betapoint.arrays import Floats, Ints, norm
from betapoint.problem.evaluator import AtMeans
from betapoint.problem.instance import Instance
from betapoint.rel.limit_states import DesignPoints, Outcome

BETA_TOLERANCE = 0.005
CONSTRAINT_TOLERANCE = 1e-4  # relative
POLE = "pole"  # as the side of a result
_PF_TOLERANCE = 0.01  # relative: as far as the system's Pf is known
_RANGE_ADVICE = "if a normal variable can reach zero or leave its range, give it a lower bound or make it lognormal"


class Basis(IntEnum):
    """What a result rests on."""

    EXACT = 0
    ROUGH = 1  # a search that stopped at a loose ε
    ESTIMATE = 2  # another design's value, or a reduced model's
    NONE = 3  # it is switched off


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
    basis: Basis = Basis.EXACT
    second_order: bool = False  # the index is Breitung's

    @property
    def converged(self) -> bool:
        return not self.fault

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
    margin: float  # relative; negative where violated, and NaN while it is switched off
    basis: Basis = Basis.EXACT
    tolerance: float = CONSTRAINT_TOLERANCE

    @property
    def met(self) -> bool:
        return self.margin >= -self.tolerance


@dataclass(frozen=True)
class Totals:
    """The figures that rest on the series system. They are None while a search has failed."""

    index: float | None  # −Φ⁻¹(Pf)
    failure_cost: float | None  # expected
    total_cost: float | None
    limits: tuple[Slack, ...]  # on system_pf and the budget
    basis: Basis

    @property
    def pf(self) -> float | None:
        return None if self.index is None else float(ndtr(-self.index))


@dataclass(frozen=True)
class Assessment:
    design: Floats
    cost: float | None
    limit_states: tuple[Reliability, ...]
    constraints: tuple[Slack, ...]
    totals: Totals | None = None  # only where the objective asks for more than the least initial cost
    margin: float | None = None  # on a large truss: how near its target the survey's estimate of an index is searched

    @property
    def total_cost(self) -> float | None:
        return self.totals.total_cost if self.totals else self.cost

    @property
    def converged(self) -> bool:
        """Whether every search gave an answer."""
        return not self.failed

    @property
    def results(self) -> tuple[Reliability | Slack, ...]:
        return self.limit_states + self.constraints

    @property
    def unmet(self) -> list[str]:
        results = self.results + (self.totals.limits if self.totals else ())
        return [result.name for result in results if not result.met and result.basis != Basis.NONE]

    @property
    def failed(self) -> list[str]:
        return [result.name for result in self.limit_states if not result.converged]

    @property
    def lowest(self) -> Reliability | None:
        """That it is the lowest is only an estimate while any other is one, or has no value."""
        answered = [result for result in self.limit_states if result.beta is not None]
        lowest = min(answered, key=lambda result: result.beta or 0.0, default=None)
        counting = self.limit_states if self.margin is None or not lowest else self._rivals(lowest)
        unsure = any(result.basis >= Basis.ESTIMATE or result.beta is None for result in counting)
        return replace(lowest, basis=Basis.ESTIMATE) if lowest and unsure else lowest

    def _rivals(self, lowest: Reliability) -> list[Reliability]:
        """A survey's estimates are no rivals: it has had the lowest of them searched."""
        return [lowest, *(result for result in self.limit_states if result.beta is None)]


@np.errstate(all="ignore")
def assess(
    instance: Instance, points: DesignPoints, dbeta: Floats, values: AtMeans, basis: Ints, shift: Floats | None = None
) -> Assessment:
    """`values` are the constraints'. `basis` has a row for each of the points, as `dbeta` has, and then for those.

    There is a result for each limit state that has any of the points. `shift` is what SORM has added to each index.
    """
    cost, (searched, plain) = instance.cost[0] if instance.cost else None, np.split(basis, [len(points)])
    limit_states = _reliabilities(instance, points, dbeta, searched, np.zeros(len(points)) if shift is None else shift)
    return Assessment(instance.design, cost, limit_states, slacks(instance, values, plain))


def totals(instance: Instance, index: float | None, basis: Basis) -> Totals:
    economy = instance.economy
    assert economy
    cost, failure, budget = instance.amounts[0].tolist()
    s = np.nan if index is None else index
    pf = float(ndtr(-s))
    expected = failure * pf if economy.counts_failure else 0.0
    total, known = cost + expected, not np.isnan(expected)
    allowed = economy.system_pf or 1.0
    limits = {
        "system_pf": Slack("system_pf", "", pf, allowed, 1 - pf / allowed, basis, _PF_TOLERANCE),
        "budget": Slack(
            "budget", "", total, budget, (budget - total) / (abs(budget) or 1.0), basis if expected else Basis.EXACT
        ),
    }
    return Totals(
        index, expected if known else None, total if known else None, tuple(limits[it] for it in economy.limits), basis
    )


def sizes(sides: AtMeans, scales: Floats) -> Floats:
    """What a margin is relative to: the greater of the two sides or, if one is zero, the other's terms."""
    greater = np.maximum(np.abs(sides.demand), np.abs(sides.capacity))
    terms = np.nan_to_num(np.abs(sides.gradient), posinf=0) @ scales
    size = np.where((sides.demand == 0) | (sides.capacity == 0), np.maximum(greater, terms), greater)
    return np.where(size > 0, size, 1.0)


def slacks(instance: Instance, values: AtMeans, basis: Ints) -> tuple[Slack, ...]:
    items = instance.problem.constraints
    margin = (values.capacity - values.demand) / np.where(
        items.labelled, values.capacity, sizes(values, instance.problem.design.scales(instance.design))
    )
    margin = np.where([side.equality for side in items.sides], -np.abs(margin), margin)
    numbers = np.where(basis == Basis.NONE, np.nan, [values.demand, values.capacity, margin])
    demand, capacity, relative = numbers.tolist()
    return tuple(
        Slack(item.name, items.sides[side].title, demand[side], capacity[side], relative[side], Basis(basis[side]))
        for item, side in zip(items.items, _lowest(margin, items.owner), strict=True)
    )


def _lowest(values: Floats, owner: Ints) -> Ints:
    order = np.lexsort((values, owner))
    return order[np.diff(owner[order], prepend=-1) > 0]


def _reliabilities(
    instance: Instance, points: DesignPoints, dbeta: Floats, basis: Ints, shift: Floats
) -> tuple[Reliability, ...]:
    problem = instance.problem
    items, nearest = problem.limit_states, points.nearest()
    sides = points.take(nearest)
    # A failed search outranks every answer. One that was blocked matters only if no other side fails nearer.
    blocked = (sides.outcome == Outcome.BLOCKED) & (sides.sign > 0)
    rank = np.where(sides.answered, sides.beta, np.where(blocked, norm(sides.u), -np.inf))
    rank[items.whole[sides.which] & (sides.sign > 0)] = np.inf
    governing = _lowest(rank, items.owner[sides.which])
    best = sides.take(governing)
    direction = np.where(best.found[:, None], best.alpha, 0.0)
    distance = np.nan_to_num(best.beta) - shift[nearest[governing]]
    x = instance.joint.physical(distance[:, None] * direction)[0]
    alpha = np.zeros(x.shape)
    alpha[:, problem.randomness.axes] = direction

    def result(row: int, number: int) -> Reliability:
        item = items.items[number]
        side, beta = items.sides[best.which[row]].title, float(best.beta[row])
        point, side = nearest[governing[row]], POLE if best.outcome[row] == Outcome.POLE else side
        if (rests_on := Basis(basis[point])) == Basis.NONE:
            return Reliability(item.name, item.target, basis=rests_on)
        if best.outcome[row] == Outcome.BEYOND:
            return Reliability(item.name, item.target, beta, beyond=True, basis=rests_on)
        if not best.found[row]:
            return Reliability(item.name, item.target, side=side, fault=_fault(best.take(np.array([row]))))
        vectors = x[row], distance[row] * alpha[row] + 0.0, alpha[row] + 0.0, dbeta[point]
        return Reliability(item.name, item.target, beta, False, side, "", *vectors, rests_on, bool(shift[point]))

    return tuple(result(row, item) for row, item in enumerate(items.owner[best.which].tolist()))


def _fault(point: DesignPoints) -> str:
    if np.isnan(point.g[0]):
        return "g is undefined at the medians of the random variables"
    if point.outcome[0] == Outcome.BLOCKED:
        return f"g becomes undefined at distance {norm(point.u)[0]:.2f}, short of any design point; {_RANGE_ADVICE}"
    if np.isfinite(crossing := norm(point.crossing)[0]):
        return f"g changes sign at distance {crossing:.2f}, but has no design point there; {_RANGE_ADVICE}"
    return "the search for the design point did not converge"
