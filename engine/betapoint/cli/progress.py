"""A sign of life on standard error, once work has gone on for a while."""

import sys
import time
from typing import Self

from betapoint.problem.meter import Calls


class Progress:
    """On a terminal, one line that is rewritten and then erased; in a log, a line every few seconds."""

    def __init__(self, task: str) -> None:
        self.task = task
        self._terminal = sys.stderr.isatty()
        self._interval = 0.25 if self._terminal else 5.0
        self._began = self._shown = time.monotonic()
        self._width = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.clear()

    def show(self, calls: Calls) -> None:
        if (now := time.monotonic()) - self._shown < self._interval:
            return
        self._shown = now
        line = f"{self.task}: {calls.values + calls.verification:,} evaluations, {now - self._began:.0f} s"
        if self._terminal:
            self._width = max(self._width, len(line))
            line = "\r" + line.ljust(self._width)
        print(line, end="" if self._terminal else "\n", file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._width:
            print("\r" + " " * self._width, end="\r", file=sys.stderr, flush=True)
            self._width = 0
