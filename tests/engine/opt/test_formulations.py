import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats
from scipy.optimize import minimize, minimize_scalar
from scipy.special import log_ndtr, ndtr, ndtri

from betapoint.model.errors import InputError
from betapoint.rel.nesting import nested
from support import STANDARD, at, case, case_path, command, optimum, problem_of, states

ROADS = ["auto", "one-level"]
WEIGHTS = np.array([1.0, 3.0, 0.4, 2.0])
SHARED = 0.2


def chain(objective, own, weights=WEIGHTS):
    """Links under one load: link i fails where ln aᵢ + own × rᵢ < 0.2 L."""
    links = range(len(weights))
    return problem_of(
        "".join(
            f"design.a{i} = {{ start = {1 + 2 * i}, bounds = [0.5, 20] }}\nrandom.r{i} = {STANDARD}\n" for i in links
        )
        + "".join(f'limit_states.g{i}.g = "a{i}*exp({own}*r{i}) - exp({SHARED}*L)"\n' for i in links)
        + f'random.L = {STANDARD}\n[objective]\ncost = "{" + ".join(f"{weights[i]}*a{i}" for i in links)}"\n{objective}'
    )


def chain_pf(y, own):
    """Given the load, the links are independent."""
    load = np.linspace(-8, 10, 4001)
    failing = -np.expm1(log_ndtr((y[:, None] - SHARED * load) / own).sum(axis=0))
    return np.trapezoid(stats.norm.pdf(load) * failing, load)


def least(objective, constraint=lambda y: 1.0):
    return minimize(
        objective, np.ones(4), method="SLSQP", constraints={"type": "ineq", "fun": constraint}, tol=1e-10
    ).fun


@pytest.mark.parametrize("strategy", ROADS)
@pytest.mark.parametrize("own", [0.3, 0.03])
def test_each_systemic_objective_reaches_the_optimum_of_the_exact_probability(strategy, own):
    def cost(y):
        return WEIGHTS @ np.exp(y)

    def index(y):
        return -ndtri(chain_pf(y, own))

    limited, insured, safest = (
        optimum(chain(objective, own), strategy)
        for objective in ("system_pf = 1e-4", "failure_cost = 1e4", 'goal = "max_reliability"\nbudget = 16')
    )

    assert {limited.status, insured.status, safest.status} == {"converged"}
    assert chain_pf(np.log(limited.iterate.design), own) == approx(1e-4, rel=0.01)
    assert limited.iterate.cost == approx(least(cost, lambda y: index(y) + ndtri(1e-4)), rel=1e-3)
    assert insured.assessment.total_cost == approx(least(lambda y: cost(y) + 1e4 * chain_pf(y, own)), rel=1e-3)
    assert index(np.log(safest.iterate.design)) == approx(-least(lambda y: -index(y), lambda y: 16 - cost(y)), abs=3e-3)


@pytest.mark.parametrize("strategy", ROADS)
def test_fully_correlated_modes_end_tied_on_the_kink(strategy):
    insured = minimize_scalar(lambda b: WEIGHTS.sum() * np.exp(SHARED * b) + 1e4 * ndtr(-b), bounds=(1, 8)).x
    for objective, beta in (("system_pf = 1e-4", -ndtri(1e-4)), ("failure_cost = 1e4", insured)):
        final = optimum(chain(objective, 0), strategy)
        assert final.status == "converged"
        assert [it.beta for it in final.assessment.limit_states] == approx([beta] * 4, abs=5e-3)


@pytest.mark.parametrize("factor", [1e5, 100, 0.1])
def test_a_cost_of_failure_may_be_a_formula_and_need_not_make_safety_pay(factor):
    final = optimum(chain(f'failure_cost = "{factor}*(1 + a0)"', 0, [1.0]))
    a = np.geomspace(0.5, 20, 200_001)
    total = a + factor * (1 + a) * ndtr(-np.log(a) / SHARED)
    assert (final.status, final.assessment.total_cost) == ("converged", approx(total.min(), rel=1e-5))


def test_a_budget_that_the_targets_overrun_is_named_in_the_conflict():
    final = optimum(case("short-column"), script=at(0, "objective.budget = 200"))
    assert (final.status, final.conflict.requirements) == ("infeasible", ("yield", "budget"))


def test_the_objective_can_be_changed_under_way_and_back():
    script = at(1, "objective.failure_cost = 1e6") + at(30, 'objective.failure_cost = "none"')
    insured = optimum(case("short-column"), script=script)
    plain = optimum(case("short-column"), script=script.replace("30", str(insured.number)))
    assert insured.assessment.limit_states[0].beta > 3.5 and plain.assessment.totals is None
    assert (plain.status, plain.iterate.cost) == ("converged", approx(216.712, abs=0.01))


@pytest.mark.parametrize(
    ("objective", "words"),
    [("system_pf = 2", "between 0 and 1"), ("failure_cost = -1", "negative"), ('system_pf = "a0"', "only constants")],
)
def test_an_objective_that_makes_no_sense_is_refused(objective, words):
    with pytest.raises(InputError, match=words):
        optimum(chain(objective, 0.1))


@given(st.integers(0, 10**6))
@settings(max_examples=15)
def test_the_slopes_of_the_systems_model_are_those_of_its_values(seed):
    rng = np.random.default_rng(seed)
    alpha, beta = rng.normal(rng.uniform(0, 3), 1, (6, 4)), rng.uniform(-1, 9) + rng.uniform(0, 1, 6)
    model = nested(beta, alpha / np.linalg.norm(alpha, axis=1, keepdims=True))
    differences = [(model(beta + h)[0] - model(beta - h)[0]) / 2e-6 for h in 1e-6 * np.eye(6)]
    assert model(beta)[1] == approx(differences, abs=1e-5)


def test_the_total_cost_is_the_cost_and_the_risk():
    for verb in ("analyze", "optimize"):
        found = command(verb, "rc-beam-cost", "--json").json
        assert found["total_cost"] == approx(found["cost"] + 50000 * found["system"]["pf"], rel=1e-9)


def test_one_level_takes_the_short_column_in_fewer_calls_than_the_paper_and_about_one_a_step():
    final = optimum(case("short-column"), "one-level")
    assert final.iterate.design == approx([8.668, 25], abs=1e-3)
    assert final.calls.values <= final.number + 4 < 56


def test_one_level_starts_on_the_mean_value_gradient_and_marks_what_has_not_converged():
    first = states(case("rbdo-cantilever"), "one-level", most=0)[0]
    assert first.calls.values <= 6 and first.calls.verification == 0
    assert all(result.basis > 0 for result in first.assessment.limit_states)


ROD = """
design.a = { start = 9, bounds = [0.1, 50] }
objective.cost = "a"
limit_states.yield = { g = "A*fy - P + G", beta = %s }
[random]
A = { distribution = "lognormal", mean = "a", cov = 0.05, eta = 2 }
fy = { distribution = "lognormal", mean = 30, std = 2, gamma = 0.9 }
P = { distribution = "gumbel", mean = 100, std = 20, gamma = 1.2 }
G = { distribution = "normal", mean = 10, std = 1, gamma = 2, deterministic = true }
"""


def test_a_deterministic_design_holds_each_variable_on_its_unfavourable_side():
    final = optimum(problem_of(ROD % 3), "deterministic")
    assert (final.status, final.iterate.cost) == (
        "converged",
        approx((1.2 * 160 - 2 * 10) / (0.9 * 0.9 * 24), rel=1e-5),
    )
    assert final.checked and final.assessment.limit_states[0].beta > 3


def test_a_deterministic_design_that_misses_a_target_is_not_converged_and_leads_into_the_rbdo(tmp_path):
    (path := tmp_path / "rod.toml").write_text("format = 1\n" + ROD % 4)
    crude = command(
        "optimize", path, "--strategy", "deterministic", "--gamma", 1, "--eta", 0, "--out", tmp_path / "run", "--json"
    )
    resumed = command("resume", tmp_path / "run", "--strategy", "auto", "--json").json

    assert (crude.status, crude.json["status"], crude.json["cost"]) == (1, "stopped", approx(3, rel=1e-5))
    assert (resumed["status"], resumed["limit_states"]["yield"]["beta"]) == ("converged", approx(4, abs=1e-3))


def test_the_unfavourable_side_is_found_where_the_means_do_not_show_it():
    problem = problem_of(f"""
        design.a = {{ start = 20, bounds = [0.1, 50] }}
        random = {{ x = {STANDARD}, y = {STANDARD} }}
        objective.cost = "a"
        limit_states.it = {{ g = "a + x*(1 + y)", beta = 1 }}""")
    assert optimum(problem, "deterministic").iterate.cost == approx(12, rel=1e-5)


@pytest.mark.parametrize(
    ("name", "price", "change"),
    [
        ("jacket", ("target", "sway_deck4"), "targets.sway_deck4 = {3.7 + step}"),
        ("jacket", ("target", "diagonal_9"), "targets.diagonal_9 = {3.7 + step}"),
        ("short-column", ("upper", "h"), "bounds.h = [15, {25 + step}]"),
        ("rc-beam-budget", ("budget", "budget"), "objective.budget = {55 + step}"),
        ("rc-beam-budget", ("lower", "w"), "bounds.w = [{0.05 + step}, 0.5]"),
        ("truss-10-rbdo-system", ("limit", "system_pf"), "objective.system_pf = {1e-3 * (1 - step)}"),
        ("truss-10-rbdo-system", ("lower", "a5"), "bounds.a5 = [{2 + step}, 40]"),
    ],
)
def test_a_price_is_what_optimising_again_finds(name, price, change):
    def worth(state):
        return state.assessment.totals.index if name == "rc-beam-budget" else state.assessment.total_cost

    first = optimum(case(name))
    quoted = next(it for it in first.prices if (it.kind, it.name) == price)
    step = quoted.step / 2
    before, formula, after = change.replace("}", "{").split("{")
    again = optimum(case(name), script=at(first.number, f"{before}{eval(formula, {'step': step})}{after}"))

    assert worth(again) - worth(first) == approx(quoted.rate * step, rel=0.05)


def test_of_two_limits_that_bind_together_each_has_the_whole_price():
    final = optimum(
        problem_of("""design.a = { start = 9, bounds = [1, 20] }
        objective.cost = "5*a"
        constraints = { one = "a >= 4", twin = "2*a >= 8" }""")
    )
    assert {it.name: it.rate for it in final.prices} == approx({"one": 20, "twin": 20}, rel=0.01)


BRACKET = """
[design]
{design}
[random]
{random}
[objective]
cost = "mass"
{objective}
[limit_states]
{limits}
[truss]
nodes = [{nodes}]
members = [{members}]
supports = [[1, "xy"], [2, "xy"], [3, "xy"]]
masses = [[4, {mass}]]
groups.upper = {{ area = "A", modulus = {modulus}, density = {density}, inertia = "2*A^2" }}
groups.lower = {{ area = "B", modulus = {modulus}, density = {density}, inertia = "2*B^2" }}
load_cases.down = {{ multiplier = "P", forces = [[4, 0.2, -1]] }}
"""


def bracket(objective, length=1.0, force=1.0, rng=None):
    """In metres and kN, times those factors, with its entries shuffled."""
    area, stress, tonne = length**2, force / length**2, force / length
    sections = {
        "design": [f"{it} = {{ start = {3e-3 * area}, bounds = [{2e-4 * area}, {1e-2 * area}] }}" for it in "ab"],
        "random": [
            *(f'{it.upper()} = {{ distribution = "lognormal", mean = "{it}", cov = 0.05 }}' for it in "ab"),
            f'fy = {{ distribution = "lognormal", mean = {3e5 * stress}, cov = 0.07 }}',
            f'P = {{ distribution = "gumbel", mean = {150 * force}, cov = 0.2 }}',
        ],
        "limits": [
            *(f'{it} = {{ group = "{it}", limit = "fy", buckling = true, beta = 3 }}' for it in ("upper", "lower")),
            f'sag = {{ node = 4, direction = "y", limit = {0.012 * length}, beta = 2 }}',
            'hum = { g = "frequency(1) - 16", beta = 2 }',
        ],
        "nodes": [f"[{id}, {x * length}, {y * length}]," for id, x, y in ((1, 0, 2), (2, 0, 0), (3, 0, -1), (4, 3, 0))],
        "members": ['[1, 1, 4, "upper"],', '[2, 2, 4, "lower"],', '[3, 3, 4, "lower"],'],
    }
    entries = {key: "\n".join(rng.permutation(lines) if rng else lines) for key, lines in sections.items()}
    numbers = {"mass": 2 * tonne, "modulus": 2e8 * stress, "density": 7.85 * tonne / length**3}
    return problem_of(BRACKET.format(objective=objective.format(tonne=tonne), **entries, **numbers))


@given(
    st.sampled_from([1e3, 1e2, 39.37]),
    st.sampled_from([1e3, 1e-3]),
    st.integers(0, 10**6),
    st.sampled_from(["auto", "one-level", "deterministic"]),
    st.sampled_from(["", "system_pf = 1e-4", 'failure_cost = "100*{tonne}"']),
)
@settings(max_examples=8)
def test_units_and_the_order_of_entries_change_neither_an_index_nor_the_optimum(length, force, seed, strategy, aim):
    def outcome(problem, area):
        final = optimum(problem, strategy)
        sizes = dict(zip(problem.design.names, final.iterate.design / area, strict=True))
        return final.status, sizes, {it.name: it.beta for it in final.assessment.limit_states}

    status, sizes, betas = outcome(bracket(aim), 1)
    other = outcome(bracket(aim, length, force, np.random.default_rng(seed)), length**2)

    assert status in ("converged", "stopped")
    assert other == (status, approx(sizes, rel=3e-3), approx(betas, abs=0.02 if aim else 2e-3))


def test_the_tables_give_prices_and_totals_in_words():
    out = command("optimize", case_path("rc-beam-budget")).out
    assert (
        "0.55 more budget" in out and "gains 0.078" in out and "total cost 55" in out and out.replace("─", "").isascii()
    )


def test_the_worst_corner_is_found_where_no_slope_leads_to_it():
    problem = problem_of("""design.a = { start = 20, bounds = [1, 50] }
        random.S = { distribution = "normal", mean = 0.5, std = 1 }
        random.T = { distribution = "normal", mean = -0.1, std = 1 }
        objective.cost = "a"
        limit_states.it = { g = "a - S*T", beta = 1 }""")
    assert optimum(problem, "deterministic").iterate.cost == approx(3.5 * 2.9, rel=1e-5)


@pytest.mark.parametrize("limit", ['constraints.it = "x >= 0"', 'constraints.it = "x*y >= 0"'])
def test_a_constraint_against_zero_can_bind_where_all_its_terms_vanish(limit):
    design = "design = { x = { start = 3, bounds = [-5, 5] }, y = { start = 3, bounds = [1, 5] } }"
    final = optimum(problem_of(f'{design}\nobjective.cost = "x + y"\n{limit}'))
    assert (final.status, final.iterate.cost) == ("converged", approx(1, abs=1e-6))


def test_one_level_does_not_cycle_over_the_end_of_a_bounded_load():
    problem = problem_of("""design.d = { start = 2, bounds = [1, 20] }
        random.S = { distribution = "uniform", lower = 8, upper = 12 }
        objective = { cost = "d", system_pf = 1e-3 }
        limit_states.it.g = "d - S" """)
    final = optimum(problem, "one-level")
    assert (final.status, final.iterate.cost) == ("converged", approx(11.996, abs=1e-4))


def test_the_systems_model_is_not_kept_when_two_modes_part():
    beta, tied, apart = np.array([3.0, 3.0]), np.array([[1.0, 0], [1, 0]]), np.eye(2)
    assert ndtr(-nested(beta, apart, nested(beta, tied))(beta)[0]) == approx(2 * ndtr(-3), rel=1e-3)


@pytest.mark.parametrize("asked", ["limit_states.it.beta = 2", "objective.system_pf = 1e-3"])
def test_a_limit_state_that_fails_whatever_the_design_makes_it_infeasible(asked):
    problem = problem_of(f"""design.a = {{ start = 2, bounds = [1, 9] }}
        random.x = {STANDARD}
        objective.cost = "a"
        limit_states.it.g = "-1 - x^2"
        {asked}""")
    assert optimum(problem).status == "infeasible"
