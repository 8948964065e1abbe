"""The most likely way for the selected limit state to fail, variable by variable."""

from collections.abc import Callable

from betapoint.arrays import Floats
from betapoint.problem.results import Reliability
from betapoint.wording import number
from betapoint_workbench.document import Document
from betapoint_workbench.optimise.sensitivity import subject
from betapoint_workbench.optimise.tables import TablePanel
from betapoint_workbench.session import OpenProject
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.table import Column, Table


class DesignPointPanel(TablePanel):
    def __init__(self, document: Document, opened: OpenProject) -> None:
        super().__init__("Design point", "The β-point: the most likely values of the random variables at failure.")
        self._document, self._problem = document, opened.problem
        self._result: Reliability | None = None
        self._means = self._problem.randomness.means(self._problem.design.start)
        names, variables = list(opened.project.random), list(opened.project.random.values())
        wide = "-0.0000000"
        columns = [
            Column("name", "A random variable.", "", names.__getitem__, names.__getitem__),
            Column("mean", "Its mean.", wide, lambda row: number(self._means[row]), right=True),
            Column("at failure", "Its value at the design point.", wide, self._cell(lambda r: r.x, number), right=True),
            Column(
                "u",
                "The same, as a standard normal.",
                "-00.00",
                self._cell(lambda r: r.u, "{:z.2f}".format),
                right=True,
            ),
        ]
        self.table = Table(
            "Design point",
            columns,
            len(names),
            lambda row: theme.tooltip(f"{names[row]}: {variables[row].distribution}"),
        )
        self.table.setSelectionMode(Table.SelectionMode.NoSelection)
        self.column.addWidget(self.table)

    def refresh(self) -> None:
        self._result = subject(self._document)
        if shown := self._document.shown:
            self._means = self._problem.randomness.means(shown.state.assessment.design)
        self.title.setText(f"Design point of {self._result.name}" if self._result else "Design point")
        self.table.display(None)

    def _cell(
        self, vector: Callable[[Reliability], Floats | None], text: Callable[[float], str]
    ) -> Callable[[int], str]:
        return lambda row: text(values[row]) if self._result and (values := vector(self._result)) is not None else "-"
