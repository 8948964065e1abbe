"""A truss whose numbers depend on a vector of parameters θ, and its realisations at given θ."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from betapoint.arrays import Floats, Ints, Mask, norm


@dataclass(frozen=True)
class Field:
    """A list of numbers, each either constant or equal to one of the parameters."""

    constants: Floats  # zero where a parameter stands
    parameters: Ints  # -1 where a constant stands

    @cached_property
    def varying(self) -> Ints:
        return np.flatnonzero(self.parameters >= 0)

    def at(self, theta: Floats) -> Floats:
        values = np.tile(self.constants, (len(theta), 1))
        values[:, self.varying] = theta[:, self.parameters[self.varying]]
        return values

    def jacobian(self, count: int) -> csr_array:
        """∂values/∂θ for `count` parameters."""
        positions = (self.varying, self.parameters[self.varying])
        return csr_array((np.ones(len(self.varying)), positions), shape=(len(self.constants), count))


def times(matrix: csr_array, batch: Floats) -> Floats:
    """The matrix applied to each item of a batch, flattened."""
    return (matrix @ batch.reshape(len(batch), matrix.shape[1]).T).T


@dataclass(frozen=True)
class ParametricTruss:
    """Nodes and members are numbered from zero. Degree of freedom i·dimension + j moves node i along axis j."""

    ends: Ints  # (members, 2)
    held: Mask  # (nodes, dimension)
    parameter_count: int
    coordinates: Field  # per degree of freedom
    area: Field  # per member
    modulus: Field
    density: Field
    forces: Field  # per force component, as are the next three
    multipliers: Field
    force_dofs: Ints
    acting: Mask  # (combinations, force components)

    @property
    def dimension(self) -> int:
        return self.held.shape[1]

    @cached_property
    def difference(self) -> csr_array:
        """Takes a vector at each node to, for each member, that at its end less that at its start."""
        dofs = self.ends.T[:, :, None] * self.dimension + np.arange(self.dimension)
        rows = np.arange(dofs[0].size)
        signs = np.repeat([-1.0, 1.0], len(rows))
        return csr_array((signs, (np.tile(rows, 2), dofs.ravel())), shape=(len(rows), self.held.size))

    @cached_property
    def gather(self) -> csr_array:
        """The transpose of `difference`: sums members' end forces at the nodes."""
        return self.difference.T.tocsr()

    @cached_property
    def scatter(self) -> csr_array:
        """Sums force components at their degrees of freedom."""
        count = len(self.force_dofs)
        return csr_array((np.ones(count), (self.force_dofs, np.arange(count))), shape=(self.held.size, count))

    def across_members(self, nodal: Floats) -> Floats:
        """`difference` for a batch: (batch, members, dimension)."""
        return times(self.difference, nodal).reshape(len(nodal), len(self.ends), self.dimension)

    def realise(self, theta: Floats) -> "Realisations":
        coordinates = self.coordinates.at(theta)
        # Geometry is seldom random. One row then broadcasts over the whole batch.
        shared = (coordinates == coordinates[:1]).all()
        chords = self.across_members(coordinates[:1] if shared else coordinates)
        length = norm(chords)
        with np.errstate(all="ignore"):
            direction = chords / length[..., None]
        return Realisations(
            coordinates,
            length,
            direction,
            *(field.at(theta) for field in (self.area, self.modulus, self.density, self.forces, self.multipliers)),
        )


@dataclass(frozen=True)
class Realisations:
    """The numbers of a truss, a row for each θ. `length` and `direction` have one row if all share it."""

    coordinates: Floats
    length: Floats
    direction: Floats
    area: Floats
    modulus: Floats
    density: Floats
    forces: Floats
    multipliers: Floats

    @cached_property
    def stiffness(self) -> Floats:
        """EA/L of each member."""
        with np.errstate(all="ignore"):
            return self.modulus * self.area / self.length

    def take(self, rows: Ints) -> "Realisations":
        shared = len(self.length) == 1
        return Realisations(
            self.coordinates[rows],
            self.length if shared else self.length[rows],
            self.direction if shared else self.direction[rows],
            *(values[rows] for values in (self.area, self.modulus, self.density, self.forces, self.multipliers)),
        )
