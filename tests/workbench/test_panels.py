import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QTextDocument, QWheelEvent
from PySide6.QtWidgets import QApplication, QFileDialog
from pytest import approx

from betapoint.shipped import samples
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.grading import Grade
from support import STANDARD, case_path

LEFT = Qt.MouseButton.LeftButton
CORNER_LEG_4 = 4  # among the jacket's limit states; it is on the fourth member


def test_every_sample_has_a_card_and_fits_a_small_screen(engineer):
    assert engineer.page.samples.count() == len(samples())
    for name in samples().keys() - {"outside-cantilever"}:  # which waits for consent
        engineer.open(name)
        assert engineer.document.shown.state.assessment.converged
        assert engineer.window.minimumSizeHint().width() <= 1366 and engineer.window.minimumSizeHint().height() <= 700


def test_a_project_is_opened_from_the_start_page_by_keys(engineer, qtbot, monkeypatch):
    qtbot.keyClick(engineer.page.samples, Qt.Key.Key_Right)
    qtbot.keyClick(engineer.page.samples, Qt.Key.Key_Return)
    assert engineer.document.opened.path.stem.startswith("jacket")

    engineer.shortcut("Ctrl+W")
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(case_path("rp-8")), ""))
    engineer.shortcut("Ctrl+O")
    assert engineer.window.windowTitle().startswith("RP8")


def test_a_problem_without_a_structure_has_no_hole_for_one(engineer):
    engineer.open("short-column")
    page = engineer.page
    assert page.structure is None
    assert page.advice.mapTo(page, page.advice.rect().topRight()).x() >= page.width() - 2
    engineer.click_tab(page.variables, "Random")
    assert engineer.cell(page.random.table, 0, 2) == "239.13"


def test_a_project_without_design_variables_is_analysed_only(engineer):
    engineer.open("truss-23-bridge")
    assert engineer.cell(engineer.analysed().results.table, 0, 1) == "3.172"
    engineer.shortcut("Ctrl+Shift+3")
    assert engineer.cell(engineer.page.limit_states.table, 0, 2) == "3.172"
    assert not engineer.button("run").isEnabled() and "no design variables" in engineer.headline


def test_the_panels_follow_the_run_and_look_back(engineer):
    engineer.open("jacket")
    page, document = engineer.page, engineer.document
    table, view = page.limit_states.table, page.structure.view
    engineer.finish()

    cost, beta, _, sizes, shape, _ = (panel.plot.values for panel in page.plots)
    assert (cost[0, 0], cost[-1, 0]) == approx((289.619, 278.007), abs=2e-3)
    assert (beta.shape[1], sizes.shape[1], shape.shape[1]) == (24, 6, 2) and beta[-1].min() == approx(3.7, abs=1e-3)
    assert view.scene.member_grades[3] == Grade.TIGHT and view.scene.shape.area[3] == approx(0.3646, abs=2e-3)
    assert view.scene.shape.points[6, 2] == shape[-1, 0]

    engineer.click_iteration(0)
    assert engineer.cell(table, CORNER_LEG_4, 2) == "≈ -0.14" and view.scene.member_grades[3] == Grade.SHORT
    assert view.scene.shape.points[6, 2] == 25 and engineer.headline.startswith("Looking back")

    engineer.shortcut("Alt+Right")
    assert document.shown.state.number == 1
    assert engineer.cell(table, CORNER_LEG_4, 2).startswith("≈"), "an index from a loose search is marked"


def test_a_selection_made_anywhere_shows_everywhere(engineer):
    engineer.open("jacket")
    page, document = engineer.page, engineer.document
    table, view, plot = page.limit_states.table, page.structure.view, page.plots[1].plot

    engineer.click_row(table, CORNER_LEG_4)
    assert view.scene.lit_members == [3] and "corner_leg_4" in page.sensitivity.title.text()
    assert (page.sensitivity.alpha.bars[0].name, page.sensitivity.alpha.bars[0].length) == (
        "Wind",
        approx(0.62, abs=0.01),
    )

    start, end = view.screen_points()[view.scene.shape.ends[0]]
    engineer.click(view, QPointF(*(start + end) / 2).toPoint())
    assert document.selection.items[0].name == "corner_leg_1"
    assert table.selectionModel().selectedRows()[0].data() == "corner_leg_1"

    engineer.click(plot.viewport(), plot.position_of(0, -0.14))
    assert document.selection.items == (("limit_states", "corner_leg_4"),)

    engineer.click(view, QPoint(2, 2))
    assert not document.selection.items and not table.selectionModel().hasSelection()

    engineer.click_row(page.design.table, 6)
    assert view.scene.lit_nodes == list(range(6, 12)), "z1 moves the nodes of the first deck"


def test_the_structure_orbits_zooms_and_fits(engineer, qtbot):
    engineer.open("jacket")
    view = engineer.page.structure.view
    first = view.screen_points()

    qtbot.mousePress(view, LEFT, pos=QPoint(100, 200))
    qtbot.mouseMove(view, QPoint(180, 200))
    qtbot.mouseRelease(view, LEFT, pos=QPoint(180, 200))
    turned = view.screen_points()
    assert np.abs(turned - first)[:, 0].max() > 10 and engineer.document.selection.member is None

    at, none = QPointF(*turned[0]), Qt.KeyboardModifier.NoModifier
    wheel = QWheelEvent(
        at, at, QPoint(), QPoint(0, 240), Qt.MouseButton.NoButton, none, Qt.ScrollPhase.NoScrollPhase, False
    )
    QApplication.sendEvent(view, wheel)
    assert view.screen_points()[0] == approx(turned[0]) and np.ptp(view.screen_points()[:, 1]) > 1.3 * np.ptp(
        turned[:, 1]
    )

    engineer.shortcut("Ctrl+0")
    assert view.screen_points() == approx(first)


def test_a_heading_sorts_the_table(engineer):
    engineer.open("jacket")
    table = engineer.page.limit_states.table
    header = table.horizontalHeader()

    engineer.click(header.viewport(), QPoint(header.sectionViewportPosition(2) + 20, 8))

    assert table.model().index(0, 0).data() == "corner_leg_4"


def test_a_failed_search_is_marked_and_the_users_text_stays_text(engineer, tmp_path):
    (path := tmp_path / "p.toml").write_text(
        f'format = 1\nrandom.x = {STANDARD}\nlimit_states."<b>&it".g = "1 + sqrt(x + 2)"'
    )
    engineer.open(path)
    assert engineer.cell(engineer.analysed().results.table, 0, 1) == "failed" and "Not complete" in engineer.headline
    engineer.shortcut("Ctrl+Shift+3")
    table, shown = engineer.page.limit_states.table, QTextDocument()

    shown.setHtml(table.model().index(0, 0).data(Qt.ItemDataRole.ToolTipRole))

    assert shown.toPlainText().startswith("<b>&it") and "undefined" in shown.toPlainText()
    assert engineer.cell(table, 0, 2) == "failed" and "The search failed" in engineer.headline


@pytest.mark.parametrize("name", ["truss-25", "trap-constraint-direction"])
def test_changing_the_theme_keeps_the_run(engineer, name):
    engineer.open(name)
    engineer.finish()

    engineer.shortcut("Ctrl+Shift+D")

    assert theme.current() is theme.DARK
    engineer.wait(lambda: engineer.window.grab().toImage().pixelColor(3, 400).lightness() < 60)
    assert engineer.headline.startswith("Converged") and len(engineer.page.plots[0].plot.values) > 3
