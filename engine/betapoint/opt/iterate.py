"""One design as the optimiser sees it: a cost, and rows c(d) ≥ 0 or c(d) = 0 with their gradients."""

from dataclasses import dataclass, replace

import numpy as np

from betapoint.arrays import Floats, Mask, Rows, norm
from betapoint.opt.anchors import Anchors
from betapoint.opt.controls import Controls, Mode
from betapoint.opt.tracks import Tracks
from betapoint.problem.instance import Instance
from betapoint.problem.results import Assessment, Basis, assess, sizes
from betapoint.rel.form import EPSILON
from betapoint.rel.limit_states import DesignPoints

BETA_UNIT = 10.0  # a shortfall of this much in β weighs like a constraint that is violated by 100 %
_CLEARANCE = 2e-5  # g = 0 is failure, so a limit state without scatter is kept this far, relatively, from it


@dataclass(frozen=True)
class Conditions(Rows):
    value: Floats  # +∞ where a row says nothing at this design; NaN where it is unknown
    gradient: Floats
    unit: Floats  # what a violation is relative to
    equality: Mask
    fallback: Floats  # g and |∇g| at the origin, in two columns, where the value rests on them; elsewhere NaN

    def seen_from(self, other: "Conditions") -> Floats:
        """Relative shortfalls by the other design's yardsticks. By its own, a row could hide all its progress."""
        gained = other.value + (self.fallback[:, 0] - other.fallback[:, 0]) / other.fallback[:, 1]
        return replace(self, value=np.where(np.isnan(gained), self.value, gained)).shortfall / other.unit

    @property
    def shortfall(self) -> Floats:
        return np.where(self.equality, np.abs(self.value), np.maximum(0, -self.value))


@dataclass(frozen=True)
class Iterate:
    assessment: Assessment
    cost_gradient: Floats
    points: DesignPoints  # each from the design at which it was last searched
    indices: Anchors  # a row for each of the points
    margins: Anchors  # a row for each side of a constraint
    conditions: Conditions  # the rows of both
    epsilon: float  # of the searches
    controls: Controls  # in force here

    @property
    def design(self) -> Floats:
        return self.assessment.design

    @property
    def cost(self) -> float:
        return self.assessment.cost or 0.0

    @property
    def fresh(self) -> Mask:
        """For each condition, whether it has been evaluated at this design."""
        return np.append(self.indices.are_at(self.design), self.margins.are_at(self.design))

    @property
    def violation(self) -> float:
        return float((self.conditions.shortfall / self.conditions.unit).max(initial=0))


@np.errstate(all="ignore")
def iterate(tracks: Tracks, margins: Anchors, epsilon: float, controls: Controls) -> Iterate:
    """Every side and every known design point is a row of its own, since the lowest of them has kinks."""
    instance, points, indices = tracks.instance, tracks.points, tracks.indices
    design, limit_states, items = instance.design, instance.problem.limit_states, instance.problem.constraints
    current = tracks.current
    values = instance.constraints.with_margin(margins.estimate(design), margins.gradient)
    off = controls.are(Mode.OFF, limit_states)[points.which], controls.are(Mode.OFF, items)
    deterministic = Conditions(
        np.where(off[1], np.inf, values.margin),
        np.where(off[1][:, None], 0.0, values.gradient),
        np.where(items.labelled, 1.0, sizes(values, design)),
        np.array([side.equality for side in items.sides], dtype=bool) & ~off[1],
        np.full((len(items.sides), 2), np.nan),
    )
    conditions = _reliability(instance, current, indices.gradient, off[0]).join(deterministic)
    estimated = np.append(~indices.are_at(design) | bool(controls.held), ~margins.are_at(design))
    rough = np.append(indices.epsilon, margins.epsilon) > EPSILON
    basis = np.select([np.append(*off), estimated, rough], [Basis.NONE, Basis.ESTIMATE, Basis.ROUGH], Basis.EXACT)
    assessment = assess(instance, current, indices.gradient, values, basis, indices.shift)
    cost_gradient = instance.cost[1] if instance.cost else np.zeros(len(design))
    return Iterate(assessment, cost_gradient, points, indices, margins, conditions, epsilon, controls)


def _reliability(instance: Instance, points: DesignPoints, dbeta: Floats, off: Mask) -> Conditions:
    problem = instance.problem
    target, certain = problem.targets[points.which], instance.certain[points.which]
    value, gradient, unit = points.beta - target, dbeta.copy(), np.full(len(points), BETA_UNIT)
    fallback = np.full((len(points), 2), np.nan)

    # A search that got lost far beyond the target does not stop the run; the final check has the last word on it.
    clear = np.minimum(norm(points.u), norm(points.crossing))
    silent = ~points.found & (points.sign > 0) & (points.answered | (clear > target + 1))
    # Where the origin fails, only the nearest safe point counts.
    silent |= (points.sign < 0) & ~np.isin(np.arange(len(points)), points.nearest())
    silent = (silent & ~certain) | np.isnan(target) | problem.limit_states.whole[points.which] | off

    # Where it fails with no safe point in reach there is no index, but the origin's tangent plane shows the way out.
    if len(lost := np.flatnonzero(~points.found & (points.sign < 0) & ~silent & ~certain)):
        origin = instance.linearise(points.which[lost], np.zeros(points.u[lost].shape))
        value[lost] = origin.g / origin.slope - problem.horizon[origin.which] - target[lost]
        gradient[lost], fallback[lost] = instance.dbeta(origin), np.column_stack([origin.g, origin.slope])

    if len(plain := np.flatnonzero(certain & ~silent)):
        values = instance.limit_states_at_means(points.which[plain])
        unit[plain] = np.where(problem.limit_states.labelled[points.which[plain]], 1.0, sizes(values, instance.design))
        value[plain], gradient[plain] = values.margin - _CLEARANCE * unit[plain], values.gradient

    value[silent], gradient[silent] = np.inf, 0.0
    return Conditions(value, gradient, unit, np.zeros(len(points), dtype=bool), fallback)
