"""The File menu."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from betapoint.editing.writing import Data
from betapoint.runs.storage import SUFFIX
from betapoint_workbench import files
from betapoint_workbench.commands.command import Command, Menu
from betapoint_workbench.document import Document
from betapoint_workbench.inspector import Inspector
from betapoint_workbench.model.beginning import ask_template
from betapoint_workbench.studies import Studies
from betapoint_workbench.widgets.waiting import waiting


def take(document: Document, window: QWidget, paths: Sequence[Path]) -> None:
    """Opens a project or a run, and imports anything else. With no paths, it asks what to import."""
    from betapoint_workbench.importing import SUFFIXES, ask_import

    if len(paths) == 1 and paths[0].suffix.lower() not in SUFFIXES:
        files.open_path(document, window, paths[0])
    else:
        ask_import(window, paths, partial(_begin, document, window))


def _begin(document: Document, window: QWidget, data: Data, stem: str) -> None:
    if files.may_leave(document, window):
        with waiting():
            document.begin(data, stem)


def file_menu(document: Document, inspector: Inspector, studies: Studies, window: QWidget) -> Menu:
    editor = document.editor

    def has_run() -> bool:
        return document.steerable and bool(document.position.run.nodes)

    def has_model() -> bool:
        return editor.draft is not None

    def ask(dialog: Callable[[Document, QWidget], object]) -> Callable[[], object]:
        return partial(dialog, document, window)

    def report() -> None:
        from betapoint_workbench.report.command import ask_report

        if document.has_work or document.adopt():
            ask_report(document, inspector, studies, window)

    def open_file() -> None:
        if path := files.chosen(
            window, "Open a project or a run", f"Projects and runs (*.toml *{SUFFIX});;All files (*)"
        ):
            take(document, window, [path])

    def close() -> None:
        if files.may_leave(document, window):
            document.close_project()

    new = partial(ask_template, window, partial(_begin, document, window))
    return [
        Command("new", "&New…", "Ctrl+N", new, tip="A project from a template", icon="file-plus-outline"),
        Command("open", "&Open…", "Ctrl+O", open_file, tip="A project or a run", icon="folder-open-outline"),
        Command(
            "import",
            "&Import…",
            "Ctrl+Shift+I",
            partial(take, document, window, ()),
            tip="A truss from an Abaqus or CalculiX deck, or from tables",
            icon="file-import-outline",
        ),
        Command(
            "reload",
            "Re&load",
            "Ctrl+R",
            document.reload,
            lambda: editor.origin.path,
            "Read the project's file again",
            "file-refresh-outline",
        ),
        None,
        Command(
            "save project",
            "&Save project",
            "Ctrl+S",
            ask(files.save_project),
            has_model,
            "The model, valid or not",
            "content-save-outline",
        ),
        Command("save project as", "Save project &as…", "Ctrl+Shift+S", ask(files.save_project_as), has_model),
        Command(
            "save",
            "Save r&un as…",
            "Ctrl+Alt+S",
            ask(files.save_run),
            has_run,
            "Keep the run, with all its iterations, in a file",
            "content-save-all-outline",
        ),
        None,
        Command(
            "report",
            "Re&port…",
            "Ctrl+P",
            report,
            has_model,
            "A page, a PDF or a workbook of what is shown",
            "file-document-outline",
        ),
        Command(
            "design",
            "Export &design…",
            "Ctrl+Shift+P",
            ask(files.export_design),
            lambda: has_model() and not (document.shown and document.shown.is_forecast),
            "As a project of its own, or as a deck for Abaqus or CalculiX",
        ),
        Command(
            "export", "&Export steering script…", "Ctrl+E", ask(files.export_script), has_run, "Of the branch in view"
        ),
        Command("follow", "&Follow steering script…", "Ctrl+Shift+E", ask(files.follow_script), has_run),
        None,
        Command("close", "S&tart page", "Ctrl+W", close, has_model, "Close the project", "home-outline"),
        Command("quit", "&Quit", "Ctrl+Q", window.close),
    ]
