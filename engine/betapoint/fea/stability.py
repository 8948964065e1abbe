"""Telling a mechanism from a sound truss."""

from collections.abc import Callable

import numpy as np
from scipy.linalg.lapack import dpbtrs

from betapoint.arrays import Floats
from betapoint.fea.stiffness import Band, cholesky
from betapoint.fea.truss import along

_RIGID = 1e-9  # members' elongation per unit of motion, below which the motion strains nothing


def free_motion(band: Band, direction: Floats) -> Floats | None:
    """A motion of the nodes that strains no member, if there is one.

    Pivots cannot decide this: rounding hides a zero pivot, and a soft member makes a small one. So geometry alone is
    judged. With unit stiffnesses, inverse iteration finds the softest motion, and its elongations are then measured
    directly, which resolves the square root of what an eigenvalue would.
    """
    truss = band.truss
    if not len(band.free):
        return None
    free, shift = band.dissection.free if band.is_wide else band.free, 1e-15
    while (solve := _solver(band, direction, shift)) is None:
        shift *= 10
    softest = np.random.default_rng(0).standard_normal((len(free), 1))
    for _ in range(6):
        softest = solve(softest)
        softest /= np.linalg.norm(softest)
    motion = np.zeros(truss.held.size)
    motion[free] = softest[:, 0]
    elongation = along(truss.across_members(motion[None])[0], direction)
    return motion.reshape(truss.held.shape) if np.linalg.norm(elongation) < _RIGID else None


def _solver(band: Band, direction: Floats, shift: float) -> Callable[[Floats], Floats] | None:
    unit = np.ones(len(band.truss.ends))
    if band.is_wide:
        return sparse.solve if (sparse := band.dissection.factor(unit, direction, shift)) else None
    factor = cholesky(band.assemble(unit[None], direction[None])[0] + shift * (np.arange(band.width + 1) == 0))
    return None if factor is None else lambda loads: dpbtrs(factor, loads, lower=1)[0]
