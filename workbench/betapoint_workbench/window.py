"""The main window: menus, toolbars, and the workspace that is in front."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QByteArray, QSettings, QSignalBlocker, Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import (
    QApplication,
    QLabel,
    QLineEdit,
    QMainWindow,
    QMenu,
    QMessageBox,
    QSizePolicy,
    QTabBar,
    QVBoxLayout,
    QWidget,
)

from betapoint.model.errors import shorten
from betapoint_workbench import files, recent
from betapoint_workbench.analyse.narration import headline as analyse_headline
from betapoint_workbench.analyse.toolbar import AnalyseToolBar
from betapoint_workbench.commands import modelling, outside, running, steering, studying
from betapoint_workbench.commands.actions import Actions
from betapoint_workbench.commands.command import Command, Menu
from betapoint_workbench.commands.file import file_menu, take
from betapoint_workbench.commands.help import help_menu
from betapoint_workbench.document import Document
from betapoint_workbench.inspector import Inspector
from betapoint_workbench.model import narration as model_narration
from betapoint_workbench.model.toolbar import ModelToolBar
from betapoint_workbench.optimise import narration
from betapoint_workbench.optimise.toolbar import RunToolBar
from betapoint_workbench.session import Notice
from betapoint_workbench.start_page import StartPage
from betapoint_workbench.studies import Studies
from betapoint_workbench.study import narration as study_narration
from betapoint_workbench.study.toolbar import StudyToolBar, ask_workers
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.banner import Banner
from betapoint_workbench.widgets.viewport import Viewport

if TYPE_CHECKING:  # the workspaces are loaded when they are first wanted, so that the window opens sooner
    from betapoint_workbench.analyse.workspace import AnalyseWorkspace
    from betapoint_workbench.model.workspace import ModelWorkspace
    from betapoint_workbench.study.workspace import StudyWorkspace

_TITLES = ("Model", "Analyse", "Optimise", "Study")
_TOPICS = ("model.md", "analysis.md#the-workspace", "workbench.md", "studies.md#the-workspace")
_MODEL, _ANALYSE, _OPTIMISE, _STUDY = range(4)
#: Commands whose results show in one workspace, which they bring up.
_BELONGS = dict.fromkeys(("analyse", "verify"), _ANALYSE) | dict.fromkeys(
    ("run", "step", "check", "repair", "improve", "rbdo", "follow"), _OPTIMISE
)


class MainWindow(QMainWindow):
    def __init__(self, document: Document, path: Path | None = None) -> None:
        super().__init__()
        self.document, self.commands = document, Actions(self, self._perform)
        self._crashed = next((it for it in document.unsaved() if it.crashed), None)
        self.inspector, self.studies = Inspector(document, self), Studies(document, self)
        self.page = QWidget()  # the start page, or the Optimise workspace
        self.model: ModelWorkspace | None = None  # these three are made when they are first wanted
        self.analyse: AnalyseWorkspace | None = None
        self.study: StudyWorkspace | None = None
        self._front: int | None = None  # of the workspaces
        self.workspaces = QTabBar(drawBase=False)
        for number, title in enumerate(_TITLES, 1):
            self.workspaces.setTabToolTip(self.workspaces.addTab(title), f"Ctrl+Shift+{number}")
        self.menuBar().setCornerWidget(self.workspaces)
        self.toolbar = RunToolBar(document, self.commands, self._build_menus())
        self._study_bar, analyse_bar = StudyToolBar(self.commands), AnalyseToolBar(self.inspector, self.commands)
        self.toolbars = ModelToolBar(self.commands), analyse_bar, self.toolbar, self._study_bar
        for toolbar in self.toolbars:
            self.addToolBar(toolbar)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)  # it would offer to hide the toolbar
        self.banner = Banner(self.commands)
        self.setCentralWidget(centre := QWidget())
        self._column = QVBoxLayout(centre)
        self._column.setContentsMargins(8, 5, 8, 0)
        self._column.setSpacing(5)
        self._column.addWidget(self.banner)
        self._column.addWidget(self.page, 1)
        self.status = QLabel(textFormat=Qt.TextFormat.PlainText, indent=8)
        self.status.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.saved = QLabel(textFormat=Qt.TextFormat.PlainText)
        self.statusBar().addWidget(self.status, 1)
        self.statusBar().addPermanentWidget(self.saved)
        self.setAcceptDrops(True)
        room, geometry = self.screen().availableGeometry(), QSettings().value("geometry")
        if not (isinstance(geometry, QByteArray) and self.restoreGeometry(geometry)):
            self.resize(min(1600, room.width()), min(960, room.height()))

        document.file_changed.connect(self._show_file)
        document.project_changed.connect(self._renew_results)
        self.workspaces.currentChanged.connect(self.bring_up)
        self.inspector.changed.connect(self._show_activity)
        self._set_dark(bool(QSettings().value("dark", theme.system_is_dark(), bool)))
        if path:
            take(document, self, [path])
        if self._crashed and not document.notice:
            text = (
                f"Betapoint did not close properly. The {self._crashed.kind} of {self._crashed.name} can be recovered."
            )
            document.report(Notice(text, command="recover"))

    def closeEvent(self, event: QCloseEvent) -> None:
        document, button = self.document, QMessageBox.StandardButton
        event.ignore()
        if not (self._commit() and files.may_leave(document, self)):
            return
        document.pause()
        if not document.keeper.secure(document.position.run):
            question = "The run could not be written to any file. Quit, and lose it?"
            if QMessageBox.warning(self, "Betapoint", question, button.Discard | button.Cancel) != button.Discard:
                return
        QSettings().setValue("geometry", self.saveGeometry())
        document.editor.backup.drop()
        self.inspector.shut_down()
        self.studies.shut_down()
        document.shut_down()
        event.accept()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted({url.isLocalFile() for url in event.mimeData().urls()} == {True})

    def dropEvent(self, event: QDropEvent) -> None:
        if self._commit():
            take(self.document, self, [Path(url.toLocalFile()) for url in event.mimeData().urls()])

    def bring_up(self, workspace: int, *, afresh: bool = False) -> bool:
        """Results follow the edited model by themselves, unless that would end a run: that takes `afresh`."""
        document = self.document
        if self._front == _MODEL and workspace != _MODEL:
            ready = self._commit() and ((document.has_work and not afresh) or document.adopt())
            workspace = workspace if ready else _MODEL
        self._front = workspace
        self._show_front()
        return workspace != _MODEL

    # Commands

    def _build_menus(self) -> QMenu:
        """Returns the Run menu, to which the toolbar adds its choices."""
        document, add = self.document, self.commands.add_menu

        def model() -> "ModelWorkspace":
            assert self.model
            return self.model

        def modelled() -> bool:
            return self._front == _MODEL and self.model is not None and document.editor.draft is not None

        def results() -> bool:
            return self._front in (_ANALYSE, _OPTIMISE)

        def study() -> "StudyWorkspace":
            assert self.study
            return self.study

        def studied() -> bool:
            return self._front == _STUDY and self.study is not None

        def entered(optimum: bool) -> None:
            self.bring_up(_OPTIMISE if optimum else _ANALYSE)

        file = add("&File", file_menu(document, self.inspector, self.studies, self))
        self._recent = QMenu("&Recent", file, toolTipsVisible=True)
        self._recent.aboutToShow.connect(self._list_recent)
        file.insertMenu(self.commands["import"], self._recent)
        add("&Edit", modelling.edit_menu(document, model), modelled)
        add("&Structure", modelling.structure_menu(document, self, model), modelled)
        add("&Run", self._onward_menu(), modelled)
        for command in filter(None, outside.outside_menu(document, self, self._halt)):
            file.insertAction(self.commands["close"], self.commands.add(command))
        file.insertSeparator(self.commands["close"])
        analyse = add("&Analyse", running.analyse_menu(document, self.inspector, self), results)
        studies = add("&Study", studying.study_menu(self.studies, self, study, entered), studied)
        ask = partial(ask_workers, self, lambda: self._study_bar.refresh())
        tip = "Where studies, sampling and outside models run"
        workers = self.commands.add(Command("workers", "&Workers…", "Ctrl+Shift+W", ask, tip=tip, icon="lan"))
        for menu in (analyse, studies):
            menu.addSeparator()
            menu.addAction(workers)
        run = add("&Run", running.run_menu(document, self), results)
        add("&Steer", steering.steer_menu(document, self), results)
        add("Pro&blem", steering.problem_menu(document, self), results)
        self.commands.extend(add("&View", self._view_menu()), [None, *running.history_menu(document, self)], results)
        add("&Help", help_menu(document, self, lambda: _TOPICS[_OPTIMISE if self._front is None else self._front]))
        self.row_menu = self.commands.context_menu(steering.ROW_COMMANDS)
        self._model_menus = [
            self.commands.context_menu(it) for it in (modelling.CELL_COMMANDS, modelling.PART_COMMANDS)
        ]
        # These are the banner's own.
        self.commands.add(Command("dismiss", "Dismiss", "", lambda: document.report(None)))
        self.commands.add(outside.output_command(document, self))
        self.commands.add(Command("details", "Copy details", "", self._copy_details))
        self.commands.add(
            Command("recover", "Recover", "", lambda: self._open(self._crashed.path) if self._crashed else None)
        )
        document.activity_changed.connect(self._show_activity)  # before the toolbar, which mirrors the commands
        return run

    def _onward_menu(self) -> Menu:
        def optimise() -> None:
            if self.bring_up(_OPTIMISE, afresh=True):
                self._with_consent(self.document.run)

        analyse, tip = partial(self.bring_up, _ANALYSE, afresh=True), "The model as it is now"
        return [
            Command("analyse model", "&Analyse", "Ctrl+Return", analyse, tip=tip, icon="magnify"),
            Command("optimise model", "&Optimise", "F5", optimise, tip=tip, icon="play"),
        ]

    def _view_menu(self) -> Menu:
        editor, tabs = self.document.editor, self.workspaces
        return [
            *(
                Command(
                    f"to {it}", f"{it} workspace", tabs.tabToolTip(n), partial(self.bring_up, n), lambda: editor.draft
                )
                for n, it in enumerate(_TITLES)
            ),
            Command(
                "leave point",
                "&Back to the model",
                "Ctrl+Shift+B",
                self.studies.leave_point,
                lambda: self.studies.visit,
                "As it was before a point of a study took its place",
            ),
            None,
            Command("fit", "&Fit structure", "Ctrl+0", self._fit, lambda: {"truss", "frame"} & {*editor.data}),
            Command(
                "dark", "&Dark theme", "Ctrl+Shift+D", self._toggle_dark, checked=lambda: theme.current() is theme.DARK
            ),
        ]

    def _list_recent(self) -> None:
        self._recent.clear()
        for number, path in enumerate(recent.paths(), 1):
            action = self._recent.addAction(f"&{number}  {shorten(path.name).replace('&', '&&')}")
            action.setToolTip(theme.tooltip(str(path)))
            action.triggered.connect(lambda _=False, path=path: self._open(path))
        if self._recent.isEmpty():
            self._recent.addAction("None yet").setEnabled(False)

    def _open(self, path: Path) -> None:
        if self._commit():
            files.open_path(self.document, self, path)

    def _commit(self) -> bool:
        """What has been typed counts first. If that is refused, nothing goes ahead without it."""
        typing, notice = self.focusWidget(), self.document.notice
        if isinstance(typing, QLineEdit) and typing.hasFocus():
            self._front_page.setFocus()
        if self.model and (refusal := self.model.tables.commit()):
            self.document.report(Notice(refusal, command="revert text"))
        return self.document.notice is None or self.document.notice is notice

    def _perform(self, command: Command) -> None:
        ready = self._commit() or command.name in ("undo edit", "revert text", "dismiss")
        if ready and command.enabled():  # what was being typed may have left nothing to redo
            if command.name in _BELONGS:
                self.bring_up(_BELONGS[command.name])
            if command.name == "report" and not self.document.has_work:
                self.document.adopt()  # as it will, and only then is it known what would run
            self._with_consent(command.act) if command.name in outside.NEED_CONSENT else command.act()
        self._show_activity()

    def _with_consent(self, act: Callable[[], object]) -> None:
        if self.document.permit.lacking:
            outside.ask_consent(self.document, self, act)
        else:
            act()

    def _halt(self) -> None:
        self.inspector.cancel()
        self.studies.cancel()

    # What is shown

    @property
    def _front_page(self) -> QWidget:
        pages = self.model, self.analyse, self.page, self.study
        return (None if self._front is None else pages[self._front]) or self.page

    def _show_file(self) -> None:
        document, editor = self.document, self.document.editor
        if path := document.keeper.path or (editor.origin.path if editor.origin.is_own else None):
            recent.note(path)
        unfinished = not document.opened or editor.modified or not document.opened.problem.items
        self._front = _MODEL if unfinished else _OPTIMISE if document.steerable else _ANALYSE
        self._front = self._front if editor.draft else None
        self._drop(self.model)
        self._drop(self.study)  # its form is of the last file
        self.model = self.study = None
        self._show_front()

    def _renew_results(self) -> None:
        document, old = self.document, self.page
        if document.opened:
            from betapoint_workbench.optimise.workspace import OptimiseWorkspace

            self.page = OptimiseWorkspace(document, document.opened, self.row_menu)
        elif document.editor.draft:
            self.page = QWidget()
        else:
            self.page = start = StartPage(self.commands, document.unsaved(), recent.paths())
            start.chosen.connect(document.open)
        self._column.replaceWidget(old, self.page)
        self._drop(old)
        self._drop(self.analyse)
        self.analyse = None
        if self.study:
            self.study.setup.remember()
        self._drop(self.study)
        self.study = None
        if self._front in (_ANALYSE, _STUDY) and not document.opened:
            self._front = None
        self._show_front()

    def _drop(self, page: QWidget | None) -> None:
        if detach := getattr(page, "detach", None):
            detach()
        if page:
            page.hide()
            page.deleteLater()

    def _show_front(self) -> None:
        document, front = self.document, self._front if self.document.editor.draft else None
        if front == _MODEL and not self.model:
            from betapoint_workbench.model.workspace import ModelWorkspace

            self.model = ModelWorkspace(document, *self._model_menus)
            self.model.moved.connect(self._show_activity)
            self._column.addWidget(self.model, 1)
        if front == _ANALYSE and document.opened and not self.analyse:
            from betapoint_workbench.analyse.workspace import AnalyseWorkspace

            self.analyse = AnalyseWorkspace(document, self.inspector, document.opened)
            self._column.addWidget(self.analyse, 1)
        if front == _STUDY and document.opened and not self.study:
            from betapoint_workbench.study.workspace import StudyWorkspace

            self.study = StudyWorkspace(document, self.inspector, self.studies, self.commands)
            self.study.refreshed.connect(self._show_activity)
            self._column.addWidget(self.study, 1)
        shown = self._front_page if document.editor.draft else self.page
        for page in sorted(filter(None, (self.page, self.model, self.analyse, self.study)), key=lambda it: it is shown):
            page.setVisible(page is shown)
        for index, toolbar in enumerate(self.toolbars):
            toolbar.setVisible(index == front)
        with QSignalBlocker(self.workspaces):
            self.workspaces.setCurrentIndex(front or 0)
        self.workspaces.setVisible(front is not None)
        shown.setFocus()
        self.inspector.set_wanted(front == _ANALYSE)
        document.activity_changed.emit()

    def _show_activity(self) -> None:
        document, editor = self.document, self.document.editor
        self.commands.refresh()
        if self._front == _MODEL and editor.draft:
            self.banner.display(narration.with_notice(model_narration.headline(document), document.notice))
            self.status.setText(model_narration.status_line(document))
        elif self._front == _STUDY and document.opened:
            self.banner.display(narration.headline(document, study_narration.headline(self.studies)))
            self.status.setText(study_narration.status_line(self.studies, document.opened.project.units))
        else:
            own = analyse_headline(document, self.inspector) if self._front == _ANALYSE else None
            self.banner.display(narration.headline(document, own))
            self.status.setText(narration.status_line(document))
        path = document.keeper.path
        run = shorten(path.name, 40) if path else "unsaved run" if document.position.run.nodes[1:] else ""
        self.saved.setText("  ·  ".join(filter(None, ["unsaved model" * editor.modified, run])))
        self.setWindowTitle(f"{editor.title}{' •' * editor.modified} — Betapoint" if editor.draft else "Betapoint")

    def _set_dark(self, dark: bool) -> None:
        theme.apply(dark)
        self.menuBar().setPalette(QApplication.palette())  # or it keeps the colours that it began with
        theme.underline(self.workspaces)
        self.commands.paint_icons()
        section = self.model.section if self.model else ""
        self._drop(self.model)
        self.model = None
        self._renew_results()
        if self.model:
            self.model.show_section(section)

    def _toggle_dark(self) -> None:
        dark = theme.current() is not theme.DARK
        QSettings().setValue("dark", dark)
        self._set_dark(dark)

    def _copy_details(self) -> None:
        if self.document.notice:
            QApplication.clipboard().setText(self.document.notice.details)

    def _fit(self) -> None:
        for view in self.findChildren(Viewport):
            view.fit()
