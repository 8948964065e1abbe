"""What the Analyse and Study workspaces ask of their workers. Each is a `Task` once its first arguments are bound."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from betapoint.arrays import Floats
from betapoint.methods.analysis import analyse
from betapoint.methods.findings import Analysis, Options
from betapoint.methods.mechanisms import Listing, mechanisms
from betapoint.methods.modes import governing, modes_of
from betapoint.methods.recognising import known_places
from betapoint.methods.sensitivity import Sensitivities, sensitivities
from betapoint.methods.verify import Verdict, verify
from betapoint.methods.views import Path, Slice, search_path, slice_through
from betapoint.parallel.executor import current
from betapoint.parallel.placement import Placement
from betapoint.problem.edits import Edits
from betapoint.problem.instance import Instance
from betapoint.problem.meter import Calls, Meter, Watcher
from betapoint.problem.problem import Problem
from betapoint.studies import running
from betapoint.studies.study import Study
from betapoint_workbench.worker import Task, Tell


@dataclass(frozen=True, eq=False)
class Subject:
    edits: Edits
    design: Floats

    def instance(self, problem: Problem, watch: Watcher) -> Instance:
        return Instance(problem.edited(self.edits), self.design, Meter(watcher=watch))


@dataclass(frozen=True)
class Picture:
    """Of one limit state."""

    path: Path
    points: Floats  # its design points, the nearest first
    beta: float | None
    slice: Slice | None  # None with fewer than two random variables


@dataclass(frozen=True)
class Ranked:
    listing: Listing
    known: tuple[int | None, ...]  # the place of each among the mechanisms of the analysis, which other pages name


def placed(placement: Placement, task: Task, problem: Problem, watch: Watcher, tell: Tell) -> Any:
    """The task, with those workers to spread its work over."""
    with placement.opened():
        return task(problem, watch, tell)


def studied(study: Study, places: Sequence[int], problem: Problem, watch: Watcher, tell: Tell) -> None:
    """Its news is each point, with its place. Of the problem it takes only the consent."""
    study = replace(study, basis=replace(study.basis, consent=problem.project.consent))
    running.check(study)
    for news in running.worked_out(study, current(), lambda: watch(Calls()), places):
        tell(news)


def ranked(
    subject: Subject, searched: Analysis, count: int, level: float | None, problem: Problem, watch: Watcher, _: Tell
) -> Ranked:
    instance = subject.instance(problem, watch).knowing(searched.mechanisms)
    listing = mechanisms(instance, count, level)
    return Ranked(listing, known_places(instance, listing))


def analysed(subject: Subject, options: Options, problem: Problem, watch: Watcher, tell: Tell) -> Analysis:
    return analyse(subject.instance(problem, watch), options, lambda *news: tell(news))


def differentiated(subject: Subject, searched: Analysis, problem: Problem, watch: Watcher, _: Tell) -> Sensitivities:
    assert searched.points is not None
    return sensitivities(subject.instance(problem, watch).knowing(searched.mechanisms), searched.points)


def verified(
    subject: Subject, seed: int, believed: Mapping[str, float], problem: Problem, watch: Watcher, tell: Tell
) -> list[Verdict]:
    return verify(subject.instance(problem, watch), seed, None, believed, lambda *news: tell(news))


def pictured(
    subject: Subject,
    searched: Analysis,
    item: int,
    axes: tuple[int, int] | None,
    problem: Problem,
    watch: Watcher,
    _: Tell,
) -> Picture:
    """The slice goes through the design point, by default along the two variables that matter most there."""
    instance = subject.instance(problem, watch).knowing(searched.mechanisms)
    points, finding = searched.points, searched.findings[item]
    assert points is not None and finding.form
    states, size = instance.problem.limit_states, points.u.shape[1]
    beta, side, through = (
        None if finding.form.beyond else finding.form.beta,
        int(np.argmax(states.owner == item)),
        np.zeros(size),
    )
    if beta is not None:
        point = governing(states, points, item, beta)
        side, through = int(point.which[0]), beta * point.alpha[0]
    modes = points.take(modes_of(states, points, item))
    known = (
        np.array([it.u for it in finding.design_points]) if finding.design_points else modes.beta[:, None] * modes.alpha
    )
    reach, plane = max(4.0, 1.3 * abs(beta or 5.0) + 1), None
    if size > 1:
        first, second = axes or sorted(np.argsort(-np.abs(through), kind="stable")[:2].tolist())
        plane = slice_through(instance, item, through, (first, second), reach)
    return Picture(search_path(instance, side, searched.options), known, beta, plane)
