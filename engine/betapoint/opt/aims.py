"""The terms that go through the series system's index s: the objective, and the limits on Pf and on the total cost.

Each is a + b Pf(s) + c s, where a and b follow the design, and s follows the modes' indices.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from betapoint.arrays import Floats
from betapoint.problem.instance import Instance
from betapoint.rel.nesting import Nesting, nested


@dataclass(frozen=True)
class Aims:
    """Term 0 is to be minimised. The others must not be negative."""

    beta: Floats  # for each design point; ∞ if it is no mode
    dbeta: Floats
    system: Nesting
    factors: Floats  # (3, terms): a, b and c
    direct: Floats  # (terms, design): the gradients while s is held
    initial: Floats  # the gradient of the initial cost, if that is part of the objective; else zero
    knee: float  # see `_probability`

    def terms(self, index: float) -> tuple[Floats, Floats]:
        """Their values at that s, and their slopes by it."""
        (a, b, c), (pf, slope) = self.factors, _probability(index, self.knee)
        return a + b * pf + c * index, b * slope + c

    def here(self) -> tuple[Floats, Floats]:
        """Values and total gradients."""
        index, weights = self.system(self.beta)
        values, rates = self.terms(index)
        return values, self.direct + np.outer(rates, weights @ self.dbeta)

    def seen_from(self, other: "Aims") -> Floats:
        """The values by the other design's model of the system, whose correlations its gradients take as fixed."""
        same = np.array_equal(self.system.modes, other.system.modes)
        return self.terms((other if same else self).system(self.beta)[0])[0]


def aims(instance: Instance, beta: Floats, dbeta: Floats, system: Nesting, *, resigned: bool, crude: bool) -> Aims:
    """A crude design knows only the initial cost."""
    economy, ((cost, failure, budget), (d_cost, d_failure, d_budget)) = instance.economy, instance.amounts
    assert economy
    if crude or not economy.systemic:
        beta = np.full(len(beta), np.inf)
        system = nested(beta, dbeta)
    none = np.zeros(len(d_cost))
    index = system(beta)[0]
    knee = min(index, 0.0) if resigned else 0.0
    d_total = d_cost + _probability(index, knee)[0] * d_failure
    terms = {
        "total": (cost, failure, 0.0, d_total),
        "index": (0.0, 0.0, -1.0, none),
        "system_pf": (-economy.least_index, 0.0, 1.0, none),
        "budget": (budget - cost, -failure, 0.0, d_budget - d_total),
    }
    chosen = [terms[key] for key in ("index" if economy.most_reliable and not crude else "total", *economy.limits)]
    factors, direct = np.array([term[:3] for term in chosen]).T, np.array([term[3] for term in chosen])
    return Aims(
        beta,
        np.where(np.isfinite(beta)[:, None], dbeta, 0.0),
        system,
        factors,
        direct,
        d_cost * (not factors[2, 0]),
        knee,
    )


def _probability(index: float, knee: float) -> tuple[float, float]:
    """Φ(−s) and its slope. Below the knee it goes on straight: flat near 1, it would strand a design that fails."""
    at = max(index, knee)
    slope = -np.exp(-(at**2) / 2) / np.sqrt(2 * np.pi)
    return float(ndtr(-at) + slope * (index - at)), float(slope)
