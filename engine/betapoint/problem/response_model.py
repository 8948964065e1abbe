"""A stand-in for the true model, fitted to one value and gradient of each side. Searching it costs no calls."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from betapoint.arrays import Floats, Ints, Mask, dot
from betapoint.problem.randomness import Joint
from betapoint.rel.limit_states import Linearisation

KNEE = 0.2  # of the capacity at the means: above it a margin is logarithmic, below it linear
_FULL = float(np.arcsinh(1 / KNEE))  # the margin of a response of zero
_SMALL = 0.1  # a smaller utilisation is a near cancellation, whose elasticities mean nothing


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

    @cached_property
    def _logarithmic(self) -> Mask:
        return self.response[:, None] & self.sizes & ~self.loads & (self.fit.inputs > 0)

    @cached_property
    def _terms(self) -> tuple[Floats, Floats, Floats, Floats]:
        fit, response, logarithmic = self.fit, self.response[:, None], self._logarithmic
        value = np.where(self.response, KNEE * np.sinh(_FULL - fit.g), fit.g)
        slope = np.where(response, -KNEE * np.cosh(_FULL - fit.g)[:, None], 1.0) * fit.partials
        slope = np.where(logarithmic, slope * fit.inputs, slope)
        linear = np.where(~response | self.loads, slope, 0.0)
        exponent = (slope - linear) * (value / (value**2 + _SMALL**2))[:, None]
        return value, linear, exponent, slope - linear - value[:, None] * exponent

    def linearise(self, which: Ints, u: Floats, *, verifying: bool = False) -> Linearisation:
        value, linear, exponent, rest = (term[which] for term in self._terms)
        logarithmic = self._logarithmic[which]
        x, slope = self.joint.physical(u)
        inputs, fitted = self.joint.inputs(x), self.fit.inputs[which]
        t = np.where(logarithmic, np.log(inputs / fitted), inputs - fitted)
        loading, scale = value + dot(linear, t), np.exp(dot(exponent, t))
        value = loading * scale + dot(rest, t)
        partials = scale[:, None] * (linear + loading[:, None] * exponent) + rest
        response = self.response[which]
        partials *= np.where(response, -1 / np.hypot(KNEE, value), 1.0)[:, None] / np.where(logarithmic, inputs, 1.0)
        g = np.where(response, _FULL - np.arcsinh(value / KNEE), value)
        gradient = self.joint.by_u(partials[:, len(self.joint.design) :], slope)
        return Linearisation(which, u, np.where(np.isfinite(g), g, np.nan), gradient, inputs, partials)
