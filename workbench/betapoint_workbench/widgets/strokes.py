"""One plot item that draws all curves and their flags, in pixels: Qt strokes segments far faster than a wide path."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from betapoint.arrays import Floats, Mask
from betapoint_workbench.widgets import theme

_POLE, _CLOTH = 18, 12  # pixels


@dataclass(frozen=True)
class Stroke:
    values: Floats  # (iterations, curves)
    drawn: Mask | np.bool_  # for each segment between two iterations
    colour: QColor
    width: float
    style: Qt.PenStyle


class Strokes(pg.GraphicsObject):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self._strokes: Sequence[Stroke] = ()
        self._flags: Sequence[tuple[float, float, str]] = ()
        self._band: Floats | None = None

    def display(
        self, strokes: Sequence[Stroke], flags: Sequence[tuple[float, float, str]], band: Floats | None = None
    ) -> None:
        """A flag is a point and a letter."""
        self._strokes, self._flags, self._band = strokes, flags, band
        self.update()

    def viewTransformChanged(self) -> None:
        super().viewTransformChanged()
        self.prepareGeometryChange()

    def boundingRect(self) -> QRectF:
        return self.viewRect() or QRectF()

    def paint(self, painter: QPainter, *_: object) -> None:
        scale, top = painter.transform(), self.boundingRect().normalized().bottom()
        painter.resetTransform()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if self._band is not None and len(known := np.flatnonzero(np.isfinite(self._band).all(axis=1))):
            low, high = np.minimum(self._band[known], top).T
            edge = zip([*known.tolist(), *known[::-1].tolist()], [*low.tolist(), *high[::-1].tolist()], strict=True)
            grey = QColor(theme.current().faint)
            grey.setAlpha(70)
            painter.setPen(theme.current().faint)
            painter.setBrush(grey)
            painter.drawPolygon([scale.map(QPointF(x, y)) for x, y in edge])
        for stroke in self._strokes:
            before, after = stroke.values[:-1], stroke.values[1:]
            drawn = stroke.drawn & np.isfinite(before + after) & (np.minimum(before, after) < top)
            if drawn.any():
                x, y = np.nonzero(drawn)[0] * scale.m11() + scale.dx(), stroke.values * scale.m22() + scale.dy()
                ends = np.column_stack([x, y[:-1][drawn], x + scale.m11(), y[1:][drawn]]).clip(-1e5, 1e5)
                cap = Qt.PenCapStyle.RoundCap if stroke.width > 3 else Qt.PenCapStyle.FlatCap
                painter.setPen(QPen(stroke.colour, stroke.width, stroke.style, cap))
                painter.drawLines([QLineF(*segment) for segment in ends.tolist()])
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        painter.setFont(theme.scaled_font(painter.font(), 0.8, bold=True))
        painter.setPen(theme.current().text)
        painter.setBrush(theme.current().base)
        hoisted: list[tuple[QRectF, str]] = []
        for iteration, value, letter in sorted((it for it in self._flags if it[1] <= top), key=lambda it: it[1]):
            foot = scale.map(QPointF(iteration, value))
            cloth = QRectF(round(foot.x()), round(foot.y()) - _POLE, _CLOTH, _CLOTH)
            if any(letter == other and cloth.intersects(place) for place, other in hoisted):
                continue  # one flag serves a bunch of curves
            painter.drawLine(cloth.topLeft(), cloth.topLeft() + QPointF(0, _POLE))
            if any(cloth.intersects(place) for place, _ in hoisted):
                cloth.translate(-_CLOTH, 0)
            hoisted.append((cloth, letter))
            painter.drawRect(cloth)
            painter.drawText(cloth.adjusted(1, 0, 0, 0), Qt.AlignmentFlag.AlignCenter, letter)
