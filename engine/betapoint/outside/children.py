"""A model's process: in a folder of its own, with no shell, and ended together with all that it starts."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Thread
from typing import IO

from betapoint.outside import guard
from betapoint.parallel.executor import Watch
from betapoint.parallel.family import Family

FOLDER_VARIABLE = "BETAPOINT_PROJECT_FOLDER"
_POLL = 0.05
_TAIL_BYTES, _TAIL_LINES = 4000, 20


class _Guard:
    def __init__(self) -> None:
        self.folder = tempfile.mkdtemp(prefix="betapoint-")
        self._process = subprocess.Popen(
            [sys.executable, "-I", "-S", guard.__file__, self.folder],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
            creationflags=getattr(subprocess, "DETACHED_PROCESS", 0),  # the same, on Windows
        )

    def tell(self, number: int) -> None:
        assert self._process.stdin
        with suppress(OSError):
            self._process.stdin.write(b"%d\n" % number)


@cache
def _guard_of(process: int) -> _Guard:
    """A fork needs one of its own."""
    return _Guard()


class Child:
    """Construction starts it, or raises OSError. Its error output goes to a file, which cannot fill up and block it."""

    def __init__(self, words: Sequence[str], project: Path, given: bytes | None = None) -> None:
        """With its whole input `given`, it is a program that answers once. Otherwise it answers line by line."""
        self._guard = _guard_of(os.getpid())
        Path(self._guard.folder).mkdir(0o700, exist_ok=True)  # the system may have tidied it away
        self._folder = folder = Path(tempfile.mkdtemp(dir=self._guard.folder))
        self._answers = SimpleQueue[bytes]()
        self._heard = 0  # of its error output, before the question at hand
        try:
            (folder / "work").mkdir()
            (folder / "input").write_bytes(given or b"")
            with (
                (folder / "input").open("rb") as question,
                (folder / "output").open("wb") as answer,
                (folder / "errors").open("wb") as errors,
            ):
                self._process = Family(
                    words,
                    stdin=subprocess.PIPE if given is None else question,
                    stdout=subprocess.PIPE if given is None else answer,
                    stderr=errors,
                    cwd=folder / "work",
                    env=os.environ | {FOLDER_VARIABLE: str(project)},
                )
        except OSError:
            shutil.rmtree(folder, ignore_errors=True)
            raise
        self._guard.tell(self._process.pid)
        if self._process.stdout:
            self._in_thread(self._listen, self._process.stdout)
        self._in_thread(self._await_end)

    @property
    def status(self) -> int | None:
        return self._process.returncode

    def ask(self, line: bytes) -> None:
        assert self._process.stdin
        self._heard = (self._folder / "errors").stat().st_size
        with suppress(OSError):  # it has died, which the answer will show
            self._process.stdin.write(line + b"\n")
            self._process.stdin.flush()

    def answer(self, seconds: float, watch: Watch) -> bytes:
        """Its next line; nothing once it has ended. Raises TimeoutError."""
        deadline = time.monotonic() + seconds
        while True:
            with suppress(Empty):
                return self._answers.get(timeout=_POLL)
            watch()
            if time.monotonic() > deadline:
                raise TimeoutError

    def output(self) -> bytes:
        return (self._folder / "output").read_bytes()

    def complaints(self) -> str:
        """The end of its error output or, if there is none, of its other output."""
        return _tail(self._folder / "errors", self._heard) or _tail(self._folder / "output", 0)

    def end(self) -> None:
        self._process.end()
        self._guard.tell(-self._process.pid)
        if self._process.stdin:
            with suppress(OSError):
                self._process.stdin.close()
        shutil.rmtree(self._folder, ignore_errors=True)

    @staticmethod
    def _in_thread(task: Callable[..., None], *arguments: object) -> None:
        Thread(target=task, args=arguments, daemon=True).start()

    def _listen(self, lines: IO[bytes]) -> None:
        with lines:
            for line in lines:
                self._answers.put(line)

    def _await_end(self) -> None:
        """Not for the end of its output, which something that it has started may hold open."""
        self._process.wait()
        self._answers.put(b"")


def _tail(path: Path, start: int) -> str:
    with path.open("rb") as file:
        file.seek(max(start, path.stat().st_size - _TAIL_BYTES))
        return "\n".join(file.read(_TAIL_BYTES).decode(errors="replace").strip().splitlines()[-_TAIL_LINES:])
