"""The one source of truth. Panels render the document and send it intents; only it talks to the solver."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject

from betapoint.editing.baking import baked
from betapoint.editing.draft import Draft
from betapoint.editing.writing import Data
from betapoint.model.errors import InputError
from betapoint.model.project import Project
from betapoint.opt.advice import repair
from betapoint.opt.breakpoints import MAX_ITERATIONS, Breakpoints
from betapoint.opt.controls import Controls
from betapoint.opt.intervention import Intervention
from betapoint.opt.state import State, Status
from betapoint.opt.step import check_adoptable, forecast
from betapoint.outside.files import models_folder
from betapoint.runs.driver import can_go_on, next_controls
from betapoint.runs.script import Script
from betapoint.runs.storage import is_database, read_run
from betapoint.runs.tree import Node, Run, Source, bind
from betapoint_workbench import backup
from betapoint_workbench.contents import NO_RUN, Contents
from betapoint_workbench.following import check_onward
from betapoint_workbench.keeper import Keeper
from betapoint_workbench.origin import Origin
from betapoint_workbench.permit import Permit, refused
from betapoint_workbench.pilot import Drive, Pilot
from betapoint_workbench.position import Position
from betapoint_workbench.session import Notice, OpenProject, Selection, Snapshot
from betapoint_workbench.shelf import Unsaved
from betapoint_workbench.worker import Done, Fault


class Document(Contents):
    def __init__(self, unsaved_runs: Path, parent: QObject | None = None) -> None:
        super().__init__(unsaved_runs, parent)
        self.permit = Permit(self)
        self.permit.noticed.connect(self.report)
        self.keeper = Keeper(unsaved_runs, self)
        self.keeper.failed.connect(self._on_unwritable)
        self.pilot = Pilot(self._next_job, self)
        self.pilot.changed.connect(self.activity_changed)
        solver = self.pilot.solver
        solver.done.connect(self._on_done)
        solver.refused.connect(self._on_refusal)
        solver.faulted.connect(self._on_fault)
        solver.died.connect(self._on_death)

    @property
    def can_go_on(self) -> bool:
        """Whether Run and Step have anything to do."""
        if (head := self.position.head) is None:
            return self.opened is not None and (self.steerable or self.pilot.drive == Drive.REST)
        return self.steerable and can_go_on(head.state, self.position.draft)

    # Files

    def unsaved(self) -> list[Unsaved]:
        """Models come first: a run can be made again."""
        return self.editor.backup.shelf.unsaved() + self.keeper.shelf.unsaved()

    def open(self, path: Path) -> None:
        """A project, which need not be valid, a run, or recovered edits. Bad input leaves what is open as it is."""
        try:
            if path.suffix == backup.SUFFIX:
                self._begin(*backup.recovered(path), saved=False, copy=path)
            elif is_database(path):
                self._resume(path, read_run(path))
            else:
                self._begin(*Origin.read(path))
        except InputError as error:
            mendable = path.suffix.lower() == ".toml" and path.is_file()  # in a text editor
            self.report(Notice(error.in_file(path), command="show file" * mendable, path=path))

    def begin(self, data: Data, stem: str) -> None:
        """A project that has no file yet."""
        self._begin(Origin(f"{stem}.toml"), Draft.of(data), saved=False)

    def save(self, path: Path) -> None:
        """Results that are of this very model take its file's name, for the report. Raises bad input."""
        self.editor.save(path)
        self.permit.home = path.absolute()
        if self.permit.lacking and not self.permit.folder:  # only now do its models' paths mean anything
            self.start_afresh()
        if self.opened and not self.stale and (run := self.position.run).source.name != path.name:
            self.position = replace(self.position, run=replace(run, source=replace(run.source, name=path.name)))

    def reload(self) -> None:
        try:
            self.editor.reload()
        except InputError as error:
            self.report(Notice(error.in_file(self.editor.origin.path)))
        else:
            self.report(None)
            self.adopt()

    def adopt(self, *, anyway: bool = False) -> bool:
        """Starts a run of the model as it has been edited, unless there is one; or says why it cannot."""
        draft, origin = self.editor.draft, self.editor.origin
        if draft and (anyway or self.stale or not self.opened):
            path = origin.path or Path(origin.name)
            try:
                run = Run(self.permit.located(Source(origin.name, draft.text)))
                opened = OpenProject(path, bind(run))
            except InputError as error:
                self.report(Notice(error.in_file(path)))
                return False
            if opened.obstacle:  # its one analysis should be the full one
                run = replace(run, source=replace(run.source, start=Intervention(strategy="std")))
            self._replace(opened, run)
        return draft is not None

    def start_afresh(self) -> None:
        self.adopt(anyway=True)

    def allow(self) -> None:
        """The outside models may run. Raises bad input."""
        self.permit.grant()
        self.notice = None
        if not self.position.run.nodes:
            self.pilot.go(Drive.ANALYSE)
        self._move(self.position)  # a change may have been waiting for its analysis

    def forbid(self) -> None:
        self.permit.withdraw()
        self.pause()

    def close_project(self) -> None:
        self._begin(Origin(""), None)

    def shut_down(self) -> None:
        self.pilot.shut_down()
        self.editor.shut_down()
        self.permit.shut_down()
        self.keeper.secure(self.position.run)
        self.keeper.release()

    def follow(self, script: Script) -> None:
        """From the iteration shown on; or, if the script says how to start, in a new run. Raises bad input."""
        assert self.opened
        if script.start or not (shown := self.position.shown):
            run = Run(replace(self.position.run.source, start=script.start, script=script.at))
            opened = OpenProject(self.opened.path, bind(run))
            script.check(opened.problem, run.source.controls(opened.problem))
            self._replace(opened, run, bound=self._bound)
        else:
            check_onward(script, self.opened.problem, shown.state)
            self._move(replace(self.position.headed(shown).with_changes(()), script=script.at))
        self.set_breakpoints(script.breakpoints)

    def edit(self, label: str, make: Callable[[Data], Data]) -> None:
        """Changes the model, or says why not."""
        try:
            data = make(self.editor.data)
        except InputError as error:
            self.report(Notice(f"That change is not possible: {error}."))
        else:
            self.notice = None
            self.editor.change(label, data)

    # Running

    def run(self) -> None:
        self._go(Drive.RUN)

    def step(self) -> None:
        self._go(Drive.STEP)

    def pause(self) -> None:
        self.pilot.go(Drive.REST)

    def check(self) -> None:
        """The final check of what is shown, as a side look."""
        self.report(None)
        if self.shown and self.shown.state.check and not self.shown.is_forecast:
            self.checked.emit()
        elif self.shown:
            self.pilot.go(Drive.LOOK)

    def repair(self) -> None:
        if self.look and self.look.state.check and (remedy := repair(self.look.state)):
            self.steer(remedy)
        self.restart_here()
        self.run()

    def set_breakpoints(self, breakpoints: Breakpoints) -> None:
        self.breakpoints = breakpoints
        self.activity_changed.emit()

    # Steering

    def steer(self, change: Intervention) -> None:
        """Makes the change at the iteration shown, or raises bad input. During a run, the next step has it."""
        if not (self.opened and change):
            return
        position, source = self.position.changed(change), self.position.run.source
        controls = position.head.state.controls if position.head else source.controls(self.opened.problem)
        controls = position.draft.applied(self.opened.problem, controls)
        if position.head:
            check_adoptable(self.opened.problem, position.head.state, controls)
        opening = Intervention(strategy=change.strategy, characteristic_start=change.characteristic_start)
        if change == opening and len(position.run.nodes) <= 1 and not position.changes[:-1] and not self.keeper.path:
            self._start_again(Run(replace(source, start=source.start.then(change))))
        else:
            self._move(position)

    def refuse(self, error: InputError) -> None:
        self.look = None
        self._move(self.position)  # takes back a forecast, and whatever a control was showing
        self.report(Notice(f"That change is not possible: {error}."))

    def try_values(self, values: Mapping[str, float]) -> None:
        """What if design variables had these values: at once, from the gradients."""
        if self.opened and (shown := self.shown):
            self.notice = None
            self.pause()
            with suppress(InputError):  # a design that makes no sense has no forecast
                assessment = forecast(self.opened.problem, shown.state, {**self.controls.design, **values})
                self.look = replace(shown, forecast=assessment)
                self.view_changed.emit()

    def undo(self) -> None:
        self._move(self.position.undone())

    # History

    def show(self, node: Node) -> None:
        """At rest, Run will go on from it if it is the end of a branch, or if changes wait there."""
        position = self.position
        onward = (position.run.tip(node.branch) is node or node.id in position.waiting) and not self.pilot.moving
        if node is not position.shown:
            self._move(position.headed(node) if onward else position.showing(node))

    def restart_here(self) -> None:
        if self.position.shown:
            self.pause()
            self._move(self.position.headed(self.position.shown))

    def rename(self, branch: int, name: str) -> None:
        """Raises bad input."""
        self.position = replace(self.position, run=self.position.run.renamed(branch, name))
        self.keeper.keep(self.position.run)
        self.view_changed.emit()

    # Beginning and moving

    def _begin(self, origin: Origin, draft: Draft | None, *, saved: bool = True, copy: Path | None = None) -> None:
        self.editor.load(origin, draft, saved=saved)
        self.permit.begin(origin.path)
        if copy and self.editor.backup.shelf.has(copy):
            self.editor.backup.adopt(copy)
        self._bound = None
        if not self.adopt():
            reason = self.notice if draft and saved else None  # of a new model, the list of problems says enough
            self._replace(None, NO_RUN.run)
            self.notice = reason
        if copy:
            self.notice = Notice(
                "These edits were recovered, and are not saved yet.", good=True, command="save project"
            )
        elif origin.encoding.caveat and not self.notice:
            self.notice = Notice(f"{origin.name} {origin.encoding.caveat}.", good=True)
        self.file_changed.emit()
        self.editor.announce()

    def _resume(self, path: Path, run: Run) -> None:
        opened, source = OpenProject(path, bind(run)), run.source
        draft = baked(source, source.controls(opened.problem), opened.problem.design.start)
        self.editor.load(Origin(source.name), draft)
        self.permit.begin(models_folder(path, source.folder) / path.name)
        self._replace(opened, run, stored=True)
        self.file_changed.emit()
        self.editor.announce()

    def _replace(
        self, opened: OpenProject | None, run: Run, *, stored: bool = False, bound: Draft | None = None
    ) -> None:
        self.pause()
        self.keeper.secure(self.position.run)
        again = opened and not stored and self._bound and self.position.run.nodes[1:]
        kept = f"in {self.keeper.path}" if self.keeper.path else "on the start page"
        self.keeper.release()
        if opened and stored:
            self.keeper.adopt(opened.path, run)
        self.opened, self.position, self._snapshots = opened, Position.newest(run), []
        self.permit.follow(run.source if opened else None)
        self.selection, self.overlays, self.breakpoints = Selection(), frozenset(), Breakpoints()
        self.look, self.stopped_by, self._bound = None, "", bound or self.editor.draft
        self.notice = Notice(f"This is a new run. The earlier one is {kept}.", good=True) if again else None
        self.project_changed.emit()
        self.pilot.go(Drive.ANALYSE if opened and not (run.nodes or self.permit.lacking) else Drive.REST)

    def _start_again(self, run: Run) -> None:
        """While there is only iteration 0, a strategy is chosen for it too, as on the command line."""
        self.position, self._snapshots, self.look, self.notice = Position.newest(run), [], None, None
        self.pilot.go(self.pilot.drive if self.pilot.moving else Drive.ANALYSE)
        self.view_changed.emit()

    def _move(self, position: Position) -> None:
        """Changes that alter the results are analysed at once. A forecast of them stands until that is done."""
        was, look = self.position, self.look
        self.position, self.look, self.notice, self.stopped_by = position, None, None, ""
        if self.pilot.moving and position.head is was.head:
            if position.draft != was.draft:
                self.pilot.retry()
        elif position.head and position.at_head and position.draft.alters_results:
            self.look = look if look and look.is_forecast else None
            self.pilot.go(Drive.LOOK)
        elif position.head:
            self.pause()
        self.view_changed.emit()

    def _go(self, drive: Drive) -> None:
        if self.can_go_on:
            head = self.position.head
            self.position = self.position.showing(head) if head else self.position
            self.look, self.notice, self.stopped_by = None, None, ""
            self.pilot.go(drive)
            self.view_changed.emit()

    # The solver

    def _next_job(self) -> tuple[Project, State | None, Controls]:
        assert self.opened
        project, problem, position = self.permit.project, self.opened.problem, self.position
        if position.head is None or position.shown is None:
            return project, None, position.run.source.controls(problem)
        if self.pilot.drive == Drive.LOOK:
            return project, position.shown.state, self.controls
        return project, position.head.state, next_controls(problem, position.head.state, position.draft)

    def _on_done(self, done: Done) -> None:
        assert self.opened
        state, before, drive = done.result, self.position.head, self.pilot.drive
        if drive == Drive.LOOK:
            self.look = Snapshot(self.opened.problem.edited(state.controls.edits), state)
        else:
            self.position = self.position.grown(state, done.seconds)
            self.keeper.keep(self.position.run)
            self.stopped_by = self._reason_to_stop(before.state if before else state, state)
        by_hand = state.check and state.check.by_hand and not state.selection
        missed = bool(by_hand and state.status == Status.RUNNING and state.iterate.assessment.unmet)
        more = drive == Drive.RUN or (drive == Drive.STEP and before is None)
        if more and self.can_go_on and not (self.stopped_by or missed):
            self.pilot.go_on()
        else:
            if (self.stopped_by or missed) and drive != Drive.LOOK:  # what stopped the run must be seen
                self.position, self.look = self.position.showing(self.position.run.nodes[-1]), None
            self.pause()
        self.view_changed.emit()
        if state.check and (state.check.by_hand or drive == Drive.LOOK) and not self.position.draft.alters_results:
            self.checked.emit()

    def _reason_to_stop(self, before: State, state: State) -> str:
        if self.pilot.steps + 1 >= MAX_ITERATIONS:
            return f"{MAX_ITERATIONS} iterations have passed"
        return self.breakpoints.hit(before, state) if self.pilot.drive == Drive.RUN else ""

    def _on_refusal(self, error: InputError) -> None:
        assert self.opened
        onward = "No iteration is lost: mend it, and Run or Step goes on."
        self._halt(refused(error.in_file(self.opened.path.name if error.details else self.opened.path), error, onward))

    def _on_fault(self, fault: Fault) -> None:
        self._halt(Notice(f"The solver met an internal error ({fault.summary}). No iteration is lost.", fault.details))

    def _on_death(self) -> None:
        advice = "Run or Step starts a new one and goes on" if self.can_go_on else "a new one starts when it is needed"
        self._halt(Notice(f"The solver's process ended unexpectedly. Every finished iteration is kept; {advice}."))

    def _on_unwritable(self, text: str) -> None:
        self.report(Notice(text, command="save"))

    def _halt(self, notice: Notice) -> None:
        self.notice = notice
        self.pause()
