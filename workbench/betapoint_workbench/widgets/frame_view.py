"""A frame with its results, in which a member's end can be picked."""

from collections.abc import Callable

from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent

from betapoint.arrays import Floats, norm
from betapoint_workbench.widgets.frame_painter import FrameScene, frame_legend, paint_frame, paint_frame_entry
from betapoint_workbench.widgets.structure_view import Placed, flowed
from betapoint_workbench.widgets.viewport import MARGIN, Viewport, hit_at


class FrameView(Viewport):
    picked = Signal(object)  # a member end, or None

    def __init__(self, scene: FrameScene, describe: Callable[[int | None], str]) -> None:
        super().__init__()
        self.scene, self._describe = scene, describe
        self.setMinimumHeight(150)

    @property
    def dimension(self) -> int:
        return 2

    def display(self, scene: FrameScene) -> None:
        self.scene = scene
        self.update()

    def screen_points(self) -> Floats:
        return self.camera.project(self.scene.points, self.scene.extent, self.frame())

    def hit(self, position: QPointF) -> int | None:
        """The nearer end of the member there."""
        screen, ends = self.screen_points(), self.scene.shape.ends
        member = hit_at(position, screen, ends, shunned=float("inf"))[0]
        if member is None:
            return None
        return 2 * member + int(norm(screen[ends[member]] - [position.x(), position.y()]).argmin())

    def paintEvent(self, event: QPaintEvent) -> None:
        legend = self._legend()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for entry in legend:
                paint_frame_entry(painter, self.scene, *entry)
            painter.setClipRect(QRectF(0, 0, self.width(), legend[0][0].top() - 2))
            paint_frame(painter, self.scene, self.camera, self.frame())

    def words_at(self, position: QPointF) -> str:
        return self._describe(self.hit(position))

    def clicked(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self.picked.emit(self.hit(event.position()))

    def frame(self) -> QRectF:
        side = MARGIN - 12 * (self.scene.mechanism is not None)  # the room for its sway serves the arrows too
        return QRectF(0, 0, self.width(), self._legend()[0][0].top()).adjusted(side, MARGIN + 2, -side, -26)

    def _legend(self) -> Placed:
        return flowed(self, frame_legend(self.scene))
