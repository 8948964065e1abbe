"""`--trust`: the one way from the command line to a problem whose models may run."""

from argparse import Namespace
from pathlib import Path

from betapoint.outside.files import check_files, models_folder, refusal
from betapoint.problem.problem import Problem


def consented(problem: Problem, path: Path, options: Namespace, recorded: str = "") -> Problem:
    """`path` is that of the project; or of a run, which has `recorded` its project's folder."""
    if not (models := problem.project.models):
        return problem
    folder = models_folder(path, recorded)
    if not options.trust:
        raise refusal(models, "add --trust", folder)
    check_files(models, folder)
    return Problem(problem.original.allowed(folder), problem.only, problem.edits)
