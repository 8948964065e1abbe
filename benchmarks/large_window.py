"""The window with a roof of 10,000 members: opening, orbiting, a run, and browsing it. Needs a display."""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

import roof
from window import longest_gap

from betapoint.process import tune_process


def main(folder: Path, members: int) -> None:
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
    (path := folder / "roof.toml").write_text(roof.project(members), encoding="utf-8")

    def rest() -> float:
        end = time.perf_counter() + 0.3
        return longest_gap(
            lambda: time.perf_counter() > end and document.pilot.drive == Drive.REST and window.desk.page.settled
        )

    def painted(action: Callable[[], object]) -> float:
        began = time.perf_counter()
        action()
        app.processEvents()
        while not window.desk.page.settled:
            app.processEvents()
        app.processEvents()
        return time.perf_counter() - began

    time.sleep(3)  # for the worker to start
    began, opening = time.perf_counter(), painted(lambda: document.open(path))
    rest()
    analysed = time.perf_counter() - began - 0.3
    document.run()
    stall, view = rest(), window.desk.page.structure.view
    frame = median(painted(lambda: view.shift(5, 1, panning=False)) for _ in range(40))
    browsing = max(painted(lambda node=node: document.show(node)) for node in document.position.run.nodes)
    document.keeper.save_as(run := folder / "roof.bprun", document.position.run)
    print(
        "| drawn, s | with its indices, s | orbit, frames/s | longest stall in a run, ms | browse, ms | run file, MB |"
    )
    print("|---|---|---|---|---|---|")
    megabytes = run.stat().st_size / 1e6
    print(
        f"| {opening:.1f} | {analysed:.1f} | {1 / frame:.0f} | {stall:.0f} | {1e3 * browsing:.0f} | {megabytes:.1f} |"
    )
    window.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), int(sys.argv[1]) if sys.argv[1:] else 10_000)
