"""The kinematics of plastic collapse, in the mesh description of Simões.

A *line* is a pair of opposite faces of the yield polygon at one member end: |a M ± b N| ≤ Mp. It yields at a signed
rate μ. Rates are compatible where they do no work on any self-stress, Sᵀ μ = 0, and a mechanism is a compatible set of
rates from which no line can be left out. Its safety margin is Σ |μ| Mp − Σ μ q, where q is the loads' action on a line.
"""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
from scipy.linalg import qr

from betapoint.arrays import Floats, Ints, Mask
from betapoint.fea.frame import ZERO, PlaneFrame, span
from betapoint.fea.truss import distinct

#: A mechanism by the lines that yield, each as its number from 1 with the sign of its rate. It outlasts small changes
#: of the geometry, and is what a run stores.
Pattern = tuple[int, ...]

_IDLE = 1e-6  # of the largest rate


class Yielding:
    """All depends on parameters θ: `loads` gives the nodes' loads for a unit of each, `moment` says which is each
    member's Mp, and `faces` are each member's pairs (a, b). Of lines that always yield together, the first in `order`
    stands for all.
    """

    def __init__(self, frame: PlaneFrame, loads: Floats, moment: Ints, faces: Sequence[Floats], order: Ints) -> None:
        self.frame = frame
        lines = [
            (end, a, b / frame.unit)
            for end in order.tolist()
            for a, slope in faces[end // 2].tolist()
            for b in ((slope, -slope) if slope else (0.0,))
        ]
        end, normal = np.array([it[0] for it in lines], dtype=np.intp), np.array([it[1:] for it in lines])

        def on_lines(forces: Floats) -> Floats:
            return normal[:, :1] * forces[end // 2, 1 + end % 2] + normal[:, 1:] * forces[end // 2, 0]

        stress, demand = on_lines(frame.self_stresses), on_lines(frame.balancing(loads))
        size = np.abs(loads * np.array([frame.unit, frame.unit, 1.0])[:, None]).max(axis=(0, 1))
        self._load_size = np.where(size > 0, size, 1.0)
        whole = np.hstack([stress, demand / self._load_size]).round(9)
        leading = np.sign(whole[np.arange(len(whole)), (whole != 0).argmax(axis=1)])
        kept = distinct(np.column_stack([whole * leading[:, None], moment[end // 2]]) + 0.0)[0]
        self._numbers = kept + 1
        self.end, self.normal, self.capacity = end[kept], normal[kept], moment[end[kept] // 2]
        self.stress, self.demand = span(stress[kept]), demand[kept]
        self.supply = np.eye(loads.shape[2])[self.capacity]  # as `demand` is: (lines, parameters)
        self._corners = [corners(it * [1, 1 / frame.unit]) for it in faces]

    def dissipation(self, rates: Floats) -> Floats:
        """(mechanisms, parameters): the factors of θ in it, as for the work."""
        return np.abs(rates) @ self.supply

    def work(self, rates: Floats) -> Floats:
        work = rates @ self.demand
        return np.where(np.abs(work) > _IDLE * self._load_size, work, 0.0)

    def pattern(self, rates: Floats) -> Pattern:
        return tuple((np.sign(rates).astype(int) * self._numbers)[rates != 0].tolist())

    def rates(self, pattern: Pattern) -> Floats | None:
        """With a largest of 1; None if that is no mechanism of this frame."""
        lines = np.searchsorted(self._numbers, np.abs(pattern)).clip(max=len(self._numbers) - 1).astype(np.intp)
        if not pattern or (self._numbers[lines] != np.abs(pattern)).any():
            return None
        # The pattern may have lost lines that all but rest, so its rates need only be all but compatible.
        own = np.linalg.svd(self.stress[lines])[0][:, -1]
        own *= np.sign(own @ np.sign(pattern)) / np.abs(own).max()
        if (
            not (np.abs(own @ self.stress[lines]) < 30 * _IDLE).all()
            or not (own * np.sign(pattern) > -30 * _IDLE).all()
        ):
            return None
        rates = np.zeros(len(self.end))
        rates[lines] = np.sign(pattern) * np.maximum(np.abs(own), _IDLE)
        return rates

    def deformations(self, rates: Floats) -> Floats:
        """(ends, 2): the rotation at each, and the elongation over the frame's unit."""
        deformations = np.zeros((2 * len(self.frame.ends), 2))
        np.add.at(deformations, self.end, rates[:, None] * self.normal)
        return deformations

    def motion(self, rates: Floats) -> Floats:
        """(nodes, 3)"""
        by_member = self.deformations(rates).reshape(-1, 2, 2)
        return self.frame.motion(np.column_stack([by_member[..., 1].sum(axis=1), by_member[..., 0]]))

    def are_normal(self, rates: Floats) -> Mask:
        """Whether the faces that yield at each end meet in a point of its polygon, as the flow rule demands."""
        normal = np.ones(len(rates), dtype=bool)
        for end, lines in self._shared:
            most = np.abs(rates[:, lines] @ self.normal[lines] @ self._corners[end // 2].T).max(axis=1)
            normal &= np.abs(rates[:, lines]).sum(axis=1) <= most + _IDLE
        return normal

    def neighbours(self, rates: Floats, preference: Floats, choose: Callable[[Floats, Floats], Ints]) -> Floats:
        """Of the mechanisms one pivot away, those that are chosen by their dissipation and work.

        A mechanism with few hinges belongs to many bases. Its lines are completed to one by those of most `preference`.
        """
        own, stress = np.flatnonzero(rates), self.stress
        own = own[np.argsort(-np.abs(rates[own]), kind="stable")]  # without the fastest, the others are well apart
        spanned = span(stress[own[1:]].T)
        rest = (stress - stress @ spanned @ spanned.T) * preference[:, None]
        missing = max(0, stress.shape[1] - len(own) + 1)
        basis = np.append(own[1:], qr(rest.T, mode="r", pivoting=True)[1][:missing]) if missing else own[1:]
        lines = np.append(own[0], basis)
        free = np.setdiff1d(np.arange(len(rates)), lines)
        # Each free line yields at a rate of 1, with those of the basis alone; then with one of its own at rest.
        basic = np.column_stack([np.zeros(len(free)), -np.linalg.lstsq(stress[basis].T, stress[free].T)[0].T])
        other, line = np.nonzero(np.abs(basic[:, : len(own)]) > _IDLE)
        mine = rates[lines]
        on_lines = np.vstack([basic, basic[other] - (basic[other, line] / mine[line])[:, None] * mine])
        entering = np.append(free, free[other])
        dissipation = np.abs(on_lines) @ self.supply[lines] + self.supply[entering]
        work = on_lines @ self.demand[lines] + self.demand[entering]
        backwards, rows = np.divmod(choose(np.vstack([dissipation, dissipation]), np.vstack([work, -work])), len(work))
        chosen = np.eye(len(rates))[entering[rows]]
        chosen[:, lines] = on_lines[rows]
        chosen = tidy(chosen * (1 - 2 * backwards)[:, None])
        return chosen[(np.abs(chosen @ stress) < ZERO).all(axis=1)]  # rounding must not grow from pivot to pivot

    @cached_property
    def _shared(self) -> list[tuple[int, Ints]]:
        ends, counts = np.unique(self.end, return_counts=True)
        return [(end, np.flatnonzero(self.end == end)) for end in ends[counts > 1].tolist()]


def tidy(rates: Floats) -> Floats:
    """Each row with a largest rate of 1, and with zeros where only rounding is left."""
    rates = rates / np.abs(rates).max(axis=1, keepdims=True)
    return np.where(np.abs(rates) > _IDLE, rates, 0.0)


def corners(faces: Floats) -> Floats:
    """(M, N) in units of Mp, clockwise from the positive M axis to the negative one, of a|M| + b|N| ≤ 1.

    Without any b the polygon is a strip, and these are only its two points at N = 0.
    """
    edges = np.vstack([faces, np.eye(2)])
    heights = np.append(np.ones(len(faces)), [0.0, 0.0])
    pairs = (np.array([i, j]) for i in range(len(edges)) for j in range(i))
    points = np.array(
        [np.linalg.solve(edges[it], heights[it]) for it in pairs if abs(np.linalg.det(edges[it])) > 1e-14]
    )
    points = points[(points >= -ZERO).all(axis=1) & (np.abs((points @ faces.T).max(axis=1) - 1) < ZERO)]
    points = points[np.argsort(-points[:, 0], kind="stable")]
    return np.vstack([points, points[::-1] * [-1, 1]])
