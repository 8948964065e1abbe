"""A sortable table whose cells are worked out only when they are drawn, and can be clicked, dragged or typed into."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

from PySide6.QtCore import (
    QAbstractItemModel,
    QAbstractTableModel,
    QItemSelection,
    QItemSelectionModel,
    QModelIndex,
    QPersistentModelIndex,
    QPoint,
    QRectF,
    Qt,
    Signal,
)
from PySide6.QtGui import (
    QAction,
    QColor,
    QContextMenuEvent,
    QKeyEvent,
    QKeySequence,
    QMouseEvent,
    QPainter,
    QPaintEvent,
)
from PySide6.QtWidgets import (
    QHeaderView,
    QLineEdit,
    QMenu,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
    QWidget,
)

from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.cells import INSET, Cell, Gauge, Tick, paint_cell
from betapoint_workbench.widgets.export import TABLE_KINDS, copy_rows, saving_actions

Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
_NUMBER = re.compile(r"[-+]?[0-9]+(\.[0-9]+)?(e[-+]?[0-9]+)?")
_SINGLE = QTableView.SelectionMode.SingleSelection  # there, a control acts on its own row


@dataclass(frozen=True)
class Column:
    title: str
    explanation: str
    sample: str  # text as wide as the column should be; empty to take what room is left
    cell: Callable[[int], Cell]
    _: KW_ONLY
    key: Callable[[int], Any] | None = None  # what it sorts by
    right: bool = False
    colour: Callable[[int], QColor | None] | None = None
    press: Callable[[int, QPoint], None] | None = None  # with the place on the screen for a menu
    drag: Callable[[int, float, bool], None] | None = None  # by a share of the width; and whether it is let go
    edit: Callable[[int, str], None] | None = None
    full: Callable[[int], str] | None = None  # the text to edit, if the cell shows it rounded

    def exported(self, item: int, cell: Cell) -> object:
        """For a spreadsheet. Only a column of figures has numbers: a name may look like one."""
        if not isinstance(cell, str):
            return cell.on if isinstance(cell, Tick) else None
        if not (self.right and _NUMBER.fullmatch(cell)):
            return None if cell == "-" and self.right else cell.removesuffix(" ▾")
        text = self.full(item) if self.full else cell
        return int(text) if text.isdigit() else float(text)


class _Model(QAbstractTableModel):
    def __init__(self, columns: Sequence[Column], describe: Callable[[int], str]) -> None:
        super().__init__()
        self.columns, self._describe = list(columns), describe
        self.order: list[int] = []  # the item in each row

    def rowCount(self, parent: Index | None = None) -> int:
        return 0 if parent is not None and parent.isValid() else len(self.order)

    def columnCount(self, parent: Index | None = None) -> int:
        return len(self.columns)

    def flags(self, index: Index) -> Qt.ItemFlag:
        plain = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
        return plain | Qt.ItemFlag.ItemIsEditable if self.columns[index.column()].edit else plain

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        if orientation == Qt.Orientation.Vertical:
            return None
        column = self.columns[section]
        if role == _Role.TextAlignmentRole:
            side = Qt.AlignmentFlag.AlignRight if column.right else Qt.AlignmentFlag.AlignLeft
            return side | Qt.AlignmentFlag.AlignVCenter
        if role == _Role.ToolTipRole:
            return theme.tooltip(column.explanation)
        return column.title if role == _Role.DisplayRole else None

    def data(self, index: Index, role: int = _Role.DisplayRole) -> Any:
        column, item = self.columns[index.column()], self.order[index.row()]
        if role == _Role.DisplayRole:
            return cell if isinstance(cell := column.cell(item), str) else None
        return self._describe(item) if role == _Role.ToolTipRole else None


class _Editor(QStyledItemDelegate):
    """Keeps to the item that editing began on, though a run may reorder the rows meanwhile."""

    def __init__(self, model: _Model, table: QTableView) -> None:
        super().__init__(table)
        self._model, self._item = model, 0

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        column, self._item = self._model.columns[index.column()], self._model.order[index.row()]
        return QLineEdit(column.full(self._item) if column.full else str(column.cell(self._item)), parent)

    def setEditorData(self, editor: QWidget, index: Index) -> None:
        pass

    def setModelData(self, editor: QWidget, model: QAbstractItemModel, index: Index) -> None:
        if isinstance(editor, QLineEdit) and editor.isModified() and (edit := self._model.columns[index.column()].edit):
            editor.setModified(False)
            edit(self._item, editor.text())


class Table(QTableView):
    """Items are numbered from zero, in whatever order the rows show them."""

    chosen = Signal(object)  # the selected items, the current one first

    def __init__(self, name: str, columns: Sequence[Column], describe: Callable[[int], str], empty: str = "") -> None:
        """`empty` says what to do while there are no rows."""
        super().__init__()
        self._model, self._empty = _Model(columns, describe), empty
        self._selected: tuple[int, ...] = ()
        self._showing = False
        self._grip: tuple[int, int, int] | None = None  # item, column and x of a drag
        self._dragged = False
        self.setAccessibleName(name)
        self.setModel(self._model)
        self.setItemDelegate(_Editor(self._model, self))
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
        return self._model.order.index(item)

    def retitle(self, section: int, title: str) -> None:
        if self._model.columns[section].title != title:
            self._model.columns[section] = replace(self._model.columns[section], title=title)
            self.horizontalHeader().viewport().update()

    def sort_by(self, section: int) -> None:
        """Rising, then falling, then as in the file."""
        if self._model.columns[section].key:
            turns = [(section, False), (section, True), None]
            self._sorting = turns[turns.index(self._sorting) + 1] if self._sorting in turns[:2] else turns[0]
            self.display(len(self._model.order), self._selected)

    def display(self, count: int, selected: Sequence[int] = ()) -> None:
        model, order = self._model, list(range(count))
        if self._sorting and (key := model.columns[self._sorting[0]].key):
            order.sort(key=key, reverse=self._sorting[1])
        self._showing, reordered, changed = True, order != model.order, tuple(selected) != self._selected
        if count != len(model.order):
            model.beginResetModel()
            model.order = order
            model.endResetModel()
        model.order, self._selected = order, tuple(selected)
        if reordered or changed:
            self._mark(scroll=changed)  # a running optimisation must not pull the list from under the reader
        self._showing = False
        self.viewport().update()

    def rows(self, items: Collection[int] | None = None) -> list[list[object]]:
        """The headings and the rows in their order, as they read: what is marked as an estimate keeps its mark."""
        model = self._model
        order = [item for item in model.order if items is None or item in items]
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
        menu.addActions(self._exports)
        menu.popup(at)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        self.popup(event.globalPos())

    def edit_cell(self, item: int, section: int) -> None:
        self.edit(self._model.index(self.row_of(item), section))

    def paintEvent(self, event: QPaintEvent) -> None:
        """All cells in one go: Qt would call into Python several times for each."""
        model, colours, selected = self._model, theme.current(), set(self._selected)
        spans = [(it, self.columnViewportPosition(n), self.columnWidth(n)) for n, it in enumerate(model.columns)]
        height, last = self.verticalHeader().defaultSectionSize(), self.rowAt(event.rect().bottom())
        with QPainter(self.viewport()) as painter:
            if not model.order:
                painter.setPen(colours.muted)
                centred = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(self.viewport().rect().adjusted(12, 0, -12, 0), centred, self._empty)
            for row in range(max(0, self.rowAt(event.rect().top())), len(model.order) if last < 0 else last + 1):
                item, y = model.order[row], self.rowViewportPosition(row)
                if item in selected:
                    painter.fillRect(0, y, self.viewport().width(), height, colours.selected)
                for column, x, width in (span for span in spans if span[2]):
                    colour = (column.colour and column.colour(item)) or colours.text
                    paint_cell(painter, QRectF(x, y, width, height), column.cell(item), colour, right=column.right)

    def selectionChanged(self, selected: QItemSelection, deselected: QItemSelection) -> None:
        super().selectionChanged(selected, deselected)
        if not self._showing:
            rows = [index.row() for index in self.selectionModel().selectedRows()]
            current = self.currentIndex().row()
            self._selected = tuple(
                self._model.order[row] for row in sorted(rows, key=lambda row: (row != current, row))
            )
            self.viewport().update()
            self.chosen.emit(self._selected)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.clearSelection()
        elif event.matches(QKeySequence.StandardKey.Copy):
            copy_rows(self.rows(set(self._selected) or None))
        else:
            super().keyPressEvent(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """A click on a control in a selected row leaves the selection, so that it acts on all of it."""
        index = self.indexAt(event.position().toPoint())
        plain = event.button() == Qt.MouseButton.LeftButton and event.modifiers() == Qt.KeyboardModifier.NoModifier
        if not (plain and index.isValid()):
            super().mousePressEvent(event)
            return
        column, item = self._model.columns[index.column()], self._model.order[index.row()]
        if not (column.press and (item in self._selected or self.selectionMode() == _SINGLE)):
            super().mousePressEvent(event)
        if column.press:
            column.press(item, self.viewport().mapToGlobal(self.visualRect(index).bottomLeft()))
        self._grip, self._dragged = (item, index.column(), round(event.position().x())) if column.drag else None, False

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

    def _drag(self, event: QMouseEvent, *, done: bool) -> None:
        if self._grip and self._dragged:
            item, section, x = self._grip
            if drag := self._model.columns[section].drag:
                drag(item, (event.position().x() - x) / max(1, self.columnWidth(section) - 2 * INSET), done)

    def _mark(self, *, scroll: bool) -> None:
        model, selection, scrolled = self._model, QItemSelection(), self.verticalScrollBar().value()
        rows = {item: row for row, item in enumerate(model.order)}
        for item in self._selected:
            selection.select(model.index(rows[item], 0), model.index(rows[item], len(model.columns) - 1))
        if self._selected and self.state() != QTableView.State.EditingState:
            current = model.index(rows[self._selected[0]], 0)
            self.selectionModel().setCurrentIndex(current, QItemSelectionModel.SelectionFlag.NoUpdate)
        self.selectionModel().select(selection, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        if not scroll:
            self.verticalScrollBar().setValue(scrolled)
