"""Timing a command or a function, each in a process of its own."""

import json
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from statistics import median
from typing import Any, NamedTuple


class Command(NamedTuple):
    result: dict
    whole: float  # seconds, with start-up, reading and printing
    megabytes: float  # at the peak

    @property
    def seconds(self) -> float:
        return self.result["seconds"]


def apart(function: Callable, *arguments: object) -> Any:
    """In a fresh process, so that no measurement finds another's caches, threads or memory."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def timed(function: Callable[[], object], rounds: int = 1) -> tuple[float, Any]:
    """The median of its seconds, and its last result."""
    times = []
    for _ in range(rounds):
        began, result = time.perf_counter(), function()
        times.append(time.perf_counter() - began)
    return median(times), result


def betapoint(*words: object, rounds: int = 1) -> Command:
    """Of so many runs, the one whose `seconds` are the median."""
    # A child's peak memory starts at its parent's, so the parent must be a small one.
    runs = (apart(_run, [str(word) for word in words]) for _ in range(rounds))
    commands = [Command(json.loads(printed), *costs) for printed, *costs in runs]
    return sorted(commands, key=lambda it: it.seconds)[rounds // 2]


def _run(words: list[str]) -> tuple[bytes, float, float]:
    command = [sys.executable, "-m", "betapoint", *words, "--json"]
    seconds, done = timed(lambda: subprocess.run(command, capture_output=True))
    if not done.stdout:  # an exit status of 1 still has a result, which says what went wrong
        raise RuntimeError(done.stderr.decode())
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    return done.stdout, seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e6
