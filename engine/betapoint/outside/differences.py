"""A model's derivatives: its own where it gives them, and else central differences."""

from typing import NamedTuple

import numpy as np

from betapoint.arrays import Floats, Mask
from betapoint.outside.runner import Runner
from betapoint.parallel.executor import Watch

_AGREEMENT = 0.01  # of the output's greatest change over any input's step
_ROUNDING = 1e-6  # of the output: it may have been printed with few digits


class Stencil(NamedTuple):
    """Each is (points, inputs). Where the ends coincide, no derivative is needed."""

    centre: Floats
    below: Floats
    above: Floats


@np.errstate(all="ignore")
def linearised(run: Runner, stencil: Stencil, watch: Watch) -> tuple[Floats, Floats]:
    """The outputs, (points, outputs), and their derivatives, (points, outputs, inputs)."""
    memory, moving = run.memory, stencil.above > stencil.below
    if memory.silent:  # the differences will be needed, and one large batch keeps more workers busy than two small
        run(np.vstack([stencil.centre, *_neighbours(stencil, moving)]), watch)
    results = run(stencil.centre, watch)
    values, given = results[..., 0], results[..., 1:]
    needed = moving[:, None] & ~np.isnan(values)[..., None]
    stated = needed & ~np.isnan(given)
    memory.silent = bool(needed.any() and not stated.any())
    doubted = _first_of_each(stated, memory.audited)
    wanted = np.asarray((needed & ~stated).any(axis=1)) | (moving & np.asarray(doubted.any(axis=(1, 2)))[:, None])
    down, up = np.full((2, *given.shape), np.nan)  # the slopes on either side
    if wanted.any():
        point, column = np.nonzero(wanted)
        ends = np.split(run(np.vstack(_neighbours(stencil, wanted)), watch)[..., 0], 2)
        for slopes, end, place in zip((down, up), ends, (stencil.below, stencil.above), strict=True):
            slopes[point, :, column] = (end - values[point]) / (place - stencil.centre)[point, column, None]
    if doubted.any():
        _audit(run, stencil, results, np.where(doubted, given, np.nan), down, up)
        memory.audited |= set(map(tuple, np.argwhere(doubted)[:, 1:].tolist()))
    # At a bound, or where the model is undefined beyond, one side must do.
    central = np.where(np.isnan(down), up, np.where(np.isnan(up), down, (down + up) / 2))
    return values, np.where(needed, np.where(stated, given, central), 0.0)


def _neighbours(stencil: Stencil, wanted: Mask) -> list[Floats]:
    point, column = np.nonzero(wanted)
    own = column[:, None] == np.arange(wanted.shape[1])
    return [np.where(own, end[point], stencil.centre[point]) for end in (stencil.below, stencil.above)]


def _first_of_each(stated: Mask, audited: set[tuple[int, int]]) -> Mask:
    """Of each derivative that has not been checked, the first point that has it."""
    first = stated & (stated.cumsum(axis=0) == 1)
    for output, column in audited:
        first[:, output, column] = False
    return first


def _audit(run: Runner, stencil: Stencil, results: Floats, given: Floats, down: Floats, up: Floats) -> None:
    """A wrong gradient leads a search to a wrong point, where it converges like any other.

    A derivative must lie between the slopes on either side, which lets a kink pass.
    """
    step = ((stencil.above - stencil.below) / 2)[:, None]
    greatest = np.nan_to_num(np.fmax(np.abs(down), np.abs(up)) * step).max(axis=2, keepdims=True)
    allowed = (_AGREEMENT * greatest + _ROUNDING * np.abs(results[..., :1])) / step
    least, most = np.fmin(down, up), np.fmax(down, up)
    allowed += most - least  # at an inflection both slopes err to one side
    for point, output, column in np.argwhere((given < least - allowed) | (given > most + allowed))[:1]:
        at, model = (point, output, column), run.model
        cause = (
            f"gives {given[at]:.6g} as the derivative of {model.outputs[output]} by {model.inputs[column]}, but its "
            f"own values give {(least[at] + most[at]) / 2:.6g}; correct it, or leave it out"
        )
        raise run.failure(cause, stencil.centre[point])
