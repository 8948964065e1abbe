"""Results as strict JSON. These field names are a stable interface; docs/command-line.md lists them."""

import json
import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from betapoint.arrays import Floats
from betapoint.opt.state import State
from betapoint.problem.analysis import Statics
from betapoint.problem.meter import Calls
from betapoint.problem.problem import Problem
from betapoint.problem.results import Assessment, Reliability

Json = dict[str, Any]


def show(result: Json) -> None:
    print(json.dumps(result, indent=2, allow_nan=False))


def statics(result: Statics) -> Json:
    truss = result.truss
    combinations = {
        name: {
            "displacements": dict(zip(truss.nodes, displacements.tolist(), strict=True)),
            "stresses": dict(zip(truss.members, stresses.tolist(), strict=True)),
        }
        for name, displacements, stresses in zip(truss.combinations, result.displacements, result.stresses, strict=True)
    }
    return {"volume": result.volume, "combinations": combinations}


def analysis(problem: Problem, assessment: Assessment, calls: Calls, seconds: float) -> Json:
    return {
        "cost": assessment.cost,
        "design": _named(problem.design.names, assessment.design),
        "limit_states": {result.name: _limit_state(problem, result) for result in assessment.limit_states},
        "constraints": {
            slack.name: {"value": slack.value, "limit": slack.limit, "margin": slack.margin, "met": slack.met}
            for slack in assessment.constraints
        },
        "calls": asdict(calls),
        "seconds": seconds,
    }


def optimum(problem: Problem, state: State, seconds: float) -> Json:
    return {
        "status": state.status,
        "message": state.message,
        "iterations": state.number,
        "total_cost": state.assessment.cost,
        **analysis(problem, state.assessment, state.calls, seconds),
    }


def _limit_state(problem: Problem, result: Reliability) -> Json:
    random = problem.randomness.names
    return {
        "beta": result.beta,
        "pf": result.pf,
        "target": result.target,
        "converged": result.converged,
        "beyond": result.beyond,
        "side": result.side or None,
        "message": result.fault or None,
        "x": _named(random, result.x),
        "u": _named(random, result.u),
        "alpha": _named(random, result.alpha),
        "dbeta": _named(problem.design.names, result.dbeta),
    }


def _named(names: Sequence[str], values: Floats | None) -> Json | None:
    if values is None:
        return None
    return {name: value if math.isfinite(value) else None for name, value in zip(names, values.tolist(), strict=True)}
