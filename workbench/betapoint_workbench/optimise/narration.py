"""The state of the run, in words."""

from betapoint.opt.state import Status
from betapoint.problem.results import Assessment
from betapoint.wording import counted, number
from betapoint_workbench.document import Document, Drive
from betapoint_workbench.session import Iteration, OpenProject
from betapoint_workbench.widgets import grading
from betapoint_workbench.widgets.banner import Headline

_ADVICE = {
    Status.INFEASIBLE: " Widen the bounds, lower a target or change the start, then Reload.",
    Status.STOPPED: " Run goes on from here.",
}


def headline(document: Document) -> Headline:
    opened, shown = document.opened, document.shown
    if document.notice:
        return Headline(document.notice.text, "bad", dismissible=True, details=document.notice.details)
    if opened is None:
        return Headline("")
    progress = document.progress
    effort = f" {progress.values + progress.verification:,} evaluations so far." if progress else ""
    if shown is None:
        resting = document.drive == Drive.REST
        return Headline("The start has not been analysed. Press Run." if resting else f"Analysing the start…{effort}")
    state, standing = shown.state, _standing(shown.state.assessment)
    if opened.obstacle:
        return Headline(
            f"This project is analysed only. {opened.obstacle} {standing}",
            "plain" if state.assessment.converged else "bad",
        )
    if shown is not document.iterations[-1]:
        return Headline(f"Looking back at iteration {state.number} of {len(document.iterations) - 1}. {standing}")
    if document.drive != Drive.REST:
        return Headline(f"Working on iteration {state.number + 1}…{effort}")
    if state.status == Status.RUNNING and state.number == 0:
        return Headline(f"This is the start. {standing} Press Run to optimise, or Step for one iteration.")
    if state.status == Status.RUNNING:
        return Headline(
            f"Paused after iteration {state.number}, before the final check. {standing} Run or Step goes on."
        )
    text = f"{state.status.capitalize()} after {counted(state.number, 'iteration')}: {state.message}."
    if state.status == Status.CONVERGED:
        return Headline(f"{text} {opened.cost_name.capitalize()} {number(state.assessment.cost, 6)}.", "good")
    return Headline(text + _ADVICE.get(state.status, ""), "bad")


def _standing(assessment: Assessment) -> str:
    failed = sum(not result.converged for result in assessment.limit_states)
    total = sum(result.target is not None for result in assessment.limit_states) + len(assessment.constraints)
    sentences = [f"Requirements met: {total - len(assessment.unmet)} of {total}."] if total else []
    return " ".join(sentences + ([f"The search failed for {counted(failed, 'limit state')}."] if failed else []))


def status_line(document: Document) -> str:
    if document.opened is None or document.shown is None:
        return ""
    return "  ·  ".join(_facts(document.opened, document.shown))


def _facts(opened: OpenProject, shown: Iteration) -> list[str]:
    state, assessment = shown.state, shown.state.assessment
    facts = [] if opened.obstacle else [f"Iteration {state.number}"]
    if state.status != Status.RUNNING:
        facts.append(state.status)
    if assessment.cost is not None:
        facts.append(f"{opened.cost_name} {number(assessment.cost, 6)}")
    if assessment.limit_states:
        lowest = grading.reading(assessment.lowest, shown.rough) if assessment.lowest else "unknown"
        facts += [f"lowest β {lowest}", f"ε {number(state.iterate.epsilon, 2)}"]
        facts.append(f"{state.calls.values:,} values, {state.calls.gradients:,} gradients")
    units = [f"units: {opened.project.units}"] if opened.project.units else []
    return [*facts, f"{shown.seconds:.2f} s", *units]
