"""A copy of a model's unsaved edits, which is left behind only by a crash."""

import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from betapoint.editing.draft import Draft
from betapoint.model.errors import InputError
from betapoint.model.files import Encoding, read_text, write_atomically
from betapoint_workbench.origin import Origin
from betapoint_workbench.shelf import Shelf, discard

SUFFIX = ".bpdraft"
_FORMAT = 1


class Backup(QObject):
    """Writes in a thread of its own, because a slow disk must not stall the typing."""

    failed = Signal(str)

    def __init__(self, folder: Path, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.shelf, self._thread = Shelf(folder, SUFFIX, "model"), ThreadPoolExecutor(1)
        self._path: Path | None = None
        self._latest: Draft | None = None
        self._failing = False

    def keep(self, origin: Origin, draft: Draft) -> None:
        self._path, self._latest = self._path or self.shelf.reserve(origin.name), draft
        self._thread.submit(self._write, self._path, origin, draft)

    def adopt(self, path: Path) -> None:
        self._path = path
        self.shelf.hold(path)

    def drop(self) -> None:
        if self._path:
            self._latest = None
            self._thread.submit(discard, self._path).result()
            self.shelf.let_go()
            self._path = None

    def wait(self) -> None:
        self._thread.submit(int).result()

    def _write(self, path: Path, origin: Origin, draft: Draft) -> None:
        if draft is not self._latest:
            return
        encoding = [origin.encoding.codec, origin.encoding.mark.hex()]
        place = {"name": origin.name, "path": origin.path and str(origin.path), "digest": origin.digest}
        stored = {"format": _FORMAT, **place, "encoding": encoding, "text": draft.unchecked_text}
        try:
            write_atomically(path, json.dumps(stored).encode())
        except InputError as error:
            if not self._failing:
                self.failed.emit(f"Unsaved edits would not survive a crash. {error.in_file(path)}.")
            self._failing = True
        else:
            self._failing = False


def recovered(path: Path) -> tuple[Origin, Draft]:
    """Raises bad input."""
    try:
        it = json.loads(read_text(path))
        encoding = Encoding(it["encoding"][0], bytes.fromhex(it["encoding"][1]))
        return Origin(it["name"], it["path"] and Path(it["path"]), it["digest"], encoding), Draft.read(it["text"])
    except (ValueError, LookupError, TypeError):
        raise InputError("", "is not a copy of unsaved edits, or is damaged") from None
