"""FORM over many limit states at once.

Results have one row per limit state, in order, and then a row for each further design point that some of them have.
`DesignPoints.nearest` picks the answers.
"""

from dataclasses import dataclass, replace

import numpy as np

from betapoint.arrays import Floats, Ints, Mask, norm
from betapoint.rel.corner import search_corner
from betapoint.rel.doubts import axis_starts, hidden_starts, opaque_starts, relevant_radius, saddle_starts, scan_starts
from betapoint.rel.lagrangian import search_lagrangian
from betapoint.rel.limit_states import DesignPoints, LimitStates, Linearisation, Outcome
from betapoint.rel.poles import on_poles
from betapoint.rel.radial import search_radially
from betapoint.rel.refit import search_by_refits
from betapoint.rel.search import Doubt, search

EPSILON = 1e-3  # the convergence parameter of Stocki, Siemaszko and Kleiber's standard approach

_RIVALRY = 1.0  # a further design point is kept if its index is within this of the lowest
_RIVALS = 4
_ROUNDS = 3
_SAME_POINT = 0.05  # relative distance
_SAME_INDEX = 0.01


@dataclass(frozen=True)
class Road:
    """How a search goes about it."""

    refit: bool = False  # on a stand-in, refitted to each true value and gradient
    characteristic: bool = False  # one that has no point to reuse starts from characteristic values
    lagrangian: bool = False  # by Thoft-Christensen's method


_PLAIN = Road()


@np.errstate(all="ignore")
def analyse(model: LimitStates, road: Road = _PLAIN) -> DesignPoints:
    """Searches from the origin, then doubts each answer: from further starts, and as a saddle."""
    origin = at_origin(model, np.arange(len(model.horizon)))
    return _doubted(model, origin, _from(model, origin, np.full(len(origin), EPSILON), road))


@np.errstate(all="ignore")
def undoubted(model: LimitStates) -> DesignPoints:
    """One search from the origin, as other programs make it."""
    origin = at_origin(model, np.arange(len(model.horizon)), verifying=True)
    return search(model, origin, *bearings(origin), EPSILON, verifying=True)


@np.errstate(all="ignore")
def confirm(model: LimitStates, points: DesignPoints) -> DesignPoints:
    """Doubts converged points that were followed from other designs. The origin is then one of the further starts."""
    origin = at_origin(model, np.arange(len(model.horizon)), verifying=True)
    sign, scale = bearings(origin)
    # A point that was found with the origin on the wrong side says nothing, and a search in its place is no doubt.
    if len(wrong := np.flatnonzero((points.sign != sign[points.which]) | np.isnan(origin.g[points.which]))):
        again = _from(model, origin.take(points.which[wrong]), np.full(len(wrong), EPSILON), _PLAIN)
        points = points.replaced(wrong, again)
    defined = np.flatnonzero(~np.isnan(origin.g))
    answers = replace(points.take(points.nearest()), scale=scale)
    return _doubted(model, origin, _challenge(model, points, answers.take(defined), origin.take(defined)))


def _doubted(model: LimitStates, origin: Linearisation, points: DesignPoints) -> DesignPoints:
    if not origin.u.shape[1]:  # nothing is random, so the origin is all there is
        return points.take(np.arange(len(origin)))
    if model.poles:
        answers = points.take(points.nearest())
        poles = on_poles(model, answers, origin.u, relevant_radius(model, answers) + _RIVALRY)
        points = points.join(poles.take(np.isfinite(norm(poles.crossing))))
    tried = np.full(len(origin), np.inf)
    for _ in range(_ROUNDS):  # an answer that has come much nearer is doubted again, from its own distance
        answers = points.take(points.nearest())
        radius = relevant_radius(model, answers)
        if not len(doubted := np.flatnonzero((radius < 0.8 * tried) & ~np.isnan(origin.g))):
            break
        tried[doubted] = radius[doubted]
        rows, starts = axis_starts(model, answers.take(doubted), origin.take(doubted), radius[doubted])
        if model.cheap[doubted].any():
            more, scanned = scan_starts(model, answers.take(doubted), radius[doubted])
            rows, starts = np.append(rows, more), starts.join(scanned)
        if model.opaque[doubted].any():
            more, scanned = opaque_starts(model, answers.take(doubted), radius[doubted])
            rows, starts = np.append(rows, more), starts.join(scanned)
        if hidden := hidden_starts(model, doubted, radius[doubted]):
            rows, starts = np.append(rows, hidden[0]), starts.join(hidden[1])
        points = _challenge(model, points, answers.take(doubted[rows]), starts)
        points = honour_crossings(model, _leave_saddles(model, points, doubted))
    return _tidy(points)


@np.errstate(all="ignore")
def follow(model: LimitStates, last: DesignPoints, epsilon: Floats, reuse: Mask, road: Road) -> DesignPoints:
    """The same rows at a new design, without the doubts. Those to `reuse` start from where they were."""
    points, cold = last, np.ones(len(last), dtype=bool)
    on_pole = last.outcome == Outcome.POLE
    if len(warm := np.flatnonzero(last.answered & reuse & ~on_pole)):
        old = last.take(warm)
        start, searcher = (old, search_by_refits) if road.refit else (model.linearise(old.which, old.u), search)
        moved = searcher(model, start, old.sign, old.scale, epsilon[warm])
        points = last.replaced(warm, moved)
        # That search took the origin's side from the last design. It holds only if no nearer failure turned up.
        cold[warm] = ~moved.answered | _contradicted(moved, norm(moved.crossing), epsilon[warm])
    if len(rows := np.flatnonzero(on_pole)):
        points = points.replaced(rows, on_poles(model, last.take(rows), last.u[rows]))
        cold[rows] = ~points.found[rows]
    if len(rows := np.flatnonzero(cold)):
        points = points.replaced(rows, _from(model, at_origin(model, last.which[rows]), epsilon[rows], road))
    return points


def at_origin(model: LimitStates, which: Ints, *, verifying: bool = False) -> Linearisation:
    """All at one point, so that they share one analysis."""
    return model.linearise(which, np.zeros((len(which), model.tails.shape[1])), verifying=verifying)


def bearings(origin: Linearisation) -> tuple[Floats, Floats]:
    """The sign and the scale of `DesignPoints`."""
    scale = np.fmax(np.abs(origin.g), np.nan_to_num(origin.slope, posinf=0))
    return np.where(origin.g > 0, 1.0, -1.0), np.where(scale > 0, scale, np.inf)


def _from(model: LimitStates, origin: Linearisation, epsilon: Floats, road: Road) -> DesignPoints:
    sign, scale = bearings(origin)
    if road == _PLAIN or not origin.u.size:
        points = search(model, origin, sign, scale, epsilon)
    else:
        start = model.linearise(origin.which, model.characteristic(origin)) if road.characteristic else origin
        searcher = search_lagrangian if road.lagrangian else search_by_refits if road.refit else search
        points = searcher(model, start, sign, scale, epsilon)
        lost = ~points.answered | _contradicted(points, norm(points.crossing), epsilon) | np.isnan(origin.g)
        if len(rows := np.flatnonzero(lost)):
            points = points.replaced(rows, search(model, origin.take(rows), sign[rows], scale[rows], epsilon[rows]))
    rows = np.flatnonzero((points.outcome == Outcome.FAILED) & ~np.isnan(origin.g))
    return points.replaced(rows, _rescue(model, points.take(rows), verifying=False)) if len(rows) else points


def _rescue(model: LimitStates, failed: DesignPoints, *, verifying: bool) -> DesignPoints:
    """The slow searches, one at a time: along the surface where it is known to be crossed, then as for a corner."""
    results = []
    for row in range(len(failed)):
        one = failed.take(np.array([row]))
        if crossed := np.isfinite(one.crossing).all():
            one = search_radially(model, one, EPSILON, verifying=verifying)
        if not one.found[0]:
            one = search_corner(model, one, (one.crossing if crossed else one.u)[0], verifying=verifying)
        results.append(one)
    return results[0].join(*results[1:])


def _challenge(model: LimitStates, points: DesignPoints, doubted: DesignPoints, starts: Linearisation) -> DesignPoints:
    """Adds the searches from a start for each doubted row. Those that fail still tell of crossings."""
    radius = relevant_radius(model, points.take(points.nearest()))[doubted.which]
    doubt = Doubt(
        np.where((doubted.found | (norm(doubted.u) > 0.9 * np.abs(doubted.beta)))[:, None], doubted.u, np.inf), radius
    )
    return points.join(search(model, starts, doubted.sign, doubted.scale, EPSILON, doubt=doubt))


def _leave_saddles(model: LimitStates, points: DesignPoints, which: Ints) -> DesignPoints:
    tested = np.zeros(0, dtype=np.intp)
    for _ in range(points.u.shape[1]):  # each escape can break one more symmetry
        rows = points.nearest()
        answers = points.take(rows)
        relevant = np.abs(answers.beta) < relevant_radius(model, answers) + _RIVALRY
        untested = (
            (answers.outcome == Outcome.FOUND) & relevant & ~np.isin(rows, tested) & np.isin(answers.which, which)
        )
        tested = np.append(tested, rows[untested])
        doubted = answers.take(untested)
        saddles, starts = saddle_starts(model, doubted)
        if not len(saddles):
            break
        doubted, count = doubted.take(saddles), len(points)
        points = _challenge(model, points, doubted, model.linearise(doubted.which, starts, verifying=True))
        # A slope that leads to no point at all leaves the saddle standing, and that is no answer.
        escapes = points.take(np.arange(count, len(points)))
        ended = escapes.found | same_place(escapes.u, doubted.u, 0.3)
        points = _failed(points, np.setdiff1d(escapes.which, escapes.which[ended]))
    return points


def honour_crossings(model: LimitStates, points: DesignPoints) -> DesignPoints:
    """A failing point nearer than the answer proves the answer wrong: find a better one, or say that there is none."""
    for last_chance in (False, False, True):
        best = points.take(points.nearest())
        order = np.lexsort((norm(points.crossing), points.which))
        crossing = points.crossing[order[np.diff(points.which[order], prepend=-1) > 0]]
        relevant = ~best.answered | (norm(crossing) < relevant_radius(model, best) + _RIVALRY)
        wrong = np.flatnonzero(relevant & _contradicted(best, norm(crossing), EPSILON))
        if not len(wrong):
            break
        if last_chance:
            # Every row keeps the crossing, so that no later search can put a farther point in the answer's place.
            known = np.where(np.isin(points.which, wrong)[:, None], crossing[points.which], points.crossing)
            return _failed(replace(points, crossing=known), wrong)
        doubted = _failed(replace(best, crossing=crossing), wrong).take(wrong)
        points = points.join(_rescue(model, doubted, verifying=True))
    return points


def _contradicted(points: DesignPoints, crossing: Floats, epsilon: float | Floats) -> Mask:
    nearer = crossing < np.abs(points.beta) - np.maximum(_SAME_INDEX, epsilon)
    return np.where(points.answered, nearer, np.isfinite(crossing))


def _failed(points: DesignPoints, which: Ints) -> DesignPoints:
    rows = np.isin(points.which, which)
    return replace(
        points, outcome=np.where(rows, Outcome.FAILED, points.outcome), beta=np.where(rows, np.nan, points.beta)
    )


def same_place(u: Floats, other: Floats, share: float = _SAME_POINT) -> Mask:
    return norm(u - other) <= share * (1 + norm(u))


def _tidy(points: DesignPoints) -> DesignPoints:
    """Keeps each limit state's first row, and the distinct further design points that could come to govern."""
    nearest = points.nearest()
    count = len(nearest)
    # Where the origin led nowhere, only a design point replaces that: one start's "beyond" excuses no failed search.
    first = np.where(~points.found[:count] & points.found[nearest], nearest, np.arange(count))
    kept = [[row] for row in first.tolist()]
    for row in count + np.argsort(np.abs(points.beta[count:]), kind="stable"):
        which = points.which[row]
        rivals = kept[which]
        rivalling = points.found[row] and 0 < points.beta[row] < points.beta[nearest[which]] + _RIVALRY
        distinct = rivalling and len(rivals) <= _RIVALS and not same_place(points.u[rivals], points.u[row]).any()
        if distinct or (row == nearest[which] and points.found[row] and _gains(points, row, rivals)):
            rivals.append(row)
    return points.take(np.array([*first, *(row for rivals in kept for row in rivals[1:])], dtype=np.intp))


def _gains(points: DesignPoints, row: int, rivals: list[int]) -> bool:
    return bool(np.abs(points.beta[row]) < np.abs(points.beta[rivals]).min() - 1e-5)
