"""The commands and their flags. It loads nothing heavy, so that --help is quick."""

import argparse
import math
from contextlib import suppress
from pathlib import Path

from betapoint import __version__
from betapoint.parallel.placement import MOST_WORKERS
from betapoint.shipped import samples
from betapoint.studies.kinds import KINDS

STRATEGIES = ("auto", "std", "acp", "roi", "acs", "acs+foa", "one-level", "deterministic")
METHODS = ("form", "sorm", "mvfo", "mmv", "global", "mc", "is", "subset")
COMMANDS = {
    "check": "validate a project",
    "fea": "displacements, stresses and natural frequencies at the means",
    "analyze": "the reliability index of every limit state",
    "verify": "whether FORM stands, by a wider search, SORM and sampling",
    "mechanisms": "a frame's collapse mechanisms by rising index, with a proof of the lowest",
    "optimize": "the cheapest design that meets every target",
    "resume": "go on with a run, from any of its iterations",
    "history": "the iterations and branches of a run, and advice on it",
    "sweep": "analyse or optimise while one or two things vary, or run a ready-made study",
    "report": "a document for a checking engineer, or every table for a spreadsheet",
    "export": "a design as a project of its own, or as an Abaqus or CalculiX deck",
    "import": "a project from an Abaqus or CalculiX deck, or from tables",
    "setup": "sizes, scatter, stress limits and a target for a bare structure",
    "new": "a project from a template",
}


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        prog="betapoint",
        usage="betapoint [FILE]\n       betapoint COMMAND FILE [options]",
        description="Reliability-based design optimisation of structures. Without a command, opens the workbench.",
        epilog=f"FILE is a project file, a run file, or the name of a sample: {', '.join(samples())}.",
    )
    top.add_argument("--version", action="version", version=f"betapoint {__version__}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND", prog="betapoint")
    for name, purpose in COMMANDS.items():
        command = commands.add_parser(
            name, help=purpose, description=f"{purpose[0].upper()}{purpose[1:]}.", allow_abbrev=False
        )
        add = command.add_argument
        if name in ("resume", "history"):
            add("file", metavar="RUN", help="a run file")
        elif name == "import":
            add("sources", nargs="+", metavar="SOURCE", help="an .inp file, or tables as .csv or .xlsx")
            add("--table", action="append", default=[], metavar="TABLE=KIND", help="say what a file or sheet holds")
            add("--column", action="append", default=[], metavar="TABLE:FIELD=COLUMN", help="correct a guessed column")
            add("--decimal", choices=["point", "comma"], help="the tables' decimal mark, if their numbers do not tell")
        elif name == "new":
            add("file", metavar="TEMPLATE", help="formula, girder, tower, grid, portal, plane or space")
            add("--set", action="append", default=[], metavar="NAME=VALUE", help="change one of its dimensions")
        elif name == "setup":
            add("file", metavar="FILE", help="a project file with a truss")
            add("--set", action="append", default=[], metavar="NAME=VALUE", help="strength=…, and any other setting")
        else:
            add("file", metavar="FILE", help="a project file, or the name of a sample")
            add("--set", action="append", default=[], metavar="NAME=VALUE", help="change a constant or design variable")
        add("--json", action="store_true", help="print one JSON object in place of tables")
        if name not in ("import", "new"):
            add("--trust", action="store_true", help="let the project's outside models run, where they are needed")
        if name == "fea":
            add("--modes", type=_count, default=0, metavar="N", help="the lowest N natural frequencies too")
        if name == "mechanisms":
            add("--count", type=_count, metavar="N", help="the lowest N (10)")
            add("--beta-max", type=_finite, metavar="B", help="all up to this index")
            add("--seconds", type=_positive, metavar="S", help="the time that the proof may take (15)")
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
        if name in ("analyze", "verify", "optimize", "resume", "sweep", "report"):
            place = command.add_mutually_exclusive_group().add_argument
            place("--workers", type=_workers, metavar="N", help="processes on this machine; by default one a core")
            place("--scheduler", type=_address, metavar="ADDRESS", help="or a Dask cluster, such as tcp://HOST:8786")
        if name in ("sweep", "report"):
            _add_study(command.add_argument_group("the study" if name == "sweep" else "a study to include"))
        if name == "sweep":
            add("--seed", type=_count, metavar="N", help="of the random numbers (0)")
            add("--out", type=Path, metavar="NAME.csv|.xlsx", help="write the whole table too")
        if name in ("import", "new", "setup"):
            add("--out", type=Path, metavar="FILE", help="the project file to write")
        if name == "export":
            add("--out", type=Path, required=True, metavar="NAME.toml|.inp", help="the file to write")
        if name == "report":
            add("--out", type=Path, required=True, metavar="NAME.html|.pdf|.xlsx|.csv", help="the file to write")
            add("--verify", action="store_true", help="run Verify, and include its verdicts")
            add("--seed", type=_count, metavar="N", help="of its random numbers, and a study's (0)")
        if name in ("verify", "report", "export"):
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
    return top


def _add_study(group: "argparse._ArgumentGroup") -> None:
    add, varied = group.add_argument, "a constant, a design variable, X.cov, X.std, X.mean, target or budget"
    add("--vary", action="append", default=[], metavar="NAME=LOW:HIGH:COUNT", help=f"once or twice: {varied}")
    add("--study", choices=[name for name in KINDS if name != "sweep"], help="a ready-made one")
    add("--optimize", "--optimise", action="store_true", help="optimise at each point, in place of analysing")
    add("--strategy", choices=STRATEGIES, help="by default auto")
    add("--max-iterations", type=_count, metavar="N", help="at each point (200)")
    add("--method", choices=METHODS, help="of the analysis, or of the constraints; by default form")
    add("--cov", type=_positive, metavar="C", help="sample down to this coefficient of variation (0.05)")
    add("--samples", type=_count, metavar="N", help="but no more than N times for one estimate")
    add("--count", type=_count, metavar="N", help="of the starts, for --study starts (12)")


def _count(text: str) -> int:
    if not (text.isascii() and text.isdigit()):
        raise argparse.ArgumentTypeError(f"expected a whole number of at least 0, found '{text}'")
    return int(text)


def _workers(text: str) -> int:
    if not (text.isascii() and text.isdigit() and 1 <= int(text) <= MOST_WORKERS):
        raise argparse.ArgumentTypeError(f"expected a whole number from 1 to {MOST_WORKERS}, found '{text}'")
    return int(text)


def _address(text: str) -> str:
    if not text.strip():
        raise argparse.ArgumentTypeError("expected an address such as tcp://HOST:8786, found nothing")
    return text.strip()


def _positive(text: str) -> float:
    with suppress(ValueError):
        if 0 < float(text) < math.inf:
            return float(text)
    raise argparse.ArgumentTypeError(f"expected a number above 0, found '{text}'")


def _finite(text: str) -> float:
    with suppress(ValueError):
        if math.isfinite(float(text)):
            return float(text)
    raise argparse.ArgumentTypeError(f"expected a number, found '{text}'")


def _factor(text: str) -> float:
    return 0.0 if text in ("0", "0.0") else _positive(text)
