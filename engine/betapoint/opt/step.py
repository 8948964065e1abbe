"""`start` and `step`: pure functions from which the window, the command line and scripts all get the same digits."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from betapoint.arrays import Floats, dot, norm
from betapoint.model.errors import InputError, shorten
from betapoint.opt import sqp
from betapoint.opt.coordinates import Coordinates
from betapoint.opt.iterate import Iterate, iterate
from betapoint.opt.state import Controls, State, Status
from betapoint.opt.strategies import Strategy
from betapoint.problem.instance import Instance
from betapoint.problem.meter import Meter, Watcher
from betapoint.problem.problem import Problem
from betapoint.rel import form
from betapoint.rel.search import generic_direction

_TRIALS = 12
_NEARLY = 100  # times the tolerance: close enough, where the indices' own noise hides any further gain
_LONGEST_MOVE = 1.5
_NUDGED_AXES = 4


def check_optimisable(problem: Problem) -> None:
    """Refuses a project that gives the optimiser nothing to do, or asks for more than it would deliver."""
    project = problem.project
    if not problem.design.free.any():
        raise InputError("design", "there is no free design variable, so nothing to optimise")
    if project.objective is None:
        raise InputError("objective", "is missing, so there is nothing to minimise")
    unsupported = [
        f"objective.{key}"
        for key in ("budget", "failure_cost", "system_pf")
        if vars(project.objective)[key] is not None
    ]
    unsupported += [f"design.{name}.catalogue" for name, variable in project.design.items() if variable.catalogue]
    if unsupported:
        raise InputError(unsupported[0], "this version can analyse such a project but not optimise it")
    problem.design.check_start()


@np.errstate(all="ignore")
def start(problem: Problem, watcher: Watcher | None = None) -> State:
    """Iteration 0: the starting design, fully analysed. It is the same under every strategy."""
    meter = Meter(watcher=watcher)
    instance = Instance(problem, problem.design.start, meter)
    first = iterate(instance, form.analyse(instance), form.EPSILON)
    hessian = sqp.first_hessian(Coordinates(problem.design), first)
    scale = float(np.trace(hessian))
    return State(0, first, hessian, 0.0, sqp.FIRST_MOVE_LIMIT, sqp.FIRST_MOVE_LIMIT, scale, meter.calls, checked=True)


@np.errstate(all="ignore")
def step(problem: Problem, state: State, controls: Controls, watcher: Watcher | None = None) -> State:
    """The next iteration. One that ends the run includes the final check."""
    check_optimisable(problem)
    work = _Work(problem, Coordinates(problem.design), controls, Meter(state.calls, watcher))
    state = _advance(work, replace(state, number=state.number + 1, status=Status.RUNNING, message=""))
    if state.status == Status.RUNNING and work.usable(state.iterate):
        state = replace(state, next_move=float(np.abs(sqp.plan(work.coordinates, state).step).max()))
    if state.status == Status.RUNNING and state.number >= controls.max_iterations:
        state = _stopped(work, state)
    return replace(state, calls=work.meter.calls)


def run(problem: Problem, strategy: Strategy, controls: Controls, watcher: Watcher | None = None) -> Iterator[State]:
    """Every state of an unattended run."""
    check_optimisable(problem)
    state = start(problem, watcher)
    if controls.max_iterations == 0:
        state = replace(state, status=Status.STOPPED, message="no iteration was allowed")
    yield state
    while state.status == Status.RUNNING:
        state = step(problem, state, strategy.propose(state, controls), watcher)
        yield state


@dataclass(frozen=True)
class _Work:
    problem: Problem
    coordinates: Coordinates
    controls: Controls
    meter: Meter

    def instance(self, design: Floats) -> Instance:
        return Instance(self.problem, design, self.meter, self.controls.sensitivities)

    def usable(self, at: Iterate) -> bool:
        return sqp.linear_model(self.coordinates, at, 1.0).usable

    def is_optimal(self, state: State, slack: float = 1.0) -> bool:
        tolerance = slack * self.controls.tolerance
        return self.usable(state.iterate) and sqp.is_optimal(sqp.plan(self.coordinates, state), state, tolerance)


def _advance(work: _Work, state: State) -> State:
    if not work.usable(state.iterate):
        return _nudged(work, state) or _stalled(state)
    if not work.is_optimal(state):
        state = _move(work, state) or _second_thoughts(work, state)
    elif state.number == 1:  # no descent has led here, so it could as well be a maximum
        state = _nudged(work, state) or state
    if state.status == Status.RUNNING and work.is_optimal(state):
        state = _final_check(work, state)
        if work.is_optimal(state, _NEARLY):
            return _concluded(state)
    return state


def _move(work: _Work, state: State, *, restoring: bool = False) -> State | None:
    """Plans a step and shortens it until the merit falls; None if it never does."""
    plan = sqp.plan(work.coordinates, state, restoring=restoring)
    before, promise, length = plan.merit(state.iterate), plan.promise, float(np.abs(plan.step).max())
    if not promise > 0 or sqp.is_hopeless(plan, state):
        return None
    fraction, jumped = 1.0, False
    for _ in range(_TRIALS):
        trial = _trial(work, state.iterate, fraction * plan.step)
        fall = before - plan.merit(trial) if trial else -np.inf
        if trial and fall >= 0.01 * fraction * promise - plan.noise:
            break
        jumped |= trial is not None and _has_jumped(state.iterate, trial)
        # To the minimum of the parabola through the merit's value, slope and new value.
        fraction *= float(np.clip(0.5 * fraction * promise / (fraction * promise - fall), 0.25, 0.5))
        if fraction * length < 1e-9:
            return None
    else:
        return None
    if fraction < 1:
        move_limit = min(state.move_limit, max(2 * fraction * length, state.move_limit / 4))
    else:
        move_limit = min(max(state.move_limit, 2 * length), _LONGEST_MOVE)
    moved = replace(
        state,
        iterate=trial,
        hessian=sqp.learnt_hessian(work.coordinates, state.hessian, plan, trial),
        penalty=plan.penalty,
        move_limit=move_limit,
        checked=False,
    )
    # A design point that spoilt a longer step may be here too. Unknown, it is a cliff that the run would creep up to.
    return _final_check(work, moved) if jumped else moved


def _has_jumped(here: Iterate, trial: Iterate) -> bool:
    """Whether a search fell short of its target at another design point than the one that it was following."""
    old, new = here.points, trial.points
    short = trial.conditions.value[: len(new)] < 0
    return bool((short & old.found & new.found & (dot(old.alpha, new.alpha) < 0.7)).any())


def _trial(work: _Work, here: Iterate, move: Floats) -> Iterate | None:
    """None where the model makes no sense, such as a truss that the step has turned into a mechanism."""
    controls = work.controls
    try:
        instance = work.instance(work.coordinates.moved(here.design, move))
        points = form.follow(instance, here.points, controls.epsilon, reuse=controls.reuse_points)
        trial = iterate(instance, points, controls.epsilon)
    except InputError:
        return None
    return trial if work.usable(trial) else None


def _nudged(work: _Work, state: State) -> State | None:
    """Where the gradients are zero or undefined, tries a few moves in no special direction."""
    here, direction = state.iterate, generic_direction(len(work.coordinates.top))
    ways = np.abs(direction), direction, *np.eye(len(direction))[:_NUDGED_AXES]
    for length, way in product((0.05, -0.05, 1.0, -1.0), ways):
        if trial := _trial(work, here, length * way):
            before, after = (norm(each.conditions.seen_from(here.conditions)) for each in (here, trial))
            cheaper = max(before, after) <= sqp.FEASIBLE and trial.cost < here.cost - 1e-9 * abs(here.cost)
            if not work.usable(here) or cheaper or (before > sqp.FEASIBLE and after < (1 - 1e-6) * before):
                return replace(state, iterate=trial, hessian=sqp.first_hessian(work.coordinates, trial), checked=False)
    return None


def _second_thoughts(work: _Work, state: State) -> State:
    """No step was found. Before the run ends for that, doubt the indices, the Hessian and the aim, in that order."""
    state = _final_check(work, state)
    if not work.usable(state.iterate):
        return _stalled(state)
    if work.is_optimal(state, _NEARLY):
        return _concluded(state)
    work = replace(work, controls=replace(work.controls, epsilon=min(work.controls.epsilon, form.EPSILON)))
    fresh = replace(
        state, hessian=sqp.first_hessian(work.coordinates, state.iterate), penalty=0.0, move_limit=sqp.FIRST_MOVE_LIMIT
    )
    if moved := _move(work, fresh):
        return moved
    if state.iterate.violation <= sqp.FEASIBLE or not state.assessment.unmet:
        return _stalled(state)
    if moved := _move(work, fresh, restoring=True) or _nudged(work, fresh):
        return moved
    if not state.assessment.converged:
        return _stalled(state)
    message = f"no design near this one within the bounds comes closer to meeting {_listed(state.assessment.unmet)}"
    return replace(state, status=Status.INFEASIBLE, message=message)


def _final_check(work: _Work, state: State) -> State:
    """Every side of every limit state, from the origin and from further starts. New design points join the run."""
    if state.checked:
        return state
    instance = work.instance(state.iterate.design)
    points = form.analyse(instance, hints=state.iterate.points)
    return replace(state, iterate=iterate(instance, points, form.EPSILON), checked=True)


def _concluded(state: State) -> State:
    if state.assessment.unmet or not state.assessment.converged:
        return _stalled(state)
    return replace(state, status=Status.CONVERGED, message="the design is optimal and passed the final check")


def _stopped(work: _Work, state: State) -> State:
    message = f"the limit of {work.controls.max_iterations} iterations was reached"
    return replace(_final_check(work, state), status=Status.STOPPED, message=message)


def _stalled(state: State) -> State:
    failed = [result for result in state.assessment.limit_states if not result.converged]
    if failed:
        message = f"there is no index for {_listed([result.name for result in failed])}: {failed[0].fault}"
    elif not np.isfinite(np.vstack([state.iterate.cost_gradient, state.iterate.conditions.gradient])).all():
        message = "the objective or a requirement has no finite slope at this design; try another start"
    else:
        message = "no step improves this design, yet it is not shown to be optimal; a formula may have a kink here"
    return replace(state, status=Status.STALLED, message=message)


def _listed(names: list[str]) -> str:
    more = f" and {len(names) - 4} more" if len(names) > 4 else ""
    return ", ".join(shorten(name) for name in names[:4]) + more
