"""The first rows of each table, with a choice above each column of what it means."""

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QLabel, QTabBar, QTableWidget, QTableWidgetItem

from betapoint.exchange.grids import letters, text_of
from betapoint.exchange.headings import KINDS, SKIP
from betapoint.exchange.sources import Sources
from betapoint.exchange.table_finding import Table
from betapoint.model.errors import shorten
from betapoint.wording import counted
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.panel import Panel

_ROWS = 50
_MOST_COLUMNS = 100
_MARKS = {"As the numbers tell": "", "Point: 1,234.5": ".", "Comma: 1.234,5": ","}


class _Choice(QComboBox):
    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # scrolling the rows must not change what a column means


class Columns(Panel):
    kind_chosen = Signal(int, str)  # a table, and its kind
    column_chosen = Signal(int, int, str)  # a table, a column, and its field, which is empty for none
    decimal_chosen = Signal(str)

    def __init__(self) -> None:
        super().__init__("", "")
        self._tables: tuple[Table, ...] = ()
        self._shown: tuple[int, str] | None = None  # the identity of the rows in the grid, and their kind
        self.choices: dict[int, QComboBox] = {}  # by column
        self.bar = QTabBar(drawBase=False, expanding=False, usesScrollButtons=True)
        self.bar.setAccessibleName("Tables")
        theme.underline(self.bar)
        self.title.hide()
        self.header.addWidget(self.bar, 1)

        self.kind, self.decimal = QComboBox(), QComboBox()
        for text, kind in {
            "Choose…": "",
            **{kind.capitalize(): kind for kind in KINDS},
            "Nothing: leave it out": SKIP,
        }.items():
            self.kind.addItem(text, kind)
        for text, mark in _MARKS.items():
            self.decimal.addItem(text, mark)
        self.decimal.setToolTip(theme.tooltip("For numbers that are written as text, in every table."))
        self._size = QLabel(textFormat=Qt.TextFormat.PlainText)
        row = QHBoxLayout()
        row.setContentsMargins(4, 2, 0, 2)
        for text, box in (("This table &holds", self.kind), ("&Decimal mark", self.decimal)):
            row.addWidget(label := QLabel(text))
            label.setBuddy(box)
            row.addWidget(box)
            if box is self.kind:
                row.addWidget(self._size, 1)
        self.column.addLayout(row)

        self.grid = QTableWidget()
        self.grid.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.grid.setTabKeyNavigation(False)
        self.grid.setAccessibleName("Rows of the table")
        self.grid.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        self.grid.setHorizontalScrollMode(QTableWidget.ScrollMode.ScrollPerPixel)
        self.grid.verticalHeader().setMinimumSectionSize(1)
        self.grid.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 4)
        self.column.addWidget(self.grid, 1)

        self.bar.currentChanged.connect(self.refresh)
        self.kind.activated.connect(lambda: self.kind_chosen.emit(self.bar.currentIndex(), self.kind.currentData()))
        self.decimal.activated.connect(lambda: self.decimal_chosen.emit(self.decimal.currentData()))

    def display(self, sources: Sources) -> None:
        self._tables = sources.tables
        with QSignalBlocker(self.bar):
            while self.bar.count() > len(self._tables):
                self.bar.removeTab(self.bar.count() - 1)
            for index, table in enumerate(self._tables):
                if index == self.bar.count():
                    self.bar.addTab("")
                kind = table.layout.kind if table.layout.kind in KINDS and table.rows else "left out"
                text = shorten(table.name, 30) + ("" if table.name.casefold() == kind else f": {kind}")
                self.bar.setTabText(index, text.replace("&", "&&"))
                self.bar.setTabToolTip(index, theme.tooltip(str(table.file), table.grid.sheet))
        self.decimal.setCurrentIndex(self.decimal.findData(sources.decimal))
        self.setVisible(bool(self._tables))
        self.refresh()

    def refresh(self) -> None:
        if not self._tables:
            return
        table, colours = self._tables[self.bar.currentIndex()], theme.current()
        self.kind.setCurrentIndex(self.kind.findData(table.layout.kind))
        self._size.setText(
            counted(len(table.rows), "row") + f"; the first {_ROWS} are shown" * (len(table.rows) > _ROWS)
        )
        if self._shown != (id(table.rows), table.layout.kind):  # or the box that is being used would lose the focus
            self._shown = id(table.rows), table.layout.kind
            self._fill(table)
        keys = {column: key for key, column in table.layout.columns.items()}
        for place, (column, box) in enumerate(self.choices.items()):
            box.setCurrentIndex(box.findData(keys.get(column, "")))
            for item in filter(None, (self.grid.item(row, place) for row in range(1, self.grid.rowCount()))):
                item.setForeground(colours.text if column in keys else colours.muted)

    def _fill(self, table: Table) -> None:
        columns, rows, grid = table.columns[:_MOST_COLUMNS], table.rows[:_ROWS], self.grid
        fields = KINDS[table.layout.kind].fields if table.layout.kind in KINDS else {}
        grid.setRowCount(0)
        grid.setRowCount(len(rows) + 1)
        grid.setColumnCount(len(columns))
        grid.setVerticalHeaderLabels(["Read as", *(str(number) for number, _ in rows)])
        self.choices = {}
        before: QComboBox = self.decimal
        for place, column in enumerate(columns):
            name = ": ".join(filter(None, (letters(column), shorten(table.headings[column], 28))))
            grid.setHorizontalHeaderItem(place, heading := QTableWidgetItem(name))
            heading.setToolTip(theme.tooltip(table.headings[column]) if table.headings[column] else "")
            box = self.choices[column] = _Choice(maxVisibleItems=16)
            box.setEnabled(bool(fields))
            box.setAccessibleName(f"Meaning of column {name}")
            box.addItem("Leave out", "")
            for key, field in fields.items():
                box.addItem(field.label, key)
            box.activated.connect(
                lambda _, at=column, it=box: self.column_chosen.emit(self.bar.currentIndex(), at, it.currentData())
            )
            grid.setCellWidget(0, place, box)
            self.setTabOrder(before, before := box)
            for row, (_, cells) in enumerate(rows, 1):
                grid.setItem(row, place, QTableWidgetItem(shorten(text_of(cells[column]), 40)))
            grid.setColumnWidth(place, max(box.sizeHint().width(), grid.horizontalHeader().sectionSizeHint(place)))
        grid.setRowHeight(0, self.kind.sizeHint().height())
