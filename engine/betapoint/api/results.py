"""Results as plain values and NumPy arrays."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from betapoint.methods import modes
from betapoint.methods.findings import Analysis, Finding
from betapoint.opt.state import State, Status
from betapoint.problem.meter import Calls
from betapoint.problem.problem import Problem
from betapoint.problem.results import Assessment, Basis
from betapoint.wording import number, reading

_MOST_ROWS = 30


@dataclass(frozen=True, eq=False, kw_only=True)
class LimitState:
    """One limit state at one design. A number that is not known is NaN.

    `x`, `u` and `alpha` follow `Result.random_names`, and `dbeta` follows `Result.design_names`.
    """

    name: str
    beta: float
    """The reliability index; NaN if the search failed."""
    pf: float
    target: float | None
    converged: bool
    """False if the search failed, the proof is open, or sampling stopped short; `message` says which."""
    estimated: bool
    """True unless `beta` comes from a full search at this very design."""
    beyond: bool
    """There is no design point within `abs(beta)`, so `beta` is only a bound."""
    cov: float
    """Of `pf`, where that is sampled."""
    message: str
    x: NDArray[np.float64] = field(repr=False)
    """The design point."""
    u: NDArray[np.float64] = field(repr=False)
    alpha: NDArray[np.float64] = field(repr=False)
    dbeta: NDArray[np.float64] = field(repr=False)
    """The derivative of `beta` by each design variable."""


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Result:
    """An analysis, or an iteration of a run. It prints as a table. A number that is not known is NaN."""

    status: str
    """Of an analysis: "converged" or "incomplete". Of a run: "running", "converged", "infeasible", "stalled" or
    "stopped"."""
    message: str
    iteration: int
    cost: float
    total_cost: float
    """With the expected cost of failure."""
    system_pf: float
    """That any limit state fails. It is NaN while a run is running."""
    design_names: tuple[str, ...]
    design: NDArray[np.float64]
    random_names: tuple[str, ...]
    limit_states: Mapping[str, LimitState]
    constraints: Mapping[str, float]
    """The relative margin of each; negative where it is violated."""
    calls: int
    """Evaluations of one limit state at one point so far, those for verification included."""
    _text: str

    @property
    def converged(self) -> bool:
        return self.status == "converged"

    @property
    def beta(self) -> NDArray[np.float64]:
        """Of each limit state, in order."""
        return np.array([it.beta for it in self.limit_states.values()], dtype=float)

    @property
    def estimated(self) -> NDArray[np.bool_]:
        """Which of those are estimates."""
        return np.array([it.estimated for it in self.limit_states.values()], dtype=bool)

    def __repr__(self) -> str:
        return self._text


def of_analysis(problem: Problem, analysis: Analysis, calls: Calls) -> Result:
    system, status = analysis.sampled_system or analysis.system, "converged" if analysis.converged else "incomplete"
    heading = f"Analysis by {analysis.options.method}: {status}."
    pf = system.pf if system else None
    return _result(problem, analysis.assessment, analysis.findings, calls, pf, status, "", 0, heading)


def of_state(problem: Problem, state: State) -> Result:
    """`problem` is the file's."""
    problem, assessment = problem.edited(state.controls.edits), state.assessment
    running = state.status == Status.RUNNING
    system = None if running else modes.system(problem.limit_states, state.iterate.points, assessment)
    findings = [Finding(it) for it in assessment.limit_states]
    heading = f"Iteration {state.number}, {state.status}{': ' if state.message else ''}{state.message}."
    pf, status = system.pf if system else None, str(state.status)
    return _result(problem, assessment, findings, state.calls, pf, status, state.message, state.number, heading)


def _result(
    problem: Problem,
    assessment: Assessment,
    findings: Sequence[Finding],
    calls: Calls,
    pf: float | None,
    status: str,
    message: str,
    iteration: int,
    heading: str,
) -> Result:
    return Result(
        status=status,
        message=message,
        iteration=iteration,
        cost=_known(assessment.cost),
        total_cost=_known(assessment.total_cost),
        system_pf=_known(pf),
        design_names=problem.design.names,
        design=assessment.design.copy(),
        random_names=problem.randomness.names,
        limit_states={it.result.name: _limit_state(problem, it) for it in findings},
        constraints={it.name: it.margin for it in assessment.constraints},
        calls=calls.values + calls.verification,
        _text=_text(problem, assessment, findings, heading),
    )


def _limit_state(problem: Problem, finding: Finding) -> LimitState:
    def array(values: NDArray[np.float64] | None, names: Sequence[str]) -> NDArray[np.float64]:
        return np.full(len(names), np.nan) if values is None else values.copy()

    result, random, off = finding.result, problem.randomness.names, finding.result.basis == Basis.NONE
    return LimitState(
        name=result.name,
        beta=_known(result.beta),
        pf=_known(finding.pf),
        target=result.target,
        converged=bool(finding.converged and not off),
        estimated=result.basis != Basis.EXACT or finding.estimate is not None,
        beyond=result.beyond,
        cov=_known(finding.estimate.cov if finding.estimate else None),
        message="it is switched off" if off else finding.message,
        x=array(result.x, random),
        u=array(result.u, random),
        alpha=array(result.alpha, random),
        dbeta=array(result.dbeta, problem.design.names),
    )


def _known(value: float | None) -> float:
    return math.nan if value is None else float(value)


def _text(problem: Problem, assessment: Assessment, findings: Sequence[Finding], heading: str) -> str:
    if assessment.cost is not None:
        heading += f" Cost {number(assessment.cost, 7)}."
    if assessment.total_cost != assessment.cost:
        heading += f" Total cost {number(assessment.total_cost, 7)}."
    slacks = [*assessment.constraints, *(assessment.totals.limits if assessment.totals else ())]
    if len(findings) > _MOST_ROWS:  # what is cut off must be what matters least
        findings = sorted(findings, key=lambda it: (it.converged, it.result.met, _known(it.result.beta)))
    if len(slacks) > _MOST_ROWS:
        slacks.sort(key=lambda it: it.margin)
    values = zip(problem.design.names, assessment.design.tolist(), strict=True)
    tables: list[list[tuple[str, ...]]] = [
        [("design variable", "value", ""), *((name, number(value, 6), "") for name, value in values)],
        [("limit state", "beta", "pf", "target", ""), *map(_row, findings)],
        [("constraint", "margin", ""), *((it.name, reading(it), _missed(it.met, it.basis)) for it in slacks)],
    ]
    return "\n\n".join([heading, *(_aligned(rows) for rows in tables if rows[1:])])


def _row(finding: Finding) -> tuple[str, ...]:
    result = finding.result
    remark = finding.message or _missed(result.met, result.basis)
    return result.name, *finding.readings, number(result.target, 4), remark


def _missed(met: bool, basis: Basis) -> str:
    return "" if met or basis == Basis.NONE else "not met"


def _aligned(rows: Sequence[Sequence[str]]) -> str:
    """A name, numbers, and a remark."""
    shown, hidden = rows[: _MOST_ROWS + 1], len(rows) - _MOST_ROWS - 1
    widths = [max(map(len, column)) for column in zip(*shown, strict=True)]
    lines = [
        "   ".join([name.ljust(widths[0]), *map(str.rjust, numbers, widths[1:]), remark]).rstrip()
        for name, *numbers, remark in shown
    ]
    return "\n".join(lines + [f"and {hidden:,} more"] * (hidden > 0))
