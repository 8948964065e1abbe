"""A stand-in for the true model, fitted to one value and gradient of each side. Searching it costs no calls."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from betapoint.arrays import Floats, Ints, Mask, dot
from betapoint.problem.randomness import Joint
from betapoint.rel.limit_states import Linearisation

KNEE = 0.2  # of the capacity at the means: above it a margin is logarithmic, below it linear
_FULL = float(np.arcsinh(1 / KNEE))  # the margin of a response of zero
_SMALL, _CANCELLED = 0.2, 0.2  # a utilisation below the one, and that share of its terms, has meaningless elasticities


def margin_of(utilisation: Floats) -> Floats:
    return _FULL - np.arcsinh(utilisation / KNEE)


def utilisation_of(margin: Floats) -> Floats:
    return KNEE * np.sinh(_FULL - margin)


@dataclass(frozen=True)
class ResponseModel:
    """Limit state i is the side in row i of `fit`, at the joint's design.

    A truss's utilisation ρ, its response over the limit, is linear in the loads and close to a power law in all else:

        ρ = (ρ₀ + Σ bₗ tₗ) exp(Σ eₖ tₖ) + Σ (bₖ − ρ₀ eₖ) tₖ,

    where t is the change in an input, or in the logarithm of a size, and b = ∂ρ/∂t. The last sum is next to nothing
    unless ρ₀ is small. Of a formula nothing is known, so it is taken as linear in the physical variables.
    """

    joint: Joint
    fit: Linearisation
    horizon: Floats
    response: Mask  # per row: a limit on a response, not a formula
    loads: Mask  # per input
    sizes: Mask
    bare: bool = False  # its results carry no inputs and no partials, which saves most of their bulk

    @cached_property
    def _columns(self) -> Ints:
        """The inputs that have any effect."""
        return np.flatnonzero(self.fit.partials.any(axis=0))

    @cached_property
    def _terms(self) -> tuple[Mask, Floats, Floats, Floats, Floats, Floats]:
        fit, response, columns = self.fit, self.response[:, None], self._columns
        fitted = fit.inputs.take(columns, axis=1)
        logarithmic = response & self.sizes[columns] & (fitted > 0)
        value = np.where(self.response, utilisation_of(fit.g), fit.g)
        slope = np.where(response, -KNEE * np.cosh(_FULL - fit.g)[:, None], 1.0) * fit.partials.take(columns, axis=1)
        np.multiply(slope, fitted, out=slope, where=logarithmic)
        linear = np.where(~response | self.loads[columns], slope, 0.0)
        slope -= linear
        gross = np.maximum(dot(np.abs(linear), np.abs(fitted)), (np.abs(slope) * logarithmic).sum(axis=1))
        exponent = slope * (value / np.maximum(np.abs(value), np.clip(_CANCELLED * gross, 1e-9, _SMALL)) ** 2)[:, None]
        return logarithmic, fitted, value, linear, exponent, slope - value[:, None] * exponent

    def linearise(self, which: Ints, u: Floats, *, verifying: bool = False) -> Linearisation:
        whole = len(which) == len(self.fit) and (which[1:] > which[:-1]).all()
        terms: list[np.ndarray] = [it if whole else it[which] for it in self._terms]
        logarithmic, fitted, value, linear, exponent, rest = terms
        x, slope = self.joint.physical(u)
        inputs, response = self.joint.inputs(x), self.response[which]
        moved = inputs.take(self._columns, axis=1)
        t = np.where(logarithmic, np.log(moved / fitted), moved - fitted)
        loading, scale = value + dot(linear, t), np.exp(dot(exponent, t))
        value = loading * scale + dot(rest, t)
        slopes = scale[:, None] * (linear + loading[:, None] * exponent) + rest
        slopes *= np.where(response, -1 / np.hypot(KNEE, value), 1.0)[:, None]
        partials = np.zeros(inputs.shape)
        partials[:, self._columns] = np.where(logarithmic, slopes / moved, slopes)
        g = np.where(response, margin_of(value), value)
        gradient, kept = self.joint.by_u(partials[:, len(self.joint.design) :], slope), slice(0 if self.bare else None)
        return Linearisation(
            which, u, np.where(np.isfinite(g), g, np.nan), gradient, inputs[:, kept], partials[:, kept]
        )
