"""The symbols of a plane frame: supports, loads and hinges. Positions are pixels."""

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from betapoint.arrays import Floats, Ints, Mask, norm
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.structure_painter import paint_lines

_ARROW, _ARC = 32.0, 15.0  # for the largest force and the largest moment
_CLEAR = 4.0  # between a node and its arrow


def paint_frame_supports(painter: QPainter, screen: Floats, ends: Ints, held: Mask, size: float = 7) -> None:
    """`held` is (nodes, 3). A plate holds the rotation and a triangle does not; on rollers, either can slide."""
    colours, away = theme.current(), _away(screen, ends)
    for node in np.flatnonzero(held.any(axis=1)).tolist():
        (x, y, turn), (right, down) = held[node].tolist(), away[node].tolist()
        sideways = x and (not y or (turn and abs(right) > 2 * abs(down)))
        painter.save()
        painter.translate(QPointF(*screen[node]))
        painter.rotate((-90 if right > 0 else 90) if sideways else 180 * (down < -0.5))
        painter.setPen(QPen(colours.muted, 1.2 if size > 5 else 0.9))
        painter.setBrush(colours.base)
        if x or y:
            _support(painter, size, clamped=turn, sliding=not (x and y))
        else:
            painter.drawRect(QRectF(-size, -size, 2 * size, 2 * size))
        painter.restore()


def _support(painter: QPainter, size: float, *, clamped: bool, sliding: bool) -> None:
    """With the node at the origin, and the ground below."""
    ground = 0.0 if clamped else 1.5 * size
    if clamped:
        painter.fillRect(QRectF(-1.4 * size, -0.15 * size, 2.8 * size, 0.35 * size), theme.current().muted)
    else:
        painter.drawPolygon([QPointF(0, 0), QPointF(-size, ground), QPointF(size, ground)])
    if sliding:
        for x in (-0.6, 0.6):
            painter.drawEllipse(QPointF(x * size, ground + 0.45 * size), 0.35 * size, 0.35 * size)
        ground += 0.85 * size
    hatches = [QLineF(x, ground, x - 0.6 * size, ground + 0.8 * size) for x in size * np.linspace(-1, 1.4, 5)]
    painter.drawLines([QLineF(-1.4 * size, ground, 1.4 * size, ground), *hatches])


def paint_frame_loads(painter: QPainter, screen: Floats, ends: Ints, loads: Floats, scale: float = 1) -> None:
    """`loads` is (nodes, 3): fx, fy and a counter-clockwise moment. A force pulls if pushing would hide its arrow."""
    force, moment = norm(loads[:, :2]), np.abs(loads[:, 2])
    for node in np.flatnonzero(force > 0).tolist():
        way, length = (
            loads[node, :2] * [1, -1] / force[node],
            scale * _ARROW * (0.45 + 0.55 * force[node] / force.max()),
        )
        chords = screen[ends[(ends == node).any(axis=1)]].sum(axis=1) - 2 * screen[node]
        along = chords @ way / np.maximum(norm(chords), 1e-9)
        pulls = (along < -0.95).any() and not (along > 0.95).any()
        tip = screen[node] + (length + _CLEAR if pulls else -_CLEAR) * way
        paint_lines(painter, np.array([[tip - length * way, tip - 3 * scale * way]]), theme.current().text, 1.2)
        _head(painter, tip, way, 7 * scale)
    for node in np.flatnonzero(moment > 0).tolist():
        radius, sense = scale * _ARC * (0.75 + 0.25 * moment[node] / moment.max()), np.sign(loads[node, 2])
        angles = np.radians(90 + sense * np.linspace(-120, 120, 25))
        arc = screen[node] + radius * np.column_stack([np.cos(angles), -np.sin(angles)])
        painter.setPen(QPen(theme.current().text, 1.2))
        painter.drawPolyline([QPointF(*it) for it in arc[:-1]])
        _head(painter, arc[-1], (arc[-1] - arc[-4]) / norm(arc[-1] - arc[-4]), 7 * scale)


def paint_hinges(painter: QPainter, places: Floats, colour: QColor, radius: float) -> None:
    painter.setPen(QPen(colour, max(1.3, 0.4 * radius)))
    painter.setBrush(theme.current().base)
    for place in places:
        painter.drawEllipse(QPointF(*place), radius, radius)


def end_places(screen: Floats, ends: Ints, inset: float) -> Floats:
    """(ends, 2): a little way into each member, so that the ends that meet in a node can be told apart."""
    own, other = screen[ends].reshape(-1, 2), screen[ends[:, ::-1]].reshape(-1, 2)
    return own + np.minimum(inset / np.maximum(norm(other - own), 1e-9), 0.3)[:, None] * (other - own)


def _away(screen: Floats, ends: Ints) -> Floats:
    """For each node, the sum of the directions in which its members arrive."""
    chords, away = screen[ends[:, 1]] - screen[ends[:, 0]], np.zeros(screen.shape)
    chords = chords / np.maximum(norm(chords), 1e-9)[:, None]
    np.add.at(away, ends[:, 1], chords)
    np.add.at(away, ends[:, 0], -chords)
    return away


def _head(painter: QPainter, tip: Floats, way: Floats, length: float) -> None:
    across = 0.4 * length * way[::-1] * [1, -1]
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(theme.current().text)
    painter.drawPolygon([QPointF(*it) for it in (tip, tip - length * way + across, tip - length * way - across)])
