"""How often each sampling method's 95 % interval holds the exact Pf, over 200 seeds."""

from math import sqrt

from scipy import stats

from betapoint.methods.analysis import analyse
from betapoint.methods.findings import SAMPLING, Options
from betapoint.model.reading import parse_project
from betapoint.problem.instance import Instance
from betapoint.problem.meter import Meter
from betapoint.problem.problem import Problem
from betapoint.process import tune_process

SEEDS = 200
EXPONENTIAL = '{ distribution = "exponential", mean = 1, std = 1 }'
NORMAL = '{ distribution = "normal", mean = 0, std = 1 }'
CASES = {  # distribution, g and the exact probability
    "a plane": (NORMAL, "5.5 - a - b - c - d", stats.norm.sf(5.5 / sqrt(4))),
    "two sides": (NORMAL, "4.2 - abs(a + b)", 2 * stats.norm.sf(4.2 / sqrt(2))),
    "a sum of exponentials": (EXPONENTIAL, "12 - a - b - c - d", stats.gamma.sf(12, 4)),
}


def main() -> None:
    tune_process()
    print(f"| limit state | {' | '.join(f'`{method}`' for method in SAMPLING)} |\n|---|---|---|---|")
    for name, (distribution, g, exact) in CASES.items():
        variables = "".join(f"random.{variable} = {distribution}\n" for variable in "abcd")
        problem = Problem(parse_project(f'format = 1\n{variables}limit_states.it.g = "{g}"'))
        instance, shares = Instance(problem, problem.design.start, Meter()), []
        for method in SAMPLING:
            estimates = [analyse(instance, Options(method, seed=seed, cov=0.1)).sampled_system for seed in range(SEEDS)]
            shares.append(f"{sum(it.interval[0] <= exact <= it.interval[1] for it in estimates) / SEEDS:.1%}")
        print(f"| {name} | {' | '.join(shares)} |")


if __name__ == "__main__":
    main()
