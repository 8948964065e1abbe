"""The main window: the menus, the toolbars and the lines of text around the desk."""

from pathlib import Path

from PySide6.QtCore import QByteArray, QSettings, QSignalBlocker, QSize, Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QLabel, QMainWindow, QSizePolicy, QTabBar, QVBoxLayout, QWidget

from betapoint.model.errors import shorten
from betapoint_workbench import files
from betapoint_workbench.analyse.toolbar import AnalyseToolBar
from betapoint_workbench.commands.file import take
from betapoint_workbench.desk import Workspace
from betapoint_workbench.document import Document
from betapoint_workbench.inspector import Inspector
from betapoint_workbench.menus import Menus, keys_of
from betapoint_workbench.model.toolbar import ModelToolBar
from betapoint_workbench.optimise.toolbar import RunToolBar
from betapoint_workbench.session import Notice
from betapoint_workbench.studies import Studies
from betapoint_workbench.study.toolbar import StudyToolBar
from betapoint_workbench.widgets import focus, theme
from betapoint_workbench.widgets.banner import Banner

_SIZE = QSize(1600, 960)
_FRAME = QSize(16, 48)  # about what a window manager adds


class MainWindow(QMainWindow):
    def __init__(self, document: Document, path: Path | None = None) -> None:
        super().__init__()
        crashed = next((it for it in document.unsaved() if it.crashed), None)
        self.document, self.inspector, self.studies = document, Inspector(document, self), Studies(document, self)
        self._menus = Menus(self, document, self.inspector, self.studies, self._toggle_dark)
        self.commands, self.desk = self._menus.commands, self._menus.desk
        document.activity_changed.connect(self._show_activity)  # before the toolbar, which mirrors the commands
        self.workspaces = QTabBar(drawBase=False)
        for workspace in Workspace:
            self.workspaces.setTabToolTip(self.workspaces.addTab(workspace.title), keys_of(workspace))
        self.menuBar().setCornerWidget(self.workspaces)
        self.toolbar, self._study_bar = (
            RunToolBar(document, self.commands, self._menus.run),
            StudyToolBar(self.commands),
        )
        analyse_bar = AnalyseToolBar(self.inspector, self.commands)
        self.toolbars = ModelToolBar(self.commands), analyse_bar, self.toolbar, self._study_bar
        for toolbar in self.toolbars:
            self.addToolBar(toolbar)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)  # it would offer to hide the toolbar
        self.banner = Banner(self.commands)
        self.setCentralWidget(centre := QWidget())
        column = QVBoxLayout(centre)
        column.setContentsMargins(8, 5, 8, 0)
        column.setSpacing(5)
        column.addWidget(self.banner)
        column.addWidget(self.desk, 1)
        self.status = QLabel(textFormat=Qt.TextFormat.PlainText, indent=8)
        self.status.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.saved = QLabel(textFormat=Qt.TextFormat.PlainText)
        self.saved.setContentsMargins(0, 0, 8, 0)
        self.statusBar().addWidget(self.status, 1)
        self.statusBar().addPermanentWidget(self.saved)
        self.setAcceptDrops(True)

        self.desk.turned.connect(self._show_front)
        self.desk.moved.connect(self._show_activity)
        self.inspector.changed.connect(self._show_activity)
        self.workspaces.currentChanged.connect(lambda index: self.desk.bring_up(Workspace(index)))
        self._ring = focus.Ring(self)
        self._set_dark(bool(QSettings().value("dark", theme.system_is_dark(), bool)))
        if path:
            take(document, self, [path])
        if crashed and not document.notice:
            text = f"Betapoint did not close properly. The {crashed.kind} of {crashed.name} can be recovered."
            document.report(Notice(text, command="recover", path=crashed.path))

    def appear(self) -> None:
        """Where it was last time. The first time, it fills a small screen."""
        room, geometry = self.screen().availableSize() - _FRAME, QSettings().value("geometry")
        if not (isinstance(geometry, QByteArray) and self.restoreGeometry(geometry)):
            self.resize(_SIZE.boundedTo(room))
            if self.size() != _SIZE:
                self.setWindowState(Qt.WindowState.WindowMaximized)
        self.show()

    def closeEvent(self, event: QCloseEvent) -> None:
        document = self.document
        event.ignore()
        if not (self.desk.commit() and files.may_leave(document, self)):
            return
        if document.writing and not files.agrees_to_lose(
            self, f"{document.writing[0].name} is still being written. Quit without it?"
        ):
            return
        document.pause()
        kept = document.keeper.secure(document.position.run)
        if not (kept or files.agrees_to_lose(self, "The run could not be written to any file. Quit, and lose it?")):
            return
        QSettings().setValue("geometry", self.saveGeometry())
        document.editor.backup.drop()
        self.inspector.shut_down()
        self.studies.shut_down()
        document.shut_down()
        event.accept()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted({url.isLocalFile() for url in event.mimeData().urls()} == {True})

    def dropEvent(self, event: QDropEvent) -> None:
        if self.desk.commit():
            take(self.document, self, [Path(url.toLocalFile()) for url in event.mimeData().urls()])

    def focusNextPrevChild(self, onward: bool) -> bool:
        """In the order of reading. Qt's own is that in which the widgets were made, and it passes over some."""
        return focus.to_next((self.workspaces, *self.toolbars, self.banner, self.desk), 1 if onward else -1)

    def _show_front(self) -> None:
        front = self.desk.front
        self.commands.paint_icons(needed=front is not None)
        for index, toolbar in enumerate(self.toolbars):
            toolbar.setVisible(index == front)
        with QSignalBlocker(self.workspaces):
            self.workspaces.setCurrentIndex(front or 0)
        self.workspaces.setVisible(front is not None)
        self._study_bar.refresh()

    def _show_activity(self) -> None:
        document, editor = self.document, self.document.editor
        self.commands.refresh()
        headline, status = self.desk.narration()
        self.banner.display(headline)
        self.status.setText(status)
        path = document.keeper.path
        run = shorten(path.name, 40) if path else "unsaved run" if document.position.run.nodes[1:] else ""
        self.saved.setText("  ·  ".join(filter(None, ["unsaved model" * editor.modified, run])))
        self.setWindowTitle(f"{editor.title}{' •' * editor.modified} — Betapoint" if editor.draft else "Betapoint")

    def _set_dark(self, dark: bool) -> None:
        theme.apply(dark)
        self.menuBar().setPalette(QApplication.palette())  # or it keeps the colours that it began with
        theme.underline(self.workspaces)
        self.desk.rebuild()

    def _toggle_dark(self) -> None:
        dark = theme.current() is not theme.DARK
        QSettings().setValue("dark", dark)
        self._set_dark(dark)
