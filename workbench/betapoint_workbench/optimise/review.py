"""Two tables that judge a run: the final check's, and the comparison of branches."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QLabel

from betapoint.model.errors import InputError, listed
from betapoint.problem.results import Reliability
from betapoint.runs.summary import Comparison, comparisons, in_words, standing
from betapoint.runs.tree import Node
from betapoint.wording import number
from betapoint_workbench.document import Document
from betapoint_workbench.roster import Key
from betapoint_workbench.session import OpenProject
from betapoint_workbench.widgets import grading, theme
from betapoint_workbench.widgets.cells import Tick
from betapoint_workbench.widgets.columns import Column
from betapoint_workbench.widgets.grading import Grade
from betapoint_workbench.widgets.panel import Page
from betapoint_workbench.widgets.table import Table

_STATUS_HELP = "How it ended. An edited branch has changed the problem itself; point at it to see how."


class CheckPage(Page):
    def __init__(self, document: Document) -> None:
        super().__init__("Each estimate beside its exact value, and what was switched off or held.")
        self._document = document
        self.rows: list[Comparison] = []

        def cell(text: Callable[[Comparison], str]) -> Callable[[int], str]:
            return lambda row: text(self.rows[row])

        wide = "est. -10.0%"
        columns = [
            Column("name", "A limit state or constraint.", "", cell(lambda it: it.exact.name)),
            Column("was", "Its mode before the check.", "Watched ", cell(lambda it: it.mode.capitalize())),
            Column(
                "believed", "What the run went by.", wide, cell(lambda it: grading.reading(it.believed)), right=True
            ),
            Column(
                "exact", "By the check.", wide, cell(lambda it: grading.reading(it.exact)), right=True, colour=self._ink
            ),
            Column(
                "target",
                "The least β allowed.",
                "target ",
                cell(lambda it: number(getattr(it.exact, "target", None), 4)),
                right=True,
            ),
            Column(
                "", "", " MISSED", cell(lambda it: "met" if it.exact.met else "MISSED"), right=True, colour=self._ink
            ),
        ]
        self.summary = QLabel(textFormat=Qt.TextFormat.PlainText, wordWrap=True, indent=4)
        self.table = Table("Final check", columns, lambda row: theme.tooltip(*grading.describe(self.rows[row].exact)))
        self.table.chosen.connect(lambda rows: document.select_items(tuple(map(self._key, rows))))
        self.column.addWidget(self.summary)
        self.column.addWidget(self.table, 1)

    def refresh(self) -> None:
        shown = self._document.shown
        check = shown.state.check if shown and not shown.is_forecast else None
        self.rows = list(comparisons(shown.state)) if shown and check else []
        if shown and check:
            missed = shown.results.unmet
            text = f"Missed: {listed(missed)}." if missed else "Every requirement holds."
            text += f" Brought back as random: {listed(sorted(check.held))}." if check.held else ""
            text += "" if self.rows else " Nothing had been set aside."
        else:
            text = "This iteration has had no final check. Every run ends with one; Final check (F9) makes one now."
        self.summary.setText(text)
        self.summary.setAlignment(Qt.AlignmentFlag.AlignLeft if self.rows else Qt.AlignmentFlag.AlignCenter)
        self.table.setVisible(bool(self.rows))
        selected = set(self._document.selection.items)
        self.table.display(len(self.rows), [row for row in range(len(self.rows)) if self._key(row) in selected])

    def _key(self, row: int) -> Key:
        result = self.rows[row].exact
        return Key("limit_states" if isinstance(result, Reliability) else "constraints", result.name)

    def _ink(self, row: int) -> QColor | None:
        return None if self.rows[row].exact.met else theme.current().grades[Grade.SHORT]


class BranchesPage(Page):
    def __init__(self, document: Document, opened: OpenProject) -> None:
        super().__init__("Each branch at its last iteration. Tick one to overlay it in the plots.")
        self._document = document
        self._tips: list[Node] = []

        def figure(title: str, sample: str, value: Callable[[Node], float], text: Callable[[Node], str]) -> Column:
            return Column(
                title,
                "Since the start.",
                sample,
                lambda row: text(self._tips[row]),
                key=lambda row: value(self._tips[row]),
                right=True,
            )

        def lowest(tip: Node) -> Reliability | None:
            return document.snapshot(tip).results.lowest

        columns = [
            Column(
                "plot",
                "Overlay it in the plots, dotted.",
                "plot",
                self._overlaid,
                press=lambda row, _: document.overlay(document.overlays ^ {row}),
            ),
            Column(
                "branch",
                "Double-click to name it.",
                "",
                lambda row: document.position.run.branches[row],
                edit=self._rename,
            ),
            Column("status", _STATUS_HELP, "converged, edited", lambda row: standing(self._tips[row].state)),
            figure("steps", "steps", lambda tip: tip.state.number, lambda tip: str(tip.state.number)),
            figure(
                "total cost" if opened.problem.economy and opened.problem.economy.counts_failure else opened.cost_name,
                "000.0000",
                lambda tip: tip.state.iterate.assessment.total_cost or 0.0,
                lambda tip: number(tip.state.iterate.assessment.total_cost, 6),
            ),
            figure(
                "lowest β",
                "est. 10.00",
                lambda tip: (it.beta or 0.0) if (it := lowest(tip)) else 0.0,
                lambda tip: grading.reading(it) if (it := lowest(tip)) else "-",
            ),
            figure("calls", "00,000", lambda tip: tip.state.calls.values, lambda tip: f"{tip.state.calls.values:,}"),
            figure("time, s", "time, s", lambda tip: tip.seconds, lambda tip: f"{tip.seconds:.2f}"),
        ]
        self.table = Table("Branches", columns, self._describe, "Waiting for the analysis.")
        self.table.setSelectionMode(Table.SelectionMode.SingleSelection)
        self.table.chosen.connect(lambda rows: document.show(self._tips[rows[0]]) if rows else None)
        self.column.addWidget(self.table)

    def refresh(self) -> None:
        run = self._document.position.run
        self._tips = [run.tip(branch) for branch in range(len(run.branches))]
        self.table.display(len(self._tips), [self._document.position.branch] if self._tips else [])

    def _overlaid(self, row: int) -> Tick:
        return Tick(row in self._document.overlays, theme.current().of_series(row))

    def _rename(self, row: int, name: str) -> None:
        try:
            self._document.rename(row, name)
        except InputError as error:
            self._document.refuse(error)

    def _describe(self, row: int) -> str:
        run = self._document.position.run
        steps = [f"at {number}: {in_words(it)}" for number, it in run.script(self._tips[row]).at.items()]
        return theme.tooltip(run.branches[row], *(steps[-12:] or ["No intervention."]))
