"""The truss as an image: by group and with its numbers, or coloured by its checks."""

from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen

from betapoint.arrays import Floats
from betapoint.problem.results import Basis
from betapoint.reporting.content import Drawing
from betapoint_workbench.report.canvas import WIDTH, Entry, canvas, lettering, swatch
from betapoint_workbench.roster import roster_of
from betapoint_workbench.widgets import grading, structure_painter, theme
from betapoint_workbench.widgets.camera import Camera
from betapoint_workbench.widgets.structure_painter import UNGRADED, Scene

_MARGIN, _LOWEST, _HIGHEST = 42, 130, 400  # pixels
MOST_NUMBERED = 60  # members
_SIDE_VIEWS = (("elevation", Camera(0, 0)), ("plan", Camera(0, 90)))


def draw_structure(drawing: Drawing) -> QImage:
    scene, colours = _scene(drawing), theme.current()
    assert drawing.problem.structure
    truss, points = drawing.problem.structure.source, drawing.shape.points
    entries = structure_painter.legend_entries(scene)
    coloured = drawing.assessment is None and 1 < len(truss.groups) <= len(colours.series)
    if drawing.assessment is None:
        entries = [entry for entry in entries if entry[1] in ("support", "load")]
    key: list[Entry] = [swatch(name, colours.of_series(i)) for i, name in enumerate(truss.groups)] if coloured else []
    key += [(text, partial(_paint_entry, scene, text, symbol)) for text, symbol in entries]
    across, up = np.ptp(points @ Camera().axes(points.shape[1]), axis=0)
    beside = points.shape[1] == 3 and drawing.numbered  # one oblique view leaves depth in doubt
    width = WIDTH * (0.66 if beside else 1)
    height = int(
        np.clip((width - 2 * _MARGIN) * up / (across or 1.0) + 2 * _MARGIN, 300 if beside else _LOWEST, _HIGHEST)
    )
    with canvas(height, key) as (image, painter):
        frame = QRectF(0, 0, width, height)
        screen = _paint_view(
            painter, drawing, scene, Camera(), frame.adjusted(_MARGIN, _MARGIN, -_MARGIN, -_MARGIN), coloured
        )
        structure_painter.paint_axes(painter, QPointF(16, height - 16), Camera().axes(points.shape[1]))
        if drawing.numbered and len(truss.members) <= MOST_NUMBERED:
            paint_numbers(painter, screen, screen[drawing.shape.ends], list(truss.nodes), list(truss.members))
        unloaded = replace(scene, shape=replace(scene.shape, loads=0 * scene.shape.loads))
        for row, (name, camera) in enumerate(_SIDE_VIEWS if beside else ()):
            frame = QRectF(width, row * height / 2, WIDTH - width, height / 2)
            _paint_view(painter, drawing, unloaded, camera, frame.adjusted(14, 24, -14, -18), coloured)
            painter.setFont(lettering())
            painter.setPen(colours.muted)
            painter.drawText(frame, Qt.AlignmentFlag.AlignHCenter, f"{name}, x–{'zy'[row]}")
    return image


def _scene(drawing: Drawing) -> Scene:
    problem, shape, structure = drawing.problem, drawing.shape, drawing.problem.structure
    assert structure
    count, names = len(shape.ends), list(structure.source.combinations)
    grades = np.full(count + len(shape.points), UNGRADED)
    estimated = np.zeros(len(grades), dtype=bool)
    for item, result in zip(problem.items, drawing.assessment.results if drawing.assessment else (), strict=False):
        if item.member is not None:
            place = structure.member_index[item.member]
        elif item.node is not None:
            place = count + structure.node_index[item.node]
        else:
            continue
        if grading.grade(result) < grades[place]:
            grades[place], estimated[place] = grading.grade(result), result.basis == Basis.ESTIMATE
    combination = drawing.combination, names[drawing.combination] if len(names) > 1 else ""
    legend = grading.legend(roster_of(problem))
    return Scene(
        shape, shape.points, float(shape.area.max()), grades[:count], grades[count:], estimated, legend, combination
    )


def _paint_view(
    painter: QPainter, drawing: Drawing, scene: Scene, camera: Camera, frame: QRectF, coloured: bool
) -> Floats:
    """Returns where the nodes are."""
    shape, colours = scene.shape, theme.current()
    axes = camera.axes(shape.points.shape[1])
    flat = shape.points @ axes
    scale = 1 / (float((np.ptp(flat, axis=0) / [frame.width(), frame.height()]).max()) or 1.0)
    screen = (flat - (flat.min(axis=0) + flat.max(axis=0)) / 2) * scale + [frame.center().x(), frame.center().y()]
    if drawing.assessment is None:  # thin lines, which the groups' colours then cover
        scene = replace(scene, largest_area=np.inf)
    structure_painter.paint_scene(painter, scene, screen, axes)
    for group in np.unique(drawing.groups).tolist() if drawing.assessment is None else ():
        painter.setPen(
            QPen(colours.of_series(group) if coloured else colours.accent, 1.8 if len(shape.ends) < 300 else 1)
        )
        painter.drawLines(
            [QLineF(*ends) for ends in screen[shape.ends[drawing.groups == group]].reshape(-1, 4).tolist()]
        )
    return screen


def paint_numbers(painter: QPainter, screen: Floats, segments: Floats, nodes: list[int], members: list[int]) -> None:
    """A node's is in a ring. A member's slides to where it is clearest, since diagonals share their middles."""
    colours, taken = theme.current(), screen
    painter.setFont(lettering(9))

    def label(place: Floats, text: str, ring: QColor) -> None:
        box = QRectF(0, 0, max(14, painter.fontMetrics().horizontalAdvance(text) + 4), 14 if ring.alpha() else 11)
        box.moveCenter(QPointF(*place))
        painter.setPen(QPen(ring, 0.8))
        painter.setBrush(colours.base)
        painter.drawRoundedRect(box, 7, 7)
        painter.setPen(colours.text)
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)

    for id, (start, end) in zip(members, segments, strict=True):
        places = start + np.array([[0.5], [0.35], [0.65], [0.25], [0.75]]) * (end - start)
        room = np.linalg.norm(places[:, None] - taken, axis=2).min(axis=1)
        middles = np.linalg.norm(places[0] - segments.mean(axis=1), axis=1)
        room[0] *= (middles < 10).sum() == 1
        taken = np.vstack([taken, places[np.minimum(room, 22).argmax()]])
        label(taken[-1], str(id), QColor(Qt.GlobalColor.transparent))
    for id, place in zip(nodes, screen, strict=True):
        label(place, str(id), colours.text)


def _paint_entry(scene: Scene, text: str, symbol: int | str, painter: QPainter, box: QRectF) -> None:
    structure_painter.paint_legend_entry(painter, scene, box, text, symbol)
