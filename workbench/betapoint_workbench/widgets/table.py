"""A sortable table whose cells are worked out only when they are drawn, and may hold a gauge."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QItemSelection, QModelIndex, QPersistentModelIndex, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QPainter
from PySide6.QtWidgets import QHeaderView, QStyledItemDelegate, QStyleOptionViewItem, QTableView

from betapoint_workbench.widgets import theme

Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole


@dataclass(frozen=True)
class Gauge:
    """Positions are shares of the cell's width."""

    value: float
    colour: QColor
    mark: float | None = None
    knob: bool = False  # a knob on a track, and not a bar


@dataclass(frozen=True)
class Column:
    title: str
    explanation: str
    sample: str  # text as wide as the column should be; empty to take what room is left
    cell: Callable[[int], str | Gauge | None]
    key: Callable[[int], Any] | None = None  # what it sorts by
    right: bool = False
    colour: Callable[[int], QColor | None] | None = None


class _Model(QAbstractTableModel):
    def __init__(self, columns: Sequence[Column], count: int, describe: Callable[[int], str]) -> None:
        super().__init__()
        self.columns, self._describe = columns, describe
        self.order = list(range(count))  # the item in each row

    def rowCount(self, parent: Index | None = None) -> int:
        return 0 if parent is not None and parent.isValid() else len(self.order)

    def columnCount(self, parent: Index | None = None) -> int:
        return len(self.columns)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        if orientation == Qt.Orientation.Vertical:
            return None
        if role == _Role.ToolTipRole:
            return theme.tooltip(self.columns[section].explanation)
        return self._common(self.columns[section], role, lambda: self.columns[section].title)

    def data(self, index: Index, role: int = _Role.DisplayRole) -> Any:
        column, item = self.columns[index.column()], self.order[index.row()]
        if role == _Role.ToolTipRole:
            return self._describe(item)
        if role == _Role.ForegroundRole:
            return column.colour(item) if column.colour else None
        return self._common(column, role, lambda: cell if isinstance(cell := column.cell(item), str) else None)

    @staticmethod
    def _common(column: Column, role: int, text: Callable[[], str | None]) -> Any:
        if role == _Role.TextAlignmentRole:
            side = Qt.AlignmentFlag.AlignRight if column.right else Qt.AlignmentFlag.AlignLeft
            return side | Qt.AlignmentFlag.AlignVCenter
        return text() if role == _Role.DisplayRole else None


class _Delegate(QStyledItemDelegate):
    """Paints cells itself: the stock delegate asks the model seven times for each, and each is a call into Python."""

    def __init__(self, model: _Model, table: QTableView) -> None:
        super().__init__(table)
        self._model, self._table = model, table

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        column, item, colours = self._model.columns[index.column()], self._model.order[index.row()], theme.current()
        if self._table.selectionModel().isSelected(index):
            painter.fillRect(option.rect, colours.selected)
        cell, box = column.cell(item), QRectF(option.rect).adjusted(4, 0, -4, 0)
        if isinstance(cell, Gauge):
            _paint_gauge(painter, box, cell)
        elif cell:
            painter.setPen((column.colour and column.colour(item)) or colours.text)
            side = Qt.AlignmentFlag.AlignRight if column.right else Qt.AlignmentFlag.AlignLeft
            text = option.fontMetrics.elidedText(cell, Qt.TextElideMode.ElideMiddle, math.ceil(box.width()))
            painter.drawText(box, side | Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextSingleLine, text)


def _paint_gauge(painter: QPainter, box: QRectF, gauge: Gauge) -> None:
    colours, y = theme.current(), box.center().y()

    def x(share: float) -> float:
        return box.left() + 4 + (box.width() - 8) * min(max(share, 0), 1)

    height = 2 if gauge.knob else 8
    painter.fillRect(QRectF(x(0), y - height / 2, x(1) - x(0), height), colours.line if gauge.knob else colours.window)
    if not gauge.knob:
        painter.fillRect(QRectF(x(0), y - 4, max(2, x(gauge.value) - x(0)), 8), gauge.colour)
    if gauge.mark is not None:
        painter.fillRect(QRectF(round(x(gauge.mark)), y - 6, 1, 12), colours.faint if gauge.knob else colours.text)
    if gauge.knob:
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(gauge.colour)
        painter.drawEllipse(QRectF(x(gauge.value) - 5, y - 5, 10, 10))
        painter.restore()


class Table(QTableView):
    """Items are numbered from zero, in whatever order the rows show them."""

    chosen = Signal(object)  # an item, or None

    def __init__(self, name: str, columns: Sequence[Column], count: int, describe: Callable[[int], str]) -> None:
        super().__init__()
        self._model = _Model(columns, count, describe)
        self._showing = False
        self.setAccessibleName(name)
        self.setModel(self._model)
        self.setItemDelegate(_Delegate(self._model, self))
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableView.SelectionMode.SingleSelection)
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
        self.verticalScrollBar().setStyleSheet(
            f"QScrollBar {{ background: {colours.base.name()}; width: 9px; }}"
            f" QScrollBar::handle {{ background: {colours.faint.name()}; border-radius: 3px;"
            " margin: 1px; min-height: 24px; }"
            " QScrollBar::add-line, QScrollBar::sub-line { height: 0; }"
            " QScrollBar::add-page, QScrollBar::sub-page { background: none; }"
        )
        header.setHighlightSections(False)
        header.setMinimumSectionSize(16)
        self._sorting: tuple[int, bool] | None = None
        header.sectionClicked.connect(self.sort_by)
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

    def sort_by(self, section: int) -> None:
        """Rising, then falling, then as in the file."""
        if self._model.columns[section].key:
            turns = [(section, False), (section, True), None]
            self._sorting = turns[turns.index(self._sorting) + 1] if self._sorting in turns[:2] else turns[0]
            self.display(self._selected())

    def display(self, selected: int | None) -> None:
        model, changed = self._model, selected != self._selected()
        model.order.sort()
        if self._sorting and (key := model.columns[self._sorting[0]].key):
            model.order.sort(key=key, reverse=self._sorting[1])
        self._showing, scrolled = True, self.verticalScrollBar().value()
        if selected is None:
            self.clearSelection()
        else:
            self.selectRow(self.row_of(selected))
        if not changed:  # a running optimisation must not pull the list from under the reader
            self.verticalScrollBar().setValue(scrolled)
        self._showing = False
        self.viewport().update()

    def selectionChanged(self, selected: QItemSelection, deselected: QItemSelection) -> None:
        super().selectionChanged(selected, deselected)
        if not self._showing:
            self.chosen.emit(self._selected())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.clearSelection()
        else:
            super().keyPressEvent(event)

    def _selected(self) -> int | None:
        rows = self.selectionModel().selectedRows()
        return self._model.order[rows[0].row()] if rows else None
