"""The first page: what the design is, whether it passes, and every reason not to rely on it."""

import hashlib
import math
from collections.abc import Iterator, Sequence

from betapoint.model.errors import listed
from betapoint.opt.state import Status
from betapoint.problem.results import BETA_TOLERANCE, Basis
from betapoint.reporting.checking import sampled_index
from betapoint.reporting.collapsing import doubts
from betapoint.reporting.content import Block, Cell, Paragraph, Reading, Table, Tone, rounded
from betapoint.reporting.designing import result_drawing
from betapoint.reporting.dossier import Dossier
from betapoint.reporting.outside import changed_files
from betapoint.reporting.readings import cost_name, exact_only
from betapoint.wording import counted, number, reading


def standing(dossier: Dossier) -> Paragraph:
    """It is good only for a converged run against which there is nothing to say."""
    request, state, assessment = dossier.request, dossier.state, dossier.assessment
    if request.what_if:
        words = ["What-if, not optimised"]
    elif not (state and dossier.optimised):
        words = ["Not optimised" if dossier.problem.design.free.any() else "Analysis"]
    else:
        unfinished = {Status.RUNNING: "Not converged", Status.STOPPED: "Stopped, not converged"}
        words = [(unfinished | {Status.STALLED: "Stalled, not converged"}).get(state.status, state.status.capitalize())]
    words += ["search failed"] * bool(assessment.failed)
    words += ["requirements not met"] * bool(_missed(dossier))
    words += ["FORM not confirmed"] * bool(dossier.doubted or _contradicted(dossier))
    words += ["lowest mechanism not proved"] * any(doubts(dossier))
    words += ["requirements removed"] * bool(dossier.controls.edits.removed)
    words += ["model edited since"] * request.stale
    words += ["outside model changed"] * bool(changed_files(dossier))
    tone: Tone = "bad" if any(_warnings(dossier)) else "good" if _converged(dossier) else "plain"
    return Paragraph("; ".join(words), tone)


def blocks(dossier: Dossier) -> Iterator[Block]:
    warnings, state, assessment = list(_warnings(dossier)), dossier.state, dossier.assessment
    yield from (Paragraph(text, "bad") for text in warnings)
    if state and _converged(dossier):
        text = f"The run converged after {counted(state.number, 'iteration')}: {state.message}."
        yield Paragraph(text, "plain" if warnings else "good")
    elif not (dossier.optimised or dossier.request.what_if) and dossier.problem.design.free.any():
        yield Paragraph("This is the starting design. It has been analysed, but not optimised.")
    if dossier.controls.edits.by_hand:
        yield Paragraph(
            "The problem was changed during the run, and differs from the file. This report shows it as changed."
        )
    if assessment.limit_states and not len(dossier.problem.randomness.axes):
        yield Paragraph(
            "Nothing in this model scatters, so a limit state is either safe or failed, and has no true index."
        )
    elif assessment.limit_states:
        yield Paragraph(_assurance(dossier))
    if surveyed := dossier.surveyed:
        yield Paragraph(
            f"{len(surveyed):,} of the {len(assessment.limit_states):,} indices are estimates from a survey of the "
            f"truss; the most critical of them is {reading(surveyed[0])}. Searched exactly are the lowest, the "
            f"lowest of each entry, and all within {assessment.margin:.2f} of their targets, which is at least twice "
            "the largest error that those searches revealed."
        )
    if truss := dossier.problem.project.truss:
        count, limited = len(truss.members), {item.member for item in dossier.problem.items} - {None}
        if len(limited) < count:
            yield Paragraph(f"Members without a stress limit of their own: {count - len(limited):,} of {count:,}.")
    if dossier.problem.frame and not dossier.problem.collapses:
        yield Paragraph("The frame has no requirement on collapse. Its mechanisms are listed, but not checked.")
    yield Table("Summary", ("entry", "value"), list(_facts(dossier)), headed=False)
    yield from result_drawing(dossier)


def _converged(dossier: Dossier) -> bool:
    return bool(dossier.state and dossier.state.status == Status.CONVERGED and not dossier.request.what_if)


def _missed(dossier: Dossier) -> list[str]:
    """Of those that have a value."""
    assessment = dossier.assessment
    unknown = {it.name for it in (assessment.totals.limits if assessment.totals else ()) if math.isnan(it.margin)}
    return [name for name in assessment.unmet if name not in {*assessment.failed, *unknown}]


def _contradicted(dossier: Dossier) -> list[str]:
    """Those that reach their targets by FORM, and not by another method, unless that is a cruder one."""
    if not (analysis := dossier.request.analysis) or analysis.options.method in ("mvfo", "mmv"):
        return []
    return [
        own.name
        for own, other in zip(dossier.assessment.limit_states, analysis.findings, strict=True)
        if own.met
        and _falls_short(
            dossier, own.name, own.target, other.estimate.beta_range[1] if other.estimate else other.result.beta
        )
    ]


def _short_by_sampling(dossier: Dossier) -> list[str]:
    doubted = (it for it in dossier.verdicts.values() if not it.trusted)
    return [it.name for it in doubted if _falls_short(dossier, it.name, it.target, it.estimate.beta_range[1])]


def _falls_short(dossier: Dossier, name: str, target: float | None, at_most: float | None) -> bool:
    """Of the target itself, without what has been added to it for FORM's error."""
    allowance = dossier.controls.edits.allowances.get(name, 0.0)
    return target is not None and at_most is not None and at_most < target - allowance - BETA_TOLERANCE


def _warnings(dossier: Dossier) -> Iterator[str]:
    request, state, assessment = dossier.request, dossier.state, dossier.assessment
    if request.stale:
        yield "The model has been edited since. This report is of the model as it was before the edits."
    if changed := changed_files(dossier):
        yield changed
    if state and request.what_if:
        yield f"This is a what-if: iteration {state.number} with changes made by hand, and not optimised."
    elif state and dossier.optimised and state.status == Status.RUNNING:
        yield f"The run had not converged at iteration {state.number}. This design is not shown to be optimal."
    elif state and dossier.optimised and state.status != Status.CONVERGED:
        yield f"The run ended as {state.status} at iteration {state.number}: {state.message}."
    if failed := assessment.failed:
        yield f"There is no index for {listed(failed)}: the search failed, so the design is not shown to be safe."
    if missed := _missed(dossier):
        yield f"The design does not meet {counted(len(missed), 'requirement')}: {listed(missed)}."
    if dossier.doubted:
        yield f"Verify does not confirm FORM's index of {listed(dossier.doubted)}. Read its verdicts before you use it."
    if short := _short_by_sampling(dossier):
        yield f"By Verify's sampling, the design falls short of the target of {listed(short)}."
    if contradicted := _contradicted(dossier):
        yield f"By a second method, the design falls short of the target of {listed(contradicted)}."
    yield from doubts(dossier)
    if removed := sorted(dossier.controls.edits.removed):
        yield f"Removed by hand, and not checked: {listed(removed)}."
    surveyed = {it.name for it in dossier.surveyed}
    if inexact := [it.name for it in assessment.results if it.basis != Basis.EXACT and it.name not in surveyed]:
        yield f"Only estimated, not searched exactly: {listed(inexact)}."
    space, design = dossier.problem.design, assessment.design.tolist()
    if outside := [
        name
        for i, name in enumerate(space.names)
        if not space.lower[i] <= design[i] <= space.upper[i] and space.free[i]
    ]:
        yield f"Outside the bounds: {listed(outside)}."
    unlisted = [
        name
        for i, name in enumerate(space.names)
        if space.discrete[i] and space.catalogues[i].name_of(design[i]) is None
    ]
    if unlisted:
        yield f"Not a size from the catalogue: {listed(unlisted)}."


def _assurance(dossier: Dossier) -> str:
    results = dossier.assessment.limit_states
    order = (
        "first-order (FORM), or second-order where marked"
        if any(it.second_order for it in results)
        else "first-order (FORM)"
    )
    if not dossier.verdicts:
        return f"The indices are {order}. Verify has not been run to test them by a wider search and by sampling."
    tested, confirmed = len(dossier.verdicts), len(dossier.verdicts) - len(dossier.doubted)
    share = f"{tested:,} of {counted(len(results), 'limit state')}"
    return f"The indices are {order}. Verify has tested {share}, and confirms {confirmed:,}."


def _facts(dossier: Dossier) -> Iterator[Sequence[Cell]]:
    request, assessment, project = dossier.request, dossier.assessment, dossier.problem.project
    if assessment.cost is not None:
        yield cost_name(dossier), rounded(assessment.cost, 7)
    if dossier.optimised and (first := request.line[0].state.assessment.cost) is not None:
        yield f"{cost_name(dossier)} at the start", rounded(first, 7)
    if (totals := assessment.totals) and dossier.problem.economy and dossier.problem.economy.counts_failure:
        for name, amount in (("expected cost of failure", totals.failure_cost), ("total cost", totals.total_cost)):
            yield name, "unknown" if amount is None else exact_only(amount, number(amount, 7), totals.basis)
    if lowest := assessment.lowest:
        target = "" if lowest.target is None else f", target {number(lowest.target, 4)}"
        shown = reading(lowest, "≈") + " by SORM" * lowest.second_order
        yield "lowest β", Reading(lowest.beta if lowest.basis == Basis.EXACT and not lowest.beyond else None, shown)
        yield (
            "its limit state",
            lowest.name + target + ", which Verify does not confirm" * (lowest.name in dossier.doubted),
        )
    if sampled := [it for it in dossier.verdicts.values() if it.estimate.beta is not None]:
        least = min(sampled, key=lambda it: it.estimate.beta or 0.0)
        yield "lowest β by Verify's sampling", f"{sampled_index(least).text}, of {least.name}"
    if totals and totals.pf is not None and dossier.problem.systemic:
        yield "Pf of the series system", exact_only(totals.pf, f"{totals.pf:.2e}", totals.basis)
    elif dossier.listing and (listed_ones := dossier.listing.system):
        among = f"first-order, by the lowest {counted(len(listed_ones.modes), 'mechanism')} alone"
        yield "Pf of collapse", f"{listed_ones.pf:.2e}: {among}"
    if dossier.listing and dossier.listing.proof.lowest is None:  # only then is the first that of the least factor
        yield from (("collapse load factor", rounded(it.load_factor, 5)) for it in dossier.listing.mechanisms[:1])
    aimed = [it for it in assessment.limit_states if it.target is not None]
    plain = assessment.constraints + (totals.limits if totals else ())
    for name, results in (("targets reached" + " by FORM" * bool(dossier.doubted), aimed), ("constraints met", plain)):
        if results:
            yield name, f"{sum(it.met for it in results):,} of {len(results):,}"
    if project.units:
        yield "units", project.units
    yield "project file", request.source.name
    if values := request.source.start.values:
        yield "set in place of the file's", ", ".join(f"{name} = {number(it, 12)}" for name, it in values.items())
    yield "SHA-256 of its text", hashlib.sha256(request.source.text.encode()).hexdigest()
    if dossier.optimised:
        node = request.line[-1]
        yield (
            "iteration",
            f"{node.state.number}, with id {node.id} on the branch {request.branch}"
            if request.branch
            else node.state.number,
        )
