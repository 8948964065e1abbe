"""The choice of method, and the form for its options."""

from collections.abc import Mapping
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QComboBox, QLabel, QWidget

from betapoint.methods.findings import METHODS
from betapoint.model.errors import InputError
from betapoint.model.numbers import typed_number
from betapoint_workbench.inspector import Inspector
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.command_bar import CommandBar
from betapoint_workbench.widgets.form import Form

_SEARCHES = {"Rackwitz–Fiessler with SQP": "rf", "Augmented Lagrangian": "lagrangian"}


class AnalyseToolBar(CommandBar):
    def __init__(self, inspector: Inspector, commands: Mapping[str, QAction]) -> None:
        super().__init__("Analyse", commands, "save", "report")
        self.method, label = QComboBox(), QLabel("&Method", margin=5)
        for row, (title, summary) in enumerate(METHODS.values()):
            self.method.addItem(title)
            self.method.setItemData(row, theme.tooltip(summary), Qt.ItemDataRole.ToolTipRole)
        self.method.currentIndexChanged.connect(
            lambda row: inspector.set_options(replace(inspector.options, method=list(METHODS)[row]))
        )
        label.setBuddy(self.method)
        self.addWidget(label)
        self.addWidget(self.method)
        self.add_buttons("options", "analyse", "cancel", "", "verify")


def ask_options(inspector: Inspector, parent: QWidget) -> None:
    now, form = inspector.options, Form(parent, "Options of the analysis")
    search = form.choice(
        "&Search", list(_SEARCHES), next(it for it in _SEARCHES if _SEARCHES[it] == now.search), "For the β-points."
    )
    point = "; ".join(f"{name} = {value:.9g}" for name, value in now.start.items())
    start = form.line(
        "Start &point",
        point,
        "Searched from too, and MMV's point. Other variables are at their medians.",
        "such as X = 12; Y = 15",
    )
    starts = form.number("&Further starts", now.starts, "At random, for each side of each limit state.")
    cov = form.number("Sample to a &cov of", now.cov, "The coefficient of variation of Pf.")
    samples = form.number("&Most samples", now.samples, "For one estimate.", "by the cost of the model")
    seed = form.number("S&eed", now.seed, "The same seed gives the same numbers.")
    bounding = form.choice(
        "&Global search",
        ["outside-in", "inside-out"],
        now.bounding,
        "Inside-out first clears the ground around the design point.",
    )
    seconds = form.number("Its &time, s", now.seconds, "For all limit states together.")

    def count(value: float | None, entry: str) -> int:
        if value is None or not (0 <= value < 1e12 and value.is_integer()):
            raise InputError(entry, "expected a whole number of at least 0")
        return int(value)

    def positive(value: float | None, entry: str) -> float:
        if value is None or value <= 0:
            raise InputError(entry, "expected a number above 0")
        return value

    def apply() -> None:
        pairs = [part.partition("=") for part in start().split(";") if part.strip()]
        options = replace(
            inspector.options,
            search=_SEARCHES[search()],
            start={name.strip(): typed_number(text, f"Start point, {name.strip()}") for name, _, text in pairs},
            starts=count(starts(), "Further starts"),
            cov=positive(cov(), "cov"),
            samples=None if samples() is None else count(samples(), "Most samples"),
            seed=count(seed(), "Seed"),
            bounding=bounding(),
            seconds=positive(seconds(), "Its time"),
        )
        inspector.set_options(options)

    form.ask(apply)
