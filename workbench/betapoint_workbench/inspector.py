"""The document's companion for the Analyse workspace: analyses of the design shown, in a worker of their own."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Signal

from betapoint.methods.findings import SAMPLING, Analysis, Options
from betapoint.methods.mechanisms import COUNT
from betapoint.methods.sensitivity import Sensitivities
from betapoint.methods.verify import Verdict
from betapoint.model.errors import InputError
from betapoint.opt.advice import believed, correction
from betapoint.opt.intervention import Intervention
from betapoint.problem.meter import Calls
from betapoint.problem.results import Basis
from betapoint.rel.sampling import Estimate
from betapoint_workbench import inquiries, placing
from betapoint_workbench.document import Document
from betapoint_workbench.inquiries import Picture, Ranked, Subject
from betapoint_workbench.permit import refused
from betapoint_workbench.session import Notice, Snapshot
from betapoint_workbench.solver import Solver
from betapoint_workbench.worker import Done, Fault, Task

LISTING = "Listing the mechanisms of"


class Inspector(QObject):
    """All results are of one snapshot, and are dropped as soon as another is shown."""

    changed = Signal()
    sampled = Signal()  # an estimate has improved

    def __init__(self, document: Document, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._document, self.options = document, Options()
        self.axes: tuple[int, int] | None = None  # of the slice; None chooses
        self.extent: tuple[int, float | None] = COUNT, None  # the most mechanisms to list, and their highest β
        self.working = ""  # what it is doing
        self.progress: Calls | None = None
        self._wanted = self._listing_wanted = self._halted = False
        self._store: Callable[[Any], None] = lambda _: None
        self._solver = Solver(self, eager=False)
        self._solver.done.connect(self._on_done)
        self._solver.progressed.connect(self._on_news)
        self._solver.refused.connect(self._on_refusal)
        self._solver.faulted.connect(self._on_fault)
        self._solver.died.connect(lambda: self._halt(Notice("The analysis's process ended unexpectedly; try again.")))
        self._forget(None)
        document.view_changed.connect(self._follow)
        document.project_changed.connect(self._on_project)

    def _forget(self, snapshot: Snapshot | None) -> None:
        self._solver.cancel()
        self.snapshot, self.working, self._halted = snapshot, "", False
        self.analysis: Analysis | None = None  # by the method last asked for
        self.searched: Analysis | None = None  # the last one that had design points
        self._critical: int | None = None
        self.sensitivities: Sensitivities | None = None
        self.ranked: Ranked | None = None  # a frame's mechanisms
        self.verdicts: dict[str, Verdict] = {}
        self.estimates: dict[str, list[Estimate]] = {}  # as they converged, by limit state
        self._pictures: dict[tuple[int | None, tuple[int, int] | None], Picture] = {}

    @property
    def item(self) -> int | None:
        """The selected limit state or, with none selected, the most critical."""
        if not self.searched:
            return None
        assert self.snapshot
        chosen = next((key.name for key in self._document.selection.items if key.section == "limit_states"), "")
        return self.snapshot.problem.limit_states.number.get(chosen, self._critical)

    @property
    def picture(self) -> Picture | None:
        return self._pictures.get((self.item, self.axes))

    @property
    def remedy(self) -> Intervention:
        return correction(list(self.verdicts.values()), self._document.controls.methods)

    def set_wanted(self, on: bool) -> None:
        """Nothing is worked out unasked while the workspace is not in view."""
        self._wanted, self._halted = on, False
        self._follow()

    def set_listing_wanted(self, on: bool) -> None:
        """Its proof can take long, so a list is made only while its page is in view."""
        was, self._listing_wanted = self._listing_wanted, on
        if on and not was:
            self._follow()

    def set_extent(self, count: int, level: float | None) -> None:
        if self.working == LISTING:
            self.cancel()
        self.extent, self.ranked, self._halted = (count, level), None, False
        self._follow()

    def set_options(self, options: Options) -> None:
        self.options = options
        self.changed.emit()

    def set_axes(self, axes: tuple[int, int]) -> None:
        self.axes, self._halted = axes, False
        self._follow()

    def analyse(self) -> None:
        def store(analysis: Analysis) -> None:
            self.analysis = analysis
            if analysis.points is not None:
                self._searched(analysis)

        self.estimates = {}
        task: Task = partial(inquiries.analysed, self._subject, self.options)
        if self.options.method in SAMPLING:
            task = partial(inquiries.placed, placing.chosen(), task)
        self._ask("Analysing", task, store, urgent=True)

    def verify(self) -> None:
        def store(verdicts: list[Verdict]) -> None:
            self.verdicts = {verdict.name: verdict for verdict in verdicts}

        assert self.snapshot
        self.estimates = {}
        held = {} if self.snapshot.is_forecast else believed(self.snapshot.state)  # the state is of another design
        task = partial(inquiries.verified, self._subject, self.options.seed, held)
        self._ask("Verifying", partial(inquiries.placed, placing.chosen(), task), store, urgent=True)

    def cancel(self) -> None:
        self._solver.cancel()
        self.working, self.progress, self._halted = "", None, True
        self.changed.emit()

    def shut_down(self) -> None:
        self._solver.close()

    @property
    def _subject(self) -> Subject:
        assert self.snapshot
        return Subject(self.snapshot.state.controls.edits, self.snapshot.assessment.design)

    def _searched(self, analysis: Analysis) -> None:
        if self.searched and self.searched.mechanisms != analysis.mechanisms:  # the list refers to their numbers
            self.ranked = None
        if self.analysis is None or self.analysis.options == replace(
            analysis.options, searched=self.analysis.options.searched
        ):
            self.analysis = analysis
        forms = [it.form or it.result for it in analysis.findings]
        spare = [-99 if it.beta is None else it.beta - (it.target or 0.0) for it in forms]
        self.searched, self._critical = analysis, spare.index(min(spare)) if spare else None
        self.sensitivities, self._pictures = None, {}

    def _on_project(self) -> None:
        self.options, self.axes = replace(self.options, start={}), None
        self.extent = COUNT, None
        self._forget(None)

    def _follow(self) -> None:
        """Works out what is missing, most needed first, unless the engineer's own request is under way."""
        shown = self._document.shown
        if shown is not self.snapshot:
            if not (
                shown
                and self.snapshot
                and shown.problem.randomness.axes.size == self.snapshot.problem.randomness.axes.size
            ):
                self.axes = None
            self._forget(shown)
        held = self._halted or self._document.pilot.moving or self._document.permit.lacking
        if self._wanted and shown and not (self.working or held):
            searched, key = self.searched, (self.item, self.axes)
            if searched is None:
                self._ask("Searching", partial(inquiries.analysed, self._subject, Options()), self._searched)
            elif self._listing_wanted and shown.problem.frame and self.ranked is None:
                task: Task = partial(inquiries.ranked, self._subject, searched, *self.extent)
                self._ask(LISTING, task, lambda found: setattr(self, "ranked", found))
            elif key[0] is not None and (it := searched.findings[key[0]].form) and it.basis == Basis.ESTIMATE:
                options = Options(searched=(*searched.options.searched, it.name))  # a survey has only estimated it
                self._ask("Searching", partial(inquiries.analysed, self._subject, options), self._searched)
            elif key[0] is not None and key not in self._pictures:
                task = partial(inquiries.pictured, self._subject, searched, key[0], key[1])
                self._ask("Drawing", task, lambda picture: self._pictures.update({key: picture}))
            elif self.sensitivities is None and searched.points is not None and searched.findings:
                task = partial(inquiries.differentiated, self._subject, searched)
                self._ask("Differentiating", task, lambda found: setattr(self, "sensitivities", found))
        self.changed.emit()

    def _ask(self, doing: str, task: Task, store: Callable[[Any], None], *, urgent: bool = False) -> None:
        assert self._document.opened
        if urgent:
            self._document.report(None)
        self.working, self.progress, self._store, self._halted = doing, None, store, False
        self._solver.submit(self._document.permit.project, task)
        self.changed.emit()

    def _on_done(self, done: Done) -> None:
        self.working, self.progress = "", None
        self._store(done.result)
        self._follow()

    def _on_news(self, news: Calls | tuple[str, Estimate]) -> None:
        if isinstance(news, Calls):
            self.progress = news
            self.changed.emit()
            return
        name, estimate = news
        earlier = self.estimates.get(name, [])
        self.estimates[name] = (
            [*earlier, estimate] if earlier and earlier[-1].samples < estimate.samples else [estimate]
        )
        self.sampled.emit()

    def _on_refusal(self, error: InputError) -> None:
        self._halt(refused(f"That cannot be analysed: {error}.", error))

    def _on_fault(self, fault: Fault) -> None:
        self._halt(Notice(f"The analysis met an internal error ({fault.summary}).", fault.details))

    def _halt(self, notice: Notice) -> None:
        self.cancel()
        self._document.report(notice)
