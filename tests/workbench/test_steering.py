import numpy as np
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QFileDialog
from pytest import approx

from betapoint.opt.state import Status
from support import at, command

LEFT, CONTROL = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.ControlModifier
LEG_3, LEG_6, LEG_88, DIAGONAL_13 = 3, 5, 7, 12  # among the jacket's limit states
BETA, MODE = 2, 5  # columns


def jacket_under_roi(engineer, steps):
    engineer.open("jacket")
    engineer.choose(engineer.window.toolbar.strategy, "ROI")
    engineer.rest()
    engineer.steps(steps)
    return engineer.page.limit_states.table


def test_modes_are_set_for_many_rows_and_their_curves_are_flagged_and_dashed(engineer):
    table = jacket_under_roi(engineer, 4)
    menu, plot = engineer.window.desk.context_menus["row"], engineer.page.plots[1].plot

    engineer.click_row(table, LEG_3)
    engineer.click_row(table, DIAGONAL_13, holding=CONTROL)
    engineer.click_row(table, LEG_3, MODE)
    engineer.click(menu, menu.actionGeometry(engineer.window.commands["watched"]).center())
    for row, keys in ((LEG_6, "Ctrl+2"), (0, "Ctrl+4")):
        engineer.click_row(table, row)
        engineer.shortcut(keys)
    assert engineer.headline.startswith("Next: linear: corner_leg_6; watched: ")
    assert sorted(plot.curves.flags) == [(4, LEG_3, "C"), (4, LEG_6, "L"), (4, DIAGONAL_13, "C")]
    engineer.steps(2)

    assert [engineer.cell(table, row, MODE) for row in (LEG_3, LEG_6, 0)] == ["Watched ▾", "Linear ▾", "Off ▾"]
    assert [engineer.cell(table, row, BETA)[:4] for row in (LEG_3, LEG_6, 0)] == ["est.", "est.", "off"]
    assert len(plot.curves.flags) == 3 and plot.curves.estimated[:, LEG_3].tolist() == [False] * 5 + [True] * 2
    assert np.isnan(plot.values[5:, 0]).all() and engineer.page.structure.view.scene.estimated[2]
    engineer.click_iteration(2)
    assert engineer.cell(table, LEG_3, MODE) == "Exact ▾"


def test_the_final_check_catches_what_was_switched_off_and_one_click_repairs_the_design(engineer):
    table = jacket_under_roi(engineer, 1)
    engineer.click_row(table, LEG_88)
    engineer.shortcut("Ctrl+4")

    engineer.finish()

    check = engineer.page.check
    assert "missed corner_leg_88" in engineer.headline and engineer.page.details.front is check
    assert [engineer.cell(check.table, 0, column) for column in (0, 1, 2, 5)] == [
        "corner_leg_88",
        "Off",
        "off",
        "MISSED",
    ]
    engineer.click(engineer.window.banner.buttons["repair"])
    engineer.rest()
    assert engineer.headline.startswith("Converged") and "278.007" in engineer.headline


def test_a_final_check_under_way_is_a_side_look_from_which_one_can_repair(engineer):
    engineer.open("short-column")
    engineer.steps(2)
    engineer.click_row(engineer.page.limit_states.table, 0)
    engineer.shortcut("Ctrl+4")
    assert not engineer.fill("Ctrl+,", {"Move limit": "0,05"})
    engineer.steps(2)

    engineer.press("check")
    engineer.rest()

    assert len(engineer.nodes) == 5 and engineer.document.controls.mode("yield") == "off"
    assert "missed yield" in engineer.headline
    engineer.click(engineer.window.banner.buttons["repair"])
    engineer.rest()
    assert engineer.document.shown.assessment.cost == approx(216.712, abs=1e-2)


def test_going_back_makes_a_branch_that_can_be_named_overlaid_and_compared(engineer):
    engineer.open("short-column")
    engineer.finish()
    page, first = engineer.page, engineer.nodes

    engineer.click_iteration(1)
    assert engineer.headline.startswith("Looking back") and not engineer.button("run").isEnabled()
    engineer.press("restart")
    engineer.click_row(page.design.table, 1, 6)
    engineer.finish()

    assert engineer.nodes[: len(first)] == first and engineer.nodes[len(first)].parent == 1
    assert engineer.document.shown.assessment.design[1] == first[1].state.iterate.design[1]
    engineer.click_tab(page.details, "Branches")
    table = page.branches.table
    engineer.type_into(table, 1, 1, "<h> fixed")
    assert "another branch" in engineer.fill("Ctrl+F2", {"Name": "main"})
    assert [engineer.cell(table, 0, column) for column in (1, 2, 4, 5)] == ["main", "converged", "216.712", "2.500"]
    assert engineer.cell(table, 1, 1) == "<h> fixed" and float(engineer.cell(table, 1, 4)) > 217

    engineer.click_row(table, 0, 0)
    assert engineer.document.position.branch == 1, "ticking a branch does not go to it"
    assert page.plots[0].plot.overlays[0][0][-1, 0] == approx(216.712, abs=1e-3)
    engineer.click_row(table, 0, 2)
    assert engineer.document.position.shown is first[-1]
    engineer.shortcut("Alt+Down")
    assert engineer.document.position.branch == 1


def test_advice_is_applied_by_its_button(engineer):
    table = jacket_under_roi(engineer, 7)
    row = next(row for row in engineer.page.advice.rows if row.advice.action == "Watch")

    engineer.click(row.button)

    assert engineer.cell(table, DIAGONAL_13, MODE) == "Watched ▾" and not row.button.isEnabled()
    engineer.shortcut("Ctrl+Z")
    assert engineer.cell(table, DIAGONAL_13, MODE) == "Exact ▾" and row.button.isEnabled()


def test_dragging_a_variable_predicts_at_once_and_is_exact_on_release(engineer, qtbot):
    engineer.open("short-column")
    engineer.finish()
    document, table, indices = engineer.document, engineer.page.design.table, engineer.page.limit_states.table
    optimum, count = document.shown.assessment, len(engineer.nodes)
    grip = engineer.place(table, 0, 2)

    qtbot.mousePress(table.viewport(), LEFT, pos=grip)
    qtbot.mouseMove(table.viewport(), grip + QPoint(25, 0))
    width, (result,) = document.shown.assessment.design[0], optimum.limit_states
    assert width > 10 and engineer.headline.startswith("What if")
    assert engineer.cell(indices, 0, BETA) == f"est. {result.beta + result.dbeta[0] * (width - optimum.design[0]):.2f}"

    qtbot.mouseRelease(table.viewport(), LEFT, pos=grip + QPoint(25, 0))
    engineer.rest()
    exact = command("analyze", "short-column", "--set", f"b={width}", "--set", "h=25", "--json").json
    assert engineer.cell(indices, 0, BETA) == f"{exact['limit_states']['yield']['beta']:.3f}"
    assert len(engineer.nodes) == count

    engineer.steps(1)
    assert engineer.nodes[-1].state.iterate.design[0] == width


def test_a_bad_change_is_refused_in_words_and_changes_nothing(engineer):
    engineer.open("short-column")
    table = engineer.page.design.table

    engineer.type_into(table, 0, 4, "99")
    assert "99 lies outside the bounds [5, 15]" in engineer.headline
    engineer.type_into(table, 0, 3, "1,500")
    assert "two ways" in engineer.headline
    engineer.enter(engineer.window.toolbar.epsilon, "7")
    assert "must lie between" in engineer.headline and engineer.window.toolbar.epsilon.text() == "0.1"
    assert "unknown name 'w'" in engineer.fill("Ctrl+Shift+N", {"Name": "slender", "Formula": "h <= 4*w"})
    assert not engineer.document.position.draft


def test_every_control_reaches_the_run_and_the_exported_script_replays_it(engineer, tmp_path, monkeypatch):
    engineer.open("rbdo-cantilever")
    page, toolbar = engineer.page, engineer.window.toolbar
    engineer.steps(1)
    engineer.enter(toolbar.epsilon, "0.02")
    engineer.click(toolbar.reuse, QPoint(8, toolbar.reuse.height() // 2))
    engineer.click_tab(page.variables, "Random")
    engineer.click_row(page.random.table, 1, 4)
    engineer.fill("Ctrl+,", {"Sensitivities": "direct", "Start searches from characteristic values": True})
    engineer.steps(1)
    controls = engineer.nodes[-1].state.controls
    assert (controls.epsilon, controls.reuse_points, controls.held) == (0.02, False, {"E"})
    assert (controls.sensitivities, controls.characteristic_start) == ("direct", True)
    engineer.click_tab(page.details, "ε history")
    assert 10 ** page.epsilon.plot.values[-1, 0] == approx(0.02)

    engineer.click(toolbar.adaptive, QPoint(8, toolbar.adaptive.height() // 2))
    engineer.click_tab(page.variables, "Constants")
    engineer.type_into(page.constants.table, 0, 1, "90")
    engineer.click_row(page.limit_states.table, 0)
    engineer.fill("Ctrl+T", {"Least β": "3.5"})
    engineer.click_row(page.limit_states.table, 1)
    engineer.shortcut("Ctrl+Del")
    engineer.fill("Ctrl+Shift+N", {"Name": "square", "Formula": "t <= 1.2*w"})
    engineer.click_tab(page.variables, "Design")
    engineer.click_row(page.design.table, 0)
    engineer.fill("F2", {"Upper bound": "8"})
    engineer.click_tab(page.variables, "Random")
    engineer.click_row(page.random.table, 1, 4)
    engineer.finish()

    final = engineer.document.shown
    w, t = final.assessment.design
    assert (final.state.status, t) == (Status.CONVERGED, approx(1.2 * w, rel=1e-4)) and page.constraints.isVisible()
    assert [(it.name, it.beta) for it in final.assessment.limit_states] == [("strength", approx(3.5, abs=1e-3))]
    assert "without displacement" in engineer.headline
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "mine"), ""))
    engineer.shortcut("Ctrl+E")
    replayed = command("optimize", "rbdo-cantilever", "--script", tmp_path / "mine.toml", "--json").json
    assert (list(replayed["design"].values()), replayed["calls"]) == ([w, t], vars(final.state.calls))

    engineer.click_iteration(1)
    assert not page.constraints.isVisible() and engineer.cell(page.limit_states.table, 1, 0) == "displacement"


def test_a_change_during_a_run_goes_into_the_next_step(engineer):
    engineer.open("jacket")
    engineer.press("run")
    engineer.wait(lambda: len(engineer.nodes) > 1)

    engineer.click_row(engineer.page.design.table, 7, 6)
    fixed_at = engineer.nodes[-1]
    engineer.choose(engineer.window.toolbar.pace, "Full speed")
    engineer.rest()

    assert engineer.nodes[fixed_at.id + 1].intervention.fixed == {"z2": True}
    assert engineer.headline.startswith("Converged")
    assert engineer.nodes[-1].state.iterate.design[7] == fixed_at.state.iterate.design[7]


def test_breakpoints_pause_the_run_and_change_no_digit(engineer):
    engineer.open("jacket")
    engineer.fill("Ctrl+B", {"This iteration is done": "6", "A watched constraint comes back": True})

    engineer.finish()
    assert "came back" in engineer.headline and len(engineer.nodes) < 6
    engineer.fill("Ctrl+B", {"A watched constraint comes back": False})
    engineer.finish()
    assert engineer.headline.startswith("Breakpoint: iteration 6") and len(engineer.nodes) == 7
    engineer.finish()

    assert engineer.document.shown.assessment.cost == command("optimize", "jacket", "--json").json["cost"]


def test_a_script_is_followed_in_the_window(engineer, tmp_path, monkeypatch):
    (path := tmp_path / "script.toml").write_text('start.strategy = "acp"\n' + at(2, "bounds.h = [15, 22]"))
    engineer.open("short-column")
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(path), ""))

    engineer.shortcut("Ctrl+Shift+E")
    engineer.finish()

    expected = command("optimize", "short-column", "--script", path, "--json").json
    assert engineer.document.shown.assessment.design.tolist() == [expected["design"]["b"], 22]


def test_what_is_being_typed_counts_before_a_command(engineer, qtbot):
    engineer.open("short-column")
    table, epsilon = engineer.page.design.table, engineer.window.toolbar.epsilon

    engineer.click_row(table, 0, 4)
    qtbot.mouseDClick(table.viewport(), LEFT, pos=engineer.place(table, 0, 4))
    qtbot.keyClicks(table.focusWidget(), "12")
    engineer.steps(1)
    epsilon.setFocus()
    epsilon.selectAll()
    qtbot.keyClicks(epsilon, "0.002")
    engineer.steps(1)

    assert (engineer.nodes[1].state.iterate.design[0], engineer.nodes[2].state.iterate.epsilon) == (12, 0.002)


def test_changes_wait_at_their_iteration_while_others_are_made_elsewhere(engineer):
    engineer.open("short-column")
    engineer.steps(2)
    table = engineer.page.design.table
    engineer.type_into(table, 0, 4, "12")

    engineer.click_iteration(1)
    assert "where changes wait" in engineer.headline
    engineer.click_row(table, 1, 6)
    engineer.steps(1)
    engineer.click_iteration(2)
    engineer.rest()

    assert engineer.headline.startswith("Next: set b = 12.") and engineer.cell(table, 0, 4) == "12"
