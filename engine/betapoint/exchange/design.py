"""A design of a run as a file, of the kind that its name asks for."""

from betapoint.arrays import Floats
from betapoint.editing.baking import baked, caveat
from betapoint.exchange.inp_writing import inp_text
from betapoint.model.errors import InputError
from betapoint.opt.controls import Controls
from betapoint.problem.problem import Problem
from betapoint.runs.tree import Source


def design_file(suffix: str, source: Source, controls: Controls, design: Floats) -> tuple[str, str]:
    """Its text, and what the user should know of it."""
    if suffix.lower() == ".toml":
        return baked(source, controls, design).text, caveat(controls)
    if suffix.lower() != ".inp":
        raise InputError("", "a design is written as NAME.toml or NAME.inp")
    if source.project.truss is None:
        raise InputError("truss", "is missing, so there is nothing to write into a deck")
    return inp_text(Problem(source.project, edits=controls.edits), design), ""
