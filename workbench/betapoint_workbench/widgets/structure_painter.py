"""Drawing a truss with QPainter alone, so that it needs no OpenGL."""

from dataclasses import dataclass, field

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from betapoint.arrays import Floats, Ints, Mask, dot, norm
from betapoint.problem.geometry import Shape
from betapoint.wording import number
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.camera import Camera
from betapoint_workbench.widgets.grading import Grade

UNGRADED = len(Grade)
SYMBOL_WIDTH = 20
MANY = 1500  # members, from which they are plain hairlines
_FEW_LIT, _FEW_LINES = 20, 300
_ARROW = 34.0  # pixels, for the largest load
_MOST_ARROWS = 300  # with more, arrows are thinned out


@dataclass(frozen=True)
class Scene:
    shape: Shape
    extent: Floats  # points that the view should hold
    largest_area: float  # drawn at the full width
    member_grades: Ints
    node_grades: Ints
    estimated: Mask  # for each member, and then for each node
    legend: tuple[str, list[str]]
    combination: tuple[int, str] = (0, "")
    lit_members: list[int] = field(default_factory=list)
    lit_nodes: list[int] = field(default_factory=list)
    ghost: Floats | None = None  # the nodes before they were displaced


def paint_sketch(painter: QPainter, frame: QRectF, shape: Shape) -> None:
    screen = Camera().project(shape.points, shape.points, frame.adjusted(4, 2, -4, -8))
    paint_lines(painter, screen[shape.ends], theme.current().accent, 1.1)
    paint_supports(painter, screen, shape, 4)


def paint_ghost(painter: QPainter, screen: Floats, shape: Shape) -> None:
    if len(shape.ends) <= MANY:
        paint_lines(painter, screen[shape.ends], theme.current().faint, 0.8)


def paint_scene(painter: QPainter, scene: Scene, screen: Floats, axes: Floats) -> None:
    colours, shape = theme.current(), scene.shape
    segments, estimated = screen[shape.ends], scene.estimated[: len(shape.ends)]
    glow = QColor(colours.good)
    glow.setAlpha(110)
    if len(segments) > MANY:
        _paint_crowd(painter, scene, screen)
    else:
        widths = np.maximum(1, np.round(2 * _full_width(scene) * np.sqrt(shape.area / scene.largest_area)) / 2)
        for width in np.unique(widths[scene.lit_members]):
            paint_lines(painter, segments[scene.lit_members][widths[scene.lit_members] == width], glow, width + 9)
        paint_supports(painter, screen, shape, 7)
        for grade in range(UNGRADED, -1, -1):  # the worst on top
            graded = scene.member_grades == grade
            for width in np.unique(widths[graded]):
                for dashed in np.unique(estimated[graded & (widths == width)]):
                    alike = graded & (widths == width) & (estimated == dashed)
                    paint_lines(painter, segments[alike], _colour(grade), width, dashed=dashed)
    paint_loads(painter, screen, shape.loads[scene.combination[0]], axes)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(glow)
    for node in scene.lit_nodes:
        painter.drawEllipse(QPointF(*screen[node]), 12, 12)
    for node in np.flatnonzero(scene.node_grades < UNGRADED).tolist():
        colour, hollow = _colour(scene.node_grades[node]), scene.estimated[len(segments) + node]
        painter.setPen(QPen(colour, 2) if hollow else QPen(colours.base, 1.5))
        painter.setBrush(colours.base if hollow else colour)
        painter.drawEllipse(QPointF(*screen[node]), 6.5, 6.5)


def _paint_crowd(painter: QPainter, scene: Scene, screen: Floats) -> None:
    """Estimates as hairlines, which Qt draws ten times as fast as dashes; over them the searched and the selected."""
    segments, grades, colours = screen[scene.shape.ends], scene.member_grades, theme.current()
    searched, lit = ~scene.estimated[: len(segments)] & (grades < Grade.OFF), segments[scene.lit_members]
    searched &= searched.sum() <= MANY
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    for grade in range(UNGRADED, -1, -1):
        colour = colours.line if len(lit) > _FEW_LIT else _colour(grade)
        paint_lines(painter, segments[(grades == grade) & ~searched], colour, 1)
    paint_lines(painter, lit, colours.good, 1 if len(lit) > _FEW_LIT else 9)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    paint_supports(painter, screen, scene.shape, 3)
    for grade in range(UNGRADED, -1, -1):
        paint_lines(painter, segments[(grades == grade) & searched], _colour(grade), 3)


def legend_entries(scene: Scene) -> list[tuple[str, int | str]]:
    """Text, and a grade or the kind of symbol that goes with it."""
    title, ranges = scene.legend
    grades = np.concatenate([scene.member_grades, scene.node_grades])
    entries: list[tuple[str, int | str]] = []
    if (grades < UNGRADED).any():
        entries += [(title, ""), *zip(ranges, range(Grade.SHORT, Grade.OFF), strict=True)]
    entries += [("failed", Grade.FAILED)] if (grades == Grade.FAILED).any() else []
    crowd = len(scene.member_grades) > MANY
    entries += [("estimate", "hairline" if crowd else "dashes")] if scene.estimated.any() else []
    grey = [
        word for word, grade in (("off", Grade.OFF), ("no limit", UNGRADED)) if (scene.member_grades == grade).any()
    ]
    entries += [(" or ".join(grey), UNGRADED)] if grey else []
    entries += [] if crowd else [(f"area {number(scene.largest_area, 3)}", "width")]
    entries.append(("support", "support"))
    load = f"load ({scene.combination[1]})" if scene.combination[1] else "load"
    return [*entries, (load, "load")] if scene.shape.loads.any() else entries


def paint_legend_entry(painter: QPainter, scene: Scene, box: QRectF, text: str, symbol: int | str) -> None:
    colours, y = theme.current(), box.center().y()
    stroke = np.array([[[box.left() + 3, y], [box.left() + 13, y]]])
    if symbol == "support":
        _triangle(painter, QPointF(box.left() + 8, y - 5), 5, filled=True)
    elif symbol == "load":
        _arrows(painter, stroke[:, 1] + [2, 0], np.array([[14.0, 0.0]]))
    elif symbol == "dashes":
        paint_lines(painter, stroke + np.array([[-3, 0], [3, 0]]), colours.muted, 3, dashed=True)
    elif symbol in ("width", "hairline"):
        paint_lines(painter, stroke, colours.muted, _full_width(scene) if symbol == "width" else 1)
    elif isinstance(symbol, int):
        paint_lines(painter, stroke, _colour(symbol), 4)
    painter.setPen(colours.text if symbol == "" else colours.muted)
    painter.drawText(box.adjusted(SYMBOL_WIDTH * (symbol != ""), 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, text)


def paint_axes(painter: QPainter, origin: QPointF, axes: Floats) -> None:
    painter.setPen(QPen(theme.current().muted, 1))
    for name, direction in zip("xyz", axes, strict=False):
        painter.drawLine(origin, origin + QPointF(*18 * direction))
        label = QRectF(0, 0, 14, 16)
        label.moveCenter(origin + QPointF(*(18 + 7 / max(float(norm(direction)), 0.3)) * direction))
        painter.drawText(label, Qt.AlignmentFlag.AlignCenter, name)


def _full_width(scene: Scene) -> float:
    return float(np.clip(72 / np.sqrt(len(scene.shape.ends)), 2, 7))


def _colour(grade: int) -> QColor:
    return theme.current().faint if grade == UNGRADED else theme.current().grades[grade]


def paint_lines(painter: QPainter, segments: Floats, colour: QColor, width: float, *, dashed: bool = False) -> None:
    pen = QPen(colour, width, Qt.PenStyle.SolidLine, Qt.PenCapStyle.FlatCap if dashed else Qt.PenCapStyle.RoundCap)
    if dashed:
        pen.setDashPattern([7 / width, 3 / width])
    painter.setPen(pen)
    if len(segments) < _FEW_LINES:
        painter.drawLines([QLineF(*ends) for ends in segments.reshape(-1, 4).tolist()])
        return
    from pyqtgraph.Qt.internals import PrimitiveArray  # slow to load

    lines = PrimitiveArray(QLineF, 4)  # one block of memory, not an object for each
    lines.resize(len(segments))
    lines.ndarray()[:] = segments.reshape(-1, 4)
    painter.drawLines(*lines.drawargs())


def paint_supports(painter: QPainter, screen: Floats, shape: Shape, size: float) -> None:
    for node in np.flatnonzero(shape.held.any(axis=1)):
        _triangle(painter, QPointF(*screen[node]), size, filled=bool(shape.held[node].all()))


def _triangle(painter: QPainter, apex: QPointF, size: float, *, filled: bool) -> None:
    """Hollow where the node can slide."""
    colours = theme.current()
    painter.setPen(QPen(colours.muted, 1.2))
    painter.setBrush(colours.muted if filled else colours.base)
    painter.drawPolygon([apex, apex + QPointF(-size, 1.7 * size), apex + QPointF(size, 1.7 * size)])


def paint_loads(painter: QPainter, screen: Floats, loads: Floats, axes: Floats) -> None:
    size = norm(loads)
    loaded = np.flatnonzero(size > 0)
    if len(loaded):
        longest = _ARROW if len(loaded) <= 50 else _ARROW / 2
        loaded = loaded[:: 1 + len(loaded) // (_MOST_ARROWS if len(screen) < MANY / 2 else _MOST_ARROWS // 10)]
        length = longest * (0.3 + 0.7 * size[loaded] / size.max())
        vectors = (length / size[loaded])[:, None] * loads[loaded] @ axes
        # Arrows push or pull, whichever keeps them outside the structure.
        pulls = dot(vectors, screen[loaded] - screen.mean(axis=0)) > 0
        _arrows(painter, screen[loaded] + pulls[:, None] * vectors, vectors)


def _arrows(painter: QPainter, tips: Floats, vectors: Floats) -> None:
    unit = vectors / np.maximum(norm(vectors), 1e-9)[:, None]
    across = unit[:, ::-1] * [1, -1]
    tails = (tips - vectors, tips - 6 * unit + 2.5 * across, tips - 6 * unit - 2.5 * across)
    paint_lines(painter, np.concatenate([np.stack([tail, tips], axis=1) for tail in tails]), theme.current().text, 1.1)
