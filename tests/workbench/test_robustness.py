import logging
import threading
from concurrent.futures import ThreadPoolExecutor

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from betapoint_workbench import backup, mishaps
from betapoint_workbench.widgets.manual import Manual
from modeller import BARS
from walking import Walk


def test_a_random_walk_meets_no_exception(engineer, tmp_path):
    (folder := tmp_path / "walk").mkdir()
    walk = Walk(engineer.window, folder, seed=1)
    engineer.open(folder / "short-column.toml")

    walk.go(40)

    assert walk.faults == []


def test_an_exception_is_logged_and_shown_once_and_the_edits_are_on_disk(me, tmp_path, monkeypatch):
    monkeypatch.setattr(mishaps, "log", logging.Logger("test"))
    monkeypatch.setattr("faulthandler.enable", lambda file: file.close())
    mishaps.begin_log(tmp_path / "data")
    net = mishaps.Net(me.engineer.document, me.window)
    me.open(BARS)
    me.edit("7")

    net(KeyError, KeyError("<odd>"), None)
    box = QApplication.activeModalWidget()
    assert "KeyError: '<odd>'" in box.text()
    me.qtbot.keyClick(box, Qt.Key.Key_Return)
    net(KeyError, KeyError("<odd>"), None)

    assert QApplication.activeModalWidget() is None
    assert (tmp_path / "data/betapoint.log").read_text(encoding="utf-8").count("KeyError: '<odd>'") == 1
    [copy] = (tmp_path / "unsaved").glob(f"*{backup.SUFFIX}")
    assert backup.recovered(copy)[1].data["constants"]["A"] == 7
    mishaps.log.handlers[0].close()


def test_help_opens_the_manual_at_the_workspace_and_finds_words_on_other_pages(engineer, qtbot):
    engineer.open("short-column")
    engineer.shortcut("Ctrl+Shift+2")
    engineer.shortcut("F1")
    manual = engineer.window.findChild(Manual)
    assert (manual.page, manual.text.textCursor().block().text()) == ("analysis.md", "The workspace")

    engineer.enter(manual.search, "corotational")

    assert (manual.page, manual.text.textCursor().selectedText()) == ("outside-models.md", "corotational")


def test_garbage_of_any_thread_is_collected_on_the_windows(qtbot):
    where = set()

    class Knot:
        def __init__(self):
            self.me = self

        def __del__(self):
            where.add(threading.current_thread())

    with ThreadPoolExecutor(1) as pool:
        pool.submit(lambda: all(Knot() for _ in range(20_000))).result()
    qtbot.waitUntil(lambda: bool(where))

    assert where == {threading.main_thread()}
