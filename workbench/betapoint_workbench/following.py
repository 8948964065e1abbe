"""Whether a steering script can be followed from the middle of a run."""

from betapoint.model.errors import InputError
from betapoint.opt.intervention import Intervention
from betapoint.opt.state import State
from betapoint.problem.problem import Problem
from betapoint.runs.driver import can_go_on
from betapoint.runs.script import Script


def check_onward(script: Script, problem: Problem, state: State) -> None:
    """Raises bad input."""
    number = state.number
    script.check(problem, state.controls, number)
    if past := [each for each in script.at if each < number]:
        raise InputError(f"at iteration {min(past)}", f"lies before iteration {number}; go back there first")
    if script.at and not can_go_on(state, script.at.get(number, Intervention())):
        raise InputError(f"at iteration {min(script.at)}", f"the run has ended at iteration {number}")
