"""Starting the workbench."""

import signal
import sys
import traceback
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QStandardPaths
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from betapoint.process import tune_process
from betapoint.shipped import folder
from betapoint_workbench.document import Document
from betapoint_workbench.session import Notice
from betapoint_workbench.window import MainWindow


def launch(path: Path | None) -> int:
    app = QApplication(["betapoint"])
    app.setOrganizationName("Betapoint")
    app.setApplicationName("Betapoint")
    app.setWindowIcon(QIcon(str(folder("resources") / "icon.svg")))
    data = Path(QStandardPaths.writableLocation(QStandardPaths.StandardLocation.AppLocalDataLocation))
    document = Document(data / "unsaved runs")  # first, so that the worker starts while the window is built

    def report(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        sys.excepthook = sys.__excepthook__  # in case it is the reporting that fails
        sys.__excepthook__(kind, error, trace)
        details = "".join(traceback.format_exception(error))
        document.report(Notice(f"Betapoint met an internal error ({kind.__name__}: {error}).", details))
        sys.excepthook = report

    sys.excepthook = report
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    window = MainWindow(document, path)
    tune_process()
    window.show()
    return app.exec()
