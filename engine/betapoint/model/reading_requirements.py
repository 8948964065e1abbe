"""Reading the entries of [limit_states] and [constraints]."""

from betapoint.model.entries import Entry
from betapoint.model.formula import parse_relation
from betapoint.model.project import (
    CollapseLimit,
    Criterion,
    DisplacementLimit,
    Frame,
    HingeLimit,
    Margin,
    Relation,
    Requirement,
    StressLimit,
    Truss,
)

_STRESS_KEYS = ("limit", "compression_limit", "buckling")
_KEYS = {"g": (), "node": ("direction", "limit"), "member": _STRESS_KEYS, "group": _STRESS_KEYS}
_ON_FRAME: dict[str, Criterion] = {"collapse": CollapseLimit(), "first_hinge": HingeLimit()}


def read_limit_state(entry: Entry, structure: Truss | Frame | None) -> Requirement:
    if isinstance(entry.value, str):
        raise entry.error('expected a table such as { g = "R - S", beta = 3 }, found text')
    criterion = _criterion(entry, structure, "beta", "pf")
    if entry["beta"] and entry["pf"]:
        raise entry.error("give the target as either beta or pf, not both")
    beta, pf = entry["beta"].optional_quantity(), entry["pf"].optional_quantity()
    return Requirement(criterion, _combination(entry["combination"], structure), beta, pf)


def read_constraint(entry: Entry, structure: Truss | Frame | None) -> Requirement:
    if isinstance(entry.value, str):
        return Requirement(Relation(*parse_relation(entry.value, entry.path)))
    if entry["beta"] or entry["pf"]:
        raise entry.error("a constraint is deterministic and takes no target; move it to [limit_states]")
    return Requirement(_criterion(entry, structure), _combination(entry["combination"], structure))


def _combination(entry: Entry, structure: Truss | Frame | None) -> str | None:
    return entry.choice("combination", _needed(entry, structure).combinations) if entry else None


def _needed(entry: Entry, structure: Truss | Frame | None) -> Truss:
    if not isinstance(structure, Truss):
        raise entry.error("the project has no [truss]")
    return structure


def _criterion(entry: Entry, structure: Truss | Frame | None, *other_keys: str) -> Criterion:
    common = ("combination", *other_keys)
    entry.table(*_KEYS, *_ON_FRAME, "direction", *_STRESS_KEYS, *common)
    kinds = [kind for kind in _KEYS if entry[kind]] + [kind for kind in _ON_FRAME if entry[kind].flag()]
    if len(kinds) != 1:
        choice = "g, collapse and first_hinge" if isinstance(structure, Frame) else "g, node, member and group"
        raise entry.error(f"needs exactly one of {choice}")
    (kind,) = kinds
    for key, child in entry.named():
        if key not in (kind, *_KEYS.get(kind, ()), *_ON_FRAME, *common):
            raise child.error(f"does not go with {kind}")
    if kind in _ON_FRAME:
        if not isinstance(structure, Frame):
            raise entry[kind].error("the project has no [frame]")
        return _ON_FRAME[kind]
    if kind == "g":
        return Margin(entry["g"].quantity())
    truss = _needed(entry[kind], structure)
    if kind == "node":
        node = entry["node"].reference("node", truss.nodes)
        direction = entry["direction"].word("direction", tuple(truss.axes))
        return DisplacementLimit(node, direction, entry["limit"].quantity())
    return _stress_limit(entry, truss)


def _stress_limit(entry: Entry, truss: Truss) -> StressLimit:
    members: int | str
    if entry["member"]:
        members = entry["member"].reference("member", truss.members)
        group = truss.members[members].group
    else:
        members = group = entry["group"].choice("group", truss.groups)
        if not any(member.group == group for member in truss.members.values()):
            raise entry["group"].error(f"group '{group}' has no members")
    buckling = entry["buckling"].flag()
    if buckling and truss.groups[group].inertia is None:
        raise entry["buckling"].error(f"group '{group}' needs an inertia")
    return StressLimit(members, entry["limit"].quantity(), entry["compression_limit"].optional_quantity(), buckling)
