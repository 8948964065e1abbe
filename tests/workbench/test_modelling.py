"""Editing in the Model workspace, by mouse and keyboard."""

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import QApplication, QLabel, QSplitter
from pytest import approx

from betapoint.opt.intervention import Intervention
from betapoint.shipped import samples
from modeller import BARS, LEFT, PLAIN, SHIFT
from support import case_path, command


@pytest.mark.spawning
def test_the_ten_bar_truss_from_new_to_its_report(me, engineer):
    me.new(5)
    me.cell(0, "x")
    me.type("720\t360\t2\t720\t0\t")
    me.paste("3\t360\t360\n4\t360\t0\n5\t0\t360\n6\t0\t0\n")
    engineer.press("draw")
    for line in ((5, 3, 1, 2, 4, 6, 3, 4, 1), (5, 4), (3, 2)):
        for node in line:
            engineer.click(me.model.canvas, me.at(node))
        me.key(Qt.Key.Key_Escape)
    engineer.press("pick")
    me.pick(5, 6)
    engineer.fill("Ctrl+H", {})
    me.pick(2, 4)
    engineer.fill("Ctrl+L", {"Along y": "-100"})
    me.box(3, 2)
    engineer.fill("Ctrl+J", {"Limit": "2"})
    me.section("Groups")
    me.cell(0, "area")
    me.type("10\t10000\t0,1\n")
    me.box(5, 2)
    engineer.fill("Ctrl+G", {"Name": "bar", "One for each member": True})
    engineer.fill("Ctrl+K", {"Limit": "25"})
    me.cell(0, "area")
    me.cell(9, "area", SHIFT)
    engineer.press("make design")
    me.cell(9, "lower", SHIFT)
    me.type("0.1\n")
    me.cell(0, "upper")
    me.type("35\n")
    me.cell(0, "upper")
    me.cell(9, "upper", SHIFT)
    me.shortcut("Ctrl+D")
    me.section("Objective")
    me.cell(0, "cost")
    me.type("mass\n")
    assert engineer.headline.startswith("The model is valid")

    engineer.document.pilot.set_pace("Full speed")
    engineer.press("optimise model")
    engineer.rest()

    cost = engineer.document.shown.assessment.cost
    assert engineer.headline.startswith("Converged") and cost in (approx(5060.85, abs=0.1), approx(5076.67, abs=0.1))
    path = me.save_as("Ctrl+S", "ten.toml")
    assert engineer.document.position.run.source.name == "ten.toml"  # as a report gives it
    me.shortcut("Ctrl+W")
    engineer.click(engineer.page.recent[0])
    engineer.finish()
    assert engineer.document.shown.assessment.cost == cost == command("optimize", path, "--json").json["cost"]
    report = me.save_as("Ctrl+P", "ten.html")
    engineer.wait(report.exists)
    assert f">{cost:.3f}<" in report.read_text(encoding="utf-8")
    design = me.save_as("Ctrl+Shift+P", "optimum.toml")
    assert command("analyze", design, "--json").json["cost"] == cost


ACTS = st.sampled_from(["7\n", "x\n", "a1 +\n", "Del", "Ctrl+Del", "Ctrl+D", "Ctrl+1", "Ctrl+2", "Ctrl+V", "Ctrl+C"])


@settings(max_examples=4, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.sampled_from(["truss-18-shape", "short-column", "truss-25-rbdo-catalogue"]),
    st.lists(st.tuples(st.integers(0, 99), st.integers(0, 99), st.integers(0, 99), ACTS), min_size=3, max_size=8),
)
def test_any_edits_and_as_many_undos_restore_the_file(me, engineer, name, edits):
    engineer.document.open(samples()[name])
    me.shortcut("Ctrl+Shift+1")
    for section, row, column, act in edits:
        me.section((titles := list(me.model.sections.rows)[:-1])[section % len(titles)])
        me.grid.setCurrentIndex(
            me.grid.cells.index(row % me.grid.cells.rowCount(), column % me.grid.cells.columnCount())
        )
        me.grid.setFocus()
        me.type(act) if act.endswith("\n") else me.shortcut(act)
    edited, count = me.editor.draft.text, len(me.editor.done) - 1

    for _ in range(count):
        me.shortcut("Ctrl+Z")
    assert not me.editor.modified and me.editor.draft.text == samples()[name].read_text(encoding="utf-8")
    for _ in range(count):
        me.shortcut("Ctrl+Y")
    assert me.editor.draft.text == edited


def test_a_mistake_is_marked_as_it_is_typed_listed_and_jumped_to(me, engineer):
    me.open(BARS)
    me.section("Derived formulas")
    me.cell(0, "formula")
    me.type("=2*Pq")
    line = me.window.focusWidget()
    assert line.mistake.span == (3, 5) and "did you mean 'P'" in me.model.tables.hint.text()
    me.window.grab()

    me.type("\n")
    me.section("Nodes")
    problems = me.model.problems.list
    engineer.click(problems.viewport(), problems.visualItemRect(problems.item(0)).center())

    assert (me.model.section, me.grid.current) == ("Derived formulas", (0, 1))
    me.shortcut("F5")
    assert me.model.isVisible() and "unknown name 'Pq'" in engineer.headline
    assert command("check", me.save_as("Ctrl+Shift+S", "invalid.toml")).status == 2


def test_names_are_completed_on_request_and_renamed_everywhere(me):
    me.open(BARS)
    me.section("Derived formulas")
    me.cell(0, "formula")

    me.type("P/A + stre")
    me.key(Qt.Key.Key_Down)
    me.type("\n1)\n")
    me.section("Constants")
    me.cell(0, "name")
    me.type("area\n")

    assert me.editor.data["derived"] == {"f1": "P/area + stress(1)"}
    assert "area = 2  # as built" in me.editor.draft.text and 'area = "area"' in me.editor.draft.text
    assert me.window.commands["undo edit"].text() == "&Undo: Rename"


def test_one_gesture_makes_a_random_variable_whose_density_follows_the_typing(me):
    me.open(BARS)
    me.section("Constants")
    me.cell(1, "value")

    me.shortcut("Ctrl+2")
    me.type("normal\n")
    me.cell(0, "std")
    me.type("2")

    assert me.model.tables.density.density.quantiles[3] == approx(10 + 2 * 1.644854)
    me.key(Qt.Key.Key_Escape)
    assert me.model.tables.density.density.quantiles[3] == approx(10 + 1.644854)


def test_tables_and_drawing_are_linked_and_a_mechanism_moves(me, engineer):
    me.open(BARS)
    me.cell(2, "x")
    assert me.editor.picked.nodes == {3}

    engineer.click(me.model.canvas, (me.at(2) + me.at(3)) / 2)
    assert me.model.section == "Members" and {row for row, _ in me.grid.selected} == {1}
    me.shortcut("Del")

    assert "mechanism" in engineer.headline
    first = me.model.canvas.grab().toImage()
    engineer.wait(lambda: me.model.canvas.grab().toImage() != first)


def test_an_invalid_project_opens_and_a_stray_key_is_mended_in_the_text(me, engineer):
    path = me.open(BARS.replace("inertia", "inertai"))
    assert engineer.headline.startswith(f"{path}: truss.groups.bars: unknown key 'inertai'")

    me.shortcut("F4")
    me.type("inertia = ")
    me.shortcut("Ctrl+S")
    assert "not valid TOML" in engineer.headline and "inertai" in path.read_text()
    for _ in range(3):
        me.key(Qt.Key.Key_Backspace)
    me.shortcut("Ctrl+S")

    assert path.read_text() == BARS


def test_text_that_does_not_count_can_be_discarded(me, engineer):
    me.open(BARS)
    me.section("Text")
    me.model.tables.source.setFocus()
    me.type("[")
    assert not me.window.close()

    engineer.click(me.window.banner.buttons["revert text"])

    assert me.model.tables.source.toPlainText() == BARS and not me.model.tables.commit()


def test_what_is_being_typed_counts_before_a_command(me, engineer):
    me.open(BARS)
    me.edit()
    me.shortcut("Ctrl+Z")
    me.cell(0, "value")
    me.type("5")

    me.window.commands["redo edit"].trigger()

    assert "A = 5" in me.save_as("Ctrl+Shift+P", "design.toml").read_text()


def test_a_template_is_set_up_and_a_bare_structure_is_offered_that(me, engineer):
    assert "Panels: must be a whole number" in me.new(1, {"Panels": "2,5"})
    me.new(1, {"Panels": "3"})
    assert len(me.editor.sketch.members) == 11 and engineer.headline.startswith("The model is valid")

    me.open(BARS)
    engineer.click(me.window.banner.buttons["set up"])
    assert "largest stress is now 3.536" in QApplication.activeModalWidget().findChild(QLabel).text()  # P / (√2 A)
    engineer.confirm({"Mean strength": "5", "Members can buckle": False})
    me.shortcut("F5")
    engineer.document.pilot.set_pace("Full speed")
    engineer.rest()

    assert engineer.document.shown.assessment.lowest.beta == approx(3.8, abs=0.005)


def test_a_portal_frame_is_made_changed_and_optimised(me, engineer):
    me.new(4, {})
    me.pick(2)
    engineer.fill("Ctrl+H", {"Held against rotation": False})
    me.pick(5)
    engineer.fill("Ctrl+L", {"Moment": "20"})
    me.section("Sections")
    me.cell(0, "name")
    me.type("posts\t\t[[1, 0.05]]\n")
    me.section("Limit states")
    me.cell(1, "first hinge")
    me.key(Qt.Key.Key_Space)

    frame = me.editor.data["frame"]
    assert (frame["supports"][1], frame["loads"][-1], frame["members"][0][3]) == ([2, "xy"], [5, 0, 0, 20], "posts")
    assert frame["sections"]["posts"] == {"moment": "Mc", "interaction": [[1, 0.05]]}
    engineer.document.pilot.set_pace("Full speed")
    me.shortcut("F5")
    engineer.rest()
    assert engineer.document.shown.assessment.limit_states[0].beta == approx(3.8, abs=0.005)

    me.shortcut("Ctrl+Shift+1")
    me.section("Supports")
    me.cell(0, "held")
    me.cell(1, "held", SHIFT)
    me.type("y\n")
    assert "mechanism" in engineer.headline and me.model.canvas.motion == approx(
        np.tile([1, 0], (5, 1)) * me.model.canvas.motion[0, 0]
    )


def test_results_say_when_an_edit_has_made_them_stale(me, engineer):
    me.open(case_path("short-column").read_text())
    me.section("Design variables")
    me.cell(0, "start")
    me.type("6\n")
    me.shortcut("Ctrl+Shift+3")
    engineer.rest()
    assert engineer.document.shown.assessment.cost == 6 * 15  # with no run to lose, the results follow

    engineer.steps(1)
    engineer.document.steer(Intervention(targets={"yield": 3.0}))
    me.shortcut("Ctrl+Shift+1")
    assert "changed by steering is not in it" in engineer.headline
    me.shortcut("Ctrl+Z")
    for keys in ("Ctrl+Shift+2", "Ctrl+Shift+3"):
        me.shortcut(keys)
        assert engineer.headline.startswith("Out of date") and me.window.status.text().startswith("Out of date")

    engineer.click(me.window.banner.buttons["adopt"])
    engineer.rest()
    assert engineer.document.shown.assessment.cost == 5 * 15 and len(engineer.document.unsaved()) == 1


def test_a_large_model_is_checked_in_the_background(me, engineer, tmp_path):
    command("new", "grid", "--set", "bays_x=8", "--set", "bays_y=8", "--out", path := tmp_path / "grid.toml")
    me.open(path.read_text())
    me.section("Members")
    me.cell(3, "to node")

    me.type("9999\n")

    engineer.wait(lambda: "Member 4, to node: there is no node 9999" in engineer.headline)


def test_a_dropped_file_opens_and_the_layout_is_remembered(launch, tmp_path):
    def dropped():
        (engineer := launch()).window.dropEvent(QDropEvent(QPointF(), Qt.DropAction.CopyAction, mime, LEFT, PLAIN))
        engineer.shortcut("Ctrl+Shift+1")
        return engineer.window.desk.model.structure.parentWidget()

    (mime := QMimeData()).setUrls([QUrl.fromLocalFile(case_path("jacket"))])
    splitter = dropped()
    assert isinstance(splitter, QSplitter)
    splitter.moveSplitter(500, 1)
    sizes = splitter.sizes()

    assert dropped().sizes() == approx(sizes, abs=3)
