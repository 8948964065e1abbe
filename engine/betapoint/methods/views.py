"""What it takes to picture one limit state: the path of its search, and a slice of U-space."""

from dataclasses import dataclass, field

import numpy as np

from betapoint.arrays import Floats, Ints, dot
from betapoint.methods.findings import Options
from betapoint.methods.searching import point_at
from betapoint.problem.instance import Instance
from betapoint.rel import form
from betapoint.rel.lagrangian import search_lagrangian
from betapoint.rel.limit_states import Linearisation, Surfaces
from betapoint.rel.search import search

_FORMULA_GRID, _TRUSS_GRID, _OUTSIDE_GRID = 141, 41, 15


@dataclass(frozen=True)
class Path:
    """Every point at which one search evaluated g, rejected trials too."""

    u: Floats
    beta: Floats  # of the tangent plane there
    distance: Floats  # from the surface, by that plane


@dataclass(frozen=True)
class Slice:
    axes: tuple[int, int]  # of U-space
    through: Floats  # the point whose other coordinates it keeps
    ticks: Floats  # along either axis
    margin: Floats  # (first axis, second axis)


@dataclass
class _Recording:
    model: Surfaces
    seen: list[Linearisation] = field(default_factory=list)

    @property
    def horizon(self) -> Floats:
        return self.model.horizon

    def linearise(self, which: Ints, u: Floats, *, verifying: bool = False) -> Linearisation:
        self.seen.append(self.model.linearise(which, u.copy(), verifying=verifying))
        return self.seen[-1]


@np.errstate(all="ignore")
def search_path(instance: Instance, side: int, options: Options) -> Path:
    """From the user's start point, or else the origin."""
    which, recording = np.array([side]), _Recording(instance)
    start = recording.linearise(which, point_at(instance, options.start)[None])
    searcher = search_lagrangian if options.search == "lagrangian" else search
    searcher(recording, start, *form.bearings(form.at_origin(instance, which)), np.array([form.EPSILON]))
    seen = recording.seen[0].join(*recording.seen[1:])
    return Path(seen.u, (seen.g - dot(seen.gradient, seen.u)) / seen.slope, seen.g / seen.slope)


@np.errstate(all="ignore")
def slice_through(instance: Instance, item: int, through: Floats, axes: tuple[int, int], reach: float) -> Slice:
    states = instance.problem.limit_states
    count = _TRUSS_GRID if states.evaluate.elastic[states.owner == item].any() else _FORMULA_GRID
    count = _OUTSIDE_GRID if states.evaluate.outside[states.owner == item].any() else count
    ticks, u = np.linspace(-reach, reach, count), np.tile(through, (count, count, 1))
    u[..., axes[0]], u[..., axes[1]] = ticks[:, None], ticks
    return Slice(
        axes, through, ticks, instance.margins(np.array([item]), u.reshape(count**2, -1)).reshape(count, count)
    )
