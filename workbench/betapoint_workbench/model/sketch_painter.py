"""Drawing a truss that is being built: a colour for each group, ids, what is picked, and a mechanism's motion."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from betapoint.arrays import Floats, norm
from betapoint.editing.sketch import Sketch
from betapoint_workbench.editor import Picked
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.frame_symbols import paint_frame_loads, paint_frame_supports
from betapoint_workbench.widgets.grading import Grade
from betapoint_workbench.widgets.structure_painter import MANY, paint_lines, paint_loads, paint_supports

_MOST_LABELS = 400  # in view; with more, none could be read


@dataclass(frozen=True)
class Look:
    picked: Picked = field(default_factory=Picked)
    case: str | None = None  # whose loads are drawn; by default all together
    labelled: frozenset[str] = frozenset({"node"})  # and "member"


def paint_truss(painter: QPainter, room: QRectF, sketch: Sketch, screen: Floats, axes: Floats, look: Look) -> None:
    colours, shape = theme.current(), sketch.shape
    segments, many = screen[shape.ends], len(sketch.members) > MANY
    width = 1.0 if many else float(np.clip(24 / np.sqrt(len(segments) + 1), 1.2, 2.5))
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, not many)
    glow = QColor(colours.good)
    glow.setAlpha(110)
    lit = segments[np.isin(sketch.members, list(look.picked.members))]
    if not many:
        paint_lines(painter, lit, glow, width + 8)
    if sketch.rigid:
        paint_frame_supports(painter, screen, shape.ends, shape.held)
    else:
        paint_supports(painter, screen, shape, 4 if many else 7)
    series = np.where(sketch.group < 0, -1, sketch.group % len(colours.series))
    for index in np.unique(series).tolist():
        dimmed = index < 0 or (many and len(lit))
        paint_lines(painter, segments[series == index], colours.faint if dimmed else colours.of_series(index), width)
    loads = shape.loads[sketch.cases.index(look.case)] if look.case in sketch.cases else shape.loads.sum(axis=0)
    if not many:
        _dots(painter, screen, colours.text, 2 * width + 1)
    paint_frame_loads(painter, screen, shape.ends, loads) if sketch.rigid else paint_loads(painter, screen, loads, axes)
    if many:
        paint_lines(painter, lit, colours.good, 1.0 if len(lit) > MANY else 3.0)
    _dots(painter, screen[np.isin(sketch.nodes, list(look.picked.nodes))], glow, 7 if many else 17)
    taken: set[tuple[int, int]] = set()
    if "node" in look.labelled:
        _labels(painter, room, screen + np.array([11, -10]), sketch.nodes, colours.text, taken)
    if "member" in look.labelled:  # off the middle, where the members of a cross meet
        _labels(painter, room, 0.6 * segments[:, 0] + 0.4 * segments[:, 1], sketch.members, colours.accent, taken)


def paint_motion(painter: QPainter, sketch: Sketch, screen: Floats, motion: Floats) -> None:
    colour, moving = theme.current().grades[Grade.SHORT], norm(motion) > 1e-4
    ends = sketch.shape.ends[moving[sketch.shape.ends].any(axis=1)]
    paint_lines(painter, screen[ends], colour, 1.0 if len(ends) > MANY else 1.5, dashed=len(ends) <= MANY)
    _dots(painter, screen[moving][:MANY], colour, 7)


def _dots(painter: QPainter, points: Floats, colour: QColor, size: float) -> None:
    painter.setPen(QPen(colour, size, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap))
    painter.drawPoints([QPointF(*it) for it in points.tolist()])  # `drawPointsNp` crashes PySide 6.7


def _labels(
    painter: QPainter, room: QRectF, points: Floats, ids: Sequence[int], colour: QColor, taken: set[tuple[int, int]]
) -> None:
    """One that would cover another is left out, until the view is zoomed."""
    seen = np.flatnonzero(((points > 0) & (points < [room.width(), room.height()])).all(axis=1))
    metrics, ground = painter.fontMetrics(), QColor(theme.current().base)
    ground.setAlpha(200)
    painter.setPen(colour)
    for index in seen.tolist() if len(seen) <= _MOST_LABELS else ():
        box = QRectF(0, 0, metrics.horizontalAdvance(text := str(ids[index])) + 2, metrics.ascent())
        box.moveCenter(QPointF(*points[index]))
        across, down = (
            range(int(box.left() // 4), int(box.right() // 4) + 1),
            range(int(box.top() // 4), int(box.bottom() // 4) + 1),
        )
        if taken.isdisjoint(cells := {(x, y) for x in across for y in down}):
            taken |= cells
            painter.fillRect(box, ground)
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip, text)
