"""What a table's cell can hold, and how each kind is painted."""

import math
from dataclasses import dataclass

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter, QPen

from betapoint_workbench.widgets import theme

INSET = 8  # pixels between a cell's edge and the end of its gauge


@dataclass(frozen=True)
class Gauge:
    """Positions are shares of the cell's width."""

    value: float
    colour: QColor
    mark: float | None = None
    knob: bool = False  # a knob on a track, and not a bar
    hatched: bool = False  # an estimate


@dataclass(frozen=True)
class Tick:
    """A check box."""

    on: bool
    colour: QColor | None = None


Cell = str | Gauge | Tick | None


def paint_cell(painter: QPainter, box: QRectF, cell: Cell, colour: QColor, *, right: bool) -> int:
    """Returns by how many pixels the box is too narrow for its text."""
    if isinstance(cell, Gauge):
        _paint_gauge(painter, box, cell)
    elif isinstance(cell, Tick):
        _paint_tick(painter, box, cell)
    elif cell:
        box, side = box.adjusted(4, 0, -4, 0), Qt.AlignmentFlag.AlignRight if right else Qt.AlignmentFlag.AlignLeft
        text = painter.fontMetrics().elidedText(cell, Qt.TextElideMode.ElideMiddle, math.ceil(box.width()))
        painter.setPen(colour)
        painter.drawText(box, side | Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextSingleLine, text)
        if text != cell:
            return max(1, math.ceil(painter.fontMetrics().horizontalAdvance(cell) - box.width()) + 1)
    return 0


def _paint_gauge(painter: QPainter, box: QRectF, gauge: Gauge) -> None:
    colours, y = theme.current(), box.center().y()

    def x(share: float) -> float:
        return box.left() + INSET + (box.width() - 2 * INSET) * min(max(share, 0), 1)

    height = 2 if gauge.knob else 8
    painter.fillRect(QRectF(x(0), y - height / 2, x(1) - x(0), height), colours.line if gauge.knob else colours.window)
    if not gauge.knob:
        pattern = Qt.BrushStyle.Dense4Pattern if gauge.hatched else Qt.BrushStyle.SolidPattern
        painter.fillRect(QRectF(x(0), y - 4, max(2, x(gauge.value) - x(0)), 8), QBrush(gauge.colour, pattern))
    if gauge.mark is not None:
        painter.fillRect(QRectF(round(x(gauge.mark)), y - 6, 1, 12), colours.faint if gauge.knob else colours.text)
    if gauge.knob:
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(gauge.colour)
        painter.drawEllipse(QRectF(x(gauge.value) - 5, y - 5, 10, 10))
        painter.restore()


def _paint_tick(painter: QPainter, box: QRectF, tick: Tick) -> None:
    colours, centre = theme.current(), QPointF(box.left() + 14.5, int(box.center().y()) + 0.5)
    colour = tick.colour or (colours.accent if tick.on else colours.faint)
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(colour)
    painter.setBrush(colour if tick.on else colours.base)
    painter.drawRoundedRect(QRectF(centre - QPointF(6, 6), centre + QPointF(6, 6)), 2, 2)
    if tick.on:
        painter.setPen(QPen(colours.base, 1.8))
        painter.drawPolyline([centre + QPointF(*corner) for corner in ((-3.5, 0), (-1, 3), (3.5, -3))])
    painter.restore()
