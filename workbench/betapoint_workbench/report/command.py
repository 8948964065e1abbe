"""File > Report. The work is done in a process of its own, so the window stays alive, and its theme has no say."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QCoreApplication, QObject
from PySide6.QtWidgets import QWidget

from betapoint.model.errors import InputError
from betapoint.model.files import write_atomically
from betapoint.model.project import Project
from betapoint.problem.meter import Watcher
from betapoint.problem.problem import Problem
from betapoint.reporting.composing import compose
from betapoint.reporting.dossier import Request, investigate
from betapoint.reporting.formats import check_target, encoded
from betapoint_workbench.document import Document
from betapoint_workbench.inspector import Inspector
from betapoint_workbench.report.pages import pages
from betapoint_workbench.session import Notice
from betapoint_workbench.solver import Solver
from betapoint_workbench.studies import Studies
from betapoint_workbench.widgets.export import TABLE_KINDS, ask_target
from betapoint_workbench.worker import Done, Tell

_KINDS = {"pdf": "PDF document (*.pdf)", "html": "Web page (*.html)", **TABLE_KINDS}


def ask_report(document: Document, inspector: Inspector, studies: Studies, window: QWidget) -> None:
    if not (opened := document.opened):
        document.report(Notice("There is nothing to report until a model is open and free of problems."))
        return
    # Now, since a run or a study may go on behind the dialog.
    request = replace(_request(document, inspector), studies=studies.for_report())
    if path := ask_target(window, "Write the report", f"{Path(request.source.name).stem}-report", _KINDS):
        try:
            check_target(path, opened.path)
        except InputError as error:
            document.report(Notice(f"{error.in_file(path)}."))
        else:
            _Writing(document, document.permit.project, request, path)


def _request(document: Document, inspector: Inspector) -> Request:
    """Of what the window shows."""
    position, shown = document.position, document.shown
    run, what_if = position.run, None
    if shown and document.is_what_if:
        design = dict(zip(shown.problem.design.names, shown.assessment.design.tolist(), strict=True))
        what_if = replace(document.controls, design=design)
    current = shown is not None and inspector.snapshot is shown
    if (
        shown
        and what_if
        and replace(what_if.edits, mechanisms=()) != replace(shown.state.controls.edits, mechanisms=())
    ):  # the inspector's are of another problem
        current = False
    analysis = inspector.analysis if current else None
    verdicts = list(inspector.verdicts.values()) if current else []
    return Request(
        run.source,
        run.line(position.shown) if position.shown else (),
        run.branches[position.shown.branch] if position.shown and len(run.branches) > 1 else "",
        what_if,
        verdicts,
        analysis if analysis and analysis.options.method != "form" else None,
        stale=document.stale,
    )


def _made(request: Request, suffix: str, problem: Problem, watch: Watcher, _: Tell) -> tuple[bytes, list[str]]:
    report = compose(investigate(request, problem, watch))
    return encoded(report, suffix, pages), report.warnings


class _Writing(QObject):
    """One report, from the request to the notice. It then goes, and its process with it."""

    def __init__(self, document: Document, project: Project, request: Request, path: Path) -> None:
        super().__init__(document)
        self._document, self._path, self._solver = document, path, Solver(self, eager=False)
        self._solver.done.connect(self._write)
        self._solver.refused.connect(lambda error: self._fail(str(error), error.details))
        self._solver.faulted.connect(lambda it: self._fail(f"there was an internal error ({it.summary})", it.details))
        self._solver.died.connect(lambda: self._fail("its process ended unexpectedly; try again"))
        if application := QCoreApplication.instance():
            application.aboutToQuit.connect(self._solver.close)
        self._solver.submit(project, partial(_made, request, path.suffix))
        document.writing.append(path)
        document.report(Notice(f"Writing {path.name}… You can go on working.", good=True))

    def _write(self, done: Done) -> None:
        data, warnings = done.result
        try:
            write_atomically(self._path, data)
        except InputError as error:
            self._end(Notice(f"{error.in_file(self._path)}."))
        else:
            more = f" It has {len(warnings) - 1} more." * (len(warnings) > 1)
            caveat = f" It opens with a warning: {warnings[0]}{more}" if warnings else ""
            text = f"The report is in {self._path}.{caveat}"
            self._end(Notice(text, command="show file", good=not warnings, path=self._path))

    def _fail(self, cause: str, details: str = "") -> None:
        self._end(Notice(f"{self._path.name} has not been written: {cause}.", details))

    def _end(self, notice: Notice) -> None:
        self._solver.close()
        self.deleteLater()
        self._document.writing.remove(self._path)
        self._document.report(notice)
