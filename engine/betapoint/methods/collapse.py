"""Completing what a problem knows of its frame's mechanisms at one design, and proving that none is lower."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count

import numpy as np
from scipy.special import log_ndtr, logsumexp, softmax

from betapoint.arrays import Floats, Ints, dot
from betapoint.fea.plastic import Pattern
from betapoint.methods.ranking import Ranking
from betapoint.problem.instance import Instance
from betapoint.problem.meter import Calls
from betapoint.problem.plasticity import HORIZON
from betapoint.rel.concave import GAP, lower_bound

_NEAR = 0.5  # local optima are kept up to this far above the target, or above the lowest index
_MOST_OPTIMA, _LOWEST, _GENERATIONS = 40, 10, 6
_BOXES = 4000  # for a proof in a run, where the clock must have no say
_SAMPLES, _ROUNDS, _AT_ORIGIN = 6000, 12, 0.1
_MISSED = 0.006  # the share of the probability of collapse that may be left to unknown mechanisms
_MOST_KNOWN = 1500


@dataclass(frozen=True)
class Proof:
    """That no mechanism is lower than the lowest found."""

    lowest: float | None  # None without scatter
    bound: float | None = None
    closed: bool = False
    exact: bool = True  # or it is of the problem linearised at the lowest design point
    vanishing: bool = False  # the bound is where a moment passes zero, which is no mechanism and cannot be got past

    @property
    def gap(self) -> float | None:
        return None if self.bound is None or self.lowest is None else self.lowest - self.bound

    def lowered(self, lowest: float) -> "Proof":
        """A nearer design point has been found, so the problem was linearised at the wrong one."""
        if self.lowest is None or self.bound is None or lowest > self.lowest - GAP:
            return self
        return replace(self, lowest=lowest, bound=min(self.bound, lowest))

    @property
    def words(self) -> str:
        if self.lowest is None:
            return (
                "nothing scatters, so the mechanisms go by load factor, of which the linear programme gives the least"
            )
        if self.bound is None:
            return "the frame collapses at the medians, and it is not proved that no mechanism is lower"
        scope = "" if self.exact else ", for the problem linearised at the lowest design point"
        proved = f"no mechanism has an index below {np.floor(1e3 * self.bound) / 1e3:.3f}{scope}"
        proved += "; there a plastic moment itself reaches zero, which a lognormal one would not" * self.vanishing
        return f"it is proved that {proved}" if self.closed else f"the proof has a gap of {self.gap:.3f}: {proved}"


def prove(ranking: Ranking, seconds: float | None = None) -> Proof:
    """Any lower mechanism that turns up joins the ranking. Without a time, the effort is limited by a count."""
    plasticity, boxes, began = ranking.plasticity, count(), time.monotonic()
    if not ranking.scattered:
        return Proof(None, closed=True)

    def go_on() -> bool:
        plasticity.meter.add(Calls(verification=2))
        return next(boxes) < _BOXES if seconds is None else time.monotonic() < began + seconds

    while True:
        best = int(ranking.beta.argmin())
        bound, ended = _bound(ranking, best, go_on)
        lowest = float(ranking.beta.min())
        if plasticity.is_linear or not ended or lowest > ranking.beta[best] - GAP:
            break
    if bound is None:
        return Proof(lowest)
    closed = ended and (lowest - bound < 3 * GAP or not plasticity.is_linear)
    return Proof(lowest, min(bound, lowest), closed, plasticity.is_linear, ended and not closed)


def _bound(ranking: Ranking, best: int, go_on: Callable[[], bool]) -> tuple[float | None, bool]:
    plasticity, yielding = ranking.plasticity, ranking.plasticity.yielding
    tangent = plasticity.tangent(ranking.u[best])
    weakest = plasticity.weakest(tangent[:, 0])
    if ranking.beta[best] <= 0 or (weakest is not None and plasticity.factors(weakest) @ tangent[:, 0] <= 0):
        return None, False
    usual = np.tile(yielding.supply @ plasticity.means, 2)[:, None]
    planes = np.vstack([yielding.supply - yielding.demand, yielding.supply + yielding.demand]) @ tangent / usual
    stress = np.vstack([yielding.stress, -yielding.stress]) * usual.mean() / usual

    def better(u: Floats) -> None:
        ranking.climb(ranking.at((tangent @ np.append(1.0, u))[None]))

    return lower_bound(planes, stress, float(ranking.beta[best]), better, go_on)


def completed(instance: Instance, seconds: float | None = None) -> tuple[Instance, Proof | None]:
    """With the lowest mechanisms, and with enough others that the rest add next to nothing to the system's Pf."""
    if not instance.problem.collapses:
        return instance, None
    patterns, proof = sought(instance, thorough=True, seconds=seconds)
    return instance.knowing(patterns), proof


def sought(
    instance: Instance, *, thorough: bool, witnesses: Floats | None = None, seconds: float | None = None
) -> tuple[tuple[Pattern, ...], Proof | None]:
    """The problem's mechanisms, and then the new ones. `witnesses` are physical points at which to look too."""
    problem, plasticity, proof = instance.problem, instance.plasticity, None
    ranking = Ranking(plasticity)
    # Those that a problem starts with are no more than a seed.
    rows = ranking.add(plasticity.frame.rates).tolist() if problem.edits.mechanisms else []
    known = plasticity.frame.patterns if problem.edits.mechanisms else ()
    old = len(rows)
    if problem.limit_states.mechanism.any() and ranking.scattered:
        target = float(np.nanmax(problem.targets[problem.limit_states.mechanism], initial=-HORIZON))
        ranking.survey(target)
        if thorough:
            ranking.widen(_LOWEST, generations=_GENERATIONS)
            proof = prove(ranking, seconds)
        level = max(target, float(ranking.beta.min())) + _NEAR * (1 + problem.systemic)
        near = ranking.lowest(level=level)
        rows += near[: _LOWEST if thorough else 1].tolist()
        rows += [row for row in ranking.optima(level).tolist() if row not in rows][:_MOST_OPTIMA]
        rows += _covering(ranking, rows) if thorough else []
    thetas = np.vstack([plasticity.means, *(() if witnesses is None else plasticity.theta_at(witnesses))])
    for theta, row in zip(thetas, ranking.at(thetas).tolist(), strict=True):
        margins = plasticity.factors(ranking.rates[[row, *(it for it in rows if it >= 0)]]) @ theta
        rows += [row] if row >= 0 and margins[0] < margins[1:].min(initial=np.inf) - 1e-9 else []
    new = (plasticity.yielding.pattern(ranking.rates[row]) for row in ranking.distinct(rows, old))
    return (*known, *new) or plasticity.frame.patterns, proof


def _covering(ranking: Ranking, known: list[int]) -> list[int]:
    """Near copies can fill any list of the lowest, so what else is likely is found by sampling around the known."""
    plasticity, random, added = ranking.plasticity, np.random.default_rng(0), list[int]()
    for _ in range(_ROUNDS):
        rows: Ints = np.array([row for row in (*known, *added) if row >= 0], dtype=np.intp)
        if len(rows) > _MOST_KNOWN or not -2 < ranking.beta[rows].min() < 12:
            break
        centres = np.vstack([np.zeros(plasticity.size), ranking.u[rows] * (ranking.beta[rows, None] > 0)])
        shares = np.append(_AT_ORIGIN, (1 - _AT_ORIGIN) * softmax(log_ndtr(-ranking.beta[rows]) / 2))
        u = centres[random.choice(len(centres), _SAMPLES, p=shares)] + random.standard_normal(
            (_SAMPLES, plasticity.size)
        )
        weights = np.exp(-logsumexp(u @ centres.T - dot(centres, centres) / 2, axis=1, b=shares))
        theta = plasticity.theta(u)
        least = (theta @ plasticity.factors(ranking.rates[rows]).T).min(axis=1)
        escapes = [
            (weights[taken].sum(), rates) for rates, taken in plasticity.escapes(theta, np.flatnonzero(least > 0))
        ]
        missed = sum(weight for weight, _ in escapes)
        if missed <= (allowed := _MISSED * (missed + weights[least <= 0].sum())):
            break
        for weight, rates in sorted(escapes, key=lambda it: -it[0]):
            added += ranking.add(rates[None]).tolist()
            if (missed := missed - weight) < allowed / 4:
                break
    return added
