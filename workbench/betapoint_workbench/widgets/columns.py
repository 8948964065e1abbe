"""The columns of a table, and how Qt reads and edits their cells."""

import re
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from PySide6.QtCore import (
    QAbstractItemModel,
    QAbstractTableModel,
    QModelIndex,
    QPersistentModelIndex,
    QPoint,
    Qt,
)
from PySide6.QtGui import (
    QColor,
)
from PySide6.QtWidgets import (
    QLineEdit,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
    QWidget,
)

from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.cells import Cell, Tick
from betapoint_workbench.widgets.outline import Group, Outline

Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
_NUMBER = re.compile(r"[-+]?[0-9]+(\.[0-9]+)?(e[-+]?[0-9]+)?")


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
    summary: Callable[[Group], Cell] | None = None  # in a group's heading, if not its first item's cell

    def exported(self, item: int, cell: Cell) -> object:
        """For a spreadsheet. Only a column of figures has numbers: a name may look like one."""
        if not isinstance(cell, str):
            return cell.on if isinstance(cell, Tick) else None
        if not (self.right and _NUMBER.fullmatch(cell)):
            return None if cell == "-" and self.right else cell.removesuffix(" ▾")
        text = self.full(item) if self.full else cell
        return int(text) if text.isdigit() else float(text)


class RowModel(QAbstractTableModel):
    def __init__(self, columns: Sequence[Column], describe: Callable[[int], str]) -> None:
        super().__init__()
        self.columns, self._describe = list(columns), describe
        self.outline = Outline()
        self.order: list[int] = []  # the outline's line in each row

    def cell(self, line: int, section: int) -> Cell:
        column, group = self.columns[section], self.outline.group(line)
        if group and section == 0:
            return self.outline.heading(group)
        return column.summary(group) if group and column.summary else column.cell(self.outline.items(line)[0])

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
        line = self.order[index.row()]
        if role == _Role.DisplayRole:
            return cell if isinstance(cell := self.cell(line, index.column()), str) else None
        if role != _Role.ToolTipRole:
            return None
        if group := self.outline.group(line):
            lead = f"{group.name} has {len(group.items):,}; ▸ or the → key lists them. The most critical is"
            return theme.tooltip(lead) + self._describe(group.items[0])
        return self._describe(line)


class CellEditor(QStyledItemDelegate):
    """Keeps to the item that editing began on, though a run may reorder the rows meanwhile."""

    def __init__(self, model: RowModel, table: QTableView) -> None:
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
