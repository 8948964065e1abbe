"""Free vibration: K φ = λ M φ, with λ = (2π f)².

It is solved as M φ = μ K φ for the largest μ = 1/λ. K is positive definite where M need not be, and the lowest
frequencies come out with the most digits.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dsygvx, dtbtrs
from scipy.sparse import coo_array
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

from betapoint.arrays import Floats, Ints
from betapoint.fea.stiffness import Band, cholesky
from betapoint.fea.truss import Realisations

#: Index i of a frequency stands for cos θ φₖ + sin θ φₖ₊₁, with k = i // TURNS and θ = π (i % TURNS) / TURNS.
#: Its Rayleigh quotient lies between λₖ and λₖ₊₁. Where those meet, such blends have the slopes that neither has.
TURNS = 8
_REPEATED = 1e-8  # relative gap below which two eigenvalues are one
_SPARE = 3  # modes beyond those wanted, to see whether the last is repeated
_DENSE = 300  # equations


class Modes(NamedTuple):
    """By rising frequency; NaN where the realisation has no such mode."""

    eigenvalues: Floats
    shapes: Floats  # (modes, degrees of freedom), with φ·Mφ = 1

    def quotient(self, index: int) -> tuple[float, Floats]:
        """The eigenvalue, and the shapes whose mean slope is its own.

        A repeated eigenvalue has no single shape. The mean over them all is exact for any change that keeps it
        repeated, as one that keeps a symmetry does, and lies between the one-sided slopes for any other.
        """
        mode, turn = divmod(index, TURNS)
        if not turn:
            value = self.eigenvalues[mode]
            same = np.abs(self.eigenvalues - value) <= _REPEATED * value
            return value, self.shapes[same | (np.arange(len(same)) == mode)]
        blend = np.array([np.cos(np.pi * turn / TURNS), np.sin(np.pi * turn / TURNS)])
        return float(blend**2 @ self.eigenvalues[mode : mode + 2]), (blend @ self.shapes[mode : mode + 2])[None]


def frequency(eigenvalue: float | Floats) -> Floats:
    return np.sqrt(eigenvalue) / (2 * np.pi)


def vibrate(band: Band, real: Realisations, count: int) -> Modes:
    """At least the lowest `count` modes of one realisation."""
    size = len(band.free)
    wanted = min(count + _SPARE, size)
    modes = Modes(np.full(max(count, wanted), np.nan), np.zeros((max(count, wanted), band.truss.held.size)))
    weights = np.append(real.density * real.area * real.length, real.masses)
    if not (size and (real.stiffness > 0).all() and (weights >= 0).all() and np.isfinite(weights).all()):
        return modes
    solve = _dense if size <= max(_DENSE, 3 * wanted) else _lanczos
    solved = solve(band.assemble(real.stiffness, real.direction)[0], *_mass_entries(band, real), wanted)
    if solved is not None:
        order = np.argsort(-solved[0])[:wanted]
        order = order[solved[0][order] > 1e-14 * solved[0].max()]  # a motion without mass has no frequency
        modes.eigenvalues[: len(order)] = 1 / solved[0][order]
        modes.shapes[: len(order), band.free] = (solved[1][:, order] / np.sqrt(solved[0][order])).T
    return modes


def _mass_entries(band: Band, real: Realisations) -> tuple[Floats, Ints, Ints]:
    """Values, rows and columns. A bar adds ρAL/6 · [[2, 1], [1, 2]] in every direction."""
    truss, sixth = band.truss, (real.density * real.area * real.length)[0] / 6
    equation = np.full(truss.held.size, -1)
    equation[band.free] = np.arange(len(band.free))
    by_node, (start, end) = equation.reshape(truss.held.shape), truss.ends.T
    rows = by_node[np.concatenate([start, end, start, end, truss.mass_nodes])].ravel()
    columns = by_node[np.concatenate([start, end, end, start, truss.mass_nodes])].ravel()
    values = np.concatenate([2 * sixth, 2 * sixth, sixth, sixth, real.masses[0]]).repeat(truss.dimension)
    free = (rows >= 0) & (columns >= 0)
    return values[free], rows[free], columns[free]


def _dense(stiffness: Floats, values: Floats, rows: Ints, columns: Ints, count: int) -> tuple[Floats, Floats] | None:
    """μ, and the shapes as columns with φ·Kφ = 1."""
    size, height = stiffness.shape
    mass = np.bincount(rows * size + columns, values, size * size).reshape(size, size)
    lower = np.zeros((size + height, size))
    lower[np.arange(size)[:, None] + np.arange(height), np.arange(size)[:, None]] = stiffness
    mu, shapes, found, _, info = dsygvx(mass, lower[:size], range="I", il=size - count + 1, iu=size)
    return None if info or not found else (mu[:found], shapes[:, :found])


def _lanczos(stiffness: Floats, values: Floats, rows: Ints, columns: Ints, count: int) -> tuple[Floats, Floats] | None:
    """On L⁻¹ M L⁻ᵀ. One Lanczos run can miss a copy of a repeated mode, so the rest of the space is asked again."""
    size, factor = len(stiffness), cholesky(stiffness)
    if factor is None or not values.any():
        return None
    mass, random = coo_array((values, (rows, columns)), shape=(size, size)).tocsr(), np.random.default_rng(0)
    mu, found = np.zeros(0), np.zeros((size, 0))

    def deflated(x: Floats) -> Floats:
        shape = dtbtrs(factor, x.reshape(size, 1), uplo="L", trans="T")[0]
        return np.asarray(dtbtrs(factor, mass @ shape, uplo="L")[0][:, 0] - found @ (mu * (x.ravel() @ found)))

    operator = LinearOperator((size, size), deflated, dtype=float)
    while True:
        try:
            more, vectors = eigsh(operator, 1 if len(mu) else count, which="LA", v0=random.standard_normal(size))
        except ArpackError:
            return None
        if len(mu) and more[0] <= max(np.sort(mu)[-count] * (1 + _REPEATED), 1e-14 * mu.max()):
            return mu, dtbtrs(factor, found, uplo="L", trans="T")[0]
        mu, found = np.append(mu, more), np.hstack([found, vectors])
