"""The contours of a map, as items of a plot."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyqtgraph as pg
from contourpy import contour_generator
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QFont, QPainterPath, QPolygonF
from PySide6.QtWidgets import QGraphicsPathItem

from betapoint.arrays import Floats
from betapoint.studies.curves import Map
from betapoint.studies.points import Mark
from betapoint.wording import number
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.chart import plot_pen

_MOST_LEVELS = 12


def levels_of(low: float, high: float) -> list[float]:
    """At 1, 2 or 5 times a power of ten. There are none in what is flat but for rounding."""
    if not high - low > 1e-5 * max(abs(low), abs(high)):
        return []
    least = (high - low) / _MOST_LEVELS
    power = 10.0 ** math.floor(math.log10(least))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)
    return [step * count for count in range(math.floor(low / step) + 1, math.ceil(high / step))]


def contours(view: Map, font: QFont, scale: float) -> Iterator[Any]:
    """None passes through a cell with a corner that has no value. `scale` is that of the pens."""
    colours, heights = theme.current(), view.heights
    if not np.isfinite(heights).any():
        return
    low, high = float(np.nanmin(heights)), float(np.nanmax(heights))
    levels, x, y = levels_of(low, high), np.array(view.x), np.array(view.y)
    masked = np.ma.masked_invalid(heights)
    tracer: Any = contour_generator(x, y, masked, corner_mask=False, line_type="Separate", fill_type="OuterOffset")
    edges = [-math.inf, *levels, math.inf]
    for band in range(len(levels) + 1):
        tint = QColor(colours.accent)
        tint.setAlphaF(0.05 + 0.45 * band / max(len(levels), 1))
        yield _band(tint, *tracer.filled(edges[band], edges[band + 1]))
    estimated = any(it and it.mark == Mark.ESTIMATE for it in view.values)
    style = Qt.PenStyle.DashLine if estimated else Qt.PenStyle.SolidLine
    drawn = [(it, number(it), 1.0) for it in levels if view.target is None or not math.isclose(it, view.target)]
    drawn += [] if view.target is None else [(view.target, f"target {number(view.target, 4)}", 2.5)]
    corner, size, taken = np.array([x.min(), y.min()]), np.array([np.ptp(x), np.ptp(y)]), np.empty((0, 2))
    for level, text, width in drawn:
        lines = tracer.lines(level)
        for line in lines:
            pen = plot_pen(colours.text if width > 1 else colours.muted, width=width * scale, style=style)
            yield pg.PlotCurveItem(*line.T, pen=pen, antialias=True)
        if lines:
            place = _clearest((max(lines, key=len) - corner) / size, taken)
            taken = np.vstack([taken, place])
            label = pg.TextItem(text, colours.text, anchor=(0.5, 0.5), fill=colours.base)
            label.textItem.document().setDocumentMargin(1)
            label.setFont(font)
            label.setPos(*(corner + place * size))
            label.setZValue(5)
            yield label


def _clearest(line: Floats, taken: Floats) -> Floats:
    """A place on the line, in the unit square, that is near its middle and clear of the edges and of other labels."""
    places = (line[:-1] + line[1:]) / 2
    room = np.linalg.norm(places[:, None] - taken, axis=2).min(axis=1, initial=0.09)
    inside = np.minimum(places, 1 - places).min(axis=1).clip(max=0.04)
    return places[np.argmax(room + inside - 0.01 * np.abs(np.linspace(-1, 1, len(places))))]


def _band(colour: QColor, outlines: list[Floats], offsets: list[Any]) -> QGraphicsPathItem:
    path = QPainterPath()
    for outline, ends in zip(outlines, offsets, strict=True):
        for ring in np.split(outline, ends[1:-1]):
            path.addPolygon(QPolygonF([QPointF(*it) for it in ring.tolist()]))
    item = QGraphicsPathItem(path)
    item.setPen(Qt.PenStyle.NoPen)
    item.setBrush(colour)
    item.setZValue(-5)
    return item
