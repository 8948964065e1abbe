"""The design, its check, and what Verify and other methods say of it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from betapoint.methods.findings import METHODS, SAMPLING, Analysis, Finding
from betapoint.methods.verify import Verdict
from betapoint.model.formula import Formula, Response
from betapoint.model.project import Project
from betapoint.problem.geometry import loaded, shape
from betapoint.problem.results import POLE, Reliability, Slack
from betapoint.rel.systems import System
from betapoint.reporting.content import Alarm, Block, Cell, Drawing, Paragraph, Reading, Table, fixed, rounded
from betapoint.reporting.dossier import Dossier
from betapoint.reporting.readings import chance, index, outcome
from betapoint.runs.summary import comparisons, size_in_words
from betapoint.wording import counted, number

_SURVEYABLE = 40  # rows
_MODES = 6  # of vibration
_NOISE = 1e-12  # of the largest value


def design(dossier: Dossier) -> Iterator[Block]:
    problem, space, state = dossier.problem, dossier.problem.design, dossier.state
    rows: list[Sequence[Cell]] = []
    for i, (name, value) in enumerate(zip(space.names, dossier.assessment.design.tolist(), strict=True)):
        lower, upper = float(space.lower[i]), float(space.upper[i])
        place = {lower: "at lower bound", upper: "at upper bound"}.get(value, "") if space.free[i] else "fixed"
        place = "outside its bounds" if space.free[i] and not lower <= value <= upper else place
        start = rounded(space.start[i], 7) if dossier.optimised or dossier.request.what_if else None
        remark = ", ".join(filter(None, (place, size_in_words(problem, i, value))))
        rows.append((name, rounded(value, 7), start, rounded(lower, 7), rounded(upper, 7), remark))
    note = "The check is of the values before rounding. Check again whatever you round them to."
    yield Table(
        "Design variables", ("variable", "value", "start", "lower", "upper", "remark"), rows, note * dossier.optimised
    )
    yield Table(
        "Catalogues",
        ("variable", "sizes within its bounds"),
        [
            (
                name,
                ", ".join(
                    f"{label} ({number(size, 7)})" if label else number(size, 7)
                    for size, label in zip(it.sizes, it.names, strict=True)
                ),
            )
            for name, it in zip(space.names, space.catalogues, strict=True)
            if it
        ],
        place="appendix",
    )
    if state and state.selection and not (problem.economy and problem.economy.most_reliable):
        bound = number(state.selection.bound, 7)
        yield Paragraph(f"The search of the catalogues began from a continuous design that costs {bound}.")
    if not rows:
        yield Paragraph("The model has no design variables.")
    if problem.structure:
        yield from _at_means(dossier)


def result_drawing(dossier: Dossier) -> Iterator[Drawing]:
    problem = dossier.problem
    if problem.structure and any(item.member is not None or item.node is not None for item in problem.items):
        caption = "The design reported. Width shows area, and colour the worst check of each member and node."
        drawn = shape(problem, dossier.assessment.design)
        drawn = replace(drawn, loads=0 * drawn.loads)  # the checks are of all combinations, and arrows would hide them
        yield Drawing(
            caption, problem, drawn, assessment=dossier.assessment, groups=np.zeros(len(drawn.ends), dtype=np.intp)
        )


def final_check(dossier: Dossier) -> Iterator[Block]:
    assessment, checked = dossier.assessment, dossier.checked
    if dossier.optimised and checked is not dossier.state:
        yield Paragraph("The run had made no final check of this design. This one was made for the report.")
    if not assessment.results and not assessment.totals:
        yield Paragraph("The model has no limit states and no constraints, so nothing has been checked.", "bad")
    results = [assessment.limit_states[row] for row in dossier.worst_first]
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
        note.strip(),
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
        yield _system(dossier.system)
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
    for item, result in (*lowest, *tightest):
        entries.setdefault(item.entry, []).append(result)
    if len(problem.items) > max(_SURVEYABLE, 2 * len(entries)):
        rows = [
            (
                entry.partition(".")[2],
                len(them),
                sum(not it.met for it in them),
                them[0].name,
                index(them[0]),
                outcome(them[0]),
            )
            for entry, them in entries.items()
        ]
        yield Table("Worst of each entry", ("entry", "checks", "unmet", "the worst", "β or margin", "result"), rows)


def sampled_index(verdict: Verdict) -> Reading:
    return Reading(verdict.estimate.beta, _sampled(Finding(verdict.search.result, estimate=verdict.estimate))[0])


def _outcome(dossier: Dossier, result: Reliability) -> Cell:
    doubted = result.met and result.target is not None and result.name in dossier.doubted
    return "met by FORM" if doubted else outcome(result)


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


def _system(system: System) -> Table:
    def cell(pf: float) -> Cell:
        return Reading(pf, f"{pf:.3e}")

    rows = [
        ("union of the linearised margins", cell(system.pf), None, None),
        ("Ditlevsen's bounds", None, *map(cell, system.ditlevsen)),
        ("Cornell's bounds", None, *map(cell, system.cornell)),
    ]
    note = f"The probability that any limit state fails: first-order, from {counted(len(system.modes), 'mode')}."
    return Table("Series system", ("by", "Pf", "lower", "upper"), rows, note)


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


def _at_means(dossier: Dossier) -> Iterator[Table]:
    instance, structure = dossier.instance, dossier.problem.structure
    assert structure
    truss, several = structure.source, len(structure.source.combinations) > 1
    stresses: list[Sequence[Cell]] = []
    displacements: list[Sequence[Cell]] = []
    for combination, name in enumerate(truss.combinations):
        state, label = loaded(instance, instance.joint.means, combination), name if several else None
        stress, moved = (
            np.where(np.abs(it) < _NOISE * np.abs(it).max(), 0.0, it) for it in (state.stress, state.displacement)
        )
        members = zip(truss.members.items(), (stress * state.shape.area).tolist(), stress.tolist(), strict=True)
        stresses += [(id, label, member.group, force, each) for (id, member), force, each in members]
        displacements += [(id, label, *row) for id, row in zip(truss.nodes, moved.tolist(), strict=True)]
    note = "With every random variable at its mean."
    yield Table(
        "Member forces",
        ("member", "combination", "group", "force", "stress"),
        stresses,
        f"{note} Tension is positive.",
        place="appendix",
    )
    yield Table(
        "Displacements",
        ("node", "combination", *(f"u{axis}" for axis in truss.axes)),
        displacements,
        note,
        place="appendix",
    )
    if _vibrates(dossier.problem.project) and (count := min(_MODES, truss.mode_count)):
        frequencies = structure.vibration(instance.theta, count)[0].tolist()
        rows = [(mode, rounded(it, 6), rounded(1 / it, 6)) for mode, it in enumerate(frequencies, 1)]
        yield Table("Natural frequencies", ("mode", "frequency", "period"), rows, f"{note} In cycles per unit of time.")


def _vibrates(project: Project) -> bool:
    """Whether a formula asks for a frequency. If none does, the density may be a weight, and frequencies nonsense."""
    requirements = [*project.limit_states.values(), *project.constraints.values()]
    holders = [*(it.criterion for it in requirements), *filter(None, [project.objective])]
    quantities = [*project.derived.values(), *(each for it in holders for each in vars(it).values())]
    steps = (step for it in quantities if isinstance(it, Formula) for step in it.program)
    return any(isinstance(step, Response) and step.kind == "frequency" for step in steps)
