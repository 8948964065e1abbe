import numpy as np
import pytest

from betapoint.opt.subproblem import LinearModel, improve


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
