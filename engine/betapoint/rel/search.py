"""Local searches for design points, in lock step: each batch of evaluations serves every search that still moves.

A search solves min ½|u|² subject to g(u) = 0. Its first step is Rackwitz and Fiessler's; from there BFGS learns the
surface's curvature, which turns it into SQP just where the plain iteration would crawl or cycle. While the tangent
plane lies beyond the horizon, the search minimises |g| inside the horizon instead: both problems have the
stationarity condition u + λ∇g = 0 and so share the step, with another λ.
"""

from dataclasses import dataclass, replace

import numpy as np

from betapoint.arrays import Floats, Ints, Mask, Rows, dot, norm
from betapoint.rel.limit_states import DesignPoints, LimitStates, Linearisation, Outcome

_MAX_EVALUATIONS = 80
_LONGEST_STEP = 4.0  # or |u|, if greater; under a heavy-tailed load a full first step overshoots several times
_SHORTEST_STEP = 1e-8
_HESSIAN_FLOATS = 10_000_000  # searches run in groups whose Hessians fit in this


def search(
    model: LimitStates,
    start: Linearisation,
    sign: Floats,
    scale: Floats,
    epsilon: float,
    *,
    known: Floats | None = None,
) -> DesignPoints:
    """One search from each row of `start`. `sign` and `scale` are those of `DesignPoints`.

    A search has converged when its next step and the distance to the surface are within ε and |g| ≤ ε × scale.
    Searches that only doubt a `known` point give up, as failed, once they head for it.
    """
    size = max(1, _HESSIAN_FLOATS // max(1, start.u.shape[1]) ** 2)
    groups = np.split(np.arange(len(start)), range(size, len(start), size))
    with np.errstate(all="ignore"):
        first, *rest = (
            _run(model, start.take(rows), sign[rows], scale[rows], epsilon, None if known is None else known[rows])
            for rows in groups
        )
    return first.join(*rest)


@dataclass(frozen=True)
class _Searches(Rows):
    """The searches that still move."""

    row: Ints
    sign: Floats
    scale: Floats
    horizon: Floats
    inverse_hessian: Floats  # of the Lagrangian
    fraction: Floats  # of the planned step, cut back by the line search
    rebuffed: Mask  # a trial has been rejected
    walled: Mask  # the last rejected trial was undefined
    crossing: Floats


@dataclass(frozen=True)
class _Plan(Rows):
    """The step from the current point. Lengths are in U-space: g is divided by |∇g|."""

    slope: Floats  # |∇g|
    normal: Floats
    distance: Floats  # g / |∇g|
    multiplier: Floats
    step: Floats
    flat: Mask
    outside: Mask  # the step aims at the horizon, not at the surface


def _run(
    model: LimitStates, here: Linearisation, sign: Floats, scale: Floats, epsilon: float, known: Floats | None
) -> DesignPoints:
    count, size = here.u.shape
    live = _Searches(
        np.arange(count),
        sign,
        scale,
        model.horizon[here.which],
        np.tile(np.eye(size), (count, 1, 1)),
        np.ones(count),
        *np.zeros((2, count), dtype=bool),
        _nearer_crossing(np.full((count, size), np.inf), here, sign),
    )
    ended: list[tuple[Ints, DesignPoints]] = []
    for evaluation in range(_MAX_EVALUATIONS + 1):
        plan = _plan(live, here)
        move = _capped(here.u, plan.step) * live.fraction[:, None]
        outcome, beta = _judge(live, here, plan, epsilon)
        stuck = np.isnan(here.g) | ~(norm(move) > _SHORTEST_STEP) | (evaluation == _MAX_EVALUATIONS)
        blocked = stuck & live.walled & np.isinf(live.crossing).all(axis=1)
        if known is not None:
            stuck |= norm(here.u + plan.step - known[live.row]) < 0.1 * norm(known[live.row])
        outcome = np.where((outcome < 0) & stuck, np.where(blocked, Outcome.BLOCKED, Outcome.FAILED), outcome)
        if (done := outcome >= 0).any() or not count:
            points = DesignPoints(
                **vars(here), outcome=outcome, beta=beta, sign=live.sign, scale=live.scale, crossing=live.crossing
            )
            ended.append((live.row[done], points.take(done)))
            if done.all():
                break
            live, here, plan, move = live.take(~done), here.take(~done), plan.take(~done), move[~done]
        trial = model.linearise(here.which, here.u + move, verifying=known is not None)
        live, here = _advance(live, here, plan, trial)
    rows, (first, *rest) = zip(*ended, strict=True)
    return first.join(*rest).take(np.argsort(np.concatenate(rows)))


def _crossed(g: Floats, sign: Floats) -> Mask:
    return np.where(sign > 0, g <= 0, g > 0)


def _nearer_crossing(crossing: Floats, points: Linearisation, sign: Floats) -> Floats:
    nearer = _crossed(points.g, sign) & (norm(points.u) < norm(crossing))
    return np.where(nearer[:, None], points.u, crossing)


def _capped(u: Floats, step: Floats) -> Floats:
    return step * np.minimum(1, np.maximum(_LONGEST_STEP, norm(u)) / norm(step))[:, None]


def _plan(live: _Searches, here: Linearisation) -> _Plan:
    """The step −H (u + λ n), with the λ that reaches the tangent plane or, if that is too far, the horizon."""
    u, slope = here.u, norm(here.gradient)
    normal, distance = here.gradient / slope[:, None], here.g / slope
    h_u, h_n = (np.einsum("pij,pj->pi", live.inverse_hessian, vector) for vector in (u, normal))
    multiplier = (distance - dot(normal, h_u)) / dot(normal, h_n)
    base = u - h_u
    crossed = _crossed(here.g, live.sign)
    outside = ~(norm(base - multiplier[:, None] * h_n) <= live.horizon) & ~crossed
    if outside.any():  # the root of |base − λ H n| = horizon
        middle = dot(base, h_n) / dot(h_n, h_n)
        spread = np.sqrt(np.maximum(0, middle**2 + (live.horizon**2 - dot(base, base)) / dot(h_n, h_n)))
        multiplier = np.where(outside, middle + live.sign * spread, multiplier)
    target = base - multiplier[:, None] * h_n
    target *= np.minimum(1, live.horizon / norm(target))[:, None]
    # A learnt Hessian can point uphill there; the plain step never does.
    uphill = outside & (live.sign * dot(normal, target - u) >= 0)
    target = np.where(uphill[:, None], -(live.sign * live.horizon)[:, None] * normal, target)
    flat = ~(np.isfinite(distance) & np.isfinite(slope))
    if flat.any():
        target = np.where(flat[:, None], _off_the_flat(u, crossed, live.horizon), target)
    return _Plan(slope, normal, distance, multiplier, target - u, flat, outside)


def _off_the_flat(u: Floats, crossed: Mask, horizon: Floats) -> Floats:
    """With no slope to follow: a nudge in no special direction at the origin, else along the ray to the surface."""
    radius = norm(u)
    nudge = 0.1 * generic_direction(u.shape[1])
    factor = np.where(crossed, 0.7, np.minimum(horizon, 2 * radius + 0.5) / radius)
    return np.where((radius == 0)[:, None], nudge, factor[:, None] * u)


def generic_direction(size: int) -> Floats:
    """A fixed unit vector that shares no symmetry with any model."""
    vector = np.random.default_rng(size).uniform(0.3, 1, size) * (-1.0) ** np.arange(size)
    return vector / norm(vector)


def _judge(live: _Searches, here: Linearisation, plan: _Plan, epsilon: float) -> tuple[Ints, Floats]:
    """The outcome, −1 for none yet, and β."""
    along = dot(plan.normal, here.u)
    beta = plan.distance - along  # of the tangent plane, whose error is of second order in ε
    across = np.abs(here.u - along[:, None] * plan.normal).max(axis=1, initial=0)
    short = np.abs(plan.step).max(axis=1, initial=0) <= np.minimum(10 * epsilon, max(epsilon, 0.1))
    on_surface = (np.abs(plan.distance) <= epsilon) & (np.abs(here.g) <= epsilon * live.scale)
    stationary = on_surface & (across <= epsilon) & short & ~plan.flat
    facing = live.sign * beta > -epsilon  # else this is the far edge of a region, and its near edge was stepped over

    # The tangent plane promises a fall of `gain` within the horizon. That is trusted to be all there is only where
    # the search could go no farther: a slope that is tiny at the origin may yet grow.
    at_horizon = (norm(here.u) > 0.98 * live.horizon) | (here.u.shape[1] == 0)
    gain, margin = live.horizon + live.sign * along, live.sign * plan.distance
    spent = (gain < 0.1 * margin) | ((gain < margin) & (across <= epsilon))
    beyond = np.where(plan.flat, at_horizon, spent & (at_horizon | (live.rebuffed & ~live.walled)))
    beyond &= np.isinf(live.crossing).all(axis=1) & ~np.isnan(here.g)

    outcome = np.where(stationary, np.where(facing, Outcome.FOUND, Outcome.FAILED), -1)
    outcome = np.where(beyond, Outcome.BEYOND, outcome)
    return outcome, np.where(beyond, live.sign * live.horizon, np.where(stationary & facing, beta, np.nan))


def _advance(
    live: _Searches, here: Linearisation, plan: _Plan, trial: Linearisation
) -> tuple[_Searches, Linearisation]:
    """Accepts each trial that lowers its merit function, and cuts the step of the others."""
    move = trial.u - here.u
    distance, predicted = trial.g / plan.slope, plan.distance + dot(plan.normal, move)
    growth = dot(here.u, move) + 0.5 * dot(move, move)  # of ½|u|²

    weight = 2 * np.maximum(np.abs(plan.multiplier), norm(here.u))
    to_surface = growth + weight * (np.abs(distance) - np.abs(plan.distance))
    promised = dot(here.u, move) + weight * (np.abs(predicted) - np.abs(plan.distance))
    to_horizon = live.sign * (distance - plan.distance), live.sign * (predicted - plan.distance)
    change, promised = np.where(plan.outside, to_horizon, (to_surface, promised))
    # Near the end a good step leaves a curved surface slightly and the merit rises; the Lagrangian is not fooled.
    closing = ~plan.outside & (live.fraction == 1) & (norm(move) < 0.3) & (np.abs(distance) < 0.1 * norm(move))
    closing &= growth + plan.multiplier * (distance - plan.distance) < 0
    level = plan.outside & (trial.g == here.g)  # a bounded variable has reached its end, to rounding
    undefined = np.isnan(trial.g)
    accepted = ((change <= 1e-4 * np.minimum(promised, 0)) | closing | level | plan.flat) & ~undefined

    # The minimum of the parabola through the merit's value, slope and new value.
    cut = np.clip(np.nan_to_num(0.5 * promised / (promised - change), nan=0.5), 0.1, 0.5)
    learns = accepted & ~plan.flat & (norm(move) < 1 + 0.1 * norm(here.u))
    live = replace(
        live,
        inverse_hessian=_updated(live.inverse_hessian, here, plan, trial, learns),
        fraction=np.where(accepted, 1.0, cut * live.fraction),
        rebuffed=live.rebuffed | ~accepted,
        walled=np.where(accepted, live.walled, undefined),
        crossing=_nearer_crossing(live.crossing, trial, live.sign),
    )
    if accepted.all():
        return live, trial
    return live, here.join(trial).take(np.arange(len(here)) + len(here) * accepted)


def _updated(inverse: Floats, here: Linearisation, plan: _Plan, trial: Linearisation, learns: Mask) -> Floats:
    """BFGS on the inverse Hessian of ½|u|² + λ g/|∇g|. A long step says little about curvature and teaches nothing."""
    s = trial.u - here.u
    bend = plan.multiplier[:, None] * (trial.gradient - here.gradient) / plan.slope[:, None]
    # Only curvature along the surface matters while the step is held to the tangent plane.
    normal = np.where(plan.outside[:, None], 0.0, plan.normal)
    s_along = s - dot(s, normal)[:, None] * normal
    learns = learns & (norm(s_along) > 0.3 * norm(s))
    y = s + bend
    # Damping keeps H positive definite where the surface curves towards the origin more than the sphere does.
    lift = np.maximum(0, 0.2 * dot(s, s) / np.einsum("pi,pij,pj->p", s, inverse, s) - dot(s, y) / dot(s, s))
    y = y + lift[:, None] * s
    h_y = np.einsum("pij,pj->pi", inverse, y)
    s_y, y_h_y = dot(s, y), dot(y, h_y)
    w = ((1 + y_h_y / s_y)[:, None] * s / 2 - h_y) / s_y[:, None]
    learns &= np.isfinite(w).all(axis=1)
    change = np.where(learns[:, None], w, 0.0)[:, :, None] * s[:, None, :]
    return inverse + change + change.transpose(0, 2, 1)
