"""The search of last resort, for a design point on a kink of min, max or abs, where no single gradient points to it.

Gradients sampled around the current point give a tangent plane for every piece that meets there. The next point is the
nearest one behind all those planes, within a trust region that shrinks with the sampling radius.
"""

from dataclasses import replace

import daqp
import numpy as np

from betapoint.arrays import Floats, dot, norm
from betapoint.rel.limit_states import DesignPoints, LimitStates, Linearisation, Outcome

_MAX_ITERATIONS = 100
_FINEST = 1e-4


def search_corner(model: LimitStates, failed: DesignPoints, start: Floats, *, verifying: bool) -> DesignPoints:
    """Goes on with one failed search from `start`; returns it unchanged if this fails too."""
    sign, size = failed.sign[0], len(start)

    def sample(points: Floats) -> Linearisation:
        found = model.linearise(failed.which.repeat(len(points)), points, verifying=verifying)
        return found.take(np.isfinite(found.g) & np.isfinite(found.gradient).all(axis=1))

    here, radius = sample(start[None]), 0.1
    missed = here  # the last trial that was rejected: it may lie on a piece that the samples do not reach
    for _ in range(_MAX_ITERATIONS if len(here) else 0):
        u = here.u[0]
        planes = here.join(missed, sample(u + radius * np.vstack([np.eye(size), -np.eye(size)])))
        slope = planes.slope.max()
        if not slope > 0:
            break
        weight = 100 * (1 + norm(u)) / slope
        step, multipliers = _nearest_behind(planes, u, sign * weight, 2 * radius)
        if step is None:
            break
        inside = np.abs(step).max() < 1.9 * radius
        if radius <= _FINEST and inside:
            return _settled(failed, planes, u + step, multipliers)
        trial = sample((u + step)[None])
        candidates = planes.join(trial)
        merit = 0.5 * dot(candidates.u, candidates.u) + weight * np.maximum(0, sign * candidates.g)
        best = int(np.argmin(merit))
        stepped = best == len(planes)
        if stepped and not inside:
            radius = min(2 * radius, 1.0)
        elif stepped or best == 0:
            radius /= 3
        here = candidates.take(np.array([best]))
        missed = trial if best == 0 else here
        if radius < 1e-3 * _FINEST:
            break
    return failed


def _nearest_behind(planes: Linearisation, u: Floats, weight: float, reach: float) -> tuple[Floats | None, Floats]:
    """min ½|u + p|² + t with weight × plane(u + p) ≤ t, t ≥ 0 and |p| ≤ reach; and the planes' multipliers."""
    size, count = len(u), len(planes)
    values = weight * (planes.g + dot(planes.gradient, u - planes.u)) / reach
    rows = np.hstack([weight * planes.gradient, -np.ones((count, 1))])
    # In units of the reach, so that the solver's tolerances mean the same at every radius.
    solution, _, status, info = daqp.solve(
        np.diag([*np.full(size, reach), 1e-6 * reach]),
        np.append(u, 1.0),
        rows,
        np.concatenate([np.ones(size), [np.inf], -values]),
        np.concatenate([-np.ones(size), [0.0], np.full(count, -np.inf)]),
    )
    return (reach * solution[:size] if status > 0 else None), np.maximum(info["lam"][size + 1 :], 0)


def _settled(failed: DesignPoints, planes: Linearisation, u: Floats, multipliers: Floats) -> DesignPoints:
    """The design point, if u is on the surface and some combination of the pieces' gradients points along it."""
    if not multipliers.sum() > 0:
        return failed
    weights = multipliers / multipliers.sum()
    gradient, beta = weights @ planes.gradient, failed.sign * norm(u)
    aligned = norm(u + beta * gradient / np.hypot.reduce(gradient)) < 10 * _FINEST * (1 + norm(u))
    if not (aligned and abs(planes.g[0]) < 10 * _FINEST * min(failed.scale[0], planes.slope.max())):
        return failed
    return replace(
        failed,
        u=u[None],
        g=np.zeros(1),
        gradient=gradient[None],
        inputs=planes.inputs[:1],
        partials=(weights @ planes.partials)[None],
        outcome=np.array([Outcome.CORNER]),
        beta=beta,
    )
