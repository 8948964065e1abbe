"""A problem at one design. It stands behind REL's protocol of limit states, and calls are counted here."""

from collections.abc import Collection, Sequence
from functools import cached_property

import numpy as np

from betapoint.arrays import Floats, Ints, Mask, dot, norm
from betapoint.fea.plastic import Pattern
from betapoint.fea.reference import Reference
from betapoint.fea.sensitivity import Method
from betapoint.model.errors import InputError
from betapoint.problem.economy import AMOUNTS, Economy
from betapoint.problem.evaluator import AtMeans, Evaluation, Evaluator, Setting
from betapoint.problem.factoring import Factoring
from betapoint.problem.meter import Calls, Meter
from betapoint.problem.parameters import Parameters
from betapoint.problem.plasticity import Plasticity
from betapoint.problem.poles import Divisors
from betapoint.problem.problem import Items, Problem
from betapoint.problem.response_model import KNEE, ResponseModel, margin_of
from betapoint.rel.limit_states import Linearisation

_SMALL_TRUSS = 1_000_000  # stiffness entries for one start on every half-axis of every side


class Instance:
    """Construction refuses, as bad input, a design at which the model makes no sense."""

    @np.errstate(all="ignore")
    def __init__(
        self, problem: Problem, design: Floats, meter: Meter, method: Method | None = None, held: Collection[str] = ()
    ) -> None:
        self.problem = problem
        self.design = design
        self.meter = meter
        self._held = np.array([name in held for name in problem.randomness.names], dtype=bool)
        self.joint = problem.randomness.at(design, self._held)
        self.means = self.joint.inputs(self.joint.means[None])
        parameters = problem.responder.parameters(design, self.joint.means) if problem.responder else None
        self.theta = parameters.at_means if parameters else np.zeros((1, 0))
        if problem.responder:
            problem.responder.check(self.theta)
        self._setting = Setting(parameters, meter, method, joint=self.joint)
        if (truss := problem.structure) and truss.band.is_wide:
            medians = self.theta_at(self.joint.physical(np.zeros((1, self.joint.size)))[0][0])
            self._setting = self._setting._replace(reference=Reference(truss.truss, truss.band.dissection, medians))
        self._knee = self._knees(problem.limit_states)
        self._factored: tuple[AtMeans, Linearisation, Floats] | None = None

    def at(self, design: Floats) -> "Instance":
        return self._like(self.problem, design)

    def knowing(self, mechanisms: Sequence[Pattern]) -> "Instance":
        """With these as the frame's mechanisms."""
        same = tuple(mechanisms) == self.problem.edits.mechanisms
        return self if same else self._like(self.problem.knowing(mechanisms), self.design)

    def only(self, names: Sequence[str]) -> "Instance":
        """With just these limit states."""
        return self._like(Problem(self.problem.original, names, self.problem.edits), self.design)

    def _like(self, problem: Problem, design: Floats) -> "Instance":
        held = [name for name, on in zip(self.problem.randomness.names, self._held, strict=True) if on]
        return Instance(problem, design, self.meter, self._setting.method, held)

    @cached_property
    def plasticity(self) -> Plasticity:
        assert self.problem.frame and isinstance(self._setting.parameters, Parameters)
        return Plasticity(self.problem.frame, self._setting.parameters, self.joint, self.meter)

    @property
    def horizon(self) -> Floats:
        return self.problem.horizon

    @property
    def series(self) -> Ints:
        return self.problem.limit_states.owner

    @cached_property
    def cheap(self) -> Mask:
        elastic, structure = self.problem.limit_states.evaluate.elastic, self.problem.structure
        starts = 2 * len(self.problem.randomness.axes) * int(elastic.sum())
        small = structure is None or starts * structure.band.size <= _SMALL_TRUSS
        return np.logical_or(~elastic, small) & ~self.problem.limit_states.mechanism & ~self.opaque

    @property
    def opaque(self) -> Mask:
        return self.problem.limit_states.evaluate.outside

    def values(self, side: int, u: Floats) -> Floats:
        which, inputs = np.array([side]), self.joint.inputs(self.joint.physical(u)[0])
        self.meter.add(Calls(verification=len(u)))
        return self.problem.limit_states.evaluate.margins(which, inputs, self._knee[which], self._setting)[:, 0]

    @property
    def tails(self) -> Floats:
        return self.joint.tails

    def linearise(self, which: Ints, u: Floats, *, verifying: bool = False) -> Linearisation:
        shared = len(u) > 1 and u[0].tobytes() == u[-1].tobytes() and (u == u[0]).all()
        x, slope = self.joint.physical(u[:1] if shared else u)
        evaluate, inputs = self.problem.limit_states.evaluate, self.joint.inputs(x)
        result = evaluate(which, inputs, self._knee[which], self._setting)
        inputs = np.broadcast_to(inputs, result.partials.shape) if shared else inputs
        self.meter.add(Calls(verification=len(which)) if verifying else Calls(len(which), len(which)))
        gradient = self.joint.by_u(result.partials[:, len(self.design) :], slope)
        g = result.margin
        if self.poles:
            # Beside a pole lies a layer of failure. A search that has jumped it must back off, not think itself safe.
            g = np.where((g > 0) & self.poles.passed(which, inputs), np.nan, g)
        return Linearisation(which, u, g, gradient, inputs, result.partials)

    def linearise_utilisation(self, which: Ints, u: Floats) -> Linearisation:
        """Limits on responses at one point, with the margin that the response model has: a function of ρ alone.

        The true margin has the same surface. But far from it, where a survey looks, it would be a poor thing to fit.
        """
        (x, slope), states, plain = self.joint.physical(u[None]), self.problem.limit_states, np.zeros(len(which))
        inputs = self.joint.inputs(x)
        room, limit = (it(which, inputs, plain, self._setting) for it in (states.evaluate, states.capacity))
        ratio = room.demand / room.capacity
        partials = room.partials - (1 - ratio)[:, None] * limit.partials
        partials /= (room.capacity * np.hypot(KNEE, ratio))[:, None]
        gradient = self.joint.by_u(partials[:, len(self.design) :], slope)
        self.meter.add(Calls(len(which), len(which)))
        u, inputs = np.broadcast_to(u, gradient.shape), np.broadcast_to(inputs, partials.shape)
        return Linearisation(which, u, margin_of(ratio), gradient, inputs, partials)

    def hidden(self) -> Linearisation | None:
        if not len(which := self.problem.rivalled):
            return None
        u = np.zeros((len(which), len(self.problem.randomness.axes)))
        x, slope = self.joint.physical(u)
        inputs = self.joint.inputs(x)
        result = self.problem.rivals(np.arange(len(which)), inputs, self._knee[which], self._setting)
        self.meter.add(Calls(verification=len(which)))
        gradient = self.joint.by_u(result.partials[:, len(self.design) :], slope)
        return Linearisation(which, u, result.margin, gradient, inputs, result.partials)

    def margins(self, items: Ints, u: Floats) -> Floats:
        """(points, items): each limit state's least margin over its sides, without derivatives."""
        states = self.problem.limit_states
        branch = np.isin(states.owner, states.owner[states.whole & ~states.labelled]) & ~states.whole
        sides = np.flatnonzero(np.isin(states.owner, items) & ~branch)
        sides = sides[~states.mechanism[sides] | (np.diff(states.owner[sides], prepend=-1) > 0)]  # one stands for all
        margins, plastic = np.empty((len(u), len(sides))), states.mechanism[sides]
        if len(others := sides[~plastic]):
            inputs = self.joint.inputs(self.joint.physical(u)[0])
            margins[:, ~plastic] = states.evaluate.margins(others, inputs, self._knee[others], self._setting)
        if plastic.any():
            margins[:, plastic] = self.plasticity.least_margins(u)[:, None]
        self.meter.add(Calls(values=margins.size))
        return np.minimum.reduceat(margins, np.flatnonzero(np.diff(states.owner[sides], prepend=-1)), axis=1)

    @np.errstate(all="ignore")
    def mean_value(self, which: Ints) -> tuple[Floats, Floats]:
        """MVFO: g at the means over its first-order standard deviation; and g's slopes, per standard deviation.

        Unlike FORM it depends on how g is written. A limit on a response is taken as 1 − response / limit.
        """
        states, plain = self.problem.limit_states, np.zeros(len(which))
        margin, limit = (self._evaluate_at_means(it, which, plain) for it in (states.evaluate, states.capacity))
        self.meter.add(Calls(len(which), len(which)))
        share = np.where(states.labelled[which], margin.margin / limit.margin, 0.0)[:, None]
        slopes = (margin.partials - np.where(share == 0, 0.0, share * limit.partials))[:, len(self.design) :]
        slopes = np.where(self.joint.stds > 0, slopes * self.joint.stds, 0.0)
        size = np.abs(slopes).max(axis=1, initial=1e-300)
        slopes /= size[:, None]
        return margin.margin / size / np.sqrt(
            dot(slopes, slopes @ self.problem.randomness.pearson(self.design))
        ), slopes

    @np.errstate(all="ignore")
    def utilisation(self, items: Items, x: Floats) -> Floats:
        """Response over limit of each side at a physical point; NaN for a formula."""
        which, used = np.flatnonzero(items.labelled), np.full(len(items.sides), np.nan)
        margin, capacity = (
            it.margins(which, self.joint.inputs(x[None]), np.zeros(len(which)), self._setting)[0]
            for it in (items.evaluate, items.capacity)
        )
        used[which] = 1 - margin / capacity
        return used

    def theta_at(self, x: Floats) -> Floats:
        assert self._setting.parameters
        return self._setting.parameters.values(self.joint.inputs(x[None]))

    def fitted(self, fit: Linearisation) -> ResponseModel:
        response = self.problem.limit_states.labelled[fit.which]
        return ResponseModel(self.joint, fit, self.horizon[fit.which], response, *self.roles)

    @cached_property
    def roles(self) -> tuple[Mask, Mask]:
        """Which inputs are loads, and which are sizes."""
        problem = self.problem
        sizes = np.concatenate([problem.design.lower > 0, self.joint.positive])
        loads = np.zeros(len(sizes), dtype=bool)
        loads[problem.structure.load_inputs if problem.structure else []] = True
        return loads, sizes & ~loads

    @cached_property
    def growth(self) -> Floats:
        """As `tails`, but of the logarithm of a size, which is what a response follows."""
        return self.joint.growth(self.roles[1][len(self.design) :])

    def characteristic(self, origin: Linearisation) -> Floats:
        u = self.joint.characteristic(-origin.g[:, None] * origin.partials[:, len(self.design) :])
        return u * np.fmin(1, 0.9 * self.horizon[origin.which] / norm(u))[:, None]

    def at_characteristic(self, which: Ints) -> tuple[AtMeans, Linearisation, Floats]:
        """Sides of limit states with each variable at γ (μ ± η σ), whichever is worse for it; and the signs."""
        if self._factored is None or not np.isin(which, self._factored[1].which).all():
            factoring = Factoring(
                self.problem.limit_states.evaluate, self._knee, self._setting, self.joint, len(self.design)
            )
            self._factored = factoring.at(np.unique(which) if self.problem.large else np.arange(len(self.horizon)))
        values, plane, signs = self._factored
        rows = np.searchsorted(plane.which, which)
        return values.take(rows), plane.take(rows), signs[rows]

    @cached_property
    def certain(self) -> Mask:
        return self.problem.certain(self._held)

    @cached_property
    def poles(self) -> Divisors | None:
        poles, axes = self.problem.poles, len(self.problem.randomness.axes)
        return poles.at(self.joint, axes, self.horizon, self.meter) if poles.exist else None

    def dbeta(self, points: Linearisation) -> Floats:
        """dβ/dd = (dg/dd) / |∇g| at each design point. To first order, its slide along the surface is free."""
        with np.errstate(all="ignore"):
            return self.joint.by_design(points.u, points.partials) / points.slope[:, None]

    @property
    def economy(self) -> Economy | None:
        return self.problem.economy

    @property
    def cost(self) -> tuple[float, Floats] | None:
        """The initial cost and its gradient."""
        return (float(self.amounts[0][0]), self.amounts[1][0]) if self.economy else None

    @cached_property
    def amounts(self) -> tuple[Floats, Floats]:
        """The cost, the cost of failure and the budget, with their gradients."""
        assert self.economy
        count = len(AMOUNTS) if self.economy.counts_failure or self.economy.has_budget else 1
        result = self._at_means(self.economy.evaluate, np.arange(count), np.zeros(count))
        for side in np.flatnonzero(np.isnan(result.margin))[:1]:
            raise InputError(f"objective.{AMOUNTS[side]}", "is undefined at this design")
        values, gradients = np.zeros(len(AMOUNTS)), np.zeros((len(AMOUNTS), len(self.design)))
        values[:count], gradients[:count] = result.margin, result.gradient
        if values[1] < 0:
            raise InputError("objective.failure_cost", f"cannot be negative, but is {values[1]:g}")
        return values, gradients

    @cached_property
    def constraints(self) -> AtMeans:
        items = self.problem.constraints
        result = self._at_means(items.evaluate, np.arange(len(items.sides)), self._knees(items))
        for side in np.flatnonzero(np.isnan(result.margin))[:1]:
            raise InputError(items.items[items.owner[side]].entry, "is undefined at this design")
        return result

    def limit_states_at_means(self, which: Ints) -> AtMeans:
        return self._at_means(self.problem.limit_states.evaluate, which, self._knee[which])

    def _at_means(self, evaluate: Evaluator, which: Ints, knee: Floats) -> AtMeans:
        result = self._evaluate_at_means(evaluate, which, knee)
        with np.errstate(all="ignore"):
            gradient = self.joint.by_design_at_means(result.partials)
        return AtMeans(result.demand, result.capacity, result.margin, gradient, knee)

    def _evaluate_at_means(self, evaluate: Evaluator, which: Ints, knee: Floats) -> Evaluation:
        return evaluate(which, self.means, knee, self._setting)

    def _knees(self, items: Items) -> Floats:
        knee = np.zeros(len(items.sides))
        which = np.flatnonzero(items.labelled)
        capacity = items.capacity.margins(which, self.means, knee[which], self._setting)[0]
        senseless = ~(np.isfinite(capacity) & (capacity > 0))
        for side, value in zip(which[senseless], capacity[senseless], strict=True):
            label, entry = items.sides[side].label, items.items[items.owner[side]].entry
            what = "the Euler stress, from the group's inertia," if label == "buckling" else f"the limit ({label})"
            raise InputError(entry, f"{what} must be positive, but is {value:g}")
        knee[which] = KNEE * capacity
        return knee
