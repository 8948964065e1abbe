"""Assembling and factorising stiffness matrices, and solving with them."""

from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpbtrf, dpbtrs
from scipy.sparse import csr_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from betapoint.arrays import Floats, Ints, norm
from betapoint.fea.truss import ParametricTruss, Realisations, along, times

_BALANCED = 1e-10  # out-of-balance force over load, at which refinement stops
_UNBALANCED = 1e-5  # and above which a solution is discarded
_REFINEMENTS = 20
_CANCELLED = 1e-5  # pivot over diagonal entry, below which enough digits are lost to call for refinement


class Deformation(NamedTuple):
    """A row for each load vector; NaN where the realisation has no solution."""

    displacement: Floats  # per degree of freedom
    relative: Floats  # per axis and member: the end's displacement less the start's
    elongation: Floats  # per member


class Band:
    """The banded layout of a truss's stiffness matrix: ordered once, then filled for any realisation."""

    def __init__(self, truss: ParametricTruss) -> None:
        self.truss = truss
        count = len(truss.held)
        links = csr_array((np.ones(len(truss.ends)), (truss.ends[:, 0], truss.ends[:, 1])), shape=(count, count))
        orders = np.arange(count), reverse_cuthill_mckee((links + links.T).tocsr(), symmetric_mode=True).astype(np.intp)
        self.free, equations = min((self._number(order) for order in orders), key=lambda found: _width(found[1]))
        self.width = _width(equations)

        # A member adds ±k n nᵀ in four blocks. LAPACK keeps entry (i, j), i ≥ j, at row i − j of column j.
        dimension = truss.dimension
        self._axes = np.triu_indices(dimension)
        product = np.zeros((dimension, dimension), dtype=np.intp)
        product[self._axes] = product.T[self._axes] = np.arange(len(self._axes[0]))
        i, j = np.broadcast_arrays(equations[:, :, None], equations[:, None, :])
        member, row, column = np.nonzero((j >= 0) & (i >= j))
        i, j = i[member, row, column], j[member, row, column]
        self._positions, entry = np.unique(j * (self.width + 1) + i - j, return_inverse=True)
        source = product[row % dimension, column % dimension] * len(truss.ends) + member
        signs = np.where(row // dimension == column // dimension, 1.0, -1.0)
        shape = len(self._positions), len(truss.ends) * len(self._axes[0])
        self._sum = csr_array((signs, (entry, source)), shape=shape)

    @property
    def size(self) -> int:
        """Numbers stored for one matrix."""
        return len(self.free) * (self.width + 1)

    def assemble(self, stiffness: Floats, direction: Floats) -> Floats:
        """(batch, equations, width + 1), with the diagonal in column 0."""
        first, second = self._axes
        products = stiffness[:, None] * (direction[:, first] * direction[:, second])
        band = np.zeros((len(stiffness), self.size))
        band[:, self._positions] = times(self._sum, products)
        return band.reshape(len(stiffness), len(self.free), self.width + 1)

    def _number(self, order: Ints) -> tuple[Ints, Ints]:
        """The free degrees of freedom in that order of nodes, and each member's equations, -1 where held."""
        truss = self.truss
        dofs = np.arange(truss.held.size).reshape(truss.held.shape)
        free = dofs[order][~truss.held[order]]
        equation = np.full(truss.held.size, -1)
        equation[free] = np.arange(len(free))
        return free, equation[dofs[truss.ends]].reshape(len(truss.ends), -1)


def _width(equations: Ints) -> int:
    highest = equations.max(axis=1, keepdims=True)
    return int((highest - np.where(equations >= 0, equations, highest)).max())


def cholesky(band: Floats) -> Floats | None:
    """The factor of one assembled matrix, which is overwritten; None if it is not positive definite."""
    factor, info = dpbtrf(
        band.T, 1, band.shape[1], 1
    )  # lower, ldab, overwrite: keywords would cost a tenth of the call
    return None if info else factor


class Factors:
    """The Cholesky factors of a batch of realisations."""

    def __init__(self, band: Band, realisations: Realisations) -> None:
        self._band = band
        sound = ((realisations.area > 0) & (realisations.modulus > 0) & np.isfinite(realisations.stiffness)).all(axis=1)
        matrices = band.assemble(realisations.stiffness, realisations.direction)
        diagonal = matrices[..., 0].copy()
        self._factors = [
            cholesky(matrix) if ok else None for matrix, ok in zip(matrices, np.asarray(sound), strict=True)
        ]
        self._doubtful = bool((matrices[..., 0] ** 2 < _CANCELLED * diagonal).any())
        self.count = int(sound.sum())

    def solve(self, loads: Floats, rows: Ints, realisations: Realisations) -> Deformation:
        """Solves K q = f for each load vector, with the factor in `rows` and the matching row of `realisations`.

        Where stiffnesses differ by many orders, a stiff member's elongation is the difference of two nearly equal
        displacements. So the nodes' equilibrium is checked, and corrections are added to the elongations themselves.
        """
        truss, free = self._band.truss, self._band.free
        displacement, relative, elongation = first = self._substitute(loads[:, free], rows, realisations)
        if not self._doubtful:
            return first
        size = norm(loads[:, free])
        for _ in range(_REFINEMENTS):
            resisting = times(truss.gather, (realisations.stiffness * elongation)[:, None] * realisations.direction)
            residual = (loads - resisting)[:, free]
            error = norm(residual)
            if not (error > _BALANCED * size).any():
                break
            correction = self._substitute(residual, rows, realisations)
            for total, change in zip((displacement, relative, elongation), correction, strict=True):
                total += change
        lost = error > _UNBALANCED * size
        displacement[lost] = relative[lost] = elongation[lost] = np.nan
        return Deformation(displacement, relative, elongation)

    def _substitute(self, loads: Floats, rows: Ints, realisations: Realisations) -> Deformation:
        truss, free = self._band.truss, self._band.free
        solved, height = np.array(loads, order="C"), self._band.width + 1
        start = 0
        for row, same in groupby(rows.tolist() if len(free) else ()):  # neighbours with one factor are solved at once
            block = solved[start : (start := start + len(list(same)))].T
            if (factor := self._factors[row]) is None:
                block[:] = np.nan
            else:
                block[:] = dpbtrs(factor, block, 1, height, 1)[0]
        displacement = np.zeros((len(loads), truss.held.size))
        displacement[:, free] = solved
        relative = truss.across_members(displacement)
        return Deformation(displacement, relative, along(relative, realisations.direction))
