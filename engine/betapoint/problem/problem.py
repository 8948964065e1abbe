"""A project bound to numbers."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from betapoint.arrays import Floats, Ints, Mask
from betapoint.fea.plastic import Pattern
from betapoint.model.errors import InputError, unknown
from betapoint.model.project import Project
from betapoint.model.symbols import Symbols
from betapoint.problem.design import design_space
from betapoint.problem.economy import economy
from betapoint.problem.edits import Edits
from betapoint.problem.evaluator import Responder
from betapoint.problem.frame import BoundFrame
from betapoint.problem.outside import evaluator
from betapoint.problem.poles import Poles
from betapoint.problem.randomness import Randomness
from betapoint.problem.requirements import Item, expand, neighbours
from betapoint.problem.structure import Structure

FORMULA_HORIZON = 37.0  # Φ(−37) is about the smallest probability that a float holds
TRUSS_HORIZON = 12.0
MOST_EXACT = 500  # limit states
_KEPT_EDITIONS = 8
_UNSEEN_SHARE = 0.005  # of the likeliest mode's probability


class Items:
    """Limit states or constraints, with their sides laid end to end."""

    def __init__(self, items: tuple[Item, ...], symbols: Symbols, structure: Responder | None) -> None:
        self.items = items
        self.names = [item.name for item in items]
        self.targets: Floats = np.array([item.target for item in items], dtype=float)  # NaN for none
        self.evaluate = evaluator(symbols, structure, [side for item in items for side in item.sides])
        self.sides = self.evaluate.sides
        self.capacity = self.evaluate.of_capacities()
        self.owner = np.repeat(np.arange(len(items)), np.array([len(item.sides) for item in items], dtype=np.intp))
        self.whole = np.array([side.whole for side in self.sides], dtype=bool)
        self.mechanism = np.array([side.mechanism for side in self.sides], dtype=bool)
        self.labelled = np.array([bool(side.label) for side in self.sides], dtype=bool)
        for owner in self.owner[self.labelled & self.evaluate.outside][:1]:
            raise InputError(items[owner].entry, "a limit cannot use a model's output; write the whole of it as g")

    @cached_property
    def number(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.names)}

    @cached_property
    def entry(self) -> Ints:
        """For each item, the number of its entry in the file."""
        numbers: dict[str, int] = {}
        return np.array([numbers.setdefault(item.key, len(numbers)) for item in self.items], dtype=np.intp)

    @cached_property
    def labels(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(side.label for side in self.sides))

    @cached_property
    def label(self) -> Ints:
        """For each side, its place among the labels."""
        return np.array([self.labels.index(side.label) for side in self.sides], dtype=np.intp)

    def least(self, by_side: Floats) -> Floats:
        """For each item. NaN counts only where there is nothing else."""
        return np.fmin.reduceat(by_side, self._firsts) if len(by_side) else by_side

    def lowest(self, by_side: Floats) -> Ints:
        """For each item, the side at which that is."""
        return np.lexsort((by_side, self.owner))[self._firsts]

    @cached_property
    def _firsts(self) -> Ints:
        return np.flatnonzero(np.diff(self.owner, prepend=-1))

    def chosen(self, names: Iterable[str]) -> Mask:
        """For each item, whether it has one of these names."""
        chosen = np.zeros(len(self.items), dtype=bool)
        chosen[[self.number[name] for name in names if name in self.number]] = True
        return chosen

    def called(self, names: Iterable[str]) -> Mask:
        """The same for each side."""
        return self.chosen(names)[self.owner]

    def owners(self, sides: Ints) -> list[str]:
        return [self.names[owner] for owner in np.unique(self.owner[sides])]


class Problem:
    """Construction resolves every name and refuses bad input that does not depend on the design."""

    def __init__(self, project: Project, only: Sequence[str] = (), edits: Edits | None = None) -> None:
        """`only` keeps some limit states, named as they are reported or as in the file."""
        self.original, self.only, self.edits = project, only, (edits := edits or Edits())
        self.project = project = edits.applied_to(project)
        self._edited: list[tuple[Edits, Problem]] = []
        symbols = Symbols(project)
        self.design = design_space(project, symbols)
        self.randomness = Randomness(project, symbols)
        self.structure = structure = Structure(project.truss, symbols) if project.truss else None
        self.frame = BoundFrame(project.frame, symbols, edits.mechanisms) if project.frame else None
        self.responder = responder = structure or self.frame
        limit_states, constraints = (
            tuple(
                item
                for item in expand(key, vars(project)[key], symbols, structure, self.frame)
                if item.name not in edits.removed
            )
            for key in ("limit_states", "constraints")
        )
        limit_states = tuple(
            replace(item, target=edits.target(item.name, item.target)) if edits.targets or edits.allowances else item
            for item in (named(limit_states, only, "--only", "limit state") if only else limit_states)
        )
        self.limit_states = Items(limit_states, symbols, responder)
        self.constraints = Items(constraints, symbols, responder)
        self.poles = Poles(symbols, self.limit_states.evaluate)
        rivals = [
            (index, rival)
            for index in np.flatnonzero(self.limit_states.evaluate.vibrating & ~self.limit_states.whole)
            if structure
            for rival in neighbours(self.limit_states.sides[index], symbols.graph, structure, blends=False)
        ]
        #: Sides with another mode in place of a frequency, and the side of a limit state that each belongs to.
        self.rivals = evaluator(symbols, structure, [rival for _, rival in rivals])
        self.rivalled: Ints = np.array([index for index, _ in rivals], dtype=np.intp)
        self.economy = economy(project.objective, symbols, responder) if project.objective else None

        # For each side of a limit state:
        self.targets: Floats = self.limit_states.targets[self.limit_states.owner]
        on_truss = np.isin(self.limit_states.owner, self.limit_states.owner[self.limit_states.evaluate.elastic])
        self.horizon: Floats = np.where(on_truss, TRUSS_HORIZON, FORMULA_HORIZON)
        for side in np.flatnonzero(np.abs(self.targets) > self.horizon)[:1]:
            item, horizon = self.limit_states.items[self.limit_states.owner[side]], self.horizon[side]
            raise InputError(item.entry, f"a target of {item.target:g} lies beyond the search's reach, {horizon:g}")

    @property
    def items(self) -> tuple[Item, ...]:
        return self.limit_states.items + self.constraints.items

    @cached_property
    def surveyable(self) -> Mask:
        """The sides whose indices may be estimated: plain limits on responses, where those are too many to search."""
        states = self.limit_states
        if self.only or not (self.structure and len(self.randomness.axes)) or len(states.items) <= MOST_EXACT:
            return np.zeros(len(states.sides), dtype=bool)
        plain = states.labelled & ~states.whole & ~states.evaluate.vibrating & ~states.capacity.loaded
        return ~np.isin(states.owner, states.owner[~plain])

    @cached_property
    def large(self) -> bool:
        return bool(self.surveyable.any())

    @property
    def collapses(self) -> bool:
        """Whether any requirement rests on a frame's mechanisms."""
        return bool(self.limit_states.mechanism.any() or self.constraints.mechanism.any())

    def knowing(self, mechanisms: Sequence[Pattern]) -> "Problem":
        return Problem(self.original, self.only, replace(self.edits, mechanisms=tuple(mechanisms)))

    @property
    def systemic(self) -> bool:
        return self.economy is not None and self.economy.systemic

    def floors(self, which: Ints, beta: Floats) -> Floats:
        """For each design point, the index above which it has no say: its target, or where it is lost in the system."""
        lowest = np.fmin.reduce(beta, initial=FORMULA_HORIZON)
        unseen = np.sqrt(max(lowest, 0.0) ** 2 - 2 * np.log(_UNSEEN_SHARE)) if self.systemic else np.nan
        return np.fmax(self.targets[which], unseen)

    def edited(self, edits: Edits) -> "Problem":
        """This problem, which is the file's, with a run's changes."""
        if edits == Edits():
            return self
        problem = next((problem for known, problem in self._edited if known == edits), None)
        if problem is None:
            problem = Problem(self.project, edits=edits)
            self._edited = [(edits, problem), *self._edited[: _KEPT_EDITIONS - 1]]
        return problem

    def certain(self, held: Mask) -> Mask:
        """For each side of a limit state, whether no scatter reaches it while those variables are held."""
        axes = self.randomness.axes
        return ~self.limit_states.evaluate.depends_on(len(self.design.names) + axes[~held[axes]])


def named(items: tuple[Item, ...], names: Iterable[str], entry: str, kind: str) -> tuple[Item, ...]:
    """The items that go by any of the names, in their own order."""
    chosen = {item.name for each in each_named(items, dict.fromkeys(names, entry), kind).values() for item in each}
    return tuple(item for item in items if item.name in chosen)


def each_named(items: tuple[Item, ...], entries: Mapping[str, str], kind: str) -> dict[str, list[Item]]:
    """The items that go by each name: as reported, without the combination, or as in the file.

    `entries` has the names, each with where it was given.
    """
    aliases: dict[str, list[Item]] = {}
    for item in items if entries else ():
        for alias in {item.name, item.key, item.key + item.name.removeprefix(item.key).partition("@")[0]}:
            aliases.setdefault(alias, []).append(item)
    for name, entry in entries.items():
        if name not in aliases:
            raise unknown(entry, kind, name, sorted(aliases))
    return {name: aliases[name] for name in entries}
