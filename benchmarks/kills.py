"""Kills an optimisation of the jacket at random moments, and sees that its run file opens and goes on."""

import json
import random
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

KILLS = 50
BETAPOINT = [sys.executable, "-m", "betapoint"]


def result(*words: object) -> dict:
    return json.loads(subprocess.check_output([*BETAPOINT, *map(str, words), "--json"]))


def main(folder: Path) -> None:
    whole, kept = result("optimize", "jacket", "--out", folder / "whole.bprun"), Counter()
    for seed in range(KILLS):
        run = folder / f"{seed}.bprun"
        with subprocess.Popen([*BETAPOINT, "optimize", "jacket", "--out", run], stdout=subprocess.PIPE) as process:
            while not run.exists():
                time.sleep(0.001)
            time.sleep(random.Random(seed).uniform(0, whole["seconds"]))
            process.kill()
            shown = sum(line[:9].strip().isdigit() for line in process.stdout)
        cut_off = Path(f"{run}-journal").exists()
        stored = len(result("history", run)["iterations"])
        kept["in the middle of a transaction"] += cut_off
        kept["with every iteration that was shown"] += stored >= shown
        kept["ending on the same design"] += result("resume", run)["design"] == whole["design"]
    for what, count in kept.items():
        print(f"{count} of {KILLS} {what}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
