"""A run: its project, and every iteration as a node of a tree. It is a value, and grows into a new one."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from betapoint.model.errors import InputError, shorten
from betapoint.model.project import Project
from betapoint.model.reading import parse_project
from betapoint.opt.controls import Controls
from betapoint.opt.intervention import Intervention
from betapoint.opt.iterate import Iterate
from betapoint.opt.state import State
from betapoint.opt.strategies import STRATEGIES, under
from betapoint.outside.files import digests
from betapoint.problem.problem import Problem
from betapoint.runs.script import Script


@dataclass(frozen=True)
class Source:
    """All that iteration 0 is made from."""

    name: str  # of the project's file
    text: str
    start: Intervention = field(default_factory=Intervention)  # values in place of the file's, and settings
    script: Mapping[int, Intervention] = field(default_factory=dict)
    folder: str = ""  # of the project's file, if it has outside models. That is no leave to run them
    digests: Mapping[str, str] = field(default_factory=dict)  # of their files, as the run began

    @cached_property
    def project(self) -> Project:
        project = parse_project(self.text)
        for name, value in self.start.values.items():
            project = project.with_value(name, value, f"set {name}")
        return project

    def located(self, folder: Path) -> "Source":
        """With a record of where its models are, and of which versions."""
        if not (models := self.project.models):
            return self
        return replace(self, folder=str(folder.absolute()), digests=digests(models, folder))

    def controls(self, problem: Problem) -> Controls:
        return replace(self.start, values={}).applied(problem, under("auto"))


@dataclass(frozen=True)
class Node:
    id: int
    parent: int | None
    branch: int
    state: State
    seconds: float  # of the work since the root
    intervention: Intervention  # what was done at the parent
    script: Mapping[int, Intervention]  # what is still to be done, by iteration


@dataclass(frozen=True)
class Run:
    """Ids count up from zero in order of creation, for nodes and for branches."""

    source: Source
    nodes: tuple[Node, ...] = ()
    branches: tuple[str, ...] = ()  # their names

    def grown(
        self, parent: Node | None, state: State, seconds: float, done: Intervention, script: Mapping[int, Intervention]
    ) -> "Run":
        """With one more node, which begins a branch if its parent already has a successor."""
        branches = self.branches
        if parent and self.tip(parent.branch).id == parent.id:
            branch = parent.branch
        else:
            branch, branches = len(branches), (*branches, self._unused_name())
        ahead = {number: it for number, it in script.items() if number >= state.number}
        seconds += parent.seconds if parent else 0.0
        node = Node(len(self.nodes), parent.id if parent else None, branch, state, seconds, done, ahead)
        return Run(self.source, (*self.nodes, node), branches)

    def renamed(self, branch: int, name: str) -> "Run":
        name = self.check_name(name, branch)
        return replace(self, branches=(*self.branches[:branch], name, *self.branches[branch + 1 :]))

    def check_name(self, name: str, branch: int | None = None) -> str:
        """The name on one line, if that branch may have it."""
        if not (name := " ".join(name.split())):
            raise InputError("name", "is empty")
        if any(name == taken and other != branch for other, taken in enumerate(self.branches)):
            raise InputError("name", f"another branch is called '{shorten(name)}'")
        return name

    def tip(self, branch: int) -> Node:
        return next(node for node in reversed(self.nodes) if node.branch == branch)

    def line(self, node: Node) -> list[Node]:
        """From the root to the node."""
        line = [node]
        while (parent := line[-1].parent) is not None:
            line.append(self.nodes[parent])
        return line[::-1]

    def script(self, node: Node) -> Script:
        """The script that leads from the project's file to the node."""
        at = {each.state.number - 1: each.intervention for each in self.line(node) if each.intervention}
        return Script(Intervention(strategy="auto").then(self.source.start), at)

    def _unused_name(self) -> str:
        names = ("main", *(f"try {number}" for number in range(2, len(self.branches) + 2)))
        return next(name for name in names[len(self.branches) :] + names if name not in self.branches)


def bind(run: Run) -> Problem:
    """The run's problem. Iterations that have been read from a file must be seen to belong to it."""
    problem = Problem(run.source.project)
    for node in run.nodes:
        at, edited = node.state.iterate, problem.edited(node.state.controls.edits)
        count, free = len(at.points), int(edited.design.free.sum())
        found = at.design.shape, at.points.u.shape, node.state.hessian.shape, len(at.margins), len(at.indices)
        rows = (count, len(edited.randomness.axes))
        fits = found == (edited.design.start.shape, rows, (free, free), len(edited.constraints.sides), count)
        fits &= [it.name for it in at.assessment.constraints] == edited.constraints.names and _has_rows(at, edited)
        if not (fits and at.controls.strategy in STRATEGIES):
            raise InputError("", f"the run file is damaged: the iteration with id {node.id} does not fit its project")
    return problem


def _has_rows(at: Iterate, problem: Problem) -> bool:
    """For every side or, where there are estimates, for the limit states that those leave to it."""
    states, sides = problem.limit_states, set(at.points.which.tolist())
    every, names = set(range(len(states.sides))), [it.name for it in at.assessment.limit_states]
    if (estimates := at.estimates) is None:
        return sides == every and names == states.names
    shapes = {it.shape for it in (estimates.targets, estimates.beta, estimates.beyond, estimates.side)}
    return (
        sides <= every
        and (list(estimates.names), estimates.labels, shapes) == (states.names, states.labels, {states.targets.shape})
        and set(estimates.side.tolist()) <= set(range(len(states.labels)))
        and np.array_equal(estimates.followed, np.unique(states.owner[at.points.which]))
        and names == states.owners(at.points.which)
    )
