"""A script that outlives its parent by a moment, to end the models that were running and remove their folders.

The parent may be killed outright, and a model may be stuck where no signal handler or thread of its own gets a turn.
Its input has a line for each process that starts, with its id, and one for each that has ended, with the negative.
"""

import os
import shutil
import signal
import sys
import time
from contextlib import suppress


def _watch(folder: str) -> None:
    running: set[int] = set()
    for number in map(int, sys.stdin):
        running.add(number) if number > 0 else running.discard(-number)
    if sys.platform == "win32":
        time.sleep(1)  # the system ends them, and until then their folders are in use
    else:
        for leader in running:
            with suppress(OSError):
                os.killpg(leader, signal.SIGKILL)
    shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    _watch(sys.argv[1])
