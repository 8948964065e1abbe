"""The values that the document holds: the open project, what is shown of it, the selection, a notice."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from betapoint.fea.plastic import Pattern
from betapoint.model.errors import InputError
from betapoint.model.formula import Formula
from betapoint.opt.state import State
from betapoint.opt.step import check_optimisable
from betapoint.problem.frame_geometry import frame_influences
from betapoint.problem.geometry import Influence, influences
from betapoint.problem.instance import Instance
from betapoint.problem.meter import Meter
from betapoint.problem.problem import Problem
from betapoint.problem.results import Assessment
from betapoint_workbench.results import Results
from betapoint_workbench.roster import Key, roster_of


class OpenProject:
    """Construction raises `InputError` for a project that cannot be analysed."""

    def __init__(self, path: Path, problem: Problem) -> None:
        """`path` is the project's file or the run's, and `problem` is without the run's edits."""
        self.path, self.problem, self.project = path, problem, problem.project
        instance = Instance(problem, problem.design.start, Meter())
        self.title = self.project.title or path.name
        self.influences: list[Influence] = frame_influences(instance) if problem.frame else influences(problem)
        self.obstacle = ""  # why it cannot be optimised
        try:
            check_optimisable(problem)
        except InputError as error:
            self.obstacle = (
                f"It cannot be optimised: {error}." if self.project.design else "It has no design variables."
            )

    @property
    def cost_name(self) -> str:
        cost = self.project.objective.cost if self.project.objective else None
        return cost.text if isinstance(cost, Formula) and cost.text in ("volume", "mass") else "cost"


@dataclass(frozen=True, eq=False)
class Snapshot:
    """An iteration, or a side look from one: its final check, or a what-if."""

    problem: Problem  # with the state's edits
    state: State
    forecast: Assessment | None = None  # from the state, at another design

    @property
    def is_forecast(self) -> bool:
        return self.forecast is not None

    @property
    def assessment(self) -> Assessment:
        """On a large truss it has only the limit states that the optimiser follows. `results` has them all."""
        return self.forecast or self.state.iterate.assessment

    @cached_property
    def results(self) -> Results:
        estimates = self.state.iterate.estimates
        return Results(roster_of(self.problem), self.assessment, estimates, forecast=self.is_forecast)


@dataclass(frozen=True)
class Selection:
    """Of several, the first is the one whose details are shown. All but the items are positions in the project."""

    items: tuple[Key, ...] = ()
    member: int | None = None
    node: int | None = None
    variables: tuple[int, ...] = ()
    random: tuple[int, ...] = ()
    mechanism: Pattern | None = None  # of a frame


@dataclass(frozen=True)
class Notice:
    """Something that the engineer should know."""

    text: str
    details: str = ""
    command: str = ""  # the name of one that deals with it
    good: bool = False
    path: Path | None = None  # of the file that the command acts on
