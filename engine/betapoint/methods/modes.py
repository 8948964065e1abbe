"""Which design points are the ways to fail: of one limit state, and of the series system of all."""

import numpy as np

from betapoint.arrays import Ints, Mask
from betapoint.problem.problem import Items
from betapoint.problem.results import Assessment, Basis
from betapoint.rel.limit_states import DesignPoints
from betapoint.rel.systems import System, series


def are_modes(items: Items, points: DesignPoints) -> Mask:
    """Each side and each further design point is one. Where the origin fails, only the nearest safe point counts."""
    nearest = np.isin(np.arange(len(points)), points.nearest())
    return points.found & ~items.whole[points.which] & ((points.sign > 0) | nearest)


def modes_of(items: Items, points: DesignPoints, item: int) -> Ints:
    """By rising index."""
    rows = np.flatnonzero(are_modes(items, points) & (items.owner[points.which] == item))
    return rows[np.argsort(points.beta[rows], kind="stable")]


def governing(items: Items, points: DesignPoints, item: int, beta: float) -> DesignPoints:
    """The row that has given a limit state its index."""
    rows = np.flatnonzero(points.found & (items.owner[points.which] == item))
    return points.take(rows[[np.abs(points.beta[rows] - beta).argmin()]])


def system(items: Items, points: DesignPoints, assessment: Assessment) -> System | None:
    """None if a search has failed, since its mode could be the likeliest."""
    if not (assessment.converged and assessment.limit_states):
        return None
    modes = points.take(are_modes(items, points))
    names, seen = [], dict[str, int]()
    for which in modes.which.tolist():
        label = items.sides[which].title
        name = items.names[items.owner[which]] + (f" ({label})" if label else "")
        seen[name] = seen.get(name, 0) + 1
        names.append(name if seen[name] == 1 else f"{name} #{seen[name]}")
    # One that is sure to fail, or the only thing left, has no direction.
    bounds = [it for it in assessment.limit_states if it.beyond and ((it.beta or 0.0) < 0 or not len(modes))]
    if assessment.margin is not None:
        bounds = [it for it in bounds if it.basis != Basis.ESTIMATE]
    beta = np.append(modes.beta, [it.beta or 0.0 for it in bounds])
    alpha = np.vstack([modes.alpha, np.zeros((len(bounds), points.u.shape[1]))])
    return series(names + [it.name for it in bounds], beta, alpha)
