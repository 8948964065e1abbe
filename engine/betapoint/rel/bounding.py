"""The branch and bound of Simões: a proof that no failure lies nearer to the origin than a given distance.

On each box of U-space, g is replaced by a plane below it. The nearest point behind that plane, a quadratic programme,
is no farther than the nearest failure in the box. Boxes whose bound comes close to the best point known are dropped,
and the others are halved.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from betapoint.arrays import Floats, Rows, dot, norm
from betapoint.model.enclosure import Enclosure

GAP = 0.005  # between the bound and the best point, at which the proof is closed
_BATCH_FLOATS = 20_000
_MOST_FLOATS = 20_000_000  # in the boxes that wait

Enclose = Callable[[Floats, Floats], Enclosure]  # of g, on boxes by their centres and half widths


@dataclass(frozen=True)
class Boxes(Rows):
    lower: Floats
    upper: Floats
    bound: Floats  # no failure in the box is nearer
    nearest: Floats  # where the bound is reached
    axis: Floats  # how much each coordinate's width is to blame for the bound's slack


class Proof:
    """`radius` is the distance of the nearest failure known. The caller lowers it as it finds nearer ones."""

    def __init__(self, enclose: Enclose, size: int, radius: float) -> None:
        self._enclose, self.radius = enclose, radius
        self._boxes = self._bounded(np.full((1, size), -radius), np.full((1, size), radius), np.zeros(1))
        self.examined = 1

    @property
    def bound(self) -> float:
        return max(0.0, min(self.radius - GAP, float(self._boxes.bound.min(initial=np.inf))))

    def clear_around(self, point: Floats) -> None:
        """Inside-out: drops the largest cube about a design point that one bound clears, and keeps the slabs around."""
        halves = 2.0 ** np.arange(2, -8, -1)[:, None] * np.ones(len(point))
        cleared = self._bounded(point - halves, point + halves, np.zeros(len(halves))).bound >= self.radius - GAP
        if not (cleared.any() and len(self._boxes) == 1):
            return
        lower, upper, half, slabs = self._boxes.lower[0].copy(), self._boxes.upper[0].copy(), halves[cleared][0], []
        for axis in range(len(point)):
            mine, (start, end) = np.arange(len(point)) == axis, np.clip([point - half, point + half], lower, upper)
            slabs += [(lower.copy(), np.where(mine, start, upper)), (np.where(mine, end, lower), upper.copy())]
            lower[axis], upper[axis] = start[axis], end[axis]
        self._boxes = self._bounded(np.array(slabs)[:, 0], np.array(slabs)[:, 1], np.zeros(len(slabs)))

    def rounds(self) -> Iterator[Floats]:
        """Halves the boxes with the lowest bounds. After each batch, yields the points where failure may be nearest."""
        size = self._boxes.lower.shape[1]
        while True:
            boxes = self._boxes = self._boxes.take(self._boxes.bound < self.radius - GAP)
            if not 0 < len(boxes) * size < _MOST_FLOATS:
                return
            order = np.argsort(boxes.bound, kind="stable")
            count = max(1, _BATCH_FLOATS // size, len(boxes) // 50)
            chosen, waiting = boxes.take(order[:count]), boxes.take(order[count:])
            cut = np.arange(size) == chosen.axis.argmax(axis=1)[:, None]
            middle = (chosen.lower + chosen.upper) / 2
            lower = np.vstack([chosen.lower, np.where(cut, middle, chosen.lower)])
            upper = np.vstack([np.where(cut, middle, chosen.upper), chosen.upper])
            halves = self._bounded(lower, upper, np.tile(chosen.bound, 2))
            self._boxes, self.examined = waiting.join(halves), self.examined + len(halves)
            open_ = halves.take(halves.bound < self.radius - GAP)
            yield open_.nearest[np.argsort(open_.bound)]

    @np.errstate(all="ignore")
    def _bounded(self, lower: Floats, upper: Floats, inherited: Floats) -> Boxes:
        closest = np.clip(0, lower, upper)
        room = np.sqrt(np.maximum(0, self.radius**2 - dot(closest, closest)[:, None] + closest**2))  # within the ball
        lower, upper = np.minimum(np.maximum(lower, -room), closest), np.maximum(np.minimum(upper, room), closest)
        centre, half = (lower + upper) / 2, (upper - lower) / 2
        g = self._enclose(centre, half)
        slope = np.where(half > 0, g.slope / half, 0.0)
        bound, nearest = _nearest_behind(g.centre - g.radius - dot(slope, centre), slope, lower, upper, self.radius)
        bound = np.where(g.low > 0, np.inf, np.fmax(bound, inherited))
        # A coordinate that is only ever narrowed would starve the others, so width has a say too.
        blame = np.nan_to_num(g.blame / g.blame.max(axis=1, keepdims=True))
        return Boxes(lower, upper, bound, nearest, (blame + 1e-3 * (g.involved > 0) + 1e-9) * np.sqrt(half))


def _nearest_behind(
    offset: Floats, slope: Floats, lower: Floats, upper: Floats, radius: float
) -> tuple[Floats, Floats]:
    """min |u| in the box with offset + slope·u ≤ 0, by its dual. Any multiplier gives a valid bound."""
    length = norm(slope)
    usable = (length > 0) & np.isfinite(offset)
    normal, offset = np.where(usable[:, None], slope / length[:, None], 0.0), np.where(usable, offset / length, 0.0)
    low, high = np.full(len(offset), -20.0), np.full(len(offset), np.log2(radius + 1) + 20)
    for _ in range(24):
        middle = (low + high) / 2
        short = offset + dot(normal, np.clip(-(2**middle)[:, None] * normal, lower, upper)) > 0
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    multiplier = np.where(offset + dot(normal, np.clip(0, lower, upper)) > 0, 2**high, 0.0)
    u = np.clip(-multiplier[:, None] * normal, lower, upper)
    return np.sqrt(np.maximum(0, dot(u, u) + 2 * multiplier * (offset + dot(normal, u)))), u
