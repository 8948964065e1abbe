"""Names of axes, with a unit only where it is certain. The file's `units` is free text that names a whole system."""

import re

import numpy as np

from betapoint.problem.geometry import shape
from betapoint_workbench.session import OpenProject

_LENGTHS = {"m", "cm", "mm", "in", "ft"}


def length_unit(opened: OpenProject) -> str | None:
    lengths = [
        word for word in re.split(r"\s*,\s*", opened.project.units.partition(";")[0].strip()) if word in _LENGTHS
    ]
    return lengths[0] if len(lengths) == 1 else None


def cost_unit(opened: OpenProject) -> str:
    """A frame's volume is a length times a moment."""
    length = length_unit(opened)
    return f"{length}³" if length and opened.cost_name == "volume" and not opened.project.frame else ""


def cost_axis(opened: OpenProject) -> str:
    return f"{opened.cost_name} [{unit}]" if (unit := cost_unit(opened)) else opened.cost_name


def design_axis(opened: OpenProject, variables: list[int]) -> str:
    """A variable has the unit of an area or a coordinate if it is one, with no factor between."""
    length, start = length_unit(opened), opened.problem.design.start
    if length and opened.problem.structure:
        truss = shape(opened.problem, start)
        if all(np.isin(start[i], truss.points[opened.influences[i].moved]) for i in variables):
            return f"coordinate [{length}]"
        if all(np.isin(start[i], truss.area[opened.influences[i].sized]) for i in variables):
            return f"area [{length}²]"
    return "value"
