"""Bad input, and how it is worded."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(Exception):
    """Something that the user wrote is wrong: `entry` says where, `cause` says what."""

    details = ""  # further lines, such as a model's own error output

    def __init__(self, entry: str, cause: str, file: object = None) -> None:
        super().__init__(entry, cause, file)
        self.file = file  # if it is another than the one being worked on
        self.entry = entry
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.entry}: {self.cause}" if self.entry else self.cause

    def in_file(self, file: object) -> str:
        return f"{self.file or file}: {self}"


@contextmanager
def blaming(file: object) -> Iterator[None]:
    """Bad input within is of that file."""
    try:
        yield
    except InputError as error:
        raise InputError(error.entry, error.cause, error.file or file) from None


def unknown(entry: str, kind: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that is not among the known ones, with the nearest of them or a short list."""
    names = list(known)
    by_lower_case = {candidate.lower(): candidate for candidate in names}
    hint = ""
    if nearest := get_close_matches(name.lower(), by_lower_case, n=1):
        hint = f"; did you mean '{by_lower_case[nearest[0]]}'?"
    elif 0 < len(names) <= 14:
        hint = f"; choose from {', '.join(names)}"
    return InputError(entry, f"unknown {kind} '{shorten(name)}'{hint}")


def listed(names: Sequence[str], most: int = 4) -> str:
    """The first few names, and how many more there are."""
    words = [shorten(name) for name in names[:most]] + ([f"{len(names) - most} more"] if len(names) > most else [])
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def shorten(text: str, width: int = 60) -> str:
    """The user's text, cut to fit one line of a message."""
    line = " ".join(text.split())
    return line if len(line) <= width else line[: width - 3] + "..."
