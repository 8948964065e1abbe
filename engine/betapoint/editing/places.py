"""Finding and replacing things in a project's data, whatever shape a mistake has given it."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from betapoint.editing.writing import Address, Data, is_section
from betapoint.model.entries import whole_number
from betapoint.model.graph import Level
from betapoint.model.project import AXES, FRAME_DIRECTIONS

VARIABLES = ("constants", "design", "random", "derived")
STRUCTURES = ("truss", "frame")
MASSES, CASES, COMBINATIONS = (("truss", key) for key in ("masses", "load_cases", "combinations"))
LOADS = ("frame", "loads")

# In a pattern, * is any key or position, and | parts alternatives.
_REQUIREMENT, _FORCE = "limit_states|constraints *", "truss load_cases * forces *"
_FORMULAS = {
    "constants *": Level.CONSTANT,
    "design * start": Level.CONSTANT,
    "design * bounds|catalogue *": Level.CONSTANT,
    "design * catalogue * 1": Level.CONSTANT,
    "catalogues * *": Level.CONSTANT,
    "catalogues * * 1": Level.CONSTANT,
    "random * mean|std|cov|lower|upper|gamma|eta": Level.DESIGN,
    "correlation pairs * 2": Level.DESIGN,
    "derived|constraints *": Level.RESPONSE,
    "objective cost|failure_cost|budget": Level.RESPONSE,
    "objective system_pf": Level.CONSTANT,
    "models * timeout|step": Level.CONSTANT,
    f"{_REQUIREMENT} g|limit|compression_limit": Level.RESPONSE,
    "limit_states * beta|pf": Level.CONSTANT,
    "truss nodes * 1|2|3": Level.RANDOM,
    "truss masses * 1": Level.RANDOM,
    "truss groups * area|modulus|density|inertia": Level.RANDOM,
    "truss load_cases * multiplier": Level.RANDOM,
    f"{_FORCE} 1|2|3": Level.RANDOM,
    "frame nodes * 1|2": Level.CONSTANT,
    "frame loads * 1|2|3": Level.RANDOM,
    "frame sections * moment|stiffness": Level.RANDOM,
    "frame sections * interaction * *": Level.CONSTANT,
}
#: Where each kind of thing is named outside formulas.
KINDS: dict[str, tuple[str, ...]] = {
    "node": (
        "truss|frame members * 1|2",
        "truss|frame supports|masses|loads * 0",
        f"{_FORCE} 0",
        f"{_REQUIREMENT} node",
    ),
    "member": (f"{_REQUIREMENT} member",),
    "group": ("truss|frame members * 3", f"{_REQUIREMENT} group"),
    "load case": ("truss combinations * *",),
    "combination": (f"{_REQUIREMENT} combination",),
    "catalogue": ("design * catalogue",),
    "random variable": ("correlation pairs * 0|1",),
}
_HOMES = {"load case": CASES, "combination": COMBINATIONS, "catalogue": ("catalogues",), "random variable": ("random",)}


def structure(data: Data) -> str:
    """Its key; empty for a formula problem."""
    return next((key for key in STRUCTURES if key in data), "")


def home_of(data: Data, kind: str) -> Address:
    """Where that kind of thing is defined. A frame's groups are its sections."""
    key = structure(data) or "truss"
    if kind in ("node", "member", "support", "group"):
        return key, f"{word_for(data, kind)}s"
    return _HOMES[kind]


def word_for(data: Data, kind: str) -> str:
    return "section" if (kind, structure(data)) == ("group", "frame") else kind


def get(data: Any, address: Address) -> Any:
    """None where there is nothing."""
    for step in address:
        if isinstance(step, int):
            data = data[step] if isinstance(data, list) and step < len(data) else None
        else:
            data = data.get(step) if isinstance(data, dict) else None
    return data


def table_at(data: Data, address: Address) -> Data:
    return table if isinstance(table := get(data, address), dict) else {}


def list_at(data: Data, address: Address) -> list[Any]:
    return rows if isinstance(rows := get(data, address), list) else []


def put(data: Data, changes: Mapping[Address, Any]) -> Data:
    """With other values at those places; None removes one. Tables are made as needed, and go when they are emptied."""
    return _put(data, list(changes.items()), ()) if changes else data


def _put(value: Any, changes: list[tuple[Address, Any]], here: Address) -> Any:
    depth, by_step = len(here), dict[Any, list[tuple[Address, Any]]]()
    for address, new in changes:
        if len(address) == depth:
            return new
        by_step.setdefault(address[depth], []).append((address, new))
    listed = isinstance(next(iter(by_step)), int)
    children: dict[Any, Any]
    children = dict(enumerate(value)) if listed and isinstance(value, list) else dict(table_at(value, ()))
    for step, inner in by_step.items():
        children[step] = _put(children.get(step), inner, (*here, step))
    children = {step: child for step, child in children.items() if child is not None}
    if listed:
        return list(children.values())
    return None if not children and here and is_section(here, children) and len(here) < 3 else children


def matches(data: Data, pattern: str) -> list[tuple[Address, Any]]:
    found: list[tuple[Address, Any]] = [((), data)]
    for part in pattern.split():
        steps = [int(step) if step.isdigit() else step for step in part.split("|")]
        found = [
            ((*address, step), child)
            for address, value in found
            for step, child in (_children(value) if part == "*" else ((it, get(value, (it,))) for it in steps))
            if child is not None
        ]
    return found


def _children(value: Any) -> Iterable[tuple[str | int, Any]]:
    return value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()


def formulas(data: Data) -> Iterator[tuple[Address, str, Level]]:
    """Each with the most that it may depend on."""
    for pattern, level in _FORMULAS.items():
        for address, value in matches(data, pattern):
            # A catalogue of tubes is a table, whose words are no formulas.
            if isinstance(value, str) and not ("catalogue" in pattern and isinstance(address[-1], str)):
                yield address, value, level


def level_at(address: Address) -> Level | None:
    """Of the formula that may stand there."""
    for pattern, level in _FORMULAS.items():
        parts = pattern.split()
        if len(parts) == len(address) and all(
            part == "*" or str(step) in part.split("|") for part, step in zip(parts, address, strict=True)
        ):
            return level
    return None


def references(data: Data, kind: str) -> Iterator[tuple[Address, Any]]:
    """Ids are given as numbers, however they are written."""
    for pattern in KINDS[kind]:
        for address, value in matches(data, pattern):
            if not isinstance(value, list | dict):
                yield address, id_of(value) if kind in ("node", "member") else value


def id_of(value: Any) -> Any:
    if type(value) is int:
        return value
    return str(value) if (number := whole_number(value)) is None else number


def names(data: Data, kind: str) -> list[Any]:
    """Or ids, in the order of the rows."""
    home = home_of(data, kind)
    if kind in ("node", "member"):
        return [id_of(row[0] if isinstance(row, list) and row else None) for row in list_at(data, home)]
    return list(table_at(data, home)) or (["all"] if kind == "combination" else [])


def variables(data: Data) -> dict[str, str]:
    """The section of each name that formulas can use."""
    outputs = {name: "models" for _, name in matches(data, "models * outputs *") if isinstance(name, str)}
    return outputs | {name: section for section in VARIABLES for name in table_at(data, (section,))}


def axes(data: Data) -> str:
    """The first node decides, as it does for the reader."""
    return AXES if len(list_at(data, ("truss", "nodes", 0))) > 3 else AXES[:2]


def directions(data: Data) -> str:
    """Those that a support can hold."""
    return FRAME_DIRECTIONS if structure(data) == "frame" else axes(data)


def unused(stem: str, taken: Iterable[str], *, numbered: bool = False) -> str:
    """The stem itself, or else the stem with the first number that is free."""
    known = set(taken)
    candidates = (f"{stem}{number}" if number else stem for number in range(numbered, len(known) + 2))
    return next(name for name in candidates if name not in known and name != f"{stem}1" * (not numbered))


def next_id(ids: Iterable[Any]) -> int:
    return max((it for it in ids if isinstance(it, int)), default=0) + 1
