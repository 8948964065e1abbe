"""The structure with its results, in which a member or a node can be picked."""

from collections.abc import Callable
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent

from betapoint.arrays import Floats
from betapoint_workbench.widgets import structure_painter as drawing
from betapoint_workbench.widgets.structure_painter import UNGRADED, Scene
from betapoint_workbench.widgets.viewport import MARGIN, Hit, Viewport, hit_at

Placed = list[tuple[QRectF, str, int | str]]


class PickingView(Viewport):
    picked = Signal(object)  # what `hit` gives

    def __init__(self, describe: Callable[[Any], str]) -> None:
        super().__init__()
        self._describe = describe

    def hit(self, position: QPointF) -> object:
        raise NotImplementedError

    def words_at(self, position: QPointF) -> str:
        return self._describe(self.hit(position))

    def clicked(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self.picked.emit(self.hit(event.position()))


class StructureView(PickingView):
    def __init__(self, scene: Scene, describe: Callable[[Hit], str], *, any_node: bool = False) -> None:
        """Only a node with a limit on it can be picked, unless `any_node`."""
        super().__init__(describe)
        self.scene, self._any_node = scene, any_node

    @property
    def dimension(self) -> int:
        return self.scene.shape.points.shape[1]

    def display(self, scene: Scene) -> None:
        self.scene = scene
        self.update()

    def screen_points(self) -> Floats:
        return self.camera.project(self.scene.shape.points, self.scene.extent, self.frame())

    def hit(self, position: QPointF) -> Hit:
        """Of several members, the worst."""
        scene = self.scene
        shunned = np.where((scene.node_grades < UNGRADED) | self._any_node, 0.0, np.inf)
        return hit_at(position, self.screen_points(), scene.shape.ends, shunned, scene.member_grades / 2)

    def paintEvent(self, event: QPaintEvent) -> None:
        axes, legend = self.camera.axes(self.dimension), self._legend()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setClipRect(QRectF(0, 0, self.width(), legend[0][0].top() - 2))
            if self.scene.ghost is not None:
                ghost = self.camera.project(self.scene.ghost, self.scene.extent, self.frame())
                drawing.paint_ghost(painter, ghost, self.scene.shape)
            drawing.paint_scene(painter, self.scene, self.screen_points(), axes)
            drawing.paint_axes(painter, QPointF(32, legend[0][0].top() - 34), axes)
            painter.setClipping(False)
            for entry in legend:
                drawing.paint_legend_entry(painter, self.scene, *entry)

    def frame(self) -> QRectF:
        return QRectF(0, 0, self.width(), self._legend()[0][0].top()).adjusted(MARGIN, MARGIN, -MARGIN, -MARGIN)

    def _legend(self) -> Placed:
        return flowed(self, drawing.legend_entries(self.scene))


def flowed(view: Viewport, entries: list[tuple[str, int | str]]) -> Placed:
    """The entries of a legend, flowing across the foot of the view."""
    metrics, placed = view.fontMetrics(), []
    x, y, height = 4.0, 0.0, metrics.height() + 3
    for text, symbol in entries:
        width = metrics.horizontalAdvance(text) + 2 + drawing.SYMBOL_WIDTH * (symbol != "")
        if x > 4 and x + width > view.width():
            x, y = 4.0, y + height
        placed.append((QRectF(x, y, width, height), text, symbol))
        x += width + 8
    return [(box.translated(0, view.height() - y - height), text, symbol) for box, text, symbol in placed]
