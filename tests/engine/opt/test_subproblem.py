import numpy as np
import pytest

from betapoint.opt.subproblem import LinearModel, improve
from support import optimum, problem_of


@pytest.mark.parametrize("seed", range(3))
def test_a_large_subproblem_meets_the_optimality_conditions_though_most_of_it_is_left_out(seed):
    random, count = np.random.default_rng(seed), 200
    shape = random.standard_normal((count, 5))
    hessian, lower = np.eye(count) + 0.1 * shape @ shape.T, np.where(random.random(count) < 0.7, 0.0, -0.5)
    jacobian = np.eye(count) + 0.05 * random.standard_normal((count, count))
    value, gradient = random.uniform(-0.03, 0.3, count), random.uniform(-0.2, 1, count)
    model = LinearModel(gradient, value, jacobian, np.zeros(count, dtype=bool), lower, np.full(count, 0.5))

    step, multipliers = improve(model, hessian)

    slack, slope = value + jacobian @ step, hessian @ step + gradient - multipliers @ jacobian
    assert min(slack.min(), multipliers.min()) > -1e-8
    assert np.abs(slack * multipliers).max() < 1e-8
    assert np.clip(step - slope, lower, 0.5) == pytest.approx(step, abs=1e-8)


@pytest.mark.parametrize("others", ['b = "2*x + 2*y == 8"', 'b = "x == 4 - y"\nc = "(x + y)^2 == 16"'])
def test_equalities_that_repeat_each_other_are_no_conflict(others):
    variables = "design.x = { start = 1, bounds = [0, 9] }\ndesign.y = { start = 2, bounds = [0, 9] }"
    text = f'{variables}\nobjective.cost = "(x - 1)^2 + y^2"\n[constraints]\na = "x + y == 4"\n{others}'

    state = optimum(problem_of(text))

    assert (state.status, state.iterate.design) == ("converged", pytest.approx([2.5, 1.5], abs=1e-3))
    assert optimum(problem_of(text.replace("x + y == 4", "x + y == 5"))).status == "infeasible"
