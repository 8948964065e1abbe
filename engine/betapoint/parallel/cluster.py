"""A Dask cluster. Importing this needs the extra `cluster`.

Each of a Dask worker's threads hands its task to a process of ours. Dask cannot end a thread, whereas a process can be
ended, is tuned like every other, has a core to itself, and may crash without taking the Dask worker along.
"""

import logging
import time
import warnings
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError, Future, InvalidStateError
from contextlib import contextmanager, suppress
from functools import partial
from threading import Thread
from typing import Any

import distributed

from betapoint import __version__
from betapoint.model.errors import InputError, shorten
from betapoint.parallel.crew import Crew, Parcel
from betapoint.parallel.dispatch import Reply, dispatch
from betapoint.parallel.executor import Executor, Job, Watch

CONNECT_SECONDS = 3.0
DESERTED_SECONDS = 30.0  # without any worker, before the work is given up
_RECOUNT_SECONDS = 1.0
_crew = Crew()  # of a Dask worker. Its processes end when that does


def _held(key: str, content: bytes) -> Parcel:
    """As the result of a task, a job reaches each worker once, and outlives any of them."""
    return Parcel(key, content)


def _attend(version: str, job: Parcel, item: bytes) -> bytes | None:
    if version != __version__:
        raise RuntimeError(f"a worker has Betapoint {__version__}, not {version}")
    worker = distributed.get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    return _crew.call(job, item, lambda: task.state != "cancelled")


def _settle(future: Future[Any], result: Callable[[], Any]) -> None:
    with suppress(InvalidStateError):  # it has been cancelled meanwhile
        try:
            future.set_result(result())
        except Exception as error:
            future.set_exception(error)


def _release(task: Any) -> None:
    """The scheduler cancels a task that no client wants."""
    with suppress(OSError):
        task.release()


class _Client(distributed.Client):  # type: ignore[misc]
    def __del__(self) -> None:
        """We close ours. Dask's own, on a client that never connected, hangs for seconds and prints a traceback."""


def _connection(address: str) -> Future[Any]:
    """In a thread, because Dask waits for ever on a port that accepts and then says nothing."""
    warnings.filterwarnings("ignore", module="distributed")  # a table of every version that differs, and the like
    connect, client = partial(_Client, address, timeout=CONNECT_SECONDS, set_as_default=False), Future[Any]()
    Thread(target=_settle, args=(client, connect), daemon=True).start()
    return client


class Cluster(Executor):
    """Construction connects. Trouble with the cluster is bad input, of the entry `scheduler ADDRESS`."""

    def __init__(self, address: str) -> None:
        self._entry = f"scheduler {shorten(address)}"
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # it would repeat our messages, at length
        try:
            self._client = _connection(address).result(1.25 * CONNECT_SECONDS)
        except (OSError, TimeoutError):
            advice = "see that `dask scheduler` runs there, and that the address is the one it prints"
            raise self._error(f"no Dask scheduler answers; {advice}") from None
        except Exception as error:
            raise self._error(f"cannot be used ({_brief(error)}); an address looks like tcp://HOST:8786") from None
        self._counted, self._manned = -_RECOUNT_SECONDS, time.monotonic()
        self.room()

    def close(self) -> None:
        with suppress(OSError, TimeoutError):
            self._client.close(timeout=CONNECT_SECONDS)  # the scheduler then cancels whatever was ours

    def room(self) -> int:
        """Workers may come and go."""
        if (now := time.monotonic()) - self._counted > _RECOUNT_SECONDS:
            with self._connected():
                threads = self._client.sync(self._client.scheduler.ncores, callback_timeout=DESERTED_SECONDS)
            self.workers, self._counted = max(1, sum(threads.values())), now
            if threads:
                self._manned = now
            elif now - self._manned > DESERTED_SECONDS:
                raise self._error(f"has had no worker for {DESERTED_SECONDS:g} s; start some with `dask worker`")
        return 3 * self.workers

    def send(self, job: Any, item: bytes) -> Reply:
        with self._connected():
            task, reply = self._client.submit(_attend, __version__, job, item, pure=False), Reply()
            task.add_done_callback(lambda _: _settle(reply, task.result))
        reply.add_done_callback(lambda _: _release(task))
        return reply

    def read(self, reply: Reply) -> bytes | None:
        try:
            return reply.result()
        except distributed.KilledWorker:
            return None
        except (CancelledError, OSError):
            raise self._error("the connection was lost") from None
        except Exception as error:
            raise self._unfit(error) from None

    def _outcomes(
        self, job: Job[Any, Any], items: Iterator[tuple[int, Any]], watch: Watch, isolated: bool
    ) -> Generator[tuple[int, Any], None, None]:
        return dispatch(self._line, job, items, watch)

    @contextmanager
    def _line(self, job: Parcel) -> Iterator["_Line"]:
        with self._connected():
            held = self._client.submit(_held, job.key, job.content, key=f"job-{job.key}")
        self._manned = time.monotonic()
        yield _Line(self, held)

    @contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if isinstance(error, OSError | TimeoutError) or self._client.status != "running":
                raise self._error("the connection was lost") from None
            raise

    def _unfit(self, error: Exception) -> InputError:
        advice = f"the scheduler and every worker need Betapoint {__version__}, with the same Python and Dask"
        return self._error(f"cannot run the work ({_brief(error)}); {advice}")

    def _error(self, cause: str) -> InputError:
        return InputError(self._entry, cause)


class _Line:
    def __init__(self, cluster: Cluster, job: Any) -> None:
        self.room, self.read = cluster.room, cluster.read
        self._cluster, self._job = cluster, job

    def send(self, item: bytes) -> Reply:
        return self._cluster.send(self._job, item)


def _brief(error: Exception) -> str:
    return shorten(str(error) or type(error).__name__, 100)
