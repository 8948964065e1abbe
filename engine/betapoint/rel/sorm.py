"""The second-order correction of Breitung, from the curvatures at a design point."""

import numpy as np
from scipy.linalg import null_space
from scipy.special import log_ndtr, ndtri_exp

from betapoint.arrays import Floats
from betapoint.rel.limit_states import DesignPoints, LimitStates, Outcome

_DIFFERENCE, _OPAQUE_DIFFERENCE = 1e-3, 0.05  # an outside model may print few digits
_NEARLY_SPHERE = 0.02  # of 1 + βκ; the formula grows without bound as this vanishes


class NotApplicable(Exception):
    """Breitung's formula has no meaning here. The text says why."""


def curvatures(model: LimitStates, point: DesignPoints) -> Floats:
    """Of one design point, by differences of the gradient. A positive one makes the region of failure narrower."""
    if point.outcome[0] == Outcome.CORNER:
        raise NotApplicable("the design point lies on a kink, which has no curvature")
    if point.outcome[0] == Outcome.POLE:
        raise NotApplicable("the design point lies on a pole of g")
    tangents = null_space(point.alpha).T
    if not len(tangents):
        return np.zeros(0)
    step = _OPAQUE_DIFFERENCE if model.opaque[point.which[0]] else _DIFFERENCE
    around = point.u + step * np.vstack([tangents, -tangents])
    ahead, behind = np.split(model.linearise(point.which.repeat(len(around)), around).gradient / point.slope, 2)
    bend = (ahead - behind) @ tangents.T / (2 * step)
    if not np.isfinite(bend).all():
        raise NotApplicable("g is undefined right beside the design point")
    return np.linalg.eigvalsh((bend + bend.T) / 2).astype(float)


def breitung(beta: float, curvature: Floats) -> float:
    """The index of Φ(−β) ∏ (1 + βκ)^−½. Where the origin fails, that is the probability of being safe."""
    factors = 1 + beta * curvature
    if (factors < _NEARLY_SPHERE).any():
        raise NotApplicable(
            f"the surface nearly follows the sphere around the origin (a factor of {factors.min():.2g})"
        )
    log_probability = log_ndtr(-abs(beta)) - 0.5 * np.log(factors).sum()
    if log_probability >= 0:
        raise NotApplicable("the curvatures are so strong that the formula gives a probability above 1")
    return float(-ndtri_exp(log_probability) * (1 if beta >= 0 else -1))
