"""Arranging the panels that a project has use for."""

from collections.abc import Sequence

from PySide6.QtCore import QSettings, Qt
from PySide6.QtWidgets import QSplitter, QWidget

from betapoint_workbench.widgets.panel import Page, Tabs

_GAP = 6
_SET = Qt.WidgetAttribute.WA_WState_ExplicitShowHide  # as opposed to not shown yet


def tabs(pages: dict[str, Page | None]) -> Tabs | None:
    present = {title: page for title, page in pages.items() if page}
    return Tabs(present) if present else None


def across(parts: Sequence[tuple[QWidget | None, int]]) -> QSplitter | None:
    return _split(Qt.Orientation.Horizontal, parts)


def down(parts: Sequence[tuple[QWidget | None, int]]) -> QSplitter | None:
    return _split(Qt.Orientation.Vertical, parts)


def remember(workspace: QWidget) -> None:
    """A splitter that the user has moved stays so, in every project that gives it the same panels."""
    for splitter in workspace.findChildren(QSplitter):
        if isinstance(sizes := QSettings().value(_key(workspace, splitter)), str):
            splitter.setSizes([int(size) for size in sizes.split() if size.isdecimal()])
        splitter.splitterMoved.connect(
            lambda *_, it=splitter: QSettings().setValue(_key(workspace, it), " ".join(map(str, it.sizes())))
        )


def _key(workspace: QWidget, splitter: QSplitter) -> str:
    parts = (splitter.widget(index) for index in range(splitter.count()))
    names = (_first(it) if it and not (it.isHidden() and it.testAttribute(_SET)) else "" for it in parts)
    return f"layout/{type(workspace).__name__}/{splitter.orientation().name}-{'-'.join(names)}"


def _first(widget: QWidget | None) -> str:
    return _first(widget.widget(0)) if isinstance(widget, QSplitter) else type(widget).__name__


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
