"""From the command to a painted start page, and to the help, beside loading the libraries alone. Needs a display."""

import subprocess
import sys
import time
from statistics import median

ROUNDS = 9
ENDING = "import os; os.write(1, b'!'); os._exit(0)"
PROGRAMS = {
    "Qt, NumPy and SciPy with an empty window": f"""
import scipy.linalg, scipy.sparse, scipy.special
from PySide6.QtWidgets import QApplication, QWidget
app, window = QApplication([]), QWidget()
window.show()
app.processEvents()
{ENDING}""",
    "`betapoint`": f"""
from PySide6.QtWidgets import QApplication
def painted(app):
    app.processEvents()
    app.topLevelWidgets()[0].repaint()
    app.processEvents()
    {ENDING}
QApplication.exec = painted
from betapoint.cli.main import main
main([])""",
    "`betapoint --help`": "from betapoint.cli.main import main; main(['--help'])",
}


def seconds(program: str) -> float:
    """Until its first output."""
    began = time.perf_counter()
    with subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE) as process:
        assert process.stdout.read(1)
        took = time.perf_counter() - began
        process.stdout.read()
    return took


if __name__ == "__main__":
    rounds = [[seconds(program) for program in PROGRAMS.values()] for _ in range(ROUNDS)]
    times = [median(column) for column in zip(*rounds, strict=True)]
    print("| start | s | to the first |\n|---|---|---|")
    for name, took in zip(PROGRAMS, times, strict=True):
        print(f"| {name} | {took:.2f} | {took / times[0]:.2f} |")
