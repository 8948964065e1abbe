"""Runs in words and figures, alike on the command line and in the window."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from betapoint.model.errors import listed
from betapoint.opt.controls import Mode
from betapoint.opt.intervention import Intervention
from betapoint.opt.state import State, Status
from betapoint.problem.edits import Edits
from betapoint.problem.results import Basis, Reliability, Slack
from betapoint.runs.script import table_of


def in_words(intervention: Intervention) -> str:
    def phrase(key: str, value: Any) -> str:
        key = key.replace("_", " ")
        if key in ("limit states", "constraints"):
            return f"add {listed(list(value), 3)}"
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
    return status if state.controls.edits == Edits() else f"{status}, edited"


@dataclass(frozen=True)
class Comparison:
    """A row of the final check's table."""

    mode: Mode
    believed: Reliability | Slack
    exact: Reliability | Slack


def comparisons(checked: State) -> Iterator[Comparison]:
    """What was set aside, and what the check has found wanting; the latter first."""
    if check := checked.check:
        pairs = sorted(zip(check.believed.results, checked.assessment.results, strict=True), key=lambda it: it[1].met)
        for believed, exact in pairs:
            if believed.basis >= Basis.ESTIMATE or exact.name in check.modes or not (believed.met and exact.met):
                yield Comparison(check.modes.get(exact.name, Mode.EXACT), believed, exact)
