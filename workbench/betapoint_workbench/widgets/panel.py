"""The frame that every panel sits in."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QHBoxLayout, QLabel, QSizePolicy, QVBoxLayout, QWidget

from betapoint_workbench.widgets import theme


class Panel(QWidget):
    """A card with a title. Subclasses add their content to `column`, and may add to `header`."""

    def __init__(self, title: str, explanation: str) -> None:
        super().__init__()
        self.title = QLabel(title, textFormat=Qt.TextFormat.PlainText)
        self.title.setFont(theme.scaled_font(self.font(), 1, bold=True))
        self.title.setToolTip(theme.tooltip(explanation))
        self.title.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.header = QHBoxLayout()
        self.header.setContentsMargins(4, 0, 0, 0)
        self.header.addWidget(self.title, 1)
        self.column = QVBoxLayout(self)
        self.column.setContentsMargins(5, 6, 5, 5)
        self.column.setSpacing(3)
        self.column.addLayout(self.header)

    def refresh(self) -> None:
        """Shows the document as it is now."""

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(theme.current().line)
            painter.setBrush(theme.current().base)
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5), 5, 5)
