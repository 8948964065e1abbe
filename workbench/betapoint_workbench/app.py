"""Starting the workbench."""

import signal
import sys
from pathlib import Path

from PySide6.QtCore import QStandardPaths
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from betapoint.process import tune_process
from betapoint.shipped import folder
from betapoint_workbench.collector import Collector
from betapoint_workbench.document import Document
from betapoint_workbench.mishaps import Net, begin_log
from betapoint_workbench.window import MainWindow


def launch(path: Path | None) -> int:
    app = QApplication(["betapoint"])
    app.setOrganizationName("Betapoint")
    app.setApplicationName("Betapoint")
    app.setWindowIcon(QIcon(str(folder("resources") / "icon.svg")))
    data = Path(QStandardPaths.writableLocation(QStandardPaths.StandardLocation.AppLocalDataLocation))
    document = Document(data / "unsaved runs")  # first, so that the worker starts while the window is built

    signal.signal(signal.SIGINT, signal.SIG_DFL)
    begin_log(data)
    window = MainWindow(document, path)
    sys.excepthook = Net(document, window)
    tune_process()
    Collector(app)
    window.appear()
    return app.exec()
