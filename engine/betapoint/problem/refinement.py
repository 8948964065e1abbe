"""A second look for a survey whose estimates have proved poor.

Where sizes scatter widely, a design point lies far from its probe: a member has shrunk, and has shed its load. Sides
that fail for the same two reasons have their points close together, so one analysis among them refits them all.
"""

from dataclasses import replace

import numpy as np

from betapoint.arrays import Floats, Ints, dot, norm
from betapoint.problem.survey import Survey, index_of
from betapoint.rel.search import search

_CLUSTERS = 150  # each costs a factorisation
_OUTRUN, _BEYOND = 2.0, 1.0  # so far above its limit state's lowest, or the horizon, a side is left as it is
_ALIGNED = 0.7  # a cosine: a point that has wandered farther from its fit says nothing
_EPSILON, _EVALUATIONS = 0.25, 30


@np.errstate(all="ignore")
def refined(survey: Survey) -> Survey:
    instance, items = survey.instance, survey.instance.problem.limit_states
    beta, fits = survey.beta.copy(), survey.fits.take(survey.fits.which)
    matters = np.minimum(items.least(beta)[items.owner] + _OUTRUN, instance.horizon + _BEYOND)
    for sides in _clusters(np.flatnonzero((beta > 0) & (beta < matters)), fits.u):
        centre = fits.u[sides].mean(axis=0)
        new = instance.linearise_utilisation(sides, centre)
        model = replace(instance.fitted(new), bare=True)
        start = model.linearise(np.arange(len(sides)), fits.u[sides])
        points = search(model, start, survey.sign[sides], survey.scale[sides], _EPSILON, limit=_EVALUATIONS)
        near = dot(points.u, centre) > _ALIGNED * norm(points.u) * norm(centre)
        better = points.answered & (near | ~points.found)
        beta[sides[better]] = np.minimum(index_of(points), survey.rival[sides])[better]
        for column, values in zip(vars(fits).values(), vars(replace(new, u=points.u)).values(), strict=True):
            column[sides[better]] = values[better]
    return replace(survey, beta=beta, fits=fits)


def _clusters(sides: Ints, u: Floats) -> list[Ints]:
    """By the two half-axes along which their points lie farthest; those that come nearest the origin first."""
    leading = np.argsort(-np.hstack([u[sides], -u[sides]]), axis=1, kind="stable")[:, :2]
    label = np.unique(np.sort(leading, axis=1), axis=0, return_inverse=True)[1].ravel()
    clusters = np.split(sides[np.argsort(label, kind="stable")], np.bincount(label).cumsum())[:-1]
    return sorted(clusters, key=lambda each: norm(u[each]).min())[:_CLUSTERS]
