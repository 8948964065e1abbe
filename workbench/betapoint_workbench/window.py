"""The main window: menus, the toolbar, and the page that fits the document."""

from collections.abc import Callable
from pathlib import Path

import qtawesome
from PySide6.QtCore import QSettings, Qt
from PySide6.QtGui import QAction, QCloseEvent, QDragEnterEvent, QDropEvent, QKeySequence
from PySide6.QtWidgets import QFileDialog, QLabel, QMainWindow, QMenu, QMessageBox, QSizePolicy, QVBoxLayout, QWidget

from betapoint import __version__
from betapoint_workbench.document import Document, Drive
from betapoint_workbench.optimise import narration
from betapoint_workbench.optimise.toolbar import RunToolBar
from betapoint_workbench.optimise.workspace import OptimiseWorkspace
from betapoint_workbench.start_page import StartPage
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.banner import Banner


class MainWindow(QMainWindow):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document = document
        self.commands: dict[str, QAction] = {}
        self._icons: dict[QAction, str] = {}
        self._build_menus()
        self.toolbar = RunToolBar(document, self.commands, self._run_menu)
        self.addToolBar(self.toolbar)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)  # it would offer to hide the toolbar
        self.banner = Banner()
        self.banner.dismissed.connect(lambda: document.report(None))
        self.page = QWidget()
        self.setCentralWidget(centre := QWidget())
        self._column = QVBoxLayout(centre)
        self._column.setContentsMargins(8, 6, 8, 0)
        self._column.addWidget(self.banner)
        self._column.addWidget(self.page, 1)
        self.status = QLabel(textFormat=Qt.TextFormat.PlainText, indent=8)
        self.status.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.statusBar().addWidget(self.status, 1)
        self.setAcceptDrops(True)
        room = self.screen().availableGeometry()
        self.resize(min(1600, room.width()), min(960, room.height()))

        document.project_changed.connect(self._show_page)
        document.activity_changed.connect(self._show_activity)
        self._set_dark(bool(QSettings().value("dark", theme.system_is_dark(), bool)))

    def closeEvent(self, event: QCloseEvent) -> None:
        self.document.shut_down()
        super().closeEvent(event)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted([url.isLocalFile() for url in event.mimeData().urls()] == [True])

    def dropEvent(self, event: QDropEvent) -> None:
        self.document.open(Path(event.mimeData().urls()[0].toLocalFile()))

    def _build_menus(self) -> None:
        document, bar = self.document, self.menuBar()
        file, self._run_menu, view, help_menu = (bar.addMenu(title) for title in ("&File", "&Run", "&View", "&Help"))
        run, add = self._run_menu, self._add
        add(file, "open", "&Open…", "Ctrl+O", self._choose_file, "folder-open-outline", "Open a project file")
        add(
            file,
            "reload",
            "&Reload",
            "Ctrl+R",
            self._reload,
            "file-refresh-outline",
            "Read the file again, after editing it",
        )
        add(file, "close", "&Start page", "Ctrl+W", document.close_project, "home-outline", "Close the project")
        file.addSeparator()
        add(file, "quit", "&Quit", "Ctrl+Q", self.close)
        add(run, "run", "&Run", "F5", document.run, "play", "Iterate until the design is optimal")
        add(run, "pause", "&Pause", "F6", document.pause, "pause", "Stop at the last finished iteration")
        add(run, "step", "&Step", "F10", document.step, "skip-next", "Take one iteration")
        add(
            run,
            "restart",
            "Start &over",
            "Ctrl+Shift+F5",
            document.start_over,
            "restart",
            "Discard all but iteration 0",
        )
        add(view, "earlier", "&Earlier iteration", "Alt+Left", lambda: self._browse(-1))
        add(view, "later", "&Later iteration", "Alt+Right", lambda: self._browse(1))
        add(view, "fit", "&Fit structure", "Ctrl+0", self._fit)
        view.addSeparator()
        add(view, "dark", "&Dark theme", "Ctrl+D", self._toggle_dark).setCheckable(True)
        add(help_menu, "describe", "About this &project", "Ctrl+I", self._describe)
        add(help_menu, "about", "&About Betapoint", "F1", self._about)

    def _add(
        self, menu: QMenu, name: str, text: str, keys: str, act: Callable[[], object], icon: str = "", tip: str = ""
    ) -> QAction:
        action = self.commands[name] = QAction(text, self)
        menu.addAction(action)
        action.setShortcut(QKeySequence(keys))
        action.setToolTip(f"{tip} ({action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)})")
        action.triggered.connect(lambda: act())
        if icon:
            self._icons[action] = f"mdi6.{icon}"
        return action

    def _show_page(self) -> None:
        document, old = self.document, self.page
        if document.opened:
            self.page = OptimiseWorkspace(document, document.opened)
        else:
            self.page = start = StartPage(self.commands["open"])
            start.chosen.connect(document.open)
        if isinstance(old, OptimiseWorkspace):
            old.detach()
        self._column.replaceWidget(old, self.page)
        old.hide()
        old.deleteLater()
        self.page.setFocus()
        self.toolbar.setVisible(document.opened is not None)
        self.setWindowTitle(f"{document.opened.title} — Betapoint" if document.opened else "Betapoint")

    def _show_activity(self) -> None:
        document, shown = self.document, self.document.shown
        moving = document.drive in (Drive.RUN, Drive.STEP)
        enabled = {
            "run": document.can_go_on and document.drive != Drive.RUN,
            "step": document.can_go_on and not moving,
            "pause": document.drive != Drive.REST,
            "restart": len(document.iterations) > 1,
            "earlier": shown is not None and shown.state.number > 0,
            "later": shown is not None and shown is not document.iterations[-1],
            "fit": bool(document.opened and document.opened.project.truss),
            **dict.fromkeys(("reload", "close", "describe"), document.opened is not None),
        }
        for name, on in enabled.items():
            self.commands[name].setEnabled(on)
        self.banner.display(narration.headline(document))
        self.status.setText(narration.status_line(document))

    def _set_dark(self, dark: bool) -> None:
        theme.apply(dark)
        self.commands["dark"].setChecked(dark)
        for action, icon in self._icons.items():
            action.setIcon(qtawesome.icon(icon, color=theme.current().text, color_disabled=theme.current().faint))
        self._show_page()
        self._show_activity()

    def _toggle_dark(self) -> None:
        dark = self.commands["dark"].isChecked()
        QSettings().setValue("dark", dark)
        self._set_dark(dark)

    def _choose_file(self) -> None:
        folder = str(QSettings().value("folder", ""))
        name, _ = QFileDialog.getOpenFileName(self, "Open a project", folder, "Projects (*.toml);;All files (*)")
        if name:
            QSettings().setValue("folder", str(Path(name).parent))
            self.document.open(Path(name))

    def _reload(self) -> None:
        if self.document.opened:
            self.document.open(self.document.opened.path)

    def _browse(self, offset: int) -> None:
        if shown := self.document.shown:
            self.document.show_iteration(shown.state.number + offset)

    def _fit(self) -> None:
        if isinstance(self.page, OptimiseWorkspace) and self.page.structure:
            self.page.structure.view.fit()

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
