"""Sparse Cholesky by nested dissection, for a truss too wide for a band.

The truss is cut in two by a few nodes, and each half again. Each cut, with the later equations that it touches, is one
dense *front*. A solve is then two matrix products for each front, and serves many loads for little more than the price
of one. That is why this is our own: SciPy's `splu` takes several times as long for each load.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra, reverse_cuthill_mckee

from betapoint.arrays import Floats, Ints
from betapoint.fea.assembly import Assembly, links, numbered
from betapoint.fea.truss import ParametricTruss

_LEAF = 32  # nodes: smaller fronts would save arithmetic, and lose it in overhead
_LANDMARKS = 5


class _Front(NamedTuple):
    own: slice  # of the equations
    later: Ints
    whole: Ints  # both
    entries: slice  # of the assembly
    places: Ints  # of those, in the flattened front
    children: list[tuple[int, Ints]]  # each with the places of its later equations in this front


class Factor(NamedTuple):
    fronts: list[_Front]
    blocks: list[np.ndarray]  # L₁₁⁻¹ above −L₂₁ L₁₁⁻¹
    cancellation: float  # the least ratio of a pivot to its diagonal entry

    def solve(self, loads: Floats) -> Floats:
        """A column for each load."""
        x, steps = np.array(loads, self.blocks[0].dtype, order="C"), list(zip(self.fronts, self.blocks, strict=True))
        for front, block in steps:
            swept = block @ x[front.own]
            x[front.own] = swept[: block.shape[1]]
            x[front.later] = x.take(front.later, axis=0) + swept[block.shape[1] :]
        for front, block in reversed(steps):
            x[front.own] = block.T @ x.take(front.whole, axis=0)
        return x

    def rough(self) -> "Factor":
        """In single precision, which is nearly twice as fast, and enough for a preconditioner."""
        return self._replace(blocks=[block.astype(np.float32) for block in self.blocks])


class Dissection:
    """The layout: ordered once, then factorised for any realisation."""

    def __init__(self, truss: ParametricTruss) -> None:
        cuts = _cuts(truss)
        self.free, equations = numbered(truss, np.concatenate([nodes for nodes, _ in cuts]))
        self._assembly = assembly = Assembly(equations)
        self._fronts: list[_Front] = []
        stop = 0
        for nodes, children in cuts:
            start, stop = stop, stop + int((~truss.held[nodes]).sum())
            entries = slice(*np.searchsorted(assembly.column, [start, stop]))
            touched = np.concatenate([assembly.row[entries], *(self._fronts[child].later for child in children)])
            later = np.unique(touched[touched >= stop])
            whole = np.append(np.arange(start, stop), later)
            places = np.searchsorted(whole, assembly.row[entries]) * len(whole) + assembly.column[entries] - start
            within = [(child, np.searchsorted(whole, self._fronts[child].later)) for child in children]
            self._fronts.append(_Front(slice(start, stop), later, whole, entries, places, within))

    def factor(self, stiffness: Floats, direction: Floats, shift: float = 0.0) -> Factor | None:
        """Of one realisation's K + shift I; None if that is not positive definite."""
        values = self._assembly.values(stiffness[None], direction[None])[0]
        on_diagonal = self._assembly.row == self._assembly.column
        values[on_diagonal] += shift
        diagonal = np.bincount(self._assembly.row[on_diagonal], values[on_diagonal], len(self.free))
        blocks, updates, cancellation = [], dict[int, Floats](), 1.0
        for number, front in enumerate(self._fronts):
            own = front.own.stop - front.own.start
            size = own + len(front.later)
            matrix = np.zeros(size * size)  # only its lower triangle counts
            matrix[front.places] = values[front.entries]
            for child, places in front.children:
                matrix[(places * size)[:, None] + places] += updates.pop(child)
            square = matrix.reshape(size, size)
            square[np.arange(own), np.arange(own)] += shift * (diagonal[front.own] == 0)  # no member reaches these
            lower, info = dpotrf(square[:own, :own], lower=True)
            if info:
                return None
            cancellation = min(cancellation, (lower.diagonal() ** 2 / diagonal[front.own].clip(1e-300)).min(initial=1))
            inverse = dtrtri(lower, lower=True)[0] if own else lower
            below = square[own:, :own] @ inverse.T
            updates[number] = square[own:, own:] - below @ below.T
            blocks.append(np.concatenate([inverse, -below @ inverse]))
        return Factor(self._fronts, blocks, cancellation)


def _cuts(truss: ParametricTruss) -> list[tuple[Ints, list[int]]]:
    """The nodes of each front and its children, who come first."""
    axes, cuts = _bearings(links(truss)), list[tuple[Ints, list[int]]]()

    def dissect(nodes: Ints, ends: Ints) -> int:
        """`ends` are places among these nodes."""
        children = []
        if len(nodes) > _LEAF:
            part = _halved(axes[:, nodes], ends)
            for side in (0, 1):
                inside = part == side
                children.append(dissect(nodes[inside], (inside.cumsum() - 1)[ends[inside[ends].all(axis=1)]]))
            nodes = nodes[part == 2]
        cuts.append((nodes, children))
        return len(cuts) - 1

    dissect(np.arange(len(truss.held)), truss.ends)
    return cuts


def _halved(axes: Floats, ends: Ints) -> Ints:
    """0 or 1 for each node's half, and 2 for the cut: the smallest that a median along any of the axes gives."""
    count = axes.shape[1]
    upper = np.zeros(axes.shape, dtype=bool)
    np.put_along_axis(upper, np.argpartition(axes, count // 2, axis=1)[:, count // 2 :], True, axis=1)
    axis, member = np.nonzero(upper[:, ends[:, 0]] != upper[:, ends[:, 1]])
    bordering = np.zeros(axes.shape, dtype=bool)
    bordering[axis[:, None], ends[member]] = True
    cuts = np.concatenate([bordering & upper, bordering & ~upper])  # either side's border parts the two
    best = int(cuts.sum(axis=1).argmin())
    return np.where(cuts[best], 2, upper[best % len(axes)])


def _bearings(graph: csr_array) -> Floats:
    """Coordinates that hold at every design: differences of the distances, in members, from nodes far apart."""
    count = graph.shape[0]
    rank = np.argsort(reverse_cuthill_mckee(graph, symmetric_mode=True)) / count
    distances, nearest = [], rank
    for _ in range(_LANDMARKS):
        distances.append(dijkstra(graph, indices=[int(nearest.argmax())], unweighted=True)[0].clip(max=count))
        nearest = np.min(distances, axis=0)
    differences = [a - b for number, a in enumerate(distances) for b in distances[:number]]
    return np.array([rank, np.arange(count), *(each + 0.5 * rank for each in differences)])
