"""The command `sweep`. It returns its exit status."""

import re
import time
from argparse import Namespace
from pathlib import Path

from betapoint.cli import analysis_output, json_output, tables
from betapoint.cli.consent import consented
from betapoint.cli.json_output import Json
from betapoint.cli.settings import settings
from betapoint.cli.studying import study_of, work_out
from betapoint.methods.findings import Analysis
from betapoint.model.errors import InputError
from betapoint.model.files import read_text, write_atomically
from betapoint.opt.intervention import Intervention
from betapoint.opt.state import State
from betapoint.problem.meter import Calls
from betapoint.problem.problem import Problem
from betapoint.reporting.formats import check_target
from betapoint.reporting.spreadsheets import Sheet, as_csv, as_workbook
from betapoint.runs.storage import is_database
from betapoint.runs.tree import Source
from betapoint.studies.points import ITERATIONS, Value
from betapoint.studies.results import Results
from betapoint.studies.tabulating import NOT_RUN, tabulated

_MOST_SHOWN = 6  # design variables, and limit states, beside each other


def sweep(path: Path, flags: Namespace) -> int:
    if is_database(path):
        raise InputError("", "is a run file, not a project; `export` makes a project of its design")
    if flags.out:
        if flags.out.suffix.lower() not in (".csv", ".xlsx"):
            raise InputError("", "a table's name must end in .csv or .xlsx; `report` draws a study", flags.out)
        check_target(flags.out, path)
    source = Source(path.name, read_text(path))
    source = Source(source.name, source.text, Intervention(values=settings(source.project, flags)))
    problem = consented(Problem(source.project), path, flags)
    results, began = Results(study_of(source, problem, None, flags)), time.perf_counter()
    try:
        work_out(results, flags, _as_json if flags.json else None)
    finally:  # neither Ctrl+C nor a lost cluster costs the points that are done
        if results.points:
            _show(problem, results, flags, time.perf_counter() - began)
    return 1 if results.failures else 0


def _as_json(problem: Problem, result: Analysis | State, calls: Calls, seconds: float) -> Json:
    if isinstance(result, State):
        return json_output.optimum(problem, result, seconds)
    return analysis_output.as_json(problem, result, None, calls, seconds)


def _show(problem: Problem, results: Results, flags: Namespace, seconds: float) -> None:
    if flags.json:
        points = [_entry(results, place) for place in range(len(results.study.cases))]
        optima = {"optima": results.optima()} if results.study.plan.kind == "starts" else {}
        json_output.show({"study": results.study.plan.kind, "points": points, **optima, "seconds": seconds})
    else:
        tables.show_title(problem)
        _show_table(results)
        print(_ascii(f"\n{results.standing} {seconds:.2f} s"))
    if flags.out:
        rows = tabulated(results).exported()
        sheet = Sheet(results.title, rows, f"{results.method} {results.standing}")
        write_atomically(flags.out, as_csv(rows) if flags.out.suffix.lower() == ".csv" else as_workbook([sheet]))


def _entry(results: Results, place: int) -> Json:
    case, point = results.study.cases[place], results.points.get(place)
    entry = {"set": dict(case.settings), "strategy": case.strategy}
    if point is None:
        return entry | {"status": NOT_RUN, "message": None}
    return entry | {"status": point.status, "message": point.message or None} | (point.details or {})


def _show_table(results: Results) -> None:
    print(_ascii(f"{results.title}. {results.method}"))
    measures, side_by_side = results.measures, results.study.plan.kind == "strategies"
    if not side_by_side:
        kinds = [it.kind for it in measures]
        measures = [
            it for it in measures if it == ITERATIONS or (it.kind != "effort" and kinds.count(it.kind) <= _MOST_SHOWN)
        ]
    table = tabulated(results, measures)
    fields = [it for it in table.fields if it.heading != "note"]
    cells = ([it.cell(row) for it in fields] for row in range(table.count))
    tables.show_table(
        [("" if it.numeric else "<") + _ascii(it.heading) for it in fields],
        ([it.text if isinstance(it, Value) else _ascii(it or "") for it in row] for row in cells),
    )
    if notes := [(place, it.message) for place, it in sorted(results.points.items()) if it.message]:
        print()
        for place, message in notes:
            print(_ascii(f"{results.label(place)}: {message}."))


def _ascii(text: str) -> str:
    """Our own words suit any console. A name such as β_min is the user's."""
    return re.sub(r"\bβ\b", "beta", text)
