"""The table of what each binding requirement and bound costs."""

from dataclasses import replace

import numpy as np

from betapoint.opt.state import Price
from betapoint.runs.summary import change_in_words, effect_in_words
from betapoint_workbench.document import Document
from betapoint_workbench.optimise.axis_names import cost_unit
from betapoint_workbench.roster import Key
from betapoint_workbench.session import OpenProject
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.cells import Gauge
from betapoint_workbench.widgets.columns import Column
from betapoint_workbench.widgets.panel import Page
from betapoint_workbench.widgets.table import Table

_FIRST_ORDER = "To first order, from the multipliers, with the design optimised again."
_EMPTY = "Prices appear at an optimum. With catalogues, they are at the iteration of the continuous one."


class PricesPage(Page):
    def __init__(self, document: Document, opened: OpenProject) -> None:
        super().__init__(f"What each binding requirement and bound costs. {_FIRST_ORDER}")
        self._document, self._unit = document, cost_unit(opened)
        self.prices: tuple[Price, ...] = ()
        columns = [
            Column("change", "A small change.", "", lambda row: change_in_words(self.prices[row])),
            Column("effect", _FIRST_ORDER, "gains 0.000123 in β", self._effect),
            Column("", "Against the greatest.", "n" * 14, self._gauge),
        ]
        self.table = Table("Prices", columns, lambda row: theme.tooltip(self._sentence(row), _FIRST_ORDER), _EMPTY)
        self.table.setSelectionMode(Table.SelectionMode.SingleSelection)
        self.table.chosen.connect(lambda rows: self._select(self.prices[rows[0]]) if rows else None)
        self._chosen: Price | None = None
        self.column.addWidget(self.table)

    def refresh(self) -> None:
        shown = self._document.shown
        self.prices = shown.state.prices if shown and not self._document.is_what_if else ()
        self.table.display(len(self.prices), [row for row, it in enumerate(self.prices) if it is self._chosen])

    def _effect(self, row: int) -> str:
        shown = self._document.shown
        return effect_in_words(self.prices[row], shown.problem, shown.state, self._unit) if shown else ""

    def _sentence(self, row: int) -> str:
        return f"{change_in_words(self.prices[row])} {self._effect(row)}."

    def _gauge(self, row: int) -> Gauge:
        sizes = np.abs([price.change for price in self.prices])
        return Gauge(min(1.0, sizes[row] / (sizes[np.isfinite(sizes)].max(initial=0) or 1.0)), theme.current().accent)

    def _select(self, price: Price) -> None:
        document, self._chosen = self._document, price
        if price.kind in ("lower", "upper", "fixed"):
            variable = document.problem.design.names.index(price.name)
            document.select(replace(document.selection, variables=(variable,)))
        else:
            document.select_items(tuple(Key.of(it) for it in document.problem.items if price.name in (it.name, it.key)))
