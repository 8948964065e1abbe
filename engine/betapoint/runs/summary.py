"""Runs in words and figures, alike on the command line and in the window."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from betapoint.model.errors import listed
from betapoint.opt.controls import Mode
from betapoint.opt.intervention import Intervention
from betapoint.opt.state import Price, State, Status
from betapoint.problem.problem import Problem
from betapoint.problem.results import Basis, Reliability, Slack
from betapoint.runs.script import table_of
from betapoint.wording import number


def in_words(intervention: Intervention) -> str:
    def phrase(key: str, value: Any) -> str:
        key = key.replace("_", " ")
        if key in ("limit states", "constraints"):
            return f"add {listed(list(value), 3)}"
        if key == "catalogues":
            return f"catalogue of {listed(list(value), 3)}"
        if key == "starts":
            return f"search {listed(list(value), 3)} from another point"
        if isinstance(value, Mapping):
            return f"{key} {listed([f'{name} = {_plain(it)}' for name, it in value.items()], 3)}"
        return f"{key}: {listed(value, 3)}" if isinstance(value, list) else f"{key} {_plain(value)}"

    table = sorted(table_of(intervention).items(), key=lambda pair: pair[0] != "remove")  # as it is done
    return "; ".join(phrase(key, value) for key, value in table)


def _plain(value: Any) -> str:
    if isinstance(value, tuple):
        return " to ".join(map(_plain, value))
    return (
        ("on" if value else "off") if isinstance(value, bool) else f"{value:g}" if isinstance(value, float) else value
    )


def standing(state: State) -> str:
    """Of a branch that ends there. Branches are not comparable once their problems differ, so that is said too."""
    status = "open" if state.status == Status.RUNNING else str(state.status)
    return f"{status}, edited" if state.controls.edits.by_hand else status


def change_in_words(price: Price) -> str:
    """What is changed."""
    size, way = number(abs(price.step), 3), "more" if price.step > 0 else "less"
    return {
        "target": f"{size} more on the β of {price.name}",
        "limit": f"{price.name} {price.step:.0%} tighter",
        "budget": f"{size} more budget",
        "fixed": f"{size} {way} on the fixed {price.name}",
    }.get(price.kind, f"{size} {way} on the {price.kind} bound of {price.name}")


def effect_in_words(price: Price, problem: Problem, state: State, unit: str = "") -> str:
    """And what comes of it."""
    size = number(abs(price.change), 3)
    if not math.isfinite(price.change):
        return "cannot be met"
    if problem.economy and problem.economy.most_reliable and not state.controls.is_crude(problem):
        return f"{'gains' if price.change > 0 else 'loses'} {size} in β"
    return f"{'costs' if price.change > 0 else 'saves'} {size} {unit}".strip()


def size_in_words(problem: Problem, variable: int, value: float) -> str:
    """How a design variable stands to its catalogue, if it has one."""
    catalogue = problem.design.catalogues[variable]
    name = catalogue.name_of(value)
    return "" if not catalogue else "not in its catalogue" if name is None else name or "from its catalogue"


@dataclass(frozen=True)
class Comparison:
    """A row of the final check's table."""

    mode: Mode
    believed: Reliability | Slack
    exact: Reliability | Slack


def comparisons(checked: State) -> Iterator[Comparison]:
    """What was set aside, and what the check has found wanting; the latter first."""
    if check := checked.check:
        before = {(type(it), it.name): it for it in check.believed.results}
        for exact in sorted(checked.iterate.assessment.results, key=lambda it: it.met):
            # On a large truss the check also searches what the run had left to the survey.
            believed = before.get((type(exact), exact.name))
            if believed is None and not exact.met:
                unknown = Reliability(exact.name, None, basis=Basis.NONE)
                yield Comparison(check.modes.get(exact.name, Mode.WATCHED), unknown, exact)
            elif believed and (
                believed.basis >= Basis.ESTIMATE or exact.name in check.modes or not (believed.met and exact.met)
            ):
                yield Comparison(check.modes.get(exact.name, Mode.EXACT), believed, exact)
