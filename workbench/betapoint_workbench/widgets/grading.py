"""One scale of how safe a result is, shared by the table, the plots and the structure view."""

from bisect import bisect_right
from enum import IntEnum
from itertools import pairwise

import numpy as np

from betapoint import wording
from betapoint.arrays import Ints
from betapoint.problem.results import BETA_TOLERANCE, CONSTRAINT_TOLERANCE, Basis, Reliability, Slack
from betapoint_workbench.results import UNFORECAST, Results
from betapoint_workbench.roster import NOWHERE, Roster


class Grade(IntEnum):
    FAILED = 0  # the search gave no index
    SHORT = 1
    TIGHT = 2
    CLEAR = 3
    AMPLE = 4
    FAR = 5
    OFF = 6


_ABOVE_TARGET = (-BETA_TOLERANCE, 0.1, 1.0, 3.0)
_WITHOUT_TARGET = (2.0, 3.0, 4.0, 6.0)
_MARGIN = (-CONSTRAINT_TOLERANCE, 0.01, 0.25, 0.5)
_CAVEATS = {
    Basis.ROUGH: "The search stopped at a loose ε.",
    Basis.ESTIMATE: "An estimate, not a search of the full model.",
}


def grade(result: Reliability | Slack) -> Grade:
    if result.basis == Basis.NONE:
        return Grade.OFF
    if isinstance(result, Slack):
        return Grade(1 + bisect_right(_MARGIN, result.margin))
    if result.beta is None:
        return Grade.FAILED
    if result.target is None:
        return Grade(1 + bisect_right(_WITHOUT_TARGET, result.beta))
    return Grade(1 + bisect_right(_ABOVE_TARGET, result.beta - result.target))


def severity(result: Reliability | Slack) -> tuple[int, float]:
    """Sorts the worst first."""
    spare = result.margin if isinstance(result, Slack) else (result.beta or 0.0) - (result.target or 0.0)
    return grade(result), 0.0 if result.basis == Basis.NONE else spare


def grades(results: Results) -> Ints:
    """`grade` of them all."""
    figure, roster = results.figure, results.roster
    steps = np.where(
        np.isnan(roster.targets),
        np.searchsorted(_WITHOUT_TARGET, figure, "right"),
        np.searchsorted(_ABOVE_TARGET, figure - roster.targets, "right"),
    )
    steps = np.where(roster.plain, np.searchsorted(_MARGIN, figure, "right"), steps)
    graded = np.where(np.isnan(figure) & ~roster.plain, Grade.FAILED, Grade.SHORT + steps)
    return np.where(results.basis == Basis.NONE, Grade.OFF, graded)


def worst_first(results: Results, section: str) -> Ints:
    """A section's items by `severity`, numbered within it."""
    rows = results.roster.span(section)
    spare = np.nan_to_num(results.figure[rows]) - np.nan_to_num(results.roster.targets[rows])
    return np.lexsort((np.where(results.basis[rows] == Basis.NONE, 0.0, spare), grades(results)[rows]))


def legend(roster: Roster) -> tuple[str, list[str]]:
    """A title and the words for each grade from SHORT on, for the limit states and constraints on the truss."""
    placed = (roster.members != NOWHERE) | (roster.nodes != NOWHERE)
    plain, targets = roster.plain[placed], np.unique(roster.targets[placed])
    if len(plain) and plain.all():
        return "margin", _ranges([f"{abs(edge):.0%}" for edge in _MARGIN])
    if len(plain) and not plain.any() and np.isnan(targets).all():
        return "β", _ranges([f"{edge:g}" for edge in _WITHOUT_TARGET])
    if np.isnan(targets).any():
        return "safety", ["short", "tight", "clear", "ample", "far"]
    offsets = (0.0, *_ABOVE_TARGET[1:])
    if len(targets) == 1:
        return "β", _ranges([wording.number(targets[0] + offset, 3) for offset in offsets])
    return "β − target", _ranges([f"{offset:g}" for offset in offsets])


def _ranges(edges: list[str]) -> list[str]:
    return [f"< {edges[0]}", *(f"{low} – {high}" for low, high in pairwise(edges)), f"> {edges[-1]}"]


def reading(result: Reliability | Slack) -> str:
    return "-" if result.side == UNFORECAST else wording.reading(result, "≈")


def describe(result: Reliability | Slack) -> list[str]:
    """Lines for a tooltip."""
    heading = f"{result.name} ({result.side})" if result.side else result.name
    if result.side == UNFORECAST:
        return [heading, "It is not on the optimiser's shortlist, so it has no gradient to forecast by."]
    if result.basis == Basis.NONE:
        return [heading, "Switched off: it has no value until the final check."]
    caveat = _CAVEATS.get(result.basis, "")
    if isinstance(result, Slack):
        values = f"{wording.number(result.value)} against {wording.number(result.limit)}"
        return [heading, f"margin {reading(result)}: {values}", caveat]
    if not result.converged:
        return [heading, f"No index: {result.fault}."]
    target = "" if result.target is None else f", target {wording.number(result.target, 4)}"
    beyond = "There is no design point within that distance." if result.beyond else ""
    return [
        heading,
        f"β {reading(result)}{target}",
        f"Pf {wording.probability(result)}",
        beyond,
        caveat,
        "By SORM." * result.second_order,
    ]
