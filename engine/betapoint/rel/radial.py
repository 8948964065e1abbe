"""A search that never leaves the surface, for where g is too steep or too bent for Newton's steps, as beside a pole.

The surface is found along a ray from the origin by its change of sign alone. The ray then turns towards the
surface's normal for as long as that brings the surface nearer.
"""

from dataclasses import replace

import numpy as np

from betapoint.arrays import Floats, norm
from betapoint.rel.limit_states import DesignPoints, LimitStates, Linearisation, Outcome

_TURNS = 40
_SECTIONS = 10  # points on the ray in each batch


def search_radially(model: LimitStates, failed: DesignPoints, epsilon: float, *, verifying: bool) -> DesignPoints:
    """Goes on with one failed search from its crossing. If this fails too, only the crossing has come nearer."""
    here, share = _surface(model, failed, failed.crossing[0], verifying), 1.0
    for _ in range(_TURNS):
        if here is None or share < 1e-3:
            break
        u, radius = here.u[0], norm(here.u[0])
        failed = replace(failed, crossing=here.u)
        turn = -failed.sign * radius * here.gradient[0] / here.slope - u
        if np.abs(turn).max() <= epsilon:
            if abs(here.g[0]) > epsilon * failed.scale[0]:  # g jumps across zero here, and does not pass through it
                break
            return replace(failed, **vars(here), outcome=np.array([Outcome.FOUND]), beta=failed.sign * radius)
        aim = u + share * turn
        aim *= (radius - 0.3 * share * (turn @ turn) / radius) / norm(aim)  # a good part of the gain that it promises
        turned = _surface(model, failed, aim, verifying) if np.isfinite(aim).all() else None
        here, share = (turned, min(1.0, 1.5 * share)) if turned else (here, share / 3)
    return failed


def _surface(model: LimitStates, search: DesignPoints, end: Floats, verifying: bool) -> Linearisation | None:
    """The first point past the surface on the ray from the origin to `end`, if there is one short of the end."""
    near, far = np.zeros(len(end)), end
    for _ in range(10):
        points = np.linspace(near, far, _SECTIONS + 1)[1:]
        ray = model.linearise(search.which.repeat(_SECTIONS), points, verifying=verifying)
        past = ~(ray.g > 0) if search.sign[0] > 0 else ~(ray.g <= 0)  # undefined counts: failure may lie just before
        if not past.any():
            return None
        first = int(past.argmax())
        near, far = points[first - 1] if first else near, points[first]
    return None if np.isnan(ray.g[first]) else ray.take(np.array([first]))
