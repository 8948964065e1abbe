"""A matrix of signed numbers as coloured cells, with names along both edges."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from betapoint.arrays import Floats
from betapoint.wording import number
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.export import offer_export
from betapoint_workbench.widgets.grading import Grade

_LARGEST_CELL = 64, 26


class HeatMap(QWidget):
    picked = Signal(int)  # a row

    def __init__(self, quantity: str) -> None:
        super().__init__()
        self._quantity, self.readout = quantity, ""
        self.rows: Sequence[str] = ()
        self.columns: Sequence[str] = ()
        self.values: Floats = np.zeros((0, 0))
        self._lit: int | None = None
        self.setFont(theme.scaled_font(self.font(), 0.85))
        self.setMouseTracking(True)
        self.setMinimumSize(220, 160)
        offer_export(
            self,
            quantity,
            lambda: [
                ("", *self.columns),
                *((name, *row) for name, row in zip(self.rows, self.values.tolist(), strict=True)),
            ],
        )

    def display(self, rows: Sequence[str], columns: Sequence[str], values: Floats, lit: int | None = None) -> None:
        self.rows, self.columns, self.values, self._lit = rows, columns, values, lit
        self.update()

    def cell(self, row: int, column: int) -> QRectF:
        metrics = self.fontMetrics()
        left, top = (
            min(130, max(map(metrics.horizontalAdvance, names), default=0)) + 8 for names in (self.rows, self.columns)
        )
        right = max(50, 0.7 * top)  # the last heading leans over it
        top = round(0.75 * top) + 2 * metrics.height()
        width = min(_LARGEST_CELL[0], (self.width() - left - right) / max(1, len(self.columns)))
        height = min(_LARGEST_CELL[1], (self.height() - top - 2) / max(1, len(self.rows)))
        return QRectF(left + column * width, top + row * height, width, height)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        hit = self._hit(event.position())
        self.readout = f"{self.rows[hit[0]]}, {self.columns[hit[1]]}: {number(self.values[hit], 3)}" if hit else ""
        self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and (hit := self._hit(event.position())):
            self.picked.emit(hit[0])

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, metrics, first, elided = (
            theme.current(),
            self.fontMetrics(),
            self.cell(0, 0),
            Qt.TextElideMode.ElideRight,
        )
        largest = float(np.abs(np.nan_to_num(self.values, posinf=0, neginf=0)).max(initial=0)) or 1.0
        heading = (
            f"{self._quantity}: blue up to +{number(largest, 2)}, red down to −{number(largest, 2)}"
            if self.values.size
            else f"{self._quantity}: none to show"
        )
        written = first.height() >= metrics.height() - 2 and first.width() >= metrics.horizontalAdvance("-0.00") + 2
        with QPainter(self) as painter:
            painter.setPen(colours.text if self.readout else colours.muted)
            painter.drawText(
                4,
                metrics.ascent(),
                metrics.elidedText(self.readout or heading, Qt.TextElideMode.ElideRight, self.width() - 8),
            )
            for (row, column), value in np.ndenumerate(self.values):
                box, share = first.translated(column * first.width(), row * first.height()), abs(value) / largest
                if np.isfinite(value):
                    colour = QColor(colours.accent if value > 0 else colours.grades[Grade.SHORT])
                    colour.setAlphaF(share**0.7)
                    painter.fillRect(box.adjusted(0, 0, -written, -written), colour)
                if written and not share < 0.05:
                    painter.setPen(colours.base if share > 0.55 else colours.text)
                    painter.drawText(
                        box,
                        Qt.AlignmentFlag.AlignCenter,
                        f"{value:.{2 if largest < 10 else 0}f}" if np.isfinite(value) else "-",
                    )
            painter.setPen(colours.text)
            for row in range(0, len(self.rows), int(np.ceil((metrics.height() - 2) / max(first.height(), 1e-3)))):
                box = QRectF(0, first.top() + (row + 0.5) * first.height() - 10, first.left() - 4, 20)
                painter.drawText(
                    box,
                    Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter,
                    metrics.elidedText(self.rows[row], elided, 130),
                )
            if self._lit is not None:
                painter.drawRect(
                    QRectF(
                        first.left(),
                        first.top() + self._lit * first.height(),
                        len(self.columns) * first.width(),
                        first.height(),
                    )
                )
            for column in range(0, len(self.columns), int(np.ceil(1.2 * metrics.height() / max(first.width(), 1e-3)))):
                painter.save()
                painter.translate(first.left() + (column + 0.5) * first.width(), first.top() - 3)
                painter.rotate(-45)
                painter.drawText(0, 0, metrics.elidedText(self.columns[column], elided, 130))
                painter.restore()

    def _hit(self, point: QPointF) -> tuple[int, int] | None:
        first = self.cell(0, 0)
        row, column = int((point.y() - first.top()) // first.height()), int((point.x() - first.left()) // first.width())
        return (row, column) if 0 <= row < len(self.rows) and 0 <= column < len(self.columns) else None
