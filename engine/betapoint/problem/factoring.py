"""Limit states as a code checks them: with each variable at γ (μ ± η σ), whichever is worse."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from betapoint.arrays import Floats, Ints
from betapoint.problem.evaluator import AtMeans, Evaluation, Evaluator, Setting
from betapoint.problem.meter import Calls
from betapoint.problem.randomness import Joint
from betapoint.rel.limit_states import Linearisation

_SIGN_ROUNDS, _CORNERED = 2, 12


@dataclass(frozen=True)
class Factoring:
    evaluate: Evaluator
    knee: Floats  # of every side
    setting: Setting
    joint: Joint
    count: int  # of the design variables, which come first among the inputs

    @np.errstate(all="ignore")
    def at(self, which: Ints) -> tuple[AtMeans, Linearisation, Floats]:
        """Where there are too many corners, the slopes at the means choose the signs.

        Those may differ at the values that they lead to, so they are followed until they agree, and the least margin
        stands.
        """
        evaluate, knee, count = self.evaluate, self.knee[which], self.count
        slopes = evaluate(which, self.joint.inputs(self.joint.means[None]), knee, self.setting).partials[:, count:]
        self.setting.meter.add(Calls(len(which), len(which)))

        def corner(rows: Ints, signs: Floats) -> Evaluation:
            self.setting.meter.add(Calls(len(rows), len(rows)))
            return evaluate(which[rows], self.joint.inputs(self.joint.factored(signs)), knee[rows], self.setting)

        signs = np.where(slopes > 0, -1.0, 1.0)
        for row, side in enumerate(which.tolist()):
            signs[row] = self._worst_corner(side, signs[row])
        result = corner(rows := np.arange(len(which)), signs)
        for _ in range(_SIGN_ROUNDS):
            gains = result.partials[:, count:] * signs * self.joint.stds
            wrong = gains > 1e-6 * np.abs(gains).sum(axis=1, keepdims=True)
            if not len(rows := rows[wrong[rows].any(axis=1)]):
                break
            flipped = np.where(wrong, -signs, signs)
            other = corner(rows, flipped[rows])
            rows = rows[worse := other.margin < result.margin[rows]]
            result, signs[rows] = result.replaced(rows, other.take(worse)), flipped[rows]
        x = self.joint.factored(signs)
        gradient, u = self.joint.by_design_factored(signs, result.partials), self.joint.characteristic(signs)
        by_u = self.joint.by_u(result.partials[:, count:], self.joint.physical(u)[1])
        plane = Linearisation(which, u, result.margin, by_u, self.joint.inputs(x), result.partials)
        return AtMeans(result.demand, result.capacity, result.margin, gradient, knee), plane, signs

    def _worst_corner(self, side: int, signs: Floats) -> Floats:
        """Of a formula of few variables, by trying them all. Of equals, the given one."""
        evaluate, count = self.evaluate, self.count
        inputs = evaluate.explicit_inputs(side) or []
        columns = [it - count for it in inputs if it >= count and self.joint.stds[it - count] > 0]
        if not 1 < len(columns) <= _CORNERED:
            return signs
        corners = np.tile(signs, (2 ** len(columns), 1))
        corners[:, columns] *= np.array(list(product((1, -1), repeat=len(columns))))
        self.setting.meter.add(Calls(verification=len(corners)))
        margins = evaluate.margins(
            np.array([side]), self.joint.inputs(self.joint.factored(corners)), np.zeros(1), self.setting
        )
        return corners[np.nan_to_num(margins[:, 0], nan=np.inf).argmin()]
