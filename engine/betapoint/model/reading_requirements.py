"""Reading the entries of [limit_states] and [constraints]."""

from betapoint.model.entries import Entry
from betapoint.model.formula import parse_relation
from betapoint.model.project import Criterion, DisplacementLimit, Margin, Relation, Requirement, StressLimit, Truss

_STRESS_KEYS = ("limit", "compression_limit", "buckling")
_KEYS = {"g": (), "node": ("direction", "limit"), "member": _STRESS_KEYS, "group": _STRESS_KEYS}


def read_limit_state(entry: Entry, truss: Truss | None) -> Requirement:
    if isinstance(entry.value, str):
        raise entry.error('expected a table such as { g = "R - S", beta = 3 }, found text')
    criterion = _criterion(entry, truss, "beta", "pf")
    if entry["beta"] and entry["pf"]:
        raise entry.error("give the target as either beta or pf, not both")
    beta, pf = entry["beta"].optional_quantity(), entry["pf"].optional_quantity()
    return Requirement(criterion, _combination(entry["combination"], truss), beta, pf)


def read_constraint(entry: Entry, truss: Truss | None) -> Requirement:
    if isinstance(entry.value, str):
        return Requirement(Relation(*parse_relation(entry.value, entry.path)))
    if entry["beta"] or entry["pf"]:
        raise entry.error("a constraint is deterministic and takes no target; move it to [limit_states]")
    return Requirement(_criterion(entry, truss), _combination(entry["combination"], truss))


def _combination(entry: Entry, truss: Truss | None) -> str | None:
    return entry.choice("combination", _needed(entry, truss).combinations) if entry else None


def _needed(entry: Entry, truss: Truss | None) -> Truss:
    if truss is None:
        raise entry.error("the project has no [truss]")
    return truss


def _criterion(entry: Entry, truss: Truss | None, *other_keys: str) -> Criterion:
    common = ("combination", *other_keys)
    entry.table(*_KEYS, "direction", *_STRESS_KEYS, *common)
    kinds = [kind for kind in _KEYS if entry[kind]]
    if len(kinds) != 1:
        raise entry.error("needs exactly one of g, node, member and group")
    (kind,) = kinds
    for key, child in entry.named():
        if key not in (kind, *_KEYS[kind], *common):
            raise child.error(f"does not go with {kind}")
    if kind == "g":
        return Margin(entry["g"].quantity())
    truss = _needed(entry[kind], truss)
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
