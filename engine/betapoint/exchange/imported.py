"""A truss as another program's files describe it, and the project that it becomes."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from betapoint.editing.cells import plain
from betapoint.editing.naming import identifier
from betapoint.editing.writing import Data, number_text
from betapoint.model.entries import Entry
from betapoint.model.errors import InputError, listed
from betapoint.model.project import AXES, FORMAT
from betapoint.model.reading import project_of
from betapoint.problem import analysis
from betapoint.problem.problem import Problem

Vector: TypeAlias = tuple[float, ...]  # always along x, y and z
#: By node and axis, a force per unit area of each group; under the name "", one that no area scales.
Loads: TypeAlias = dict[tuple[int, int], dict[str, float]]
LARGEST = 1e30  # beyond it, products of the file's numbers overflow
_STAND_IN = 1.0


@dataclass(frozen=True)
class Imported:
    data: Data  # it need not be a valid project yet; then a warning says why
    warnings: list[str]

    @property
    def nodes(self) -> int:
        return len(self.data["truss"]["nodes"])

    @property
    def members(self) -> int:
        return len(self.data["truss"]["members"])


@dataclass(frozen=True)
class Properties:
    area: float | None = None
    modulus: float | None = None
    density: float | None = None
    inertia: float | None = None


@dataclass
class Found:
    """What a reader has gathered so far."""

    title: str = ""
    description: str = ""
    units: str = ""
    dimension: int = 3
    nodes: dict[int, Vector] = field(default_factory=dict)
    members: dict[int, tuple[int, int, str]] = field(default_factory=dict)
    groups: dict[str, Properties] = field(default_factory=dict)
    held: set[tuple[int, int]] = field(default_factory=set)  # node and axis
    masses: list[tuple[int, float]] = field(default_factory=list)
    cases: dict[str, Loads] = field(default_factory=dict)
    combinations: dict[str, list[str]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def warn(self, text: str) -> None:
        self.warnings.append(text)


def add_load(loads: Loads, node: int, axis: int, force: float, group: str = "") -> None:
    if force:
        terms = loads.setdefault((node, axis), {})
        terms[group] = terms.get(group, 0.0) + force


def some(names: Iterable[object]) -> str:
    return listed([str(it) for it in names], 6)


def fresh(name: str, taken: Collection[str]) -> str:
    """The name, with a number if it is taken. Counting from the end keeps thousands of groups quick."""
    count = len(taken) + 1
    while name in taken and f"{name}_{count}" in taken:
        count += 1
    return f"{name}_{count}" if name in taken else name


def finished(found: Found) -> Imported:
    _keep_in_plane(found)
    _drop_loose_nodes(found)
    axes = range(found.dimension)
    constants, areas = _area_constants(found)
    truss: dict[str, Any] = {
        "nodes": [[node, *(plain(point[axis]) for axis in axes)] for node, point in sorted(found.nodes.items())],
        "members": [[member, *row] for member, row in sorted(found.members.items())],
        "supports": [
            [node, directions]
            for node in sorted(found.nodes)
            if (directions := "".join(AXES[axis] for axis in axes if (node, axis) in found.held))
        ],
        "masses": [[node, plain(mass)] for node, mass in found.masses],
        "groups": {name: _group(own, areas.get(name)) for name, own in found.groups.items()},
        "load_cases": {name: {"forces": _forces(loads, axes, areas)} for name, loads in found.cases.items()},
        "combinations": found.combinations,
    }
    top = {"title": found.title, "description": found.description, "units": found.units, "constants": constants}
    data = {
        "format": FORMAT,
        **{key: value for key, value in top.items() if value},
        "truss": {key: value for key, value in truss.items() if value or key in ("nodes", "members")},
    }
    warnings = list(dict.fromkeys([*_shortcomings(found, data, areas), *found.warnings]))
    if warnings:  # they must outlast the dialog, and reach whoever checks the report
        data["description"] = "\n".join(filter(None, [found.description, "When it was imported:", *warnings]))
    return Imported(data, warnings)


def _keep_in_plane(found: Found) -> None:
    """A flat truss in space is a mechanism unless every node is held across its plane, which files often leave out."""
    loaded = {axis for loads in found.cases.values() for _, axis in loads}
    joined = {node for *ends, _ in found.members.values() for node in ends} or set(found.nodes)
    for axis in (2, 1, 0) if found.dimension == 3 else ():
        levels = {found.nodes[node][axis] for node in joined}
        if len(levels) == 1 and axis not in loaded and not all((node, axis) in found.held for node in joined):
            plane = f"The structure lies in the plane {AXES[axis]} = {levels.pop():zg} and has no load across it"
            if axis == 2:
                found.dimension = 2
                found.warn(f"{plane}, so it is imported as a plane truss.")
            else:
                found.held |= {(node, axis) for node in joined}
                found.warn(f"{plane}, so every node is held along {AXES[axis]}.")
            return


def _drop_loose_nodes(found: Found) -> None:
    joined = {node for *ends, _ in found.members.values() for node in ends}
    free = (node for node in found.nodes if any((node, axis) not in found.held for axis in range(found.dimension)))
    loose = {node for node in free if joined and node not in joined}
    if loaded := sorted({node for loads in found.cases.values() for node, _ in loads} & loose):
        raise InputError(f"node {loaded[0]}", "carries a load, but no member reaches it")
    if loose:
        found.warn(f"Nodes that no member reaches are left out: {some(sorted(loose))}.")
        found.nodes = {node: point for node, point in found.nodes.items() if node not in loose}
        found.masses = [row for row in found.masses if row[0] not in loose]


def _area_constants(found: Found) -> tuple[dict[str, float], dict[str, str]]:
    """An area gets a name if a weight must follow it, or if it is a stand-in that the user will want to set."""
    weighing = {group for loads in found.cases.values() for terms in loads.values() for group in terms}
    constants: dict[str, float] = {}
    names = {}
    for group, own in found.groups.items():
        if group in weighing or (own.area is None and own.modulus is not None):
            names[group] = fresh(f"A_{identifier(group).lstrip('_')}", constants)
            constants[names[group]] = plain(own.area or _STAND_IN)
    return constants, names


def _group(own: Properties, area: str | None) -> dict[str, Any]:
    given = {key: plain(value) for key, value in vars(own).items() if value is not None}
    return {"area": area} | {key: it for key, it in given.items() if key != "area"} if area else given


def _forces(loads: Loads, axes: range, areas: dict[str, str]) -> list[list[Any]]:
    rows: dict[int, list[Any]] = defaultdict(lambda: [0] * len(axes))
    for (node, axis), terms in sorted(loads.items()):
        if not all(map(math.isfinite, terms.values())):
            raise InputError(f"node {node}", "its load is too large to be a number")
        parts = [number_text(tidy(force)) + (f"*{areas[group]}" if group else "") for group, force in terms.items()]
        rows[node][axis] = " + ".join(parts).replace("+ -", "- ") if any(terms) else plain(terms[""])
    return [[node, *forces] for node, forces in rows.items()]


def tidy(value: float) -> float:
    """Without the last digits, which arithmetic leaves ragged."""
    return float(f"{value:.14g}")


def _shortcomings(found: Found, data: Data, areas: dict[str, str]) -> list[str]:
    notes = []
    if assumed := [name for name in areas if found.groups[name].area is None]:
        constants = some(areas[name] for name in assumed)
        notes.append(f"No section gives an area for {some(assumed)}, so 1 stands in; set the true one in {constants}.")
    missing = [] if found.members else ["members"]
    missing += [] if found.held else ["supports"]
    for key, word in (("area", "an area"), ("modulus", "a modulus")):
        if lacking := [name for name, group in data["truss"].get("groups", {}).items() if key not in group]:
            missing.append(f"{word} ({some(lacking)})")
    if missing:
        *first, last = missing if found.cases else [*missing, "loads"]
        return [
            *notes,
            f"The project cannot be analysed yet: it lacks {', '.join(first)}{' and ' * bool(first)}{last}.",
        ]
    try:
        analysis.check(Problem(project_of(Entry(data))))
    except InputError as error:
        notes.append(f"The project cannot be analysed yet: {error}.")
    return notes if found.cases else [*notes, "There are no loads."]
