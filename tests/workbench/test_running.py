import multiprocessing
from functools import partial

import pytest

from betapoint.opt.state import Status
from betapoint_workbench.pilot import Drive
from betapoint_workbench.solver import Solver
from support import case_path, command


def assert_same_digits_as_the_command_line(document, *flags):
    expected = command("optimize", document.opened.path, "--json", *flags).json
    state = document.position.head.state
    assert (state.status, state.number, state.assessment.cost) == (
        "converged",
        expected["iterations"],
        expected["cost"],
    )
    assert state.assessment.design.tolist() == list(expected["design"].values())
    assert [result.beta for result in state.assessment.limit_states] == [
        result["beta"] for result in expected["limit_states"].values()
    ]
    assert vars(state.calls) == expected["calls"]


@pytest.mark.spawning
def test_run_pause_step_and_run_end_on_the_command_lines_digits(engineer, qtbot):
    document, cards = engineer.document, engineer.page.samples
    engineer.wait(lambda: cards.item(0).text() == "Offshore jacket")
    engineer.click(cards.viewport(), cards.visualItemRect(cards.item(0)).center())

    engineer.press("run")
    engineer.wait(lambda: len(engineer.nodes) >= 3)
    engineer.press("pause")
    paused = len(engineer.nodes)
    qtbot.wait(700)  # longer than the pace
    assert len(engineer.nodes) == paused and engineer.headline.startswith("Paused")

    engineer.press("step")
    engineer.rest()
    assert len(engineer.nodes) == paused + 1

    engineer.finish()
    assert_same_digits_as_the_command_line(document)
    assert engineer.headline.startswith("Converged") and "volume 278.007" in engineer.window.status.text()
    assert not any(engineer.button(name).isEnabled() for name in ("run", "pause", "step"))


def test_a_step_that_is_paused_under_way_is_dropped_and_taken_again(engineer, qtbot):
    engineer.open("jacket-all")

    for _ in range(3):
        engineer.shortcut("F10")
        engineer.shortcut("F6")
    qtbot.wait(400)

    assert len(engineer.nodes) == 1
    engineer.finish()
    assert_same_digits_as_the_command_line(engineer.document)


@pytest.mark.parametrize(("title", "name"), [("STD", "std"), ("ACS + FOA", "acs+foa")])
def test_a_strategy_that_is_chosen_at_the_start_gives_the_command_lines_digits(engineer, title, name):
    engineer.open("jacket")

    engineer.choose(engineer.window.toolbar.strategy, title)
    engineer.finish()

    assert_same_digits_as_the_command_line(engineer.document, "--strategy", name)


@pytest.mark.parametrize("working", [True, False])
def test_the_run_outlives_its_worker(engineer, working):
    engineer.open("jacket")
    engineer.press("step")
    engineer.rest()

    (worker,) = (it for it in multiprocessing.active_children() if it.name == "betapoint-solver")
    worker.kill()
    if working:
        engineer.press("run")
    engineer.wait(lambda: "ended unexpectedly" in engineer.headline)

    assert (len(engineer.nodes), engineer.document.pilot.drive) == (2, Drive.REST)
    engineer.finish()
    assert_same_digits_as_the_command_line(engineer.document)


def test_opening_another_project_during_a_run_shows_nothing_of_the_first(engineer):
    engineer.open("jacket-all")
    engineer.press("run")

    engineer.open("short-column")

    assert [iteration.state.assessment.cost for iteration in engineer.nodes] == [75]


def test_bad_input_is_named_and_costs_nothing(engineer, tmp_path):
    (path := tmp_path / "column.toml").write_text(text := case_path("short-column").read_text())
    engineer.open(path)
    engineer.finish()
    path.write_text(text.replace("lognormal", "lognormol"))

    engineer.shortcut("Ctrl+R")

    assert engineer.headline.startswith(f"{path}: random.Y.distribution") and "'lognormal'?" in engineer.headline
    engineer.click(engineer.window.banner.buttons["dismiss"])
    assert engineer.headline.startswith("Out of date") and "Converged" in engineer.headline


def test_an_infeasible_problem_says_so(engineer, tmp_path):
    (path := tmp_path / "column.toml").write_text(
        case_path("short-column").read_text().replace("[15, 25]", "[15, 16]").replace("[5, 15]", "[5, 6]")
    )
    engineer.open(path)

    engineer.finish()

    assert engineer.document.shown.state.status == Status.INFEASIBLE
    assert engineer.headline.startswith("Infeasible") and "yield" in engineer.headline


def test_a_worker_that_dies_as_it_starts_is_missed_though_a_large_job_waits(qtbot):
    solver = Solver(eager=False)
    solver.send_on_errand(partial(len, bytes(10**6)))

    with qtbot.waitSignal(solver.died, timeout=60_000):
        for child in multiprocessing.active_children():
            if child.name == "betapoint-solver":
                child.kill()

    assert not solver.busy
