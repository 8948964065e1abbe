"""The state of the run, in words."""

import numpy as np

from betapoint.model.errors import listed
from betapoint.opt.state import State, Status
from betapoint.problem.results import Assessment, Basis
from betapoint.runs.summary import in_words
from betapoint.wording import counted, number, totals_in_words
from betapoint_workbench.document import Document
from betapoint_workbench.pilot import Drive
from betapoint_workbench.session import Notice, Snapshot
from betapoint_workbench.widgets import grading
from betapoint_workbench.widgets.banner import Headline


def headline(document: Document, other: Headline | None = None) -> Headline:
    """Another workspace may have its own news."""
    run = other or _of_the_run(document)
    if document.permit.lacking and run.tone != "bad":
        told = f" {run.text}" if document.shown and not other else ""
        run = Headline(
            f"This project has outside models, and nothing runs until you allow it.{told}", commands=("allow",)
        )
    if document.stale:
        run = Headline(f"Out of date: the model has been edited since this run began. {run.text}", "bad", ("adopt",))
    return with_notice(run, document.notice)


def with_notice(run: Headline, notice: Notice | None) -> Headline:
    """It comes first, but never hides how a run has ended."""
    if notice is None:
        return run
    commands = tuple(filter(None, (notice.command, notice.details and "details", "dismiss")))
    if run.tone == "bad" or (run.tone == "good" and notice.good):
        return Headline(f"{notice.text} {run.text}", run.tone, run.commands + commands)
    return Headline(notice.text, "plain" if notice.good else "bad", commands)


def _of_the_run(document: Document) -> Headline:
    opened, shown, pilot = document.opened, document.shown, document.pilot
    if opened is None:
        return Headline("")
    effort = f" {pilot.progress.values + pilot.progress.verification:,} evaluations so far." if pilot.progress else ""
    if shown is None:
        resting = pilot.drive == Drive.REST
        return Headline("The start has not been analysed. Press Run." if resting else f"Analysing the start…{effort}")
    if opened.obstacle:
        text = f"This project is analysed only. {opened.obstacle} {_standing(shown)}"
        return Headline(text, "plain" if shown.assessment.converged else "bad")
    if pilot.drive == Drive.LOOK:
        return Headline(f"Checking every limit state exactly…{effort}")
    if pilot.moving and document.position.at_head:
        doing = "Searching the catalogues in" if shown.state.selection else "Working on"
        return Headline(f"{doing} iteration {shown.state.number + 1}…{effort}")
    return _at_rest(document, shown, opened.cost_name)


def _at_rest(document: Document, shown: Snapshot, cost_name: str) -> Headline:
    position, state, standing = document.position, shown.state, _standing(shown)
    cost = f"{'; '.join([f'{cost_name.capitalize()} {number(shown.assessment.cost, 6)}', *_totals(shown.assessment)])}."
    if shown.is_forecast:
        return Headline(f"What if, predicted from the gradients. {cost} {standing}")
    if position.at_head and position.draft and (document.is_what_if or not document.look):
        outcome = f" Exactly: {cost_name} {number(shown.assessment.cost, 6)}. {standing}" if document.look else ""
        onward = "in a new branch" if position.will_branch else "with that"
        return Headline(f"Next: {in_words(position.draft)}.{outcome} Run or Step goes on {onward}.", commands=("undo",))
    if state.selection and state.status == Status.RUNNING and position.at_head and not document.look:
        if state.selection.fresh and state.conflict:
            return Headline(f"Paused: {state.message}. Run or Step goes on.", "bad")
        if state.selection.fresh:
            ways = (
                "Run searches the catalogues. Or pick a size yourself, by ▾ beside a variable, and let the rest adapt."
            )
            return Headline(f"This is the continuous optimum. {cost} {ways}")
        return Headline(f"Paused while {state.message}. {cost} Run or Step goes on.")
    if state.check and state.status == Status.RUNNING and not state.message and (missed := shown.results.unmet):
        text = f"The final check of iteration {state.number} missed {listed(missed)}."
        if document.look and not state.check.by_hand:
            return Headline(f"{text} The optimiser has yet to get there.", "bad")
        return Headline(text, "bad", ("repair",))
    if document.look:
        return Headline(
            f"Iteration {state.number} passes the final check, and is not yet shown to be optimal. {cost}"
            if state.number
            else f"The start passes the final check. {cost}"
        )
    if not position.at_head:
        head = position.head.state.number if position.head and document.can_go_on else None
        onward = (
            ""
            if head is None
            else f" Run goes on from iteration {head}{', where changes wait' if position.draft else ''}."
        )
        return Headline(f"Looking back at iteration {state.number}. {standing}{onward}", commands=("restart",))
    if position.will_branch:
        return Headline(
            f"Restarting from iteration {state.number}. Change what you like; Run or Step makes a new branch."
        )
    if state.status == Status.RUNNING:
        return Headline(_paused(document, state, standing))
    text = f"{state.status.capitalize()} after {counted(state.number, 'iteration')}: {state.message}."
    if state.controls.is_crude(shown.problem) and state.status in (Status.CONVERGED, Status.STOPPED):
        return Headline(f"{text} {cost}", "plain", ("rbdo",))
    if state.status == Status.CONVERGED:
        return Headline(f"{text} {cost}", "plain" if state.unproved else "good")
    return Headline(text, "bad")


def _totals(assessment: Assessment) -> list[str]:
    return totals_in_words(assessment.totals) if assessment.totals else []


def _paused(document: Document, state: State, standing: str) -> str:
    ahead = [number for number in sorted(document.position.script) if number > state.number]
    script = f" The script acts next at iteration {ahead[0]}." if ahead else ""
    if document.stopped_by:
        return f"Breakpoint: {document.stopped_by}. {standing}{script} Run or Step goes on."
    if state.number == 0:
        return f"This is the start. {standing}{script} Press Run to optimise, or Step for one iteration."
    return f"Paused after iteration {state.number}. {standing}{script} Run or Step goes on."


def _standing(shown: Snapshot) -> str:
    results, assessment = shown.results, shown.assessment
    required, limits = (
        results.roster.plain | ~np.isnan(results.roster.targets),
        assessment.totals.limits if assessment.totals else (),
    )
    bases = np.bincount([*results.basis[required].tolist(), *(it.basis for it in limits)], minlength=len(Basis))
    words = (
        (Basis.ESTIMATE, "estimated"),
        (Basis.NONE, "unknown" if shown.is_forecast and shown.state.surveyed else "off"),
    )
    caveats = [f"{bases[basis]:,} {word}" for basis, word in words if bases[basis]]
    met = f"Requirements met: {results.met[required].sum() + sum(it.met for it in limits):,} of {bases.sum():,}"
    sentences = [f"{met} ({', '.join(caveats)})." if caveats else f"{met}."] if bases.any() else []
    if assessment.failed:
        sentences.append(f"The search failed for {counted(len(assessment.failed), 'limit state')}.")
    return " ".join(sentences)


def status_line(document: Document) -> str:
    opened, shown, node = document.opened, document.shown, document.position.shown
    if opened is None or shown is None or node is None:
        return ""
    state, assessment = node.state, shown.assessment
    facts = ["Out of date"] * document.stale
    facts += [] if opened.obstacle else ["What if" if document.is_what_if else f"Iteration {state.number}"]
    if shown.state.status != Status.RUNNING and not shown.is_forecast:
        facts.append(state.status)
    if assessment.cost is not None:
        facts.append(f"{opened.cost_name} {number(assessment.cost, 6)}")
    facts += _totals(assessment)
    if assessment.limit_states:
        facts.append(f"lowest β {grading.reading(shown.results.lowest) if shown.results.lowest else 'unknown'}")
        facts.append(f"ε {number(state.epsilon, 2)}")
        facts.append(f"{state.calls.values:,} values, {state.calls.gradients:,} gradients")
    units = [f"units: {opened.project.units}"] if opened.project.units else []
    return "  ·  ".join([*facts, f"{node.seconds:.2f} s", *units])
