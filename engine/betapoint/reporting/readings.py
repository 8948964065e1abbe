"""Results as cells. Where exact values and others share a column, a spreadsheet gets the others as marked text."""

import math

from betapoint.model.formula import Formula
from betapoint.problem.results import Basis, Reliability, Slack
from betapoint.reporting.content import Alarm, Cell, Reading
from betapoint.reporting.dossier import Dossier
from betapoint.wording import probability, reading

_MARKS = {Basis.ROUGH: "≈ ", Basis.ESTIMATE: "est. "}


def exact_only(figure: float, text: str, basis: Basis) -> Cell:
    return Reading(figure, text) if basis == Basis.EXACT else Reading(None, _MARKS.get(basis, "") + text)


def index(result: Reliability | Slack) -> Cell:
    """β, or a constraint's margin."""
    text, exact = reading(result, "≈"), result.basis == Basis.EXACT
    if isinstance(result, Slack):
        return Reading(result.margin if exact else None, text)
    return Reading(result.beta if exact and not result.beyond else None, text)


def chance(result: Reliability) -> Cell:
    if result.pf is None:
        return None
    return (
        Reading(None, probability(result))
        if result.beyond
        else exact_only(result.pf, probability(result), result.basis)
    )


def outcome(result: Reliability | Slack) -> Cell:
    if isinstance(result, Slack):
        return "met" if result.met else Alarm("UNKNOWN" if math.isnan(result.margin) else "VIOLATED")
    if result.beta is None:
        return Alarm("NO INDEX")
    return "no target" if result.target is None else "met" if result.met else Alarm("BELOW TARGET")


def cost_name(dossier: Dossier) -> str:
    objective = dossier.problem.project.objective
    cost = objective.cost if objective else None
    return cost.text if isinstance(cost, Formula) and cost.text in ("volume", "mass") else "cost"
