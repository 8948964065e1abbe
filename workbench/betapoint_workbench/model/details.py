"""What is shown below a sheet: a random variable's density, or the project's description."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFocusEvent
from PySide6.QtWidgets import QLabel, QPlainTextEdit

from betapoint.editing.density import PROBABILITIES, Density, density
from betapoint.editing.places import put
from betapoint.editing.writing import Data
from betapoint.model.errors import InputError, shorten
from betapoint.wording import number
from betapoint_workbench.document import Document
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.chart import Chart, nearest, plot_pen
from betapoint_workbench.widgets.panel import Panel


class DensityPanel(Panel):
    def __init__(self) -> None:
        super().__init__("Density", "Of the selected variable, at the starting design. It follows what you type.")
        self.density: Density | None = None
        self.chart = Chart("density", "value", "density", self._read, self._rows)
        self.chart.getPlotItem().getAxis("bottom").whole = False
        self.quantiles = QLabel(textFormat=Qt.TextFormat.PlainText, wordWrap=True, indent=4)
        self.quantiles.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.column.addWidget(self.chart, 1)
        self.column.addWidget(self.quantiles)

    def display(self, data: Data, name: str | None) -> None:
        self.density, note = None, "Select a variable to see its density, or type a new one into the last row."
        try:
            self.density = None if name is None else density(data, name)
        except InputError as error:
            note = f"{error.entry.removeprefix('random.')}: {error.cause}."
        self.title.setText("Density" if name is None else f"Density of {shorten(name)}")
        self.chart.begin("" if self.density else note)
        self.quantiles.clear()
        if not (it := self.density):
            return
        colours, plot = theme.current(), self.chart.getPlotItem()
        fill = QColor(colours.accent)
        fill.setAlpha(50)
        plot.plot(it.x, it.f, pen=plot_pen(colours.accent, width=2), fillLevel=0, brush=fill, antialias=True)
        heights = np.column_stack([np.zeros(len(it.quantiles)), np.interp(it.quantiles, it.x, it.f)]).ravel()
        plot.plot(
            it.quantiles.repeat(2), heights, connect="pairs", pen=plot_pen(colours.muted, style=Qt.PenStyle.DashLine)
        )
        # A density that is infinite at an end would flatten the rest.
        plot.setRange(xRange=(it.x[0], it.x[-1]), yRange=(0, min(it.f.max(), 4 * heights[3:-2].max())))
        pairs = zip(PROBABILITIES, it.quantiles.tolist(), strict=True)
        self.quantiles.setText("Quantiles:  " + "  ·  ".join(f"{100 * p:g}\xa0%:\xa0{number(x, 5)}" for p, x in pairs))

    def _read(self, x: float, _: float) -> str:
        it = self.density
        return f"{number(it.x[at := nearest(it.x, x)], 5)}: {number(it.f[at], 3)}" if it else ""

    def _rows(self) -> list[tuple[object, object]]:
        it = self.density
        return [("value", "density"), *(zip(it.x.tolist(), it.f.tolist(), strict=True) if it else ())]


class Description(QPlainTextEdit):
    """What has been typed counts when the focus leaves."""

    def __init__(self, document: Document) -> None:
        super().__init__(tabChangesFocus=True, placeholderText="What the structure is, and where its data come from.")
        self._document = document
        self.setAccessibleName("Description")
        self.setFrameShape(QPlainTextEdit.Shape.NoFrame)

    def refresh(self) -> None:
        text = str(self._document.editor.data.get("description", ""))
        if text != self.toPlainText() and not self.document().isModified():
            self.setPlainText(text)
            self.document().setModified(False)

    def commit(self) -> None:
        if self.document().isModified() and self._document.editor.draft:
            self.document().setModified(False)
            text = self.toPlainText() or None
            self._document.edit("Edit the description", lambda data: put(data, {("description",): text}))

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        self.commit()
