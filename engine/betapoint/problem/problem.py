"""A project bound to numbers."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from betapoint.arrays import Floats
from betapoint.model.errors import InputError, unknown
from betapoint.model.project import Project
from betapoint.model.symbols import Symbols
from betapoint.problem.design import design_space
from betapoint.problem.evaluator import Evaluator
from betapoint.problem.poles import Poles
from betapoint.problem.randomness import Randomness
from betapoint.problem.requirements import Item, Side, expand
from betapoint.problem.structure import Structure

FORMULA_HORIZON = 37.0  # Φ(−37) is about the smallest probability that a float holds
TRUSS_HORIZON = 12.0


class Items:
    """Limit states or constraints, with their sides laid end to end."""

    def __init__(self, items: tuple[Item, ...], symbols: Symbols, structure: Structure | None) -> None:
        self.items = items
        self.evaluate = Evaluator(symbols.graph, structure, [side for item in items for side in item.sides])
        self.sides = self.evaluate.sides
        zero = symbols.graph.constant(0)
        self.capacity = Evaluator(symbols.graph, structure, [replace(side, demand=zero) for side in self.sides])
        self.owner = np.repeat(np.arange(len(items)), np.array([len(item.sides) for item in items], dtype=np.intp))
        self.whole = np.array([side.whole for side in self.sides], dtype=bool)
        self.labelled = np.array([bool(side.label) for side in self.sides], dtype=bool)


class Problem:
    """Construction resolves every name and refuses bad input that does not depend on the design."""

    def __init__(self, project: Project, only: Sequence[str] = ()) -> None:
        """`only` keeps some limit states, named as they are reported or as in the file."""
        self.project = project
        symbols = Symbols(project)
        self.design = design_space(project, symbols)
        self.randomness = Randomness(project, symbols)
        self.structure = structure = Structure(project.truss, symbols) if project.truss else None
        limit_states = _chosen(expand("limit_states", project.limit_states, symbols, structure), only)
        self.limit_states = Items(limit_states, symbols, structure)
        self.constraints = Items(expand("constraints", project.constraints, symbols, structure), symbols, structure)
        self.poles = Poles(symbols.graph, self.limit_states.sides)
        self.objective = _objective(project, symbols, structure)

        # For each side of a limit state:
        owners = [self.limit_states.items[owner] for owner in self.limit_states.owner]
        self.targets: Floats = np.array([item.target for item in owners], dtype=float)  # NaN for none
        on_truss = np.isin(self.limit_states.owner, self.limit_states.owner[self.limit_states.evaluate.elastic])
        self.horizon: Floats = np.where(on_truss, TRUSS_HORIZON, FORMULA_HORIZON)
        scattered = set((len(project.design) + self.randomness.axes).tolist())
        self.certain = np.array(  # no scatter reaches it
            [not scattered & self.limit_states.evaluate.inputs_of(side) for side in range(len(owners))], dtype=bool
        )
        for item, horizon in zip(owners, self.horizon, strict=True):
            if item.target is not None and abs(item.target) > horizon:
                raise InputError(item.entry, f"a target of {item.target:g} lies beyond the search's reach, {horizon:g}")


def _chosen(items: tuple[Item, ...], only: Sequence[str]) -> tuple[Item, ...]:
    def names(item: Item) -> set[str]:
        return {item.name, item.key, item.key + item.name.removeprefix(item.key).partition("@")[0]}

    known = set().union(*map(names, items)) if only else set()
    for name in only:
        if name not in known:
            raise unknown("--only", "limit state", name, sorted(known))
    return tuple(item for item in items if not only or names(item).intersection(only))


def _objective(project: Project, symbols: Symbols, structure: Structure | None) -> Evaluator | None:
    if project.objective is None:
        return None
    for key in ("failure_cost", "budget", "system_pf"):
        symbols.node(getattr(project.objective, key) or 0.0, f"objective.{key}")
    cost = symbols.node(project.objective.cost, "objective.cost")
    evaluate = Evaluator(symbols.graph, structure, [Side("", symbols.graph.constant(0), cost)])
    if evaluate.elastic.any() and structure and len(structure.source.combinations) > 1:
        raise InputError("objective.cost", "a displacement, stress or force is ambiguous under several combinations")
    return evaluate
