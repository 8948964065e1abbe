from math import hypot, sqrt

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from betapoint.model.errors import InputError
from betapoint.opt.breakpoints import Breakpoints
from betapoint.opt.controls import Controls
from betapoint.opt.state import Status
from betapoint.opt.step import examine, start
from betapoint.opt.strategies import STRATEGIES
from betapoint.problem.instance import Instance
from betapoint.problem.meter import Meter
from betapoint.problem.results import Basis
from betapoint.runs.script import parse_script
from betapoint.runs.summary import comparisons
from support import at, bind, case, indices, optimum, problem_of, result, states

# β = (a − 10)/√5 and (b² − 10)/2, so the optimum is known for every change that the tests make.
PAIR = """
    constants = { target = 3, load = 10 }
    design.a = { start = 40, bounds = [1, 50] }
    design.b = { start = 9, bounds = [1, 12] }
    random.S = { distribution = "normal", mean = "load", std = 2 }
    random.R = { distribution = "normal", mean = "a", std = 1 }
    random.Q = { distribution = "normal", mean = 0, std = 2, deterministic = true }
    objective.cost = "a + b"
    limit_states.first = { g = "R - S - Q", beta = "target" }
    limit_states.second = { g = "b^2 - S", beta = "target" }
    constraints.floor = "b >= 2"
"""
A, B = 10 + 3 * sqrt(5), 4


@pytest.mark.parametrize("strategy", ["std", "acs+foa", "auto"])
@pytest.mark.parametrize(
    ("change", "design"),
    [
        ("set = { target = 2 }", [10 + 2 * sqrt(5), sqrt(14)]),
        ("set = { load = 19, a = 2 }", [A + 9, 5]),
        ("targets = { second = 7.5 }", [A, 5]),
        ("bounds = { a = [45, 60] }", [45, B]),
        ("bounds = { b = [4.5, 4.5] }", [A, 4.5]),
        ('fixed = ["b"]\nset = { b = 11 }', [A, 11]),
        ('fixed = ["b"]\nbounds = { b = [10, 11] }', [A, 10]),
        ('remove = ["second"]\nlimit_states.second = { g = "3*b - S", beta = 4 }', [A, 6]),
        ('remove = ["floor"]\nconstraints.floor = "b >= 7"', [A, 7]),
        ('constraints.new = "b >= 7"\n[[at]]\niteration = 1\nremove = ["new"]', [A, B]),
        ('stochastic = ["Q"]', [19, B]),
        ('remove = ["second"]', [A, 2]),
        ('remove = ["second", "floor"]', [A, 1]),
        ('constraints = { link = "b >= a/3" }', [A, A / 3]),
        ('limit_states = { third = { g = "3*b - S", beta = 4 } }', [A, 6]),
        # None of these may change where the run ends.
        ('off = ["first", "second", "floor"]', [A, B]),
        ('linear = ["first", "second", "floor"]', [A, B]),
        ('watched = ["first", "second", "floor"]', [A, B]),
        ('deterministic = ["R"]', [A, B]),
        ('deterministic = ["R", "S"]', [A, B]),
        ("epsilon = 0.5\ncharacteristic_start = true\nreuse_points = false", [A, B]),
        ("move_limit = 0.1\ntolerance = 1e-8", [A, B]),
    ],
)
def test_a_change_under_way_ends_on_the_closed_form(strategy, change, design):
    final = optimum(problem_of(PAIR), strategy, at(1, change))

    assert (final.status, final.iterate.design) == (Status.CONVERGED, approx(design, abs=2e-3))
    assert final.checked and {each.basis for each in final.assessment.results} == {Basis.EXACT}


def test_a_fixed_variable_stays_until_it_is_released():
    run = states(problem_of(PAIR), "roi", at(0, 'fixed = ["b"]') + at(2, 'variable = ["b"]'))

    assert [state.iterate.design[1] for state in run[:3]] == [9, 9, 9] and run[2].iterate.design[0] < 40
    assert run[-1].iterate.design == approx([A, B], abs=1e-3)


def test_a_value_that_is_set_is_the_next_iteration():
    run = states(problem_of(PAIR), "auto", at(1, "set = { a = 25 }"))

    assert run[2].iterate.design.tolist() == [25, run[1].iterate.design[1]]
    assert result(run[2], "first").beta == approx(15 / sqrt(5))


def test_a_linear_limit_state_is_its_last_value_plus_its_frozen_gradient_and_costs_no_call():
    run = states(problem_of(PAIR), "std", at(0, 'linear = ["second"]', 'off = ["first"]', "move_limit = 0.1"))

    for state in run[1:4]:
        second = result(state, "second")
        assert (second.beta, second.basis) == (approx(35.5 + 9 * (state.iterate.design[1] - 9)), Basis.ESTIMATE)
        assert (result(state, "first").beta, state.calls.values) == (None, run[0].calls.values)


def test_a_watched_limit_state_comes_back_by_itself_before_the_final_check():
    run = states(problem_of(PAIR), "std", at(0, 'watched = ["first"]', "move_limit = 0.1"))

    back = next(state for state in run if state.returned)
    assert result(run[1], "first").basis == Basis.ESTIMATE
    assert (back.returned, back.check, back.controls.mode("first")) == (("first",), None, "exact")
    assert all(result(state, "first").beta > 3 for state in run[: back.number])
    assert "first came back" in Breakpoints(watched_returns=True).hit(run[back.number - 1], back)


def test_a_held_variable_makes_every_index_an_estimate():
    state = states(problem_of(PAIR), "std", at(0, 'deterministic = ["R"]'))[1]

    first = result(state, "first")
    assert (first.beta, first.basis) == (approx((state.iterate.design[0] - 10) / 2), Basis.ESTIMATE)


def test_a_held_variable_leaves_its_correlation_behind():
    problem = case("short-column")
    state = states(problem, "std", at(2, 'deterministic = ["P"]'))[3]

    b, h = state.iterate.design
    alone = problem_of(f"""
        random.M = {{ distribution = "normal", mean = 2000, std = 400 }}
        random.Y = {{ distribution = "lognormal", mean = 5, std = 0.5 }}
        limit_states.it.g = "1 - 4*M/({b}*{h}^2*Y) - 500^2/({b}*{h}*Y)^2"
    """)
    assert result(state, "yield").beta == approx(indices(alone)["it"].beta, abs=1e-4)


@pytest.mark.parametrize("strategy", [name for name in STRATEGIES if name != "deterministic"])
def test_the_final_check_catches_a_governing_limit_state_that_is_off(strategy):
    run = states(case("jacket"), strategy, at(1, 'off = ["corner_leg_88"]'))

    caught = next(state for state in run if state.check)
    missed = next(comparisons(caught))
    assert caught.status == Status.RUNNING and "corner_leg_88" in caught.assessment.unmet and caught.check.by_hand
    assert not missed.exact.met and result(run[caught.number - 1], "corner_leg_88").beta is None
    assert (run[-1].status, run[-1].iterate.cost) == (Status.CONVERGED, approx(278.007, abs=3e-3))


def test_a_side_look_is_exact_and_changes_nothing():
    problem = problem_of(PAIR)
    state = states(problem, "std", at(0, 'linear = ["second"]'))[1]

    looked = examine(problem, state, state.controls)

    assert result(looked, "second").beta == approx((state.iterate.design[1] ** 2 - 10) / 2)
    assert looked.check.believed is state.assessment and state.controls.mode("second") == "linear"


@pytest.mark.parametrize("method", ["direct", "adjoint"])
def test_either_method_of_sensitivities_takes_the_same_steps(method):
    chosen, free = (
        states(case("truss-10-rbdo"), "roi", script, 3) for script in (at(0, f'sensitivities = "{method}"'), "")
    )

    assert chosen[-1].controls.sensitivities == method
    assert chosen[-1].iterate.design == approx(free[-1].iterate.design, rel=1e-6)


def test_the_characteristic_start_has_each_variable_on_its_unfavourable_side():
    problem = problem_of("""
        random.R = { distribution = "lognormal", mean = 30, std = 3, gamma = 0.9, eta = 2 }
        random.S = { distribution = "gumbel", mean = 10, std = 2 }
        correlation.pairs = [["R", "S", 0.3]]
        limit_states.it.g = "R - S"
    """)
    instance = Instance(problem, np.zeros(0), Meter())

    u = instance.characteristic(instance.linearise(np.array([0]), np.zeros((1, 2))))

    assert instance.joint.physical(u)[0][0] == approx([0.9 * 24, 16], rel=1e-3)
    found = start(problem, Controls(characteristic_start=True)).assessment.lowest
    assert found.beta == approx(indices(problem)["it"].beta, abs=1e-5)


def test_a_group_is_steered_by_its_name_and_a_member_by_its_own():
    state = states(case("jacket-all"), "auto", at(0, 'off = ["top_deck"]', 'exact = ["top_deck[131]"]'), 1)[-1]

    modes = {it.name: state.controls.mode(it.name) for it in state.assessment.results if it.name.startswith("top_deck")}
    assert modes.pop("top_deck[131]") == "exact" and set(modes.values()) == {"off"}


def test_a_run_that_has_ended_goes_on_when_something_is_changed():
    last = optimum(problem_of(PAIR)).number

    final = optimum(problem_of(PAIR), "auto", at(last, "set = { target = 4 }"))

    assert final.iterate.design == approx([10 + 4 * sqrt(5), hypot(3, 3)], abs=1e-3)


def test_an_infeasible_problem_names_what_is_in_conflict():
    final = optimum(problem_of(PAIR), "auto", at(0, 'constraints = { cap = "a <= 3*b" }', "bounds = { b = [1, 5] }"))
    fixed = optimum(problem_of(PAIR), "auto", at(0, 'fixed = ["a"]', "set = { a = 12 }"))

    assert (final.status, final.conflict.requirements, final.conflict.upper) == (
        Status.INFEASIBLE,
        ("first", "cap"),
        ("b",),
    )
    assert (fixed.conflict.requirements, fixed.conflict.fixed, fixed.conflict.upper) == (("first",), ("a",), ())
    assert "the upper bound of b" in final.message


def test_a_breakpoint_is_hit_by_a_change_and_not_again():
    run = states(problem_of(PAIR), "std", at(0, "move_limit = 0.2"))

    hits = [Breakpoints(beta_below=8).hit(run[state.number - 1], state) for state in run[1:]]

    assert sorted(filter(None, hits)) == ["the index of first fell below 8", "the index of second fell below 8"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ('watched = ["frist"]', "watched: unknown limit state or constraint 'frist'; did you mean 'first'?"),
        ('fixed = ["R"]', "fixed: unknown design variable 'R'"),
        ('deterministic = ["a"]', "unknown random variable"),
        ("set = { a = 99 }", "set.a: 99 lies outside the bounds [1, 50]"),
        ('fixed = ["a"]\nset = { a = 99 }', "outside the bounds"),
        ("set = { R = 1 }", "is a random variable"),
        ("set = { a = nan }", "finite"),
        ("bounds = { a = [3, 2] }", "is above the upper"),
        ("targets = { floor = 2 }", "unknown limit state 'floor'"),
        ("targets = { first = 99 }", "beyond the search's reach"),
        ('constraints = { first = "a <= 2" }', "already taken"),
        ('constraints = { new = "c <= 2" }', "unknown name 'c'"),
        ('off = ["first"]\nlinear = ["first"]', "also listed as linear"),
        ("epsilon = 0", "must lie between"),
        ('epsilon = "adaptiv"', "did you mean 'adaptive'?"),
        ("reuse_point = true", "did you mean"),
        ('off = "first"', "expected a list"),
    ],
)
def test_a_bad_intervention_is_refused_before_any_work(change, words):
    with pytest.raises(InputError) as refusal:
        parse_script(at(3, change)).check(problem_of(PAIR), Controls())
    assert words in str(refusal.value)


@settings(max_examples=8)
@given(st.sampled_from(list(STRATEGIES)), st.data())
def test_whatever_is_set_aside_a_converged_design_meets_every_target(strategy, data):
    problem = case("truss-10-rbdo-reversal")
    names = st.lists(st.sampled_from(problem.limit_states.names), min_size=1)
    choices = st.one_of(
        st.builds("{} = {!r}".format, st.sampled_from(["off", "linear", "watched", "exact"]), names),
        st.builds("deterministic = [{!r}]".format, st.sampled_from(problem.randomness.names)),
        st.sampled_from(["epsilon = 0.3", "reuse_points = false", "characteristic_start = true"]),
    )
    script = "".join(at(number, data.draw(choices)) for number in data.draw(st.sets(st.integers(0, 4), min_size=1)))

    final = optimum(problem, strategy, script)

    fresh = indices(bind(problem.project, **dict(zip(problem.design.names, final.iterate.design, strict=True))))
    assert final.status == Status.CONVERGED and all(each.met for each in fresh.values())
    assert final.iterate.cost == approx(5331.7, rel=1e-3)


@pytest.mark.parametrize(("name", "cost"), [("rbdo-three-constraints", 6.7257), ("rbdo-highly-nonlinear", -1.7247)])
@pytest.mark.parametrize("strategy", ["std", "auto"])
def test_an_epsilon_that_is_held_too_loose_does_not_keep_a_run_from_ending(name, cost, strategy):
    final = states(case(name), strategy, at(0, "epsilon = 0.5"), most=40)[-1]
    assert (final.status, final.iterate.cost) == (Status.CONVERGED, approx(cost, abs=2e-4))


def test_a_variable_that_the_file_fixes_at_a_constant_follows_it():
    problem = problem_of(PAIR.replace("start = 9,", 'start = "load", fixed = true,'))
    assert optimum(problem, "auto", at(1, "set.load = 11")).iterate.design == approx([A + 1, 11], abs=1e-3)
