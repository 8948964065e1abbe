"""A sortable table whose cells are worked out only when they are drawn, and can be clicked, dragged or typed into."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby

from PySide6.QtCore import (
    QEvent,
    QItemSelection,
    QItemSelectionModel,
    QPoint,
    QRectF,
    Qt,
    QTimer,
    Signal,
)
from PySide6.QtGui import (
    QAction,
    QContextMenuEvent,
    QKeyEvent,
    QKeySequence,
    QMouseEvent,
    QPainter,
    QPaintEvent,
)
from PySide6.QtWidgets import (
    QHeaderView,
    QMenu,
    QTableView,
)

from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.cells import INSET, Gauge, paint_cell
from betapoint_workbench.widgets.columns import CellEditor, Column, RowModel
from betapoint_workbench.widgets.export import TABLE_KINDS, copy_rows, saving_actions
from betapoint_workbench.widgets.outline import Group

_LONGEST_NUMBER = 20  # characters, with its mark; anything longer is a name
_SINGLE = QTableView.SelectionMode.SingleSelection  # there, a control acts on its own row


class Table(QTableView):
    """Items are numbered from zero, in whatever order the rows show them. A heading stands for all of its items."""

    chosen = Signal(object)  # the selected items, the current one first

    def __init__(self, name: str, columns: Sequence[Column], describe: Callable[[int], str], empty: str = "") -> None:
        """`empty` says what to do while there are no rows."""
        super().__init__()
        self._model, self._empty = RowModel(columns, describe), empty
        self._selected: tuple[int, ...] = ()
        self._marked: set[int] = set()  # lines
        self._showing = False
        self._grip: tuple[int, int, int] | None = None  # item, column and x of a drag
        self._dragged = False
        self._widths: dict[int, int] = {}  # that columns have been found to need
        self.setAccessibleName(name)
        self.setModel(self._model)
        self.setItemDelegate(CellEditor(self._model, self))
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableView.SelectionMode.ExtendedSelection)
        self.setEditTriggers(QTableView.EditTrigger.DoubleClicked)
        self.setVerticalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFrameShape(QTableView.Shape.NoFrame)
        self.setShowGrid(False)
        self.setTabKeyNavigation(False)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(1)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 4)
        header, colours = self.horizontalHeader(), theme.current()
        header.setStyleSheet(
            f"QHeaderView::section {{ background: {colours.base.name()}; color: {colours.muted.name()}; border: none;"
            f" border-bottom: 1px solid {colours.line.name()}; padding: 2px 3px; }}"
        )
        theme.slim(self.verticalScrollBar())
        header.setHighlightSections(False)
        header.setMinimumSectionSize(16)
        self._sorting: tuple[int, bool] | None = None
        header.sectionClicked.connect(self.sort_by)
        header.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        header.customContextMenuRequested.connect(lambda at: self.popup(header.viewport().mapToGlobal(at)))
        copy = QAction("Copy the table", self)
        copy.triggered.connect(lambda: copy_rows(self.rows()))
        self._exports = [copy, *saving_actions(self, name, self.rows, TABLE_KINDS)]
        for section, column in enumerate(columns):
            header.setSectionResizeMode(
                section, QHeaderView.ResizeMode.Fixed if column.sample else QHeaderView.ResizeMode.Stretch
            )
            header.resizeSection(section, self.fontMetrics().horizontalAdvance(column.sample) + 10)

    @property
    def full_height(self) -> int:
        return self.verticalHeader().length() + self.horizontalHeader().sizeHint().height() + 2

    def row_of(self, item: int) -> int:
        """Its own or, while that is folded away, its heading's."""
        order, outline = self._model.order, self._model.outline
        if item in order:
            return order.index(item)
        return next(row for row, line in enumerate(order) if item in outline.items(line))

    def retitle(self, section: int, title: str) -> None:
        if self._model.columns[section].title != title:
            self._model.columns[section] = replace(self._model.columns[section], title=title)
            self.horizontalHeader().viewport().update()

    def sort_by(self, section: int) -> None:
        """Rising, then falling, then as in the file."""
        if self._model.columns[section].key:
            turns = [(section, False), (section, True), None]
            self._sorting = turns[turns.index(self._sorting) + 1] if self._sorting in turns[:2] else turns[0]
            self._arrange(self._selected)

    def display(self, count: int, selected: Sequence[int] = (), groups: Sequence[Group] = ()) -> None:
        """If there are `groups`, each item is in one."""
        outline = self._model.outline
        outline.count, outline.groups = count, groups
        if selected and tuple(selected) != self._selected:
            outline.reveal(selected[0], set(selected))
        self._arrange(tuple(selected))

    def rows(self, items: Collection[int] | None = None) -> list[list[object]]:
        """The headings and the rows in their order, as they read: what is marked as an estimate keeps its mark."""
        model = self._model
        order = [item for item in model.outline.lines(whole=True) if items is None or item in items]
        columns = []
        for column in model.columns:
            cells = [column.cell(item) for item in order]
            if not any(isinstance(cell, Gauge) for cell in cells):
                columns.append([column.title, *map(column.exported, order, cells)])
        return [list(row) for row in zip(*(it for it in columns if it[0] or any(it[1:])), strict=True)]

    def popup(self, at: QPoint, own: QMenu | None = None) -> None:
        """The context menu: the actions of `own`, and those that export the table."""
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.setToolTipsVisible(bool(own and own.toolTipsVisible()))
        menu.addActions(own.actions() if own else [])
        menu.addSeparator()
        if sortable := [(section, it.title) for section, it in enumerate(self._model.columns) if it.key and it.title]:
            order = menu.addMenu("Sort by")
            for section, title in sortable:
                order.addAction(title.replace("&", "&&"), partial(self.sort_by, section))
        menu.addActions(self._exports)
        menu.popup(at)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        self.popup(event.globalPos())

    def paintEvent(self, event: QPaintEvent) -> None:
        """All cells in one go: Qt would call into Python several times for each."""
        model, colours = self._model, theme.current()
        spans = [(it, self.columnViewportPosition(n), self.columnWidth(n)) for n, it in enumerate(model.columns)]
        height, last = self.verticalHeader().defaultSectionSize(), self.rowAt(event.rect().bottom())
        with QPainter(self.viewport()) as painter:
            if not model.order:
                painter.setPen(colours.muted)
                centred = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(self.viewport().rect().adjusted(12, 0, -12, 0), centred, self._empty)
            for row in range(max(0, self.rowAt(event.rect().top())), len(model.order) if last < 0 else last + 1):
                line, y = model.order[row], self.rowViewportPosition(row)
                item, group = model.outline.items(line)[0], model.outline.group(line)
                if line in self._marked:
                    painter.fillRect(0, y, self.viewport().width(), height, colours.selected)
                elif group and group.name in model.outline.unfolded:
                    painter.fillRect(0, y, self.viewport().width(), height, colours.window)
                for section, (column, x, width) in enumerate(spans):
                    if width:
                        box, colour = QRectF(x, y, width, height), (column.colour and column.colour(item))
                        box.adjust(self._indent(line) if section == 0 else 0, 0, 0, 0)
                        cell = model.cell(line, section)
                        lack = paint_cell(painter, box, cell, colour or colours.text, right=column.right)
                        if lack and column.right and column.sample and len(str(cell)) <= _LONGEST_NUMBER:
                            self._widths[section] = max(self._widths.get(section, 0), width + lack)
        if self._widths:
            QTimer.singleShot(0, self, self._widen)

    def selectionChanged(self, selected: QItemSelection, deselected: QItemSelection) -> None:
        super().selectionChanged(selected, deselected)
        if not self._showing:
            parts = self.selectionModel().selection().toList()
            rows = {row for part in parts for row in range(part.top(), part.bottom() + 1)}
            current = self.currentIndex().row()
            lines = [self._model.order[row] for row in sorted(rows, key=lambda row: (row != current, row))]
            self._selected = tuple(dict.fromkeys(item for line in lines for item in self._model.outline.items(line)))
            self._marked = self._model.outline.marked(set(self._selected))
            self.viewport().update()
            self.chosen.emit(self._selected)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.clearSelection()
        elif event.matches(QKeySequence.StandardKey.Copy):
            copy_rows(self.rows(set(self._selected) or None))
        elif event.key() in (Qt.Key.Key_Left, Qt.Key.Key_Right) and self._model.outline.groups:
            self._fold(self.currentIndex().row(), unfolded=event.key() == Qt.Key.Key_Right)
        else:
            super().keyPressEvent(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """A click on a control in a selected row leaves the selection, so that it acts on all of it."""
        index = self.indexAt(event.position().toPoint())
        plain = event.button() == Qt.MouseButton.LeftButton and event.modifiers() == Qt.KeyboardModifier.NoModifier
        if not (plain and index.isValid()):
            super().mousePressEvent(event)
            return
        column, item, x = self._model.columns[index.column()], self._model.order[index.row()], event.position().x()
        twice = event.type() == QEvent.Type.MouseButtonDblClick
        if item < 0 and not column.press and (twice or x < self._indent(0) + 6):
            self._fold(index.row())
            return
        if not (column.press and (item in self._marked or self.selectionMode() == _SINGLE)):
            super().mousePressEvent(event)
        if column.press:
            column.press(item, self.viewport().mapToGlobal(self.visualRect(index).bottomLeft()))
        self._grip, self._dragged = (item, index.column(), round(x)) if column.drag else None, False

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        index = self.indexAt(event.position().toPoint())
        editable = index.isValid() and self._model.columns[index.column()].edit
        (super().mouseDoubleClickEvent if editable else self.mousePressEvent)(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._grip:
            self._dragged |= abs(event.position().x() - self._grip[2]) > 2
            self._drag(event, done=False)
        else:
            super().mouseMoveEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._drag(event, done=True)
        self._grip = None
        index = self.indexAt(event.position().toPoint())
        if index.isValid() and self._model.columns[index.column()].press:
            self.setState(QTableView.State.NoState)
        else:
            super().mouseReleaseEvent(event)

    def _widen(self) -> None:
        """A name may be cut short, but a number must be whole."""
        while self._widths:
            self.horizontalHeader().resizeSection(*self._widths.popitem())

    def _drag(self, event: QMouseEvent, *, done: bool) -> None:
        if self._grip and self._dragged:
            item, section, x = self._grip
            if drag := self._model.columns[section].drag:
                drag(item, (event.position().x() - x) / max(1, self.columnWidth(section) - 2 * INSET), done)

    def _indent(self, line: int) -> int:
        """An item's name stands in line with the headings', after their arrows."""
        return self.fontMetrics().horizontalAdvance("▸ ") if line >= 0 and self._model.outline.groups else 0

    def _fold(self, row: int, *, unfolded: bool | None = None) -> None:
        """The group that the row heads or is in. Without a wish, it changes over."""
        outline = self._model.outline
        if row >= 0:
            first = outline.items(self._model.order[row])[0]
            name = next(group.name for group in outline.groups if first in group.items)
            if unfolded != (name in outline.unfolded):
                outline.unfolded ^= {name}
                self._arrange(self._selected)
                self.scrollTo(self._model.index(self.row_of(first), 0))

    def _arrange(self, selected: tuple[int, ...]) -> None:
        model, outline, scrolled = self._model, self._model.outline, self.verticalScrollBar().value()
        outline.key = model.columns[self._sorting[0]].key if self._sorting else None
        outline.falling = bool(self._sorting and self._sorting[1])
        order = outline.lines()
        self._showing, reordered, changed = True, order != model.order, selected != self._selected
        if len(order) != len(model.order):
            model.beginResetModel()
            model.order = order
            model.endResetModel()
        model.order, self._selected, self._marked = order, selected, outline.marked(set(selected))
        if reordered or changed:
            self._mark()
        if not changed:  # a running optimisation must not pull the list from under the reader
            self.verticalScrollBar().setValue(scrolled)
        elif selected:
            self.updateGeometries()  # or the bar's range would still be that of the folded list
            self.scrollTo(self.currentIndex())
        self._showing = False
        self.viewport().update()

    def _mark(self) -> None:
        model, selection = self._model, QItemSelection()
        rows = [row for row, line in enumerate(model.order) if line in self._marked]
        for _, run in groupby(enumerate(rows), lambda pair: pair[1] - pair[0]):  # Qt is slow with thousands of ranges
            adjacent = [row for _, row in run]
            selection.select(model.index(adjacent[0], 0), model.index(adjacent[-1], len(model.columns) - 1))
        if self._selected and self.state() != QTableView.State.EditingState:
            first = self._selected[0]
            row = next((it for it in rows if first in model.outline.items(model.order[it])), None)
            current = model.index(self.row_of(first) if row is None else row, 0)
            self.selectionModel().setCurrentIndex(current, QItemSelectionModel.SelectionFlag.NoUpdate)
        self.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)
