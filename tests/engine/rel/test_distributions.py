import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, stats

from betapoint.model.errors import InputError
from betapoint.model.project import DISTRIBUTIONS
from betapoint.rel.marginals import Variables
from betapoint.rel.nataf import normal_correlation, square_root

INF = np.inf
ORACLES = {
    "normal": stats.norm(5, 2),
    "lognormal": stats.lognorm(0.4, scale=3),
    "gumbel": stats.gumbel_r(5, 2),
    "gumbel_min": stats.gumbel_l(5, 2),
    "weibull": stats.weibull_min(2.7, scale=4),
    "frechet": stats.invweibull(6, scale=4),
    "gamma": stats.gamma(3.5, scale=2),
    "exponential": stats.expon(1, 2),
    "rayleigh": stats.rayleigh(1, 2),
    "uniform": stats.uniform(1, 6),
    "beta": stats.beta(2, 5, 1, 9),
}


def parameters(name, lower=-INF, upper=INF):
    oracle = ORACLES[name]
    return [oracle.mean(), oracle.std(), *(oracle.support() if name == "beta" else (lower, upper))]


def from_normal(name, z, **bounds):
    x, slope = Variables([name], np.array(parameters(name, **bounds))[:, None]).from_normal(np.reshape(z, (-1, 1)))
    return x[:, 0], slope[:, 0]


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_quantiles_and_slopes_are_scipys_in_both_tails(name):
    oracle, z = ORACLES[name], np.array([-12, -8.5, -3, -0.4, 0, 1, 3, 8.5, 12])

    x, slope = from_normal(name, z)

    assert x == approx(np.where(z < 0, oracle.ppf(stats.norm.cdf(z)), oracle.isf(stats.norm.sf(z))), rel=1e-9)
    assert slope[2:-2] == approx((stats.norm.pdf(z) / np.maximum(oracle.pdf(x), 1e-300))[2:-2], rel=1e-8)


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_the_map_rises_and_stays_finite_out_to_the_horizon(name):
    x, slope = from_normal(name, np.linspace(-37, 37, 149))
    assert np.isfinite(x + slope).all() and (np.diff(x) >= 0).all()


@pytest.mark.parametrize("name", sorted(set(DISTRIBUTIONS) - {"beta"}))
@pytest.mark.parametrize(("lower", "upper"), [(3, INF), (-INF, 5), (2.5, 6)])
def test_truncation_rescales_the_distribution(name, lower, upper):
    oracle, z = ORACLES[name], np.array([-3, -1, 0, 0.5, 3])
    below, mass = oracle.cdf(lower), oracle.cdf(upper) - oracle.cdf(lower)

    x, slope = from_normal(name, z, lower=lower, upper=upper)

    assert x == approx(oracle.ppf(below + mass * stats.norm.cdf(z)), rel=1e-8)
    assert slope == approx(stats.norm.pdf(z) * mass / oracle.pdf(x), rel=1e-7)


def test_truncation_far_in_a_tail_keeps_its_digits():
    z = np.array([-2.0, 0, 4])
    assert from_normal("normal", z, lower=25)[0] == approx(stats.truncnorm(10, INF, 5, 2).ppf(stats.norm.cdf(z)))


def test_a_weibull_variable_with_little_scatter_has_its_moments():
    x, _ = Variables(["weibull"], np.array([[1.0], [1e-6], [-INF], [INF]])).from_normal(np.array([[0.0]]))
    assert (x[0, 0] - 1) / 1e-6 == approx((np.euler_gamma + np.log(np.log(2))) * np.sqrt(6) / np.pi, rel=1e-4)


def normal_coefficient(names, table, pearson):
    return normal_correlation(Variables(names, np.transpose(table)), [(0, 1, pearson)], ["a", "b"])[0, 1]


@given(st.floats(0.05, 1), st.floats(0.05, 1), st.floats(-0.99, 0.99))
def test_lognormal_pairs_follow_the_closed_form(cov_a, cov_b, rho):
    pearson = np.expm1(rho * np.sqrt(np.log1p(cov_a**2) * np.log1p(cov_b**2))) / (cov_a * cov_b)
    table = [[1, cov_a, -INF, INF], [1, cov_b, -INF, INF]]
    assert normal_coefficient(["lognormal"] * 2, table, pearson) == approx(rho, abs=1e-8)


def test_uniform_pairs_follow_the_closed_form():
    assert normal_coefficient(["uniform"] * 2, [parameters("uniform")] * 2, 0.6) == approx(2 * np.sin(0.1 * np.pi))


def test_a_mixed_pair_has_the_coefficient_that_was_asked_for():
    a, b = ORACLES["gumbel"], ORACLES["weibull"]
    rho = normal_coefficient(["gumbel", "weibull"], [parameters("gumbel"), parameters("weibull")], -0.7)

    z = np.linspace(-7, 7, 401)
    x, y = (each.ppf(stats.norm.cdf(z)) - each.mean() for each in (a, b))
    density = stats.multivariate_normal(cov=[[1, rho], [rho, 1]]).pdf(np.dstack(np.meshgrid(z, z)))
    covariance = integrate.trapezoid(integrate.trapezoid(np.outer(x, y) * density, z), z)
    assert covariance / (a.std() * b.std()) == approx(-0.7, abs=1e-6)


@pytest.mark.parametrize(("first", "second", "pearson"), [("gumbel", "gumbel", 1), ("gumbel", "gumbel_min", -1)])
def test_perfect_correlation_is_reached_where_the_shapes_allow(first, second, pearson):
    table = [parameters(first), parameters(second)]
    assert normal_coefficient([first, second], table, pearson) == pearson
    with pytest.raises(InputError, match="out of reach"):
        normal_coefficient([first, second], table, -pearson)


def test_a_singular_matrix_has_a_root():
    matrix = np.array([[1, -1, 0.3], [-1, 1, -0.3], [0.3, -0.3, 1]])
    root = square_root(matrix, "abc")
    assert root @ root.T == approx(matrix)
