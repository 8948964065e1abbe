"""Which entries of a stiffness matrix each member adds to, whatever the layout that stores them."""

import numpy as np
from scipy.sparse import csr_array

from betapoint.arrays import Floats, Ints
from betapoint.fea.truss import ParametricTruss, times

_MANY = 30  # realisations


def links(truss: ParametricTruss) -> csr_array:
    """Which nodes a member joins."""
    count = len(truss.held)
    one_way = csr_array((np.ones(len(truss.ends)), (truss.ends[:, 0], truss.ends[:, 1])), shape=(count, count))
    return (one_way + one_way.T).tocsr()


def numbered(truss: ParametricTruss, order: Ints) -> tuple[Ints, Ints]:
    """The free degrees of freedom in that order of nodes, and each member's equations, -1 where held."""
    dofs = np.arange(truss.held.size).reshape(truss.held.shape)
    free = dofs[order][~truss.held[order]]
    equation = np.full(truss.held.size, -1)
    equation[free] = np.arange(len(free))
    return free, equation[dofs[truss.ends]].reshape(len(truss.ends), -1)


class Assembly:
    """The lower triangle, column by column. A member adds ±k n nᵀ in four blocks."""

    def __init__(self, equations: Ints) -> None:
        members, dimension, count = len(equations), equations.shape[1] // 2, int(equations.max()) + 1
        self._axes = np.triu_indices(dimension)
        product = np.zeros((dimension, dimension), dtype=np.intp)
        product[self._axes] = product.T[self._axes] = np.arange(len(self._axes[0]))
        i, j = np.broadcast_arrays(equations[:, :, None], equations[:, None, :])
        member, row, column = np.nonzero((j >= 0) & (i >= j))
        places, entry = np.unique(j[member, row, column] * count + i[member, row, column], return_inverse=True)
        self.column, self.row = np.divmod(places, max(count, 1))
        source = product[row % dimension, column % dimension] * members + member
        signs = np.where(row // dimension == column // dimension, 1.0, -1.0)
        self._sum = csr_array((signs, (entry, source)), shape=(len(places), members * len(self._axes[0])))

    def values(self, stiffness: Floats, direction: Floats) -> Floats:
        """(batch, entries)"""
        first, second = self._axes
        if len(direction) == 1 and len(stiffness) > _MANY:  # one geometry is multiplied in once for all
            products, sources = (direction[0, first] * direction[0, second]).ravel(), self._sum.indices
            weights = self._sum.data * products[sources], sources % stiffness.shape[1], self._sum.indptr
            return np.asarray(csr_array(weights, shape=(len(self.row), stiffness.shape[1])) @ stiffness.T).T
        return times(self._sum, stiffness[:, None] * (direction[:, first] * direction[:, second]))
