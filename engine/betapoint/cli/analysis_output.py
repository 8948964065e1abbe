"""Analyses and verdicts, as JSON and as tables."""

from collections.abc import Sequence
from dataclasses import asdict

import numpy as np

from betapoint.cli import json_output, tables
from betapoint.cli.json_output import Json, finite, named
from betapoint.cli.tables import show_table
from betapoint.methods.findings import METHODS, Analysis, Finding
from betapoint.methods.sensitivity import KINDS, Sensitivities
from betapoint.methods.verify import Verdict
from betapoint.opt.intervention import Intervention
from betapoint.problem.meter import Calls
from betapoint.problem.problem import Problem
from betapoint.runs.script import Script, script_text, table_of
from betapoint.wording import counted, number, reading

_DETAILED = 3  # with no more limit states than this, each design point is shown


def as_json(problem: Problem, analysis: Analysis, slopes: Sensitivities | None, calls: Calls, seconds: float) -> Json:
    result = json_output.analysis(problem, analysis.assessment, calls, seconds)
    for row, finding in enumerate(analysis.findings):
        entry = result["limit_states"][finding.result.name]
        entry |= _finding(problem, finding, analysis.options.method)
        if slopes and not entry["estimated"]:
            entry |= {
                "sensitivity": _by_kind(slopes, slopes.slopes[row]),
                "elasticity": _by_kind(slopes, slopes.elasticities[row]),
            }
            entry |= {
                key: named(problem.randomness.names, values[row])
                for key, values in (("omission", slopes.omission), ("safety_factor", slopes.safety))
            }
    system = json_output.system(analysis.system)
    if analysis.sampled_system:
        system = (system or {}) | asdict(analysis.sampled_system)
    proof = {"proof": json_output.proof(analysis.proof)} if analysis.proof else {}
    costs = {"cost_elasticity": _by_kind(slopes, slopes.cost_elasticities, KINDS[:2])} if slopes else {}
    return {"method": analysis.options.method, **result, "system": system, **costs, **proof}


def _finding(problem: Problem, finding: Finding, method: str) -> Json:
    entry: Json = {"pf": finding.pf, "converged": finding.converged, "message": finding.message or None}
    if method != "form" and finding.form:
        entry["form_beta"] = finding.form.beta
    if finding.estimate:
        entry |= asdict(finding.estimate)
    if method == "sorm":
        entry["curvatures"] = None if finding.curvatures is None else finding.curvatures.tolist()
    if method == "global":
        entry["lower_bound"] = finding.lower_bound
    if method == "global" or finding.design_points:
        entry["design_points"] = [
            {"beta": it.beta, "x": named(problem.randomness.names, it.x)} for it in finding.design_points
        ]
    return entry


def _by_kind(slopes: Sensitivities, values: np.ndarray, kinds: Sequence[str] = KINDS) -> Json:
    pairs = list(zip(slopes.parameters, values.tolist(), strict=True))
    return {kind: {name: finite(value) for (its, name), value in pairs if its == kind} for kind in kinds}


def show(problem: Problem, analysis: Analysis, slopes: Sensitivities | None, calls: Calls, seconds: float) -> None:
    tables.show_title(problem)
    assessment, findings = analysis.assessment, analysis.findings
    tables.show_costs(assessment)
    if analysis.options.method == "form":
        tables.show_limit_states(problem, assessment)
    else:
        _show_findings(analysis)
    if analysis.proof and analysis.options.method != "global":
        print(f"\nOf the mechanisms, {analysis.proof.words}. `betapoint mechanisms` lists them.")
    tables.show_constraints(assessment)
    for row, finding in enumerate(findings if len(findings) <= _DETAILED else ()):
        tables.show_design_point(problem, finding.form or finding.result)
        if finding.curvatures is not None:
            print(
                "\nCurvatures:", ", ".join(f"{each:z.4f}" for each in finding.curvatures) or "none, with one variable"
            )
        if len(finding.design_points) > 1:
            rows = ([f"{it.beta:.4f}", *map(number, it.x[:8])] for it in finding.design_points)
            show_table(["local design point", *problem.randomness.names[:8]], rows)
        if slopes:
            _show_sensitivities(problem, slopes, row)
    if len(findings) > _DETAILED:
        print("\nFor a design point and its sensitivities, add --only NAME.")
    if len(findings) > 1 or (analysis.system and len(analysis.system.modes) > 1):
        tables.show_system(analysis.system, analysis.sampled_system)
    tables.show_effort(calls, seconds)


def _show_findings(analysis: Analysis) -> None:
    def row(finding: Finding) -> dict[str, str]:
        (beta, pf), estimate, result = finding.readings, finding.estimate, finding.result
        short = result.target is not None and result.beta is not None and not result.met
        return {
            "<limit state": result.name,
            "beta": beta,
            "FORM": reading(finding.form) if finding.form and analysis.options.method != "global" else "",
            "proved above": "" if finding.lower_bound is None else f"{np.floor(1e3 * finding.lower_bound) / 1e3:.3f}",
            "target": number(result.target, 4),
            "pf": pf,
            "95 % interval": " to ".join(f"{end:.2e}" for end in estimate.interval) if estimate else "",
            "samples": f"{estimate.samples:,}" if estimate else "",
            "<": "BELOW TARGET" if short else "" if finding.complete else "INCOMPLETE",
        }

    listed = {it.name for it in tables.worth_listing(analysis.assessment)}
    findings = [it for it in analysis.findings if it.result.name in listed]
    print(f"Method: {METHODS[analysis.options.method][0]}")
    rows = [row(finding) for finding in findings]
    headings = [key for key in (rows[0] if rows else ()) if any(each[key] for each in rows)]
    show_table(headings, ([each[key] for key in headings] for each in rows))
    tables.show_unlisted(analysis.assessment)
    for finding in findings:
        if finding.message:
            print(f"{finding.result.name}: {finding.message}.")


def _show_sensitivities(problem: Problem, slopes: Sensitivities, row: int) -> None:
    columns = slopes.values, slopes.slopes[row], slopes.elasticities[row], slopes.cost_elasticities
    show_table(
        ["<parameter", "<", "value", "d beta / d value", "elasticity of beta", "of the cost"],
        (
            [name, kind, *(number(column[i], 4) for column in columns)]
            for i, (kind, name) in enumerate(slopes.parameters)
        ),
    )
    factors = zip(problem.randomness.names, slopes.omission[row], slopes.safety[row], strict=True)
    show_table(
        ["<random variable", "omission factor", "safety factor"],
        ([n, number(a, 4), number(b, 4)] for n, a, b in factors),
    )


def verdicts_as_json(
    problem: Problem, verdicts: Sequence[Verdict], remedy: Intervention, calls: Calls, seconds: float
) -> Json:
    def entry(verdict: Verdict) -> Json:
        return {
            "beta": verdict.beta,
            "form_beta": verdict.form_beta,
            "trusted": verdict.trusted,
            "verdict": verdict.text,
            "target": verdict.target,
            "nearest_beta": verdict.search.result.beta,
            "lower_bound": verdict.search.lower_bound,
            "sorm_beta": verdict.sorm_beta,
            **asdict(verdict.estimate),
        }

    limit_states = {verdict.name: entry(verdict) for verdict in verdicts}
    others = [name for name in problem.limit_states.names if name not in limit_states]
    steering = table_of(remedy)
    return {
        "limit_states": limit_states,
        "not_verified": others,
        "steering": steering,
        "calls": asdict(calls),
        "seconds": seconds,
    }


def show_verdicts(
    problem: Problem, verdicts: Sequence[Verdict], remedy: dict[int, Intervention], calls: Calls, seconds: float
) -> None:
    tables.show_title(problem)
    show_table(
        ["<limit state", "target", "FORM", "nearest point", "SORM", "best estimate", "<"],
        (
            [
                it.name,
                *(number(x, 4) for x in (it.target, it.form_beta, it.search.result.beta, it.sorm_beta)),
                number(it.beta, 3),
                "" if it.trusted else "NOT TRUSTED",
            ]
            for it in verdicts
        ),
    )
    print()
    for verdict in verdicts:
        print(f"{verdict.name}: {verdict.text}")
    if others := len(problem.limit_states.items) - len(verdicts):
        print(f"\nNot verified: {counted(others, 'limit state')}; --only names any.")
    if any(remedy.values()) and problem.design.free.any():
        print("\nTo optimise again with what was found, use this steering script:\n")
        print(script_text(Script(at=remedy)), end="")
    tables.show_effort(calls, seconds)
