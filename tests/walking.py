"""A seeded random walk through the real window: commands, clicks, keys and edits in any order, during runs too.

python tests/walking.py 2000 [SEED]
"""

import faulthandler
import gc
import random
import shutil
import sys
import time
import traceback
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from PySide6.QtCore import QEvent, QPoint, QSettings, Qt, QTimer
from PySide6.QtGui import QDesktopServices
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractItemView, QApplication, QFileDialog, QLineEdit, QMessageBox, QTableView, QWidget

from betapoint.shipped import samples

SAMPLES = ["jacket", "short-column", "portal-frame", "truss-25-rbdo-catalogue", "rc-beam-7", "truss-10-rbdo-frequency"]
OFTEN = {"run": 12, "step": 8, "pause": 8, "restart": 4, "undo": 4, "undo edit": 5, "optimise model": 6, "open": 4}
OFTEN |= {"to Model": 6, "to Optimise": 8, "to Analyse": 3, "start study": 4}
NEVER = {"quit", "workers", "log", "allow"}  # the others would reach beyond the walk's own folder
TYPED = ["3", "0", "-1", "0.5", "2.5", "1e9", "x", "a1", "1/0", "", "<b>"]
KEYS = [
    getattr(Qt.Key, f"Key_{it}") for it in ("Up", "Down", "Left", "Right", "Tab", "Space", "Delete", "Escape", "End")
]


class Walk:
    def __init__(self, window, folder, seed):
        self.window, self.folder, self.dice, self.faults, self.done = window, folder, random.Random(seed), [], []
        for name in SAMPLES:
            shutil.copy(samples()[name], folder)
        window.document.pilot.solver.faulted.connect(lambda fault: self.faults.append(fault.details))

    def go(self, count, patience=None):
        """With `patience`, an action that takes more seconds ends the process, and says where."""
        dice, answers = self.dice, QMessageBox.StandardButton
        with (
            patch.object(QFileDialog, "getOpenFileName", lambda *_: (self._to_read(), "")),
            patch.object(QFileDialog, "getOpenFileNames", lambda *_: ([self._to_read()], "")),
            patch.object(QFileDialog, "getSaveFileName", lambda *_: (str(self.folder / f"own{dice.randrange(9)}"), "")),
            patch.object(
                QMessageBox, "question", lambda *_: dice.choice([answers.Discard] * 3 + [answers.Save, answers.Cancel])
            ),
            patch.object(QDesktopServices, "openUrl", lambda _: True),
            patch.object(QMessageBox, "exec", lambda box: box.deleteLater() or dice.choice([answers.Yes, answers.No])),
            patch.object(sys, "excepthook", lambda *fault: self._note("".join(traceback.format_exception(*fault)))),
        ):
            for _ in range(count):
                if patience:
                    faulthandler.dump_traceback_later(patience, exit=True)
                dice.choices([self._command, self._click, self._type, self._key], [10, 5, 2, 1])[0]()
                self._wait(dice.choice([0, 0, 0, 0.01, 0.03, 0.15]))
                self._leave_dialogs()
                if (notice := self.window.document.notice) and "internal error" in notice.text:
                    self._note(notice.details)
                    self.window.document.report(None)

    def _note(self, details):
        self.faults.append(f"after {self.done[-6:]}\n{details}")

    def _to_read(self):
        own = [path for path in self.folder.iterdir() if path.is_file()]
        return str(self.dice.choice(sorted(own)))

    def _command(self):
        names = [name for name, it in self.window.commands.items() if it.isEnabled() and name not in NEVER]
        self.done.append(name := self.dice.choices(names, [OFTEN.get(it, 1) for it in names])[0])
        if name == "context":  # Qt's own menu of a plot waits there until it is closed
            QTimer.singleShot(30, lambda: (menu := QApplication.activePopupWidget()) and menu.close())
        self.window.commands[name].trigger()

    def _click(self):
        """Below the toolbar, whose buttons are the commands."""
        area = self.window.centralWidget()
        spot = QPoint(self.dice.randrange(area.width()), self.dice.randrange(50, area.height()))
        if (widget := area.childAt(spot)) and self.window.document.editor.draft:
            self.done.append(f"click on {type(widget.parent()).__name__}")
            QTest.mouseClick(widget, Qt.MouseButton.LeftButton, pos=widget.mapFrom(area, spot))

    def _type(self):
        tables = [it for it in self.window.findChildren(QAbstractItemView) if it.isVisible() and it.model().rowCount()]
        if tables and self.window.document.editor.draft:
            model = (table := self.dice.choice(tables)).model()
            self.done.append(f"type into {type(table).__name__}")
            table.setFocus()
            table.setCurrentIndex(
                model.index(
                    self.dice.randrange(model.rowCount()),
                    self.dice.randrange(model.columnCount() if isinstance(table, QTableView) else 1),
                )
            )
            for key in (*self.dice.choice(TYPED), Qt.Key.Key_Return):
                QTest.keyClick(self.window.focusWidget() or self.window, key)

    def _key(self):
        self.done.append(key := self.dice.choice(KEYS))
        QTest.keyClick(self.window.focusWidget() or self.window, key)

    def _leave_dialogs(self):
        for attempt in range(6):
            if not (dialog := QApplication.activePopupWidget() or QApplication.activeModalWidget()):
                return
            if attempt < 2 and self.dice.random() < 0.8:
                for field in (it for it in dialog.findChildren(QLineEdit) if self.dice.random() < 0.3):
                    field.setText(self.dice.choice(TYPED))
                QTest.keyClick(dialog, Qt.Key.Key_Return)
            else:
                dialog.close()
            self._wait(0)

    @staticmethod
    def _wait(seconds):
        end = time.monotonic() + seconds
        QApplication.processEvents()
        while time.monotonic() < end:
            time.sleep(0.003)
            QApplication.processEvents()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def main(count, seed=0):
    import psutil

    from betapoint_workbench.collector import Collector
    from betapoint_workbench.document import Document
    from betapoint_workbench.window import MainWindow

    faulthandler.enable()
    app, me = QApplication([]), psutil.Process()
    Collector(app)
    with TemporaryDirectory() as folder:
        QSettings.setDefaultFormat(QSettings.Format.IniFormat)
        QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, f"{folder}/settings")
        window = MainWindow(document := Document(Path(folder, "unsaved")))
        window.resize(1366, 768)
        window.show()
        walk = Walk(window, Path(folder), seed)
        for part in range(1, 6):  # memory is compared at the start page
            document.open(Path(folder, "jacket.toml"))
            walk.go(count // 5, patience=20)
            document.close_project()
            app.sendPostedEvents(None, QEvent.Type.DeferredDelete)
            gc.collect()
            held = f"{len(window.findChildren(QWidget))} widgets, {len(gc.get_objects()):,} objects"
            print(f"{part * count // 5} actions: {me.memory_info().rss / 1e6:.0f} MB, {held}", flush=True)
        with patch.object(QMessageBox, "question", lambda *_: QMessageBox.StandardButton.Discard):
            window.close()
        QTimer.singleShot(0, app.quit)
        app.exec()
    time.sleep(1)
    strays = [it.cmdline() for it in me.children(recursive=True) if "resource_tracker" not in " ".join(it.cmdline())]
    print(*{it.rpartition("File")[2]: it for it in walk.faults}.values(), sep="\n")
    print(f"{len(walk.faults)} exceptions, {len(strays)} stray processes", *strays)
    return bool(walk.faults or strays)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
