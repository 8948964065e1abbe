"""The check of the design, and what Verify and other methods say of it."""

from collections.abc import Iterator

import numpy as np

from betapoint.methods.findings import METHODS, SAMPLING, Analysis, Finding
from betapoint.methods.verify import Verdict
from betapoint.problem.requirements import Item
from betapoint.problem.results import POLE, Reliability, Slack
from betapoint.rel.systems import System
from betapoint.reporting.content import Alarm, Block, Cell, Paragraph, Reading, Table, fixed, rounded
from betapoint.reporting.dossier import Dossier
from betapoint.reporting.readings import chance, index, outcome
from betapoint.runs.summary import comparisons
from betapoint.wording import counted

_SURVEYABLE = 40  # rows


def final_check(dossier: Dossier) -> Iterator[Block]:
    assessment, checked = dossier.assessment, dossier.checked
    if dossier.optimised and checked is not dossier.state:
        yield Paragraph("The run had made no final check of this design. This one was made for the report.")
    if not assessment.results and not assessment.totals:
        yield Paragraph("The model has no limit states and no constraints, so nothing has been checked.", "bad")
    surveyed = {it.name for it in dossier.surveyed}
    results = [it for row in dossier.worst_first if (it := assessment.limit_states[row]).name not in surveyed]
    yield from _by_entry(dossier)
    note = "The most critical first." * (len(results) > 1)
    note += " With > or <, no design point lies within that distance." * any(it.beyond for it in results)
    yield Table(
        "Limit states",
        ("limit state", "β", "target", "Pf", "governed by", "result", "Verify", "remark"),
        [
            (
                it.name,
                index(it),
                rounded(it.target, 4),
                chance(it),
                it.side,
                _outcome(dossier, it),
                _trust(dossier, it),
                _remark(dossier, it),
            )
            for it in results
        ],
        note.strip() + f" The workbook has the {len(surveyed):,} that are estimates." * bool(surveyed),
    )
    rows = [(it.name, index(it), rounded(it.target, 4), chance(it), it.side, outcome(it)) for it in dossier.surveyed]
    yield Table(
        "Estimated limit states", ("limit state", "β", "target", "Pf", "governed by", "result"), rows, place="sheet"
    )
    slacks = sorted(
        assessment.constraints + (assessment.totals.limits if assessment.totals else ()),
        key=lambda it: (it.met, it.margin),
    )
    yield Table(
        "Constraints",
        ("constraint", "value", "limit", "relative margin", "governed by", "result"),
        [(it.name, rounded(it.value, 5), rounded(it.limit, 5), index(it), it.side, outcome(it)) for it in slacks],
        "At the means, the tightest first. The margin is negative where the limit is passed.",
    )
    if dossier.system and len(dossier.system.modes) > 1:
        modes = counted(len(dossier.system.modes), "mode")
        note = f"The probability that any limit state fails: first-order, from {modes}."
        yield system_table("Series system", dossier.system, note)
    if checked and dossier.optimised:
        compared = list(comparisons(checked))
        yield Table(
            "Believed and checked",
            ("requirement", "mode in the run", "believed", "checked", "result"),
            [(it.exact.name, str(it.mode), index(it.believed), index(it.exact), outcome(it.exact)) for it in compared],
            "What the run had estimated, set aside or missed, against the final check: β, or a constraint's margin.",
            place="appendix" if len(compared) <= 5 * _SURVEYABLE else "sheet",
        )
    if dossier.request.analysis:
        yield _other_method(dossier.request.analysis)


def verdicts(dossier: Dossier) -> Iterator[Block]:
    results = dossier.assessment.limit_states
    if not (found := sorted(dossier.verdicts.values(), key=lambda it: it.trusted)):
        return
    others = len(results) - len(found)
    yield Paragraph(
        "Verify tests FORM's index by a wider search for design points, by second order (SORM) and by sampling."
        + f" It has left out {counted(others, 'limit state')}, as less critical." * bool(others)
    )
    yield Table(
        "Indices by Verify",
        ("limit state", "target", "FORM", "nearest point", "SORM", "sampled", "cov of Pf", "samples", "FORM is"),
        [
            (
                it.name,
                rounded(it.target, 4),
                index(
                    Reliability(
                        it.name, None, it.form_beta, it.search.result.beyond and it.form_beta == it.search.result.beta
                    )
                ),
                index(it.search.result),
                None if it.search.result.beyond else fixed(it.sorm_beta, 3),
                sampled_index(it),
                rounded(it.estimate.cov, 2),
                it.estimate.samples,
                "confirmed" if it.trusted else Alarm("NOT CONFIRMED"),
            )
            for it in found
        ],
        "A sampled index is an estimate; ± spans its 95 % interval.",
    )
    yield Table("Verdicts", ("limit state", "verdict"), [(it.name, it.text.replace("+-", "±")) for it in found])


def _by_entry(dossier: Dossier) -> Iterator[Table]:
    """Where groups and combinations have made a long list, a line for each entry of the file."""
    problem, assessment, entries = dossier.problem, dossier.assessment, dict[str, list[Reliability | Slack]]()
    tightest = sorted(zip(problem.constraints.items, assessment.constraints, strict=True), key=lambda it: it[1].margin)
    lowest = [(problem.limit_states.items[row], assessment.limit_states[row]) for row in dossier.worst_first]
    ranked: list[tuple[Item, Reliability | Slack]] = [*lowest, *tightest]
    for item, result in ranked:
        entries.setdefault(item.entry, []).append(result)
    if len(problem.items) > max(_SURVEYABLE, 2 * len(entries)):
        rows = [
            (
                entry.partition(".")[2],
                len(them),
                sum(not it.met for it in them),
                them[0].name,
                index(them[0]),
                _outcome(dossier, them[0]),
            )
            for entry, them in entries.items()
        ]
        yield Table("Worst of each entry", ("entry", "checks", "unmet", "the worst", "β or margin", "result"), rows)


def sampled_index(verdict: Verdict) -> Reading:
    return Reading(verdict.estimate.beta, _sampled(Finding(verdict.search.result, estimate=verdict.estimate))[0])


def _outcome(dossier: Dossier, result: Reliability | Slack) -> Cell:
    aimed = isinstance(result, Reliability) and result.target is not None
    return "met by FORM" if aimed and result.met and result.name in dossier.doubted else outcome(result)


def _trust(dossier: Dossier, result: Reliability) -> Cell:
    verdict = dossier.verdicts.get(result.name)
    if verdict is None or verdict.trusted:
        return "confirmed" if verdict else None
    return Alarm(f"NOT CONFIRMED: {sampled_index(verdict).text}")


def _remark(dossier: Dossier, result: Reliability) -> str:
    edits, remarks = dossier.controls.edits, [result.fault, "by SORM" * result.second_order]
    remarks.append("a divisor changes sign there" * (result.side == POLE))
    remarks.append("target set by hand" * (result.name in edits.targets))
    if allowance := edits.allowances.get(result.name):
        remarks.append(f"the target includes {allowance:g} for FORM's error")
    return "; ".join(filter(None, remarks))


def _sampled(finding: Finding) -> list[str]:
    return [text.replace("+-", "±") for text in finding.readings]


def system_table(name: str, system: System, note: str) -> Table:
    def cell(pf: float) -> Cell:
        return Reading(pf, f"{pf:.3e}")

    rows = [
        ("union of the linearised margins", cell(system.pf), None, None),
        ("Ditlevsen's bounds", None, *map(cell, system.ditlevsen)),
        ("Cornell's bounds", None, *map(cell, system.cornell)),
    ]
    return Table(name, ("by", "Pf", "lower", "upper"), rows, note)


def _other_method(analysis: Analysis) -> Table:
    method, rows = analysis.options.method, []
    for finding in sorted(analysis.findings, key=lambda it: (it.result.met, it.converged)):
        result, estimate, (beta, pf) = finding.result, finding.estimate, _sampled(finding)
        readings = (index(result), chance(result))
        if estimate:
            readings = Reading(estimate.beta, beta), Reading(None if estimate.beta is None else estimate.pf, pf)
        rows.append(
            (
                result.name,
                *readings,
                rounded(estimate.cov, 2) if estimate else None,
                estimate.samples if estimate else None,
                None if finding.lower_bound is None else fixed(np.floor(1e3 * finding.lower_bound) / 1e3, 3),
                Alarm("BELOW TARGET")
                if result.beta is not None and not result.met
                else None
                if finding.converged
                else Alarm("INCOMPLETE"),
                finding.message,
            )
        )
    title, summary = METHODS[method]
    note = summary + f" These are estimates, with the seed {analysis.options.seed}." * (method in SAMPLING)
    return Table(
        f"By {title}",
        ("limit state", "β", "Pf", "cov of Pf", "samples", "proved above", "result", "remark"),
        rows,
        note,
    )
