"""One line across the window that says where things stand and what to do next."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFrame, QHBoxLayout, QLabel, QSizePolicy, QToolButton

from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.grading import Grade


@dataclass(frozen=True)
class Headline:
    text: str
    tone: Literal["plain", "good", "bad"] = "plain"
    commands: tuple[str, ...] = ()  # offered as buttons


class Banner(QFrame):
    def __init__(self, commands: Mapping[str, QAction]) -> None:
        super().__init__()
        self.setObjectName("banner")
        self._commands = commands
        self._look: tuple[str, theme.Theme] | None = None
        self._icon = QLabel()
        self.label = QLabel(textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        self.label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.buttons: dict[str, QToolButton] = {}
        self._row = QHBoxLayout(self)
        self._row.setContentsMargins(8, 2, 4, 2)
        self._row.addWidget(self._icon)
        self._row.addWidget(self.label, 1)
        self._row.addStrut(self.fontMetrics().height() + 10)  # as high without buttons as with, so that nothing jumps

    def display(self, headline: Headline) -> None:
        colours = theme.current()
        self.setVisible(bool(headline.text))
        self.label.setText(headline.text)
        for name in headline.commands:
            if name not in self.buttons:
                self.buttons[name] = button = QToolButton(toolButtonStyle=Qt.ToolButtonStyle.ToolButtonTextOnly)
                button.setDefaultAction(self._commands[name])
                self._row.insertWidget(self._row.count() if name == "dismiss" else 2, button)
        for name, button in self.buttons.items():
            button.setVisible(name in headline.commands)
        if not headline.text or self._look == (headline.tone, colours):
            return
        self._look = headline.tone, colours
        icon, colour = {
            "plain": ("information-outline", colours.accent),
            "good": ("check-circle", colours.good),
            "bad": ("alert", colours.grades[Grade.SHORT]),
        }[headline.tone]
        self._icon.setPixmap(theme.icon(icon, colour).pixmap(18, 18))
        tint = f"rgba({colour.red()}, {colour.green()}, {colour.blue()}, 32)"
        self.setStyleSheet(
            f"#banner {{ background: {tint}; border-radius: 5px; }} QLabel {{ color: {colours.text.name()}; }}"
        )
