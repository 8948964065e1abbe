"""Drawing a plane frame: at rest with its checks or its moments, or collapsing by a mechanism."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from betapoint.arrays import Floats, norm
from betapoint.methods.mechanisms import Mechanism
from betapoint.problem.frame_geometry import FrameShape
from betapoint.problem.problem import Problem
from betapoint.problem.results import Assessment, Basis
from betapoint.wording import number
from betapoint_workbench.widgets import grading, theme
from betapoint_workbench.widgets.camera import Camera
from betapoint_workbench.widgets.frame_symbols import end_places, paint_frame_loads, paint_frame_supports, paint_hinges
from betapoint_workbench.widgets.grading import Grade
from betapoint_workbench.widgets.structure_painter import SYMBOL_WIDTH, paint_lines

_SWAY, _TURN = 0.09, 0.5  # the most that a mechanism is drawn to move, as a share of the size, and to turn a hinge
_DEPTH = 0.26  # of the moment diagram, as a share of the usual member's length
_INSET = 8.0  # pixels from a node to a hinge
_FLAT = np.array([1.0, -1.0])  # the screen's y runs down

Marks = Mapping[int, tuple[int, bool]]  # by member end: a grade, and whether it is of an estimate


@dataclass(frozen=True, eq=False)
class FrameScene:
    shape: FrameShape
    mechanism: Mechanism | None = None
    phase: float = 1.0  # how far the mechanism has moved
    moments: Floats | None = None  # on each member end, counter-clockwise
    marks: Marks = field(default_factory=dict)
    legend: tuple[str, Sequence[str]] = ("", ())  # of the marks
    strongest: float = 0.0  # the Mp that is drawn at the full width, if not the shape's greatest
    lit_members: Sequence[int] = ()
    lit_ends: Sequence[int] = ()
    numbered: bool = False  # the nodes

    @property
    def full_moment(self) -> float:
        return self.strongest or float(self.shape.moment.max())

    @property
    def points(self) -> Floats:
        if self.mechanism is None:
            return self.shape.points
        motion = self.mechanism.motion
        scale = min(_TURN, _SWAY * self.shape.size / (float(norm(motion).max()) or 1.0))
        return self.shape.points + self.phase * scale * motion

    @property
    def extent(self) -> Floats:
        """It is the same for every mechanism, so that the frame holds still when another is chosen."""
        points, reach = self.shape.points, np.array([_SWAY * self.shape.size * (self.mechanism is not None), 0])
        corners = [points.min(axis=0) - reach, points.max(axis=0) + reach]
        return np.vstack([*corners, replace(self, phase=1.0).points, self.diagram])

    @property
    def diagram(self) -> Floats:
        """(ends, 2): the tip of each moment's ordinate, on the side in tension."""
        own = self.shape.points[self.shape.ends]
        if self.moments is None:
            return own.reshape(-1, 2)
        lengths = norm(chords := own[:, 1] - own[:, 0])
        sagging = self.moments.reshape(-1, 2) * [-1, 1] / (np.abs(self.moments).max() or 1.0)
        right = chords[:, ::-1] * _FLAT / lengths[:, None]
        return np.reshape(own + _DEPTH * np.median(lengths) * sagging[..., None] * right[:, None], (-1, 2))


def checked_ends(problem: Problem, assessment: Assessment, shape: FrameShape) -> Marks:
    """The worst first-hinge result at each member end."""
    marks: dict[int, tuple[int, bool]] = {}
    for item, result in zip(problem.items, assessment.results, strict=True):
        if item.member is not None and item.node is not None:
            end, mark = shape.end_of(item.member, item.node), (grading.grade(result), result.basis == Basis.ESTIMATE)
            marks[end] = min(marks.get(end, mark), mark)
    return marks


def paint_frame(painter: QPainter, scene: FrameScene, camera: Camera, box: QRectF, scale: float = 1.0) -> None:
    """`scale` is that of the symbols, for a small picture."""
    colours, shape, extent = theme.current(), scene.shape, scene.extent
    rest, screen, tips = (camera.project(it, extent, box) for it in (shape.points, scene.points, scene.diagram))
    widths = np.maximum(1, scale * _full_width(shape) * np.sqrt(shape.moment.clip(0) / scene.full_moment))
    glow = QColor(colours.good)
    glow.setAlpha(110)
    if scene.mechanism:
        paint_lines(painter, rest[shape.ends], colours.faint, 0.8)
    if scene.moments is not None:
        _paint_diagram(painter, rest[shape.ends], tips.reshape(-1, 2, 2))
    for member in scene.lit_members:
        paint_lines(painter, screen[shape.ends[member]], glow, widths[member] + 9)
    paint_frame_supports(painter, screen, shape.ends, shape.held, 7 * scale)
    for width in np.unique(widths):
        ink = colours.muted if scene.marks else colours.accent
        paint_lines(painter, screen[shape.ends[widths == width]], ink, width)
    _paint_marks(painter, scene.marks, screen[shape.ends], widths)
    paint_frame_loads(painter, screen, shape.ends, shape.loads, scale)
    crowding = float(np.clip(np.median(norm(np.diff(screen[shape.ends], axis=1))) / (45 * scale), 0.6, 1))
    places = end_places(screen, shape.ends, _INSET * scale * crowding)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(glow)
    for end in scene.lit_ends:
        painter.drawEllipse(QPointF(*places[end]), 13, 13)
    if scene.mechanism:
        hinges = [shape.end_of(it.member, it.node) for it in scene.mechanism.hinges]
        paint_hinges(painter, places[hinges], _hinge_ink(scene), 5 * scale * crowding)
    if scene.moments is not None:
        _paint_values(painter, scene.moments, screen[shape.ends], tips)
    if scene.numbered and crowding > 0.6:
        painter.setPen(colours.muted)
        clear = np.where(shape.loads[:, 2] != 0, 14, 9)  # of a moment's arc
        for id, place in zip(shape.nodes, screen + clear[:, None] * _FLAT, strict=True):
            painter.drawText(QPointF(*place), str(id))


def paint_thumbnail(painter: QPainter, box: QRectF, shape: FrameShape, mechanism: Mechanism | None = None) -> None:
    """Its loads are drawn only at rest, where they hide no hinge."""
    if mechanism:
        scene, box = FrameScene(replace(shape, loads=0 * shape.loads), mechanism), box.adjusted(4, 5, -4, -8)
    else:
        scene, box = FrameScene(shape), box.adjusted(24, 24, -24, -8)
    paint_frame(painter, scene, Camera(), box, 0.55)


def frame_legend(scene: FrameScene) -> list[tuple[str, int | str]]:
    """Text, and a grade or the kind of symbol that goes with it."""
    (title, ranges), grades = scene.legend, {grade for grade, _ in scene.marks.values()}
    entries: list[tuple[str, int | str]] = []
    if grades:
        entries += [(title, ""), *zip(ranges, range(Grade.SHORT, Grade.OFF), strict=True)]
    entries += [(word, it) for word, it in (("failed", Grade.FAILED), ("off", Grade.OFF)) if it in grades]
    entries += [("estimate", "dashes")] if any(estimated for _, estimated in scene.marks.values()) else []
    entries += [("hinge", "hinge")] if scene.mechanism else []
    return [*entries, (f"Mp {number(scene.full_moment, 4)}", "width")]


def paint_frame_entry(painter: QPainter, scene: FrameScene, box: QRectF, text: str, symbol: int | str) -> None:
    colours, y = theme.current(), box.center().y()
    stroke = np.array([[box.left() + 3, y], [box.left() + 14, y]])
    if symbol == "hinge":
        paint_hinges(painter, stroke.mean(axis=0)[None], _hinge_ink(scene), 4.5)
    elif symbol == "width":
        paint_lines(painter, stroke, colours.muted if scene.marks else colours.accent, _full_width(scene.shape))
    elif symbol == "dashes":
        _paint_mark(painter, stroke, colours.muted, 6, estimated=True)
    elif isinstance(symbol, int):
        _paint_mark(painter, stroke, colours.grades[symbol], 6, estimated=False)
    painter.setPen(colours.muted if symbol != "" else colours.text)
    painter.drawText(box.adjusted(SYMBOL_WIDTH * (symbol != ""), 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, text)


def _full_width(shape: FrameShape) -> float:
    return float(np.clip(22 / np.sqrt(len(shape.ends)), 2, 5))


def _hinge_ink(scene: FrameScene) -> QColor:
    """Among marks, a colour would be read as a grade."""
    return theme.current().text if scene.marks else theme.current().grades[Grade.SHORT]


def _paint_marks(painter: QPainter, marks: Marks, segments: Floats, widths: Floats) -> None:
    for end, (grade, estimated) in sorted(marks.items(), key=lambda it: -it[1][0]):  # the worst on top
        own, other = segments[end // 2, end % 2], segments[end // 2, 1 - end % 2]
        stroke = own + np.array([[0.03], [0.36]]) * (other - own)
        _paint_mark(painter, stroke, theme.current().grades[grade], widths[end // 2] + 3, estimated=estimated)


def _paint_mark(painter: QPainter, stroke: Floats, colour: QColor, width: float, *, estimated: bool) -> None:
    """An estimate is broken."""
    for ink, broken in ((theme.current().base, False), (colour, estimated)):
        pen = QPen(ink, width, Qt.PenStyle.SolidLine, Qt.PenCapStyle.FlatCap)
        if broken:
            pen.setDashPattern([3 / width, 2 / width])
        painter.setPen(pen)
        painter.drawLine(QPointF(*stroke[0]), QPointF(*stroke[1]))


def _paint_diagram(painter: QPainter, segments: Floats, tips: Floats) -> None:
    fill = QColor(theme.current().accent)
    fill.setAlpha(45)
    painter.setPen(QPen(theme.current().accent, 0.9))
    painter.setBrush(fill)
    for corners in np.concatenate([segments, tips[:, ::-1]], axis=1):
        painter.drawPolygon([QPointF(*it) for it in corners])


def _paint_values(painter: QPainter, moments: Floats, segments: Floats, tips: Floats) -> None:
    """The greatest first, and each only where it has room and is not a repeat at its node."""
    taken: dict[tuple[object, ...], QRectF] = {}
    outward = tips - segments.reshape(-1, 2)
    inward = (segments[:, ::-1] - segments).reshape(-1, 2)
    painter.setPen(theme.current().text)
    for end in np.argsort(-np.abs(moments))[: np.count_nonzero(moments)].tolist():
        text, metrics = number(abs(moments[end]), 3), painter.fontMetrics()
        box = QRectF(0, 0, metrics.horizontalAdvance(text) + 4, metrics.height())
        half = np.array([box.width(), box.height()]) / 2
        out, along = (it[end] / max(float(norm(it[end])), 1e-9) for it in (outward, inward))
        box.moveCenter(QPointF(*(tips[end] + out * (half + 4) + 0.8 * along * half)))
        label = text, *segments.reshape(-1, 2)[end].tolist()
        if label not in taken and not any(box.intersects(other) for other in taken.values()):
            taken[label] = box
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
