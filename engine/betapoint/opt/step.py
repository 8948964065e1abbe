"""`start` and `step`: pure functions from which the window, the command line and scripts all get the same digits."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from betapoint.arrays import Floats
from betapoint.model.errors import InputError
from betapoint.model.outside import NotAllowed
from betapoint.opt import catalogue, sqp
from betapoint.opt.adoption import adopt, chosen_design
from betapoint.opt.controls import LOOSEST, Controls, Mode, adaptive_epsilon
from betapoint.opt.descent import doubted, is_optimal, move, nudge, usable
from betapoint.opt.ending import NEARLY, ended, final_check, judged, missed, optimal, stalled
from betapoint.opt.evaluation import Work, analysed, estimated, sketched, surveyed
from betapoint.opt.iterate import Iterate
from betapoint.opt.shortlisting import screened, shortlisted, thinned
from betapoint.opt.state import State, Status
from betapoint.opt.widening import informed, widened
from betapoint.problem.meter import Meter, Watcher
from betapoint.problem.problem import Problem
from betapoint.problem.results import Assessment
from betapoint.rel.form import EPSILON

_FUTILE = 30  # upsets, after which each final check will only undo the run again
_WANDERING = 15  # iterations of the one-level form


def check_optimisable(problem: Problem) -> None:
    """Refuses a project that gives the optimiser nothing to do."""
    project = problem.project
    if not problem.design.free.any():
        raise InputError("design", "there is no free design variable, so nothing to optimise")
    if project.objective is None:
        raise InputError("objective", "is missing, so there is nothing to minimise")
    if project.objective.goal == "max_reliability" and not (
        problem.limit_states.items and len(problem.randomness.axes)
    ):
        raise InputError("objective.goal", "max_reliability needs a limit state and a random variable")
    problem.design.check_start()


def check_adoptable(problem: Problem, state: State, controls: Controls) -> None:
    """Refuses controls under which the model makes no sense at the state's design, such as a negative spread."""
    edited = problem.edited(controls.edits)
    instance = Work(edited, Meter(), EPSILON).instance(chosen_design(edited, state.iterate.design, controls), controls)
    with suppress(NotAllowed):  # the window's own process runs no model; the step will tell
        _ = instance.cost, instance.constraints


@np.errstate(all="ignore")
def start(problem: Problem, controls: Controls, watcher: Watcher | None = None) -> State:
    """Iteration 0: the starting design, analysed."""
    work, design = Work(problem, Meter(watcher=watcher), controls.epsilon or LOOSEST), problem.design.start
    work, controls = informed(work, controls)
    problem = work.problem
    survey = _first_look(work, design, controls)
    first = survey or analysed(work, design, controls)
    hessian, limit = sqp.first_hessian(work.coordinates, first), sqp.FIRST_MOVE_LIMIT
    trend, scale = np.full(len(problem.limit_states.items), np.nan), float(np.trace(hessian))
    state = State(
        0, first, hessian, 0.0, limit, limit, design, trend, scale, work.meter.calls, first.epsilon, not survey
    )
    return replace(_planned(work, state), next_move=limit) if problem.design.free.any() else state


def _first_look(work: Work, design: Floats, controls: Controls) -> Iterate | None:
    """Where less than the full analysis will do."""
    if work.problem.large:
        return shortlisted(work, design, controls)
    if controls.is_crude(work.problem) or (controls.one_level and len(work.problem.randomness.axes) > 0):
        return sketched(work, design, controls)
    return surveyed(work, design, controls) if controls.refit else None


@np.errstate(all="ignore")
def step(problem: Problem, state: State, controls: Controls, watcher: Watcher | None = None) -> State:
    """The next iteration. One that ends the run includes the final check. `problem` is the file's, without edits."""
    check_optimisable(problem)
    work, new = _adopted(problem, state, controls, watcher)
    if not work.problem.design.free.any():
        new = judged(work, new)
    elif new.selection:
        new = catalogue.search(work, new)
    elif np.array_equal(new.iterate.design, state.iterate.design):  # else the engineer has made this iteration's move
        new = catalogue.begun(work, _advance(work, new))
    work, new = widened(work, _calmed(new))
    if work.problem.large and not new.iterate.estimates:
        new = replace(new, iterate=screened(work, new.iterate), doubted=False)
    watched = (name for name, mode in controls.modes.items() if mode == Mode.WATCHED)
    modes = new.check.modes if new.check else new.controls.modes
    return replace(
        _planned(work, new),
        number=state.number + 1,
        trend=_trend(state.iterate, new.iterate),
        returned=tuple(name for name in watched if name not in modes),
        calls=work.meter.calls,
        epsilon=work.epsilon,
    )


@np.errstate(all="ignore")
def examine(problem: Problem, state: State, controls: Controls, watcher: Watcher | None = None) -> State:
    """The final check of a state, or of the design that the controls set. It is a side look: no step starts from it."""
    work, new = _adopted(problem, state, controls, watcher)
    return replace(widened(work, final_check(work, new))[1], calls=work.meter.calls)


@np.errstate(all="ignore")
def forecast(problem: Problem, state: State, values: Mapping[str, float]) -> Assessment:
    """At other values of design variables, with every index from its gradient: a survey's estimates have none."""
    edited, controls = problem.edited(state.controls.edits), replace(state.controls, modes={})
    pairs = zip(edited.design.names, state.iterate.design, strict=True)
    design = np.array([values.get(name, value) for name, value in pairs])
    return estimated(Work(edited, Meter(), EPSILON), state.iterate, design, controls).assessment


def _adopted(problem: Problem, state: State, controls: Controls, watcher: Watcher | None) -> tuple[Work, State]:
    edited = problem.edited(controls.edits)
    moved = not np.array_equal(chosen_design(edited, state.iterate.design, controls), state.iterate.design)
    epsilon = controls.epsilon or (EPSILON if moved else adaptive_epsilon(state.next_move))
    work = Work(edited, Meter(state.calls, watcher), epsilon)
    state = replace(state, status=Status.RUNNING, message="", check=None, conflict=None, prices=(), unproved=False)
    return work, adopt(work, problem.edited(state.controls.edits), state, controls)


def _calmed(state: State) -> State:
    """A run that loose searches keep from ending has them tightened."""
    controls, record = state.controls, state.record
    if record.noisy:
        epsilon = None if (controls.epsilon or 0.0) > EPSILON else controls.epsilon
        controls = replace(controls, epsilon=epsilon, methods=controls.exact_methods)
    if controls.one_level and (record.noisy or record.setbacks > 1 or state.number == _WANDERING):
        controls = replace(controls, epsilon=controls.epsilon or EPSILON)
    return state if controls is state.controls else replace(state, iterate=replace(state.iterate, controls=controls))


def _planned(work: Work, state: State) -> State:
    if state.status != Status.RUNNING or state.selection or not usable(work, state.iterate):
        return replace(state, next_design=state.iterate.design)
    planned = work.plan(state).step
    design = work.coordinates.moved(state.iterate.design, planned)
    return replace(state, next_move=float(np.abs(planned).max()), next_design=design)


def _trend(before: Iterate, after: Iterate) -> Floats:
    if list(before.names) == list(after.names):
        return after.betas - before.betas
    earlier = dict(zip(before.names, before.betas.tolist(), strict=True))
    return after.betas - np.array([earlier.get(name, np.nan) for name in after.names])


def _advance(work: Work, state: State) -> State:
    if work.problem.large and state.doubted and (fewer := thinned(work, state.iterate)) is not state.iterate:
        state = replace(state, iterate=fewer, doubted=False)
    if not usable(work, state.iterate):
        return (None if state.record.noisy else nudge(work, state)) or ended(work, state)
    if not is_optimal(work, state):
        state = move(work, state) or _second_thoughts(work, state)
    elif state.number == 0:  # no descent has led here, so it could as well be a maximum
        state = nudge(work, state) or state
    if state.status == Status.RUNNING and not state.check and is_optimal(work, state):
        state = final_check(work, state)
        if is_optimal(work, state, NEARLY):
            return optimal(work, state)
        if state.record.upsets > _FUTILE:
            return stalled(work, state)
    return state


def _second_thoughts(work: Work, state: State) -> State:
    """No step was found. Before the run ends for that, doubt the indices, the Hessian and the aim, in that order."""
    believed, state = state.iterate.assessment, doubted(work, state)
    if not usable(work, state.iterate) or is_optimal(work, state, NEARLY):
        return ended(work, state, believed)
    work = replace(work, epsilon=min(work.epsilon, EPSILON))
    fresh = replace(
        state, hessian=sqp.first_hessian(work.coordinates, state.iterate), penalty=0.0, move_limit=sqp.FIRST_MOVE_LIMIT
    )
    moved = move(work, fresh)
    if not moved and state.iterate.violation > sqp.FEASIBLE and missed(work, state):
        moved = move(work, fresh, restoring=True) or nudge(work, fresh)
    return moved or ended(work, state, believed)
