"""The commands `analyze` and `verify`. Each returns its exit status."""

import time
from argparse import Namespace
from pathlib import Path

from betapoint.cli import analysis_output, json_output
from betapoint.cli.consent import consented
from betapoint.cli.progress import Progress
from betapoint.cli.settings import chosen_node, named_numbers, placement, problem_at
from betapoint.methods.analysis import analyse
from betapoint.methods.findings import Options
from betapoint.methods.sensitivity import sensitivities
from betapoint.methods.verify import verify as verified
from betapoint.model.errors import InputError
from betapoint.opt.advice import believed, correction
from betapoint.problem.instance import Instance
from betapoint.problem.meter import Meter
from betapoint.problem.problem import named
from betapoint.runs.storage import is_database, read_run
from betapoint.runs.tree import bind

_FLAGS = ("method", "search", "starts", "seed", "cov", "samples", "bounding", "seconds")


def analyze(path: Path, flags: Namespace) -> int:
    problem = consented(problem_at(path, flags, flags.only), path, flags)
    if not problem.items:
        raise InputError("limit_states", "is missing, so there is nothing to analyse")
    given = {name: value for name in _FLAGS if (value := getattr(flags, name)) is not None}
    options, began = Options(start=named_numbers("--start", flags.start), **given), time.perf_counter()
    with placement(flags).opened(), Progress("analysing") as progress:
        instance = Instance(problem, problem.design.start, Meter(watcher=progress.show))
        analysis, slopes = analyse(instance, options), None
        if flags.sensitivities:
            instance = instance.knowing(analysis.mechanisms)
            points = analysis.points or analyse(instance, Options()).points
            slopes = None if points is None else sensitivities(instance, points)
    seconds = time.perf_counter() - began
    if flags.json:
        json_output.show(analysis_output.as_json(problem, analysis, slopes, instance.meter.calls, seconds))
    else:
        analysis_output.show(problem, analysis, slopes, instance.meter.calls, seconds)
    return 0 if analysis.converged else 1


def verify(path: Path, flags: Namespace) -> int:
    number, claims, methods = 0, dict[str, float](), list[str]()
    if is_database(path):
        if flags.set:
            raise InputError("--set", "a run is verified as it is; set values on its project")
        run = read_run(path)
        problem, node = consented(bind(run), path, flags, run.source), chosen_node(run, flags.at, "--at")
        design = node.state.iterate.design if node else problem.design.start
        if node:
            problem, number, claims = problem.edited(node.state.controls.edits), node.state.number, believed(node.state)
            methods = list(node.state.controls.methods)
    elif flags.at is not None:
        raise InputError("--at", "a project has no iterations")
    else:
        problem = consented(problem_at(path, flags), path, flags)
        design = problem.design.start
    states = problem.limit_states
    if not states.items:
        raise InputError("limit_states", "is missing, so there is nothing to verify")
    items = [states.names.index(item.name) for item in named(states.items, flags.only, "--only", "limit state")]
    began = time.perf_counter()
    with placement(flags).opened(), Progress("verifying") as progress:
        instance = Instance(problem, design, Meter(watcher=progress.show))
        verdicts = verified(instance, flags.seed or 0, items or None, claims)
    seconds, remedy = time.perf_counter() - began, correction(verdicts, methods)
    if flags.json:
        json_output.show(analysis_output.verdicts_as_json(problem, verdicts, remedy, instance.meter.calls, seconds))
    else:
        analysis_output.show_verdicts(problem, verdicts, {number: remedy}, instance.meter.calls, seconds)
    return 0 if all(verdict.trusted for verdict in verdicts) else 1
