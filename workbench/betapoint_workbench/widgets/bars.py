"""Signed bars with names and values, the largest first."""

from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtCore import QEvent, QRectF, Qt
from PySide6.QtGui import QHelpEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QToolTip, QWidget

from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.export import offer_export


@dataclass(frozen=True)
class Bar:
    name: str
    length: float
    text: str
    tooltip: str
    lit: bool = False


class Bars(QWidget):
    def __init__(self, heading: str, explanation: str) -> None:
        super().__init__()
        self.bars: list[Bar] = []
        self._absent = ""  # what it says while there are none
        self.heading, self._explanation = heading, explanation
        self.setFont(theme.scaled_font(self.font(), 0.9))
        offer_export(self, heading, lambda: [("name", heading), *((bar.name, bar.length) for bar in self.bars)])
        self.setMinimumSize(170, 4 * self._pitch)

    @property
    def _pitch(self) -> int:
        return self.fontMetrics().height() + 3

    def display(self, bars: Sequence[Bar], absent: str = "none") -> None:
        self._absent = absent
        self.bars = sorted(bars, key=lambda bar: -abs(bar.length))
        self.update()

    def _visible(self) -> list[Bar]:
        return self.bars[: max(1, self.height() // self._pitch - 1)]

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            row, bars = event.pos().y() // self._pitch - 1, self._visible()
            text = bars[row].tooltip if 0 <= row < len(bars) else theme.tooltip(self._explanation)
            QToolTip.showText(event.globalPos(), text, self)
            return True
        return super().event(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, metrics, pitch, bars = theme.current(), self.fontMetrics(), self._pitch, self._visible()
        if not bars:
            with QPainter(self) as painter:
                painter.setPen(colours.muted)
                painter.drawText(4, metrics.ascent(), f"{self.heading}: {self._absent}")
            return
        names = min(max(metrics.horizontalAdvance(bar.name) for bar in bars) + 2, self.width() * 11 // 20)
        values = max(metrics.horizontalAdvance(bar.text) for bar in bars) + 2
        half = (self.width() - names - values - 24) / 2
        zero, longest = names + 12 + half, abs(bars[0].length) or 1.0
        middle = Qt.AlignmentFlag.AlignVCenter
        with QPainter(self) as painter:
            painter.setPen(colours.muted)
            more = f" (top {len(bars)} of {len(self.bars)})" if len(bars) < len(self.bars) else ""
            heading = metrics.elidedText(self.heading + more, Qt.TextElideMode.ElideRight, self.width() - 4)
            painter.drawText(QRectF(4, 0, self.width(), pitch), middle, heading)
            painter.setPen(colours.text)
            for row, bar in enumerate(bars, 1):
                line = QRectF(4, row * pitch, self.width() - 8, pitch)
                if bar.lit:
                    painter.fillRect(line, colours.selected)
                painter.drawText(line, middle, metrics.elidedText(bar.name, Qt.TextElideMode.ElideMiddle, names))
                painter.drawText(line, middle | Qt.AlignmentFlag.AlignRight, bar.text)
                box = QRectF(zero, line.top() + 3, half * bar.length / longest, pitch - 6).normalized()
                painter.fillRect(box, colours.accent)
            painter.fillRect(QRectF(round(zero), pitch, 1, pitch * len(bars)), colours.faint)
