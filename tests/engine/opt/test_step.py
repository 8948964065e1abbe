import pickle
from itertools import pairwise
from math import exp, log1p, sqrt

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.special import ndtr

from betapoint.opt.controls import Controls
from betapoint.opt.state import Status
from betapoint.opt.step import start, step
from betapoint.opt.strategies import STRATEGIES, propose
from betapoint.problem.meter import Cancelled
from support import STANDARD, TWO_BARS, bind, case, optimum, problem_of, states


def digits(state):
    return state.number, state.iterate.design.tobytes(), state.iterate.points.beta.tobytes(), state.calls, state.status


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_stepping_again_from_any_state_repeats_the_run_bit_for_bit(strategy):
    run = states(case("truss-10-rbdo-reversal"), strategy)
    problem = case("truss-10-rbdo-reversal")

    for state, successor in reversed(list(pairwise(run))):
        before = pickle.dumps(state)
        again = step(problem, state, propose(problem, state, state.controls))
        assert digits(again) == digits(successor)
        assert pickle.dumps(state) == before


def test_a_cancelled_step_leaves_no_trace():
    def cancel(calls):
        raise Cancelled

    problem = case("short-column")
    with pytest.raises(Cancelled):
        step(problem, first := start(problem, Controls()), Controls(), cancel)
    assert digits(step(problem, first, Controls())) == digits(states(case("short-column"), "std")[1])


@settings(max_examples=6)
@given(st.integers(0, 10**6))
def test_the_jacket_reaches_its_optimum_from_any_start(seed):
    problem = case("jacket")
    space = problem.design
    values = dict(zip(space.names, np.random.default_rng(seed).uniform(space.lower, space.upper), strict=True))

    final = optimum(bind(problem.project, **values))

    assert (final.status, final.iterate.cost) == (Status.CONVERGED, approx(278.007, rel=1e-4))


@settings(max_examples=10)
@given(st.integers(-9, 9), st.integers(-9, 9))
def test_units_do_not_change_the_optimum(length_power, cost_power):
    unit = 10.0**length_power
    final = optimum(problem_of(f"""
        design.a = {{ start = {unit}, bounds = [{unit / 10}, {100 * unit}] }}
        random.A = {{ distribution = "lognormal", mean = "a", cov = 0.1 }}
        random.P = {{ distribution = "lognormal", mean = {100 * unit}, cov = 0.3 }}
        objective.cost = "1e{cost_power}*volume"
        limit_states.it = {{ group = "bars", limit = 20, beta = 3 }}
        {TWO_BARS}
    """))  # fmt: skip

    area, load = log1p(0.1**2), log1p(0.3**2)
    assert final.iterate.design[0] / unit == approx(
        5 / sqrt(2) * exp(3 * sqrt(area + load) + (area - load) / 2), rel=1e-4
    )


def plain(cost, constraints="", more=""):
    return problem_of(f"""
        design.a = {{ start = 4, bounds = [-10, 10] }}
        design.b = {{ start = 1, bounds = [0, 1000] }}
        objective.cost = "{cost}"
        {more}
        [constraints]
        {constraints}
    """)


@pytest.mark.parametrize(
    ("cost", "constraints", "design"),
    [
        ("(a + 2)^2 + (b - 3)^2", "", [-2, 3]),
        ("100*(b - a^2)^2 + (1 - a)^2", "", [1, 1]),
        ("a + b", "", [-10, 0]),
        ("a + b", 'worst = "max(4/a, 3/(b + 0.5)) <= 1"\nsign = "a >= 1"', [4, 2.5]),
        ("b - (a - 4)^2*(a + 11)", 'side = "a >= 3.9"\nheld = "b == 1"', [10, 1]),
        ("a^2 + b^2", 'line = "a + 2*b == 5"', [1, 2]),
        ("a^2 + b^2", 'line = "a + 2*b - 5 >= 0"\nagain = "2*a + 4*b >= 10"', [1, 2]),
        ("a - b", 'disc = "a^2 + b^2 <= 2"', [-1, 1]),
        ("b", 'root = "sqrt(b - 0.5) >= 0.1"\nheld = "a == 2"', [2, 0.51]),
    ],
)
def test_deterministic_problems_reach_their_closed_forms(cost, constraints, design):
    final = optimum(plain(cost, constraints))
    assert (final.status, final.iterate.design) == (Status.CONVERGED, approx(design, abs=5e-3))


def test_a_fixed_variable_stays():
    final = optimum(plain("(a - c)^2 + b", more="design.c = { start = 7, bounds = [0, 9], fixed = true }"))
    assert final.iterate.design == approx([7, 0, 7], abs=1e-3)


@pytest.mark.parametrize(
    "constraints", ['far = "a >= 11"', 'one = "a >= b + 1"\ntwo = "a <= b"', 'no = "a^2 + 1 <= 0"']
)
def test_a_violation_that_cannot_be_reduced_is_infeasible(constraints):
    final = optimum(plain("a + b", constraints))
    assert final.status == Status.INFEASIBLE and final.assessment.unmet[0] in final.message


def test_a_limit_state_without_scatter_acts_as_a_constraint():
    final = optimum(plain("a + b", more='limit_states.it = { g = "a - 2", beta = 3 }'))
    assert (final.status, final.iterate.design) == (Status.CONVERGED, approx([2, 0], abs=1e-3))


def test_a_limit_state_without_a_target_is_only_reported():
    final = optimum(plain("a + b", more=f'random.x = {STANDARD}\nlimit_states.it.g = "a - x"'))
    assert (final.status, final.assessment.limit_states[0].beta) == (Status.CONVERGED, approx(-10))


@pytest.mark.parametrize("strategy", ["std", "roi", "acs+foa", "auto"])
@pytest.mark.parametrize("g", ["min(a - x, 1000*(b - y))", "1 - exp(20*(x - a)) - exp(20*(y - b))"])
def test_two_design_points_of_one_limit_state_both_reach_the_target(g, strategy):
    """The second formula has no branches to tell them by: it is the final check that finds the other point."""
    more = f"""random = {{ x = {STANDARD}, y = {STANDARD} }}
        limit_states.it = {{ g = "{g}", beta = 3 }}"""

    final = optimum(bind(plain("a + b", more=more).project, b=20), strategy)

    assert (final.status, final.iterate.design) == (Status.CONVERGED, approx([3, 3], abs=1e-3))


@pytest.mark.parametrize("bounds", ["[0, 1e20]", "[-1e6, 1e6]", "[-1e300, 1e300]"])
def test_bounds_that_only_say_no_limit_do_no_harm(bounds):
    final = optimum(problem_of(f"""
        design = {{ d = {{ start = 0, bounds = {bounds} }}, e = {{ start = 1, bounds = [0, 10] }} }}
        random.x = {STANDARD}
        objective.cost = "(d - 1)^2 + (e - 2)^2"
        limit_states.it = {{ g = "d + e - 5 - x", beta = 3 }}
    """))  # fmt: skip
    assert (final.status, final.iterate.design) == (Status.CONVERGED, approx([3.5, 4.5], abs=5e-3))


@pytest.mark.parametrize(
    "requirement", ['constraints.c = "x*y >= 4"', 'constraints.c = "sqrt(x) + sqrt(y) >= sqrt(8)"']
)
def test_a_start_without_a_usable_gradient_is_left(requirement):
    variables = "design = { x = { start = 0, bounds = [0, 9] }, y = { start = 0, bounds = [0, 9] } }"
    final = optimum(problem_of(f'{variables}\nobjective.cost = "x + y"\n{requirement}'))
    assert (final.status, final.iterate.cost) == (Status.CONVERGED, approx(4, abs=1e-3))


def test_a_start_deep_in_failure_is_left_whatever_the_form_of_g():
    final = optimum(problem_of("""
        design.d = { start = 0.1, bounds = [0.1, 100] }
        random.S = { distribution = "lognormal", mean = 20, cov = 0.05 }
        objective.cost = "d"
        limit_states.it = { g = "1 - S/d", beta = 3 }
    """))  # fmt: skip
    variance = log1p(0.05**2)
    assert (final.status, final.iterate.cost) == (
        Status.CONVERGED,
        approx(20 * exp(3 * sqrt(variance) - variance / 2), rel=1e-4),
    )


def test_a_start_that_cannot_but_fail_is_left():
    more = """random.x = { distribution = "uniform", mean = "a", std = 0.1 }
        limit_states.it = { g = "x - 8", pf = 0.25 }"""
    final = optimum(plain("a + b", more=more))
    assert (final.status, final.iterate.design[0]) == (Status.CONVERGED, approx(8 + 0.05 * sqrt(3), abs=1e-4))


def test_a_run_without_an_index_never_converges():
    final = optimum(
        plain("a + b", more=f'random.x = {STANDARD}\nlimit_states.it = {{ g = "1 + sqrt(x + 2)", beta = 3 }}')
    )
    assert final.status == Status.STALLED and "no index for it" in final.message


def test_an_index_that_jumps_from_a_cliff_does_not_keep_the_run_cycling():
    """A uniform P cannot pass 5 + √3, so above half of that `it` cannot fail, and just below it is far too weak."""
    problem = problem_of(f"""
        design = {{ a = {{ start = 7, bounds = [0.5, 10] }}, c = {{ start = 9, bounds = [0.5, 10] }} }}
        random = {{ P = {{ distribution = "uniform", mean = 5, std = 1 }}, Q = {STANDARD} }}
        objective.cost = "a + 2*c"
        limit_states.it = {{ g = "c - P/2", beta = 3 }}
        limit_states.other = {{ g = "a*c - 4 - Q", beta = 3 }}
    """)
    c = (5 + sqrt(3) * (1 - 2 * ndtr(-3))) / 2

    final = states(problem, "roi", most=60)[-1]

    assert (final.status, final.iterate.design) == (Status.CONVERGED, approx([7 / c, c], abs=1e-3))
