"""A folder of work that has no file of its own. A lock beside each file tells whether a window has it open."""

import time
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from PySide6.QtCore import QLockFile

MOST_UNSAVED = 30


@dataclass(frozen=True)
class Unsaved:
    path: Path
    modified: float
    crashed: bool  # the program that had it open never let go of it
    kind: str  # "run" or "model"

    @property
    def name(self) -> str:
        return self.path.stem.partition(" ")[0]


class Shelf:
    """Of the files with one suffix."""

    def __init__(self, folder: Path, suffix: str, kind: str) -> None:
        self._folder, self._suffix, self._kind = folder, suffix, kind
        self._lock: QLockFile | None = None

    @property
    def holding(self) -> bool:
        return self._lock is not None

    def has(self, path: Path) -> bool:
        return path.suffix == self._suffix and path.resolve().parent == self._folder.resolve()

    def unsaved(self) -> list[Unsaved]:
        """Newest first, without those that are open. A crash is told of once."""
        found = []
        for path in self._folder.glob(f"*{self._suffix}"):
            crashed, lock = _lock_path(path).exists(), _lock(path)
            with suppress(OSError):
                found += [Unsaved(path, path.stat().st_mtime, crashed, self._kind)] if lock.tryLock(0) else []
            lock.unlock()
        return sorted(found, key=lambda each: -each.modified)

    def reserve(self, name: str) -> Path:
        """A new place, which is held. The oldest work makes room."""
        with suppress(OSError):  # writing will tell of it
            self._folder.mkdir(parents=True, exist_ok=True)
        for old in self.unsaved()[MOST_UNSAVED - 1 :]:
            discard(old.path)
        stem = "".join(letter if letter.isalnum() else "-" for letter in Path(name).stem[:80])
        paths = (self._folder / f"{stem} {time.strftime('%Y-%m-%d %H.%M')} {it}{self._suffix}" for it in count(1))
        path = next(path for path in paths if not (path.exists() or _lock_path(path).exists()))
        self.hold(path)
        return path

    def hold(self, path: Path) -> None:
        self.let_go()
        self._lock = _lock(path)
        self._lock.tryLock(0)

    def let_go(self) -> None:
        if self._lock:
            self._lock.unlock()
        self._lock = None


def discard(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


def _lock_path(path: Path) -> Path:
    return path.with_name(f"{path.name}.lock")


def _lock(path: Path) -> QLockFile:
    lock = QLockFile(str(_lock_path(path)))
    lock.setStaleLockTime(0)  # stale only once its process has gone
    return lock
