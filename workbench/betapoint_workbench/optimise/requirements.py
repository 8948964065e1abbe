"""The tables of limit states and of constraints, each row with its mode."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QMenu

from betapoint.opt.controls import Mode
from betapoint.problem.results import Basis, Reliability, Slack
from betapoint.wording import number, probability
from betapoint_workbench.document import Document
from betapoint_workbench.roster import LONG, Key
from betapoint_workbench.widgets import grading, theme
from betapoint_workbench.widgets.cells import Cell, Gauge
from betapoint_workbench.widgets.columns import Column
from betapoint_workbench.widgets.grading import Grade
from betapoint_workbench.widgets.outline import Group, grouped
from betapoint_workbench.widgets.panel import Panel
from betapoint_workbench.widgets.table import Table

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
        self._roster = document.roster

    def _build(self, menu: QMenu, gauge: str, value: str, explanation: str, *further: Column) -> None:
        def worst_first(row: int) -> tuple[int, float]:
            return grading.severity(result) if (result := self._result(row)) else (0, 0.0)

        def name(row: int) -> str:
            return self.key(row).name

        rows = self._roster.sections[self._section]
        reading = self._with_result(grading.reading)
        names = ["▸ " * (len(rows) > LONG) + self._roster.items[row].name for row in rows] or ["a_new_constraint"]
        columns = [
            Column("name", "Click a heading to sort.", widest(names, "name"), name, key=name),
            Column(gauge, explanation, "", self._with_result(self._gauge), key=worst_first),
            Column(value, explanation, self._WIDEST, reading, key=worst_first, right=True, colour=self._ink),
            *further,
        ]
        if self._document.steerable:
            mode, ink = self._mode, self._mode_ink
            columns.append(
                Column(
                    "mode",
                    _MODE_HELP,
                    "Watched ▾",
                    mode,
                    key=mode,
                    colour=ink,
                    press=lambda _, at: menu.popup(at),
                    summary=self._modes,
                )
            )
        self.table = table = Table(self.title.text(), columns, self._describe)
        table.chosen.connect(lambda rows: self._document.select_items(tuple(map(self.key, rows))))
        if self._document.steerable:
            table.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
            table.customContextMenuRequested.connect(lambda at: table.popup(table.viewport().mapToGlobal(at), menu))
        self.column.addWidget(table)
        if len(rows) > _LONG:
            table.sort_by(2)

    _WIDEST = "est. 10.00"

    def refresh(self) -> None:
        document, section = self._document, self._section
        roster = self._roster = document.roster
        rows, groups = roster.sections[section], list[Group]()
        if len(rows) > LONG:
            order = grading.worst_first(document.shown.results, section) if document.shown else np.arange(len(rows))
            groups = grouped(order, roster.entry[roster.span(section)], lambda row: roster.items[rows[row]].key)
        self.table.display(len(rows), roster.within(section, document.chosen), groups)

    def key(self, row: int) -> Key:
        return self._roster.key(self._roster.sections[self._section][row])

    def _result(self, row: int) -> Reliability | Slack | None:
        shown = self._document.shown
        return shown.results.get(self.key(row)) if shown else None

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
        mode = self._document.mode(name := self.key(row).name)
        method = self._document.controls.methods.get(name, "") if mode == Mode.EXACT else ""
        return f"{method.upper() or mode.capitalize()} ▾"

    def _modes(self, group: Group) -> str:
        """What the engineer has chosen for all of them; or else the most critical's."""
        pinned, first = self._document.controls.pinned, self._mode(group.items[0])
        rows = [row for row in group.items if self.key(row).name in pinned] if pinned else []
        alike = not rows or (len(rows) == len(group.items) and all(self._mode(row) == first for row in rows))
        return first if alike else "Mixed ▾"

    def _mode_ink(self, row: int) -> QColor:
        controls, name, colours = self._document.controls, self.key(row).name, theme.current()
        if name not in controls.pinned:
            return colours.muted
        return colours.text if controls.mode(name) == Mode.EXACT else colours.accent

    def _describe(self, row: int) -> str:
        return theme.tooltip(*(grading.describe(result) if (result := self._result(row)) else [self.key(row).name]))


class LimitStatesPanel(RequirementsPanel):
    def __init__(self, document: Document, menu: QMenu) -> None:
        explanation = "Each way in which the structure can fail, with its reliability index β by FORM."
        super().__init__(document, "limit_states", "Limit states", explanation)
        target = Column("target", "The least β allowed.", "target", self._target, right=True)
        if document.steerable:
            last = Column("", "How β changed in the last iteration.", "↗", self._trend)
        else:
            last = Column("Pf", "The probability of failure, Φ(−β).", "0.00e-000", self._probability, right=True)
        explanation = (
            "The reliability index; the tick is its target. ≈ marks a search at a loose ε, and est. an estimate."
        )
        self._build(menu, "", "β", explanation, target, last)

    def refresh(self) -> None:
        targets = np.unique(self._document.problem.limit_states.targets).tolist()
        distinct = {number(None if np.isnan(it) else it, 3) for it in targets}
        self.table.retitle(1, f"β ≥ {min(distinct)}" if len(distinct) == 1 and distinct != {"-"} else "")
        self.table.setColumnHidden(3, len(distinct) <= 1)
        self.table.setColumnHidden(4, len(distinct) > 1 and self._document.steerable)  # there is no room for both
        super().refresh()

    def _target(self, row: int) -> str:
        return number(self._roster.items[row].target, 3)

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
