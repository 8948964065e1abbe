"""A project, read from a file or built from dictionaries."""

from collections.abc import Iterable
from copy import copy
from dataclasses import replace
from itertools import islice
from os import PathLike, fspath
from pathlib import Path
from typing import Any

from betapoint.api.results import Result, of_analysis
from betapoint.api.run import Run, Start
from betapoint.api.tables import plain, with_functions
from betapoint.api.working import Origin, counted, placement
from betapoint.editing.writing import project_text
from betapoint.methods.analysis import analyse
from betapoint.methods.findings import METHODS, Options
from betapoint.model.entries import Entry
from betapoint.model.errors import InputError
from betapoint.model.files import read_text
from betapoint.model.project import FORMAT
from betapoint.model.reading import parse_toml, project_of
from betapoint.opt.breakpoints import MAX_ITERATIONS
from betapoint.opt.intervention import Intervention
from betapoint.opt.step import check_optimisable
from betapoint.opt.strategies import STRATEGIES
from betapoint.problem import analysis
from betapoint.problem.instance import Instance
from betapoint.problem.meter import Meter
from betapoint.problem.problem import Problem, named
from betapoint.runs.storage import is_database
from betapoint.runs.tree import Source
from betapoint.shipped import find_project


def load(file: str | PathLike[str], *, trust: bool = False) -> "Project":
    """Reads a project file, or the sample of that name. Its outside models may run only with `trust=True`.

    Raises `InputError`.
    """
    path, project = find_project(fspath(file)), Project.__new__(Project)
    with (origin := Origin(path, path.absolute().parent, trust is True)).blamed():
        if is_database(path):
            raise InputError("", "is a run file, not a project")
        text = read_text(path)
        project._read(parse_toml(text), text, origin)
    return project


class Project:
    """A problem to analyse or optimise. It never changes.

    The keywords are the tables of a project file, as dictionaries:

        Project(
            random={"R": {"distribution": "lognormal", "mean": 200, "cov": 0.1}},
            limit_states={"yield": {"g": lambda R: R - 120}},
        )

    A limit state's `g`, and a model's `python`, may be a function. Its parameters name the variables that it is given.
    A model that names a file or a program needs `trust=True`, and its paths are relative to the working folder.
    Raises `InputError`.
    """

    _source: Source

    def __init__(self, *, trust: bool = False, **tables: Any) -> None:
        data, entries = with_functions({"format": FORMAT, **plain(tables)})
        with (origin := Origin(None, Path.cwd(), trust is True, entries)).blamed():
            self._read(Entry(data), "", origin)
        if not any(callable(model.code) for model in self._project.models.values()):
            self._source = replace(self._source, text=project_text(data))

    def with_values(self, /, **values: float) -> "Project":
        """The same project with other values of constants or design variables. For the latter, they are the start."""
        other, numbers = copy(self), {name: entry.number() for name, entry in Entry(plain(values)).named()}
        with self._origin.blamed():
            for name, value in numbers.items():
                other._project = other._project.with_value(name, value, "with_values")
            Problem(other._project)
        other._source = replace(self._source, start=self._source.start.then(Intervention(values=numbers)))
        return other

    def analyse(
        self,
        method: str = "form",
        *,
        only: Iterable[str] = (),
        seed: int = 0,
        cov: float = 0.05,
        samples: int | None = None,
        workers: int | None = None,
        scheduler: str | None = None,
    ) -> Result:
        """The reliability of the design as it stands.

        `method` is "form", "sorm", "mvfo", "mmv", "global", "mc", "is" or "subset". `only` names limit states.
        Sampling stops at the coefficient of variation `cov`, or after `samples` points. `workers` is a number of local
        processes, and `scheduler` the address of a Dask cluster; neither changes a digit.
        """
        given = Entry(plain({"method": method, "seed": seed, "cov": cov, "samples": samples}))
        options = Options(
            given["method"].word("method", METHODS),
            seed=counted(given["seed"], 0),
            cov=given["cov"].number(),
            samples=counted(given["samples"], 1) if given["samples"] else None,
        )
        if options.cov <= 0:
            raise given["cov"].error(f"must be above 0, but is {options.cov:g}")
        place, names = placement(self._project, plain(workers), scheduler), [only] if isinstance(only, str) else [*only]
        with self._origin.blamed():
            if names:
                named(Problem(self._project).limit_states.items, names, "only", "limit state")
            problem = Problem(self._origin.consented(self._project), names)
            if not problem.items:
                raise InputError("limit_states", "is missing, so there is nothing to analyse")
            executor = place.executor()
        with executor, self._origin.working(executor):
            instance = Instance(problem, problem.design.start, Meter())
            return of_analysis(problem, analyse(instance, options), instance.meter.calls)

    def optimise(
        self,
        strategy: str = "auto",
        *,
        max_iterations: int | None = None,
        workers: int | None = None,
        scheduler: str | None = None,
    ) -> Result:
        """The best design, after the final check. See its `status`: a run that falls short raises nothing.

        `strategy` is "auto", "std", "acp", "roi", "acs", "acs+foa", "one-level" or "deterministic".
        """
        given = Entry(plain(max_iterations), "max_iterations")
        most, run = (
            counted(given, 0) if given else MAX_ITERATIONS,
            self.run(strategy, workers=workers, scheduler=scheduler),
        )
        for last in islice(run, most + 1):
            if last.status != "running":
                return last
        return run.result()

    def run(self, strategy: str = "auto", *, workers: int | None = None, scheduler: str | None = None) -> Run:
        """An optimisation to step through in a `for` loop. Nothing is worked out until then."""
        chosen = Intervention(strategy=Entry(strategy, "strategy").word("strategy", STRATEGIES))
        source = replace(self._source, start=self._source.start.then(chosen))
        place = placement(self._project, plain(workers), scheduler)
        with self._origin.blamed():
            check_optimisable(problem := Problem(self._project))
            analysis.check(problem)
            if self._project.models:
                problem = Problem(self._origin.consented(self._project))
                source = source.located(self._origin.folder) if source.text else source
        return Run(Start(problem, source, self._origin, place))

    def __repr__(self) -> str:
        project = self._project
        counts = f"{len(project.design)} design, {len(project.random)} random, {len(project.limit_states)} limit states"
        return f"<Project {project.title or self._source.name!r}: {counts}>"

    def _read(self, root: Entry, text: str, origin: Origin) -> None:
        self._origin, self._project = origin, project_of(root)
        Problem(self._project)  # which refuses what the reader cannot judge
        self._source = Source(origin.file.name if origin.file else "project.toml", text)
