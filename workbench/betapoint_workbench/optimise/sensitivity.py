"""What drives the selected limit state: α for the random variables, dβ/dd for the design."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QLabel

from betapoint.problem.results import Basis, Reliability
from betapoint.wording import number
from betapoint_workbench.document import Document
from betapoint_workbench.widgets import grading, theme
from betapoint_workbench.widgets.bars import Bar, Bars
from betapoint_workbench.widgets.panel import Page


def subject(document: Document) -> Reliability | None:
    """The selected limit state or, with nothing selected, the most critical."""
    shown, selection = document.shown, document.selection
    if shown is None or (not selection.items and selection.member is not None):
        return None
    if not selection.items:
        return min(shown.assessment.limit_states, key=grading.severity, default=None)
    return result if isinstance(result := shown.results.get(selection.items[0]), Reliability) else None


class SensitivityPage(Page):
    def __init__(self, document: Document) -> None:
        super().__init__("Of the selected limit state or, with none selected, of the most critical.")
        self._document, self._problem = document, document.problem
        self.title = QLabel(textFormat=Qt.TextFormat.PlainText, indent=4)
        self.title.setMinimumWidth(1)
        self.column.addWidget(self.title)
        self.alpha = Bars(
            "α of the random variables",
            "The direction of the design point: positive for a load, negative for a resistance.",
        )
        self.dbeta = Bars(
            "Δβ for +1 % of a design variable",
            "What β gains if a design variable grows by 1 % (of its range, if it can be zero).",
        )
        self.note = QLabel(textFormat=Qt.TextFormat.PlainText, wordWrap=True, alignment=Qt.AlignmentFlag.AlignCenter)
        both = QHBoxLayout()
        both.setSpacing(14)
        for widget in (self.alpha, self.dbeta, self.note):
            both.addWidget(widget, 1)
        self.column.addLayout(both, 1)

    def refresh(self) -> None:
        result, shown = subject(self._document), self._document.shown
        drawable = result is not None and result.alpha is not None
        self.alpha.setVisible(drawable)
        self.dbeta.setVisible(drawable and bool(self._problem.design.names))
        self.note.setVisible(not drawable)
        if result is None or shown is None:
            self.title.setText("")
            self.note.setText("Select a limit state to see what drives it." if shown else "Waiting for the analysis.")
            return
        lines = grading.describe(result)
        if result.basis == Basis.ESTIMATE and result.name in shown.state.surveyed:
            lines.append("Set it to Exact, or open Analyse, for its design point.")
        self.title.setText(lines[0] + ", from its last search" * (drawable and result.basis == Basis.ESTIMATE))
        self.note.setText("\n".join(filter(None, lines[1:])))
        if result.alpha is not None and result.x is not None and result.dbeta is not None:
            self.alpha.display(self._alpha_bars(result.alpha.tolist(), result.x.tolist()))
            self.dbeta.display(self._design_bars(result.dbeta.tolist(), shown.assessment.design.tolist()))

    def _alpha_bars(self, alpha: list[float], x: list[float]) -> list[Bar]:
        return [
            Bar(name, a, f"{a:+z.2f}", theme.tooltip(f"{name} = {number(value)} at the design point", f"α = {a:z.4f}"))
            for name, a, value in zip(self._problem.randomness.names, alpha, x, strict=True)
        ]

    def _design_bars(self, dbeta: list[float], design: list[float]) -> list[Bar]:
        space, bars = self._problem.design, []
        sizes = space.sizes(np.array(design))
        for index, (name, slope) in enumerate(zip(space.names, dbeta, strict=True)):
            gain = 0.01 * slope * float(sizes[index])
            text = f"{gain:+z.3f}" if np.isfinite(gain) else "-"
            tip = theme.tooltip(f"dβ/d{name} = {number(slope)}")
            bars.append(
                Bar(name, gain if np.isfinite(gain) else 0.0, text, tip, index in self._document.selection.variables)
            )
        return bars
