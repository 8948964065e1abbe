"""Expanding the file's limit states and constraints into *sides*: smooth comparisons of a demand with a capacity."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import pi
from typing import NamedTuple

from scipy.special import ndtri

from betapoint.fea.vibration import TURNS
from betapoint.model.branches import GREATEST, LEAST, MOST_BRANCHES, branches
from betapoint.model.errors import InputError
from betapoint.model.formula import Response
from betapoint.model.graph import Graph, Level, Tape
from betapoint.model.limits import MOST_DERIVATIVES, MOST_SIDES
from betapoint.model.project import (
    CollapseLimit,
    Criterion,
    DisplacementLimit,
    HingeLimit,
    Margin,
    Relation,
    Requirement,
    StressLimit,
)
from betapoint.model.symbols import Symbols
from betapoint.problem.frame import BoundFrame
from betapoint.problem.structure import BLEND, Structure

#: As a response's id, stands for the member or node of the side at hand. All of a group's members then share one
#: expression, and are evaluated together.
OWN = -1
_UNLOADED = ("length", "volume", "mass", "frequency", BLEND)


class Side(NamedTuple):
    """One way to fail: the demand exceeds the capacity. Both are nodes of the graph."""

    label: str  # "tension", "buckling", …; empty for a formula
    demand: int
    capacity: int
    subject: int = 0  # the id that OWN stands for
    combination: int = 0
    equality: bool = False
    whole: bool = False  # the other sides are this one's branches, and say all there is unless the origin fails
    mechanism: bool = False  # of a frame; the subject is its place among the known ones

    def of(self, subject: int, combination: int) -> "Side":
        return Side(*self[:3], subject, combination, *self[5:])

    @property
    def title(self) -> str:
        return f"mechanism {self.subject + 1}" if self.mechanism else self.label


@dataclass(frozen=True)
class Item:
    """A limit state or constraint as it is reported: one member in one combination."""

    name: str
    section: str
    key: str  # its name in the file
    sides: tuple[Side, ...]
    target: float | None
    member: int | None
    node: int | None

    @property
    def entry(self) -> str:
        return f"{self.section}.{self.key}"


def expand(
    section: str,
    requirements: Mapping[str, Requirement],
    symbols: Symbols,
    structure: Structure | None,
    frame: BoundFrame | None,
) -> tuple[Item, ...]:
    items, count = dict[str, Item](), 0
    combinations = list(structure.source.combinations) if structure else [""]
    for key, requirement in requirements.items():
        entry, criterion = f"{section}.{key}", requirement.criterion
        target = _target(requirement, entry, symbols)
        if frame and isinstance(criterion, CollapseLimit | HingeLimit):
            for name, own, member, node in _on_frame(key, criterion, symbols.graph, frame):
                _add(items, Item(name, section, key, own, target, member, node))
            continue
        named = combinations if requirement.combination is None else [requirement.combination]
        ways = [Side(*way) for way in _ways(criterion, entry, symbols, structure)]
        if isinstance(criterion, Relation) and criterion.operator == "==":
            ways = [way._replace(equality=True) for way in ways]
        else:
            ways = [side for way in ways for side in _branched(way, symbols, keep_whole=section == "limit_states")]
            if section == "constraints" and structure:
                ways = [side for way in ways for side in (way, *neighbours(way, symbols.graph, structure, blends=True))]
        if section == "constraints" and requirement.combination is None and not _loaded(ways, symbols):
            named = named[:1]
        subjects = list(_subjects(key, criterion, structure))
        count += len(subjects) * len(named) * len(ways)
        _check_size(entry, count, len(symbols.inputs))
        for name, member, node in subjects:
            for combination in named:
                index = combinations.index(combination)
                sides = tuple([way.of(member or node or 0, index) for way in ways])
                full = f"{name}@{combination}" if len(named) > 1 else name
                _add(items, Item(full, section, key, sides, target, member, node))
    return tuple(items.values())


def _check_size(entry: str, sides: int, variables: int) -> None:
    if sides > (most := min(MOST_SIDES, MOST_DERIVATIVES // max(1, variables))):
        cause = f"brings the checks, of each side, member and combination, to {sides:,}"
        raise InputError(entry, f"{cause}; with {variables:,} variables the limit is {most:,}")


def _add(items: dict[str, Item], item: Item) -> None:
    if items.setdefault(item.name, item) is not item:
        raise InputError(item.entry, f"'{item.name}' is also a name of {items[item.name].entry}")


def _on_frame(
    key: str, criterion: Criterion, graph: Graph, frame: BoundFrame
) -> Iterator[tuple[str, tuple[Side, ...], int | None, int | None]]:
    """Name, sides, member and node."""
    moment, work, dissipation = (
        graph.leaf(Response(it, OWN), Level.RESPONSE) for it in ("moment", "work", "dissipation")
    )
    if isinstance(criterion, CollapseLimit):
        yield key, tuple(Side("", work, dissipation, it, mechanism=True) for it in range(len(frame.rates))), None, None
        return
    ways = (("anticlockwise", moment), ("clockwise", graph.apply("negate", moment)))
    for end, (member, node) in enumerate(frame.ends):
        sides = tuple(Side(label, demand, frame.section_node(member, "moment"), end) for label, demand in ways)
        yield f"{key}[{member}:{node}]", sides, member, node


def _loaded(ways: list[Side], symbols: Symbols) -> bool:
    """Whether any depends on which loads act."""
    leaves = Tape(symbols.graph, [node for way in ways for node in (way.demand, way.capacity)]).leaves.values()
    return any(isinstance(leaf, Response) and leaf.kind not in _UNLOADED for leaf in leaves)


def _branched(side: Side, symbols: Symbols, *, keep_whole: bool) -> list[Side]:
    """A side for each branch of min, max and abs: a search on one branch never sees another."""
    demands, capacities = branches(symbols.graph, side.demand, GREATEST), branches(symbols.graph, side.capacity, LEAST)
    if not 1 < len(demands) * len(capacities) <= MOST_BRANCHES:
        return [side]
    parts = [side._replace(demand=demand, capacity=capacity) for demand in demands for capacity in capacities]
    return [*parts, side._replace(whole=True)] if keep_whole else parts


def neighbours(side: Side, graph: Graph, structure: Structure, *, blends: bool) -> list[Side]:
    """The side with the adjacent modes in place of each frequency, where that can only widen its margin.

    A frequency is the least of itself and all above it, and has a kink where they meet. These show what lies beyond.
    """
    leaves = {}
    for leaf, response in Tape(graph, [side.demand, side.capacity]).leaves.items():
        if isinstance(response, Response) and response.kind == "frequency":
            for extreme, way in ((LEAST, 1), (GREATEST, -1)):
                modes = [
                    it for it in (response.id + way, response.id + 2 * way) if 0 < it <= structure.source.mode_count
                ]
                others = [Response("frequency", mode) for mode in modes]
                if blends and modes:
                    first = (min(response.id, modes[0]) - 1) * TURNS
                    others += [Response(BLEND, first + turn) for turn in range(TURNS) if 2 * turn % TURNS]
                leaves[leaf, extreme] = [leaf, *(graph.leaf(other, Level.RESPONSE) for other in others)]
    if not leaves:
        return []
    demands, capacities = branches(graph, side.demand, GREATEST, leaves), branches(graph, side.capacity, LEAST, leaves)
    return [side._replace(demand=demand, capacity=capacity) for demand in demands for capacity in capacities][1:]


def _target(requirement: Requirement, entry: str, symbols: Symbols) -> float | None:
    if requirement.beta is not None:
        return symbols.constant(requirement.beta, f"{entry}.beta")
    if requirement.pf is None:
        return None
    pf = symbols.constant(requirement.pf, f"{entry}.pf")
    if not 0 < pf < 1:
        raise InputError(f"{entry}.pf", f"must lie between 0 and 1, but is {pf:g}")
    return -float(ndtri(pf))


def _subjects(key: str, criterion: Criterion, structure: Structure | None) -> list[tuple[str, int | None, int | None]]:
    """Name, member and node."""
    match criterion:
        case DisplacementLimit(node=node):
            return [(key, None, node)]
        case StressLimit(members=int(member)):
            return [(key, member, None)]
        case StressLimit(members=str(group)) if structure:
            return [(f"{key}[{number}]", number, None) for number in structure.members_of[group]]
    return [(key, None, None)]


def _ways(
    criterion: Criterion, entry: str, symbols: Symbols, structure: Structure | None
) -> Iterator[tuple[str, int, int]]:
    """Label, demand and capacity."""
    graph = symbols.graph
    match criterion:
        case Margin(g):
            yield "", graph.constant(0), symbols.node(g, f"{entry}.g")
        case Relation(left, operator, right):
            lesser, greater = (right, left) if operator == ">=" else (left, right)
            yield "", symbols.node(lesser, entry), symbols.node(greater, entry)
        case DisplacementLimit(direction=direction, limit=limit):
            displacement = graph.leaf(Response(f"u{direction}", OWN), Level.RESPONSE)
            capacity = symbols.node(limit, f"{entry}.limit")
            yield f"+{direction}", displacement, capacity
            yield f"-{direction}", graph.apply("negate", displacement), capacity
        case StressLimit(members, limit, compression_limit, buckling) if structure:
            tension = graph.leaf(Response("stress", OWN), Level.RESPONSE)
            compression = graph.apply("negate", tension)
            capacity = symbols.node(limit, f"{entry}.limit")
            yield "tension", tension, capacity
            if compression_limit is not None:
                capacity = symbols.node(compression_limit, f"{entry}.compression_limit")
            yield "compression", compression, capacity
            if buckling:
                group = members if isinstance(members, str) else structure.source.members[members].group
                yield "buckling", compression, _euler_stress(group, symbols, structure)


def _euler_stress(group: str, symbols: Symbols, structure: Structure) -> int:
    """π² E I / (A L²)"""
    graph = symbols.graph
    modulus, inertia, area = (structure.group_node(group, key) for key in ("modulus", "inertia", "area"))
    wave_number = graph.apply("/", graph.constant(pi), graph.leaf(Response("length", OWN), Level.RESPONSE))
    rigidity = graph.apply("/", graph.apply("*", modulus, inertia), area)
    return graph.apply("*", rigidity, graph.apply("*", wave_number, wave_number))
