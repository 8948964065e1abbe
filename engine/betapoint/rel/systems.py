"""A series system of linearised margins βᵢ − αᵢ·u: it fails if any of them does."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy.special import log_ndtr, ndtr, ndtri_exp

from betapoint.arrays import Floats, Ints, dot, norm

_NEGLIGIBLE = 1e-4  # share of the likeliest mode's probability that all those left out may add
_PNET_CORRELATION = 0.7
_PRECISION = 0.0025  # relative standard error of pf
_BATCH = 4000
_STAGES = (4, 24, 100)  # batches after which sampling may stop; few, since each change of mind is a jump
_LACKING = 0.01  # share of Pf that the modes which are only estimated may add
_BOUNDING = 200  # modes, for a lower bound
_TIE = 1e-9
_NODES, _WEIGHTS = leggauss(64)


@dataclass(frozen=True)
class System:
    modes: tuple[str, ...]  # by rising index
    beta: Floats
    correlation: Floats
    pf: float
    cornell: tuple[float, float]
    ditlevsen: tuple[float, float]
    vanmarcke: float  # an estimate, which can fall below pf
    pnet: float


@np.errstate(all="ignore")
def series(names: list[str], beta: Floats, alpha: Floats, *, whole: bool = False) -> System:
    """Unless it is to be `whole`, modes that add next to nothing are left out."""
    pf, kept = union(beta, alpha), np.arange(len(beta)) if whole else _likely(beta)
    order = kept[np.argsort(beta[kept], kind="stable")]
    beta, alpha = beta[order], alpha[order]
    p, rho = ndtr(-beta), np.clip(alpha @ alpha.T, -1, 1)
    vanmarcke, representatives = p[0], [0]
    for i in range(1, len(p)):
        shared = np.where(rho[i, :i] > 0, ndtr(-np.maximum(beta[:i] / rho[i, :i], beta[i])), 0.0)
        vanmarcke += p[i] - shared.max()
        if (rho[i, representatives] < _PNET_CORRELATION).all():
            representatives.append(i)
    bounds = _ditlevsen(beta, alpha)
    return System(
        tuple(names[mode] for mode in order),
        beta,
        rho,
        float(np.clip(pf, *bounds)),
        (float(p[0]), _any_of(p)),
        bounds,
        float(min(vanmarcke, 1.0)),
        _any_of(p[representatives]),
    )


@np.errstate(all="ignore")
def union(beta: Floats, alpha: Floats) -> float:
    """The system's Pf. An optimiser follows it, so it has no jumps to speak of: not even where two indices are tied."""
    beta, alpha = beta[kept := _likely(beta)], alpha[kept]
    order = np.argsort(beta.round(2), kind="stable")
    lower, upper = _ditlevsen(beta[order], alpha[order])
    pf, doubt = (lower + upper) / 2, min(1.0, (upper - lower) / (2 * _PRECISION * lower or 1.0) - 1)
    return pf + doubt * (min(max(_sampled(beta, alpha), lower), upper) - pf) if doubt > 0 else pf


@np.errstate(all="ignore")
def density(beta: Floats, alpha: Floats) -> float:
    """How fast Pf falls as all indices rise together: Σ φ(βᵢ) × the share of face i on which no other mode fails."""
    beta, alpha = beta[kept := _likely(beta)], alpha[kept]
    faces = np.exp(-(beta**2) / 2) / np.sqrt(2 * np.pi)
    if len(beta) == 1 or not faces.any():
        return float(faces.sum())
    random = np.random.default_rng(0)
    drawn = (_drawn(faces, alpha, random) for _ in range(_STAGES[0]))
    draws = (_margins(beta, alpha, mode, u, beta[mode]) for mode, u in drawn)
    # Of identical faces, each has an equal share.
    shares = [(margins.min(axis=1) > -_TIE) / (margins < _TIE).sum(axis=1).clip(1) for margins in draws]
    return float(faces.sum() * np.mean(shares))


@np.errstate(all="ignore")
def missing_modes(beta: Floats, alpha: Floats, others: Floats, points: Floats, rows: Ints) -> Ints:
    """Of other modes, with those indices and their design points in those rows: the rows that Pf cannot do without.

    Points are drawn from the others' half-spaces. One at which no known mode fails stands for a share of what Pf lacks,
    and the modes that fail at most of those are taken, until little is lacking.
    """
    kept = _likely(np.append(beta.min(), others))
    kept = kept[kept > 0] - 1
    if beta.min() <= 0 or not len(kept):
        return rows[:0]
    others, rows, random = others[kept], rows[kept], np.random.default_rng(0)
    normals, p = points[rows] / norm(points[rows])[:, None], ndtr(-others)
    mode, u = _drawn(p, normals, random)
    depth = -ndtri_exp(log_ndtr(-others)[mode] - random.standard_exponential(_BATCH))
    u += (depth - dot(u, normals[mode]))[:, None] * normals[mode]
    known = u @ alpha.T >= beta
    fails = u[~known.any(axis=1)] @ normals.T >= others - _TIE
    weight, chosen = p.sum() / _BATCH / fails.sum(axis=1).clip(1), []
    allowed = _LACKING * _ditlevsen(*(it[np.argsort(beta)[:_BOUNDING]] for it in (beta, alpha)))[0]
    gains = weight @ fails
    while weight.sum() > allowed and gains.max() > 0:
        chosen.append(best := int(gains.argmax()))
        covered = fails[:, best] & (weight > 0)
        gains -= weight[covered] @ fails[covered]
        weight[covered], gains[best] = 0.0, 0.0
    return rows[chosen]


def _likely(beta: Floats) -> Ints:
    order = np.argsort(beta, kind="stable")
    left = np.cumsum(ndtr(-beta[order])[::-1])[::-1]
    return np.sort(order[: max(1, int((left > _NEGLIGIBLE * ndtr(-beta.min())).sum()))])


def _ditlevsen(beta: Floats, alpha: Floats) -> tuple[float, float]:
    p, rho = ndtr(-beta), np.clip(alpha @ alpha.T, -1, 1)
    lower = upper = p[0]
    for i in range(1, len(p)):
        both = both_fail(beta[i], beta[:i], rho[i, :i])
        lower, upper = lower + max(0.0, p[i] - both.sum()), upper + p[i] - both.max()
    return float(min(lower, upper, 1.0)), float(min(upper, 1.0))


def both_fail(a: float, b: Floats, rho: Floats) -> Floats:
    """Φ₂(−a, −b; ρ), as the integral of its density over the correlation, with ρ = sin θ."""
    half = np.arcsin(rho) / 2
    theta = half[:, None] * (1 + _NODES)
    exponent = (a - b[:, None]) ** 2 / (2 * np.cos(theta) ** 2) + a * b[:, None] / (1 + np.sin(theta))
    p, q = ndtr(-a), ndtr(-b)
    return np.clip(
        p * q + half * (np.exp(-exponent) @ _WEIGHTS) / (2 * np.pi), np.maximum(0, p + q - 1), np.minimum(p, q)
    )


def _any_of(p: Floats) -> float:
    """If they were independent."""
    return float(-np.expm1(np.log1p(-p).sum()))


def _sampled(beta: Floats, alpha: Floats) -> float:
    """ΣP × the mean of 1 / (the number of modes that fail), over points drawn from each mode's own half-space.

    That lies between 1/m and 1 however small the probabilities are. The seed is fixed, so that results repeat.
    """
    random, p, shares = np.random.default_rng(0), ndtr(-beta), np.zeros(0)
    for batch in range(1, _STAGES[-1] + 1):
        mode, u = _drawn(p, alpha, random)
        depth = -ndtri_exp(log_ndtr(-beta)[mode] - random.standard_exponential(_BATCH))
        shares = np.append(shares, 1 / (_margins(beta, alpha, mode, u, depth) <= 0).sum(axis=1).clip(1))
        if batch in _STAGES and shares.std() <= _PRECISION * shares.mean() * np.sqrt(len(shares)):
            break
    return float(p.sum() * shares.mean())


def _drawn(weights: Floats, alpha: Floats, random: np.random.Generator) -> tuple[Ints, Floats]:
    """A mode for each sample, in proportion to the weights, and a standard normal point."""
    mode = np.searchsorted(np.cumsum(weights)[:-1] / weights.sum(), (np.arange(_BATCH) + random.random()) / _BATCH)
    return mode, random.standard_normal((_BATCH, alpha.shape[1]))


def _margins(beta: Floats, alpha: Floats, mode: Ints, u: Floats, depth: Floats) -> Floats:
    """(samples, modes), with each point moved along its own mode's normal to that depth."""
    normal = alpha[mode]
    return beta - (u + (depth - dot(u, normal))[:, None] * normal) @ alpha.T
