"""A parallel projection of a truss onto the screen."""

from dataclasses import dataclass, replace

import numpy as np
from PySide6.QtCore import QRectF

from betapoint.arrays import Floats


@dataclass(frozen=True)
class Camera:
    """Looks at a plane truss square on, with y up, and at a space truss from any side, with z up."""

    azimuth: float = -32.0  # degrees
    elevation: float = 14.0
    zoom: float = 1.0
    pan: tuple[float, float] = (0.0, 0.0)  # pixels
    home: tuple[float, float] = (azimuth, elevation)  # the view from which the truss was fitted

    @classmethod
    def facing(cls, azimuth: float, elevation: float) -> "Camera":
        return cls(azimuth, elevation, home=(azimuth, elevation))

    def axes(self, dimension: int) -> Floats:
        """(dimension, 2): where each unit vector points on the screen, whose y runs down."""
        if dimension == 2:
            return np.array([[1.0, 0.0], [0.0, -1.0]])
        a, e = np.radians([self.azimuth, self.elevation])
        return np.array([[np.cos(a), np.sin(a) * np.sin(e)], [np.sin(a), -np.cos(a) * np.sin(e)], [0.0, -np.cos(e)]])

    def project(self, points: Floats, extent: Floats, frame: QRectF) -> Floats:
        """The scale fits `extent`, a set of points, as first seen. It holds still while the view turns."""
        dimension = points.shape[1]
        middle = (extent.min(axis=0) + extent.max(axis=0)) / 2
        reach = 2 * np.abs((extent - middle) @ Camera(*self.home).axes(dimension)).max(axis=0)
        room = np.maximum([frame.width(), frame.height()], 1.0)
        scale = self.zoom / (float((reach / room).max()) or 1.0)
        return (points - middle) @ self.axes(dimension) * scale + [frame.center().x(), frame.center().y()] + self.pan

    def orbited(self, right: float, down: float) -> "Camera":
        elevation = float(np.clip(self.elevation + 0.4 * down, -90, 90))
        return replace(self, azimuth=self.azimuth - 0.4 * right, elevation=elevation)

    def panned(self, right: float, down: float) -> "Camera":
        return replace(self, pan=(self.pan[0] + right, self.pan[1] + down))

    def zoomed(self, factor: float, about: tuple[float, float] = (0.0, 0.0)) -> "Camera":
        """`about`, in pixels from the frame's centre, stays where it is."""
        zoom = float(np.clip(self.zoom * factor, 0.2, 500))
        x, y = (fixed + (pan - fixed) * zoom / self.zoom for pan, fixed in zip(self.pan, about, strict=True))
        return replace(self, zoom=zoom, pan=(x, y))
