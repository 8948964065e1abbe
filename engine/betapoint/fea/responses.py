"""Solving a batch of realisations for the responses that are asked of each."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from betapoint.arrays import Floats, Ints, Mask, Rows
from betapoint.fea.reference import Reference
from betapoint.fea.stiffness import Band, BandFactors, Deformation, Factors, WideFactors
from betapoint.fea.truss import Realisations, distinct, times
from betapoint.fea.vibration import TURNS, frequency, vibrate


class Kind(IntEnum):
    DISPLACEMENT = 0
    STRESS = 1
    FORCE = 2
    LENGTH = 3
    VOLUME = 4
    MASS = 5
    FREQUENCY = 6
    DISSIPATION = 7  # these three of a frame: by mechanism, and by member end
    WORK = 8
    MOMENT = 9


@dataclass(frozen=True)
class Requests(Rows):
    """Responses that are wanted."""

    realisation: Ints
    combination: Ints
    kind: Ints
    index: Ints  # a degree of freedom for a displacement; a member for stress, force and length; or see `TURNS`

    @property
    def elastic(self) -> Mask:
        """Whether each needs the equilibrium to be solved."""
        return self.kind <= Kind.FORCE


class Solution:
    """Equilibrium in each *loading*, a pair of realisation and combination, that the requests call for."""

    def __init__(self, band: Band, theta: Floats, requests: Requests, reference: Reference | None = None) -> None:
        self.truss = truss = band.truss
        self.requests = requests
        self.realisations = truss.realise(theta)
        elastic, combinations = requests.elastic, len(truss.acting)
        self.loading = np.full(len(requests), -1)  # of each request
        pairs, self.loading[elastic] = np.unique(
            (requests.realisation * combinations + requests.combination)[elastic], return_inverse=True
        )
        self.realisation, self.combination = np.divmod(pairs, combinations)  # of each loading
        self._factors: Factors | None = None
        self._vibrated = 0
        if len(pairs):
            # Realisations that differ only in their loads share a factor.
            firsts, self._factor_of = distinct(theta[:, truss.stiffness_parameters])
            stiff = self.realisations.take(firsts)
            self._factors = WideFactors(band, stiff, reference) if band.is_wide else BandFactors(band, stiff)
            self.loaded = self.realisations.take(self.realisation)
            forces = self.loaded.forces * self.loaded.multipliers * truss.acting[self.combination]
            self.deformation = self.solve(times(truss.scatter, forces), self.realisation, self.loaded)
        #: For each request of a frequency, its eigenvalue and shapes.
        self.quotients: dict[int, tuple[float, Floats]] = {}
        vibrating = requests.kind == Kind.FREQUENCY
        for realisation in np.unique(requests.realisation[vibrating])[:, None] if vibrating.any() else ():
            rows = np.flatnonzero(vibrating & (requests.realisation == realisation))
            modes = vibrate(band, self.realisations.take(realisation), requests.index[rows].max() // TURNS + 2)
            self.quotients |= {row: modes.quotient(requests.index[row]) for row in rows.tolist()}
            self._vibrated += 1

    @property
    def factorisations(self) -> int:
        return self._vibrated + (self._factors.count if self._factors else 0)

    def solve(self, loads: Floats, realisation: Ints, numbers: Realisations) -> Deformation:
        """The deformation under any loads, from the factors at hand. `numbers` are those realisations' own."""
        assert self._factors
        return self._factors.solve(loads, self._factor_of[realisation], numbers)

    def stresses(self) -> Floats:
        """(loadings, members); tension is positive."""
        return self.loaded.modulus * self.deformation.elongation / self.loaded.length

    def values(self) -> Floats:
        requests, real = self.requests, self.realisations
        length = np.broadcast_to(real.length, real.area.shape)
        values = np.empty(len(requests))
        for kind in set(requests.kind.tolist()):
            rows = requests.kind == kind
            realisation, loading, index = requests.realisation[rows], self.loading[rows], requests.index[rows]
            match kind:
                case Kind.DISPLACEMENT:
                    values[rows] = self.deformation.displacement[loading, index]
                case Kind.STRESS | Kind.FORCE:
                    strain = self.deformation.elongation[loading, index] / length[realisation, index]
                    weight = real.area[realisation, index] if kind == Kind.FORCE else 1.0
                    values[rows] = weight * real.modulus[realisation, index] * strain
                case Kind.LENGTH:
                    values[rows] = length[realisation, index]
                case Kind.VOLUME:
                    values[rows] = (real.area * length).sum(axis=1)[realisation]
                case Kind.MASS:
                    values[rows] = (real.density * real.area * length).sum(axis=1)[realisation]
                case Kind.FREQUENCY:
                    values[rows] = [frequency(self.quotients[row][0]) for row in np.flatnonzero(rows).tolist()]
        return values
