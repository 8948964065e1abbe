"""The tables of limit states and of constraints, each row with its mode."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QMenu

from betapoint.opt.controls import Mode
from betapoint.problem.results import Basis, Reliability, Slack
from betapoint.wording import number, probability
from betapoint_workbench.document import Document
from betapoint_workbench.session import Key
from betapoint_workbench.widgets import grading, theme
from betapoint_workbench.widgets.cells import Cell, Gauge
from betapoint_workbench.widgets.grading import Grade
from betapoint_workbench.widgets.panel import Panel
from betapoint_workbench.widgets.table import Column, Table

_LONG = 30  # a longer list begins with the worst first
_NAME_WIDTH = 20
_MODE_HELP = (
    "How it takes part: Exact, Linear (FOA), Watched (semi-active ACS) or Off. Click to change the selected. "
    "Grey modes are the strategy's choice."
)


def widest(names: list[str], heading: str) -> str:
    return max([heading, *names], key=len)[:_NAME_WIDTH] + "n"


class RequirementsPanel(Panel):
    """The items of one section of the problem that is shown."""

    def __init__(self, document: Document, section: str, title: str, explanation: str) -> None:
        super().__init__(title, explanation)
        self._document, self._section = document, section
        self.keys = self._keys()

    def _build(self, menu: QMenu, gauge: str, value: str, explanation: str, *further: Column) -> None:
        def worst_first(row: int) -> tuple[int, float]:
            return grading.severity(result) if (result := self._result(row)) else (0, 0.0)

        def name(row: int) -> str:
            return self.keys[row].name

        reading, names = self._with_result(grading.reading), [key.name for key in self.keys] or ["a_new_constraint"]
        columns = [
            Column("name", "Click a heading to sort.", widest(names, "name"), name, key=name),
            Column(gauge, explanation, "", self._with_result(self._gauge), key=worst_first),
            Column(value, explanation, self._WIDEST, reading, key=worst_first, right=True, colour=self._ink),
            *further,
        ]
        if self._document.steerable:
            mode, ink = self._mode, self._mode_ink
            columns.append(
                Column("mode", _MODE_HELP, "Watched ▾", mode, key=mode, colour=ink, press=lambda _, at: menu.popup(at))
            )
        self.table = table = Table(self.title.text(), columns, self._describe)
        table.chosen.connect(lambda rows: self._document.select_items(tuple(self.keys[row] for row in rows)))
        if self._document.steerable:
            table.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
            table.customContextMenuRequested.connect(lambda at: table.popup(table.viewport().mapToGlobal(at), menu))
        self.column.addWidget(table)
        if len(self.keys) > _LONG:
            table.sort_by(2)

    _WIDEST = "est. 10.00"

    def refresh(self) -> None:
        self.keys = self._keys()
        rows = {key: row for row, key in enumerate(self.keys)}
        self.table.display(len(rows), [rows[key] for key in self._document.selection.items if key in rows])

    def _keys(self) -> list[Key]:
        return [Key.of(item) for item in self._document.problem.items if item.section == self._section]

    def _result(self, row: int) -> Reliability | Slack | None:
        shown = self._document.shown
        return shown.results.get(self.keys[row]) if shown else None

    def _with_result(self, cell: Callable[[Reliability | Slack], Cell]) -> Callable[[int], Cell]:
        return lambda row: cell(result) if (result := self._result(row)) else None

    def _gauge(self, result: Reliability | Slack) -> Cell:
        colour, hatched = theme.current().grades[grading.grade(result)], result.basis == Basis.ESTIMATE
        if result.basis == Basis.NONE:
            return None
        if isinstance(result, Slack):
            return Gauge((1 - result.margin) / 1.25, colour, 1 / 1.25, hatched=hatched)
        if result.beta is None:
            return "no index"
        if result.target is None:
            return Gauge(result.beta / 8, colour, hatched=hatched)
        return Gauge(0.5 + (result.beta - result.target) / 8, colour, 0.5, hatched=hatched)

    def _ink(self, row: int) -> QColor | None:
        if (result := self._result(row)) is None:
            return None
        grade = grading.grade(result)
        if grade == Grade.FAILED or (not result.met and grade != Grade.OFF):
            return theme.current().grades[grade]
        return theme.current().muted if result.basis >= Basis.ESTIMATE else None

    def _mode(self, row: int) -> str:
        controls, name = self._document.controls, self.keys[row].name
        method = controls.methods.get(name, "") if controls.mode(name) == Mode.EXACT else ""
        return f"{method.upper() or controls.mode(name).capitalize()} ▾"

    def _mode_ink(self, row: int) -> QColor:
        controls, name, colours = self._document.controls, self.keys[row].name, theme.current()
        if name not in controls.pinned:
            return colours.muted
        return colours.text if controls.mode(name) == Mode.EXACT else colours.accent

    def _describe(self, row: int) -> str:
        return theme.tooltip(*(grading.describe(result) if (result := self._result(row)) else [self.keys[row].name]))


class LimitStatesPanel(RequirementsPanel):
    def __init__(self, document: Document, menu: QMenu) -> None:
        explanation = "Each way in which the structure can fail, with its reliability index β by FORM."
        super().__init__(document, "limit_states", "Limit states", explanation)
        self._targets: list[str] = []
        target = Column("target", "The least β allowed.", "target", lambda row: self._targets[row], right=True)
        if document.steerable:
            last = Column("", "How β changed in the last iteration.", "↗", self._trend)
        else:
            last = Column("Pf", "The probability of failure, Φ(−β).", "0.00e-000", self._probability, right=True)
        explanation = (
            "The reliability index; the tick is its target. ≈ marks a search at a loose ε, and est. an estimate."
        )
        self._build(menu, "", "β", explanation, target, last)

    def refresh(self) -> None:
        self._targets = [number(item.target, 3) for item in self._document.problem.limit_states.items]
        distinct = set(self._targets)
        self.table.retitle(1, f"β ≥ {self._targets[0]}" if len(distinct) == 1 and distinct != {"-"} else "")
        self.table.setColumnHidden(3, len(distinct) <= 1)
        self.table.setColumnHidden(4, len(distinct) > 1 and self._document.steerable)  # there is no room for both
        super().refresh()

    def _probability(self, row: int) -> str:
        return probability(result) if isinstance(result := self._result(row), Reliability) else ""

    def _trend(self, row: int) -> str:
        shown = self._document.shown
        if not shown or self._document.look or row >= len(shown.state.trend):
            return ""
        change = shown.state.trend[row]
        return "↗" if change > 0.01 else "↘" if change < -0.01 else "→" if abs(change) <= 0.01 else ""


class ConstraintsPanel(RequirementsPanel):
    _WIDEST = "est. -10.0%"

    def __init__(self, document: Document, menu: QMenu) -> None:
        super().__init__(document, "constraints", "Constraints", "Deterministic constraints, evaluated at the means.")
        self._build(menu, "used", "margin", "The bar shows how much of the limit is used; the margin is what is left.")
