"""Evaluating sides at a batch of physical points, with derivatives: the one place where formulas meet the structure."""

from collections.abc import Hashable, Sequence
from copy import copy
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple, Protocol

import numpy as np
from scipy.sparse import csr_array

from betapoint.arrays import Floats, Ints, Mask, Rows
from betapoint.fea.reference import Reference
from betapoint.fea.responses import Kind, Requests
from betapoint.fea.sensitivity import Method
from betapoint.fea.truss import distinct
from betapoint.model.bundles import shape_of
from betapoint.model.formula import Response
from betapoint.model.graph import Graph, Tape
from betapoint.problem.meter import Calls, Meter
from betapoint.problem.parameters import AnyDesign, Parameters
from betapoint.problem.randomness import Joint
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

    def respond(self, theta: Floats, requests: Requests, reference: Reference | None, /) -> Any:
        """A solution, which has `values()` and a count of its `factorisations`."""

    def sensitivity(self, solution: Any, method: Method | None, ways: Floats | None = None, /) -> Floats:
        """(requests, parameters); or (requests, ways) for the changes of θ in the columns of `ways`."""


@dataclass(frozen=True)
class Evaluation(Rows):
    demand: Floats
    capacity: Floats
    margin: Floats  # positive where the capacity suffices; NaN where undefined
    partials: Floats  # of the margin by the inputs


@dataclass(frozen=True)
class AtMeans(Rows):
    """Sides at the means, with total derivatives by the design."""

    demand: Floats
    capacity: Floats
    margin: Floats
    gradient: Floats
    knee: Floats  # of the margin; see `Evaluator`

    def with_margin(self, margin: Floats, gradient: Floats) -> "AtMeans":
        """With other margins, and the demands that would give them."""
        bent = self.knee * np.sinh(np.arcsinh(self.capacity / self.knee) - margin)
        demand = np.where(self.knee == 0, self.capacity - margin, bent)
        return AtMeans(np.where(margin == self.margin, self.demand, demand), self.capacity, margin, gradient, self.knee)


class Setting(NamedTuple):
    """What all evaluations at one design share."""

    parameters: Parameters | AnyDesign | None
    meter: Meter
    method: Method | None
    reference: Reference | None = None  # of a wide truss
    joint: Joint | None = None  # which scales an outside model's differences


class _Expression(NamedTuple):
    """What the sides share whose demands and capacities differ only in their leaves."""

    tape: Tape
    inputs: list[int]  # its leaves, by slot
    responses: list[int]


class Evaluator:
    def __init__(self, graph: Graph, structure: Responder | None, sides: Sequence[Side]) -> None:
        self.sides = tuple(sides)
        self._structure, self.graph = structure, graph
        numbers: dict[tuple[int, int], int] = {}
        #: The distinct pairs of demand and capacity, and each side's place among them.
        self.pair = np.array([numbers.setdefault(side[1:3], len(numbers)) for side in sides], dtype=np.intp)
        self.pairs = list(numbers)
        self._combination = np.array([side.combination for side in sides], dtype=np.intp)
        self._subject = np.array([side.subject for side in sides], dtype=np.intp)
        self._bind()

    def of_capacities(self) -> "Evaluator":
        """Of the same sides without their demands."""
        other = copy(self)
        other.pairs = [(self.graph.constant(0), capacity) for _, capacity in self.pairs]
        other._bind()
        return other

    def _bind(self) -> None:
        graph, shapes = self.graph, dict[Hashable, int]()
        self._expressions: list[_Expression] = []
        numbers, columns, responses = [], [], []
        for pair in self.pairs:
            needed = graph.needed_for(pair)
            nodes = [graph.nodes[number] for number in needed]
            leaves = [
                (number, node.key) for number, node in zip(needed, nodes, strict=True) if node.operation == "leaf"
            ]
            own = {leaf: key for leaf, key in leaves if isinstance(key, Response)}
            inputs = {leaf: key for leaf, key in leaves if leaf not in own}
            details = tuple(node.value if node.key is None else isinstance(node.key, Response) for node in nodes)
            shape = shape_of(graph, needed), details, tuple(map(needed.index, pair))
            if shape not in shapes:
                self._expressions.append(_Expression(Tape(graph, pair), list(inputs), list(own)))
            numbers.append(shapes.setdefault(shape, len(shapes)))
            columns.append(list(inputs.values()))
            responses.append(list(own.values()))
        self._expression_of = np.array(numbers, dtype=np.intp)[self.pair]
        self._columns = np.full((len(columns), max(map(len, columns), default=0)), -1)  # by pair and slot
        for row, each in zip(self._columns, columns, strict=True):
            row[: len(each)] = each
        self._wanted = self._located(responses)
        kinds = self._wanted[..., 0]
        #: Whether each side depends on which loads act, on a frequency, or on either, so that the truss is solved.
        self.loaded: Mask = np.asarray(((kinds >= 0) & (kinds <= Kind.FORCE)).any(axis=1))
        self.vibrating: Mask = np.asarray((kinds == Kind.FREQUENCY).any(axis=1))
        self.elastic: Mask = self.loaded | self.vibrating
        #: Whether each side needs an outside model. It then counts as `elastic` too, since it is as dear.
        self.outside: Mask = np.zeros(len(self.pair), dtype=bool)

    def _located(self, responses: list[list[Response]]) -> Ints:
        """The kind and index of each side's responses, padded with −1."""
        wanted = np.full((len(self.pair), max(map(len, responses), default=0), 2), -1)
        if not self._structure:
            return wanted
        locate, order = self._structure.locate, np.argsort(self.pair, kind="stable")
        located = cache(lambda kind, subject: locate(Response(kind, subject)))
        for rows, own in zip(np.split(order, np.bincount(self.pair).cumsum()), responses, strict=False):
            for slot, it in enumerate(own):
                subjects = self._subject[rows].tolist() if it.id == OWN else [it.id]
                wanted[rows, slot] = [located(it.kind, subject) for subject in subjects]
        return wanted

    def depends_on(self, random: Ints) -> Mask:
        """Whether each side can depend on any of these random inputs."""
        reached: Mask = np.isin(self._columns, random).sum(axis=1)[self.pair] > 0
        if self._structure:
            side, slot = np.nonzero(self._wanted[..., 0] >= 0)
            kind, index = self._wanted[side, slot].T
            reached[side[self._structure.depends_on(kind, index, set(random.tolist()))]] = True
        return reached

    def __call__(self, which: Ints, inputs: Floats, knee: Floats, setting: Setting) -> Evaluation:
        """Side which[i] at inputs[i]; or, if `inputs` has one row, all of them there.

        Where `knee` is zero the margin is capacity − demand. Elsewhere it is asinh(capacity/knee) − asinh(demand/knee).
        That has the same zero and, like ln(capacity/demand), is nearly linear in U-space and in ln(area); unlike it,
        it is still defined when the demand acts the other way.
        """
        size = max(1, _BATCH_FLOATS // (self._structure.size + 1)) if self._structure else len(which)
        if len(which) <= size or len(inputs) == 1:
            return self._batch(which, inputs, knee, setting)
        first, *rest = (
            self._batch(which[rows], inputs[rows], knee[rows], setting)
            for rows in np.split(np.arange(len(which)), range(size, len(which), size))
        )
        return first.join(*rest)

    def explicit_inputs(self, side: int) -> list[int] | None:
        """The inputs of a side that is a formula of them alone; None if it needs the truss."""
        expression = self._expressions[self._expression_of[side]]
        return None if expression.responses else self._columns[self.pair[side], : len(expression.inputs)].tolist()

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
            solution = structure.respond(parameters.values(inputs), requests, setting.reference)
            responses[:, side, slot] = solution.values().reshape(len(inputs), -1)[:, request]
            setting.meter.add(Calls(factorizations=solution.factorisations))
        margins, numbers = np.empty((len(inputs), len(which))), self._expression_of[which]
        for number in np.bincount(numbers).nonzero()[0].tolist():
            sides, expression = np.flatnonzero(numbers == number), self._expressions[number]
            columns = self._columns[self.pair[which[sides]]].T
            if (columns == columns[:, :1]).all():  # what the sides share is then evaluated once
                columns = columns[:, :1]
            leaves = {leaf: inputs[:, each] for leaf, each in zip(expression.inputs, columns, strict=False)}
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
        theta, shared = parameters.values(inputs), len(inputs) == 1
        # Searches that stand at one point share one analysis, and the sides of one member share its stress.
        firsts, realisation = (np.zeros(1, np.intp), np.zeros(len(which), np.intp)) if shared else distinct(theta)
        asked = np.column_stack([realisation[point], self._combination[which[point]], wanted[point, slot]])
        needed, request = distinct(asked)
        solution = structure.respond(theta[firsts], Requests(*asked[needed].T), setting.reference)
        responses[point, slot] = solution.values()[request]
        result = self._compare(which, inputs, responses, knee, by_response)
        if shared and len(which) > theta.shape[1]:
            ways = parameters.chain(inputs, theta, np.eye(theta.shape[1]))
            moving = np.flatnonzero(ways.any(axis=0))
            slopes = np.zeros((len(needed), inputs.shape[1]))
            slopes[:, moving] = structure.sensitivity(solution, setting.method, ways[:, moving])
            result.partials[:] += _summed(by_response, point, slot, slopes, request)
        else:
            by_theta = _summed(by_response, point, slot, structure.sensitivity(solution, setting.method), request)
            result.partials[:] += parameters.chain(inputs, theta, by_theta)
        setting.meter.add(Calls(factorizations=solution.factorisations))
        return result

    def _compare(self, which: Ints, inputs: Floats, responses: Floats, knee: Floats, by_response: Floats) -> Evaluation:
        """Runs each expression on its points. The margin's derivatives by the responses go into `by_response`."""
        demand, capacity = np.empty((2, len(which)))
        partials, columns = np.zeros((len(which), inputs.shape[1])), self._columns[self.pair[which]]
        numbers, passes = self._expression_of[which], []
        for number in np.bincount(numbers).nonzero()[0].tolist():
            rows, expression = np.flatnonzero(numbers == number), self._expressions[number]
            at = rows % len(inputs)
            leaves = {leaf: inputs[at, columns[rows, slot]] for slot, leaf in enumerate(expression.inputs)}
            leaves |= {leaf: responses[rows, slot] for slot, leaf in enumerate(expression.responses)}
            values = expression.tape.forward(leaves)
            demand[rows], capacity[rows] = (values[output] for output in expression.tape.outputs)
            passes.append((rows, expression, values))
        plain = knee == 0
        margin = _margin(demand, capacity, knee)
        by_demand, by_capacity = (np.where(plain, 1.0, 1 / np.hypot(knee, value)) for value in (demand, capacity))
        for rows, expression, values in passes:
            by_leaf = expression.tape.backward(values, (-by_demand[rows], by_capacity[rows]))
            for slot, leaf in enumerate(expression.inputs):
                partials[rows, columns[rows, slot]] = by_leaf[leaf]
            for slot, leaf in enumerate(expression.responses):
                by_response[rows, slot] = by_leaf[leaf]
        return Evaluation(demand, capacity, np.where(np.isfinite(margin), margin, np.nan), partials)


def _margin(demand: Floats, capacity: Floats, knee: Floats) -> Floats:
    return (
        np.where(knee == 0, capacity - demand, np.arcsinh(capacity / knee) - np.arcsinh(demand / knee))
        if knee.any()
        else capacity - demand
    )


def _summed(weights: Floats, point: Ints, slot: Ints, slopes: Floats, request: Ints) -> Floats:
    """For each point, Σ over its slots of the weight times the slopes of that slot's request."""
    if len(point) == len(weights) == weights.size:
        return weights * slopes[request]
    starts = np.searchsorted(point, np.arange(len(weights) + 1))
    return np.asarray(csr_array((weights[point, slot], request, starts), shape=(len(weights), len(slopes))) @ slopes)
