"""What it takes to draw a truss: its shape at a design, and which parts each design variable moves."""

from dataclasses import dataclass

import numpy as np

from betapoint.arrays import Floats, Ints, Mask
from betapoint.fea.truss import Field, ParametricTruss, times
from betapoint.problem.instance import Instance
from betapoint.problem.problem import Problem


@dataclass(frozen=True)
class Shape:
    """The truss at the means."""

    points: Floats  # (nodes, axes)
    ends: Ints
    held: Mask
    area: Floats
    loads: Floats  # (combinations, nodes, axes)


def shape(problem: Problem, design: Floats) -> Shape:
    structure = problem.structure
    assert structure, "only a project with a truss has a shape"
    return _shape(structure.truss, structure.parameters(design, problem.randomness.means(design)).at_means)


@dataclass(frozen=True)
class Loaded:
    """The truss under one combination."""

    shape: Shape
    displacement: Floats  # (nodes, axes)
    stress: Floats
    utilisation: Floats  # for each member and then each node, the highest of its limits; NaN if it has none


def loaded(instance: Instance, x: Floats, combination: int) -> Loaded:
    """At a physical point, such as the means or a design point."""
    structure, theta = instance.problem.structure, instance.theta_at(x)
    assert structure
    solution, count = structure.solve(theta), len(structure.truss.ends)
    utilisation = np.full(count + len(structure.truss.held), np.nan)
    for items in (instance.problem.limit_states, instance.problem.constraints):
        for side, owner, used in zip(items.sides, items.owner, instance.utilisation(items, x), strict=True):
            item = items.items[owner]
            if side.label and side.combination == combination:
                place = (
                    count + structure.node_index[side.subject]
                    if item.member is None
                    else structure.member_index[side.subject]
                )
                utilisation[place] = np.fmax(utilisation[place], used)
    displacement = solution.deformation.displacement[combination].reshape(structure.truss.held.shape)
    return Loaded(_shape(structure.truss, theta), displacement, solution.stresses()[combination], utilisation)


def _shape(truss: ParametricTruss, theta: Floats) -> Shape:
    real = truss.realise(theta)
    loads = times(truss.scatter, real.forces * real.multipliers * truss.acting).reshape(-1, *truss.held.shape)
    return Shape(real.coordinates.reshape(truss.held.shape), truss.ends, truss.held, real.area[0], loads)


@dataclass(frozen=True)
class Influence:
    """Of one design variable, directly or through a mean."""

    sized: Ints  # the members whose area it sets
    moved: Ints  # the nodes whose position it sets


def influences(problem: Problem) -> list[Influence]:
    count, structure = len(problem.design.names), problem.structure
    if structure is None:
        return [Influence(*np.zeros((2, 0), dtype=np.intp))] * count
    # A row per parameter, and a last one, all false, for the −1 that marks a constant.
    drives = np.zeros((structure.truss.parameter_count + 1, count), dtype=bool)
    for parameter, inputs in enumerate(structure.parameter_inputs()):
        for index in inputs:
            drives[parameter, [index] if index < count else problem.randomness.mean_inputs(index - count)] = True

    def driven(field: Field, variable: int) -> Ints:
        return np.flatnonzero(drives[field.parameters, variable])

    truss = structure.truss
    return [
        Influence(driven(truss.area, i), np.unique(driven(truss.coordinates, i) // truss.dimension))
        for i in range(count)
    ]
