"""Collects Python's cyclic garbage between events, on the window's thread.

Left to itself, Python collects wherever an allocation falls: in a thread that writes a file, or in the middle of a call
into Qt. Destroying Qt's objects is safe in neither place. pyqtgraph has the like, but is too slow to load at the start.
"""

import gc

from PySide6.QtCore import QObject, QTimer

_INTERVAL_MS = 250


class Collector(QTimer):
    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        gc.disable()
        self.timeout.connect(self._collect)
        self.start(_INTERVAL_MS)

    def _collect(self) -> None:
        """The oldest generation that is due, by Python's own thresholds."""
        due = [count > most for count, most in zip(gc.get_count(), gc.get_threshold(), strict=True)]
        if due[0]:
            gc.collect(2 if due[2] else 1 if due[1] else 0)
