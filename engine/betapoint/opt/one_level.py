"""Kuschel and Rackwitz's one-level form: the design points are variables of the optimisation.

Each is bound by g(u, d) = 0 and u = −β ∇g/|∇g|, which unlike the paper's condition has a gradient at the solution.
Linearised, these give u and β as functions of the design's step, so SQP eliminates them from its subproblem. What is
left is to move each point with the design, and to see that the equations' residuals shrink as the steps do.
"""

from dataclasses import replace

import numpy as np

from betapoint.arrays import Floats, dot, norm
from betapoint.opt.anchors import Anchors
from betapoint.opt.controls import Controls
from betapoint.opt.coordinates import Coordinates
from betapoint.problem.instance import Instance
from betapoint.rel import form
from betapoint.rel.form import EPSILON, Road
from betapoint.rel.limit_states import DesignPoints

_LONGEST = 5.0  # step in U-space
_LARGEST = 1.0  # residual
_SHRINKING = 0.7  # of a residual, from one iteration to the next
_PER_MOVE = 3.0  # the residual that a move of the design may bring


def advance(
    instance: Instance, last: DesignPoints, indices: Anchors, controls: Controls
) -> tuple[DesignPoints, Floats]:
    """The points at the instance's design, and their residuals.

    That takes one call each. Only where the residual is then too large do search steps restore it.
    """
    horizon, beta = instance.horizon[last.which], indices.estimate(instance.design)
    moving = (last.found | ~last.u.any(axis=1)) & np.isfinite(beta) & (last.slope > 0)
    move = np.where(moving[:, None], np.clip(beta, -horizon, horizon)[:, None] * last.alpha - last.u, 0.0)
    u = last.u + move * np.fmin(1, _LONGEST / norm(move))[:, None]
    start = replace(last, u=u, sign=np.where(moving, np.where(beta > 0, 1.0, -1.0), last.sign))
    drift = Coordinates(instance.problem.design).distance(indices.design, instance.design)
    allowed = np.maximum(_SHRINKING * indices.epsilon, _PER_MOVE * drift)
    allowed = np.clip(allowed, min(EPSILON, controls.epsilon or EPSILON), controls.epsilon or _LARGEST)
    points = form.follow(instance, start, allowed, np.ones(len(last), dtype=bool), Road())
    across = np.abs(points.u - dot(points.u, points.alpha)[:, None] * points.alpha).max(axis=1, initial=0)
    residual = np.maximum(np.abs(points.g / points.slope), across)
    return points, np.where(points.found, np.clip(residual, 0.0, allowed), allowed)
