"""The methods that rest on design points: FORM with the user's choice of search, SORM, and the two linearisations."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from betapoint.arrays import Floats
from betapoint.methods.findings import Finding, LocalPoint, Options
from betapoint.methods.modes import governing, modes_of
from betapoint.model.errors import InputError, unknown
from betapoint.problem.instance import Instance
from betapoint.problem.results import Basis, Reliability
from betapoint.rel import form
from betapoint.rel.doubts import relevant_radius
from betapoint.rel.limit_states import DesignPoints
from betapoint.rel.sorm import NotApplicable, breitung, curvatures
from betapoint.rel.starts import extended, scattered

RIVALRY = 1.5  # local design points are listed up to this far above the lowest


def point_at(instance: Instance, values: Mapping[str, float]) -> Floats:
    """In U-space, with the variables that are not named at their medians."""
    names, size = instance.problem.randomness.names, len(instance.problem.randomness.axes)
    x = instance.joint.physical(np.zeros((1, size)))[0]
    for name, value in values.items():
        if name not in names:
            raise unknown("start point", "random variable", name, names)
        x[0, names.index(name)] = value
    u = instance.joint.standard(x)
    if np.abs(u).max(initial=0) > 11.99:
        raise InputError("start point", "a value lies outside its variable's range, or too far in its tail")
    return u[0]


def searched(instance: Instance, options: Options) -> DesignPoints:
    points, sides = (
        form.analyse(instance, form.Road(lagrangian=options.search == "lagrangian")),
        np.arange(len(instance.horizon)),
    )
    if options.start:
        points = extended(instance, points, sides, np.tile(point_at(instance, options.start), (len(sides), 1)))
    return with_starts(instance, points, sides, options.starts, options.seed)


def with_starts(instance: Instance, points: DesignPoints, sides: np.ndarray, count: int, seed: int) -> DesignPoints:
    """Starts for a side lie as far out as its limit state's index, since nothing farther could matter."""
    if not (count and len(sides) and points.u.shape[1]):
        return points
    radius = relevant_radius(instance, points.take(points.nearest()))
    return extended(instance, points, *scattered(radius, points.u.shape[1], sides, count, seed))


def local_points(instance: Instance, points: DesignPoints, item: int, result: Reliability) -> tuple[LocalPoint, ...]:
    """A branch's or a side's own design point is none of the limit state's if another has already failed there."""
    if result.beta is None or result.beyond:
        return ()
    items = instance.problem.limit_states
    rows = (
        points.take(modes_of(items, points, item)) if result.beta > 0 else governing(items, points, item, result.beta)
    )
    rows = rows.take(rows.beta <= result.beta + RIVALRY)
    u = rows.beta[:, None] * rows.alpha
    if len(u) > 1:
        u = u[np.append(True, instance.margins(np.array([item]), 0.99 * u[1:])[:, 0] > 0)]
        u = u[[not form.same_place(u[:row], u[row]).any() for row in range(len(u))]]
    pairs = zip(u, instance.joint.physical(u)[0], strict=True)
    return tuple(LocalPoint(float(np.copysign(np.sqrt(each @ each), result.beta)), x, each) for each, x in pairs)


def second_order(instance: Instance, points: DesignPoints, item: int, result: Reliability) -> Finding:
    if result.beta is None or result.beyond or result.basis == Basis.ESTIMATE:
        return Finding(result, result)
    curvature = None
    try:
        curvature = curvatures(instance, governing(instance.problem.limit_states, points, item, result.beta))
        return Finding(
            replace(result, beta=breitung(result.beta, curvature), second_order=True), result, curvatures=curvature
        )
    except NotApplicable as reason:
        fault = f"Breitung's formula does not apply: {reason}. FORM gives {result.beta:.3f}"
        return Finding(replace(result, beta=None, fault=fault), result, curvatures=curvature)


@np.errstate(all="ignore")
def linearised(instance: Instance, options: Options) -> list[Finding]:
    """MVFO at the means, or MMV at the start point: a limit state's index is its lowest side's."""
    items, axes = instance.problem.limit_states, instance.problem.randomness.axes
    sides = np.flatnonzero(items.whole | ~np.isin(items.owner, items.owner[items.whole]))
    if options.method == "mvfo":
        beta, slopes = instance.mean_value(sides)
    else:
        at = instance.linearise(sides, np.tile(point_at(instance, options.start), (len(sides), 1)))
        beta, slopes = at.plane, np.zeros((len(sides), len(instance.joint.means)))
        slopes[:, axes] = at.gradient
    findings, by_item = [], np.split(np.arange(len(sides)), np.bincount(items.owner[sides]).cumsum())
    for item, rows in zip(items.items, by_item, strict=False):
        row = rows[beta[rows].argmin()]  # the first that is NaN, if any is
        if np.isfinite(beta[row]):
            alpha = -slopes[row] / np.hypot.reduce(slopes[row]) + 0.0
            label = items.sides[sides[row]].title
            result = Reliability(
                item.name, item.target, float(beta[row]), side=label, alpha=alpha, basis=Basis.ESTIMATE
            )
        elif np.isinf(beta[row]) and instance.certain[sides[rows]].all():
            far = float(np.sign(beta[row]) * instance.horizon[sides[row]])
            result = Reliability(item.name, item.target, far, beyond=True)
        else:
            result = Reliability(item.name, item.target, fault="g is undefined or has no slope at that point; use FORM")
        findings.append(Finding(result))
    return findings
