"""A project's truss, bound to its formulas: each distinct formula in it is one parameter θ of the analysis."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from betapoint.arrays import Floats, Ints, Mask
from betapoint.fea.reference import Reference
from betapoint.fea.responses import Kind, Requests, Solution
from betapoint.fea.sensitivity import Sensitivity
from betapoint.fea.stability import free_motion
from betapoint.fea.stiffness import Band
from betapoint.fea.truss import Field, ParametricTruss
from betapoint.fea.vibration import TURNS, frequency, vibrate
from betapoint.model.bundles import Formulas
from betapoint.model.errors import InputError
from betapoint.model.formula import NODE_RESPONSES, Quantity, Response
from betapoint.model.graph import Level
from betapoint.model.project import Truss
from betapoint.model.symbols import Symbols
from betapoint.problem.parameters import AnyDesign, ParameterFormulas, Parameters

BLEND = "blend"  # a response that no formula can name; its id is an index as `TURNS` defines it
_LARGEST = 40_000  # as the size of a realisation: fewer than two dozen in a batch would waste the sparse solves


class Structure:
    def __init__(self, source: Truss, symbols: Symbols) -> None:
        self.source = source
        self._symbols = symbols
        self.node_index = {number: index for index, number in enumerate(source.nodes)}
        self.member_index = {number: index for index, number in enumerate(source.members)}
        self._parameters: dict[int, int] = {}  # graph node → index in θ
        self.truss = self._bind()
        self._formulas = ParameterFormulas(
            symbols.graph, list(self._parameters), np.append(self.truss.area.parameters, self.truss.modulus.parameters)
        )
        self.any_design = AnyDesign(self._formulas)
        self.random_inputs = self._formulas.random.inputs
        self.band = Band(self.truss)
        self.size = min(len(source.members), _LARGEST) if self.band.is_wide else self.band.size
        self.sensitivity = Sensitivity(self.truss)
        self._stable: Floats | None = None  # the last directions found sound; most designs share them
        for name in source.groups:
            self.group_node(name, "inertia")

    def group_node(self, name: str, key: str) -> int:
        quantity = getattr(self.source.groups[name], key)
        return self._symbols.node(quantity or 0.0, f"truss.groups.{name}.{key}", Level.RANDOM)

    def locate(self, response: Response) -> tuple[Kind, int]:
        if response.kind in NODE_RESPONSES:
            axis = NODE_RESPONSES.index(response.kind)
            return Kind.DISPLACEMENT, self.node_index[response.id] * self.truss.dimension + axis
        if response.kind in ("frequency", BLEND):
            return Kind.FREQUENCY, response.id if response.kind == BLEND else (response.id - 1) * TURNS
        kind = Kind[response.kind.upper()]
        return kind, 0 if kind in (Kind.VOLUME, Kind.MASS) else self.member_index[response.id]

    def depends_on(self, kind: Ints, index: Ints, inputs: set[int]) -> Mask:
        return np.full(len(kind), not inputs.isdisjoint(self.random_inputs))

    def respond(self, theta: Floats, requests: Requests, reference: Reference | None) -> Solution:
        return Solution(self.band, theta, requests, reference)

    @cached_property
    def members_of(self) -> dict[str, list[int]]:
        """Their ids, by group."""
        members: dict[str, list[int]] = {name: [] for name in self.source.groups}
        for number, member in self.source.members.items():
            members[member.group].append(number)
        return members

    def parameter_inputs(self) -> list[list[int]]:
        """For each parameter, the inputs that it depends on."""
        return [Formulas(self._symbols.graph, [node]).inputs for node in self._parameters]

    @cached_property
    def load_inputs(self) -> list[int]:
        """The inputs that scale forces and leave the stiffness alone."""
        truss, inputs = self.truss, self.parameter_inputs()
        loading = (
            parameter for field in (truss.forces, truss.multipliers) for parameter in field.parameters[field.varying]
        )
        stiffening = {index for parameter in truss.stiffness_parameters for index in inputs[parameter]}
        return sorted({index for parameter in loading for index in inputs[parameter]} - stiffening)

    def parameters(self, design: Floats, means: Floats) -> Parameters:
        return Parameters(self._formulas, design, means)

    @np.errstate(all="ignore")
    def solve(self, theta: Floats) -> Solution:
        """Every combination at one point, in their order."""
        count = len(self.truss.acting)
        zeros = np.zeros(count, dtype=np.intp)
        solution = Solution(self.band, theta, Requests(zeros, np.arange(count), zeros, zeros))
        if not np.isfinite(solution.deformation.displacement).all():
            raise InputError("truss", "its stiffnesses differ by too many orders of magnitude to be solved accurately")
        return solution

    def vibration(self, theta: Floats, count: int) -> tuple[Floats, Floats]:
        """The lowest frequencies at one point, and their shapes by node and axis, each with a largest entry of 1."""
        if not count:
            return np.zeros(0), np.zeros((0, *self.truss.held.shape))
        eigenvalues, shapes = (part[:count] for part in vibrate(self.band, self.truss.realise(theta), count))
        if (mode := _first(np.isnan(eigenvalues))) is not None:
            raise InputError("truss", f"has no mode {mode + 1} at this design: too few of its nodes have mass")
        largest = shapes[np.arange(count), np.abs(shapes).argmax(axis=1)]
        return frequency(eigenvalues), (shapes / largest[:, None] + 0.0).reshape(count, *self.truss.held.shape)

    def check(self, theta: Floats) -> None:
        """Refuses, by name, whatever keeps the truss at one point from being solved."""
        real, source = self.truss.realise(theta), self.source
        members, nodes = list(source.members), list(source.nodes)
        if (index := _first(~np.isfinite(real.coordinates))) is not None:
            raise InputError(f"truss.nodes, node {nodes[index // self.truss.dimension]}", "a coordinate is undefined")
        if (index := _first(real.length <= 1e-12 * np.abs(real.coordinates).max())) is not None:
            member = source.members[members[index]]
            cause = f"has zero length: nodes {member.start} and {member.end} coincide"
            raise InputError(f"truss.members, member {members[index]}", cause)
        for key, values in (("area", real.area), ("modulus", real.modulus), ("density", real.density)):
            allowed = np.isfinite(values) & (values >= 0 if key == "density" else values > 0)
            if (index := _first(~allowed)) is not None:
                entry = f"truss.groups.{source.members[members[index]].group}.{key}"
                raise InputError(entry, f"must be positive, but is {values[0, index]:g}")
        if (index := _first(~(np.isfinite(real.masses) & (real.masses >= 0)))) is not None:
            entry = f"truss.masses, node {source.masses[index][0]}"
            raise InputError(entry, f"must be positive, but is {real.masses[0, index]:g}")
        if (index := _first(~(np.isfinite(real.forces) & np.isfinite(real.multipliers)))) is not None:
            cases = [name for name, case in source.load_cases.items() for _ in case.forces]
            raise InputError(f"truss.load_cases.{cases[index // self.truss.dimension]}", "a load is undefined")
        self._check_stable(real.direction[0])

    def _check_stable(self, direction: Floats) -> None:
        if self._stable is not None and np.array_equal(direction, self._stable):
            return
        if (motion := free_motion(self.band, direction)) is not None:
            node, axis = np.unravel_index(np.abs(motion).argmax(), motion.shape)
            moving = f"node {list(self.source.nodes)[node]} can move along {self.source.axes[axis]}"
            raise InputError("truss", f"is a mechanism: {moving} and strain no member; add a member or a support")
        self._stable = direction

    def _bind(self) -> ParametricTruss:
        source, axes = self.source, self.source.axes

        def node(quantity: Quantity, entry: str) -> int:
            return self._symbols.node(quantity, entry, Level.RANDOM)

        coordinates = self._field(
            node(value, f"truss.nodes, node {number}") for number, point in source.nodes.items() for value in point
        )
        groups = {
            key: {name: self.group_node(name, key) for name in source.groups} for key in ("area", "modulus", "density")
        }
        area, modulus, density = (
            self._field(by_group[member.group] for member in source.members.values()) for by_group in groups.values()
        )
        loads = [
            (name, self.node_index[number] * len(axes) + axis, value)
            for name, case in source.load_cases.items()
            for number, force in case.forces
            for axis, value in enumerate(force)
        ]
        factors = {
            name: node(case.multiplier, f"truss.load_cases.{name}.multiplier")
            for name, case in source.load_cases.items()
        }
        forces = self._field(node(value, f"truss.load_cases.{name}.forces") for name, _, value in loads)
        multipliers = self._field(factors[name] for name, _, _ in loads)
        masses = self._field(node(mass, f"truss.masses, node {number}") for number, mass in source.masses)
        return ParametricTruss(
            ends=np.array([(self.node_index[m.start], self.node_index[m.end]) for m in source.members.values()]),
            held=np.array([[axis in source.supports.get(number, "") for axis in axes] for number in source.nodes]),
            parameter_count=len(self._parameters),
            coordinates=coordinates,
            area=area,
            modulus=modulus,
            density=density,
            forces=forces,
            multipliers=multipliers,
            force_dofs=np.array([dof for _, dof, _ in loads], dtype=np.intp),
            acting=np.array([[name in cases for name, _, _ in loads] for cases in source.combinations.values()], bool),
            masses=masses,
            mass_nodes=np.array([self.node_index[number] for number, _ in source.masses], dtype=np.intp),
        )

    def _field(self, nodes: Iterable[int]) -> Field:
        constants, parameters = [], []
        for number in nodes:
            value = self._symbols.graph.value(number)
            constants.append(value or 0.0)
            parameters.append(self._parameters.setdefault(number, len(self._parameters)) if value is None else -1)
        return Field(np.array(constants, dtype=float), np.array(parameters, dtype=np.intp))


def _first(faults: Mask) -> int | None:
    return int(faults.argmax()) if faults.any() else None
