"""The last exact values and gradients, from which estimates are made."""

from dataclasses import dataclass, replace

import numpy as np

from betapoint.arrays import Floats, Mask, Rows


@dataclass(frozen=True)
class Anchors(Rows):
    design: Floats  # at which each row was last evaluated
    value: Floats
    gradient: Floats
    epsilon: Floats  # of its search; ∞ once the model has changed under it
    error: Floats  # zero for a true value; for one that a response model has predicted, how far off it may be
    shift: Floats  # what SORM has added to the value

    @classmethod
    def at(cls, design: Floats, value: Floats, gradient: Floats, epsilon: float | Floats) -> "Anchors":
        return cls(
            np.tile(design, (len(value), 1)), value, gradient, np.full(len(value), epsilon), *np.zeros((2, len(value)))
        )

    @property
    def valid(self) -> Mask:
        return np.isfinite(self.epsilon)

    def outdated(self, rows: Mask | bool = True) -> "Anchors":
        return replace(self, epsilon=np.where(rows, np.inf, self.epsilon))

    def are_at(self, design: Floats) -> Mask:
        """Whether each is a true value at that design."""
        return (self.design == design).all(axis=1) & self.valid & (self.error == 0)

    def estimate(self, design: Floats) -> Floats:
        """To first order: equation 8 of Stocki, Siemaszko and Kleiber."""
        return self.value + self._terms(design).sum(axis=1)

    def swing(self, design: Floats) -> Floats:
        """The size of the estimate's terms, whether or not they cancel. Its error grows with this."""
        return np.abs(self._terms(design)).sum(axis=1)

    def least(self, design: Floats) -> Floats:
        """The estimate less an allowance: an index is concave in a size, so its tangent errs on the unsafe side."""
        return self.estimate(design) - 0.5 * self.swing(design) - self.error

    def _terms(self, design: Floats) -> Floats:
        change = design - self.design
        return np.where((change != 0) & np.isfinite(self.gradient), self.gradient * change, 0.0)
