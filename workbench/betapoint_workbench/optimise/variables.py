"""The tables of design variables, random variables and constants, in which each can be changed."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from PySide6.QtGui import QColor

from betapoint.model.errors import InputError
from betapoint.model.numbers import typed_number
from betapoint.opt.intervention import Intervention
from betapoint.runs.summary import size_in_words
from betapoint.wording import number
from betapoint_workbench.document import Document
from betapoint_workbench.optimise import formulation, steering
from betapoint_workbench.optimise.requirements import widest
from betapoint_workbench.optimise.sensitivity import subject
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.cells import Cell, Gauge, Tick
from betapoint_workbench.widgets.columns import Column
from betapoint_workbench.widgets.panel import Page
from betapoint_workbench.widgets.table import Table

_BOUNDS, _SIZES = (1, 3), 5  # columns


class TablePage(Page):
    table: Table

    def __init__(self, document: Document, names: list[str], explanation: str) -> None:
        super().__init__(explanation)
        self._document, self._names = document, names

    def _build(self, title: str, columns: list[Column], describe: Callable[[int], str], *, wide: bool = False) -> None:
        name = self._names.__getitem__
        first = Column("name", "Click to sort.", "" if wide else widest(self._names, "name"), name, key=name)
        if not self._document.steerable:
            columns = [replace(it, edit=None, drag=None) for it in columns if not it.press]
        self.table = Table(title, [first, *columns], describe)
        self.column.addWidget(self.table)

    def _typed(self, change: Callable[[int, float], Intervention]) -> Callable[[int, str], None]:
        def edit(row: int, text: str) -> None:
            try:
                self._document.steer(change(row, typed_number(text, self._names[row])))
            except InputError as error:
                self._document.refuse(error)

        return edit

    def _set(self, row: int, value: float) -> Intervention:
        return Intervention(values={self._names[row]: value})


class DesignPage(TablePage):
    def __init__(self, document: Document) -> None:
        space = document.problem.design
        super().__init__(
            document, list(space.names), "What the optimiser may change. The colours are those of the plots."
        )
        self._space, self._design = space, space.start
        self._grasped: float | None = None  # the value at which a drag began

        def bound(title: str, side: int) -> Column:
            def value(row: int) -> float:
                return float((self._space.lower, self._space.upper)[side][row])

            return Column(
                title,
                f"The {title} bound. Double-click to change it.",
                max([title, *(number(value(row), 4) for row in range(len(space.names)))], key=len),
                lambda row: number(value(row), 4),
                right=side == 0,
                colour=lambda _: theme.current().muted,
                edit=self._typed(lambda row, new: self._bounded(row, side, new)),
                full=lambda row: number(value(row), 12),
            )

        columns = [
            bound("lower", 0),
            Column("", "Drag a knob to see what if. The tick is the start.", "", self._gauge, drag=self._drag),
            bound("upper", 1),
            Column(
                "value",
                "At the iteration shown. Double-click to change it.",
                "-0.000000",
                lambda row: number(self._design[row]),
                right=True,
                colour=self._ink,
                edit=self._typed(self._set),
                full=lambda row: number(self._design[row], 9),
            ),
            Column(
                "",
                "Its catalogue. Click to fix it at a size and let the others adapt; a tick means that it has one.",
                "✓▾",
                self._size,
                press=lambda row, place: formulation.offer_sizes(document, row, self, place),
            ),
            Column(
                "fixed", "Held at its value.", "fixed", self._fixed, press=lambda *_: steering.toggle_fixed(document)
            ),
        ]
        self._build("Design variables", columns, self._describe)
        self.table.chosen.connect(lambda rows: document.select(replace(document.selection, variables=rows)))

    def refresh(self) -> None:
        document = self._document
        self._space = document.steered.design
        self._design = document.shown.assessment.design if document.shown else self._space.start
        self.table.setColumnHidden(_SIZES, not any(self._space.catalogues))
        for column in _BOUNDS:  # the names of sections need their room
            self.table.setColumnHidden(column, any(map(self._section, range(len(self._names)))))
        self.table.display(len(self._names), document.selection.variables)

    def _section(self, row: int) -> str | None:
        return self._space.catalogues[row].name_of(self._design[row])

    def _size(self, row: int) -> str:
        return "" if not self._space.catalogues[row] else "▾" if self._section(row) is None else "✓▾"

    def _bounded(self, row: int, side: int, new: float) -> Intervention:
        lower, upper = float(self._space.lower[row]), float(self._space.upper[row])
        return Intervention(bounds={self._names[row]: (lower, new) if side else (new, upper)})

    def _drag(self, row: int, share: float, done: bool) -> None:
        lower, upper = self._space.lower[row], self._space.upper[row]
        self._grasped = float(self._design[row]) if self._grasped is None else self._grasped
        value = float(np.clip(float(f"{self._grasped + share * (upper - lower):.4g}"), lower, upper))
        if done:
            self._grasped = None
        if upper > lower and done:
            steering.steer(self._document, self._set(row, value))
        elif upper > lower:
            self._document.try_values({self._names[row]: value})

    def _gauge(self, row: int) -> Cell:
        space, colours = self._space, theme.current()
        if not (width := space.upper[row] - space.lower[row]) > 0:
            return None
        if name := self._section(row):
            return name
        value, start = ((each[row] - space.lower[row]) / width for each in (self._design, space.start))
        return Gauge(value, colours.of_series(row) if space.free[row] else colours.faint, start, knob=True)

    def _fixed(self, row: int) -> Tick:
        return Tick(not self._space.free[row])

    def _ink(self, row: int) -> QColor | None:
        node = self._document.position.shown
        return theme.current().accent if node and node.state.iterate.design[row] != self._design[row] else None

    def _describe(self, row: int) -> str:
        start, lower, upper = (number(it[row], 7) for it in (self._space.start, self._space.lower, self._space.upper))
        value = f"{self._names[row]} = {number(self._design[row], 9)}"
        size = size_in_words(self._document.steered, row, self._design[row])
        return theme.tooltip(value, size, f"start {start}, bounds {lower} to {upper}")


class RandomPage(TablePage):
    def __init__(self, document: Document) -> None:
        explanation = "Each with its value at the β-point of the selected limit state: the most likely one at failure."
        super().__init__(document, list(document.problem.randomness.names), explanation)
        self._means, self._point = np.zeros(len(self._names)), subject(document)
        wide, variables = "-0.00000000", list(document.problem.project.random.values())
        columns = [
            Column("mean", "Its mean.", wide, lambda row: number(self._means[row]), right=True),
            Column("at failure", explanation, wide, lambda row: self._at_point(row, "x", number), right=True),
            Column(
                "u",
                "The same, as a standard normal.",
                "-00.00",
                lambda row: self._at_point(row, "u", "{:z.2f}".format),
                right=True,
            ),
            Column(
                "held",
                "Deterministic: held at its mean until the final check.",
                "held",
                lambda row: Tick(steering.is_held(document, row)),
                press=lambda *_: steering.toggle_held(document),
            ),
        ]
        self._build(
            "Random variables",
            columns,
            lambda row: theme.tooltip(f"{self._names[row]}: {variables[row].distribution}"),
            wide=True,
        )
        self.table.chosen.connect(lambda rows: document.select(replace(document.selection, random=rows)))

    def refresh(self) -> None:
        document, problem = self._document, self._document.problem
        self._point = subject(document)
        self._means = problem.randomness.means(
            document.shown.assessment.design if document.shown else problem.design.start
        )
        self.table.display(len(self._names), document.selection.random)

    def _at_point(self, row: int, vector: str, text: Callable[[float], str]) -> str:
        values = getattr(self._point, vector, None)
        return "-" if values is None else text(values[row])


class ConstantsPage(TablePage):
    def __init__(self, document: Document) -> None:
        super().__init__(document, list(document.problem.project.constants), "Double-click a value to change it.")
        self._values = [0.0] * len(self._names)
        value = Column(
            "value",
            self.explanation,
            "-0.00000000000",
            lambda row: number(self._values[row], 9),
            right=True,
            colour=lambda row: (
                theme.current().accent if self._names[row] in document.controls.edits.constants else None
            ),
            edit=self._typed(self._set),
        )
        self._build("Constants", [value], lambda row: theme.tooltip(self._names[row]), wide=True)
        self.selected: tuple[int, ...] = ()
        self.table.chosen.connect(lambda rows: setattr(self, "selected", rows))

    def refresh(self) -> None:
        self._values = list(steering.constants(self._document).values())
        self.table.display(len(self._names), self.selected)
