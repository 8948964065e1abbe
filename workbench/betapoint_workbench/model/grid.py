"""A sheet that is edited as a spreadsheet is: by typing, pasting and filling, in one cell or in many."""

from collections.abc import Iterable
from itertools import groupby

from PySide6.QtCore import QAbstractItemModel, QItemSelection, QItemSelectionModel, QModelIndex, Qt, QTimer, Signal
from PySide6.QtGui import QGuiApplication, QKeyEvent, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QHeaderView, QStyledItemDelegate, QStyleOptionViewItem, QTableView, QWidget

from betapoint.editing import blocks, changes, places
from betapoint.editing.blocks import Place
from betapoint.editing.cells import Kind
from betapoint.editing.diagnosis import Mistake
from betapoint.editing.naming import Vocabulary
from betapoint.editing.sheet import Sheet
from betapoint.editing.writing import Data
from betapoint.model.formula import FormulaError
from betapoint.model.graph import Level
from betapoint_workbench.document import Document
from betapoint_workbench.model.formula_edit import FormulaEdit
from betapoint_workbench.model.sheet_model import Index, SheetModel
from betapoint_workbench.widgets import export, theme

_Trigger, _Select = QTableView.EditTrigger, QItemSelectionModel.SelectionFlag
_MEASURED_ROWS, _NARROWEST, _WIDEST = 60, 44, 420
_ROOMY = {"g": 300, "formula": 260, "relation": 300, "sizes": 300, "load cases": 240}


class _Typing(QStyledItemDelegate):
    def __init__(self, grid: "Grid") -> None:
        super().__init__(grid)
        self._grid = grid

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        model = self._grid.cells
        field, place, data = model.field(index), model.place(index), model.project
        if field.kind in (Kind.QUANTITY, Kind.RELATION):
            known, level = Vocabulary(data), places.level_at(model.address(*place))
            level = Level.RESPONSE if level is None else level

            def judge(text: str) -> FormulaError | None:
                stored = field.text(field.value(text)).rjust(len(text.rstrip()))  # so that a mark stays in its place
                return known.mistake(stored, level, relation=field.kind == Kind.RELATION)

            line = FormulaEdit(parent, known.words(level), judge)
        else:
            options = places.names(data, field.options) if isinstance(field.options, str) else field.options
            line = FormulaEdit(parent, options, None)
            if field.kind != Kind.NAMES:
                QTimer.singleShot(0, line, lambda: line.offer(everything=not line.isModified()))
        line.setText(model.text(*place))
        line.judged.connect(lambda cause: self._grid.hinted.emit(cause or f"{field.title}: {field.tip}", bool(cause)))
        line.textEdited.connect(lambda text: self._grid.typing.emit(place, text))
        return line

    def setEditorData(self, editor: QWidget, index: Index) -> None:
        pass

    def setModelData(self, editor: QWidget, model: QAbstractItemModel, index: Index) -> None:
        if isinstance(editor, FormulaEdit) and editor.isModified():
            editor.setModified(False)
            self._grid.enter(self._grid.cells.place(index), editor.text())


class Grid(QTableView):
    moved = Signal()  # the user has changed the selection
    hinted = Signal(str, bool)  # and whether it is a mistake
    typing = Signal(object, str)  # a cell, and its text so far

    def __init__(self, document: Document, sheet: Sheet) -> None:
        super().__init__()
        self._document, self._showing = document, False
        self.cells = SheetModel(sheet, document.editor.data)
        self.setModel(self.cells)
        self.setItemDelegate(_Typing(self))
        self.setEditTriggers(_Trigger.DoubleClicked | _Trigger.EditKeyPressed | _Trigger.AnyKeyPressed)
        self.setVerticalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.setFrameShape(QTableView.Shape.NoFrame)
        self.setWordWrap(False)
        colours = theme.current()
        self.setStyleSheet(
            f"QTableView {{ gridline-color: {colours.line.name()}; }}"
            f" QHeaderView {{ background: {colours.base.name()}; }}"
            f" QHeaderView::section, QTableCornerButton::section {{ background: {colours.window.name()};"
            f" color: {colours.muted.name()}; border: none; border-right: 1px solid {colours.line.name()};"
            f" border-bottom: 1px solid {colours.line.name()}; padding: 2px 5px; }}"
        )
        for header in (self.horizontalHeader(), self.verticalHeader()):
            header.setHighlightSections(False)
        self.verticalHeader().setMinimumSectionSize(1)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self._fit_columns(afresh=True)

    # Showing

    def display(self, sheet: Sheet, mistakes: Iterable[Mistake]) -> None:
        was, data, self._showing = self.cells.sheet, self._document.editor.data, True
        edited, other = data is not self.cells.project, (sheet.home, sheet.fields) != (was.home, was.fields)
        self.cells.display(sheet, data, mistakes)
        self.setAccessibleName(sheet.title)
        if other or not self.currentIndex().isValid():
            self.selectionModel().setCurrentIndex(self.cells.index(0, 0), _Select.NoUpdate)
        if other or edited:
            self._fit_columns(afresh=other)
        self._showing = False
        self.viewport().update()
        self.verticalHeader().viewport().update()

    def go_to(self, row: int, column: int) -> None:
        self.setCurrentIndex(index := self.cells.index_of(row, column))
        self.scrollTo(index)
        self.setFocus()

    def mark_rows(self, rows: Iterable[int]) -> None:
        """As the drawing has them picked."""
        selection, model, self._showing = QItemSelection(), self.cells, True
        for _, run in groupby(enumerate(sorted(rows)), lambda it: it[1] - it[0]):
            following = [row for _, row in run]
            selection.select(model.index(following[0], 0), model.index(following[-1], model.columnCount() - 1))
        if not selection.isEmpty():
            self.selectionModel().setCurrentIndex(first := selection.first().topLeft(), _Select.NoUpdate)
            self.scrollTo(first)
        self.selectionModel().select(selection, _Select.ClearAndSelect)
        self._showing = False

    @property
    def current(self) -> Place:
        return self.cells.place(index) if (index := self.currentIndex()).isValid() else (0, 0)

    @property
    def selected(self) -> list[Place]:
        """From the ranges: asking Qt for each cell would take a second at 10,000 rows."""
        ranges = (self.selectionModel().selection().at(n) for n in range(self.selectionModel().selection().count()))
        cells = {
            (0, row) if self.cells.sheet.single else (row, column)
            for it in ranges
            for row in range(it.top(), it.bottom() + 1)
            for column in range(it.left(), it.right() + 1)
        }
        return sorted(cells) or [self.current]

    @property
    def existing(self) -> list[Place]:
        return [place for place in self.selected if place[0] < len(self.cells.rows)]

    def hint(self) -> None:
        cause = self.cells.mistakes.get(self.current)
        self.hinted.emit(cause or self.cells.explanation(*self.current), bool(cause))

    # Editing

    def enter(self, place: Place, text: str) -> None:
        """Into every selected cell of that column, unless it holds names or ids."""
        sheet = self.cells.sheet
        alike = [it for it in self.existing if it[1] == place[1]]
        many = place in alike and not (sheet.keyed and place[1] == 0)
        if text.strip() or place[0] < len(self.cells.rows):
            label = "Rename" if sheet.named and place in alike and not many else f"Edit {sheet.title.lower()}"
            self._document.edit(label, lambda data: sheet.edited(data, dict.fromkeys(alike if many else [place], text)))

    def copy(self) -> None:
        chosen, model = self.existing, self.cells
        rows, columns = (sorted({place[axis] for place in chosen}) for axis in (0, 1))
        block = [[self._exported(row, column) for column in columns] for row in rows]
        export.copy_rows(zip(*block, strict=True) if model.sheet.single else block)

    def paste(self) -> None:
        text, selected = QGuiApplication.clipboard().text(), self.existing or self.selected
        self._document.edit("Paste", lambda data: blocks.pasted(self.cells.sheet, data, text, selected))

    def fill_down(self) -> None:
        self._document.edit(
            "Fill down", lambda data: blocks.filled(self.cells.sheet, data, self.existing or self.selected)
        )

    def erase(self) -> None:
        """Whole rows go; of others, the selected cells are emptied."""
        chosen, sheet = self.existing, self.cells.sheet
        if not sheet.single and len(chosen) == len({row for row, _ in chosen}) * len(sheet.fields):
            self.delete_rows()
        elif chosen:
            self._document.edit("Clear", lambda data: sheet.edited(data, dict.fromkeys(chosen, "")))

    def delete_rows(self) -> None:
        rows, sheet = {row for row, _ in self.existing}, self.cells.sheet

        def without(data: Data) -> Data:
            ids = places.names(data, "node") if sheet.home == places.home_of(data, "node") else []
            gone = {id for row, id in enumerate(ids) if row in rows} - {
                id for row, id in enumerate(ids) if row not in rows
            }
            return changes.without_parts(sheet.without(data, rows), gone, ())

        self.clearSelection()
        self._document.edit("Delete rows", without)

    def save(self) -> None:
        sheet, columns = self.cells.sheet, range(len(self.cells.sheet.fields))
        rows = [[self._exported(row, column) for column in columns] for row in range(len(self.cells.rows))]
        export.save_table(self, sheet.title, [[field.title for field in sheet.fields], *rows])

    def _exported(self, row: int, column: int) -> object:
        value = self.cells.value(row, column)
        return value if type(value) in (int, float, bool) else self.cells.text(row, column)

    def _toggle(self) -> None:
        self.enter(self.current, "no" if self.cells.value(*self.current) is True else "yes")

    # Qt

    def currentChanged(self, current: Index, previous: Index) -> None:
        super().currentChanged(current, previous)
        if not self._showing:
            self.hint()

    def selectionChanged(self, selected: QItemSelection, deselected: QItemSelection) -> None:
        self.viewport().update()  # Qt's own would work out the region of every range
        if not self._showing:
            self.moved.emit()

    def closeEditor(self, editor: QWidget, hint: QStyledItemDelegate.EndEditHint) -> None:
        """Enter goes down and Tab across, as in a spreadsheet."""
        hints = QStyledItemDelegate.EndEditHint
        super().closeEditor(editor, hints.NoHint)
        move = {
            hints.SubmitModelCache: QTableView.CursorAction.MoveDown,
            hints.EditNextItem: QTableView.CursorAction.MoveNext,
            hints.EditPreviousItem: QTableView.CursorAction.MovePrevious,
        }.get(hint)
        if move is not None and len(self.selected) == 1:
            self.setCurrentIndex(self.moveCursor(move, Qt.KeyboardModifier.NoModifier))
        self.typing.emit(None, "")
        self.hint()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        flag = self.cells.sheet.fields[self.current[1]].kind == Kind.FLAG
        if self.state() == QTableView.State.EditingState:
            event.ignore()
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) or (flag and event.key() == Qt.Key.Key_Space):
            self._toggle() if flag else self.edit(self.currentIndex())
        else:
            super().keyPressEvent(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        index: QModelIndex = self.indexAt(event.position().toPoint())
        if index.isValid() and self.cells.field(index).kind == Kind.FLAG:
            self._toggle()
        else:
            super().mouseDoubleClickEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        model = self.cells
        if not model.sheet.single and self.state() != QTableView.State.EditingState:
            with QPainter(self.viewport()) as painter:
                painter.setPen(theme.current().muted)
                below = (
                    self.viewport()
                    .rect()
                    .adjusted(6, self.visualRect(model.index(len(model.rows), 0)).bottom() + 6, -6, 0)
                )
                painter.drawText(
                    below, Qt.TextFlag.TextWordWrap, "Type or paste into the last row to add to the table."
                )

    def _fit_columns(self, *, afresh: bool) -> None:
        """While a sheet is edited its columns only grow, so that they hold still."""
        model, metrics = self.cells, self.fontMetrics()
        self.horizontalHeader().setVisible(not model.sheet.single)
        self.horizontalHeader().setStretchLastSection(model.sheet.single)
        count = len(model.rows)
        rows = {
            *range(count)[: _MEASURED_ROWS // 2],
            *range(count)[-_MEASURED_ROWS // 2 :],
            *range(count)[self.current[0] :][:1],
        }
        for column, field in enumerate(() if model.sheet.single else model.sheet.fields):
            texts = {field.title, *(model.text(row, column)[:100] for row in rows)}
            least = _NARROWEST if len(model.sheet.fields) > 5 and column else _ROOMY.get(field.title, 90)
            width = min(max(least, *(metrics.horizontalAdvance(text) + 14 for text in texts)), _WIDEST)
            self.setColumnWidth(column, width if afresh else max(width, self.columnWidth(column)))
