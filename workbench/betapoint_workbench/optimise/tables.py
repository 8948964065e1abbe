"""The tables of limit states, constraints and design variables."""

from collections.abc import Callable

from PySide6.QtGui import QColor

from betapoint.problem.results import Reliability, Slack
from betapoint.wording import number, probability
from betapoint_workbench.document import Document
from betapoint_workbench.session import OpenProject
from betapoint_workbench.widgets import grading, theme
from betapoint_workbench.widgets.grading import Grade
from betapoint_workbench.widgets.panel import Panel
from betapoint_workbench.widgets.table import Column, Gauge, Table

_LONG = 30  # a longer list begins with the worst first
_NAME_WIDTH = 22


def _widest(names: list[str], heading: str) -> str:
    return max([heading, *names], key=len)[:_NAME_WIDTH] + "nn"


class TablePanel(Panel):
    table: Table


class _Requirements(TablePanel):
    """Some of the open project's items, from `first` on."""

    def __init__(self, document: Document, title: str, explanation: str, names: list[str], first: int) -> None:
        super().__init__(title, explanation)
        self._document, self._names, self._first = document, names, first

    def _build(self, gauge: str, value: str, explanation: str, *further: Column) -> None:
        def worst_first(row: int) -> tuple[int, float]:
            return grading.severity(result) if (result := self._result(row)) else (0, 0.0)

        columns = [
            Column(
                "name",
                "Click a heading to sort.",
                _widest(self._names, "name"),
                self._names.__getitem__,
                self._names.__getitem__,
            ),
            Column(gauge, explanation, "", self._with_result(self._gauge), worst_first),
            Column(value, explanation, "≈ -10.00", self._with_result(self._reading), worst_first, True, self._alarm),
            *further,
        ]
        self.table = Table(self.title.text(), columns, len(self._names), self._describe)
        self.table.chosen.connect(lambda row: self._document.select_item(None if row is None else self._first + row))
        self.column.addWidget(self.table)
        if len(self._names) > _LONG:
            self.table.sort_by(2)

    def refresh(self) -> None:
        item = self._document.selection.item
        self.table.display(
            item - self._first if item is not None and 0 <= item - self._first < len(self._names) else None
        )

    def _result(self, row: int) -> Reliability | Slack | None:
        shown = self._document.shown
        return shown.results[self._first + row] if shown else None

    def _with_result(self, cell: Callable[[Reliability | Slack], str | Gauge]) -> Callable[[int], str | Gauge | None]:
        return lambda row: cell(result) if (result := self._result(row)) else None

    def _reading(self, result: Reliability | Slack) -> str:
        return grading.reading(result, bool(self._document.shown and self._document.shown.rough))

    def _gauge(self, result: Reliability | Slack) -> str | Gauge:
        colour = theme.current().grades[grading.grade(result)]
        if isinstance(result, Slack):
            return Gauge((1 - result.margin) / 1.25, colour, 1 / 1.25)
        if result.beta is None:
            return "no index"
        if result.target is None:
            return Gauge(result.beta / 8, colour)
        return Gauge(0.5 + (result.beta - result.target) / 8, colour, 0.5)

    def _alarm(self, row: int) -> QColor | None:
        result = self._result(row)
        failed = result and (grade := grading.grade(result)) == Grade.FAILED
        return theme.current().grades[grade] if result and (failed or not result.met) else None

    def _describe(self, row: int) -> str:
        shown, result = self._document.shown, self._result(row)
        return theme.tooltip(*(grading.describe(result, shown.rough) if shown and result else [self._names[row]]))


class LimitStatesPanel(_Requirements):
    def __init__(self, document: Document, opened: OpenProject) -> None:
        items = opened.problem.limit_states.items
        explanation = "Each way in which the structure can fail, with its reliability index β by FORM."
        super().__init__(document, "Limit states", explanation, [item.name for item in items], 0)
        targets = [number(item.target, 3) for item in items]
        further, heading = [], "" if set(targets) == {"-"} else f"β ≥ {targets[0]}"
        if len(set(targets)) > 1:
            heading = ""
            further.append(Column("target", "The least β allowed.", "target", targets.__getitem__, right=True))
        if opened.obstacle:
            further.append(
                Column("Pf", "The probability of failure, Φ(−β).", "0.00e-000", self._probability, right=True)
            )
        else:
            further.append(Column("", "How β changed in the last iteration.", "↗", self._trend))
        explanation = "The reliability index; the tick is its target. ≈ marks a search that stopped at a loose ε."
        self._build(heading, "β", explanation, *further)

    def _probability(self, row: int) -> str:
        shown = self._document.shown
        return probability(shown.state.assessment.limit_states[row]) if shown else ""

    def _trend(self, row: int) -> str:
        shown = self._document.shown
        if not shown or not shown.state.number:
            return ""
        change = shown.beta[row] - self._document.iterations[shown.state.number - 1].beta[row]
        return "↗" if change > 0.01 else "↘" if change < -0.01 else "→" if abs(change) <= 0.01 else ""


class ConstraintsPanel(_Requirements):
    def __init__(self, document: Document, opened: OpenProject) -> None:
        names = [item.name for item in opened.problem.constraints.items]
        explanation = "Deterministic constraints, evaluated at the means."
        super().__init__(document, "Constraints", explanation, names, opened.limit_state_count)
        self._build("used", "margin", "The bar shows how much of the limit is used; the margin is what is left.")


class VariablesPanel(TablePanel):
    def __init__(self, document: Document, opened: OpenProject) -> None:
        super().__init__("Design variables", "What the optimiser may change. The colours are those of the plots.")
        self._document, self._space = document, opened.problem.design
        space, names = self._space, list(self._space.names)

        def muted(_: int) -> QColor:
            return theme.current().muted

        def bound(title: str, values: list[str], *, right: bool) -> Column:
            return Column(
                title, f"The {title} bound.", max([title, *values], key=len), values.__getitem__, None, right, muted
            )

        columns = [
            Column("name", "Click to sort.", _widest(names, "name"), names.__getitem__, names.__getitem__),
            bound("lower", [number(value) for value in space.lower], right=True),
            Column("", "The value between its bounds; the tick is the start.", "", self._gauge),
            bound("upper", [number(value) for value in space.upper], right=False),
            Column("value", "At the iteration shown.", "-0.000000", lambda row: number(self._value(row)), right=True),
        ]
        self.table = Table("Design variables", columns, len(names), self._describe)
        self.table.chosen.connect(document.select_variable)
        self.column.addWidget(self.table)

    def refresh(self) -> None:
        self.table.display(self._document.selection.variable)

    def _value(self, row: int) -> float:
        shown = self._document.shown
        return float((shown.state.assessment.design if shown else self._space.start)[row])

    def _gauge(self, row: int) -> str | Gauge:
        space = self._space
        if not space.free[row]:
            return "fixed"
        lower, width = space.lower[row], space.upper[row] - space.lower[row]
        colour = theme.current().of_series(row)
        return Gauge((self._value(row) - lower) / width, colour, (space.start[row] - lower) / width, knob=True)

    def _describe(self, row: int) -> str:
        space = self._space
        start, lower, upper = (number(values[row], 7) for values in (space.start, space.lower, space.upper))
        return theme.tooltip(
            f"{space.names[row]} = {number(self._value(row), 9)}", f"start {start}, bounds {lower} to {upper}"
        )
