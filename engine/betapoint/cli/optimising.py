"""The commands that make, continue and list runs. Each returns its exit status."""

import sys
import time
from argparse import Namespace
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path
from tempfile import mkdtemp

from betapoint.cli import json_output, run_tables
from betapoint.cli.consent import consented
from betapoint.cli.progress import Progress
from betapoint.cli.settings import chosen_node, placement, settings
from betapoint.model.errors import InputError, blaming, listed
from betapoint.model.files import read_text
from betapoint.opt.advice import advise
from betapoint.opt.breakpoints import MAX_ITERATIONS, Breakpoints
from betapoint.opt.intervention import Intervention
from betapoint.opt.state import State, Status
from betapoint.opt.step import check_optimisable, examine
from betapoint.outside.failure import ModelError, as_bad_input
from betapoint.problem import analysis
from betapoint.problem.problem import Problem
from betapoint.runs.driver import drive
from betapoint.runs.script import Script, read_script, script_text
from betapoint.runs.storage import SUFFIX, NotSaved, Recorder, check_replaceable, is_database, read_run
from betapoint.runs.tree import Node, Run, Source, bind


def optimize(path: Path, options: Namespace) -> int:
    if is_database(path):
        raise InputError("", "is a run file; `resume` goes on with it")
    text, script = read_text(path), _script(options) or Script()
    project, given = Source(path.name, text).project, Intervention(strategy=options.strategy)
    with blaming(options.script):
        for name in script.start.values:
            project.with_value(name, 0.0, "start.set")
    start = given.then(replace(script.start, strategy=None)) if options.strategy else script.start
    script = _with_flags(script, options, project.limit_states, project.random, 0)
    source = Source(path.name, text, start.then(Intervention(values=settings(project, options))), script.at)
    problem = Problem(source.project)
    check_optimisable(problem)
    analysis.check(problem)
    script.check(problem, source.controls(problem))
    with blaming(options.out):
        if options.out:
            check_replaceable(options.out)
    problem, source = consented(problem, path, options), source.located(path.parent)
    return _go(problem, Run(source), None, script, Recorder(options.out) if options.out else None, options)


def resume(path: Path, options: Namespace) -> int:
    run = read_run(path)
    problem, node = consented(bind(run), path, options, run.source), chosen_node(run, options.origin, "--from")
    if options.name is not None:
        run.check_name(options.name, node.branch if node and run.tip(node.branch) is node else None)
    script = _script(options) or Script(at=node.script if node else run.source.script)
    number, controls = (node.state.number, node.state.controls) if node else (0, run.source.controls(problem))
    if options.strategy not in (None, controls.strategy):
        switch = Intervention(strategy=options.strategy).then(
            replace(script.at.get(number, Intervention()), strategy=None)
        )
        script = replace(script, at={**script.at, number: switch})
    names = problem.edited(controls.edits).limit_states.names
    script = _with_flags(script, options, names, problem.project.random, number)
    script.check(problem, controls, number)
    done = run.script(node) if node else Script(run.source.start)
    passed = ["[start]"] if done.start.then(script.start) != done.start else []
    passed += [
        f"iteration {each}" for each in sorted(script.at) if each < number and script.at[each] != done.at.get(each)
    ]
    if passed:
        _warn(f"{options.script}: the run is at iteration {number}, so what it says of {listed(passed)} is left out.")
    return _go(problem, run, node, script, Recorder(path, run), options)


def history(path: Path, options: Namespace) -> int:
    run = read_run(path)
    problem, node = bind(run), chosen_node(run, options.at, "--at")
    if options.export:
        _export(run.script(node) if node else Script(run.source.start), options.export)
    advice = advise(problem, [each.state for each in run.line(node)]) if node else []
    if options.json:
        json_output.show(json_output.history(problem, run, advice))
    else:
        run_tables.show_history(problem, run, node, advice)
    return 0


def _script(options: Namespace) -> Script | None:
    with blaming(options.script):
        return read_script(options.script) if options.script else None


def _with_flags(script: Script, options: Namespace, names: Iterable[str], random: Iterable[str], number: int) -> Script:
    """Those that act as an intervention at that iteration, on every limit state or every random variable."""
    change = Intervention(
        methods=dict.fromkeys(names, options.method) if options.method else {},
        gamma={} if options.gamma is None else dict.fromkeys(random, options.gamma),
        eta={} if options.eta is None else dict.fromkeys(random, options.eta),
    )
    if not change:
        return script
    return replace(script, at={**script.at, number: change.then(script.at.get(number, Intervention()))})


def _export(script: Script, path: Path) -> None:
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(script_text(script))
    except OSError as error:
        raise InputError("", f"cannot be written: {error.strerror}", path) from None


class _Keeper:
    """Saves each iteration, and says so once if it cannot."""

    def __init__(self, recorder: Recorder | None) -> None:
        self._recorder = recorder
        self.saved = recorder is not None
        self._run: Run | None = None

    @contextmanager
    def rescuing(self) -> Iterator[None]:
        """When a model fails, says where the run is. One without a file gets one: its steps may have been dear."""
        try:
            yield
        except ModelError as error:
            refusal, run = as_bad_input(error), self._run
            if run and run.nodes and not self.saved:
                with suppress(OSError):
                    self._recorder = Recorder(Path(mkdtemp(prefix="betapoint-run-")) / f"paused{SUFFIX}")
                    self.keep(run)
            if run and run.nodes and self._recorder and self.saved:
                onward = f"betapoint resume {self._recorder.path} --trust"
                refusal.details += f"\nThe run is kept up to iteration {run.nodes[-1].state.number}. To go on: {onward}"
            raise refusal from None

    def keep(self, run: Run) -> None:
        self._run = run
        if not (recorder := self._recorder):
            return
        try:
            recorder.save(run)
        except NotSaved as error:
            if self.saved:
                _warn(f"{recorder.path}: cannot be written: {error}. The run goes on in memory.")
            self.saved = False
            return
        if not self.saved:
            _warn(f"{recorder.path}: written after all, with every iteration.")
        if recorder.displaced:
            _warn(f"{recorder.path}: the run that had this name is now {recorder.displaced}")
        self.saved, recorder.displaced = True, None


def _go(
    problem: Problem, run: Run, node: Node | None, script: Script, recorder: Recorder | None, options: Namespace
) -> int:
    allowed = MAX_ITERATIONS if options.max_iterations is None else options.max_iterations
    keeper, reason = _Keeper(recorder), f"the limit of {allowed} iterations was reached"
    keeper.keep(run)
    began = time.perf_counter()
    task = f"iteration {node.state.number + 1 if node else 0}"
    with placement(options).opened(), Progress(task) as progress, keeper.rescuing():
        if not options.json:
            run_tables.show_heading(problem)
        for run in islice(drive(problem, run, node, script.at, progress.show), allowed + (node is None)):  # noqa: B020
            before, node = node, run.nodes[-1]
            keeper.keep(run)
            progress.task = f"iteration {node.state.number + 1}"
            if not options.json:
                progress.clear()
                run_tables.show_iteration(node)
            if hit := _hit(script.breakpoints, before, node):
                reason = f"breakpoint: {hit}"
                break
        assert node
        state = node.state
        if state.status == Status.RUNNING:
            progress.task = "final check"
            state = _stopped(problem, state, reason, progress)
    seconds = time.perf_counter() - began
    if getattr(options, "name", None):
        keeper.keep(run.renamed(node.branch, options.name))
    if unused := [number for number in sorted(script.at) if number > state.number and state.status != Status.STOPPED]:
        _warn(f"The run ended at iteration {state.number}, before the script's entry for iteration {unused[0]}.")
    edited = problem.edited(state.controls.edits)
    if options.json:
        json_output.show(json_output.optimum(edited, state, seconds) | {"id": node.id, "saved": keeper.saved})
    else:
        run_tables.show_optimum(edited, state, seconds)
    return 0 if state.status == Status.CONVERGED else 1


def _hit(breakpoints: Breakpoints, before: Node | None, node: Node) -> str:
    return breakpoints.hit((before or node).state, node.state)


def _stopped(problem: Problem, state: State, reason: str, progress: Progress) -> State:
    """For the report only. The run keeps the state as it was, so that going on from it changes no digit."""
    return replace(examine(problem, state, state.controls, progress.show), status=Status.STOPPED, message=reason)


def _warn(text: str) -> None:
    print(text, file=sys.stderr, flush=True)
