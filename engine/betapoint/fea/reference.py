"""Solving many realisations of a wide truss from the factor of one: preconditioned conjugate gradients.

The stiffnesses of two realisations differ by ratios near one, so each iteration gains one or two digits.
"""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, diags_array

from betapoint.arrays import Floats, Mask
from betapoint.fea.dissection import Dissection, Factor
from betapoint.fea.truss import ParametricTruss, Realisations

_ERROR = 1e-8  # relative, in the energy norm
_UNBALANCED = 1e-5  # out-of-balance force over load: the energy is blind to what is soft
_ITERATIONS = 25  # beyond which a factor of its own is cheaper


class Reference:
    """One realisation, factorised when it is first needed."""

    def __init__(self, truss: ParametricTruss, layout: Dissection, theta: Floats) -> None:
        self._truss, self._layout, self._theta = truss, layout, theta
        self.counted = False  # among the factorisations of some solution

    @cached_property
    def _own(self) -> Realisations:
        return self._truss.realise(self._theta)

    @cached_property
    def factor(self) -> Factor | None:
        return self._layout.factor(self._own.stiffness[0], self._own.direction[0])

    @cached_property
    def _rough(self) -> Factor:
        assert self.factor
        return self.factor.rough()

    def equals(self, realisations: Realisations) -> Mask:
        """Whether each has this very stiffness matrix."""
        same_shape = (realisations.direction == self._own.direction).all(axis=(1, 2))
        return np.asarray((realisations.stiffness == self._own.stiffness).all(axis=1) & same_shape)

    @cached_property
    def _across(self) -> tuple[csr_array, csr_array]:
        """From the equations to each member's relative displacement, and back."""
        across = self._truss.difference.tocsc()[:, self._layout.free]
        return across.tocsr(), across.T.tocsr()

    @cached_property
    def _along(self) -> tuple[csr_array, csr_array]:
        """And to its elongation in this geometry."""
        weighted, members = diags_array(self._own.direction.ravel()) @ self._across[0], len(self._truss.ends)
        first, *rest = (weighted[axis * members : (axis + 1) * members] for axis in range(self._truss.dimension))
        along = csr_array(sum(rest, first))
        return along, along.T.tocsr()

    @np.errstate(all="ignore")
    def solve(self, loads: Floats, stiffness: Floats, direction: Floats) -> tuple[Floats, Mask]:
        """The displacements and whether they have converged. The last axis of each array runs over the loads."""
        shared = direction.shape[-1] == 1 and np.array_equal(direction[..., 0], self._own.direction[0])
        forth, back = self._along if shared else self._across

        def resisting(x: Floats) -> Floats:
            if shared:
                return back @ (stiffness * (forth @ x))
            force = stiffness * (direction * (forth @ x).reshape(len(direction), *stiffness.shape)).sum(axis=0)
            return back @ (direction * force).reshape(-1, x.shape[1])

        def dot(a: Floats, b: Floats) -> Floats:
            return np.einsum("ij,ij->j", a, b)

        size = np.sqrt(dot(loads, loads))  # unit loads keep any units within the range of single precision
        x, step, residual = np.zeros(loads.shape), np.zeros(loads.shape), loads / np.where(size == 0, 1.0, size)
        done, energy = size == 0, np.zeros(len(size))
        last, last_gain = np.ones((2, len(size)))
        for iteration in range(_ITERATIONS):
            guess = self._rough.solve(residual).astype(float)
            slope = dot(residual, guess)
            step *= np.where(done, 0.0, slope / last)
            step += guess
            forces = resisting(step)
            length = np.where(done | (slope == 0), 0.0, slope / dot(step, forces))
            x += length * step
            residual -= length * forces
            gain, unbalanced = length * slope, dot(residual, residual)
            energy += gain
            left = gain * gain / last_gain if iteration else np.inf  # the gains fall geometrically
            done |= (unbalanced < _ERROR**2 / 100) | ((left <= _ERROR**2 * energy) & (unbalanced < _UNBALANCED**2))
            if done.all():
                break
            last, last_gain = slope, gain
        return x * size, done
