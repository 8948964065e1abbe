"""Keeping the open run on disk: in its own file or, until it has one, in a folder of unsaved runs."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, Signal

from betapoint.runs.storage import SUFFIX, NotSaved, Recorder
from betapoint.runs.tree import Run

MOST_UNSAVED = 30


@dataclass(frozen=True)
class Unsaved:
    path: Path
    modified: float
    crashed: bool  # the program that had it open never let go of it


class Keeper(QObject):
    """Writes in a thread of its own, because a slow disk must not stall the window."""

    failed = Signal(str)

    def __init__(self, folder: Path, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._folder, self._thread = folder, ThreadPoolExecutor(1)
        self._recorder: Recorder | None = None
        self._lock: QLockFile | None = None  # held while the file is in the folder of unsaved runs
        self._failing = False

    @property
    def path(self) -> Path | None:
        """The run's own file, if it has one."""
        return self._recorder.path if self._recorder and not self._lock else None

    def unsaved(self) -> list[Unsaved]:
        """Newest first, without those that are open. A crash is told of once."""
        found = []
        for path in self._folder.glob(f"*{SUFFIX}"):
            crashed, lock = _lock_path(path).exists(), _lock(path)
            with suppress(OSError):
                found += [Unsaved(path, path.stat().st_mtime, crashed)] if lock.tryLock(0) else []
            lock.unlock()
        return sorted(found, key=lambda each: -each.modified)

    def adopt(self, path: Path, run: Run) -> None:
        """Goes on with a file that holds the run."""
        self._recorder = Recorder(path, run)
        if path.resolve().parent == self._folder.resolve():
            self._hold(path)

    def keep(self, run: Run) -> None:
        """A run that has not left its start is not worth a file."""
        if self._recorder is None and len(run.nodes) > 1:
            self._begin(run)
        if self._recorder:
            self._thread.submit(self._write, self._recorder, run)

    def save_as(self, path: Path, run: Run) -> Recorder:
        """Raises `NotSaved`, and then goes on as before."""
        same = self._recorder and self._recorder.path.resolve() == path.resolve() and not self._failing
        recorder = self._recorder if self._recorder and same else Recorder(path)
        self._thread.submit(recorder.save, run).result()
        if self._recorder and self._lock and not same:
            self.discard(self._recorder.path)
        self._let_go()
        self._recorder = recorder
        return recorder

    def discard(self, path: Path) -> None:
        with suppress(OSError):
            path.unlink()

    def secure(self, run: Run) -> bool:
        """Whether all of the run is on disk, after a last try among the unsaved runs if its own file has failed."""
        if self._recorder is None or self._written(run):
            return True
        if not self._lock:
            self._begin(run)
        return self._written(run)

    def release(self) -> None:
        self._thread.submit(self._let_go).result()

    def _written(self, run: Run) -> bool:
        assert self._recorder
        with suppress(NotSaved):
            self._thread.submit(self._recorder.save, run).result()
        return self._recorder.holds(run)

    def _begin(self, run: Run) -> None:
        with suppress(OSError):  # the recorder will tell of it
            self._folder.mkdir(parents=True, exist_ok=True)
        for old in self.unsaved()[MOST_UNSAVED - 1 :]:
            self.discard(old.path)
        stem = "".join(letter if letter.isalnum() else "-" for letter in Path(run.source.name).stem[:80])
        paths = (self._folder / f"{stem} {time.strftime('%Y-%m-%d %H.%M')} {number}{SUFFIX}" for number in count(1))
        path = next(path for path in paths if not (path.exists() or _lock_path(path).exists()))
        self._recorder = Recorder(path)
        self._hold(path)

    def _hold(self, path: Path) -> None:
        self._lock = _lock(path)
        self._lock.tryLock(0)

    def _let_go(self) -> None:
        if self._lock:
            self._lock.unlock()
        self._recorder, self._lock, self._failing = None, None, False

    def _write(self, recorder: Recorder, run: Run) -> None:
        try:
            recorder.save(run)
        except NotSaved as error:
            if not self._failing:
                self.failed.emit(f"{recorder.path}: cannot be written: {error}. The run goes on in memory.")
            self._failing = True
        else:
            self._failing = False


def _lock_path(path: Path) -> Path:
    return path.with_suffix(".lock")


def _lock(path: Path) -> QLockFile:
    lock = QLockFile(str(_lock_path(path)))
    lock.setStaleLockTime(0)  # stale only once its process has gone
    return lock
