"""A report's figures as images, drawn by the window's own plots."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPoint, QPointF, QRectF, Qt
from PySide6.QtGui import QImage, QPen
from PySide6.QtWidgets import QWidget

from betapoint.reporting.content import BarChart, Figure, FrameDrawing, Gallery, Plot, StudyPlot
from betapoint.reporting.text import legible
from betapoint_workbench.report.canvas import SHARPNESS, WIDTH, canvas, lettering, swatch
from betapoint_workbench.report.drawings import draw_structure
from betapoint_workbench.report.frames import draw_frame, draw_gallery
from betapoint_workbench.study.plot import StudyChart
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.bars import Bar, Bars
from betapoint_workbench.widgets.history_plot import Curves, HistoryPlot, span_of

_PLOT_HEIGHT, _STUDY_HEIGHT, _MOST_BARS = 195, 320, 8
_FLAG_ROOM = 18  # pixels above a plot, for the letters of the interventions


def picture(figure: Figure) -> QImage:
    if isinstance(figure, Plot):
        return _history(figure)
    if isinstance(figure, StudyPlot):
        return _study(figure)
    if isinstance(figure, FrameDrawing):
        return draw_frame(figure)
    if isinstance(figure, Gallery):
        return draw_gallery(figure)
    return _bars(figure) if isinstance(figure, BarChart) else draw_structure(figure)


def _history(plot: Plot) -> QImage:
    colours, (count, many) = theme.current(), plot.values.shape
    widget = HistoryPlot(plot.quantity, colours.series, lambda *_: "")
    widget.set_levels(plot.levels)
    for line in widget.getPlotItem().items:  # Qt measures these pens in the image's own small dots
        if isinstance(line, pg.InfiniteLine):
            line.pen.setWidthF(SHARPNESS)
    inexact = None if plot.estimated is None else plot.estimated[-1]
    widget.display(
        Curves(plot.values, np.arange(many) % len(colours.series), plot.estimated, inexact), _span(plot), count - 1
    )
    item, top = widget.getPlotItem(), _FLAG_ROOM * bool(plot.marks)
    item.setXRange(-0.02 * (count - 1), 1.02 * (count - 1), padding=0)
    item.getAxis("left").setWidth(70)  # the same in all, so that iterations line up

    named = 1 < many <= len(colours.series) or (many == 1 and plot.names[0] != plot.quantity)
    key = [swatch(name, colours.of_series(i)) for i, name in enumerate(plot.names)] if named else []
    _lay_out(widget, WIDTH, _PLOT_HEIGHT)
    with canvas(_PLOT_HEIGHT + top, key) as (image, painter):
        painter.setFont(widget.font())
        widget.render(painter, QRectF(0, top, WIDTH, _PLOT_HEIGHT), widget.viewport().rect())
        painter.setFont(lettering(bold=True))
        painter.setPen(QPen(colours.text, 0.9, Qt.PenStyle.DotLine))
        area = item.vb.sceneBoundingRect().translated(0, top)
        for iteration, letter in plot.marks:
            x = item.vb.mapViewToScene(QPointF(iteration, 0)).x()
            painter.drawLine(QPointF(x, area.top()), QPointF(x, area.bottom()))
            painter.drawText(QRectF(x - 15, 4, 30, _FLAG_ROOM), Qt.AlignmentFlag.AlignCenter, letter)
    widget.close()
    return image


def _study(plot: StudyPlot) -> QImage:
    widget = StudyChart(scale=SHARPNESS)
    widget.display(plot.view)
    _lay_out(widget, WIDTH, _STUDY_HEIGHT)
    with canvas(_STUDY_HEIGHT, [swatch(*entry) for entry in widget.key]) as (image, painter):
        painter.setFont(widget.font())
        widget.render(painter, QRectF(0, 0, WIDTH, _STUDY_HEIGHT), widget.viewport().rect())
    widget.close()
    return image


def _span(plot: Plot) -> tuple[float, float]:
    """With room below the levels for their labels."""
    levels = [level for level, _ in plot.levels]
    low, high = span_of(np.append(plot.values, levels))
    high = min(high, plot.ceiling)
    return low - 0.08 * (high - low) * bool(levels), high


def _bars(chart: BarChart) -> QImage:
    widgets, width = [], WIDTH // len(chart.series)
    for heading, pairs in chart.series:
        widgets.append(widget := Bars(heading, ""))
        widget.setFont(lettering())
        widget.display([Bar(legible(name), value, f"{value:+.3f}", "") for name, value in pairs])
    rows = min(_MOST_BARS, max(len(widget.bars) for widget in widgets))
    height = (rows + 1) * (widgets[0].fontMetrics().height() + 3)
    with canvas(height) as (image, painter):
        for place, widget in enumerate(widgets):
            widget.setMinimumHeight(0)
            _lay_out(widget, width - 16, height)
            widget.render(painter, QPoint(place * (width + 16), 0), renderFlags=QWidget.RenderFlag.DrawChildren)
            widget.close()
    return image


def _lay_out(widget: QWidget, width: int, height: int) -> None:
    """Qt places the parts of a widget only once it is shown."""
    widget.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
    widget.resize(width, height)
    widget.show()
    widget.grab()
