"""All the numerics behind a report: what is asked for, and what is worked out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from betapoint.methods.analysis import analyse
from betapoint.methods.findings import Analysis, Options
from betapoint.methods.mechanisms import Listing, mechanisms
from betapoint.methods.modes import system
from betapoint.methods.recognising import known_places
from betapoint.methods.sensitivity import Sensitivities, sensitivities
from betapoint.methods.verify import Verdict, verify
from betapoint.opt.advice import believed
from betapoint.opt.controls import Controls
from betapoint.opt.state import State
from betapoint.opt.step import examine
from betapoint.problem.analysis import assessed
from betapoint.problem.instance import Instance
from betapoint.problem.meter import Meter, Watcher
from betapoint.problem.problem import Problem
from betapoint.problem.results import Assessment, Basis, Reliability
from betapoint.rel.systems import System
from betapoint.runs.tree import Node, Source
from betapoint.studies.results import Results


@dataclass(frozen=True)
class Request:
    source: Source
    line: Sequence[Node] = ()  # from the root to the iteration to report; empty for the project as it stands
    branch: str = ""  # its name, if the run has several
    what_if: Controls | None = None  # changes made at that iteration, which no step has followed
    verdicts: Sequence[Verdict] = ()  # of this very design
    analysis: Analysis | None = None  # likewise, by a method other than FORM
    seed: int | None = None  # with one, Verify is run
    stale: bool = False  # the model has been edited since
    studies: Sequence[Results] = ()


@dataclass(frozen=True, eq=False)
class Dossier:
    request: Request
    instance: Instance  # at the design reported
    controls: Controls
    assessment: Assessment  # as exact as a final check
    checked: State | None  # the state that it belongs to, if there is a run
    system: System | None
    sensitivities: Sensitivities | None
    verdicts: Mapping[str, Verdict]
    listing: Listing | None  # a frame's lowest mechanisms

    @property
    def problem(self) -> Problem:
        return self.instance.problem

    @property
    def state(self) -> State | None:
        """As the run left it."""
        return self.request.line[-1].state if self.request.line else None

    @property
    def optimised(self) -> bool:
        """Whether the optimiser has taken a step."""
        return len(self.request.line) > 1

    @cached_property
    def worst_first(self) -> list[int]:
        """The limit states: those without an index, those with a target by what they have to spare, the others."""
        results = self.assessment.limit_states
        ranks = [(it.beta is not None, it.target is None, (it.beta or 0.0) - (it.target or 0.0)) for it in results]
        return sorted(range(len(results)), key=ranks.__getitem__)

    @cached_property
    def surveyed(self) -> list[Reliability]:
        """The limit states of a large truss that the check has left as estimates, the most critical first."""
        results = (self.assessment.limit_states[row] for row in self.worst_first if self.assessment.margin is not None)
        return [it for it in results if it.basis == Basis.ESTIMATE]

    @cached_property
    def known_as(self) -> list[str]:
        """What the check calls each listed mechanism, if it knows it."""
        places = known_places(self.instance, self.listing) if self.listing else ()
        return ["" if place is None else f"mechanism {place + 1}" for place in places]

    @property
    def doubted(self) -> list[str]:
        return [name for name, verdict in self.verdicts.items() if not verdict.trusted]


@np.errstate(all="ignore")
def investigate(request: Request, problem: Problem, watcher: Watcher | None = None) -> Dossier:
    """`problem` is the file's, without a run's edits. An iteration that has had no final check gets one here."""
    meter, checked, claims = Meter(watcher=watcher), None, dict[str, float]()
    if request.line:
        checked = request.line[-1].state
        controls = request.what_if or checked.controls
        if request.what_if or not _is_checked(checked):
            checked = examine(problem, checked, controls, watcher)
        instance = Instance(problem.edited(checked.controls.edits), checked.iterate.design, meter)
        assessment, points, claims = checked.assessment, checked.iterate.points, believed(checked)
    else:
        controls = request.source.controls(problem)
        instance = Instance(problem.edited(controls.edits), problem.design.start, meter)
        analysis = analyse(instance, Options())
        assert analysis.points is not None
        assessment, points, instance = analysis.assessment, analysis.points, instance.knowing(analysis.mechanisms)
    states, verdicts = instance.problem.limit_states, request.verdicts
    listing = mechanisms(instance) if problem.frame else None
    if not (states.items and len(instance.problem.randomness.axes)):
        return Dossier(request, instance, controls, assessment, checked, None, None, {}, listing)
    if request.seed is not None:
        verdicts = verify(instance, request.seed, None, claims)
    series = system(states, points, assessed(instance, points))
    slopes = sensitivities(instance, points)
    named = {it.name: it for it in verdicts}
    return Dossier(request, instance, controls, assessment, checked, series, slopes, named, listing)


def _is_checked(state: State) -> bool:
    exact = all(result.basis == Basis.EXACT for result in state.iterate.assessment.results)
    return state.check is not None and state.checked and exact
