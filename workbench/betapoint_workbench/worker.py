"""The solver's process. It keeps nothing but the bound project, so losing it loses no work."""

import signal
import time
import traceback
from collections.abc import Callable
from contextlib import nullcontext, suppress
from ctypes import c_bool, c_longlong
from dataclasses import dataclass
from typing import Any, Protocol

from betapoint.model.errors import InputError
from betapoint.model.project import Project
from betapoint.opt.controls import Controls
from betapoint.opt.state import State
from betapoint.opt.step import examine, start, step
from betapoint.outside.failure import ModelError, as_bad_input
from betapoint.outside.files import refusal
from betapoint.parallel.placement import Placement
from betapoint.problem.meter import Calls, Cancelled, Watcher
from betapoint.problem.problem import Problem
from betapoint.process import tune_process

_PROGRESS_SECONDS = 0.25


class Channel(Protocol):
    """One end of a pipe; its class differs between systems."""

    def send(self, obj: Any) -> None: ...
    def recv(self) -> Any: ...


Tell = Callable[[object], None]  # sends news to the window
Task = Callable[[Problem, Watcher, Tell], Any]  # it must pickle: a module's function, or a partial of one


@dataclass(frozen=True)
class Job:
    number: int
    project: Project | None  # None for that of the last job
    task: Task
    placement: Placement | None = None  # for the points of outside models


@dataclass(frozen=True)
class Errand:
    """A job that needs no project, and cannot be stopped half way."""

    number: int
    task: Callable[[], Any]


@dataclass(frozen=True)
class Done:
    result: Any
    seconds: float


def iterating(
    state: State | None, controls: Controls, looking: bool, problem: Problem, watch: Watcher, _: Tell
) -> State:
    """Iteration 0 without a state; with one, the next step or, if only `looking`, its final check."""
    if state is None:
        return start(problem, controls, watch)
    return (examine if looking else step)(problem, state, controls, watch)


@dataclass(frozen=True)
class Fault:
    """A defect in Betapoint, as opposed to bad input."""

    summary: str
    details: str


def serve(jobs: Channel, replies: Channel, wanted: c_longlong, started: c_bool) -> None:
    """Answers each job with (its number, a reply). A job is abandoned as soon as `wanted` is no longer its number."""
    started.value = True
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C in the terminal is the window's to handle
    tune_process()
    project: Project | None = None
    problem: Problem | None = None
    with suppress(EOFError, OSError):  # the window has gone
        while True:
            job: Job | Errand = jobs.recv()
            if isinstance(job, Job) and job.project:
                project, problem = job.project, None
            try:
                if isinstance(job, Errand):
                    reply: object = Done(job.task(), 0.0)
                else:
                    assert project
                    problem = problem or Problem(project)
                    reply = _work(problem, job, replies, wanted)
            except Cancelled:
                continue
            except ModelError as error:
                reply = as_bad_input(error)
            except InputError as error:
                reply = error
            except Exception as error:
                reply = Fault(f"{type(error).__name__}: {error}", traceback.format_exc())
            replies.send((job.number, reply))


def _work(problem: Problem, job: Job, replies: Channel, wanted: c_longlong) -> Done:
    if problem.project.models and not problem.project.consent:  # at once: a step would take it for a bad design
        raise refusal(problem.project.models, "allow it first")
    began = told = time.perf_counter()

    def watch(calls: Calls) -> None:
        nonlocal told
        if wanted.value != job.number:
            raise Cancelled
        if time.perf_counter() - told > _PROGRESS_SECONDS:
            told = time.perf_counter()
            replies.send((job.number, calls))

    with job.placement.opened() if job.placement else nullcontext():
        result = job.task(problem, watch, lambda news: replies.send((job.number, news)))
    return Done(result, time.perf_counter() - began)
