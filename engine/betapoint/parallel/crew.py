"""Worker processes, seen from the process that starts them.

They are plain subprocesses. Those of `multiprocessing` would run the user's script again, and cannot be started by a
daemon, which the window's solver and a Dask worker both are.
"""

import pickle
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from threading import Lock, Thread

from betapoint.parallel.family import Family

_START = "import sys; sys.path[:] = sys.argv[1:]; from betapoint.parallel.serving import serve; serve()"
_POLL = 0.05
_GRACE = 0.5  # seconds for an unwanted task to end by itself, which is about what a new process would cost


@dataclass(frozen=True)
class Parcel:
    """A pickled job."""

    key: str
    content: bytes


class _Worker:
    def __init__(self) -> None:
        words = [sys.executable, "-c", _START, *map(str, sys.path)]
        self._process = Family(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.ready = self.ended = False
        self._key = ""  # of the job that it holds
        self._ending = Lock()
        self._replies = SimpleQueue[bytes | None]()
        Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        assert self._process.stdout
        with self._process.stdout as replies, suppress(EOFError, OSError, pickle.UnpicklingError):
            pickle.load(replies)
            self.ready = True
            while True:
                self._replies.put(pickle.load(replies))
        self.end()

    def call(self, job: Parcel, item: bytes, wanted: Callable[[], bool]) -> bytes | None:
        assert self._process.stdin
        with suppress(OSError, ValueError):  # it has died, which the listener reports
            pickle.dump((None if job.key == self._key else job.content, item), self._process.stdin)
            self._process.stdin.flush()
        self._key, last_wanted = job.key, time.monotonic()
        while time.monotonic() - last_wanted < _GRACE or wanted():
            with suppress(Empty):
                return self._replies.get(timeout=_POLL)
            if wanted():
                last_wanted = time.monotonic()
        self.end()
        return None

    def end(self) -> None:
        with self._ending:
            if self.ended:
                return
            self.ended = True
            self._process.end()
            assert self._process.stdin
            with suppress(OSError):
                self._process.stdin.close()
            self._replies.put(None)


class Crew:
    """It grows to as many workers as there are threads that call it at once."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._all: list[_Worker] = []
        self._idle: list[_Worker] = []
        self._dismissed = False

    @property
    def ready(self) -> bool:
        return any(worker.ready and not worker.ended for worker in self._all)

    def hire(self, count: int) -> None:
        """Starts workers until there are so many, and does not wait for them."""
        with self._lock:
            while len(self._all) < count:
                self._idle.append(self._start())

    def call(self, job: Parcel, item: bytes, wanted: Callable[[], bool]) -> bytes | None:
        """The pickled outcome; None if the worker died, or was ended because the task was no longer wanted."""
        with self._lock:
            if self._dismissed:
                return None
            self._idle = [worker for worker in self._idle if not worker.ended]
            worker = self._idle.pop() if self._idle else self._start()
        reply = worker.call(job, item, wanted)
        with self._lock:
            self._idle.append(worker)
        return reply

    def dismiss(self) -> None:
        with self._lock:
            self._dismissed = True
        for worker in self._all:
            worker.end()

    def _start(self) -> _Worker:
        self._all = [*(worker for worker in self._all if not worker.ended), _Worker()]
        return self._all[-1]
