"""The frame that every panel sits in."""

from collections.abc import Mapping

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QHBoxLayout, QLabel, QSizePolicy, QStackedWidget, QTabBar, QVBoxLayout, QWidget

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
        self.outlined = False

    def outline(self, on: bool) -> None:
        """To show that the keys go here."""
        if on != self.outlined:
            self.outlined = on
            self.update()

    def refresh(self) -> None:
        """Shows the document as it is now."""

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(theme.current().accent, 2) if self.outlined else QPen(theme.current().line))
            painter.setBrush(theme.current().base)
            half = painter.pen().widthF() / 2
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(half, half, -half, -half), 5, 5)


class Page(QWidget):
    """One of the contents of a `Tabs` panel."""

    def __init__(self, explanation: str) -> None:
        super().__init__()
        self.explanation = explanation
        self.column = QVBoxLayout(self)
        self.column.setContentsMargins(0, 0, 0, 0)
        self.column.setSpacing(2)

    def refresh(self) -> None:
        """Shows the document as it is now."""


class Tabs(Panel):
    """A card whose titles choose among pages. Only the page in front is kept up to date."""

    def __init__(self, pages: Mapping[str, Page]) -> None:
        super().__init__("", "")
        self.bar, self._stack = QTabBar(drawBase=False, expanding=False), QStackedWidget()
        theme.underline(self.bar)
        for title, page in pages.items():
            self.bar.setTabToolTip(self.bar.addTab(title), theme.tooltip(page.explanation))
            self._stack.addWidget(page)
        self.header.insertWidget(0, self.bar)
        self.column.addWidget(self._stack, 1)
        self.bar.currentChanged.connect(self.refresh)

    @property
    def front(self) -> Page:
        page = self._stack.widget(self.bar.currentIndex())
        assert isinstance(page, Page)
        return page

    def bring_up(self, page: Page) -> None:
        self.bar.setCurrentIndex(self._stack.indexOf(page))

    def refresh(self) -> None:
        self.front.refresh()
        self._stack.setCurrentWidget(self.front)
