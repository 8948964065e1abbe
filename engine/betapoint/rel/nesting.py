"""A cheap, smooth model of a series system's index as a function of its modes' indices, for an optimiser to plan on.

Modes are joined two at a time, the most correlated first. With H = −ln Φ(β), which is Pf while that is small, a pair
has H = (H₁^q + H₂^q)^(1/q): exact for independent modes (q = 1) and identical ones (q = ∞). Between those, q makes it
exact for two modes of equal index. The model is then shifted and scaled to the true index and slope where it is fitted.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri, ndtri_exp

from betapoint.arrays import Floats, Ints
from betapoint.rel.systems import both_fail, density, union

SAFE = 37.0  # the index of a system without modes
_SHARPEST = 1e4
_TAIL = 7.0  # beyond this index, H and Pf are the same float


@dataclass(frozen=True)
class Nesting:
    modes: Ints  # which of the indices that it is given are its modes'
    pairs: Ints  # (modes − 1, 2); the pair in row k is number modes + k
    powers: Floats
    offset: float = 0.0
    scale: float = 1.0

    def __call__(self, beta: Floats) -> tuple[float, Floats]:
        """The system's index, and its slope by each β."""
        slopes, count = np.zeros(len(beta)), len(self.modes)
        if not count:
            return SAFE, slopes
        leaves, rates = _log_hazard(np.minimum(beta[self.modes], 2 * SAFE))
        x, shares, joints = leaves.tolist(), [], list(zip(self.pairs.tolist(), self.powers.tolist(), strict=True))
        for (a, b), q in joints:
            x.append(max(x[a], x[b]) + math.log1p(math.exp(-q * abs(x[a] - x[b]))) / q)
            shares.append(math.exp(q * (x[a] - x[-1])))
        weights = [1.0] * len(x)
        for k, ((a, b), _) in reversed(list(enumerate(joints))):
            weights[a], weights[b] = weights[count + k] * shares[k], weights[count + k] * (1 - shares[k])
        index = float(ndtri_exp(-np.exp(x[-1])) if x[-1] > log_ndtr(-_TAIL) else -ndtri_exp(x[-1]))
        slopes[self.modes] = self.scale * np.array(weights[:count]) * rates / _log_hazard(np.array(index))[1]
        return self.offset + self.scale * index, slopes


@np.errstate(all="ignore")
def nested(beta: Floats, alpha: Floats) -> Nesting:
    """An index that is not finite is no mode's."""
    modes = np.flatnonzero(np.isfinite(beta))
    if len(modes) < 2:
        return Nesting(modes, np.zeros((0, 2), dtype=np.intp), np.zeros(0))
    from scipy.cluster.hierarchy import linkage  # slow to load, and few projects need it

    own, alpha = beta[modes], alpha[modes]
    # Single linkage is the one that changes continuously with the correlations.
    tree = linkage(1 - np.clip(alpha @ alpha.T, 0, 1)[np.triu_indices(len(modes), 1)], "single")
    level = float(np.clip(own.min(), 0, 10))
    either = 2 * ndtr(-level) - both_fail(level, np.full(len(tree), level), 1 - tree[:, 2])
    powers = 1 / np.clip(np.log2(np.log1p(-either) / log_ndtr(level)), 1 / _SHARPEST, 1)
    model = Nesting(modes, tree[:, :2].astype(np.intp), powers)
    index, slopes = model(beta)
    if not -2 < index < SAFE - 1:  # Pf has no digits to fit to
        return model
    true = -float(ndtri(union(own, alpha)))
    scale = density(own, alpha) * np.sqrt(2 * np.pi) * np.exp(true**2 / 2) / slopes.sum()
    return replace(model, offset=float(true - scale * index), scale=float(scale)) if 0.5 < scale < 2 else model


def _log_hazard(beta: Floats) -> tuple[Floats, Floats]:
    """ln H, and how fast it falls with β."""
    safe = log_ndtr(beta)
    x = np.where(beta > _TAIL, log_ndtr(-beta), np.log(np.maximum(-safe, 1e-300)))
    return x, np.exp(-(beta**2) / 2 - np.log(2 * np.pi) / 2 - safe - x)
