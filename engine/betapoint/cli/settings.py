"""What the flags say of a project or a run."""

import math
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from betapoint.model.errors import InputError
from betapoint.model.project import Project
from betapoint.model.reading import read_project
from betapoint.parallel.placement import Placement
from betapoint.problem.problem import Problem
from betapoint.runs.storage import is_database
from betapoint.runs.tree import Node, Run


def named_numbers(flag: str, words: Sequence[str]) -> dict[str, float]:
    values = {}
    for word in words:
        name, _, text = word.partition("=")
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise InputError(f"{flag} {word}", "expected NAME=VALUE, where VALUE is a number such as 1.5 or 2e5")
        values[name.strip()] = value
    return values


def settings(project: Project, options: Namespace) -> dict[str, float]:
    values = named_numbers("--set", options.set)
    for name, value in values.items():
        project.with_value(name, value, f"--set {name}={value:g}")
    return values


def problem_at(path: Path, options: Namespace, only: Sequence[str] = ()) -> Problem:
    if is_database(path):
        raise InputError("", "is a run file, not a project; `history` lists it")
    project = read_project(path)
    for name, value in settings(project, options).items():
        project = project.with_value(name, value, "--set")
    return Problem(project, only)


def placement(options: Namespace) -> Placement:
    return Placement(options.workers, options.scheduler or "")


def chosen_node(run: Run, wanted: str | None, flag: str) -> Node | None:
    """By its id, or the last of a branch by its name; by default the newest."""
    if wanted is None:
        return run.nodes[-1] if run.nodes else None
    by_name = {name: run.tip(branch) for branch, name in enumerate(run.branches)}
    if node := (by_name | {str(node.id): node for node in run.nodes}).get(wanted):
        return node
    known = f"the ids run from 0 to {len(run.nodes) - 1}" if run.nodes else "the run has none yet"
    raise InputError(flag, f"there is no iteration or branch '{wanted}'; {known}")
