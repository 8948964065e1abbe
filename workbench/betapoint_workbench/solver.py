"""The window's end of the worker process. Nothing here waits for the worker."""

import multiprocessing
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from ctypes import c_bool, c_longlong
from threading import Event

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from betapoint.model.errors import InputError
from betapoint.model.project import Project
from betapoint_workbench import placing
from betapoint_workbench.worker import Done, Errand, Fault, Job, Task, serve

_BUSY_MS, _IDLE_MS = 4, 100
_SPAWN = multiprocessing.get_context("spawn")  # a fork of a Qt process is not safe


class _Worker:
    def __init__(self, wanted: c_longlong) -> None:
        inbox, self._jobs = _SPAWN.Pipe(duplex=False)
        self.replies, outbox = _SPAWN.Pipe(duplex=False)
        self._started, self._stopped = _SPAWN.RawValue(c_bool, False), Event()
        arguments = inbox, outbox, wanted, self._started
        self.process = _SPAWN.Process(target=serve, args=arguments, name="betapoint-solver", daemon=True)
        self.process.start()
        inbox.close()  # with only the worker holding these ends, its death shows as the end of the pipe
        outbox.close()
        self.project: Project | None = None
        self._sender = ThreadPoolExecutor(1)  # a large job fills the pipe, and the worker may still be starting

    def send(self, job: Job | Errand) -> None:
        self._sender.submit(self._deliver, job)

    def _deliver(self, job: Job | Errand) -> None:
        """On Windows we hold the worker's ends until it has started. Were it to die sooner, writing would block."""
        while not self._started.value:
            if self._stopped.wait(0.005):
                return
        self._jobs.send(job)

    def has_news(self) -> bool:
        """Raises EOFError if it has died before it could start, which for that reason no pipe shows."""
        if not (self._started.value or self.process.is_alive()):
            raise EOFError
        return bool(self.replies.poll())

    def stop(self) -> None:
        self._stopped.set()
        self.process.kill()
        self.process.join()
        self._sender.shutdown(cancel_futures=True)
        self._jobs.close()
        self.replies.close()


class Solver(QObject):
    """Runs one job at a time. A job ends in one of `done`, `refused`, `faulted` and `died`, unless it is cancelled."""

    done = Signal(object)  # Done
    progressed = Signal(object)  # Calls, or a task's own news
    refused = Signal(object)  # InputError
    faulted = Signal(object)  # Fault
    died = Signal()

    def __init__(self, parent: QObject | None = None, *, eager: bool = True) -> None:
        """Unless it is `eager`, the process starts with the first job."""
        super().__init__(parent)
        self._wanted = _SPAWN.RawValue(c_longlong, 0)  # no lock, which a killed worker could leave held
        self._count = 0
        self._worker: _Worker | None = _Worker(self._wanted) if eager else None
        self._timer = QTimer(self)
        self._timer.setTimerType(Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._poll)
        self._timer.start(_IDLE_MS)

    @property
    def busy(self) -> bool:
        return bool(self._wanted.value)

    def submit(self, project: Project, task: Task) -> None:
        worker = self._engage()
        placement = placing.chosen() if project.models else None
        worker.send(Job(self._count, None if project is worker.project else project, task, placement))
        worker.project = project

    def send_on_errand(self, task: Callable[[], object]) -> None:
        self._engage().send(Errand(self._count, task))

    def cancel(self) -> None:
        self._wanted.value = 0
        self._timer.setInterval(_IDLE_MS)

    def close(self) -> None:
        self.cancel()
        self._timer.stop()
        if self._worker:
            self._worker.stop()
            self._worker = None

    def _engage(self) -> _Worker:
        self._worker = self._worker or _Worker(self._wanted)
        self._count += 1
        self._wanted.value = self._count
        self._timer.start(_BUSY_MS)
        return self._worker

    def _poll(self) -> None:
        try:
            if not (self._worker and self._worker.has_news()):
                return
            number, reply = self._worker.replies.recv()
        except (EOFError, OSError):
            self.close()  # the next job starts a new worker
            self.died.emit()
            return
        if number != self._wanted.value:
            return
        for kind, signal in ((Done, self.done), (InputError, self.refused), (Fault, self.faulted)):
            if isinstance(reply, kind):
                self.cancel()
                signal.emit(reply)
                return
        self.progressed.emit(reply)
        if self._worker:  # news can come faster than the timer
            QTimer.singleShot(0, self._timer, self._poll)
