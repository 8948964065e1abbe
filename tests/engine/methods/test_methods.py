from math import hypot, sqrt

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from betapoint.methods.analysis import analyse
from betapoint.methods.findings import Options
from betapoint.methods.sensitivity import sensitivities
from betapoint.model.errors import InputError
from betapoint.opt.state import Status
from betapoint.problem.results import Basis
from betapoint.rel.systems import both_fail, series
from support import (
    STANDARD,
    TWO_BARS,
    at,
    case,
    case_path,
    command,
    finding,
    formula,
    indices,
    instance_of,
    problem_of,
    result,
    states,
)


@pytest.mark.parametrize(
    ("name", "beta"), [("rc-beam-7", 3.4131), ("short-column", -3.0777), ("rp-8", 3.2116), ("truss-23-bridge", 3.1721)]
)
def test_the_augmented_lagrangian_reaches_the_published_index_by_its_own_road(name, beta):
    instance, plain = instance_of(case(name)), instance_of(case(name))

    found = analyse(instance, Options(search="lagrangian")).findings[0]

    analyse(plain, Options())
    assert found.result.beta == approx(beta, abs=1e-3) and instance.meter.calls.values > 2 * plain.meter.calls.values


def test_a_start_of_the_users_finds_the_papers_second_point_and_the_nearer_one_wins():
    found = finding(case("two-design-points"), start={"X": 12, "Y": 15})
    assert [it.beta for it in found.design_points] == approx([2.2205, 3.534], abs=1e-3) and found.result.beta == approx(
        2.2205, abs=1e-3
    )
    with pytest.raises(InputError, match="outside"):
        finding(case("rp-8"), start={"x1": -5})


def test_sorm_on_a_paraboloid_is_breitungs_closed_form():
    found = finding(formula("3 - z + 0.1*x^2 - 0.05*y^2", x=STANDARD, y=STANDARD, z=STANDARD), "sorm")

    assert found.curvatures == approx([-0.1, 0.2], abs=1e-5)
    assert found.pf == approx(stats.norm.sf(3) / sqrt((1 - 0.3) * (1 + 0.6)), rel=1e-4)


@pytest.mark.parametrize(("g", "words"), [("9 - x^2 - y^2", "sphere"), ("max(2 - x, 2 - y)", "kink")])
def test_sorm_says_where_its_formula_does_not_apply(g, words):
    found = finding(formula(g), "sorm")
    assert (
        (found.converged, found.result.beta) == (False, None)
        and words in found.message
        and "FORM gives" in found.message
    )


def test_mvfo_is_the_mean_over_the_standard_deviation_with_correlation():
    problem = problem_of(f"""
        constants.A = 1
        random.R = {{ distribution = "lognormal", mean = 30, std = 3 }}
        random.P = {{ distribution = "gumbel", mean = 20, std = 4 }}
        correlation.pairs = [["R", "P", 0.5]]
        limit_states.margin.g = "R - P"
        limit_states.bar = {{ member = 1, limit = "R" }}
        {TWO_BARS}
    """)

    margin, bar = analyse(instance_of(problem), Options("mvfo")).findings

    used = 20 / sqrt(2) / 30
    assert (margin.result.beta, margin.result.basis) == (approx(10 / sqrt(9 + 16 - 12)), Basis.ESTIMATE)
    assert bar.result.beta == approx((1 - used) / (used * sqrt(0.1**2 + 0.2**2 - 0.02)))


def test_mmv_at_the_design_point_is_form_in_one_call():
    exact, instance = finding(case("rc-beam-4")).result, instance_of(case("rc-beam-4"))
    start = dict(zip(instance.problem.randomness.names, exact.x, strict=True))

    found = analyse(instance, Options("mmv", start=start)).findings[0]

    assert (found.result.beta, instance.meter.calls.values) == (approx(3.3904, abs=1e-3), 1)


@given(st.floats(-2, 4), st.floats(-2, 4), st.floats(-0.999, 0.999))
def test_the_bivariate_probability_is_scipys(a, b, rho):
    expected = stats.multivariate_normal.cdf([-a, -b], cov=[[1, rho], [rho, 1]])
    assert both_fail(a, np.array([b]), np.array([rho]))[0] == approx(expected, rel=2e-3, abs=1e-7)


@pytest.mark.parametrize(("beta", "rho", "count"), [(3, 0.5, 8), (1, 0.9, 20), (6, 0.8, 5), (3, 0.0, 3), (3, 1.0, 4)])
def test_equally_correlated_modes_give_the_one_dimensional_integral(beta, rho, count):
    alpha = np.column_stack([np.full(count, sqrt(rho)), sqrt(1 - rho) * np.eye(count)])

    system = series(list(map(str, range(count))), np.full(count, float(beta)), alpha)

    t, p = np.linspace(-12, 12, 200_001), stats.norm.sf(beta)
    safe = stats.norm.logcdf((beta - sqrt(rho) * t) / max(sqrt(1 - rho), 1e-9))
    assert system.pf == approx(np.trapezoid(-np.expm1(count * safe) * stats.norm.pdf(t), t), rel=0.01)
    assert system.cornell == approx((p, 1 - (1 - p) ** count), rel=1e-5)
    assert system.ditlevsen[0] <= system.pf <= system.ditlevsen[1]
    assert system.pnet == approx(p if rho >= 0.7 else 1 - (1 - p) ** count, rel=1e-5)
    assert system.vanmarcke == approx(
        min(1, p + (count - 1) * (p - (stats.norm.sf(beta / rho) if rho else 0))), rel=1e-5
    )


def test_sensitivities_are_those_of_analysing_again():
    text = """
        constants = {{ k = {k}, twice = "2*k" }}
        design.d = {{ start = {d}, bounds = [1, 9] }}
        random.R = {{ distribution = "lognormal", mean = {mean}, std = 6 }}
        random.S = {{ distribution = "gumbel", mean = 20, std = {std} }}
        random.T = {{ distribution = "uniform", mean = 1, std = 0.1 }}
        correlation.pairs = [["R", "S", 0.4]]
        objective.cost = "d^2*k"
        limit_states.it.g = "R*d - twice*S*T"
    """
    base = {"k": 1.1, "d": 3.0, "mean": 30.0, "std": 5.0}
    instance = instance_of(problem_of(text.format(**base)))

    found = sensitivities(instance, analyse(instance, Options()).points)

    for key, parameter in {
        "k": ("constant", "k"),
        "d": ("design", "d"),
        "mean": ("mean", "R"),
        "std": ("std", "S"),
    }.items():
        up, down = (
            indices(problem_of(text.format(**{**base, key: base[key] * (1 + h)})))["it"].beta for h in (0.01, -0.01)
        )
        assert found.elasticities[0, found.parameters.index(parameter)] == approx(
            (up - down) / 0.02 / found.beta[0], rel=3e-3
        )
    assert found.cost_elasticities[:2] == approx([2, 1], rel=1e-5)


def test_omission_and_safety_factors_of_a_linear_margin():
    normal = '{{ distribution = "normal", mean = {}, std = {} }}'.format
    instance = instance_of(formula("R - S", R=normal(200, 30), S=normal(100, 40)))

    found = sensitivities(instance, analyse(instance, Options()).points)

    assert found.omission[0] == approx([hypot(30, 40) / 40, hypot(30, 40) / 30])
    assert found.safety[0] == approx([200 / 164, 164 / 100])


CURVED = f"""
    design.d = {{ start = 6, bounds = [1, 9] }}
    random = {{ x = {STANDARD}, y = {STANDARD} }}
    objective.cost = "d"
    limit_states.it = {{ g = "d - x - 0.1*y^2", beta = 3 }}
"""


@pytest.mark.parametrize("strategy", ["std", "auto"])
def test_with_sorm_as_the_method_it_is_breitungs_index_that_reaches_the_target(strategy):
    final = states(problem_of(CURVED), strategy, at(0, 'methods.it = "sorm"'))[-1]

    (d,), it = final.iterate.design, result(final, "it")
    assert (final.status, it.second_order, it.beta, it.x[0]) == (Status.CONVERGED, True, approx(3, abs=1e-3), approx(d))
    assert stats.norm.sf(d) / sqrt(1 - 0.2 * d) == approx(stats.norm.sf(3), rel=5e-3)


@pytest.mark.parametrize("method", ["mvfo", "mmv"])
@pytest.mark.parametrize(
    ("name", "cost"), [("short-column", 216.712), ("rbdo-cantilever", 9.5202), ("jacket", 278.007)]
)
def test_a_mean_value_method_leads_the_run_until_the_final_check_replaces_it(method, name, cost, tmp_path):
    ended = command(
        "optimize", name, "--method", method, "--strategy", "roi", "--out", run := tmp_path / "r", "--json"
    ).json

    second = command("history", run, "--json").json["iterations"][1]
    assert all(second["estimated"].values()) and not any(it["estimated"] for it in ended["limit_states"].values())
    assert (ended["status"], ended["cost"]) == ("converged", approx(cost, rel=1e-4))


def test_verify_catches_rp_89():
    outcome = command("verify", case_path("rp-89"), "--json")

    margin = outcome.json["limit_states"]["margin"]
    assert (outcome.status, margin["trusted"], margin["form_beta"]) == (1, False, approx(2.7839, abs=1e-3))
    assert margin["beta"] == approx(stats.norm.isf(0.005471), abs=0.03) and "optimistic" in margin["verdict"]


def test_verify_catches_the_steel_column_where_the_euler_load_meets_the_axial_load():
    values = ["--set", "b=400", "--set", "d=30", "--set", "h=200"]
    outcome = command("verify", case_path("steel-column"), *values, "--json")

    stress = outcome.json["limit_states"]["stress"]
    assert (outcome.status, stress["trusted"], stress["form_beta"]) == (1, False, approx(3.60, abs=0.01))
    assert "changes sign at distance 3.6" in stress["verdict"]
    assert stress["beta"] == approx(stats.norm.isf(8e-5), abs=0.1)


def test_verify_lets_a_nearly_linear_margin_stand():
    outcome = command("verify", case_path("rc-beam-4"))
    assert outcome.status == 0 and "FORM stands" in outcome.out and "which is proved" in outcome.out


def corrected(g, tmp_path):
    """Optimises, verifies, and goes on by the script that Verify gives."""
    (project := tmp_path / "p.toml").write_text("format = 1\n" + CURVED.replace("d - x - 0.1*y^2", g))
    command("optimize", project, "--out", run := tmp_path / "run")
    verdict = command("verify", run)
    (script := tmp_path / "s.toml").write_text(verdict.out.partition("script:\n")[2].rpartition("\n\n")[0])
    return verdict, command("resume", run, "--script", script, "--json").json, run


def test_corrected_targets_make_good_what_form_was_optimistic_by(tmp_path):
    verdict, again, run = corrected("d - x - 0.1*y^2", tmp_path)

    assert verdict.status == 1 and "optimistic" in verdict.out and again["status"] == "converged"
    second = command("verify", run, "--json").json
    assert second["limit_states"]["it"]["beta"] == approx(3, abs=0.06) and not second["steering"].get("targets")


def test_a_nearer_point_that_verify_has_found_joins_the_run(tmp_path):
    verdict, again, _ = corrected("(d - x) * tanh(20*((x + 1.3)^2 + (y - 2.1)^2 - 0.01))", tmp_path)

    assert "A nearer design point exists: 2.37, not 3.00" in verdict.out
    assert (again["status"], again["limit_states"]["it"]["beta"]) == ("infeasible", approx(2.37, abs=0.01))
