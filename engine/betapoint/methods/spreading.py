"""Work on one instance, spread over the current executor, with its calls counted as if it had been done here."""

import pickle
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import astuple
from functools import lru_cache, partial
from operator import sub
from typing import Any

import cloudpickle
import numpy as np

from betapoint.parallel.executor import Item, Job, Result, Watch, current
from betapoint.problem.instance import Instance
from betapoint.problem.meter import Calls, Meter
from betapoint.problem.problem import Problem


class Travelling:
    """An instance that pickles as its project and design, from which a worker binds its own."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance

    def __reduce__(self) -> tuple[Any, ...]:
        instance, problem = self.instance, self.instance.problem
        held = [name for name, std in zip(problem.randomness.names, instance.joint.stds, strict=True) if std == 0]
        return _bound, (cloudpickle.dumps((problem.original, problem.only, problem.edits, instance.design, held)),)

    def spread(self, job: Job[Item, Result], items: Iterable[Item]) -> Iterator[Result]:
        """In order. Only the calls of results that are taken count, not those of work done ahead in vain."""
        meter = self.instance.meter
        with closing(current().ordered(partial(_counted, self, job), items, partial(meter.add, Calls()))) as results:
            for result, calls in results:
                meter.add(calls)
                yield result

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """For items that are too short to be worth giving up half way."""
        return self.spread(partial(_unwatched, function), items)


@lru_cache(maxsize=1)  # each estimate of an analysis is a job of its own
def _bound(recipe: bytes) -> Travelling:
    project, only, edits, design, held = pickle.loads(recipe)
    return Travelling(Instance(Problem(project, only, edits), design, Meter(), held=held))


def _unwatched(function: Callable[[Item], Result], item: Item, _: Watch) -> Result:
    return function(item)


@np.errstate(all="ignore")
def _counted(model: Travelling, job: Job[Item, Result], item: Item, watch: Watch) -> tuple[Result, Calls]:
    meter, before = model.instance.meter, model.instance.meter.calls
    try:
        return job(item, watch), Calls(*map(sub, astuple(meter.calls), astuple(before)))
    finally:
        meter.calls = before  # it may be the caller's own
