"""How long the window stalls during a run, beside the same window at rest, and how soon Pause takes hold.

Needs a display. Further projects can be named as arguments.
"""

import sys
import time
from collections.abc import Callable

import numpy as np

from betapoint.model.reading import read_project
from betapoint.opt.state import Controls
from betapoint.opt.step import run
from betapoint.opt.strategies import STRATEGIES
from betapoint.problem.problem import Problem
from betapoint.process import tune_process
from betapoint.shipped import find_project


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
    looks = []
    for _ in run(
        Problem(read_project(find_project(name))),
        STRATEGIES["auto"],
        Controls(),
        lambda _: looks.append(time.perf_counter()),
    ):
        pass
    return 1000 * np.diff(looks).max()


def main() -> None:
    from PySide6.QtWidgets import QApplication  # not at the top: the worker imports this file again

    from betapoint_workbench.document import Document, Drive
    from betapoint_workbench.window import MainWindow

    app = QApplication([])
    window = MainWindow(document := Document())
    tune_process()
    window.show()
    document.set_pace("Full speed")

    def rest(seconds: float) -> float:
        end = time.perf_counter() + seconds
        return longest_gap(lambda: time.perf_counter() > end and document.drive == Drive.REST)

    print("| project | longest stall, ms | at rest, ms | ratio | Pause in the window, ms | solver stops within, ms |")
    print("|---|---|---|---|---|---|")
    for name in ("jacket", "jacket-all", *sys.argv[1:]):
        document.open(find_project(name))
        rest(1)
        idle = rest(1)
        document.run()
        began = time.perf_counter()
        window.commands["pause"].trigger()
        app.processEvents()
        pause = 1000 * (time.perf_counter() - began)
        document.run()
        stall = rest(0.1)
        print(f"| {name} | {stall:.0f} | {idle:.0f} | {stall / idle:.1f} | {pause:.0f} | {longest_batch(name):.0f} |")
    window.close()


if __name__ == "__main__":
    main()
