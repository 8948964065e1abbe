"""Pages on all limit states together: the heat maps, the series system, and sampling as it converges."""

from collections.abc import Iterator

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHBoxLayout, QLabel

from betapoint.methods.sampled import SYSTEM
from betapoint.problem.results import Basis
from betapoint.rel.sampling import Estimate
from betapoint_workbench.analyse.design_point import first_order
from betapoint_workbench.document import Document
from betapoint_workbench.inspector import Inspector
from betapoint_workbench.roster import Key
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.chart import Chart, nearest, plot_pen
from betapoint_workbench.widgets.heat_map import HeatMap
from betapoint_workbench.widgets.panel import Page


class HeatPage(Page):
    def __init__(self, document: Document, inspector: Inspector) -> None:
        super().__init__("Every limit state against every variable, at the iteration shown.")
        self._inspector = inspector
        self.design, self.random = HeatMap("Δβ for +10 % of a design variable"), HeatMap("α of a random variable")
        row = QHBoxLayout()
        for heat in (self.design, self.random):
            heat.picked.connect(lambda item, heat=heat: document.select_items((Key("limit_states", heat.rows[item]),)))
            row.addWidget(heat, 1)
        self.column.addLayout(row)
        self.design.setVisible(bool(document.problem.design.names))

    def refresh(self) -> None:
        searched, shown, item = self._inspector.searched, self._inspector.snapshot, self._inspector.item
        if not (searched and shown):
            for heat in (self.design, self.random):
                heat.display((), (), np.zeros((0, 0)))
            return
        results, problem = [it.form or it.result for it in searched.findings], shown.problem
        if problem.large:  # an estimate has no design point
            name, results = (
                None if item is None else results[item].name,
                [it for it in results if it.basis != Basis.ESTIMATE],
            )
            item = next((row for row, it in enumerate(results) if it.name == name), None)
        for heat, names, vector, scale in (
            (self.design, problem.design.names, "dbeta", 0.1 * problem.design.sizes(shown.assessment.design)),
            (self.random, problem.randomness.names, "alpha", 1.0),
        ):
            rows = [
                np.full(len(names), np.nan) if (it := getattr(result, vector)) is None else it for result in results
            ]
            heat.display([it.name for it in results], names, np.reshape(rows, (len(results), len(names))) * scale, item)


class SystemPage(Page):
    def __init__(self, inspector: Inspector) -> None:
        super().__init__("The series system of all limit states: it fails if any of them does.")
        self._inspector = inspector
        self.figures = QLabel(textFormat=Qt.TextFormat.RichText, alignment=Qt.AlignmentFlag.AlignTop, margin=6)
        self.figures.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.correlation = HeatMap("Correlation of the modes")
        row = QHBoxLayout()
        row.addWidget(self.figures)
        row.addWidget(self.correlation, 1)
        self.column.addLayout(row)

    def refresh(self) -> None:
        searched = self._inspector.searched
        system, sampled = (searched.system, searched.sampled_system) if searched else (None, None)
        rows: dict[str, tuple[float, ...]] = (
            {"Sampled": (sampled.pf,), "its 95 % interval": sampled.interval} if sampled else {}
        )
        if system:
            rows |= {
                "Multinormal": (system.pf,),
                "Ditlevsen's bounds": system.ditlevsen,
                "Cornell's bounds": system.cornell,
            }
            rows |= {"Vanmarcke's estimate": (system.vanmarcke,), "PNET estimate": (system.pnet,)}
        cells = "".join(
            f"<tr><td>{name}</td><td>{' to '.join(f'{it:.3e}' for it in ends)}</td></tr>" for name, ends in rows.items()
        )
        missing = "" if system else "<p>The linearised system needs an index for every limit state.</p>"
        self.figures.setText(f"<b>Probability of failure</b><table cellspacing=6>{cells}</table>{missing}")
        modes = system.modes if system else ()
        self.correlation.display(modes, modes, system.correlation if system else np.zeros((0, 0)))


class SamplingPage(Page):
    def __init__(self, inspector: Inspector) -> None:
        super().__init__("The estimate of Pf within its 95 % band, as the samples come in. FORM's is dashed.")
        self._inspector, self._estimates = inspector, list[Estimate]()
        self.title = QLabel(textFormat=Qt.TextFormat.PlainText, indent=4)
        self.chart = Chart("sampling", "samples", "Pf", self._read, self._rows)
        self.column.addWidget(self.title)
        self.column.addWidget(self.chart, 1)

    def refresh(self) -> None:
        """Of the selected limit state or, if that has not been sampled, of the one last begun."""
        estimates, result, colours = self._inspector.estimates, first_order(self._inspector), theme.current()
        name = result.name if result and result.name in estimates else next(reversed(estimates), None)
        self._estimates = [] if name is None else estimates[name]
        whose = "The series system" if name == SYSTEM else name
        self.title.setText(f"{whose}: the estimate within its 95 % band, and FORM's dashed" if whose else "")
        self.chart.begin("" if self._estimates else "Choose a sampling method and press Analyse, or press Verify.")
        if not self._estimates:
            return
        samples, pf, low, high = np.array([(it.samples, it.pf, *it.interval) for it in self._estimates]).T
        band = QColor(colours.accent)
        band.setAlpha(50)
        edges = [self.chart.plot(samples, np.minimum(edge, 5 * high[-1]), pen=plot_pen(band)) for edge in (low, high)]
        self.chart.addItem(pg.FillBetweenItem(*edges, brush=band))
        if (pf > 0).any():
            self.chart.plot(
                samples[pf > 0],
                pf[pf > 0],
                pen=plot_pen(colours.accent, width=2),
                symbol="o",
                symbolSize=4,
                symbolPen=None,
                symbolBrush=colours.accent,
                antialias=True,
            )
        if result and result.name == name and result.pf and not result.beyond:
            self.chart.plot([0, samples[-1]], [result.pf] * 2, pen=plot_pen(colours.text, style=Qt.PenStyle.DashLine))
        self.chart.enableAutoRange()

    def _read(self, x: float, _: float) -> str:
        at = self._estimates[nearest(np.array([it.samples for it in self._estimates], dtype=float), x)]
        return f"{at.samples:,} samples: {at.pf:.3e} ({at.interval[0]:.2e} to {at.interval[1]:.2e})"

    def _rows(self) -> Iterator[tuple[object, ...]]:
        yield "samples", "pf", "lower", "upper"
        yield from ((it.samples, it.pf, *it.interval) for it in self._estimates)
