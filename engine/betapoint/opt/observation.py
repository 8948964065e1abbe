"""What the search of the catalogues keeps of a design that it has tried."""

from dataclasses import replace

import numpy as np

from betapoint.arrays import Floats
from betapoint.opt import sqp
from betapoint.opt.evaluation import Work
from betapoint.opt.iterate import BETA_UNIT, Iterate
from betapoint.opt.prices import lagrangian_slope
from betapoint.opt.selection import Tangents, Tried, Witnesses

_NEAR = 0.02  # a requirement with this relative margin to spare could be missed by a neighbouring design
_MOST_TANGENTS = 8  # from one design
_FIRST = 6  # times as near and as many, for the continuous optimum


def observed(work: Work, at: Iterate, scale: float, *, first: bool = False) -> tuple[Tried, Tangents, Witnesses]:
    """A side counts by the least of its design points' rows, and an equality as two inequalities.

    On a large truss, whose rows come and go, a whole entry of the file counts by its least.

    The variables without a catalogue adapt to each combination, so of a requirement that follows them there is no
    tangent. It counts through its multiplier: in the objective or, if it is missed, in a last column.
    """
    rows, count, problem = at.conditions, len(at.points), work.problem
    states = problem.limit_states
    column = (states.entry[states.owner] if problem.large else np.arange(len(states.sides)))[at.points.which]
    order = np.lexsort((rows.value[:count] / rows.unit[:count], column))
    sides, others = order[np.diff(column[order], prepend=-1) > 0], np.arange(count, len(rows))
    kept, signs = (
        np.concatenate([sides, others, others]),
        np.repeat([1.0, -1.0], [len(sides) + len(others), len(others)]),
    )
    values = np.where((signs > 0) | rows.equality[kept], signs * (rows.value / rows.unit)[kept], np.inf)
    direct = np.zeros(rows.gradient.shape)
    direct[count + len(at.margins) :] = at.aims.direct[1:] if at.aims else 0.0
    gradient, linear = (signs[:, None] * (each / rows.unit[:, None])[kept] for each in (rows.gradient, direct))
    elastic = problem.limit_states.evaluate.elastic[at.points.which], problem.constraints.evaluate.elastic
    formula = np.pad(~np.concatenate(elastic), (0, len(rows) - count - len(at.margins)))[kept]

    adapting = problem.design.free & ~problem.design.discrete
    reach = _FIRST if first else 1
    near = np.flatnonzero((values < reach * _NEAR) & at.fresh[kept] & ~gradient[:, adapting].any(axis=1))
    near = near[np.argsort(values[near], kind="stable")]
    tightest = np.unique(np.array(at.owners(problem), dtype=str)[kept[near]], return_index=True)[1]
    near = near[np.sort(tightest)[: reach * _MOST_TANGENTS]]
    cost = at.aims.direct[0] if at.aims else at.gradient
    objective, slope, margin, way_out = (
        _adapted(work if first else replace(work, moving=adapting), at)
        if adapting.any()
        else (at.objective, at.gradient, np.nan, cost)
    )
    values = np.concatenate([[-objective / scale], values, [margin]])
    columns = np.concatenate([[0], 1 + near, [len(values) - 1]])
    linear = np.vstack([-cost / scale, linear[near], 0 * cost])
    gradient = np.vstack([-slope / scale, gradient[near], way_out])
    tangents = Tangents(
        0 * columns, columns, linear, gradient - linear, np.concatenate([[False], formula[near], [False]])
    )
    known = np.isfinite(values[columns] + gradient[:, problem.design.discrete].sum(axis=1))
    known[-1] &= margin < 0
    return (
        Tried(at.design[None], values[None], np.array([not first])),
        tangents.take(known),
        _witnesses(work, at, first),
    )


def _witnesses(work: Work, at: Iterate, first: bool) -> Witnesses:
    """The limit states that are missed or nearly so, and the system's likeliest mode; the worst last."""
    instance, points = work.instance(at.design, at.controls), at.points
    value = (at.conditions.value / at.conditions.unit)[: len(points)]
    if at.aims and len(at.aims.system.modes):
        value = np.minimum(value, (at.aims.beta - at.aims.beta.min()) / BETA_UNIT - 1e-3)
    rows = np.argsort(value, kind="stable")[: _MOST_TANGENTS if first else 2][::-1]
    rows = rows[(value[rows] < _NEAR * first) & (at.controls.is_crude(work.problem) | points.found[rows])]
    if at.controls.is_crude(work.problem):
        return Witnesses(points.which[rows], instance.at_characteristic(points.which[rows])[2])
    return Witnesses(points.which[rows], instance.joint.normals(points.alpha[rows]))


def _adapted(work: Work, at: Iterate) -> tuple[float, Floats, float, Floats]:
    """Benders's cuts: the objective with its slope, and the margin of the combination as a whole with its own."""
    rows, unknown = at.conditions, np.full(len(at.design), np.nan)
    model, curve = sqp.linear_model(work.coordinates, at, 0.05), sqp.curve_of(work.coordinates, at)
    if not model.usable:
        return np.nan, unknown, np.nan, unknown
    if at.violation <= sqp.FEASIBLE:
        model = replace(model, value=np.where(model.equality, 0.0, np.maximum(model.value, 0)))
    if solved := sqp.solve(model, curve, sqp.first_hessian(work.coordinates, at)):
        return at.objective, lagrangian_slope(at, solved), 0.0, unknown
    if at.violation <= sqp.FEASIBLE:
        return at.objective, at.gradient, 0.0, unknown
    multipliers = sqp.relax(model, curve)[1]
    weights = multipliers / np.abs(multipliers).sum() / rows.unit
    return np.nan, unknown, float(weights @ np.where(multipliers != 0, rows.value, 0.0)), weights @ rows.gradient
