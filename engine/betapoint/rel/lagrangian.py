"""The search of Thoft-Christensen: an augmented Lagrangian, minimised by a quasi-Newton method."""

import numpy as np

from betapoint.arrays import Floats, norm
from betapoint.rel.limit_states import DesignPoints, Linearisation, Surfaces
from betapoint.rel.search import search

_PENALTY = 20.0  # the paper's B
_ROUNDS = 12


def search_lagrangian(
    model: Surfaces, start: Linearisation, sign: Floats, scale: Floats, epsilon: Floats
) -> DesignPoints:
    """One search after another. Their ends are judged by the same test as any other search's."""
    first, *rest = (_minimum(model, start.take(np.array([row])), epsilon[row]) for row in range(len(start)))
    return search(model, first.join(*rest), sign, scale, epsilon, limit=0)


def _minimum(model: Surfaces, here: Linearisation, epsilon: float) -> Linearisation:
    """Of |u|² + λG + BG², where G is g over its slope, so that B means the same in any units."""
    which, multiplier, u = here.which, 0.0, here.u[0]
    if not u.any():  # the paper's advice: +1 for a load and −1 for a resistance
        u = -np.sign(here.g[0] * here.gradient[0])
    for _ in range(_ROUNDS):
        slope = here.slope[0]
        if not 0 < slope < np.inf or norm(u) > model.horizon[which[0]]:
            break

        def augmented(u: Floats, multiplier: float = multiplier, slope: float = slope) -> tuple[float, Floats]:
            at = model.linearise(which, u[None])
            g, gradient = at.g[0] / slope, at.gradient[0] / slope
            if not np.isfinite(g + gradient.sum()):
                return np.inf, np.zeros(len(u))
            return u @ u + multiplier * g + _PENALTY * g * g, 2 * u + (multiplier + 2 * _PENALTY * g) * gradient

        from scipy.optimize import minimize  # slow to load

        u = minimize(augmented, u, jac=True, method="BFGS", options={"gtol": 0.2 * epsilon, "maxiter": 100}).x
        here = model.linearise(which, u[None])
        multiplier = (multiplier + 2 * _PENALTY * here.g[0] / slope) * here.slope[0] / slope
        if abs(here.g[0]) < 0.1 * epsilon * here.slope[0]:
            break
    return here
