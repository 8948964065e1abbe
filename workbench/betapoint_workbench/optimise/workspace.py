"""Lays out the panels that a project has use for."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter, QVBoxLayout, QWidget

from betapoint_workbench.document import Document
from betapoint_workbench.optimise import plots
from betapoint_workbench.optimise.design_point import DesignPointPanel
from betapoint_workbench.optimise.sensitivity import SensitivityPanel
from betapoint_workbench.optimise.structure import StructurePanel
from betapoint_workbench.optimise.tables import ConstraintsPanel, LimitStatesPanel, TablePanel, VariablesPanel
from betapoint_workbench.optimise.timeline import Timeline
from betapoint_workbench.session import OpenProject
from betapoint_workbench.widgets.panel import Panel

_GAP = 6
_SHORT_TABLE = 240  # pixels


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

        # Without plots, or without a structure, there is room to spell out the design point.
        roomy = self.limit_states and problem.randomness.names and not (runs and self.structure)
        self.design_point = DesignPointPanel(document, opened) if roomy else None
        tables = self.limit_states, self.constraints, self.variables, self.design_point
        left = _tables([panel for panel in tables if panel])
        middle = _split(
            Qt.Orientation.Vertical, [(_grid(self.plots) if runs else self.structure, 700), (self.sensitivity, 240)]
        )
        right = self.structure if runs else None
        columns = [(left, 350 if runs else 450), (middle, 630 if right else 1000), (right, 360)]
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


def _grid(panels: Sequence[Panel]) -> QSplitter | None:
    """Two to a row; an odd one out takes the whole of the last."""
    pairs = [panels[first : first + 2] for first in range(0, len(panels), 2)]
    rows = [_split(Qt.Orientation.Horizontal, [(panel, 500) for panel in pair]) for pair in pairs]
    return _split(Qt.Orientation.Vertical, [(row, 500) for row in rows])


def _tables(panels: Sequence[TablePanel]) -> QSplitter | None:
    """The longest table takes the room that the others, shown whole if they are short, leave over."""
    heights = [
        panel.table.full_height + panel.sizeHint().height() - panel.table.sizeHint().height() for panel in panels
    ]
    splitter = _split(Qt.Orientation.Vertical, [(panel, 1) for panel in panels])
    if splitter:
        splitter.setSizes([min(height, _SHORT_TABLE) for height in heights])
        for index, height in enumerate(heights):
            splitter.setStretchFactor(index, int(height == max(heights) or max(heights) < _SHORT_TABLE))
    return splitter
