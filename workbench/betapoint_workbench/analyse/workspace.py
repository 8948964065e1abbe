"""Lays out the Analyse workspace, and keeps it up to date."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QVBoxLayout, QWidget

from betapoint_workbench.analyse.design_point import DesignPointPage
from betapoint_workbench.analyse.mechanisms import MechanismsPage
from betapoint_workbench.analyse.moments import MomentsPage
from betapoint_workbench.analyse.overview import HeatPage, SamplingPage, SystemPage
from betapoint_workbench.analyse.results import ResultsPanel
from betapoint_workbench.analyse.statics import StaticsPage
from betapoint_workbench.analyse.u_space import ConvergencePanel, SlicePanel
from betapoint_workbench.analyse.vibration import VibrationPage
from betapoint_workbench.document import Document
from betapoint_workbench.inspector import Inspector
from betapoint_workbench.optimise.timeline import Timeline
from betapoint_workbench.session import OpenProject
from betapoint_workbench.widgets.layout import across, down, remember, tabs
from betapoint_workbench.widgets.panel import Page

_GATHER = 30  # milliseconds over which news is gathered into one refresh


class _LimitStatePage(Page):
    def __init__(self, inspector: Inspector, opened: OpenProject) -> None:
        super().__init__("The selected limit state or, with none selected, the most critical.")
        self.point, self.slice, self.convergence = (
            DesignPointPage(inspector, opened),
            SlicePanel(inspector),
            ConvergencePanel(inspector),
        )
        self.column.addWidget(
            down([(self.point, 400), (across([(self.slice, 560), (self.convergence, 440)]), 600)]) or QWidget()
        )

    def refresh(self) -> None:
        for part in (self.point, self.slice, self.convergence):
            part.refresh()


class AnalyseWorkspace(QWidget):
    def __init__(self, document: Document, inspector: Inspector, opened: OpenProject) -> None:
        super().__init__()
        self._document, self._inspector, random = document, inspector, bool(opened.project.random)
        self.results = ResultsPanel(document, inspector)
        self.limit_state = _LimitStatePage(inspector, opened) if random else None
        self.statics = StaticsPage(document, inspector) if opened.project.truss else None
        self.vibration = VibrationPage(document) if opened.project.truss and opened.project.truss.mode_count else None
        self.mechanisms = MechanismsPage(document, inspector) if opened.project.frame else None
        self.moments = MomentsPage(document, inspector) if opened.project.frame else None
        self.heat = HeatPage(document, inspector) if random else None
        self.system, self.sampling = (
            (SystemPage(inspector) if random else None),
            (SamplingPage(inspector) if random else None),
        )
        pages: dict[str, Page | None] = {
            "Mechanisms": self.mechanisms,
            "Limit state": self.limit_state,
            "Moments": self.moments,
            "Structure": self.statics,
            "Vibration": self.vibration,
            "Heat map": self.heat,
        }
        self.pages = tabs({**pages, "System": self.system, "Sampling": self.sampling})
        self.timeline = Timeline(document)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(2)
        column.addWidget(across([(self.results, 420), (self.pages, 940)]) or QWidget(), 1)
        column.addWidget(self.timeline)
        self.results.setVisible(random or self.pages is None)  # only now: with no parent it would be a window
        self.timeline.setVisible(document.steerable)
        self.setFocusProxy(self.results.table)
        self._later = QTimer(self, singleShot=True, interval=_GATHER)
        self._later.timeout.connect(self._refresh)
        inspector.changed.connect(self._soon)
        inspector.sampled.connect(self._on_sampled)
        self._refresh()
        remember(self)

    @property
    def settled(self) -> bool:
        return not (self._later.isActive() or self._inspector.working)

    def detach(self) -> None:
        self._later.stop()
        self._inspector.changed.disconnect(self._soon)
        self._inspector.sampled.disconnect(self._on_sampled)

    def _on_sampled(self) -> None:
        """The first estimate of a sampling method brings up its plot."""
        first = sum(map(len, self._inspector.estimates.values())) == 1
        if first and self._inspector.working == "Analysing" and self.pages and self.sampling:
            self.pages.bring_up(self.sampling)
        self._soon()

    def _soon(self) -> None:
        if not self.isHidden() and not self._later.isActive():
            self._later.start()

    def _refresh(self) -> None:
        self.results.refresh()
        self.timeline.refresh()
        if self.pages:
            self.pages.refresh()
