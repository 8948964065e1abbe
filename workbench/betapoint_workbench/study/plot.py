"""A study's curves, bars or contours. Only an exact value is a full dot, and no line passes a point that has none."""

import math
from collections.abc import Callable, Sequence
from html import escape
from typing import NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent

from betapoint.reporting.text import legible
from betapoint.studies.curves import Curve, Curves, Map
from betapoint.studies.points import Mark, Value
from betapoint.studies.results import is_drawn
from betapoint.wording import number
from betapoint_workbench.study.contours import contours
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.chart import Chart, plot_pen
from betapoint_workbench.widgets.export import Rows
from betapoint_workbench.widgets.grading import Grade

_REACH = 24  # pixels, within which a click picks a point
_CROWD = 900  # points, above which the exact ones have no dots
_SYMBOLS = {Mark.EXACT: "o", Mark.ESTIMATE: "o", Mark.ABOVE: "t1", Mark.BELOW: "t", Mark.VOID: "x"}


class Spot(NamedTuple):
    x: float
    y: float
    place: int
    value: Value | None  # None while it waits
    name: str  # of its curve
    colour: QColor


class StudyChart(Chart):
    picked = Signal(int)  # a place
    entered = Signal()  # by a double click

    def __init__(self, label: Callable[[int], str] = str, rows: Rows = list, scale: float = 1.0) -> None:
        """`label` names a place. `scale` is that of the pens, which Qt measures in the dots of the device."""
        super().__init__("Study", "", "", self._reading, rows)
        self._label, self._scale = label, scale
        self.spots: list[Spot] = []
        self.key: list[tuple[str, QColor]] = []
        self._ring = pg.ScatterPlotItem(size=17, brush=None, pen=plot_pen(theme.current().text, width=2))
        self._small = theme.scaled_font(self.font(), 0.85)
        self.getPlotItem().getAxis("bottom").whole = False

    def display(self, view: Curves | Map) -> None:
        self.begin()
        plot, colours = self.getPlotItem(), theme.current()
        self.spots, self.key = [], []
        names = view.names if isinstance(view, Curves) else ()
        plot.getAxis("bottom").setTicks([list(enumerate(names))] if names else None)
        plot.getAxis("bottom").whole = isinstance(view, Curves) and not view.joined
        plot.showGrid(y=isinstance(view, Curves))
        for side, text in (("bottom", view.across), ("left", view.up)):
            plot.getAxis(side).setLabel(escape(legible(text)), color=colours.muted.name())
        self._draw_map(view) if isinstance(view, Map) else self._draw_curves(view)
        self._draw_spots(5 if isinstance(view, Map) or len(self.spots) > 100 else 8)
        plot.addItem(self._ring, ignoreBounds=True)

    def light(self, place: int | None) -> None:
        lit = [it for it in self.spots if it.place == place][:1]
        self._ring.setData([it.x for it in lit], [it.y for it in lit])

    def position_of(self, spot: Spot) -> QPointF:
        return QPointF(self.mapFromScene(self.getPlotItem().vb.mapViewToScene(QPointF(spot.x, spot.y))))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        at = self.getPlotItem().vb.mapSceneToView(self.mapToScene(event.position().toPoint()))
        if event.button() == Qt.MouseButton.LeftButton and (spot := self._nearest(at.x(), at.y())):
            self.picked.emit(spot.place)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        at = self.getPlotItem().vb.mapSceneToView(self.mapToScene(event.position().toPoint()))
        if event.button() == Qt.MouseButton.LeftButton and (spot := self._nearest(at.x(), at.y())):
            self.picked.emit(spot.place)
            self.entered.emit()

    def _nearest(self, x: float, y: float) -> Spot | None:
        if self.note.text() or not self.spots:
            return None
        places = np.array([(it.x, it.y) for it in self.spots])
        distances = np.linalg.norm((places - (x, y)) / self.getPlotItem().vb.viewPixelSize(), axis=1)
        return self.spots[int(distances.argmin())] if distances.min() <= _REACH else None

    def _reading(self, x: float, y: float) -> str:
        if not (spot := self._nearest(x, y)):
            return ""
        label = self._label(spot.place)
        name = f"{spot.name} " if spot.name not in label else ""
        return f"{label}: {name}{spot.value.text if spot.value else 'not run'}"

    def _draw_map(self, view: Map) -> None:
        plot, colour = self.getPlotItem(), theme.current().muted
        for item in contours(view, self._small, self._scale):
            plot.addItem(item, ignoreBounds=True)
        grid = ((x, y) for x in view.x for y in view.y)
        self.spots = [Spot(*at, place, view.values[place], view.quantity, colour) for place, at in enumerate(grid)]
        plot.setRange(xRange=_span(view.x, 0.025), yRange=_span(view.y, 0.04), padding=0)

    def _draw_curves(self, view: Curves) -> None:
        plot, colours = self.getPlotItem(), theme.current()
        drawn = [it for curve in view.curves for it in curve.values if it and is_drawn(it)]
        heights = [y for it in drawn for y in (it.number, *(it.interval or ())) if y is not None and math.isfinite(y)]
        heights += [0.0] * bool(view.names) + ([] if view.target is None else [view.target])
        low, high = _span(heights or [0.0, 1.0], 0.1)
        floor, ceiling = low + 0.03 * (high - low), high - 0.03 * (high - low)
        for index, curve in enumerate(view.curves):
            colour = _colour(index, len(view.curves), view.graded)
            self.key += [(curve.name, colour)] if curve.name else []
            if view.joined:
                self._draw_line(curve, colour)
            for place, x, value in zip(curve.places, curve.x, curve.values, strict=True):
                edge = ceiling if value and value.mark == Mark.ABOVE else floor  # a bound would wreck the scale
                y = value.number if value and value.number is not None and is_drawn(value) else edge
                self.spots.append(Spot(x, y, place, value, curve.name or view.up, colour))
        for spot in (it for it in self.spots if it.value and is_drawn(it.value)):
            assert spot.value
            if ends := spot.value.interval:
                pen = plot_pen(spot.colour, width=self._scale)
                plot.addItem(pg.PlotCurveItem([spot.x] * 2, np.clip(ends, low, high), pen=pen))
            if view.names:
                self._draw_bar(spot, spot.value.text)
        if view.target is not None:
            pen = plot_pen(colours.text, width=self._scale, style=Qt.PenStyle.DotLine)
            words = {"position": 0.93, "color": colours.muted}
            plot.addItem(
                line := pg.InfiniteLine(view.target, 0, pen, label=f"target {number(view.target, 4)}", labelOpts=words)
            )
            line.label.setFont(self._small)
        across = [x for curve in view.curves for x in curve.x]
        span = _span(across, 0.025) if view.joined else (min(across) - 0.6, max(across) + 0.6)
        plot.setRange(xRange=span, yRange=(low, high), padding=0)

    def _draw_line(self, curve: Curve, colour: QColor) -> None:
        y = np.array([it.number if it and is_drawn(it) else np.nan for it in curve.values], dtype=float)
        exact = np.array([bool(it and it.mark == Mark.EXACT) for it in curve.values])
        joined, solid = np.isfinite(y[:-1] + y[1:]), exact[:-1] & exact[1:]
        for style, segments in ((Qt.PenStyle.SolidLine, solid), (Qt.PenStyle.DashLine, joined & ~solid)):
            if segments.any():
                ends = (np.flatnonzero(segments)[:, None] + (0, 1)).ravel()
                pen = plot_pen(colour, width=1.6 * self._scale, style=style)
                line = pg.PlotCurveItem(np.array(curve.x)[ends], y[ends], pen=pen, connect="pairs", antialias=True)
                self.getPlotItem().addItem(line)

    def _draw_bar(self, spot: Spot, text: str) -> None:
        tint = QColor(spot.colour)
        tint.setAlphaF(0.35)
        self.getPlotItem().addItem(
            pg.BarGraphItem(x=[spot.x], height=[spot.y], width=0.6, brush=tint, pen=pg.mkPen(None))
        )
        self.getPlotItem().addItem(label := pg.TextItem(text, theme.current().text, anchor=(0.5, 1.1)))
        label.setFont(self._small)
        label.setPos(spot.x, spot.y)

    def _draw_spots(self, size: int) -> None:
        colours, crowded = theme.current(), len(self.spots) > _CROWD
        groups: dict[tuple[Mark | None, int], list[Spot]] = {}
        for spot in self.spots:
            groups.setdefault((spot.value.mark if spot.value else None, spot.colour.rgba()), []).append(spot)
        for (mark, _), spots in groups.items():
            if crowded and mark in (None, Mark.EXACT):
                continue
            colour = colours.grades[Grade.SHORT] if mark == Mark.VOID else spots[0].colour if mark else colours.faint
            hollow = mark in (Mark.ESTIMATE, Mark.ABOVE, Mark.BELOW)
            dots = pg.ScatterPlotItem(
                [it.x for it in spots],
                [it.y for it in spots],
                symbol=_SYMBOLS[mark] if mark else "o",
                size=3 if mark is None else size if mark in (Mark.EXACT, Mark.ESTIMATE) or crowded else 11,
                brush=colours.base if hollow else colour,
                pen=plot_pen(colour, width=1.3 * self._scale) if hollow else None,
                useCache=self._scale == 1,
            )
            self.getPlotItem().addItem(dots)


def _colour(index: int, count: int, graded: bool) -> QColor:
    """Where the palette would repeat, curves that have an order go from blue to orange."""
    colours = theme.current()
    if not graded or count <= len(colours.series):
        return colours.of_series(index)
    ends = np.array([it.getRgb() for it in colours.series[:2]])
    return QColor(*(ends[0] + (ends[1] - ends[0]) * index / (count - 1)).round().astype(int).tolist())


def _span(values: Sequence[float], margin: float) -> tuple[float, float]:
    """What differs only by the tolerances of the methods is not magnified into a trend."""
    low, high = min(values), max(values)
    width = max(high - low, 0.01 * max(abs(low), abs(high))) or 1.0
    return (low + high) / 2 - (0.5 + margin) * width, (low + high) / 2 + (0.5 + margin) * width
