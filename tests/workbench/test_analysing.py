import csv
from xml.etree import ElementTree

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication, QFileDialog
from pytest import approx

from support import STANDARD, case_path, command

BETA, VERIFY = 1, 4  # columns


def analyse_by(engineer, title):
    engineer.choose(engineer.window.toolbars[1].method, title)
    engineer.press("analyse")
    return engineer.analysed()


def open_to_analyse(engineer, project):
    engineer.open(project)
    engineer.shortcut("Ctrl+Shift+2")
    return engineer.analysed()


def test_each_method_gives_the_command_lines_result(engineer):
    open_to_analyse(engineer, "rc-beam-7")

    for title, method in (
        ("SORM", "sorm"),
        ("MVFO", "mvfo"),
        ("Importance sampling", "is"),
        ("Subset simulation", "subset"),
    ):
        page = analyse_by(engineer, title)
        expected = command("analyze", "rc-beam-7", "--method", method, "--json").json["limit_states"]["bending"]
        assert page.results.findings[0].result.beta == expected["beta"] and engineer.headline.startswith(title)

    assert "±" in engineer.cell(page.results.table, 0, BETA) and "FORM: 3.413" in page.results.details.text()
    engineer.click_tab(page.pages, "Sampling")
    assert len(page.sampling.chart.listDataItems()) == 4, "the band's edges, the estimate and FORM"


def test_the_slice_shows_both_design_points_and_reads_out_under_the_cursor(engineer, qtbot):
    open_to_analyse(engineer, "two-design-points")
    assert not engineer.fill("Ctrl+Shift+O", {"Global search": "inside-out", "Start point": "X = 12; Y = 15"})

    page = analyse_by(engineer, "Global search")

    picture, chart = engineer.window.inspector.picture, page.limit_state.slice.chart
    assert "Proved: β ≥ 2.21" in page.results.details.text()
    assert np.linalg.norm(picture.points, axis=1) == approx([2.2205, 3.534], abs=1e-3)
    assert picture.path.u[0] == approx([-2, 10 / 3]) and page.limit_state.convergence.remark.isVisible()
    for point, words in ((1.3 * picture.points[0], "fails"), (0.5 * picture.points[0], "safe")):
        qtbot.mouseMove(chart.viewport(), chart.mapFromScene(chart.getPlotItem().vb.mapViewToScene(QPointF(*point))))
        engineer.wait(lambda words=words: chart.readout.text().endswith(words))


def test_the_table_filters_and_its_selection_chooses_what_is_shown(engineer, qtbot):
    page = open_to_analyse(engineer, "jacket")

    qtbot.keyClicks(page.results.filter, "LEG_4")
    engineer.click_row(page.results.table, 0)
    engineer.analysed()

    point = page.limit_state.point
    assert [it.result.name for it in page.results.findings] == ["corner_leg_4"]
    assert (point.alpha.bars[0].name, point.alpha.bars[0].text) == ("Wind", "+0.62") and len(point.tornado.bars) == 36
    assert "β < 0" in point.tornado.heading
    engineer.choose(page.limit_state.slice.up, "E")
    engineer.analysed()
    assert engineer.window.inspector.picture.slice.axes[1] == 10


def test_the_heat_map_follows_the_iteration_and_old_results_never_stay(engineer):
    engineer.open("short-column")
    engineer.finish()
    engineer.shortcut("Ctrl+Shift+2")
    page = analyse_by(engineer, "SORM")
    engineer.click_tab(page.pages, "Heat map")
    assert page.heat.design.values[0] == approx(0.1 * np.array([0.699672 * 8.668, 0.312148 * 25]), rel=0.01)

    engineer.shortcut("Alt+Left")
    assert engineer.analysed().results.findings[0].curvatures is None, "SORM was of another iteration"
    engineer.click(page.timeline.lanes, page.timeline.lanes.centre_of(engineer.nodes[0]).toPoint())
    engineer.analysed()

    assert engineer.cell(page.results.table, 0, BETA) == "-3.078" and engineer.headline.startswith("FORM, at the start")
    assert page.heat.random.values[0] == approx([0.700, 0.661, -0.270], abs=2e-3)


def test_verify_says_what_is_wrong_and_one_click_optimises_again(engineer, tmp_path):
    (path := tmp_path / "p.toml").write_text(f"""
        format = 1
        design.d = {{ start = 6, bounds = [1, 9] }}
        random = {{ x = {STANDARD}, y = {STANDARD} }}
        objective.cost = "d"
        limit_states.it = {{ g = "d - x - 0.1*y^2", beta = 3 }}
    """)
    engineer.open(path)
    engineer.finish()

    engineer.press("verify")
    page = engineer.analysed()
    assert engineer.cell(page.results.table, 0, VERIFY) == "doubted"
    assert "FORM is optimistic: 3.00 against 2.8" in page.results.details.text()
    engineer.click(engineer.window.banner.buttons["improve"])
    engineer.rest()
    assert engineer.headline.startswith("Converged")
    engineer.press("verify")
    engineer.analysed()

    assert engineer.window.inspector.verdicts["it"].beta == approx(3, abs=0.06)
    assert not engineer.window.banner.buttons["improve"].isVisible()


def test_sampling_is_seen_under_way_and_can_be_cancelled(engineer):
    page = open_to_analyse(engineer, "jacket")
    engineer.choose(engineer.window.toolbars[1].method, "Monte Carlo")

    engineer.press("analyse")
    engineer.wait(lambda: page.pages.front is page.sampling and bool(page.sampling.chart.listDataItems()))
    engineer.press("cancel")

    assert engineer.analysed().results.findings[0].estimate is None and engineer.headline.startswith("FORM")


def test_the_structure_deforms_and_a_click_adds_a_limit_state(engineer, qtbot):
    page = open_to_analyse(engineer, "truss-23-bridge")
    engineer.click_tab(page.pages, "Structure")
    statics, fea = page.statics, command("fea", "truss-23-bridge", "--json").json["combinations"]["all"]
    assert statics.loaded.stress == approx(list(fea["stresses"].values()))
    engineer.choose(statics.place, "at the design point")
    assert np.nanmax(statics.loaded.utilisation) == approx(1, abs=1e-3)

    start, end = statics.view.screen_points()[statics.view.scene.shape.ends[2]]
    qtbot.mouseClick(statics.view, Qt.MouseButton.LeftButton, pos=QPointF(*(start + end) / 2).toPoint())
    engineer.enter(QApplication.activeModalWidget().fields["Limit"], "450e6")
    engineer.analysed()

    assert [it.result.name for it in page.results.findings] == ["midspan", "member_3"]
    assert page.results.findings[1].converged


@pytest.mark.parametrize("kind", ["png", "svg", "csv"])
def test_every_plot_saves_as_a_picture_and_as_a_table(engineer, kind, tmp_path, monkeypatch):
    (project := tmp_path / "p.toml").write_text(case_path("truss-10-rbdo").read_text().replace("\ntip =", '\n"=tip" ='))
    page, path = open_to_analyse(engineer, project), tmp_path / f"plot.{kind}"
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(path), ""))
    one = page.limit_state
    plots = {
        "Limit state": [
            one.slice.chart,
            one.convergence.chart,
            one.point.alpha,
            one.point.tornado,
            engineer.page.plots[1].plot,
        ],
        "Structure": [page.statics.view],
        "System": [page.system.correlation],
        "Heat map": [page.heat.design],
    }

    for tab, widgets in plots.items():
        engineer.click_tab(page.pages, tab)
        for widget in widgets:
            path.unlink(missing_ok=True)
            next(action for action in widget.actions() if kind.upper() in action.text()).trigger()
            if kind == "png":
                assert QImage(str(path)).size() == widget.size()
            elif kind == "svg":
                assert len(list(ElementTree.parse(path).iter())) > 20
            else:
                rows = list(csv.reader(path.read_text(encoding="utf-8-sig").splitlines()))
                assert len(rows) > 1 and not any(cell.startswith("=") for row in rows for cell in row)
    assert kind != "csv" or "'=tip" in [row[0] for row in rows]


def test_a_limit_states_method_is_chosen_in_the_run(engineer):
    engineer.open("short-column")
    table = engineer.page.limit_states.table
    engineer.click(table.viewport(), QPoint(10, 8))

    engineer.fill("Ctrl+M", {"Method": "SORM"})
    engineer.finish()

    final = engineer.document.shown.assessment
    assert engineer.cell(table, 0, 5) == "SORM ▾" and final.lowest.second_order and final.cost < 216.5
