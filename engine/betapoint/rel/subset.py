"""Some of a model's limit states as a model of their own, since FORM takes every one that it is given."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from betapoint.arrays import Floats, Ints, Mask
from betapoint.rel.limit_states import Divisors, LimitStates, Linearisation, Surfaces

Points = TypeVar("Points", bound=Linearisation)


@dataclass(frozen=True)
class Subset:
    whole: LimitStates
    chosen: Ints  # rising

    def inward(self, points: Points) -> Points:
        return replace(points, which=np.searchsorted(self.chosen, points.which))

    def outward(self, points: Points) -> Points:
        return replace(points, which=self.chosen[points.which])

    @cached_property
    def horizon(self) -> Floats:
        return self.whole.horizon[self.chosen]

    @cached_property
    def series(self) -> Ints:
        return np.unique(self.whole.series[self.chosen], return_inverse=True)[1]

    @cached_property
    def cheap(self) -> Mask:
        return self.whole.cheap[self.chosen]

    @property
    def opaque(self) -> Mask:
        return self.whole.opaque[self.chosen]

    def values(self, side: int, u: Floats) -> Floats:
        return self.whole.values(int(self.chosen[side]), u)

    @property
    def tails(self) -> Floats:
        return self.whole.tails

    @cached_property
    def poles(self) -> Divisors | None:
        if (poles := self.whole.poles) is None:
            return None
        kept = np.isin(poles.owner, self.chosen)
        return _Poles(poles, np.where(kept, np.searchsorted(self.chosen, poles.owner), -1))

    def linearise(self, which: Ints, u: Floats, *, verifying: bool = False) -> Linearisation:
        return replace(self.whole.linearise(self.chosen[which], u, verifying=verifying), which=which)

    def hidden(self) -> Linearisation | None:
        pieces = self.whole.hidden()
        return None if pieces is None else self.inward(pieces.take(np.isin(pieces.which, self.chosen)))

    def fitted(self, fit: Linearisation) -> Surfaces:
        return self.whole.fitted(self.outward(fit))

    def characteristic(self, origin: Linearisation) -> Floats:
        return self.whole.characteristic(self.outward(origin))


@dataclass(frozen=True)
class _Poles:
    whole: Divisors
    owner: Ints

    @property
    def horizon(self) -> Floats:
        return self.whole.horizon

    def linearise(self, which: Ints, u: Floats, *, verifying: bool = False) -> Linearisation:
        return self.whole.linearise(which, u, verifying=verifying)
