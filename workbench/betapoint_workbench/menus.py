"""The menu bar: which commands there are in which workspace, and what comes before each."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QApplication, QMainWindow, QMenu

from betapoint.model.errors import shorten
from betapoint_workbench import files, recent
from betapoint_workbench.commands import modelling, outside, running, steering, studying
from betapoint_workbench.commands.actions import Actions
from betapoint_workbench.commands.command import Command, Menu
from betapoint_workbench.commands.file import file_menu
from betapoint_workbench.commands.help import help_menu
from betapoint_workbench.desk import Desk, Workspace
from betapoint_workbench.document import Document
from betapoint_workbench.inspector import Inspector
from betapoint_workbench.session import Notice
from betapoint_workbench.studies import Studies
from betapoint_workbench.study.toolbar import ask_workers
from betapoint_workbench.widgets import focus, theme
from betapoint_workbench.widgets.viewport import Viewport

if TYPE_CHECKING:
    from betapoint_workbench.model.workspace import ModelWorkspace
    from betapoint_workbench.study.workspace import StudyWorkspace

_TOPICS = ("model.md", "analysis.md#the-workspace", "workbench.md", "studies.md#the-workspace")
#: Commands whose results show in one workspace, which they bring up.
_BELONGS = dict.fromkeys(("analyse", "verify"), Workspace.ANALYSE) | dict.fromkeys(
    ("run", "step", "check", "repair", "improve", "rbdo", "follow"), Workspace.OPTIMISE
)


class Menus:
    """Makes the desk too, since its pages show commands and the commands act on its pages."""

    def __init__(
        self,
        window: QMainWindow,
        document: Document,
        inspector: Inspector,
        studies: Studies,
        toggle_dark: Callable[[], None],
    ) -> None:
        self._window, self._document, self._inspector, self._studies = window, document, inspector, studies
        self.commands = commands = Actions(window, self._perform)
        self.desk = desk = Desk(document, inspector, studies, commands)
        add = commands.add_menu

        def model() -> "ModelWorkspace":
            assert desk.model
            return desk.model

        def modelled() -> bool:
            return desk.front == Workspace.MODEL and desk.model is not None

        def results() -> bool:
            return desk.front in (Workspace.ANALYSE, Workspace.OPTIMISE)

        def study() -> "StudyWorkspace":
            assert desk.study
            return desk.study

        def studied() -> bool:
            return desk.front == Workspace.STUDY and desk.study is not None

        def entered(optimum: bool) -> None:
            desk.bring_up(Workspace.OPTIMISE if optimum else Workspace.ANALYSE)

        self._add_file_menu()
        add("&Edit", modelling.edit_menu(document, model), modelled)
        add("&Structure", modelling.structure_menu(document, window, model), modelled)
        add("&Run", self._onward_menu(), modelled)
        analysing = add("&Analyse", running.analyse_menu(document, inspector, window), results)
        sweeping = add("&Study", studying.study_menu(studies, window, study, entered), studied)
        ask, tip = partial(ask_workers, window, desk.turned.emit), "Where studies, sampling and outside models run"
        workers = commands.add(Command("workers", "&Workers…", "Ctrl+Shift+W", ask, tip=tip, icon="lan"))
        for menu in (analysing, sweeping):
            menu.addSeparator()
            menu.addAction(workers)
        self.run = add("&Run", running.run_menu(document, window), results)  # the toolbar adds its choices
        add("&Steer", steering.steer_menu(document, window), results)
        add("Pro&blem", steering.problem_menu(document, window), results)
        view = add("&View", self._view_menu(toggle_dark))
        commands.extend(view, [None, *running.history_menu(document, window)], results)
        add("&Help", help_menu(document, window, lambda: "workbench.md" if desk.front is None else _TOPICS[desk.front]))
        popups = {"row": steering.ROW_COMMANDS, "cell": modelling.CELL_COMMANDS, "part": modelling.PART_COMMANDS}
        desk.context_menus = {kind: commands.context_menu(names) for kind, names in popups.items()}
        self._add_banner_commands()

    def _perform(self, command: Command) -> None:
        ready = self.desk.commit() or command.name in ("undo edit", "revert text", "dismiss")
        if ready and command.enabled():  # what was being typed may have left nothing to redo
            if command.name in _BELONGS:
                self.desk.bring_up(_BELONGS[command.name])
            if command.name == "report" and not self._document.has_work:
                self._document.adopt()  # as it will, and only then is it known what would run
            self._with_consent(command.act) if command.name in outside.NEED_CONSENT else command.act()
        self.desk.moved.emit()

    def _with_consent(self, act: Callable[[], object]) -> None:
        if self._document.permit.lacking:
            outside.ask_consent(self._document, self._window, act)
        else:
            act()

    def _add_file_menu(self) -> None:
        document, commands = self._document, self.commands

        def halt() -> None:
            self._inspector.cancel()
            self._studies.cancel()

        file = commands.add_menu("&File", file_menu(document, self._inspector, self._studies, self._window))
        lately = QMenu("&Recent", file, toolTipsVisible=True)
        lately.aboutToShow.connect(partial(self._list_recent, lately))
        file.insertMenu(commands["import"], lately)
        for command in filter(None, outside.outside_menu(document, self._window, halt)):
            file.insertAction(commands["close"], commands.add(command))
        file.insertSeparator(commands["close"])

    def _list_recent(self, menu: QMenu) -> None:
        menu.clear()
        for number, path in enumerate(recent.paths(), 1):
            action = menu.addAction(f"&{number}  {shorten(path.name).replace('&', '&&')}")
            action.setToolTip(theme.tooltip(str(path)))
            action.triggered.connect(lambda _=False, path=path: self._open(path))
        if menu.isEmpty():
            menu.addAction("None yet").setEnabled(False)

    def _open(self, path: Path) -> None:
        if self.desk.commit():
            files.open_path(self._document, self._window, path)

    def _onward_menu(self) -> Menu:
        def optimise() -> None:
            if self.desk.bring_up(Workspace.OPTIMISE, afresh=True):
                self._with_consent(self._document.run)

        analyse, tip = partial(self.desk.bring_up, Workspace.ANALYSE, afresh=True), "The model as it is now"
        return [
            Command("analyse model", "&Analyse", "Ctrl+Return", analyse, tip=tip, icon="magnify"),
            Command("optimise model", "&Optimise", "F5", optimise, tip=tip, icon="play"),
        ]

    def _view_menu(self, toggle_dark: Callable[[], None]) -> Menu:
        editor, desk, window, studies = self._document.editor, self.desk, self._window, self._studies

        def has_model() -> bool:
            return editor.draft is not None

        def fit() -> None:
            for view in window.findChildren(Viewport):
                view.fit()

        def turn(by: int) -> None:
            desk.model.turn(by) if desk.model and desk.shown is desk.model else focus.turn_page(desk, by)

        before = "As it was before a point of a study took its place"
        return [
            *(
                Command(f"to {it.title}", f"{it.title} workspace", keys_of(it), partial(desk.bring_up, it), has_model)
                for it in Workspace
            ),
            Command(
                "leave point", "Back to the &model", "Ctrl+Shift+B", studies.leave_point, lambda: studies.visit, before
            ),
            None,
            Command("next panel", "Ne&xt panel", "Ctrl+Tab; Ctrl+F6", partial(focus.to_panel, desk, 1), has_model),
            Command(
                "previous panel",
                "&Previous panel",
                "Ctrl+Shift+Tab; Ctrl+Shift+F6",
                partial(focus.to_panel, desk, -1),
                has_model,
            ),
            Command("next page", "Next &tab or table", "Ctrl+PgDown", partial(turn, 1), has_model),
            Command("previous page", "Pre&vious tab or table", "Ctrl+PgUp", partial(turn, -1), has_model),
            Command("context", "&Context menu", "Shift+F10", partial(focus.offer_menu, window), has_model),
            None,
            Command("fit", "&Fit structure", "Ctrl+0", fit, lambda: {"truss", "frame"} & {*editor.data}),
            Command("dark", "&Dark theme", "Ctrl+Shift+D", toggle_dark, checked=lambda: theme.current() is theme.DARK),
        ]

    def _add_banner_commands(self) -> None:
        document = self._document

        def notice() -> Notice:
            return document.notice or Notice("")

        def show() -> None:
            if (path := notice().path) and not QDesktopServices.openUrl(QUrl.fromLocalFile(str(path.absolute()))):
                document.report(Notice(f"No program offers to open {path}."))

        def recover() -> None:
            if path := notice().path:
                self._open(path)

        for command in (
            Command("dismiss", "Dismiss", "", lambda: document.report(None)),
            Command("details", "Copy details", "", lambda: QApplication.clipboard().setText(notice().details)),
            Command("show file", "Open it", "", show),
            Command("recover", "Recover", "", recover),
            outside.output_command(document, self._window),
        ):
            self.commands.add(command)


def keys_of(workspace: Workspace) -> str:
    return f"Ctrl+Shift+{workspace + 1}"
