"""The distribution families, each as an increasing map from a standard normal z to the physical x.

One object stands for several variables of its family: parameters are arrays that broadcast against z. Nothing passes
through 1 − Φ(z), so both tails hold their digits out to |z| = 37.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

import numpy as np
from scipy import special
from scipy.special import log_ndtr, ndtr, ndtri, ndtri_exp

from betapoint.arrays import Floats


class Marginals(Protocol):
    def from_normal(self, z: Floats) -> tuple[Floats, Floats]:
        """x, and dx/dz."""

    def to_normal(self, x: Floats) -> Floats:
        """z; infinite outside the support. Only truncation needs it."""


def _log_density(z: Floats) -> Floats:
    return -0.5 * z * z - 0.5 * np.log(2 * np.pi)


def _log_hazard(z: Floats) -> tuple[Floats, Floats]:
    """h = ln(−ln Φ(−z)), the standard Gumbel variable of smallest values, and dh/dz."""
    log_survival = log_ndtr(-z)
    h = np.log(-log_survival)
    return h, np.exp(_log_density(z) - log_survival - h)


def _from_log_hazard(h: Floats) -> Floats:
    return -ndtri_exp(-np.exp(h))


@dataclass(frozen=True)
class Normal:
    mean: Floats
    std: Floats

    def from_normal(self, z: Floats) -> tuple[Floats, Floats]:
        return self.mean + self.std * z, self.std

    def to_normal(self, x: Floats) -> Floats:
        return (x - self.mean) / self.std


@dataclass(frozen=True)
class Lognormal:
    median: Floats
    sigma: Floats

    def from_normal(self, z: Floats) -> tuple[Floats, Floats]:
        x = self.median * np.exp(self.sigma * z)
        return x, self.sigma * x

    def to_normal(self, x: Floats) -> Floats:
        return np.log(np.maximum(x, 0) / self.median) / self.sigma


@dataclass(frozen=True)
class Gumbel:
    mode: Floats
    scale: Floats
    sign: int  # +1 for smallest values, −1 for largest

    def from_normal(self, z: Floats) -> tuple[Floats, Floats]:
        h, slope = _log_hazard(self.sign * z)
        return self.mode + self.sign * self.scale * h, self.scale * slope

    def to_normal(self, x: Floats) -> Floats:
        return self.sign * _from_log_hazard(self.sign * (x - self.mode) / self.scale)


@dataclass(frozen=True)
class ExpGumbel:
    """shift + exp(Gumbel): Weibull, exponential and Rayleigh from smallest values, Fréchet from largest."""

    shift: Floats | float
    exponent: Gumbel

    def from_normal(self, z: Floats) -> tuple[Floats, Floats]:
        y, slope = self.exponent.from_normal(z)
        return self.shift + np.exp(y), np.exp(y) * slope

    def to_normal(self, x: Floats) -> Floats:
        return self.exponent.to_normal(np.log(np.maximum(x - self.shift, 0)))


@dataclass(frozen=True)
class Gamma:
    shape: Floats
    scale: Floats

    def from_normal(self, z: Floats) -> tuple[Floats, Floats]:
        tail = ndtr(-np.abs(z))
        y = np.where(z < 0, special.gammaincinv(self.shape, tail), special.gammainccinv(self.shape, tail))
        log_density = special.xlogy(self.shape - 1, y) - y - special.gammaln(self.shape)
        return self.scale * y, self.scale * np.exp(_log_density(z) - log_density)

    def to_normal(self, x: Floats) -> Floats:
        y = np.maximum(x, 0) / self.scale
        below = special.gammainc(self.shape, y)
        return np.where(below < 0.5, ndtri(below), -ndtri(special.gammaincc(self.shape, y)))


@dataclass(frozen=True)
class Uniform:
    mean: Floats
    width: Floats

    def from_normal(self, z: Floats) -> tuple[Floats, Floats]:
        end = self.mean + np.sign(z) * self.width / 2
        x = np.where(z == 0, self.mean, end - np.sign(z) * self.width * ndtr(-np.abs(z)))
        return x, self.width * np.exp(_log_density(z))

    def to_normal(self, x: Floats) -> Floats:
        return ndtri(np.clip(0.5 + (x - self.mean) / self.width, 0, 1))


@dataclass(frozen=True)
class Beta:
    a: Floats
    b: Floats
    lower: Floats
    upper: Floats

    def from_normal(self, z: Floats) -> tuple[Floats, Floats]:
        near, far = np.where(z < 0, self.a, self.b), np.where(z < 0, self.b, self.a)
        log_beta, log_tail, width = special.betaln(near, far), log_ndtr(-np.abs(z)), self.upper - self.lower
        # Very near an end the inverse can fail, and the tail's leading term y^a / (a B) is as good as exact.
        leading = np.exp((log_tail + np.log(near) + log_beta) / near)
        y = special.betaincinv(near, far, np.exp(log_tail))
        y = np.where((leading * far < 1e-14) | np.isnan(y), leading, y)
        log_density = special.xlogy(near - 1, y) + special.xlog1py(far - 1, -y) - log_beta
        x = np.where(z < 0, self.lower + width * y, self.upper - width * y)
        return x, width * np.exp(_log_density(z) - log_density)

    def to_normal(self, x: Floats) -> Floats:
        share: Floats = np.clip((x - self.lower) / (self.upper - self.lower), 0, 1)
        return np.asarray(ndtri(special.betainc(self.a, self.b, share)))


class Truncated:
    """A family cut to [lower, upper]: z is mapped into the matching interval of the standard normal first."""

    def __init__(self, whole: Marginals, lower: Floats, upper: Floats) -> None:
        self._whole, self._lower, self._upper = whole, lower, upper
        a, b = whole.to_normal(lower), whole.to_normal(upper)
        self._log_below, self._log_above = log_ndtr(a), log_ndtr(-b)
        # Φ(b) − Φ(a), from the tail that the interval lies in.
        inner, outer = np.where(a > 0, (log_ndtr(-a), self._log_above), (log_ndtr(b), self._log_below))
        self.log_mass: Floats = inner + np.log1p(-np.exp(outer - inner))

    def from_normal(self, z: Floats) -> tuple[Floats, Floats]:
        log_p = np.logaddexp(self._log_below, self.log_mass + log_ndtr(z))
        log_q = np.logaddexp(self._log_above, self.log_mass + log_ndtr(-z))
        inside = np.where(log_p < log_q, 1, -1) * ndtri_exp(np.minimum(log_p, log_q))
        x, slope = self._whole.from_normal(inside)
        slope = slope * np.exp(self.log_mass + _log_density(z) - _log_density(inside))
        return np.clip(x, self._lower, self._upper), slope


def _lognormal(mean: Floats, std: Floats) -> Marginals:
    variance = np.log1p((std / mean) ** 2)
    return Lognormal(mean * np.exp(-variance / 2), np.sqrt(variance))


def _gumbel(mean: Floats, std: Floats, sign: int) -> Marginals:
    scale = std * np.sqrt(6) / np.pi
    return Gumbel(mean + sign * np.euler_gamma * scale, scale, sign)


@lru_cache(maxsize=4096)
def _inverse_shape(cov: float, sign: int) -> float:
    """t = 1/k, for which Γ(1 ± 2t) / Γ(1 ± t)² = 1 + cov²: plus for Weibull, minus for Fréchet."""

    def excess(t: float) -> float:
        if t < 1e-3:  # the logarithms of Γ cancel here; their series does not
            ratio = sum(special.zeta(n) * (2**n - 2) / n * (-sign * t) ** n for n in range(2, 7))
        else:
            ratio = special.gammaln(1 + 2 * sign * t) - 2 * special.gammaln(1 + sign * t)
        return float(ratio - np.log1p(cov * cov))

    highest = 100.0 if sign > 0 else 0.5 - 1e-15
    from scipy.optimize import brentq  # slow to load

    return brentq(excess, 0.0, highest, xtol=1e-300, rtol=1e-14, maxiter=500) if excess(highest) > 0 else np.nan


def _power_tailed(mean: Floats, std: Floats, sign: int) -> Marginals:
    t = np.array([_inverse_shape(float(cov), sign) for cov in std / mean])
    return ExpGumbel(0.0, Gumbel(np.log(mean) - special.gammaln(1 + sign * t), t, sign))


def _shifted_weibull(mean: Floats, std: Floats, shape: int) -> Marginals:
    unit_mean = special.gamma(1 + 1 / shape)
    scale = std / np.sqrt(special.gamma(1 + 2 / shape) - unit_mean**2)
    return ExpGumbel(mean - scale * unit_mean, Gumbel(np.log(scale), np.full_like(std, 1 / shape), 1))


def beta(mean: Floats, std: Floats, lower: Floats, upper: Floats) -> Marginals:
    total = (mean - lower) * (upper - mean) / std**2 - 1
    share = (mean - lower) / (upper - lower)
    return Beta(share * total, (1 - share) * total, lower, upper)


BY_MOMENTS: dict[str, Callable[[Floats, Floats], Marginals]] = {
    "normal": Normal,
    "lognormal": _lognormal,
    "gumbel": lambda mean, std: _gumbel(mean, std, -1),
    "gumbel_min": lambda mean, std: _gumbel(mean, std, 1),
    "weibull": lambda mean, std: _power_tailed(mean, std, 1),
    "frechet": lambda mean, std: _power_tailed(mean, std, -1),
    "gamma": lambda mean, std: Gamma((mean / std) ** 2, std**2 / mean),
    "exponential": lambda mean, std: _shifted_weibull(mean, std, 1),
    "rayleigh": lambda mean, std: _shifted_weibull(mean, std, 2),
    "uniform": lambda mean, std: Uniform(mean, std * np.sqrt(12)),
}

POSITIVE = frozenset({"lognormal", "weibull", "frechet", "gamma"})
