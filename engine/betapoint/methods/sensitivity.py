"""How each first-order index depends on the design, the constants and the moments, and what follows from α."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from betapoint.arrays import Floats
from betapoint.methods.modes import governing
from betapoint.model.errors import InputError
from betapoint.model.symbols import Symbols
from betapoint.problem.analysis import assessed
from betapoint.problem.instance import Instance
from betapoint.problem.problem import Problem
from betapoint.rel.limit_states import DesignPoints
from betapoint.rel.marginals import MEAN, STD

KINDS = ("design", "constant", "mean", "std")


@dataclass(frozen=True)
class Sensitivities:
    """A row for each limit state; NaN where it has no design point."""

    parameters: tuple[tuple[str, str], ...]  # kind and name
    values: Floats
    beta: Floats
    slopes: Floats  # of β by each parameter, with all the others held
    cost_elasticities: Floats  # by each design variable and constant; NaN for a moment
    omission: Floats  # per random variable: β with it held at its median, over β
    safety: (
        Floats  # per random variable: design value over mean for a load, and mean over design value for a resistance
    )

    @property
    def elasticities(self) -> Floats:
        """The relative change in β for a relative change in the parameter: equation 8 of Kuschel and Rackwitz."""
        with np.errstate(all="ignore"):
            return self.slopes * self.values / self.beta[:, None]


@np.errstate(all="ignore")
def sensitivities(instance: Instance, points: DesignPoints) -> Sensitivities:
    problem, joint, count = instance.problem, instance.joint, len(instance.design)
    states, names = problem.limit_states, problem.randomness.names
    results = {states.number[it.name]: it for it in assessed(instance, points).limit_states}  # a survey's have none
    symbols = Symbols(problem.project)
    constants = {name: symbols.constant(value, name) for name, value in problem.project.constants.items()}
    groups = problem.design.names, constants, names, names
    values = np.concatenate([instance.design, list(constants.values()), joint.means, joint.stds])
    slopes, (omission, safety) = (
        np.full((len(states.items), len(values)), np.nan),
        np.full((2, len(states.items), len(names)), np.nan),
    )

    having = [(item, result.beta or 0.0) for item, result in results.items() if result.x is not None]
    rows, at = [item for item, _ in having], points.take(np.zeros(0, dtype=np.intp))
    at = at.join(*(governing(problem.limit_states, points, *pair) for pair in having))
    by_constants = (
        np.array([_by_constant(instance, at, *pair) for pair in constants.items()]).reshape(-1, len(at) + 1).T
    )
    if rows:
        by_x = at.partials[:, count:]
        by_g = np.hstack([by_constants[:-1], *(joint.by_moment(at.u, by_x, row) for row in (MEAN, STD))])
        slopes[rows] = np.hstack([instance.dbeta(at), by_g / at.slope[:, None]])
        alpha, x = np.array([results[row].alpha for row in rows]), np.array([results[row].x for row in rows])
        omission[rows] = 1 / np.sqrt(1 - alpha**2)
        omission[:, problem.randomness.correlated] = np.nan
        ratio = np.where(joint.means != 0, x / joint.means, np.nan)
        safety[rows] = np.where(by_x * joint.means < 0, ratio, 1 / ratio)
    cost, by_design = instance.cost or (np.nan, np.full(count, np.nan))
    cost_slopes = np.concatenate([by_design, by_constants[-1], np.full(2 * len(names), np.nan)])
    return Sensitivities(
        tuple((kind, name) for kind, group in zip(KINDS, groups, strict=True) for name in group),
        values,
        np.array([results[item].beta if item in results else None for item in range(len(states.items))], dtype=float),
        slopes,
        cost_slopes * values / cost,
        omission,
        safety,
    )


def _by_constant(instance: Instance, at: DesignPoints, name: str, value: float) -> Floats:
    """Of g at each point, and last of the cost. Constants are folded into the formulas, so this is by differences."""
    problem, step, found = instance.problem, 1e-6 * (abs(value) or 1.0), {}
    step *= 1000 if problem.project.models else 1  # a model may print few digits
    for offset in (-step, 0.0, step):
        with suppress(InputError):
            edits = replace(problem.edits, constants={**problem.edits.constants, name: value + offset})
            other = Problem(problem.original, problem.only, edits) if offset else problem
            if np.array_equal(other.randomness.axes, problem.randomness.axes) and len(other.horizon) == len(
                problem.horizon
            ):
                moved = Instance(other, instance.design, instance.meter)
                found[offset] = np.append(moved.linearise(at.which, at.u).g, moved.cost[0] if moved.cost else np.nan)
    return (found[max(found)] - found[min(found)]) / (max(found) - min(found))
