"""The indices of a large truss as arrays: thousands of them are kept for each iteration of a run."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from betapoint.arrays import Floats, Ints, Mask
from betapoint.problem.results import Assessment, Basis, Reliability


@dataclass(frozen=True)
class Estimates:
    """An entry for each limit state. Those that are `followed` have results of their own, which take precedence."""

    design: Floats  # that was surveyed
    names: Sequence[str]
    targets: Floats
    beta: Floats  # NaN if it is switched off
    beyond: Mask
    side: Ints  # among the labels
    labels: tuple[str, ...]
    followed: Ints
    margin: float  # around a target, within which no estimate was to be relied on

    def completing(self, followed: Assessment) -> Assessment:
        """With a result for every limit state."""
        sides = np.where(self.beyond, "", np.array(self.labels)[self.side])
        targets = np.where(np.isnan(self.targets), None, self.targets)  # type: ignore[call-overload]
        rows = zip(self.names, *(it.tolist() for it in (targets, self.beta, self.beyond, sides)), strict=True)
        results = [
            Reliability(name, target, basis=Basis.NONE)
            if math.isnan(beta)
            else Reliability(name, target, beta, beyond, side, basis=Basis.ESTIMATE)
            for name, target, beta, beyond, side in rows
        ]
        for item, result in zip(self.followed.tolist(), followed.limit_states, strict=True):
            results[item] = result
        return replace(followed, limit_states=tuple(results), margin=self.margin)
