from math import pi, sqrt

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import minimize

from betapoint.model.project import DISTRIBUTIONS
from betapoint.model.reading import parse_project
from betapoint.problem.analysis import analyse
from betapoint.problem.instance import Instance
from betapoint.problem.meter import Meter
from betapoint.problem.problem import Problem
from support import TWO_BARS, bind, case, case_path, indices, problem_of


def bars(limit_states, mean=10, more=""):
    return problem_of(f"""
        constants.A = 1
        random.P = {{ distribution = "normal", mean = {mean}, std = 10 }}
        {TWO_BARS}{more}
        [limit_states]
        {limit_states}
    """)


@pytest.mark.parametrize(("mean", "side"), [(10, "compression"), (-10, "tension")])
def test_a_stress_limit_has_two_sides(mean, side):
    result = indices(bars("it = { member = 1, limit = 30 }", mean))["it"]
    assert (result.beta, result.side) == (approx((30 * sqrt(2) - 10) / 10, abs=1e-5), side)


def test_the_side_that_is_farther_at_the_means_can_govern():
    result = indices(bars("it = { member = 1, limit = 8, compression_limit = 40 }"))["it"]
    assert (result.beta, result.side) == (approx((8 * sqrt(2) + 10) / 10, abs=1e-5), "tension")


def test_buckling_is_at_the_euler_load():
    euler = pi**2 * 1000 * 0.01 / 2
    result = indices(bars("it = { member = 1, limit = 80, buckling = true }"))["it"]
    assert (result.beta, result.side) == (approx((euler * sqrt(2) - 10) / 10, abs=1e-5), "buckling")


def test_a_displacement_limit_and_its_formula_agree():
    results = indices(bars('a = { node = 3, direction = "y", limit = 0.05 }\nb.g = "0.05 - abs(uy(3))"'))
    assert [results["a"].beta, results["b"].beta] == approx([(50 / sqrt(2) - 10) / 10] * 2, abs=1e-5)


def test_what_cannot_move_is_beyond_the_horizon_of_a_truss():
    result = indices(bars('it = { node = 1, direction = "x", limit = 1 }'))["it"]
    assert (result.beta, result.beyond) == (12, True)


def test_groups_and_combinations_are_expanded_by_name():
    more = 'load_cases.up.forces = [[3, 0, 5]]\ncombinations = { one = ["down"], two = ["down", "up"] }'
    problem = bars('g = { group = "bars", limit = 30 }\nm = { member = 2, limit = 30, combination = "two" }', more=more)

    results = indices(problem)

    assert list(results) == ["g[1]@one", "g[1]@two", "g[2]@one", "g[2]@two", "m"]
    assert results["m"].beta - results["g[2]@one"].beta == approx(0.5, abs=1e-5)
    assert list(indices(Problem(problem.project, only=["g[2]", "m"]))) == ["g[2]@one", "g[2]@two", "m"]


def assert_dbeta_matches_differences(problem):
    start = dict(zip(problem.design.names, problem.design.start, strict=True))
    results = indices(problem)
    for column, (name, value) in enumerate(start.items()):
        up, down = (indices(bind(problem.project, **{name: value * (1 + h)})) for h in (2e-3, -2e-3))
        for key, result in results.items():
            difference = (up[key].beta - down[key].beta) / 4e-3
            assert result.dbeta[column] * value == approx(difference, rel=3e-3, abs=3e-3), (key, name)


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_dbeta_follows_means_spreads_bounds_and_correlation(name):
    bounds = "" if name == "uniform" else ', lower = "low", upper = "4*low + 6"'
    assert_dbeta_matches_differences(problem_of(f"""
        [design]
        m = {{ start = 5, fixed = true }}
        s = {{ start = 1.2, fixed = true }}
        low = {{ start = 1.5, fixed = true }}
        r = {{ start = 0.4, fixed = true }}
        [random]
        X = {{ distribution = "{name}", mean = "m", std = "s"{bounds} }}
        Y = {{ distribution = "lognormal", mean = "2*m", cov = "s/6" }}
        [correlation]
        pairs = [["X", "Y", "r"]]
        [limit_states]
        upper.g = "30 - 2*X - Y*s"
        lower.g = "X + Y - 10"
    """))  # fmt: skip


def test_dbeta_follows_geometry_and_every_response():
    assert_dbeta_matches_differences(problem_of("""
        [design]
        a = { start = 1, fixed = true }
        h = { start = 1.2, fixed = true }
        f = { start = 3, fixed = true }
        [random]
        A = { distribution = "lognormal", mean = "a", cov = 0.1 }
        H = { distribution = "normal", mean = "h", std = 0.05 }
        P = { distribution = "gumbel", mean = 10, std = 3 }
        [truss]
        nodes = [[1, 0, 0], [2, 2, 0], [3, "h/2", "H"], [4, 1, -1]]
        members = [[1, 1, 3, "a"], [2, 2, 3, "b"], [3, 4, 3, "b"]]
        supports = [[1, "xy"], [2, "xy"], [4, "xy"]]
        groups.a = { area = "A", modulus = 1000, inertia = "0.004*A^2", density = 2 }
        groups.b = { area = 0.7, modulus = "900*a", density = "f" }
        load_cases.one = { multiplier = "P", forces = [[3, "f/10", -1]] }
        [limit_states]
        buckle = { member = 1, limit = "30/length(2)", buckling = true }
        sway = { node = 3, direction = "x", limit = "0.005*f" }
        mixed.g = "mass + volume + force(2) + 0.5*stress(3) + 100*uy(3) + 5"
    """))  # fmt: skip


def test_dbeta_holds_on_a_kink():
    assert_dbeta_matches_differences(problem_of("""
        design.d = { start = 3, fixed = true }
        random.x = { distribution = "normal", mean = 0, std = 1 }
        random.y = { distribution = "normal", mean = 0, std = 1 }
        limit_states.it.g = "max(d - x, 10*(2 - y))"
    """))  # fmt: skip


def test_a_load_that_helps_at_the_origin_may_govern():
    """With wide scatter in the areas, uplift can compress a post that it stretches at the medians."""
    text = case_path("truss-10-rbdo-reversal").read_text(encoding="utf-8").replace("cov = 0.05", "cov = 0.2")
    problem = bind(parse_project(text), a_top=9, a_bottom=14, a_posts=1.5, a_ties=30, a_struts=12)
    instance, rng = Instance(problem, problem.design.start, Meter()), np.random.default_rng(1)
    post = [item.name for item in problem.limit_states.items].index("posts[5]")

    def slsqp(side, start):
        def at(u):
            return instance.linearise(np.array([side]), u[None])

        surface = {"type": "eq", "fun": lambda u: at(u).g, "jac": lambda u: at(u).gradient}
        found = minimize(lambda u: u @ u, start, jac=lambda u: 2 * u, constraints=surface, bounds=[(-12, 12)] * 9)
        return sqrt(found.fun) if found.success else np.inf

    nearest = min(slsqp(side, 3 * rng.standard_normal(9)) for side in np.flatnonzero(instance.series == post).repeat(8))
    assert indices(problem)["posts[5]"].beta == approx(nearest, abs=2e-3)


def test_every_evaluation_is_counted_once(monkeypatch):
    sizes, linearise = [], Instance.linearise
    monkeypatch.setattr(
        Instance, "linearise", lambda self, w, u, **k: sizes.append(len(w)) or linearise(self, w, u, **k)
    )
    meter = Meter()

    analyse(case("jacket"), meter)

    assert sizes[0] == 48, "the first batch holds both sides of all 24 limit states"
    assert meter.calls.values + meter.calls.verification == sum(sizes)
    assert 0 < meter.calls.factorizations < sum(sizes) - 47


def test_both_sensitivity_methods_give_one_gradient():
    problem, u = case("jacket"), np.random.default_rng(0).standard_normal((48, 11))
    direct, adjoint = (
        Instance(problem, problem.design.start, Meter(), method).linearise(np.arange(48), u).partials
        for method in ("direct", "adjoint")
    )
    assert direct == approx(adjoint, rel=1e-7, abs=1e-10)


@pytest.mark.parametrize("spread", ['std = "s"', 'cov = "s/10"'])
def test_a_spread_may_be_just_the_first_design_variable(spread):
    result = indices(problem_of(f"""
        design.s = {{ start = 1, bounds = [0.1, 2] }}
        random.X = {{ distribution = "normal", mean = 10, {spread} }}
        random.Y = {{ distribution = "normal", mean = 7, std = 1 }}
        limit_states.it.g = "X - Y"
    """))["it"]  # fmt: skip
    assert (result.beta, result.dbeta[0]) == approx((3 / sqrt(2), -3 / sqrt(8)))


@pytest.mark.parametrize("rho", [1, 0.3, -1])
def test_dbeta_by_a_correlation_holds_to_its_ends(rho):
    result = indices(problem_of(f"""
        design.r = {{ start = {rho}, bounds = [-1, 1] }}
        random.X = {{ distribution = "normal", mean = 10, std = 2 }}
        random.Y = {{ distribution = "normal", mean = 7, std = 1 }}
        correlation.pairs = [["X", "Y", "r"]]
        limit_states.it.g = "X - Y"
    """))["it"]  # fmt: skip
    assert (result.beta, result.dbeta[0]) == approx((3 / sqrt(5 - 4 * rho), 6 / (5 - 4 * rho) ** 1.5), rel=1e-5)


def test_a_normal_area_fails_before_it_vanishes_however_generous_the_limit():
    result = indices(problem_of(f"""
        constants.P = 1
        random.A = {{ distribution = "normal", mean = 1, std = 0.1 }}
        limit_states.it = {{ member = 1, limit = 1000 }}
        {TWO_BARS}
    """))["it"]  # fmt: skip
    assert result.beta == approx(10 - 0.01 / sqrt(2), abs=1e-3)


@pytest.mark.parametrize("area", [3, 4, 6])
def test_a_side_that_a_bounded_load_cannot_reach_does_not_spoil_the_other(area):
    variables = f"""
        random.fy = {{ distribution = "lognormal", mean = 30, cov = 0.08 }}
        random.A = {{ distribution = "lognormal", mean = {area}, cov = 0.03 }}
        random.G = {{ distribution = "gumbel", mean = 70, cov = 0.2 }}
        random.W = {{ distribution = "uniform", mean = 0, std = 14 }}
        derived.P = "G + W"
        limit_states.both = {{ member = 1, limit = "fy" }}
        limit_states.formula.g = "fy - P/sqrt(2)/A"
    """

    results = indices(problem_of(variables + TWO_BARS))

    assert results["both"].beta == approx(results["formula"].beta, abs=1e-4)
