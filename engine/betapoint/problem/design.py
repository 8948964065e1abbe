"""The design variables as vectors."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from betapoint.arrays import Floats, Mask
from betapoint.model.errors import InputError
from betapoint.model.project import Project
from betapoint.model.symbols import Symbols


@dataclass(frozen=True)
class Catalogue:
    """The distinct sizes within a variable's bounds, rising. It is empty if the variable is continuous."""

    sizes: Floats
    names: tuple[str, ...]

    def __bool__(self) -> bool:
        return bool(self.names)

    def nearest(self, value: float) -> float:
        return float(self.sizes[np.abs(self.sizes - value).argmin()])

    def name_of(self, value: float) -> str | None:
        """None if the value is not among the sizes."""
        return dict(zip(self.sizes.tolist(), self.names, strict=True)).get(value)


@dataclass(frozen=True)
class DesignSpace:
    names: tuple[str, ...]
    start: Floats
    lower: Floats
    upper: Floats
    free: Mask
    catalogues: tuple[Catalogue, ...]

    @cached_property
    def discrete(self) -> Mask:
        """The free variables that have a catalogue."""
        return self.free & np.array([bool(catalogue) for catalogue in self.catalogues], dtype=bool)

    def sizes(self, design: Floats) -> Floats:
        """What a change is relative to: the value or, for a variable that can be zero, its range."""
        return np.where(((self.lower < 0) & (self.upper > 0)) | (design == 0), self.upper - self.lower, np.abs(design))

    def scales(self, design: Floats) -> Floats:
        """The size of each variable. One that can be zero has a size there too."""
        through_zero = (self.lower <= 0) & (self.upper >= 0)
        least = 0.01 * np.minimum(self.upper - self.lower, np.where(self.start == 0, 1.0, np.abs(self.start)))
        return np.maximum(np.abs(design), through_zero * least)

    def check_start(self) -> None:
        """Any design may be analysed, but an optimisation must start within the bounds."""
        for name, start, lower, upper, free in zip(
            self.names, self.start, self.lower, self.upper, self.free, strict=True
        ):
            if free and not lower <= start <= upper:
                raise InputError(
                    f"design.{name}", f"the start, {start:g}, lies outside the bounds [{lower:g}, {upper:g}]"
                )


def design_space(project: Project, symbols: Symbols) -> DesignSpace:
    table, catalogues = np.empty((3, len(project.design))), []
    for column, (name, variable) in enumerate(project.design.items()):
        entry = f"design.{name}"
        start = symbols.constant(variable.start, f"{entry}.start")
        lower, upper = (symbols.constant(bound, f"{entry}.bounds") for bound in variable.bounds or (start, start))
        if lower > upper:
            raise InputError(f"{entry}.bounds", f"the lower bound, {lower:g}, is above the upper, {upper:g}")
        named = {symbols.constant(size.value, f"{entry}.catalogue"): size.name for size in variable.catalogue[::-1]}
        slack = 1e-12 * max(abs(lower), abs(upper))  # a formula's rounding
        sizes = sorted(size for size in named if lower - slack <= size <= upper + slack or variable.bounds is None)
        if named and not sizes:
            own = f"its own run from {min(named):g} to {max(named):g}"
            cause = f"has no size within the bounds [{lower:g}, {upper:g}]; {own}"
            raise InputError(f"{entry}.catalogue", cause)
        inside = np.clip(sizes, lower, upper) if variable.bounds else np.array(sizes)
        catalogues.append(Catalogue(inside, tuple(named[size] for size in sizes)))
        table[:, column] = start, lower, upper
    fixed = np.array([variable.fixed for variable in project.design.values()], dtype=bool)
    return DesignSpace(
        tuple(project.design), table[0], table[1], table[2], ~fixed & (table[1] < table[2]), tuple(catalogues)
    )
