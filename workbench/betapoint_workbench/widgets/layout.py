"""Arranging the panels that a project has use for."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter, QWidget

from betapoint_workbench.widgets.panel import Page, Tabs

_GAP = 6


def tabs(pages: dict[str, Page | None]) -> Tabs | None:
    present = {title: page for title, page in pages.items() if page}
    return Tabs(present) if present else None


def across(parts: Sequence[tuple[QWidget | None, int]]) -> QSplitter | None:
    return _split(Qt.Orientation.Horizontal, parts)


def down(parts: Sequence[tuple[QWidget | None, int]]) -> QSplitter | None:
    return _split(Qt.Orientation.Vertical, parts)


def _split(orientation: Qt.Orientation, parts: Sequence[tuple[QWidget | None, int]]) -> QSplitter | None:
    """The parts that exist, sharing the room by weight."""
    present = [(widget, weight) for widget, weight in parts if widget is not None]
    if not present:
        return None
    splitter = QSplitter(orientation, childrenCollapsible=False, handleWidth=_GAP)
    for widget, _ in present:
        splitter.addWidget(widget)
    splitter.setSizes([10 * weight for _, weight in present])
    return splitter
