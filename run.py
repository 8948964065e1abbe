#!/usr/bin/env python3
"""Sets Betapoint up in .venv and starts it. Needs nothing but Python's standard library.

python3 run.py                  open the workbench
python3 run.py test [ARGS]      run the tests; ARGS go to pytest
python3 run.py setup            only install
python3 run.py ARGS             the betapoint command, such as: optimize jacket
"""

from __future__ import annotations

import compileall
import ctypes
import hashlib
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST_PYTHON = (3, 11)

# What Qt loads, and the Debian or Ubuntu package that has it.
QT_LIBRARIES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libxkbcommon.so.0": "libxkbcommon0",
}
X11_LIBRARIES = {
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-shape.so.0": "libxcb-shape0",
}
COMMANDS = ("check", "fea", "analyze", "analyse", "optimize", "optimise", "verify", "resume", "history")


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)  # standard output is the command's own, and may be JSON


def call(*command: str | Path) -> bool:
    return subprocess.call([str(word) for word in command], stdout=sys.stderr) == 0


def loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def missing_packages(libraries: dict[str, str]) -> list[str]:
    packages = [package for library, package in libraries.items() if not loads(library)]
    has_font = any(Path("/usr/share/fonts").rglob("*.[to]tf"))
    return packages if has_font else [*packages, "fonts-dejavu-core"]


def agreed(question: str) -> bool:
    say(f"{question} [y/N]")
    return sys.stdin.readline().strip().lower() in ("y", "yes")


def install_system_packages(packages: list[str]) -> None:
    names = " ".join(packages)
    say(f"These system packages are needed and missing: {names}")
    if not shutil.which("apt-get"):
        sys.exit("Those are Debian's names. Install their equivalents, and run this again.")
    sudo = [] if sys.platform != "linux" or os.geteuid() == 0 else ["sudo"]
    if sudo and not (shutil.which("sudo") and agreed("Install them with sudo apt-get?")):
        sys.exit(f"Nothing was installed. As root, run this, and then try again:\n    apt-get install {names}")
    say("Installing them with apt-get.")
    call(*sudo, "apt-get", "update", "-qq")  # one unreachable source should not stop the rest
    if not call(*sudo, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "install", "-y", "-qq", *packages):
        sys.exit("apt-get could not install them; its message is above.")


def pip_command() -> list[str | Path]:
    """The environment's own pip. Debian keeps ensurepip in a package, so this Python's pip may have to stand in."""

    def works(*command: str | Path) -> bool:
        return subprocess.run([str(word) for word in command], capture_output=True, check=False).returncode == 0

    own: list[str | Path] = [PYTHON, "-m", "pip"]
    outer: list[str | Path] = [sys.executable, "-m", "pip", "--python", PYTHON]
    if works(*own, "--version") or works(PYTHON, "-m", "ensurepip"):
        return own
    if works(*outer, "--version"):
        return outer
    install_system_packages([f"python{sys.version_info.major}.{sys.version_info.minor}-venv"])
    if not call(PYTHON, "-m", "ensurepip"):
        sys.exit("This Python has no pip. Install pip, and run this again.")
    return own


def install_python_packages() -> None:
    """Once, and again whenever the dependencies change or the folder moves."""
    stamp = VENV / "installed"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    say(f"Installing Betapoint, NumPy, SciPy, Qt and the test tools into {VENV} (about 700 MB). This takes a minute.")
    if not PYTHON.exists():
        venv.create(VENV, clear=True, symlinks=os.name != "nt")
    if not call(*pip_command(), "install", "--quiet", "--disable-pip-version-check", "--editable", f"{ROOT}[dev]"):
        sys.exit("pip could not install the packages; its message is above.")
    stamp.write_text(wanted)


def main(arguments: list[str]) -> int:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"Betapoint needs Python 3.11 or newer; this is {sys.version.split()[0]}.")
    first = arguments[0] if arguments else ""
    if sys.platform == "linux" and first not in COMMANDS and not first.startswith("-"):
        on_screen = first != "test" and bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))
        if first not in ("test", "setup") and not on_screen and not os.environ.get("QT_QPA_PLATFORM"):
            say("There is no display here, so the workbench cannot open. The command line needs none:\n")
            say("    python3 run.py optimize jacket\n    python3 run.py --help")
            return 1
        if packages := missing_packages({**QT_LIBRARIES, **X11_LIBRARIES} if on_screen else QT_LIBRARIES):
            install_system_packages(packages)
    install_python_packages()
    if first == "setup":
        return 0
    if first == "test":
        for package in ("engine", "workbench"):  # once, for the many processes that the tests start
            compileall.compile_dir(ROOT / package, quiet=1)
        return subprocess.call(
            [str(PYTHON), "-m", "pytest", "-n", "auto", "--maxprocesses", "4", *arguments[1:]], cwd=ROOT
        )
    return subprocess.call([str(PYTHON), "-m", "betapoint", *arguments])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
