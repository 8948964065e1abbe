"""The one source of truth. Panels render the document and send it intents; only it talks to the solver."""

from dataclasses import replace
from enum import Enum, auto
from pathlib import Path

from PySide6.QtCore import QElapsedTimer, QObject, QTimer, Signal

from betapoint.model.errors import InputError
from betapoint.opt.state import Controls, Status
from betapoint.opt.strategies import STRATEGIES
from betapoint.problem.meter import Calls
from betapoint_workbench.session import Iteration, Notice, OpenProject, Selection
from betapoint_workbench.solver import Solver
from betapoint_workbench.worker import Done, Fault

PACES = {"Slow": 1500, "Steady": 500, "Quick": 150, "Full speed": 0}  # least milliseconds per iteration


class Drive(Enum):
    """How far the solver has been asked to go."""

    REST = auto()
    ANALYSE = auto()  # iteration 0 only
    STEP = auto()
    RUN = auto()


class Document(QObject):
    project_changed = Signal()
    iterations_changed = Signal()  # or which of them is shown
    selection_changed = Signal()
    activity_changed = Signal()  # drive, progress, notice or a setting

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.opened: OpenProject | None = None
        self.iterations: list[Iteration] = []
        self.selection = Selection()
        self.drive = Drive.REST
        self.progress: Calls | None = None  # of a long job
        self.notice: Notice | None = None
        self.strategy = "auto"
        self.pace = "Steady"
        self._browsing: int | None = None  # None follows the newest iteration
        self._since_last = QElapsedTimer()
        self._next_step = QTimer(self, singleShot=True)
        self._next_step.timeout.connect(self._submit)
        self._solver = Solver(self)
        self._solver.done.connect(self._on_done)
        self._solver.progressed.connect(self._on_progress)
        self._solver.refused.connect(self._on_refusal)
        self._solver.faulted.connect(self._on_fault)
        self._solver.died.connect(self._on_death)

    @property
    def shown(self) -> Iteration | None:
        return self.iterations[-1 if self._browsing is None else self._browsing] if self.iterations else None

    @property
    def can_go_on(self) -> bool:
        """Whether Run and Step have anything to do."""
        if not self.iterations:
            return self.opened is not None and not (self.opened.obstacle and self.drive != Drive.REST)
        ended = self.iterations[-1].state.status not in (Status.RUNNING, Status.STOPPED)
        return self.opened is not None and not self.opened.obstacle and not ended

    def open(self, path: Path) -> None:
        """Bad input leaves the open project and its run as they are."""
        try:
            opened = OpenProject(path)
        except InputError as error:
            self.report(Notice(error.in_file(path)))
            return
        self._replace(opened)
        self._go(Drive.ANALYSE)

    def close_project(self) -> None:
        self._replace(None)

    def shut_down(self) -> None:
        self._next_step.stop()
        self._solver.close()

    def run(self) -> None:
        self._go(Drive.RUN)

    def step(self) -> None:
        self._go(Drive.STEP)

    def pause(self) -> None:
        """At once. A step is pure, so the one under way is simply dropped and later taken again."""
        self._solver.cancel()
        self._next_step.stop()
        self.drive, self.progress = Drive.REST, None
        self.activity_changed.emit()

    def start_over(self) -> None:
        self.iterations, self._browsing, self.notice = self.iterations[:1], None, None
        self.iterations_changed.emit()
        self.pause()

    def set_strategy(self, name: str) -> None:
        self.strategy = name
        self.activity_changed.emit()

    def set_pace(self, name: str) -> None:
        self.pace = name
        if self._next_step.isActive():
            self._schedule()
        self.activity_changed.emit()

    def show_iteration(self, number: int) -> None:
        self._browsing = max(number, 0) if max(number, 0) < len(self.iterations) - 1 else None
        self.iterations_changed.emit()
        self.activity_changed.emit()

    def select_item(self, index: int | None) -> None:
        member = node = None
        if self.opened and index is not None and (structure := self.opened.problem.structure):
            item = self.opened.items[index]
            member = None if item.member is None else structure.member_index[item.member]
            node = None if item.node is None else structure.node_index[item.node]
        self.select(Selection(index, member, node, self.selection.variable))

    def select_variable(self, index: int | None) -> None:
        self.select(replace(self.selection, variable=index))

    def select(self, selection: Selection) -> None:
        if selection != self.selection:
            self.selection = selection
            self.selection_changed.emit()

    def report(self, notice: Notice | None) -> None:
        self.notice = notice
        self.activity_changed.emit()

    def _replace(self, opened: OpenProject | None) -> None:
        self.pause()
        self.opened, self.iterations, self.selection = opened, [], Selection()
        self._browsing = self.notice = None
        self.project_changed.emit()
        self.activity_changed.emit()

    def _go(self, drive: Drive) -> None:
        if not self.can_go_on:
            return
        self.drive, self.notice = drive, None
        if not self._solver.busy:
            self._submit()
        self.show_iteration(len(self.iterations))

    def _submit(self) -> None:
        assert self.opened
        self._next_step.stop()
        self._since_last.start()
        state, controls = self.iterations[-1].state if self.iterations else None, Controls()
        if state:
            # A run that was stopped at the limit gets as many iterations again.
            allowed = controls.max_iterations * (state.number // controls.max_iterations + 1)
            controls = STRATEGIES[self.strategy].propose(state, replace(controls, max_iterations=allowed))
        self._solver.submit(self.opened.project, state, controls)

    def _schedule(self) -> None:
        self._next_step.start(max(0, PACES[self.pace] - self._since_last.elapsed()))

    def _on_done(self, done: Done) -> None:
        earlier = self.iterations[-1].seconds if self.iterations else 0.0
        self.iterations.append(Iteration(done.state, earlier + done.seconds))
        self.progress = None
        wants_more = self.drive == Drive.RUN or (self.drive == Drive.STEP and done.state.number == 0)
        if wants_more and self.can_go_on and done.state.status == Status.RUNNING:
            self._schedule()
        else:
            self.drive = Drive.REST
        self.iterations_changed.emit()
        self.activity_changed.emit()

    def _on_progress(self, calls: Calls) -> None:
        self.progress = calls
        self.activity_changed.emit()

    def _on_refusal(self, error: InputError) -> None:
        assert self.opened
        self._halt(Notice(error.in_file(self.opened.path)))

    def _on_fault(self, fault: Fault) -> None:
        self._halt(Notice(f"The solver met an internal error ({fault.summary}). No iteration is lost.", fault.details))

    def _on_death(self) -> None:
        advice = "Run or Step starts a new one and goes on" if self.can_go_on else "a new one starts when it is needed"
        self._halt(Notice(f"The solver's process ended unexpectedly. Every finished iteration is kept; {advice}."))

    def _halt(self, notice: Notice) -> None:
        self.notice = notice
        self.pause()
