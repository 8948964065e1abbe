"""What the document holds, and all that follows from it. `Document` adds what changes the model and the run."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from betapoint.editing.draft import Draft
from betapoint.opt.breakpoints import Breakpoints
from betapoint.opt.controls import Controls, Mode
from betapoint.problem.problem import Problem
from betapoint.runs.tree import Node, Run, Source
from betapoint_workbench.editor import Editor
from betapoint_workbench.position import Position
from betapoint_workbench.roster import NOWHERE, Key, Roster, roster_of
from betapoint_workbench.session import Notice, OpenProject, Selection, Snapshot

NO_RUN = Position(Run(Source("", "")))


class Contents(QObject):
    file_changed = Signal()  # another has been opened or begun, or none is open
    project_changed = Signal()  # that of the results
    view_changed = Signal()  # the run, the position in it, a side look or the selection
    activity_changed = Signal()  # any of those, or the drive, the progress or the notice
    checked = Signal()  # a final check wants the engineer's attention

    def __init__(self, unsaved_runs: Path, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.opened: OpenProject | None = None
        self.position = NO_RUN
        self.look: Snapshot | None = None  # from the iteration shown
        self.selection = Selection()
        self.overlays: frozenset[int] = frozenset()  # branches
        self.breakpoints = Breakpoints()
        self.notice: Notice | None = None
        self.stopped_by = ""
        self.writing: list[Path] = []  # reports that are under way
        self.dear_study: Callable[[], str] = lambda: ""  # the title of one that would be missed, if there is any
        self._snapshots: list[Snapshot] = []  # of the nodes
        self._controls: tuple[Position, Controls] | None = None
        self._chosen: tuple[Roster, tuple[Key, ...], list[int]] | None = None
        self._bound: Draft | None = None  # the model that the run is of
        self.editor = Editor(unsaved_runs, self)
        self.editor.changed.connect(self.activity_changed)
        self.editor.noticed.connect(self.report)
        self.view_changed.connect(self.activity_changed)

    @property
    def shown(self) -> Snapshot | None:
        return self.look or (self.snapshot(self.position.shown) if self.position.shown else None)

    @property
    def problem(self) -> Problem:
        """That of the results shown."""
        assert self.opened
        return self.shown.problem if self.shown else self.opened.problem

    @property
    def roster(self) -> Roster:
        return roster_of(self.problem)

    @property
    def chosen(self) -> list[int]:
        """The selected items, by their rows in that roster. They can be thousands, and every command asks."""
        roster, keys = self.roster, self.selection.items
        if not (self._chosen and self._chosen[0] is roster and self._chosen[1] is keys):
            self._chosen = roster, keys, roster.rows(keys)
        return self._chosen[2]

    def mode(self, name: str) -> Mode:
        """Under the controls in force."""
        return self.shown.state.mode(name, self.controls) if self.shown else self.controls.mode(name)

    @property
    def controls(self) -> Controls:
        """In force at the iteration shown, with the changes that wait there."""
        position, opened = self.position, self.opened
        if opened is None:
            return Controls()
        if not self._controls or self._controls[0] is not position:
            controls = position.shown.state.controls if position.shown else position.run.source.controls(opened.problem)
            self._controls = (
                position,
                position.draft.applied(opened.problem, controls) if position.at_head else controls,
            )
        return self._controls[1]

    @property
    def steered(self) -> Problem:
        """The problem as those controls have it."""
        assert self.opened
        return self.opened.problem.edited(self.controls.edits)

    @property
    def stale(self) -> bool:
        """Whether the model has been edited since the results were begun."""
        return self.opened is not None and self.editor.draft is not self._bound

    @property
    def has_work(self) -> bool:
        """Whether there is more to the run than its start, which is worked out again in a moment."""
        return bool(self.position.run.nodes[1:] or self.position.changes or self.position.script)

    @property
    def steerable(self) -> bool:
        return bool(self.opened and not self.opened.obstacle)

    @property
    def is_what_if(self) -> bool:
        """Whether what is shown is of a design or a problem that no iteration has had yet."""
        position = self.position
        return self.look is not None and (self.look.is_forecast or (position.at_head and position.draft.alters_results))

    def snapshot(self, node: Node) -> Snapshot:
        assert self.opened
        for new in self.position.run.nodes[len(self._snapshots) : node.id + 1]:
            problem = self.opened.problem.edited(new.state.controls.edits)
            self._snapshots.append(Snapshot(problem, new.state))
        return self._snapshots[node.id]

    def overlay(self, branches: frozenset[int]) -> None:
        self.overlays = branches
        self.view_changed.emit()

    def select_items(self, keys: tuple[Key, ...]) -> None:
        roster = self.roster
        places = [int(it[row]) for row in roster.rows(keys[:1]) for it in (roster.members, roster.nodes)]
        member, node = (None if it == NOWHERE else it for it in places or (NOWHERE, NOWHERE))
        self.select(replace(self.selection, items=keys, member=member, node=node, mechanism=None))

    def select(self, selection: Selection) -> None:
        if selection != self.selection:
            self.selection = selection
            self.view_changed.emit()

    def report(self, notice: Notice | None) -> None:
        self.notice = notice
        self.activity_changed.emit()
