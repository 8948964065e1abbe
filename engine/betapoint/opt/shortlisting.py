"""On a large truss the optimiser has rows for a shortlist of sides. A survey of each new design adds to that list."""

from dataclasses import replace

import numpy as np

from betapoint.arrays import Floats, Ints, Mask
from betapoint.methods.shortlist import Shortlist, leading
from betapoint.opt.assembly import iterate
from betapoint.opt.controls import LOOSEST, Controls, Mode
from betapoint.opt.evaluation import FIRST_ERROR, Work, followed, margins_at
from betapoint.opt.iterate import Iterate
from betapoint.opt.tracks import Tracks
from betapoint.problem.survey import Survey
from betapoint.rel import form
from betapoint.rel.form import EPSILON
from betapoint.rel.subset import Subset

_FEW = 3  # sides of each kind in an entry of the file
_REACH = 1.0  # above the entry's lowest index, or its target
_CROWD = 500  # rows
_LEAST_ERROR = 0.01
_TRIFLE, _SHORT_STEP = 0.02, 0.15  # of a size; the first moves an index by about a tenth


def shortlisted(work: Work, design: Floats, controls: Controls) -> Iterate:
    """An iterate that needs no earlier one."""
    survey = work.survey(design, controls)
    tracks = _rows(survey, np.flatnonzero(_wanted(Shortlist(survey), controls)), FIRST_ERROR)
    controls = _watching(controls, tracks.names(~tracks.fresh))
    first = iterate(tracks, margins_at(survey.instance), work.epsilon, controls)
    return screened(work, followed(work, first, design, controls))


def carried(work: Work, last: Iterate, at: Iterate) -> Iterate:
    """After a step from `last`. Its survey still serves if no size has since changed by more than a trifle."""
    if estimates := last.estimates:
        shown = len(estimates.followed) < len(estimates.names)  # else it serves only to find sides that come to matter
        if np.allclose(at.design, estimates.design, rtol=_TRIFLE if shown else _SHORT_STEP, atol=0):
            return replace(at, estimates=estimates)
    return screened(work, at)


def screened(work: Work, at: Iterate) -> Iterate:
    """With an estimate of every index, and a row for each side that could come to have a say."""
    if not work.problem.large or at.estimates:
        return at
    controls, survey = at.controls, work.survey(at.design, at.controls)
    tracks = Tracks(survey.instance, at.points, at.indices)
    searched = at.points.take(tracks.fresh & (at.indices.epsilon <= LOOSEST))
    shortlist = Shortlist(survey, searched if len(searched) else None)
    error = max(shortlist.error, _LEAST_ERROR) if len(searched) else FIRST_ERROR
    wanted = _wanted(shortlist, controls, at.points.which)
    wanted[at.points.which] = False
    tracks = _renewed(tracks, survey, error, controls)
    if wanted.any():
        new = _rows(survey, np.flatnonzero(wanted), error)
        known = set(work.problem.limit_states.owners(at.points.which))
        controls = _watching(controls, [name for name in new.names(~new.fresh) if name not in known])
        tracks = Tracks(survey.instance, tracks.points.join(new.points), tracks.indices.join(new.indices))
    at = followed(work, iterate(tracks, at.margins, at.epsilon, controls, at), at.design, controls)
    off = controls.are(Mode.OFF, work.problem.limit_states)
    return replace(at, estimates=shortlist.estimates(at.points.which, off))


def thinned(work: Work, at: Iterate) -> Iterate:
    """A final check may have searched thousands. A run that goes on from it follows only the lowest of them."""
    items, which = work.problem.limit_states, at.points.which
    if len(which) <= _CROWD or work.problem.systemic or at.controls.is_crude(work.problem):
        return at
    standing = np.full(len(items.owner), np.inf)
    np.minimum.at(standing, which, np.nan_to_num(at.indices.value, nan=-np.inf))
    chosen = at.controls.insisted(items)
    chosen[items.owner[leading(standing, items, work.problem.targets, 3 * _FEW, _REACH)]] = True
    rows = chosen[items.owner[which]]
    tracks = Tracks(work.instance(at.design, at.controls), at.points.take(rows), at.indices.take(rows))
    return screened(work, iterate(tracks, at.margins, at.epsilon, at.controls))


def _wanted(shortlist: Shortlist, controls: Controls, listed: Ints | None = None) -> Mask:
    """A limit state that has a row has one for each side that could govern it, or it would show a wrong index."""
    survey = shortlist.survey
    problem, items = survey.instance.problem, survey.instance.problem.limit_states
    off, crude = controls.are(Mode.OFF, items), controls.is_crude(problem)
    standing, floor = (survey.characteristic, 0.0) if crude else (survey.beta, problem.targets)
    wanted = leading(np.where(off, np.nan, standing), items, floor, _FEW, _REACH) | np.isnan(survey.beta)
    if problem.systemic:
        wanted |= shortlist.of_the_system() & ~off
    chosen = controls.insisted(items)
    chosen[items.owner[wanted]] = True
    if listed is not None:
        chosen[items.owner[listed]] = True
    return wanted | shortlist.contenders(chosen)


def _rows(survey: Survey, sides: Ints, error: float) -> Tracks:
    """From the survey, or where that has nothing to say, from the full analysis."""
    instance, unknown = survey.instance, np.isnan(survey.beta[sides])
    parts = [_estimated(survey, sides[~unknown], error)] if not unknown.all() else []
    if unknown.any():
        subset = Subset(instance, sides[unknown])
        parts.append(Tracks.of(instance, subset.outward(form.analyse(subset)), EPSILON))
    first, *rest = parts
    return Tracks(
        instance, first.points.join(*(it.points for it in rest)), first.indices.join(*(it.indices for it in rest))
    )


def _estimated(survey: Survey, sides: Ints, error: float) -> Tracks:
    tracks = Tracks.of(survey.instance, survey.points(sides, LOOSEST), LOOSEST)
    return replace(tracks, indices=replace(tracks.indices, error=np.full(len(sides), error)))


def _renewed(tracks: Tracks, survey: Survey, error: float, controls: Controls) -> Tracks:
    """A prediction from an earlier design gives way to the survey's, where that is likely to be the better."""
    which, design = tracks.points.which, tracks.instance.design
    doubt = tracks.indices.estimate(design) - tracks.indices.least(design)
    stale = (
        tracks.resting(controls) & (doubt > error) & ~np.isnan(survey.beta[which]) & (np.bincount(which)[which] == 1)
    )
    if not (controls.refit and len(rows := np.flatnonzero(stale))):
        return tracks
    new = _estimated(survey, which[rows], error)
    kept = new.points.answered
    return tracks.with_rows(rows[kept], Tracks(new.instance, new.points.take(kept), new.indices.take(kept)))


def _watching(controls: Controls, newcomers: list[str]) -> Controls:
    """Under a strategy that watches, they are searched only once they near their targets."""
    free = (name for name in newcomers if name not in controls.pinned and name not in controls.methods)
    return controls.with_modes(dict.fromkeys(free, Mode.WATCHED)) if controls.screen_sides else controls
