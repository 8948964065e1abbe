"""The Nataf model: physical variables with given marginals and Pearson coefficients, as maps of correlated normals."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.polynomial import hermite_e, polynomial

from betapoint.arrays import Floats
from betapoint.model.errors import InputError, shorten
from betapoint.rel.marginals import Variables

_ORDER = 128
_ROUNDING = 1e-9

Pair = tuple[int, int, float]


@cache
def _quadrature() -> tuple[Floats, Floats]:
    """Gauss–Hermite nodes, and the matrix that takes values there to coefficients of orthonormal Hermite terms."""
    nodes, weights = hermite_e.hermegauss(_ORDER)
    terms = [np.ones(_ORDER), nodes]
    for k in range(1, _ORDER - 1):
        terms.append((nodes * terms[k] - np.sqrt(k) * terms[k - 1]) / np.sqrt(k + 1))
    return nodes, np.array(terms) * weights / weights.sum()


@np.errstate(all="ignore")
def normal_correlation(variables: Variables, pairs: Sequence[Pair], names: Sequence[str]) -> Floats:
    """The correlation matrix of the normals z that gives the physical variables their Pearson coefficients.

    By Mehler's formula, the physical coefficient is the power series Σ aₖ bₖ ρᵏ in the normal one, where a and b are
    the Hermite coefficients of the two standardised variables. It rises with ρ and holds at ρ = ±1 as well.
    """
    nodes, projection = _quadrature()
    x = variables.from_normal(np.tile(nodes[:, None], len(names)))[0]
    coefficients = (projection @ (x - x[_ORDER // 2])).T
    coefficients[:, 0] = 0
    coefficients /= np.hypot.reduce(coefficients, axis=1, keepdims=True)
    matrix = np.eye(len(names))
    for i, j, pearson in pairs:
        entry = f"correlation of {names[i]} and {names[j]}"
        if not -1 <= pearson <= 1:
            raise InputError(entry, f"a coefficient lies between -1 and 1, but this is {pearson:g}")
        if variables.stochastic[i] and variables.stochastic[j]:
            series = coefficients[i] * coefficients[j]
            if not np.isfinite(series).all():
                raise InputError(entry, "one of them has a scatter too small or too large to compute with")
            matrix[i, j] = matrix[j, i] = _invert(series, pearson, entry)
    return matrix


def _invert(series: Floats, pearson: float, entry: str) -> float:
    least, greatest = polynomial.polyval([-1.0, 1.0], series)
    if not least - _ROUNDING <= pearson <= greatest + _ROUNDING:
        reach = f"from {np.ceil(least * 1e4 - 1e-5) / 1e4:g} to {np.floor(greatest * 1e4 + 1e-5) / 1e4:g}"
        raise InputError(entry, f"{pearson:g} is out of reach of these distributions, which allow {reach}")
    if not least + 1e-13 < pearson < greatest - 1e-13:
        return float(np.sign(pearson))
    powers = np.arange(len(series))
    from scipy.optimize import brentq  # slow to load

    return brentq(lambda rho: series @ rho**powers - pearson, -1, 1, xtol=1e-15)


def square_root(matrix: Floats, names: Sequence[str]) -> Floats:
    """The symmetric S with S S = matrix, so that z = S u.

    Unlike Cholesky's factor it exists at a correlation of ±1, and u and α do not depend on the variables' order.
    """
    linked = np.flatnonzero(np.count_nonzero(matrix, axis=1) > 1)
    root = np.eye(len(matrix))
    if len(linked):
        values, vectors = np.linalg.eigh(matrix[np.ix_(linked, linked)])
        if values[0] < -_ROUNDING:
            involved = shorten(", ".join(names[i] for i in linked[np.abs(vectors[:, 0]) > 0.05]), 120)
            cause = "contradict one another: their Nataf matrix is not positive semi-definite"
            raise InputError("correlation", f"the coefficients among {involved} {cause}")
        root[np.ix_(linked, linked)] = vectors * np.sqrt(np.where(values > 1e-13, values, 0)) @ vectors.T
    return root
