"""The plot of a frame's known mechanisms, which each joins at the iteration that finds it."""

from collections.abc import Iterator

import numpy as np

from betapoint.arrays import Floats
from betapoint.fea.plastic import Pattern
from betapoint.problem.results import Basis, Reliability
from betapoint.wording import number
from betapoint_workbench.document import Document
from betapoint_workbench.optimise.known import Known, known_at
from betapoint_workbench.optimise.trail import Trail
from betapoint_workbench.session import Selection, Snapshot
from betapoint_workbench.widgets import grading, theme
from betapoint_workbench.widgets.grading import Grade
from betapoint_workbench.widgets.history_plot import Curves, HistoryPlot, span_of
from betapoint_workbench.widgets.panel import Panel

_HELP = (
    "Numbered in the order of discovery. A flag + marks the lowest of those that join. "
    "Dashed is an estimate, and dotted another branch's lowest. Click a curve to see its mechanism."
)
_HEADROOM = {True: 2.0, False: 0.6}  # above the level: of β, and of the load factor


class MechanismsPanel(Panel):
    def __init__(self, document: Document) -> None:
        super().__init__("Known mechanisms", _HELP)
        self._document = document
        self._trail: list[Known] = []
        self.patterns: list[Pattern] = []  # of the curves
        self.plot = HistoryPlot("β", theme.current().grades, self._describe)
        self.plot.picked.connect(self._pick)
        self.column.addWidget(self.plot)

    def refresh(self) -> None:
        document, trail = self._document, Trail(self._document)
        if not trail.snapshots or not (here := known_at(trail.snapshots[trail.shown])).results:
            return
        self._trail = [known_at(each) for each in trail.snapshots]
        self.patterns = list(dict.fromkeys(it for known in self._trail for it in known.patterns))
        curve = {pattern: index for index, pattern in enumerate(self.patterns)}
        values = np.full((len(self._trail), len(curve)), np.nan)
        bases, colours = np.zeros(values.shape, dtype=np.intp), np.full(len(curve), Grade.OFF)
        for iteration, known in enumerate(self._trail):
            if known.by_index == here.by_index:  # steering may have changed the kind of requirement
                columns = [curve[it] for it in known.patterns]
                values[iteration, columns], bases[iteration, columns] = (
                    known.heights,
                    [it.basis for it in known.results],
                )
        colours[[curve[it] for it in here.patterns]] = list(map(grading.grade, here.results))
        flags = list(self._flags(values))
        lit = [curve[chosen]] if (chosen := document.selection.mechanism) in curve else []

        def lowest(snapshot: Snapshot) -> Floats:
            known = known_at(snapshot)
            heights = known.heights if known.by_index == here.by_index else np.zeros(0)
            return np.fmin.reduce(heights, keepdims=True, initial=np.nan)

        overlays, levels = trail.overlays(lowest), self._levels(here)
        low, high = span_of(np.concatenate([values, levels, *(others for others, _ in overlays)], axis=None))
        least = np.fmin.reduce(values, axis=1, initial=np.nan)
        needed = least, np.append(levels, least[-1]) + _HEADROOM[here.by_index], values[:, lit]
        high = min(high, span_of(np.concatenate(needed, axis=None))[1])
        self.title.setText(f"Known mechanisms: {len(here.patterns):,}")
        self.plot.names = [f"mechanism {it + 1}" for it in range(len(curve))]
        curves = Curves(values, colours, bases == Basis.ESTIMATE, bases[trail.shown] != Basis.EXACT, flags)
        self.plot.display(curves, (low - 0.1 * (high - low), high), trail.shown, lit, overlays)

    def _flags(self, values: Floats) -> Iterator[tuple[int, int, str]]:
        """At each iteration, on the lowest of the curves that begin there."""
        count = len(self._trail[0].patterns)
        for iteration, known in enumerate(self._trail):
            new = set(known.patterns).intersection(self.patterns[count:])
            if np.isfinite(heights := values[iteration, count : count + len(new)]).any():
                yield iteration, count + int(np.nanargmin(heights)), "+"
            count += len(new)

    def _levels(self, known: Known) -> list[float]:
        first = known.results[0]
        level = first.target if isinstance(first, Reliability) else 1.0
        words = f"target {number(level, 3)}" if known.by_index else "limit"
        self.plot.set_levels([] if level is None else [(level, words)])
        self.plot.getPlotItem().getAxis("left").setLabel("β" if known.by_index else "load factor")
        return [] if level is None else [level]

    def _pick(self, curve: int) -> None:
        key = next(it.key for it in self._trail if self.patterns[curve] in it.patterns)
        self._document.select(Selection((key,) if key else (), mechanism=self.patterns[curve]))

    def _describe(self, curve: int, iteration: int) -> str:
        known = self._trail[iteration]
        if self.patterns[curve] not in known.patterns:
            return ""
        row = known.patterns.index(self.patterns[curve])
        hinges = f"hinges (member:node) {known.mechanism(row).places}"
        return theme.tooltip(f"mechanism {row + 1}", known.words(row), hinges, f"iteration {iteration}")
