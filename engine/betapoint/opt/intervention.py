"""What an engineer does between two iterations, as data: it can be stored, shown, exported and done again."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal

from betapoint.fea.sensitivity import Method
from betapoint.model.errors import InputError, unknown
from betapoint.opt.controls import Controls, Mode
from betapoint.opt.strategies import under
from betapoint.problem.edits import Edits
from betapoint.problem.problem import Problem, named

_SETTINGS = ("epsilon", "reuse_points", "characteristic_start", "sensitivities", "tolerance", "move_limit")
_UNSET = ("adaptive", "auto")  # words for a control of None


@dataclass(frozen=True)
class Intervention:
    """None and absence change nothing. A name may be that of a whole entry in the file, such as a group's."""

    strategy: str | None = None
    epsilon: float | Literal["adaptive"] | None = None
    reuse_points: bool | None = None
    characteristic_start: bool | None = None
    sensitivities: Method | Literal["auto"] | None = None
    tolerance: float | None = None
    move_limit: float | None = None
    modes: Mapping[str, Mode | None] = field(default_factory=dict)  # None leaves the mode to the strategy again
    fixed: Mapping[str, bool] = field(default_factory=dict)
    deterministic: Mapping[str, bool] = field(default_factory=dict)
    values: Mapping[str, float] = field(default_factory=dict)  # of constants and design variables
    bounds: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    targets: Mapping[str, float] = field(default_factory=dict)
    limit_states: Mapping[str, Any] = field(default_factory=dict)  # to add, as a project file would state them
    constraints: Mapping[str, Any] = field(default_factory=dict)
    removed: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return self != Intervention()

    @property
    def alters_results(self) -> bool:
        """Whether a full analysis could differ after it, even before the optimiser has moved."""
        changes = self.values, self.bounds, self.targets, self.limit_states, self.constraints, self.removed
        return any(changes) or not all(self.deterministic.values())

    def then(self, later: "Intervention") -> "Intervention":
        """One intervention that does both."""
        first = replace(self, epsilon=None, reuse_points=None) if later.strategy else self
        merged: dict[str, Any] = {"removed": first.removed + later.removed}
        for name in {it.name for it in fields(self)} - merged.keys():
            mine, theirs = getattr(first, name), getattr(later, name)
            merged[name] = {**mine, **theirs} if isinstance(mine, Mapping) else mine if theirs is None else theirs
        return Intervention(**merged)

    def applied(self, problem: Problem, controls: Controls) -> Controls:
        """`problem` is the file's. Bad input is raised here, under the key that a steering script has for it."""
        if self.strategy:
            controls = under(self.strategy, controls)
        settings = {key: value for key in _SETTINGS if (value := getattr(self, key)) is not None}
        changes: dict[str, Any] = {key: None if value in _UNSET else value for key, value in settings.items()}
        controls = replace(controls, **changes)
        edits = self._edited(problem, controls.edits)
        edited, modes = problem.edited(edits), self._modes(problem, edits)
        present = {item.name for item in edited.items}
        controls = controls.with_modes({name: mode or Mode.EXACT for name, mode in modes.items()})
        return replace(
            controls,
            modes={name: mode for name, mode in controls.modes.items() if name in present},
            pinned=frozenset(name for name in controls.pinned | modes.keys() if modes.get(name, True)),
            held=self._held(edited, controls.held),
            edits=edits,
            design=self._design(edited),
        )

    def _edited(self, problem: Problem, edits: Edits) -> Edits:
        project = problem.project
        for name in self.values:
            project.with_value(name, 0.0, "set")
        _known(self.bounds, project.design, "bounds", "design variable")
        for name, on in self.fixed.items():
            _known([name], project.design, "fixed" if on else "variable", "design variable")
        for name, on in self.deterministic.items():
            _known([name], project.random, "deterministic" if on else "stochastic", "random variable")
        taken = {*project.limit_states, *project.constraints, *edits.limit_states, *edits.constraints}
        for name in sorted(taken & {*self.limit_states, *self.constraints}):
            raise InputError(
                "limit_states" if name in self.limit_states else "constraints", f"'{name}' is already taken"
            )
        freed = {name for name, on in self.deterministic.items() if not on and project.random[name].deterministic}
        edits = replace(
            edits,
            constants={**edits.constants, **{name: x for name, x in self.values.items() if name in project.constants}},
            fixed={**edits.fixed, **self.fixed},
            bounds={**edits.bounds, **self.bounds},
            stochastic=edits.stochastic | freed,
            limit_states={**edits.limit_states, **self.limit_states},
            constraints={**edits.constraints, **self.constraints},
        )
        edited = problem.edited(edits)
        targets = {
            item.name: target
            for name, target in self.targets.items()
            for item in named(edited.limit_states.items, [name], "targets", "limit state")
        }
        removed = {item.name for item in named(edited.items, self.removed, "remove", "limit state or constraint")}
        return replace(edits, targets={**edits.targets, **targets}, removed=edits.removed | removed)

    def _modes(self, problem: Problem, edits: Edits) -> dict[str, Mode | None]:
        """By reported names. One member's own mode wins over its group's."""
        if not self.modes:
            return {}
        items = problem.edited(replace(edits, removed=frozenset())).items
        modes: dict[str, Mode | None] = {}
        for name, mode in sorted(self.modes.items(), key=lambda pair: len(pair[0])):
            chosen = named(items, [name], mode or "automatic", "limit state or constraint")
            modes |= {item.name: mode for item in chosen}
        return modes

    def _held(self, edited: Problem, held: frozenset[str]) -> frozenset[str]:
        scattered = {edited.randomness.names[axis] for axis in edited.randomness.axes}
        return frozenset(name for name in scattered if self.deterministic.get(name, name in held))

    def _design(self, edited: Problem) -> dict[str, float]:
        space = edited.design
        for name, on in self.fixed.items():
            if not on and edited.project.design[name].bounds is None:
                raise InputError("variable", f"{name} has no bounds; give it some")
        if (self.fixed or self.bounds or self.values) and not space.free.any():
            raise InputError("fixed", "at least one design variable must stay free")
        for name, lower, upper, free in zip(space.names, space.lower, space.upper, space.free, strict=True):
            if free and not lower <= self.values.get(name, lower) <= upper:
                raise InputError(f"set.{name}", f"{self.values[name]:g} lies outside the bounds [{lower:g}, {upper:g}]")
        return {name: value for name, value in self.values.items() if name in space.names}


def _known(names: Iterable[str], section: Mapping[str, object], entry: str, kind: str) -> None:
    for name in names:
        if name not in section:
            raise unknown(entry, kind, name, section)
