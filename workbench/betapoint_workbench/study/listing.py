"""The table of the study shown, and the list of all studies."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor

from betapoint.studies.points import Mark, Value
from betapoint.studies.tabulating import NOT_RUN, Tabulation, tabulated
from betapoint_workbench.studies import Studies
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.columns import Column
from betapoint_workbench.widgets.grading import Grade
from betapoint_workbench.widgets.panel import Panel
from betapoint_workbench.widgets.table import Table

_EXPLANATIONS = {
    "status": "How the point ended. A value in brackets is of a run that found no optimum.",
    "lowest β": "Of all limit states.",
    "system β": "Of the series system of all limit states.",
    "values": "Evaluations of the model.",
    "gradients": "Evaluations of the model's gradient.",
    "verification": "Further evaluations, spent only on doubting design points.",
}
_BESIDE = (
    "est. … / … fc is what the run believed of a limit state that it had set aside, and what the final check found."
)
_MEASURED_ROWS = 60
_EMPTY = Tabulation([], 0, by_point=True)


class TablePanel(Panel):
    entered = Signal()  # a point, by a double click or Return

    def __init__(self, studies: Studies) -> None:
        super().__init__("Points", "Every point of the study. Right-click to copy or save the table.")
        self._studies, self._content = studies, _EMPTY
        self._shape: object = None
        self.table = Table("Study", [], str)
        self.column.addWidget(self.table, 1)

    def refresh(self) -> None:
        results, place = self._studies.shown, self._studies.place
        self._content = content = tabulated(results) if results else _EMPTY
        if self._shape != (shape := (results, [it.heading for it in content.fields])):
            self._shape = shape
            self._rebuild(results.title if results else "Study")
        self.title.setText("Points" if content.by_point else "Side by side")
        self.table.display(content.count, [place] if content.by_point and place is not None else [])
        self._fit()

    def _rebuild(self, name: str) -> None:
        old, by_point = self.table, self._content.by_point
        columns = [
            Column(
                it.heading,
                _EXPLANATIONS.get(it.heading, it.heading) if by_point else _BESIDE,
                it.heading,
                partial(self._text, section),
                key=partial(self._key, section) if by_point else None,
                right=it.numeric or it.heading == "status",
                colour=partial(self._colour, section),
                full=partial(self._digits, section),
            )
            for section, it in enumerate(self._content.fields)
        ]
        self.table = table = Table(name, columns, self._describe, "The points of a study are listed here.")
        header = table.horizontalHeader()  # the columns need not fill it
        header.setStyleSheet(f"{header.styleSheet()} QHeaderView {{ background: {theme.current().base.name()}; }}")
        table.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAsNeeded)
        table.setHorizontalScrollMode(Table.ScrollMode.ScrollPerPixel)
        table.setSelectionMode(Table.SelectionMode.SingleSelection)
        if by_point:
            table.chosen.connect(lambda items: self._studies.open_point(items[0] if items else None))
            table.activated.connect(self.entered)
        else:
            table.pressed.connect(
                lambda index: self._studies.open_point(index.column() - 1 if index.column() else None)
            )
        self.column.replaceWidget(old, table)
        self.setFocusProxy(table)
        if old.hasFocus():
            table.setFocus()
        old.hide()
        old.deleteLater()

    def _fit(self) -> None:
        """A number is never cut short, so columns widen as their contents come."""
        count, metrics, header = self._content.count, self.table.fontMetrics(), self.table.horizontalHeader()
        results = self._studies.shown
        recent = list(results.points)[-_MEASURED_ROWS:] if results and self._content.by_point else []
        for section, field in enumerate(self._content.fields):
            texts = {
                field.heading,
                *(self._text(section, row) for row in {*range(min(count, _MEASURED_ROWS)), *recent}),
            }
            width = min(metrics.horizontalAdvance(max(texts, key=len)) + 26, 600)
            header.resizeSection(section, max(width, header.sectionSize(section)))

    def _text(self, section: int, row: int) -> str:
        cell = self._content.fields[section].cell(row)
        return cell.text.replace("+-", "±") if isinstance(cell, Value) else cell or ""

    def _digits(self, section: int, row: int) -> str:
        cell = self._content.fields[section].cell(row)
        return repr(cell.number) if isinstance(cell, Value) else ""

    def _key(self, section: int, row: int) -> tuple[bool, float, str]:
        cell = self._content.fields[section].cell(row)
        number = cell.number if isinstance(cell, Value) else None
        return number is None, number or 0.0, self._text(section, row)

    def _colour(self, section: int, row: int) -> QColor | None:
        colours, field = theme.current(), self._content.fields[section]
        if isinstance(cell := field.cell(row), Value):
            return (
                None
                if cell.mark != Mark.VOID
                else colours.grades[Grade.SHORT]
                if cell.number is None
                else colours.muted
            )
        if (field.heading == "status" if self._content.by_point else field.numeric) and cell not in (
            "analysed",
            "converged",
        ):
            return colours.muted if cell == NOT_RUN else colours.grades[Grade.SHORT]
        return None

    def _describe(self, row: int) -> str:
        results = self._studies.shown
        point = results.points.get(row) if results and self._content.by_point else None
        return theme.tooltip(point.message) if point and point.message else ""


class ListPanel(Panel):
    def __init__(self, studies: Studies) -> None:
        super().__init__("Studies", "Those of this file, since it was opened. All of them go into the report.")
        self._studies = studies
        self._listed = list(studies.all)
        columns = [
            Column("study", "Click one to show it.", "", lambda row: self._listed[row].title, colour=self._colour),
            Column("points", "Done, of all.", "100 / 100", self._progress, right=True),
        ]
        self.table = Table("Studies", columns, self._describe, "None yet.")
        self.table.setSelectionMode(Table.SelectionMode.SingleSelection)
        self.table.setMinimumHeight(70)
        self.table.chosen.connect(self._choose)
        self.column.addWidget(self.table, 1)

    def refresh(self) -> None:
        self._listed = list(self._studies.all)
        self.table.display(len(self._listed), [n for n, it in enumerate(self._listed) if it is self._studies.shown])

    def _choose(self, rows: Sequence[int]) -> None:
        if rows and self._listed[rows[0]] in self._studies.all:
            self._studies.show(self._listed[rows[0]])

    def _progress(self, row: int) -> str:
        done, count = len(self._listed[row].points), len(self._listed[row].study.cases)
        return str(count) if done == count else f"{done} / {count}"

    def _is_outdated(self, row: int) -> bool:
        return self._listed[row] in self._studies.all and self._studies.is_outdated(self._listed[row])

    def _colour(self, row: int) -> QColor | None:
        return theme.current().muted if self._is_outdated(row) else None

    def _describe(self, row: int) -> str:
        results = self._listed[row]
        return theme.tooltip(results.title, results.method, "It is of an earlier model." * self._is_outdated(row))
