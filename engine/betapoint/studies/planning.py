"""From what is asked for to the points of a study; and what the ready-made studies ask for by themselves."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations, product
from typing import Any

import numpy as np

from betapoint.editing.cells import plain
from betapoint.editing.values import Values
from betapoint.editing.writing import Address, Data
from betapoint.model.errors import InputError
from betapoint.opt.strategies import STRATEGIES
from betapoint.problem.results import Assessment
from betapoint.studies.kinds import KINDS
from betapoint.studies.knobs import Changes, Knob, knob_named, knobs, neat, own_name
from betapoint.studies.study import Basis, Case, Plan, Range, Study

MOST_POINTS = 20_000
COUNT = 9  # of a range, unless there is reason for another
_COMPARED = ("std", "acp", "roi", "acs", "acs+foa", "one-level", "auto")
_HOW_MANY = {(0,): "varies nothing", (2,): "varies two things", (1, 2): "varies one or two things"}


def planned(basis: Basis, plan: Plan, entry: str = "Vary") -> Study:
    """`entry` is what bad input in the ranges is blamed on."""
    kind = KINDS[plan.kind]
    plan = replace(plan, optimises=plan.optimises if kind.optimises is None else kind.optimises)
    if len(plan.ranges) not in kind.ranges:
        raise InputError(entry, f"the study '{plan.kind}' {_HOW_MANY[kind.ranges]}, not {len(plan.ranges)}")
    changes, remarks = _aim(plan.kind, basis.draft.data)
    basis, strategy = basis.changed(changes), plan.strategy if plan.optimises else None
    if plan.kind == "strategies":
        cases = [Case({}, {}, name) for name in (None, *_COMPARED)]
    elif plan.kind == "starts":
        cases = [Case(start, _starting(start), strategy) for start in _starts(basis.draft.data, plan)]
    else:
        varied = _varied(knobs(basis.draft.data), plan, entry)
        cases = [
            Case(it, {at: new for name, x in it.items() for at, new in varied[name].changes(x).items()}, strategy)
            for it in _settings(plan)
        ]
    return Study(plan, basis, tuple(cases), remarks)


def suggested(kind: str, data: Data, assessment: Assessment | None) -> tuple[Range, ...]:
    """The ranges of a study, for a project whose design has that assessment."""
    known = knobs(data)
    if KINDS[kind].ranges == (0,):
        return ()
    if kind in ("scatter", "scatter-map"):
        names = _scatters(known, data, assessment)
        if len(names) < min(KINDS[kind].ranges):
            raise InputError("random", f"has too few variables for the study '{kind}'")
        return tuple(Range(name, *known[name].span, 17 if kind == "scatter" else COUNT) for name in names)
    if kind == "sweep":
        return tuple(Range(it.name, *it.span, COUNT) for it in list(known.values())[:1])
    for section in ("objective", "limit_states"):
        if not data.get(section):
            raise InputError(section, f"is missing, and the study '{kind}' needs it")
    if kind == "trade-off":
        by_system = "system_pf" in data["objective"] and not _aimed(data)
        name = own_name(known, *(("objective", "system_target") if by_system else ("limit_states", "target")))
        return (Range(name, *known[name].span, 7),)
    budget = known[own_name(known, "objective", "budget")]
    cost = assessment.total_cost if assessment else None
    low, high = (0.8 * cost, 1.6 * cost) if math.isnan(budget.now) and cost and cost > 0 else budget.span
    low, step = neat(low, 3 if math.isfinite(budget.now) else 2), neat((high - low) / 10, 1)
    return (Range(budget.name, low, neat(low + 10 * step, 12), 11),)


def strategy_title(case: Case) -> str:
    return STRATEGIES[case.strategy].title if case.strategy else "Start"


def _aimed(data: Data) -> list[str]:
    return [name for name, entry in data.get("limit_states", {}).items() if "beta" in entry or "pf" in entry]


def _aim(kind: str, data: Data) -> tuple[Changes, tuple[str, ...]]:
    """Two studies have a goal of their own, whatever the project's."""
    objective = data.get("objective", {})
    most_reliable = objective.get("goal") == "max_reliability"
    changes: dict[Address, Any] = {}
    if kind == "trade-off" and (most_reliable or "budget" in objective):
        changes = {("objective", "goal"): None, ("objective", "budget"): None}
        return changes, ("The goal here is the least cost, and the project's budget is set aside.",)
    if kind == "budget" and objective and not most_reliable:
        changes = {("limit_states", name, key): None for name in _aimed(data) for key in ("beta", "pf")}
        changes |= {("objective", "goal"): "max_reliability", ("objective", "system_pf"): None}
        return changes, ("The goal here is the greatest reliability, and the project's targets are set aside.",)
    return changes, ()


def _scatters(known: Mapping[str, Knob], data: Data, assessment: Assessment | None) -> list[str]:
    """Of the two variables that matter most to the lowest index. Curves share an axis, so both are of one sort."""
    names, lowest = list(data.get("random", {})), assessment.lowest if assessment else None
    if lowest and lowest.alpha is not None:
        names = [names[index] for index in np.argsort(-np.abs(lowest.alpha), kind="stable")]
    relative = [f"{name}.cov" for name in names if f"{name}.cov" in known]
    return (relative if len(relative) >= min(2, len(names)) else [f"{name}.std" for name in names])[:2]


def _varied(known: Mapping[str, Knob], plan: Plan, entry: str) -> dict[str, Knob]:
    varied = [knob_named(known, it.name, entry) for it in plan.ranges]
    for it in plan.ranges:
        if it.count < 1 or not math.isfinite(it.high - it.low):
            raise InputError(f"{entry} {it.name}", "needs at least one point, between finite ends")
    counts = [it.count for it in plan.ranges]
    _check_size(sum(counts) if plan.kind == "scatter" else math.prod(counts), entry)
    for it in plan.ranges:
        if len(set(it.values)) < it.count:
            raise InputError(f"{entry} {it.name}", f"its ends are too close together for {it.count:,} different points")
    for one, other in combinations(varied, 2):
        mine, theirs = one.changes(1.0), other.changes(2.0)
        clash = any(mine[at] != theirs[at] for at in mine.keys() & theirs.keys())
        if one is other or (clash and plan.kind != "scatter"):
            raise InputError(entry, f"{one.name} and {other.name} set the same thing")
    return {it.name: it for it in varied}


def _check_size(count: int, entry: str) -> None:
    if not 1 <= count <= MOST_POINTS:
        raise InputError(entry, f"a study has 1 to {MOST_POINTS:,} points, not {count:,}")


def _settings(plan: Plan) -> Sequence[dict[str, float]]:
    if plan.kind == "scatter":
        return [{it.name: value} for it in plan.ranges for value in it.values]
    names = [it.name for it in plan.ranges]
    return [dict(zip(names, values, strict=True)) for values in product(*(it.values for it in plan.ranges))]


def _starts(data: Data, plan: Plan) -> Iterator[dict[str, float]]:
    """The project's own, and then a Latin hypercube: each variable starts once in each slice of its range."""
    _check_size(plan.starts, "starts")
    value, random, count = Values(data), np.random.default_rng(plan.options.seed), plan.starts - 1
    free = {name: entry for name, entry in data.get("design", {}).items() if not entry.get("fixed")}
    yield {name: value(entry["start"]) for name, entry in free.items()}
    columns = {}
    for name, entry in free.items():
        low, high = map(value, entry["bounds"])
        shares = (random.permutation(count) + random.random(count)) / max(count, 1)
        columns[name] = [min(max(neat(low + (high - low) * it, 8), low), high) for it in shares.tolist()]
    yield from ({name: column[row] for name, column in columns.items()} for row in range(count))


def _starting(start: Mapping[str, float]) -> Changes:
    return {("design", name, "start"): plain(value) for name, value in start.items()}
