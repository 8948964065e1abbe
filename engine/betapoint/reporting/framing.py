"""A frame as it is stated, and its elastic moments at the means."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from betapoint.model.formula import Formula
from betapoint.problem.frame import BoundFrame
from betapoint.problem.frame_geometry import elastic_moments, shape_at
from betapoint.reporting.content import Block, FrameDrawing, Paragraph, Table, fixed, rounded, stated, words
from betapoint.reporting.dossier import Dossier
from betapoint.wording import counted


def model(dossier: Dossier, frame: BoundFrame) -> Iterator[Block]:
    source, shape = frame.source, shape_at(frame, dossier.instance.theta)
    counts = len(source.nodes), len(source.members), len(source.sections), len(source.supports)
    parts = ", ".join(map(counted, counts, ("node", "member", "section", "support")))
    yield Paragraph(
        f"A rigid-plastic plane frame with rigid joints: {parts}. A hinge can form at either end of any member, and "
        "nowhere between. Its volume is the sum of length times mean plastic moment. The appendix lists its nodes and "
        "members."
    )
    caption = "The frame with its mean loads. The number of a node is in a ring, and width shows the plastic moment."
    yield FrameDrawing(caption, dossier.problem, shape, numbered=True)
    sections = [member.group for member in source.members.values()]
    sizes, moments = Counter(sections), dict(zip(sections, shape.moment.tolist(), strict=True))
    faces = {
        name: "; ".join(f"({words(stated(a))}, {words(stated(b))})" for a, b in it.faces)
        for name, it in source.sections.items()
        if it.faces != ((1, 0),)
    }
    yield Table(
        "Sections",
        ("section", "members", "plastic moment Mp", "at the means", "stiffness EI", "interaction"),
        [
            (name, sizes[name], stated(it.moment), rounded(moments.get(name), 7), stated(it.stiffness), faces.get(name))
            for name, it in source.sections.items()
        ],
        "Each pair (a, b) is a face a |M| + b |N| ≤ Mp of the yield polygon; with none, bending alone yields."
        if faces
        else "Bending alone yields: |M| ≤ Mp, whatever the axial force.",
    )
    yield Table(
        "Loads",
        ("node", "fx", "fy", "moment"),
        [(node, *map(stated, parts)) for node, parts in source.loads],
        "All act together. A moment is counter-clockwise.",
    )
    follows = [
        ", ".join(f"{axis} = {it.text}" for axis, it in zip("xy", point, strict=True) if isinstance(it, Formula))
        for point in source.nodes.values()
    ]
    yield Table(
        "Nodes",
        ("node", "x", "y", "held", "as stated"),
        [
            (id, *(rounded(each, 7) for each in point), source.supports.get(id), formulas)
            for id, point, formulas in zip(source.nodes, shape.points.tolist(), follows, strict=True)
        ],
        "r holds the rotation.",
        place="appendix",
    )
    sized = zip(source.members.items(), frame.plane.lengths.tolist(), shape.moment.tolist(), strict=True)
    yield Table(
        "Members",
        ("member", "from", "to", "section", "length", "Mp"),
        [(id, it.start, it.end, it.group, length, moment) for (id, it), length, moment in sized],
        "At the design reported, and at the means.",
        place="appendix",
    )


def checks(dossier: Dossier, frame: BoundFrame) -> Iterator[FrameDrawing]:
    """For the summary."""
    problem, listing = dossier.problem, dossier.listing
    mechanism = listing.mechanisms[0] if listing and listing.mechanisms and problem.collapses else None
    caption = "The design reported" + ", and its lowest collapse mechanism found" * bool(mechanism)
    caption += ". Width shows the plastic moment" + ", and colour each first-hinge check" * _has_hinge_limit(dossier)
    shape = shape_at(frame, dossier.instance.theta)
    yield FrameDrawing(f"{caption}.", problem, shape, assessment=dossier.assessment, mechanism=mechanism)


def at_means(dossier: Dossier, frame: BoundFrame) -> Iterator[Block]:
    if not _has_hinge_limit(dossier):
        return
    shape, moments = shape_at(frame, dossier.instance.theta), elastic_moments(frame, dossier.instance.theta)
    caption = "The linear elastic moments at the means, on the side in tension."
    yield FrameDrawing(caption, dossier.problem, shape, moments=moments)
    used = np.abs(moments) / shape.moment.repeat(2)
    yield Table(
        "Elastic moments",
        ("member", "node", "moment", "|M| / Mp"),
        [(*end, it, fixed(share, 3)) for end, it, share in zip(frame.ends, moments.tolist(), used, strict=True)],
        "With every random variable at its mean. A moment acts on the member's end, counter-clockwise.",
        place="appendix",
    )


def method(dossier: Dossier) -> Iterator[Paragraph]:
    yield Paragraph(
        "Collapse is by rigid-plastic theory, to first order: buckling, second-order sway and the rotation capacity of "
        "the hinges are not checked. A mechanism's safety margin is the plastic work of its hinges less the work of "
        "the loads, and its load factor is the ratio of the two at the means."
        + (
            " Mechanisms are searched for, not enumerated. The lowest index is a concave minimisation, after Simões, "
            "and branch and bound gives a bound below which there is none. Unless every margin is linear in normal "
            "variables, that bound holds for the problem linearised at the lowest design point. The index of a limit "
            "state on collapse is that of its lowest mechanism; collapse by any mechanism is more likely."
        )
        * bool(dossier.listing and dossier.listing.proof.lowest is not None)
        + " Each step of the run resizes the frame against the known mechanisms, and then others are sought."
        * (dossier.optimised and dossier.problem.collapses)
    )
    if _has_hinge_limit(dossier):
        yield Paragraph(
            "A first hinge forms where the linear elastic moment at a member's end reaches the plastic one. In that "
            "analysis members do not stretch, and the axial force does not reduce the plastic moment."
        )


def _has_hinge_limit(dossier: Dossier) -> bool:
    return any(item.member is not None for item in dossier.problem.items)
