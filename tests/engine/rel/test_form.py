"""FORM against closed forms, above all on surfaces that mislead a plain search."""

from math import acos, exp, log, sqrt

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from support import STANDARD, form, indices, problem_of

UNIFORM = '{ distribution = "uniform", lower = 0, upper = 1 }'

SURFACES = {
    "flat at the origin": [
        ("9 - x*y", sqrt(18)),
        ("8 - x*y*z", sqrt(12)),
        ("27 - x^3", 3),
        ("min(1, 20 - x - y)", sqrt(200)),
    ],
    "nearly flat": [("1 - exp(x - 20)", 20), ("tanh(3*(4 - x))", 4), ("exp(-x) - 1e-10", log(1e10))],
    "saddle": [("3 - x - y^2", sqrt(2.75)), ("3 - x - y^2 - z^2", sqrt(2.75)), ("16 - x^4 - y^4", 2)],
    "sharply curved": [("2 - x^2*y^2", 2**0.75)],
    "two regions": [("3 + y^2/4 + x^3/8 + y^3/4", 2.6759)],  # the real root of y³ + y² + 12
    "sphere": [("9 - x^2 - y^2 - z^2", 3), ("x^2 + y^2 - 9", -3)],
    "corner": [("max(3 - x, 2 - y, 1 - z)", sqrt(14)), ("3 - x + abs(y)", 3), ("min(x - 3, y - 2)", -sqrt(13))],
    "re-entrant corner": [("4 - abs(x) - abs(y) - abs(z)", 4 / sqrt(3))],
    "misleading branch": [
        ("min(8 - x^2 - y, 6 - x/5 - y)", sqrt(7.75)),
        ("min(5 - x, 1e3*(5 - x - y - z))", 5 / sqrt(3)),
    ],
    "undefined beyond": [("sqrt(x + 4) - 0.5", 3.75), ("log(x + 3) + 4", 3 - exp(-4)), ("1 - 0.1/(x + 3)", 2.9)],
    "island": [
        ("(x - 3)^2 - 0.01", 2.9),
        ("(x - 3)^2 + (y - 3)^2 - 0.25", sqrt(18) - 0.5),
        ("cos(x) + 0.9", acos(-0.9)),
    ],
    "any scale": [("1e200*(3 - x)", 3), ("1e-200*(3 - x)", 3)],
    "at the horizon": [("36.9 - x", 36.9), ("x - 36", -36)],
}


@pytest.mark.parametrize(("g", "beta"), [pair for pairs in SURFACES.values() for pair in pairs])
def test_the_nearest_point_is_found(g, beta):
    result = form(g)

    assert result.beta == approx(beta, abs=1e-3) and not result.beyond
    assert result.u == approx(result.beta * result.alpha)


@pytest.mark.parametrize(
    ("g", "beta"),
    [("1 + (x - 3)^2 + 100*(y - 1)^2", 37), ("-1 - x^2", -37), ("5", 37), ("0", -37), ("exp(x)", 37), ("37.1 - x", 37)],
)
def test_no_design_point_within_the_horizon_is_an_answer(g, beta):
    result = form(g)
    assert (result.beta, result.beyond, result.u) == (beta, True, None)


@pytest.mark.parametrize(
    ("g", "cause"), [("1 + sqrt(x + 5)", "undefined at distance 5.00"), ("sqrt(x - 1)", "medians")]
)
def test_a_failed_search_gives_no_number(g, cause):
    result = form(g)
    assert (result.converged, result.beyond, result.beta, result.pf) == (False, False, None, None)
    assert result.fault and cause in result.fault


def test_bounded_variables_fail_only_where_their_corner_does():
    assert form("1.999999 - x - y", x=UNIFORM, y=UNIFORM).beta == approx(sqrt(2) * stats.norm.isf(5e-7), abs=1e-3)
    assert form("2.000001 - x - y", x=UNIFORM, y=UNIFORM).beyond


def test_two_equal_heavy_tails_do_not_share_the_design_point():
    load = '{ distribution = "lognormal", mean = 1, cov = 1 }'
    oracle = stats.lognorm(sqrt(log(2)), scale=sqrt(0.5))
    first = np.linspace(0.01, 39.99, 400_001)
    distance = np.hypot(stats.norm.isf(oracle.sf(first)), stats.norm.isf(oracle.sf(40 - first)))

    assert form("40 - x - y", x=load, y=load).beta == approx(distance.min(), abs=1e-3)
    assert distance.min() < distance[200_000] - 0.5


def test_without_any_scatter_a_limit_state_is_certain():
    held = '{ distribution = "normal", mean = 2, std = 1, deterministic = true }'
    assert [form(g, x=held).beta for g in ("x - 1", "x - 3")] == [37, -37]


def test_a_held_variable_stays_at_its_mean_and_is_listed():
    result = form("w - x", w='{ distribution = "lognormal", mean = 3, cov = 0 }', x=STANDARD)
    assert (result.beta, *result.x, *result.alpha) == approx((3, 3, 3, 0, 1))


@given(st.floats(-1, 1) | st.sampled_from([-1.0, 1.0]), st.floats(60, 300))
def test_a_correlated_linear_margin_has_cornells_index(rho, resistance):
    problem = problem_of(f"""
        random.R = {{ distribution = "normal", mean = {resistance}, std = 30 }}
        random.S = {{ distribution = "normal", mean = 100, std = 40 }}
        correlation.pairs = [["R", "S", {rho}]]
        limit_states.it.g = "R - S"
    """)
    assert indices(problem)["it"].beta == approx((resistance - 100) / sqrt(2500 - 2400 * rho), abs=1e-3)


@given(st.lists(st.floats(-0.3, 0.3).map(lambda value: round(value, 3)), min_size=7, max_size=7))
def test_no_failure_lies_nearer_than_the_index_of_a_cubic(c):
    text = f"3 + {c[0]}*x + {c[1]}*y + {c[2]}*x**2 + {c[3]}*x*y + {c[4]}*y**2 + {c[5]}*x**3 + {c[6]}*y**3"

    result = form(text, x=STANDARD, y=STANDARD)

    radius, angle = np.meshgrid(np.linspace(0, result.beta - 0.01, 200), np.linspace(0, 2 * np.pi, 720))
    assert (eval(text, {"x": radius * np.cos(angle), "y": radius * np.sin(angle)}) > 0).all()
    if not result.beyond:
        assert eval(text, dict(zip("xy", result.x, strict=True))) == approx(0, abs=0.01)


def test_a_region_of_failure_that_touches_no_axis_is_found():
    x = np.linspace(1, 10, 90_001)
    assert form("3 - 0.191*y + 0.377*x^2*y").beta == approx(np.hypot(x, 3 / (0.377 * x**2 - 0.191)).min(), abs=1e-3)


@pytest.mark.parametrize("power", [1, 2, 3])
@pytest.mark.parametrize("limit", [10, 1e4, 1e7])
def test_the_thin_layer_of_failure_before_a_pole_is_not_stepped_over(power, limit):
    result = form(f"{limit} - 1/A^{power}", A='{ distribution = "normal", mean = 1, std = 0.3 }', y=STANDARD)
    assert result.beta == approx((1 - limit ** (-1 / power)) / 0.3, abs=1e-3)


def test_failure_that_begins_at_a_pole_has_its_design_point_there():
    """g only grows on the way to the plane x + y = 3, and comes back from minus infinity beyond it."""
    result = form("8 - z + 1/(3 - x - y)")
    assert (result.beta, result.side) == (approx(3 / 2**0.5), "pole")
    assert result.u == approx([1.5, 1.5, 0], abs=1e-6)


def test_a_reciprocal_fails_where_its_divisor_changes_sign():
    assert form("1/(x + 3)").beta == approx(3)


def test_a_pole_with_safety_on_both_sides_is_no_design_point():
    assert form("4 - z + 1e-9/(2 - x)^2").beta == approx(4, abs=1e-3)
