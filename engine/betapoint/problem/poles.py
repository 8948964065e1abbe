"""The poles of limit states, as where a normal area goes through zero or a load meets the Euler load."""

from dataclasses import dataclass

import numpy as np

from betapoint.arrays import Floats, Ints, Mask
from betapoint.model.branches import divisors
from betapoint.model.bundles import Formulas
from betapoint.model.symbols import Symbols
from betapoint.problem.evaluator import Evaluator
from betapoint.problem.meter import Calls, Meter
from betapoint.problem.randomness import Joint
from betapoint.rel.limit_states import Linearisation


class Poles:
    def __init__(self, symbols: Symbols, evaluate: Evaluator) -> None:
        found = [divisors(symbols.graph, list(pair)) - symbols.positive for pair in evaluate.pairs]
        factors = sorted(set().union(*found))
        self.exist = bool(factors)
        self._factors = Formulas(symbols.graph, factors)
        rows = np.array([np.isin(factors, list(mine)) for mine in found], dtype=bool)
        self._has = rows.reshape(len(found), len(factors))[evaluate.pair]

    def at(self, joint: Joint, axes: int, horizon: Floats, meter: Meter) -> "Divisors":
        at_origin = self._factors.values(joint.inputs(joint.physical(np.zeros((1, axes)))[0]))[0]
        owner, factor = np.nonzero(self._has)
        return Divisors(self._factors, self._has, at_origin, joint, meter, owner, factor, horizon[owner])


@dataclass(frozen=True)
class Divisors:
    """At one design. Surface i is one factor of one side."""

    formulas: Formulas
    has: Mask  # (sides, factors)
    at_origin: Floats
    joint: Joint
    meter: Meter
    owner: Ints
    factor: Ints
    horizon: Floats

    def passed(self, sides: Ints, inputs: Floats) -> Mask:
        return np.asarray((self.has[sides] & (self.formulas.values(inputs) * np.sign(self.at_origin) < 0)).any(axis=1))

    def linearise(self, which: Ints, u: Floats, *, verifying: bool = False) -> Linearisation:
        x, slope = self.joint.physical(u)
        inputs, own = self.joint.inputs(x), self.factor[which, None] == np.arange(len(self.at_origin))
        g = (self.formulas.values(inputs) / self.at_origin)[own]
        partials = self.formulas.chain(inputs, np.where(own, 1 / self.at_origin, 0.0))
        self.meter.add(Calls(verification=len(which)) if verifying else Calls(len(which), len(which)))
        gradient = self.joint.by_u(partials[:, len(self.joint.design) :], slope)
        return Linearisation(which, u, np.where(np.isfinite(g), g, np.nan), gradient, inputs, partials)
