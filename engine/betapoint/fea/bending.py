"""The linear elastic moments of a frame whose members do not stretch, by the force method."""

import numpy as np

from betapoint.arrays import Floats, Ints, dot
from betapoint.fea.frame import PlaneFrame, span
from betapoint.fea.truss import distinct

_FLEXIBILITY = np.array([[2.0, -1.0], [-1.0, 2.0]]) / 6  # of a member's end rotations, in L / EI


class Bending:
    """M = M₀ − H F M₀, with H = S (Sᵀ F S)⁻¹ Sᵀ. M₀ balances the loads, and the columns of S balance nothing.

    End 2i is the start of member i. All depends on parameters θ: `loads` gives the nodes' loads for a unit of each, and
    `stiffness` says which is each member's EI.
    """

    def __init__(self, frame: PlaneFrame, loads: Floats, stiffness: Ints) -> None:
        self._frame, self._stiffness, count = frame, stiffness, 2 * len(frame.ends)
        self._balancing = frame.balancing(loads)[:, 1:].reshape(count, -1)
        self._redundant = span(frame.self_stresses[:, 1:].reshape(count, -1))

    def moments(self, theta: Floats) -> Floats:
        """(points, ends); NaN where a stiffness is not positive."""
        moments = theta @ self._balancing.T
        firsts, same = distinct(theta[:, self._stiffness])
        for number, row in enumerate(firsts):
            rows = same == number
            moments[rows] -= self._rotations(theta[row], moments[rows]) @ self._restraint(theta[row])
        return moments

    def slopes(self, theta: Floats, ends: Ints) -> Floats:
        """(points, parameters): of the moment at one end for each point."""
        slopes, moments = self._balancing[ends], self.moments(theta)
        firsts, same = distinct(theta[:, self._stiffness])
        for number, row in enumerate(firsts):
            rows = np.flatnonzero(same == number)
            restraint = self._restraint(theta[row])[ends[rows]]
            slopes[rows] -= self._rotations(theta[row], restraint) @ self._balancing
            shares = dot(
                *(it.reshape(len(rows), -1, 2) for it in (restraint, self._rotations(theta[row], moments[rows])))
            )
            np.add.at(slopes, (rows[:, None], self._stiffness), shares / theta[row, self._stiffness])
        return slopes

    def displacements(self, theta: Floats) -> Floats:
        """(nodes, 3), at one point."""
        rotations = self._rotations(theta, self.moments(theta[None])).reshape(-1, 2)
        return self._frame.motion(np.column_stack([np.zeros(len(rotations)), rotations]))

    def _rotations(self, theta: Floats, moments: Floats) -> Floats:
        """F M, for each row of moments."""
        stiffness = theta[self._stiffness]
        compliance = self._frame.lengths / np.where(stiffness > 0, stiffness, np.nan)
        by_member = moments.reshape(len(moments), len(compliance), 2)
        return (by_member @ _FLEXIBILITY * compliance[:, None]).reshape(moments.shape)

    def _restraint(self, theta: Floats) -> Floats:
        basis = self._redundant
        return basis @ np.linalg.solve(self._rotations(theta, basis.T) @ basis, basis.T)
