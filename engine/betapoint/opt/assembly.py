"""Making an iterate: the rows that the limit states, the constraints and the aims give the optimiser."""

from dataclasses import replace

import numpy as np

from betapoint.arrays import Floats, Ints, Mask, norm
from betapoint.methods.modes import are_modes
from betapoint.opt.aims import aims
from betapoint.opt.anchors import Anchors
from betapoint.opt.controls import LOOSEST, Controls, Mode
from betapoint.opt.iterate import BETA_UNIT, Conditions, Iterate
from betapoint.opt.tracks import Tracks
from betapoint.problem.instance import Instance
from betapoint.problem.results import Basis, assess, sizes, totals
from betapoint.rel.form import EPSILON
from betapoint.rel.nesting import SAFE, nested

_CLEARANCE = 2e-5  # g = 0 is failure, so a limit state without scatter is kept this far, relatively, from it


@np.errstate(all="ignore")
def iterate(
    tracks: Tracks, margins: Anchors, epsilon: float, controls: Controls, last: Iterate | None = None
) -> Iterate:
    """Every side and every known design point is a row of its own, since the lowest of them has kinks."""
    instance, points, indices = tracks.instance, tracks.points, tracks.indices
    design, limit_states, items = instance.design, instance.problem.limit_states, instance.problem.constraints
    current, crude = tracks.current, controls.is_crude(instance.problem)
    values = instance.constraints.with_margin(margins.estimate(design), margins.gradient)
    off = controls.are(Mode.OFF, limit_states)[points.which], controls.are(Mode.OFF, items)
    deterministic = Conditions(
        np.where(off[1], np.inf, values.margin),
        np.where(off[1][:, None], 0.0, values.gradient),
        np.where(items.labelled, 1.0, sizes(values, instance.problem.design.scales(design))),
        np.array([side.equality for side in items.sides], dtype=bool) & ~off[1],
        np.full((len(items.sides), 2), np.nan),
    )
    if crude:
        reliability, beta, dbeta = _characteristic(instance, points.which, off[0]), current.beta, indices.gradient
    else:
        reliability, beta, dbeta = _reliability(tracks, off[0])
    estimated = ~indices.are_at(design) | bool(controls.held) | (controls.one_level & (indices.epsilon > LOOSEST))
    rough = np.append(indices.epsilon, margins.epsilon) > EPSILON
    kinds = [np.append(*off), np.append(estimated, ~margins.are_at(design)), rough]
    basis = np.select(kinds, [Basis.NONE, Basis.ESTIMATE, Basis.ROUGH], Basis.EXACT)
    assessment = assess(instance, current, indices.gradient, values, basis, indices.shift)
    cost, gradient = instance.cost or (0.0, np.zeros(len(design)))
    conditions = reliability.join(deterministic)
    result = Iterate(assessment, cost, gradient, points, indices, margins, conditions, epsilon, controls)
    if not (instance.economy and (instance.economy.systemic or instance.economy.has_budget)):
        return result
    if crude:
        beta = np.where(are_modes(limit_states, current) & ~off[0], beta, np.inf)
    return _aimed(instance, result, beta, dbeta, Basis(min(basis[: len(points)].max(initial=0), Basis.ESTIMATE)), last)


def _aimed(instance: Instance, at: Iterate, beta: Floats, dbeta: Floats, basis: Basis, last: Iterate | None) -> Iterate:
    economy, alpha, crude = instance.economy, np.nan_to_num(at.points.alpha), at.controls.is_crude(instance.problem)
    assert economy
    system = nested(beta if economy.systemic else np.zeros(0), alpha, last.aims.system if last and last.aims else None)
    found = aims(instance, beta, dbeta, system, resigned=at.controls.resigned, crude=crude)
    index = system(beta)[0] if economy.systemic else None
    if index is not None and any(it.beyond and (it.beta or 0.0) < 0 for it in at.assessment.limit_states):
        index = min(index, -SAFE)
    assessment = replace(at.assessment, totals=totals(instance, index if at.assessment.converged else None, basis))
    values, gradients = found.here()
    if np.isnan(found.beta).any():
        values[0] = np.nan
    budget = (
        abs(instance.amounts[0][2]) or float(np.abs(at.gradient) @ instance.problem.design.scales(at.design)) or 1.0
    )
    units = np.array([budget if key == "budget" else BETA_UNIT for key in economy.limits])
    limits = Conditions(values[1:], gradients[1:], units, np.zeros(len(units), bool), np.full((len(units), 2), np.nan))
    conditions = at.conditions.join(limits)
    return replace(
        at, assessment=assessment, objective=float(values[0]), gradient=gradients[0], conditions=conditions, aims=found
    )


def _reliability(tracks: Tracks, off: Mask) -> tuple[Conditions, Floats, Floats]:
    """The rows, and each point's index and gradient as a mode of the system: ∞ if it is none."""
    instance, points, problem = tracks.instance, tracks.current, tracks.instance.problem
    target, certain = problem.targets[points.which], instance.certain[points.which]
    beta, gradient, unit = points.beta.copy(), tracks.indices.gradient.copy(), np.full(len(points), BETA_UNIT)
    fallback = np.full((len(points), 2), np.nan)

    # A search that got lost far beyond the target does not stop the run; the final check has the last word on it.
    clear = np.minimum(norm(points.u), norm(points.crossing))
    silent = ~points.found & (points.sign > 0) & (points.answered | (clear > tracks.floor + 1))
    # Where the origin fails, only the nearest safe point counts.
    silent |= (points.sign < 0) & ~np.isin(np.arange(len(points)), points.nearest())
    silent = (silent & ~certain) | np.isnan(tracks.floor) | problem.limit_states.whole[points.which] | off

    # Where it fails with no safe point in reach there is no index, but the origin's tangent plane shows the way out.
    if len(lost := np.flatnonzero(~points.found & (points.sign < 0) & ~silent & ~certain)):
        origin = instance.linearise(points.which[lost], np.zeros(points.u[lost].shape))
        slope = np.where(origin.slope > 0, origin.slope, np.abs(origin.g))  # with no plane, g itself shows it
        beta[lost], fallback[lost] = (
            origin.g / slope - problem.horizon[origin.which],
            np.column_stack([origin.g, slope]),
        )
        gradient[lost] = instance.joint.by_design(origin.u, origin.partials) / slope[:, None]

    beta[silent | certain] = np.inf
    value = beta - target
    if len(plain := np.flatnonzero(certain & ~silent)):
        values = instance.limit_states_at_means(points.which[plain])
        unit[plain] = np.where(
            problem.limit_states.labelled[points.which[plain]],
            1.0,
            sizes(values, problem.design.scales(instance.design)),
        )
        value[plain], gradient[plain] = values.margin - _CLEARANCE * unit[plain], values.gradient

    silent |= np.isnan(target) & ~certain
    value[silent], fallback[silent] = np.inf, np.nan
    rows = Conditions(value, np.where(silent[:, None], 0.0, gradient), unit, np.zeros(len(points), bool), fallback)
    return rows, beta, gradient


def _characteristic(instance: Instance, which: Ints, off: Mask) -> Conditions:
    """The margins at characteristic values. A limit state that is only reported stays so, unless all are."""
    problem, values = instance.problem, instance.at_characteristic(which)[0]
    states, reported = problem.limit_states, np.isnan(problem.targets)
    silent = (states.whole | (reported & ~reported.all() & (not problem.systemic)))[which] | off
    unit = np.where(states.labelled[which], 1.0, sizes(values, problem.design.scales(instance.design)))
    value = values.margin - _CLEARANCE * unit * instance.certain[which]
    return Conditions(
        np.where(silent, np.inf, value),
        np.where(silent[:, None], 0.0, values.gradient),
        unit,
        np.zeros(len(which), dtype=bool),
        np.full((len(which), 2), np.nan),
    )
