"""The interface, which by itself works in this process; and which executor the work at hand is to use."""

from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, Self, TypeAlias, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

#: Called often while work goes on. It raises to end the work.
Watch: TypeAlias = Callable[[], None]
#: Must pickle, and must depend on nothing but itself and the item: it may be abandoned and begun again elsewhere.
#: A worker unpickles it once for all its items. A long one calls its watch now and then.
Job: TypeAlias = Callable[[Item, Watch], Result]


class WorkerLost(Exception):
    """An item has ended every process that was given it."""


@dataclass(frozen=True)
class Raised:
    """In place of a result."""

    error: BaseException


def unwatched() -> None:
    """The watch of work that nobody ends."""


class Executor:
    """Items are drawn only as they are needed, so there may be no end to them.

    Work that is under way ends when the watch raises, the results' generator is closed, or the executor is.
    What a job raises is raised in place of its result. `isolated` keeps a job that might crash or hang out of this
    process, unless the executor is this plain one.
    """

    workers = 1

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Ends the workers that it has started, and what they have started."""

    def completed(
        self,
        job: Job[Item, Result],
        items: Iterable[Item],
        watch: Watch = unwatched,
        *,
        isolated: bool = False,
        lost: Callable[[int, WorkerLost], Result] | None = None,
    ) -> Generator[tuple[int, Result], None, None]:
        """Each item's place and result, as they come. `lost` gives the result of one that ends its workers."""
        with closing(self._outcomes(job, enumerate(items), watch, isolated)) as outcomes:
            for index, outcome in outcomes:
                if lost and isinstance(outcome, Raised) and isinstance(outcome.error, WorkerLost):
                    outcome = lost(index, outcome.error)
                yield index, _result(outcome)

    def ordered(
        self, job: Job[Item, Result], items: Iterable[Item], watch: Watch = unwatched, *, isolated: bool = False
    ) -> Generator[Result, None, None]:
        """The results in the order of the items. An error waits for its turn too."""
        early, turn = dict[int, Any](), 0
        with closing(self._outcomes(job, enumerate(items), watch, isolated)) as outcomes:
            for index, outcome in outcomes:
                early[index] = outcome
                while turn in early:
                    yield _result(early.pop(turn))
                    turn += 1

    def _outcomes(
        self, job: Job[Any, Any], items: Iterator[tuple[int, Any]], watch: Watch, isolated: bool
    ) -> Generator[tuple[int, Any], None, None]:
        for index, item in items:
            yield index, run_here(job, item, watch)


def _result(outcome: Any) -> Any:
    if isinstance(outcome, Raised):
        raise outcome.error
    return outcome


IN_PROCESS = Executor()
_current = ContextVar("executor", default=IN_PROCESS)


def current() -> Executor:
    """Within a job it is always the plain one, so work is spread at one level only."""
    return _current.get()


@contextmanager
def using(executor: Executor) -> Iterator[Executor]:
    """Makes it the current one. Results do not depend on it, so the methods need not hand it down to their batches."""
    token = _current.set(executor)
    try:
        yield executor
    finally:
        _current.reset(token)


def run_here(job: Job[Item, Result], item: Item, watch: Watch) -> Result:
    watch()
    with using(IN_PROCESS):
        return job(item, watch)
