"""A design of a run as a file, of the kind that its name asks for."""

from betapoint.editing.baking import baked, caveat
from betapoint.exchange.inp_writing import inp_text
from betapoint.model.errors import InputError
from betapoint.opt.state import State, Status
from betapoint.problem.problem import Problem
from betapoint.runs.tree import Source


def design_file(suffix: str, source: Source, state: State | None) -> tuple[str, str]:
    """Its text, and what the user should know of it. Without a state, it is the starting design."""
    problem = Problem(source.project)
    controls = state.controls if state else source.controls(problem)
    design = state.iterate.design if state else problem.design.start
    warning = "It is not a converged design. " if state and state.status != Status.CONVERGED else ""
    if suffix.lower() == ".toml":
        return baked(source, controls, design).text, (warning + caveat(controls)).strip()
    if suffix.lower() != ".inp":
        raise InputError("", "a design is written as NAME.toml or NAME.inp")
    if source.project.truss is None:
        raise InputError("truss", "is missing, so there is nothing to write into a deck")
    return inp_text(problem.edited(controls.edits), design), warning.strip()
