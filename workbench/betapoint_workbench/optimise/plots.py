"""The live plots: the indices, the constraints' margins, the design variables and ε."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from betapoint.arrays import Floats, Ints
from betapoint.opt.controls import Mode
from betapoint.problem.results import Basis
from betapoint.wording import number
from betapoint_workbench.document import Document
from betapoint_workbench.optimise.axis_names import design_axis
from betapoint_workbench.optimise.trail import Trail
from betapoint_workbench.results import Results
from betapoint_workbench.roster import LONG, Key
from betapoint_workbench.session import OpenProject, Snapshot
from betapoint_workbench.widgets import grading, theme
from betapoint_workbench.widgets.history_plot import Curves, HistoryPlot, Legend, span_of
from betapoint_workbench.widgets.panel import Page, Panel

_MOST_LEVELS = 3
_MOST_NAMED = 10
_FEW = 20  # curves of a long list
_ALIKE = 30  # variables share an axis in their own units if their bounds are within this factor
_FLAGS = {Mode.LINEAR: "L", Mode.WATCHED: "C"}
_ONE = np.zeros(1, dtype=np.intp)


class EpsilonPage(Page):
    def __init__(self, document: Document) -> None:
        super().__init__("The convergence parameter with which each iteration's β-points were searched.")
        self._document = document
        self.plot = HistoryPlot("ε", theme.current().series, self._describe, logarithmic=True)
        self.plot.names = ["log10 ε"]
        self.column.addWidget(self.plot)

    def refresh(self) -> None:
        trail, colour = Trail(self._document), _ONE + self._document.position.branch % len(theme.current().series)

        def row(snapshot: Snapshot) -> list[float]:
            return [np.log10(snapshot.state.epsilon)]

        values = trail.values(row, 1)
        self.plot.display(
            Curves(values, colour), span_of(np.append(values, [-3, -1])), trail.shown, (), trail.overlays(row)
        )

    def _describe(self, _: int, iteration: int) -> str:
        return theme.tooltip(f"iteration {iteration}", f"ε = {number(10 ** self.plot.values[iteration, 0], 2)}")


def _heights(results: Results, section: str) -> Floats:
    """Of each item's curve, and under them the bases."""
    rows = results.roster.span(section)
    heights = np.where(results.beyond[rows], np.nan, results.figure[rows]) * (100 if section == "constraints" else 1)
    return np.array([heights, results.basis[rows]])


def _drawn(values: Floats, selected: Ints, shown: int) -> tuple[Ints, Floats | None]:
    """Those with curves (the lowest now, each iteration's lowest, the selected), and the envelope of the rest."""
    if values.shape[1] <= LONG:
        return np.arange(values.shape[1]), None
    if not len(values):
        return selected[:_FEW], None
    ranked = np.nan_to_num(values, nan=np.inf)
    lowest, chosen = (
        it[np.argsort(ranked[shown, it], kind="stable")[:_FEW]] for it in (np.arange(values.shape[1]), selected)
    )
    drawn = np.unique(np.concatenate([lowest, ranked.argmin(axis=1), selected[:1], chosen]))
    rest = np.delete(values, drawn, axis=1)
    return drawn, np.column_stack([np.fmin.reduce(rest, axis=1), np.fmax.reduce(rest, axis=1)])


class GradedPanel(Panel):
    """A curve for each item of a section, coloured by its grade at the iteration shown."""

    def __init__(self, document: Document, section: str, title: str, explanation: str, quantity: str) -> None:
        more = "Dashed is an estimate, from a flag: L for Linear, C for Watched. Dotted is another branch's lowest."
        more += f" Of more than {LONG}, only the lowest and the selected have curves; a grey band holds the rest."
        super().__init__(title, f"{explanation} {more}")
        self._document, self._section = document, section
        self._roster = document.roster
        self._keys: list[Key] = []  # of the curves
        self._trail: list[Snapshot] = []
        self._rows: dict[Snapshot, Floats] = {}  # heights and bases, worked out once
        self.plot = HistoryPlot(quantity, theme.current().grades, self._describe)
        self.plot.picked.connect(lambda curve: document.select_items((self._keys[curve],)))
        self.column.addWidget(self.plot)

    def _display(self, levels: list[float], headroom: float) -> None:
        """The view holds the levels, the lowest curve and the selected ones; curves far above are of no interest."""
        document, trail, shown = self._document, Trail(self._document), self._document.shown
        roster, section = document.roster, self._section
        known, rows = self._rows if roster is self._roster else {}, roster.sections[section]
        self._roster, self._trail = roster, trail.snapshots
        self._rows = {each: known[each] if each in known else self._row(each) for each in trail.snapshots}
        values, bases = (trail.values(lambda each, n=n: self._rows[each][n], len(rows)) for n in (0, 1))  # type: ignore[misc]
        selected = np.array(roster.within(section, document.chosen), dtype=np.intp)
        drawn, band = _drawn(values, selected, trail.shown)
        self._keys = [roster.key(rows[it]) for it in drawn.tolist()]
        self.plot.names = [key.name for key in self._keys]
        values, bases, lit = values[:, drawn], bases[:, drawn], np.flatnonzero(np.isin(drawn, selected)).tolist()

        def compared(snapshot: Snapshot) -> Floats:
            heights = self._row(snapshot)[0]
            return heights[drawn[lit]] if lit else np.fmin.reduce(heights, keepdims=True, initial=np.nan)

        overlays = trail.overlays(compared)
        low, high = span_of(np.concatenate([values, levels, *(others for others, _ in overlays)], axis=None))
        needed = np.fmin.reduce(values, axis=1, initial=np.nan), np.add(levels, headroom), values[:, lit]
        high = min(high, span_of(np.concatenate(needed, axis=None))[1]) if levels else high
        curves = Curves(
            values,
            grading.grades(shown.results)[roster.span(section)][drawn] if shown else 0 * drawn,
            bases == Basis.ESTIMATE,
            bases[trail.shown] != Basis.EXACT if shown else None,
            self._flags(trail),
            band,
        )
        self.plot.display(
            curves, (min(low, high - 0.1 * headroom) - 0.08 * (high - low), high), trail.shown, lit, overlays
        )

    def _row(self, snapshot: Snapshot) -> Floats:
        """For the items that are shown, which steering may have made others than the snapshot's own."""
        results, section = snapshot.results, self._section
        return results.roster.aligned(_heights(results, section), section, self._roster, (np.nan, Basis.NONE))

    def _flags(self, trail: Trail) -> list[tuple[int, int, str]]:
        """At the last iteration before each change of mode, and where a change is waiting."""
        curves, position = {key.name: curve for curve, key in enumerate(self._keys)}, self._document.position
        steps = list(enumerate(pairwise(each.state.controls for each in trail.snapshots)))
        if position.shown and position.at_head:
            steps.append((position.shown.state.number, (position.shown.state.controls, self._document.controls)))
        return [
            (iteration, curves[name], _FLAGS[mode])
            for iteration, (before, after) in steps
            for name, mode in after.modes.items()
            if mode in _FLAGS and name in curves and before.mode(name) != mode
        ]

    def _describe(self, curve: int, iteration: int) -> str:
        result = self._trail[iteration].results.get(self._keys[curve])
        return theme.tooltip(*(grading.describe(result) if result else ()), f"iteration {iteration}")


class BetaPanel(GradedPanel):
    def __init__(self, document: Document) -> None:
        explanation = "Every limit state's index against its target. A gap means no value; a hollow dot, no exact one."
        super().__init__(document, "limit_states", "Reliability indices", explanation, "β")

    def refresh(self) -> None:
        targets = [it for it in np.unique(self._document.roster.targets).tolist() if not np.isnan(it)]
        self.plot.set_levels(
            [(it, f"target {number(it, 3)}" if len(targets) <= _MOST_LEVELS else "") for it in targets]
        )
        self._display(targets, 3.0)


class MarginPanel(GradedPanel):
    def __init__(self, document: Document) -> None:
        explanation = "What is left of each deterministic constraint's limit. Below zero it is violated."
        super().__init__(document, "constraints", "Constraint margins", explanation, "margin [%]")
        self.plot.set_levels([(0, "limit")])

    def refresh(self) -> None:
        self._display([0.0], 100.0)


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
        self.plot.picked.connect(
            lambda curve: document.select(replace(document.selection, variables=(variables[curve],)))
        )
        self.plot.names = [self._names[variable] for variable in variables]
        if len(variables) <= _MOST_NAMED:
            self.column.addWidget(legend := Legend())
            legend.display([(self._names[variable], variable) for variable in variables])
        self.column.addWidget(self.plot, 1)

    def refresh(self) -> None:
        variables, chosen = self._variables, self._document.selection.variables
        Trail(self._document).show(
            self.plot,
            lambda each: (each.assessment.design[variables] - self._zero) / self._unit,
            np.array(variables) % len(theme.current().series),
            [curve for curve, variable in enumerate(variables) if variable in chosen],
        )

    def _describe(self, curve: int, iteration: int) -> str:
        value = self._zero[curve] + self._unit[curve] * self.plot.values[iteration, curve]
        return theme.tooltip(f"{self._names[self._variables[curve]]} = {number(value, 6)}", f"iteration {iteration}")


def design_panels(document: Document, opened: OpenProject) -> list[DesignPanel]:
    """Sizes and shape have scales of their own, so each gets a plot."""
    space = opened.problem.design
    groups: dict[str, list[int]] = {"Sizes": [], "Shape": [], "Other variables": []}
    for index in np.flatnonzero(space.lower < space.upper).tolist():
        influence = opened.influences[index]
        kind = "Shape" if len(influence.moved) else "Sizes" if len(influence.sized) else "Other variables"
        groups[kind].append(index)
    if not groups["Sizes"] and not groups["Shape"]:
        groups = {"Design": groups["Other variables"]}
    return [DesignPanel(document, opened, title, variables) for title, variables in groups.items() if variables]
