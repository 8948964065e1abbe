"""The point that is open: its limit states, its design and its design point."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QColor
from PySide6.QtWidgets import QLabel, QToolButton

from betapoint.model.errors import shorten
from betapoint.studies.points import Check, Point
from betapoint.wording import number
from betapoint_workbench.studies import Studies
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.columns import Column
from betapoint_workbench.widgets.grading import Grade
from betapoint_workbench.widgets.panel import Page, Panel, Tabs
from betapoint_workbench.widgets.table import Table

_NONE = Point("")
_HINT = "Click a point of the plot, or a row of the table."


class PointPanel(Panel):
    def __init__(self, studies: Studies, commands: Mapping[str, QAction]) -> None:
        super().__init__("Point", "The point that you have clicked.")
        self._studies = studies
        self._checks: Sequence[Check] = ()
        self._design: Sequence[tuple[str, str]] = ()
        self._variables: Sequence[tuple[str, float, float]] = ()
        self.summary = QLabel(textFormat=Qt.TextFormat.PlainText, wordWrap=True, indent=4)
        self.button = QToolButton(toolButtonStyle=Qt.ToolButtonStyle.ToolButtonTextOnly)
        self.button.setDefaultAction(commands["enter point"])
        self.header.addWidget(self.button)

        def beta(row: int) -> str:
            return self._checks[row].beta.text.replace("+-", "±")

        def target(row: int) -> str:
            return number(self._checks[row].target, 4)

        limit_states = [
            Column("name", "The limit state.", "", lambda row: self._checks[row].name),
            Column("β", "Red if below its target.", "-0.00 ± 0.00", beta, right=True, colour=self._colour),
            Column("target", "As an index.", "target", target, right=True),
            Column("Pf", "Its probability of failure.", "0.00e-000", lambda row: self._checks[row].pf, right=True),
        ]
        design = [
            Column("name", "The design variable.", "", lambda row: self._design[row][0]),
            Column("value", "At this point.", "(-000.000e-00)", lambda row: self._design[row][1], right=True),
        ]
        variables = [
            Column("name", "The random variable.", "", lambda row: self._variables[row][0]),
            Column(
                "x", "Its value at failure.", "-000.00e-00", lambda row: number(self._variables[row][1]), right=True
            ),
            Column("α", "Its share of β.", "+0.000", lambda row: f"{self._variables[row][2]:+z.3f}", right=True),
        ]
        self.limit_states = Table("Limit states", limit_states, lambda row: theme.tooltip(self._checks[row].name))
        self.design, self.variables = Table("Design", design, lambda _: ""), Table("β-point", variables, lambda _: "")
        pages = {
            "Limit states": (self.limit_states, "Lowest first. Of very many, the lowest of each entry in the file."),
            "Design": (self.design, "The design variables."),
            "β-point": (self.variables, "The design point of the limit state with the lowest index."),
        }
        self.tabs = Tabs({title: _page(*it) for title, it in pages.items()})
        self.tabs.setMinimumWidth(310)
        self.column.addWidget(self.summary)
        self.column.addWidget(self.tabs, 1)
        self.column.addStretch()

    def refresh(self) -> None:
        results, place, point = self._studies.shown, self._studies.place, self._studies.point or _NONE
        costs = [f"{it.title} {value.text}" for it, value in point.values.items() if it.kind.endswith("cost")]
        said = ", ".join([point.status.capitalize(), *costs]) + (
            f": {shorten(point.message, 240)}." if point.message else "."
        )
        if results and place is not None:
            self.summary.setText(f"{shorten(results.label(place))}\n{said if point.status else 'Not run yet.'}")
        else:
            self.summary.setText(_HINT)
        self._checks = sorted(point.checks, key=lambda it: (it.beta.number is not None, it.beta.number or 0.0))
        self._design = [(it.name, value.text) for it, value in point.values.items() if it.kind == "design"]
        self._variables = point.design_point
        self.variables.retitle(0, point.governing)
        counts = len(self._checks), len(self._design), len(self._variables)
        for index, table in enumerate((self.limit_states, self.design, self.variables)):
            table.display(counts[index])
            if point.values:
                self.tabs.bar.setTabVisible(index, counts[index] > 0)
        self.tabs.setVisible(bool(point.values))
        self.tabs.refresh()

    def _colour(self, row: int) -> QColor | None:
        check = self._checks[row]
        return theme.current().grades[Grade.SHORT] if check.short or check.beta.number is None else None


def _page(table: Table, explanation: str) -> Page:
    page = Page(explanation)
    page.column.addWidget(table)
    return page
