"""The commands that look at one design. Each returns its exit status."""

import time
from argparse import Namespace
from pathlib import Path

from betapoint.cli import json_output, optimising, tables
from betapoint.cli.progress import Progress
from betapoint.cli.settings import settings
from betapoint.model.errors import InputError
from betapoint.model.reading import read_project
from betapoint.problem import analysis
from betapoint.problem.meter import Meter
from betapoint.problem.problem import Problem
from betapoint.process import tune_process
from betapoint.runs.script import ScriptError
from betapoint.runs.storage import is_database


def execute(path: Path, options: Namespace) -> int:
    tune_process()
    on_runs = {"optimize": optimising.optimize, "resume": optimising.resume, "history": optimising.history}
    if options.command in on_runs:
        try:
            return on_runs[options.command](path, options)
        except ScriptError as error:
            if options.script:
                raise InputError(error.entry, error.cause, options.script) from None
            raise InputError(f"its script, {error.entry}", f"{error.cause}; --script gives another") from None
    if is_database(path):
        raise InputError("", "is a run file, not a project; `history` lists it")
    project = read_project(path)
    for name, value in settings(project, options).items():
        project = project.with_value(name, value, "--set")
    problem = Problem(project, getattr(options, "only", ()))
    return {"check": _check, "fea": _fea, "analyze": _analyze}[options.command](problem, options)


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
