"""The workspaces, of which one is in front. Each is loaded when it is first wanted, so that the window opens sooner."""

from collections.abc import Mapping
from enum import IntEnum
from typing import TYPE_CHECKING

from PySide6.QtCore import Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QLineEdit, QMenu, QVBoxLayout, QWidget

from betapoint_workbench import recent
from betapoint_workbench.analyse.narration import headline as analyse_headline
from betapoint_workbench.document import Document
from betapoint_workbench.inspector import Inspector
from betapoint_workbench.model import narration as model_narration
from betapoint_workbench.optimise import narration
from betapoint_workbench.session import Notice
from betapoint_workbench.start_page import StartPage
from betapoint_workbench.studies import Studies
from betapoint_workbench.study import narration as study_narration
from betapoint_workbench.widgets.banner import Headline

if TYPE_CHECKING:
    from betapoint_workbench.analyse.workspace import AnalyseWorkspace
    from betapoint_workbench.model.workspace import ModelWorkspace
    from betapoint_workbench.study.workspace import StudyWorkspace


class Workspace(IntEnum):
    MODEL, ANALYSE, OPTIMISE, STUDY = range(4)

    @property
    def title(self) -> str:
        return self.name.capitalize()


class Desk(QWidget):
    turned = Signal()  # another workspace may be in front
    moved = Signal()  # what the commands would act on has changed

    def __init__(
        self, document: Document, inspector: Inspector, studies: Studies, commands: Mapping[str, QAction]
    ) -> None:
        super().__init__()
        self._document, self._inspector, self._studies, self._commands = document, inspector, studies, commands
        self.page = QWidget()  # the start page, or the Optimise workspace
        self.model: ModelWorkspace | None = None
        self.analyse: AnalyseWorkspace | None = None
        self.study: StudyWorkspace | None = None
        self.context_menus: dict[str, QMenu] = {}  # for a "row" of results, and a "cell" or a "part" of the model
        self._front: Workspace | None = None
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 0)
        self._column.addWidget(self.page, 1)
        document.file_changed.connect(self._show_file)
        document.project_changed.connect(self._renew_results)

    @property
    def front(self) -> Workspace | None:
        """None is the start page."""
        return self._front if self._document.editor.draft else None

    @property
    def shown(self) -> QWidget:
        pages = self.model, self.analyse, self.page, self.study
        return (None if self.front is None else pages[self.front]) or self.page

    def bring_up(self, workspace: Workspace, *, afresh: bool = False) -> bool:
        """Results follow the edited model by themselves, unless that would end a run: that takes `afresh`."""
        document = self._document
        if self._front == Workspace.MODEL and workspace != Workspace.MODEL:
            ready = self.commit() and ((document.has_work and not afresh) or document.adopt())
            workspace = workspace if ready else Workspace.MODEL
        self._front = workspace
        self._show_front()
        return workspace != Workspace.MODEL

    def commit(self) -> bool:
        """What has been typed counts first. If that is refused, nothing goes ahead without it."""
        document = self._document
        typing, notice = self.window().focusWidget(), document.notice
        if isinstance(typing, QLineEdit) and typing.hasFocus():
            self.shown.setFocus()
        if self.model and (refusal := self.model.tables.commit()):
            document.report(Notice(refusal, command="revert text"))
        return document.notice is None or document.notice is notice

    def narration(self) -> tuple[Headline, str]:
        """The banner and the status line of what is in front."""
        document, studies = self._document, self._studies
        if self.front == Workspace.MODEL:
            headline = narration.with_notice(model_narration.headline(document), document.notice)
            return headline, model_narration.status_line(document)
        if self.front == Workspace.STUDY and document.opened:
            headline = narration.headline(document, study_narration.headline(studies))
            return headline, study_narration.status_line(studies, document.opened.project.units)
        own = analyse_headline(document, self._inspector) if self.front == Workspace.ANALYSE else None
        return narration.headline(document, own), narration.status_line(document)

    def rebuild(self) -> None:
        """After a change of theme."""
        section = self.model.section if self.model else ""
        _drop(self.model)
        self.model = None
        self._renew_results()
        if self.model:
            self.model.show_section(section)

    def _show_file(self) -> None:
        document, editor = self._document, self._document.editor
        if path := document.keeper.path or (editor.origin.path if editor.origin.is_own else None):
            recent.note(path)
        if not editor.draft:
            self._front = None
        elif not document.opened or editor.modified or not document.opened.problem.items:
            self._front = Workspace.MODEL
        else:
            self._front = Workspace.OPTIMISE if document.steerable else Workspace.ANALYSE
        _drop(self.model, self.study)  # the study's form is of the last file
        self.model = self.study = None
        self._show_front()

    def _renew_results(self) -> None:
        document, old = self._document, self.page
        if document.opened:
            from betapoint_workbench.optimise.workspace import OptimiseWorkspace

            self.page = OptimiseWorkspace(document, document.opened, self.context_menus["row"])
        elif document.editor.draft:
            self.page = QWidget()
        else:
            self.page = start = StartPage(self._commands, document.unsaved(), recent.paths())
            start.chosen.connect(document.open)
        self._column.replaceWidget(old, self.page)
        if self.study:
            self.study.setup.remember()
        _drop(old, self.analyse, self.study)
        self.analyse = self.study = None
        if self._front in (Workspace.ANALYSE, Workspace.STUDY) and not document.opened:
            self._front = None
        self._show_front()

    def _show_front(self) -> None:
        document, front = self._document, self.front
        if front == Workspace.MODEL and not self.model:
            from betapoint_workbench.model.workspace import ModelWorkspace

            self.model = ModelWorkspace(document, self.context_menus["cell"], self.context_menus["part"])
            self.model.moved.connect(self.moved)
            self._column.addWidget(self.model, 1)
        if front == Workspace.ANALYSE and document.opened and not self.analyse:
            from betapoint_workbench.analyse.workspace import AnalyseWorkspace

            self.analyse = AnalyseWorkspace(document, self._inspector, document.opened)
            self._column.addWidget(self.analyse, 1)
        if front == Workspace.STUDY and document.opened and not self.study:
            from betapoint_workbench.study.workspace import StudyWorkspace

            self.study = StudyWorkspace(document, self._inspector, self._studies, self._commands)
            self.study.refreshed.connect(self.moved)
            self._column.addWidget(self.study, 1)
        shown = self.shown
        for page in sorted(filter(None, (self.page, self.model, self.analyse, self.study)), key=lambda it: it is shown):
            page.setVisible(page is shown)
        self.turned.emit()
        shown.setFocus()
        self._inspector.set_wanted(front == Workspace.ANALYSE)
        document.activity_changed.emit()


def _drop(*pages: QWidget | None) -> None:
    for page in filter(None, pages):
        if detach := getattr(page, "detach", None):
            detach()
        page.hide()
        page.deleteLater()
