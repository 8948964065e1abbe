"""A frame with its results, in which a member's end can be picked."""

from collections.abc import Callable

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainter, QPaintEvent

from betapoint.arrays import Floats, norm
from betapoint_workbench.widgets.frame_painter import FrameScene, frame_legend, paint_frame, paint_frame_entry
from betapoint_workbench.widgets.structure_view import PickingView, Placed, flowed
from betapoint_workbench.widgets.viewport import MARGIN, hit_at


class FrameView(PickingView):
    def __init__(self, scene: FrameScene, describe: Callable[[int | None], str]) -> None:
        super().__init__(describe)
        self.scene = scene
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

    def frame(self) -> QRectF:
        side = MARGIN - 12 * (self.scene.mechanism is not None)  # the room for its sway serves the arrows too
        return QRectF(0, 0, self.width(), self._legend()[0][0].top()).adjusted(side, MARGIN + 2, -side, -26)

    def _legend(self) -> Placed:
        return flowed(self, frame_legend(self.scene))
