"""What each command does. Each returns its exit status."""

import math
import time
from argparse import Namespace
from pathlib import Path

from betapoint.cli import json_output, tables
from betapoint.cli.progress import Progress
from betapoint.model.errors import InputError
from betapoint.model.project import Project
from betapoint.model.reading import read_project
from betapoint.opt.state import Controls, Status
from betapoint.opt.step import run
from betapoint.opt.strategies import STRATEGIES
from betapoint.problem import analysis
from betapoint.problem.meter import Meter
from betapoint.problem.problem import Problem
from betapoint.process import tune_process


def execute(path: Path, options: Namespace) -> int:
    tune_process()
    project = read_project(path)
    for setting in options.set:
        project = _with_setting(project, setting)
    problem = Problem(project, getattr(options, "only", ()))
    return {"check": _check, "fea": _fea, "analyze": _analyze, "optimize": _optimize}[options.command](problem, options)


def _with_setting(project: Project, setting: str) -> Project:
    name, _, text = setting.partition("=")
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"--set {setting}", "expected NAME=VALUE, where VALUE is a number such as 1.5 or 2e5")
    return project.with_value(name.strip(), value, f"--set {setting}")


def _check(problem: Problem, options: Namespace) -> int:
    analysis.check(problem)
    if options.json:
        json_output.show({"ok": True})
    else:
        tables.show_summary(problem)
    return 0


def _fea(problem: Problem, options: Namespace) -> int:
    statics = analysis.statics(problem)
    if options.json:
        json_output.show(json_output.statics(statics))
    else:
        tables.show_statics(problem, statics)
    return 0


def _analyze(problem: Problem, options: Namespace) -> int:
    if not problem.limit_states.items and not problem.constraints.items:
        raise InputError("limit_states", "is missing, so there is nothing to analyse")
    began = time.perf_counter()
    with Progress("searching for design points") as progress:
        meter = Meter(watcher=progress.show)
        assessment = analysis.analyse(problem, meter)
    seconds = time.perf_counter() - began
    if options.json:
        json_output.show(json_output.analysis(problem, assessment, meter.calls, seconds))
    else:
        tables.show_analysis(problem, assessment, meter.calls, seconds)
    return 0 if assessment.converged else 1


def _optimize(problem: Problem, options: Namespace) -> int:
    controls = Controls() if options.max_iterations is None else Controls(max_iterations=options.max_iterations)
    began = time.perf_counter()
    with Progress("iteration 0") as progress:
        for state in run(problem, STRATEGIES[options.strategy], controls, progress.show):
            progress.task = f"iteration {state.number + 1}"
            if not options.json:
                progress.clear()
                tables.show_iteration(problem, state)
    seconds = time.perf_counter() - began
    if options.json:
        json_output.show(json_output.optimum(problem, state, seconds))
    else:
        tables.show_optimum(problem, state, seconds)
    return 0 if state.status == Status.CONVERGED else 1
