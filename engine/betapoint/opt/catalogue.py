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
from betapoint.opt.observation import observed
from betapoint.opt.record import Record
from betapoint.opt.selection import Selection
from betapoint.opt.shortlisting import screened
from betapoint.opt.sieve import Sieve
from betapoint.opt.state import Conflict, State, Status
from betapoint.problem.meter import Calls
from betapoint.rel.form import EPSILON
from betapoint.wording import counted

_PER_STEP = 40
_ADAPTING_STEPS = 30


def begun(work: Work, state: State) -> State:
    """If the run has ended at a continuous design, feasible or not, it goes on to the catalogues."""
    at, space = state.iterate, work.problem.design
    if state.status == Status.RUNNING or not space.discrete.any() or not usable(work, at):
        return state
    scale = max(abs(at.objective), float(np.abs(np.nan_to_num(at.plain_gradient * at.design)).sum())) or 1.0
    selection = Selection(*observed(work, at, scale, first=True), scale)
    if not (selection.tangents.column == 0).any():
        stalled = replace(state, status=Status.STALLED, message="the catalogues cannot be searched from this design")
        return state if missed(work, state) else stalled
    message = f"{state.message if missed(work, state) else 'this is the continuous optimum'}; the catalogues come next"
    return replace(state, status=Status.RUNNING, message=message, selection=selection)


def search(work: Work, state: State) -> State:
    """Ends early with a better design. Until there is one, the state keeps the design that it has."""
    work, selection = replace(work, epsilon=EPSILON), state.selection
    candidates = Candidates(work.problem.design, Sieve(work, state.iterate))
    assert selection
    for _ in range(_PER_STEP):
        work.meter.add(Calls())  # a chance to cancel
        selection, design = candidates.next(selection)
        if design is None:
            return _ended(work, replace(state, selection=selection))
        found = _tried(work, state, design)
        feasible = found is not None and found.violation <= sqp.FEASIBLE and usable(work, found)
        better = bool(found and feasible and (selection.best is None or found.objective < state.iterate.objective))
        selection = _after(work, selection, design, found, best=better)
        if found and better:
            state = replace(state, iterate=found, doubted=False)
            break
    return replace(state, selection=selection, message=f"searching the catalogues, {_progress(selection)}")


def _after(work: Work, selection: Selection, design: Floats, found: Iterate | None, *, best: bool) -> Selection:
    return selection.after(design, observed(work, found, selection.scale) if found else None, best=best)


def _tried(work: Work, state: State, design: Floats) -> Iterate | None:
    """With the variables that have no catalogue optimised for it. A linear estimate would not last over such steps."""
    was, space = state.controls, work.problem.design
    work = replace(work, moving=space.free & ~space.discrete)
    controls = was.with_exact(name for name, mode in was.modes.items() if mode == Mode.LINEAR)
    try:
        at = followed(work, state.iterate, design, replace(controls, strategy="roi") if was.one_level else controls)
        at = screened(work, at) if at.violation <= sqp.FEASIBLE or len(work.coordinates.top) else at
    except InputError:
        return None
    if len(work.coordinates.top):
        hessian, limit = sqp.first_hessian(work.coordinates, at), sqp.FIRST_MOVE_LIMIT
        state = replace(
            state, iterate=at, hessian=hessian, penalty=0.0, move_limit=limit, record=Record(), doubted=False
        )
        for _ in range(_ADAPTING_STEPS):
            if not usable(work, at) or is_optimal(work, state) or not (moved := move(work, state)):
                break
            state, at = moved, moved.iterate
    return replace(at, controls=replace(at.controls, strategy=was.strategy))


def _ended(work: Work, state: State) -> State:
    selection = state.selection
    assert selection
    if selection.best is None:
        return _without_any(work, state, selection)
    state = final_check(work, state)
    if not state.iterate.violation <= 10 * sqp.FEASIBLE or missed(work, state):
        at = state.iterate
        return replace(state, selection=_after(work, selection.without_best(), at.design, at, best=False))
    return _chosen(work, state, selection)


def _chosen(work: Work, state: State, selection: Selection) -> State:
    found = "in the catalogues" if selection.exhausted else "that the search of the catalogues has found"
    state = concluded(work, state, f"is the best {found}")
    return replace(state, prices=(), message=f"{state.message}; {_progress(selection)}{_caveat(selection)}")


def _without_any(work: Work, state: State, selection: Selection) -> State:
    """The report is of the combination that came nearest."""
    tried, space = selection.tried, work.problem.design
    design = tried.design[0].copy()
    for index in np.flatnonzero(space.discrete):
        design[index] = space.catalogues[index].nearest(design[index])
    if selection.count:
        design = tried.design[1 + np.nan_to_num(np.fmin.reduce(tried.values[1:, 1:], axis=1), nan=-np.inf).argmax()]
    if found := _tried(work, state, design):
        state = final_check(work, replace(state, iterate=found, doubted=False))
        if usable(work, state.iterate) and not missed(work, state):  # by less than the final check allows
            return _chosen(work, state, selection)
    unmet = tuple(missed(work, state))
    message = f"nothing in the catalogues meets every requirement ({_progress(selection)}{_caveat(selection)})"
    message += f"; the nearest misses {listed(unmet, 8)}" if unmet else ""
    return replace(
        state, status=Status.INFEASIBLE, message=message, conflict=Conflict(unmet, (), (), ()) if unmet else None
    )


def _progress(selection: Selection) -> str:
    return f"{counted(selection.count, 'combination')} tried"


def _caveat(selection: Selection) -> str:
    return "" if selection.exhausted else ", and there were too many to rule out all others"
