import re
from itertools import product
from math import pi

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from betapoint.model.errors import InputError
from betapoint.opt.enumeration import Table, cheapest
from support import at, case, case_path, command, optimum, problem_of, states

# The classic list of 42 sizes for the ten-bar truss, whose best known design weighs 5490.74 lb.
ANGLES = [1.62, 1.8, 1.99, 2.13, 2.38, 2.62, 2.63, 2.88, 2.93, 3.09, 3.13, 3.38, 3.47, 3.55, 3.63, 3.84, 3.87, 3.88]
ANGLES += [4.18, 4.22, 4.49, 4.59, 4.8, 4.97, 5.12, 5.74, 7.22, 7.97, 11.5, 13.5, 13.9, 14.2, 15.5, 16, 16.9, 18.8]
ANGLES += [19.9, 22, 22.9, 26.5, 30, 33.5]


def listed(name, catalogue):
    text = case_path(name).read_text(encoding="utf-8").replace("format = 1\n", "")
    return problem_of(re.sub(r"bounds = \[[^]]*]", rf"\g<0>, catalogue = {catalogue}", text))


def rod(catalogue, least=3.2, more=""):
    design = f"design.a = {{ start = 5, bounds = [0.0001, 10], catalogue = {catalogue} }}"
    return problem_of(f'{design}\nobjective.cost = "a"\nconstraints.strong = "a >= {least}"\n{more}')


@given(st.integers(0, 10**6))
@settings(max_examples=20)
def test_the_enumeration_finds_every_choice_below_its_limit(seed):
    rng = np.random.default_rng(seed)
    table = Table(np.arange(4).repeat(5), rng.normal(size=(5, 20)), rng.uniform(0, 2, 5), np.arange(5) < 2)
    every = np.array(list(product(range(5), repeat=4))) + 5 * np.arange(4)
    values = table.constant + table.terms.T[every].sum(axis=1)
    wanted = every[(values[:, 2:] >= 0).all(axis=1) & (values[:, :2] > -0.5).all(axis=1)]

    pool = cheapest(table, 0.5, wanted[:2], 10**6, lambda choices: (choices, 0))

    assert sorted(pool.choices.tolist()) == wanted[2:].tolist() and not pool.cut_short


@given(st.integers(0, 10**6))
@settings(max_examples=12)
def test_the_design_is_the_cheapest_of_all_combinations(seed):
    rng = np.random.default_rng(seed)
    sizes = np.sort(rng.uniform(1, 10, (5, 5)).round(2))
    w, c = rng.uniform(0.5, 3, (2, 5)).round(2).tolist()
    cost = f"{w[0]}*a*b + {w[1]}*b + {w[2]}*c + {w[3]}*d + {w[4]}*e"
    limits = f"{c[0]}/a + {c[1]}/(b + c) + {c[2]}/d <= 1.2", f"a*e + {c[3]}*c >= 25", "d <= 1.5*e"
    design = "".join(
        f"design.{name} = {{ start = 9, bounds = [1, 10], catalogue = {own.tolist()} }}\n"
        for name, own in zip("abcde", sizes, strict=True)
    )
    every = dict(zip("abcde", np.array(list(product(*sizes))).T, strict=True))
    allowed = np.all([eval(limit, {}, every) for limit in limits], axis=0)
    constraints = "".join(f'constraints.c{i} = "{limit}"\n' for i, limit in enumerate(limits))

    final = optimum(problem_of(f'{design}objective.cost = "{cost}"\n{constraints}'))

    assert final.status == ("converged" if allowed.any() else "infeasible")
    assert not allowed.any() or final.iterate.cost == approx(eval(cost, {}, every)[allowed].min(), rel=1e-4)


def test_the_ten_bar_truss_reaches_the_published_discrete_optimum():
    final = optimum(listed("truss-10", ANGLES))
    assert (final.status, final.iterate.cost) == ("converged", approx(5490.74, abs=0.01))
    assert set(final.iterate.design) <= set(ANGLES)


def test_variables_without_a_catalogue_adapt_to_each_combination():
    final = optimum(
        problem_of("""design.a = { start = 5, bounds = [1, 10], catalogue = [1, 2.9, 5.5, 9] }
        design.x = { start = 5, bounds = [1, 10] }
        objective.cost = "a + x"
        constraints.strong = "a*x >= 16" """)
    )
    assert final.iterate.design == approx([5.5, 16 / 5.5], rel=1e-4)


def test_with_no_size_strong_enough_the_nearest_is_reported_as_infeasible():
    final = optimum(rod([1, 2, 3]))
    assert (final.status, final.iterate.design[0], final.conflict.requirements) == ("infeasible", 3, ("strong",))


def test_a_tube_has_the_area_of_its_ring_and_is_reported_by_name():
    problem = rod('{ tubes = "CHS", unit = "m", d_over_t = [30, 35] }', least=0.0025)
    (area,) = optimum(problem).iterate.design
    assert problem.design.catalogues[0].name_of(area) == "CHS 168.3x5"
    assert area == approx(pi / 4 * (0.1683**2 - 0.1583**2))


def test_a_list_can_be_shared_and_its_sizes_named():
    problem = rod('"flats"', more='catalogues.flats = [["thin", 3], ["stout", "2*2"], 7]')
    assert problem.design.catalogues[0].name_of(optimum(problem).iterate.design[0]) == "stout"


@pytest.mark.parametrize(
    ("catalogue", "words"),
    [
        ("[]", "is empty"),
        ("[20, 30]", "no size within the bounds"),
        ('"mine"', "unknown catalogue"),
        ('{ tubes = "CHS" }', "unit: is missing"),
        ('{ tubes = [[100, 60]], unit = "m" }', "half the diameter"),
    ],
)
def test_a_catalogue_that_offers_nothing_is_refused(catalogue, words):
    with pytest.raises(InputError, match=f"design.a.catalogue.*{words}"):
        rod(catalogue)


def test_snapping_one_variable_after_another_ends_with_a_checked_design():
    problem = listed("short-column", [8, 9, 10, 20, 24])
    free = next(state for state in states(problem) if state.selection)
    first = at(free.number, 'fixed = ["h"]', "set.h = 24")
    adapted = next(state for state in states(problem, script=first)[free.number + 1 :] if state.selection)

    def last(size):
        return optimum(problem, script=first + at(adapted.number, 'fixed = ["b"]', f"set.b = {size}"))

    assert 9 < adapted.iterate.design[0] < 10 and adapted.assessment.limit_states[0].beta == approx(2.5, abs=1e-3)
    assert (last(10).status, last(9).status) == ("converged", "infeasible")


def test_a_catalogue_can_be_given_under_way():
    final = optimum(case("short-column"), script=at(2, "catalogues.b = [8, 9, 10]"))
    assert final.iterate.design[0] == 9 and final.assessment.limit_states[0].beta == approx(2.5, abs=1e-3)


def test_a_search_that_was_stopped_goes_on_to_the_same_digits(tmp_path):
    (script := tmp_path / "stop.toml").write_text("breakpoints.continuous_optimum = true")
    flags = "truss-25-rbdo-catalogue", "--json"
    whole = command("optimize", *flags).json
    stopped = command("optimize", *flags, "--script", script, "--out", tmp_path / "run").json
    command("resume", tmp_path / "run", "--max-iterations", 1)
    resumed = command("resume", tmp_path / "run", "--json").json

    assert (stopped["status"], stopped["cost"]) == ("stopped", approx(671.87, abs=0.02))
    assert [resumed[key] for key in ("design", "calls", "catalogue")] == [
        whole[key] for key in ("design", "calls", "catalogue")
    ]


@pytest.mark.parametrize(
    ("start", "cost", "constraint", "best"),
    [
        (1, "x + 1.2*y", "x^2 + y^2 >= 50", [9, 1]),
        (1, "x + y", "(x - 2)^2 >= 4", [5, 1]),
        (9, "x + y", "x*y == 15", None),
    ],
)
def test_requirements_of_any_shape_get_the_best_combination(start, cost, constraint, best):
    final = optimum(
        problem_of(f"""design.x = {{ start = {start}, bounds = [1, 9], catalogue = [1, 3, 5, 9] }}
        design.y = {{ start = 8, bounds = [1, 9], catalogue = [1, 3, 5, 9] }}
        objective.cost = "{cost}"
        constraints.it = "{constraint}" """)
    )
    assert final.status == "converged" and final.selection.exhausted
    assert final.iterate.design.tolist() in ([best] if best else [[3, 5], [5, 3]])


@given(st.integers(0, 10**6), st.booleans())
@settings(max_examples=10)
def test_the_sieve_rules_out_no_design_whose_index_is_high_enough(seed, safest):
    """The margin is linear in normal variables, so its index is known for every combination."""
    rng = np.random.default_rng(seed)
    sizes, w = np.sort(rng.uniform(1, 10, (4, 5)).round(1)), rng.uniform(0.5, 3, 4).round(2)
    every = np.array(list(product(*sizes)))
    beta = (every.sum(axis=1) - 8) / np.sqrt(1 + ((0.2 * every) ** 2).sum(axis=1))
    budget, target = np.median(every @ w) + 1e-3, np.median(beta) + 1e-3
    variables = "".join(
        f"design.a{i} = {{ start = 5, bounds = [1, 10], catalogue = {own.tolist()} }}\n"
        f'random.R{i} = {{ distribution = "normal", mean = "a{i}", cov = 0.2 }}\n'
        for i, own in enumerate(sizes)
    )
    aim = (
        f'objective.goal = "max_reliability"\nobjective.budget = {budget}'
        if safest
        else f"limit_states.it.beta = {target}"
    )
    final = optimum(
        problem_of(f"""{variables}{aim}
        random.S = {{ distribution = "normal", mean = 8, std = 1 }}
        objective.cost = "{" + ".join(f"{w[i]}*a{i}" for i in range(4))}"
        limit_states.it.g = "R0 + R1 + R2 + R3 - S" """)
    )

    assert final.status == "converged" and final.selection.exhausted
    best = -beta[every @ w <= budget].max() if safest else (every @ w)[beta >= target].min()
    assert final.iterate.objective == approx(best, rel=1e-5)


def test_the_continuous_optimum_may_lie_at_zero_below_every_size():
    design = "".join(
        f"design.a{i} = {{ start = 5, bounds = [0, 70], catalogue = {[*range(1, 61)]} }}\n" for i in range(4)
    )
    final = optimum(
        problem_of(f'{design}objective.cost = "a0 + 2*a1 + 3*a2 + 4*a3"\nconstraints.it = "a0 + a1 >= 9.5"')
    )
    assert final.iterate.design.tolist() == [9, 1, 1, 1]
