"""Moving the design: the line search, and what is tried where it finds nothing."""

from dataclasses import replace
from itertools import product

import numpy as np

from betapoint.arrays import Floats, dot, norm
from betapoint.model.errors import InputError
from betapoint.opt import sqp
from betapoint.opt.evaluation import Work, confirmed, corrected, followed
from betapoint.opt.iterate import Iterate
from betapoint.opt.shortlisting import carried, screened
from betapoint.opt.state import State
from betapoint.rel.search import generic_direction

_TRIALS = 12
_NUDGED_AXES = 4


def usable(work: Work, at: Iterate) -> bool:
    return bool(np.isfinite(at.objective)) and sqp.linear_model(work.coordinates, at, 1.0).usable


def is_optimal(work: Work, state: State, slack: float = 1.0) -> bool:
    tolerance = slack * state.controls.tolerance
    return usable(work, state.iterate) and sqp.is_optimal(work.plan(state), state, tolerance)


def doubted(work: Work, state: State) -> State:
    """With every design point searched and doubted. The modes stay as they are."""
    return (
        state if state.doubted else replace(state, iterate=confirmed(work, state.iterate, state.controls), doubted=True)
    )


def move(work: Work, state: State, *, restoring: bool = False) -> State | None:
    """Plans a step and shortens it until the merit falls; None if it never does."""
    plan = sqp.plan(work.coordinates, state, restoring=True) if restoring else work.plan(state)
    before, promise, length = plan.merit(state.iterate), plan.promise, float(np.abs(plan.step).max())
    if not promise > 0 or sqp.is_hopeless(plan, state):
        return None
    fraction, jumped = 1.0, False
    for _ in range(_TRIALS):
        trial = _trial(work, state.iterate, fraction * plan.step)
        fall = before - plan.merit(trial) if trial else -np.inf
        if trial and fall >= 0.01 * fraction * promise - plan.noise:
            break
        if trial and (better := corrected(work, state.iterate, trial)) and usable(work, better):
            state = replace(state, iterate=better)  # a shorter step would only creep up to what the plan did not see
            return move(work, state, restoring=restoring) or state
        jumped |= trial is not None and _has_jumped(state.iterate, trial)
        # To the minimum of the parabola through the merit's value, slope and new value.
        fraction *= float(np.clip(0.5 * fraction * promise / (fraction * promise - fall), 0.25, 0.5))
        if fraction * length < 1e-9:
            return None
    else:
        return None
    limit, arrived = sqp.move_limit(state), carried(work, state.iterate, trial)
    moved = replace(
        state,
        iterate=arrived,
        hessian=sqp.learnt_hessian(work.coordinates, state.hessian, plan, trial),
        penalty=plan.penalty,
        move_limit=min(limit, max(2 * fraction * length, limit / 4)) if fraction < 1 else max(limit, 2 * length),
        doubted=False,
        record=state.record.after_step(length, arrived.objective, arrived.violation),
    )
    # A design point that spoilt a longer step may be here too. Unknown, it is a cliff that the run would creep up to.
    return doubted(work, moved) if jumped else moved


def nudge(work: Work, state: State) -> State | None:
    """Where the gradients are zero or undefined, tries a few moves in no special direction."""
    here, direction = state.iterate, generic_direction(len(work.coordinates.top))
    ways = np.abs(direction), direction, *np.eye(len(direction))[:_NUDGED_AXES]
    for length, way in product((0.05, -0.05, 1.0, -1.0), ways):
        if trial := _trial(work, here, length * way):
            before, after = (norm(each.seen_from(here)[1]) for each in (here, trial))
            gain = here.objective - trial.objective
            cheaper = max(before, after) <= sqp.FEASIBLE and gain > 1e-9 * abs(here.objective)
            if not usable(work, here) or cheaper or (before > sqp.FEASIBLE and after < (1 - 1e-6) * before):
                hessian = sqp.first_hessian(work.coordinates, trial)
                return replace(state, iterate=screened(work, trial), hessian=hessian, doubted=False)
    return None


def _has_jumped(here: Iterate, trial: Iterate) -> bool:
    """Whether a search fell short of its target at another design point than the one that it was following."""
    old, new = here.points, trial.points
    short = trial.conditions.value[: len(new)] < 0
    if trial.aims:  # every likely mode counts
        short |= trial.aims.beta < trial.aims.beta.min(initial=np.inf) + 1
    short &= here.indices.are_at(here.design)
    return bool((short & old.found & new.found & (dot(old.alpha, new.alpha) < 0.7)).any())


def _trial(work: Work, here: Iterate, step: Floats) -> Iterate | None:
    """None where the model makes no sense, such as a truss that the step has turned into a mechanism."""
    try:
        trial = followed(work, here, work.coordinates.moved(here.design, step), here.controls)
    except InputError:
        return None
    return trial if usable(work, trial) else None
