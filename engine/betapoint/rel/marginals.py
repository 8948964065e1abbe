"""A set of random variables of any families, mapped together from standard normal ones."""

from collections.abc import Sequence

import numpy as np

from betapoint.arrays import Floats, Ints
from betapoint.model.enclosure import Enclosure, chord, sag
from betapoint.model.errors import InputError
from betapoint.rel import families

MEAN, STD, LOWER, UPPER = range(4)  # rows of the parameter table; an absent bound is infinite
_BENDS = {"lognormal": 1, "gumbel": 1, "frechet": 1, "exponential": 1, "gumbel_min": -1}  # convex in z, or concave
_STAIRS = 129
_REACH = 12.0


class Variables:
    """A variable with no spread is held at its mean."""

    def __init__(self, distributions: Sequence[str], parameters: Floats) -> None:
        self.distributions = distributions
        self.parameters = parameters
        self.stochastic = parameters[STD] > 0
        bounded = np.isfinite(parameters[LOWER]) | np.isfinite(parameters[UPPER])
        columns: dict[tuple[str, bool], list[int]] = {}
        for column in np.flatnonzero(self.stochastic).tolist():
            columns.setdefault((distributions[column], bool(bounded[column])), []).append(column)
        with np.errstate(all="ignore"):
            self._groups = [(np.array(same), _fit(*key, parameters[:, same])) for key, same in columns.items()]

    def from_normal(self, z: Floats) -> tuple[Floats, Floats]:
        """x and dx/dz, a row for each point."""
        with np.errstate(all="ignore"):
            if len(self._groups) == 1 and self.stochastic.all():
                x, slope = self._groups[0][1].from_normal(z)
                return x, slope if slope.shape == x.shape else np.broadcast_to(slope, x.shape)
            x, slope = np.empty(z.shape), np.zeros(z.shape)
            x[:] = self.parameters[MEAN]
            for columns, marginals in self._groups:
                x[:, columns], slope[:, columns] = marginals.from_normal(z[:, columns])
        return x, slope

    def enclosed(self, column: int, z: Enclosure) -> Enclosure:
        """Of one variable, from that of its normal. All that is used of a map is that it rises, or is also convex."""
        name, (mean, std, lower, upper) = self.distributions[column], self.parameters[:, column]
        bounded = np.isfinite([lower, upper]).any()
        if std == 0 or (name == "normal" and not bounded):
            return z.scaled(std) + z.constant(mean)
        bend = 0 if bounded else _BENDS.get(name, 0)
        shares = np.linspace(0, 1, 3 if bend else _STAIRS)[:, None]
        grid = z.low + shares * (z.high - z.low)
        alone = Variables([name], self.parameters[:, [column]])
        x, slope = (values.reshape(grid.shape) for values in alone.from_normal(grid.reshape(-1, 1)))
        ends = x[[0, -1]]
        if bend:
            gap = -bend * sag(z.low, z.high, ends, x[1], slope[1])
            return chord(z, z.low, ends, z.high, (np.minimum(gap, 0), np.maximum(gap, 0)), ends)
        line = ends[0] + shares * (ends[1] - ends[0])
        return chord(z, z.low, ends, z.high, ((x[:-1] - line[1:]).min(axis=0), (x[1:] - line[:-1]).max(axis=0)), ends)

    def to_normal(self, x: Floats) -> Floats:
        """By bisection, so that a value out of a variable's range ends far in its tail."""
        z = np.zeros(x.shape)
        for step in _REACH / 2 ** np.arange(1, 40):
            z += step * np.sign(x - self.from_normal(z)[0])
        return z * self.stochastic

    def by_parameter(self, z: Floats, row: int, columns: Ints) -> Floats:
        """∂x/∂parameter at fixed z, for the given variables.

        By central differences of the map alone, good to about eight digits: the gamma and beta quantiles have no
        closed-form derivative by their shape.
        """
        mean, std, lower, upper = self.parameters
        room = np.where([name in families.POSITIVE for name in self.distributions], mean, upper - lower)
        step = np.zeros(self.parameters.shape)
        step[row, columns] = 1e-4 * np.minimum(std, room)[columns]
        up, down = (Variables(self.distributions, self.parameters + sign * step).from_normal(z)[0] for sign in (1, -1))
        held = float(row == MEAN)
        moved = self.stochastic[columns]
        return np.where(moved, (up - down)[:, columns] / np.where(moved, 2 * step[row, columns], 1), held)


def _fit(distribution: str, bounded: bool, parameters: Floats) -> families.Marginals | families.Truncated:
    mean, std, lower, upper = parameters
    if distribution == "beta":
        return families.beta(mean, std, lower, upper)
    whole = families.BY_MOMENTS[distribution](mean, std)
    return families.Truncated(whole, lower, upper) if bounded else whole


def check_parameters(entry: str, distribution: str, mean: float, std: float, lower: float, upper: float) -> None:
    """Refuses parameters that no distribution of the family has."""
    if std < 0:
        raise InputError(entry, f"std cannot be negative, but is {std:g}")
    if lower >= upper:
        raise InputError(entry, f"lower ({lower:g}) must be less than upper ({upper:g})")
    if std == 0:
        if not lower <= mean <= upper:
            raise InputError(entry, f"it is held at its mean, {mean:g}, which lies outside lower and upper")
    elif distribution in families.POSITIVE and mean <= 0:
        raise InputError(entry, f"a {distribution} variable needs a positive mean, not {mean:g}")
    elif distribution == "beta":
        if not lower < mean < upper:
            raise InputError(entry, f"the mean ({mean:g}) must lie between lower and upper")
        if std >= (widest := np.sqrt((mean - lower) * (upper - mean))):
            raise InputError(entry, f"with this mean and these bounds, std must be less than {widest:g}")
    elif np.isfinite(lower) or np.isfinite(upper):
        with np.errstate(all="ignore"):
            cut = _fit(distribution, True, np.array([[mean], [std], [lower], [upper]]))
        if isinstance(cut, families.Truncated) and not cut.log_mass[0] > np.log(1e-300):
            raise InputError(entry, "no probability lies between lower and upper")
