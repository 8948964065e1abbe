"""A frame's lowest mechanisms at the design shown, with what is proved of them and what they add up to."""

from collections.abc import Iterator

from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QDoubleSpinBox, QHBoxLayout, QLabel, QProgressBar, QPushButton, QSpinBox, QWidget

from betapoint.methods.mechanisms import Listing
from betapoint.methods.ranking import MOST
from betapoint.problem.frame_geometry import frame_shape
from betapoint.problem.plasticity import HORIZON
from betapoint.reporting.collapsing import collapse_target
from betapoint.wording import counted
from betapoint_workbench.analyse.gallery import Gallery
from betapoint_workbench.analyse.mechanism import MechanismView, text_label
from betapoint_workbench.document import Document
from betapoint_workbench.inspector import LISTING, Inspector
from betapoint_workbench.session import Snapshot
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.export import offer_export, save_table
from betapoint_workbench.widgets.grading import Grade
from betapoint_workbench.widgets.layout import across
from betapoint_workbench.widgets.mechanism_tile import figures
from betapoint_workbench.widgets.panel import Page


class MechanismsPage(Page):
    def __init__(self, document: Document, inspector: Inspector) -> None:
        super().__init__("The ways in which the frame can collapse, the likeliest first. # is a mechanism's rank.")
        problem = document.problem
        assert problem.frame
        self._document, self._inspector = document, inspector
        self._shown: Snapshot | None = None
        self._shape = frame_shape(problem, problem.design.start)
        self.count, self.level = QSpinBox(minimum=1, maximum=MOST), QDoubleSpinBox(minimum=0, maximum=HORIZON)
        self.count.setValue(inspector.extent[0])
        self.count.setToolTip(theme.tooltip("The list ends at this count or at the index, whichever comes first."))
        self.level.setSingleStep(0.5)
        self.level.setSpecialValueText("any")
        self.level.setValue(inspector.extent[1] or 0.0)
        self.level.setToolTip(theme.tooltip("Higher mechanisms are left out. Zero sets no limit."))
        self.button, self.export = QPushButton("List"), QPushButton("Export…")
        self.button.clicked.connect(lambda: inspector.cancel() if self._busy else self._ask())
        self.export.clicked.connect(lambda: save_table(self, "mechanisms", list(self.rows())))
        self.progress = QProgressBar(maximum=0, textVisible=False)
        self.progress.setFixedSize(90, 8)
        self.gallery, self.mechanism = Gallery(), MechanismView(problem.frame, self._shape)
        self.gallery.currentRowChanged.connect(self._show_chosen)
        offer_export(self.gallery, "mechanisms", self.rows)
        self.system, self.proof = text_label(), text_label()
        row = QHBoxLayout()
        for text, box in (("&List the lowest", self.count), ("up to β", self.level))[
            : 1 + bool(problem.project.random)
        ]:
            box.setKeyboardTracking(False)
            box.valueChanged.connect(self._ask)
            row.addWidget(label := QLabel(text, indent=4))
            label.setBuddy(box)
            row.addWidget(box)
        row.addWidget(self.button)
        row.addWidget(self.progress)
        row.addStretch()
        row.addWidget(self.export)
        self.column.addLayout(row)
        self.column.addWidget(across([(self.gallery, 425), (self.mechanism, 505)]) or QWidget(), 1)
        self.column.addWidget(self.system)
        self.column.addWidget(self.proof)

    def refresh(self) -> None:
        inspector, shown = self._inspector, self._document.shown
        inspector.set_listing_wanted(self.isVisible())  # the page that this one replaced may have been hidden later
        listing = inspector.ranked.listing if inspector.ranked else None
        if shown and shown is not self._shown:
            self._shown, self._shape = shown, frame_shape(shown.problem, shown.assessment.design)
        self.button.setText("Cancel" if self._busy else "List")
        self.button.setVisible(self._busy or listing is None)
        self.button.setEnabled(inspector.snapshot is not None)
        self.progress.setVisible(self._busy)
        self.export.setEnabled(listing is not None)
        self.gallery.display(listing, self._shape, collapse_target(self._document.problem), self._note(listing))
        self.system.setText(_system_words(listing) if listing else "")
        self.system.setVisible(bool(self.system.text()))
        self.proof.setText(listing.summary if listing else "")
        doubtful = listing is not None and not (listing.proof.closed and listing.converged)
        self.proof.setStyleSheet(f"color: {theme.current().grades[Grade.SHORT].name()}" if doubtful else "")
        self._show_chosen()

    def rows(self) -> Iterator[tuple[object, ...]]:
        """What is proved goes with them."""
        yield "rank", "β", "load factor", "hinges (member:node)", "safety margin", "remark"
        if listing := self.gallery.listing:
            for rank, it in enumerate(listing.mechanisms, 1):
                beta = None if listing.proof.lowest is None else it.reading if it.beyond or it.beta is None else it.beta
                yield rank, beta, it.load_factor, it.places, it.margin, listing.summary if rank == 1 else None

    def showEvent(self, event: QShowEvent) -> None:
        self._inspector.set_listing_wanted(True)

    def hideEvent(self, event: QHideEvent) -> None:
        self._inspector.set_listing_wanted(False)

    @property
    def _busy(self) -> bool:
        return self._inspector.ranked is None and self._inspector.working in ("Searching", LISTING)

    def _ask(self) -> None:
        self._inspector.set_extent(self.count.value(), self.level.value() or None)

    def _note(self, listing: Listing | None) -> str:
        inspector = self._inspector
        if listing:
            return f"No mechanism was found with an index up to {inspector.extent[1] or HORIZON:g}. Raise the limit."
        if self._document.pilot.moving:
            return "They are listed when the run rests."
        if not inspector.working:
            return "Press List to search for the mechanisms."
        calls = inspector.progress if self._busy else None
        effort = f"\n{calls.values + calls.verification:,} evaluations so far." if calls else ""
        return f"Searching for the lowest mechanisms, and for a proof…{effort}"

    def _show_chosen(self) -> None:
        ranked, row, frame = self._inspector.ranked, self.gallery.currentRow(), self._document.problem.frame
        assert frame
        if not (ranked and ranked.listing is self.gallery.listing and row >= 0):
            self.mechanism.display(frame, self._shape, None)
            return
        mechanism, known = ranked.listing.mechanisms[row], ranked.known[row]
        words = ", ".join(figures(mechanism, scattered=ranked.listing.proof.lowest is not None))
        alias = "" if known is None else f"Other pages call it mechanism {known + 1}, in the order of discovery."
        self.mechanism.display(frame, self._shape, mechanism, f"#{row + 1}: {words}", alias)


def _system_words(listing: Listing) -> str:
    if not listing.converged:
        return "A search for a design point has failed, so there is no probability of collapse."
    if not (system := listing.system):
        return ""
    ditlevsen, cornell = (" to ".join(f"{it:.3e}" for it in ends) for ends in (system.ditlevsen, system.cornell))
    return (
        f"Collapse by any of the {counted(len(system.modes), 'mechanism')} listed, to first order: Pf {system.pf:.3e}; "
        f"Ditlevsen's bounds {ditlevsen}; Cornell's {cornell}. Those not listed add to it."
    )
