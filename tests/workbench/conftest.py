import multiprocessing
import sys

import pytest
from PySide6.QtCore import QEvent, QSettings, Qt
from PySide6.QtWidgets import QApplication, QCheckBox, QComboBox

from betapoint_workbench import solver
from betapoint_workbench.collector import Collector
from betapoint_workbench.document import Document
from betapoint_workbench.pilot import Drive
from betapoint_workbench.window import MainWindow
from modeller import Modeller
from support import case_path


class Engineer:
    """Works the window by mouse and keyboard."""

    def __init__(self, qtbot, window):
        self.qtbot, self.window, self.document = qtbot, window, window.document

    @property
    def page(self):
        return self.window.desk.page

    @property
    def headline(self):
        return self.window.banner.label.text()

    @property
    def nodes(self):
        return self.document.position.run.nodes

    def click(self, widget, *position, holding=Qt.KeyboardModifier.NoModifier):
        self.qtbot.mouseClick(widget, Qt.MouseButton.LeftButton, holding, *position)
        self.settle()

    def button(self, name):
        bar = next(it for it in self.window.toolbars if it.isVisible())
        return bar.widgetForAction(self.window.commands[name])

    def press(self, name):
        assert self.button(name).isEnabled()
        self.click(self.button(name))

    def activate(self):
        self.window.activateWindow()  # with no window manager, nothing else does after a menu or a form
        self.wait(self.window.isActiveWindow)

    def shortcut(self, keys):
        self.activate()
        self.qtbot.keySequence(self.window, keys)
        self.settle()

    def settle(self):
        """Until every panel shows the document; but a run that is under way must not get ahead of the test."""
        self.wait(lambda: self.document.pilot.moving or getattr(self.page, "settled", True))

    def choose(self, box, text):
        while box.currentText() != text:
            self.qtbot.keyClick(box, Qt.Key.Key_Down if box.findText(text) > box.currentIndex() else Qt.Key.Key_Up)

    def wait(self, condition):
        self.qtbot.waitUntil(condition, timeout=60_000)

    def rest(self):
        self.wait(lambda: self.document.pilot.drive == Drive.REST and getattr(self.page, "settled", True))
        self.window.grab()  # paints every panel

    def open(self, project):
        self.document.open(case_path(project) if isinstance(project, str) else project)
        self.rest()

    def analysed(self):
        """The Analyse workspace, once it has nothing more to do."""
        self.rest()
        self.wait(lambda: self.window.desk.analyse.settled)
        self.window.grab()
        return self.window.desk.analyse

    def steps(self, count):
        for _ in range(count):
            self.press("step")
            self.rest()

    def finish(self):
        self.choose(self.window.toolbar.pace, "Full speed")
        self.press("run")
        self.rest()

    def place(self, table, item, column):
        index = table.model().index(table.row_of(item), column)
        table.scrollTo(index)
        return table.visualRect(index).center()

    def click_row(self, table, item, column=0, **how):
        self.click(table.viewport(), self.place(table, item, column), **how)

    def type_into(self, table, item, column, text):
        self.click_row(table, item, column)
        self.qtbot.mouseDClick(table.viewport(), Qt.MouseButton.LeftButton, pos=self.place(table, item, column))
        self.enter(table.focusWidget(), text)

    def enter(self, field, text):
        field.selectAll()
        self.qtbot.keyClicks(field, text)
        self.qtbot.keyClick(field, Qt.Key.Key_Return)
        QApplication.processEvents()

    def click_iteration(self, id):
        lanes = self.page.timeline.lanes
        self.click(lanes, lanes.centre_of(self.nodes[id]).toPoint())

    def click_tab(self, tabs, title):
        index = [tabs.bar.tabText(index) for index in range(tabs.bar.count())].index(title)
        self.click(tabs.bar, tabs.bar.tabRect(index).center())

    def fill(self, keys, entries):
        """Opens a form by its shortcut, fills it in and confirms. Returns why it was refused, if it was."""
        self.shortcut(keys)
        return self.confirm(entries)

    def confirm(self, entries):
        form = QApplication.activeModalWidget()
        for label, value in entries.items():
            if isinstance(field := form.fields[label], QComboBox) and field.isEditable():
                field.lineEdit().selectAll()
                self.qtbot.keyClicks(field, value)
            elif isinstance(field, QComboBox):
                self.choose(field, value)
            elif isinstance(field, QCheckBox):
                self.qtbot.keyClick(field, Qt.Key.Key_Space)
            else:
                field.selectAll()
                self.qtbot.keyClicks(field, value)
        self.qtbot.keyClick(form, Qt.Key.Key_Return)
        refusal = form.problem.text() if form.isVisible() else ""
        form.close()
        self.rest()
        return refusal

    def cell(self, table, item, column):
        return table.model().index(table.row_of(item), column).data()


@pytest.fixture(scope="module", autouse=True)
def collector(qapp):
    """As in the workbench, or the threads of pytest and Dask would destroy the windows of earlier tests."""
    collector = Collector()
    yield
    qapp.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    collector.release()


@pytest.fixture
def launch(qtbot, tmp_path, monkeypatch, request):
    """Starts the workbench, with settings and unsaved runs of the test's own.

    Unless the test is marked, its workers are forked from a process that has loaded the engine, to save time.
    """
    if sys.platform == "linux" and not request.node.get_closest_marker("spawning"):
        forking = multiprocessing.get_context("forkserver")
        forking.set_forkserver_preload(["betapoint_workbench.inquiries", "scipy.optimize", "highspy", "pytest"])
        monkeypatch.setattr(solver, "_SPAWN", forking)
    QSettings.setDefaultFormat(QSettings.Format.IniFormat)
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(tmp_path))
    windows = []

    def start():
        windows.append(window := MainWindow(Document(tmp_path / "unsaved")))
        window.resize(1366, 768)
        with qtbot.waitActive(window):
            window.show()
            window.activateWindow()
        return Engineer(qtbot, window)

    yield start
    for window in windows:
        window.inspector.shut_down()
        window.studies.shut_down()
        window.document.shut_down()
        window.hide()
        window.deleteLater()
    assert not [it for it in multiprocessing.active_children() if "Dask" not in it.name]


@pytest.fixture
def engineer(launch):
    return launch()


@pytest.fixture
def me(engineer, monkeypatch, tmp_path):
    return Modeller(engineer, monkeypatch, tmp_path)
