"""The table of limit states, by the method last asked for, and all that is known of the selected one."""

import math

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QLabel, QLineEdit

from betapoint.methods.findings import Analysis, Finding
from betapoint.wording import number
from betapoint_workbench.document import Document
from betapoint_workbench.inspector import Inspector
from betapoint_workbench.roster import LONG, Key
from betapoint_workbench.widgets import grading, theme
from betapoint_workbench.widgets.columns import Column
from betapoint_workbench.widgets.grading import Grade
from betapoint_workbench.widgets.outline import Group, grouped
from betapoint_workbench.widgets.panel import Panel
from betapoint_workbench.widgets.table import Table

_MOST_LISTED = 8


def _typeset(text: str) -> str:
    return text.replace("+-", "±")


def _index(finding: Finding) -> float:
    beta, estimate = finding.result.beta, finding.estimate
    return beta if beta is not None else math.inf if estimate and estimate.pf == 0 else -math.inf


class ResultsPanel(Panel):
    def __init__(self, document: Document, inspector: Inspector) -> None:
        super().__init__("Limit states", "Click a heading to sort, or type to filter.")
        self._document, self._inspector = document, inspector
        self.findings: list[Finding] = []
        self._listed: tuple[Analysis | None, str] = None, ""
        self._rows: dict[str, int] = {}
        self._groups: list[Group] = []
        self.filter = QLineEdit(placeholderText="Filter", clearButtonEnabled=True)
        self.filter.setMaximumWidth(170)
        self.filter.textChanged.connect(self.refresh)
        self.header.addWidget(self.filter)

        def name(row: int) -> str:
            return self.findings[row].result.name

        def index(row: int) -> float:
            return _index(self.findings[row])

        columns = [
            Column("name", "Click to sort.", "", name, key=name),
            Column(
                "β",
                "By the method last asked for; ± is at 95 %.",
                "-10.00 ± 0.00",
                lambda row: _typeset(self.findings[row].readings[0]),
                key=index,
                right=True,
                colour=self._ink,
            ),
            Column(
                "target",
                "The least β allowed.",
                "target",
                lambda row: number(self.findings[row].result.target, 3),
                right=True,
            ),
            Column(
                "Pf",
                "The probability of failure.",
                "< 0.0e-000",
                lambda row: self.findings[row].readings[1],
                key=lambda row: -index(row),
                right=True,
            ),
            Column(
                "Verify",
                "Whether FORM stands.",
                " doubted",
                self._verdict,
                right=True,
                key=self._verdict,
                colour=self._verdict_ink,
            ),
        ]
        self.table = Table(
            "Limit states",
            columns,
            lambda row: theme.tooltip(*self._lines(self.findings[row])),
            "No limit state to show.",
        )
        self.table.chosen.connect(
            lambda rows: document.select_items(tuple(Key("limit_states", name(row)) for row in rows))
        )
        self.details = QLabel(textFormat=Qt.TextFormat.PlainText, wordWrap=True, margin=4)
        self.details.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.details.setMinimumWidth(1)
        self.column.addWidget(self.table, 1)
        if len(document.problem.limit_states.items) > LONG:
            self.table.sort_by(1)
        self.column.addWidget(self.details)

    def refresh(self) -> None:
        analysis, item, wanted = self._inspector.analysis, self._inspector.item, self.filter.text().casefold()
        if self._listed[0] is not analysis or self._listed[1] != wanted:  # news of progress comes many times a second
            self._list(analysis, wanted)
        keys, rows = self._document.selection.items, self._rows
        selected = [rows[key.name] for key in keys if key.section == "limit_states" and key.name in rows]
        self.table.display(len(rows), selected, self._groups)
        self.details.setText("\n".join(self._lines(analysis.findings[item])) if analysis and item is not None else "")

    def _list(self, analysis: Analysis | None, wanted: str) -> None:
        self._listed = analysis, wanted
        self.findings = [it for it in (analysis.findings if analysis else ()) if wanted in it.result.name.casefold()]
        self._rows, self._groups = {finding.result.name: row for row, finding in enumerate(self.findings)}, []
        if len(self.findings) > LONG and self._inspector.snapshot:
            states = self._inspector.snapshot.problem.limit_states
            items = [states.number[name] for name in self._rows]
            order = np.argsort([_index(it) for it in self.findings], kind="stable")
            self._groups = grouped(order, states.entry[items], lambda row: states.items[items[row]].key)

    def _lines(self, finding: Finding) -> list[str]:
        result, (beta, pf) = finding.result, finding.readings
        collapse = result.side.startswith("mechanism")
        side = "any mechanism" if collapse and finding.estimate else result.side
        lines = [f"{result.name}{f' ({side})' if side else ''}: β {beta}, Pf {pf}"]
        if finding.form and finding.form is not result:
            lines.append(f"FORM: {grading.reading(finding.form)}" + ", of the lowest mechanism alone" * collapse)
        if estimate := finding.estimate:
            least, most = estimate.interval
            lines.append(f"{estimate.samples:,} samples; Pf from {least:.2e} to {most:.2e} at 95 %")
        if finding.curvatures is not None and len(finding.curvatures):
            largest = sorted(sorted(finding.curvatures, key=abs)[-_MOST_LISTED:])
            which = "Curvatures" if len(finding.curvatures) <= _MOST_LISTED else "The largest curvatures"
            lines.append(f"{which}: {', '.join(f'{it:z.3f}' for it in largest)}")
        if finding.lower_bound is not None:
            lines.append(f"Proved: β ≥ {math.floor(1e3 * finding.lower_bound) / 1e3:.3f}")
        if len(finding.design_points) > 1:
            lines.append(
                f"Local design points: {', '.join(f'{it.beta:.3f}' for it in finding.design_points[:_MOST_LISTED])}"
            )
        lines += [f"{finding.message[:1].upper()}{finding.message[1:]}."] if finding.message else []
        analysis = self._inspector.analysis
        if analysis and analysis.proof and analysis.options.method == "form" and collapse:
            lines.append(f"That is its lowest mechanism found; {analysis.proof.words}.")
        lines += [f"Verify: {verdict.text}"] if (verdict := self._inspector.verdicts.get(result.name)) else []
        return list(map(_typeset, lines))

    def _ink(self, row: int) -> QColor | None:
        finding, colours = self.findings[row], theme.current()
        if not finding.converged:
            return colours.grades[Grade.FAILED]
        return None if finding.result.met or finding.result.beta is None else colours.grades[Grade.SHORT]

    def _verdict(self, row: int) -> str:
        verdict = self._inspector.verdicts.get(self.findings[row].result.name)
        return "" if verdict is None else "stands" if verdict.trusted else "doubted"

    def _verdict_ink(self, row: int) -> QColor:
        return theme.current().good if self._verdict(row) == "stands" else theme.current().grades[Grade.SHORT]
