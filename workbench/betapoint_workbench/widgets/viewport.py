"""A view of a truss that can be turned, moved and zoomed, and knows what lies under the cursor."""

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt
from PySide6.QtGui import QHelpEvent, QKeyEvent, QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QToolTip, QWidget

from betapoint.arrays import Floats, Ints, dot, norm
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.camera import Camera

MARGIN = 36  # room for the loads' arrows
_PICK_PIXELS = 7
_ARROW_KEYS = {Qt.Key.Key_Left: (-1, 0), Qt.Key.Key_Right: (1, 0), Qt.Key.Key_Up: (0, -1), Qt.Key.Key_Down: (0, 1)}

Hit = tuple[int | None, int | None]  # a member's index, or a node's


def hit_at(
    position: QPointF, screen: Floats, ends: Ints, shunned: Floats | float = 0.0, later: Floats | float = 0.0
) -> Hit:
    """A node, or else a member. `shunned` is added to the nodes' distances; `later` only ranks the members."""
    cursor = np.array([position.x(), position.y()])
    to_node = norm(screen - cursor) + shunned
    if to_node.min(initial=np.inf) <= _PICK_PIXELS:
        return None, int(to_node.argmin())
    if not len(ends):
        return None, None
    start, end = screen[ends.T]
    chord = end - start
    share = np.clip(dot(cursor - start, chord) / np.maximum(dot(chord, chord), 1e-9), 0, 1)
    distance = norm(start + share[:, None] * chord - cursor)
    nearest = int((distance + later).argmin())
    return (nearest if distance[nearest] <= _PICK_PIXELS else None), None


class Viewport(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.camera = Camera()
        self._grip: QPointF | None = None
        self._dragged = False
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("Structure")
        self.setMinimumSize(220, 200)
        self.setFont(theme.scaled_font(self.font(), 0.9))

    # For subclasses

    @property
    def dimension(self) -> int:
        raise NotImplementedError

    def frame(self) -> QRectF:
        """What the truss is fitted into."""
        return QRectF(self.rect()).adjusted(MARGIN, MARGIN, -MARGIN, -MARGIN)

    def words_at(self, position: QPointF) -> str:
        raise NotImplementedError

    def clicked(self, event: QMouseEvent) -> None:
        raise NotImplementedError

    def dragged(self, event: QMouseEvent, moved: QPointF) -> None:
        self.shift(moved.x(), moved.y(), panning=event.buttons() != Qt.MouseButton.LeftButton or shifted(event))

    def dropped(self, event: QMouseEvent) -> None:
        """A drag has ended."""

    # The camera

    def fit(self) -> None:
        self.look(Camera.facing(*self.camera.home))

    def look(self, camera: Camera) -> None:
        self.camera = camera
        self.update()

    def shift(self, right: float, down: float, *, panning: bool) -> None:
        flat = panning or self.dimension == 2
        self.look(self.camera.panned(right, down) if flat else self.camera.orbited(right, down))

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            QToolTip.showText(event.globalPos(), self.words_at(QPointF(event.pos())), self)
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
            self.dragged(event, moved)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        grip, self._grip = self._grip, None
        if grip is not None:
            (self.dropped if self._dragged else self.clicked)(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.fit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        about = event.position() - self.frame().center()
        self.look(self.camera.zoomed(1.0015 ** event.angleDelta().y(), (about.x(), about.y())))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if arrow := next((way for key, way in _ARROW_KEYS.items() if key == event.key()), None):
            self.shift(20 * arrow[0], 20 * arrow[1], panning=shifted(event))
        elif event.text() in ("+", "=", "-"):
            self.look(self.camera.zoomed(0.8 if event.text() == "-" else 1.25))
        else:
            super().keyPressEvent(event)


def shifted(event: QMouseEvent | QKeyEvent) -> bool:
    return bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
