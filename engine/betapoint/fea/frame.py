"""The statics of a plane frame with rigid joints. A member carries N, and a moment at each end, counter-clockwise."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from betapoint.arrays import Floats, Ints, Mask, norm

ZERO = 1e-9  # relative: what is smaller is rounding


def null_space(matrix: Floats) -> Floats:
    """Orthonormal columns. The matrix's entries are of order one."""
    _, values, rows = np.linalg.svd(matrix)
    return rows[int((values > ZERO).sum()) :].T


def span(matrix: Floats) -> Floats:
    columns, values, _ = np.linalg.svd(matrix, full_matrices=False)
    return columns[:, values > ZERO]


@dataclass(frozen=True)
class PlaneFrame:
    """Forces are multiplied by `unit`, a length, and movements divided by it, so that no rank depends on the units."""

    points: Floats  # (nodes, 2)
    ends: Ints  # (members, 2)
    held: Mask  # (nodes, 3): x, y and the rotation

    @cached_property
    def lengths(self) -> Floats:
        return norm(self.points[self.ends[:, 1]] - self.points[self.ends[:, 0]])

    @cached_property
    def unit(self) -> float:
        return float(self.lengths.mean())

    @cached_property
    def equilibrium(self) -> Floats:
        """(free directions, members × 3): the loads that N, M₁ and M₂ balance. Its transpose is compatibility."""
        along = (self.points[self.ends[:, 1]] - self.points[self.ends[:, 0]]) / self.lengths[:, None]
        shear = along[:, ::-1] * [-1, 1] * (self.unit / self.lengths)[:, None]
        matrix, members = np.zeros((*self.held.shape, len(self.ends), 3)), np.arange(len(self.ends))
        for end, sign in enumerate((-1, 1)):
            matrix[self.ends[:, end], :2, members, 0] = sign * along
            matrix[self.ends[:, end], :2, members, 1:] = -sign * shear[:, :, None]
            matrix[self.ends[:, end], 2, members, 1 + end] = 1.0
        return matrix[~self.held].reshape(-1, 3 * len(self.ends))

    @cached_property
    def _inverse(self) -> Floats:
        return np.linalg.pinv(self.equilibrium, ZERO).astype(float)

    @cached_property
    def self_stresses(self) -> Floats:
        """(members, 3, redundants)"""
        return (basis := null_space(self.equilibrium)).reshape(len(self.ends), 3, basis.shape[1])

    def free_motion(self) -> Floats | None:
        """(nodes, 3): one that deforms no member, if there is one."""
        motions = null_space(self.equilibrium.T)
        return self._by_node(motions[:, 0]) if motions.size else None

    def balancing(self, loads: Floats) -> Floats:
        """(members, 3, cases): some forces in equilibrium with each case of the loads, which are (nodes, 3, cases)."""
        scaled = loads * np.array([self.unit, self.unit, 1.0])[:, None]
        return (self._inverse @ scaled[~self.held]).reshape(len(self.ends), 3, loads.shape[2])

    def motion(self, deformations: Floats) -> Floats:
        """(nodes, 3), from the compatible elongation and end rotations of each member."""
        return self._by_node(deformations.ravel() @ self._inverse)

    def _by_node(self, free: Floats) -> Floats:
        motion = np.zeros(self.held.shape)
        motion[~self.held] = free
        return motion * [self.unit, self.unit, 1.0]
