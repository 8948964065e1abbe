"""One line across the window that says where things stand and what to do next."""

from dataclasses import dataclass
from typing import Literal

import qtawesome
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QApplication, QFrame, QHBoxLayout, QLabel, QSizePolicy, QToolButton

from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.grading import Grade


@dataclass(frozen=True)
class Headline:
    text: str
    tone: Literal["plain", "good", "bad"] = "plain"
    dismissible: bool = False
    details: str = ""


class Banner(QFrame):
    dismissed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("banner")
        self._headline = Headline("")
        self._look: tuple[str, theme.Theme] | None = None
        self._icon = QLabel()
        self.label = QLabel(textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        self.label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._copy, self.dismiss = QToolButton(), QToolButton()
        self._copy.setText("Copy details")
        self._copy.clicked.connect(lambda: QApplication.clipboard().setText(self._headline.details))
        self.dismiss.setText("Dismiss")
        self.dismiss.clicked.connect(self.dismissed)
        row = QHBoxLayout(self)
        row.setContentsMargins(8, 5, 8, 5)
        for widget in (self._icon, self.label, self._copy, self.dismiss):
            row.addWidget(widget, widget is self.label)

    def display(self, headline: Headline) -> None:
        self._headline, colours = headline, theme.current()
        self.setVisible(bool(headline.text))
        self.label.setText(headline.text)
        self._copy.setVisible(bool(headline.details))
        self.dismiss.setVisible(headline.dismissible)
        if self._look == (headline.tone, colours):
            return
        self._look = headline.tone, colours
        icon, colour = {
            "plain": ("information-outline", colours.accent),
            "good": ("check-circle", colours.good),
            "bad": ("alert", colours.grades[Grade.SHORT]),
        }[headline.tone]
        self._icon.setPixmap(qtawesome.icon(f"mdi6.{icon}", color=colour).pixmap(18, 18))
        tint = f"rgba({colour.red()}, {colour.green()}, {colour.blue()}, 32)"
        self.setStyleSheet(
            f"#banner {{ background: {tint}; border-radius: 5px; }} QLabel {{ color: {colours.text.name()}; }}"
        )
