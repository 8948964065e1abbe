"""Searches from chosen starts, each taken to its end, for a list of all the local design points."""

import numpy as np

from betapoint.arrays import Floats, Ints, norm
from betapoint.rel import form
from betapoint.rel.doubts import saddle_starts
from betapoint.rel.limit_states import DesignPoints, LimitStates, Outcome
from betapoint.rel.search import search


@np.errstate(all="ignore")
def extended(model: LimitStates, points: DesignPoints, which: Ints, u: Floats) -> DesignPoints:
    """With a row for each new local design point to which a start leads. Limit state which[i] starts at u[i]."""
    if not u.size:
        return points
    own = points.take(which)
    ended = search(model, model.linearise(which, u, verifying=True), own.sign, own.scale, form.EPSILON, verifying=True)
    ended = form.honour_crossings(model, points.join(ended))
    points, ended = ended.take(np.arange(len(points))), ended.take(np.arange(len(points), len(ended)))
    known = points.take(points.found)
    count = len(known)
    for row in np.flatnonzero(ended.found)[np.argsort(np.abs(ended.beta[ended.found]))]:
        if not form.same_place(known.u[known.which == ended.which[row]], ended.u[row]).any():
            known = known.join(ended.take(np.array([row])))
    new = known.take(np.arange(count, len(known)))
    smooth = np.flatnonzero(new.outcome == Outcome.FOUND)
    saddles = smooth[saddle_starts(model, new.take(smooth))[0]]
    # A saddle is no design point. But one that is nearer than the answer still proves that wrong, so it stays.
    nearer = np.abs(new.beta) < np.abs(points.beta[points.nearest()])[new.which] - 0.01
    return points.join(new.take(~np.isin(np.arange(len(new)), saddles) | nearer))


def scattered(radius: Floats, size: int, which: Ints, count: int, seed: int) -> tuple[Ints, Floats]:
    """So many starts for each of those limit states, from as far out as its radius to somewhat beyond."""
    random, which = np.random.default_rng(seed), which.repeat(count)
    directions = random.standard_normal((len(which), size))
    directions *= np.abs(directions)  # leaning towards the axes, where a variable's own tail does harm
    radius = np.clip(radius[which], 1, 10)
    return which, directions * ((radius + random.uniform(0, 1.5, len(which))) / norm(directions))[:, None]
