"""The File menu's dialogs: opening, saving a project or a run, and exporting."""

from pathlib import Path

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from betapoint.model.errors import InputError
from betapoint.model.files import write_atomically
from betapoint.outside.files import left_behind
from betapoint.runs.script import read_script, script_text
from betapoint.runs.storage import SUFFIX, NotSaved, check_replaceable
from betapoint_workbench import recent
from betapoint_workbench.document import Document
from betapoint_workbench.session import Notice
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.export import ask_target
from betapoint_workbench.widgets.waiting import waiting

_SCRIPT = {"toml": "Steering script (*.toml)"}
_PROJECT, _DECK = {"toml": "Project (*.toml)"}, {"inp": "Abaqus or CalculiX deck (*.inp)"}
_Button = QMessageBox.StandardButton


def may_leave(document: Document, parent: QWidget) -> bool:
    """Asks what is to become of a long study, and of unsaved edits."""
    if study := document.dear_study():
        kept = "Only its exported table or a report keeps it."
        if not agrees_to_lose(parent, f"The study “{study}” goes when the project is closed. {kept} Discard it?"):
            return False
    if not document.editor.modified:
        return True
    question = theme.tooltip(f"{document.editor.origin.name} has unsaved changes. Save them?")
    answer = QMessageBox.question(parent, "Betapoint", question, _Button.Save | _Button.Discard | _Button.Cancel)
    return answer == _Button.Discard or (answer == _Button.Save and save_project(document, parent))


def agrees_to_lose(parent: QWidget, question: str) -> bool:
    choices = _Button.Discard | _Button.Cancel
    return (
        QMessageBox.question(parent, "Betapoint", theme.tooltip(question), choices, _Button.Cancel) == _Button.Discard
    )


def open_path(document: Document, parent: QWidget, path: Path) -> None:
    if may_leave(document, parent):
        with waiting():
            document.open(path)


def save_project(document: Document, parent: QWidget) -> bool:
    origin = document.editor.origin
    if not (origin.path and origin.is_own):
        return save_project_as(document, parent)
    if origin.digest_now() not in ("", origin.digest):
        question = theme.tooltip(f"{origin.name} has been changed by another program. Replace those changes by yours?")
        if (
            QMessageBox.question(parent, "Betapoint", question, _Button.Yes | _Button.Cancel, _Button.Cancel)
            != _Button.Yes
        ):
            return False
    return _write_project(document, origin.path)


def save_project_as(document: Document, parent: QWidget) -> bool:
    path = ask_target(parent, "Save the project", Path(document.editor.origin.name).stem, _PROJECT)
    return path is not None and _write_project(document, path)


def _write_project(document: Document, path: Path) -> bool:
    behind = _left_behind(document, path)
    try:
        document.save(path)
    except InputError as error:
        document.report(Notice(f"{error.in_file(path)}. Nothing is lost.", command="save project as"))
        return False
    recent.note(path)
    document.report(Notice(f"Saved the project as {path}. {behind}".strip(), good=not behind))
    return True


def _left_behind(document: Document, path: Path) -> str:
    folder = document.permit.folder
    return left_behind(document.permit.project.models, folder, path) if folder and path.suffix != ".inp" else ""


def export_design(document: Document, parent: QWidget) -> None:
    from betapoint.exchange.design import design_file

    if not (document.has_work or document.adopt()):
        return
    source, shown = document.position.run.source, document.shown  # a run may go on behind the dialog
    kinds = _PROJECT | (_DECK if source.project.truss else {})
    if not (path := ask_target(parent, "Export the design", f"{_stem(document)}-design", kinds)):
        return
    try:
        text, notes = design_file(path.suffix, source, shown.state if shown else None)
        write_atomically(path, text.encode())
    except InputError as error:
        document.report(Notice(error.in_file(path)))
    else:
        stale = "It is of the model before your edits." if document.stale else ""
        sentences = f"The design is in {path}.", notes, stale, _left_behind(document, path)
        document.report(Notice(" ".join(filter(None, sentences)), good=True))


def save_run(document: Document, parent: QWidget) -> None:
    """From then on, each iteration goes into that file as soon as it is done."""
    if not (path := ask_target(parent, "Save the run", _stem(document), {SUFFIX[1:]: f"Runs (*{SUFFIX})"})):
        return
    try:
        check_replaceable(path)
        displaced = document.keeper.save_as(path, document.position.run).displaced  # as it is by now
    except InputError as error:
        document.report(Notice(error.in_file(path), command="save"))
    except NotSaved as error:
        document.report(Notice(f"{path}: cannot be written: {error}. Nothing is lost.", command="save"))
    else:
        recent.note(path)
        moved = f" The run that had this name is now {displaced.name}." if displaced else ""
        document.report(Notice(f"Saved as {path}. Each further iteration goes there too.{moved}", good=True))


def export_script(document: Document, parent: QWidget) -> None:
    if not (path := ask_target(parent, "Export the steering script", f"{_stem(document)}-steering", _SCRIPT)):
        return
    position = document.position
    try:
        write_atomically(path, script_text(position.run.script(position.line[-1])).encode())
    except InputError as error:
        document.report(Notice(error.in_file(path)))
    else:
        text = f"The steering of {position.run.branches[position.branch]} is in {path}; optimize --script replays it."
        document.report(Notice(text + (" Changes that still wait are not in it." if position.draft else ""), good=True))


def follow_script(document: Document, parent: QWidget) -> None:
    if path := chosen(parent, "Follow a steering script", f"{_SCRIPT['toml']};;All files (*)"):
        try:
            document.follow(read_script(path))
        except InputError as error:
            document.report(Notice(error.in_file(path)))


def _stem(document: Document) -> str:
    return Path(document.position.run.source.name).stem


def chosen(parent: QWidget, title: str, kinds: str) -> Path | None:
    """A file to read."""
    if not (name := QFileDialog.getOpenFileName(parent, title, str(QSettings().value("folder", "")), kinds)[0]):
        return None
    QSettings().setValue("folder", str(Path(name).parent))
    return Path(name)
