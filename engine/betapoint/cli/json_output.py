"""Results as strict JSON. These field names are a stable interface; docs/command-line.md lists them."""

import json
import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from betapoint.arrays import Floats
from betapoint.methods import modes
from betapoint.methods.collapse import Proof
from betapoint.opt.advice import Advice
from betapoint.opt.state import State
from betapoint.problem.analysis import Statics
from betapoint.problem.meter import Calls
from betapoint.problem.problem import Problem
from betapoint.problem.results import Assessment, Basis, Reliability, Slack
from betapoint.rel.systems import System
from betapoint.runs.script import table_of
from betapoint.runs.summary import comparisons
from betapoint.runs.tree import Node, Run

Json = dict[str, Any]

_READABLE = 500_000  # characters: more is for programs only, and indenting takes ten times as long


def show(result: Json) -> None:
    try:
        text = json.dumps(result, allow_nan=False)
    except ValueError:  # a damaged run file can hold a NaN anywhere
        text = json.dumps(result := json.loads(json.dumps(result), parse_constant=lambda _: None))
    print(text if len(text) > _READABLE else json.dumps(result, indent=2))


def statics(result: Statics) -> Json:
    truss = result.truss
    combinations = {
        name: {
            "displacements": dict(zip(truss.nodes, displacements.tolist(), strict=True)),
            "stresses": dict(zip(truss.members, stresses.tolist(), strict=True)),
        }
        for name, displacements, stresses in zip(truss.combinations, result.displacements, result.stresses, strict=True)
    }
    return {
        "volume": result.volume,
        "combinations": combinations,
        "frequencies": result.frequencies.tolist(),
        "mode_shapes": [dict(zip(truss.nodes, shape.tolist(), strict=True)) for shape in result.shapes],
    }


def analysis(problem: Problem, assessment: Assessment, calls: Calls, seconds: float) -> Json:
    return {
        **_costs(assessment),
        "design": named(problem.design.names, assessment.design),
        "limit_states": {result.name: _limit_state(problem, result) for result in assessment.limit_states},
        "constraints": {slack.name: _slack(slack) for slack in assessment.constraints},
        "limits": {slack.name: _slack(slack) for slack in (assessment.totals.limits if assessment.totals else ())},
        "calls": asdict(calls),
        "seconds": seconds,
    }


def optimum(problem: Problem, state: State, seconds: float) -> Json:
    return {
        "status": state.status,
        "message": state.message,
        "iterations": state.number,
        **analysis(problem, state.assessment, state.calls, seconds),
        "system": system(modes.system(problem.limit_states, state.iterate.points, state.assessment)),
        "final_check": _final_check(state),
        "conflict": asdict(state.conflict) if state.conflict else None,
        "prices": [asdict(it) | {"rate": finite(it.rate), "change": finite(it.change)} for it in state.prices],
        "catalogue": _catalogue(problem, state),
    }


def _costs(assessment: Assessment) -> Json:
    expected = assessment.totals.failure_cost if assessment.totals else 0.0
    return {"cost": assessment.cost, "expected_failure_cost": expected, "total_cost": assessment.total_cost}


def _slack(slack: Slack) -> Json:
    return {
        "value": finite(slack.value),
        "limit": finite(slack.limit),
        "margin": finite(slack.margin),
        "met": slack.met,
    }


def _catalogue(problem: Problem, state: State) -> Json | None:
    if not (selection := state.selection):
        return None
    space = problem.design
    listed = zip(space.names, space.catalogues, state.iterate.design.tolist(), strict=True)
    return {
        "sizes": {name: catalogue.name_of(value) for name, catalogue, value in listed if catalogue},
        "continuous": named(space.names, selection.tried.design[0]),
        "tried": selection.count,
        "exhausted": selection.exhausted,
    }


def system(found: System | None) -> Json | None:
    if found is None:
        return None
    figures = {key: getattr(found, key) for key in ("pf", "cornell", "ditlevsen", "vanmarcke", "pnet", "modes")}
    return {**figures, "count": len(found.modes), "correlation": found.correlation.round(6).tolist()}


def proof(it: Proof | None) -> Json | None:
    if it is None:
        return None
    return {
        "lower_bound": it.bound,
        "gap": it.gap,
        "closed": it.closed,
        "linearised": not it.exact,
        "message": it.words,
    }


def history(problem: Problem, run: Run, advice: Sequence[Advice]) -> Json:
    return {
        "iterations": [_iteration(problem, run, node) for node in run.nodes],
        "branches": [{"name": name, "last": run.tip(branch).id} for branch, name in enumerate(run.branches)],
        "advice": [{"text": it.text, "warning": it.warning, "steering": table_of(it.remedy)} for it in advice],
    }


def _iteration(problem: Problem, run: Run, node: Node) -> Json:
    state, assessment = node.state, node.state.assessment
    return {
        "id": node.id,
        "parent": node.parent,
        "number": state.number,
        "branch": run.branches[node.branch],
        "status": state.status,
        "strategy": state.controls.strategy,
        "steering": table_of(node.intervention),
        **_costs(assessment),
        "system_pf": assessment.totals.pf if assessment.totals else None,
        "design": named(problem.design.names, assessment.design),
        "beta": {result.name: result.beta for result in assessment.limit_states},
        "estimated": {result.name: result.basis == Basis.ESTIMATE for result in assessment.results},
        "mode": {result.name: state.mode(result.name) for result in assessment.results},
        "held": sorted(state.controls.held),
        "final_check": _final_check(state),
        "epsilon": state.epsilon,
        "returned": state.returned,
        "calls": asdict(state.calls),
        "seconds": node.seconds,
    }


def _final_check(state: State) -> Json | None:
    def value(result: Reliability | Slack) -> float | None:
        return result.beta if isinstance(result, Reliability) else finite(result.margin)

    rows = {
        it.exact.name: {"mode": it.mode, "believed": value(it.believed), "exact": value(it.exact), "met": it.exact.met}
        for it in comparisons(state)
    }
    return rows if state.check else None


def _limit_state(problem: Problem, result: Reliability) -> Json:
    random = problem.randomness.names
    return {
        "beta": result.beta,
        "pf": result.pf,
        "target": result.target,
        "converged": result.converged,
        "beyond": result.beyond,
        "second_order": result.second_order,
        "estimated": result.basis == Basis.ESTIMATE,
        "side": result.side or None,
        "message": result.fault or None,
        "x": named(random, result.x),
        "u": named(random, result.u),
        "alpha": named(random, result.alpha),
        "dbeta": named(problem.design.names, result.dbeta),
    }


def named(names: Sequence[str], values: Floats | None) -> Json | None:
    if values is None:
        return None
    return dict(zip(names, map(finite, values.tolist()), strict=True))


def finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
