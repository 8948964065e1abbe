"""Getting about by keyboard: from control to control and from panel to panel, and showing where the keys go."""

from collections.abc import Iterable, Iterator, Sequence

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtWidgets import (
    QAbstractItemView,
    QApplication,
    QLayout,
    QScrollArea,
    QSplitter,
    QTabBar,
    QWidget,
)

from betapoint_workbench.widgets.panel import Panel, Tabs


def stops(widget: QWidget) -> Iterator[QWidget]:
    """What can take the keys within it, in the order of reading."""
    if not (widget.isVisible() and widget.isEnabled()):
        return
    if widget.focusPolicy().value & Qt.FocusPolicy.TabFocus.value and not isinstance(widget, QScrollArea):
        yield widget
    else:
        for part in _parts(widget):
            yield from stops(part)


def to_next(roots: Iterable[QWidget], by: int) -> bool:
    ordered = [stop for root in roots for stop in stops(root)]
    if ordered:
        _enter(ordered[_beside(ordered, by)], by)
    return bool(ordered)


def to_panel(root: QWidget, by: int) -> None:
    """To its content, and not to the controls in its heading. Tab cannot leave a sheet, but this can."""
    panels: dict[QWidget, QWidget] = {}
    for stop in stops(root):
        panel = _panel_of(stop) or stop
        if panel not in panels or _area(stop) > _area(panels[panel]):
            panels[panel] = stop
    if panels:
        _enter(list(panels.values())[_beside(list(panels), by)], by)


def turn_page(root: QWidget, by: int) -> None:
    """Of the panel that has the keys or, if that has no tabs, of the last that has."""
    tabbed = [_panel_of(it) for it in stops(root) if isinstance(it, QTabBar)]
    own = _panel_of(root.window().focusWidget())
    if isinstance(tabs := own if own in tabbed else tabbed[-1] if tabbed else None, Tabs):
        tabs.bar.setCurrentIndex((tabs.bar.currentIndex() + by) % tabs.bar.count())
        _enter(max(stops(tabs), key=_area), by)


def offer_menu(window: QWidget) -> None:
    """As the Menu key does, which not every keyboard has."""
    if not (widget := window.focusWidget()):
        return
    at = widget.rect().center()
    if isinstance(widget, QAbstractItemView) and widget.currentIndex().isValid():
        at = widget.visualRect(widget.currentIndex()).center()
    QApplication.sendEvent(widget, QContextMenuEvent(QContextMenuEvent.Reason.Keyboard, at, widget.mapToGlobal(at)))


class Ring(QObject):
    """Outlines the panel that the keyboard has gone to. A click needs no such sign."""

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        if isinstance(application := QApplication.instance(), QApplication):
            application.focusChanged.connect(self._follow)

    def _follow(self, old: QWidget | None, new: QWidget | None) -> None:
        if new and (panel := _panel_of(old)) and panel is not _panel_of(new):
            panel.outline(False)


def _enter(widget: QWidget, by: int) -> None:
    widget.setFocus(Qt.FocusReason.TabFocusReason if by > 0 else Qt.FocusReason.BacktabFocusReason)
    widget.window().setAttribute(Qt.WidgetAttribute.WA_KeyboardFocusChange)  # or the style marks no button
    if panel := _panel_of(widget):
        panel.outline(True)


def _beside(ordered: Sequence[QWidget], by: int) -> int:
    """The place after, or before, that of the one that holds the keys."""
    held = ordered[0].window().focusWidget()
    here = next((at for at, it in enumerate(ordered) if held and (it is held or it.isAncestorOf(held))), None)
    return min(by, 0) if here is None else (here + by) % len(ordered)


def _panel_of(widget: QWidget | None) -> Panel | None:
    while widget and not isinstance(widget, Panel):
        widget = widget.parentWidget()
    return widget if isinstance(widget, Panel) else None


def _area(widget: QWidget) -> int:
    return widget.width() * widget.height()


def _parts(widget: QWidget) -> Iterable[QWidget]:
    if isinstance(widget, QSplitter):
        return filter(None, map(widget.widget, range(widget.count())))
    if isinstance(widget, QScrollArea):
        return filter(None, [widget.widget()])
    children = [it for it in widget.children() if isinstance(it, QWidget) and not it.isWindow()]
    return sorted(children, key=lambda it: _place(widget.layout(), it) or [len(children)])


def _place(layout: QLayout | None, widget: QWidget) -> list[int]:
    """Its index in that layout, after those of the layouts that it is nested in."""
    if layout is None:
        return []
    if (index := layout.indexOf(widget)) >= 0:
        return [index]
    for inner in layout.children():
        if isinstance(inner, QLayout) and (place := _place(inner, widget)):
            return [layout.indexOf(inner), *place]
    return []
