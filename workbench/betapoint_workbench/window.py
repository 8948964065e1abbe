"""The main window: menus, the toolbar, and the page that fits the document."""

from functools import partial
from pathlib import Path

import qtawesome
from PySide6.QtCore import QSettings, QSignalBlocker, Qt
from PySide6.QtGui import QAction, QCloseEvent, QDragEnterEvent, QDropEvent, QKeySequence
from PySide6.QtWidgets import (
    QApplication,
    QLabel,
    QLineEdit,
    QMainWindow,
    QMenu,
    QMessageBox,
    QSizePolicy,
    QTabBar,
    QVBoxLayout,
    QWidget,
)

from betapoint import __version__
from betapoint.model.errors import shorten
from betapoint_workbench import commands
from betapoint_workbench.analyse.narration import headline as analyse_headline
from betapoint_workbench.analyse.toolbar import AnalyseToolBar
from betapoint_workbench.analyse.workspace import AnalyseWorkspace
from betapoint_workbench.commands import Command
from betapoint_workbench.document import Document
from betapoint_workbench.inspector import Inspector
from betapoint_workbench.optimise import narration
from betapoint_workbench.optimise.toolbar import RunToolBar
from betapoint_workbench.optimise.workspace import OptimiseWorkspace
from betapoint_workbench.session import Notice
from betapoint_workbench.start_page import StartPage
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.banner import Banner
from betapoint_workbench.widgets.structure_view import StructureView

_ANALYSE, _OPTIMISE = range(2)
#: Commands whose results show in one workspace, which they bring up.
_BELONGS = dict.fromkeys(("analyse", "verify"), _ANALYSE) | dict.fromkeys(
    ("run", "step", "check", "repair", "improve", "rbdo"), _OPTIMISE
)


class MainWindow(QMainWindow):
    def __init__(self, document: Document, path: Path | None = None) -> None:
        super().__init__()
        self.document = document
        self.commands: dict[str, QAction] = {}
        self._specs: list[Command] = []
        self._crashed = next((run.path for run in document.keeper.unsaved() if run.crashed), None)
        self.inspector = Inspector(document, self)
        self.analyse: AnalyseWorkspace | None = None  # made when it is first wanted
        self.workspaces = QTabBar(drawBase=False)
        for title, keys in (("Analyse", "Ctrl+Shift+1"), ("Optimise", "Ctrl+Shift+2")):
            self.workspaces.setTabToolTip(self.workspaces.addTab(title), keys)
        self.menuBar().setCornerWidget(self.workspaces)
        self.toolbar = RunToolBar(document, self.commands, self._build_menus())
        self.analyse_toolbar = AnalyseToolBar(self.inspector, self.commands)
        self.addToolBar(self.toolbar)
        self.addToolBar(self.analyse_toolbar)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)  # it would offer to hide the toolbar
        self.banner = Banner(self.commands)
        self.page = QWidget()
        self.setCentralWidget(centre := QWidget())
        self._column = QVBoxLayout(centre)
        self._column.setContentsMargins(8, 5, 8, 0)
        self._column.setSpacing(5)
        self._column.addWidget(self.banner)
        self._column.addWidget(self.page, 1)
        self.status = QLabel(textFormat=Qt.TextFormat.PlainText, indent=8)
        self.status.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.saved = QLabel(textFormat=Qt.TextFormat.PlainText)
        self.statusBar().addWidget(self.status, 1)
        self.statusBar().addPermanentWidget(self.saved)
        self.setAcceptDrops(True)
        room = self.screen().availableGeometry()
        self.resize(min(1600, room.width()), min(960, room.height()))

        document.project_changed.connect(self._show_project)
        self.workspaces.currentChanged.connect(self._show_workspace)
        self.inspector.changed.connect(self._show_activity)
        self._set_dark(bool(QSettings().value("dark", theme.system_is_dark(), bool)))
        if path:
            document.open(path)
        if self._crashed and not document.notice:
            name = self._crashed.stem.partition(" ")[0]
            document.report(Notice(f"Betapoint did not close properly. The run of {name} is safe.", command="recover"))

    def closeEvent(self, event: QCloseEvent) -> None:
        document, button = self.document, QMessageBox.StandardButton
        document.pause()
        if not document.keeper.secure(document.position.run):
            question = "The run could not be written to any file. Quit, and lose it?"
            if QMessageBox.warning(self, "Betapoint", question, button.Discard | button.Cancel) != button.Discard:
                event.ignore()
                return
        self.inspector.shut_down()
        document.shut_down()
        super().closeEvent(event)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted([url.isLocalFile() for url in event.mimeData().urls()] == [True])

    def dropEvent(self, event: QDropEvent) -> None:
        self.document.open(Path(event.mimeData().urls()[0].toLocalFile()))

    def _build_menus(self) -> QMenu:
        """Returns the Run menu, to which the toolbar adds its choices."""
        document = self.document
        view = [
            *(
                Command(
                    f"to {title}",
                    f"{title} workspace",
                    self.workspaces.tabToolTip(index),
                    partial(self.workspaces.setCurrentIndex, index),
                    lambda: document.opened,
                )
                for index, title in enumerate(("Analyse", "Optimise"))
            ),
            Command(
                "fit", "&Fit structure", "Ctrl+0", self._fit, lambda: document.opened and document.opened.project.truss
            ),
            Command("dark", "&Dark theme", "Ctrl+D", self._toggle_dark, checked=lambda: theme.current() is theme.DARK),
        ]
        contents: dict[str, commands.Menu] = {
            "&File": commands.file_menu(document, self),
            "&Analyse": commands.analyse_menu(document, self.inspector, self),
            "&Run": commands.run_menu(document, self),
            "&Steer": commands.steer_menu(document, self),
            "Pro&blem": commands.problem_menu(document, self),
            "&View": [*commands.history_menu(document, self), None, *view],
            "&Help": [
                Command("describe", "About this &project", "Ctrl+I", self._describe, lambda: document.opened),
                Command("about", "&About Betapoint", "F1", self._about),
            ],
        }
        menus = {title: self.menuBar().addMenu(title) for title in contents}
        self.row_menu = QMenu(self)
        for title, menu in menus.items():
            for command in contents[title]:
                menu.addAction(self._action(command)) if command else menu.addSeparator()
        for name in commands.ROW_COMMANDS:
            self.row_menu.addAction(self.commands[name]) if name else self.row_menu.addSeparator()
        for menu in (menus["&Steer"], menus["Pro&blem"], self.row_menu):
            menu.setToolTipsVisible(True)
        # These are the banner's own.
        self._action(Command("dismiss", "Dismiss", "", lambda: document.report(None)))
        self._action(Command("details", "Copy details", "", self._copy_details))
        self._action(Command("recover", "Recover it", "", lambda: document.open(self._crashed or Path())))
        document.activity_changed.connect(self._show_activity)  # before the toolbar, which mirrors the commands
        return menus["&Run"]

    def _action(self, command: Command) -> QAction:
        action = self.commands[command.name] = QAction(command.text, self, checkable=command.checked is not None)
        action.setShortcut(QKeySequence(command.keys))
        if command.tip:
            action.setToolTip(f"{command.tip} ({action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)})")
        action.triggered.connect(lambda: self._perform(command))
        self._specs.append(command)
        return action

    def _perform(self, command: Command) -> None:
        """What has been typed counts first. If that is refused, the command does not go ahead without it."""
        typing, notice = self.focusWidget(), self.document.notice
        if isinstance(typing, QLineEdit) and typing.hasFocus():
            self.page.setFocus()
        if self.document.notice in (None, notice):
            if command.name in _BELONGS:
                self.workspaces.setCurrentIndex(_BELONGS[command.name])
            command.act()

    @property
    def _analysing(self) -> bool:
        return self.document.opened is not None and self.workspaces.currentIndex() == _ANALYSE

    def _show_project(self) -> None:
        with QSignalBlocker(self.workspaces):
            self.workspaces.setCurrentIndex(_OPTIMISE if self.document.steerable else _ANALYSE)
        self._show_page()

    def _show_workspace(self) -> None:
        opened, analysing = self.document.opened, self._analysing
        if analysing and opened and not self.analyse:
            self.analyse = AnalyseWorkspace(self.document, self.inspector, opened)
            self._column.addWidget(self.analyse, 1)
        for widget, on in ((self.page, not analysing), (self.analyse, analysing)):
            if widget:
                widget.setVisible(on)
        self.toolbar.setVisible(opened is not None and not analysing)
        self.analyse_toolbar.setVisible(analysing)
        self.workspaces.setVisible(opened is not None)
        (self.analyse if analysing and self.analyse else self.page).setFocus()
        self.inspector.set_wanted(analysing)

    def _show_page(self) -> None:
        document, old = self.document, self.page
        if isinstance(old, OptimiseWorkspace):
            old.detach()
        old.hide()
        if self.analyse:
            self.analyse.detach()
            self.analyse.hide()
            self.analyse.deleteLater()
            self.analyse = None
        if document.opened:
            self.page = OptimiseWorkspace(document, document.opened, self.row_menu)
        else:
            self.page = start = StartPage(self.commands["open"], document.keeper.unsaved(), document.keeper.discard)
            start.chosen.connect(document.open)
        self._column.replaceWidget(old, self.page)
        old.deleteLater()
        self._show_workspace()
        self.setWindowTitle(f"{document.opened.title} — Betapoint" if document.opened else "Betapoint")

    def _show_activity(self) -> None:
        document = self.document
        for command in self._specs:
            self.commands[command.name].setEnabled(bool(command.enabled()))
            if command.checked:
                self.commands[command.name].setChecked(command.checked())
        self.banner.display(
            narration.headline(document, analyse_headline(document, self.inspector) if self._analysing else None)
        )
        self.status.setText(narration.status_line(document))
        path = document.keeper.path
        self.saved.setText(shorten(path.name, 40) if path else "unsaved run" if document.position.run.nodes[1:] else "")

    def _set_dark(self, dark: bool) -> None:
        theme.apply(dark)
        theme.underline(self.workspaces)
        for command in self._specs:
            if command.icon:
                icon = qtawesome.icon(
                    f"mdi6.{command.icon}", color=theme.current().text, color_disabled=theme.current().faint
                )
                self.commands[command.name].setIcon(icon)
        self._show_page()
        self.document.activity_changed.emit()

    def _toggle_dark(self) -> None:
        dark = theme.current() is not theme.DARK
        QSettings().setValue("dark", dark)
        self._set_dark(dark)

    def _copy_details(self) -> None:
        if self.document.notice:
            QApplication.clipboard().setText(self.document.notice.details)

    def _fit(self) -> None:
        for view in self.findChildren(StructureView):
            view.fit()

    def _describe(self) -> None:
        if opened := self.document.opened:
            units = f"Units: {opened.project.units}" if opened.project.units else ""
            self._tell("About this project", opened.title, opened.project.description, units, str(opened.path))

    def _about(self) -> None:
        self._tell(
            "About Betapoint", f"Betapoint {__version__}", "Reliability-based design optimisation of structures."
        )

    def _tell(self, title: str, *paragraphs: str) -> None:
        box = QMessageBox(QMessageBox.Icon.NoIcon, title, "\n\n".join(filter(None, paragraphs)), parent=self)
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.open()
