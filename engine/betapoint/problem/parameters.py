"""A structure's parameters θ as functions of the design and the random variables."""

import numpy as np

from betapoint.arrays import Floats, Ints
from betapoint.model.bundles import Formulas
from betapoint.model.graph import Graph, Level

#: A normal area or modulus goes through zero far in its tail. The member is then as good as gone, which this share
#: of the mean stands for. Leaving the truss undefined there would hide the failures that its loss brings.
_VANISHED = 1e-8


class ParameterFormulas:
    def __init__(self, graph: Graph, nodes: list[int], positive: Ints) -> None:
        """`positive` are the parameters that are stiffnesses."""
        self.is_random = np.array([graph.nodes[node].level == Level.RANDOM for node in nodes], dtype=bool)
        self.random = Formulas(graph, [node for node, random in zip(nodes, self.is_random, strict=True) if random])
        self.designed = Formulas(
            graph, [node for node, random in zip(nodes, self.is_random, strict=True) if not random]
        )
        self.positive = np.isin(np.flatnonzero(self.is_random), positive)


class AnyDesign:
    """θ without derivatives, where each point has a design of its own."""

    def __init__(self, formulas: ParameterFormulas) -> None:
        self._formulas = formulas

    def values(self, inputs: Floats) -> Floats:
        formulas = self._formulas
        theta = np.empty((len(inputs), len(formulas.is_random)))
        theta[:, formulas.is_random] = formulas.random.values(inputs)
        theta[:, ~formulas.is_random] = formulas.designed.values(inputs)
        return theta


class Parameters:
    """θ at one design. What depends on the design alone is worked out once."""

    def __init__(self, formulas: ParameterFormulas, design: Floats, means: Floats) -> None:
        self._random, self._is_random = formulas.random, formulas.is_random
        designed = formulas.designed.values(design[None])[0]
        self._jacobian = formulas.designed.chain(design[None], np.eye(len(designed)))
        random = formulas.random.values(np.concatenate([design, means])[None])[0]
        self._floor = np.where(formulas.positive, _VANISHED * random, -np.inf)
        self.at_means = np.empty((1, len(self._is_random)))
        self.at_means[0, self._is_random], self.at_means[0, ~self._is_random] = random, designed

    def values(self, inputs: Floats) -> Floats:
        theta = self.at_means.repeat(len(inputs), axis=0)
        theta[:, self._is_random] = np.maximum(self._random.values(inputs), self._floor)
        return theta

    def chain(self, inputs: Floats, theta: Floats, by_theta: Floats) -> Floats:
        """Derivatives by θ, as derivatives by the inputs."""
        alive = theta[:, self._is_random] != self._floor
        partials = self._random.chain(inputs, by_theta[:, self._is_random] * alive)
        partials[:, : self._jacobian.shape[1]] += by_theta[:, ~self._is_random] @ self._jacobian
        return partials
