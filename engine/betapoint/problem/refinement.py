"""A second look for a survey whose estimates have proved poor.

Where sizes scatter widely, a design point lies far from its probe: a member has shrunk, and has shed its load. Sides
that fail for the same two reasons have their points close together, so one analysis among them refits them all.

A bar that carries next to nothing gives no sign of how much its own size matters. Yet once the others' sizes have put a
force into it, it fails as its siblings in the file's entry do. So each entry is also tried where that size is small.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from betapoint.arrays import Floats, Ints, Mask, dot, norm
from betapoint.problem.instance import Instance
from betapoint.problem.response_model import KNEE, utilisation_of
from betapoint.problem.survey import Survey, index_of
from betapoint.rel.limit_states import Linearisation
from betapoint.rel.search import search

_WIDE = 0.08  # a coefficient of variation
_CLUSTERS = 150  # each costs a factorisation
_OUTRUN, _BEYOND = 2.0, 1.0  # so far above its limit state's lowest, or the horizon, a side is left as it is
_ALIGNED = 0.6  # a cosine: a point that has wandered farther from its fit says nothing
_SHRUNK, _LOADED = 5.0, 3.5  # in U-space
_GAIN = 0.5  # a smaller one is no other way to fail, only a poorer fit
_EPSILON, _EVALUATIONS = 0.25, 30


def scatters_widely(instance: Instance) -> bool:
    joint, sizes = instance.joint, instance.roles[1][len(instance.design) :]
    return bool((joint.stds[sizes] > _WIDE * joint.means[sizes]).any())


@np.errstate(all="ignore")
def refined(survey: Survey) -> Survey:
    instance, items = survey.instance, survey.instance.problem.limit_states
    beta, fits = survey.beta.copy(), survey.fits.take(survey.fits.which)
    reversed_ = np.zeros(len(beta), dtype=bool)

    def adopt(new: Linearisation, index: Floats, better: Mask) -> None:
        sides = new.which[better]
        beta[sides] = np.minimum(index[better], survey.rival[sides])
        for column, values in zip(vars(fits).values(), vars(new).values(), strict=True):
            column[sides] = values[better]

    def refit(new: Linearisation, starts: Floats, ceiling: Floats) -> None:
        """An index above the ceiling is not taken: the search has lost the point that was known."""
        model, sides = replace(instance.fitted(new), bare=True), new.which
        start = model.linearise(np.arange(len(sides)), starts)
        points = search(model, start, survey.sign[sides], survey.scale[sides], _EPSILON, limit=_EVALUATIONS)
        near, index = dot(points.u, new.u) > _ALIGNED * norm(points.u) * norm(new.u), index_of(points)
        adopt(replace(new, u=points.u), index, points.answered & (near | ~points.found) & (index < ceiling))

    for sides, centre in _shrunken(survey):
        new = instance.linearise_utilisation(sides, centre)
        refit(new, new.u, np.minimum(beta[sides] - _GAIN, instance.horizon[sides]))
        u = _by_the_other_axes(new)
        lower = (new.g > 0) & (norm(u) < np.minimum(beta[sides] - _GAIN, instance.horizon[sides]))
        adopt(replace(new, u=u), norm(u), lower)
        reversed_[sides] = np.isclose(beta[sides], norm(u))  # be it from an earlier round
    matters = np.minimum(items.least(beta)[items.owner] + _OUTRUN, instance.horizon + _BEYOND)
    for sides in _clusters(np.flatnonzero((beta > 0) & (beta < matters) & ~reversed_), fits.u):
        refit(instance.linearise_utilisation(sides, fits.u[sides].mean(axis=0)), fits.u[sides], beta[sides] + _OUTRUN)
    return replace(survey, beta=beta, fits=fits)


def _by_the_other_axes(at: Linearisation) -> Floats:
    """Where the utilisation, taken as linear in those, reaches 1. A power law cannot follow a force that reverses."""
    utilisation = utilisation_of(at.g)
    slopes = np.where(at.u == 0, -np.hypot(KNEE, utilisation)[:, None] * at.gradient, 0.0)
    return at.u + slopes * ((1 - utilisation) / dot(slopes, slopes))[:, None]


def _shrunken(survey: Survey) -> Iterator[tuple[Ints, Floats]]:
    """An entry's far sides, with a point where the size and the load that harm its lowest most are both far out."""
    instance, items, beta = survey.instance, survey.instance.problem.limit_states, survey.beta
    loads, sizes = (it[len(instance.design) :][instance.problem.randomness.axes] for it in instance.roles)
    entry = items.entry[items.owner]
    for number in np.flatnonzero(np.bincount(items.entry) > 1)[:_CLUSTERS]:
        sides = np.flatnonzero((entry == number) & (beta > 0))
        if sizes.any() and len(far := sides[beta[sides] > _SHRUNK]):
            usual = survey.fits.u[sides[np.argsort(beta[sides])[: 1 + len(sides) // 10]]].mean(axis=0)
            centre, load = np.zeros(len(usual)), np.abs(usual * loads).argmax()
            centre[load] = _LOADED * np.sign(usual[load]) * loads[load]
            centre[np.where(sizes, usual, np.inf).argmin()] = -_SHRUNK
            yield far, centre


def _clusters(sides: Ints, u: Floats) -> list[Ints]:
    """By the two half-axes along which their points lie farthest; those that come nearest the origin first."""
    leading = np.argsort(-np.hstack([u[sides], -u[sides]]), axis=1, kind="stable")[:, :2]
    label = np.unique(np.sort(leading, axis=1), axis=0, return_inverse=True)[1].ravel()
    clusters = np.split(sides[np.argsort(label, kind="stable")], np.bincount(label).cumsum())[:-1]
    return sorted(clusters, key=lambda each: norm(u[each]).min())[:_CLUSTERS]
