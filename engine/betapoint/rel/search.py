"""Local searches for design points, in lock step: each batch of evaluations serves every search that still moves.

A search solves min ½|u|² subject to g(u) = 0. Its first step is Rackwitz and Fiessler's; from there BFGS learns the
surface's curvature, which turns it into SQP just where the plain iteration would crawl or cycle. While the tangent
plane lies beyond the horizon, the search minimises |g| inside the horizon instead: both problems have the
stationarity condition u + λ∇g = 0 and so share the step, with another λ.
"""

from dataclasses import dataclass, replace

import numpy as np

from betapoint.arrays import Floats, Ints, Mask, Rows, dot, norm
from betapoint.rel.limit_states import DesignPoints, Linearisation, Outcome, Surfaces

_MAX_EVALUATIONS = 80
_FIRST_REACH = 5.0  # under a heavy-tailed load a full first step overshoots several times
_GLANCE = 0.5
_SHORTEST_STEP = 1e-8
_FLOATS = 200_000  # searches run in groups whose points fit in this


@dataclass(frozen=True)
class Doubt(Rows):
    """Marks searches that only test an answer. They give up, as failed, once they cannot improve on it."""

    known: Floats  # the answer's point; ∞ if there is none
    radius: Floats  # a design point much farther out than this is of no interest


def search(
    model: Surfaces,
    start: Linearisation,
    sign: Floats,
    scale: Floats,
    epsilon: float | Floats,
    *,
    doubt: Doubt | None = None,
    limit: int = _MAX_EVALUATIONS,
    verifying: bool = False,
) -> DesignPoints:
    """One search from each row of `start`. `sign` and `scale` are those of `DesignPoints`.

    A search has converged when its next step and the distance to the surface are within ε and |g| ≤ ε × scale.
    With a `limit` of no evaluations, the starts are only judged.
    """
    size = max(1, _FLOATS // max(1, start.u.shape[1]))
    groups = np.split(np.arange(len(start)), range(size, len(start), size))
    verifying |= doubt is not None
    settings = np.column_stack([sign, scale, np.broadcast_to(epsilon, len(start))])
    with np.errstate(all="ignore"):
        first, *rest = (
            _run(model, start.take(rows), settings[rows], None if doubt is None else doubt.take(rows), limit, verifying)
            for rows in groups
        )
    return first.join(*rest)


@dataclass(frozen=True)
class _Searches(Rows):
    """The searches that still move."""

    row: Ints
    sign: Floats
    scale: Floats
    epsilon: Floats
    horizon: Floats
    updates: Floats  # (searches, pairs, 2, variables): the Lagrangian's inverse Hessian is I + Σ (w sᵀ + s wᵀ)
    reach: Floats  # the longest step to try; the line search cuts it, and success lets it grow
    rebuffed: Mask  # a trial has been defined, yet no better
    walled: Mask  # a trial has been undefined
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
    model: Surfaces, here: Linearisation, settings: Floats, doubt: Doubt | None, limit: int, verifying: bool
) -> DesignPoints:
    (count, size), (sign, scale, epsilon) = here.u.shape, settings.T
    live = _Searches(
        np.arange(count),
        sign,
        scale,
        epsilon,
        model.horizon[here.which],
        np.zeros((count, 0, 2, size)),
        np.full(count, _FIRST_REACH),
        np.zeros(count, dtype=bool),
        np.zeros(count, dtype=bool),
        _nearer_crossing(np.full((count, size), np.inf), here, sign),
    )
    ended: list[tuple[Ints, DesignPoints]] = []
    for evaluation in range(limit + 1):
        plan = _plan(live, here)
        move = plan.step * np.minimum(1, live.reach / norm(plan.step))[:, None]
        outcome, beta = _judge(live, here, plan)
        stuck = np.isnan(here.g) | ~(norm(move) > _SHORTEST_STEP) | (evaluation == limit)
        blocked = stuck & live.walled & np.isinf(live.crossing).all(axis=1)
        if doubt is not None:
            mine = doubt.take(live.row)
            stuck |= _futile(mine, here, plan, evaluation) & ~(norm(live.crossing) < 0.99 * mine.radius)
        outcome = np.where((outcome < 0) & stuck, np.where(blocked, Outcome.BLOCKED, Outcome.FAILED), outcome)
        if (done := outcome >= 0).any() or not count:
            points = DesignPoints(
                **vars(here), outcome=outcome, beta=beta, sign=live.sign, scale=live.scale, crossing=live.crossing
            )
            ended.append((live.row[done], points.take(done)))
            if done.all():
                break
            live, here, plan, move = live.take(~done), here.take(~done), plan.take(~done), move[~done]
        trial = model.linearise(here.which, _bent(here, plan, move, live.horizon), verifying=verifying)
        live, here = _advance(live, here, plan, move, trial)
    rows, (first, *rest) = zip(*ended, strict=True)
    return first.join(*rest).take(np.argsort(np.concatenate(rows)))


def _futile(doubt: Doubt, here: Linearisation, plan: _Plan, evaluation: int) -> Mask:
    homeward, length = doubt.known - here.u, norm(plan.step)
    arriving = norm(plan.step - homeward) < 0.1 * norm(doubt.known)
    # After two steps a search slides down the surface: towards the known point, or too far out to matter.
    distance = np.minimum(norm(here.u), np.abs(plan.distance - dot(plan.normal, here.u)))
    homing = (dot(plan.step, homeward) > 0.9 * length * norm(homeward)) & (distance > norm(doubt.known))
    return arriving | ((evaluation >= 2) & (homing | (distance - 0.3 * length > doubt.radius + 0.5)))


def _crossed(g: Floats, sign: Floats) -> Mask:
    return np.where(sign > 0, g <= 0, g > 0)


def _nearer_crossing(crossing: Floats, points: Linearisation, sign: Floats) -> Floats:
    nearer = _crossed(points.g, sign) & (norm(points.u) < norm(crossing))
    return np.where(nearer[:, None], points.u, crossing)


def _bent(here: Linearisation, plan: _Plan, move: Floats, horizon: Floats) -> Floats:
    """The trial point, moved back to the surface by the curvature that has been learnt.

    Two heavy-tailed loads make a surface that follows the sphere for a long way, and straight steps only creep there.
    With the Hessian B = I + λ∇²g/|∇g|, a move m changes g/|∇g| by m·(B − I)m / 2λ more than the tangent plane says.
    """
    squared = dot(move, move)
    m_b_m = -dot(here.u + plan.multiplier[:, None] * plan.normal, plan.step) * squared / dot(plan.step, plan.step)
    excess = (m_b_m - squared) / (2 * plan.multiplier)
    gliding = ~plan.outside & (np.abs(plan.distance) < 0.2 * np.sqrt(squared)) & (excess**2 < 0.25 * squared)
    point = here.u + move - np.where(gliding[:, None], excess[:, None] * plan.normal, 0.0)
    return point * np.minimum(1, horizon / norm(point))[:, None]


def _plan(live: _Searches, here: Linearisation) -> _Plan:
    """The step −H (u + λ n), with the λ that reaches the tangent plane or, if that is too far, the horizon."""
    u, slope = here.u, here.slope
    normal, distance = here.gradient / slope[:, None], here.g / slope
    h_u, h_n = _inverse_times(live.updates, u), _inverse_times(live.updates, normal)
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


def _judge(live: _Searches, here: Linearisation, plan: _Plan) -> tuple[Ints, Floats]:
    """The outcome, −1 for none yet, and β."""
    along, epsilon = dot(plan.normal, here.u), live.epsilon
    beta = plan.distance - along  # of the tangent plane, whose error is of second order in ε
    across = np.abs(here.u - along[:, None] * plan.normal).max(axis=1, initial=0)
    short = np.abs(plan.step).max(axis=1, initial=0) <= np.minimum(10 * epsilon, np.maximum(epsilon, 0.1))
    on_surface = (np.abs(plan.distance) <= epsilon) & (np.abs(here.g) <= epsilon * live.scale)
    stationary = on_surface & (across <= epsilon) & short & ~plan.flat
    facing = live.sign * beta > -epsilon  # else this is the far edge of a region, and its near edge was stepped over

    # The tangent plane promises a fall of `gain` within the horizon. That is trusted to be all there is only where
    # the search could go no farther: a slope that is tiny at the origin may yet grow.
    at_horizon = (norm(here.u) > 0.98 * live.horizon) | (here.u.shape[1] == 0)
    gain, margin = live.horizon + live.sign * along, live.sign * plan.distance
    spent = (gain < 0.1 * margin) | ((gain < margin) & (across <= epsilon))
    beyond = np.where(plan.flat, at_horizon, spent & (at_horizon | live.rebuffed))
    # An ε as loose as this asks only whether the surface is near, and a plane that far out, seen from far out, says no.
    beyond |= (epsilon >= _GLANCE) & (gain < 0.7 * margin) & (norm(here.u) > 0.7 * live.horizon)
    beyond &= np.isinf(live.crossing).all(axis=1) & ~np.isnan(here.g)

    outcome = np.where(stationary, np.where(facing, Outcome.FOUND, Outcome.FAILED), -1)
    outcome = np.where(beyond, Outcome.BEYOND, outcome)
    return outcome, np.where(beyond, live.sign * live.horizon, np.where(stationary & facing, beta, np.nan))


def _advance(
    live: _Searches, here: Linearisation, plan: _Plan, move: Floats, trial: Linearisation
) -> tuple[_Searches, Linearisation]:
    """Accepts each trial that lowers its merit function, and cuts the step of the others."""
    length = norm(move)
    distance, predicted = trial.g / plan.slope, plan.distance + dot(plan.normal, move)
    growth = 0.5 * dot(trial.u - here.u, trial.u + here.u)  # of ½|u|²

    weight = 2 * np.maximum(np.abs(plan.multiplier), norm(here.u))
    to_surface = growth + weight * (np.abs(distance) - np.abs(plan.distance))
    promised = dot(here.u, move) + weight * (np.abs(predicted) - np.abs(plan.distance))
    to_horizon = live.sign * (distance - plan.distance), live.sign * (predicted - plan.distance)
    change, promised = np.where(plan.outside, to_horizon, (to_surface, promised))
    # A good step along a curved surface leaves it slightly and the merit rises; the augmented Lagrangian still falls.
    closing = ~plan.outside & (np.abs(distance) < 0.1 * np.minimum(length, 1))
    closing &= growth + (plan.multiplier + distance + plan.distance) * (distance - plan.distance) < 0
    level = plan.outside & (trial.g == here.g)  # a bounded variable has reached its end, to rounding
    undefined = np.isnan(trial.g)
    # Far from a surface that it has never met, a search must not trade g for |u|: the two merits would undo each other.
    receding = (live.sign * plan.distance > 1) & (live.sign * (trial.g - here.g) > 0) & np.isinf(live.crossing[:, 0])
    accepted = (((change <= 1e-4 * np.minimum(promised, 0)) & ~receding) | closing | level | plan.flat) & ~undefined

    # The minimum of the parabola through the merit's value, slope and new value.
    cut = np.maximum(np.fmin(0.5 * promised / (promised - change), 0.5), 0.1)
    learns = accepted & ~plan.flat & (length < 1 + 0.4 * norm(here.u))
    live = replace(
        live,
        updates=_updated(live.updates, here, plan, trial, learns),
        reach=np.where(accepted, np.maximum(np.minimum(live.reach, _FIRST_REACH), 2.5 * length), cut * length),
        rebuffed=live.rebuffed | ~(accepted | undefined),
        walled=live.walled | undefined,
        crossing=_nearer_crossing(live.crossing, trial, live.sign),
    )
    if accepted.all():
        return live, trial
    return live, here.join(trial).take(np.arange(len(here)) + len(here) * accepted)


def _inverse_times(updates: Floats, vectors: Floats) -> Floats:
    if not updates.shape[1]:
        return vectors
    shares = dot(updates, vectors[:, None, None])[:, :, ::-1]
    return vectors + np.einsum("pkj,pkji->pi", shares, updates)


def _updated(updates: Floats, here: Linearisation, plan: _Plan, trial: Linearisation, learns: Mask) -> Floats:
    """BFGS on the inverse Hessian of ½|u|² + λ g/|∇g|. A long step says little about curvature and teaches nothing."""
    s = trial.u - here.u
    bend = plan.multiplier[:, None] * (trial.gradient - here.gradient) / plan.slope[:, None]
    # Only curvature along the surface matters while the step is held to the tangent plane.
    normal = np.where(plan.outside[:, None], 0.0, plan.normal)
    s_along = s - dot(s, normal)[:, None] * normal
    learns = learns & (norm(s_along) > 0.3 * norm(s))
    if not learns.any():
        return updates
    y = s + bend
    # Damping keeps H positive definite where the surface curves towards the origin more than the sphere does.
    lift = np.maximum(0, 0.2 * dot(s, s) / dot(s, _inverse_times(updates, s)) - dot(s, y) / dot(s, s))
    y = y + lift[:, None] * s
    h_y = _inverse_times(updates, y)
    s_y, y_h_y = dot(s, y), dot(y, h_y)
    w = ((1 + y_h_y / s_y)[:, None] * s / 2 - h_y) / s_y[:, None]
    learns &= np.isfinite(w).all(axis=1)
    pair = np.where(learns[:, None, None], np.stack([w, s], axis=1), 0.0)
    return np.concatenate([updates, pair[:, None]], axis=1)
