"""A plot of curves against the iteration, which can be pointed at."""

import math
from collections.abc import Callable, Sequence
from html import escape
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt, Signal
from PySide6.QtGui import QColor, QHelpEvent, QMouseEvent
from PySide6.QtWidgets import QToolTip

from betapoint.arrays import Floats, Ints
from betapoint.wording import number
from betapoint_workbench.widgets import theme

_PICK_PIXELS = 8
_CROWD = 40  # with more curves than this, they are one pixel wide, which Qt draws many times faster


class _Axis(pg.AxisItem):  # type: ignore[misc]
    """Ticks at 1, 2 or 5 times a power of ten, as many as have room for their labels."""

    def tickSpacing(self, minVal: float, maxVal: float, size: float) -> list[tuple[float, float]]:
        least = (maxVal - minVal) * (44 if self.orientation == "bottom" else 20) / max(size, 1)
        least = max(least, 1.0 if self.orientation == "bottom" else 1e-300)
        power = 10.0 ** math.floor(math.log10(least))
        return [(next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least), 0)]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        return [number(round(value / spacing) * spacing, 7) for value in values]


class HistoryPlot(pg.PlotWidget):  # type: ignore[misc]
    """Curves of one colour are one item, so that hundreds cost little more than one."""

    picked = Signal(int)  # a curve

    def __init__(self, quantity: str, palette: Sequence[QColor], describe: Callable[[int, int], str]) -> None:
        """`describe` gives the tooltip of a curve at an iteration."""
        colours = theme.current()
        super().__init__(background=colours.base, axisItems={side: _Axis(side) for side in ("left", "bottom")})
        self.values: Floats = np.zeros((0, 0))  # (iterations, curves)
        self._palette, self._describe = palette, describe
        self.setMinimumSize(170, 105)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        plot = self.getPlotItem()
        plot.setMenuEnabled(False)
        plot.setMouseEnabled(False, False)
        plot.hideButtons()
        plot.disableAutoRange()
        plot.showGrid(y=True, alpha=0.15)
        plot.layout.setContentsMargins(0, 6, 8, 0)
        small = theme.scaled_font(self.font(), 0.9)
        for side, label in (("left", quantity), ("bottom", "iteration")):
            axis = plot.getAxis(side)
            axis.enableAutoSIPrefix(False)
            axis.setStyle(tickFont=small, tickLength=4)
            axis.setPen(colours.faint)
            axis.setTextPen(colours.muted)
            axis.label.setFont(small)
            axis.setLabel(escape(label), color=colours.muted.name())
        self._cursor = self._add(pg.InfiniteLine(pen=pg.mkPen(colours.faint)))
        self._curves = [self._add(pg.PlotCurveItem(antialias=True)) for _ in palette][::-1]  # the first on top
        self._lit = self._add(pg.PlotCurveItem(antialias=True, connect="finite"))
        self._dots = self._add(pg.ScatterPlotItem(size=6, antialias=True))
        self._pens = [pg.mkPen(colour, width=1.2) for colour in palette]
        self._brushes = [pg.mkBrush(colour) for colour in palette]

    def add_level(self, value: float, text: str) -> None:
        colour = theme.current().text
        line = self._add(pg.InfiniteLine(value, 0, pg.mkPen(colour, dash=[5, 4])))
        label = pg.InfLineLabel(line, text, position=0.99, anchors=[(1, 0), (1, 0)], color=colour)
        label.setFont(theme.scaled_font(self.font(), 0.9))

    def display(
        self, values: Floats, colours: Ints, span: tuple[float, float], shown: int, lit: int | None, rough: bool = False
    ) -> None:
        """`colours` index the palette. The points of the shown iteration are dotted; hollow, if they are `rough`."""
        self.values = values
        count, curves = values.shape
        for colour, item in enumerate(self._curves):
            y = np.vstack([values[:, colours == colour], np.full(np.count_nonzero(colours == colour), np.nan)]).T
            pen = pg.mkPen(self._palette[colour], width=1 if curves > _CROWD else 1.5)
            item.setData(np.tile(np.arange(count + 1.0), len(y)), y.ravel(), connect="finite", pen=pen)
            item.setOpacity(1.0 if lit is None else 0.4)
        self._lit.setVisible(lit is not None and count > 0)
        if lit is not None:
            self._lit.setData(np.arange(count), values[:, lit], pen=pg.mkPen(self._palette[colours[lit]], width=3.5))
        here = values[shown] if count else np.full(curves, np.nan)
        dotted = np.argsort(here)[: min(np.isfinite(here).sum(), 4 * _CROWD)][::-1]
        self._dots.setData(
            np.full(len(dotted), shown),
            here[dotted],
            pen=[self._pens[colour] for colour in colours[dotted]],
            brush=pg.mkBrush(theme.current().base) if rough else [self._brushes[colour] for colour in colours[dotted]],
        )
        self._cursor.setValue(shown)
        low, high = span
        room = 0.07 * (high - low) if high - low > 1e-5 * abs(high) else 0.05 * abs(high) or 1.0
        last = 5 * max(1, math.ceil((count - 1) / 5))  # grows in strides, so that the curves hold still
        self.getPlotItem().setRange(xRange=(-0.03 * last, 1.05 * last), yRange=(low - room, high + room), padding=0)

    def position_of(self, iteration: float, value: float) -> QPoint:
        return self.mapFromScene(self.getPlotItem().vb.mapViewToScene(QPointF(iteration, value)))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if hit := self._hit(event.position().toPoint()):
            self.picked.emit(hit[0])

    def viewportEvent(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            hit = self._hit(event.pos())
            QToolTip.showText(event.globalPos(), self._describe(*hit) if hit else "", self)
            return True
        return super().viewportEvent(event)

    def _add(self, item: Any) -> Any:
        self.getPlotItem().addItem(item, ignoreBounds=True)
        return item

    def _hit(self, position: QPoint) -> tuple[int, int] | None:
        """The curve under the cursor, and the nearest iteration."""
        if not self.values.size:
            return None
        view = self.getPlotItem().vb
        point, last = view.mapSceneToView(self.mapToScene(position)), len(self.values) - 1
        x = float(np.clip(point.x(), 0, last))
        between = self.values[math.floor(x)] * (1 - x % 1) + self.values[math.ceil(x)] * (x % 1)
        width, height = view.viewPixelSize()
        pixels = np.nan_to_num(np.hypot((between - point.y()) / height, (x - point.x()) / width), nan=np.inf)
        return (int(pixels.argmin()), round(x)) if pixels.min() <= _PICK_PIXELS else None


def span_of(values: Floats) -> tuple[float, float]:
    finite = values[np.isfinite(values)]
    return (float(finite.min()), float(finite.max())) if finite.size else (0.0, 1.0)
