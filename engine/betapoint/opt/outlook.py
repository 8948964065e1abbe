"""How each limit state stands, and how it will after the planned step: what strategies and advice decide by."""

from functools import cached_property

import numpy as np

from betapoint.arrays import Floats, Mask
from betapoint.opt.coordinates import Coordinates
from betapoint.opt.state import State
from betapoint.opt.tracks import NEAR
from betapoint.problem.problem import Problem

_FAR = 0.5  # above the target
_STILL = 0.1  # a change in β that counts as none
_SETTLED_MOVE = 0.1
_BINDING = 0.01  # nearer to its target than this, a frozen gradient would lead the optimiser astray


class Outlook:
    """Each array has an entry for each limit state. Without a target, a limit state is infinitely far above it."""

    def __init__(self, problem: Problem, state: State) -> None:
        self._problem, self._state = problem.edited(state.controls.edits), state
        self.names = self._problem.limit_states.names
        #: The number and name of each that has rows: all, except on a large truss.
        self.followed = [
            (it, self.names[it])
            for it in np.unique(self._problem.limit_states.owner[state.iterate.points.which]).tolist()
        ]

    @cached_property
    def clear(self) -> Mask:
        """A watch would last beyond the next step."""
        return self._above_target(self._state.iterate.indices.least(self._state.next_design)) > 1.25 * NEAR

    @cached_property
    def receding(self) -> Mask:
        """Far above its target, and not falling: the paper's ground for a watch."""
        far = self._above_target(self._state.iterate.indices.estimate(self._state.iterate.design)) > _FAR
        return self.clear & far & (self._state.trend > -_STILL)

    @cached_property
    def settled(self) -> Mask:
        """Neither it nor the design moves much any more: the paper's ground for a linear estimate."""
        return (np.abs(self._state.trend) < _STILL) & (self._state.next_move < _SETTLED_MOVE) & self.dependable

    @cached_property
    def dependable(self) -> Mask:
        """After the next step, the error of a linear estimate still could not decide whether the target is met."""
        indices, design = self._state.iterate.indices, self._state.next_design
        error = indices.swing(design) * np.minimum(self._drift, 1) + indices.epsilon**2
        return self._above_target(indices.estimate(design) - error) > _BINDING

    @cached_property
    def drift(self) -> Floats:
        """How far the design will be from where the limit state was last searched, in the optimiser's coordinates."""
        return self._least(self._drift)

    @cached_property
    def _drift(self) -> Floats:
        return Coordinates(self._problem.design).distance(self._state.iterate.indices.design, self._state.next_design)

    def _above_target(self, beta: Floats) -> Floats:
        at = self._state.iterate
        target = self._problem.floors(at.points.which, at.indices.estimate(at.design))
        return self._least(np.where(np.isnan(beta), -np.inf, np.where(np.isnan(target), np.inf, beta - target)))

    def _least(self, by_row: Floats) -> Floats:
        least = np.full(len(self.names), np.inf)
        np.minimum.at(least, self._problem.limit_states.owner[self._state.iterate.points.which], by_row)
        return least
