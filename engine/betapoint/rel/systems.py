"""A series system of linearised margins βᵢ − αᵢ·u: it fails if any of them does."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy.special import log_ndtr, ndtr, ndtri_exp

from betapoint.arrays import Floats, dot

_NEGLIGIBLE = 0.002  # share of the likeliest mode's probability that all those left out may add
_PNET_CORRELATION = 0.7
_PRECISION = 0.0025  # relative standard error of pf
_BATCH = 4000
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
def series(names: list[str], beta: Floats, alpha: Floats) -> System:
    order = np.argsort(beta, kind="stable")
    left = np.cumsum(ndtr(-beta[order])[::-1])[::-1]
    order = order[: max(1, int((left > _NEGLIGIBLE * ndtr(-beta.min())).sum()))]
    beta, alpha = beta[order], alpha[order]
    p, rho = ndtr(-beta), np.clip(alpha @ alpha.T, -1, 1)
    lower = upper = vanmarcke = p[0]
    representatives = [0]
    for i in range(1, len(p)):
        both = both_fail(beta[i], beta[:i], rho[i, :i])
        lower, upper = lower + max(0.0, p[i] - both.sum()), upper + p[i] - both.max()
        shared = np.where(rho[i, :i] > 0, ndtr(-np.maximum(beta[:i] / rho[i, :i], beta[i])), 0.0)
        vanmarcke += p[i] - shared.max()
        if (rho[i, representatives] < _PNET_CORRELATION).all():
            representatives.append(i)
    upper = min(upper, 1.0)
    lower = min(lower, upper)
    pf = (lower + upper) / 2 if upper - lower <= 4 * _PRECISION * lower else np.clip(_union(beta, alpha), lower, upper)
    return System(
        tuple(names[mode] for mode in order),
        beta,
        rho,
        float(pf),
        (float(p[0]), _any_of(p)),
        (float(lower), float(upper)),
        float(min(vanmarcke, 1.0)),
        _any_of(p[representatives]),
    )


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


def _union(beta: Floats, alpha: Floats) -> float:
    """ΣP × the mean of 1 / (the number of modes that fail), over points drawn from each mode's own half-space.

    That lies between 1/m and 1 however small the probabilities are. The seed is fixed, so that results repeat.
    """
    random, p, shares = np.random.default_rng(0), ndtr(-beta), np.zeros(0)
    while len(shares) < 100 * _BATCH:
        mode = np.searchsorted(np.cumsum(p)[:-1] / p.sum(), (np.arange(_BATCH) + random.random()) / _BATCH)
        u, normal = random.standard_normal((_BATCH, alpha.shape[1])), alpha[mode]
        depth = -ndtri_exp(log_ndtr(-beta)[mode] - random.standard_exponential(_BATCH))
        u += (depth - dot(u, normal))[:, None] * normal
        shares = np.append(shares, 1 / np.maximum(1, (u @ alpha.T >= beta).sum(axis=1)))
        if shares.std() <= _PRECISION * shares.mean() * np.sqrt(len(shares)):
            break
    return float(p.sum() * shares.mean())
