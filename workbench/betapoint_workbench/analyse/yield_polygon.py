"""The yield polygon of a hinge's section, with the faces on which it yields."""

from collections.abc import Iterator

import numpy as np
from PySide6.QtCore import Qt

from betapoint.arrays import Floats
from betapoint.fea.plastic import corners
from betapoint.methods.mechanisms import Hinge
from betapoint.wording import number
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.chart import Chart, plot_pen
from betapoint_workbench.widgets.grading import Grade


def face_words(a: float, b: float) -> str:
    """Such as −0.86 M + 0.14 N = Mp."""
    terms = [
        f"{'+−'[factor < 0]} {'' if abs(factor) == 1 else number(abs(factor), 4) + ' '}{name}"
        for factor, name in ((a, "M"), (b, "N"))
        if factor
    ]
    first = terms[0].removeprefix("+ ").replace("− ", "−")
    return f"{' '.join([first, *terms[1:]])} = Mp"


class YieldPolygon(Chart):
    def __init__(self) -> None:
        super().__init__("yield polygon", "M", "N", self._words, self._rows)
        self.outline = np.zeros((0, 2))  # (M, N), closed
        self.yielding: list[Floats] = []  # the two ends of each face
        self._strip = False
        self.setMinimumSize(170, 120)

    def display(self, faces: Floats, moment: float, hinge: Hinge) -> None:
        """Bending alone gives a strip, of which a piece is drawn with no scale for N."""
        colours, half, strip = theme.current(), moment * corners(faces), not faces[:, 1].any()
        half = half[[0, 0, -1, -1]] + np.outer([0, 1, 1, 0], [0, 1]) if strip else half
        self.outline = np.vstack([half, half[::-1] * [1, -1]])
        touching = (self.outline[np.isclose(self.outline @ face, moment, rtol=1e-6)] for face in hinge.faces)
        self.yielding, self._strip = [np.unique(it, axis=0)[[0, -1]] for it in touching if len(it)], strip
        self.begin()
        axis = self.getPlotItem().getAxis("left")
        axis.setStyle(showValues=not strip, tickLength=0 if strip else 4)
        axis.setLabel("any N" if strip else "N", color=colours.muted.name())
        self.getPlotItem().showGrid(y=not strip)
        style = Qt.PenStyle.DotLine if strip else Qt.PenStyle.SolidLine
        self.plot(*self.outline.T, pen=plot_pen(colours.accent, width=1.5, style=style), antialias=True)
        for m in half[[0, -1], 0] if strip else ():
            self.plot([m, m], [-1, 1], pen=plot_pen(colours.accent, width=1.5))
        for ends in self.yielding:
            self.plot(*ends.T, pen=plot_pen(colours.grades[Grade.SHORT], width=4), antialias=True)
        m, n = np.abs(self.outline).max(axis=0).tolist()
        for side, most in (("bottom", m), ("left", n)):
            self.getPlotItem().getAxis(side).setTicks([[(it, number(it, 3)) for it in (-most, 0, most)]])
        self.getPlotItem().setRange(xRange=(-1.35 * m, 1.35 * m), yRange=(-1.2 * n, 1.2 * n), padding=0)

    def _words(self, m: float, n: float) -> str:
        return f"M {number(m, 3)}" + f", N {number(n, 3)}" * (not self._strip)

    def _rows(self) -> Iterator[tuple[object, ...]]:
        yield "M", "N"
        if self._strip:
            yield from ((m, "any") for m in np.unique(self.outline[:, 0]))
        else:
            yield from map(tuple, self.outline)
