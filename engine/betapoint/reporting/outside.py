"""The outside models, with a digest of each file, by which a checker can tell which version was run."""

from collections.abc import Iterator

from betapoint.model.outside import Program, printable
from betapoint.model.project import Project
from betapoint.outside.files import changes, digests
from betapoint.reporting.content import Block, Table, stated
from betapoint.reporting.dossier import Dossier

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
        files = [(printable(name), digest) for name, digest in digests(project.models, consent.folder).items()]
        yield Table("Their files", ("file", "SHA-256 begins"), files, "As they were when this report was written.")


def changed_files(dossier: Dossier) -> str:
    """A warning, if a model's file is not what the run began with."""
    project, request = dossier.problem.project, dossier.request
    return (
        changes(project.models, project.consent.folder, request.source.digests)
        if project.consent and request.line
        else ""
    )
