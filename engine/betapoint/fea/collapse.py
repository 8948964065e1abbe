"""Whether a frame collapses under given moments and loads, and by which mechanism."""

import numpy as np

from betapoint.arrays import Floats, Mask
from betapoint.fea.plastic import Yielding, tidy
from betapoint.linear import Programme

_WEAKEST = 1e-6  # of its usual value: a normal moment passes zero far in its tail, and the section is then a pin
_SWEEPS, _RESERVE = 40, 0.985


class Collapse:
    """`usual` are parameters with positive moments, such as the means."""

    def __init__(self, yielding: Yielding, usual: Floats) -> None:
        self._yielding, self._usual = yielding, usual[yielding.capacity]
        self._unit = float(self._usual.mean())
        stress, count = yielding.stress.T, 2 * len(self._usual)
        matrix = np.vstack([np.hstack([stress, -stress]), np.tile(self._usual / self._unit, 2)])
        right = np.append(np.zeros(len(stress)), 1.0)
        self._programme = Programme(matrix, (right, right), (np.zeros(count), np.full(count, np.inf)))

    def weakest(self, theta: Floats) -> Floats | None:
        """The kinematic programme: the rates with the least margin for a unit of their usual dissipation.

        At the usual moments that is the mechanism of the least load factor. None if the weakest is no motion at all.
        """
        moments, demand = self._limits(theta[None])
        costs = np.append(moments - demand, moments + demand)
        if not np.isfinite(costs).all():
            return None
        solution = self._programme.least(costs / max(self._unit, float(np.abs(costs).max()) / 1e3))
        assert solution is not None
        rates = np.subtract(*solution.reshape(2, -1))
        return tidy(rates[None])[0] if np.abs(rates).max() > 1e-6 * solution.max() else None

    def surely_stands(self, theta: Floats) -> Mask:
        """The static theorem, for many points at once: forces in equilibrium and within the polygons prove safety.

        They are sought by Douglas and Rachford's projections, which decide all but a few points far faster than the
        programme does.
        """
        moments, demand = (it / self._usual for it in self._limits(theta))
        basis = np.linalg.qr(self._yielding.stress / self._usual[:, None])[0]
        balanced = demand - demand @ basis @ basis.T
        stands, rows, trial = np.zeros(len(theta), dtype=bool), np.arange(len(theta)), balanced
        for _ in range(_SWEEPS):
            within = trial.clip(-_RESERVE * moments, _RESERVE * moments)
            forces = balanced + (2 * within - trial) @ basis @ basis.T
            stands[rows] = proved = (np.abs(forces) < moments).all(axis=1)
            rows, trial, moments, balanced = (it[~proved] for it in (rows, trial + forces - within, moments, balanced))
            if not len(rows):
                break
        return stands

    def _limits(self, theta: Floats) -> tuple[Floats, Floats]:
        return np.maximum(theta[:, self._yielding.capacity], _WEAKEST * self._usual), theta @ self._yielding.demand.T
