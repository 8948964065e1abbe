"""How long the window stalls during a run, beside the same window at rest, and how soon Pause takes hold.

Needs a display. Further projects can be named as arguments.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from betapoint.process import tune_process
from betapoint.runs.driver import drive
from betapoint.runs.tree import Run, Source, bind
from betapoint.shipped import find_project

ROUNDS = 5


def longest_gap(until: Callable[[], bool]) -> float:
    """Between the ticks of a 10 ms timer, in ms, while the event loop runs and paints."""
    from PySide6.QtCore import QEventLoop, Qt, QTimer

    loop, ticks = QEventLoop(), [time.perf_counter()]
    timer = QTimer(timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(lambda: (ticks.append(time.perf_counter()), until() and loop.quit()))
    timer.start(10)
    loop.exec()
    timer.stop()
    return 1000 * np.diff(ticks).max()


def longest_batch(name: str) -> float:
    """The solver looks for a cancellation after each batch, so this is the longest that it can work on after Pause."""
    looks, run = [], Run(Source(name, find_project(name).read_text(encoding="utf-8")))
    for _ in drive(bind(run), run, None, {}, lambda _: looks.append(time.perf_counter())):
        pass
    return 1000 * np.diff(looks).max()


def main(folder: Path) -> None:
    from PySide6.QtWidgets import QApplication  # not at the top: the worker imports this file again

    from betapoint_workbench.document import Document
    from betapoint_workbench.pilot import Drive
    from betapoint_workbench.window import MainWindow

    app = QApplication([])
    window = MainWindow(document := Document(folder))
    tune_process()
    window.resize(1600, 960)
    window.show()
    document.pilot.set_pace("Full speed")

    def rest(seconds: float) -> float:
        end = time.perf_counter() + seconds
        return longest_gap(
            lambda: time.perf_counter() > end and document.pilot.drive == Drive.REST and window.desk.page.settled
        )

    def measure(name: str) -> tuple[float, float, float]:
        document.open(find_project(name))
        rest(0.5)
        idle = rest(0.5)
        document.run()
        app.processEvents()
        began = time.perf_counter()
        window.commands["pause"].trigger()
        app.processEvents()
        pause = 1000 * (time.perf_counter() - began)
        document.run()
        return rest(0.1), idle, pause

    print("| project | longest stall, ms | at rest, ms | ratio | Pause in the window, ms | solver stops within, ms |")
    print("|---|---|---|---|---|---|")
    for name in ("jacket", "jacket-all", *sys.argv[1:]):
        stall, idle, pause = np.max([measure(name) for _ in range(ROUNDS)], axis=0)
        print(f"| {name} | {stall:.0f} | {idle:.0f} | {stall / idle:.1f} | {pause:.0f} | {longest_batch(name):.0f} |")
    window.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
