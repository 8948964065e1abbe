"""The selected limit state at its design point: the variables there, α, and the tornado of elasticities."""

from collections.abc import Callable

import numpy as np
from PySide6.QtWidgets import QHBoxLayout

from betapoint.arrays import Floats
from betapoint.problem.results import Reliability
from betapoint.wording import number
from betapoint_workbench.inspector import Inspector
from betapoint_workbench.session import OpenProject
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.bars import Bar, Bars
from betapoint_workbench.widgets.columns import Column
from betapoint_workbench.widgets.panel import Page
from betapoint_workbench.widgets.table import Table

_ELASTICITY = "Elasticity of β"
_KINDS = {"design": "{}", "constant": "{}", "mean": "mean {}", "std": "std {}"}


def first_order(inspector: Inspector) -> Reliability | None:
    searched, item = inspector.searched, inspector.item
    return searched.findings[item].form if searched and item is not None else None


class DesignPointPage(Page):
    def __init__(self, inspector: Inspector, opened: OpenProject) -> None:
        super().__init__("The most likely way for the selected limit state to fail, and what its index depends on.")
        self._inspector, self._names = inspector, opened.problem.randomness.names
        self._vectors: dict[str, Floats | None] = {}

        def cell(key: str, text: Callable[[float], str]) -> Callable[[int], str]:
            return lambda row: (
                "-" if (values := self._vectors.get(key)) is None or not np.isfinite(values[row]) else text(values[row])
            )

        wide, plain = "-0.00000000", "{:z.2f}".format
        columns = [
            Column("name", "A random variable.", "", self._names.__getitem__, key=self._names.__getitem__),
            Column("mean", "Its mean.", wide, cell("mean", number), right=True),
            Column("at failure", "Its value at the design point.", wide, cell("x", number), right=True),
            Column("u", "The same, as a standard normal.", "-00.00", cell("u", plain), right=True),
            Column(
                "γ",
                "Partial safety factor: a load's design value over its mean, or a resistance's mean over it.",
                "00.00",
                cell("safety", plain),
                right=True,
            ),
            Column(
                "omission",
                "The factor by which β would grow if it were deterministic.",
                "omission",
                cell("omission", "{:.3f}".format),
                right=True,
            ),
        ]
        self.table = Table("Design point", columns, lambda row: theme.tooltip(self._names[row]))
        self.table.setSelectionMode(Table.SelectionMode.NoSelection)
        self.table.setMinimumWidth(440)
        self.alpha = Bars("α", "The direction of the design point: positive for a load, negative for a resistance.")
        self.tornado = Bars(
            _ELASTICITY,
            "The change in β, in %, for 1 % more of a design variable, a constant, a mean or a standard deviation.",
        )
        row = QHBoxLayout()
        row.setSpacing(12)
        for widget, weight in ((self.table, 5), (self.alpha, 3), (self.tornado, 3)):
            row.addWidget(widget, weight)
        self.column.addLayout(row)

    def refresh(self) -> None:
        inspector, result = self._inspector, first_order(self._inspector)
        shown, slopes, item = inspector.snapshot, inspector.sensitivities, inspector.item
        self._vectors = {"x": result.x, "u": result.u} if result else {}
        self._vectors["mean"] = shown.problem.randomness.means(shown.assessment.design) if shown else None
        alpha = [] if result is None or result.alpha is None else result.alpha.tolist()
        self.alpha.display(
            [
                Bar(name, a, f"{a:+z.2f}", theme.tooltip(f"α of {name} = {a:z.4f}"))
                for name, a in zip(self._names, alpha, strict=False)
            ]
        )
        bars = []
        if slopes and item is not None:
            self._vectors |= {"safety": slopes.safety[item], "omission": slopes.omission[item]}
            for (kind, name), elasticity, slope, cost in zip(
                slopes.parameters, slopes.elasticities[item], slopes.slopes[item], slopes.cost_elasticities, strict=True
            ):
                label = _KINDS[kind].format(name)
                tip = theme.tooltip(
                    f"{label}: dβ/dp = {number(slope, 4)}", f"elasticity of the cost: {number(cost, 3)}"
                )
                bars += [Bar(label, float(elasticity), f"{elasticity:+z.2f}", tip)] if np.isfinite(elasticity) else []
        # Divided by a negative index, what helps has a negative elasticity.
        self.tornado.heading = "Elasticity; β < 0, so − helps" if result and (result.beta or 0) < 0 else _ELASTICITY
        self.tornado.display(bars, "being worked out" if inspector.working else "none")
        self.table.display(len(self._names))
