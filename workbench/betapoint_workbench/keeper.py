"""Keeping the open run on disk: in its own file or, until it has one, in a folder of unsaved runs."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from betapoint.runs.storage import SUFFIX, NotSaved, Recorder
from betapoint.runs.tree import Run
from betapoint_workbench.shelf import Shelf, discard


class Keeper(QObject):
    """Writes in a thread of its own, because a slow disk must not stall the window."""

    failed = Signal(str)

    def __init__(self, folder: Path, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.shelf, self._thread = Shelf(folder, SUFFIX, "run"), ThreadPoolExecutor(1)
        self._recorder: Recorder | None = None
        self._failing = False

    @property
    def path(self) -> Path | None:
        """The run's own file, if it has one."""
        return self._recorder.path if self._recorder and not self.shelf.holding else None

    def adopt(self, path: Path, run: Run) -> None:
        """Goes on with a file that holds the run."""
        self._recorder = Recorder(path, run)
        if self.shelf.has(path):
            self.shelf.hold(path)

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
        if self._recorder and self.shelf.holding and not same:
            discard(self._recorder.path)
        self._let_go()
        self._recorder = recorder
        return recorder

    def secure(self, run: Run) -> bool:
        """Whether all of the run is on disk, after a last try among the unsaved runs if its own file has failed."""
        if self._recorder is None or self._written(run):
            return True
        if not self.shelf.holding:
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
        self._recorder = Recorder(self.shelf.reserve(run.source.name))

    def _let_go(self) -> None:
        self.shelf.let_go()
        self._recorder, self._failing = None, False

    def _write(self, recorder: Recorder, run: Run) -> None:
        try:
            recorder.save(run)
        except NotSaved as error:
            if not self._failing:
                self.failed.emit(f"{recorder.path}: cannot be written: {error}. The run goes on in memory.")
            self._failing = True
        else:
            self._failing = False
