"""A frame's mechanisms, known or not, as margins in U-space at one design."""

from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np

from betapoint.arrays import Floats, Ints, Mask, dot, norm
from betapoint.fea.collapse import Collapse
from betapoint.problem.frame import BoundFrame
from betapoint.problem.meter import Calls, Meter
from betapoint.problem.parameters import Parameters
from betapoint.problem.randomness import Joint
from betapoint.rel import form
from betapoint.rel.limit_states import LimitStates, Linearisation
from betapoint.rel.search import search

HORIZON = 37.0
_PROBES, _MOST_SCANNED = 5, 20


class Plasticity:
    def __init__(self, frame: BoundFrame, parameters: Parameters, joint: Joint, meter: Meter) -> None:
        self.frame, self.yielding, self.meter = frame, frame.yielding, meter
        self._parameters, self._joint = parameters, joint
        self.means = parameters.at_means[0]
        self.size, self.tails = joint.size, joint.tails
        self._collapse = Collapse(self.yielding, self.means)
        self._met = np.zeros((0, frame.size))  # the margins of mechanisms that sampling has come upon

    def theta(self, u: Floats) -> Floats:
        return self.theta_at(self._joint.physical(u)[0])

    def theta_at(self, x: Floats) -> Floats:
        return self._parameters.values(self._joint.inputs(x))

    def factors(self, rates: Floats) -> Floats:
        """Of θ in each safety margin, for a unit of dissipation at the means."""
        dissipation = self.yielding.dissipation(rates)
        return (dissipation - self.yielding.work(rates)) / (dissipation @ self.means)[..., None]

    def load_factors(self, rates: Floats) -> Floats:
        """At the means; ∞ unless the loads do positive work."""
        dissipation, work = self.yielding.dissipation(rates) @ self.means, self.yielding.work(rates) @ self.means
        return np.where(work > 1e-9 * dissipation, dissipation / np.maximum(work, 1e-300), np.inf)

    def weakest(self, theta: Floats) -> Floats | None:
        self.meter.add(Calls(verification=1))
        return self._collapse.weakest(theta)

    def linearise(self, factors: Floats, u: Floats) -> tuple[Floats, Floats]:
        """g and its gradient."""
        x, slope = self._joint.physical(u)
        theta = self._parameters.values(inputs := self._joint.inputs(x))
        partials = self._parameters.chain(inputs, theta, factors)
        return dot(factors, theta), self._joint.by_u(partials[:, len(self._joint.design) :], slope)

    def tangent(self, u: Floats) -> Floats:
        """(parameters, 1 + axes): θ, linearised at that point, at the origin; and its gradient."""
        theta, gradient = self.linearise(np.eye(len(self.means)), np.tile(u, (len(self.means), 1)))
        return np.nan_to_num(np.column_stack([theta - gradient @ u, gradient]), posinf=0, neginf=0)

    @cached_property
    def origin(self) -> Floats:
        return self.tangent(np.zeros(self.size))

    @cached_property
    def is_linear(self) -> bool:
        """Whether every margin is linear in U-space, as it is in normal variables."""
        u = 4 * np.random.default_rng(0).standard_normal((4 * _PROBES, self.size))
        used = self.yielding.supply.any(axis=0) | self.yielding.demand.any(axis=0)
        error = self.theta(u) - self.origin[:, 0] - u @ self.origin[:, 1:].T
        return bool((np.abs(error) <= 1e-9 * np.abs(self.origin).sum(axis=1))[:, used].all())

    def indices(self, factors: Floats) -> tuple[Floats, Floats]:
        """β and the design point of each margin. A search that fails leaves its tangent plane's."""
        beta, u = plane_indices(factors @ self.origin)
        if self.is_linear or not len(factors):
            return beta, u
        surfaces = _Margins(self, factors)
        origin = surfaces.linearise(np.arange(len(factors)), np.zeros(u.shape))
        points = search(surfaces, origin, *form.bearings(origin), form.EPSILON)
        return np.where(points.answered, points.beta, beta), np.where(points.found[:, None], points.u, u)

    def doubted_indices(self, factors: Floats) -> tuple[Floats, Floats]:
        """By the full FORM, with its further starts. NaN where that fails."""
        points = form.analyse(cast(LimitStates, _Margins(self, factors)))  # the plain road asks for no stand-in
        points = points.take(points.nearest())
        return points.beta, np.where(points.found[:, None], points.u, 0.0)

    def by_design(self) -> Floats:
        """(parameters, design variables), at the means."""
        count, means = len(self.means), self._joint.inputs(self._joint.means[None])
        partials = self._parameters.chain(means.repeat(count, axis=0), np.tile(self.means, (count, 1)), np.eye(count))
        return self._joint.by_design_at_means(partials)

    @cached_property
    def _generic(self) -> Floats:
        """θ where each random variable has a value in no special relation to the others."""
        joint = self._joint
        offsets = np.random.default_rng(0).uniform(-1, 1, (_PROBES, len(joint.means)))
        return np.nan_to_num(self.theta_at(joint.means + offsets * joint.stds), posinf=0, neginf=0)

    def are_loaded(self, rates: Floats) -> Mask:
        work = self.yielding.work(rates)
        return np.asarray(norm(work @ self._generic.T) > 1e-9 * norm(np.abs(work) @ np.abs(self._generic).T))

    def fingerprints(self, rates: Floats) -> list[bytes]:
        """Equal where the margins are the same function of the random variables."""
        margins = self.factors(rates) @ self._generic.T
        if self.origin[:, 1:].any():  # or all that can be told apart is the load factors
            margins /= np.maximum(norm(margins), 1e-300)[:, None]
        return [row.tobytes() for row in (margins + 0.123456789e-7).round(7) + 0.0]

    def least_margins(self, u: Floats) -> Floats:
        """Not above zero exactly where the frame collapses, by whatever mechanism."""
        theta = self.theta(u)
        margins = (theta @ self.factors(self.frame.rates).T).min(axis=1)
        unseen = (theta @ self._met.T).min(axis=1, initial=np.inf)
        margins = np.where(unseen <= 0, np.minimum(margins, unseen), margins)  # so it never depends on earlier samples
        for rates, rows in self.escapes(theta, np.flatnonzero(margins > 0)):
            self._met = np.vstack([self._met, factors := self.factors(rates)])
            margins[rows] = theta[rows] @ factors
        return margins

    def escapes(self, theta: Floats, rows: Ints) -> list[tuple[Floats, Ints]]:
        """The mechanisms by which some of those points collapse, each with the points that no earlier one takes."""
        found, rows = [], rows[~self._collapse.surely_stands(theta[rows])]
        while len(rows):
            failing = np.zeros(len(rows), dtype=bool)
            if (rates := self.weakest(theta[rows[0]])) is not None and self.yielding.work(rates).any():
                failing = theta[rows] @ self.factors(rates) <= 0
                found += [(rates, rows[failing])] if failing.any() else []
            rows = rows[1:][~failing[1:]]
        return found


def plane_indices(planes: Floats) -> tuple[Floats, Floats]:
    """Of the margins plane[0] + plane[1:]·u, as far as the horizon."""
    slope = np.maximum(norm(planes[:, 1:]), 1e-150)
    beta = (planes[:, 0] / slope).clip(-HORIZON, HORIZON)
    return beta, -(beta / slope)[:, None] * planes[:, 1:]


@dataclass(frozen=True)
class _Margins:
    plasticity: Plasticity
    factors: Floats
    poles = None

    @property
    def series(self) -> Ints:
        return np.arange(len(self.factors))

    @property
    def cheap(self) -> Mask:
        return self.series < _MOST_SCANNED

    @property
    def tails(self) -> Floats:
        return self.plasticity.tails

    @property
    def opaque(self) -> Mask:
        return np.zeros(len(self.horizon), dtype=bool)

    def hidden(self) -> None:
        return None

    @property
    def horizon(self) -> Floats:
        return np.full(len(self.factors), HORIZON)

    def linearise(self, which: Ints, u: Floats, *, verifying: bool = False) -> Linearisation:
        g, gradient = self.plasticity.linearise(self.factors[which], u)
        self.plasticity.meter.add(Calls(verification=len(which)))
        return Linearisation(which, u, np.where(np.isfinite(g), g, np.nan), gradient, u[:, :0], u[:, :0])
