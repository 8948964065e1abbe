"""What an engineer does between two iterations, as data: it can be stored, shown, exported and done again."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal, TypeVar

from betapoint.fea.sensitivity import Method
from betapoint.model.errors import InputError, unknown
from betapoint.opt.controls import Controls, Mode
from betapoint.opt.strategies import under
from betapoint.problem.edits import Edits
from betapoint.problem.problem import Problem, each_named, named

T = TypeVar("T")

_SETTINGS = ("epsilon", "reuse_points", "characteristic_start", "sensitivities", "tolerance", "move_limit")
OBJECTIVE_KEYS = ("goal", "failure_cost", "budget", "system_pf")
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
    allowances: Mapping[str, float] = field(default_factory=dict)
    methods: Mapping[str, str] = field(default_factory=dict)
    starts: Mapping[str, Mapping[str, float]] = field(default_factory=dict)  # points to search from, by limit state
    limit_states: Mapping[str, Any] = field(default_factory=dict)  # to add, as a project file would state them
    constraints: Mapping[str, Any] = field(default_factory=dict)
    removed: tuple[str, ...] = ()
    objective: Mapping[str, float | str] = field(default_factory=dict)  # these four as in `Edits`
    catalogues: Mapping[str, Any] = field(default_factory=dict)
    gamma: Mapping[str, float] = field(default_factory=dict)
    eta: Mapping[str, float] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return self != Intervention()

    @property
    def alters_results(self) -> bool:
        """Whether a full analysis could differ after it, even before the optimiser has moved."""
        changes = (
            self.values,
            self.bounds,
            self.targets,
            self.limit_states,
            self.constraints,
            self.removed,
            self.starts,
            self.allowances,
            self.objective,
        )
        return (
            any(changes) or bool({"form", "sorm"} & set(self.methods.values())) or not all(self.deterministic.values())
        )

    def then(self, later: "Intervention") -> "Intervention":
        """One intervention that does both."""
        first = replace(self, epsilon=None, reuse_points=None) if later.strategy else self
        # Removals come before additions, so to remove what has only just been added is not to add it.
        withdrawn = {*first.limit_states, *first.constraints}.intersection(later.removed)
        first = first._without(withdrawn)
        merged: dict[str, Any] = {"removed": first.removed + tuple(it for it in later.removed if it not in withdrawn)}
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
        present = edited.limit_states.number.keys() | edited.constraints.number.keys()
        methods = {**controls.methods, **_by_item(edited, self.methods, "methods")}
        starts = _by_item(edited, self.starts, "starts")
        for point in starts.values():
            _known(point, edited.project.random, "starts", "random variable")
        controls = controls.with_modes({name: mode or Mode.EXACT for name, mode in modes.items()})
        return replace(
            controls,
            modes={name: mode for name, mode in controls.modes.items() if name in present},
            pinned=frozenset(name for name in controls.pinned | modes.keys() if modes.get(name, True)),
            held=self._held(edited, controls.held),
            methods={name: it for name, it in methods.items() if it != "form" and name in present},
            starts=starts,
            edits=edits,
            design=self._design(problem.edited(controls.edits), edited, edits.fixed),
        )

    def _without(self, names: Collection[str]) -> "Intervention":
        sections = ("limit_states", "constraints", "modes", "targets", "allowances", "methods", "starts")
        kept: dict[str, Any] = {
            key: {name: it for name, it in getattr(self, key).items() if name not in names} for key in sections
        }
        return replace(self, **kept)

    def _edited(self, problem: Problem, edits: Edits) -> Edits:
        project = problem.project
        for name in self.values:
            project.with_value(name, 0.0, "set")
        _known(self.bounds, project.design, "bounds", "design variable")
        for name, on in self.fixed.items():
            _known([name], project.design, "fixed" if on else "variable", "design variable")
        for name, on in self.deterministic.items():
            _known([name], project.random, "deterministic" if on else "stochastic", "random variable")
        _known(self.catalogues, project.design, "catalogues", "design variable")
        _known(self.objective, OBJECTIVE_KEYS, "objective", "key")
        for key in ("gamma", "eta"):
            _known(getattr(self, key), project.random, key, "random variable")
        edits = self._requirements(problem, edits)
        freed = {name for name, on in self.deterministic.items() if not on and project.random[name].deterministic}
        edits = replace(
            edits,
            constants={**edits.constants, **{name: x for name, x in self.values.items() if name in project.constants}},
            fixed={**edits.fixed, **self.fixed},
            bounds={**edits.bounds, **self.bounds},
            stochastic=edits.stochastic | freed,
            objective={**edits.objective, **self.objective},
            catalogues={**edits.catalogues, **self.catalogues},
            gamma={**edits.gamma, **self.gamma},
            eta={**edits.eta, **self.eta},
        )
        by_item = {key: _by_item(problem.edited(edits), getattr(self, key), key) for key in ("targets", "allowances")}
        return replace(
            edits,
            targets={**edits.targets, **by_item["targets"]},
            allowances={**edits.allowances, **by_item["allowances"]},
        )

    def _requirements(self, problem: Problem, edits: Edits) -> Edits:
        """A name that has been removed, if only now, is free for another entry of its section."""
        if not (self.removed or self.limit_states or self.constraints):
            return edits
        items = problem.edited(replace(edits, removed=frozenset())).items
        removed = edits.removed | {it.name for it in named(items, self.removed, "remove", "limit state or constraint")}
        replaced = [item for item in items if item.key in self.limit_states or item.key in self.constraints]
        for item in replaced:
            if item.name not in removed or item.key not in getattr(self, item.section):
                section = "limit_states" if item.key in self.limit_states else "constraints"
                raise InputError(section, f"'{item.key}' is already taken")
        gone = {item.name for item in replaced}
        return replace(
            edits,
            limit_states={**edits.limit_states, **self.limit_states},
            constraints={**edits.constraints, **self.constraints},
            targets={name: target for name, target in edits.targets.items() if name not in gone},
            removed=removed - gone,
        )

    def _modes(self, problem: Problem, edits: Edits) -> dict[str, Mode | None]:
        """By reported names. One member's own mode wins over its group's."""
        if not self.modes:
            return {}
        items = problem.edited(replace(edits, removed=frozenset())).items
        entries = {name: self.modes[name] or "automatic" for name in sorted(self.modes, key=len)}
        chosen = each_named(items, entries, "limit state or constraint")
        return {item.name: self.modes[name] for name, each in chosen.items() for item in each}

    def _held(self, edited: Problem, held: frozenset[str]) -> frozenset[str]:
        scattered = {edited.randomness.names[axis] for axis in edited.randomness.axes}
        return frozenset(name for name in scattered if self.deterministic.get(name, name in held))

    def _design(self, before: Problem, edited: Problem, by_hand: Collection[str]) -> dict[str, float]:
        space = edited.design
        for name, on in self.fixed.items():
            if not on and edited.project.design[name].bounds is None:
                raise InputError("variable", f"{name} has no bounds; give it some")
        for name, lower, upper in zip(space.names, space.lower, space.upper, strict=True):
            if edited.project.design[name].bounds and not lower <= self.values.get(name, lower) <= upper:
                raise InputError(f"set.{name}", f"{self.values[name]:g} lies outside the bounds [{lower:g}, {upper:g}]")
        # A variable that the file fixes at a formula of constants follows them.
        following = (space.start != before.design.start) & ~space.free
        values = {
            name: float(start)
            for name, start, on in zip(space.names, space.start, following, strict=True)
            if on and name not in by_hand
        }
        return values | {name: value for name, value in self.values.items() if name in space.names}


def _by_item(problem: Problem, chosen: Mapping[str, T], entry: str) -> dict[str, T]:
    """By reported names. One member's own wins over its group's."""
    found = each_named(problem.limit_states.items, dict.fromkeys(sorted(chosen, key=len), entry), "limit state")
    return {item.name: chosen[name] for name, each in found.items() for item in each}


def _known(names: Iterable[str], section: Collection[str], entry: str, kind: str) -> None:
    for name in names:
        if name not in section:
            raise unknown(entry, kind, name, section)
