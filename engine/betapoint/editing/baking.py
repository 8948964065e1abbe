"""An iteration of a run as a project of its own: the run's file, with that design and what steering has changed."""

from typing import Any

from betapoint.arrays import Floats
from betapoint.editing.cells import plain
from betapoint.editing.draft import Draft
from betapoint.editing.places import put, table_at
from betapoint.editing.values import Values
from betapoint.editing.writing import Address, Data
from betapoint.model.errors import listed
from betapoint.opt.controls import Controls
from betapoint.problem.edits import NONE, Edits
from betapoint.problem.problem import Problem
from betapoint.problem.requirements import Item
from betapoint.runs.tree import Source


def baked(source: Source, controls: Controls, design: Floats) -> Draft:
    draft, edits = Draft.read(source.text), controls.edits
    constants = {name: it for name, it in source.start.values.items() if name in source.project.constants}
    changes: dict[Address, Any] = {
        ("constants", name): plain(it) for name, it in {**constants, **edits.constants}.items()
    }
    for key, section, values in (
        ("fixed", "design", {name: on or None for name, on in edits.fixed.items()}),
        ("bounds", "design", {name: list(map(plain, pair)) for name, pair in edits.bounds.items()}),
        ("catalogue", "design", edits.catalogues),
        ("deterministic", "random", dict.fromkeys(edits.stochastic)),
        ("gamma", "random", edits.gamma),
        ("eta", "random", edits.eta),
    ):
        changes |= {(section, name, key): None if it == NONE else it for name, it in values.items()}
    changes |= {("objective", key): None if it == NONE else it for key, it in edits.objective.items()}
    for section in ("limit_states", "constraints"):
        changes |= {(section, name): entry for name, entry in getattr(edits, section).items()}
    draft = draft.changed(put(draft.data, changes))

    value, starts = Values(draft.data), dict[Address, Any]()
    for name, x in zip(source.project.design, design.tolist(), strict=True):
        if value(draft.data["design"][name]["start"]) != x:  # a formula that gives the value stays
            starts["design", name, "start"] = plain(x)
    data = put(draft.data, starts)
    return draft.changed(_with_targets(data, source, edits) if edits.targets or edits.removed else data)


def caveat(controls: Controls) -> str:
    """What shaped the design, and has no place in a project file."""
    lost = {"SORM": list(controls.exact_methods), "an allowance on the target": list(controls.edits.allowances)}
    told = [f"{what} for {listed(names)}" for what, names in lost.items() if names]
    return f"A project cannot hold {' or '.join(told)}; the run's steering script does." if told else ""


def _with_targets(data: Data, source: Source, edits: Edits) -> Data:
    """Steering goes by reported names, so an entry whose members have come to differ is written out one by one."""
    problem = Problem(
        source.project, edits=Edits(edits.constants, limit_states=edits.limit_states, constraints=edits.constraints)
    )
    combinations = list(problem.project.truss.combinations) if problem.project.truss else []
    for section in ("limit_states", "constraints"):
        by_key: dict[str, list[Item]] = {}
        for item in getattr(problem, section).items:
            by_key.setdefault(item.key, []).append(item)
        entries: dict[str, Any] = {}
        for key, entry in table_at(data, (section,)).items():
            kept = [item for item in by_key[key] if item.name not in edits.removed]
            targets = [edits.targets.get(item.name) if section == "limit_states" else None for item in kept]
            if isinstance(entry, str):  # a relation cannot name its combination, so it holds in all or in none
                entries |= {key: entry} if kept else {}
            elif len(kept) == len(by_key[key]) and len(set(targets)) == 1:
                entries[key] = _aimed(entry, targets[0])
            else:
                entries |= {
                    it.name: _aimed(_single(entry, it, combinations), to) for it, to in zip(kept, targets, strict=True)
                }
        data = put(data, {(section,): entries or None})
    return data


def _aimed(entry: Any, target: float | None) -> Any:
    return entry if target is None else {**{key: it for key, it in entry.items() if key != "pf"}, "beta": plain(target)}


def _single(entry: Data, item: Item, combinations: list[str]) -> Data:
    own = {"member": item.member} if "group" in entry else {}
    within = {"combination": combinations[item.sides[0].combination]} if len(combinations) > 1 else {}
    return {**own, **{key: it for key, it in entry.items() if key != "group"}, **within}
