import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from betapoint.model.enclosure import enclose
from betapoint.model.operations import FUNCTIONS
from betapoint.model.project import DISTRIBUTIONS
from support import STANDARD, case, finding, formula, instance_of, problem_of

LEAVES = st.sampled_from(["x", "y", "z", "x", "y", "0.5", "2", "-1.5"])
UNARY = sorted(set(FUNCTIONS) - {"min", "max"})
EXPRESSIONS = st.recursive(
    LEAVES,
    lambda inner: st.one_of(
        st.builds("({} {} {})".format, inner, st.sampled_from("+-*/"), inner),
        st.builds("{}(x + {})".format, st.sampled_from(UNARY), inner),
        st.builds("{}({}, {})".format, st.sampled_from(["min", "max"]), inner, inner),
        st.builds(
            "(y - {})^{}".format, inner, st.sampled_from(["2", "3", "4", "(-1)", "(-2)", "0.5", "1.5", "(-0.5)", "z"])
        ),
    ),
    max_leaves=6,
)


def variable(distribution, cut):
    ends = ", lower = -1, upper = 4" if distribution == "beta" or (cut and distribution != "uniform") else ""
    return f'{{ distribution = "{distribution}", mean = 1, std = 0.6{ends} }}'


@settings(max_examples=150)
@given(EXPRESSIONS, st.sampled_from(DISTRIBUTIONS), st.booleans(), st.integers(0, 10**6))
@np.errstate(all="ignore")
def test_a_formula_never_leaves_its_estimators(expression, distribution, cut, seed):
    try:
        problem = problem_of(f"""
            random = {{ x = {variable(distribution, cut)}, y = {STANDARD}, z = {variable("lognormal", False)} }}
            correlation.pairs = [["x", "y", 0.3]]
            limit_states.it.g = "x + {expression}"
        """)
    except Exception as error:
        assert "undefined or infinite" in str(error)
        return
    instance, random, side = instance_of(problem), np.random.default_rng(seed), problem.limit_states.sides[-1]
    centre, half = random.uniform(-3, 3, (40, 3)), 10 ** random.uniform(-3, 0.5, (40, 3))
    box = enclose(
        problem.limit_states.evaluate.graph, side.capacity, side.demand, instance.joint.enclosed(centre, half, range(3))
    )

    for xi in np.clip(random.uniform(-1.3, 1.3, (30, 40, 3)), -1, 1):
        g = instance.margins(np.array([0]), centre + xi * half)[:, 0]
        slack, defined = 1e-9 * (1 + np.abs(g)), np.abs(g) < 1e25
        assert (np.abs(g - box.centre - (box.slope * xi).sum(axis=1)) <= box.radius + slack)[defined].all()
        assert ((box.low - slack <= g) & (g <= box.high + slack))[defined].all()


TERMS = ["x", "y", "z", "x*y", "y*z", "x^2", "y^2", "z^2", "x^3", "x*y*z", "y^2*z", "z^4"]


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from(["outside-in", "inside-out"]))
def test_on_random_polynomials_no_failure_lies_nearer_than_the_lower_bound(seed, bounding):
    random = np.random.default_rng(seed)
    g = "4 + " + " + ".join(f"{random.normal(0, 0.4):.3f}*{term}" for term in random.choice(TERMS, 6, replace=False))
    problem = formula(g, x=STANDARD, y=STANDARD, z=STANDARD)

    found = finding(problem, "global", bounding=bounding)

    u = random.standard_normal((100_000, 3)) * 3
    failing = u[instance_of(problem).margins(np.array([0]), u)[:, 0] <= 0]
    assert found.converged and found.result.beta - found.lower_bound <= 0.01
    assert np.linalg.norm(failing, axis=1).min(initial=np.inf) >= found.lower_bound


@pytest.mark.parametrize("bounding", ["outside-in", "inside-out"])
def test_a_small_island_of_failure_that_every_start_misses_is_found(bounding):
    problem = formula("(5 - x) * tanh(20*((x + 1.3)^2 + (y - 2.1)^2 - 0.01))")

    found = finding(problem, "global", bounding=bounding)

    assert finding(problem).result.beta == approx(5)
    assert (found.converged, found.result.beta) == (True, approx(np.hypot(1.3, 2.1) - 0.1, abs=1e-3))


def test_out_of_time_it_gives_the_gap_that_it_has():
    found = finding(case("rp-54"), "global", seconds=0.05)
    assert not found.converged and found.lower_bound < found.result.beta - 0.01 and "not closed" in found.message


def test_a_limit_state_that_cannot_fail_is_proved_so():
    found = finding(formula("3 + sin(x)*cos(y) + tanh(x*y)"), "global")
    assert (found.converged, found.result.beyond, found.lower_bound) == (True, True, approx(37, abs=0.01))


def test_where_the_origin_fails_the_nearest_safe_point_is_proved():
    found = finding(formula("min(x - 1, y - 2)"), "global")
    assert (found.converged, found.result.beta, found.lower_bound) == (True, *[approx(-np.sqrt(5), abs=2e-3)] * 2)


def test_on_a_truss_it_says_that_nothing_is_proved():
    found = finding(case("truss-23-bridge"), "global")
    assert (found.lower_bound, found.result.beta) == (
        None,
        approx(3.1721, abs=2e-3),
    ) and "nothing is proved" in found.message
