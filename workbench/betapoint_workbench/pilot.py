"""Asking the solver for one thing after another, at a pace that can be watched."""

from collections.abc import Callable
from enum import Enum, auto
from functools import partial

from PySide6.QtCore import QElapsedTimer, QObject, QTimer, Signal

from betapoint.model.project import Project
from betapoint.opt.controls import Controls
from betapoint.opt.state import State
from betapoint.problem.meter import Calls
from betapoint_workbench.solver import Solver
from betapoint_workbench.worker import iterating

PACES = {"Slow": 1500, "Steady": 500, "Quick": 150, "Full speed": 0}  # least milliseconds per iteration


class Drive(Enum):
    """How far the solver has been asked to go."""

    REST = auto()
    ANALYSE = auto()  # iteration 0 only
    LOOK = auto()  # a final check or a what-if, which is no iteration
    STEP = auto()
    RUN = auto()


class Pilot(QObject):
    changed = Signal()

    def __init__(self, next_job: Callable[[], tuple[Project, State | None, Controls]], parent: QObject) -> None:
        super().__init__(parent)
        self.drive, self.pace = Drive.REST, "Steady"
        self.progress: Calls | None = None  # of a long job
        self.steps = 0  # since it last set off
        self.solver = Solver(self)
        self.solver.progressed.connect(self._on_progress)
        self._next_job, self._since_last = next_job, QElapsedTimer()
        self._next_step = QTimer(self, singleShot=True)
        self._next_step.timeout.connect(self._submit)

    @property
    def moving(self) -> bool:
        return self.drive in (Drive.STEP, Drive.RUN)

    def go(self, drive: Drive) -> None:
        """At once. A step is pure, so one that is under way is simply dropped."""
        self.drive, self.progress, self.steps = drive, None, 0
        self.solver.cancel()
        self._next_step.stop()
        if drive != Drive.REST:
            self._submit()
        self.changed.emit()

    def go_on(self) -> None:
        self.progress = None
        self.steps += 1
        self._schedule()

    def set_pace(self, name: str) -> None:
        self.pace = name
        if self._next_step.isActive():
            self._schedule()
        self.changed.emit()

    def retry(self) -> None:
        """The job under way was asked for with controls that have since changed."""
        if self.solver.busy:
            self._submit()

    def shut_down(self) -> None:
        self._next_step.stop()
        self.solver.close()

    def _schedule(self) -> None:
        self._next_step.start(max(0, PACES[self.pace] - self._since_last.elapsed()))

    def _submit(self) -> None:
        self._since_last.start()
        project, state, controls = self._next_job()
        self.solver.submit(project, partial(iterating, state, controls, self.drive == Drive.LOOK))

    def _on_progress(self, calls: Calls) -> None:
        self.progress = calls
        self.changed.emit()
