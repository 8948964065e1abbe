"""An estimate of every index of a large truss from one factorisation, by FORM on the response model.

That model is exact in the loads. How a response follows the sizes depends on which load leads, so each side is fitted
at a *probe*: a point far out along the load that harms it most, which it shares with thousands of others.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from betapoint.arrays import Floats, Ints, Mask, dot, norm
from betapoint.problem.instance import Instance
from betapoint.problem.meter import Calls
from betapoint.rel import form
from betapoint.rel.limit_states import DesignPoints, Linearisation
from betapoint.rel.refit import predict
from betapoint.rel.search import Doubt, search

_PROBES, _PROBE_DISTANCE = 6, 4.0
_HARMLESS = 0.15  # a smaller fall of the margin leaves the mix of loads as it is at the origin
_EPSILON, _FAR_EPSILON = 0.25, 1.0  # an index errs by a twentieth of the square
_OUTRUN = 1.5  # a side this far above its limit state's lowest needs no digits
_EVALUATIONS = 30
_STRIDE, _CLEARANCES = 5.0, (1.5, 1.15)  # of a plane over the index that matters, after one stride and after two
_CURVED, _RIVAL_HARM, _RIVALS = 1.25, 0.4, 3
_CLOSE = 0.15  # two design points whose indices differ by less could be in either order
_FLOATS = 150_000  # in an array of one batch, so that it stays in the cache


@dataclass(frozen=True)
class Survey:
    """Each array has a row for each side of the problem. Those that are not surveyed have NaN."""

    instance: Instance
    beta: Floats  # beyond the horizon, that of the tangent plane there; NaN also where the search has failed
    rival: Floats  # how far the next design point lies; ∞ if none is known
    fits: Linearisation  # at the probes, but with the estimated design points for u
    sign: Floats
    scale: Floats

    @cached_property
    def index(self) -> Floats:
        """As it is reported."""
        return np.clip(self.beta, -self.instance.horizon, self.instance.horizon)

    @cached_property
    def contested(self) -> Mask:
        return self.rival - np.abs(self.beta) < _CLOSE

    @cached_property
    def characteristic(self) -> Floats:
        """How far each surface lies from the side's characteristic values."""
        joint = self.instance.joint
        u = joint.characteristic(-np.nan_to_num(self.fits.partials[:, len(joint.design) :]))
        there = replace(self.instance.fitted(self.fits), bare=True).linearise(self.fits.which, u)
        return there.g / there.slope

    def points(self, sides: Ints, epsilon: float) -> DesignPoints:
        """The response model's design points, with their derivatives."""
        fits = self.fits.take(sides)
        return predict(self.instance, fits, self.sign[sides], self.scale[sides], np.full(len(sides), epsilon))


@np.errstate(all="ignore")
def survey(instance: Instance) -> Survey:
    problem, count = instance.problem, len(instance.horizon)
    sides = np.flatnonzero(problem.surveyable)
    origin = instance.linearise_utilisation(sides, np.zeros(instance.joint.size))
    (sign, scale), rivals, fits = form.bearings(origin), _rival_axes(instance, origin), _probed(instance, origin)
    (beta, rival), owner = np.empty((2, len(sides))), instance.series[sides]
    firsts = np.searchsorted(owner, owner[:: max(1, _FLOATS // fits.u.shape[1])])  # of whole limit states
    for rows in np.split(np.arange(len(sides)), np.unique(firsts)[1:]):
        instance.meter.add(Calls())  # a chance to cancel
        batch = _Batch(instance, fits.take(rows), sign[rows], scale[rows])
        beta[rows], fits.u[rows], rival[rows] = batch.estimates(rivals[rows])

    def spread(values: np.ndarray, absent: float) -> np.ndarray:
        if len(sides) == count:
            return values
        every = np.full((count, *values.shape[1:]), absent, dtype=values.dtype)
        every[sides] = values
        return every

    fits = Linearisation(np.arange(count), *(spread(it, np.nan) for it in list(vars(fits).values())[1:]))
    return Survey(instance, spread(beta, np.nan), spread(rival, np.inf), fits, spread(sign, 1), spread(scale, 1))


def _probed(instance: Instance, origin: Linearisation) -> Linearisation:
    """Each row at its probe. One that no load harms, or none of those that harm the most rows, stays at the origin."""
    problem, count = instance.problem, len(instance.design)
    assert problem.structure
    loads = np.array([it for it in problem.structure.load_inputs if it >= count], dtype=np.intp)
    axes = np.eye(origin.u.shape[1])[np.isin(problem.randomness.axes, loads - count)]
    fits = replace(origin, u=origin.u.copy(), inputs=origin.inputs.copy())
    if not len(axes):
        return fits
    probes = _PROBE_DISTANCE * np.vstack([axes, -axes])
    change = instance.joint.inputs(instance.joint.physical(probes)[0])[:, loads] - origin.inputs[0, loads]
    harm = -np.sign(origin.g)[:, None] * (origin.partials[:, loads] @ change.T)
    worst = np.where(harm.max(axis=1) > _HARMLESS, harm.argmax(axis=1), len(probes))
    counts = np.bincount(worst, minlength=len(probes))[: len(probes)]
    for probe in np.argsort(-counts, kind="stable")[: min(_PROBES, np.count_nonzero(counts))]:
        rows = np.flatnonzero(worst == probe)
        there = instance.linearise_utilisation(origin.which[rows], probes[probe])
        defined = slice(None) if np.isfinite(there.g).all() else np.isfinite(there.g)
        for column, values in zip(vars(fits).values(), vars(there).values(), strict=True):
            column[rows[defined]] = values[defined]
    return fits


def _rival_axes(instance: Instance, origin: Linearisation) -> Ints:
    """For each row, the half-axes along which another design point could lie; −1 for none.

    That takes a variable whose effect grows faster than its distance: a heavy tail, or a size that can near zero.
    """
    growth = instance.growth.ravel()
    curved, size = np.flatnonzero(growth > _CURVED), origin.u.shape[1]
    toward = np.where(curved < size, 1.0, -1.0) * np.sign(origin.g)[:, None]
    harm = toward * origin.gradient[:, curved % size] * growth[curved]
    worst = np.argsort(-harm, axis=1)[:, :_RIVALS]
    greatest = np.maximum(harm.max(axis=1, initial=0), origin.slope)
    return np.where(np.take_along_axis(harm, worst, 1) > _RIVAL_HARM * greatest[:, None], curved[worst], -1)


class _Batch:
    def __init__(self, instance: Instance, fits: Linearisation, sign: Floats, scale: Floats) -> None:
        self._model, self._sign, self._scale = replace(instance.fitted(fits), bare=True), sign, scale
        self._start = replace(fits, which=np.arange(len(fits)), inputs=fits.u[:, :0], partials=fits.u[:, :0])
        self._item = np.unique(instance.series[fits.which], return_inverse=True)[1]

    def estimates(self, rivals: Ints) -> tuple[Floats, Floats, Floats]:
        """β, its point, and the next one's distance."""
        start, beta, open_ = self._approached()
        points = self._settled(start.take(open_), beta)
        beta[open_], start.u[open_] = index_of(points), points.u
        found = np.zeros(len(beta), dtype=bool)
        found[open_] = points.found
        others = self._rivals(start.u, found, rivals, np.clip(self._lowest(np.abs(beta)) + 1, 1, self._model.horizon))
        # A start that found no point may yet have met a failure, which bounds the index.
        distance = np.where(others.found, np.abs(others.beta), norm(others.crossing))
        order = np.argsort(-distance)
        order = order[~form.same_place(others.u, start.u[others.which], 0.2)[order] & np.isfinite(distance[order])]
        rival, there = np.full(len(beta), np.inf), start.u.copy()
        rival[others.which[order]] = distance[order]  # the nearest comes last
        there[others.which[order]] = np.where(others.found[:, None], others.u, others.crossing)[order]
        nearer = rival < np.abs(beta)
        second = np.fmax(rival, np.abs(beta))
        return np.where(nearer, self._sign * rival, beta), np.where(nearer[:, None], there, start.u), second

    def _approached(self) -> tuple[Linearisation, Floats, Ints]:
        """Most sides are far from mattering, which a plain step or two shows at a third of a search's price.

        Returns the points reached, their tangent planes' indices, and the rows that still need a search.
        """
        here, horizon = self._start.take(self._start.which), self._model.horizon
        plane, rows = here.plane, here.which
        for clearance in _CLEARANCES:
            at = here.take(rows)
            step = at.gradient * (-np.clip(plane, -horizon, horizon)[rows] / at.slope)[:, None] - at.u
            there = self._model.linearise(rows, at.u + step * np.minimum(1, _STRIDE / norm(step))[:, None])
            moved = rows[defined := np.isfinite(reached := there.plane)]
            here.u[moved], here.g[moved], here.gradient[moved] = (
                there.u[defined],
                there.g[defined],
                there.gradient[defined],
            )
            plane[moved] = reached[defined]
            matters = np.minimum(horizon, np.abs(self._lowest(plane)) + _OUTRUN)[rows]
            rows = rows[~(defined & (there.g > 0) & (reached > clearance * matters))]
        return here, plane, rows

    def _settled(self, start: Linearisation, planes: Floats) -> DesignPoints:
        """Searched, and with care where a side could be the lowest of its limit state."""
        rows, beta = start.which, planes.copy()
        epsilon = np.where(planes > self._lowest(planes) + _OUTRUN, _FAR_EPSILON, _EPSILON)[rows]
        points = self._search(start, epsilon)
        beta[rows] = index_of(points)
        if len(
            again := np.flatnonzero((epsilon > _EPSILON) & (beta < self._lowest(beta) + _OUTRUN)[rows] & points.found)
        ):
            points = points.replaced(again, self._search(points.linearisation.take(again), _EPSILON))
        return points

    def _lowest(self, beta: Floats) -> Floats:
        """Of each row's limit state."""
        return np.fmin.reduceat(beta, np.flatnonzero(np.diff(self._item, prepend=-1)))[self._item]

    def _search(self, start: Linearisation, epsilon: float | Floats, doubt: Doubt | None = None) -> DesignPoints:
        sign, scale = self._sign[start.which], self._scale[start.which]
        return search(self._model, start, sign, scale, epsilon, doubt=doubt, limit=_EVALUATIONS)

    def _rivals(self, u: Floats, found: Mask, rivals: Ints, radius: Floats) -> DesignPoints:
        rows, size = np.nonzero(rivals >= 0)[0], u.shape[1]
        half, axes = rivals[rivals >= 0], np.zeros((len(rows), size))
        axes[np.arange(len(rows)), half % size] = np.where(half < size, -1.0, 1.0)
        new = dot(axes, u[rows]) < 0.8 * norm(u[rows])
        starts = self._model.linearise(rows[new], radius[rows[new], None] * axes[new])
        while len(undefined := np.flatnonzero(np.isnan(starts.g) & (norm(starts.u) > 1))):
            retreat = self._model.linearise(starts.which[undefined], 0.85 * starts.u[undefined])
            starts = starts.replaced(undefined, retreat)
        known = np.where(found[:, None], u, np.inf)
        return self._search(starts, _EPSILON, Doubt(known[starts.which], radius[starts.which]))


def index_of(points: DesignPoints) -> Floats:
    """A surface beyond the horizon is estimated by its tangent plane there."""
    farther = points.answered & ~points.found & (points.sign * points.plane > np.abs(points.beta))
    return np.where(farther, points.plane, points.beta)
