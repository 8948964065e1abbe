"""The log file, and what happens when the window meets an exception."""

import faulthandler
import logging
import platform
import sys
import traceback
from contextlib import suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import Qt, qVersion
from PySide6.QtWidgets import QMessageBox, QWidget

from betapoint import __version__
from betapoint.model.errors import shorten
from betapoint_workbench.document import Document

log = logging.getLogger("betapoint")


def begin_log(folder: Path) -> None:
    """A folder that cannot be written must not keep the window from opening."""
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        file = RotatingFileHandler(folder / "betapoint.log", maxBytes=1_000_000, backupCount=1, encoding="utf-8")
        file.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
        log.addHandler(file)
        faulthandler.enable((folder / "crashes.log").open("a"))  # for good, so not the file that is rotated
    log.setLevel(logging.INFO)
    log.info("Betapoint %s, Python %s, Qt %s, %s", __version__, platform.python_version(), qVersion(), sys.platform)


def log_file() -> Path | None:
    return next((Path(it.baseFilename) for it in log.handlers if isinstance(it, RotatingFileHandler)), None)


class Net:
    """Logs what the engineer is told, and serves as `sys.excepthook`."""

    def __init__(self, document: Document, window: QWidget) -> None:
        self._document, self._window = document, window
        self._logged: object = None
        self._seen: set[str] = set()
        self._open = False
        document.activity_changed.connect(self._log_notice)
        document.file_changed.connect(lambda: log.info("open: %s", document.editor.origin.path))

    def __call__(self, kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        details = "".join(traceback.format_exception(kind, error, trace))
        if details in self._seen:  # one that comes with every painting must leave the window usable
            return
        self._seen.add(details)
        log.error("internal error\n%s", details)
        with suppress(Exception):  # it may be what has failed
            self._document.pause()
            self._document.editor.backup.wait()
            self._document.keeper.secure(self._document.position.run)
        if not self._open:
            self._tell(f"{kind.__name__}: {shorten(str(error), 200)}", details)

    def _tell(self, summary: str, details: str) -> None:
        text = (
            f"Betapoint met an internal error ({summary}).\n\nYour model and your run are kept, and you can go on. If "
            "the window misbehaves, save and start it again." + f"\n\nThe log is {log_file()}" * bool(log_file())
        )
        box = QMessageBox(QMessageBox.Icon.Warning, "Internal error", text, QMessageBox.StandardButton.Ok, self._window)
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setDetailedText(details)
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.finished.connect(lambda: setattr(self, "_open", False))
        self._open = True
        box.open()

    def _log_notice(self) -> None:
        if (notice := self._document.notice) and notice is not self._logged:
            self._logged = notice
            log.log(logging.INFO if notice.good else logging.WARNING, "%s", f"{notice.text}\n{notice.details}".strip())
