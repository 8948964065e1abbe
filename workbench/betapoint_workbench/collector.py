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
        self._thresholds = gc.get_threshold()
        gc.set_threshold(0)  # unlike `gc.disable`, no library undoes this in passing
        self.timeout.connect(self._collect)
        self.start(_INTERVAL_MS)

    def release(self) -> None:
        """Hands the job back to Python, with nothing left to collect."""
        self.stop()
        gc.collect()
        gc.set_threshold(*self._thresholds)

    def _collect(self) -> None:
        """The oldest generation that is due, by Python's own thresholds."""
        due = [count > most for count, most in zip(gc.get_count(), self._thresholds, strict=True)]
        if due[0]:
            gc.collect(2 if due[2] else 1 if due[1] else 0)
