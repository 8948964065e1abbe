"""An optimisation that the caller steps through."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

from betapoint.api.results import Result, of_state
from betapoint.api.tables import plain
from betapoint.api.working import Origin
from betapoint.model.entries import Entry
from betapoint.model.errors import InputError
from betapoint.opt.intervention import Intervention
from betapoint.opt.state import Status
from betapoint.opt.step import check_adoptable, examine
from betapoint.parallel.executor import Executor
from betapoint.parallel.placement import Placement
from betapoint.problem.problem import Problem
from betapoint.runs import tree
from betapoint.runs.driver import drive
from betapoint.runs.script import KEYS, read_intervention
from betapoint.runs.storage import NotSaved, Recorder, check_replaceable


@dataclass(frozen=True)
class Start:
    problem: Problem
    source: tree.Source
    origin: Origin
    placement: Placement


class Run:
    """An optimisation, one iteration at a time. `Project.run` makes one.

        for step in run:
            if step.iteration == 2:
                run.steer(epsilon=0.01)

    A loop may be left at any time, by an error too. The next one goes on from the last finished iteration.
    """

    def __init__(self, _start: Start) -> None:
        self._start, self._problem = _start, _start.problem
        self._run, self._waiting = tree.Run(_start.source), Intervention()

    def __iter__(self) -> Iterator[Result]:
        """Each further iteration, from iteration 0, which is the start, until the run ends."""
        with self._start.origin.blamed():
            executor = self._start.placement.executor()
        with executor:
            while result := self._step(executor):
                yield result

    def steer(self, **changes: Any) -> None:
        """Changes the controls for the next step, by the keys of a steering script. An ended run can then go on.

        Such as `watched=["leg"]`, `fixed=["b"]`, `epsilon=0.01`, `targets={"leg": 3.8}` or `set={"span": 8}`.
        Raises `InputError`, and then changes nothing.
        """
        waiting = self._waiting.then(read_intervention(Entry(plain(changes)).table(*KEYS)))
        state = self._run.nodes[-1].state if self._run.nodes else None
        before = state.controls if state else self._run.source.controls(self._problem)
        controls = waiting.applied(self._problem, before)
        if state and waiting.alters_results:
            check_adoptable(self._problem, state, controls)
        self._waiting = waiting

    def result(self) -> Result:
        """The last iteration, after the final check. If the run has not ended, its status is "stopped"."""
        origin = self._start.origin
        with origin.blamed():
            executor = self._start.placement.executor()
        with executor:
            if not self._run.nodes:
                self._step(executor)
            with origin.working(executor):
                if (state := self._run.nodes[-1].state).status == Status.RUNNING:
                    checked = examine(self._problem, state, state.controls)
                    state = replace(checked, status=Status.STOPPED, message="it has not been run to its end")
                return of_state(self._problem, state)

    def save(self, path: str | PathLike[str]) -> None:
        """Writes a run file, which the workbench opens and `betapoint resume` goes on with."""
        if not self._run.source.text:
            raise InputError(str(path), 'a run file cannot hold a function; name it as python = "FILE.py:FUNCTION"')
        try:
            check_replaceable(Path(path))
            Recorder(Path(path)).save(self._run)
        except InputError as error:
            raise InputError(str(path), error.cause) from None
        except NotSaved as error:
            raise InputError(str(path), f"cannot be written: {error}") from None

    def __repr__(self) -> str:
        states = [node.state for node in self._run.nodes[-1:]]
        return f"<Run at iteration {states[0].number}, {states[0].status}>" if states else "<Run, not begun>"

    def _step(self, executor: Executor) -> Result | None:
        node = self._run.nodes[-1] if self._run.nodes else None
        script = {node.state.number: self._waiting} if node and self._waiting else {}
        with self._start.origin.working(executor):
            if (grown := next(drive(self._problem, self._run, node, script), None)) is None:
                return None
            self._run, self._waiting = grown, Intervention() if node else self._waiting
            return of_state(self._problem, grown.nodes[-1].state)
