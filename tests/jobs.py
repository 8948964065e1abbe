"""Jobs for the executors' tests. Workers must be able to import them."""

import os
import subprocess
import sys
import time
from pathlib import Path

from betapoint.model.errors import InputError
from betapoint.parallel.executor import current


def square(number, watch):
    print("a job may print")
    if number < 0:
        raise InputError("number", f"{number} is negative")
    return number * number


def whereabouts(_, watch):
    from threadpoolctl import threadpool_info

    return os.getpid(), {pool["num_threads"] for pool in threadpool_info()}, current().workers


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def after_the_other(folder, number, watch):
    """Item 0 ends only once the caller has made a file."""
    if number == 0:
        until((folder / "go").exists)
    return number


def at_home_for_ever(home, number, watch):
    while os.getpid() == home:
        watch()
        time.sleep(0.01)
    return number


def dying(folder, number, watch):
    """Item 1 ends its process the first time, and item 3 always."""
    if number == 3 or (number == 1 and not (folder / "died").exists()):
        (folder / "died").touch()
        os._exit(1)
    return number


def hanging(path: Path, watch):
    """Starts a program, says which processes they are, and waits."""
    program = subprocess.Popen([sys.executable, "-S", "-c", "import time; time.sleep(100)"])
    path.with_suffix(".new").write_text(f"{os.getpid()} {program.pid}")
    path.with_suffix(".new").rename(path)
    program.wait()


def held_once(folder, number, watch):
    """Item 2 waits the first time, having said which process started its own."""
    if number == 2 and not (folder / "held").exists():
        (folder / "new").write_text(str(os.getppid()))
        (folder / "new").rename(folder / "held")
        time.sleep(100)
    return number
