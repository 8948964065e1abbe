"""The structure as it would be imported, with a colour for each group."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent

from betapoint.arrays import Floats
from betapoint.editing.sketch import Sketch
from betapoint.wording import number
from betapoint_workbench.widgets import structure_painter as drawing
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.camera import Camera
from betapoint_workbench.widgets.viewport import Viewport, hit_at

_MOST_LABELS = 40
_AXES_WIDTH = 44


class Preview(Viewport):
    def __init__(self) -> None:
        super().__init__()
        self.sketch: Sketch | None = None
        self._case = 0

    @property
    def dimension(self) -> int:
        return self.sketch.shape.points.shape[1] if self.sketch else 2

    def frame(self) -> QRectF:
        return super().frame().adjusted(_AXES_WIDTH, 0, 0, 0)

    def display(self, sketch: Sketch | None) -> None:
        if sketch and (view := sketch.square_on or Camera().home) != self.camera.home:
            self.look(Camera.facing(*view))
        self.sketch, self._case = sketch if sketch and sketch.nodes else None, 0
        self.update()

    def show_case(self, case: int) -> None:
        self._case = max(case, 0)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, axes = theme.current(), self.camera.axes(self.dimension)
        with QPainter(self) as painter:
            if not (sketch := self.sketch):
                painter.setPen(colours.muted)
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, "There is nothing to show yet.")
                return
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            shape, screen, few = sketch.shape, self._screen(sketch), len(sketch.nodes) <= _MOST_LABELS
            drawing.paint_supports(painter, screen, shape, 7 if few else 5)
            hues = sketch.group % len(colours.series)
            for hue in np.unique(hues).tolist():
                drawing.paint_lines(painter, screen[shape.ends[hues == hue]], colours.of_series(hue), 2 if few else 1)
            if sketch.cases:
                drawing.paint_loads(painter, screen, shape.loads[self._case], axes)
            painter.setPen(colours.muted)
            painter.setBrush(colours.base)
            for id, point in zip(sketch.nodes, screen.tolist(), strict=True) if few or not sketch.members else ():
                painter.drawEllipse(QPointF(*point), 2.5, 2.5)
                painter.drawText(QPointF(*point) + QPointF(6, -6), str(id) * few)
            drawing.paint_axes(painter, QPointF(32, self.height() - 26), axes)

    def words_at(self, position: QPointF) -> str:
        if not (sketch := self.sketch):
            return ""
        member, node = hit_at(position, self._screen(sketch), sketch.shape.ends)
        if node is not None:
            return theme.tooltip(f"Node {sketch.nodes[node]}", ", ".join(map(number, sketch.shape.points[node])))
        if member is not None:
            area = f"area {number(sketch.shape.area[member])}" if sketch.shape.area[member] else ""
            return theme.tooltip(f"Member {sketch.members[member]}", sketch.groups[sketch.group[member]], area)
        return ""

    def clicked(self, event: QMouseEvent) -> None:
        """Nothing can be picked here."""

    def _screen(self, sketch: Sketch) -> Floats:
        return self.camera.project(sketch.shape.points, sketch.shape.points, self.frame())
