"""The Study menu."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from betapoint.studies.kinds import KINDS
from betapoint.studies.tabulating import tabulated
from betapoint_workbench.commands.command import Command, Menu
from betapoint_workbench.studies import Studies
from betapoint_workbench.widgets.export import save_table

if TYPE_CHECKING:
    from betapoint_workbench.study.workspace import StudyWorkspace


def study_menu(
    studies: Studies, window: QWidget, workspace: Callable[[], "StudyWorkspace"], entered: Callable[[bool], object]
) -> Menu:
    """`entered` is told whether the point that has become the model is an optimum."""

    def start() -> None:
        workspace().setup.remember()
        studies.start(workspace().setup.read)

    def choose(kind: str) -> None:
        workspace().setup.choose(kind)

    def enter() -> None:
        assert studies.shown and studies.place is not None
        optimum = studies.shown.study.cases[studies.place].strategy is not None
        if studies.enter_point():
            entered(optimum)

    def browse(step: int) -> None:
        assert studies.shown
        here = min(0, -step) if studies.place is None else studies.place
        studies.open_point((here + step) % len(studies.shown.study.cases))

    def export() -> None:
        assert studies.shown
        save_table(window, studies.shown.title, tabulated(studies.shown).exported())

    def remove() -> None:
        assert studies.shown
        studies.remove(studies.shown)

    def shown() -> bool:
        return studies.shown is not None

    def unfinished() -> bool:
        return bool(
            studies.shown and not studies.working and len(studies.shown.points) < len(studies.shown.study.cases)
        )

    return [
        *(
            Command(f"study {key}", it.title, f"Ctrl+{count}", partial(choose, key), tip=it.summary)
            for count, (key, it) in enumerate(KINDS.items(), 1)
        ),
        None,
        Command("start study", "&Start", "F5", start, lambda: not studies.working, "The study in the form", "play"),
        Command(
            "cancel study",
            "&Cancel",
            "Ctrl+.; F6",
            studies.cancel,
            lambda: studies.working,
            "Keep what is done",
            "stop",
        ),
        Command(
            "continue study",
            "Co&ntinue",
            "Shift+F5",
            studies.go_on,
            unfinished,
            "With the points that are left",
            "skip-next",
        ),
        None,
        Command("previous point", "&Previous point", "Alt+Left", partial(browse, -1), shown),
        Command("next point", "Ne&xt point", "Alt+Right", partial(browse, 1), shown),
        Command(
            "enter point",
            "&Open as the model",
            "Ctrl+Return",
            enter,
            lambda: studies.point and studies.point.values,
            "In the Analyse or the Optimise workspace, as an edit that can be undone",
        ),
        None,
        Command(
            "export study",
            "&Export table…",
            "Ctrl+T",
            export,
            shown,
            "Every point, with every digit",
            "table-arrow-right",
        ),
        Command(
            "remove study",
            "&Remove",
            "Ctrl+Del",
            remove,
            shown,
            "The study shown, from the list and the report",
            "delete-outline",
        ),
    ]
