"""Lays out the Study workspace, and keeps it up to date."""

import time
from collections.abc import Mapping

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QAction, QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from betapoint_workbench.document import Document
from betapoint_workbench.inspector import Inspector
from betapoint_workbench.studies import Studies
from betapoint_workbench.study.figure import FigurePanel
from betapoint_workbench.study.listing import ListPanel, TablePanel
from betapoint_workbench.study.point import PointPanel
from betapoint_workbench.study.setup import SetupPanel
from betapoint_workbench.widgets.layout import across, down, remember

_GATHER = 30  # milliseconds over which news is gathered into one refresh
_LEISURE = 6  # while points come, so many times as long as a refresh takes is left to the engineer and the workers


class StudyWorkspace(QWidget):
    refreshed = Signal()

    def __init__(
        self, document: Document, inspector: Inspector, studies: Studies, commands: Mapping[str, QAction]
    ) -> None:
        super().__init__()
        self._document, self._studies, self._cost = document, studies, 0.0
        self.setup, self.list = SetupPanel(document, inspector, studies), ListPanel(studies)
        self.figure, self.points, self.point = FigurePanel(studies), TablePanel(studies), PointPanel(studies, commands)
        left = QVBoxLayout(side := QWidget())
        left.setContentsMargins(0, 0, 0, 0)
        left.addWidget(self.setup)
        left.addWidget(self.list, 1)
        right = down([(across([(self.figure, 690), (self.point, 340)]), 620), (self.points, 380)])
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(across([(side, 310), (right, 1040)]) or QWidget())
        self.setFocusProxy(self.setup)
        # Queued, since these commands may drop the very widget that has asked for them.
        for signal, name in (
            (self.setup.submitted, "start study"),
            (self.figure.chart.entered, "enter point"),
            (self.points.entered, "enter point"),
        ):
            signal.connect(lambda name=name: QTimer.singleShot(0, commands[name].trigger))
        self._later = QTimer(self, singleShot=True)
        self._later.timeout.connect(self._refresh)
        studies.changed.connect(self._soon)
        document.view_changed.connect(self._soon)
        self._refresh()
        remember(self)

    @property
    def settled(self) -> bool:
        return not (self._later.isActive() or self._studies.working)

    def detach(self) -> None:
        self._later.stop()
        self._studies.changed.disconnect(self._soon)
        self._document.view_changed.disconnect(self._soon)

    def showEvent(self, event: QShowEvent) -> None:
        self._soon()

    def _soon(self) -> None:
        if not self.isHidden() and not self._later.isActive():
            self._later.start(_GATHER + round(1000 * _LEISURE * self._cost) * bool(self._studies.working))

    def _refresh(self) -> None:
        began = time.perf_counter()
        for panel in (self.setup, self.list, self.figure, self.points, self.point):
            panel.refresh()
        self.refreshed.emit()
        self._cost = time.perf_counter() - began
