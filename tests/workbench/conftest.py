import multiprocessing

import pytest
from PySide6.QtCore import QSettings, Qt

from betapoint_workbench.document import Document, Drive
from betapoint_workbench.window import MainWindow
from support import case_path


class Engineer:
    """Works the window by mouse and keyboard."""

    def __init__(self, qtbot, window):
        self.qtbot, self.window, self.document = qtbot, window, window.document

    @property
    def page(self):
        return self.window.page

    @property
    def headline(self):
        return self.window.banner.label.text()

    def click(self, widget, *position):
        self.qtbot.mouseClick(widget, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier, *position)

    def button(self, name):
        return self.window.toolbar.widgetForAction(self.window.commands[name])

    def press(self, name):
        assert self.button(name).isEnabled()
        self.click(self.button(name))

    def shortcut(self, keys):
        self.qtbot.keySequence(self.window, keys)

    def choose(self, box, text):
        while box.currentText() != text:
            self.qtbot.keyClick(box, Qt.Key.Key_Down if box.findText(text) > box.currentIndex() else Qt.Key.Key_Up)

    def wait(self, condition):
        self.qtbot.waitUntil(condition, timeout=60_000)

    def rest(self):
        self.wait(lambda: self.document.drive == Drive.REST)
        self.window.grab()  # paints every panel

    def open(self, project):
        self.document.open(case_path(project) if isinstance(project, str) else project)
        self.rest()

    def finish(self):
        self.choose(self.window.toolbar.pace, "Full speed")
        self.press("run")
        self.rest()

    def click_row(self, table, item):
        index = table.model().index(table.row_of(item), 0)
        table.scrollTo(index)
        self.click(table.viewport(), table.visualRect(index).center())

    def cell(self, table, item, column):
        return table.model().index(table.row_of(item), column).data()


@pytest.fixture
def engineer(qtbot, tmp_path):
    QSettings.setDefaultFormat(QSettings.Format.IniFormat)
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(tmp_path))
    window = MainWindow(Document())
    window.resize(1366, 768)
    with qtbot.waitActive(window):
        window.show()
        window.activateWindow()
    yield Engineer(qtbot, window)
    window.close()
    window.deleteLater()
    assert not multiprocessing.active_children()
