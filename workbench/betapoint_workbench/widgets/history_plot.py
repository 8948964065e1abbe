"""A plot of curves against the iteration, which can be pointed at."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt, Signal
from PySide6.QtGui import QColor, QHelpEvent, QMouseEvent
from PySide6.QtWidgets import QLabel, QToolTip

from betapoint.arrays import Floats, Ints, Mask
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.chart import Axis, dress, plot_pen
from betapoint_workbench.widgets.export import offer_export
from betapoint_workbench.widgets.strokes import Stroke, Strokes

_PICK_PIXELS = 8
_CROWD = 40  # with more curves than this, they are one pixel wide, which Qt draws many times faster


@dataclass(frozen=True)
class Curves:
    values: Floats  # (iterations, curves)
    colours: Ints  # for each curve, in the palette
    estimated: Mask | None = None  # like the values; a curve is dashed to and from such a point
    hollow: Mask | None = None  # for each curve, whether its dot at the iteration shown is not exact
    flags: Sequence[tuple[int, int, str]] = ()  # iteration, curve and letter
    band: Floats | None = None  # (iterations, 2): the envelope of further curves that are not drawn


class HistoryPlot(pg.PlotWidget):  # type: ignore[misc]
    """Curves of one colour are one item, so that hundreds cost little more than one."""

    picked = Signal(int)  # a curve

    def __init__(
        self,
        quantity: str,
        palette: Sequence[QColor],
        describe: Callable[[int, int], str],
        *,
        logarithmic: bool = False,
    ) -> None:
        """`describe` gives the tooltip of a curve at an iteration."""
        colours = theme.current()
        axes = {"left": Axis("left", logarithmic=logarithmic), "bottom": Axis("bottom")}
        super().__init__(background=colours.base, enableMenu=False, axisItems=axes)
        self.curves = Curves(np.zeros((0, 0)), np.zeros(0, dtype=np.intp))
        self.overlays: Sequence[tuple[Floats, QColor]] = ()
        self._palette, self._describe = palette, describe
        self.setMinimumSize(170, 95)
        dress(self, "iteration", quantity)
        self.getPlotItem().disableAutoRange()
        self._cursor = self._add(pg.InfiniteLine(pen=plot_pen(colours.faint)))
        self._lines = self._add(Strokes())
        self._dots = self._add(pg.ScatterPlotItem(size=6, antialias=True))
        self._pens = [plot_pen(colour, width=1.2) for colour in palette]
        self._brushes = [pg.mkBrush(colour) for colour in palette]
        self._hollow = pg.mkBrush(colours.base)
        self.names: Sequence[str] = [quantity]  # of the curves, for a table of them
        offer_export(self, quantity, self.rows)
        self._levels: dict[tuple[float, str], Any] = {}

    @property
    def values(self) -> Floats:
        return self.curves.values

    def rows(self) -> list[Sequence[object]]:
        """The curves as a table, in which an estimate is marked as on the screen."""
        cells = self.values.astype(object)
        if self.curves.estimated is not None:
            marked = self.curves.estimated & np.isfinite(self.values)
            cells[marked] = [f"est. {value:.6g}" for value in self.values[marked]]
        names = list(self.names)
        if self.curves.band is not None:
            cells, names = np.hstack([cells, self.curves.band]), [*names, "the rest, est. from", "the rest, est. to"]
        return [("iteration", *names), *((number, *row) for number, row in enumerate(cells.tolist()))]

    def set_levels(self, levels: Sequence[tuple[float, str]]) -> None:
        """Their labels stand side by side, since the lines may be close together."""
        if list(levels) == list(self._levels):
            return
        colour = theme.current().text
        for line in self._levels.values():
            self.getPlotItem().removeItem(line)
        self._levels = {it: self._add(pg.InfiniteLine(it[0], 0, plot_pen(colour, dash=[5, 4]))) for it in levels}
        for rank, ((_, text), line) in enumerate(self._levels.items()):
            label = pg.InfLineLabel(line, text, position=0.99 - 0.3 * rank, anchors=[(1, 0), (1, 0)], color=colour)
            label.setFont(theme.scaled_font(self.font(), 0.9))

    def display(
        self,
        curves: Curves,
        span: tuple[float, float],
        shown: int,
        lit: Sequence[int] = (),
        overlays: Sequence[tuple[Floats, QColor]] = (),
    ) -> None:
        """The points of the shown iteration are dotted. `overlays` are the curves of other branches."""
        self.curves, self.overlays = curves, overlays
        values, colours = curves.values, curves.colours
        count, many = values.shape
        estimated = np.zeros(values.shape, dtype=bool) if curves.estimated is None else curves.estimated
        dashed, chosen = estimated[:-1] | estimated[1:], np.isin(np.arange(many), lit)
        strokes = [Stroke(others, np.True_, colour, 1.5, Qt.PenStyle.DotLine) for others, colour in overlays]
        for selected in (False, True):
            width = (3.5 if len(lit) < 4 else 2) if selected else 1 if many > _CROWD else 1.5
            for colour in np.unique(colours[chosen == selected])[::-1]:  # the first on top
                which, ink = (colours == colour) & (chosen == selected), QColor(self._palette[colour])
                ink.setAlphaF(0.4 if len(lit) and not selected else 1.0)
                strokes.append(Stroke(values, which & ~dashed, ink, width, Qt.PenStyle.SolidLine))
                strokes.append(Stroke(values, which & dashed, ink, 2.5 if selected else 1, Qt.PenStyle.DashLine))
        flags = [(x, values[x, curve], letter) for x, curve, letter in curves.flags if chosen[curve] or not len(lit)]
        self._lines.display(strokes, flags, curves.band)

        here = values[shown] if count else np.full(many, np.nan)
        dotted = np.argsort(here)[: min(np.isfinite(here).sum(), 2 * _CROWD)][::-1].tolist()
        hollow = np.zeros(many, dtype=bool) if curves.hollow is None else curves.hollow
        self._dots.setData(
            np.full(len(dotted), shown),
            here[dotted],
            pen=[self._pens[colours[curve]] for curve in dotted],
            brush=[self._hollow if hollow[curve] else self._brushes[colours[curve]] for curve in dotted],
        )
        count = max([count, *(len(others) for others, _ in overlays)])
        self._cursor.setValue(shown)
        low, high = span
        room = 0.07 * (high - low) if high - low > 1e-5 * abs(high) else 0.05 * abs(high) or 1.0
        last = 5 * max(1, math.ceil((count - 1) / 5))  # grows in strides, so that the curves hold still
        self.getPlotItem().setRange(xRange=(-0.03 * last, 1.05 * last), yRange=(low - room, high + room), padding=0)

    def position_of(self, iteration: float, value: float) -> QPoint:
        return self.mapFromScene(self.getPlotItem().vb.mapViewToScene(QPointF(iteration, value)))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and (hit := self._hit(event.position().toPoint())):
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


class Legend(QLabel):
    def __init__(self) -> None:
        super().__init__(textFormat=Qt.TextFormat.RichText, wordWrap=True, indent=4)
        self.setFont(theme.scaled_font(self.font(), 0.9))
        self.setMinimumWidth(1)

    def display(self, entries: Sequence[tuple[str, int]]) -> None:
        """Each name, with its number among the theme's series."""
        colours = theme.current()
        keys = (f"<font color={colours.of_series(it).name()}>●</font>&nbsp;{escape(name)}" for name, it in entries)
        self.setText(" &nbsp;".join(keys))
        self.setHidden(not entries)


def span_of(values: Floats) -> tuple[float, float]:
    finite = values[np.isfinite(values)]
    return (float(finite.min()), float(finite.max())) if finite.size else (0.0, 1.0)
