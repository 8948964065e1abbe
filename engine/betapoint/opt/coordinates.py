"""The optimiser's own coordinates y, of order one whatever the units."""

import numpy as np

from betapoint.arrays import Floats
from betapoint.problem.design import DesignSpace


class Coordinates:
    """y = asinh(d / knee), shifted to start at the lower bound. Only free variables have one.

    A variable that cannot be negative has a low knee. It is then taken by its logarithm, in which an index is nearly
    linear in a size, yet it can reach zero and leave it. For any other the knee is its range, which makes y linear.
    Bounds that are vastly wider than the start only say "no limit", and do not set the scale.
    """

    def __init__(self, space: DesignSpace) -> None:
        self._free = space.free
        self._lower, self._upper, start = (values[space.free] for values in (space.lower, space.upper, space.start))
        width = np.minimum(self._upper - self._lower, 1e3 * np.maximum(np.abs(start), 0.1))
        self._knee = np.where(self._lower >= 0, 0.04 * np.abs(start) + 0.004 * width, width)
        self._bottom = np.arcsinh(self._lower / self._knee)
        span = np.arcsinh(self._upper / self._knee) - self._bottom
        self._unit = np.minimum(span, 1.0)
        self.top: Floats = span / self._unit

    def of(self, design: Floats) -> Floats:
        return (np.arcsinh(design[..., self._free] / self._knee) - self._bottom) / self._unit

    def distance(self, designs: Floats, design: Floats) -> Floats:
        """The largest change in any coordinate."""
        return np.abs(self.of(designs) - self.of(design)).max(axis=-1, initial=0)

    def moved(self, design: Floats, step: Floats) -> Floats:
        y = self.of(design) + step
        values = self._knee * np.sinh(np.arcsinh(design[self._free] / self._knee) + step * self._unit)
        moved = design.copy()
        moved[self._free] = np.where(y < 1e-10, self._lower, np.where(y > self.top - 1e-10, self._upper, values))
        return moved

    def gradient(self, design: Floats, by_design: Floats) -> Floats:
        """Derivatives by the design, as derivatives by y."""
        return by_design[..., self._free] * np.hypot(design[self._free], self._knee) * self._unit
