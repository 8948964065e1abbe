"""The analyses of one design: FORM, and the truss at the means."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from betapoint.arrays import Floats
from betapoint.model.errors import InputError
from betapoint.model.outside import NotAllowed
from betapoint.model.project import Truss
from betapoint.model.symbols import check_mode
from betapoint.problem.instance import Instance
from betapoint.problem.meter import Meter
from betapoint.problem.problem import Problem
from betapoint.problem.results import Assessment, Basis, assess, slacks
from betapoint.rel import form
from betapoint.rel.limit_states import DesignPoints


def check(problem: Problem) -> None:
    """Raises for any bad input that shows at the starting design."""
    problem.design.check_start()
    instance = Instance(problem, problem.design.start, Meter())
    if problem.structure:
        problem.structure.solve(instance.theta)
    with suppress(NotAllowed):  # only a run of the model could tell
        _ = instance.cost, instance.constraints


def try_models(problem: Problem, meter: Meter) -> None:
    """Runs those that anything needs, at the means, with their derivatives."""
    instance = Instance(problem, problem.design.start, meter)
    instance.limit_states_at_means(np.flatnonzero(problem.limit_states.evaluate.outside))
    _ = instance.cost, instance.constraints


def analyse(problem: Problem, meter: Meter) -> Assessment:
    instance = Instance(problem, problem.design.start, meter)
    return assessed(instance, form.analyse(instance))


def assessed(instance: Instance, points: DesignPoints) -> Assessment:
    exact = np.full(len(points) + len(instance.problem.constraints.sides), Basis.EXACT)
    return assess(instance, points, instance.dbeta(points), instance.constraints, exact)


def without_limit_states(instance: Instance) -> Assessment:
    exact = np.full(len(instance.problem.constraints.sides), Basis.EXACT)
    return Assessment(
        instance.design, instance.cost[0] if instance.cost else None, (), slacks(instance, instance.constraints, exact)
    )


@dataclass(frozen=True)
class Statics:
    truss: Truss
    volume: float
    displacements: Floats  # (combinations, nodes, axes)
    stresses: Floats  # (combinations, members)
    frequencies: Floats
    shapes: Floats  # (modes, nodes, axes)


def statics(problem: Problem, modes: int = 0) -> Statics:
    if problem.structure is None:
        raise InputError("truss", "is missing; there is no structure to analyse")
    if modes:
        check_mode(problem.structure.source, modes, "--modes")
    theta = Instance(problem, problem.design.start, Meter()).theta
    solution, vibration = problem.structure.solve(theta), problem.structure.vibration(theta, modes)
    real = solution.realisations
    displacements = solution.deformation.displacement.reshape(-1, *solution.truss.held.shape)
    volume = float((real.area * real.length).sum())
    return Statics(problem.structure.source, volume, displacements, solution.stresses(), *vibration)
