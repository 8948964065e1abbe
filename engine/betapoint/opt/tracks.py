"""The design points as a run follows them from design to design: some by searches, the others by estimates."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from betapoint.arrays import Floats, Ints, Mask
from betapoint.opt import approximations, one_level
from betapoint.opt.anchors import Anchors
from betapoint.opt.controls import LOOSEST, Controls, Mode
from betapoint.opt.coordinates import Coordinates
from betapoint.problem.instance import Instance
from betapoint.rel import form
from betapoint.rel.limit_states import DesignPoints, Outcome
from betapoint.rel.refit import predict

NEAR = 0.2  # a watched index comes back when it may be within this of its target
_EXPIRY = 0.7  # or, if it is a strategy that watches it, when the design has moved this far: a size has doubled
_PROMINENT, _VAGUE = 25, 0.4  # the lowest so many are searched when their prediction may be off by this
_ERROR_GROWTH = 0.1  # of a prediction, for each unit by which the design's move could change the index


@dataclass(frozen=True)
class Tracks:
    """At the instance's design. There is a row for each side, and then one for each further design point."""

    instance: Instance
    points: DesignPoints
    indices: Anchors

    @classmethod
    def of(cls, instance: Instance, points: DesignPoints, epsilon: float | Floats) -> "Tracks":
        """From points of this very design. A surface beyond the horizon is estimated by its tangent plane there."""
        plane = points.plane
        value = np.where(
            ~points.found & (plane > points.beta) & (points.sign > 0) & np.isfinite(plane), plane, points.beta
        )
        return cls(instance, points, Anchors.at(instance.design, value, instance.dbeta(points), epsilon))

    @property
    def fresh(self) -> Mask:
        return self.indices.are_at(self.instance.design)

    @cached_property
    def floor(self) -> Floats:
        return self.instance.problem.floors(self.points.which, self.beta)

    @cached_property
    def current(self) -> DesignPoints:
        """The points with their indices as estimated here, where one may have come in from beyond the horizon."""
        points, estimate = self.points, self.indices.estimate(self.instance.design)
        within = self.estimable & ~points.found & (estimate < points.beta)
        beta = np.where(points.found | within, estimate, points.beta)
        return replace(points, beta=beta, outcome=np.where(within, Outcome.FOUND, points.outcome))

    @property
    def beta(self) -> Floats:
        return self.current.beta

    @cached_property
    def lowest(self) -> Floats:
        """The index of each row's limit state."""
        owner = self.instance.series[self.points.which]
        lowest = np.full(len(self.instance.problem.limit_states.items), np.inf)
        np.fmin.at(lowest, owner, self.beta)
        return lowest[owner]

    @cached_property
    def estimable(self) -> Mask:
        points = self.points
        sloped = points.found & np.isfinite(self.indices.gradient).all(axis=1)
        beyond = points.answered & ~points.found & (points.sign > 0)
        return (sloped | beyond) & self.indices.valid & ~self.instance.certain[points.which]

    @cached_property
    def _vague(self) -> Mask:
        """Predictions that may be far off, of the limit states that an engineer looks at first."""
        return (self.indices.error > _VAGUE) & (self.beta <= np.unique(self.lowest)[:_PROMINENT].max(initial=-np.inf))

    def names(self, rows: Mask) -> list[str]:
        return self.instance.problem.limit_states.owners(self.points.which[rows])

    def due(self, controls: Controls) -> Mask:
        """The rows that a watch can no longer answer for.

        A strategy's watch is wary. The engineer's ends only on the estimate itself, with a fall counted half as much
        again, so that it never seems to end for no reason.
        """
        indices, chosen, floor = self.indices, self._chosen(controls), self.floor + NEAR
        estimate = indices.estimate(self.instance.design)
        plainly = estimate - 0.5 * np.maximum(0, indices.value - estimate) < floor
        warily = (indices.least(self.instance.design) < floor) | self._expired | self._vague
        return np.where(chosen, plainly, warily) | (indices.valid & ~self.estimable)

    def wanted(self, controls: Controls) -> Mask:
        """The rows to be searched. One that cannot be estimated is searched in every mode but Off."""
        exact, off = (controls.are(mode, self.instance.problem.limit_states) for mode in (Mode.EXACT, Mode.OFF))
        wanted = exact[self.points.which]
        if controls.screen_sides:
            wanted &= self.due(controls) | (self.beta <= self.lowest + NEAR)
        return (wanted | (~self.estimable & ~off[self.points.which])) & ~self.fresh

    def searched(self, wanted: Mask, epsilon: float | Floats, controls: Controls) -> "Tracks":
        """Each row by its method."""
        instance, tracks = self.instance, self
        if controls.is_crude(instance.problem):
            rows = np.flatnonzero(wanted)
            return self.with_rows(
                rows, Tracks(instance, *approximations.characteristic(instance, self.points.which[rows]))
            )
        for method, approximate in (("mvfo", approximations.mean_value), ("mmv", approximations.one_step)):
            chosen = (
                wanted & controls.by(method, instance.problem.limit_states)[self.points.which] & self.points.answered
            )
            if len(rows := np.flatnonzero(chosen & ~instance.certain[self.points.which])):
                points, indices = approximate(instance, self.points.take(rows))
                sound = np.isfinite(indices.value + indices.gradient.sum(axis=1))
                tracks = tracks.with_rows(rows[sound], Tracks(instance, points.take(sound), indices.take(sound)))
                wanted = wanted & ~np.isin(np.arange(len(wanted)), rows[sound])
        if not len(rows := np.flatnonzero(wanted)):
            return tracks
        if controls.one_level:
            points, residuals = one_level.advance(instance, self.points.take(rows), self.indices.take(rows), controls)
            return tracks.with_rows(rows, Tracks.of(instance, points, residuals).corrected(controls))
        epsilon = np.broadcast_to(epsilon, len(wanted))[rows]
        # From the origin, all the points of one side would come to the same place.
        reuse = controls.reuse_points | (np.bincount(self.points.which)[self.points.which[rows]] > 1)
        found = Tracks.of(
            instance, form.follow(instance, self.points.take(rows), epsilon, reuse, controls.road), epsilon
        )
        return tracks.with_rows(rows, found.corrected(controls))

    def corrected(self, controls: Controls) -> "Tracks":
        """With SORM's index where that is the method. Its gradient stays FORM's: the correction changes slowly."""
        chosen = controls.by("sorm", self.instance.problem.limit_states)[self.points.which] & self.points.found
        if not chosen.any():
            return self
        shift = approximations.second_order(self.instance, self.points, chosen)
        return replace(self, indices=replace(self.indices, value=self.indices.value + shift, shift=shift))

    def with_rows(self, rows: Ints, new: "Tracks") -> "Tracks":
        return Tracks(self.instance, self.points.replaced(rows, new.points), self.indices.replaced(rows, new.indices))

    def resting(self, controls: Controls) -> Mask:
        """The rows that a response model may answer for. A mode that the engineer has chosen keeps its linear one."""
        items = self.instance.problem.limit_states
        plain = (items.labelled & ~items.called(controls.methods))[self.points.which]
        return self.estimable & plain & ~self._chosen(controls)

    def predicted(self, controls: Controls) -> "Tracks":
        """With the resting rows moved along on the response model, which errs far less than a linear estimate does."""
        instance, indices, swing = self.instance, self.indices, self.indices.swing(self.instance.design)
        slight = 0.1 * np.fmax(NEAR, indices.value - self.floor if instance.problem.large else 0.0)
        resting = self.resting(controls) & ~(indices.value < self.floor + NEAR) & ((swing > slight) | self._expired)
        if not len(rows := np.flatnonzero(resting)):
            return self
        old = self.points.take(rows)
        new = Tracks.of(instance, predict(instance, old, old.sign, old.scale, np.full(len(rows), LOOSEST)), LOOSEST)
        error = indices.error[rows] + _ERROR_GROWTH * np.clip(swing[rows], 1e-3, instance.horizon[old.which])
        kept = new.points.answered
        resting[rows[kept]] = False  # the others have lost their way, and must be searched
        indices = indices.replaced(rows[kept], replace(new.indices, error=error).take(kept)).outdated(resting)
        return Tracks(instance, self.points.replaced(rows[kept], new.points.take(kept)), indices)

    @cached_property
    def _expired(self) -> Mask:
        return Coordinates(self.instance.problem.design).distance(self.indices.design, self.instance.design) > _EXPIRY

    def _chosen(self, controls: Controls) -> Mask:
        """The rows that the engineer has set aside."""
        return self.instance.problem.limit_states.called(controls.pinned & controls.modes.keys())[self.points.which]
