"""Run, Pause and Step, with the controls that are needed most: strategy, ε, reuse of β-points, pace."""

from collections.abc import Callable, Mapping

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QActionGroup
from PySide6.QtWidgets import QCheckBox, QComboBox, QLabel, QLineEdit, QMenu

from betapoint.model.errors import InputError
from betapoint.model.numbers import typed_number
from betapoint.opt.controls import adaptive_epsilon
from betapoint.opt.intervention import Intervention
from betapoint.opt.strategies import STRATEGIES
from betapoint.wording import number
from betapoint_workbench.document import Document
from betapoint_workbench.optimise.steering import set_settings, steer
from betapoint_workbench.pilot import PACES
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.command_bar import CommandBar


def next_epsilon(document: Document) -> float:
    node = document.position.shown
    return document.controls.epsilon or adaptive_epsilon(node.state.next_move if node else 1.0)


def toggle_adaptive(document: Document) -> None:
    held = float(number(next_epsilon(document), 2))
    steer(document, Intervention(epsilon="adaptive" if document.controls.epsilon else held))


class RunToolBar(CommandBar):
    def __init__(self, document: Document, commands: Mapping[str, QAction], menu: QMenu) -> None:
        super().__init__("Run", commands, "save", "report")
        self._document, pilot = document, document.pilot
        self.add_buttons("run", "pause", "step", "restart", "check", "verify", "")
        menu.addSeparator()
        strategies = {name: (strategy.title, strategy.summary) for name, strategy in STRATEGIES.items()}
        self.strategy = self._choice(
            "Strate&gy", strategies, menu, lambda: document.controls.strategy, self._set_strategy
        )
        self.epsilon = QLineEdit()
        self.epsilon.setAccessibleName("ε")
        self.epsilon.setMaximumWidth(62)
        self.epsilon.setToolTip(theme.tooltip("The convergence parameter of the next searches. Type one to hold it."))
        self.epsilon.editingFinished.connect(self._set_epsilon)
        self.addWidget(QLabel("ε", indent=8, margin=3))
        self.addWidget(self.epsilon)
        self.adaptive, self.reuse = self._tick("adaptive", "adaptive"), self._tick("reuse", "reuse β-points")
        self.add_buttons("settings", "breakpoints", "", worded=False)
        paces = {
            name: (name, f"At least {wait / 1000:g} s an iteration." if wait else "No waiting between iterations.")
            for name, wait in PACES.items()
        }
        self.pace = self._choice("P&ace", paces, menu, lambda: pilot.pace, pilot.set_pace)
        document.activity_changed.connect(self._follow)

    def _follow(self) -> None:
        document = self._document
        self.strategy.setEnabled(document.steerable)
        self.epsilon.setEnabled(self._commands["adaptive"].isEnabled())
        if not self.epsilon.isModified():
            self.epsilon.setText(number(next_epsilon(document), 6 if document.controls.epsilon else 2))
        for name, box in (("adaptive", self.adaptive), ("reuse", self.reuse)):
            box.setChecked(self._commands[name].isChecked())
            box.setEnabled(self._commands[name].isEnabled())

    def _set_strategy(self, name: str) -> None:
        if name != self._document.controls.strategy:
            steer(self._document, Intervention(strategy=name))

    def _set_epsilon(self) -> None:
        if self.epsilon.isModified():
            self.epsilon.setModified(False)
            self.epsilon.clearFocus()  # or it would keep Ctrl+Z to itself
            try:
                set_settings(self._document, {"epsilon": typed_number(self.epsilon.text(), "epsilon")})
            except InputError as error:
                self._document.refuse(error)

    def _tick(self, command: str, text: str) -> QCheckBox:
        box = QCheckBox(text)
        box.setToolTip(self._commands[command].toolTip())
        self.addWidget(QLabel(" "))
        box.clicked.connect(lambda: self._commands[command].trigger())
        self.addWidget(box)
        return box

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
        label.setContentsMargins(6, 0, 5, 0)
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
