"""The subproblem where the objective or a limit goes through the series system.

The system's index is concave in the modes' indices, and has a kink where two that are fully correlated are tied. One
tangent cannot show that, and BFGS would take many iterations to. But it is cheap to evaluate, so each subproblem
follows it by cutting planes, with only the modes' indices taken as linear.
"""

from dataclasses import dataclass, replace

import numpy as np

from betapoint.arrays import Floats, Ints, norm
from betapoint.opt.aims import Aims
from betapoint.opt.subproblem import LinearModel, improve, restore

_CUTS, _CUTS_PER_MODE = 30, 6
_ERROR = 0.05  # of the gain, up to which the planes may miss the curve
_EPIGRAPH_CURVATURE = 1e-4  # daqp wants some


@dataclass(frozen=True)
class Curve:
    """The aims after a step p: the objective's change, and the model's last rows."""

    aims: Aims
    direct: Floats  # (terms, p), as the next is (modes, p)
    dbeta: Floats
    unit: Floats  # of each term

    def at(self, step: Floats) -> tuple[Floats, Floats]:
        """The terms, and their slopes by each mode's index."""
        index, weights = self.aims.system(self.aims.beta + self.dbeta @ step)
        values, rates = self.aims.terms(index)
        return (values + self.direct @ step) / self.unit, np.outer(rates / self.unit, weights)

    def jacobian(self, by_mode: Floats) -> Floats:
        return self.direct / self.unit[:, None] + by_mode @ self.dbeta

    def predicted(self, model: LinearModel, step: Floats) -> tuple[float, Floats]:
        """The objective, and every row's shortfall."""
        (objective, *limits), shortfall = self.at(step)[0], model.shortfall(step)
        return objective, np.append(shortfall[: len(shortfall) - len(limits)], np.maximum(0, -np.array(limits)))


@dataclass(frozen=True)
class Solved:
    step: Floats
    multipliers: Floats
    tangent: LinearModel  # with each term's cuts in one, weighted by their multipliers
    gap: float  # by which that of the objective misses it at p = 0
    pulls: Floats  # minus the Lagrangian's slope by each mode's index


class _Bundle:
    def __init__(self, model: LinearModel, curve: Curve) -> None:
        self.curve, self.count = curve, len(curve.unit)
        self.plain = len(model.value) - self.count + 1
        self.model, self.origin = model, curve.at(np.zeros(len(model.gradient)))[0]
        self.values: list[Floats] = []  # at p = 0
        self.by_mode: list[Floats] = []
        self.jacobians: list[Floats] = []
        self.cut(np.zeros(len(model.gradient)))

    def cut(self, step: Floats) -> Floats:
        """Adds the tangents there, and returns the terms."""
        values, by_mode = self.curve.at(step)
        self.by_mode.append(by_mode)
        self.jacobians.append(self.curve.jacobian(by_mode))
        self.values.append(values - self.jacobians[-1] @ step)
        return values

    def rows(self) -> tuple[LinearModel, Ints]:
        """The model with a row for each cut of a limit, and the row of its own that each stands for."""
        model, plain, limits = self.model, self.plain, self.count - 1
        owner = np.append(np.arange(plain), np.tile(plain + np.arange(limits), len(self.values)))
        value = np.append(model.value[:plain], np.array(self.values)[:, 1:])
        jacobian = np.vstack([model.jacobian[:plain], *(each[1:] for each in self.jacobians)])
        return replace(model, value=value, jacobian=jacobian, equality=model.equality[owner]), owner


def improve_along(model: LinearModel, curve: Curve, hessian: Floats) -> Solved | None:
    """As `improve`. The objective's change becomes one more variable, which is bound to lie above its cuts."""
    bundle, size, count = _Bundle(model, curve), float(np.trace(hessian)) / len(hessian), len(hessian)
    wider = np.pad(hessian, (0, 1))
    best = None
    for _ in range(_most(curve)):
        rows, owner = bundle.rows()
        values, jacobians = np.array(bundle.values), np.array(bundle.jacobians)
        # In units in which it is of order one, however steep the risk is at a design that fails.
        unit = max(size, float(np.abs(jacobians[0, 0]) @ (model.upper - model.lower)))
        above = np.column_stack([-jacobians[:, 0] / unit, np.ones(len(values))])
        epigraph = LinearModel(
            np.append(np.zeros(count), unit),
            np.append(rows.value, (bundle.origin[0] - values[:, 0]) / unit),
            np.vstack([np.pad(rows.jacobian, ((0, 0), (0, 1))), above]),
            np.append(rows.equality, np.zeros(len(values), dtype=bool)),
            np.append(model.lower, -10.0),
            np.append(model.upper, 10.0),
        )
        wider[-1, -1] = _EPIGRAPH_CURVATURE * unit
        if (solved := improve(epigraph, wider)) is None:
            return None
        step, (on_rows, on_objective) = solved[0][:-1], np.split(solved[1], [len(owner)])
        on_cuts = np.column_stack([on_objective / unit, on_rows[bundle.plain :].reshape(len(values), -1)])
        best = _aggregated(bundle, step, _by_row(model, owner, on_rows), on_cuts)
        terms, limits = bundle.cut(step), slice(bundle.plain, None)
        slope = max(size, float(norm(best.tangent.gradient)))
        weights = np.maximum(best.multipliers[limits], slope / np.maximum(norm(jacobians[-1, 1:]), 1e-9))
        error = terms[0] - bundle.origin[0] - unit * solved[0][-1] + 1.5 * weights @ np.maximum(0, -terms[1:])
        gain = step @ hessian @ step + best.gap + np.abs(best.multipliers) @ model.shortfall(0 * step)
        if error <= _ERROR * gain + 1e-9 * size:
            break
    return best


def restore_along(model: LinearModel, curve: Curve) -> tuple[Floats, Floats]:
    """As `restore`."""
    bundle = _Bundle(model, curve)
    before = norm(model.shortfall(np.zeros(len(model.gradient))))
    for _ in range(_most(curve)):
        rows, owner = bundle.rows()
        step, multipliers = restore(rows, owner)
        expected = np.zeros(len(model.value))
        np.maximum.at(expected, owner, rows.shortfall(step))
        if norm(curve.predicted(model, step)[1]) - norm(expected) <= _ERROR * (before - norm(expected)) + 1e-12:
            break
        bundle.cut(step)
    return step, _by_row(model, owner, multipliers)


def _by_row(model: LinearModel, owner: Ints, by_cut: Floats) -> Floats:
    return np.bincount(owner, by_cut, len(model.value)).astype(float)


def _most(curve: Curve) -> int:
    return _CUTS + _CUTS_PER_MODE * min(len(curve.aims.system.modes), curve.dbeta.shape[1])


def _aggregated(bundle: _Bundle, step: Floats, multipliers: Floats, on_cuts: Floats) -> Solved:
    """`on_cuts` has the multiplier of each cut of each term."""
    model, plain, totals = bundle.model, bundle.plain, on_cuts.sum(axis=0)
    shares = np.where(totals > 0, on_cuts / totals, np.arange(len(on_cuts))[:, None] == 0)
    values = (shares * bundle.values).sum(axis=0)
    by_mode = np.einsum("ct,ctm->tm", shares, np.array(bundle.by_mode))
    jacobian = bundle.curve.jacobian(by_mode)
    tangent = replace(
        model,
        gradient=jacobian[0],
        value=np.append(model.value[:plain], values[1:]),
        jacobian=np.vstack([model.jacobian[:plain], jacobian[1:]]),
    )
    pulls = multipliers[plain:] @ by_mode[1:] - by_mode[0]
    return Solved(step, multipliers, tangent, max(0.0, bundle.origin[0] - values[0]), pulls)
