"""A proved lower bound on the least index over a cone of linear margins: Simões's concave minimisation.

Each λ ≥ 0 with Sᵀ λ = 0 gives a margin m·λ + (Gᵀ λ)·u. With m·λ = 1 and z = Gᵀ λ its index is 1 / |z|, so the least
index belongs to the greatest |z|² over a polytope. On a box of z, the chords of the zᵢ² bound that by a linear
programme, and the box with the highest bound is split until none is left above the best point known.
"""

import heapq
from collections.abc import Callable

import numpy as np

from betapoint.arrays import Floats, dot, norm
from betapoint.linear import Programme, Undecided

GAP = 0.002  # in β
_SHARPNESS = (5, 30, 200, 1500)
_STEPS = 200


def lower_bound(
    planes: Floats, stress: Floats, least: float, better: Callable[[Floats], None], go_on: Callable[[], bool]
) -> tuple[float, bool]:
    """The bound, and whether the search has ended, with a margin whose index is within `GAP` of it.

    `planes` is [m | G], and m·λ must be positive all over the cone. `least` is the lowest index known. `better` is told
    the design point of any margin below that.
    """
    level, shifted = least - GAP, _static_field(planes, stress)
    slack, spread = shifted[:, 0], norm(shifted[:, 1:])
    static = float((slack / np.maximum(spread, 1e-150)).min())
    if static >= level or level <= 0:
        return max(level, 0.0), True
    slopes = planes[:, 1:][:, planes[:, 1:].any(axis=0)]
    used, size = np.flatnonzero(planes[:, 1:].any(axis=0)), slopes.shape[1]
    # The last row: an index below the level needs lines on which the static field falls short of it.
    on_rates = np.vstack([slopes.T, stress.T, planes[:, 0], slack - level * spread])
    upper = np.append(np.zeros(len(on_rates) - 2), [1.0, 0.0])
    bounds = np.append(np.full(size, -np.inf), np.zeros(len(planes))), np.full(size + len(planes), np.inf)
    programme = Programme(
        np.hstack([-np.eye(len(on_rates), size), on_rates]), (np.append(upper[:-1], -np.inf), upper), bounds
    )
    ends = [programme.least(costs) for costs in (*np.eye(size), *-np.eye(size))]
    if any(end is None for end in ends):
        return level, True
    boxes: list[tuple[float, int, Floats, Floats, Floats]] = []
    halves, count = [np.array(ends)[:, :size].reshape(2, size, size).diagonal(axis1=1, axis2=2)], 0
    parent, undecided = -np.inf, 0.0  # as in the heap, minus a bound on |z|²
    while True:
        for low, high in halves:
            programme.bound(low, high)
            try:
                vertex = programme.least(-(low + high))
            except Undecided:
                vertex, undecided = None, min(undecided, parent)
            if vertex is None:
                continue
            z, count = vertex[:size], count + 1
            heapq.heappush(boxes, (float(low @ high - (low + high) @ z), count, low, high, z))
            if norm(z) * (level + GAP / 2) > 1:
                level, point = 1 / float(norm(z)) - GAP, np.zeros(planes.shape[1] - 1)
                point[used] = -z / (z @ z)
                better(point)
        highest = -min(undecided, boxes[0][0] if boxes else 0.0)
        if level <= 0 or highest * level**2 <= 1:
            return max(level, 0.0), True
        if highest == -undecided or not go_on():
            return max(static, highest**-0.5), False
        parent, _, low, high, z = heapq.heappop(boxes)
        side = np.arange(size) == ((z - low) * (high - z)).argmax()
        cut = 0.75 * z + 0.125 * (low + high)
        halves = [np.array([low, np.where(side, cut, high)]), np.array([np.where(side, cut, low), high])]


def _static_field(planes: Floats, stress: Floats) -> Floats:
    """The planes plus self-stresses that are linear in u, which changes no margin, with their least index raised.

    By the triangle inequality no margin's index is below that least one, so any such field gives a bound.
    """
    from scipy.optimize import minimize  # slow to load

    basis = np.linalg.qr(stress)[0]

    def softened(flat: Floats, sharpness: float) -> tuple[float, Floats]:
        shifted = planes + basis @ flat.reshape(-1, planes.shape[1])
        spread = np.sqrt(dot(shifted[:, 1:], shifted[:, 1:]) + 1e-12)
        beta = shifted[:, 0] / spread
        weights = np.exp(-sharpness * (beta - beta.min()))
        shares = weights / weights.sum() / spread
        slopes = np.column_stack([shares, -(shares * beta / spread)[:, None] * shifted[:, 1:]])
        return np.log(weights.sum()) / sharpness - beta.min(), -(basis.T @ slopes).ravel()

    field = (-basis.T @ planes).ravel()
    for sharpness in _SHARPNESS if field.size else ():
        field = minimize(softened, field, (sharpness,), "L-BFGS-B", jac=True, options={"maxiter": _STEPS}).x
    return planes + basis @ field.reshape(-1, planes.shape[1])
