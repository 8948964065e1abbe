"""Exit statuses, and the choice between a command and the window.

The window's worker imports this module again, so it loads nothing heavy at the top.
"""

import argparse
import gc
import io
import os
import sys
from collections.abc import Sequence

from betapoint.cli.arguments import COMMANDS, parser
from betapoint.model.errors import InputError, unknown
from betapoint.shipped import find_project

BAD_INPUT = 2
_SPELLINGS = {"analyse": "analyze", "optimise": "optimize"}
_NO_DISPLAY = """\
There is no display here, so the workbench cannot open. The command line needs none:

    betapoint optimize jacket
    betapoint --help"""


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a console may lack the letters of the user's names
            stream.reconfigure(errors="backslashreplace")
    try:
        if words and (words[0].startswith("-") or words[0] in COMMANDS or words[0] in _SPELLINGS):
            return _command(parser().parse_args([_SPELLINGS.get(words[0], words[0]), *words[1:]]))
        return _window(words)
    except KeyboardInterrupt:
        print("\ninterrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:  # the reader has seen enough; keep Python from flushing into the pipe again at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1


def _command(options: argparse.Namespace) -> int:
    from betapoint.cli.commands import execute
    from betapoint.outside.failure import reported

    subject = options.sources[0] if options.command == "import" else options.file
    try:
        with reported():
            status = execute(find_project(subject), options)
    except InputError as error:
        print(f"{error.in_file(subject)}\n{error.details}".rstrip(), file=sys.stderr)
        return BAD_INPUT
    sys.stdout.flush()
    return status


def _window(words: list[str]) -> int:
    path = find_project(words[0]) if words else None
    if path and (len(words) > 1 or not path.exists()):
        error = unknown("betapoint", "command" if len(words) > 1 else "command or file", words[0], COMMANDS)
        print(error, file=sys.stderr)
        return BAD_INPUT
    displays = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    if sys.platform not in ("win32", "darwin") and not any(os.environ.get(name) for name in displays):
        print(_NO_DISPLAY, file=sys.stderr)
        return 1
    gc.disable()  # until the libraries are loaded, which it would slow by a fifth; `tune_process` ends that
    from betapoint_workbench.app import launch

    return launch(path)
