"""A study's points arranged for a plot: as curves along one axis, or as a map over two."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from betapoint.arrays import Floats
from betapoint.studies.points import Measure, Value
from betapoint.studies.results import Results, is_drawn
from betapoint.wording import number


@dataclass(frozen=True)
class Curve:
    name: str
    places: Sequence[int]
    x: Sequence[float]
    values: Sequence[Value | None]


@dataclass(frozen=True)
class Curves:
    across: str
    up: str
    curves: Sequence[Curve]
    target: float | None
    joined: bool = True  # else the points have no order
    graded: bool = False  # the curves are of rising values of one quantity
    names: Sequence[str] = ()  # in place of the numbers across, which makes it bars


@dataclass(frozen=True)
class Map:
    across: str
    up: str
    quantity: str
    x: Sequence[float]
    y: Sequence[float]
    values: Sequence[Value | None]  # by place: y varies fastest
    target: float | None

    @property
    def heights(self) -> Floats:
        """(y, x), with NaN wherever there is nothing to draw a contour through."""
        numbers = [it.number if it and is_drawn(it) else np.nan for it in self.values]
        return np.array(numbers, dtype=float).reshape(len(self.x), len(self.y)).T


def can_map(results: Results) -> bool:
    plan = results.study.plan
    return plan.kind != "scatter" and len(plan.ranges) == 2 and all(it.count > 1 for it in plan.ranges)


def has_one_curve(results: Results) -> bool:
    """For each measure; so several measures can share the plot."""
    return len(results.study.plan.ranges) == 1


def as_map(results: Results, measure: Measure) -> Map:
    first, second = results.study.plan.ranges
    values = [results.value(place, measure) for place in range(len(results.study.cases))]
    return Map(first.name, second.name, measure.title, first.values, second.values, values, results.target(measure))


def as_curves(results: Results, measures: Sequence[Measure]) -> Curves:
    plan, measure, everywhere = results.study.plan, measures[0], range(len(results.study.cases))
    targets = {results.target(it) for it in measures}
    target, up = targets.pop() if len(targets) == 1 else None, measure.kind if measures[1:] else measure.title

    def curve(name: str, places: Sequence[int], x: Sequence[float], of: Measure = measure) -> Curve:
        return Curve(name, places, x, [results.value(place, of) for place in places])

    if plan.kind == "starts":
        return Curves("start", up, [curve("", everywhere, [it + 1 for it in everywhere])], target, joined=False)
    if plan.kind == "strategies":
        places = everywhere[measure.kind == "effort" :]  # the start has cost no run
        names = [results.label(place) for place in places]
        return Curves("", up, [curve("", places, range(len(places)))], target, joined=False, names=names)
    first, second = plan.ranges[0], plan.ranges[-1]
    if has_one_curve(results):
        curves = [curve(it.name if measures[1:] else "", everywhere, first.values, it) for it in measures]
        return Curves(first.name, up, curves, target)
    if plan.kind == "scatter":
        curves = [
            curve(first.name, everywhere[: first.count], first.values),
            curve(second.name, everywhere[first.count :], second.values),
        ]
        relative = all(it.name.endswith(".cov") for it in plan.ranges)
        return Curves("coefficient of variation" if relative else "value", up, curves, target)
    curves = [
        curve(f"{second.name} = {number(value, 6)}", everywhere[offset :: second.count], first.values)
        for offset, value in enumerate(second.values)
    ]
    return Curves(first.name, up, curves, target, graded=True)
