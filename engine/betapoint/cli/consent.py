"""`--trust`: the one way from the command line to a problem whose models may run."""

import sys
from argparse import Namespace
from pathlib import Path

from betapoint.outside.files import changes, check_files, models_folder, refusal
from betapoint.problem.problem import Problem
from betapoint.runs.tree import Source


def consented(problem: Problem, path: Path, options: Namespace, source: Source | None = None) -> Problem:
    """`path` is that of the project; or of a run, whose `source` has recorded its project's folder."""
    if not (models := problem.project.models):
        return problem
    folder = models_folder(path, source.folder if source else "")
    if not options.trust:
        raise refusal(models, "add --trust", folder)
    check_files(models, folder)
    if source and options.command != "report" and (changed := changes(models, folder, source.digests)):
        print(f"{path}: {changed}", file=sys.stderr)  # a report has this among its own warnings
    return Problem(problem.original.allowed(folder), problem.only, problem.edits)
