"""Design points on a pole. Where g comes back from infinity with the other sign, failure begins with no zero of g."""

from dataclasses import replace

import numpy as np

from betapoint.arrays import Floats, Ints, norm
from betapoint.rel.limit_states import DesignPoints, LimitStates, Outcome
from betapoint.rel.search import Doubt, search

_EPSILON, _BESIDE = 1e-7, 1e-5


def on_poles(model: LimitStates, rows: DesignPoints, starts: Floats, radius: Floats | None = None) -> DesignPoints:
    """For each row, the nearest pole of its limit state at which failure begins; a failed search if there is none.

    With a `radius` the searches only doubt an answer that lies so far out.
    """
    result = replace(rows, outcome=np.full(len(rows), Outcome.FAILED), beta=np.full(len(rows), np.nan))
    if (poles := model.poles) is None:
        return result
    row, pole = np.nonzero((rows.which[:, None] == poles.owner) & (rows.sign > 0)[:, None])
    doubt = None if radius is None else Doubt(np.full(starts[row].shape, np.inf), radius[row])
    start, ones = poles.linearise(pole, starts[row], verifying=radius is not None), np.ones(len(row))
    found = search(poles, start, ones, ones, _EPSILON, doubt=doubt)
    found, row = found.take(kept := found.found & (found.beta > 0)), row[kept]
    if not len(row):
        return result
    which: Ints = rows.which[row]
    before, beyond = (
        model.linearise(which, found.u + step * found.alpha, verifying=radius is not None)
        for step in (-_BESIDE, _BESIDE)
    )
    begins = (before.g > 0) & (beyond.g <= 0)
    found = replace(
        found,
        which=which,
        outcome=np.where(begins, Outcome.POLE, Outcome.FAILED),
        beta=np.where(begins, found.beta, np.nan),
        scale=rows.scale[row],
        crossing=np.where((before.g <= 0)[:, None], before.u, np.where(begins[:, None], beyond.u, np.inf)),
    )
    order = np.lexsort((norm(found.crossing), row))
    nearest = order[np.diff(row[order], prepend=-1) > 0]
    return result.replaced(row[nearest], found.take(nearest))
