"""A truss whose numbers depend on a vector of parameters θ, and its realisations at given θ."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from betapoint.arrays import Floats, Ints, Mask

_MANY = 100  # rows, above which sorting beats a dictionary


@dataclass(frozen=True)
class Field:
    """A list of numbers, each either constant or equal to one of the parameters."""

    constants: Floats  # zero where a parameter stands
    parameters: Ints  # -1 where a constant stands

    @cached_property
    def varying(self) -> Ints:
        return np.flatnonzero(self.parameters >= 0)

    def at(self, theta: Floats) -> Floats:
        if not len(self.varying):
            return self.constants[None].repeat(len(theta), axis=0)
        values = theta.take(self.parameters, axis=1)
        return (
            values
            if len(self.varying) == len(self.constants)
            else np.where(self.parameters < 0, self.constants, values)
        )

    def change(self, d_theta: Floats) -> Floats:
        """For each row of changes in θ."""
        return np.pad(d_theta, ((0, 0), (0, 1))).take(self.parameters, axis=1)

    def add(self, by_theta: Floats, rows: Ints, items: Ints, by_item: Floats) -> None:
        """Adds derivatives by single numbers of the list to those rows' derivatives by θ."""
        parameter = self.parameters[items]
        varying = parameter >= 0
        np.add.at(by_theta, (rows[varying], parameter[varying]), by_item[varying])

    def jacobian(self, count: int) -> csr_array:
        """∂values/∂θ for `count` parameters."""
        positions = (self.varying, self.parameters[self.varying])
        return csr_array((np.ones(len(self.varying)), positions), shape=(len(self.constants), count))


def times(matrix: csr_array, batch: Floats) -> Floats:
    """The matrix applied to each item of a batch, flattened."""
    if not matrix.nnz:
        return np.zeros((len(batch), matrix.shape[0]))
    return np.ascontiguousarray((matrix @ batch.reshape(len(batch), matrix.shape[1]).T).T)


def along(vectors: Floats, direction: Floats) -> Floats:
    """Scalar products of two vectors per member, each (batch, axes, members)."""
    return np.einsum("...am,...am->...m", vectors, direction)


def distinct(rows: Floats | Ints) -> tuple[Ints, Ints]:
    """The first of each set of equal rows, and each row's place among those. Whole numbers must not be negative."""
    if len(rows) > _MANY and rows.dtype.kind == "i":
        keys = np.ravel_multi_index(tuple(rows.T), rows.max(axis=0) + 1)
        return np.unique(keys, return_index=True, return_inverse=True)[1:]
    firsts: dict[bytes, int] = {}
    first = np.array([firsts.setdefault(row.tobytes(), number) for number, row in enumerate(rows)], dtype=np.intp)
    kept = np.fromiter(firsts.values(), dtype=np.intp)
    return kept, np.searchsorted(kept, first)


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
    masses: Field  # added ones, as is the next
    mass_nodes: Ints

    @property
    def dimension(self) -> int:
        return self.held.shape[1]

    @cached_property
    def difference(self) -> csr_array:
        """Takes a vector at each node to, for each member, that at its end less that at its start."""
        dofs = self.ends.T[:, None, :] * self.dimension + np.arange(self.dimension)[:, None]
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

    @cached_property
    def stiffness_parameters(self) -> Ints:
        fields = self.coordinates, self.area, self.modulus
        return np.unique(np.concatenate([field.parameters[field.varying] for field in fields]))

    def across_members(self, nodal: Floats) -> Floats:
        """`difference` for a batch: (batch, axes, members). Members come last: NumPy is slow along short rows."""
        return times(self.difference, nodal).reshape(len(nodal), self.dimension, len(self.ends))

    def realise(self, theta: Floats) -> "Realisations":
        coordinates = self.coordinates.at(theta)
        # Geometry is seldom random. One row then broadcasts over the whole batch.
        shared = (coordinates == coordinates[:1]).all()
        chords = self.across_members(coordinates[:1] if shared else coordinates)
        length = np.sqrt(along(chords, chords))
        with np.errstate(all="ignore"):
            direction = chords / length[:, None]
        fields = self.area, self.modulus, self.density, self.forces, self.multipliers, self.masses
        return Realisations(
            coordinates,
            length,
            direction,
            *(field.at(theta) for field in fields),
        )


@dataclass(frozen=True)
class Realisations:
    """The numbers of a truss, a row for each θ. `length` and `direction` have one row if all share it."""

    coordinates: Floats
    length: Floats
    direction: Floats  # (rows, axes, members)
    area: Floats
    modulus: Floats
    density: Floats
    forces: Floats
    multipliers: Floats
    masses: Floats

    @cached_property
    def stiffness(self) -> Floats:
        """EA/L of each member."""
        with np.errstate(all="ignore"):
            return self.modulus * self.area / self.length

    def take(self, rows: Ints) -> "Realisations":
        if np.array_equal(rows, np.arange(len(self.area))):
            return self
        shared = len(self.length) == 1
        fields = self.area, self.modulus, self.density, self.forces, self.multipliers, self.masses
        return Realisations(
            self.coordinates[rows],
            self.length if shared else self.length[rows],
            self.direction if shared else self.direction[rows],
            *(values[rows] for values in fields),
        )
