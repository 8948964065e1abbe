import shutil
import subprocess
import sys

from PySide6.QtWidgets import QFileDialog

from support import command

CRASH = """
import os, sys
from pathlib import Path
from betapoint.runs.storage import read_run
from betapoint_workbench.keeper import Keeper

keeper, run = Keeper(Path(sys.argv[1])), read_run(Path(sys.argv[2]))
keeper.keep(run)
keeper.secure(run)
os._exit(9)
"""


def save_as(engineer, monkeypatch, path):
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(path), ""))
    engineer.shortcut("Ctrl+Alt+S")


def test_a_saved_run_goes_on_from_the_command_line_and_back_in_the_window(engineer, monkeypatch, tmp_path):
    engineer.open("jacket")
    engineer.steps(2)
    save_as(engineer, monkeypatch, path := tmp_path / "mine.bprun")
    engineer.steps(1)
    engineer.fill("Ctrl+F2", {"Name": "Monday"})
    engineer.shortcut("Ctrl+W")
    assert not engineer.page.unsaved.isVisible()

    command("resume", path, "--max-iterations", 2)
    engineer.open(path)

    assert (len(engineer.nodes), engineer.document.position.run.branches) == (6, ("Monday",))
    engineer.finish()
    assert engineer.document.shown.assessment.cost == command("optimize", "jacket", "--json").json["cost"]


def test_a_run_that_was_never_saved_is_on_the_start_page(engineer):
    engineer.open("short-column")
    engineer.steps(2)

    engineer.shortcut("Ctrl+W")
    engineer.click(engineer.page.unsaved.open)

    assert len(engineer.nodes) == 3 and engineer.window.saved.text() == "unsaved run"
    engineer.shortcut("Ctrl+W")
    engineer.click(engineer.page.unsaved.discard)
    assert not engineer.page.unsaved.isVisible() and not engineer.document.unsaved()


def test_after_a_crash_the_run_is_offered_but_not_one_that_is_open_elsewhere(launch, tmp_path):
    command("optimize", "short-column", "--max-iterations", 2, "--out", run := tmp_path / "it.bprun")
    assert subprocess.run([sys.executable, "-c", CRASH, tmp_path / "unsaved", run], check=False).returncode == 9

    engineer = launch()
    assert "did not close properly" in engineer.headline
    engineer.click(engineer.window.banner.buttons["recover"])
    engineer.finish()

    assert engineer.headline.startswith("Converged")
    assert not launch().page.unsaved.isVisible()


def test_a_file_that_can_no_longer_be_written_gives_a_message_and_loses_nothing(engineer, monkeypatch, tmp_path):
    (folder := tmp_path / "stick").mkdir()
    engineer.open("short-column")
    save_as(engineer, monkeypatch, folder / "mine.bprun")
    shutil.rmtree(folder)

    engineer.finish()

    engineer.wait(lambda: "goes on in memory" in engineer.headline)
    count = len(engineer.nodes)
    assert engineer.document.shown.state.status == "converged"
    engineer.shortcut("Ctrl+W")
    engineer.click(engineer.page.unsaved.open)
    assert len(engineer.nodes) == count


def test_a_damaged_run_is_refused_and_the_open_one_stays(engineer, tmp_path):
    (path := tmp_path / "it.bprun").write_bytes(b"no run")
    engineer.open("short-column")

    engineer.open(path)

    assert "not a Betapoint run file" in engineer.headline and engineer.document.opened.title == "Short column"


def test_a_run_that_goes_on_behind_the_dialog_is_saved_whole(engineer, monkeypatch, tmp_path):
    def choose_slowly(*_):
        engineer.rest()
        return str(tmp_path / "mine.bprun"), ""

    engineer.open("short-column")
    monkeypatch.setattr(QFileDialog, "getSaveFileName", choose_slowly)
    engineer.press("run")

    engineer.shortcut("Ctrl+Alt+S")

    assert command("history", tmp_path / "mine.bprun", "--json").json["iterations"][-1]["status"] == "converged"
    assert "Saved as" in engineer.headline and "Converged" in engineer.headline
