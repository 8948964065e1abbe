"""A model that has failed."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from betapoint.model.errors import InputError, shorten


class ModelError(Exception):
    """A model crashed, passed its time limit, or gave something that is no result.

    `entry` names the model, `inputs` is the point, and `output` is the end of its error output.
    """

    # It is no InputError, because the optimiser takes one of those for a design to back away from.

    def __init__(self, entry: str, cause: str, inputs: Mapping[str, float], output: str = "") -> None:
        super().__init__(entry, cause, inputs, output)
        self.entry, self.cause, self.inputs, self.output = entry, cause, dict(inputs), output

    def __str__(self) -> str:
        return f"{self.entry}: {self.cause}\n{_details(self)}"


def _point(error: ModelError) -> str:
    """With every digit, so that it can be run again by hand."""
    return ", ".join(f"{name} = {value!r}" for name, value in error.inputs.items())


def _details(error: ModelError) -> str:
    output = "".join(f"\n  {line}" for line in error.output.splitlines())
    return f"Its inputs: {_point(error)}" + (f"\nIts error output:{output}" if output else "")


def in_one_line(error: ModelError) -> str:
    """For a table's cell."""
    last = error.output.rpartition("\n")[2].strip()
    ending = f"; its error output ends: {shorten(last, 200)}" if last and last not in error.cause else ""
    return f"{error.entry}: {error.cause}, at {_point(error)}{ending}"


def as_bad_input(error: ModelError) -> InputError:
    """For those who only report it."""
    refusal = InputError(error.entry, error.cause)
    refusal.details = _details(error)
    return refusal


@contextmanager
def reported() -> Iterator[None]:
    try:
        yield
    except ModelError as error:
        raise as_bad_input(error) from None
