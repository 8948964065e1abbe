import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication
from pytest import approx


def test_the_total_cost_is_plotted_with_its_parts_and_priced(engineer):
    engineer.open("rc-beam-budget")
    engineer.finish()
    page = engineer.page
    engineer.click_tab(page.details, "Prices")

    total, initial, failure = page.plots[0].plot.values[-1]
    assert (total, initial, failure) == approx((55, 54.67, 0.33), abs=0.01)
    assert page.system.isVisible() and 10 ** page.system.plot.values[-1, 0] == approx(0.33 / 50000, rel=0.01)
    assert [engineer.cell(page.prices.table, 0, column) for column in (0, 1)] == [
        "0.55 more budget",
        "gains 0.0781 in β",
    ]
    engineer.click_row(page.prices.table, 1)
    assert engineer.document.selection.variables == (0,)


def test_a_limit_on_the_system_is_typed_in_and_gets_its_plot(engineer):
    engineer.open("rbdo-cantilever")
    assert not engineer.page.system.isVisible()

    assert "between 0 and 1" in engineer.fill("Ctrl+J", {"Greatest system Pf": "3"})
    assert "needs a budget" in engineer.fill("Ctrl+J", {"Goal": "Most reliable within the budget"})
    assert not engineer.fill("Ctrl+J", {"Greatest system Pf": "1e-4"})
    engineer.finish()

    assert "Converged" in engineer.headline and "system Pf 1.00e-04" in engineer.headline
    assert engineer.page.system.isVisible()


def test_one_click_leads_from_the_deterministic_design_into_the_rbdo(engineer):
    engineer.open("short-column")
    engineer.choose(engineer.window.toolbar.strategy, "Deterministic")
    engineer.rest()
    assert not engineer.fill("Ctrl+G", {"Standard deviations η": "1"})
    engineer.finish()
    b, h = engineer.nodes[-1].state.iterate.design
    assert 4 * 2400 / (b * h**2 * 4.5) + (600 / (b * h * 4.5)) ** 2 == approx(1, abs=1e-4)
    assert "misses yield" in engineer.headline

    engineer.click(engineer.window.banner.buttons["rbdo"])
    engineer.rest()

    assert "Converged" in engineer.headline and "216.71" in engineer.headline


def test_sizes_are_snapped_one_at_a_time_and_the_rest_adapt(engineer):
    engineer.open("short-column")
    table = engineer.page.design.table
    for row, sizes in enumerate(("8, 9, 10", "20 24")):
        engineer.click_row(table, row)
        assert not engineer.fill("Ctrl+U", {"List": sizes})
    engineer.fill("Ctrl+B", {"The continuous optimum is reached": True})
    engineer.finish()
    assert "This is the continuous optimum" in engineer.headline

    engineer.shortcut("Ctrl+[")
    engineer.rest()
    b, h = engineer.nodes[-1].state.iterate.design
    assert h == 24 and 9 < b < 10 and [engineer.cell(table, row, 5) for row in (0, 1)] == ["▾", "✓▾"]

    engineer.click_row(table, 0, 5)
    menu = QApplication.activePopupWidget()
    engineer.qtbot.mouseClick(menu, Qt.MouseButton.LeftButton, pos=menu.actionGeometry(menu.actions()[0]).center())
    engineer.rest()
    assert "Converged" in engineer.headline and engineer.nodes[-1].state.iterate.cost == 240


def test_tubes_are_chosen_from_the_table_and_shown_by_name(engineer):
    engineer.open("truss-25")
    table = engineer.page.design.table
    engineer.click_row(table, 7)
    assert not engineer.fill("Ctrl+U", {"Sizes": "Circular hollow sections"})
    engineer.finish()

    diameter, wall = map(float, engineer.cell(table, 7, 2).removeprefix("CHS ").split("x"))
    assert engineer.nodes[-1].state.iterate.design[7] == approx(np.pi * wall * (diameter - wall) / 25.4**2)


def test_a_mode_shape_moves_until_it_is_told_not_to(engineer):
    engineer.open("truss-10-rbdo-frequency")
    engineer.shortcut("Ctrl+Shift+2")
    workspace = engineer.analysed()
    engineer.click_tab(workspace.pages, "Vibration")
    page = workspace.vibration
    first = page.view.scene.shape.points

    engineer.wait(lambda: not np.allclose(page.view.scene.shape.points, first))
    engineer.click_row(page.table, 1)
    engineer.qtbot.keyClick(page.moving, Qt.Key.Key_Space)

    scene = page.view.scene
    motion = scene.shape.points - scene.ghost
    assert np.abs(motion[:, 0]).max() > np.abs(motion[:, 1]).max() and not motion[4:].any()  # the second is axial
    assert float(engineer.cell(page.table, 0, 1)) == approx(7.9648, abs=1e-3)
