"""Reading the [truss] section."""

from collections.abc import Collection, Mapping

from betapoint.model.entries import Entry
from betapoint.model.formula import Quantity
from betapoint.model.project import AXES, Group, LoadCase, Member, Truss

Nodes = Mapping[int, tuple[Quantity, ...]]


def read_truss(section: Entry) -> Truss:
    section.table("nodes", "members", "supports", "masses", "groups", "load_cases", "combinations")
    first = section["nodes"].rows()[:1]
    axes = AXES if first and len(first[0].rows()) > 3 else AXES[:2]
    nodes = read_nodes(section["nodes"], "truss", axes)
    groups = {name: read_group(entry) for name, entry in section["groups"].named()}
    load_cases = {name: _load_case(entry, nodes, axes) for name, entry in section["load_cases"].named()}
    combinations = {name: _combination(entry, load_cases) for name, entry in section["combinations"].named()}
    masses = [row.columns("node", "mass") for row in section["masses"].rows()]
    return Truss(
        nodes=nodes,
        members=read_members(section["members"], "truss", nodes, "group", groups),
        supports=read_supports(section["supports"], nodes, axes),
        masses=tuple((node.reference("node", nodes), mass.quantity()) for node, mass in masses),
        groups=groups,
        load_cases=load_cases,
        combinations=combinations or {"all": tuple(load_cases)},
    )


def _new_id(entry: Entry, kind: str, taken: Mapping[int, object]) -> int:
    if (number := entry.integer()) < 0:
        raise entry.error(f"a {kind}'s id cannot be negative")
    if number in taken:
        raise entry.error(f"{kind} {number} is defined twice")
    return number


def read_nodes(entry: Entry, structure: str, axes: str) -> Nodes:
    rows = entry.rows()
    if not rows:
        raise entry.error(f"a {structure} needs nodes")
    nodes: dict[int, tuple[Quantity, ...]] = {}
    for row in rows:
        number, *coordinates = row.columns("id", *axes)
        nodes[_new_id(number, "node", nodes)] = tuple(coordinate.quantity() for coordinate in coordinates)
    return nodes


def read_members(entry: Entry, structure: str, nodes: Nodes, kind: str, groups: Collection[str]) -> dict[int, Member]:
    members: dict[int, Member] = {}
    for row in entry.rows():
        number = _new_id(row.columns("id", "node", "node", kind)[0], "member", members)
        start, end, group = (Entry(value, f"{entry.path}, member {number}") for value in row.value[1:])
        members[number] = Member(
            start.reference("node", nodes), end.reference("node", nodes), group.choice(kind, groups)
        )
    if not members:
        raise entry.error(f"a {structure} needs members")
    return members


def read_supports(entry: Entry, nodes: Nodes, axes: str) -> dict[int, str]:
    supports: dict[int, str] = {}
    for row in entry.rows():
        node, directions = row.columns("node", "directions")
        number, held = node.reference("node", nodes), directions.text().strip().lower()
        if not held or not set(held) <= set(axes):
            raise row.error(f"the directions held at node {number} must be letters of '{axes}', not '{held}'")
        supports[number] = "".join(axis for axis in axes if axis in held + supports.get(number, ""))
    return supports


def read_group(entry: Entry) -> Group:
    entry.table("area", "modulus", "density", "inertia")
    return Group(
        entry["area"].quantity(),
        entry["modulus"].quantity(),
        entry["density"].optional_quantity(),
        entry["inertia"].optional_quantity(),
    )


def _load_case(entry: Entry, nodes: Nodes, axes: str) -> LoadCase:
    entry.table("multiplier", "forces")
    if not entry["forces"]:
        raise entry.error("forces is missing")
    rows = [row.columns("node", *(f"f{axis}" for axis in axes)) for row in entry["forces"].rows()]
    return LoadCase(
        entry["multiplier"].quantity() if entry["multiplier"] else 1.0,
        tuple((node.reference("node", nodes), tuple(part.quantity() for part in parts)) for node, *parts in rows),
    )


def _combination(entry: Entry, load_cases: Mapping[str, LoadCase]) -> tuple[str, ...]:
    names = tuple(row.choice("load case", load_cases) for row in entry.rows())
    if not names:
        raise entry.error("names no load case")
    if len(set(names)) < len(names):
        raise entry.error("names a load case twice")
    return names
