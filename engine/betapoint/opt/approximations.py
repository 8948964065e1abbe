"""The methods other than FORM by which a limit state can take part in an optimisation."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from betapoint.arrays import Floats, Ints, Mask
from betapoint.model.errors import InputError
from betapoint.opt.anchors import Anchors
from betapoint.problem.instance import Instance
from betapoint.rel.form import EPSILON, bearings
from betapoint.rel.limit_states import DesignPoints, Linearisation, Outcome
from betapoint.rel.sorm import NotApplicable, breitung, curvatures

_UNKNOWN_ERROR = 1e-9  # marks a value as an estimate, with no allowance for it


def second_order(instance: Instance, points: DesignPoints, chosen: Mask) -> Floats:
    """What Breitung's formula adds to each chosen index; nothing where it does not apply."""
    shift = np.zeros(len(points))
    for row in np.flatnonzero(chosen):
        with suppress(NotApplicable):
            shift[row] = (
                breitung(points.beta[row], curvatures(instance, points.take(np.array([row])))) - points.beta[row]
            )
    return shift


def one_step(instance: Instance, last: DesignPoints) -> tuple[DesignPoints, Anchors]:
    """MMV: one call, at the design point of the last iteration's tangent plane."""
    at = instance.linearise(last.which, np.where(last.found[:, None], last.beta[:, None] * last.alpha, last.u))
    points, indices = tangent_planes(instance, at)
    return replace(points, scale=last.scale, crossing=last.crossing), indices


def characteristic(instance: Instance, which: Ints) -> tuple[DesignPoints, Anchors]:
    """From the calls that a deterministic design makes anyway."""
    return tangent_planes(instance, instance.at_characteristic(which)[1])


def tangent_planes(instance: Instance, at: Linearisation) -> tuple[DesignPoints, Anchors]:
    """Each surface taken for its tangent plane."""
    plane, horizon = at.plane, instance.horizon[at.which]
    outcome = np.where(
        np.isnan(plane), Outcome.FAILED, np.where(np.abs(plane) < horizon, Outcome.FOUND, Outcome.BEYOND)
    )
    points = DesignPoints(
        **vars(at),
        outcome=outcome,
        beta=np.clip(plane, -horizon, horizon),
        sign=np.where(plane > 0, 1.0, -1.0),
        scale=bearings(at)[1],
        crossing=np.full(at.u.shape, np.inf),
    )
    return points, _estimates(instance, np.where(plane > -horizon, plane, np.nan), instance.dbeta(at))


def mean_value(instance: Instance, last: DesignPoints) -> tuple[DesignPoints, Anchors]:
    """MVFO. Its slopes need second derivatives of g, so they are taken by differences."""
    space, design = instance.problem.design, instance.design
    beta, gradient = instance.mean_value(last.which)[0], np.zeros((len(last), len(design)))
    for index in np.flatnonzero(space.free):
        step = 1e-7 * (abs(design[index]) or min(1.0, space.upper[index] - space.lower[index]))
        step *= 1 if design[index] + step <= space.upper[index] else -1
        try:
            moved = instance.at(design + step * (np.arange(len(design)) == index))
            gradient[:, index] = (moved.mean_value(last.which)[0] - beta) / step
        except InputError:
            gradient[:, index] = np.nan
    return last, _estimates(instance, np.where(last.found | (last.sign > 0), beta, np.nan), gradient)


def _estimates(instance: Instance, beta: Floats, gradient: Floats) -> Anchors:
    return replace(Anchors.at(instance.design, beta, gradient, EPSILON), error=np.full(len(beta), _UNKNOWN_ERROR))
