"""Lays out the panels that a project has use for."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QSplitter, QVBoxLayout, QWidget

from betapoint_workbench.document import Document
from betapoint_workbench.optimise import plots
from betapoint_workbench.optimise.sensitivity import SensitivityPanel
from betapoint_workbench.optimise.structure import StructurePanel
from betapoint_workbench.optimise.tables import ConstraintsPanel, LimitStatesPanel, VariablesPanel
from betapoint_workbench.optimise.timeline import Timeline
from betapoint_workbench.session import OpenProject
from betapoint_workbench.widgets.panel import Panel

_GAP = 6


class OptimiseWorkspace(QWidget):
    def __init__(self, document: Document, opened: OpenProject) -> None:
        super().__init__()
        self._document = document
        problem, runs = opened.problem, not opened.obstacle
        self.limit_states = LimitStatesPanel(document, opened) if problem.limit_states.items else None
        self.constraints = ConstraintsPanel(document, opened) if problem.constraints.items else None
        self.variables = VariablesPanel(document, opened) if problem.design.names else None
        self.structure = StructurePanel(document, opened) if problem.structure else None
        self.sensitivity = SensitivityPanel(document, opened) if self.limit_states else None
        self.timeline = Timeline(document)
        self.plots: list[Panel] = []
        if runs:
            self.plots.append(plots.CostPanel(document, opened))
            self.plots += [plots.BetaPanel(document, opened)] if self.limit_states else []
            self.plots += [plots.MarginPanel(document, opened)] if self.constraints else []
            self.plots += plots.design_panels(document, opened)

        tables = [panel for panel in (self.limit_states, self.constraints, self.variables) if panel]
        left = _split(Qt.Orientation.Vertical, [(panel, min(panel.table.full_height, 500) + 40) for panel in tables])
        middle = _split(Qt.Orientation.Vertical, [(_grid(self.plots), 700), (self.sensitivity, 260)])
        columns = [
            (left, 340),
            (middle, (640 if self.structure else 1000) if runs else 400),
            (self.structure, 360 if runs else 600),
        ]
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(2)
        column.addWidget(_split(Qt.Orientation.Horizontal, columns) or QWidget(), 1)
        column.addWidget(self.timeline)
        self.timeline.setVisible(runs)
        self.setFocusProxy(self.timeline)

        self._panels = self.findChildren(Panel)
        document.iterations_changed.connect(self._refresh)
        document.selection_changed.connect(self._refresh)
        self._refresh()

    def detach(self) -> None:
        """Stops following the document, which may by now hold another project."""
        self._document.iterations_changed.disconnect(self._refresh)
        self._document.selection_changed.disconnect(self._refresh)

    def _refresh(self) -> None:
        for panel in self._panels:
            panel.refresh()
        self.timeline.refresh()


def _split(orientation: Qt.Orientation, parts: Sequence[tuple[QWidget | None, int]]) -> QSplitter | None:
    """The parts that exist, sharing the room by weight."""
    present = [(widget, weight) for widget, weight in parts if widget is not None]
    if not present:
        return None
    splitter = QSplitter(orientation, childrenCollapsible=False, handleWidth=_GAP)
    for widget, _ in present:
        splitter.addWidget(widget)
    splitter.setSizes([10 * weight for _, weight in present])
    return splitter


def _grid(panels: Sequence[Panel]) -> QWidget | None:
    """Two to a row; an odd one out takes the whole of the last."""
    if not panels:
        return None
    grid = QGridLayout(holder := QWidget())
    grid.setContentsMargins(0, 0, 0, 0)
    grid.setSpacing(_GAP)
    for index, panel in enumerate(panels):
        row, column = divmod(index, 2)
        grid.addWidget(panel, row, column, 1, 2 if index == len(panels) - 1 and not column else 1)
        grid.setRowStretch(row, 1)
        grid.setColumnStretch(column, 1)
    return holder
