"""A sheet of the project as Qt's table model. Cells are worked out only when they are drawn."""

from collections.abc import Iterable
from math import isfinite
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QColor

from betapoint.editing.blocks import Place
from betapoint.editing.cells import Field, Kind
from betapoint.editing.diagnosis import Mistake
from betapoint.editing.sheet import Sheet
from betapoint.editing.values import Values
from betapoint.editing.writing import Address, Data
from betapoint.wording import number
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.grading import Grade

Index = QModelIndex | QPersistentModelIndex

_Role, _Flag = Qt.ItemDataRole, Qt.ItemFlag
_EDITABLE = _Flag.ItemIsEnabled | _Flag.ItemIsSelectable | _Flag.ItemIsEditable
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_ANSWERED = frozenset(
    {_Role.DisplayRole, _Role.ToolTipRole, _Role.BackgroundRole, _Role.ForegroundRole, _Role.TextAlignmentRole}
)


class SheetModel(QAbstractTableModel):
    """Below the rows is one more, to type a new one into. A sheet of a single row stands on its side."""

    def __init__(self, sheet: Sheet, data: Data) -> None:
        super().__init__()
        self.sheet, self.project, self.rows = sheet, data, sheet.rows(data)
        self.mistakes: dict[Place, str] = {}

    def display(self, sheet: Sheet, data: Data, mistakes: Iterable[Mistake]) -> None:
        """While the columns stay, so do the selection and the cell that is being edited."""
        rows, before = sheet.rows(data), len(self.rows)
        if (sheet.home, sheet.fields) != (self.sheet.home, self.sheet.fields):
            self.beginResetModel()
            done = self.endResetModel
        elif len(rows) > before:  # the row that was typed into becomes the first new one
            self.beginInsertRows(QModelIndex(), before + 1, len(rows))
            done = self.endInsertRows
        elif len(rows) < before:
            self.beginRemoveRows(QModelIndex(), len(rows) + 1, before)
            done = self.endRemoveRows
        else:
            done = lambda: None  # noqa: E731
        self.sheet, self.project, self.rows = sheet, data, rows
        self.mistakes = self._placed(mistakes)
        done()

    def place(self, index: Index) -> Place:
        return (0, index.row()) if self.sheet.single else (index.row(), index.column())

    def index_of(self, row: int, column: int) -> QModelIndex:
        return self.index(column, 0) if self.sheet.single else self.index(row, column)

    def field(self, index: Index) -> Field:
        return self.sheet.fields[self.place(index)[1]]

    def value(self, row: int, column: int) -> Any:
        if row >= len(self.rows):
            return None
        return self.sheet.record(self.project, self.rows[row]).get(self.sheet.fields[column].key)

    def text(self, row: int, column: int) -> str:
        return self.sheet.fields[column].text(self.value(row, column))

    def address(self, row: int, column: int) -> Address:
        new = (*self.sheet.home, "" if self.sheet.named else row)
        return self.sheet.address(self.rows[row] if row < len(self.rows) else new, column)

    def explanation(self, row: int, column: int) -> str:
        value, field = self.value(row, column), self.sheet.fields[column]
        if field.kind == Kind.QUANTITY and isinstance(value, str) and isfinite(it := Values(self.project)(value)):
            return f"{value} = {number(it, 6)}, at the start and the means."
        return f"{field.title}: {field.tip}"

    def rowCount(self, parent: Index | None = None) -> int:
        return len(self.sheet.fields) if self.sheet.single else len(self.rows) + 1

    def columnCount(self, parent: Index | None = None) -> int:
        return 1 if self.sheet.single else len(self.sheet.fields)

    def flags(self, index: Index) -> Qt.ItemFlag:
        return _EDITABLE

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        if (orientation == Qt.Orientation.Vertical) != self.sheet.single:
            return ("+" if section == len(self.rows) else "") if role == _Role.DisplayRole else None
        field = self.sheet.fields[section]
        return (
            field.title
            if role == _Role.DisplayRole
            else theme.tooltip(field.tip)
            if role == _Role.ToolTipRole
            else None
        )

    def data(self, index: Index, role: int = _Role.DisplayRole) -> Any:
        if role not in _ANSWERED:
            return None
        row, column = place = self.place(index)
        if role == _Role.BackgroundRole:
            return _tint() if place in self.mistakes else None
        if role == _Role.ToolTipRole:
            return theme.tooltip(self.mistakes.get(place) or self.explanation(row, column))
        if row == len(self.rows):
            return theme.current().muted if role == _Role.ForegroundRole else None
        value, field = self.value(row, column), self.sheet.fields[column]
        if role == _Role.DisplayRole:
            return "✓" if value is True and field.kind == Kind.FLAG else field.text(value)
        if role == _Role.ForegroundRole:
            formula = field.kind in (Kind.QUANTITY, Kind.RELATION) and isinstance(value, str)
            return theme.current().accent if formula and place not in self.mistakes else None
        if field.kind in (Kind.FLAG, Kind.ID):
            return Qt.AlignmentFlag.AlignCenter
        return _RIGHT if type(value) in (int, float) and not self.sheet.single else None

    def _placed(self, mistakes: Iterable[Mistake]) -> dict[Place, str]:
        depth, placed = len(self.sheet.home) + (not self.sheet.single), {}
        own = [it for it in mistakes if it.address[: len(self.sheet.home)] == self.sheet.home]
        rows = {address: row for row, address in enumerate(self.rows)} if own else {}
        for mistake in own:
            if (row := rows.get(mistake.address[:depth])) is not None:
                column = self.sheet.column_of(self.rows[row], mistake.address)
                if self.sheet.home or mistake.address[:1] == (self.sheet.fields[column].key,):  # all is in the top
                    placed[row, column] = mistake.cause
        return placed


def _tint() -> QColor:
    colour = QColor(theme.current().grades[Grade.SHORT])
    colour.setAlpha(70)
    return colour
