"""Counting evaluations of the true model, and letting a caller watch or cancel them."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Calls:
    """Evaluations of one side of a limit state at one point. One that comes with its gradient counts as both."""

    values: int = 0
    gradients: int = 0
    verification: int = 0
    factorizations: int = 0

    def __add__(self, other: "Calls") -> "Calls":
        return Calls(*(mine + theirs for mine, theirs in zip(vars(self).values(), vars(other).values(), strict=True)))


class Cancelled(Exception):
    """Raised by a watcher to abandon the work at hand."""


Watcher = Callable[[Calls], None]


class Meter:
    """The running total of one piece of work. Its watcher is told after every batch."""

    def __init__(self, calls: Calls | None = None, watcher: Watcher | None = None) -> None:
        self.calls = calls or Calls()
        self._watcher = watcher

    def add(self, calls: Calls) -> None:
        self.calls += calls
        if self._watcher:
            self._watcher(self.calls)
