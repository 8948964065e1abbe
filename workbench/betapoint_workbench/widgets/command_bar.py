"""A workspace's toolbar."""

from collections.abc import Mapping

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QToolBar, QToolButton


class CommandBar(QToolBar):
    """All begin with the commands on files."""

    def __init__(self, title: str, commands: Mapping[str, QAction], *on_files: str) -> None:
        super().__init__(title)
        self._commands = commands
        self.setMovable(False)
        self.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.add_buttons("close", "open", *on_files, "", worded=False)

    def add_buttons(self, *names: str, worded: bool = True) -> None:
        """An empty name is a separator."""
        for name in names:
            self.addAction(self._commands[name]) if name else self.addSeparator()
            if name and not worded and isinstance(button := self.widgetForAction(self._commands[name]), QToolButton):
                button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonIconOnly)
