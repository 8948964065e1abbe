"""What local processes and a cluster share: keeping the workers fed, and giving a lost task to another."""

import pickle
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import AbstractContextManager
from itertools import islice
from typing import Any, Protocol, TypeAlias
from uuid import uuid4

import cloudpickle

from betapoint.parallel.crew import Parcel
from betapoint.parallel.executor import Job, Raised, Watch, WorkerLost

ATTEMPTS = 3
_POLL = 0.05

Reply: TypeAlias = Future[bytes | None]  # None if its worker died


class Line(Protocol):
    """The way to the workers, for one job."""

    def room(self) -> int:
        """How many tasks to keep under way."""

    def send(self, item: bytes) -> Reply: ...

    def read(self, reply: Reply) -> bytes | None: ...


def dispatch(
    open_line: Callable[[Parcel], AbstractContextManager[Line]],
    job: Job[Any, Any],
    items: Iterator[tuple[int, Any]],
    watch: Watch,
) -> Generator[tuple[int, Any], None, None]:
    sent: dict[Reply, tuple[int, bytes, int]] = {}  # the place, the item and which attempt it is
    with open_line(Parcel(uuid4().hex, cloudpickle.dumps(job))) as line:
        try:
            while True:
                watch()
                for index, item in islice(items, max(0, line.room() - len(sent))):
                    packed = cloudpickle.dumps(item)
                    sent[line.send(packed)] = index, packed, 1
                if not sent:
                    return
                for reply in sorted(wait(sent, _POLL, FIRST_COMPLETED).done, key=sent.__getitem__):
                    index, packed, attempt = sent.pop(reply)
                    if (outcome := line.read(reply)) is not None:
                        yield index, pickle.loads(outcome)
                    elif attempt < ATTEMPTS:
                        sent[line.send(packed)] = index, packed, attempt + 1
                    else:
                        cause = f"its process ended unexpectedly, {ATTEMPTS} times; it may have run out of memory"
                        yield index, Raised(WorkerLost(cause))
        finally:
            for reply in sent:
                reply.cancel()
