"""Takes the manual's pictures from real runs. Needs a display of at least 1440 × 860."""

import tempfile
from dataclasses import replace
from pathlib import Path

DOCS = Path(__file__).parent


def main(scratch: Path) -> None:
    from PySide6.QtTest import QTest  # not at the top: the worker imports this file again
    from PySide6.QtWidgets import QApplication

    from betapoint.opt.controls import Mode
    from betapoint.opt.intervention import Intervention
    from betapoint.runs.script import read_script
    from betapoint.shipped import samples
    from betapoint_workbench.document import Document
    from betapoint_workbench.pilot import Drive
    from betapoint_workbench.roster import Key
    from betapoint_workbench.window import MainWindow

    app = QApplication([])
    window = MainWindow(document := Document(scratch))
    window.resize(1440, 860)
    window.show()
    document.pilot.set_pace("Full speed")

    def rest(picture: str = "") -> None:
        while document.pilot.drive != Drive.REST:
            QTest.qWait(50)
        QTest.qWait(300)
        if picture:
            window.grab().save(str(DOCS / "images" / f"{picture}.png"))

    document.open(samples()["jacket"])
    document.run()
    rest("jacket")
    window.commands["verify"].trigger()
    while not window.desk.analyse.settled:
        QTest.qWait(50)
    rest("analyse")

    window.commands["to Model"].trigger()
    window.desk.model.show_place(("random", "Waves", "cov"))
    while document.editor.diagnosis is None:
        QTest.qWait(50)
    rest("model")

    document.open(samples()["two-storey-frame"])
    window.commands["to Analyse"].trigger()
    while not window.inspector.ranked:
        QTest.qWait(50)
    rest()
    window.desk.analyse.mechanisms.mechanism.moving.setChecked(False)
    window.desk.analyse.mechanisms.gallery.setCurrentRow(1)
    rest("mechanisms")
    window.commands["to Optimise"].trigger()

    document.open(samples()["rbdo-cantilever"])
    rest()
    for command in ("to Study", "study trade-off", "start study"):
        window.commands[command].trigger()
    while not window.desk.study.settled:
        QTest.qWait(50)
    window.studies.open_point(3)
    rest("study")
    window.commands["to Optimise"].trigger()

    script = read_script(DOCS / "tutorial.toml")
    document.open(samples()["jacket"])
    document.steer(script.start)
    rest()
    for number in range(8):
        if change := script.at.get(number):
            document.steer(change)
        if number == 2:
            document.select_items(tuple(Key("limit_states", name) for name in script.at[2].modes))
            rest("tutorial-watch")
            document.select_items(())
        document.step()
        rest("tutorial-linear" if number == 7 else "")
    document.run()
    rest("tutorial-check")

    document.show(document.position.run.nodes[4])
    document.steer(Intervention(modes={"corner_leg_88": Mode.OFF}))
    document.run()
    rest("tutorial-missed")
    document.repair()
    rest()
    document.rename(1, "leg 88 off")
    document.show(document.position.run.tip(0))
    document.overlay(frozenset({1}))
    window.desk.page.details.bring_up(window.desk.page.branches)
    document.select(replace(document.selection, variables=(4,)))
    document.try_values({"a5": 0.3})
    rest("tutorial-what-if")
    window.close()
    app.quit()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
