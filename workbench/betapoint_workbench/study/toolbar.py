"""The Study workspace's toolbar, and the form that says where the work runs."""

from collections.abc import Callable, Mapping
from contextlib import suppress

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QLabel, QWidget

from betapoint.model.errors import InputError, shorten
from betapoint.parallel.placement import MOST_WORKERS, Placement, default_workers
from betapoint.wording import counted
from betapoint_workbench import placing
from betapoint_workbench.widgets.command_bar import CommandBar
from betapoint_workbench.widgets.form import Form

_LOCAL, _CLUSTER = "This machine", "A Dask cluster"


class StudyToolBar(CommandBar):
    def __init__(self, commands: Mapping[str, QAction]) -> None:
        super().__init__("Study", commands, "report")
        self.add_buttons("start study", "cancel study", "continue study", "", "export study", "remove study")
        self.add_buttons("", "workers")
        self.place = QLabel(textFormat=Qt.TextFormat.PlainText, margin=5)
        self.addWidget(self.place)
        self.refresh()

    def refresh(self) -> None:
        placement, text = placing.chosen(), "this machine"
        with suppress(InputError):  # a study will say what is wrong with the environment
            text = f"{counted(placement.workers or default_workers(), 'worker')} on this machine"
        self.place.setText(f"Dask at {shorten(placement.scheduler, 40)}" if placement.scheduler else text)


def ask_workers(parent: QWidget, chosen: Callable[[], None]) -> None:
    now = placing.chosen()
    form = Form(parent, "Workers", "Where studies, sampling and outside models run. It changes no result.")
    place = form.choice("&Run on", [_LOCAL, _CLUSTER], _CLUSTER if now.scheduler else _LOCAL, "The manual has more.")
    workers = form.number("&Processes", now.workers, "Each holds the whole model.", "one for each core")
    scheduler = form.line("&Scheduler", now.scheduler, "As `dask scheduler` prints it.", "tcp://HOST:8786")
    form.enable_with("Run on", {"Processes": _LOCAL, "Scheduler": _CLUSTER})

    def apply() -> None:
        count = workers() if place() == _LOCAL else now.workers
        if count is not None and count not in range(1, MOST_WORKERS + 1):
            raise InputError("Processes", f"expected a whole number from 1 to {MOST_WORKERS}")
        if place() == _CLUSTER and not scheduler():
            raise InputError("Scheduler", "expected an address such as tcp://HOST:8786")
        placing.choose(Placement(None if count is None else int(count), scheduler() if place() == _CLUSTER else ""))
        chosen()

    form.ask(apply)
