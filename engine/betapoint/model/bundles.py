"""Many formulas at a batch of points. Those of one shape, as a thousand members' areas are, are evaluated as one."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from betapoint.arrays import Floats, Ints
from betapoint.model.graph import Graph, Tape

_ALIKE = 3  # formulas of one shape, from which on they are worth evaluating as one
_LARGEST = 30  # nodes of such a formula: what it shares with others is evaluated again


def shape_of(graph: Graph, nodes: Sequence[int]) -> Hashable:
    """Equal for formulas that differ only in their leaves and constants. `nodes` are all that they need, in order."""
    place = {number: index for index, number in enumerate(nodes)}
    return tuple(
        (graph.nodes[number].operation, *(place[operand] for operand in graph.nodes[number].operands))
        for number in nodes
    )


class _Bundle(NamedTuple):
    """The first formula's tape, whose leaves and constants stand for those of all."""

    tape: Tape
    outputs: Ints
    columns: dict[int, Ints]
    constants: dict[int, Floats]

    def forward(self, inputs: Floats) -> dict[int, Floats]:
        return self.tape.forward({leaf: inputs.take(it, axis=1) for leaf, it in self.columns.items()} | self.constants)


class Formulas:
    """Formulas of the inputs alone."""

    def __init__(self, graph: Graph, nodes: list[int]) -> None:
        self._count = len(nodes)
        shapes: dict[Hashable, list[tuple[int, list[int]]]] = {}
        for output, node in enumerate(nodes):
            needed = graph.needed_for([node], _LARGEST)
            shapes.setdefault(shape_of(graph, needed) if needed else output, []).append((output, needed))
        self._bundles = [_bundle(graph, alike) for alike in shapes.values() if len(alike) >= _ALIKE]
        self._single = sorted(output for alike in shapes.values() if len(alike) < _ALIKE for output, _ in alike)
        self._tape = Tape(graph, [nodes[output] for output in self._single])
        bundled = (column for it in self._bundles for columns in it.columns.values() for column in columns.tolist())
        self.inputs: list[int] = sorted({*self._tape.leaves.values(), *bundled})

    def values(self, inputs: Floats) -> Floats:
        """One row per point, one column per formula."""
        values = np.empty((len(inputs), self._count))
        if self._single:
            nodes = self._forward(inputs)
            for column, output in zip(self._single, self._tape.outputs, strict=True):
                values[:, column] = nodes[output]
        for bundle in self._bundles:
            values[:, bundle.outputs] = bundle.forward(inputs)[bundle.tape.outputs[0]]
        return values

    def chain(self, inputs: Floats, weights: Floats) -> Floats:
        """Σ weight × ∂formula/∂input for each row of weights; a single point serves all rows."""
        partials = np.zeros((len(weights), inputs.shape[1]))
        if self._single:
            for leaf, partial in self._tape.backward(self._forward(inputs), weights.T[self._single]).items():
                partials[:, self._tape.leaves[leaf]] = partial
        for bundle in self._bundles:
            for leaf, partial in bundle.tape.backward(bundle.forward(inputs), [weights[:, bundle.outputs]]).items():
                _add(partials, bundle.columns[leaf], partial)
        return partials

    def _forward(self, inputs: Floats) -> dict[int, Floats]:
        return self._tape.forward({leaf: inputs[:, index] for leaf, index in self._tape.leaves.items()})


def _bundle(graph: Graph, alike: list[tuple[int, list[int]]]) -> _Bundle:
    outputs, needed = zip(*alike, strict=True)
    columns, constants = {}, {}
    for same in zip(*needed, strict=True):
        if (operation := graph.nodes[same[0]].operation) == "leaf":
            columns[same[0]] = np.array([graph.nodes[number].key for number in same])
        elif operation == "constant":
            constants[same[0]] = np.array([graph.value(number) for number in same])
    return _Bundle(Tape(graph, needed[0][-1:]), np.array(outputs), columns, constants)


def _add(totals: Floats, columns: Ints, shares: Floats) -> None:
    """Several shares may go to one column."""
    if (columns[1:] > columns[:-1]).all():
        totals[:, columns] += shares
    else:
        places = np.arange(0, totals.size, totals.shape[1])[:, None] + columns
        totals += np.bincount(places.ravel(), shares.ravel(), totals.size).reshape(totals.shape)
