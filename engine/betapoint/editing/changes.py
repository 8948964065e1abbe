"""The edits that are one gesture in the window, and touch several parts of the file."""

from collections.abc import Collection, Mapping, Sequence
from math import isfinite
from typing import Any

from betapoint.editing import naming, places
from betapoint.editing.cells import plain
from betapoint.editing.places import CASES, LOADS, get, id_of, list_at, put, table_at
from betapoint.editing.values import Values
from betapoint.editing.writing import Address, Data
from betapoint.model.errors import InputError
from betapoint.model.graph import Level

_SECTIONS = {Level.DESIGN: "design", Level.RANDOM: "random"}
_STEMS = {"area": "A", "modulus": "E", "density": "rho", "inertia": "I", "multiplier": "Q", "moment": "M"}


def can_vary(data: Data, address: Address, level: Level) -> bool:
    """Whether the number there can become a design variable, or a random one."""
    allowed = Level.RANDOM if address[0] == "constants" else places.level_at(address)
    return allowed is not None and allowed >= level and isfinite(Values(data)(_quantity(data, address)))


def _quantity(data: Data, address: Address) -> Any:
    return 1 if address[-1] == "multiplier" and get(data, address) is None else get(data, address)


def varied(data: Data, addresses: Sequence[Address], level: Level) -> tuple[Data, list[Address]]:
    """With a new variable in place of each number, and where those variables are.

    A constant keeps its name, and becomes a variable wherever it is used. So does one that a cell merely names.
    """
    made: list[Address] = []
    for address in addresses:
        quantity, section = _quantity(data, address), _SECTIONS[level]
        if (
            isinstance(quantity, str)
            and address[0] != "constants"
            and quantity.strip() in table_at(data, ("constants",))
        ):
            address = ("constants", quantity.strip())
            quantity = get(data, address)
        if not can_vary(data, address, level):
            continue
        known, value = places.variables(data), Values(data)(quantity)
        mentioned = {known.get(it[1]) for it in naming.mentions(quantity)} if isinstance(quantity, str) else set()
        if mentioned & {section, "random"}:  # it varies already
            continue
        if address[0] == "constants":
            name, replacement = str(address[1]), None
            for use in naming.uses(data, name):
                if (places.level_at(use) or 0) < level:
                    place = ".".join(step for step in use if isinstance(step, str))
                    raise InputError(name, f"cannot become a {section} variable, because {place} uses it")
        else:
            name = replacement = places.unused(_suggestion(data, address, level), known)
        entry = _design(value) if level == Level.DESIGN else _random(address, quantity, value)
        data = put(data, {address: replacement, (section, name): entry})
        made.append((section, name))
    return data, made


def _suggestion(data: Data, address: Address, level: Level) -> str:
    """Capitals for the random, as is the custom."""
    if address[:2] == ("truss", "nodes"):
        stem = f"{'xyz'[int(address[3]) - 1]}{get(data, (*address[:3], 0))}"
    elif isinstance(address[-1], int):
        components = {CASES: ("fx", "fy", "fz"), LOADS: ("fx", "fy", "m"), places.MASSES: ("m",)}
        kind = next((it[address[-1] - 1] for home, it in components.items() if address[:2] == home), "rho")
        stem = f"{kind}{get(data, (*address[:-1], 0))}"
    else:
        stem = f"{_STEMS.get(address[-1], address[-1])}_{address[-2]}"
    stem = naming.identifier(stem)
    return (stem[0].lower() if level == Level.DESIGN else stem[0].upper()) + stem[1:]


def _design(value: float) -> Data:
    bounds = sorted(plain(float(f"{it:.3g}")) for it in (value / 4, value * 4)) if value else [-1, 1]
    return {"start": plain(value), "bounds": bounds}


def _random(address: Address, quantity: Any, value: float) -> Data:
    """Lognormal keeps a strength or a size positive. A coordinate's scatter has nothing to do with its value."""
    if address[:2] == ("truss", "nodes") or not value:
        return {"distribution": "normal", "mean": quantity, "std": 0.01}
    if address[:2] in (CASES, LOADS):
        return {"distribution": "gumbel" if value > 0 else "gumbel_min", "mean": quantity, "cov": 0.2}
    return {"distribution": "lognormal" if value > 0 else "normal", "mean": quantity, "cov": 0.1}


def with_member(data: Data, start: int, end: int, group: str) -> Data:
    for row in list_at(data, places.home_of(data, "member")):
        if {id_of(get(row, (1,))), id_of(get(row, (2,)))} == {start, end}:
            raise InputError("", f"member {row[0]} already joins nodes {start} and {end}")
    member = [places.next_id(places.names(data, "member")), start, end, group]
    return put(
        data,
        {
            places.home_of(data, "member"): [*list_at(data, places.home_of(data, "member")), member],
            (*places.home_of(data, "group"), group): table_at(data, (*places.home_of(data, "group"), group)),
        },
    )


def regrouped(data: Data, groups: Mapping[int, str]) -> Data:
    """By member. A new group begins as a copy of its first member's; one that is left empty and unused goes."""
    edits: dict[Address, Any] = {}
    known, left = table_at(data, places.home_of(data, "group")), set()
    for row, id in enumerate(places.names(data, "member")):
        if id in groups:
            left.add(old := str(get(data, (*places.home_of(data, "member"), row, 3))))
            edits[(*places.home_of(data, "member"), row, 3)] = groups[id]
            if groups[id] not in known:
                edits.setdefault((*places.home_of(data, "group"), groups[id]), table_at(known, (old,)))
    data = put(data, edits)
    return put(
        data,
        {
            (*places.home_of(data, "group"), name): None
            for name in left - {it for _, it in places.references(data, "group")}
        },
    )


def with_rows(data: Data, home: Address, nodes: Sequence[int], values: Sequence[Any] | None) -> Data:
    """Supports, masses or forces: those nodes get these values in place of any that they have; or, with None, none."""
    waiting, chosen, rows = dict.fromkeys(nodes if values else ()), set(nodes), []
    for row in list_at(data, home):
        if (node := id_of(get(row, (0,)))) not in chosen:
            rows.append(row)
        elif values and node in waiting:
            rows.append([node, *values])
            del waiting[node]
    return put(data, {home: rows + [[node, *(values or ())] for node in waiting]})


def with_limits(data: Data, section: str, subjects: Sequence[Mapping[str, Any]], terms: Mapping[str, Any]) -> Data:
    """A requirement for each node, member or group, named after it."""
    entries = dict(table_at(data, (section,)))
    for subject in subjects:
        stem = (
            f"u{subject['direction']}{subject['node']}" if "node" in subject else f"stress{subject.get('member', '')}"
        )
        name = first = f"{stem}_{subject['group']}" if "group" in subject else stem
        if name in entries:
            name = places.unused(f"{first}_", entries, numbered=True)
        entries[name] = {**subject, **{key: value for key, value in terms.items() if value is not None}}
    return put(data, {(section,): entries})


def stress_subjects(data: Data, members: Collection[int]) -> list[dict[str, Any]]:
    """A group where all its members are among these, and else the members themselves."""
    groups: dict[str, list[int]] = {}
    for row in list_at(data, places.home_of(data, "member")):
        groups.setdefault(str(get(row, (3,))), []).append(id_of(get(row, (0,))))
    subjects: list[dict[str, Any]] = []
    for group, ids in groups.items():
        chosen = [id for id in ids if id in members]
        subjects += [{"group": group}] if chosen == ids and len(ids) > 1 else [{"member": id} for id in chosen]
    return subjects


def without_parts(data: Data, nodes: Collection[int], members: Collection[int]) -> Data:
    """A node takes its members, supports, masses and forces along. A limit state on it stays, and is a problem."""
    gone: dict[Address, None] = {}
    for kind, ids in (("node", nodes), ("member", members)):
        home = places.home_of(data, kind)
        gone |= {(*home, row): None for row, id in enumerate(places.names(data, kind)) if id in ids}
    gone |= {
        place[:-1]: None
        for place, id in places.references(data, "node")
        if id in nodes and place[0] in places.STRUCTURES
    }
    return put(data, gone)


def in_space(data: Data) -> Data:
    """A plane truss with a z of 0 for every node and force. Its supports then hold z too."""
    rows = places.matches(data, "truss nodes *") + places.matches(data, "truss load_cases * forces *")
    changes: dict[Address, Any] = {place: [*row, 0] for place, row in rows if isinstance(row, list) and len(row) == 3}
    held = {place: f"{it}z" for place, it in places.matches(data, "truss supports * 1") if "z" not in str(it)}
    return put(data, changes | held)
