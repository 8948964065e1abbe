"""Commands as Qt's actions and menus. A menu that is out of reach lends its keys to the others."""

from collections.abc import Callable, Iterable

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu

from betapoint_workbench.commands.command import Command, Menu
from betapoint_workbench.widgets import theme

Reach = Callable[[], bool]


class Actions(dict[str, QAction]):
    """By the commands' names."""

    def __init__(self, window: QMainWindow, perform: Callable[[Command], None]) -> None:
        super().__init__()
        self._window, self._perform = window, perform
        self._commands: list[tuple[Command, Reach]] = []
        self._menus: list[tuple[QMenu, Reach]] = []
        self._painted: theme.Theme | None = None  # that of the icons

    def add(self, command: Command, reach: Reach = lambda: True) -> QAction:
        action = self[command.name] = QAction(command.text, self._window, checkable=command.checked is not None)
        action.setShortcuts(QKeySequence.listFromString(command.keys))
        if command.tip:
            action.setToolTip(f"{command.tip} ({action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)})")
        action.triggered.connect(lambda: self._perform(command))
        self._commands.append((command, reach))
        return action

    def add_menu(self, title: str, contents: Menu, reach: Reach = lambda: True) -> QMenu:
        menu = self._window.menuBar().addMenu(title)
        menu.setToolTipsVisible(True)
        self._menus.append((menu, reach))
        self.extend(menu, contents, reach)
        return menu

    def extend(self, menu: QMenu, contents: Menu, reach: Reach) -> None:
        for command in contents:
            menu.addAction(self.add(command, reach)) if command else menu.addSeparator()

    def context_menu(self, names: Iterable[str]) -> QMenu:
        """An empty name is a separator."""
        menu = QMenu(self._window, toolTipsVisible=True)
        for name in names:
            menu.addAction(self[name]) if name else menu.addSeparator()
        return menu

    def refresh(self) -> None:
        for menu, reach in self._menus:
            menu.menuAction().setVisible(reach())
        for command, reach in self._commands:
            action, near = self[command.name], reach()
            action.setEnabled(near and bool(command.enabled()))
            if command.checked and near:
                action.setChecked(command.checked())
            if command.detail:
                action.setText(f"{command.text}: {command.detail()}" if action.isEnabled() else command.text)

    def paint_icons(self, *, needed: bool) -> None:
        """In the theme's colours, from when they are first needed."""
        if (needed or self._painted) and (colours := theme.current()) is not self._painted:
            self._painted = colours
            for command in (it for it, _ in self._commands if it.icon):
                self[command.name].setIcon(theme.icon(command.icon, colours.text))
