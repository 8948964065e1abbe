"""Carrying a state over to changed controls, and to the changed problem that they may bring."""

from dataclasses import replace

import numpy as np

from betapoint.arrays import Floats
from betapoint.opt import sqp
from betapoint.opt.controls import Controls
from betapoint.opt.evaluation import Work, analysed, challenged, followed
from betapoint.opt.record import Record
from betapoint.opt.shortlisting import screened, shortlisted
from betapoint.opt.state import State
from betapoint.problem.problem import Problem


def chosen_design(problem: Problem, design: Floats, controls: Controls) -> Floats:
    """With the values that the engineer has set, and within bounds that may have changed."""
    space, variables = problem.design, problem.project.design
    exempt = [variable.fixed and name not in controls.edits.bounds for name, variable in variables.items()]
    values = np.array([controls.design.get(name, value) for name, value in zip(space.names, design, strict=True)])
    return np.where(exempt, values, np.clip(values, space.lower, space.upper))


def adopt(work: Work, old: Problem, state: State, controls: Controls) -> State:
    """The state, which is one of the `old` problem, as one of the work's. Only what has changed is searched again."""
    steered = replace(controls, modes={}) != replace(state.controls, modes={})
    state = _carried(work, old, state, replace(controls, starts={}))
    if work.problem.large and steered:
        at = screened(
            work, replace(state.iterate, controls=replace(state.controls, starts=controls.starts), estimates=None)
        )
        state = replace(state, iterate=at, doubted=False)
    if not controls.starts:
        return state
    return replace(
        state, iterate=challenged(work, state.iterate, replace(state.controls, starts=controls.starts)), record=Record()
    )


def _carried(work: Work, old: Problem, state: State, controls: Controls) -> State:
    new, last, was = work.problem, state.iterate, state.controls
    design, controls = chosen_design(new, last.design, controls), replace(controls, design={})
    recast = controls.is_crude(new) != was.is_crude(old)
    edited, moved = controls.edits != was.edits or recast, not np.array_equal(design, last.design)
    controls = replace(controls, resigned=was.resigned and not edited)
    if edited or moved or (controls.held, controls.methods) != (was.held, was.methods):
        state = replace(state, selection=None)
    if edited or moved or (controls.held, controls.pinned, controls.epsilon) != (was.held, was.pinned, was.epsilon):
        state = replace(state, record=Record())  # earlier designs are no measure
    if not (edited or moved) and (controls.modes, controls.held, controls.methods) == (
        was.modes,
        was.held,
        was.methods,
    ):
        return replace(state, iterate=replace(last, controls=controls))
    if edited and _layout(old, was) != _layout(new, controls):
        current, doubted = (shortlisted if new.large else analysed)(work, design, controls), not new.large
    else:
        remodelled = (controls.edits.constants, controls.held, controls.methods) != (
            was.edits.constants,
            was.held,
            was.methods,
        )
        remodelled |= recast or (controls.edits.gamma, controls.edits.eta) != (was.edits.gamma, was.edits.eta)
        if remodelled:
            last = replace(last, indices=last.indices.outdated(), margins=last.margins.outdated())
        current, doubted = followed(work, last, design, controls), state.doubted and not (moved or remodelled)
    state = replace(state, iterate=current, doubted=doubted)
    if edited or moved:
        hessian = sqp.first_hessian(work.coordinates, current)
        same = not (moved or recast) and controls.edits.objective == was.edits.objective
        if same and np.array_equal([old.design.lower, old.design.upper], [new.design.lower, new.design.upper]):
            both = old.design.free & new.design.free
            here, there = both[new.design.free], both[old.design.free]
            hessian[np.ix_(here, here)] = state.hessian[np.ix_(there, there)]
        scale = state.cost_scale if same or not (old.systemic or new.systemic) else float(np.trace(hessian))
        state = replace(state, hessian=hessian, penalty=0.0, move_limit=sqp.FIRST_MOVE_LIMIT, cost_scale=scale)
    return state


def _layout(problem: Problem, controls: Controls) -> tuple[object, ...]:
    """What the rows and columns of a state stand for."""
    rows = [(item.entry, item.name, len(item.sides)) for item in problem.items]
    return rows, problem.randomness.axes.tolist(), controls.edits.limit_states, controls.edits.constraints
