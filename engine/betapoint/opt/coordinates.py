"""The optimiser's own coordinates y, of order one whatever the units."""

import numpy as np

from betapoint.arrays import Floats
from betapoint.problem.design import DesignSpace


class Coordinates:
    """Only free variables have one.

    A variable that cannot be negative is taken by its logarithm, in which an index is nearly linear in a size. Near
    zero a shift makes it linear again, so that a variable can reach a bound there and can leave it. Any other variable
    is measured against its range.
    """

    def __init__(self, space: DesignSpace) -> None:
        self._free = space.free
        self._lower, self._upper, start = (values[space.free] for values in (space.lower, space.upper, space.start))
        self.logarithmic = self._lower >= 0
        self._offset = np.where(self.logarithmic, np.maximum(self._lower, 0.02 * start + 0.002 * self._upper), 1.0)
        span = self._unscaled(self._upper)
        self._unit = np.where(self.logarithmic, np.minimum(span, 1.0), span)
        self.top: Floats = span / self._unit  # y runs from zero to this

    def of(self, design: Floats) -> Floats:
        return self._unscaled(design[self._free]) / self._unit

    def moved(self, design: Floats, step: Floats) -> Floats:
        y = self.of(design) + step
        t = y * self._unit
        values = self._lower + np.where(self.logarithmic, self._offset * np.expm1(t * self.logarithmic), t)
        moved = design.copy()
        moved[self._free] = np.where(y < 1e-10, self._lower, np.where(y > self.top - 1e-10, self._upper, values))
        return moved

    def gradient(self, design: Floats, by_design: Floats) -> Floats:
        """Derivatives by the design, as derivatives by y."""
        stretch = np.where(self.logarithmic, design[self._free] - self._lower + self._offset, 1.0)
        return by_design[..., self._free] * stretch * self._unit

    def _unscaled(self, values: Floats) -> Floats:
        above = values - self._lower
        return np.where(self.logarithmic, np.log1p(above / self._offset), above)
