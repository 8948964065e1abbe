"""A study as plain data: what is asked for, and the points that this comes to."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from betapoint.editing.baking import baked
from betapoint.editing.cells import plain
from betapoint.editing.draft import Draft
from betapoint.editing.places import put
from betapoint.methods.findings import Options
from betapoint.model.outside import Consent
from betapoint.opt.breakpoints import MAX_ITERATIONS
from betapoint.opt.intervention import Intervention
from betapoint.opt.state import State
from betapoint.problem.problem import Problem
from betapoint.runs.tree import Source
from betapoint.studies.knobs import Changes


@dataclass(frozen=True)
class Range:
    name: str  # of a knob
    low: float
    high: float
    count: int

    @cached_property
    def values(self) -> tuple[float, ...]:
        """Without the noise of their arithmetic, so that a point is what it would be if 0.3 had been typed."""
        exact = np.linspace(self.low, self.high, self.count).tolist()
        noise = 1e-14 * max(abs(self.low), abs(self.high))
        inner = [0.0 if abs(it) < noise else float(f"{it:.14g}") for it in exact[1:-1]]
        return (self.low, *inner, self.high)[: self.count]


@dataclass(frozen=True)
class Plan:
    kind: str = "sweep"
    ranges: tuple[Range, ...] = ()  # the last varies fastest
    optimises: bool = False
    strategy: str = "auto"
    options: Options = field(default_factory=Options)  # of an analysis. Its seed places the starts, too
    starts: int = 12
    max_iterations: int = MAX_ITERATIONS


@dataclass(frozen=True)
class Case:
    """One point, before it is worked out."""

    settings: Mapping[str, float]  # by the names of the knobs
    changes: Changes
    strategy: str | None  # None for an analysis


@dataclass(frozen=True)
class Basis:
    """The project that the points are changes of."""

    source: Source  # all its values are in its text
    consent: Consent | None = None  # to run its outside models

    @classmethod
    def of(cls, source: Source, problem: Problem, state: State | None, *, optimises: bool) -> "Basis":
        """A run's problem as steering has left it: at the state's design, or for an optimisation at the run's start."""
        controls = state.controls if state else source.controls(problem)
        space = problem.edited(controls.edits).design
        design = state.iterate.design if state else space.start
        if optimises:
            design = np.where(space.free, np.clip(space.start, space.lower, space.upper), design)
        beyond_a_file = Intervention(methods=controls.exact_methods, allowances=controls.edits.allowances)
        text = baked(source, controls, design).text
        basis = cls(replace(source, text=text, start=beyond_a_file, script={}), problem.project.consent)
        # A value that was set must not follow its formula, even where the two agree for now.
        pinned = (it for it in zip(space.names, design.tolist(), strict=True) if it[0] in source.start.values)
        return basis.changed({("design", name, "start"): plain(value) for name, value in pinned})

    @cached_property
    def draft(self) -> Draft:
        return Draft.read(self.source.text)

    def changed(self, changes: Changes) -> "Basis":
        if not changes:
            return self
        return replace(self, source=replace(self.source, text=self.draft.changed(put(self.draft.data, changes)).text))

    def source_of(self, case: Case) -> Source:
        source = self.changed(case.changes).source
        return replace(source, start=source.start.then(Intervention(strategy=case.strategy)))


@dataclass(frozen=True, eq=False)
class Study:
    plan: Plan
    basis: Basis
    cases: tuple[Case, ...]
    remarks: tuple[str, ...] = ()  # sentences on how the points differ from the project in other ways
