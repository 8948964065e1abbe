"""The outside models, with a digest of each file, by which a checker can tell which version was run."""

from collections.abc import Iterator
from hashlib import file_digest
from pathlib import Path

from betapoint.model.outside import Program, printable
from betapoint.model.project import Project
from betapoint.outside.files import files_of
from betapoint.reporting.content import Block, Table, stated

_NOTE = (
    "These are the user's own, and Betapoint has not checked what they compute. Derivatives that a model does not give "
    "are central differences, with that step in U-space."
)


def model(project: Project) -> Iterator[Block]:
    if not project.models:
        return
    rows = [
        (
            name,
            f"{'program' if isinstance(it.code, Program) else 'Python'} {it.text}",
            ", ".join(it.inputs),
            ", ".join(it.outputs),
            stated(it.step),
        )
        for name, it in project.models.items()
    ]
    yield Table("Outside models", ("name", "runs", "inputs", "outputs", "step"), rows, _NOTE)
    if consent := project.consent:
        paths = dict.fromkeys(path for it in project.models.values() for path in files_of(it, consent.folder))
        digests = [(printable(path.name), _digest(path)) for path in paths]
        yield Table("Their files", ("file", "SHA-256 begins"), digests, "As they were when this report was written.")


def _digest(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return file_digest(file, "sha256").hexdigest()[:16]
    except OSError as error:
        return f"cannot be read: {error.strerror}"
