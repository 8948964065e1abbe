"""Working out the points. Each depends on nothing but itself, so it changes no digit where or when that is done."""

import time
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any, TypeAlias

from betapoint.methods.analysis import analyse
from betapoint.methods.findings import Analysis
from betapoint.model.errors import InputError
from betapoint.model.outside import Consent
from betapoint.opt.state import State, Status
from betapoint.opt.step import check_optimisable, examine
from betapoint.outside.failure import ModelError, in_one_line
from betapoint.outside.files import refusal
from betapoint.parallel.executor import Executor, Watch, unwatched
from betapoint.problem.instance import Instance
from betapoint.problem.meter import Calls, Cancelled, Meter, Watcher
from betapoint.problem.problem import Problem
from betapoint.runs.driver import drive
from betapoint.runs.tree import Run, Source
from betapoint.studies import digesting
from betapoint.studies.points import Point
from betapoint.studies.study import Basis, Case, Plan, Study

#: Gives a point's `details`, where the point is worked out, from its whole result, calls and seconds. It must pickle.
Detail: TypeAlias = Callable[[Problem, Analysis | State, Calls, float], Any]


def problem_of(source: Source, consent: Consent | None = None) -> Problem:
    """The one place where a study's project becomes a problem, here or in a worker."""
    return Problem(source.project.under(consent))


def check(study: Study) -> None:
    """Refuses a study of which every point would fail. A bad value at one end of a range is only that point's fault."""
    project = study.basis.source.project
    if project.models and not project.under(study.basis.consent).consent:
        raise refusal(project.models, "allow it first")
    refusals, cases = [], study.cases
    for case in (cases[len(cases) // 2], cases[0], cases[-1]):
        try:
            return _check(study.plan, study.basis.source_of(case))
        except InputError as error:
            refusals.append(error)
    raise refusals[0]


def _check(plan: Plan, source: Source) -> None:
    project = source.project
    if not plan.optimises:
        if not project.limit_states:
            raise InputError("limit_states", "is missing, so there is nothing to analyse")
    elif not (project.objective and any(not it.fixed for it in project.design.values())):
        check_optimisable(problem_of(source))


def worked_out(
    study: Study,
    executor: Executor,
    watch: Watch = unwatched,
    places: Sequence[int] | None = None,
    detail: Detail | None = None,
) -> Generator[tuple[int, Point], None, None]:
    """Each point with its place, as they come: all of them, or those at `places`."""
    places = range(len(study.cases)) if places is None else places
    job, cases = partial(_point, study.basis, study.plan, detail), (study.cases[place] for place in places)
    with closing(executor.completed(job, cases, watch, lost=lambda _, error: Point("failed", str(error)))) as results:
        for index, point in results:
            yield places[index], point


def _point(basis: Basis, plan: Plan, detail: Detail | None, case: Case, watch: Watch) -> Point:
    try:
        source = basis.source_of(case)
        work = _optimised if case.strategy else _analysed
        return work(problem_of(source, basis.consent), source, plan, detail, lambda _: watch())
    except Cancelled:
        raise
    except InputError as error:
        return Point("failed", str(error))
    except ModelError as error:
        return Point("failed", in_one_line(error))
    except Exception as error:  # a defect at one point must not cost the others
        return Point("failed", f"internal error ({type(error).__name__}: {error})")


def _analysed(problem: Problem, source: Source, plan: Plan, detail: Detail | None, watcher: Watcher) -> Point:
    began, problem = time.perf_counter(), problem.edited(source.controls(problem).edits)
    instance = Instance(problem, problem.design.start, Meter(watcher=watcher))
    result = analyse(instance, plan.options), instance.meter.calls, time.perf_counter() - began
    return replace(digesting.analysed(problem, *result), details=detail(problem, *result) if detail else None)


def _optimised(problem: Problem, source: Source, plan: Plan, detail: Detail | None, watcher: Watcher) -> Point:
    began = time.perf_counter()
    for run in islice(drive(problem, Run(source), None, source.script, watcher), plan.max_iterations + 1):
        state = run.nodes[-1].state
    if state.status == Status.RUNNING:
        reason = f"the limit of {plan.max_iterations} iterations was reached"
        state = replace(examine(problem, state, state.controls, watcher), status=Status.STOPPED, message=reason)
    seconds, problem = time.perf_counter() - began, problem.edited(state.controls.edits)
    details = detail(problem, state, state.calls, seconds) if detail else None
    return replace(digesting.optimised(problem, state, seconds), details=details)
