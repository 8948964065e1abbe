"""Bad input, and how it is worded."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(Exception):
    """Something that the user wrote is wrong: `entry` says where, `cause` says what."""

    def __init__(self, entry: str, cause: str) -> None:
        super().__init__(entry, cause)
        self.entry = entry
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.entry}: {self.cause}" if self.entry else self.cause

    def in_file(self, file: object) -> str:
        return f"{file}: {self}"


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


def shorten(text: str, width: int = 60) -> str:
    """The user's text, cut to fit one line of a message."""
    line = " ".join(text.split())
    return line if len(line) <= width else line[: width - 3] + "..."
