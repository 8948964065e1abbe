"""One expression graph for all of a project's formulas: values and exact derivatives, vectorised over points."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from betapoint.model.operations import OPERATIONS


class Level(IntEnum):
    """The latest stage of the computation that a quantity depends on."""

    CONSTANT = 0
    DESIGN = 1
    RANDOM = 2
    RESPONSE = 3


class Node(NamedTuple):
    operation: str  # a key of OPERATIONS, "constant" or "leaf"
    operands: tuple[int, ...]
    level: Level
    value: float | None = None  # of a constant
    key: Any = None  # of a leaf


class Graph:
    """Nodes are numbered so that operands come first. Equal expressions are one node, and constants are folded."""

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self._numbers: dict[Node, int] = {}

    def constant(self, value: float) -> int:
        return self._number(Node("constant", (), Level.CONSTANT, np.float64(value)))

    def leaf(self, key: Hashable, level: Level) -> int:
        return self._number(Node("leaf", (), level, key=key))

    def apply(self, operation: str, *operands: int) -> int:
        level = max(self.nodes[operand].level for operand in operands)
        if level > Level.CONSTANT:
            return self._number(Node(operation, operands, level))
        with np.errstate(all="ignore"):
            return self.constant(OPERATIONS[operation].value(*(self.value(operand) for operand in operands)))

    def value(self, number: int) -> float | None:
        """None unless the node is a constant."""
        return self.nodes[number].value

    def needed_for(self, outputs: Iterable[int], most: float = np.inf) -> list[int]:
        """The nodes that the outputs depend on, operands first; none if they are more than `most`."""
        needed, pending = set(), list(outputs)
        while pending:
            if (number := pending.pop()) not in needed:
                needed.add(number)
                pending += self.nodes[number].operands
                if len(needed) > most:
                    return []
        return sorted(needed)

    def _number(self, node: Node) -> int:
        if node not in self._numbers:
            self._numbers[node] = len(self.nodes)
            self.nodes.append(node)
        return self._numbers[node]


class Tape:
    """The part of a graph that some outputs need, in the order of evaluation.

    Values are numbers or arrays that broadcast together. Where a formula is undefined they are NaN or infinite.
    """

    def __init__(self, graph: Graph, outputs: Sequence[int]) -> None:
        self.outputs = tuple(outputs)
        nodes = [(number, graph.nodes[number]) for number in graph.needed_for(outputs)]
        self.leaves: dict[int, Any] = {number: node.key for number, node in nodes if node.operation == "leaf"}
        self._constants = {number: node.value for number, node in nodes if node.operation == "constant"}
        self._steps = [(number, node.operation, node.operands) for number, node in nodes if node.operands]

    def forward(self, leaves: Mapping[int, Any]) -> dict[int, Any]:
        """The value of every node, from those of the leaves."""
        values = {**self._constants, **leaves}
        with np.errstate(all="ignore"):
            for number, operation, operands in self._steps:
                values[number] = OPERATIONS[operation].value(*[values[operand] for operand in operands])
        return values

    def backward(self, values: Mapping[int, Any], weights: Iterable[Any]) -> dict[int, Any]:
        """The derivative of Σ weight × output with respect to each leaf, by reverse accumulation."""
        adjoints: dict[int, Any] = {}
        with np.errstate(all="ignore"):
            for output, weight in zip(self.outputs, weights, strict=True):
                adjoints[output] = adjoints.get(output, 0.0) + weight
            for number, operation, operands in reversed(self._steps):
                adjoint = adjoints[number]
                arguments = [values[operand] for operand in operands]
                for operand, partial in zip(operands, OPERATIONS[operation].partials, strict=True):
                    if operand in self._constants:
                        continue
                    share = adjoint * partial(values[number], *arguments)
                    if operation not in _FINITE_SLOPES:
                        # A branch that min or max did not take must not spoil the rest with 0 × ∞.
                        share = np.where(adjoint == 0, 0.0, share)
                    adjoints[operand] = adjoints[operand] + share if operand in adjoints else share
        return {leaf: adjoints[leaf] for leaf in self.leaves}


_FINITE_SLOPES = frozenset({"+", "-", "*", "negate", "min", "max", "abs"})
