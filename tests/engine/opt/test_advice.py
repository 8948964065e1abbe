from dataclasses import replace
from functools import reduce
from math import sqrt

from pytest import approx

from betapoint.opt.advice import advise
from betapoint.opt.intervention import Intervention
from betapoint.opt.state import Status
from betapoint.opt.step import step
from betapoint.runs.driver import next_controls
from support import STANDARD, at, case, problem_of, states

SMALL = f"""
    design = {{ a = {{ start = 30, bounds = [1, 50] }}, idle = {{ start = 1, bounds = [0.5, 2] }} }}
    random = {{ x = {STANDARD}, y = {STANDARD} }}
    objective.cost = "a + 1e-4*idle"
    limit_states.it = {{ g = "a - 4*x - 0.3*y + 1e-4*idle", beta = 3 }}
"""


def by_action(problem, run):
    return {advice.action: advice for advice in advise(problem, run)}


def test_it_offers_to_watch_what_is_far_and_to_linearise_what_has_settled():
    problem = case("jacket")
    advice = by_action(problem, states(problem, "roi", most=8))

    assert advice["Watch"].remedy.modes["diagonal_13"] == "watched"  # 5.9 at the optimum
    assert advice["Linearise"].remedy.modes["sway_deck5"] == "linear"  # 3.79
    assert "corner_leg_88" not in {*advice["Watch"].remedy.modes, *advice["Linearise"].remedy.modes}  # it governs


def test_it_offers_to_fix_an_idle_variable_and_to_hold_one_with_a_small_alpha():
    problem = problem_of(SMALL)
    advice = by_action(problem, states(problem, "std", at(0, "move_limit = 0.42"), most=2))

    assert advice["Fix"].remedy.fixed == {"idle": True}
    assert advice["Hold"].remedy.deterministic == {"y": True}
    assert f"omission factor {sqrt(4**2 + 0.3**2) / 4:.3f}" in advice["Hold"].text


def test_it_warns_of_early_estimates_and_of_a_loose_epsilon_and_its_remedies_end_the_warnings():
    problem = case("jacket")
    early = states(problem, "roi", at(0, 'linear = ["diagonal_13"]'), most=1)
    loose = states(problem, "roi", at(7, "epsilon = 0.3"), most=8)

    for run, action in ((early, "Make exact"), (loose, "Tighten")):
        advice = by_action(problem, run)[action]
        after = step(problem, run[-1], next_controls(problem, run[-1], advice.remedy))
        assert advice.warning and action not in by_action(problem, [*run, after])


def test_it_warns_of_cycling_but_not_of_a_run_that_converges():
    problem = case("jacket")
    run = states(problem, "roi")
    cycle = [replace(state, number=number) for number, state in enumerate([run[3], run[4]] * 3)]

    assert "cycling" in by_action(problem, cycle)["Limit moves"].text
    assert not any("Limit moves" in by_action(problem, run[: count + 1]) for count in range(len(run)))


def test_it_warns_of_a_jump_between_design_points():
    problem = problem_of(f"""
        design.a = {{ start = 3.5, bounds = [1, 6] }}
        random = {{ x = {STANDARD}, y = {STANDARD} }}
        objective.cost = "(a - 5)^2"
        limit_states.it = {{ g = "min(a - x, 7.4 - a - y)", beta = 3 }}
    """)

    assert (
        "it jumped" in by_action(problem, states(problem, "std", at(0, "set = { a = 4 }"), most=1))["Keep exact"].text
    )


def test_its_remedy_for_a_bound_in_conflict_makes_the_problem_feasible():
    problem = problem_of(SMALL.replace("start = 30, bounds = [1, 50]", "start = 5, bounds = [1, 10]"))
    run = states(problem)

    widen = by_action(problem, run)["Widen"]
    state = step(problem, run[-1], next_controls(problem, run[-1], widen.remedy))

    assert run[-1].status == Status.INFEASIBLE and "upper bound of a" in widen.text
    assert state.iterate.design[0] == approx(3 * sqrt(4**2 + 0.3**2), rel=0.02)


def test_at_the_optimum_it_offers_to_release_a_fixed_variable_that_costs_something():
    problem = problem_of(SMALL.replace("1e-4*idle", "0.1*idle", 1))

    costly, harmless = (states(problem, "auto", at(0, 'fixed = ["idle"]', f"set.idle = {x}")) for x in (2, 0.5))

    assert by_action(problem, costly)["Release"].remedy.fixed == {"idle": False}
    assert not advise(problem, harmless)


def test_following_all_advice_ends_at_the_optimum():
    problem = case("truss-10-rbdo")
    run = states(problem, "roi", most=0)

    while (advice := advise(problem, run)) or run[-1].status == Status.RUNNING:
        remedy = reduce(Intervention.then, (each.remedy for each in advice), Intervention())
        run.append(step(problem, run[-1], next_controls(problem, run[-1], remedy)))
        assert len(run) < 30

    assert (run[-1].status, run[-1].iterate.cost) == (Status.CONVERGED, approx(3057.2, rel=1e-3))
