"""Telling when a point lies past a pole of its limit state, as where a normal area has gone through zero."""

import numpy as np

from betapoint.arrays import Floats, Ints, Mask
from betapoint.model.branches import divisors
from betapoint.model.graph import Graph
from betapoint.model.symbols import Formulas
from betapoint.problem.requirements import Side


class Poles:
    def __init__(self, graph: Graph, sides: tuple[Side, ...]) -> None:
        found = {pair: divisors(graph, list(pair)) for pair in {(side.demand, side.capacity) for side in sides}}
        factors = sorted(set().union(*found.values()))
        self.exist = bool(factors)
        self._factors = Formulas(graph, factors)
        rows = {pair: np.isin(factors, list(mine)) for pair, mine in found.items()}
        self._has = np.array([rows[side.demand, side.capacity] for side in sides], dtype=bool)

    def signs(self, inputs: Floats) -> Floats:
        return np.sign(self._factors.values(inputs))

    def passed(self, which: Ints, inputs: Floats, at_origin: Floats) -> Mask:
        return np.asarray((self._has[which] & (self.signs(inputs) * at_origin < 0)).any(axis=1))
