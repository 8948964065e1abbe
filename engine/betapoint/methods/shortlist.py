"""Which sides of a large truss are searched on the true model. All others keep the survey's estimate."""

from dataclasses import replace

import numpy as np

from betapoint.arrays import Floats, Ints, Mask
from betapoint.methods.modes import are_modes
from betapoint.problem.estimates import Estimates
from betapoint.problem.problem import Items
from betapoint.problem.refinement import refined, scatters_widely
from betapoint.problem.survey import Survey
from betapoint.rel import form
from betapoint.rel.doubts import saddle_starts
from betapoint.rel.form import EPSILON, Road
from betapoint.rel.limit_states import DesignPoints, Outcome
from betapoint.rel.refit import search_by_refits
from betapoint.rel.starts import extended
from betapoint.rel.subset import Subset
from betapoint.rel.systems import missing_modes

LOWEST = 20  # so many limit states are always exact
LEAST_MARGIN = 0.3  # around the target, in which no estimate is left
_OTHER_SIDE = 0.7  # more than that margin above its limit state's index, a side cannot govern
_DEAR, _REFINEMENTS = 30, 2  # so many more searches cost about as much as refining the survey
_AGREED = 0.01  # of the index: the response model has then earned the trust to be doubted in the true one's place


class Shortlist:
    """A survey, with what exact searches at its design have shown."""

    def __init__(self, survey: Survey, exact: DesignPoints | None = None) -> None:
        self.survey, self._exact, problem = survey, exact, survey.instance.problem
        self._items, self.beta = problem.limit_states, survey.index.copy()
        self.searched = np.zeros(len(self.beta), dtype=bool)
        if exact is not None:
            answers = exact.take(exact.nearest())
            self.searched[answers.which], self.beta[answers.which] = True, answers.beta
        self.index = self._items.least(self.beta)
        errors = np.abs(self.index - self._items.least(survey.index))
        self.error = float(np.fmax.reduce(errors, initial=0))
        self.margin = max(LEAST_MARGIN, 2 * self.error)

    def required(self, named: Mask | None = None) -> Mask:
        """The sides that cannot be left as estimates. `named` are the limit states that the engineer wants exact."""
        items, index = self._items, np.nan_to_num(self.index, nan=np.inf)
        chosen = np.abs(index - items.targets) <= self.margin
        chosen[np.argsort(index, kind="stable")[:LOWEST]] = True
        chosen |= ranks(index, items.entry) == 0
        # Where an entry's estimates all lie beyond the horizon, the nearest tangent plane says which is likeliest.
        chosen |= ranks(items.least(self.survey.beta), items.entry) == 0
        if named is not None:
            chosen |= named
        unknown = np.isnan(self.survey.beta)
        chosen[items.owner[unknown | self.searched]] = True
        return unknown | self.contenders(chosen)

    def contenders(self, chosen: Mask) -> Mask:
        """The sides that could govern those limit states."""
        items, horizon = self._items, self.survey.instance.horizon
        near = self.survey.beta < np.minimum(self.index[items.owner] + self.margin + _OTHER_SIDE, horizon + self.margin)
        return chosen[items.owner] & (near | (self.survey.beta == items.least(self.survey.beta)[items.owner]))

    def of_the_system(self) -> Mask:
        """The sides without which the series system's Pf would be too low."""
        exact, survey, wanted = self._exact, self.survey, np.zeros(len(self._items.items), dtype=bool)
        if exact is not None and len(modes := exact.take(are_modes(self._items, exact))):
            rest = np.flatnonzero(~self.searched & (survey.beta > 0) & (survey.beta < survey.instance.horizon))
            missing = missing_modes(modes.beta, modes.alpha, survey.beta[rest], survey.fits.u, rest)
            wanted[self._items.owner[missing]] = True
        return self.contenders(wanted)

    def estimates(self, followed: Ints, off: Mask | None = None) -> Estimates:
        """Of all the limit states but those of the `followed` sides."""
        items, survey = self._items, self.survey
        side = items.lowest(survey.beta)
        beta = np.where(False if off is None else off[side], np.nan, survey.index[side])
        beyond, own = np.abs(beta) >= survey.instance.horizon[side], np.unique(items.owner[followed])
        design, labels = survey.instance.design, (items.label[side], items.labels)
        return Estimates(design, items.names, items.targets, beta, beyond, *labels, own, self.margin)


def ranks(values: Floats, group: Ints) -> Ints:
    """Of each value within its group, from 0 for the lowest. Of equals, the first comes first."""
    order, rank = np.lexsort((values, group)), np.empty(len(values), dtype=np.intp)
    rank[order] = np.arange(len(order)) - np.searchsorted(group[order], group[order])
    return rank


@np.errstate(all="ignore")
def analysed(
    survey: Survey, known: DesignPoints | None = None, named: Mask | None = None
) -> tuple[DesignPoints, Estimates]:
    """The design points of all that is required, as `form.analyse` would give them, and estimates of the rest.

    Each round may reveal a larger error, or another order, and so require more. `known` are points of this design that
    have converged, and have yet to be doubted.
    """
    survey = refined(survey) if scatters_widely(survey.instance) else survey
    points, refinements = None if known is None or not len(known) else _doubted(survey, known), 0
    while True:
        shortlist = Shortlist(survey, points)
        wanted = shortlist.required(named) & ~shortlist.searched
        if shortlist.margin > LEAST_MARGIN and wanted.sum() > _DEAR and refinements < _REFINEMENTS:
            survey, refinements = refined(survey), refinements + 1
            continue
        if not wanted.any() and not (wanted := shortlist.of_the_system() & ~shortlist.searched).any():
            assert points is not None
            return points.in_order(), shortlist.estimates(points.which)
        found = _searched(survey, np.flatnonzero(wanted))
        points = found if points is None else points.join(found)


def _searched(survey: Survey, sides: Ints) -> DesignPoints:
    instance, parts = survey.instance, []
    if len(estimated := sides[~np.isnan(survey.beta[sides])]):
        sign, scale, epsilon = survey.sign[estimated], survey.scale[estimated], np.full(len(estimated), EPSILON)
        parts.append(_doubted(survey, search_by_refits(instance, survey.fits.take(estimated), sign, scale, epsilon)))
    if len(unknown := sides[np.isnan(survey.beta[sides])]):
        subset = Subset(instance, unknown)
        parts.append(subset.outward(form.analyse(subset, Road())))
    return parts[0].join(*parts[1:])


def _doubted(survey: Survey, points: DesignPoints) -> DesignPoints:
    """A point that is where the survey's starts have all led, and no saddle of the model refitted there, stands.

    Any other is doubted on the true model, from the survey's point too.
    """
    instance, which = survey.instance, points.which
    agreed = np.abs(points.beta - survey.index[which]) <= _AGREED * np.maximum(np.abs(points.beta), 2)
    agreed &= ~survey.contested[which] & (np.bincount(which)[which] == 1)
    agreed &= (points.outcome == Outcome.BEYOND) | form.same_place(points.u, survey.fits.u[which], 0.2)
    smooth = points.take(rows := np.flatnonzero(agreed & points.found))
    agreed[rows[saddle_starts(instance.fitted(smooth), replace(smooth, which=np.arange(len(rows))))[0]]] = False
    if agreed.all():
        return points
    subset = Subset(instance, np.unique(which[~agreed]))
    doubted = form.confirm(subset, subset.inward(points.take(~agreed).in_order()))
    answers, estimate = doubted.take(doubted.nearest()), survey.beta[subset.chosen]
    rows = np.flatnonzero(np.abs(estimate) < np.abs(answers.beta) + LEAST_MARGIN)
    rows = rows[~form.same_place(answers.u[rows], (there := survey.fits.u[subset.chosen])[rows], 0.2)]
    return points.take(agreed).join(subset.outward(extended(subset, doubted, rows, there[rows])))


def leading(standing: Floats, items: Items, floor: float | Floats, count: int, reach: float) -> Mask:
    """The lowest few sides of each kind in each entry, as far as `reach` above that entry's lowest or the floor.

    Every entry has one at least.
    """
    standing, entry = np.nan_to_num(standing, nan=np.inf, posinf=np.inf), items.entry[items.owner]
    lowest = np.full(len(items.items), np.inf)
    np.minimum.at(lowest, entry, standing)
    few = ranks(standing, entry * len(items.labels) + items.label) < count
    return (few & (standing < np.fmax(lowest[entry], floor) + reach)) | (ranks(standing, entry) == 0)
