"""Ruling out many designs at once, by values alone: no search, and no assumption about any requirement's shape.

A constraint is evaluated at the means. A limit state is evaluated at one point of U-space. If it fails there, its
index is no greater than that point's distance.
"""

import numpy as np

from betapoint.arrays import Floats, Ints, Mask
from betapoint.problem.evaluator import Evaluator, Setting
from betapoint.problem.meter import Calls, Meter
from betapoint.problem.problem import Problem

_SOLVED = 60.0  # the work of solving a small truss, and of finding its modes, in evaluations of a formula
_VIBRATED = 1000.0
_OUTSIDE = 100_000.0  # so that at most some hundred designs are run in one go
_SMALL = 60  # entries of its stiffness matrix


class Screen:
    """Its methods take a design in each row."""

    def __init__(self, problem: Problem, meter: Meter) -> None:
        self._problem, self._meter = problem, meter
        self._setting = Setting(problem.responder.any_design if problem.responder else None, meter, None)

    @property
    def work(self) -> float:
        """For one design, roughly."""
        problem, evaluators = self._problem, (self._problem.constraints.evaluate, self._problem.limit_states.evaluate)
        if problem.project.models:
            return _OUTSIDE
        if problem.structure is None or not any(it.elastic.any() for it in evaluators):
            return 1.0 + len(problem.randomness.axes)
        vibrating = any((it.elastic & ~it.loaded).any() for it in evaluators)
        return (_VIBRATED if vibrating else _SOLVED) * max(1.0, problem.structure.band.size / _SMALL) ** 0.5

    def amounts(self, designs: Floats) -> Floats:
        """The cost, the cost of failure and the budget, in three rows."""
        assert self._problem.economy
        return self._margins(self._problem.economy.evaluate, np.arange(3), designs).T

    def meets_constraints(self, designs: Floats, allowed: Floats) -> Mask:
        """`allowed` is the violation of each side that may pass."""
        items = self._problem.constraints
        margins = self._margins(items.evaluate, np.arange(len(items.sides)), designs)
        margins = np.where([side.equality for side in items.sides], -np.abs(margins), margins)
        return np.asarray((margins >= -allowed).all(axis=1))

    def fails(self, designs: Floats, side: int, x: Floats) -> Mask:
        """At a physical point for each design."""
        self._meter.add(Calls(values=len(designs)))
        return self._margins(self._problem.limit_states.evaluate, np.array([side]), designs, x)[:, 0] < 0

    def _margins(self, evaluate: Evaluator, which: Ints, designs: Floats, x: Floats | None = None) -> Floats:
        if not (len(designs) and len(which)):
            return np.zeros((len(designs), len(which)))
        x = self._problem.randomness.factored(designs) if x is None else x
        return evaluate.margins(which, np.hstack([designs, x]), np.zeros(len(which)), self._setting)
