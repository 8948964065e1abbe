"""A cheap, smooth model of a series system's index as a function of its modes' indices, for an optimiser to plan on.

Modes are joined two at a time, the most correlated first. With H = −ln Φ(β), which is Pf while that is small, a pair
has H = (H₁^q + H₂^q)^(1/q): exact for independent modes (q = 1) and identical ones (q = ∞). Between those, q makes it
exact for two modes of equal index. The model is then shifted and scaled to the true index and slope where it is fitted.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri, ndtri_exp

from betapoint.arrays import Floats, Ints, Mask
from betapoint.rel.systems import both_fail, density, union

SAFE = 37.0  # the index of a system without modes
_SHARPEST = 1e4
_NEAR, _LIKELY = 0.01, 1.0
_TAIL = 7.0  # beyond this index, H and Pf are the same float


@dataclass(frozen=True)
class Nesting:
    modes: Ints  # which of the indices that it is given are its modes'
    pairs: Ints  # (modes − 1, 2); the pair in row k is number modes + k
    powers: Floats
    fitted: Floats  # each mode's α there, with its β in a last column
    offset: float = 0.0
    scale: float = 1.0

    def __call__(self, beta: Floats) -> tuple[float, Floats]:
        """The system's index, and its slope by each β."""
        slopes, count = np.zeros(len(beta)), len(self.modes)
        if not count:
            return SAFE, slopes
        indices, local = self.nodes(beta)
        slopes[self.modes] = self.up_to(np.arange(2 * count) == 2 * count - 1, local)[1][:count]
        return float(indices[-1]), slopes

    @np.errstate(all="ignore")
    def nodes(self, beta: Floats) -> tuple[Floats, Floats]:
        """The index of each mode, then of each pair, and last of the system; and its parent's slope by each."""
        own = np.minimum(beta[self.modes], 3 * SAFE)
        x = _log_hazard(own)[0].tolist()
        for (a, b), q in zip(self.pairs.tolist(), self.powers.tolist(), strict=True):
            x.append(max(x[a], x[b]) + math.log1p(math.exp(-q * abs(x[a] - x[b]))) / q)
        logs, joined = np.array(x), np.array(x[len(own) :])
        indices = np.append(own, np.where(joined > log_ndtr(-_TAIL), ndtri_exp(-np.exp(joined)), -ndtri_exp(joined)))
        rates, local, above = _log_hazard(indices)[1], np.full(len(x) + 1, self.scale), slice(len(own), None)
        shares = np.exp(self.powers[:, None] * (logs[self.pairs] - logs[above, None]))
        local[self.pairs] = shares * rates[self.pairs] / rates[above, None]
        return np.append(indices, self.offset + self.scale * indices[-1]), local

    def up_to(self, marked: Mask, local: Floats) -> tuple[Ints, Floats]:
        """For each node but the last, its nearest marked ancestor and that one's slope by it."""
        last = len(marked) - 1
        ancestors, slopes, stops = [last] * last, local[:last].tolist(), marked.tolist()
        for node, pair in reversed(list(enumerate(self.pairs.tolist(), len(self.modes)))):
            for child in pair:
                ancestors[child] = node if stops[node] else ancestors[node]
                slopes[child] *= 1.0 if stops[node] else slopes[node]
        return np.array(ancestors), np.array(slopes)

    def joining(self, modes: Ints) -> Mask:
        """The last node, and those at which some of these modes meet."""
        holds = np.isin(np.arange(len(self.modes)), modes).tolist()
        marked = [False] * len(holds)
        for a, b in self.pairs.tolist():
            holds.append(holds[a] or holds[b])
            marked.append(holds[a] and holds[b])
        return np.array([*marked, True])


@np.errstate(all="ignore")
def nested(beta: Floats, alpha: Floats, last: Nesting | None = None) -> Nesting:
    """An index that is not finite is no mode's.

    The last model is kept while the modes stay near its own. A sampled Pf is rough, and an optimiser chases that.
    """
    modes = np.flatnonzero(np.isfinite(beta))
    if len(modes) < 2:
        return Nesting(modes, np.zeros((0, 2), dtype=np.intp), np.zeros(0), np.zeros((0, 0)))
    fitted = np.column_stack([alpha[modes], beta[modes]])
    if last and np.array_equal(last.modes, modes):
        likely = np.minimum(last.fitted[:, -1], beta[modes]) < last.fitted[:, -1].min() + _LIKELY
        if fitted.shape == last.fitted.shape and np.abs(fitted - last.fitted)[likely].max() < _NEAR:
            return last
    from scipy.cluster.hierarchy import linkage  # slow to load, and few projects need it

    own, alpha = beta[modes], alpha[modes]
    # Single linkage is the one that changes continuously with the correlations.
    tree = linkage(1 - np.clip(alpha @ alpha.T, 0, 1)[np.triu_indices(len(modes), 1)], "single")
    level = float(np.clip(own.min(), 0, 10))
    either = 2 * ndtr(-level) - both_fail(level, np.full(len(tree), level), 1 - tree[:, 2])
    powers = 1 / np.clip(np.log2(np.log1p(-either) / log_ndtr(level)), 1 / _SHARPEST, 1)
    model = Nesting(modes, tree[:, :2].astype(np.intp), powers, fitted)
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
