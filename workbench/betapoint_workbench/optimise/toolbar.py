"""Run, Pause and Step, with the choice of strategy and pace."""

from collections.abc import Callable, Mapping

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QActionGroup
from PySide6.QtWidgets import QComboBox, QLabel, QMenu, QToolBar

from betapoint.opt.strategies import STRATEGIES
from betapoint_workbench.document import PACES, Document
from betapoint_workbench.widgets import theme


class RunToolBar(QToolBar):
    def __init__(self, document: Document, commands: Mapping[str, QAction], menu: QMenu) -> None:
        super().__init__("Run")
        self._document = document
        self.setMovable(False)
        self.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        for names in (("close", "open", "reload"), ("run", "pause", "step", "restart")):
            self.addActions([commands[name] for name in names])
            self.addSeparator()
        menu.addSeparator()
        strategies = {name: (strategy.title, strategy.summary) for name, strategy in STRATEGIES.items()}
        paces = {
            name: (name, f"At least {wait / 1000:g} s an iteration." if wait else "No waiting between iterations.")
            for name, wait in PACES.items()
        }
        self.strategy = self._choice("S&trategy", strategies, menu, lambda: document.strategy, document.set_strategy)
        self.pace = self._choice("P&ace", paces, menu, lambda: document.pace, document.set_pace)

    def _choice(
        self,
        title: str,
        options: Mapping[str, tuple[str, str]],
        menu: QMenu,
        chosen: Callable[[], str],
        choose: Callable[[str], None],
    ) -> QComboBox:
        """A box on the toolbar and a submenu, both of which follow the document."""
        box, label, submenu, names = QComboBox(), QLabel(title), menu.addMenu(title), list(options)
        group = QActionGroup(submenu)
        for row, (name, (text, explanation)) in enumerate(options.items()):
            box.addItem(text)
            box.setItemData(row, theme.tooltip(explanation), Qt.ItemDataRole.ToolTipRole)
            action = group.addAction(submenu.addAction(text))
            action.setCheckable(True)
            action.triggered.connect(lambda _=False, name=name: choose(name))
        box.activated.connect(lambda row: choose(names[row]))
        label.setBuddy(box)
        label.setContentsMargins(10, 0, 5, 0)
        self.addWidget(label)
        self.addWidget(box)

        def follow() -> None:
            row = names.index(chosen())
            box.setCurrentIndex(row)
            box.setToolTip(theme.tooltip(options[chosen()][1]))
            group.actions()[row].setChecked(True)

        self._document.activity_changed.connect(follow)
        follow()
        return box
