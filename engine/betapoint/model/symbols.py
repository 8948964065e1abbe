"""Resolving a project's names: formulas become nodes of one graph."""

import math
from graphlib import CycleError, TopologicalSorter

from betapoint.model.errors import InputError, shorten, unknown
from betapoint.model.formula import MEMBER_RESPONSES, NODE_RESPONSES, Apply, Formula, Name, Quantity, Response
from betapoint.model.graph import Graph, Level
from betapoint.model.operations import OPERATIONS
from betapoint.model.project import Project, Truss

TOTALS = ("volume", "mass")
_ALLOWED = {
    Level.CONSTANT: "constants",
    Level.DESIGN: "constants and design variables",
    Level.RANDOM: "constants, design variables and random variables",
}


def not_allowed(entry: str, text: str, allowed: Level) -> InputError:
    return InputError(entry, f"cannot use '{text}': only {_ALLOWED[allowed]} are allowed here")


class Symbols:
    """The graph of a project. Its leaves are `Response`s and *inputs*: the design variables, then the random ones."""

    def __init__(self, project: Project) -> None:
        self.graph = Graph()
        self.project = project
        self.inputs = (*project.design, *project.random)
        self._nodes = {
            name: self.graph.leaf(index, Level.DESIGN if name in project.design else Level.RANDOM)
            for index, name in enumerate(self.inputs)
        }
        #: Those of the outside models. Their leaves are numbered on from the inputs.
        self.outputs = tuple(name for model in project.models.values() for name in model.outputs)
        for index, name in enumerate(self.outputs, len(self.inputs)):
            self._nodes[name] = self.graph.leaf(index, Level.RESPONSE)
        #: The leaves of the random variables that never reach zero.
        self.positive = {self._nodes[name] for name, it in project.random.items() if it.distribution == "lognormal"}
        definitions = {**project.constants, **project.derived}
        for name in self._in_order_of_use(definitions):
            level = Level.CONSTANT if name in project.constants else Level.RESPONSE
            self._nodes[name] = self.node(definitions[name], self._entry(name), level)

    def node(self, quantity: Quantity, entry: str, allowed: Level = Level.RESPONSE) -> int:
        """The node of a quantity that may depend on nothing above the allowed level."""
        if not isinstance(quantity, Formula):
            return self.graph.constant(quantity)
        stack: list[int] = []
        for instruction in quantity.program:
            if isinstance(instruction, Apply):
                count = len(OPERATIONS[instruction.operation].partials)
                stack[-count:] = [self.graph.apply(instruction.operation, *stack[-count:])]
            elif isinstance(instruction, Name | Response):
                stack.append(self._operand(instruction, entry, allowed))
            else:
                stack.append(self.graph.constant(instruction))
            if not math.isfinite(self.graph.value(stack[-1]) or 0.0):
                raise InputError(entry, f'"{shorten(quantity.text)}" is undefined or infinite')
        return stack[0]

    def constant(self, quantity: Quantity, entry: str) -> float:
        return float(self.graph.value(self.node(quantity, entry, Level.CONSTANT)) or 0.0)

    def _entry(self, name: str) -> str:
        return f"{'constants' if name in self.project.constants else 'derived'}.{name}"

    def _in_order_of_use(self, definitions: dict[str, Quantity]) -> list[str]:
        uses = {
            name: [used for used in quantity.names if used in definitions] if isinstance(quantity, Formula) else []
            for name, quantity in definitions.items()
        }
        try:
            return list(TopologicalSorter(uses).static_order())
        except CycleError as error:
            cycle = error.args[1][::-1]
            raise InputError(self._entry(cycle[0]), f"circular definition: {shorten(' -> '.join(cycle))}") from None

    def _operand(self, operand: Name | Response, entry: str, allowed: Level) -> int:
        if isinstance(operand, Response):
            node, text = self._response(operand, entry), f"{operand.kind}({operand.id})"
        else:
            node, text = self._name(operand.name, entry), operand.name
        if self.graph.nodes[node].level > allowed:
            raise not_allowed(entry, text, allowed)
        return node

    def _name(self, name: str, entry: str) -> int:
        if name in self._nodes:
            return self._nodes[name]
        if name == "pi":
            return self.graph.constant(math.pi)
        if name in TOTALS:
            return self._response(Response(name), entry)
        project = self.project
        built_in = ("pi", *TOTALS) if project.truss else ("pi", "volume") if project.frame else ("pi",)
        raise unknown(
            entry, "name", name, [*project.constants, *self.inputs, *project.derived, *self.outputs, *built_in]
        )

    def _response(self, response: Response, entry: str) -> int:
        truss, kind = self.project.truss, response.kind
        if (frame := self.project.frame) and kind in ("volume", "length"):
            if kind == "length" and response.id not in frame.members:
                raise InputError(entry, f"there is no member {response.id}")
            return self.graph.leaf(response, Level.RESPONSE)
        if truss is None:
            raise InputError(entry, f"{kind} needs a [truss]")
        if kind == "frequency":
            check_mode(truss, response.id, entry)
        if kind in NODE_RESPONSES and response.id not in truss.nodes:
            raise InputError(entry, f"there is no node {response.id}")
        if kind in NODE_RESPONSES and kind[1] not in truss.axes:
            raise InputError(entry, f"a plane truss has no {kind}")
        if kind in MEMBER_RESPONSES and response.id not in truss.members:
            raise InputError(entry, f"there is no member {response.id}")
        if kind == "mass":
            for member in truss.members.values():
                if truss.groups[member.group].density is None:
                    raise InputError(entry, f"mass needs a density in group '{member.group}'")
        return self.graph.leaf(response, Level.RESPONSE)


def check_mode(truss: Truss, mode: int, entry: str) -> None:
    if not truss.mode_count:
        raise InputError(entry, "natural frequencies need mass: give the groups a density, or the truss masses")
    if not 1 <= mode <= truss.mode_count:
        raise InputError(entry, f"there is no mode {mode}; those of this truss run from 1 to {truss.mode_count}")
