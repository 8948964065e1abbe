"""What the search of the catalogues has learnt: the designs that it has tried, and tangents of what they missed."""

from dataclasses import dataclass, replace

import numpy as np

from betapoint.arrays import Floats, Ints, Mask, Rows
from betapoint.opt.iterate import Iterate

_NEAR = 0.02  # a requirement with this relative margin to spare could be missed by a neighbouring design
_MOST_TANGENTS = 12  # from one design; four times as many from the first


@dataclass(frozen=True)
class Tried(Rows):
    design: Floats
    values: Floats  # minus the objective, then every side and limit; relative, and NaN where unknown
    excluded: Mask  # need not be tried again


@dataclass(frozen=True)
class Tangents(Rows):
    at: Ints  # a row of `Tried`
    column: Ints  # of its values
    gradient: Floats


@dataclass(frozen=True)
class Selection:
    """The first that was tried is the continuous optimum."""

    tried: Tried
    tangents: Tangents
    scale: float  # of the objective
    best: int | None = None  # the cheapest feasible one so far
    idle: int = 0  # how many have been tried since
    doubting: bool = False  # the plain tangents allow nothing cheaper, and are now being bent

    @classmethod
    def around(cls, optimum: Iterate) -> "Selection":
        scale = max(abs(optimum.objective), float(np.abs(optimum.plain_gradient * optimum.design).sum())) or 1.0
        tried, tangents = _observed(optimum, scale, 0)
        return cls(replace(tried, excluded=np.zeros(1, dtype=bool)), tangents, scale)

    @property
    def count(self) -> int:
        return len(self.tried) - 1

    @property
    def bound(self) -> float:
        """The continuous optimum's objective."""
        return -self.scale * float(self.tried.values[0, 0])

    def after(self, design: Floats, found: Iterate | None, *, best: bool) -> "Selection":
        """`found` is None where the design makes no sense."""
        if found is None:
            tried = Tried(design[None], np.full((1, self.tried.values.shape[1]), np.nan), np.ones(1, dtype=bool))
            return replace(self, tried=self.tried.join(tried), idle=self.idle + 1)
        tried, tangents = _observed(found, self.scale, len(self.tried))
        grown = replace(self, tried=self.tried.join(tried), tangents=self.tangents.join(tangents), idle=self.idle + 1)
        return replace(grown, best=len(self.tried), idle=0) if best else grown

    def without_best(self, checked: Iterate) -> "Selection":
        """The best has failed its final check, so those that were only dearer may have their turn again."""
        missed = ~(self.tried.values[:, 1:].min(axis=1, initial=0) >= -_NEAR)
        again = replace(self, tried=replace(self.tried, excluded=self.tried.excluded & missed), best=None, idle=0)
        return again.after(checked.design, checked, best=False)


def _observed(at: Iterate, scale: float, number: int) -> tuple[Tried, Tangents]:
    """A side counts by the least of its design points' rows, and an equality as two inequalities."""
    rows, count = at.conditions, len(at.points)
    value, gradient = rows.value / rows.unit, rows.gradient / rows.unit[:, None]
    order = np.lexsort((value[:count], at.points.which))
    kept = np.append(order[np.diff(at.points.which[order], prepend=-1) > 0], np.arange(count, len(rows)))
    reverse = np.where(rows.equality, -value, np.inf)[count:]
    values = np.concatenate([[-at.objective / scale], value[kept], reverse])
    gradients = np.vstack([-at.gradient / scale, gradient[kept], -gradient[count:]])
    known = (
        np.isfinite(gradients).all(axis=1)
        & np.isfinite(values)
        & np.append(True, np.append(at.fresh[kept], at.fresh[count:]))
    )
    near = 1 + np.flatnonzero((values < (_NEAR if number else 10 * _NEAR))[1:] & known[1:])
    near = near[np.argsort(values[near], kind="stable")]
    near = near[np.diff(values[near], prepend=-np.inf) > 1e-9][: _MOST_TANGENTS * (1 if number else 4)]  # not twins
    columns = np.append(np.flatnonzero(known[:1]), near)
    tried = Tried(at.design[None], values[None], np.ones(1, dtype=bool))
    return tried, Tangents(np.full(len(columns), number), columns, gradients[columns])
