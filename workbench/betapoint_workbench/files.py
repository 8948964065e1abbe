"""The File menu's dialogs: opening, saving a run, and steering scripts in and out."""

from pathlib import Path

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QFileDialog, QWidget

from betapoint.model.errors import InputError
from betapoint.runs.script import read_script, script_text
from betapoint.runs.storage import SUFFIX, NotSaved, check_replaceable
from betapoint_workbench.document import Document
from betapoint_workbench.session import Notice

_SCRIPTS = "Steering scripts (*.toml);;All files (*)"


def open_file(document: Document, parent: QWidget) -> None:
    if path := chosen(parent, "Open a project or a run", f"Projects and runs (*.toml *{SUFFIX});;All files (*)"):
        document.open(path)


def save_run(document: Document, parent: QWidget) -> None:
    """From then on, each iteration goes into that file as soon as it is done."""
    if not (path := chosen(parent, "Save the run", f"Runs (*{SUFFIX})", _stem(document) + SUFFIX)):
        return
    try:
        check_replaceable(path)
        displaced = document.keeper.save_as(path, document.position.run).displaced  # as it is by now
    except InputError as error:
        document.report(Notice(error.in_file(path), command="save"))
    except NotSaved as error:
        document.report(Notice(f"{path}: cannot be written: {error}. Nothing is lost.", command="save"))
    else:
        moved = f" The run that had this name is now {displaced.name}." if displaced else ""
        document.report(Notice(f"Saved as {path}. Each further iteration goes there too.{moved}", good=True))


def export_script(document: Document, parent: QWidget) -> None:
    if not (path := chosen(parent, "Export the steering script", _SCRIPTS, f"{_stem(document)}-steering.toml")):
        return
    position = document.position
    try:
        path.write_text(script_text(position.run.script(position.line[-1])), encoding="utf-8")
    except OSError as error:
        document.report(Notice(f"{path}: cannot be written: {error.strerror}."))
    else:
        text = f"The steering of {position.run.branches[position.branch]} is in {path}; optimize --script replays it."
        document.report(Notice(text + (" Changes that still wait are not in it." if position.draft else ""), good=True))


def follow_script(document: Document, parent: QWidget) -> None:
    if path := chosen(parent, "Follow a steering script", _SCRIPTS):
        try:
            document.follow(read_script(path))
        except InputError as error:
            document.report(Notice(error.in_file(path)))


def _stem(document: Document) -> str:
    return Path(document.position.run.source.name).stem


def chosen(parent: QWidget, title: str, kinds: str, suggestion: str = "") -> Path | None:
    """A file to read or, with a suggested name, one to write."""
    folder = Path(str(QSettings().value("folder", "")))
    ask = QFileDialog.getSaveFileName if suggestion else QFileDialog.getOpenFileName
    if not (name := ask(parent, title, str(folder / suggestion), kinds)[0]):
        return None
    path = Path(name)
    QSettings().setValue("folder", str(path.parent))
    completed = path.with_name(path.name + Path(suggestion).suffix)
    return path if path.suffix or completed.exists() else completed  # the dialog has not asked about replacing that
