"""The structure as it is being built: pick its parts, box them, and draw members."""

from enum import Enum, auto

import numpy as np
from PySide6.QtCore import QElapsedTimer, QLineF, QPoint, QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen

from betapoint.arrays import Floats
from betapoint.editing.sketch import Sketch
from betapoint.wording import number
from betapoint_workbench.editor import Picked
from betapoint_workbench.model.sketch_painter import Look, paint_motion, paint_truss
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.camera import Camera
from betapoint_workbench.widgets.structure_painter import paint_axes
from betapoint_workbench.widgets.viewport import Hit, Viewport, hit_at, shifted

_Button = Qt.MouseButton
_SWAY, _PERIOD_MS = 0.06, 1400  # of a mechanism: its share of the truss's size


class Tool(Enum):
    PICK = auto()
    DRAW = auto()
    TURN = auto()


class Canvas(Viewport):
    """Whatever the tool, the right button turns the view and the middle one moves it."""

    picked = Signal(object)  # Picked
    drawn = Signal(object, object)  # the ids of two nodes, which may be too large for Qt's int
    menu_requested = Signal(QPoint)

    def __init__(self, sketch: Sketch) -> None:
        super().__init__()
        self.sketch, self.shown, self.tool = sketch, Look(), Tool.PICK
        self.motion: Floats | None = None
        self._pressed = self._cursor = QPointF()
        self._boxing = False
        self._from: int | None = None  # the id of the node that a member is being drawn from
        self._clock, self._frames = QElapsedTimer(), QTimer(self)
        self._clock.start()
        self._frames.timeout.connect(self.update)
        if sketch.square_on:
            self.look(Camera.facing(*sketch.square_on))
        self.setMouseTracking(True)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)  # the right button may be about to drag

    def display(self, sketch: Sketch, look: Look, motion: Floats | None) -> None:
        self.sketch, self.shown, self.motion = sketch, look, motion
        self._from = self._from if self._from in sketch.nodes else None
        self._frames.stop() if motion is None else self._frames.start(40 + len(sketch.members) // 25)
        self.update()

    def use(self, tool: Tool) -> None:
        self.tool, self._from = tool, None
        cursors = {Tool.DRAW: Qt.CursorShape.CrossCursor, Tool.TURN: Qt.CursorShape.OpenHandCursor}
        self.setCursor(cursors.get(tool, Qt.CursorShape.ArrowCursor))
        self.update()

    @property
    def dimension(self) -> int:
        return self.sketch.shape.points.shape[1]

    def screen_points(self, moved: Floats | float = 0.0) -> Floats:
        points = self.sketch.shape.points
        return self.camera.project(points + moved, points, self.frame()) if len(points) else np.zeros((0, 2))

    def hit(self, position: QPointF) -> Hit:
        return hit_at(position, self.screen_points(), self.sketch.shape.ends)

    def words_at(self, position: QPointF) -> str:
        sketch, (member, node) = self.sketch, self.hit(position)
        if node is not None:
            place = ", ".join(number(it, 6) for it in sketch.shape.points[node])
            return theme.tooltip(f"Node {sketch.nodes[node]} at {place}")
        if member is None:
            return ""
        (start, end), group = sketch.shape.ends[member], sketch.group[member]
        length = number(float(np.linalg.norm(sketch.shape.points[end] - sketch.shape.points[start])), 6)
        ends = f"from node {sketch.nodes[start]} to {sketch.nodes[end]}, length {length}"
        return theme.tooltip(f"Member {sketch.members[member]}, {ends}", sketch.groups[group] if group >= 0 else "")

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed = self._cursor = event.position()
        super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._cursor = event.position()
        super().mouseMoveEvent(event)
        if self._from is not None or self._boxing:
            self.update()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.fit() if self.hit(event.position()) == (None, None) else self.mousePressEvent(event)

    def clicked(self, event: QMouseEvent) -> None:
        (member, node), sketch, now = self.hit(event.position()), self.sketch, self.shown.picked
        nodes = frozenset(() if node is None else [sketch.nodes[node]])
        members = frozenset(() if member is None else [sketch.members[member]])
        if event.button() == _Button.RightButton:
            if not (nodes <= now.nodes and members <= now.members):
                self.picked.emit(Picked(nodes, members))
            self.menu_requested.emit(event.globalPosition().toPoint())
        elif self.tool == Tool.DRAW:
            self._draw_to(next(iter(nodes), None))
        else:
            self.picked.emit(
                Picked(now.nodes ^ nodes, now.members ^ members) if _adding(event) else Picked(nodes, members)
            )

    def dragged(self, event: QMouseEvent, moved: QPointF) -> None:
        if event.buttons() != _Button.LeftButton or self.tool == Tool.TURN:
            self.shift(moved.x(), moved.y(), panning=event.buttons() == _Button.MiddleButton or shifted(event))
        elif self.tool == Tool.PICK:
            self._boxing = True
        elif (node := self.hit(self._pressed)[1]) is not None:
            self._from = self.sketch.nodes[node]

    def dropped(self, event: QMouseEvent) -> None:
        sketch, now = self.sketch, self.shown.picked if _adding(event) else Picked()
        if self._boxing:
            corners, screen = np.array([self._pressed.toTuple(), event.position().toTuple()]), self.screen_points()
            inside = ((screen >= corners.min(axis=0)) & (screen <= corners.max(axis=0))).all(axis=1)
            nodes = frozenset(np.array(sketch.nodes)[inside].tolist())
            members = frozenset(np.array(sketch.members)[inside[sketch.shape.ends].all(axis=1)].tolist())
            self._boxing = False
            self.picked.emit(Picked(now.nodes | nodes, now.members | members))
        elif self.tool == Tool.DRAW and event.button() == _Button.LeftButton and self._from is not None:
            node = self.hit(event.position())[1]
            self._draw_to(None if node is None else sketch.nodes[node])
            self._from = None
        self.update()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() != Qt.Key.Key_Escape:
            super().keyPressEvent(event)
        elif self._from is None:
            self.picked.emit(Picked())
        else:
            self._draw_to(None)

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, screen, axes = theme.current(), self.screen_points(), self.camera.axes(self.dimension)
        with QPainter(self) as painter:
            if not len(screen):
                painter.setPen(colours.muted)
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, "Type or paste some nodes.")
                return
            paint_truss(painter, QRectF(self.rect()), self.sketch, screen, axes, self.shown)
            if self.motion is not None:
                sway = _SWAY * self.sketch.size * np.sin(2 * np.pi * self._clock.elapsed() / _PERIOD_MS)
                paint_motion(painter, self.sketch, self.screen_points(sway * self.motion), self.motion)
            paint_axes(painter, QPointF(16 if self.dimension == 2 else 32, self.height() - 8 * self.dimension), axes)
            painter.setPen(QPen(colours.accent, 1.5, Qt.PenStyle.DashLine))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            if self._boxing:
                painter.drawRect(QRectF(self._pressed, self._cursor).normalized())
            if self._from is not None:
                painter.drawLine(QLineF(QPointF(*screen[self.sketch.nodes.index(self._from)]), self._cursor))

    def _draw_to(self, node: int | None) -> None:
        """Each member begins where the last one ended, until the same node is clicked again, or none."""
        start, self._from = self._from, None if node == self._from else node
        if start is not None and self._from is not None:
            self.drawn.emit(start, self._from)
        self.update()


def _adding(event: QMouseEvent) -> bool:
    return bool(event.modifiers() & (Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.ShiftModifier))
