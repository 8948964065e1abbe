"""Taking a run further. The window takes the same steps one at a time, through `next_controls`."""

import time
from collections.abc import Iterator, Mapping

from betapoint.opt.controls import Controls
from betapoint.opt.intervention import Intervention
from betapoint.opt.state import State, Status
from betapoint.opt.step import check_adoptable, check_optimisable, start, step
from betapoint.opt.strategies import propose
from betapoint.problem.meter import Watcher
from betapoint.problem.problem import Problem
from betapoint.runs.script import at_iteration
from betapoint.runs.tree import Node, Run


def next_controls(problem: Problem, state: State, intervention: Intervention) -> Controls:
    """The engineer's changes, and then the strategy's choice where the engineer has made none."""
    return propose(problem, state, intervention.applied(problem, state.controls))


def can_go_on(state: State, intervention: Intervention) -> bool:
    """A run that has ended goes on only if something is changed."""
    return state.status == Status.RUNNING or bool(intervention)


def drive(
    problem: Problem, run: Run, node: Node | None, script: Mapping[int, Intervention], watcher: Watcher | None = None
) -> Iterator[Run]:
    """The run after each further iteration, from the node or, without one, from nothing."""
    check_optimisable(problem)
    while True:
        began, intervention = time.perf_counter(), script.get(node.state.number if node else -1, Intervention())
        if node is None:
            state = start(problem, run.source.controls(problem), watcher)
        elif can_go_on(node.state, intervention):
            with at_iteration(node.state.number):
                controls = next_controls(problem, node.state, intervention)
                if intervention.alters_results:
                    check_adoptable(problem, node.state, controls)
            state = step(problem, node.state, controls, watcher)
        else:
            return
        run = run.grown(node, state, time.perf_counter() - began, intervention, script)
        node = run.nodes[-1]
        yield run
