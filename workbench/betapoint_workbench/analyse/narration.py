"""The state of the analysis, in words."""

from betapoint.methods.findings import METHODS
from betapoint.model.errors import listed
from betapoint.wording import counted
from betapoint_workbench.document import Document
from betapoint_workbench.inspector import LISTING, Inspector
from betapoint_workbench.widgets.banner import Headline


def headline(document: Document, inspector: Inspector) -> Headline | None:
    """None where the run's own says more."""
    node, analysis, verdicts = document.position.shown, inspector.analysis, inspector.verdicts
    if node is None or document.pilot.moving:
        return None
    what = (
        "the what-if" if document.is_what_if else f"iteration {node.state.number}" if node.state.number else "the start"
    )
    if inspector.working in ("Searching", "Analysing", "Verifying", LISTING):
        calls = inspector.progress
        effort = f" {calls.values + calls.verification:,} evaluations so far." if calls else ""
        return Headline(f"{inspector.working} {what}…{effort}", commands=("cancel",))
    if doubted := [name for name, verdict in verdicts.items() if not verdict.trusted]:
        offer = ("improve",) if document.steerable and inspector.remedy else ()
        return Headline(f"Verify: FORM does not stand for {listed(doubted)}. Select one for the reason.", "bad", offer)
    if verdicts:
        return Headline(
            f"Verify: FORM stands for {what}, in the {counted(len(verdicts), 'limit state')} that it examined.", "good"
        )
    if analysis is None:
        return Headline(f"Press Analyse to analyse {what}.")
    if not analysis.findings:
        return Headline("This project has no limit states, so there is no reliability to analyse.")
    text = f"{METHODS[analysis.options.method][0]}, at {what}."
    if incomplete := [it for it in analysis.findings if not it.converged]:
        names = listed([it.result.name for it in incomplete])
        return Headline(f"{text} Not complete for {names}: {incomplete[0].message}.", "bad")
    return Headline(f"{text} Choose another method and press Analyse, or press Verify to see whether FORM stands.")
