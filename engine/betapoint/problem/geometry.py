"""What it takes to draw a truss: its shape at a design, and which parts each design variable moves."""

from dataclasses import dataclass

import numpy as np

from betapoint.arrays import Floats, Ints, Mask
from betapoint.fea.truss import Field, times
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
    truss = structure.truss
    real = truss.realise(structure.parameters(design, problem.randomness.means(design)).at_means)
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
