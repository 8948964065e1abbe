"""The selected limit state in U-space: a slice with its surface, and how its search converged."""

from collections.abc import Iterator

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QComboBox, QLabel

from betapoint.arrays import norm
from betapoint.wording import number
from betapoint_workbench.inspector import Inspector
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.chart import Chart, dress, nearest, plot_pen
from betapoint_workbench.widgets.grading import Grade
from betapoint_workbench.widgets.panel import Panel

_WAITING = "Waiting for the analysis."
_SLICE_HELP = (
    "The plane of two variables through the design point. Failure is shaded, and grey is undefined. The dashed circle "
    "is where it cuts the sphere of radius β. The search's path and the design points are projected onto it."
)


class SlicePanel(Panel):
    def __init__(self, inspector: Inspector) -> None:
        super().__init__("Slice of U-space", _SLICE_HELP)
        self._inspector, self._drawn = inspector, (inspector.picture, False)
        self._names: list[str] = []
        self.across, self.up = QComboBox(), QComboBox()
        for widget in (self.across, QLabel("against"), self.up)[::-1]:
            self.header.addWidget(widget)
        for box in (self.across, self.up):
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
            box.activated.connect(lambda _, box=box: self._choose(box))
        self.chart = Chart("slice", "u", "u", self._read, self._rows)
        self.chart.setAspectLocked(True)
        self.column.addWidget(self.chart, 1)

    def refresh(self) -> None:
        picture, shown, colours = self._inspector.picture, self._inspector.snapshot, theme.current()
        if self._drawn[0] is picture and self._drawn[1]:
            return
        self._drawn, plane = (picture, True), picture.slice if picture else None
        self.chart.begin("" if plane else "A slice needs two random variables." if picture else _WAITING)
        if not (picture and plane and shown):
            return
        self._names = [shown.problem.randomness.names[axis] for axis in shown.problem.randomness.axes]
        for box, axis in zip((self.across, self.up), plane.axes, strict=True):
            box.clear()
            box.addItems(self._names)
            box.setCurrentIndex(axis)
        dress(self.chart, *(f"u of {self._names[axis]}" for axis in plane.axes))
        axes, reach, step = list(plane.axes), plane.ticks[-1], plane.ticks[1] - plane.ticks[0]
        failing, frame = (
            QColor(colours.grades[Grade.SHORT]),
            QRectF(-reach - step / 2, -reach - step / 2, 2 * reach + step, 2 * reach + step),
        )
        shade = np.zeros((*plane.margin.shape, 4), dtype=np.uint8)
        shade[plane.margin <= 0], shade[np.isnan(plane.margin)] = (
            (failing.red(), failing.green(), failing.blue(), 40),
            (128, 128, 128, 60),
        )
        self.chart.addItem(pg.ImageItem(shade, rect=frame, levels=(0, 255)))
        corners = reach * np.array([[-1, 1, 1, -1, -1], [-1, -1, 1, 1, -1]])
        self.chart.plot(*corners, pen=plot_pen(colours.faint))  # nothing is known outside
        pieces = np.array(pg.isocurve(np.nan_to_num(plane.margin, nan=1e300), 0.0)).reshape(-1, 2)
        self.chart.plot(
            *(-reach + (pieces.T - 0.5) * step), connect="pairs", pen=plot_pen(failing, width=2), antialias=True
        )
        turn, radius = np.linspace(0, 2 * np.pi, 181), norm(plane.through[axes])
        if picture.beta is not None:
            self.chart.plot(
                radius * np.cos(turn),
                radius * np.sin(turn),
                pen=plot_pen(colours.text, style=Qt.PenStyle.DashLine),
                antialias=True,
            )
        self.chart.plot(
            *picture.path.u[:, axes].T,
            pen=plot_pen(colours.accent),
            symbol="o",
            symbolSize=5,
            symbolPen=None,
            symbolBrush=colours.accent,
            antialias=True,
        )
        self.chart.plot([0], [0], symbol="+", symbolSize=12, symbolPen=None, symbolBrush=colours.text)
        self.chart.plot(
            *picture.points[:, axes].T,
            pen=None,
            symbol="d",
            symbolSize=12,
            symbolPen=colours.text,
            symbolBrush=colours.grades[Grade.TIGHT],
        )
        self.chart.setRange(frame, padding=0)

    def _choose(self, changed: QComboBox) -> None:
        other = self.up if changed is self.across else self.across
        if other.currentIndex() == changed.currentIndex():
            other.setCurrentIndex((changed.currentIndex() + 1) % other.count())
        self._inspector.set_axes((self.across.currentIndex(), self.up.currentIndex()))

    def _read(self, x: float, y: float) -> str:
        picture = self._inspector.picture
        if not (picture and (plane := picture.slice)) or max(abs(x), abs(y)) > plane.ticks[-1]:
            return ""
        margin = plane.margin[nearest(plane.ticks, x), nearest(plane.ticks, y)]
        u = plane.through.copy()
        u[list(plane.axes)] = x, y
        state = "safe" if margin > 0 else "fails" if margin <= 0 else "undefined"
        return f"({x:z.2f}, {y:z.2f}), distance {norm(u):.2f}: {state}"

    def _rows(self) -> Iterator[tuple[object, ...]]:
        if (picture := self._inspector.picture) and (plane := picture.slice):
            yield *(f"u of {self._names[axis]}" for axis in plane.axes), "margin"
            yield from ((plane.ticks[i], plane.ticks[j], margin) for (i, j), margin in np.ndenumerate(plane.margin))


class ConvergencePanel(Panel):
    def __init__(self, inspector: Inspector) -> None:
        super().__init__(
            "Convergence of the search", "β of the tangent plane at each evaluation, and the distance to g = 0, dotted."
        )
        self._inspector = inspector
        self.chart = Chart("convergence", "evaluation", "β, and distance to g = 0", self._read, self._rows)
        self.remark = QLabel(wordWrap=True, indent=4)
        self.column.addWidget(self.remark)
        self.column.addWidget(self.chart, 1)

    def refresh(self) -> None:
        picture, colours = self._inspector.picture, theme.current()
        astray = picture and picture.beta is not None and not abs(picture.path.beta[-1] - picture.beta) < 0.01
        self.remark.setText("This search does not end at the nearest point; another one found that." * bool(astray))
        self.remark.setVisible(bool(astray))
        self.chart.begin("" if picture else _WAITING)
        if picture:
            path, ink = picture.path, colours.accent
            beta, distance = (
                np.where(np.abs(values) < 100, values, np.nan) for values in (path.beta, np.abs(path.distance))
            )
            self.chart.plot(
                distance,
                pen=plot_pen(colours.muted, width=1.5, style=Qt.PenStyle.DotLine),
                connect="finite",
                antialias=True,
            )
            self.chart.plot(
                beta,
                pen=plot_pen(ink, width=1.5),
                connect="finite",
                symbol="o" if np.isfinite(beta).any() else None,  # pyqtgraph warns of dots that are all undefined
                symbolSize=5,
                symbolPen=None,
                symbolBrush=ink,
                antialias=True,
            )
            if picture.beta is not None:
                self.chart.plot([0, len(beta) - 1], [picture.beta] * 2, pen=plot_pen(colours.text, dash=[5, 4]))
            self.chart.enableAutoRange()

    def _read(self, x: float, _: float) -> str:
        if not (picture := self._inspector.picture):
            return ""
        step = nearest(np.arange(len(picture.path.beta), dtype=float), x)
        return f"{step}: β {number(picture.path.beta[step], 6)}, distance {number(abs(picture.path.distance[step]), 2)}"

    def _rows(self) -> Iterator[tuple[object, ...]]:
        yield "evaluation", "beta", "distance to g = 0"
        if picture := self._inspector.picture:
            yield from zip(range(len(picture.path.beta)), picture.path.beta, picture.path.distance, strict=True)
