"""The iterations that a plot draws."""

from collections.abc import Callable, Sequence

import numpy as np
from PySide6.QtGui import QColor

from betapoint.arrays import Floats
from betapoint_workbench.document import Document
from betapoint_workbench.session import Snapshot
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.history_plot import Curves, HistoryPlot, span_of

Row = Callable[[Snapshot], Floats | Sequence[float]]


class Trail:
    """The iterations of the branch in view. A what-if takes the place of those that follow the one it is made at."""

    def __init__(self, document: Document) -> None:
        self._document, position = document, document.position
        self.snapshots = [document.snapshot(node) for node in position.line]
        self.shown = position.shown.state.number if position.shown else 0
        if document.look and document.is_what_if:
            self.snapshots[self.shown + 1 :] = [document.look]
            self.shown += 1
        elif document.look:
            self.snapshots[self.shown] = document.look

    def values(self, row: Row, width: int) -> Floats:
        return np.array([row(each) for each in self.snapshots], dtype=float).reshape(len(self.snapshots), width)

    def overlays(self, row: Row) -> list[tuple[Floats, QColor]]:
        document, run = self._document, self._document.position.run
        lines = {branch: run.line(run.tip(branch)) for branch in sorted(document.overlays - {document.position.branch})}
        return [
            (np.array([row(document.snapshot(node)) for node in line], dtype=float), theme.current().of_series(branch))
            for branch, line in lines.items()
        ]

    def show(self, plot: HistoryPlot, row: Row, colours: np.ndarray, lit: Sequence[int] = ()) -> None:
        """Plain curves, with all of them in view."""
        values, overlays = self.values(row, len(colours)), self.overlays(row)
        span = span_of(np.concatenate([values, *(others for others, _ in overlays)]))
        plot.display(Curves(values, colours), span, self.shown, lit, overlays)
