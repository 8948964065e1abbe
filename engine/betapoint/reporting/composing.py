"""The order of a report."""

from datetime import datetime

from betapoint import __version__
from betapoint.reporting import (
    checking,
    collapsing,
    designing,
    history,
    method,
    modelling,
    sensitivity,
    studying,
    summary,
)
from betapoint.reporting.content import Report, section
from betapoint.reporting.dossier import Dossier


def compose(dossier: Dossier, when: datetime | None = None) -> Report:
    when = when or datetime.now().astimezone()
    parts = {
        "Summary": summary.blocks(dossier),
        "Model": modelling.model(dossier),
        "Stochastic model": modelling.stochastic_model(dossier),
        "Method and settings": method.blocks(dossier),
        "History": history.blocks(dossier),
        "Design": designing.design(dossier),
        "Final check" if dossier.optimised else "Analysis": checking.final_check(dossier),
        "Collapse mechanisms": collapsing.blocks(dossier),
        "Verify": checking.verdicts(dossier),
        "Sensitivities": sensitivity.blocks(dossier),
        "Studies": studying.blocks(dossier.request.studies),
    }
    return Report(
        dossier.problem.project.title.strip() or dossier.request.source.name,
        f"Betapoint {__version__}, {when:%Y-%m-%d %H:%M %Z}".strip(),
        summary.standing(dossier),
        [made for title, blocks in parts.items() for made in section(title, blocks)],
    )
