"""The subproblem where the objective or a limit goes through the series system.

The system's index is concave in the modes' indices, and has a kink where two that are fully correlated are tied. One
tangent cannot show that, and BFGS would take many iterations to. But it is cheap to evaluate, so each subproblem
follows it by cutting planes, with only the modes' indices taken as linear.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag

from betapoint.arrays import Floats, Ints, norm
from betapoint.opt.aims import Aims
from betapoint.opt.subproblem import LinearModel, improve, restore

_ROUNDS = 40
_PARTS = 60  # the likeliest modes, whose pairs are variables
_ABOVE = 1e-9
_ERROR = 0.05  # of the gain, up to which the planes may miss the curve
_CURVATURE = 0.02  # in the further variables, since daqp wants some; it acts as a little more Hessian
_STEEP = 0.3
_MET = 1e-4


@dataclass(frozen=True)
class Curve:
    """The aims after a step p: the objective's change, and the model's last rows."""

    aims: Aims
    direct: Floats  # (terms, p), as the next is (modes, p)
    dbeta: Floats
    initial: Floats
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
    """The model with more variables: the changes in the indices of the system's parts, and in the objective.

    Each index must lie below its tangents, and each term has tangents in the last. With a variable for every pair of
    modes, a few rounds of cuts do what takes hundreds on the system as a whole.
    """

    def __init__(self, model: LinearModel, curve: Curve, size: float) -> None:
        self.model, self.curve, system = model, curve, curve.aims.system
        self.plain, width = len(model.value) - len(curve.unit) + 1, model.upper - model.lower
        self.indices, local = system.nodes(curve.aims.beta)
        count, self.dbeta = len(system.modes), curve.dbeta[system.modes]
        self.marked = system.joining(np.argsort(self.indices[:count], kind="stable")[:_PARTS])
        self.parts, self.origin = np.flatnonzero(self.marked), curve.aims.terms(self.indices[-1])[0] / curve.unit
        self.children = np.append(np.arange(count), self.parts[:-1])
        self.owners = np.searchsorted(self.parts, system.up_to(self.marked, local)[0][self.children])
        # Units in which they are of order one, however steep the risk is at a design that fails.
        self.rise = max(1e-3, float(norm(self.dbeta).max()))
        self.gain = max(size, float(norm(model.gradient)))
        self.reach = 10 + 2 * float(width.sum())
        self.levels = [float(self.indices[-1])]  # where the terms' tangents touch
        # A cut: the change in a part is at most a height, plus weights times the changes in its children.
        self.part, self.heights, self.weights = self._tangents_at(self.indices, local)
        # No part is safer than any one of its own.
        inner = np.flatnonzero(self.owners < len(self.parts) - 1)
        spare = self.indices[self.children] - self.indices[self.parts[self.owners]]
        self._add(self.owners[inner], spare[inner], np.eye(len(self.children))[inner])

    def _tangents_at(self, indices: Floats, local: Floats) -> tuple[Ints, Floats, Floats]:
        part, change = np.arange(len(self.parts)), indices - self.indices
        weights = (part[:, None] == self.owners) * self.curve.aims.system.up_to(self.marked, local)[1][self.children]
        return part, change[self.parts] - weights @ change[self.children], weights

    def _add(self, part: Ints, heights: Floats, weights: Floats) -> None:
        self.part, self.heights = np.append(self.part, part), np.append(self.heights, np.maximum(heights, 0))
        self.weights = np.vstack([self.weights, weights])

    def step(self, solution: Floats) -> Floats:
        return solution[: len(self.model.gradient)]

    def cut(self, solution: Floats) -> Floats:
        """Adds the tangents that a solution lies above, and returns the true terms there."""
        curve, step = self.curve, self.step(solution)
        indices, local = curve.aims.system.nodes(curve.aims.beta + curve.dbeta @ step)
        (part, heights, weights), changes = self._tangents_at(indices, local), self.rise * solution[len(step) : -1]
        above = changes - heights - weights @ np.append(self.dbeta @ step, changes[:-1]) > _ABOVE
        self._add(part[above], heights[above], weights[above])
        if curve.aims.factors[1].any() and np.abs(np.array(self.levels) - indices[-1]).min() > 1e-5:
            self.levels.append(float(indices[-1]))
        return (curve.aims.terms(indices[-1])[0] + curve.direct @ step) / curve.unit

    def _terms(self) -> tuple[Floats, Floats]:
        """(levels, terms): their tangents' values at the origin's index, and their slopes."""
        values, rates = np.array([self.curve.aims.terms(it) for it in self.levels]).swapaxes(0, 1) / self.curve.unit
        return values + rates * (self.indices[-1] - np.array(self.levels))[:, None], rates

    def widened(self) -> tuple[LinearModel, Ints]:
        """And the row that each stands for. The model's own are followed by the objective and the indices."""
        model, plain, count, parts = self.model, self.plain, len(self.model.value), len(self.parts)
        (values, rates), size = self._terms(), len(model.gradient)
        terms = np.zeros((*rates.shape, size + parts + 1))
        terms[..., :size], terms[..., -2] = self.curve.direct / self.curve.unit[:, None], self.rise * rates
        terms[:, 0], terms[:, 0, -1] = -terms[:, 0] / self.gain, 1.0
        values[:, 0] = (self.origin[0] - values[:, 0]) / self.gain
        by_mode, by_part = np.hsplit(self.weights, [len(self.dbeta)])
        cuts = np.hstack([by_mode @ self.dbeta / self.rise, by_part, np.zeros((len(self.part), 2))])
        cuts[np.arange(len(cuts)), size + self.part] = -1.0
        of_terms = np.tile(np.append(count, np.arange(plain, count)), len(values))
        owner = np.concatenate([np.arange(plain), of_terms, np.full(len(cuts), count + 1)])
        return LinearModel(
            np.append(np.zeros(size + parts), self.gain),
            np.concatenate([model.value[:plain], values.ravel(), self.heights / self.rise]),
            np.vstack([np.pad(model.jacobian[:plain], ((0, 0), (0, parts + 1))), *terms, cuts]),
            np.append(model.equality, [False, False])[owner],
            np.append(model.lower, np.full(parts + 1, -self.reach)),
            np.append(model.upper, np.full(parts + 1, self.reach)),
        ), owner

    def solved(self, solution: Floats, multipliers: Floats) -> Solved:
        model, plain, aims, (values, rates) = self.model, self.plain, self.curve.aims, self._terms()
        on_terms, on_cuts = np.split(multipliers[plain:], [values.size])
        totals = (on_terms := on_terms.reshape(values.shape)).sum(axis=0)
        shares = np.where(totals > 0, on_terms / totals, np.arange(len(values))[:, None] == 0)
        rate, height, weights = (shares * rates).sum(axis=0), 0.0, aims.system(aims.beta)[1]
        if (pull := totals[1:] @ rate[1:] - rate[0]) > 0 and (whole := on_cuts[self.part == len(self.parts) - 1].sum()):
            height, weights[aims.system.modes] = (
                on_cuts @ self.heights / whole,
                on_cuts @ self.weights[:, : len(self.dbeta)] / whole,
            )
        value, jacobian = (shares * values).sum(axis=0) + rate * height, self.curve.jacobian(np.outer(rate, weights))
        tangent = replace(
            model,
            gradient=jacobian[0],
            value=np.append(model.value[:plain], value[1:]),
            jacobian=np.vstack([model.jacobian[:plain], jacobian[1:]]),
        )
        gap = max(0.0, self.origin[0] - value[0])
        return Solved(self.step(solution), np.append(multipliers[:plain], totals[1:]), tangent, gap, pull * weights)


def improve_along(model: LinearModel, curve: Curve, hessian: Floats) -> Solved | None:
    """As `improve`."""
    size = float(np.trace(hessian)) / len(hessian)
    bundle, best, short = _Bundle(model, curve, size), None, np.inf
    parts = len(bundle.parts)
    # At a design that fails, the risk is so steep that the Hessian would have no say, and every variable would run to
    # its move limit.
    stiffness = max(1.0, float(_STEEP * norm(model.gradient) / (norm(curve.initial) or np.inf)))
    wider = block_diag(stiffness * hessian, _CURVATURE * stiffness * size * np.diag([*np.full(parts, 1 / parts), 1.0]))
    limits, before = slice(bundle.plain, None), model.shortfall(np.zeros(len(hessian)))
    for _ in range(_ROUNDS):
        if (found := improve(bundle.widened()[0], wider)) is None:
            return best if short < _MET else None  # cuts that are all but the same can defeat the solver
        best = bundle.solved(*found)
        terms, slope = bundle.cut(found[0]), max(size, float(norm(best.tangent.gradient)))
        weights = np.maximum(best.multipliers[limits], slope / np.maximum(norm(best.tangent.jacobian[limits]), 1e-9))
        error = terms[0] - bundle.origin[0] - bundle.gain * found[0][-1] + 1.5 * weights @ np.maximum(0, -terms[1:])
        gain = best.step @ hessian @ best.step + best.gap + np.abs(best.multipliers) @ before
        short = -terms[1:].min(initial=0)
        if error <= _ERROR * gain + 1e-7 * size:
            break
    return best


def restore_along(model: LinearModel, curve: Curve) -> tuple[Floats, Floats]:
    """As `restore`."""
    bundle, count = _Bundle(model, curve, 1.0), len(model.value)
    before = norm(model.shortfall(np.zeros(len(model.gradient))))
    for _ in range(_ROUNDS):
        rows, owner = bundle.widened()
        rows = replace(rows, value=np.where(owner == count, np.inf, rows.value))
        solution, multipliers = restore(rows, owner)
        step, expected = bundle.step(solution), np.zeros(count + 2)
        np.maximum.at(expected, owner, rows.shortfall(solution))
        if norm(curve.predicted(model, step)[1]) - norm(expected) <= _ERROR * (before - norm(expected)) + 1e-9:
            break
        bundle.cut(solution)
    return step, np.bincount(owner, multipliers, count)[:count].astype(float)
