"""What a run knows of a frame's mechanisms at one iteration."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from betapoint.arrays import Floats, Ints
from betapoint.fea.plastic import Pattern
from betapoint.methods.mechanisms import Mechanism, described
from betapoint.problem.instance import Instance
from betapoint.problem.meter import Meter
from betapoint.problem.plasticity import Plasticity
from betapoint.problem.problem import Items
from betapoint.problem.results import Basis, Reliability, Slack
from betapoint.rel.form import EPSILON
from betapoint_workbench.roster import Key
from betapoint_workbench.session import Snapshot
from betapoint_workbench.widgets import grading
from betapoint_workbench.widgets.mechanism_tile import load_factor_words


@dataclass(frozen=True, eq=False)
class Known:
    """In order of discovery. Each is judged as if it alone were the requirement on collapse."""

    key: Key | None  # of that requirement, if there is one
    patterns: tuple[Pattern, ...]
    results: tuple[Reliability | Slack, ...]
    load_factors: Floats  # ∞ for none
    plasticity: Plasticity

    @property
    def by_index(self) -> bool:
        return any(isinstance(it, Reliability) for it in self.results[:1])

    @property
    def heights(self) -> Floats:
        """β or else the load factor; NaN where there is none."""
        if self.by_index:
            values = [it.beta if isinstance(it, Reliability) and not it.beyond else None for it in self.results]
            return np.array(values, dtype=float)
        return np.where(np.isfinite(self.load_factors), self.load_factors, np.nan)

    @property
    def governing(self) -> int:
        """With no index for any, that of the lowest load factor."""
        heights = self.heights
        return int(np.nanargmin(heights) if np.isfinite(heights).any() else self.load_factors.argmin())

    def mechanism(self, row: int) -> Mechanism:
        return described(self.plasticity, self.plasticity.frame.rates[row])

    def words(self, row: int) -> str:
        factor = float(self.load_factors[row])
        figures = [f"β {grading.reading(self.results[row])}"] * self.by_index
        return ", ".join([*figures, load_factor_words(factor if np.isfinite(factor) else None)])


@lru_cache(maxsize=256)
@np.errstate(all="ignore")
def known_at(snapshot: Snapshot) -> Known:
    """A limit state on collapse goes before a constraint, unless nothing scatters."""
    problem, plasticity = snapshot.problem, Instance(snapshot.problem, snapshot.assessment.design, Meter()).plasticity
    if not problem.collapses:
        return Known(None, (), (), np.zeros(0), plasticity)
    factors, indexed = plasticity.load_factors(plasticity.frame.rates), problem.limit_states.mechanism.any()
    items = problem.limit_states if indexed else problem.constraints
    sides = _sides(items)
    key = Key.of(items.items[items.owner[sides[0]]])
    results: tuple[Reliability | Slack, ...]
    if isinstance(whole := snapshot.results[key], Reliability) and len(problem.randomness.axes):
        results = _indices(snapshot, whole, sides)
    else:
        results = tuple(Slack(key.name, "", 1 / it, 1.0, 1 - 1 / it) for it in factors.tolist())
    return Known(key, plasticity.frame.patterns, results, factors, plasticity)


def _sides(items: Items) -> Ints:
    """Of the first item on collapse."""
    return np.flatnonzero(items.owner == items.owner[items.mechanism.argmax()])


def _indices(snapshot: Snapshot, whole: Reliability, sides: Ints) -> tuple[Reliability, ...]:
    """None is taken to be more exact than the limit state as a whole."""
    at, design = snapshot.state.iterate, snapshot.assessment.design
    if whole.basis == Basis.NONE:
        return (whole,) * len(sides)
    rows = at.points.nearest()[sides]
    points, indices = at.points.take(rows), at.indices.take(rows)
    beta = np.where(points.found, indices.estimate(design), points.beta)
    basis = np.select([~indices.are_at(design), indices.epsilon > EPSILON], [Basis.ESTIMATE, Basis.ROUGH], Basis.EXACT)
    return tuple(
        Reliability(whole.name, whole.target, index, not found, basis=Basis(max(own, whole.basis)))
        if answered
        else Reliability(whole.name, whole.target, fault="the search for the design point failed")
        for index, found, answered, own in zip(
            *(it.tolist() for it in (beta, points.found, points.answered, basis)), strict=True
        )
    )
