"""What the search of the catalogues has learnt: the designs that it has tried, and tangents of what they missed."""

from dataclasses import dataclass, replace

import numpy as np

from betapoint.arrays import Floats, Ints, Mask, Rows, norm

_ALIKE = 0.05


@dataclass(frozen=True)
class Tried(Rows):
    design: Floats
    values: Floats  # minus the objective, and then the margins; relative, and NaN where unknown
    excluded: Mask  # need not be tried again


@dataclass(frozen=True)
class Tangents(Rows):
    """A cost is linear in the sizes, and a margin or an index more nearly so in their logarithms. Each has its part."""

    at: Ints  # a row of `Tried`
    column: Ints  # of its values
    linear: Floats  # both are gradients by the design
    logarithmic: Floats
    formula: Mask  # of a requirement that could have any shape


@dataclass(frozen=True)
class Witnesses(Rows):
    """Ways in which designs have failed. Others are likely to fail there too, which one value shows."""

    side: Ints
    way: Floats  # the normals at a unit's distance or, for characteristic values, the signs


@dataclass(frozen=True)
class Selection:
    """The first that was tried is the continuous optimum."""

    tried: Tried
    tangents: Tangents
    witnesses: Witnesses
    scale: float  # of the objective
    best: int | None = None  # the cheapest feasible one so far
    idle: int = 0  # how many have been tried since
    doubt: int = 0  # its stage: how many times it has run out of candidates
    pending: Floats | None = None  # once all have been sifted: the designs that are left, the likeliest first

    @property
    def count(self) -> int:
        return len(self.tried) - 1

    @property
    def fresh(self) -> bool:
        """Whether the run stands at the continuous optimum, with the search still to come."""
        return not self.count

    @property
    def exhausted(self) -> bool:
        """Whether every other combination has been tried, or is certain to be no better."""
        return self.pending is not None and not len(self.pending)

    @property
    def bound(self) -> float:
        """The continuous optimum's objective."""
        return -self.scale * float(self.tried.values[0, 0])

    def after(self, design: Floats, found: tuple[Tried, Tangents, Witnesses] | None, *, best: bool) -> "Selection":
        """`found` is None where the design makes no sense."""
        unknown = Tried(design[None], np.full((1, self.tried.values.shape[1]), np.nan), np.ones(1, dtype=bool))
        none = np.zeros(0, dtype=np.intp)
        tried, tangents, witnesses = found or (unknown, self.tangents.take(none), self.witnesses.take(none))
        # A new one takes the place of its side's old ones, unless they point elsewhere.
        old = self.witnesses
        alike = (old.side[:, None] == witnesses.side) & (norm(old.way[:, None] - witnesses.way) < _ALIKE)
        witnesses = old.take(~alike.any(axis=1)).join(witnesses)
        tangents = self.tangents.join(replace(tangents, at=tangents.at + len(self.tried)))
        grown = replace(self, tried=self.tried.join(tried), tangents=tangents, witnesses=witnesses, idle=self.idle + 1)
        return replace(grown, best=len(self.tried), idle=0, doubt=min(self.doubt, 2)) if best else grown

    def without_best(self) -> "Selection":
        """It has failed its final check, so those that were only dearer may have their turn again."""
        missed = ~(np.fmin.reduce(self.tried.values[:, 1:], axis=1, initial=0) > -1e-4)
        return replace(
            self,
            tried=replace(self.tried, excluded=self.tried.excluded & missed),
            best=None,
            idle=0,
            pending=None,
            doubt=0,
        )
