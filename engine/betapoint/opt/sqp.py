"""The mathematics of one SQP iteration: the plan, its merit function, and what is learnt from taking it."""

from dataclasses import dataclass

import numpy as np

from betapoint.arrays import Floats, norm
from betapoint.opt.coordinates import Coordinates
from betapoint.opt.iterate import BETA_UNIT, Iterate
from betapoint.opt.state import State
from betapoint.opt.subproblem import LinearModel, improve, restore
from betapoint.rel.form import EPSILON

FIRST_MOVE_LIMIT = 0.5
FEASIBLE = 1e-5  # relative; a tenth of what the final check allows a constraint, and 1e-4 in β


def move_limit(state: State) -> float:
    return min(state.move_limit, state.controls.move_limit * state.record.caution)


def linear_model(coordinates: Coordinates, at: Iterate, move_limit: float, unit: Floats | None = None) -> LinearModel:
    rows, y = at.conditions, coordinates.of(at.design)
    unit = rows.unit if unit is None else unit
    return LinearModel(
        coordinates.gradient(at.design, at.cost_gradient),
        rows.value / unit,
        coordinates.gradient(at.design, rows.gradient) / unit[:, None],
        rows.equality,
        np.clip(-y, -move_limit, 0),
        np.clip(coordinates.top - y, 0, move_limit),
    )


def first_hessian(coordinates: Coordinates, at: Iterate) -> Floats:
    """A cost Σ wᵢ exp(yᵢ) has its gradient for the diagonal of its Hessian."""
    slope = np.abs(np.nan_to_num(coordinates.gradient(at.design, at.cost_gradient), posinf=0, neginf=0))
    floor = 0.2 * slope.mean() if slope.any() else abs(at.cost) or 1.0
    return np.diag(np.maximum(slope, floor))


@dataclass(frozen=True)
class Plan:
    """A step, and the merit function that judges it: cost + Σ weight × violation or, to restore, |violation| alone."""

    origin: Iterate
    model: LinearModel
    step: Floats
    multipliers: Floats | None  # None where the rows cannot all be met, and the step only restores
    penalty: float
    weights: Floats

    def merit(self, at: Iterate) -> float:
        return self._merit(at.cost, at.conditions.seen_from(self.origin.conditions))

    @property
    def promise(self) -> float:
        """The fall in merit that the linear model predicts for the whole step."""
        cost = self.origin.cost + float(self.model.gradient @ self.step)
        return self.merit(self.origin) - self._merit(cost, self.model.shortfall(self.step))

    @property
    def noise(self) -> float:
        """How far the origin's merit may be off because its searches were loose: an index errs by about ε²."""
        if self.multipliers is None or self.origin.epsilon <= EPSILON:
            return 0.0
        searched = self.multipliers[: len(self.origin.points)]
        return float(np.abs(searched).sum()) * self.origin.epsilon**2 / BETA_UNIT

    def _merit(self, cost: float, shortfall: Floats) -> float:
        return float(norm(shortfall)) if self.multipliers is None else cost + float(self.weights @ shortfall)


def plan(coordinates: Coordinates, state: State, *, restoring: bool = False) -> Plan:
    model = linear_model(coordinates, state.iterate, move_limit(state))
    solved = None if restoring else improve(model, state.hessian)
    if solved is None:
        return Plan(state.iterate, model, restore(model)[0], None, state.penalty, np.zeros(0))
    step, multipliers = solved
    # Violations are weighed as distances in y, so that one penalty suits rows of any steepness.
    length = norm(model.jacobian)
    needed = max(1.5 * float(np.abs(multipliers * length).max(initial=0)), 0.3 * float(norm(model.gradient)))
    penalty = max(needed, (needed + state.penalty) / 2)
    weights = penalty / np.where(length > 0, np.maximum(length, 1e-3), 1.0)
    return Plan(state.iterate, model, step, multipliers, penalty, np.maximum(weights, 1.5 * np.abs(multipliers)))


def is_optimal(plan: Plan, state: State, tolerance: float) -> bool:
    """The Karush–Kuhn–Tucker conditions, each judged on its own so that no poor Hessian can fake them."""
    if plan.multipliers is None:
        return False
    at, model, binding = state.iterate, plan.model, plan.multipliers != 0
    slope = float(np.abs(model.gradient).sum())
    floor = 1e-3 * min(abs(at.cost), state.cost_scale) + 1e-9 * state.cost_scale  # the slope can vanish at the optimum
    scale = max(min(slope, max(abs(at.cost), float(np.abs(np.nan_to_num(at.cost_gradient * at.design)).sum()))), floor)
    gain = abs(model.gradient @ plan.step) + np.abs(plan.multipliers[binding] * model.value[binding]).sum()
    return bool(
        at.violation <= FEASIBLE
        and gain <= tolerance * scale
        and np.abs(state.hessian @ plan.step).max() <= np.sqrt(tolerance) * max(slope, floor)
        and np.abs(plan.step).max() < 0.99 * move_limit(state)
        and (model.value[binding] <= np.sqrt(tolerance)).all()
    )


def is_hopeless(plan: Plan, state: State) -> bool:
    """Whether the violation is at a minimum: no step promises to reduce it."""
    violated = plan.multipliers is None and state.iterate.violation > FEASIBLE
    return violated and plan.promise <= 1e-3 * min(move_limit(state), 0.1) * plan.merit(state.iterate)


def learnt_hessian(coordinates: Coordinates, hessian: Floats, plan: Plan, new: Iterate) -> Floats:
    """BFGS on the Lagrangian, with Powell's damping."""
    if plan.multipliers is None:
        return first_hessian(coordinates, new)
    before, after = plan.model, linear_model(coordinates, new, 1.0, plan.origin.conditions.unit)
    multipliers = np.where(np.isfinite(after.value), plan.multipliers, 0.0)
    s = coordinates.of(new.design) - coordinates.of(plan.origin.design)
    y = after.gradient - before.gradient - multipliers @ (after.jacobian - before.jacobian)
    b_s = hessian @ s
    s_b_s, s_y = s @ b_s, s @ y
    if not s_b_s > 0:
        return hessian
    if s_y < 0.2 * s_b_s:
        share = 0.8 * s_b_s / (s_b_s - s_y)
        y = share * y + (1 - share) * b_s
    updated = hessian + np.outer(y, y) / (s @ y) - np.outer(b_s, b_s) / s_b_s
    curvatures = np.linalg.eigvalsh(updated)
    return updated if curvatures[0] > 1e-10 * curvatures[-1] else first_hessian(coordinates, new)
