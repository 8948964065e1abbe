"""The Help menu."""

from collections.abc import Callable

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QMessageBox, QWidget

from betapoint import __version__
from betapoint_workbench.commands.command import Command, Menu
from betapoint_workbench.document import Document
from betapoint_workbench.mishaps import log_file
from betapoint_workbench.widgets.manual import Manual


def help_menu(document: Document, window: QWidget, topic: Callable[[], str]) -> Menu:
    """`topic` is the manual's page on what is in front."""
    editor = document.editor

    def tell(title: str, *paragraphs: object) -> None:
        box = QMessageBox(
            QMessageBox.Icon.NoIcon, title, "\n\n".join(map(str, filter(None, paragraphs))), parent=window
        )
        box.setIconPixmap(window.windowIcon().pixmap(56))
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.open()

    def describe() -> None:
        units, path = editor.data.get("units"), editor.origin.path or document.keeper.path
        tell("About this project", editor.title, editor.data.get("description"), units and f"Units: {units}", path)

    def about() -> None:
        tell("About Betapoint", f"Betapoint {__version__}", "Reliability-based design optimisation of structures.")

    def read(page: str) -> None:
        manual = window.findChild(Manual) or Manual(window)
        manual.show()
        manual.turn_to(page)
        manual.activateWindow()

    def show_log() -> None:
        if not QDesktopServices.openUrl(QUrl.fromLocalFile(str(log_file()))):
            tell("The log", "No program offers to open it. It is", log_file())

    return [
        Command("manual", "&Manual", "F1", lambda: read(topic()), tip="At the page on this workspace"),
        Command("tutorial", "&Tutorial", "Shift+F1", lambda: read("tutorial.md")),
        None,
        Command("describe", "About this &project", "Ctrl+I", describe, lambda: editor.draft),
        Command("log", "Show the &log", "Ctrl+Shift+F1", show_log, log_file, "Every message, and any internal error"),
        Command("about", "&About Betapoint", "Ctrl+F1", about),
    ]
