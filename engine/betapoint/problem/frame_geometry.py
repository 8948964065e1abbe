"""What it takes to draw a frame: its shape at one point, and which members each design variable sizes."""

from dataclasses import dataclass

import numpy as np

from betapoint.arrays import Floats, Ints, Mask
from betapoint.problem.frame import BoundFrame
from betapoint.problem.geometry import Influence
from betapoint.problem.instance import Instance
from betapoint.problem.problem import Problem

_NOISE = 1e-9  # of the largest moment


@dataclass(frozen=True, eq=False)
class FrameShape:
    nodes: tuple[int, ...]  # their ids
    members: tuple[int, ...]
    points: Floats  # (nodes, 2)
    ends: Ints  # (members, 2)
    held: Mask  # (nodes, 3)
    moment: Floats  # each member's Mp
    loads: Floats  # (nodes, 3): fx, fy and the moment

    @property
    def size(self) -> float:
        return float(np.ptp(self.points, axis=0).max())

    def end_of(self, member: int, node: int) -> int:
        """From ids. End 2i is the start of member i."""
        index = self.members.index(member)
        return 2 * index + int(self.nodes[self.ends[index, 1]] == node)


def frame_shape(problem: Problem, design: Floats) -> FrameShape:
    """At the means."""
    assert problem.frame
    return shape_at(problem.frame, problem.frame.parameters(design, problem.randomness.means(design)).at_means)


def shape_at(frame: BoundFrame, theta: Floats) -> FrameShape:
    plane, ids = frame.plane, (tuple(frame.source.nodes), tuple(frame.source.members))
    return FrameShape(*ids, plane.points, plane.ends, plane.held, theta[0, frame.moment], frame.loads @ theta[0])


def elastic_moments(frame: BoundFrame, theta: Floats) -> Floats:
    """On each member end, counter-clockwise, with zeros where only rounding is left."""
    moments = frame.bending.moments(theta)[0]
    scale = max(np.abs(moments).max(), np.abs(frame.loads[:, :2] @ theta[0]).max() * frame.plane.unit)
    return np.where(np.abs(moments) < _NOISE * scale, 0.0, moments)


@np.errstate(all="ignore")
def frame_influences(instance: Instance) -> list[Influence]:
    """No design variable moves a node of a frame."""
    assert instance.problem.frame
    slopes = instance.plasticity.by_design()[instance.problem.frame.moment]
    return [Influence(np.flatnonzero(column), np.zeros(0, dtype=np.intp)) for column in slopes.T]
