"""The mathematics of one SQP iteration: the plan, its merit function, and what is learnt from taking it."""

from dataclasses import dataclass, replace

import numpy as np

from betapoint.arrays import Floats, norm
from betapoint.opt.coordinates import Coordinates
from betapoint.opt.cuts import Curve, Solved, improve_along, restore_along
from betapoint.opt.iterate import BETA_UNIT, Iterate
from betapoint.opt.state import State
from betapoint.opt.subproblem import LinearModel, improve, restore
from betapoint.rel.form import EPSILON

FIRST_MOVE_LIMIT = 0.5
_PRESSED = 30.0  # times the slope of the initial cost
FEASIBLE = 1e-5  # relative; a tenth of what the final check allows a constraint, and 1e-4 in β


def move_limit(state: State) -> float:
    return min(state.move_limit, state.controls.move_limit * state.record.caution)


def linear_model(coordinates: Coordinates, at: Iterate, move_limit: float, unit: Floats | None = None) -> LinearModel:
    rows, y = at.conditions, coordinates.of(at.design)
    unit = rows.unit if unit is None else unit
    return LinearModel(
        coordinates.gradient(at.design, at.gradient),
        rows.value / unit,
        coordinates.gradient(at.design, rows.gradient) / unit[:, None],
        rows.equality,
        np.clip(-y, -move_limit, 0),
        np.clip(coordinates.top - y, 0, move_limit),
    )


def curve_of(coordinates: Coordinates, at: Iterate, unit: Floats | None = None) -> Curve | None:
    if at.aims is None or not len(at.aims.system.modes):
        return None
    units = (at.conditions.unit if unit is None else unit)[len(at.points) + len(at.margins) :]
    direct, dbeta, initial = (
        coordinates.gradient(at.design, it) for it in (at.aims.direct, at.aims.dbeta, at.aims.initial)
    )
    return Curve(at.aims, direct, dbeta, initial, np.append(1.0, units))


def first_hessian(coordinates: Coordinates, at: Iterate) -> Floats:
    """A cost Σ wᵢ exp(yᵢ) has its gradient for the diagonal of its Hessian."""
    slope = np.abs(np.nan_to_num(coordinates.gradient(at.design, at.plain_gradient), posinf=0, neginf=0))
    floor = 0.2 * slope.mean() if slope.any() else abs(np.nan_to_num(at.objective)) or 1.0
    return np.diag(np.maximum(slope, floor))


def solve(model: LinearModel, curve: Curve | None, hessian: Floats) -> Solved | None:
    if curve:
        return improve_along(model, curve, hessian)
    solved = improve(model, hessian)
    return Solved(*solved, model, 0.0, np.zeros(0)) if solved else None


def relax(model: LinearModel, curve: Curve | None) -> tuple[Floats, Floats]:
    return restore_along(model, curve) if curve else restore(model)


@dataclass(frozen=True)
class Plan:
    """A step, and the merit function that judges it: cost + Σ weight × violation or, to restore, |violation| alone."""

    origin: Iterate
    model: LinearModel
    curve: Curve | None
    step: Floats
    solved: Solved | None  # None where the rows cannot all be met, and the step only restores
    penalty: float
    weights: Floats

    def merit(self, at: Iterate) -> float:
        return self._merit(*at.seen_from(self.origin))

    @property
    def promise(self) -> float:
        """The fall in merit that the model predicts for the whole step."""
        if self.curve:
            return self.merit(self.origin) - self._merit(*self.curve.predicted(self.model, self.step))
        cost = self.origin.objective + float(self.model.gradient @ self.step)
        return self.merit(self.origin) - self._merit(cost, self.model.shortfall(self.step))

    @property
    def noise(self) -> float:
        """How far the origin's merit may be off because its searches were loose: an index errs by about ε²."""
        at = self.origin
        if self.solved is None:
            return 0.0
        epsilon = np.minimum(at.indices.epsilon, 1.0) if at.controls.one_level else np.full(len(at.points), at.epsilon)
        pulls = np.abs(self.solved.multipliers[: len(at.points)]) / BETA_UNIT + (self.solved.pulls if self.curve else 0)
        return float(pulls @ np.where(epsilon > EPSILON, epsilon**2, 0.0)) + 3 * self.blur

    @property
    def blur(self) -> float:
        """The objective's worth of 1e-4 in the index of a system of several modes, which is known no better."""
        several = self.curve and len(self.curve.aims.system.modes) > 1
        return FEASIBLE * BETA_UNIT * float(self.solved.pulls.sum()) if self.solved and several else 0.0

    def _merit(self, cost: float, shortfall: Floats) -> float:
        return float(norm(shortfall)) if self.solved is None else cost + float(self.weights @ shortfall)


def plan(coordinates: Coordinates, state: State, *, restoring: bool = False) -> Plan:
    at = state.iterate
    model, curve = linear_model(coordinates, at, move_limit(state)), curve_of(coordinates, at)
    solved = None if restoring else solve(model, curve, state.hessian)
    if solved is None:
        found = Plan(at, model, curve, relax(model, curve)[0], None, state.penalty, np.zeros(0))
    else:
        # Violations are weighed as distances in y, so that one penalty suits rows of any steepness.
        length, pulls = norm(solved.tangent.jacobian), np.abs(solved.multipliers)
        needed = max(1.5 * float((pulls * length).max(initial=0)), 0.3 * float(norm(solved.tangent.gradient)))
        penalty = max(needed, (needed + state.penalty) / 2)
        weights = penalty / np.where(length > 0, np.maximum(length, 1e-3), 1.0)
        found = Plan(at, model, curve, solved.step, solved, penalty, np.maximum(weights, 1.5 * pulls))
    if curve and not found.promise > 0:  # the cuts ran out before they had closed in
        return max((replace(found, step=found.step / 3**k) for k in range(6)), key=lambda it: it.promise)
    return found


def is_optimal(plan: Plan, state: State, tolerance: float) -> bool:
    """The Karush–Kuhn–Tucker conditions, each judged on its own so that no poor Hessian can fake them."""
    if plan.solved is None:
        return False
    at, (step, multipliers, model, gap, _) = state.iterate, vars(plan.solved).values()
    binding, cost = multipliers != 0, abs(at.objective)
    slope = float(np.abs(model.gradient).sum())
    if plan.curve:  # the cost's slope and the risk's cancel at the optimum
        slope = max(slope, float(np.abs(plan.curve.direct[0]).sum()))
    floor = 1e-3 * min(cost, state.cost_scale) + 1e-9 * state.cost_scale  # the slope can vanish at the optimum
    scale = max(min(slope, max(cost, float(np.abs(np.nan_to_num(at.plain_gradient * at.design)).sum()))), floor)
    gain = abs(model.gradient @ step) + gap + np.abs(multipliers[binding] * model.value[binding]).sum()
    return bool(
        at.violation <= FEASIBLE
        and gain <= tolerance * scale + plan.blur
        and np.abs(state.hessian @ step).max() <= np.sqrt(tolerance) * max(slope, floor)
        and np.abs(step).max() < 0.99 * move_limit(state)
        and (model.value[binding] <= np.sqrt(tolerance)).all()
    )


def is_hopeless(plan: Plan, state: State) -> bool:
    """Whether the violation is at a minimum: no step promises to reduce it."""
    violated = plan.solved is None and state.iterate.violation > FEASIBLE
    return violated and plan.promise <= 1e-3 * min(move_limit(state), 0.1) * plan.merit(state.iterate)


def learnt_hessian(coordinates: Coordinates, hessian: Floats, plan: Plan, new: Iterate) -> Floats:
    """BFGS on the Lagrangian, with Powell's damping."""
    if plan.solved is None or (y := _bend(coordinates, plan, plan.solved, new)) is None:
        return first_hessian(coordinates, new)
    s = coordinates.of(new.design) - coordinates.of(plan.origin.design)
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


def _bend(coordinates: Coordinates, plan: Plan, solved: Solved, new: Iterate) -> Floats | None:
    """The change in the Lagrangian's gradient, without the system's own curvature, which the cuts supply."""
    unit, old = plan.origin.conditions.unit, plan.curve
    before, after = plan.model, linear_model(coordinates, new, 1.0, unit)
    multipliers, change = np.where(np.isfinite(after.value), solved.multipliers, 0.0), after.jacobian - before.jacobian
    if old is None:
        return after.gradient - before.gradient - multipliers @ change
    curve, plain = curve_of(coordinates, new, unit), len(new.points) + len(new.margins)
    own = float(norm(old.initial))
    if curve is None or 0 < _PRESSED * own < norm(solved.pulls @ old.dbeta):  # far from any optimum's multipliers
        return None
    direct = np.append(1.0, -multipliers[plain:]) / old.unit @ (curve.direct - old.direct)
    pulls = np.where(np.isfinite(curve.aims.beta), solved.pulls, 0.0)
    return np.asarray(direct - multipliers[:plain] @ change[:plain] - pulls @ (curve.dbeta - old.dbeta))
