"""The panel with the plot: what it shows, and its key."""

from collections.abc import Sequence
from html import escape

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QCheckBox, QComboBox, QLabel

from betapoint.model.errors import shorten
from betapoint.studies.curves import as_curves, as_map, can_map, has_one_curve
from betapoint.studies.points import Mark, Measure
from betapoint.studies.results import Results
from betapoint.studies.tabulating import tabulated
from betapoint_workbench.studies import Studies
from betapoint_workbench.study.plot import StudyChart
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.panel import Panel

_MOST_NAMED = 12  # curves in the key; the read-out names any
_TOGETHER = {"β": "every β", "design": "every design variable"}
_MARKS = {
    Mark.ESTIMATE: "○ an estimate",
    Mark.ABOVE: "△ above a bound",
    Mark.BELOW: "▽ below a bound",
    Mark.VOID: "✕ no result",
}


class FigurePanel(Panel):
    def __init__(self, studies: Studies) -> None:
        super().__init__("Plot", "Click a point to open it, or double-click to make it the model.")
        self._studies = studies
        self._drawn: object = None
        self._choices: list[tuple[str, Sequence[Measure]]] = []
        self._chosen: dict[Results, Sequence[Measure]] = {}
        self.chart = StudyChart(self._label, lambda: tabulated(studies.shown).exported() if studies.shown else [])
        self.chart.picked.connect(studies.open_point)
        self.measure, self.curves = QComboBox(minimumContentsLength=14), QCheckBox("as c&urves")
        self.measure.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.measure.setAccessibleName("What the plot shows")
        self.measure.setToolTip("What the plot shows")
        self.curves.setToolTip("A curve for each value of the second quantity, in place of contours")
        self.measure.activated.connect(self._choose)
        self.curves.toggled.connect(self.refresh)
        self.key = QLabel(wordWrap=True, textFormat=Qt.TextFormat.RichText, indent=6)
        self.key.setFont(theme.scaled_font(self.font(), 0.9))
        self.header.addWidget(self.curves)
        self.header.addWidget(self.measure)
        self.column.addWidget(self.chart, 1)
        self.column.addWidget(self.key)

    def refresh(self) -> None:
        results = self._studies.shown
        chief = results.chief if results else None
        self.title.setText(results.title if results else "Plot")
        self.curves.setVisible(bool(results and chief and can_map(results)))
        self.measure.setVisible(chief is not None)
        if not (results and chief):
            waiting = (
                "The first point is being worked out…" if results is self._studies.working else "No point has a result."
            )
            self.chart.begin(waiting if results else "Choose a study on the left, and press Start.")
            self.key.clear()
            self._drawn = None
            return
        measures = self._chosen.get(results, [chief])
        self._offer(results, measures)
        if self._drawn != (state := (results, len(results.points), measures, self.curves.isChecked())):
            self._drawn = state
            mapped = can_map(results) and not self.curves.isChecked()
            self.chart.display(as_map(results, measures[0]) if mapped else as_curves(results, measures))
            self._show_key(f"Contours of {measures[0].title}" * mapped)
        self.chart.light(self._studies.place)

    def _label(self, place: int) -> str:
        return self._studies.shown.label(place) if self._studies.shown else ""

    def _offer(self, results: Results, chosen: Sequence[Measure]) -> None:
        measures, choices = results.measures, list[tuple[str, Sequence[Measure]]]()
        for measure in measures:
            like = [it for it in measures if it.kind == measure.kind]
            if measure.kind in _TOGETHER and like[1:] and measure is like[0] and has_one_curve(results):
                choices.append((_TOGETHER[measure.kind], like))
            choices.append((measure.title, [measure]))
        with QSignalBlocker(self.measure):
            if choices != self._choices:
                self._choices = choices
                self.measure.clear()
                self.measure.addItems([title for title, _ in choices])
            self.measure.setCurrentIndex(next((n for n, (_, it) in enumerate(choices) if it == chosen), -1))

    def _choose(self, index: int) -> None:
        if self._studies.shown:
            self._chosen[self._studies.shown] = self._choices[index][1]
            self.refresh()

    def _show_key(self, lead: str) -> None:
        def whole(text: str) -> str:
            return escape(shorten(text, 40)).replace(" ", "&nbsp;")

        named = self.chart.key if len(self.chart.key) <= _MOST_NAMED else []
        marks = {spot.value.mark for spot in self.chart.spots if spot.value}
        parts = [whole(lead or "Point at a curve for its name" * (named != self.chart.key))]
        parts += [f'<span style="color: {colour.name()}">●</span>&nbsp;{whole(name)}' for name, colour in named]
        parts += [whole(text) for mark, text in _MARKS.items() if mark in marks]
        self.key.setText(" &nbsp; ".join(filter(None, parts)))
