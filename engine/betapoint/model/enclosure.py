"""Linear under- and over-estimators of a formula over boxes, carried through its graph.

On a box, with its coordinates scaled to ξ ∈ [−1, 1]ⁿ, a quantity lies within r of the plane c + a·ξ wherever it is
defined. These are Simões's convex and concave estimators of factorable functions, each as one tangent plane.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from betapoint.arrays import Floats
from betapoint.model.graph import Graph
from betapoint.model.operations import OPERATIONS

_ROUNDING = 1e-13  # relative, added at every operation
_HUGE = 1e30


@dataclass(frozen=True)
class Enclosure:
    """A row for each box. low > high marks a box on which the quantity is nowhere defined."""

    centre: Floats
    slope: Floats
    radius: Floats
    blame: Floats  # how much of the radius each coordinate's width is the cause of
    low: Floats
    high: Floats

    @classmethod
    def plane(cls, centre: Floats, slope: Floats) -> "Enclosure":
        reach = np.abs(slope).sum(axis=1)
        return cls(centre, slope, np.zeros(len(centre)), np.zeros(slope.shape), centre - reach, centre + reach)

    @property
    def involved(self) -> Floats:
        """Each coordinate's share in how much the quantity varies."""
        weights = np.abs(self.slope) + self.blame
        return weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)

    def constant(self, value: float) -> "Enclosure":
        return Enclosure.plane(np.full(len(self.centre), value), np.zeros(self.slope.shape))

    def scaled(self, factor: Floats | float) -> "Enclosure":
        factor = np.broadcast_to(factor, self.centre.shape)
        size, ends = np.abs(factor), np.where(factor == 0, 0.0, factor * np.array([self.low, self.high]))
        radius = np.where(factor == 0, 0.0, size * self.radius)
        return Enclosure(
            factor * self.centre,
            factor[:, None] * self.slope,
            radius,
            size[:, None] * self.blame,
            *np.sort(ends, axis=0),
        )

    def __add__(self, other: "Enclosure") -> "Enclosure":
        return Enclosure(
            *(mine + theirs for mine, theirs in zip(vars(self).values(), vars(other).values(), strict=True))
        )

    def off_by(self, least: Floats, most: Floats, cause: Floats, low: Floats, high: Floats) -> "Enclosure":
        """Of a quantity that differs from this by something in that range, and is known to lie in [low, high]."""
        added = (most - least) / 2
        centre, radius = self.centre + (least + most) / 2, self.radius + added
        blame = np.nan_to_num(self.blame, posinf=_HUGE) + np.fmin(added, _HUGE)[:, None] * cause
        reach = np.abs(self.slope).sum(axis=1)
        radius = radius + _ROUNDING * (np.abs(centre) + reach + np.abs(least) + np.abs(most))
        low, high = (
            np.nan_to_num(low, nan=-np.inf, posinf=_HUGE, neginf=-np.inf),
            np.nan_to_num(high, nan=np.inf, posinf=np.inf, neginf=-_HUGE),
        )
        low, high = low - _ROUNDING * np.abs(low), high + _ROUNDING * np.abs(high)
        low, high = np.fmax(low, centre - reach - radius), np.fmin(high, centre + reach + radius)
        # Where the plane says no more than the range does, it is dropped.
        half = (high - low) / 2
        useless = ~(np.isfinite(centre + reach + radius) & (radius <= half * (1 + 1e-9) + 1e-300))
        middle = np.where(np.isfinite(half), (low + high) / 2, 0.0)
        shares = replace(self, slope=np.nan_to_num(self.slope, posinf=0, neginf=0), blame=blame).involved
        return Enclosure(
            np.where(useless, middle, centre),
            np.where(useless[:, None], 0.0, self.slope),
            np.where(useless, np.abs(half), radius),
            np.where(useless[:, None], np.fmin(np.abs(half), _HUGE)[:, None] * shares, blame),
            low,
            high,
        )


def chord(x: Enclosure, low: Floats, ends: Floats, high: Floats, gap: tuple[Floats, Floats], span: Floats) -> Enclosure:
    """Of a function of x that has those values at the `ends` of [low, high], and keeps within `gap` of their chord."""
    slope = np.where(high > low, (ends[1] - ends[0]) / (high - low), 0.0)
    offset = ends[0] - slope * low
    return x.scaled(slope).off_by(offset + gap[0], offset + gap[1], x.involved, *span)


def sag(low: Floats, high: Floats, ends: Floats, middle: Floats, slope: Floats) -> Floats:
    """How far a convex or concave function can be from its chord, by its tangent in the middle."""
    return np.abs(middle - ends.mean(axis=0)) + np.abs(slope * (high - low) - (ends[1] - ends[0])) / 2


Bend = Callable[[Floats, Floats], tuple[Floats, Floats]]  # the least and the greatest second derivative on a range


def _monotone(second: Callable[[Floats], Floats]) -> Bend:
    return lambda low, high: (np.minimum(second(low), second(high)), np.maximum(second(low), second(high)))


def _within(least: float, most: float) -> Bend:
    return lambda low, high: (np.full(len(low), least), np.full(len(low), most))


def _wave(function: Callable[[Floats], Floats]) -> Bend:
    """Its second derivative is its own negative, and changes no faster than x."""
    return lambda low, high: (
        np.maximum(-1, -function((low + high) / 2) - (high - low) / 2),
        np.minimum(1, -function((low + high) / 2) + (high - low) / 2),
    )


_EVERYWHERE, _CONVEX, _CONCAVE = (-np.inf, np.inf), _within(0, np.inf), _within(-np.inf, 0)
_FUNCTIONS: dict[str, tuple[tuple[float, float], Bend]] = {  # domain and bend
    "sqrt": ((0, np.inf), _CONCAVE),
    "log": ((0, np.inf), _CONCAVE),
    "log10": ((0, np.inf), _CONCAVE),
    "exp": (_EVERYWHERE, _CONVEX),
    "cosh": (_EVERYWHERE, _CONVEX),
    "abs": (_EVERYWHERE, _CONVEX),
    "sin": (_EVERYWHERE, _wave(np.sin)),
    "cos": (_EVERYWHERE, _wave(np.cos)),
    "tan": (_EVERYWHERE, _monotone(lambda x: 2 * np.tan(x) / np.cos(x) ** 2)),
    "asin": ((-1, 1), _monotone(lambda x: x / (1 - x * x) ** 1.5)),
    "acos": ((-1, 1), _monotone(lambda x: -x / (1 - x * x) ** 1.5)),
    "atan": (_EVERYWHERE, _within(-0.65, 0.65)),
    "sinh": (_EVERYWHERE, _monotone(np.sinh)),
    "tanh": (_EVERYWHERE, _within(-0.77, 0.77)),
}


def _univariate(x: Enclosure, name: str, exponent: float = 0.0) -> Enclosure:
    extra = (exponent,) if name == "^" else ()
    operation, whole = OPERATIONS[name], exponent == round(exponent)
    domain, bend = _FUNCTIONS.get(name) or (_EVERYWHERE if whole else (0, np.inf), _power_bend(exponent))
    low, high = np.clip(x.low, *domain), np.clip(x.high, *domain)
    ends, middle = operation.value(np.array([low, high]), *extra), (low + high) / 2
    value, (least, most) = operation.value(middle, *extra), bend(low, high)
    tangent, square = sag(low, high, ends, value, operation.partials[0](value, middle, *extra)), (high - low) ** 2 / 8
    below = np.where(most <= 0, 0.0, np.fmin(most * square, np.where(least >= 0, tangent, np.inf)))
    above = np.where(least >= 0, 0.0, np.fmin(-least * square, np.where(most <= 0, tangent, np.inf)))
    span, straddling = np.sort(ends, axis=0), (low < 0) & (high > 0)
    if name in ("sin", "cos"):
        span = np.array([np.fmax(-1, span[0] - below), np.fmin(1, span[1] + above)])
    elif name in ("abs", "cosh") or (exponent > 0 and exponent % 2 == 0):
        span[0] = np.where(straddling, operation.value(0.0, *extra), span[0])
    elif name == "tan" or exponent < 0:
        pole = (low <= 0) & (high >= 0) if extra else ~(np.floor(low / np.pi + 0.5) == np.floor(high / np.pi + 0.5))
        positive = bool(extra) and (exponent % 2 == 0 or not whole)
        floor = np.where(positive | (bool(extra) & (low >= 0)), np.abs(ends).min(axis=0), -np.inf)
        span, below = np.where(pole, [floor, np.full(len(low), np.inf)], span), np.where(pole, np.inf, below)
    result = chord(x, low, ends, high, (-below, above), span)
    nowhere = (x.high < domain[0]) | (x.low > domain[1])
    return replace(result, low=np.where(nowhere, np.inf, result.low), high=np.where(nowhere, -np.inf, result.high))


def _power_bend(p: float) -> Bend:
    def bend(low: Floats, high: Floats) -> tuple[Floats, Floats]:
        second = (
            p * (p - 1) * np.array([low, high, np.clip(0, low, high)]) ** (p - 2)
            if p not in (0, 1)
            else np.zeros((1, len(low)))
        )
        return second.min(axis=0), second.max(axis=0)

    return bend


def _product(x: Enclosure, y: Enclosure) -> Enclosure:
    """xy = x ȳ + x̄ y − x̄ ȳ + (x − x̄)(y − ȳ), about the middles of their ranges."""
    x_middle, y_middle = (x.low + x.high) / 2, (y.low + y.high) / 2
    rest, corners = (
        (x.high - x.low) * (y.high - y.low) / 4,
        np.array([x.low, x.high])[:, None] * np.array([y.low, y.high]),
    )
    corners = np.where(np.isnan(corners), 0.0, corners).reshape(4, -1)
    offset, cause = -x_middle * y_middle, (x.involved + y.involved) / 2
    both = x.scaled(y_middle) + y.scaled(x_middle)
    return both.off_by(offset - rest, offset + rest, cause, corners.min(axis=0), corners.max(axis=0))


def _tightened(plain: Enclosure, low: Floats, high: Floats) -> Enclosure:
    nothing = np.zeros(len(low))
    return plain.off_by(nothing, nothing, plain.involved, low, high)


def _least(x: Enclosure, y: Enclosure) -> Enclosure:
    difference = _binary("-", x, y)
    blend = _tightened(
        (x + y + _univariate(difference, "abs").scaled(-1.0)).scaled(0.5),
        np.minimum(x.low, y.low),
        np.minimum(x.high, y.high),
    )

    def choose(first: Floats, second: Floats, both: Floats) -> Floats:
        shape = (-1, 1) if first.ndim == 2 else (-1,)
        return np.where(
            (difference.high <= 0).reshape(shape), first, np.where((difference.low >= 0).reshape(shape), second, both)
        )

    return Enclosure(*map(choose, vars(x).values(), vars(y).values(), vars(blend).values()))


def _binary(name: str, x: Enclosure, y: Enclosure) -> Enclosure:
    if name in ("+", "-"):
        total = x + (y if name == "+" else y.scaled(-1.0))
        return _tightened(total, total.low, total.high)
    if name == "*":
        return _univariate(x, "^", 2.0) if x is y else _product(x, y)
    if name == "/":
        return _product(x, _defined(_univariate(y, "^", -1.0)))
    if name == "^":  # a negative base has a value only at whole exponents, which have no probability
        return _univariate(_product(y, _defined(_univariate(x, "log"))), "exp")
    return _least(x, y) if name == "min" else _least(x.scaled(-1.0), y.scaled(-1.0)).scaled(-1.0)


def _defined(x: Enclosure) -> Enclosure:
    """With anything at all where it is nowhere defined."""
    nowhere = x.low > x.high
    return replace(x, low=np.where(nowhere, -np.inf, x.low), high=np.where(nowhere, np.inf, x.high))


@np.errstate(all="ignore")
def enclose(graph: Graph, minuend: int, subtrahend: int, inputs: Mapping[int, Enclosure]) -> Enclosure:
    """Of the difference of two nodes, from those of the graph's inputs by their columns."""
    known: dict[int, Enclosure] = {}
    any_input = next(iter(inputs.values()))
    nowhere = np.zeros(len(any_input.centre), dtype=bool)
    for number in graph.needed_for([minuend, subtrahend]):
        node = graph.nodes[number]
        operands = [known[operand] for operand in node.operands]
        if not operands:
            result = inputs[node.key] if node.value is None else any_input.constant(node.value)
        elif node.operation == "negate":
            result = operands[0].scaled(-1.0)
        elif len(operands) == 1:
            result = _univariate(operands[0], node.operation)
        elif node.operation == "^" and np.ptp([operands[1].low, operands[1].high]) <= 1e-11 * np.abs(
            operands[1].centre[0]
        ):
            result = _univariate(operands[0], "^", float(np.round(operands[1].centre[0], 11)))
        else:
            result = _binary(node.operation, *operands)
        nowhere |= (result.low == np.inf) & (result.high == -np.inf)
        known[number] = _defined(result)
    result = _binary("-", known[minuend], known[subtrahend])
    return replace(result, low=np.where(nowhere, np.inf, result.low), high=np.where(nowhere, -np.inf, result.high))
