"""Reasons to doubt that a converged point is the nearest one, each given as points from which to search again."""

import numpy as np

from betapoint.arrays import Floats, Ints, dot, norm
from betapoint.rel.limit_states import DesignPoints, LimitStates, Linearisation, Surfaces
from betapoint.rel.search import generic_direction

_CHEAP_STARTS = 24
_COSTLY_STARTS = 3
_PLANE_ERROR = 1.2  # how many times too far a tangent plane on an axis may put the surface
_SCAN, _SCAN_BUDGET, _SCAN_STARTS = 128, 1024, 3  # points for one limit state, points for all, searches for one
_RETREATS = 8
_HEAVY = 2.0
_DIFFERENCE = 1e-4
_FLAT = 1e-3  # curvature of the distance along the surface that counts as none
_UNSEEN = 1e-3  # share of the probe that a direction of negative curvature could have and still be missed


def saddle_starts(model: Surfaces, points: DesignPoints) -> tuple[Ints, Floats]:
    """For each point that is a saddle of the distance, its row twice and a start on either slope.

    At a minimum, W = I + β ∇²g/|∇g| is positive on the tangent plane. Conjugate gradients on W x = b either meet a
    direction of negative curvature or shrink the residual, and no negative eigenvector's share of it can shrink.
    Each product with W is one difference of gradients, and about four suffice whatever the number of variables.
    """
    normal, factor = points.alpha, points.beta / points.slope
    size = points.u.shape[1]
    residual = _tangential(np.tile(generic_direction(size), (len(points), 1)), normal)
    direction, descent = residual.copy(), np.zeros(points.u.shape)
    for _ in range(size):
        rows = np.flatnonzero((norm(residual) > _UNSEEN) & ~descent.any(axis=1))
        if not len(rows):
            break
        p, r = direction[rows], residual[rows]
        h = _DIFFERENCE / norm(p)[:, None]
        moved = model.linearise(points.which[rows], points.u[rows] + h * p, verifying=True)
        bend = factor[rows, None] * (moved.gradient - points.gradient[rows]) / h
        w_p = _tangential((1 + _FLAT) * p + bend, normal[rows])
        curvature = dot(p, w_p)
        descent[rows] = np.where((curvature <= 0)[:, None], p / norm(p)[:, None], 0.0)
        with np.errstate(all="ignore"):
            residual[rows] = r - (dot(r, r) / curvature)[:, None] * w_p
            direction[rows] = residual[rows] + (dot(residual[rows], residual[rows]) / dot(r, r))[:, None] * p
    rows = np.flatnonzero(descent.any(axis=1))
    offset = 0.25 * np.abs(points.beta[rows, None]) * descent[rows]
    return np.tile(rows, 2), np.concatenate([points.u[rows] + offset, points.u[rows] - offset])


def _tangential(vectors: Floats, normal: Floats) -> Floats:
    return vectors - dot(vectors, normal)[:, None] * normal


def relevant_radius(model: LimitStates, answers: DesignPoints) -> Floats:
    """For each limit state, the distance within which a design point would change its series' index."""
    beta = np.where(answers.answered, answers.beta, model.horizon)
    lowest = np.full(len(beta), np.inf)
    np.minimum.at(lowest, model.series, beta)
    return np.where(answers.sign > 0, np.maximum(lowest[model.series], 0), np.abs(beta))


def axis_starts(
    model: LimitStates, points: DesignPoints, origin: Linearisation, radius: Floats
) -> tuple[Ints, Linearisation]:
    """Starts on the axes, as far out as the answer so far: another variable may bring failure sooner on its own.

    A cheap model is tried on every half-axis. Any other is tried along the few variables that, by the slope at the
    origin and the weight of their tails, could do most harm, except one that already dominates the point; and a
    search follows only if the tangent plane there comes near enough to matter.
    """
    size, cheap = points.u.shape[1], model.cheap[points.which]
    radius = np.clip(radius, 1, 12)
    axes = np.vstack([-np.eye(size), np.eye(size)])
    harm = np.nan_to_num(-points.sign[:, None] * origin.gradient @ axes.T, posinf=0) * model.tails.ravel()
    wanted = (harm > 0.25 * harm.max(axis=1, keepdims=True, initial=0)) & (_rank(-harm) < _COSTLY_STARTS)
    # A heavy-tailed load that helps at the origin can harm elsewhere: in a redundant truss, its effect changes sign.
    tails = model.tails.reshape(1, -1)
    wanted |= (tails > _HEAVY) & (_rank(-tails) < _COSTLY_STARTS)
    wanted &= points.u @ axes.T < 0.8 * norm(points.u)[:, None]
    blind = cheap | ~(origin.slope > 0) | ~points.answered  # nothing to choose by, or no need to choose
    rows, axis = np.nonzero(wanted | blind[:, None])
    starts = model.linearise(points.which[rows], radius[rows, None] * axes[axis], verifying=True)
    for _ in range(_RETREATS):  # a variable that can leave the model's range is the likeliest to do harm just inside it
        if not len(undefined := np.flatnonzero(np.isnan(starts.g))):
            break
        starts = starts.replaced(
            undefined, model.linearise(starts.which[undefined], 0.7 * starts.u[undefined], verifying=True)
        )

    with np.errstate(all="ignore"):
        plane = points.sign[rows] * (starts.g - dot(starts.gradient, starts.u)) / starts.slope
    promising = blind[rows] | ~(plane > _PLANE_ERROR * (radius[rows] + 1))
    margin = np.full(wanted.shape, np.inf)
    margin[rows, axis] = np.nan_to_num(points.sign[rows] * starts.g, nan=np.inf)
    keep = promising & (_rank(margin) < _CHEAP_STARTS)[rows, axis] & ~np.isnan(starts.g)
    return rows[keep], starts.take(keep)


def scan_starts(model: LimitStates, points: DesignPoints, radius: Floats) -> tuple[Ints, Linearisation]:
    """The worst few of many points scattered over the sphere: a region of failure may touch no axis."""
    cheap = np.flatnonzero(model.cheap[points.which] & (points.u.shape[1] > 1))
    count = min(_SCAN, _SCAN_BUDGET // max(1, len(cheap)))
    directions = np.random.default_rng(0).standard_normal((count, points.u.shape[1]))
    rows = cheap.repeat(count)
    u = np.tile(directions / norm(directions)[:, None], (len(cheap), 1)) * np.maximum(radius[rows, None], 1)
    scan = model.linearise(points.which[rows], u, verifying=True)
    margin = np.nan_to_num(points.sign[rows] * scan.g, nan=np.inf).reshape(len(cheap), count)
    keep = (_rank(margin) < _SCAN_STARTS).ravel() & ~np.isnan(scan.g)
    return rows[keep], scan.take(keep)


def opaque_starts(model: LimitStates, points: DesignPoints, radius: Floats) -> tuple[Ints, Linearisation]:
    """As `scan_starts`, by values alone and on the axes too. Only the worst few are then worth a gradient."""
    size, rows, starts = points.u.shape[1], [], []
    directions = np.random.default_rng(0).standard_normal((min(_SCAN, 16 * (size - 1)), size))
    directions = np.vstack([-np.eye(size), np.eye(size), directions / norm(directions)[:, None]])
    for row in np.flatnonzero(model.opaque[points.which]).tolist():
        u = directions * max(radius[row], 1)
        margin = points.sign[row] * model.values(int(points.which[row]), u)
        worst = np.argsort(margin, kind="stable")[: min(_SCAN_STARTS, (~np.isnan(margin)).sum())]
        rows += [row] * len(worst)
        starts.append(u[worst])
    chosen = np.array(rows, dtype=np.intp)
    return chosen, model.linearise(points.which[chosen], np.vstack(starts), verifying=True)


def hidden_starts(model: LimitStates, which: Ints, radius: Floats) -> tuple[Ints, Linearisation] | None:
    """The design points of the hidden pieces' tangent planes, where those come near enough to matter."""
    if (pieces := model.hidden()) is None:
        return None
    piece, rows = np.nonzero(pieces.which[:, None] == which)
    distance = (pieces.g / pieces.slope)[piece]
    near = (distance > 0) & (distance < np.minimum(2 * radius[rows] + 1, model.horizon[which[rows]]))
    u = -(distance / pieces.slope[piece])[:, None] * pieces.gradient[piece]
    return rows[near], model.linearise(which[rows[near]], u[near], verifying=True)


def _rank(values: Floats) -> Ints:
    return np.argsort(np.argsort(values, axis=1, kind="stable"), axis=1)
