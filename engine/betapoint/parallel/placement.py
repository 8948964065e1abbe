"""Where work is to run, as plain data."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from betapoint.model.errors import InputError, shorten
from betapoint.parallel.executor import Executor, using

WORKERS_VARIABLE = "BETAPOINT_WORKERS"
MOST_WORKERS = 256
_MOST_BY_DEFAULT = 16  # each holds the whole model


@dataclass(frozen=True)
class Placement:
    workers: int | None = None  # local processes; None for the default
    scheduler: str = ""  # the address of a Dask scheduler, to use in their place

    def executor(self) -> Executor:
        """The caller closes it."""
        if not self.scheduler:
            from betapoint.parallel.local import Processes

            return Processes(self.workers or default_workers())
        try:
            from betapoint.parallel.cluster import Cluster
        except ImportError:
            cause = "a cluster needs Dask, which is not installed; pip install distributed"
            raise InputError(f"scheduler {shorten(self.scheduler)}", cause) from None
        return Cluster(self.scheduler)

    @contextmanager
    def opened(self) -> Iterator[Executor]:
        """Its executor, which is the current one meanwhile."""
        with self.executor() as executor, using(executor):
            yield executor


def default_workers() -> int:
    """One for each core that this process may use, unless the environment says otherwise."""
    if text := os.environ.get(WORKERS_VARIABLE):
        if not (text.isascii() and text.isdigit() and 1 <= int(text) <= MOST_WORKERS):
            cause = f"expected a whole number from 1 to {MOST_WORKERS}, found '{shorten(text)}'"
            raise InputError(WORKERS_VARIABLE, cause)
        return int(text)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, _MOST_BY_DEFAULT)
