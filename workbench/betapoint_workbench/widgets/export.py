"""Saving any plot as a picture or a table, from its context menu."""

import csv
import math
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from PySide6.QtCore import QBuffer, QPoint, Qt
from PySide6.QtGui import QAction, QPainter
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QFileDialog, QGraphicsView, QMessageBox, QWidget

from betapoint_workbench.widgets import theme

Rows = Callable[[], Iterable[Sequence[object]]]  # the headings first


def offer_export(widget: QWidget, name: str, rows: Rows) -> None:
    widget.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
    for kind in ("png", "svg", "csv"):
        action = QAction(f"Save as {kind.upper()}…", widget)
        action.triggered.connect(lambda _=False, kind=kind: _save(widget, name, kind, rows))
        widget.addAction(action)


def _save(widget: QWidget, name: str, kind: str, rows: Rows) -> None:
    stem = "-".join("".join(letter if letter.isalnum() else " " for letter in name).split()) or "plot"
    if not (chosen := QFileDialog.getSaveFileName(widget, "Save the plot", f"{stem}.{kind}", f"*.{kind}")[0]):
        return
    try:
        if kind == "csv":
            with Path(chosen).open("w", encoding="utf-8-sig", newline="") as file:  # the mark tells spreadsheets
                csv.writer(file).writerows(map(_cell, row) for row in rows())
        else:
            Path(chosen).write_bytes(_picture(widget, kind))
    except OSError as error:
        box = QMessageBox(
            QMessageBox.Icon.Warning, "Betapoint", f"{chosen}: cannot be written: {error.strerror}.", parent=widget
        )
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.open()


def _cell(value: object) -> object:
    """A name must not turn into a spreadsheet's formula."""
    if isinstance(value, str):
        return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value
    return "" if isinstance(value, float) and not math.isfinite(value) else value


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
