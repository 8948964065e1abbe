"""Processes on this machine. Work begins in the caller's own, so that a small job never pays for starting any."""

import time
from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

from betapoint.parallel.crew import Crew, Parcel
from betapoint.parallel.dispatch import Reply, dispatch
from betapoint.parallel.executor import Executor, Job, Watch, run_here

PATIENCE = 0.5  # seconds of work before processes are started: about what starting them takes. With 0 they do it all


class _Relieved(BaseException):
    """The workers are ready. It is no Exception, so that it passes through a job that catches its own errors."""


@dataclass
class _Line:
    threads: ThreadPoolExecutor
    crew: Crew
    job: Parcel
    workers: int
    wanted: bool = True

    def room(self) -> int:
        return 2 * self.workers

    def send(self, item: bytes) -> Reply:
        return self.threads.submit(self.crew.call, self.job, item, lambda: self.wanted)

    def read(self, reply: Reply) -> bytes | None:
        return reply.result()


class Processes(Executor):
    def __init__(self, workers: int) -> None:
        self.workers = workers
        self._patience = PATIENCE  # what is left of it: many small jobs add up
        self._crew = Crew()
        self._threads = ThreadPoolExecutor(workers)  # each waits for one worker

    def close(self) -> None:
        self._crew.dismiss()
        self._threads.shutdown(cancel_futures=True)

    def _outcomes(
        self, job: Job[Any, Any], items: Iterator[tuple[int, Any]], watch: Watch, isolated: bool
    ) -> Generator[tuple[int, Any], None, None]:
        ahead = deque(islice(items, self.workers))
        with suppress(_Relieved):
            while ahead and not isolated:
                yield ahead[0][0], self._here(job, ahead[0][1], watch, len(ahead))
                ahead.popleft()
                ahead.extend(islice(items, 1))
        if ahead:
            yield from dispatch(self._line, job, chain(ahead, items), watch)

    def _here(self, job: Job[Any, Any], item: Any, watch: Watch, waiting: int) -> Any:
        """Gives the item up once workers are ready, unless it is the last."""
        began = time.monotonic()

        def watch_and_hire() -> None:
            watch()
            if waiting > 1 and time.monotonic() - began >= self._patience:
                self._crew.hire(waiting)
                if self._crew.ready or not PATIENCE:
                    raise _Relieved

        try:
            return run_here(job, item, watch_and_hire)
        finally:
            self._patience -= time.monotonic() - began

    @contextmanager
    def _line(self, job: Parcel) -> Iterator[_Line]:
        line = _Line(self._threads, self._crew, job, self.workers)
        try:
            yield line
        finally:
            line.wanted = False
