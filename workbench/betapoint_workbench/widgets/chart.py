"""A plain plot with a read-out under the cursor, which can be saved."""

import math
from collections.abc import Callable, Sequence
from html import escape
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QColor, QGuiApplication, QMouseEvent, QPen
from PySide6.QtWidgets import QLabel

from betapoint.arrays import Floats
from betapoint.wording import number
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.export import Rows, offer_export


class Axis(pg.AxisItem):  # type: ignore[misc]
    """Ticks at 1, 2 or 5 times a power of ten, as many as have room for their labels."""

    def __init__(self, side: str, *, logarithmic: bool = False) -> None:
        super().__init__(side)
        self._logarithmic = logarithmic  # the values are exponents of ten
        self.whole = side == "bottom" or logarithmic  # ticks stand at whole numbers only

    def tickSpacing(self, minVal: float, maxVal: float, size: float) -> list[tuple[float, float]]:
        least = (maxVal - minVal) * (44 if self.orientation == "bottom" else 20) / max(size, 1)
        least = max(least, 1.0 if self.whole else 1e-300)
        power = 10.0 ** math.floor(math.log10(least))
        return [(next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least), 0)]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        ticks = (round(value / spacing) * spacing for value in values)
        if self._logarithmic:
            return [number(10**tick) if -4 < tick < 6 else f"1e{round(tick)}" for tick in ticks]
        return alike(list(ticks))


def alike(values: Sequence[float]) -> list[str]:
    """With one exponent for all, since 900e-6 beside 0.001 is hard to read."""
    exponent = number(max(map(abs, values), default=0), 7).partition("e")[2]
    scale, suffix = (10.0 ** int(exponent), f"e{exponent}") if exponent else (1.0, "")
    mantissas = (np.format_float_positional(it / scale + 0.0, 7, fractional=False, trim="-") for it in values)
    return [it if it == "0" else it + suffix for it in mantissas]


def plot_pen(colour: QColor, width: float = 1.0, **look: object) -> QPen:
    """A plot's pens count the screen's own pixels, so they would be half as wide at 200 %."""
    screen = QGuiApplication.primaryScreen()
    return pg.mkPen(colour, width=width * (screen.devicePixelRatio() if screen else 1), **look)


def dress(widget: Any, across: str, up: str) -> None:
    """The look that all plots share."""
    colours, plot, small = theme.current(), widget.getPlotItem(), theme.scaled_font(widget.font(), 0.9)
    widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    plot.setMouseEnabled(False, False)
    plot.hideButtons()
    plot.showGrid(y=True, alpha=0.15)
    plot.layout.setContentsMargins(0, 6, 8, 0)
    for side, label in (("left", up), ("bottom", across)):
        axis = plot.getAxis(side)
        axis.enableAutoSIPrefix(False)
        axis.setStyle(tickFont=small, tickLength=4)
        axis.setPen(colours.faint)
        axis.setTextPen(colours.muted)
        axis.label.setFont(small)
        axis.setLabel(escape(label), color=colours.muted.name())


def nearest(values: Floats, to: float) -> int:
    return int(np.abs(values - to).argmin())


class Chart(pg.PlotWidget):  # type: ignore[misc]
    def __init__(self, name: str, across: str, up: str, read: Callable[[float, float], str], rows: Rows) -> None:
        """`read` gives the words for a point of the plot."""
        super().__init__(
            background=theme.current().base,
            enableMenu=False,
            axisItems={side: Axis(side) for side in ("left", "bottom")},
        )
        self._read = read
        dress(self, across, up)
        offer_export(self, name, rows)
        self.setMinimumSize(200, 120)
        self.readout = QLabel(self, textFormat=Qt.TextFormat.PlainText, margin=2)
        self.readout.setFont(theme.scaled_font(self.font(), 0.9))
        self.readout.setAutoFillBackground(True)
        self.readout.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.readout.hide()
        self.note = QLabel(
            self, textFormat=Qt.TextFormat.PlainText, wordWrap=True, alignment=Qt.AlignmentFlag.AlignCenter
        )

    def begin(self, note: str = "") -> None:
        """Empties the plot. With a note, that is shown in its place."""
        self.getPlotItem().clear()
        self.getPlotItem().setVisible(not note)
        self.note.setText(note)
        self.note.setVisible(bool(note))

    def resizeEvent(self, event: QEvent) -> None:
        super().resizeEvent(event)
        if "note" in vars(self):  # pyqtgraph resizes while it is being made
            self.note.setGeometry(self.rect().adjusted(12, 0, -12, 0))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        point = self.getPlotItem().vb.mapSceneToView(self.mapToScene(event.position().toPoint()))
        text = "" if self.note.text() else self._read(point.x(), point.y())
        self.readout.setText(text)
        self.readout.adjustSize()
        self.readout.move(max(0, self.width() - self.readout.width() - 8), 2)
        self.readout.setVisible(bool(text))

    def leaveEvent(self, event: QEvent) -> None:
        self.readout.hide()
