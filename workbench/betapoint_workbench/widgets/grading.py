"""One scale of how safe a result is, shared by the table, the plots and the structure view."""

from bisect import bisect_right
from enum import IntEnum
from itertools import pairwise

from betapoint import wording
from betapoint.problem.problem import Problem
from betapoint.problem.results import BETA_TOLERANCE, CONSTRAINT_TOLERANCE, Basis, Reliability, Slack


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


def legend(problem: Problem) -> tuple[str, list[str]]:
    """A title and the words for each grade from SHORT on, for the limit states and constraints on the truss."""
    placed = [item for item in problem.items if item.member is not None or item.node is not None]
    kinds = {item.target if item.section == "limit_states" else "constraint" for item in placed}
    if kinds == {"constraint"}:
        return "margin", _ranges([f"{abs(edge):.0%}" for edge in _MARGIN])
    if kinds == {None}:
        return "β", _ranges([f"{edge:g}" for edge in _WITHOUT_TARGET])
    if not all(isinstance(kind, float) for kind in kinds):
        return "safety", ["short", "tight", "clear", "ample", "far"]
    offsets = (0.0, *_ABOVE_TARGET[1:])
    if len(kinds) == 1:
        return "β", _ranges([wording.number((placed[0].target or 0.0) + offset, 3) for offset in offsets])
    return "β − target", _ranges([f"{offset:g}" for offset in offsets])


def _ranges(edges: list[str]) -> list[str]:
    return [f"< {edges[0]}", *(f"{low} – {high}" for low, high in pairwise(edges)), f"> {edges[-1]}"]


def reading(result: Reliability | Slack) -> str:
    return wording.reading(result, "≈")


def describe(result: Reliability | Slack) -> list[str]:
    """Lines for a tooltip."""
    heading = f"{result.name} ({result.side})" if result.side else result.name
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
