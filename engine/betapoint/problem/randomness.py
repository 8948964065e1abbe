"""The random variables of a project, whose parameters may depend on the design."""

from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property
from itertools import product

import numpy as np

from betapoint.arrays import Floats, Mask, dot
from betapoint.model.bundles import Formulas
from betapoint.model.enclosure import Enclosure
from betapoint.model.errors import InputError
from betapoint.model.graph import Level
from betapoint.model.project import Project, RandomVariable
from betapoint.model.symbols import Symbols
from betapoint.rel.marginals import MEAN, STD, Variables, check_parameters
from betapoint.rel.nataf import normal_correlation, square_root

_FAR = 6.0  # where the weight of a tail is measured


class Randomness:
    def __init__(self, project: Project, symbols: Symbols) -> None:
        self.names = tuple(project.random)
        self._variables = tuple(project.random.values())
        graph = symbols.graph
        columns = [_parameter_nodes(f"random.{name}", variable, symbols) for name, variable in project.random.items()]
        rows = [[column[row] for column in columns] for row in range(5)]
        self._graph, self._mean_nodes = graph, rows[MEAN]
        self._table = Formulas(graph, [node for row in rows for node in row])
        # For each of mean, std, lower and upper: the variables in which it follows the design, and its formulas there.
        self.designed = {
            row: (np.array(moving), Formulas(graph, [rows[row][column] for column in moving]))
            for row in range(4)
            if (moving := [column for column, node in enumerate(rows[row]) if graph.nodes[node].level])
        }
        self._pairs = [(self.names.index(pair.first), self.names.index(pair.second)) for pair in project.correlations]
        self.correlated = sorted({column for pair in self._pairs for column in pair})
        coefficients = [
            symbols.node(pair.coefficient, f"correlation of {pair.first} and {pair.second}", Level.DESIGN)
            for pair in project.correlations
        ]
        self._coefficients = Formulas(graph, coefficients)
        shaping = [node for pair in self._pairs for column in pair for node in columns[column]]
        self.correlating = Formulas(graph, coefficients + shaping).inputs  # design variables that can change the root
        self._constant_roots: dict[bytes, Floats] = {}  # by which variables are held
        factors = [
            symbols.node(default if (given := getattr(variable, key)) is None else given, f"random.{name}.{key}")
            for key, default in (("gamma", 1.0), ("eta", 3.0))
            for name, variable in project.random.items()
        ]
        for (key, name), node in zip(product(("gamma", "eta"), self.names), factors, strict=True):
            if (value := graph.value(node)) is not None and (value < 0 or (value, key) == (0, "gamma")):
                raise InputError(f"random.{name}.{key}", f"must be positive, but is {value:g}")
        self.factors = Formulas(graph, factors)  # every γ, then every η
        #: The variables that have any scatter at all. They are the axes of U-space, at every design.
        self.axes = np.flatnonzero([graph.value(std) != 0 for std in rows[1]])

    def means(self, design: Floats) -> Floats:
        return self._table.values(design[None])[0, : len(self.names)]

    def factored(self, designs: Floats, signs: Floats | None = None) -> Floats:
        """For each of many designs, x = γ (μ ± η σ); without signs, the means."""
        table = self._table.values(designs).reshape(len(designs), 5, -1)
        if signs is None:
            return table[:, MEAN]
        gamma, eta = self.factors.values(designs).reshape(len(designs), 2, -1).swapaxes(0, 1)
        return gamma * (table[:, MEAN] + signs * eta * table[:, STD])

    def physical(self, designs: Floats, z: Floats) -> Floats:
        """For each of many designs, the x of its own correlated normals."""
        table, x = self._table.values(designs).reshape(len(designs), 5, -1), np.empty(z.shape)
        for column, variable in enumerate(self._variables):
            # Few rows differ, and a distribution is fitted once for each that does.
            rows = np.column_stack([table[:, :4, column], z[:, column]])
            key = np.where(np.isfinite(rows), rows, 0.0) @ np.sqrt([2.0, 3.0, 5.0, 7.0, 11.0])
            _, first, same = np.unique(key, return_index=True, return_inverse=True)
            if not np.array_equal(rows[first][same], rows):
                first = same = np.arange(len(rows))
            fitted = Variables([variable.distribution] * len(first), rows[first, :4].T)
            x[:, column] = fitted.from_normal(rows[first, 4][None])[0][0, same]
        return x

    def mean_inputs(self, column: int) -> list[int]:
        """The design variables that a random variable's mean depends on."""
        return Formulas(self._graph, [self._mean_nodes[column]]).inputs

    def at(self, design: Floats, held: Mask) -> "Joint":
        """The joint distribution, with some variables held at their means; bad input if the parameters make none."""
        variables, root = self._marginals(design, held), self._constant_roots.get(held.tobytes())
        if self._pairs and root is None:
            root = square_root(self.normal_correlation(design, variables), self.names)[:, self.axes]
            if not self.correlating:
                self._constant_roots[held.tobytes()] = root
        return Joint(self, design, variables, root)

    def correlation_slope(self, design: Floats, held: Mask, index: int) -> Floats:
        """Of the normal correlation matrix, by differences: one-sided at the edge of what the marginals allow."""
        step, matrices = 1e-6 * (abs(design[index]) or 1.0), {}
        for offset in (-step, 0.0, step):
            moved = design + offset * (np.arange(len(design)) == index)
            with suppress(InputError):
                matrices[offset] = self.normal_correlation(moved, self._marginals(moved, held))
        low, high = min(matrices), max(matrices)
        return (matrices[high] - matrices[low]) / ((high - low) or 1.0)

    def pearson(self, design: Floats) -> Floats:
        matrix = np.eye(len(self.names))
        for (i, j), coefficient in zip(self._pairs, self._coefficients.values(design[None])[0], strict=True):
            matrix[i, j] = matrix[j, i] = coefficient
        return matrix

    def _marginals(self, design: Floats, held: Mask) -> Variables:
        table = self._table.values(design[None]).reshape(5, -1)
        for name, variable, column in zip(self.names, self._variables, table.T.tolist(), strict=True):
            _check(f"random.{name}", variable, *column)
        table[STD, held] = 0.0
        return Variables([variable.distribution for variable in self._variables], table[:4])

    def normal_correlation(self, design: Floats, variables: Variables) -> Floats:
        coefficients = self._coefficients.values(design[None])[0].tolist()
        pairs = [(i, j, coefficient) for (i, j), coefficient in zip(self._pairs, coefficients, strict=True)]
        return normal_correlation(variables, pairs, self.names)


class Joint:
    """The map from U-space to the physical variables at one design: x = T(z), z = S u."""

    def __init__(self, randomness: Randomness, design: Floats, variables: Variables, root: Floats | None) -> None:
        self._randomness = randomness
        self.design = design
        self._variables = variables
        self._root = root  # None stands for independence
        self.means: Floats = variables.parameters[MEAN]

    @property
    def size(self) -> int:
        """Of U-space."""
        return len(self._randomness.axes)

    def inputs(self, x: Floats) -> Floats:
        """Rows of the graph's inputs: the design, then x."""
        count = len(self.design)
        inputs = np.empty((len(x), count + x.shape[1]))
        inputs[:, :count], inputs[:, count:] = self.design, x
        return inputs

    def physical(self, u: Floats) -> tuple[Floats, Floats]:
        """x and dx/dz."""
        return self._variables.from_normal(self.normals(u))

    def by_u(self, by_x: Floats, slope: Floats) -> Floats:
        with np.errstate(all="ignore"):
            by_z = np.where(slope == 0, 0.0, by_x * slope)
            if self._root is not None:
                return by_z @ self._root
            return by_z if self.size == len(self.means) else by_z[:, self._randomness.axes]

    def by_design(self, u: Floats, partials: Floats) -> Floats:
        """Total derivatives at fixed u, from partial ones by the inputs."""
        total, by_x = np.hsplit(partials.copy(), [len(self.design)])
        z = self.normals(u)
        for row, (columns, formulas) in self._randomness.designed.items():
            weights = by_x[:, columns] * self._variables.by_parameter(z, row, columns)
            total += formulas.chain(self.design[None], weights)
        for index in self._randomness.correlating:
            change = self._randomness.correlation_slope(self.design, ~self._variables.stochastic, index)
            total[:, index] += self._by_correlation(z, by_x, change)
        return total

    def by_design_at_means(self, partials: Floats) -> Floats:
        total, by_x = np.hsplit(partials.copy(), [len(self.design)])
        if MEAN in self._randomness.designed:
            columns, formulas = self._randomness.designed[MEAN]
            total += formulas.chain(self.design[None], by_x[:, columns])
        return total

    @cached_property
    def tails(self) -> Floats:
        return self.growth(np.zeros(len(self.means), dtype=bool))

    @np.errstate(all="ignore")
    def growth(self, logarithmic: Mask) -> Floats:
        """(2, axes): how much faster than a normal one each variable, or its logarithm, moves far down and far up."""
        x, slope = self._variables.from_normal(np.array([[-_FAR], [0.0], [_FAR]]).repeat(len(self.means), axis=1))
        change = np.where(logarithmic, x[1] * np.log(np.maximum(x[::2] / x[1], 1e-3)), x[::2] - x[1])
        return np.fmax(1.0, np.abs(change) / (_FAR * slope[1]))[:, self._randomness.axes]

    @cached_property
    def positive(self) -> Mask:
        """Whether each variable keeps well away from zero."""
        return self._variables.from_normal(np.full((1, len(self.means)), -3.0))[0][0] > 0

    def characteristic(self, direction: Floats) -> Floats:
        """The points u at which x = γ (μ ± η σ), by the sign of each direction; where that is zero, the median."""
        down, up = self._characteristic_normals
        return self._from_normal(np.where(direction > 0, up, np.where(direction < 0, down, 0.0)))

    def factored(self, signs: Floats) -> Floats:
        """x = γ (μ ± η σ)."""
        gamma, eta = self._factors
        return gamma * (self.means + signs * eta * self.stds)

    def by_design_factored(self, signs: Floats, partials: Floats) -> Floats:
        """Total derivatives at those values, from partial ones by the inputs."""
        (gamma, eta), (total, by_x) = self._factors, np.hsplit(partials.copy(), [len(self.design)])
        scattered, designed = self._variables.stochastic, self._randomness.designed
        for row, weights in ((MEAN, by_x * gamma), (STD, by_x * gamma * eta * signs * scattered)):
            if row in designed:
                total += designed[row][1].chain(self.design[None], weights[:, designed[row][0]])
        by_factors = [by_x * (self.means + signs * eta * self.stds), by_x * gamma * signs * self.stds]
        return total + self._randomness.factors.chain(self.design[None], np.hstack(by_factors))

    @cached_property
    def _factors(self) -> tuple[Floats, Floats]:
        gamma, eta = self._randomness.factors.values(self.design[None]).reshape(2, -1)
        return gamma, eta

    @cached_property
    def _characteristic_normals(self) -> Floats:
        return np.clip(self._variables.to_normal(self.factored(np.array([[-1.0], [1.0]]))), -_FAR, _FAR)

    def standard(self, x: Floats) -> Floats:
        """The points u of physical ones."""
        return self._from_normal(self._variables.to_normal(x))

    def slopes_at(self, x: Floats) -> Floats:
        """dx/dz at physical points."""
        return self._variables.from_normal(self._variables.to_normal(x))[1]

    def enclosed(self, centre: Floats, half: Floats, columns: Iterable[int]) -> dict[int, Enclosure]:
        """Of some of the graph's inputs, on boxes of U-space."""
        normals, count = self.normals(np.eye(centre.shape[1])), len(self.design)

        def one(column: int) -> Enclosure:
            if column < count:
                return Enclosure.plane(np.full(len(centre), self.design[column]), np.zeros(half.shape))
            weights = normals[:, column - count]
            return self._variables.enclosed(column - count, Enclosure.plane(centre @ weights, half * weights))

        return {column: one(column) for column in columns}

    @property
    def stds(self) -> Floats:
        return self._variables.parameters[STD]

    def by_moment(self, u: Floats, by_x: Floats, row: int) -> Floats:
        """The derivative of g by each mean or each standard deviation. The other is held, as is Pearson's ρ."""
        variables, z = self._variables, self.normals(u)
        slopes = by_x * variables.by_parameter(z, row, np.arange(len(self.means)))
        for column in self._randomness.correlated:
            step = np.zeros(variables.parameters.shape)
            step[row, column] = 1e-5 * self.stds[column]
            try:
                up, down = (
                    self._randomness.normal_correlation(
                        self.design, Variables(variables.distributions, variables.parameters + sign * step)
                    )
                    for sign in (1, -1)
                )
            except InputError:  # the coefficient is at the edge of what the marginals allow
                slopes[:, column] = np.nan
            else:
                slopes[:, column] += self._by_correlation(z, by_x, (up - down) / (2 * step[row, column] or 1.0))
        return slopes

    def _by_correlation(self, z: Floats, by_x: Floats, change: Floats) -> Floats:
        """The tangent plane's variance is a·R a, with a = ∂g/∂z. R, unlike S, is smooth at a correlation of 1."""
        slope = self._variables.from_normal(z)[1]
        a, by_u = np.where(slope == 0, 0.0, by_x * slope), self.by_u(by_x, slope)
        return 0.5 * dot(a, z) / dot(by_u, by_u) * dot(a, a @ change)

    def _from_normal(self, z: Floats) -> Floats:
        return z[:, self._randomness.axes] if self._root is None else z @ np.linalg.pinv(self._root, 1e-6).T

    def normals(self, u: Floats) -> Floats:
        if self._root is not None:
            return u @ self._root.T
        if u.shape[1] == len(self.means):
            return u
        z = np.zeros((len(u), len(self.means)))
        z[:, self._randomness.axes] = u
        return z


def _parameter_nodes(entry: str, variable: RandomVariable, symbols: Symbols) -> tuple[int, ...]:
    """Mean, std, lower and upper as `Variables` wants them, and then the spread as the user gave it."""
    graph = symbols.graph
    nodes = {
        key: symbols.node(quantity, f"{entry}.{key}", Level.DESIGN)
        for key in ("mean", "std", "cov", "lower", "upper", "gamma", "eta")
        if (quantity := getattr(variable, key)) is not None
    }
    lower, upper = graph.constant(-np.inf), graph.constant(np.inf)
    if variable.mean is None:  # uniform between its bounds
        mean = graph.apply("/", graph.apply("+", nodes["lower"], nodes["upper"]), graph.constant(2))
        spread = graph.apply("-", nodes["upper"], nodes["lower"])
        std = graph.apply("/", spread, graph.constant(np.sqrt(12)))
    else:
        mean, lower, upper = nodes["mean"], nodes.get("lower", lower), nodes.get("upper", upper)
        std = spread = nodes["std" if variable.cov is None else "cov"]
        if variable.cov is not None and graph.value(spread) != 0:
            std = graph.apply("*", spread, graph.apply("abs", mean))
    return mean, graph.constant(0) if variable.deterministic else std, lower, upper, spread


def _check(
    entry: str, variable: RandomVariable, mean: float, std: float, lower: float, upper: float, spread: float
) -> None:
    if not (np.isfinite(mean + std + spread) and lower == lower and upper == upper):
        raise InputError(entry, "a parameter is undefined at this design")
    if spread < 0:
        if variable.mean is None:
            raise InputError(entry, "lower must not be above upper")
        raise InputError(entry, f"{'std' if variable.cov is None else 'cov'} cannot be negative, but is {spread:g}")
    if variable.cov is not None and spread > 0 and mean == 0:
        raise InputError(entry, "cov defines no scatter when the mean is zero; give std instead")
    check_parameters(entry, variable.distribution, mean, std, lower, upper)
