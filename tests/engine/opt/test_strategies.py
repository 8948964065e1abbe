from itertools import pairwise

import numpy as np
import pytest
from pytest import approx

from betapoint.opt.controls import Mode
from betapoint.opt.state import Status
from betapoint.problem.instance import Instance
from betapoint.problem.meter import Meter
from betapoint.problem.results import Basis
from support import TWO_BARS, at, bind, case, indices, optimum, problem_of, states


@pytest.fixture(scope="module")
def jacket():
    return {name: states(case("jacket"), name) for name in ("std", "acp", "roi", "acs", "acs+foa", "auto")}


def test_on_the_jacket_each_strategy_needs_fewer_calls_than_the_one_before(jacket):
    calls = {name: run[-1].calls.values for name, run in jacket.items()}

    assert [run[-1].iterate.cost for run in jacket.values()] == approx([278.007] * 6, abs=2e-3)
    assert all(more > fewer for more, fewer in pairwise(calls.values()))
    assert calls["acs+foa"] <= 0.4 * calls["std"] and calls["auto"] <= 400


def test_each_strategy_uses_its_own_means_and_no_others(jacket):
    modes = {name: {mode for state in run for mode in state.controls.modes.values()} for name, run in jacket.items()}

    assert modes["std"] == modes["acp"] == modes["roi"] == set()
    assert (modes["acs"], modes["acs+foa"]) == ({Mode.WATCHED}, {Mode.WATCHED, Mode.LINEAR})
    assert {state.iterate.epsilon for state in jacket["std"]} == {1e-3}
    assert jacket["acp"][1].iterate.epsilon > 1e-2 and jacket["acp"][-1].iterate.epsilon == 1e-3


@pytest.mark.parametrize(
    ("name", "most"), [("jacket-all", 2000), ("rbdo-cantilever", 100), ("truss-10-rbdo-reversal", 400)]
)
def test_auto_is_frugal_and_its_final_check_agrees_with_a_fresh_analysis(name, most):
    problem = case(name)
    final = optimum(problem)

    fresh = indices(bind(problem.project, **dict(zip(problem.design.names, final.iterate.design, strict=True))))
    assert final.status == Status.CONVERGED and final.calls.values <= most
    assert {result.basis for result in final.assessment.results} == {Basis.EXACT}
    assert [it.beta for it in final.assessment.limit_states] == approx([it.beta for it in fresh.values()], abs=2e-4)


def test_every_true_evaluation_is_counted(monkeypatch):
    evaluated, linearise = [], Instance.linearise
    monkeypatch.setattr(
        Instance,
        "linearise",
        lambda self, which, u, **how: evaluated.append(len(u)) or linearise(self, which, u, **how),
    )

    calls = optimum(case("jacket")).calls

    assert calls.values + calls.verification == sum(evaluated)


@np.errstate(all="ignore")
def test_the_response_model_is_the_true_one_where_a_stress_is_load_over_area():
    problem = problem_of(f"""
        design.a = {{ start = 2, bounds = [0.1, 9] }}
        random.A = {{ distribution = "lognormal", mean = "a", std = 0.3 }}
        random.P = {{ distribution = "gumbel", mean = 40, cov = 0.3 }}
        limit_states.it = {{ member = 1, limit = 20 }}
        {TWO_BARS}
    """)
    fit = Instance(problem, np.array([2.0]), Meter()).linearise(np.array([1]), np.array([[-0.5, 1.0]]))
    elsewhere, u = Instance(problem, np.array([2.6]), Meter()), np.array([[-2.0, 3.0]])

    model, true = elsewhere.fitted(fit).linearise(np.array([0]), u), elsewhere.linearise(np.array([1]), u)

    assert (model.g, model.gradient) == (approx(true.g, abs=1e-3), approx(true.gradient, rel=1e-2))


@pytest.mark.parametrize(("first", "second"), [("auto", "std"), ("acs+foa", "auto"), ("std", "acs")])
def test_another_strategy_takes_over_at_any_iteration(first, second):
    run = states(case("jacket"), first, at(4, f'strategy = "{second}"'))

    assert (run[4].controls.strategy, run[5].controls.strategy) == (first, second)
    assert (run[-1].status, run[-1].iterate.cost) == (Status.CONVERGED, approx(278.007, abs=2e-3))
    assert second != "std" or not run[5].controls.modes


def test_a_strategy_leaves_alone_what_the_engineer_has_chosen_until_it_is_handed_back():
    run = states(case("jacket"), "auto", at(3, 'exact = ["diagonal_13"]') + at(6, 'automatic = ["diagonal_13"]'))

    assert [run[number].controls.mode("diagonal_13") for number in (4, 5, 6, 8)] == [*["exact"] * 3, "watched"]
