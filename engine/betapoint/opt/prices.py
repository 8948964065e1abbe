"""What each binding requirement and bound costs at an optimum, from its multiplier."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from betapoint.arrays import Floats, Mask
from betapoint.opt import sqp
from betapoint.opt.cuts import Solved
from betapoint.opt.evaluation import Work
from betapoint.opt.iterate import BETA_UNIT, Iterate
from betapoint.opt.state import Price, State
from betapoint.problem.response_model import KNEE

_BINDING = 1e-4  # relative, as is the next
_SHIFT = 2e-4
_MOST_SOLVED = 80
_NOTHING = 1e-7  # of the largest price


def prices(work: Work, state: State) -> tuple[Price, ...]:
    """The dearest first."""
    plan = work.plan(state)
    if plan.solved is None:
        return ()
    found = [*_requirements(work, state, plan, plan.solved), *_bounds(work, state.iterate, plan.solved)]
    if state.iterate.aims and state.iterate.aims.factors[2, 0]:  # the objective is minus the index
        found = [replace(price, rate=-price.rate) for price in found]
    least = _NOTHING * abs(state.iterate.objective)
    return tuple(sorted((it for it in found if abs(it.change) > least), key=lambda it: -abs(it.change)))


def lagrangian_slope(at: Iterate, solved: Solved) -> Floats:
    """By each design variable: what its bound, or its being fixed, has to hold."""
    multipliers, plain = solved.multipliers / at.conditions.unit, len(at.points) + len(at.margins)
    if at.aims is None or not len(solved.pulls):
        return at.gradient - multipliers @ at.conditions.gradient
    direct = np.append(1.0, -multipliers[plain:]) @ at.aims.direct
    return np.asarray(direct - multipliers[:plain] @ at.conditions.gradient[:plain] - solved.pulls @ at.aims.dbeta)


def _requirements(work: Work, state: State, plan: sqp.Plan, solved: Solved) -> Iterator[Price]:
    problem, at, model = work.problem, state.iterate, plan.model
    states, plain, count = problem.limit_states, problem.constraints, len(at.points) + len(at.margins)
    owner = np.append(states.owner[at.points.which], len(states.items) + plain.owner)
    binding = (model.value[:count] < _BINDING) | (solved.multipliers[:count] != 0)
    scattered = ~work.instance(at.design, at.controls).certain[at.points.which] & (not at.controls.is_crude(problem))
    indexed = np.append(scattered, np.zeros(len(at.margins), dtype=bool))
    labelled = np.append(states.labelled[at.points.which], plain.labelled)
    # How far each row falls for one more in its target, or for a limit that is tighter by all of itself.
    fall = np.where(indexed, 1 / BETA_UNIT, np.where(labelled, 1 / np.hypot(1, KNEE), 1.0))

    items = np.unique(owner[binding])
    every, entries = problem.items, np.append(states.entry, len(states.items) + plain.entry)
    groups = {(every[item].entry, every[item].name): owner == item for item in items}
    for item in items[np.bincount(entries)[entries[items]] > 1]:
        groups[every[item].entry, every[item].key] = entries[owner] == entries[item]

    def multipliers(rows: Mask) -> Floats:
        """Rows that bind together, as symmetric members do, share multipliers at will. One tightened takes them all."""
        if len(groups) > _MOST_SOLVED or np.array_equal(rows & binding, binding):
            return solved.multipliers[:count]
        value = model.value.copy()
        value[:count] = np.where(binding, 0.0, value[:count]) - _SHIFT * rows
        shifted = sqp.solve(replace(model, value=value), plan.curve, state.hessian)
        return shifted.multipliers[:count] if shifted else np.full(count, np.inf)

    for (_, name), rows in groups.items():
        rate = float(multipliers(rows)[rows] @ fall[rows])
        yield Price("target", name, 0.1, rate) if indexed[rows & binding].all() else Price("limit", name, 0.01, rate)
    for key, row in zip(at.owners(problem)[count:], range(count, len(model.value)), strict=True):
        rate = float(solved.multipliers[row] / at.conditions.unit[row])
        if key == "budget":
            yield Price("budget", key, 0.01 * float(at.conditions.unit[row]), -rate)
        elif problem.economy:
            index = problem.economy.least_index
            yield Price("limit", key, 0.1, rate * float(ndtr(-index) * np.sqrt(2 * np.pi) * np.exp(index**2 / 2)))


def _bounds(work: Work, at: Iterate, solved: Solved) -> Iterator[Price]:
    space = work.problem.design
    slopes, steps = lagrangian_slope(at, solved), 0.01 * space.sizes(at.design)
    for i, (name, value) in enumerate(zip(space.names, at.design, strict=True)):
        slope, step = float(slopes[i]), float(-np.sign(slopes[i]) * (steps[i] or 0.01))
        if not space.free[i]:
            yield Price("fixed", name, step, slope)
        elif value == (space.lower[i] if slope > 0 else space.upper[i]):
            yield Price("lower" if slope > 0 else "upper", name, step, slope)
