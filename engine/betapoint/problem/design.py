"""The design variables as vectors."""

from dataclasses import dataclass

import numpy as np

from betapoint.arrays import Floats, Mask
from betapoint.model.errors import InputError
from betapoint.model.project import Project
from betapoint.model.symbols import Symbols


@dataclass(frozen=True)
class DesignSpace:
    names: tuple[str, ...]
    start: Floats
    lower: Floats
    upper: Floats
    free: Mask

    def sizes(self, design: Floats) -> Floats:
        """What a change is relative to: the value or, for a variable that can be zero, its range."""
        return np.where(((self.lower < 0) & (self.upper > 0)) | (design == 0), self.upper - self.lower, np.abs(design))

    def check_start(self) -> None:
        """Any design may be analysed, but an optimisation must start within the bounds."""
        for name, start, lower, upper, free in zip(*vars(self).values(), strict=True):
            if free and not lower <= start <= upper:
                raise InputError(
                    f"design.{name}", f"the start, {start:g}, lies outside the bounds [{lower:g}, {upper:g}]"
                )


def design_space(project: Project, symbols: Symbols) -> DesignSpace:
    table = np.empty((3, len(project.design)))
    for column, (name, variable) in enumerate(project.design.items()):
        entry = f"design.{name}"
        start = symbols.constant(variable.start, f"{entry}.start")
        lower, upper = (symbols.constant(bound, f"{entry}.bounds") for bound in variable.bounds or (start, start))
        if lower > upper:
            raise InputError(f"{entry}.bounds", f"the lower bound, {lower:g}, is above the upper, {upper:g}")
        for size in variable.catalogue:
            symbols.constant(size, f"{entry}.catalogue")
        table[:, column] = start, lower, upper
    fixed = np.array([variable.fixed for variable in project.design.values()], dtype=bool)
    return DesignSpace(tuple(project.design), table[0], table[1], table[2], ~fixed & (table[1] < table[2]))
