"""The structure view: orbit, pan, zoom and pick."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QHelpEvent, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import QToolTip, QWidget

from betapoint.arrays import Floats, dot, norm
from betapoint_workbench.widgets import structure_painter as drawing
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.camera import Camera
from betapoint_workbench.widgets.structure_painter import UNGRADED, Scene

_PICK_PIXELS = 7
_MARGIN = 36  # room for the loads' arrows
_ARROW_KEYS = {Qt.Key.Key_Left: (-1, 0), Qt.Key.Key_Right: (1, 0), Qt.Key.Key_Up: (0, -1), Qt.Key.Key_Down: (0, 1)}

Hit = tuple[int | None, int | None]  # a member's index, or a node's


class StructureView(QWidget):
    picked = Signal(object)  # Hit

    def __init__(self, scene: Scene, describe: Callable[[Hit], str], *, any_node: bool = False) -> None:
        """Only a node with a limit on it can be picked, unless `any_node`."""
        super().__init__()
        self._any_node = any_node
        self.scene = scene
        self.camera = Camera()
        self._describe = describe
        self._grip: QPointF | None = None
        self._dragged = False
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("Structure")
        self.setMinimumSize(220, 200)
        self.setFont(theme.scaled_font(self.font(), 0.9))

    def display(self, scene: Scene) -> None:
        self.scene = scene
        self.update()

    def fit(self) -> None:
        self._look(Camera())

    def screen_points(self) -> Floats:
        return self.camera.project(self.scene.shape.points, self.scene.extent, self._frame())

    def hit(self, position: QPointF) -> Hit:
        """A node, or else the member under the cursor; of several, the worst."""
        scene, screen, cursor = self.scene, self.screen_points(), np.array([position.x(), position.y()])
        to_node = np.where((scene.node_grades < UNGRADED) | self._any_node, norm(screen - cursor), np.inf)
        if to_node.min() <= _PICK_PIXELS:
            return None, int(to_node.argmin())
        start, end = screen[scene.shape.ends.T]
        chord = end - start
        share = np.clip(dot(cursor - start, chord) / np.maximum(dot(chord, chord), 1e-9), 0, 1)
        distance = norm(start + share[:, None] * chord - cursor)
        nearest = int((distance + 0.5 * scene.member_grades).argmin())
        return (nearest if distance[nearest] <= _PICK_PIXELS else None), None

    def paintEvent(self, event: QPaintEvent) -> None:
        axes, legend = self.camera.axes(self.scene.shape.points.shape[1]), self._legend()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setClipRect(QRectF(0, 0, self.width(), legend[0][0].top() - 2))
            if self.scene.ghost is not None:
                ghost = self.camera.project(self.scene.ghost, self.scene.extent, self._frame())
                drawing.paint_ghost(painter, ghost, self.scene.shape)
            drawing.paint_scene(painter, self.scene, self.screen_points(), axes)
            drawing.paint_axes(painter, QPointF(32, legend[0][0].top() - 34), axes)
            painter.setClipping(False)
            for entry in legend:
                drawing.paint_legend_entry(painter, self.scene, *entry)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            QToolTip.showText(event.globalPos(), self._describe(self.hit(QPointF(event.pos()))), self)
            return True
        return super().event(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._grip, self._dragged = event.position(), False

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._grip is None:
            return
        moved = event.position() - self._grip
        if self._dragged or moved.manhattanLength() > 4:
            self._grip, self._dragged = event.position(), True
            self._drag(moved.x(), moved.y(), panning=event.buttons() != Qt.MouseButton.LeftButton or _shifted(event))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._grip is not None and not self._dragged and event.button() == Qt.MouseButton.LeftButton:
            self.picked.emit(self.hit(event.position()))
        self._grip = None

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.fit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        about = event.position() - self._frame().center()
        self._look(self.camera.zoomed(1.0015 ** event.angleDelta().y(), (about.x(), about.y())))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if arrow := next((way for key, way in _ARROW_KEYS.items() if key == event.key()), None):
            self._drag(20 * arrow[0], 20 * arrow[1], panning=_shifted(event))
        elif event.text() in ("+", "=", "-"):
            self._look(self.camera.zoomed(0.8 if event.text() == "-" else 1.25))
        else:
            super().keyPressEvent(event)

    def _drag(self, right: float, down: float, *, panning: bool) -> None:
        plane = self.scene.shape.points.shape[1] == 2
        self._look(self.camera.panned(right, down) if panning or plane else self.camera.orbited(right, down))

    def _look(self, camera: Camera) -> None:
        self.camera = camera
        self.update()

    def _frame(self) -> QRectF:
        return QRectF(0, 0, self.width(), self._legend()[0][0].top()).adjusted(_MARGIN, _MARGIN, -_MARGIN, -_MARGIN)

    def _legend(self) -> list[tuple[QRectF, str, int | str]]:
        """The entries, flowing across the foot of the view."""
        metrics, placed = self.fontMetrics(), []
        x, y, height = 4.0, 0.0, metrics.height() + 3
        for text, symbol in drawing.legend_entries(self.scene):
            width = metrics.horizontalAdvance(text) + 2 + drawing.SYMBOL_WIDTH * (symbol != "")
            if x > 4 and x + width > self.width():
                x, y = 4.0, y + height
            placed.append((QRectF(x, y, width, height), text, symbol))
            x += width + 8
        return [(box.translated(0, self.height() - y - height), text, symbol) for box, text, symbol in placed]


def _shifted(event: QMouseEvent | QKeyEvent) -> bool:
    return bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
