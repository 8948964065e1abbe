"""A project's frame, bound to its formulas: each distinct moment, stiffness and load is one parameter θ."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from betapoint.arrays import Floats, Ints, Mask, dot
from betapoint.fea.bending import Bending
from betapoint.fea.collapse import Collapse
from betapoint.fea.frame import PlaneFrame
from betapoint.fea.plastic import Pattern, Yielding
from betapoint.fea.responses import Kind, Requests
from betapoint.fea.sensitivity import Method
from betapoint.model.bundles import Formulas
from betapoint.model.errors import InputError
from betapoint.model.formula import Formula, Quantity, Response
from betapoint.model.graph import Level
from betapoint.model.project import Frame
from betapoint.model.symbols import Symbols
from betapoint.problem.parameters import AnyDesign, ParameterFormulas, Parameters

MOST_MEMBERS = 600  # its matrices are dense


class BoundFrame:
    """Of its mechanisms it knows only the given ones. Whoever reports on collapse must first search for the others."""

    def __init__(self, source: Frame, symbols: Symbols, known: Sequence[Pattern]) -> None:
        self.source, self._symbols, self._known = source, symbols, known
        self.node_index = {number: index for index, number in enumerate(source.nodes)}
        self.member_index = {number: index for index, number in enumerate(source.members)}
        #: Member and node of each end.
        self.ends = [(number, node) for number, it in source.members.items() for node in (it.start, it.end)]
        self.plane = self._geometry()
        self._parameters: dict[int, int] = {}  # graph node → index in θ
        self.texts: list[str] = []  # of the parameters, as they were first written
        self.moment, self._stiffness = self._by_member("moment"), self._by_member("stiffness")
        acting = [
            (self.node_index[number], axis, self._parameter(part, f"frame.loads, entry {row}"))
            for row, (number, parts) in enumerate(source.loads, 1)
            for axis, part in enumerate(parts)
            if part != 0
        ]
        self.loads = np.zeros((*self.plane.held.shape, len(self._parameters)))  # for a unit of each parameter
        for place in acting:
            self.loads[place] += 1
        faces = {name: self._faces(name) for name in source.sections}
        self.faces = [faces[member.group] for member in source.members.values()]
        self._formulas = ParameterFormulas(symbols.graph, list(self._parameters), self._stiffness)
        self.any_design, self.random_inputs = AnyDesign(self._formulas), self._formulas.random.inputs
        self.size = len(self._parameters)

    @cached_property
    def yielding(self) -> Yielding:
        order = np.array(sorted(range(len(self.ends)), key=self.ends.__getitem__), dtype=np.intp)
        return Yielding(self.plane, self.loads, self.moment, self.faces, order)

    @cached_property
    def bending(self) -> Bending:
        return Bending(self.plane, self.loads, self._stiffness)

    @cached_property
    def rates(self) -> Floats:
        """Of the known mechanisms; or, with none yet, of one that each load can drive."""
        found = [rates for pattern in self._known if (rates := self.yielding.rates(pattern)) is not None]
        if not found:
            strong = np.isin(np.arange(self.size), self.moment).astype(float)
            collapse, loading = Collapse(self.yielding, strong), np.flatnonzero(self.loads.any(axis=(0, 1)))
            tried = (collapse.weakest(strong + (np.arange(self.size) == it) / self.plane.unit) for it in loading)
            found = list({self.yielding.pattern(it): it for it in tried if it is not None}.values())
            found = [it for it in found if self.yielding.work(it).any()]
        if not found:
            raise InputError("frame.loads", "no load can make the frame collapse: none bends it")
        return np.array(found)

    @property
    def patterns(self) -> tuple[Pattern, ...]:
        return tuple(map(self.yielding.pattern, self.rates))

    def hinges(self, rates: Floats) -> list[tuple[int, int]]:
        return sorted({self.ends[end] for end in self.yielding.end[rates != 0].tolist()})

    def parameters(self, design: Floats, means: Floats) -> Parameters:
        return Parameters(self._formulas, design, means)

    def check(self, theta: Floats) -> None:
        """Refuses, by name, whatever makes no sense at one point."""
        sections = [member.group for member in self.source.members.values()]
        for key, values in (("moment", theta[0, self.moment]), ("stiffness", theta[0, self._stiffness])):
            for index in np.flatnonzero(~(np.isfinite(values) & (values > 0)))[:1]:
                raise InputError(
                    f"frame.sections.{sections[index]}.{key}", f"must be positive, but is {values[index]:g}"
                )
        if not np.isfinite(theta).all():
            raise InputError("frame.loads", "a load is undefined")

    # As the evaluator sees it

    def locate(self, response: Response) -> tuple[Kind, int]:
        kind = Kind[response.kind.upper()]
        return kind, self.member_index[response.id] if kind == Kind.LENGTH else response.id

    def depends_on(self, kind: Ints, index: Ints, inputs: set[int]) -> Mask:
        moving = np.array([not inputs.isdisjoint(it) for it in self._parameter_inputs])
        depends = np.full(len(kind), moving.any())
        for rows, factors in self._linear(kind, index):
            depends[rows] = factors[:, moving].any(axis=1)
        return depends & (kind != Kind.LENGTH)

    def respond(self, theta: Floats, requests: Requests, _: object = None) -> "_Responses":
        values, at = np.empty(len(requests)), requests.realisation
        for rows, factors in self._linear(requests.kind, requests.index):
            values[rows] = dot(factors, theta[at[rows]])
        if (rows := requests.kind == Kind.MOMENT).any():
            values[rows] = self.bending.moments(theta)[at[rows], requests.index[rows]]
        if (rows := requests.kind == Kind.LENGTH).any():
            values[rows] = self.plane.lengths[requests.index[rows]]
        return _Responses(theta, requests, values)

    def sensitivity(self, solution: "_Responses", _: Method | None, ways: Floats | None = None) -> Floats:
        requests, slopes = solution.requests, np.zeros((len(solution.requests), self.size))
        for rows, factors in self._linear(requests.kind, requests.index):
            slopes[rows] = factors
        if (rows := requests.kind == Kind.MOMENT).any():
            slopes[rows] = self.bending.slopes(solution.theta[requests.realisation[rows]], requests.index[rows])
        return slopes if ways is None else slopes @ ways

    def _linear(self, kind: Ints, index: Ints) -> list[tuple[Mask, Floats]]:
        """The responses that are linear in θ, with their factors."""
        factors: dict[Kind, Callable[[], Floats]] = {
            Kind.VOLUME: lambda: self.plane.lengths[None] @ np.eye(self.size)[self.moment],
            Kind.DISSIPATION: lambda: self.yielding.dissipation(self.rates),
            Kind.WORK: lambda: self.yielding.work(self.rates),
        }
        return [(rows, make()[index[rows]]) for it, make in factors.items() if (rows := kind == it).any()]

    # Binding

    @cached_property
    def _parameter_inputs(self) -> list[list[int]]:
        return [Formulas(self._symbols.graph, [node]).inputs for node in self._parameters]

    def section_node(self, member: int, key: str) -> int:
        name = self.source.members[member].group
        return self._symbols.node(
            getattr(self.source.sections[name], key), f"frame.sections.{name}.{key}", Level.RANDOM
        )

    def _by_member(self, key: str) -> Ints:
        for name, section in self.source.sections.items():  # one without members may be mistaken too
            self._symbols.node(getattr(section, key), f"frame.sections.{name}.{key}", Level.RANDOM)
        names = (member.group for member in self.source.members.values())
        return np.array([self._parameter(getattr(self.source.sections[it], key), "") for it in names], dtype=np.intp)

    def _parameter(self, quantity: Quantity, entry: str) -> int:
        if (node := self._symbols.node(quantity, entry, Level.RANDOM)) not in self._parameters:
            self.texts.append(quantity.text.strip() if isinstance(quantity, Formula) else f"{quantity:.9g}")
        return self._parameters.setdefault(node, len(self._parameters))

    def _faces(self, name: str) -> Floats:
        entry = f"frame.sections.{name}.interaction"
        faces = np.array(
            [[self._symbols.constant(it, entry) for it in face] for face in self.source.sections[name].faces]
        )
        if (faces < 0).any() or not faces.any(axis=1).all() or not faces[:, 0].any():
            raise InputError(entry, "a and b cannot be negative or both zero, and some face needs an a above zero")
        return faces

    def _geometry(self) -> PlaneFrame:
        source, index = self.source, self.node_index
        if len(source.members) > MOST_MEMBERS or len(source.nodes) > 2 * MOST_MEMBERS:
            raise InputError("frame", f"can have at most {MOST_MEMBERS} members")
        points = [
            [self._symbols.constant(it, f"frame.nodes, node {id}") for it in at] for id, at in source.nodes.items()
        ]
        ends = np.array([(index[it.start], index[it.end]) for it in source.members.values()])
        held = np.array([[way in source.supports.get(id, "") for way in "xyr"] for id in source.nodes])
        plane = PlaneFrame(np.array(points), ends, held)
        with np.errstate(all="ignore"):
            short = ~(plane.lengths > 1e-6 * plane.lengths.max()) | ~np.isfinite(plane.lengths)
        for number, member in (it for it, on in zip(source.members.items(), short, strict=True) if on):
            cause = f"has zero length: nodes {member.start} and {member.end} coincide"
            raise InputError(f"frame.members, member {number}", cause)
        if (motion := plane.free_motion()) is not None:
            node, way = np.unravel_index((np.abs(motion) * [1, 1, 1e-3 * plane.unit]).argmax(), motion.shape)
            moving = f"node {list(source.nodes)[node]} can {('move along x', 'move along y', 'turn')[way]}"
            raise InputError("frame", f"is a mechanism: {moving} with no hinge at all; add a member or a support")
        return plane


@dataclass(frozen=True)
class _Responses:
    theta: Floats
    requests: Requests
    _values: Floats
    factorisations: int = 0

    def values(self) -> Floats:
        return self._values
