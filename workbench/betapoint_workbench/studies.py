"""The document's companion for the Study workspace: the studies of this file, worked out by a process of their own."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from PySide6.QtCore import QObject, Signal

from betapoint.editing.draft import Draft
from betapoint.model.errors import InputError
from betapoint.opt.step import check_optimisable
from betapoint.runs.script import Script
from betapoint.studies.planning import planned
from betapoint.studies.points import Point
from betapoint.studies.results import Results
from betapoint.studies.study import Basis, Plan
from betapoint_workbench import inquiries, placing
from betapoint_workbench.document import Document
from betapoint_workbench.session import Notice, Snapshot
from betapoint_workbench.solver import Solver
from betapoint_workbench.worker import Fault

DEAR = 60.0  # seconds; a quicker study is dropped without a question


@dataclass(frozen=True, eq=False)
class Visit:
    """A point that has taken the model's place."""

    label: str
    draft: Draft


class Studies(QObject):
    """A study outlasts changes to the model, and is then marked as out of date."""

    changed = Signal()

    def __init__(self, document: Document, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._document = document
        self.plan: Plan | None = None  # as the form last had it
        self.all: list[Results] = []
        self.shown: Results | None = None
        self.place: int | None = None  # of the point that is open
        self.working: Results | None = None
        self._models: dict[Results, object] = {}
        self._bases: dict[bool, tuple[Snapshot | None, object, Basis]] = {}
        self._visit: Visit | None = None
        self._spent, self._since = dict[Results, float](), 0.0  # seconds until the last point, and when that was
        self._solver = Solver(self, eager=False)
        self._solver.done.connect(self.cancel)
        self._solver.progressed.connect(self._on_news)
        self._solver.refused.connect(lambda error: self._halt(f"The study cannot go on: {error}."))
        self._solver.faulted.connect(self._on_fault)
        self._solver.died.connect(lambda: self._halt("The study's process ended unexpectedly."))
        document.file_changed.connect(self._forget)
        document.dear_study = self._dear

    # What there is to see

    @property
    def point(self) -> Point | None:
        return self.shown.points.get(self.place) if self.shown and self.place is not None else None

    @property
    def visit(self) -> Visit | None:
        return self._visit if self._visit and self._visit.draft is self._document.editor.draft else None

    def basis(self, optimises: bool) -> Basis:
        """The problem of the iteration shown."""
        document, known = self._document, self._bases.get(optimises)
        assert document.opened
        if not (known and known[0] is document.shown and known[1] is document.opened):
            state = document.shown.state if document.shown else None
            basis = Basis.of(document.position.run.source, document.opened.problem, state, optimises=optimises)
            known = self._bases[optimises] = document.shown, document.opened, basis
        return known[2]

    def is_outdated(self, results: Results) -> bool:
        return self._models[results] != self._model

    def for_report(self) -> list[Results]:
        return [it.copy(outdated=self.is_outdated(it)) for it in self.all if it.points]

    @property
    def _model(self) -> object:
        shown, source = self._document.shown, self._document.position.run.source
        edits = shown.state.controls.edits if shown else None
        by_hand = replace(edits, mechanisms=()) if edits and edits.by_hand else None
        return source.text, source.digests, source.start.values, by_hand

    # Intents

    def start(self, asked: Callable[[], Plan]) -> None:
        """`asked` reads the form, and may raise bad input."""
        document = self._document
        try:
            plan = asked()
            if plan.optimises and document.opened and document.opened.obstacle:
                check_optimisable(document.opened.problem)
            study = planned(self.basis(plan.optimises), plan)
        except InputError as error:
            document.report(Notice(f"That study is not possible: {error}."))
            return
        if not plan.optimises and study.basis.draft.data.get("design"):
            number = document.shown.state.number if document.shown else 0
            where = "the what-if" if document.is_what_if else f"iteration {number}" if number else "the start"
            study = replace(study, remarks=(*study.remarks, f"The design is that of {where}."))
        self.all.append(results := Results(study))
        self._models[results] = self._model
        self.show(results)
        self.go_on()

    def go_on(self) -> None:
        """With the points that the study shown still lacks."""
        assert self.shown and self._document.opened
        self._document.report(None)
        self._since = time.monotonic()
        self.working, task = self.shown, partial(inquiries.studied, self.shown.study, self.shown.missing)
        self._solver.submit(self._document.permit.project, partial(inquiries.placed, placing.chosen(), task))
        self.changed.emit()

    def cancel(self) -> None:
        self._solver.cancel()
        results, self.working = self.working, None
        if results and not results.points:
            self.remove(results)
        self.changed.emit()

    def show(self, results: Results | None) -> None:
        if results is not self.shown:
            self.shown, self.place = results, None
            self.changed.emit()

    def open_point(self, place: int | None) -> None:
        self.place = place
        self.changed.emit()

    def remove(self, results: Results) -> None:
        if results is self.working:
            self._solver.cancel()
            self.working = None
        self.all.remove(results)
        del self._models[results]
        self._spent.pop(results, None)
        if results is self.shown:
            self.show(self.all[-1] if self.all else None)
        self.changed.emit()

    def enter_point(self) -> bool:
        """Makes the point the model, as an edit that can be undone, and optimises it again if it is an optimum."""
        assert self.shown and self.place is not None
        document, study, label = self._document, self.shown.study, self.shown.label(self.place)
        source = study.basis.source_of(case := study.cases[self.place])
        if self.visit:
            document.editor.undo()
        self._visit = Visit(label, Draft.read(source.text))
        document.editor.replace("Open a point of a study", self._visit.draft)
        if not document.adopt():
            refusal = document.notice
            self.leave_point()
            document.report(refusal)
            return False
        if source.start and document.steerable:
            document.follow(Script(source.start, source.script))
        earlier = f" {document.notice.text}" if document.notice else ""
        if case.strategy:
            document.run()
        text = f"The model is now this point of the study: {label}.{earlier}"
        document.report(Notice(text, command="leave point", good=True))
        return True

    def leave_point(self) -> None:
        self._document.editor.undo()
        self._document.adopt()
        self._document.report(None)

    def shut_down(self) -> None:
        self._solver.close()

    def _seconds(self, results: Results) -> float:
        return self._spent.get(results, 0.0) + (time.monotonic() - self._since) * (results is self.working)

    def _dear(self) -> str:
        return next((it.title for it in self.all if self._seconds(it) > DEAR), "")

    def _forget(self) -> None:
        self._solver.cancel()
        self.all, self._models, self._bases, self._spent = [], {}, {}, {}
        self.plan = self.shown = self.place = self.working = self._visit = None
        self.changed.emit()

    def _on_news(self, news: object) -> None:
        if self.working and isinstance(news, tuple):
            self.working.add(*news)
            self._spent[self.working], self._since = self._seconds(self.working), time.monotonic()
            self.changed.emit()

    def _on_fault(self, fault: Fault) -> None:
        self._halt(f"The study met an internal error ({fault.summary}).", fault.details)

    def _halt(self, text: str, details: str = "") -> None:
        kept = " The points that are done are kept." * bool(self.working and self.working.points)
        self.cancel()
        self._document.report(Notice(text + kept, details))
