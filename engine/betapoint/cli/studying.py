"""What the flags say of a study, and working it out with a sign of life. `sweep` and `report` share it."""

import math
from argparse import Namespace
from dataclasses import replace
from itertools import islice

from betapoint.cli.progress import Progress
from betapoint.cli.settings import named_numbers, placement
from betapoint.methods.analysis import analyse
from betapoint.methods.findings import Options
from betapoint.model.errors import InputError, shorten
from betapoint.opt.breakpoints import MAX_ITERATIONS
from betapoint.opt.controls import CONSTRAINT_METHODS
from betapoint.opt.intervention import Intervention
from betapoint.opt.state import State
from betapoint.problem.instance import Instance
from betapoint.problem.meter import Calls, Meter
from betapoint.problem.problem import Problem
from betapoint.problem.results import Assessment
from betapoint.runs.driver import drive
from betapoint.runs.tree import Run, Source
from betapoint.studies import running
from betapoint.studies.kinds import KINDS
from betapoint.studies.planning import planned, suggested
from betapoint.studies.points import VALUES
from betapoint.studies.results import Results
from betapoint.studies.study import Basis, Plan, Range, Study

FLAGS = ("vary", "study", "optimize", "strategy", "max_iterations", "method", "cov", "samples", "count")


def study_of(source: Source, problem: Problem, state: State | None, flags: Namespace) -> Study:
    """Of a project, or of an iteration of its run."""
    plan = _plan(flags)
    for name in (it.name for it in plan.ranges if it.name in named_numbers("--set", flags.set)):
        raise InputError(f"--vary {name}", "is given one value by --set as well")
    basis = Basis.of(source, problem, state, optimises=plan.optimises)
    if plan.optimises and plan.options.method != "form":
        methods = Intervention(methods=dict.fromkeys(basis.source.project.limit_states, plan.options.method))
        basis = replace(basis, source=replace(basis.source, script={0: methods}))
    if not plan.ranges and KINDS[plan.kind].ranges != (0,):
        assessment = state.assessment if state else _guide(plan.kind, source, problem)
        plan = replace(plan, ranges=suggested(plan.kind, basis.draft.data, assessment))
    study = planned(basis, plan, "--vary")
    running.check(study)
    return study


def work_out(results: Results, flags: Namespace, detail: running.Detail | None = None) -> None:
    """If that is cut short, the results hold what was done."""
    count, spent = len(results.study.cases), Meter()
    with placement(flags).opened() as executor, Progress(f"0 of {count:,} points") as progress:
        points = running.worked_out(results.study, executor, lambda: progress.show(spent.calls), detail=detail)
        for place, point in points:
            results.add(place, point)
            progress.task = f"{len(results.points):,} of {count:,} points"
            spent.add(Calls(int(point.values[VALUES].number or 0) if point.values else 0))


def _guide(kind: str, source: Source, problem: Problem) -> Assessment | None:
    """What a ready-made study chooses its ranges by: the variables that matter, or what the project's optimum costs."""
    with Progress("choosing the ranges") as progress:
        if kind == "budget" and problem.economy and not problem.economy.has_budget:
            *_, run = islice(drive(problem, Run(source), None, {}, progress.show), MAX_ITERATIONS)
            return run.nodes[-1].state.assessment
        if kind in ("scatter", "scatter-map"):
            return analyse(Instance(problem, problem.design.start, Meter(watcher=progress.show)), Options()).assessment
    return None


def _plan(flags: Namespace) -> Plan:
    name = flags.study or "sweep"
    kind = KINDS[name]
    optimises = flags.optimize if kind.optimises is None else kind.optimises
    if name == "sweep" and not flags.vary:
        raise InputError("--vary", "is missing: say what to vary, as NAME=LOW:HIGH:COUNT, or choose a --study")
    useless = {
        "optimize": not optimises,
        "strategy": not optimises or name == "strategies",
        "max_iterations": not optimises,
        "cov": optimises,
        "samples": optimises,
        "count": name != "starts",
    }
    for flag in (flag for flag, is_so in useless.items() if is_so and is_given(flags, flag)):
        doing = f"the study '{name}'" if flags.study else "--optimize" if optimises else "an analysis; add --optimize"
        raise InputError(f"--{flag.replace('_', '-')}", f"does not go with {doing}")
    if optimises and flags.method not in (None, *CONSTRAINT_METHODS):
        raise InputError("--method", f"an optimisation's constraints go by {', '.join(CONSTRAINT_METHODS)}")
    options = {key: value for key in ("method", "seed", "cov", "samples") if (value := getattr(flags, key)) is not None}
    others = {"strategy": flags.strategy, "starts": flags.count, "max_iterations": flags.max_iterations}
    given = {key: value for key, value in others.items() if value is not None}
    return Plan(name, tuple(map(_range, flags.vary)), optimises, options=Options(**options), **given)


def is_given(flags: Namespace, flag: str) -> bool:
    value = getattr(flags, flag)
    return value is not None and value is not False and value != []


def _range(word: str) -> Range:
    name, _, numbers = word.rpartition("=")
    try:
        low, high, count = numbers.split(":")
        found = Range(name.strip(), float(low), float(high), int(count))
    except ValueError:
        found = None
    if not (found and found.name and found.count > 0 and math.isfinite(found.high - found.low)):
        cause = "expected NAME=LOW:HIGH:COUNT, such as span=4:8:5, with a COUNT of at least 1"
        raise InputError(f"--vary {shorten(word)}", cause)
    return found
