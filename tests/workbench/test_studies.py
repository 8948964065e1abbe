import csv

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QFileDialog, QMessageBox
from pytest import approx

from betapoint_workbench.commands.outside import ConsentDialog

MARGIN = """format = 1
constants.load = 100
design.r = {{ start = 200, bounds = [100, 400] }}
random.R = {{ distribution = "normal", mean = "r", std = 30 }}
random.S = {{ distribution = "normal", mean = "load", std = 40 }}
objective.cost = "r"
limit_states.bar = {{ g = "{g}", beta = 3 }}
"""
MODEL = 'models.mine = { python = "mine.py:solve", inputs = ["R", "S"], outputs = ["margin"] }'
SCRIPT = """import pathlib, time
HERE = pathlib.Path(__file__).parent
def solve(R, S):
    (HERE / "ran").touch()
    while R > 290 and (HERE / "hang").exists():
        time.sleep(0.01)
    assert R < 235 or not (HERE / "fail").exists(), "no convergence"
    return {"margin": R - S}
"""


@pytest.fixture
def studying(engineer, tmp_path):
    (path := tmp_path / "it.toml").write_text(MARGIN.format(g="R - S"))
    engineer.open(path)
    engineer.shortcut("Ctrl+Shift+4")
    return engineer


@pytest.fixture
def outside(engineer, tmp_path):
    (tmp_path / "mine.py").write_text(SCRIPT)
    (path := tmp_path / "it.toml").write_text(MARGIN.format(g="margin") + MODEL)
    engineer.open(path)
    return engineer


def vary(engineer, name, *numbers, which=0):
    fields = engineer.window.desk.study.setup.ranges[which]
    engineer.choose(fields.name, name)
    for field, number in zip((fields.low, fields.high, fields.count), numbers, strict=True):
        field.selectAll()
        engineer.qtbot.keyClicks(field, str(number))


def finished(engineer):
    engineer.wait(lambda: engineer.window.desk.study.settled)
    engineer.window.grab()
    return engineer.window.studies.shown


def chief(results):
    return [results.value(place, results.chief).number for place in sorted(results.points)]


def consent(engineer):
    dialog = QApplication.activeModalWidget()
    assert isinstance(dialog, ConsentDialog)
    engineer.click(dialog.allow)


def test_a_click_on_the_trade_off_opens_that_point_as_the_model_and_back(studying):
    studying.shortcut("Ctrl+2")
    vary(studying, "target", 1, 3, 3)
    studying.press("start study")
    assert chief(finished(studying)) == approx([150, 200, 250], rel=1e-4)

    chart = studying.window.desk.study.figure.chart
    spot = next(it for it in chart.spots if it.place == 0)
    studying.click(chart.viewport(), chart.position_of(spot).toPoint())
    finished(studying)
    assert "target = 1" in studying.window.desk.study.point.summary.text()

    studying.document.pilot.set_pace("Full speed")
    studying.shortcut("Ctrl+Return")
    studying.rest()
    assert studying.nodes[-1].state.iterate.cost == approx(150, rel=1e-4)
    studying.shortcut("Ctrl+Shift+B")
    assert studying.document.editor.data["limit_states"]["bar"]["beta"] == 3


def test_a_map_marks_the_points_that_fail_and_is_exported(studying, monkeypatch, tmp_path):
    vary(studying, "load", 50, 150, 3)
    vary(studying, "R.std", -30, 30, 3, which=1)
    studying.press("start study")
    results = finished(studying)
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_, **__: (str(tmp_path / "it.csv"), ""))

    studying.press("export study")

    rows = list(csv.DictReader((tmp_path / "it.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert [it["status"] for it in rows] == ["failed", "analysed", "analysed"] * 3
    assert [it for it in chief(results) if it] == approx([3.75, 3, 2.5, 2, 1.25, 1], abs=1e-4)
    assert "3 without a full result" in studying.headline


def test_an_unreachable_scheduler_is_said_so(studying):
    assert not studying.fill("Ctrl+Shift+W", {"Run on": "A Dask cluster", "Scheduler": "nonsense://127.0.0.1:1"})

    studying.press("start study")

    studying.wait(lambda: "scheduler nonsense://127.0.0.1:1" in studying.headline)
    assert not studying.window.studies.all


def test_nothing_runs_until_it_is_allowed_and_return_does_not_allow_it(outside, tmp_path, qtbot):
    outside.press("run")
    dialog = QApplication.activeModalWidget()
    assert "mine.py:solve" in dialog.text.toPlainText()
    qtbot.keyClick(dialog, Qt.Key.Key_Return)
    outside.rest()
    assert not (tmp_path / "ran").exists()

    outside.document.pilot.set_pace("Full speed")
    outside.press("run")
    consent(outside)
    outside.rest()

    assert outside.nodes[-1].state.iterate.cost == approx(250, rel=1e-4)


def test_a_model_that_fails_pauses_the_run_with_nothing_lost(outside, tmp_path):
    (tmp_path / "fail").touch()
    outside.press("run")
    consent(outside)
    outside.rest()
    kept = list(outside.nodes)
    assert all(it in outside.headline for it in ("no convergence", "Its inputs: R = ")) and kept

    (tmp_path / "fail").unlink()
    outside.finish()

    assert list(outside.nodes[: len(kept)]) == kept
    assert outside.nodes[-1].state.status == "converged"


def test_a_cancelled_study_keeps_what_is_done_and_can_go_on(outside, tmp_path):
    (tmp_path / "hang").touch()
    outside.shortcut("Ctrl+Shift+4")
    vary(outside, "r", 150, 300, 2)
    outside.press("start study")
    consent(outside)
    outside.wait(lambda: bool(outside.window.studies.shown.points))

    outside.wait(outside.button("cancel study").isEnabled)
    outside.press("cancel study")
    assert chief(finished(outside)) == approx([1], abs=1e-4)
    (tmp_path / "hang").unlink()
    outside.press("continue study")

    assert chief(finished(outside)) == approx([1, 4], abs=1e-4)


def test_closing_asks_about_a_study_only_if_it_took_long(studying, monkeypatch):
    asked, studies = [], studying.window.studies
    monkeypatch.setattr(QMessageBox, "question", lambda *it: asked.append(it[2]) or QMessageBox.StandardButton.Cancel)
    studying.shortcut("F5")
    studying.wait(lambda: not studies.working)

    with monkeypatch.context() as patch:
        patch.setattr("betapoint_workbench.studies.DEAR", 0)
        studying.shortcut("Ctrl+W")
    assert len(studies.all) == 1 and "goes when the project is closed" in asked[0]

    studying.shortcut("Ctrl+W")
    assert not studying.document.opened and len(asked) == 1
