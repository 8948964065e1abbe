"""Changes that are made to a project in the course of a run. The project's file stays as it is."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from betapoint.fea.plastic import Pattern
from betapoint.model.entries import Entry
from betapoint.model.project import GOALS, Project
from betapoint.model.reading_catalogue import read_catalogue
from betapoint.model.reading_requirements import read_constraint, read_limit_state

NONE = "none"


@dataclass(frozen=True)
class Edits:
    """Targets and removals go by reported names, since they may concern one member of a group."""

    constants: Mapping[str, float] = field(default_factory=dict)
    fixed: Mapping[str, bool] = field(default_factory=dict)
    bounds: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    stochastic: frozenset[str] = frozenset()  # of the variables that the file holds at their means
    targets: Mapping[str, float] = field(default_factory=dict)
    allowances: Mapping[str, float] = field(default_factory=dict)  # added to the targets, for FORM's own error
    limit_states: Mapping[str, Any] = field(default_factory=dict)  # added, as the file would state them
    constraints: Mapping[str, Any] = field(default_factory=dict)
    removed: frozenset[str] = frozenset()
    objective: Mapping[str, float | str] = field(default_factory=dict)  # by its keys in the file; `NONE` takes one away
    catalogues: Mapping[str, Any] = field(default_factory=dict)  # as the file would state them, or `NONE`
    gamma: Mapping[str, float] = field(default_factory=dict)
    eta: Mapping[str, float] = field(default_factory=dict)
    mechanisms: tuple[Pattern, ...] = ()  # of a frame, as they have been found

    @property
    def by_hand(self) -> bool:
        return self != Edits(mechanisms=self.mechanisms)

    def target(self, name: str, own: float | None) -> float | None:
        target = self.targets.get(name, own)
        return None if target is None else target + self.allowances.get(name, 0.0)

    def applied_to(self, project: Project) -> Project:
        def added(section: str) -> list[tuple[str, Entry]]:
            return list(Entry(dict(vars(self)[section]), section).named())

        catalogues = {
            name: () if entry.value == NONE else read_catalogue(entry, project.catalogues)
            for name, entry in added("catalogues")
        }
        aims: dict[str, Any] = {
            key: None if entry.value == NONE else entry.choice("goal", GOALS) if key == "goal" else entry.quantity()
            for key, entry in added("objective")
        }
        return replace(
            project,
            objective=project.objective and replace(project.objective, **aims),
            constants={**project.constants, **self.constants},
            design={
                name: replace(
                    it,
                    fixed=self.fixed.get(name, it.fixed),
                    bounds=self.bounds.get(name, it.bounds),
                    catalogue=catalogues.get(name, it.catalogue),
                )
                for name, it in project.design.items()
            },
            random={
                name: replace(
                    it,
                    deterministic=it.deterministic and name not in self.stochastic,
                    gamma=self.gamma.get(name, it.gamma),
                    eta=self.eta.get(name, it.eta),
                )
                for name, it in project.random.items()
            },
            limit_states={
                **project.limit_states,
                **{
                    name: read_limit_state(entry, project.truss or project.frame)
                    for name, entry in added("limit_states")
                },
            },
            constraints={
                **project.constraints,
                **{
                    name: read_constraint(entry, project.truss or project.frame) for name, entry in added("constraints")
                },
            },
        )
