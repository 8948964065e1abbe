from math import sqrt

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from betapoint.methods.analysis import analyse
from betapoint.methods.findings import SAMPLING, Options
from betapoint.parallel.executor import IN_PROCESS, using
from betapoint.problem.instance import Instance
from betapoint.problem.meter import Cancelled, Meter
from betapoint.rel import sampling
from support import STANDARD, TWO_BARS, finding, formula, instance_of, problem_of


def outside(u):
    """Two design points, on a curved surface. Pf is the tail of a χ² variable."""
    return 7 - (u[:, 0] ** 2 + u[:, 1] ** 2) + 0 * u[:, 2]


def first(estimates, cov):
    return next(estimate for estimate in estimates if estimate.reaches(cov))


SAMPLERS = {
    "mc": lambda random: first(
        (each for (each,) in sampling.crude(lambda u: outside(u)[:, None], 3, 1, random, 10**7)), 0.1
    ),
    "is": lambda random: first(
        sampling.importance(outside, sqrt(7) * np.array([[1.0, 0, 0], [-1, 0, 0]]), random, 10**7), 0.1
    ),
    "subset": lambda random: first(sampling.subset(outside, 3, random, 10**7), 0.1),
}


@pytest.mark.parametrize("method", SAMPLING)
def test_over_200_seeds_the_95_percent_interval_holds_the_exact_probability(method):
    intervals = np.array([SAMPLERS[method](np.random.default_rng(seed)).interval for seed in range(200)])

    exact = stats.chi2.sf(7, 2)
    assert ((intervals[:, 0] <= exact) & (exact <= intervals[:, 1])).mean() >= 0.88


@pytest.mark.parametrize("method", SAMPLING)
def test_a_seed_repeats_and_another_differs(method):
    one, same, other = (finding(formula("2 - x*y"), method, seed=seed, cov=0.2).pf for seed in (1, 1, 2))
    assert one == same != other


@pytest.mark.parametrize("method", SAMPLING)
def test_without_a_failure_there_is_a_bound_and_no_index(method):
    found = finding(formula("3 + sin(x) + cos(y)"), method, samples=20_000)

    assert (found.converged, found.pf, found.result.beta, found.estimate.cov) == (False, 0, None, None)
    assert 0 < found.estimate.interval[1] < 2e-3 and found.readings[0].startswith(">") and "none of" in found.message


@pytest.mark.parametrize("method", SAMPLING)
def test_undefined_samples_are_counted_and_widen_the_interval(method):
    found = finding(formula("2 - x + 0*sqrt(y + 1)"), method)

    assert found.estimate.undefined > 0 and "undefined" in found.message
    assert found.pf == approx(stats.norm.sf(2) * stats.norm.cdf(1), rel=0.2) and found.estimate.interval[1] > 0.1


@pytest.mark.parametrize("method", SAMPLING)
def test_both_sides_of_a_stress_and_the_system_are_sampled(method):
    problem = problem_of(f"""
        constants.A = 1
        random = {{ P = {STANDARD}, y = {STANDARD} }}
        limit_states.bar = {{ member = 1, limit = "2.5/sqrt(2)" }}
        limit_states.other.g = "1e6*(2.2 - y)"
        {TWO_BARS}
    """)

    analysis = analyse(instance_of(problem), Options(method, cov=0.04))

    bar, other = 2 * stats.norm.sf(2.5), stats.norm.sf(2.2)
    assert [it.pf for it in analysis.findings] == approx([bar, other], rel=0.15)
    assert (analysis.sampled_system.pf, analysis.system.pf) == (
        approx(bar + other - bar * other, rel=0.15),
        approx(bar + other - bar * other, rel=0.01),
    )


def test_sampling_tells_of_its_progress_and_can_be_cancelled():
    def watch(calls):
        if calls.values > 50_000:
            raise Cancelled

    problem, told = formula("6 - x"), []
    with pytest.raises(Cancelled):
        analyse(Instance(problem, np.zeros(0), Meter(watcher=watch)), Options("mc"), lambda *news: told.append(news))
    assert told[0][0] == "it" and told[-1][1].samples > told[0][1].samples


@pytest.mark.parametrize("method", SAMPLING)
def test_a_seed_gives_the_same_digits_and_counts_wherever_it_is_sampled(executor, impatient, method):
    bars = "\n".join(f"limit_states.bar{n} = {{ member = 1, limit = {1.1 + n / 20} }}" for n in range(6))
    problem = problem_of(
        f"random.A = {{ distribution = 'lognormal', mean = 1, cov = 0.1 }}\nrandom.P = {STANDARD}\n{bars}\n{TWO_BARS}"
    )

    def sampled(where):
        with using(where):
            analysis = analyse(instance := instance_of(problem), Options(method, seed=7, cov=0.06, samples=8000))
        return [it.estimate for it in analysis.findings], analysis.sampled_system, instance.meter.calls

    assert sampled(executor) == sampled(IN_PROCESS)
