"""What quantities come to at the start and at the means, as far as a model that is not valid yet can tell."""

from contextlib import suppress
from math import isfinite, nan, pi
from typing import Any

import numpy as np

from betapoint.editing.places import get, variables
from betapoint.editing.writing import Data
from betapoint.model.entries import Entry
from betapoint.model.errors import InputError
from betapoint.model.formula import Apply, Formula, Name
from betapoint.model.operations import OPERATIONS


class Values:
    """NaN stands for whatever has no value: a mistake, a circle, or a result of the analysis."""

    def __init__(self, data: Data) -> None:
        self._data, self._sections = data, variables(data)
        self._known: dict[str, float] = {}  # by the text of a formula

    def __call__(self, quantity: Any) -> float:
        if type(quantity) in (int, float):
            return float(quantity) if abs(quantity) < 1e308 else nan
        if not isinstance(quantity, str):
            return nan
        if quantity not in self._known:
            self._known[quantity] = nan  # and stays so within a circle
            with suppress(InputError, RecursionError), np.errstate(all="ignore"):
                read = Entry(quantity).quantity()
                value = self._evaluated(read) if isinstance(read, Formula) else read
                self._known[quantity] = value if isfinite(value) else nan
        return self._known[quantity]

    def _evaluated(self, formula: Formula) -> float:
        stack: list[float] = []
        for step in formula.program:
            if isinstance(step, Apply):
                count = len((operation := OPERATIONS[step.operation]).partials)
                stack[-count:] = [float(operation.value(*stack[-count:]))]
            else:
                stack.append(
                    self._named(step.name) if isinstance(step, Name) else step if isinstance(step, float) else nan
                )
        return stack[0]

    def _named(self, name: str) -> float:
        if (section := self._sections.get(name)) is None:
            return pi if name == "pi" else nan
        if section == "models":
            return nan
        entry = self._data[section][name]
        start, mean, lower, upper = (get(entry, (key,)) for key in ("start", "mean", "lower", "upper"))
        if section == "random":
            return (self(lower) + self(upper)) / 2 if mean is None else self(mean)
        return self(start if section == "design" else entry)
