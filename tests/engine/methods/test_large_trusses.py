"""With more than 500 limit states, most indices are estimates. These tests hold them to their rules."""

import random
from math import hypot, log, sqrt

import numpy as np
import pytest
import roof
from pytest import approx

from betapoint.methods.analysis import analyse
from betapoint.methods.findings import Options
from betapoint.model.reading import parse_project
from betapoint.problem.problem import Problem
from betapoint.problem.results import Basis
from support import at, command, instance_of, optimum, problem_of, result, states

COUNT, TARGET = 520, 3.5
FORCES = np.random.default_rng(0).uniform(20, 100, COUNT).round(2).tolist()
SIGMAS = [sqrt(log(1 + cov**2)) for cov in (0.1, 0.07, 0.2)]  # of the area, the strength and the load


def hangers(count=COUNT, start=3.0):
    """Bars that each carry one weight, in two groups. All variables are lognormal, so FORM is exact."""
    bars = range(count)
    return f"""
[design]
a = {{ start = {start}, bounds = [0.1, 10] }}
b = {{ start = {start}, bounds = [0.1, 10] }}
[random]
A = {{ distribution = "lognormal", mean = "a", cov = 0.1 }}
B = {{ distribution = "lognormal", mean = "b", cov = 0.1 }}
fy = {{ distribution = "lognormal", mean = 100, cov = 0.07 }}
P = {{ distribution = "lognormal", mean = 1, cov = 0.2 }}
[objective]
cost = "volume"
[limit_states]
even = {{ group = "even", limit = "fy", beta = {TARGET} }}
odd = {{ group = "odd", limit = "fy", beta = {TARGET} }}
[truss]
nodes = {[[2 * i + k + 1, i, -k] for i in bars for k in (0, 1)]}
members = {[[i + 1, 2 * i + 1, 2 * i + 2, ("even", "odd")[i % 2]] for i in bars]}
supports = {[[2 * i + k + 1, ("xy", "x")[k]] for i in bars for k in (0, 1)]}
groups.even = {{ area = "A", modulus = 1000 }}
groups.odd = {{ area = "B", modulus = 1000 }}
load_cases.weights = {{ multiplier = "P", forces = {[[2 * i + 2, 0, -FORCES[i]] for i in bars]} }}
"""


def closed_form(area, force):
    of_area, of_strength, of_load = SIGMAS
    return (log(100 * area / force) - (of_area**2 + of_strength**2 - of_load**2) / 2) / hypot(*SIGMAS)


def least_area(force):
    return float(np.exp((TARGET - closed_form(1, force)) * hypot(*SIGMAS)))


def name_of(bar):
    return f"{('even', 'odd')[bar % 2]}[{bar + 1}]"


OPTIMUM = [least_area(max(FORCES[parity::2])) for parity in (0, 1)]
HEAVIEST = int(np.argmax(FORCES))


def analysed(problem, **options):
    return analyse(instance_of(problem), Options(**options)).assessment


def check_rules(problem, assessment):
    results, entry = assessment.limit_states, problem.limit_states.entry
    beta, exact = np.array([it.beta for it in results]), np.array([it.basis == Basis.EXACT for it in results])
    assert assessment.margin >= 0.3
    assert not exact.all()
    assert exact[np.argsort(beta)[:20]].all()
    assert exact[np.abs(beta - problem.limit_states.targets) <= assessment.margin].all()
    assert all(beta[exact & (entry == it)].min() <= beta[entry == it].min() for it in set(entry))


@pytest.fixture(scope="module")
def bars():
    return problem_of(hangers())


def test_every_index_of_independent_hangers_is_the_closed_form():
    problem = problem_of(hangers(start=1.5))

    assessment = analysed(problem)

    check_rules(problem, assessment)
    found = {it.name: it for it in assessment.limit_states}
    for bar, force in enumerate(FORCES):
        it = found[name_of(bar)]
        assert it.beta == approx(closed_form(1.5, force), abs=1e-4 if it.basis == Basis.EXACT else 0.02)


def test_with_500_limit_states_none_is_an_estimate():
    assert {it.basis for it in analysed(problem_of(hangers(500))).limit_states} == {Basis.EXACT}


def test_one_that_is_asked_for_is_searched(bars):
    name = name_of(int(np.argmin(FORCES)))

    without, asked = ({it.name: it for it in analysed(bars, searched=it).limit_states} for it in ((), (name,)))

    assert (without[name].basis, asked[name].basis) == (Basis.ESTIMATE, Basis.EXACT)


@pytest.mark.parametrize("scatter", [0.04, 0.2])
def test_a_roofs_estimates_lie_on_the_side_of_the_target_that_searches_find(scatter):
    project = parse_project(roof.project(600, scatter=scatter).replace("start = 60", "start = 18"))
    assessment = analysed(problem := Problem(project))
    check_rules(problem, assessment)
    near = [it for it in assessment.limit_states if it.basis == Basis.ESTIMATE and it.beta < 8]
    chosen = {it.name: it for it in random.Random(0).sample(near, 15)}

    for exact in analysed(Problem(project, list(chosen))).limit_states:
        assert exact.basis == Basis.EXACT
        assert exact.met == chosen[exact.name].met
        error = (chosen[exact.name].beta - exact.beta) / abs(exact.beta - exact.target)
        assert -0.5 < error < 0.25  # to overstate is the worse


@pytest.mark.parametrize("strategy", ["auto", "acs+foa", "one-level"])
def test_the_optimum_is_that_of_each_groups_heaviest_bar(bars, strategy):
    state = optimum(bars, strategy)

    assert state.status == "converged"
    assert state.iterate.design == approx(OPTIMUM, rel=1e-4)
    check_rules(bars, state.assessment)


def test_a_limit_state_that_is_switched_off_is_back_for_the_final_check(bars):
    run = states(bars, script=at(0, f'off = ["{name_of(HEAVIEST)}"]'))

    assert result(run[1], name_of(HEAVIEST)).basis == Basis.NONE
    assert run[-1].iterate.design == approx(OPTIMUM, rel=1e-4)


def test_sizes_from_a_catalogue_are_the_next_above_the_closed_form():
    sizes = [round(1.5 + 0.1 * step, 1) for step in range(20)]
    state = optimum(problem_of(hangers().replace("bounds = [0.1, 10]", f"bounds = [0.1, 10], catalogue = {sizes}")))

    assert state.status == "converged"
    assert list(state.iterate.design) == [min(it for it in sizes if it >= area) for area in OPTIMUM]


def test_a_stored_run_resumes_to_the_same_digits_and_its_report_tells_of_the_estimates(tmp_path):
    (path := tmp_path / "hangers.toml").write_text(f"format = 1\n{hangers()}")
    whole = command("optimize", path, "--json").json
    command("optimize", path, "--out", run := tmp_path / "it.bprun", "--max-iterations", 1)

    resumed = command("resume", run, "--json").json
    report = command("report", run, "--out", page := tmp_path / "it.html")

    assert (resumed["design"], resumed["limit_states"]) == (whole["design"], whole["limit_states"])
    estimates = sum(it["estimated"] for it in whole["limit_states"].values())
    assert f"{estimates} of the {COUNT} indices are estimates" in page.read_text(encoding="utf-8")
    assert "Warning" not in report.err


def test_the_command_line_lists_what_was_searched_and_counts_the_rest(tmp_path):
    (path := tmp_path / "hangers.toml").write_text(f"format = 1\n{hangers(start=1.0)}")
    found = command("analyze", path, "--sensitivities", "--json").json["limit_states"]
    rest = [it for it in found.values() if it["estimated"]]

    text = command("analyze", path).out

    assert f"{len(rest)} more are estimates" in text
    assert f"{sum(it['beta'] < TARGET for it in rest)} are BELOW TARGET" in text
    slope = found[name_of(HEAVIEST)]["sensitivity"]["design"]["ab"[HEAVIEST % 2]]
    assert slope == approx(1 / hypot(*SIGMAS), rel=1e-3)


def test_verify_takes_the_most_critical_few(tmp_path):
    (path := tmp_path / "hangers.toml").write_text(f"format = 1\n{hangers(start=1.5)}")

    found = command("verify", path, "--json").json

    assert set(found["limit_states"]) == set(map(name_of, np.argsort(FORCES)[-3:].tolist()))
    assert found["limit_states"][name_of(HEAVIEST)]["beta"] == approx(closed_form(1.5, max(FORCES)), abs=0.05)
    assert len(found["not_verified"]) == COUNT - 3


def test_under_wide_scatter_a_slender_bar_that_carries_next_to_nothing_is_not_taken_for_safe():
    text = roof.project(600, scatter=0.2).replace("web_field = { start = 60", "web_field = { start = 4")
    project = parse_project(text.replace("start = 60", "start = 25"))
    web = [it for it in analysed(Problem(project)).limit_states if it.name.startswith("web_field")]

    searched = analysed(Problem(project, [it.name for it in web if it.beta > 9])).limit_states

    assert min(it.beta for it in searched) > 7
