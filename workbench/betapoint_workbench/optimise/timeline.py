"""The tree of iterations, a lane for each branch. Choosing a bead shows the whole workspace as it was then."""

import math

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QHelpEvent, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QFrame, QScrollArea, QToolTip, QWidget

from betapoint.opt.state import Status
from betapoint.runs.summary import in_words
from betapoint.runs.tree import Node
from betapoint.wording import number
from betapoint_workbench.document import Document
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.grading import Grade

_PITCH = 36.0
_RADIUS = 9.5
_LANE = 24
_MOST_LANES = 3  # more scroll
_LEFT = 124  # room for the names


def browse(document: Document, along: int = 0, across: int = 0) -> None:
    """By so many iterations along the branch in view, or to a neighbouring branch."""
    position = document.position
    if position.shown is None:
        return
    branch = min(max(position.shown.branch + across, 0), len(position.run.branches) - 1)
    nodes = [node for node in position.run.nodes if node.branch == branch] if across else position.line
    wanted = position.shown.state.number + along
    document.show(min(nodes, key=lambda node: abs(node.state.number - wanted)))


class Timeline(QScrollArea):
    def __init__(self, document: Document) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self._document, self.lanes = document, Lanes(document)
        self._shown: Node | None = None
        self.setWidget(self.lanes)
        self.setFocusProxy(self.lanes)
        theme.slim(self.verticalScrollBar())

    def refresh(self) -> None:
        position = self._document.position
        count = max(1, len(position.run.branches))
        self.lanes.setFixedHeight(count * _LANE + 2)
        self.setFixedHeight(min(count, _MOST_LANES) * _LANE + 2)
        if position.shown and position.shown is not self._shown:
            self._shown = position.shown
            self.ensureVisible(0, round(self.lanes.centre_of(position.shown).y()), 0, _LANE // 2)
        self.lanes.update()


class Lanes(QWidget):
    naming_requested = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__(focusPolicy=Qt.FocusPolicy.StrongFocus, accessibleName="Timeline")
        self._document = document

    def centre_of(self, node: Node) -> QPointF:
        return self._place(node.state.number, node.branch, self._pitch())

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if node := self._nearest(event.position()):
            self._document.show(node)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if event.position().x() < _LEFT - _RADIUS and self._document.position.run.nodes:
            self.naming_requested.emit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        far = len(self._document.position.line)
        moves: dict[int, tuple[int, int]] = {
            Qt.Key.Key_Left: (-1, 0),
            Qt.Key.Key_Right: (1, 0),
            Qt.Key.Key_Home: (-far, 0),
            Qt.Key.Key_End: (far, 0),
            Qt.Key.Key_Up: (0, -1),
            Qt.Key.Key_Down: (0, 1),
        }
        if event.key() in moves:
            browse(self._document, *moves[event.key()])
        else:
            super().keyPressEvent(event)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            node = self._nearest(QPointF(event.pos()))
            QToolTip.showText(event.globalPos(), self._describe(node) if node else "", self)
            return True
        return super().event(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, position, pitch = theme.current(), self._document.position, self._pitch()
        run, stride = position.run, math.ceil(2.4 * _RADIUS / pitch)  # a long run has a bead for every few iterations
        tips = {node.branch: node for node in run.nodes}
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for branch, name in enumerate(run.branches or ("main",)):
                painter.setFont(theme.scaled_font(self.font(), 1, bold=branch == position.branch))
                painter.setPen(colours.accent if self.hasFocus() and branch == position.branch else colours.text)
                name = painter.fontMetrics().elidedText(name, Qt.TextElideMode.ElideRight, _LEFT - 26)
                painter.drawText(QRectF(9, branch * _LANE + 1, _LEFT, _LANE), Qt.AlignmentFlag.AlignVCenter, name)
            for node in run.nodes[1:]:
                self._edge(painter, node, run.nodes[node.parent or 0], pitch)
            ringed = [node for node in run.nodes if node.id in position.waiting]
            for node in ringed + (
                [position.head] if position.head and (position.will_branch or position.draft) else []
            ):
                centre = self._place(node.state.number, node.branch, pitch)
                painter.setPen(QPen(colours.text, 1.2, Qt.PenStyle.DotLine))
                painter.setBrush(Qt.BrushStyle.NoBrush)
                painter.drawEllipse(centre, _RADIUS + 2.5, _RADIUS + 2.5)
            painter.setFont(theme.scaled_font(self.font(), 0.85))
            beads = [node for node in run.nodes if node.state.number % stride == 0]
            for node in (*beads, *tips.values(), *filter(None, [position.shown])):
                self._bead(painter, node, pitch, shown=node is position.shown)

    def _edge(self, painter: QPainter, node: Node, parent: Node, pitch: float) -> None:
        """A diamond marks an intervention."""
        start, end = (self._place(each.state.number, each.branch, pitch) for each in (parent, node))
        painter.setPen(QPen(theme.current().of_series(node.branch), 1.5))
        painter.drawPolyline([start, QPointF(start.x(), end.y()), end])
        if node.intervention:
            middle = end - QPointF(pitch / 2, 0)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(theme.current().text)
            painter.drawPolygon([middle + QPointF(*corner) for corner in ((-5, 0), (0, -5), (5, 0), (0, 5))])

    def _bead(self, painter: QPainter, node: Node, pitch: float, *, shown: bool) -> None:
        colours, centre, colour = theme.current(), self._place(node.state.number, node.branch, pitch), _colour(node)
        painter.setPen(QPen(colour, 1.5 if node.state.check is None else 2.5))
        painter.setBrush(colour if shown else colours.base)
        painter.drawEllipse(centre, _RADIUS, _RADIUS)
        painter.setPen(colours.base if shown else colours.text)
        box = QRectF(centre.x() - 20, centre.y() - _LANE / 2, 40, _LANE)
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, str(node.state.number))

    def _describe(self, node: Node) -> str:
        state = node.state
        return theme.tooltip(
            f"{self._document.position.run.branches[node.branch]}, iteration {state.number}",
            f"cost {number(state.iterate.assessment.total_cost, 6)}",
            in_words(node.intervention),
            f"{state.status}: {state.message}" if state.message else "",
        )

    def _nearest(self, point: QPointF) -> Node | None:
        """In the lane under the point; on a branch's name, its last."""
        run, pitch = self._document.position.run, self._pitch()
        branch = min(max(int(point.y() // _LANE), 0), len(run.branches) - 1)
        lane = [node for node in run.nodes if node.branch == branch]
        if lane and point.x() < _LEFT - 2 * _RADIUS:
            return lane[-1]
        return min(lane, key=lambda node: abs(_LEFT + node.state.number * pitch - point.x()), default=None)

    @staticmethod
    def _place(iteration: int, branch: int, pitch: float) -> QPointF:
        return QPointF(_LEFT + iteration * pitch, (branch + 0.5) * _LANE + 1)

    def _pitch(self) -> float:
        longest = max((node.state.number for node in self._document.position.run.nodes), default=0)
        return min(_PITCH, max(1.0, self.width() - _LEFT - 20) / max(1, longest))


def _colour(node: Node) -> QColor:
    state, colours = node.state, theme.current()
    if state.status == Status.CONVERGED:
        return colours.good
    missed = state.status != Status.RUNNING or (state.check and not state.message and state.iterate.assessment.unmet)
    return colours.grades[Grade.SHORT] if missed else colours.of_series(node.branch)
