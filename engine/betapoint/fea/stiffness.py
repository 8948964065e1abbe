"""Assembling and factorising stiffness matrices, and solving with them."""

from abc import ABC, abstractmethod
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpbtrf, dpbtrs
from scipy.sparse.csgraph import reverse_cuthill_mckee

from betapoint.arrays import Floats, Ints, norm
from betapoint.fea.assembly import Assembly, links, numbered
from betapoint.fea.dissection import Dissection, Factor
from betapoint.fea.reference import Reference
from betapoint.fea.truss import ParametricTruss, Realisations, along, times

_BALANCED = 1e-10  # out-of-balance force over load, at which refinement stops
_UNBALANCED = 1e-5  # and above which a solution is discarded
_REFINEMENTS = 20
_CANCELLED = 1e-5  # pivot over diagonal entry, below which enough digits are lost to call for refinement
_WIDE = 100  # half bandwidth, above which iterating from one sparse factor beats a banded factor for each realisation
_FEW_LOADS = 40


class Deformation(NamedTuple):
    """A row for each load vector; NaN where the realisation has no solution."""

    displacement: Floats  # per degree of freedom
    relative: Floats  # per axis and member: the end's displacement less the start's
    elongation: Floats  # per member


class Band:
    """The banded layout of a truss's stiffness matrix: ordered once, then filled for any realisation."""

    def __init__(self, truss: ParametricTruss) -> None:
        self.truss = truss
        orders = np.arange(len(truss.held)), reverse_cuthill_mckee(links(truss), symmetric_mode=True).astype(np.intp)
        self.free, self._equations = min((numbered(truss, order) for order in orders), key=lambda it: _width(it[1]))
        self.width = _width(self._equations)

    @property
    def size(self) -> int:
        """Numbers stored for one matrix."""
        return len(self.free) * (self.width + 1)

    @property
    def is_wide(self) -> bool:
        return self.width > _WIDE

    @cached_property
    def dissection(self) -> Dissection:
        """The layout for a wide one."""
        return Dissection(self.truss)

    @cached_property
    def _entries(self) -> tuple[Assembly, Ints]:
        """LAPACK keeps entry (i, j), i ≥ j, at row i − j of column j."""
        assembly = Assembly(self._equations)
        return assembly, assembly.column * self.width + assembly.row

    def assemble(self, stiffness: Floats, direction: Floats) -> Floats:
        """(batch, equations, width + 1), with the diagonal in column 0."""
        assembly, places = self._entries
        band = np.zeros((len(stiffness), self.size))
        band[:, places] = assembly.values(stiffness, direction)
        return band.reshape(len(stiffness), len(self.free), self.width + 1)


def _width(equations: Ints) -> int:
    highest = equations.max(axis=1, keepdims=True)
    return int((highest - np.where(equations >= 0, equations, highest)).max())


def cholesky(band: Floats) -> Floats | None:
    """The factor of one assembled matrix, which is overwritten; None if it is not positive definite."""
    factor, info = dpbtrf(
        band.T, 1, band.shape[1], 1
    )  # lower, ldab, overwrite: keywords would cost a tenth of the call
    return None if info else factor


class Factors(ABC):
    """What solves for a batch of realisations."""

    count: int  # of factorisations so far
    _free: Ints
    _doubtful: bool  # digits have been lost

    def __init__(self, band: Band, realisations: Realisations) -> None:
        self._band, real = band, realisations
        self._sound = np.asarray(((real.area > 0) & (real.modulus > 0) & np.isfinite(real.stiffness)).all(axis=1))

    @abstractmethod
    def _solved(self, loads: Floats, rows: Ints) -> Floats:
        """Both by the equations."""

    def solve(self, loads: Floats, rows: Ints, realisations: Realisations) -> Deformation:
        """Solves K q = f for each load vector, with the factor in `rows` and the matching row of `realisations`.

        Where stiffnesses differ by many orders, a stiff member's elongation is the difference of two nearly equal
        displacements. So the nodes' equilibrium is checked, and corrections are added to the elongations themselves.
        """
        truss, free = self._band.truss, self._free
        displacement, relative, elongation = first = self._substitute(loads.take(free, axis=1), rows, realisations)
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
        truss = self._band.truss
        displacement = np.zeros((len(loads), truss.held.size))
        displacement[:, self._free] = self._solved(loads, rows)
        relative = truss.across_members(displacement)
        return Deformation(displacement, relative, along(relative, realisations.direction))


class BandFactors(Factors):
    """A Cholesky factor for each."""

    def __init__(self, band: Band, realisations: Realisations) -> None:
        super().__init__(band, realisations)
        matrices = band.assemble(realisations.stiffness, realisations.direction)
        diagonal = matrices[..., 0].copy()
        self._factors = [cholesky(matrix) if ok else None for matrix, ok in zip(matrices, self._sound, strict=True)]
        self._doubtful = bool((matrices[..., 0] ** 2 < _CANCELLED * diagonal).any())
        self._free, self.count = band.free, int(self._sound.sum())

    def _solved(self, loads: Floats, rows: Ints) -> Floats:
        solved, height, start = np.array(loads, order="C"), self._band.width + 1, 0
        for row, same in groupby(rows.tolist() if loads.size else ()):  # neighbours with one factor are solved at once
            block = solved[start : (start := start + len(list(same)))].T
            if (factor := self._factors[row]) is None:
                block[:] = np.nan
            else:
                block[:] = dpbtrs(factor, block, 1, height, 1)[0]
        return solved


class WideFactors(Factors):
    """From the reference's factor. A realisation has its own only if it is far off, or has many loads."""

    def __init__(self, band: Band, realisations: Realisations, reference: Reference | None) -> None:
        super().__init__(band, realisations)
        self._real, self._free, self.count = realisations, band.dissection.free, 0
        self._own: dict[int, Factor | None] = dict.fromkeys(np.flatnonzero(~self._sound).tolist())
        factor = reference.factor if reference else None
        self._reference = reference if factor and factor.cancellation > _CANCELLED else None
        if reference and factor:
            self.count, reference.counted = int(not reference.counted), True
            self._own |= dict.fromkeys(np.flatnonzero(reference.equals(realisations)).tolist(), factor)

    @property
    def _doubtful(self) -> bool:  # type: ignore[override]
        return any(factor and factor.cancellation < _CANCELLED for factor in self._own.values())

    def _solved(self, loads: Floats, rows: Ints) -> Floats:
        real, solved, left = self._real, np.full(loads.shape, np.nan), np.ones(len(rows), dtype=bool)
        near = np.flatnonzero(~np.isin(rows, list(self._own)) & (np.bincount(rows)[rows] <= _FEW_LOADS))
        if self._reference and len(near):
            direction = real.direction[rows[near]] if len(real.direction) > 1 else real.direction
            columns = (
                np.ascontiguousarray(np.moveaxis(it, 0, -1))
                for it in (loads[near], real.stiffness[rows[near]], direction)
            )
            displacement, converged = self._reference.solve(*columns)
            solved[near[converged]], left[near[converged]] = displacement.T[converged], False
        for row in np.unique(rows[left]).tolist():
            if row not in self._own:
                self._own[row] = self._band.dissection.factor(
                    real.stiffness[row], real.direction[row % len(real.direction)]
                )
                self.count += 1
            if factor := self._own[row]:
                mine = left & (rows == row)
                solved[mine] = factor.solve(loads[mine].T).T
        return solved
