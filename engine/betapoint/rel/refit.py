"""Searching on a fitted stand-in, so that the true model is asked only where a design point is expected."""

from dataclasses import replace

import numpy as np

from betapoint.arrays import Floats, dot, norm
from betapoint.rel.limit_states import DesignPoints, LimitStates, Linearisation
from betapoint.rel.search import search

_REFITS = 8
_STAND_IN_EVALUATIONS = 20
_STAND_IN_EPSILON = 0.05


def predict(model: LimitStates, fit: Linearisation, sign: Floats, scale: Floats, epsilon: Floats) -> DesignPoints:
    """The design points of the stand-in for each row of `fit`, which may be of another design."""
    stand_in, tight = model.fitted(fit), np.minimum(0.3 * epsilon, _STAND_IN_EPSILON)
    start = stand_in.linearise(np.arange(len(fit)), fit.u)
    return replace(search(stand_in, start, sign, scale, tight, limit=_STAND_IN_EVALUATIONS), which=fit.which)


def search_by_refits(
    model: LimitStates, fit: Linearisation, sign: Floats, scale: Floats, epsilon: Floats
) -> DesignPoints:
    """Predicts, evaluates there and fits again, until the true model's own value and gradient pass as converged.

    Where that does not home in, the ordinary search goes on from the last point.
    """
    guess = predict(model, fit, sign, scale, epsilon)
    first = model.linearise(fit.which, np.where(guess.answered[:, None], guess.u, fit.u))
    points = search(model, first, sign, scale, epsilon, limit=0)
    rows = np.flatnonzero(~points.answered)
    aims, gaps = np.full((2, *fit.u.shape), np.inf)  # the last prediction, and how far it lay from its fit
    for _ in range(_REFITS):
        if not len(rows):
            break
        guess = predict(model, points.take(rows), sign[rows], scale[rows], epsilon[rows])
        gap = guess.u - points.u[rows]
        going = guess.answered & (norm(gap) > 0) & (norm(gap) < norm(gaps[rows]))
        if not len(rows := rows[going]):
            break
        aim, gap = guess.u[going], gap[going]
        u = _accelerated(aim, gap, aims[rows], gaps[rows], model.horizon[fit.which[rows]])
        aims[rows], gaps[rows] = aim, gap
        judged = search(model, model.linearise(fit.which[rows], u), sign[rows], scale[rows], epsilon[rows], limit=0)
        points, rows = points.replaced(rows, judged), rows[~judged.answered]
    if len(rows := np.flatnonzero(~points.answered)):
        ordinary = search(model, points.linearisation.take(rows), sign[rows], scale[rows], epsilon[rows])
        points = points.replaced(rows, ordinary)
    return points


def _accelerated(aim: Floats, gap: Floats, last_aim: Floats, last_gap: Floats, horizon: Floats) -> Floats:
    """Anderson's secant step: the stand-in lacks some curvature, so plain refits close only a share of the gap."""
    share = dot(gap, gap - last_gap) / dot(gap - last_gap, gap - last_gap)
    u = aim - np.clip(share, -2, 1)[:, None] * (aim - last_aim)
    return np.where((norm(u) < horizon)[:, None], u, aim)
