"""The structure of a formula that a local search cannot see: the branches of its kinks, and its poles."""

from collections.abc import Mapping
from itertools import product

from betapoint.model.graph import Graph, Level

MOST_BRANCHES = 256  # a formula with more stays whole
LEAST, GREATEST = "min", "max"
_OTHER = {LEAST: GREATEST, GREATEST: LEAST}


def branches(
    graph: Graph, root: int, extreme: str, leaves: Mapping[tuple[int, str], list[int]] | None = None
) -> list[int]:
    """Nodes of which the root is, at every point, the least (or the greatest); just the root if it does not split.

    `c − max(a, b)` is the least of `c − a` and `c − b`. Each branch is then a way to fail of its own, and smooth.
    `leaves` says which leaves are themselves the least or the greatest of several.
    """
    split = dict(leaves or {})
    for number in graph.needed_for([root]):
        if graph.nodes[number].operation in ("min", "max", "abs") or any(
            (operand, side) in split for operand in graph.nodes[number].operands for side in _OTHER
        ):
            for side in _OTHER:
                if 1 < len(found := list(dict.fromkeys(_split(graph, number, side, split)))) <= MOST_BRANCHES:
                    split[number, side] = found
    return split.get((root, extreme), [root])


def _split(graph: Graph, number: int, extreme: str, split: dict[tuple[int, str], list[int]]) -> list[int]:
    operation, operands = graph.nodes[number].operation, graph.nodes[number].operands

    def of(operand: int, flipped: bool = False) -> list[int]:
        return split.get((operand, _OTHER[extreme] if flipped else extreme), [operand])

    def combined(*lists: list[int]) -> list[int]:
        if len(lists[0]) * len(lists[-1]) > MOST_BRANCHES:
            return [number]
        return [graph.apply(operation, *choice) for choice in product(*lists)]

    if operation == extreme:
        return of(operands[0]) + of(operands[1])
    if operation == "abs" and extreme == GREATEST:
        return of(operands[0]) + [graph.apply("negate", branch) for branch in of(operands[0], flipped=True)]
    if operation in ("+", "min", "max", "exp", "sinh", "tanh", "atan"):  # these rise with every operand
        return combined(*map(of, operands))
    if operation == "-":
        return combined(of(operands[0]), of(operands[1], flipped=True))
    if operation == "negate":
        return [graph.apply("negate", branch) for branch in of(operands[0], flipped=True)]
    if operation in ("*", "/"):
        for kinked, factor in (operands, operands[::-1]) if operation == "*" else (operands,):
            negative = _looks_negative(graph, factor)
            if len(parts := of(kinked, flipped=negative)) > 1:
                scale = factor if operation == "*" else graph.apply("/", graph.constant(1), factor)
                return [_scaled(graph, scale, part, kinked, negative) for part in parts]
    return [number]


def _scaled(graph: Graph, factor: int, part: int, whole: int, negative: bool) -> int:
    """factor × part where the factor has its expected sign, and factor × whole where not: exact either way."""
    if graph.value(factor) is not None:
        return graph.apply("*", factor, part)
    zero = graph.constant(0)
    expected, unexpected = (
        graph.apply(name, factor, zero) for name in (("min", "max") if negative else ("max", "min"))
    )
    return graph.apply("+", graph.apply("*", expected, part), graph.apply("*", unexpected, whole))


def _looks_negative(graph: Graph, number: int) -> bool:
    negative, pending = False, [number]
    while pending and len(pending) < MOST_BRANCHES:
        node = graph.nodes[pending.pop()]
        negative ^= node.operation == "negate" or (node.value or 0) < 0
        pending += node.operands if node.operation in ("negate", "*", "/") else ()
    return negative


def divisors(graph: Graph, roots: list[int]) -> set[int]:
    """The random factors that the roots divide by. Where one changes sign, a pole has been passed."""
    dividing: set[int] = set()
    factors = set()
    for number in reversed(graph.needed_for(roots)):
        operation, operands, level = graph.nodes[number][:3]
        exponent = (graph.value(operands[1]) or 0) if operation == "^" else 0
        if operation == "/" or exponent < 0:
            dividing.add(operands[operation == "/"])
        if number not in dividing:
            continue
        if operation in ("*", "negate", "abs", "sqrt"):
            dividing.update(operands)
        elif operation == "/" or exponent:
            dividing.add(operands[0])
        elif level == Level.RANDOM:
            factors.add(number)
    return factors
