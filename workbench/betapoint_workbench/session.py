"""The values that the document holds: the open project, its iterations, the selection, a notice."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from betapoint.arrays import Floats
from betapoint.model.errors import InputError
from betapoint.model.formula import Formula
from betapoint.model.reading import read_project
from betapoint.opt.state import State
from betapoint.opt.step import check_optimisable
from betapoint.problem.geometry import Influence, influences
from betapoint.problem.instance import Instance
from betapoint.problem.meter import Meter
from betapoint.problem.problem import Problem
from betapoint.problem.requirements import Item
from betapoint.problem.results import Reliability, Slack
from betapoint.rel.form import EPSILON


class OpenProject:
    """Construction raises `InputError` for a project that cannot be analysed."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.project = project = read_project(path)
        self.problem = problem = Problem(project)
        Instance(problem, problem.design.start, Meter())
        self.title = project.title or path.name
        #: Limit states, then constraints: the order of every list of them in the window.
        self.items: tuple[Item, ...] = problem.limit_states.items + problem.constraints.items
        self.limit_state_count = len(problem.limit_states.items)
        self.influences: list[Influence] = influences(problem)
        self.obstacle = ""  # why it cannot be optimised
        try:
            check_optimisable(problem)
        except InputError as error:
            self.obstacle = f"It cannot be optimised: {error}." if project.design else "It has no design variables."

    @property
    def cost_name(self) -> str:
        cost = self.project.objective.cost if self.project.objective else None
        return cost.text if isinstance(cost, Formula) and cost.text in ("volume", "mass") else "cost"


@dataclass(frozen=True)
class Iteration:
    state: State
    seconds: float  # of the run so far

    @cached_property
    def results(self) -> tuple[Reliability | Slack, ...]:
        """In the order of the open project's items."""
        return self.state.assessment.results

    @cached_property
    def beta(self) -> Floats:
        """Per limit state; NaN where there is no design point."""
        results = self.state.assessment.limit_states
        return np.array([None if result.beyond else result.beta for result in results], dtype=float)

    @cached_property
    def margin(self) -> Floats:
        """Per constraint."""
        return np.array([slack.margin for slack in self.state.assessment.constraints], dtype=float)

    @property
    def rough(self) -> bool:
        """Whether its searches stopped at a loose ε, so that its indices are approximate."""
        return self.state.iterate.epsilon > EPSILON


@dataclass(frozen=True)
class Selection:
    """Indices into the open project's items, the truss's members and nodes, and the design variables."""

    item: int | None = None
    member: int | None = None
    node: int | None = None
    variable: int | None = None


@dataclass(frozen=True)
class Notice:
    """Something went wrong, and the engineer should know."""

    text: str
    details: str = ""
