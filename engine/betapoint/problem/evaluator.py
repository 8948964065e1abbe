"""Evaluating sides at a batch of physical points, with derivatives: the one place where formulas meet the structure."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from betapoint.arrays import Floats, Ints, Mask, Rows
from betapoint.fea.responses import Kind, Requests
from betapoint.fea.sensitivity import Method
from betapoint.fea.truss import distinct
from betapoint.model.formula import Response
from betapoint.model.graph import Graph, Tape
from betapoint.problem.meter import Calls, Meter
from betapoint.problem.parameters import AnyDesign, Parameters
from betapoint.problem.requirements import OWN, Side

_BATCH_FLOATS = 1_000_000  # of stiffness matrices at a time: bounds the memory, and the wait for a cancellation


class Responder(Protocol):
    """A truss or a frame."""

    @property
    def size(self) -> int:
        """How many numbers one realisation takes."""

    def locate(self, response: Response) -> tuple[Kind, int]: ...

    def depends_on(self, kind: Ints, index: Ints, inputs: set[int]) -> Mask:
        """Whether each response can depend on any of these random inputs."""

    def respond(self, theta: Floats, requests: Requests) -> Any:
        """A solution, which has `values()` and a count of its `factorisations`."""

    def sensitivity(self, solution: Any, method: Method | None, /) -> Floats:
        """(requests, parameters)"""


@dataclass(frozen=True)
class Evaluation(Rows):
    demand: Floats
    capacity: Floats
    margin: Floats  # positive where the capacity suffices; NaN where undefined
    partials: Floats  # of the margin by the inputs


class Setting(NamedTuple):
    """What all evaluations at one design share."""

    parameters: Parameters | AnyDesign | None
    meter: Meter
    method: Method | None


class _Expression(NamedTuple):
    """What the sides with the same demand and capacity share."""

    tape: Tape
    inputs: dict[int, int]  # leaf → column
    responses: dict[int, Response]  # leaf → response


class Evaluator:
    def __init__(self, graph: Graph, structure: Responder | None, sides: Sequence[Side]) -> None:
        self.sides = tuple(sides)
        self._structure, self.graph = structure, graph
        numbers: dict[tuple[int, int], int] = {}
        self._expression_of = np.array(
            [numbers.setdefault((side.demand, side.capacity), len(numbers)) for side in sides], dtype=np.intp
        )
        self._expressions = [_expression(Tape(graph, outputs)) for outputs in numbers]
        self._combination = np.array([side.combination for side in sides], dtype=np.intp)
        # The kind and index of each side's responses, padded with −1.
        slots = max((len(expression.responses) for expression in self._expressions), default=0)
        self._wanted = np.full((len(sides), slots, 2), -1)
        for row, side in enumerate(sides if structure else ()):
            for slot, response in enumerate(self._expressions[self._expression_of[row]].responses.values()):
                assert structure
                own = replace(response, id=side.subject) if response.id == OWN else response
                self._wanted[row, slot] = structure.locate(own)
        kinds = self._wanted[..., 0]
        #: Whether each side depends on which loads act, and whether it needs the truss to be solved at all.
        self.loaded: Mask = np.asarray(((kinds >= 0) & (kinds <= Kind.FORCE)).any(axis=1))
        self.elastic: Mask = self.loaded | (kinds == Kind.FREQUENCY).any(axis=1)

    def depends_on(self, random: Ints) -> Mask:
        """Whether each side can depend on any of these random inputs."""
        wanted = set(random.tolist())
        direct = [not wanted.isdisjoint(expression.inputs.values()) for expression in self._expressions]
        reached = np.array(direct, dtype=bool)[self._expression_of]
        if self._structure:
            side, slot = np.nonzero(self._wanted[..., 0] >= 0)
            kind, index = self._wanted[side, slot].T
            reached[side[self._structure.depends_on(kind, index, wanted)]] = True
        return reached

    def __call__(self, which: Ints, inputs: Floats, knee: Floats, setting: Setting) -> Evaluation:
        """Side which[i] at inputs[i].

        Where `knee` is zero the margin is capacity − demand. Elsewhere it is asinh(capacity/knee) − asinh(demand/knee).
        That has the same zero and, like ln(capacity/demand), is nearly linear in U-space and in ln(area); unlike it,
        it is still defined when the demand acts the other way.
        """
        size = max(1, _BATCH_FLOATS // (self._structure.size + 1)) if self._structure else len(which)
        if len(which) <= size:
            return self._batch(which, inputs, knee, setting)
        first, *rest = (
            self._batch(which[rows], inputs[rows], knee[rows], setting)
            for rows in np.split(np.arange(len(which)), range(size, len(which), size))
        )
        return first.join(*rest)

    def explicit_inputs(self, side: int) -> list[int] | None:
        """The inputs of a side that is a formula of them alone; None if it needs the truss."""
        expression = self._expressions[self._expression_of[side]]
        return None if expression.responses else list(expression.inputs.values())

    @np.errstate(all="ignore")
    def margins(self, which: Ints, inputs: Floats, knee: Floats, setting: Setting) -> Floats:
        """(points, sides): every one of the sides at every point, without derivatives."""
        wanted, structure, parameters = self._wanted[which], self._structure, setting.parameters
        side, slot = np.nonzero(wanted[..., 0] >= 0)
        asked = np.column_stack([self._combination[which[side]], wanted[side, slot]])
        size = max(1, _BATCH_FLOATS // (structure.size + len(side)) if structure and len(side) else len(inputs))
        if len(inputs) > size:
            parts = np.split(inputs, range(size, len(inputs), size))
            return np.concatenate([self.margins(which, part, knee, setting) for part in parts])
        responses = np.zeros((len(inputs), *wanted.shape[:2]))
        if structure and parameters and len(side):
            needed, request = distinct(asked)
            requests = Requests(np.arange(len(inputs)).repeat(len(needed)), *np.tile(asked[needed].T, len(inputs)))
            solution = structure.respond(parameters.values(inputs), requests)
            responses[:, side, slot] = solution.values().reshape(len(inputs), -1)[:, request]
            setting.meter.add(Calls(factorizations=solution.factorisations))
        margins, numbers = np.empty((len(inputs), len(which))), self._expression_of[which]
        for number in set(numbers.tolist()):
            sides, expression = np.flatnonzero(numbers == number), self._expressions[number]
            leaves = {leaf: inputs[:, [column]] for leaf, column in expression.inputs.items()}
            leaves |= {leaf: responses[:, sides, slot] for slot, leaf in enumerate(expression.responses)}
            values = expression.tape.forward(leaves)
            demand, capacity = (values[output] for output in expression.tape.outputs)
            margins[:, sides] = _margin(demand, capacity, knee[sides])
        return margins

    @np.errstate(all="ignore")
    def _batch(self, which: Ints, inputs: Floats, knee: Floats, setting: Setting) -> Evaluation:
        wanted, structure, parameters = self._wanted[which], self._structure, setting.parameters
        point, slot = np.nonzero(wanted[..., 0] >= 0)
        responses, by_response = np.zeros((2, *wanted.shape[:2]))
        if not (structure and isinstance(parameters, Parameters) and len(point)):
            return self._compare(which, inputs, responses, knee, by_response)
        theta = parameters.values(inputs)
        firsts, realisation = distinct(theta[point])  # searches that stand at one point share one analysis
        asked = np.column_stack([realisation, self._combination[which[point]], wanted[point, slot]])
        needed, request = distinct(asked)  # and the sides of one member share its stress
        solution = structure.respond(theta[point[firsts]], Requests(*asked[needed].T))
        responses[point, slot] = solution.values()[request]
        result = self._compare(which, inputs, responses, knee, by_response)
        by_theta = np.zeros((*responses.shape, theta.shape[1]))
        derivatives = structure.sensitivity(solution, setting.method)
        by_theta[point, slot] = by_response[point, slot, None] * derivatives[request]
        result.partials[:] += parameters.chain(inputs, theta, by_theta.sum(axis=1))
        setting.meter.add(Calls(factorizations=solution.factorisations))
        return result

    def _compare(self, which: Ints, inputs: Floats, responses: Floats, knee: Floats, by_response: Floats) -> Evaluation:
        """Runs each expression on its points. The margin's derivatives by the responses go into `by_response`."""
        demand, capacity = np.empty((2, len(which)))
        partials = np.zeros(inputs.shape)
        numbers, passes = self._expression_of[which], []
        for number in set(numbers.tolist()):
            rows, expression = np.flatnonzero(numbers == number), self._expressions[number]
            leaves = {leaf: inputs[rows, column] for leaf, column in expression.inputs.items()}
            leaves |= {leaf: responses[rows, slot] for slot, leaf in enumerate(expression.responses)}
            values = expression.tape.forward(leaves)
            demand[rows], capacity[rows] = (values[output] for output in expression.tape.outputs)
            passes.append((rows, expression, values))
        plain = knee == 0
        margin = _margin(demand, capacity, knee)
        by_demand, by_capacity = (np.where(plain, 1.0, 1 / np.hypot(knee, value)) for value in (demand, capacity))
        for rows, expression, values in passes:
            by_leaf = expression.tape.backward(values, (-by_demand[rows], by_capacity[rows]))
            for leaf, column in expression.inputs.items():
                partials[rows, column] = by_leaf[leaf]
            for slot, leaf in enumerate(expression.responses):
                by_response[rows, slot] = by_leaf[leaf]
        return Evaluation(demand, capacity, np.where(np.isfinite(margin), margin, np.nan), partials)


def _margin(demand: Floats, capacity: Floats, knee: Floats) -> Floats:
    return (
        np.where(knee == 0, capacity - demand, np.arcsinh(capacity / knee) - np.arcsinh(demand / knee))
        if knee.any()
        else capacity - demand
    )


def _expression(tape: Tape) -> _Expression:
    responses = {leaf: key for leaf, key in tape.leaves.items() if isinstance(key, Response)}
    return _Expression(tape, {leaf: key for leaf, key in tape.leaves.items() if leaf not in responses}, responses)
