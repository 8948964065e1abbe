"""The iterations as beads on a line. Choosing one shows the whole workspace as it was then."""

import math

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from betapoint.opt.state import Status
from betapoint_workbench.document import Document
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.grading import Grade

_PITCH = 34.0
_RADIUS = 10.0


class Timeline(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.setFixedHeight(30)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("Timeline")
        self.setToolTip("Click an iteration to see it as it was (Alt+Left, Alt+Right).")
        self._left = self.fontMetrics().horizontalAdvance("Timeline") * 1.2 + 36

    def refresh(self) -> None:
        self.update()

    def centre_of(self, number: int) -> QPointF:
        return QPointF(self._left + number * self._pitch(), self.height() / 2)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._document.show_iteration(round((event.position().x() - self._left) / self._pitch()))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        here, count = self._document.shown.state.number if self._document.shown else 0, len(self._document.iterations)
        moves: dict[int, int] = {
            Qt.Key.Key_Left: here - 1,
            Qt.Key.Key_Right: here + 1,
            Qt.Key.Key_Home: 0,
            Qt.Key.Key_End: count,
        }
        if event.key() in moves:
            self._document.show_iteration(moves[event.key()])
        else:
            super().keyPressEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, iterations, shown = theme.current(), self._document.iterations, self._document.shown
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setFont(theme.scaled_font(self.font(), 1, bold=True))
            painter.setPen(colours.accent if self.hasFocus() else colours.text)
            painter.drawText(self.rect().adjusted(9, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, "Timeline")
            if shown is None:
                return
            painter.setPen(QPen(colours.faint, 2))
            painter.drawLine(self.centre_of(0), self.centre_of(len(iterations) - 1))
            painter.setFont(theme.scaled_font(self.font(), 0.85))
            stride = math.ceil(2.4 * _RADIUS / self._pitch())  # a long run has a bead for every few iterations
            for iteration in (*iterations[:-1:stride], iterations[-1], shown):
                status, centre = iteration.state.status, self.centre_of(iteration.state.number)
                ending = colours.good if status == Status.CONVERGED else colours.grades[Grade.SHORT]
                colour = colours.accent if status == Status.RUNNING else ending
                painter.setPen(QPen(colour, 1.5))
                painter.setBrush(colour if iteration is shown else colours.base)
                painter.drawEllipse(centre, _RADIUS, _RADIUS)
                painter.setPen(colours.base if iteration is shown else colours.text)
                box = QRectF(centre.x() - 20, 0, 40, self.height())
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, str(iteration.state.number))

    def _pitch(self) -> float:
        return min(_PITCH, max(1.0, self.width() - self._left - 20) / max(1, len(self._document.iterations) - 1))
