"""An analysis or the end of a run, boiled down to a point."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from scipy.special import ndtri

from betapoint.methods import modes
from betapoint.methods.findings import Analysis, Finding
from betapoint.model.errors import listed
from betapoint.model.formula import Formula
from betapoint.opt.state import State, Status
from betapoint.problem.meter import Calls
from betapoint.problem.problem import Problem
from betapoint.problem.results import Assessment, Basis, Reliability
from betapoint.rel.systems import System
from betapoint.runs.summary import comparisons
from betapoint.studies import points
from betapoint.studies.points import FAILED, Check, Mark, Measure, Point, Value
from betapoint.wording import number, reading

_MOST_LISTED = 60  # limit states
_SURE = 1e-12  # nearer to 1 than this, a probability no longer tells its index


def analysed(problem: Problem, analysis: Analysis, calls: Calls, seconds: float) -> Point:
    findings, method = analysis.findings, analysis.options.method
    system: Value | None
    if analysis.sampled_system:
        system = _index(Finding(Reliability("", None), estimate=analysis.sampled_system))
    else:  # the system is of first order, so it has no place beside another method's indices
        system = _system(analysis.system, analysis.assessment) if method in ("form", "global") else None
    point = _point(problem, analysis.assessment, findings, system, {})
    notes = [f"{it.result.name}: {it.message}" for it in findings if it.message and not it.converged][:1]
    notes += [analysis.proof.words] if analysis.proof and not analysis.proof.closed else []
    violated = [it.name for it in analysis.assessment.constraints if not it.met]
    notes += [f"violates {listed(violated)}"] if violated else []
    return replace(
        point,
        status="analysed" if analysis.converged else "incomplete",
        message="; ".join(notes),
        values={**point.values, **_effort(calls, seconds)},
    )


def optimised(problem: Problem, state: State, seconds: float) -> Point:
    """`problem` has the state's edits."""
    assessment = state.assessment
    system = _system(modes.system(problem.limit_states, state.iterate.points, assessment), assessment)
    believed = {
        it.exact.name: reading(it.believed)
        for it in comparisons(state)
        if isinstance(it.believed, Reliability) and it.believed.basis >= Basis.ESTIMATE
    }
    point = _point(problem, assessment, [Finding(it) for it in assessment.limit_states], system, believed)
    sound = state.status == Status.CONVERGED
    values = {it: value if sound else _void(value) for it, value in point.values.items()}
    values |= {points.ITERATIONS: Value(state.number, str(state.number))} | _effort(state.calls, seconds)
    message = state.message if state.unproved or not sound else ""
    return replace(point, status=str(state.status), message=message, values=values)


def _point(
    problem: Problem,
    assessment: Assessment,
    findings: Sequence[Finding],
    system: Value | None,
    believed: Mapping[str, str],
) -> Point:
    states, totals = problem.limit_states, assessment.totals
    indices, surveyed = [_index(it) for it in findings], assessment.margin is not None
    values = {}
    if assessment.cost is not None:
        values[Measure("cost", _cost_name(problem))] = _figure(assessment.cost)
    if problem.economy and problem.economy.counts_failure:
        estimated = totals is None or totals.basis >= Basis.ESTIMATE
        values[Measure("total cost")] = _figure(totals.total_cost if totals else None, estimated)
    if len(findings) > 1:
        values[Measure("lowest β")] = _lowest(indices, surveyed)[1]
    if system and (len(findings) > 1 or states.mechanism.any()):
        values[Measure("system β")] = system
    design = zip(problem.design.names, assessment.design.tolist(), strict=True)
    values |= {Measure("design", name): _figure(value) for name, value in design}

    entries: dict[str, list[int]] = {}
    for row, item in enumerate(states.items):
        entries.setdefault(item.key if len(findings) > _MOST_LISTED else item.name, []).append(row)
    checks = []
    for name, rows in entries.items():
        place, values[Measure("β", name)] = _lowest([indices[row] for row in rows], surveyed)
        result, pf = findings[rows[place]].result, findings[rows[place]].readings[1]
        short = result.beta is not None and not result.met
        checks.append(Check(result.name, indices[rows[place]], pf, result.target, short, believed.get(result.name, "")))
    point = Point("", "", values, tuple(checks))
    lowest = findings[_lowest(indices, surveyed)[0]].result if findings else None
    if lowest is None or lowest.x is None or lowest.alpha is None:
        return point
    variables = zip(problem.randomness.names, lowest.x.tolist(), lowest.alpha.tolist(), strict=True)
    return replace(point, governing=lowest.name, design_point=tuple(sorted(variables, key=lambda it: -abs(it[2]))))


def _cost_name(problem: Problem) -> str:
    cost = problem.project.objective.cost if problem.project.objective else None
    return cost.text if isinstance(cost, Formula) and cost.text in ("volume", "mass") else "cost"


def _figure(value: float | None, estimated: bool = False) -> Value:
    if value is None or not math.isfinite(value):
        return FAILED
    return Value(float(value), "est. " * estimated + number(value, 6), Mark.ESTIMATE if estimated else Mark.EXACT)


def _void(value: Value) -> Value:
    return value if value.number is None else Value(value.number, f"({value.text})", Mark.VOID)


def _effort(calls: Calls, seconds: float) -> dict[Measure, Value]:
    counts = {points.VALUES: calls.values, points.GRADIENTS: calls.gradients, points.VERIFICATION: calls.verification}
    values = {measure: Value(int(count), f"{count:,}") for measure, count in counts.items()}
    return values | {points.SECONDS: Value(seconds, f"{seconds:.2f}")}


def _index(finding: Finding) -> Value:
    result, estimate, text = finding.result, finding.estimate, finding.readings[0]
    if estimate and estimate.beta is not None:
        return Value(estimate.beta, text, Mark.ESTIMATE, estimate.beta_range)
    if estimate:
        bound, mark = (estimate.beta_range[0], Mark.ABOVE) if estimate.pf == 0 else (estimate.beta_range[1], Mark.BELOW)
        return Value(bound, text, mark) if math.isfinite(bound) else Value(None, text, Mark.VOID)
    if result.beta is None:
        return FAILED
    if result.beyond:
        return Value(result.beta, text, Mark.ABOVE if result.beta > 0 else Mark.BELOW)
    if result.basis == Basis.EXACT and not finding.complete:  # a nearer design point has not been ruled out
        return Value(result.beta, f"est. {result.beta:z.2f}", Mark.ESTIMATE)
    return Value(result.beta, text, Mark.EXACT if result.basis == Basis.EXACT else Mark.ESTIMATE)


def _lowest(indices: Sequence[Value], surveyed: bool) -> tuple[int, Value]:
    """Its place and value. One that has failed could be the lowest; so could an estimate, unless it is a survey's."""
    place = min(range(len(indices)), key=lambda row: (indices[row].number is not None, indices[row].number or 0.0))
    lowest = indices[place]
    if lowest.mark == Mark.EXACT and not surveyed and any(it.mark == Mark.ESTIMATE for it in indices):
        return place, Value(lowest.number, f"est. {lowest.number:z.2f}", Mark.ESTIMATE)
    return place, lowest


def _system(system: System | None, assessment: Assessment) -> Value:
    lowest = assessment.lowest
    if system is None or lowest is None or lowest.beta is None:
        return FAILED
    if lowest.beyond:
        return _index(Finding(lowest))
    if not 0 < system.pf < 1 - _SURE:  # the system is no safer than its weakest part
        return Value(lowest.beta, f"< {math.ceil(100 * lowest.beta) / 100:.2f}", Mark.BELOW)
    index = -float(ndtri(system.pf))
    return Value(index, f"{index:z.3f}")
