"""Evaluating a design under the controls: which sides are searched, which are estimated, and which come back."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from betapoint.arrays import Floats, Mask
from betapoint.methods import shortlist
from betapoint.methods.searching import point_at
from betapoint.opt import sqp
from betapoint.opt.anchors import Anchors
from betapoint.opt.approximations import characteristic, tangent_planes
from betapoint.opt.assembly import iterate
from betapoint.opt.controls import LOOSEST, Controls, Mode
from betapoint.opt.coordinates import Coordinates
from betapoint.opt.iterate import BETA_UNIT, Iterate
from betapoint.opt.sqp import Plan
from betapoint.opt.state import State
from betapoint.opt.tracks import NEAR, Tracks
from betapoint.problem.instance import Instance
from betapoint.problem.meter import Meter
from betapoint.problem.problem import Problem
from betapoint.problem.survey import Survey, survey
from betapoint.rel import form
from betapoint.rel.form import EPSILON
from betapoint.rel.refit import predict
from betapoint.rel.starts import extended
from betapoint.rel.subset import Subset

_FAR = 1.5  # an index this far above another, or above its target, decides nothing however rough its search
FIRST_ERROR = 0.5  # of an index that is predicted from the origin


@dataclass(frozen=True)
class Work:
    """What all evaluations of one step share."""

    problem: Problem
    meter: Meter
    epsilon: float
    moving: Mask | None = None  # if not all the free variables

    @cached_property
    def coordinates(self) -> Coordinates:
        space = self.problem.design
        return Coordinates(space if self.moving is None else replace(space, free=self.moving))

    @cached_property
    def kept(self) -> dict[object, Instance]:
        return {}

    @cached_property
    def surveys(self) -> list[Survey]:
        return []

    @cached_property
    def plans(self) -> list[tuple[State, Plan]]:
        return []

    def plan(self, state: State) -> Plan:
        """One step asks for the same plan several times, and with a system it is dear."""
        for known, found in self.plans[-1:]:
            same = known.iterate is state.iterate and known.hessian is state.hessian
            if same and (known.penalty, sqp.move_limit(known)) == (state.penalty, sqp.move_limit(state)):
                return found
        self.plans[:] = [(state, sqp.plan(self.coordinates, state))]
        return self.plans[0][1]

    def instance(self, design: Floats, controls: Controls) -> Instance:
        """That of a large truss is kept, for its factor."""
        key = design.tobytes(), controls.sensitivities, controls.held
        instance = self.kept.get(key) or Instance(self.problem, design, self.meter, *key[1:])
        if self.problem.large:
            self.kept.clear()
            self.kept[key] = instance
        return instance

    def survey(self, design: Floats, controls: Controls) -> Survey:
        instance = self.instance(design, controls)
        if not (self.surveys and self.surveys[0].instance is instance):
            self.surveys.clear()  # first, so that two are never in memory
            self.surveys.append(survey(instance))
        return self.surveys[0]


def analysed(work: Work, design: Floats, controls: Controls) -> Iterate:
    """The full analysis, which needs no earlier one."""
    instance = work.instance(design, controls)
    points = form.analyse(instance, replace(controls.road, refit=False))
    return _exactly(Tracks.of(instance, points, EPSILON), controls)


def surveyed(work: Work, design: Floats, controls: Controls) -> Iterate | None:
    """A first look at a costly model. One analysis at the origin predicts every side, and few are then searched."""
    instance = work.instance(design, controls)
    if instance.cheap.all() or not len(work.problem.randomness.axes):
        return None
    origin = form.at_origin(instance, np.arange(len(instance.horizon)))
    points = predict(instance, origin, *form.bearings(origin), np.full(len(origin), LOOSEST))
    tracks = Tracks.of(instance, points, LOOSEST)
    tracks = replace(tracks, indices=replace(tracks.indices, error=np.full(len(points), FIRST_ERROR)))
    pressing = tracks.due(controls)
    controls = controls.with_modes(dict.fromkeys(work.problem.limit_states.names, Mode.WATCHED))
    controls = controls.with_exact(tracks.names(pressing))
    tracks = tracks.searched(tracks.wanted(controls), work.epsilon, controls)
    return iterate(tracks, margins_at(instance), work.epsilon, controls)


def sketched(work: Work, design: Floats, controls: Controls) -> Iterate:
    """The first iterate of a run without searches, from the tangent planes at the origin."""
    instance, which = work.instance(design, controls), np.arange(len(work.problem.horizon))
    if controls.is_crude(work.problem):
        return iterate(Tracks(instance, *characteristic(instance, which)), margins_at(instance), EPSILON, controls)
    points, indices = tangent_planes(instance, form.at_origin(instance, which))
    tracks = Tracks(instance, points, indices.outdated()).searched(which >= 0, work.epsilon, controls)
    return iterate(tracks, margins_at(instance), work.epsilon, controls)


def followed(work: Work, last: Iterate, design: Floats, controls: Controls) -> Iterate:
    """The rows of `last` at a design, which may be its own."""
    tracks, constraints = Tracks(work.instance(design, controls), last.points, last.indices), work.problem.constraints
    moved = not np.array_equal(design, last.design)
    if controls.refit and moved:
        tracks = tracks.predicted(controls)
    rows = last.conditions.take(len(last.points) + np.arange(len(last.margins)))
    tight = ~(last.margins.least(design) > NEAR / BETA_UNIT * rows.unit) | rows.equality
    controls = controls.with_back(tracks.names(tracks.due(controls)) + constraints.owners(np.flatnonzero(tight)))
    wanted = tracks.wanted(controls)
    tracks = tracks.searched(wanted, work.epsilon, controls)
    estimable = last.margins.valid & np.isfinite(last.margins.gradient).all(axis=1)
    resting = np.flatnonzero(~controls.are(Mode.EXACT, constraints) & estimable)
    margins = margins_at(tracks.instance).replaced(resting, last.margins.take(resting))
    return iterate(tracks, margins, work.epsilon if moved or wanted.any() else last.epsilon, controls, last)


def estimated(work: Work, last: Iterate, design: Floats, controls: Controls) -> Iterate:
    """The rows of `last` at another design, without any search."""
    tracks = Tracks(work.instance(design, controls), last.points, last.indices)
    return iterate(tracks, margins_at(tracks.instance), last.epsilon, controls, last)


def corrected(work: Work, here: Iterate, trial: Iterate) -> Iterate | None:
    """If a trial has found wanting what was only estimated here: the same design, with that searched."""
    misled = (trial.conditions.shortfall > 0) & trial.fresh & ~here.fresh
    if not misled.any():
        return None
    problem, (searched, plain, _) = work.problem, np.split(misled, np.cumsum([len(here.points), len(here.margins)]))
    names = problem.limit_states.owners(here.points.which[searched]) + problem.constraints.owners(np.flatnonzero(plain))
    here = replace(here, indices=here.indices.outdated(searched), margins=here.margins.outdated(plain))
    return followed(work, here, here.design, here.controls.with_back(names))


def confirmed(work: Work, last: Iterate, controls: Controls) -> Iterate:
    """Every side at the same design, whatever its mode: searched, then doubted. New design points join the rows."""
    instance, doubted = work.instance(last.design, controls), False
    tracks = Tracks(instance, last.points, last.indices.outdated(controls.held != last.controls.held))
    plain = replace(controls, methods={}, strategy="roi")
    if work.problem.large:
        return _shortlist_confirmed(work, tracks, controls, plain)
    while True:  # each round may show that a side matters more than it seemed to
        epsilon = _final_epsilon(tracks) if controls.screen_sides else EPSILON
        if (wanted := ~tracks.fresh | (tracks.indices.epsilon > epsilon)).any():
            tracks = tracks.searched(wanted, epsilon, plain)
        elif doubted:
            return _exactly(Tracks.of(instance, tracks.points, EPSILON), controls, last)
        else:
            points, doubted = form.confirm(instance, tracks.points), True
            same = (points.u == tracks.points.u[points.which]).all(axis=1)
            tracks = Tracks.of(instance, points, np.where(same, tracks.indices.epsilon[points.which], EPSILON))


def _shortlist_confirmed(work: Work, tracks: Tracks, controls: Controls, plain: Controls) -> Iterate:
    """The rows become those that an analysis would search, and those that have been searched here already.

    Where the indices alone do not say which rows matter, all stay.
    """
    problem, which = work.problem, tracks.points.which
    surveyed, named = work.survey(tracks.instance.design, controls), controls.insisted(problem.limit_states)
    kept = shortlist.Shortlist(surveyed).required(named)[which] | (np.bincount(which)[which] > 1)
    kept |= tracks.fresh | problem.systemic | controls.is_crude(problem)
    tracks = tracks.searched(kept & (~tracks.fresh | (tracks.indices.epsilon > EPSILON)), EPSILON, plain)
    points, estimates = shortlist.analysed(surveyed, tracks.points.take(kept), named)
    return replace(_exactly(Tracks.of(tracks.instance, points, EPSILON), controls), estimates=estimates)


def challenged(work: Work, last: Iterate, controls: Controls) -> Iterate:
    """With the design points to which the engineer's starts lead."""
    instance, items = work.instance(last.design, controls), work.problem.limit_states
    points, indices = last.points, last.indices
    for name, values in controls.starts.items():
        own = points.take(items.owner[points.which] == items.number[name])
        subset = Subset(instance, np.unique(own.which))
        starts = np.tile(point_at(instance, values), (len(subset.chosen), 1))
        more = subset.outward(extended(subset, subset.inward(own.in_order()), np.arange(len(starts)), starts))
        new = Tracks.of(instance, more.take(np.arange(len(own), len(more))), EPSILON).corrected(controls)
        points, indices = points.join(new.points), indices.join(new.indices)
    return iterate(Tracks(instance, points, indices), last.margins, last.epsilon, replace(controls, starts={}))


def _final_epsilon(tracks: Tracks) -> Floats:
    """Loose for a side that does not govern. An index errs by about ε², so one that is reported keeps its digits."""
    outrun, spare = tracks.beta - tracks.lowest, tracks.beta - tracks.floor
    return np.select([outrun > 2 * _FAR, outrun > _FAR, spare > _FAR], [1.0, 0.5, 10 * EPSILON], EPSILON)


def _exactly(tracks: Tracks, controls: Controls, last: Iterate | None = None) -> Iterate:
    return iterate(tracks.corrected(controls), margins_at(tracks.instance), EPSILON, controls, last)


def margins_at(instance: Instance) -> Anchors:
    return Anchors.at(instance.design, instance.constraints.margin, instance.constraints.gradient, 0.0)
