"""The live plots: the objective, the indices, the constraints' margins and the design variables."""

from html import escape

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

from betapoint.arrays import Floats
from betapoint.wording import number
from betapoint_workbench.document import Document
from betapoint_workbench.optimise.axis_names import cost_axis, design_axis
from betapoint_workbench.session import Iteration, OpenProject
from betapoint_workbench.widgets import grading, theme
from betapoint_workbench.widgets.history_plot import HistoryPlot, span_of
from betapoint_workbench.widgets.panel import Panel

_MOST_LEVELS = 4
_MOST_NAMED = 10
_ALIKE = 30  # variables share an axis in their own units if their bounds are within this factor


def _shown(document: Document) -> int:
    return document.shown.state.number if document.shown else 0


class CostPanel(Panel):
    def __init__(self, document: Document, opened: OpenProject) -> None:
        super().__init__(opened.cost_name.capitalize(), "The objective, at the means of the random variables.")
        self._document = document
        self.plot = HistoryPlot(cost_axis(opened), [theme.current().accent], self._describe)
        self.column.addWidget(self.plot)

    def refresh(self) -> None:
        costs = np.array([iteration.state.iterate.cost for iteration in self._document.iterations]).reshape(-1, 1)
        self.plot.display(costs, np.zeros(1, dtype=np.intp), span_of(costs), _shown(self._document), None)

    def _describe(self, _: int, iteration: int) -> str:
        return theme.tooltip(f"iteration {iteration}", number(self.plot.values[iteration, 0], 7))


class _GradedPanel(Panel):
    """A curve for each of some of the items, coloured by its grade at the iteration shown."""

    def __init__(self, document: Document, title: str, explanation: str, quantity: str, items: range) -> None:
        super().__init__(title, explanation)
        self._document, self._items = document, items
        self.plot = HistoryPlot(quantity, theme.current().grades, self._describe)
        self.plot.picked.connect(lambda curve: document.select_item(items[curve]))
        self.column.addWidget(self.plot)

    def _display(self, rows: list[Floats], levels: list[float], headroom: float, rough: bool) -> None:
        """The view holds the levels, the lowest curve and the selected one; curves far above are of no interest."""
        document, items, shown = self._document, self._items, self._document.shown
        values = np.array(rows).reshape(-1, len(items))
        grades = [grading.grade(shown.results[item]) if shown else 0 for item in items]
        lit = items.index(item) if (item := document.selection.item) is not None and item in items else None
        low, high = span_of(np.append(values, levels))
        needed: list[Floats] = [np.fmin.reduce(values, axis=1), np.add(levels, headroom)]
        needed += [] if lit is None else [values[:, lit]]
        high = min(high, span_of(np.concatenate(needed))[1]) if levels else high
        span = min(low, high - 0.1 * headroom) - 0.08 * (high - low), high
        self.plot.display(values, np.array(grades, dtype=np.intp), span, _shown(document), lit, rough)

    def _describe(self, curve: int, number: int) -> str:
        iteration: Iteration = self._document.iterations[number]
        return theme.tooltip(
            *grading.describe(iteration.results[self._items[curve]], iteration.rough), f"iteration {number}"
        )


class BetaPanel(_GradedPanel):
    def __init__(self, document: Document, opened: OpenProject) -> None:
        explanation = (
            "Every limit state's index against its target. A gap means no design point; hollow dots, a loose ε."
        )
        super().__init__(document, "Reliability indices", explanation, "β", range(opened.limit_state_count))
        self._targets = sorted({item.target for item in opened.items if item.target is not None})
        for target in self._targets:
            self.plot.add_level(target, f"target {number(target, 3)}" if len(self._targets) <= _MOST_LEVELS else "")

    def refresh(self) -> None:
        rough = bool(self._document.shown and self._document.shown.rough)
        self._display([iteration.beta for iteration in self._document.iterations], self._targets, 3.0, rough)


class MarginPanel(_GradedPanel):
    def __init__(self, document: Document, opened: OpenProject) -> None:
        explanation = "What is left of each deterministic constraint's limit. Below zero it is violated."
        items = range(opened.limit_state_count, len(opened.items))
        super().__init__(document, "Constraint margins", explanation, "margin [%]", items)
        self.plot.add_level(0, "limit")

    def refresh(self) -> None:
        self._display([100 * iteration.margin for iteration in self._document.iterations], [0.0], 100.0, False)


class DesignPanel(Panel):
    def __init__(self, document: Document, opened: OpenProject, title: str, variables: list[int]) -> None:
        super().__init__(title, "Design variables. Point at a curve for its name and value.")
        self._document, self._variables, self._names = document, variables, opened.problem.design.names
        lower, upper = opened.problem.design.lower[variables], opened.problem.design.upper[variables]
        size, colours = np.maximum(np.abs(lower), np.abs(upper)), theme.current()
        alike = size.max() <= _ALIKE * size.min()
        self._zero, self._unit = (0 * lower, np.ones(len(lower))) if alike else (lower, (upper - lower) / 100)
        quantity = design_axis(opened, variables) if alike else "% of range"
        self.plot = HistoryPlot(quantity, colours.series, self._describe)
        self.plot.picked.connect(lambda curve: document.select_variable(variables[curve]))
        if len(variables) <= _MOST_NAMED:
            keys = (
                f"<font color={colours.of_series(i).name()}>●</font>&nbsp;{escape(self._names[i])}" for i in variables
            )
            legend = QLabel(" &nbsp;".join(keys), textFormat=Qt.TextFormat.RichText, wordWrap=True, indent=4)
            legend.setFont(theme.scaled_font(self.font(), 0.9))
            legend.setMinimumWidth(1)
            self.column.addWidget(legend)
        self.column.addWidget(self.plot, 1)

    def refresh(self) -> None:
        document, variables = self._document, self._variables
        designs = [iteration.state.assessment.design[variables] for iteration in document.iterations]
        values = (np.array(designs).reshape(-1, len(variables)) - self._zero) / self._unit
        lit = (
            variables.index(chosen)
            if (chosen := document.selection.variable) is not None and chosen in variables
            else None
        )
        colours = np.array(variables) % len(theme.current().series)
        self.plot.display(values, colours, span_of(values), _shown(document), lit)

    def _describe(self, curve: int, iteration: int) -> str:
        variable = self._variables[curve]
        value = self._document.iterations[iteration].state.assessment.design[variable]
        return theme.tooltip(f"{self._names[variable]} = {number(value, 6)}", f"iteration {iteration}")


def design_panels(document: Document, opened: OpenProject) -> list[DesignPanel]:
    """Sizes and shape have scales of their own, so each gets a plot."""
    groups: dict[str, list[int]] = {"Sizes": [], "Shape": [], "Other variables": []}
    for index in np.flatnonzero(opened.problem.design.free).tolist():
        influence = opened.influences[index]
        groups["Shape" if len(influence.moved) else "Sizes" if len(influence.sized) else "Other variables"].append(
            index
        )
    if not groups["Sizes"] and not groups["Shape"]:
        groups = {"Design": groups["Other variables"]}
    return [DesignPanel(document, opened, title, variables) for title, variables in groups.items() if variables]
