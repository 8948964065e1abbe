"""The quadratic subproblems of SQP, in the optimiser's coordinates. daqp solves them."""

from dataclasses import dataclass

import daqp
import numpy as np
from scipy.linalg import qr

from betapoint.arrays import Floats, Ints, Mask, norm

_EQUALITY = 5  # daqp's code for the sense of a row
_STUCK = (-2, -4)  # and for cycling and the limit of iterations, which rows that are all but parallel bring about
_ATTEMPTS = ({"primal_tol": 1e-10}, {"primal_tol": 1e-10, "sing_tol": 1e-14}, {"primal_tol": 1e-6})
_CONSISTENT = 1e-6  # as a length of step
_MANY, _ROUNDS = 150, 8  # variables
_SLACK = 0.05  # a row this far from binding, as a length of step, is left out at first


@dataclass(frozen=True)
class LinearModel:
    """The cost's gradient and the rows value + jacobian p ≥ 0 (or = 0), for a step lower ≤ p ≤ upper."""

    gradient: Floats
    value: Floats
    jacobian: Floats
    equality: Mask
    lower: Floats
    upper: Floats

    @property
    def usable(self) -> bool:
        known = np.isfinite(self.value) | (self.value == np.inf)
        return bool(known.all() and np.isfinite(self.jacobian).all() and np.isfinite(self.gradient).all())

    @property
    def reachable(self) -> Mask:
        """The rows that some allowed step could violate."""
        worst = self.value + np.minimum(self.jacobian * self.lower, self.jacobian * self.upper).sum(axis=1)
        return self.equality | (worst < 0)

    def shortfall(self, step: Floats) -> Floats:
        value = self.value + self.jacobian @ step
        return np.where(self.equality, np.abs(value), np.maximum(0, -value))


def improve(model: LinearModel, hessian: Floats) -> tuple[Floats, Floats] | None:
    """The step that minimises the quadratic cost and the rows' multipliers; None if no step meets every row."""
    rows = np.flatnonzero(model.reachable)
    length = norm(model.jacobian[rows])
    if (np.abs(model.value[rows]) > 1e-9 + length * norm(model.upper - model.lower)).any():
        return None
    rows, length = rows[length > 0], length[length > 0]
    size = np.trace(hessian) / len(hessian)
    solved = (_solve if len(hessian) < _MANY else _solve_in_part)(
        hessian / size,
        model.gradient / size,
        (model.lower, model.upper),
        model.jacobian[rows] / length[:, None],
        -model.value[rows] / length,
        model.equality[rows],
    )
    if solved is None:
        return None
    multipliers = np.zeros(len(model.value))
    multipliers[rows] = solved[1] * size / length
    return solved[0], multipliers


def restore(model: LinearModel, owner: Ints | None = None) -> tuple[Floats, Floats]:
    """The relaxed subproblem: a short step that minimises the squares of the violations, and adds none.

    The rows' multipliers come with it. They say which rows keep the violation from falling further.
    Rows with one `owner` are cuts of one requirement, and share its violation.
    """
    count, multipliers = len(model.gradient), np.zeros(len(model.value))
    shortfall = model.shortfall(np.zeros(count))
    rows = np.flatnonzero(model.reachable)
    owner = rows if owner is None else owner[rows]
    relaxed = np.unique(owner[(shortfall > 0)[rows] | model.equality[rows]])
    total = norm(shortfall)
    if not total > 0:
        return np.zeros(count), multipliers
    matrix = np.hstack([model.jacobian[rows], total * (owner[:, None] == relaxed)])
    length = np.maximum(norm(matrix), 1e-300)
    free = np.full(len(relaxed), np.inf)
    solved = _solve(
        np.diag([*np.full(count, 1e-5), *np.ones(len(relaxed))]),
        np.zeros(matrix.shape[1]),
        (np.append(model.lower, -free), np.append(model.upper, free)),
        matrix / length[:, None],
        -model.value[rows] / length,
        model.equality[rows],
    )
    if solved is None:
        return np.zeros(count), multipliers
    multipliers[rows] = solved[1] / length
    return solved[0][:count], multipliers


def _solve_in_part(
    hessian: Floats, gradient: Floats, box: tuple[Floats, Floats], matrix: Floats, least: Floats, equality: Mask
) -> tuple[Floats, Floats] | None:
    """The same solution at a fraction of the cubic cost, where most variables rest on a bound and most rows are slack.

    Those are left out, and each comes in only once the others' solution would move it, or violates it.
    """
    lower, upper = box
    resting, rows = ((lower == 0) & (gradient > 0)) | ((upper == 0) & (gradient < 0)), equality | (least > -_SLACK)
    for _ in range(_ROUNDS):
        free = np.flatnonzero(~resting)
        part = hessian[np.ix_(free, free)], gradient[free], (lower[free], upper[free]), matrix[np.ix_(rows, free)]
        if not len(free) or (solved := _solve(*part, least[rows], equality[rows])) is None:
            break
        step, multipliers = np.zeros(len(gradient)), np.zeros(len(least))
        step[free], multipliers[rows] = solved
        slope = hessian @ step + gradient - multipliers @ matrix
        pulled = resting & (((slope < 0) & (upper > 0)) | ((slope > 0) & (lower < 0)))
        violated = ~rows & (matrix @ step < least)
        if not (pulled.any() or violated.any()):
            return step, multipliers
        resting, rows = resting & ~pulled, rows | (matrix @ step < least + _SLACK)
    return _solve(hessian, gradient, box, matrix, least, equality)


def _solve(
    hessian: Floats, gradient: Floats, box: tuple[Floats, Floats], matrix: Floats, least: Floats, equality: Mask
) -> tuple[Floats, Floats] | None:
    lower, upper = box
    for settings in _ATTEMPTS:
        solution, _, status, info = daqp.solve(
            np.ascontiguousarray(hessian),
            gradient,
            np.ascontiguousarray(matrix),
            np.concatenate([upper, np.where(equality, least, np.inf)]),
            np.concatenate([lower, least]),
            np.concatenate([np.zeros(len(lower)), _EQUALITY * equality]).astype(np.intc),
            **settings,
        )
        if status not in _STUCK:
            break
    if status <= 0 and len(repeated := _repeated(matrix, equality)):  # daqp wants its equalities independent
        kept, multipliers = np.delete(np.arange(len(least)), repeated), np.zeros(len(least))
        solved = _solve(hessian, gradient, box, matrix[kept], least[kept], equality[kept])
        if solved is None or np.abs(matrix[repeated] @ solved[0] - least[repeated]).max() > _CONSISTENT:
            return None
        multipliers[kept] = solved[1]
        return solved[0], multipliers
    if status <= 0 or not np.isfinite(solution).all():
        return None
    return np.clip(solution, lower, upper), -info["lam"][len(lower) :]


def _repeated(matrix: Floats, equality: Mask) -> Ints:
    """The equalities that are combinations of the others. Rows have unit length."""
    if len(rows := np.flatnonzero(equality)) < 2:
        return rows[:0]
    triangle, order = qr(matrix[rows].T, mode="r", pivoting=True)
    return rows[order[(np.abs(triangle.diagonal()) > _CONSISTENT).sum() :]]
