"""The engineer's leave to run the open file's outside models. It is kept nowhere, and ends with that file."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from betapoint.model.errors import InputError, shorten
from betapoint.model.outside import Consent, NotAllowed
from betapoint.model.project import Project
from betapoint.outside.files import changes, check_files, files_of, models_folder, stamps
from betapoint.runs.tree import Source
from betapoint_workbench.session import Notice

_WATCH_MS = 1000


class Permit(QObject):
    noticed = Signal(object)  # Notice

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.home: Path | None = None  # the project's file or the run's
        self.folder: Path | None = None  # of the run's models
        self._consent: Consent | None = None
        self._source: Source | None = None
        self._project: Project | None = None
        self._stamps: object = None
        self._watch = QTimer(self, interval=_WATCH_MS)
        self._watch.timeout.connect(self.look_at_files)

    @property
    def project(self) -> Project:
        """As the workers are to have it. The window's own never has the consent, so no model can hold it up."""
        assert self._project
        return self._project

    @property
    def lacking(self) -> bool:
        return bool(self._project and self._project.models and not self._project.consent)

    def begin(self, home: Path | None) -> None:
        self.home, self._consent = home, None

    def located(self, source: Source) -> Source:
        """Of a new run. Raises bad input."""
        return source.located(self.home.parent) if self.home else source

    def follow(self, source: Source | None) -> None:
        """A new run keeps the consent if it would run nothing else, but remembers none of a model's results."""
        self._source, self._stamps, given = source, None, self._consent
        self.folder = models_folder(self.home, source.folder) if source and self.home else None
        renewed = Consent(given.folder, given.codes) if given and given.folder == self.folder else None
        self._project = source.project.under(renewed) if source else None
        self._watch.start() if source and source.digests else self._watch.stop()

    def grant(self) -> None:
        """Raises bad input."""
        if self.folder is None:
            raise InputError("", "Save the project first: the paths of its models are relative to its file.")
        check_files(self.project.models, self.folder)
        self._project = self.project.allowed(self.folder)
        self._consent = self._project.consent

    def withdraw(self) -> None:
        self._consent, self._project = None, replace(self.project, consent=None)

    def look_at_files(self) -> None:
        if not (self._source and self.folder):
            return
        models, seen = self.project.models, self._stamps
        self._stamps = stamps(path for model in models.values() for path in files_of(model, self.folder))
        if self._stamps != seen and (changed := changes(models, self.folder, self._source.digests)):
            self.noticed.emit(Notice(changed, command="afresh"))

    def shut_down(self) -> None:
        self._watch.stop()


def refused(text: str, error: InputError, onward: str = "") -> Notice:
    """What a worker has turned down. If a model has failed, that is with its inputs, and with how to go `onward`."""
    if isinstance(error, NotAllowed):
        return Notice("That needs the project's outside models, which may not run yet.", command="allow")
    if not error.details:
        return Notice(text)
    inputs = error.details.partition("\n")[0]
    return Notice(
        f"{text.removesuffix('.')}. {shorten(inputs, 160)}. {onward}".strip(), f"{error}\n{error.details}", "output"
    )
