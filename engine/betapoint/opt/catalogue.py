"""From a continuous optimum to the best design that the catalogues offer. A step tries several combinations."""

from dataclasses import replace

import numpy as np

from betapoint.arrays import Floats
from betapoint.model.errors import InputError, listed
from betapoint.opt import sqp
from betapoint.opt.candidates import Candidates
from betapoint.opt.controls import Mode
from betapoint.opt.descent import is_optimal, move, usable
from betapoint.opt.ending import concluded, final_check, missed
from betapoint.opt.evaluation import Work, followed
from betapoint.opt.iterate import Iterate
from betapoint.opt.record import Record
from betapoint.opt.selection import Selection
from betapoint.opt.state import Conflict, State, Status
from betapoint.rel.form import EPSILON
from betapoint.wording import counted

_PER_STEP = 25
_PATIENCE = 400  # combinations without a gain
_ADAPTING_STEPS = 30


def begun(work: Work, state: State) -> State:
    """If the run has ended at a continuous design that the catalogues do not offer, it goes on."""
    feasible = state.status in (Status.CONVERGED, Status.STOPPED) or (
        state.status == Status.STALLED and not missed(work, state)
    )
    if not (feasible and work.problem.design.discrete.any() and usable(work, state.iterate)):
        return state
    message = "this is the continuous optimum; the search of the catalogues comes next"
    return replace(state, status=Status.RUNNING, message=message, selection=Selection.around(state.iterate))


def search(work: Work, state: State) -> State:
    """Ends early with a better design. Until there is one, the state keeps the design that it has."""
    work, selection = replace(work, epsilon=EPSILON), state.selection
    assert selection
    for _ in range(_PER_STEP):
        selection, design = _next(work, selection) if selection.idle < _PATIENCE else (selection, None)
        if design is None:
            return _ended(work, replace(state, selection=selection))
        found = _tried(work, state, design)
        feasible = found is not None and found.violation <= sqp.FEASIBLE and usable(work, found)
        better = bool(found and feasible and (selection.best is None or found.objective < state.iterate.objective))
        selection = selection.after(design, found, best=better)
        if found and better:
            state = replace(
                state,
                iterate=replace(found, controls=replace(found.controls, strategy=state.controls.strategy)),
                doubted=False,
            )
            break
    return replace(state, selection=selection, message=f"searching the catalogues, {_progress(selection)}")


def _next(work: Work, selection: Selection) -> tuple[Selection, Floats | None]:
    """Until one design is feasible, a growing margin is asked for: a long search then has something to show."""
    candidates = Candidates(work.problem.design, selection)
    if selection.best is None and not selection.doubting and selection.idle:
        for spare in 0.002 * min(selection.idle, 10) ** 2 * np.array([1, 0.1]):
            if (design := candidates.cheapest(spare=spare)) is not None:
                return selection, design
    if (design := candidates.cheapest()) is not None or selection.doubting:
        return selection, design
    return _next(work, replace(selection, doubting=True))


def _tried(work: Work, state: State, design: Floats) -> Iterate | None:
    """With the variables that have no catalogue optimised for it."""
    controls, space = state.controls, work.problem.design
    controls = controls.with_exact(name for name, mode in controls.modes.items() if mode == Mode.LINEAR)
    try:
        at = followed(
            work, state.iterate, design, replace(controls, strategy="roi") if controls.one_level else controls
        )
    except InputError:
        return None
    if not (rest := space.free & ~space.discrete).any():
        return at
    work = replace(work, moving=rest)
    hessian = sqp.first_hessian(work.coordinates, at)
    state = replace(
        state, iterate=at, hessian=hessian, penalty=0.0, move_limit=sqp.FIRST_MOVE_LIMIT, record=Record(), doubted=False
    )
    for _ in range(_ADAPTING_STEPS):
        if not usable(work, state.iterate) or is_optimal(work, state) or not (moved := move(work, state)):
            break
        state = moved
    return state.iterate


def _ended(work: Work, state: State) -> State:
    selection = state.selection
    assert selection
    if selection.best is None:
        return _without_any(work, state, selection)
    state = final_check(work, state)
    if not state.iterate.violation <= 10 * sqp.FEASIBLE or missed(work, state):
        return replace(state, selection=selection.without_best(state.iterate))
    state = concluded(work, state, "is the best that the search of the catalogues has found")
    return replace(state, prices=(), message=f"{state.message}; {_progress(selection)}{_caveat(selection)}")


def _without_any(work: Work, state: State, selection: Selection) -> State:
    """The report is of the combination that came nearest."""
    tried, space = selection.tried, work.problem.design
    design = tried.design[0].copy()
    for index in np.flatnonzero(space.discrete):
        design[index] = space.catalogues[index].nearest(design[index])
    if selection.count:
        design = tried.design[1 + np.nan_to_num(tried.values[1:, 1:].min(axis=1, initial=0), nan=-np.inf).argmax()]
    if found := _tried(work, state, design):
        at = replace(found, controls=replace(found.controls, strategy=state.controls.strategy))
        state = final_check(work, replace(state, iterate=at, doubted=False))
        if usable(work, state.iterate) and not missed(work, state):
            return replace(state, selection=selection.after(design, state.iterate, best=True))
    unmet = tuple(missed(work, state))
    message = f"no combination from the catalogues meets every requirement{_caveat(selection)}"
    message += f"; the nearest misses {listed(unmet, 8)}" if unmet else ""
    return replace(
        state, status=Status.INFEASIBLE, message=message, conflict=Conflict(unmet, (), (), ()) if unmet else None
    )


def _progress(selection: Selection) -> str:
    return f"{counted(selection.count, 'combination')} tried"


def _caveat(selection: Selection) -> str:
    return f"; the search gave up after {_PATIENCE} without a gain" if selection.idle >= _PATIENCE else ""
