"""What is asked of an analysis, and what it finds."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from betapoint import wording
from betapoint.arrays import Floats
from betapoint.fea.plastic import Pattern
from betapoint.methods.collapse import Proof
from betapoint.problem.results import Assessment, Reliability
from betapoint.rel.limit_states import DesignPoints
from betapoint.rel.sampling import Estimate
from betapoint.rel.systems import System

METHODS = {
    "form": ("FORM", "First order, at the design point."),
    "sorm": ("SORM", "Breitung's correction for the curvatures at the design point."),
    "mvfo": ("MVFO", "Mean value: one linearisation at the means. Quick and crude."),
    "mmv": ("MMV", "Modified mean value: one linearisation at a given point, such as the last design point."),
    "global": ("Global search", "Branch and bound, which proves that no design point is nearer."),
    "mc": ("Monte Carlo", "Crude sampling. It assumes nothing, and needs about 400 / Pf samples."),
    "is": ("Importance sampling", "Sampling around all design points."),
    "subset": ("Subset simulation", "Sampling level by level, for small probabilities without a design point."),
}
SAMPLING = ("mc", "is", "subset")


@dataclass(frozen=True)
class Options:
    method: str = "form"
    search: str = "rf"  # or "lagrangian"
    start: Mapping[str, float] = field(default_factory=dict)  # a point to search from; other variables at their medians
    starts: int = 0  # further ones, at random
    seed: int = 0
    cov: float = 0.05
    samples: int | None = None  # the cap; None chooses by the cost of the model
    bounding: str = "outside-in"  # or "inside-out"
    seconds: float = 10.0  # for the global search of all limit states together
    searched: tuple[str, ...] = ()  # limit states of a large truss for which no estimate will do

    @property
    def surveys(self) -> bool:
        """Whether estimates will do on a large truss. The other choices ask for more of every design point."""
        return self.method in ("form", "sorm", "mc") and self.search == "rf" and not (self.start or self.starts)


@dataclass(frozen=True)
class LocalPoint:
    beta: float
    x: Floats
    u: Floats  # by the axes of U-space


@dataclass(frozen=True)
class Finding:
    """One limit state by one method."""

    result: Reliability  # with that method's index
    form: Reliability | None = None
    complete: bool = True  # the proof is closed, or the sampling has reached its goal
    note: str = ""
    estimate: Estimate | None = None
    curvatures: Floats | None = None
    lower_bound: float | None = None
    design_points: tuple[LocalPoint, ...] = ()

    @property
    def converged(self) -> bool:
        return self.complete and self.result.converged

    @property
    def pf(self) -> float | None:
        return self.estimate.pf if self.estimate else self.result.pf

    @property
    def message(self) -> str:
        return self.result.fault or self.note

    @property
    def readings(self) -> tuple[str, str]:
        """β and Pf in words. A sample without a failure gives only a bound."""
        if not (estimate := self.estimate):
            return wording.reading(self.result), wording.probability(self.result)
        least, most = estimate.beta_range
        if estimate.beta is None:
            if estimate.pf == 0:
                return f"> {least:.2f}", f"< {estimate.interval[1]:.1e}"
            return f"< {most:.2f}" if math.isfinite(most) else "all fail", "1"
        spread = max(estimate.beta - least, most - estimate.beta)
        return f"{estimate.beta:z.2f} +- {max(spread, 0.01):.2f}", f"{estimate.pf:.2e}"


@dataclass(frozen=True)
class Analysis:
    options: Options
    assessment: Assessment  # with the findings' results
    findings: tuple[Finding, ...]
    points: DesignPoints | None  # None for a method that makes no search
    system: System | None  # of the linearised margins; None unless every search has succeeded
    sampled_system: Estimate | None = None
    mechanisms: tuple[Pattern, ...] = ()  # of a frame: the points are of the problem that knows these
    proof: Proof | None = None

    @property
    def converged(self) -> bool:
        return all(finding.converged for finding in self.findings)
