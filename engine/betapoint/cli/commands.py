"""Choosing the command, and the two that need no search. Each returns its exit status."""

import sys
from argparse import Namespace
from pathlib import Path

from betapoint.cli import analysing, json_output, mechanisms, optimising, tables
from betapoint.cli.consent import consented
from betapoint.cli.settings import problem_at
from betapoint.model.errors import InputError
from betapoint.model.files import decode, read_bytes
from betapoint.problem import analysis
from betapoint.problem.meter import Meter
from betapoint.process import tune_process
from betapoint.runs.script import ScriptError
from betapoint.runs.storage import is_database


def execute(path: Path, options: Namespace) -> int:
    tune_process()
    commands = {
        "check": _check,
        "fea": _fea,
        "analyze": analysing.analyze,
        "verify": analysing.verify,
        "mechanisms": mechanisms.list_mechanisms,
        "optimize": optimising.optimize,
        "resume": optimising.resume,
        "history": optimising.history,
        "sweep": _sweep,
        "import": _import,
        "report": _report,
        "export": _make,
        "setup": _make,
        "new": _make,
    }
    try:
        status = commands[options.command](path, options)
    except ScriptError as error:
        if options.script:
            raise InputError(error.entry, error.cause, options.script) from None
        raise InputError(f"its script, {error.entry}", f"{error.cause}; --script gives another") from None
    is_project = options.command not in ("import", "new") and path.is_file() and not is_database(path)
    if is_project and (caveat := decode(read_bytes(path))[1].caveat):
        print(f"{path} {caveat}.", file=sys.stderr)
    return status


def _import(path: Path, options: Namespace) -> int:
    from betapoint.cli.importing import import_sources  # late, for the spreadsheet libraries

    return import_sources(options)


def _sweep(path: Path, options: Namespace) -> int:
    from betapoint.cli.sweeping import sweep

    return sweep(path, options)


def _report(path: Path, options: Namespace) -> int:
    from betapoint.cli.reporting import report

    return report(path, options)


def _make(path: Path, options: Namespace) -> int:
    from betapoint.cli import making

    return {"export": making.export, "setup": making.setup, "new": making.new}[options.command](path, options)


def _check(path: Path, options: Namespace) -> int:
    problem = problem_at(path, options)
    analysis.check(problem)
    if problem.project.models:
        analysis.try_models(consented(problem, path, options), Meter())
    if options.json:
        json_output.show({"ok": True})
    else:
        tables.show_summary(problem)
    return 0


def _fea(path: Path, options: Namespace) -> int:
    problem = problem_at(path, options)
    if problem.frame:
        return mechanisms.frame_statics(problem, options)
    statics = analysis.statics(problem, options.modes)
    if options.json:
        json_output.show(json_output.statics(statics))
    else:
        tables.show_statics(problem, statics)
    return 0
