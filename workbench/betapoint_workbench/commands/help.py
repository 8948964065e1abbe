"""The Help menu."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox, QWidget

from betapoint import __version__
from betapoint_workbench.commands.command import Command, Menu
from betapoint_workbench.document import Document


def help_menu(document: Document, window: QWidget) -> Menu:
    editor = document.editor

    def tell(title: str, *paragraphs: object) -> None:
        box = QMessageBox(
            QMessageBox.Icon.NoIcon, title, "\n\n".join(map(str, filter(None, paragraphs))), parent=window
        )
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.open()

    def describe() -> None:
        units, path = editor.data.get("units"), editor.origin.path or document.keeper.path
        tell("About this project", editor.title, editor.data.get("description"), units and f"Units: {units}", path)

    def about() -> None:
        tell("About Betapoint", f"Betapoint {__version__}", "Reliability-based design optimisation of structures.")

    return [
        Command("describe", "About this &project", "Ctrl+I", describe, lambda: editor.draft),
        Command("about", "&About Betapoint", "F1", about),
    ]
