"""The plots of what is aimed at: the cost with its parts, and the series system's Pf against its limit."""

import numpy as np
from scipy.special import log_ndtr

from betapoint.arrays import Floats
from betapoint.problem.results import Basis
from betapoint.wording import number
from betapoint_workbench.document import Document
from betapoint_workbench.optimise.axis_names import cost_axis
from betapoint_workbench.optimise.trail import Trail
from betapoint_workbench.session import OpenProject, Snapshot
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.history_plot import Curves, HistoryPlot, Legend, span_of
from betapoint_workbench.widgets.panel import Panel

_PARTS = ("total", "initial", "failure")
_HEADROOM = 1.6  # times the greatest initial cost: a design that fails would flatten all the rest


def _estimated(snapshot: Snapshot) -> bool:
    totals = snapshot.assessment.totals
    return totals is not None and totals.basis >= Basis.ESTIMATE


def _costs(snapshot: Snapshot) -> Floats:
    assessment = snapshot.assessment
    failure = assessment.totals.failure_cost if assessment.totals else 0.0
    return np.array([assessment.total_cost, assessment.cost, failure], dtype=float)


class CostPanel(Panel):
    def __init__(self, document: Document, opened: OpenProject) -> None:
        explanation = "At the means of the random variables. The total adds the cost of failure times the system's Pf."
        super().__init__(opened.cost_name.capitalize(), explanation)
        self._document, self._name = document, opened.cost_name
        self.plot = HistoryPlot(cost_axis(opened), theme.current().series, self._describe)
        self.legend = Legend()
        self.column.addWidget(self.legend)
        self.column.addWidget(self.plot, 1)

    def refresh(self) -> None:
        document, trail, economy = self._document, Trail(self._document), self._document.problem.economy
        count = len(_PARTS) if economy and economy.counts_failure else 1
        colours = (document.position.branch + np.arange(count)) % len(theme.current().series)
        self.title.setText("Total cost" if count > 1 else self._name.capitalize())
        self.plot.names = _PARTS if count > 1 else [self._name]
        self.legend.display(list(zip(_PARTS, colours.tolist(), strict=False)) if count > 1 else [])
        totals = document.shown.assessment.totals if document.shown else None
        budget = [it.limit for it in (totals.limits if totals else ()) if it.name == "budget"]
        self.plot.set_levels([(it, "budget") for it in budget])
        values, overlays = trail.values(_costs, len(_PARTS)), trail.overlays(lambda each: _costs(each)[:1])
        low, high = span_of(np.concatenate([values[:, :count], budget, *(it for it, _ in overlays)], axis=None))
        if count > 1 and len(values):
            high = min(high, max(_HEADROOM * np.fmax.reduce([*values[:, 1], *budget]), span_of(values[:, 0])[0]))
        estimated = trail.values(lambda each: [_estimated(each) and count > 1], 1) * [1, 0, 1][:count] > 0
        hollow = estimated[trail.shown] if len(values) else None
        self.plot.display(Curves(values[:, :count], colours, estimated, hollow), (low, high), trail.shown, (), overlays)

    def _describe(self, curve: int, iteration: int) -> str:
        mark = "est. " * bool(self.plot.curves.estimated is not None and self.plot.curves.estimated[iteration, curve])
        value = f"{self.plot.names[curve]} {mark}{number(self.plot.values[iteration, curve], 7)}"
        return theme.tooltip(f"iteration {iteration}", value)


def _exponent(snapshot: Snapshot) -> list[float]:
    totals = snapshot.assessment.totals
    return [np.nan if totals is None or totals.index is None else float(log_ndtr(-totals.index) / np.log(10))]


class SystemPanel(Panel):
    def __init__(self, document: Document) -> None:
        explanation = "The probability that any limit state fails, by FORM. Dashed where any index is an estimate."
        super().__init__("System Pf", explanation)
        self._document = document
        self.plot = HistoryPlot("Pf", theme.current().series, self._describe, logarithmic=True)
        self.plot.names = ["log10 Pf"]
        self.column.addWidget(self.plot)

    def refresh(self) -> None:
        document, trail, economy = self._document, Trail(self._document), self._document.problem.economy
        limits = [economy.system_pf] if economy and economy.system_pf else []
        self.plot.set_levels([(float(np.log10(it)), f"limit {it:.3g}") for it in limits])
        values, overlays = trail.values(_exponent, 1), trail.overlays(_exponent)
        estimated = trail.values(lambda each: [_estimated(each)], 1) > 0
        low, high = span_of(np.concatenate([values, np.log10(limits), *(it for it, _ in overlays)], axis=None))
        colour = np.array([document.position.branch % len(theme.current().series)])
        curves = Curves(values, colour, estimated, estimated[trail.shown] if len(values) else None)
        self.plot.display(curves, (np.floor(low - 0.05), min(0.0, np.ceil(high + 0.05))), trail.shown, (), overlays)

    def _describe(self, _: int, iteration: int) -> str:
        mark = "est. " * bool(self.plot.curves.estimated is not None and self.plot.curves.estimated[iteration, 0])
        return theme.tooltip(f"iteration {iteration}", f"Pf {mark}{10 ** self.plot.values[iteration, 0]:.3e}")
