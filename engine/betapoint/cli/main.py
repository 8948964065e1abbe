"""Arguments, exit statuses, and the choice between a command and the window.

The window's worker imports this module again, so it loads nothing heavy at the top.
"""

import argparse
import io
import math
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from betapoint import __version__
from betapoint.model.errors import InputError, unknown
from betapoint.shipped import find_project, samples

BAD_INPUT = 2
STRATEGIES = ("auto", "std", "acp", "roi", "acs", "acs+foa", "one-level", "deterministic")
METHODS = ("form", "sorm", "mvfo", "mmv", "global", "mc", "is", "subset")
_COMMANDS = {
    "check": "validate a project",
    "fea": "displacements, stresses and natural frequencies at the means",
    "analyze": "the reliability index of every limit state",
    "verify": "whether FORM stands, by a wider search, SORM and sampling",
    "optimize": "the cheapest design that meets every target",
    "resume": "go on with a run, from any of its iterations",
    "history": "the iterations and branches of a run, and advice on it",
}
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
        if words and (words[0].startswith("-") or words[0] in _COMMANDS or words[0] in _SPELLINGS):
            return _command(_parser().parse_args([_SPELLINGS.get(words[0], words[0]), *words[1:]]))
        return _window(words)
    except KeyboardInterrupt:
        print("\ninterrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:  # the reader has seen enough; keep Python from flushing into the pipe again at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="betapoint",
        usage="betapoint [FILE]\n       betapoint COMMAND FILE [options]",
        description="Reliability-based design optimisation of structures. Without a command, opens the workbench.",
        epilog=f"FILE is a project file, a run file, or the name of a sample: {', '.join(samples())}.",
    )
    parser.add_argument("--version", action="version", version=f"betapoint {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND", prog="betapoint")
    for name, purpose in _COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=f"{purpose.capitalize()}.", allow_abbrev=False)
        add = command.add_argument
        if name in ("resume", "history"):
            add("file", metavar="RUN", help="a run file")
        else:
            add("file", metavar="FILE", help="a project file, or the name of a sample")
            add("--set", action="append", default=[], metavar="NAME=VALUE", help="change a constant or design variable")
        add("--json", action="store_true", help="print one JSON object in place of tables")
        if name == "fea":
            add("--modes", type=_count, default=0, metavar="N", help="the lowest N natural frequencies too")
        if name == "analyze":
            add("--method", choices=METHODS, help="by default form")
            add("--search", choices=["rf", "lagrangian"], help="Rackwitz-Fiessler with SQP, or Thoft-Christensen's")
            add("--start", action="append", default=[], metavar="NAME=VALUE", help="search from this point too")
            add("--starts", type=_count, metavar="N", help="and from N more, at random")
            add("--cov", type=_positive, metavar="C", help="sample down to this coefficient of variation (0.05)")
            add("--samples", type=_count, metavar="N", help="but no more than N times for one estimate")
            add("--bounding", choices=["outside-in", "inside-out"], help="the strategy of the global search")
            add("--seconds", type=_positive, metavar="S", help="the time that it may take (10)")
            add("--sensitivities", action="store_true", help="to constants and moments too, with elasticities")
        if name in ("analyze", "verify"):
            add("--only", action="append", default=[], metavar="NAME", help="just this limit state")
            add("--seed", type=_count, metavar="N", help="of the random numbers (0)")
        if name == "verify":
            add("--at", metavar="ID", help="a run's iteration or branch; by default the newest")
        if name in ("optimize", "resume"):
            add("--strategy", choices=STRATEGIES, help="by default auto" if name == "optimize" else "change to this")
            add("--script", type=Path, help="a steering script: what to change at which iteration")
            add("--max-iterations", type=_count, metavar="N", help="stop after N more iterations")
            add("--method", choices=METHODS[:4], help="for every limit state's constraint; by default form")
            add("--gamma", type=_positive, metavar="G", help="every variable's partial factor, for deterministic")
            add("--eta", type=_factor, metavar="E", help="and how many standard deviations it lies from its mean")
        if name == "optimize":
            add("--out", type=Path, metavar="RUN", help="keep every iteration in this run file")
        if name == "resume":
            add("--from", dest="origin", metavar="ID", help="an iteration's id or a branch; by default the newest")
            add("--name", help="give the branch this name")
        if name == "history":
            add("--at", metavar="ID", help="the iteration or branch to advise on or export; by default the newest")
            add("--export", type=Path, metavar="SCRIPT", help="write the steering script that leads there")
    return parser


def _count(text: str) -> int:
    if not (text.isascii() and text.isdigit()):
        raise argparse.ArgumentTypeError(f"expected a whole number of at least 0, found '{text}'")
    return int(text)


def _positive(text: str) -> float:
    with suppress(ValueError):
        if 0 < float(text) < math.inf:
            return float(text)
    raise argparse.ArgumentTypeError(f"expected a number above 0, found '{text}'")


def _factor(text: str) -> float:
    return 0.0 if text in ("0", "0.0") else _positive(text)


def _command(options: argparse.Namespace) -> int:
    from betapoint.cli.commands import execute

    try:
        status = execute(find_project(options.file), options)
    except InputError as error:
        print(error.in_file(options.file), file=sys.stderr)
        return BAD_INPUT
    sys.stdout.flush()
    return status


def _window(words: list[str]) -> int:
    path = find_project(words[0]) if words else None
    if path and (len(words) > 1 or not path.exists()):
        error = unknown("betapoint", "command" if len(words) > 1 else "command or file", words[0], _COMMANDS)
        print(error, file=sys.stderr)
        return BAD_INPUT
    displays = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    if sys.platform not in ("win32", "darwin") and not any(os.environ.get(name) for name in displays):
        print(_NO_DISPLAY, file=sys.stderr)
        return 1
    from betapoint_workbench.app import launch

    return launch(path)
