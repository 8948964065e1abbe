"""The command `report`. It returns its exit status."""

import sys
from argparse import Namespace
from pathlib import Path

from betapoint.cli import json_output, studying
from betapoint.cli.consent import consented
from betapoint.cli.progress import Progress
from betapoint.cli.settings import chosen_node, placement, settings
from betapoint.model.errors import InputError
from betapoint.model.files import read_text, write_atomically
from betapoint.opt.intervention import Intervention
from betapoint.reporting.composing import compose
from betapoint.reporting.content import Report
from betapoint.reporting.dossier import Request, investigate
from betapoint.reporting.formats import check_target, encoded
from betapoint.runs.storage import is_database, read_run
from betapoint.runs.tree import Run, Source, bind
from betapoint.studies.results import Results


def report(path: Path, options: Namespace) -> int:
    """A design that falls short is reported like any other. A failed search or point, or Verify's doubt, makes it 1."""
    check_target(options.out, path)
    studied = any(studying.is_given(options, flag) for flag in studying.FLAGS)
    if options.seed is not None and not (options.verify or studied):
        raise InputError("--seed", "is that of Verify's random numbers; add --verify")
    run = _run(path, options)
    problem, node = consented(bind(run), path, options, run.source), chosen_node(run, options.at, "--at")
    branch = run.branches[node.branch] if node and len(run.branches) > 1 else ""
    seed = (options.seed or 0) if options.verify else None
    studies = (
        [Results(studying.study_of(run.source, problem, node.state if node else None, options))] if studied else []
    )
    for results in studies:
        studying.work_out(results, options)
    request = Request(run.source, run.line(node) if node else (), branch, seed=seed, studies=studies)
    with placement(options).opened(), Progress("checking") as progress:
        dossier = investigate(request, problem, progress.show)
    made = compose(dossier)
    write_atomically(options.out, encoded(made, options.out.suffix, _pages))
    if options.json:
        json_output.show({"out": str(options.out), "standing": made.standing.text, "warnings": made.warnings})
    else:
        print(f"Wrote {options.out}")
        for warning in made.warnings:
            print(f"Warning: {warning}", file=sys.stderr)
    return 0 if dossier.assessment.converged and not dossier.doubted and not any(it.failures for it in studies) else 1


def _run(path: Path, options: Namespace) -> Run:
    """A project is a run that has no iteration yet."""
    if is_database(path):
        if options.set:
            raise InputError("--set", "a run is reported as it is; set values on its project")
        return read_run(path)
    source = Source(path.name, read_text(path))
    if options.at is not None:
        raise InputError("--at", "a project has no iterations")
    return Run(Source(source.name, source.text, Intervention(values=settings(source.project, options))))


def _pages(report: Report, suffix: str) -> bytes:
    try:
        from betapoint_workbench.report.pages import pages  # late: tables need no Qt
    except ImportError as error:
        raise InputError(
            "--out", f"pictures need Qt, which does not load here ({error}); .xlsx and .csv do not"
        ) from None
    return pages(report, suffix)
