"""How long the Model workspace takes over each act, with its painting, in a small model and in a large one.

Needs a display.
"""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from betapoint.editing.templates import TEMPLATES
from betapoint.process import tune_process

BAYS, ROUNDS = (4, 36), 3


def main(folder: Path) -> None:
    from PySide6.QtTest import QTest  # not at the top: the worker imports this file again
    from PySide6.QtWidgets import QApplication

    from betapoint_workbench.document import Document
    from betapoint_workbench.window import MainWindow

    app = QApplication([])
    window = MainWindow(document := Document(folder))
    tune_process()
    window.resize(1366, 768)
    window.show()

    def timed(act: Callable[[], object]) -> float:
        while document.editor.diagnosis is None:
            QTest.qWait(10)
        QTest.qWait(400)  # for a large drawing, which follows after a pause
        began = time.perf_counter()
        act()
        app.processEvents()
        return 1000 * (time.perf_counter() - began)

    def measure(bays: int) -> tuple[int, dict[str, float]]:
        document.begin(TEMPLATES["grid"].project({"bays_x": bays, "bays_y": bays}), "grid")
        document.pause()
        model, commands = window.desk.model, window.commands
        assert model
        grid, bar = model.tables.grid, model.tables.grid.verticalScrollBar()
        acts: dict[str, Callable[[], object]] = {
            "show the members": lambda: model.show_section("Members"),
            "scroll a page": lambda: bar.setValue(bar.value() + bar.pageStep()),
            "select a cell": lambda: grid.go_to(20, 3),
            "edit it": lambda: grid.enter((20, 3), "bottom"),
            "undo": commands["undo edit"].trigger,
            "select a column": lambda: grid.selectColumn(3),
            "copy it": commands["copy"].trigger,
            "fill it down": commands["fill"].trigger,
            "paste it": commands["paste"].trigger,
            "save": lambda: document.editor.save(folder / "grid.toml"),
            "turn the drawing": lambda: model.canvas.shift(20, 0, panning=False),
        }
        return len(document.editor.sketch.members), {name: timed(act) for name, act in acts.items()}

    rounds = [[measure(bays) for _ in range(ROUNDS)] for bays in BAYS]
    print("| act |", " | ".join(f"{it[0][0]:,} members, ms" for it in rounds), "| ratio |\n|---|---|---|---|")
    for name in rounds[0][0][1]:
        small, large = (np.median([times[name] for _, times in it]) for it in rounds)
        print(f"| {name} | {small:.0f} | {large:.0f} | {large / small:.0f} |")
    window.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
