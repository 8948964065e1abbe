"""How a run ends: the final check, and the verdict."""

from dataclasses import replace
from itertools import compress

import numpy as np

from betapoint.model.errors import listed
from betapoint.opt.conflict import conflict, in_words
from betapoint.opt.controls import Mode
from betapoint.opt.descent import is_optimal, usable
from betapoint.opt.evaluation import Work, confirmed, followed
from betapoint.opt.prices import prices
from betapoint.opt.state import Check, Conflict, State, Status
from betapoint.problem.results import CONSTRAINT_TOLERANCE, Assessment

NEARLY = 100  # times the tolerance: close enough, where the indices' own noise hides any further gain


def missed(work: Work, state: State) -> list[str]:
    """What the optimiser is to meet and does not. A deterministic design does not aim at the targets."""
    if not state.controls.is_crude(work.problem):
        return state.iterate.assessment.unmet
    rows = state.iterate.conditions
    return list(
        dict.fromkeys(compress(state.iterate.owners(work.problem), rows.shortfall > CONSTRAINT_TOLERANCE * rows.unit))
    )


def ended(work: Work, state: State, believed: Assessment | None = None) -> State:
    """Nothing more can be done under these controls. What the final check brings back may yet give the run a way on."""
    controls, state = state.controls, final_check(work, state, believed)
    if is_optimal(work, state, NEARLY):
        return optimal(work, state)
    if controls.held or controls.methods != controls.exact_methods or set(controls.modes.values()) - {Mode.WATCHED}:
        return state
    answered = state.iterate.assessment.converged or controls.is_crude(work.problem)
    if not (usable(work, state.iterate) and answered and missed(work, state)):
        return stalled(work, state)
    found = conflict(work, state.iterate)
    return replace(state, status=Status.INFEASIBLE, message=in_words(found), conflict=found)


def optimal(work: Work, state: State) -> State:
    """Of a checked state that no step improves."""
    at = state.iterate
    if at.aims and at.aims.factors[1].any() and at.aims.system(at.aims.beta)[0] < 0 and not at.controls.resigned:
        # Its Pf was taken for steeper than it is, to lead the run to a safe design. There is none that pays.
        return replace(state, iterate=followed(work, at, at.design, replace(at.controls, resigned=True)))
    state = concluded(work, state, "is optimal")
    return state if state.status == Status.STALLED else replace(state, prices=prices(work, state))


def judged(work: Work, state: State) -> State:
    """The engineer has fixed every variable, so there is only the check left."""
    state, space = final_check(work, state), work.problem.design
    if state.iterate.assessment.converged and (unmet := missed(work, state)):
        found = Conflict(tuple(unmet), (), (), space.names)
        return replace(state, status=Status.INFEASIBLE, message=in_words(found), conflict=found)
    return concluded(work, state, "is fixed by hand")


def final_check(work: Work, state: State, believed: Assessment | None = None) -> State:
    """Every side of every limit state, exactly, with all that was set aside brought back."""
    at, was = state.iterate, state.controls
    controls = replace(was, modes={}, held=frozenset(), methods=was.exact_methods)
    if work.problem.large:  # what was set aside returns to the survey, unless it turns out to need a search
        at = confirmed(work, at, replace(controls, pinned=was.pinned - was.modes.keys()))
        was = replace(was, pinned=was.pinned.intersection(it.name for it in at.assessment.results))
    elif state.doubted and not was.held:
        at = followed(work, at, at.design, controls)
    else:
        at = confirmed(work, at, controls)
    # An estimate that has had its turn does not get another by rule, or a run could go round for ever.
    spent = {it.name for it in at.assessment.results if not it.met or was.mode(it.name) == Mode.LINEAR}
    controls = replace(controls, pinned=was.pinned | (spent & was.modes.keys()))
    check = Check(
        believed or state.iterate.assessment,
        was.modes,
        was.held,
        bool(was.held or state.controls.pinned & was.modes.keys() or was.methods != was.exact_methods),
    )
    return replace(
        state, iterate=replace(at, controls=controls), doubted=True, check=check, record=state.record.after_check()
    )


def concluded(work: Work, state: State, merit: str) -> State:
    """`merit` says what the design is."""
    if missed(work, state) or not state.iterate.assessment.converged:
        return stalled(work, state)
    if state.controls.is_crude(work.problem):
        merit += " at characteristic values"
    if unmet := state.iterate.assessment.unmet:
        message = f"the design {merit}, but misses {listed(unmet)}; another strategy goes on from it to the targets"
        return replace(state, status=Status.STOPPED, message=message)
    removed = sorted(state.controls.edits.removed)
    without = f", without {listed(removed)}, removed by hand" if removed else ""
    return replace(state, status=Status.CONVERGED, message=f"the design {merit} and passed the final check{without}")


def stalled(work: Work, state: State) -> State:
    at, failed = state.iterate, [result for result in state.iterate.assessment.limit_states if not result.converged]
    if at.controls.is_crude(work.problem) and (undefined := np.isnan(at.conditions.value)).any():
        names = listed(list(dict.fromkeys(compress(at.owners(work.problem), undefined))))
        message = f"{names} cannot be evaluated at characteristic values; a smaller eta may keep the variables in range"
    elif failed:
        message = f"there is no index for {listed([result.name for result in failed])}: {failed[0].fault}"
    elif not np.isfinite(np.vstack([at.gradient, at.conditions.gradient])).all():
        message = "the objective or a requirement has no finite slope at this design; try another start"
    else:
        cause = "a formula may have a kink here"
        if len(at.points) > len(np.unique(at.points.which)):
            cause = "a further design point may come and go here, or a formula have a kink"
        message = f"no step improves this design, yet it is not shown to be optimal; {cause}"
    return replace(state, status=Status.STALLED, message=message)
