"""All that REL knows of limit states, and what it finds out about them."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from betapoint.arrays import Floats, Ints, Mask, Rows, dot


@dataclass(frozen=True)
class Linearisation(Rows):
    """Limit states at points of U-space. Failure is g ≤ 0; g is NaN where it is undefined."""

    which: Ints
    u: Floats
    g: Floats
    gradient: Floats
    inputs: Floats  # the model's own, and g's derivatives by them: REL carries both along, and never reads them
    partials: Floats

    @property
    def slope(self) -> Floats:
        """|∇g|. Its square may not fit in a float."""
        slope = np.sqrt(np.einsum("ij,ij->i", self.gradient, self.gradient))
        if len(slope) and not 1e-150 < slope.min() <= slope.max() < 1e150:
            extreme = ~((slope > 1e-150) & (slope < 1e150))
            slope[extreme] = np.hypot.reduce(self.gradient[extreme], axis=1, initial=0.0)
        return slope

    @property
    def plane(self) -> Floats:
        """The index of the tangent plane."""
        return (self.g - dot(self.gradient, self.u)) / self.slope


class Surfaces(Protocol):
    """Enough for a local search."""

    @property
    def horizon(self) -> Floats:
        """For each limit state, the distance from the origin within which a design point is sought."""

    def linearise(self, which: Ints, u: Floats, *, verifying: bool = False) -> Linearisation:
        """Limit state which[i] at the point u[i]. `verifying` marks calls spent on doubting a converged point."""


class Divisors(Surfaces, Protocol):
    """What limit states divide by, each scaled to 1 at the origin."""

    @property
    def owner(self) -> Ints:
        """The limit state of each."""


class LimitStates(Surfaces, Protocol):
    @property
    def series(self) -> Ints:
        """For each limit state, the number of its series: of one series, only the lowest index is wanted."""

    @property
    def cheap(self) -> Mask:
        """For each limit state, whether many starts cost little, as on a formula or a small truss."""

    @property
    def opaque(self) -> Mask:
        """For each limit state, whether it may hide any shape, and a gradient costs many values: an outside model."""

    def values(self, side: int, u: Floats) -> Floats:
        """Of one that is opaque, without gradients, for doubting."""

    @property
    def tails(self) -> Floats:
        """(2, variables): how much faster than a normal one each variable moves far down its axis, and far up it."""

    @property
    def poles(self) -> Divisors | None: ...

    def hidden(self) -> Linearisation | None:
        """At the origin, other pieces of limit states, which may take over farther out: a higher mode's frequency."""

    def fitted(self, fit: Linearisation) -> Surfaces:
        """A stand-in that costs no calls, whose limit state i agrees with row i."""

    def characteristic(self, origin: Linearisation) -> Floats:
        """For each row, the point at which every variable has its characteristic value, towards the surface."""


class Outcome:
    """Plain numbers: NumPy takes five times as long to compare an array with a member of an enumeration."""

    FOUND = 0
    CORNER = 1  # found on a kink; the gradient is the combination of the pieces' that points along u
    POLE = 2  # found on a pole; g and its gradient are the divisor's
    BEYOND = 3  # no design point within the horizon
    BLOCKED = 4  # no design point up to where g becomes undefined
    FAILED = 5


@dataclass(frozen=True)
class DesignPoints(Linearisation):
    """Where searches ended."""

    outcome: Ints
    beta: Floats  # ± the horizon if beyond; NaN if the search was blocked or failed
    sign: Floats  # +1 where the origin is safe, −1 where it fails
    scale: Floats  # the size of g near the origin, against which g counts as zero
    crossing: Floats  # the nearest point met on the other side of the surface from the origin; ∞ if none

    @property
    def linearisation(self) -> Linearisation:
        return Linearisation(self.which, self.u, self.g, self.gradient, self.inputs, self.partials)

    @property
    def found(self) -> Mask:
        return self.outcome <= Outcome.POLE

    @property
    def answered(self) -> Mask:
        return self.outcome <= Outcome.BEYOND

    @property
    def alpha(self) -> Floats:
        with np.errstate(all="ignore"):
            return -self.gradient / self.slope[:, None]

    def in_order(self) -> "DesignPoints":
        """With the first row of each limit state, in their order, before all further rows."""
        firsts = np.unique(self.which, return_index=True)[1]
        return self.take(np.append(firsts, np.setdiff1d(np.arange(len(self)), firsts)))

    def nearest(self) -> Ints:
        """The row of each limit state's answer nearest to the origin, in order of limit state."""
        order = np.lexsort((np.where(self.answered, np.abs(self.beta), np.inf), self.which))
        return order[np.diff(self.which[order], prepend=-1) > 0]
