"""Each strategy from the same 20 random starts within the jacket's bounds."""

from dataclasses import replace
from itertools import islice

import numpy as np

from betapoint.opt.intervention import Intervention
from betapoint.opt.strategies import STRATEGIES
from betapoint.process import tune_process
from betapoint.runs.driver import drive
from betapoint.runs.tree import Run, Source, bind
from betapoint.shipped import samples

STARTS = 20
OPTIMUM = 278.007


def main() -> None:
    tune_process()
    source = Source("jacket", samples()["jacket"].read_text(encoding="utf-8"))
    space = bind(Run(source)).design
    starts = np.random.default_rng(0).uniform(space.lower, space.upper, (STARTS, len(space.names))).tolist()
    print("| strategy | within 0.2 % of the optimum | mean values | most values |\n|---|---|---|---|")
    for name in (name for name in STRATEGIES if name != "deterministic"):
        ends = []
        for start in starts:
            run = Run(replace(source, start=Intervention(name, values=dict(zip(space.names, start, strict=True)))))
            *_, run = islice(drive(bind(run), run, None, {}), 200)
            ends.append(run.nodes[-1].state)
        reached = sum(end.status == "converged" and abs(end.iterate.cost / OPTIMUM - 1) < 2e-3 for end in ends)
        calls = [end.calls.values for end in ends]
        print(f"| `{name}` | {reached} of {STARTS} | {np.mean(calls):,.0f} | {max(calls):,} |")


if __name__ == "__main__":
    main()
