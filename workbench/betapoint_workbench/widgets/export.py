"""Saving any plot or table from its context menu, and copying rows."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from PySide6.QtCore import QBuffer, QPoint, QSettings, Qt
from PySide6.QtGui import QAction, QGuiApplication, QPainter
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QFileDialog, QGraphicsView, QMessageBox, QWidget

from betapoint.model.errors import InputError
from betapoint.model.files import write_atomically
from betapoint.reporting.spreadsheets import Sheet, as_clipboard, as_csv, as_workbook
from betapoint_workbench.widgets import theme

Rows = Callable[[], Iterable[Sequence[object]]]  # the headings first

TABLE_KINDS = {"xlsx": "Excel workbook (*.xlsx)", "csv": "Comma-separated values (*.csv)"}
_PICTURE_KINDS = {"png": "Picture (*.png)", "svg": "Drawing (*.svg)"}


def offer_export(widget: QWidget, name: str, rows: Rows) -> None:
    if widget.focusPolicy() == Qt.FocusPolicy.NoFocus:  # or the keyboard could not get at that menu
        widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    widget.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
    widget.addActions(saving_actions(widget, name, rows, _PICTURE_KINDS | TABLE_KINDS))


def saving_actions(widget: QWidget, name: str, rows: Rows, kinds: dict[str, str]) -> list[QAction]:
    actions = [QAction(f"Save as {kind.upper()}…", widget) for kind in kinds]
    for action, (kind, words) in zip(actions, kinds.items(), strict=True):
        action.triggered.connect(lambda _=False, kinds={kind: words}: _save(widget, name, kinds, rows))
    return actions


def save_table(parent: QWidget, name: str, rows: Sequence[Sequence[object]]) -> None:
    """Asks for a workbook or a CSV file to hold the rows, of which the first is the headings."""
    _save(parent, name, TABLE_KINDS, lambda: rows)


def copy_rows(rows: Iterable[Sequence[object]]) -> None:
    QGuiApplication.clipboard().setText(as_clipboard(rows))


def ask_target(parent: QWidget, title: str, stem: str, kinds: dict[str, str]) -> Path | None:
    """A file to write, whose suffix is one of `kinds`: that which was typed, or else that of the chosen filter."""
    folder, first = Path(str(QSettings().value("folder", ""))), next(iter(kinds))
    suggestion = f"{stem}.{first}" if len(kinds) == 1 else stem  # a suffix would outvote the filter
    name, words = QFileDialog.getSaveFileName(parent, title, str(folder / suggestion), ";;".join(kinds.values()))
    if not name:
        return None
    path = Path(name)
    QSettings().setValue("folder", str(path.parent))
    if path.suffix[1:].lower() in kinds:
        return path
    path = path.with_name(f"{path.name}.{next((kind for kind in kinds if kinds[kind] == words), first)}")
    if not path.exists():
        return path
    box = _message(parent, f"{path.name} exists already. Replace it?")  # the dialog has not asked about that name
    box.setStandardButtons(QMessageBox.StandardButton.Yes | QMessageBox.StandardButton.No)
    box.setDefaultButton(QMessageBox.StandardButton.No)
    return path if box.exec() == QMessageBox.StandardButton.Yes else None


def _save(widget: QWidget, name: str, kinds: dict[str, str], rows: Rows) -> None:
    stem = "-".join("".join(letter if letter.isalnum() else " " for letter in name).split()) or "table"
    if not (path := ask_target(widget, "Save as", stem, kinds)):
        return
    kind = path.suffix[1:].lower()
    if kind in _PICTURE_KINDS:
        data = _picture(widget, kind)
    else:
        data = as_csv(rows()) if kind == "csv" else as_workbook([Sheet(name, list(rows()))])
    try:
        write_atomically(path, data)
    except InputError as error:
        _message(widget, f"{error.in_file(path)}.").open()


def _message(parent: QWidget, text: str) -> QMessageBox:
    box = QMessageBox(QMessageBox.Icon.Warning, "Betapoint", text, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    return box


def _picture(widget: QWidget, kind: str) -> bytes:
    buffer = QBuffer()
    if kind == "png":
        widget.grab().save(buffer, "PNG")
        return bytes(buffer.data().data())
    generator = QSvgGenerator()
    generator.setOutputDevice(buffer)
    generator.setSize(widget.size())
    generator.setViewBox(widget.rect())
    generator.setResolution(widget.logicalDpiX())  # or text and curves come out at different scales
    items: list[Any] = (
        [it for it in widget.items() if hasattr(it, "setExportMode")] if isinstance(widget, QGraphicsView) else []
    )
    for item in items:
        item.setExportMode(True, {"antialias": True})
    with QPainter(generator) as painter:
        painter.fillRect(widget.rect(), theme.current().base)
        widget.render(painter) if isinstance(widget, QGraphicsView) else widget.render(
            painter, QPoint(), renderFlags=QWidget.RenderFlag.DrawChildren
        )
    for item in items:
        item.setExportMode(False)
    return bytes(buffer.data().data())
