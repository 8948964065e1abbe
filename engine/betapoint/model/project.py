"""A project, as the file states it. docs/project-file.md gives the meaning of each field."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TypeAlias

from betapoint.model.errors import InputError, unknown
from betapoint.model.formula import Formula, Quantity
from betapoint.model.outside import Consent, OutsideModel

FORMAT = 1
AXES = "xyz"
FRAME_DIRECTIONS = "xyr"
GOALS = ("min_cost", "max_reliability")
DISTRIBUTIONS = (
    "normal",
    "lognormal",
    "gumbel",
    "gumbel_min",
    "weibull",
    "frechet",
    "gamma",
    "exponential",
    "rayleigh",
    "uniform",
    "beta",
)


@dataclass(frozen=True)
class Size:
    name: str  # may be empty
    value: Quantity


@dataclass(frozen=True)
class DesignVariable:
    start: Quantity
    bounds: tuple[Quantity, Quantity] | None  # only a fixed variable may have none
    fixed: bool
    catalogue: tuple[Size, ...]


@dataclass(frozen=True)
class RandomVariable:
    distribution: str
    mean: Quantity | None
    std: Quantity | None
    cov: Quantity | None
    lower: Quantity | None
    upper: Quantity | None
    deterministic: bool
    gamma: Quantity | None
    eta: Quantity | None


@dataclass(frozen=True)
class Correlation:
    first: str
    second: str
    coefficient: Quantity


@dataclass(frozen=True)
class Objective:
    cost: Quantity
    goal: str
    failure_cost: Quantity | None
    budget: Quantity | None
    system_pf: Quantity | None


@dataclass(frozen=True)
class Margin:
    """Fails where g ≤ 0."""

    g: Quantity


@dataclass(frozen=True)
class Relation:
    left: Formula
    operator: str
    right: Formula


@dataclass(frozen=True)
class DisplacementLimit:
    node: int
    direction: str
    limit: Quantity


@dataclass(frozen=True)
class StressLimit:
    members: int | str  # one member's id, or a group's name
    limit: Quantity
    compression_limit: Quantity | None
    buckling: bool


@dataclass(frozen=True)
class CollapseLimit:
    """Of a frame, by any mechanism."""


@dataclass(frozen=True)
class HingeLimit:
    """The elastic moment at a member's end reaches the plastic one."""


Criterion: TypeAlias = Margin | Relation | DisplacementLimit | StressLimit | CollapseLimit | HingeLimit


@dataclass(frozen=True)
class Requirement:
    """An entry of [limit_states], or, without a target, of [constraints]."""

    criterion: Criterion
    combination: str | None = None
    beta: Quantity | None = None
    pf: Quantity | None = None


@dataclass(frozen=True)
class Member:
    start: int
    end: int
    group: str  # in a frame, its section


@dataclass(frozen=True)
class Group:
    area: Quantity
    modulus: Quantity
    density: Quantity | None
    inertia: Quantity | None


@dataclass(frozen=True)
class LoadCase:
    multiplier: Quantity
    forces: tuple[tuple[int, tuple[Quantity, ...]], ...]  # node, components


@dataclass(frozen=True)
class Truss:
    nodes: Mapping[int, tuple[Quantity, ...]]
    members: Mapping[int, Member]
    supports: Mapping[int, str]
    masses: tuple[tuple[int, Quantity], ...]
    groups: Mapping[str, Group]
    load_cases: Mapping[str, LoadCase]
    combinations: Mapping[str, tuple[str, ...]]

    @property
    def axes(self) -> str:
        return AXES[: len(next(iter(self.nodes.values())))]

    @cached_property
    def mode_count(self) -> int:
        """How many natural frequencies it has: one for each free direction of a node with mass."""
        heavy = (member for member in self.members.values() if self.groups[member.group].density)
        nodes = {node for member in heavy for node in (member.start, member.end)}
        nodes |= {node for node, mass in self.masses if mass}
        return sum(axis not in self.supports.get(node, "") for node in nodes for axis in self.axes)


@dataclass(frozen=True)
class Section:
    moment: Quantity
    faces: tuple[tuple[Quantity, Quantity], ...]  # of the yield polygon a |M| + b |N| ≤ moment
    stiffness: Quantity


@dataclass(frozen=True)
class Frame:
    nodes: Mapping[int, tuple[Quantity, ...]]
    members: Mapping[int, Member]
    supports: Mapping[int, str]
    loads: tuple[tuple[int, tuple[Quantity, ...]], ...]  # node; fx, fy and the moment
    sections: Mapping[str, Section]


@dataclass(frozen=True)
class Project:
    title: str
    description: str
    units: str
    constants: Mapping[str, Quantity]
    design: Mapping[str, DesignVariable]
    random: Mapping[str, RandomVariable]
    correlations: tuple[Correlation, ...]
    derived: Mapping[str, Quantity]
    objective: Objective | None
    limit_states: Mapping[str, Requirement]
    constraints: Mapping[str, Requirement]
    truss: Truss | None
    catalogues: Mapping[str, tuple[Size, ...]]
    frame: Frame | None = None
    models: Mapping[str, OutsideModel] = field(default_factory=dict)
    consent: Consent | None = None

    def allowed(self, folder: Path) -> "Project":
        """The same project, with leave to run its models from that folder. Only the user's word may lead here."""
        return self.under(Consent(folder.absolute(), tuple(model.code for model in self.models.values())))

    def under(self, consent: Consent | None) -> "Project":
        """With leave that has been given before, if this project would run nothing else."""
        covered = self.models and consent and consent.covers(self.models.values())
        return replace(self, consent=consent) if covered else self

    def with_value(self, name: str, value: float, entry: str) -> "Project":
        """The same project with another value of a constant, or another start of a design variable."""
        if name in self.constants:
            return replace(self, constants={**self.constants, name: value})
        if name in self.design:
            return replace(self, design={**self.design, name: replace(self.design[name], start=value)})
        if name in self.random or name in self.derived:
            kind = "a random variable" if name in self.random else "a derived formula"
            raise InputError(entry, f"'{name}' is {kind}; only constants and design variables can be set")
        raise unknown(entry, "constant or design variable", name, [*self.constants, *self.design])
