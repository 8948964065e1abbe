"""A frame, and a gallery of its mechanisms, as images."""

import math
from functools import partial

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QImage, QPainter, QPen

from betapoint.arrays import norm
from betapoint.reporting.content import FrameDrawing, Gallery
from betapoint_workbench.report.canvas import WIDTH, canvas, lettering
from betapoint_workbench.report.drawings import MOST_NUMBERED, paint_numbers
from betapoint_workbench.roster import roster_of
from betapoint_workbench.widgets import grading, theme
from betapoint_workbench.widgets.camera import Camera
from betapoint_workbench.widgets.frame_painter import (
    FrameScene,
    checked_ends,
    frame_legend,
    paint_frame,
    paint_frame_entry,
)
from betapoint_workbench.widgets.mechanism_tile import paint_tile
from betapoint_workbench.widgets.structure_painter import paint_axes

_MARGIN, _LOWEST, _HIGHEST = 42, 130, 340  # pixels
_SMALL = 12  # members; such a frame needs less room


def draw_frame(drawing: FrameDrawing) -> QImage:
    problem, shape = drawing.problem, drawing.shape
    marks = checked_ends(problem, drawing.assessment, shape) if drawing.assessment else {}
    scene = FrameScene(
        shape, drawing.mechanism, moments=drawing.moments, marks=marks, legend=grading.legend(roster_of(problem))
    )
    across, up = np.ptp(scene.extent, axis=0)
    highest = _HIGHEST * (0.8 if len(shape.ends) <= _SMALL else 1)
    height = int(np.clip((WIDTH - 2 * _MARGIN) * up / (across or 1e-9) + 2 * _MARGIN, _LOWEST, highest))
    key = [(text, partial(_paint_entry, scene, text, symbol)) for text, symbol in frame_legend(scene)]
    with canvas(height, key) as (image, painter):
        box = QRectF(0, 0, WIDTH, height).adjusted(_MARGIN, _MARGIN, -_MARGIN, -_MARGIN + 12)
        paint_frame(painter, scene, Camera(), box)
        if drawing.numbered:
            paint_axes(painter, QPointF(8, height - 8), Camera().axes(2))
        if drawing.numbered and len(shape.ends) <= MOST_NUMBERED:
            screen = Camera().project(shape.points, scene.extent, box)
            # On a node or a member, a number would pass for a pin or a cut.
            segments = screen[shape.ends]
            normals = (segments[:, 1] - segments[:, 0])[:, ::-1] * [-1, 1]
            normals *= np.where(normals @ [-1, 1] < 0, -10, 10)[:, None] / norm(normals)[:, None]
            paint_numbers(
                painter,
                screen + np.array([12, -12]),
                segments + normals[:, None],
                list(shape.nodes),
                list(shape.members),
            )
    return image


def draw_gallery(gallery: Gallery) -> QImage:
    count = len(gallery.listing.mechanisms)
    columns = 5 if count > 8 and len(gallery.shape.ends) <= _SMALL else 4
    across, up = np.ptp(gallery.shape.points, axis=0)
    width = WIDTH / columns
    height = float(np.clip(0.75 * width * up / (across or 1e-9), 40, width)) + 52
    with canvas(math.ceil(height * math.ceil(count / columns))) as (image, painter):
        painter.setFont(lettering())
        for row in range(count):
            box = QRectF(row % columns * width, row // columns * height, width, height).adjusted(2, 2, -2, -2)
            painter.setPen(QPen(theme.current().line, 0.8))
            painter.setBrush(theme.current().base)
            painter.drawRoundedRect(box, 4, 4)
            paint_tile(painter, box.adjusted(6, 3, -6, -3), gallery.shape, gallery.listing, row, gallery.target)
    return image


def _paint_entry(scene: FrameScene, text: str, symbol: int | str, painter: QPainter, box: QRectF) -> None:
    paint_frame_entry(painter, scene, box, text, symbol)
