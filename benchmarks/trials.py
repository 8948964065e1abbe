"""The timed pieces of `figures.py` that are no command. Each runs in a fresh process, and loads only its own side."""

import random
import tomllib
from contextlib import suppress
from pathlib import Path
from statistics import mean

from measuring import timed

ROUNDS = 21  # of a search on a formula
SEARCHES = 8  # on a roof, from which the rest are extrapolated


def own_form(path: Path) -> tuple[float, float, float]:
    """Seconds of all that `analyze` times, its β, and seconds of the first search alone."""
    from betapoint.methods.analysis import analyse
    from betapoint.methods.findings import Options
    from betapoint.model.reading import read_project
    from betapoint.problem.instance import Instance
    from betapoint.problem.meter import Meter
    from betapoint.problem.problem import Problem
    from betapoint.process import tune_process
    from betapoint.rel.form import undoubted

    tune_process()
    problem = Problem(read_project(path))
    seconds, analysis = timed(lambda: analyse(Instance(problem, problem.design.start, Meter()), Options()), ROUNDS)
    first, _ = timed(lambda: undoubted(Instance(problem, problem.design.start, Meter())), ROUNDS)
    return seconds, analysis.assessment.limit_states[0].beta, first


def peer_form(path: Path) -> list[tuple[float, float, str]]:
    """Seconds, β and name of each solver that ends with an answer, the fastest first."""
    import openturns as ot
    import peers

    formula, answers = peers.Formula(path.read_text()), []
    for solver in (ot.AbdoRackwitz, ot.SQP, ot.Cobyla):
        with suppress(RuntimeError, TypeError):  # which is how OpenTURNS says that a search has failed
            answers.append((*timed(lambda solver=solver: formula.beta(solver), ROUNDS), solver.__name__))
    return sorted(answers)


def peer_optimum(path: Path) -> tuple[float, float]:
    import peers

    return timed(lambda: peers.optimise(path.read_text()))


def peer_rate(path: Path, samples: int) -> float:
    """Of crude Monte Carlo, per second."""
    import peers

    project = tomllib.loads(text := path.read_text())
    model = peers.Truss(project) if "truss" in project else peers.Formula(text)
    return samples / timed(lambda: model.sample(samples), 3)[0]


def peer_solutions(path: Path) -> float:
    """How many solutions of the roof a search takes: the mean over some members."""
    import peers

    roof = peers.Truss(project := tomllib.loads(path.read_text()))
    counts = []
    for member in random.Random(0).sample(list(roof.members), SEARCHES):
        with suppress(RuntimeError, TypeError):
            counts.append(roof.search(project["limit_states"][roof.members[member][2]] | {"member": member})[1])
    return mean(counts)


def peer_solution(path: Path) -> float:
    """Seconds to build and solve the roof once, with the best of OpenSees's solvers for it."""
    import peers

    project = tomllib.loads(path.read_text())
    roofs = (peers.Truss(project, system=system) for system in ("BandSPD", "SparseSYM", "UmfPack"))
    return min(timed(lambda it=it: it.solve(it.at(it.joint.getMean())), 3)[0] for it in roofs)
