"""What every piece of a caller's work is wrapped in."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from threadpoolctl import threadpool_limits

from betapoint.model.entries import Entry
from betapoint.model.errors import InputError
from betapoint.model.project import Project
from betapoint.outside.failure import ModelError
from betapoint.outside.files import check_files, refusal
from betapoint.parallel.executor import Executor, using
from betapoint.parallel.placement import MOST_WORKERS, Placement


@dataclass(frozen=True)
class Origin:
    """Where a project has come from."""

    file: Path | None
    folder: Path
    trusted: bool
    entries: Mapping[str, str] = field(default_factory=dict)  # of functions, by those of the models made for them

    def consented(self, project: Project) -> Project:
        """Anew for each piece of work, so that nothing is remembered of a function that may since have changed."""
        named = {name: model for name, model in project.models.items() if not callable(model.code)}
        if named and not self.trusted:
            raise refusal(named, "give trust=True", self.folder)
        check_files(named, self.folder)
        return project.allowed(self.folder)

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Errors within name the file, and the entries as the caller wrote them."""
        try:
            yield
        except InputError as error:
            file, entry = error.file or self.file, self.entries.get(error.entry.removesuffix(".inputs"), error.entry)
            raise InputError(f"{file}: {entry}".removesuffix(": ") if file else entry, error.cause) from None
        except ModelError as error:
            error.entry = self.entries.get(error.entry, error.entry)
            raise

    @contextmanager
    def working(self, executor: Executor) -> Iterator[None]:
        """With one thread, as on the command line, so that the digits are the same."""
        with self.blamed(), threadpool_limits(1), using(executor):
            yield


def placement(project: Project, workers: object, scheduler: object) -> Placement:
    """A function stays in the caller's process unless asked, since it may keep state or refuse to be pickled."""
    if workers is not None and scheduler is not None:
        raise InputError("workers", "give either workers or scheduler, not both")
    if workers is not None:
        return Placement(counted(Entry(workers, "workers"), 1, MOST_WORKERS))
    if scheduler is not None:
        return Placement(scheduler=Entry(scheduler, "scheduler").text())
    return Placement(1 if any(callable(model.code) for model in project.models.values()) else None)


def counted(entry: Entry, least: int, most: int | None = None) -> int:
    if not least <= (count := entry.integer()) <= (most or count):
        raise entry.error(f"must be at least {least}{f' and at most {most}' if most else ''}, but is {count}")
    return count
