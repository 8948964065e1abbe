"""The syntax of a deck: keyword lines, their data lines, and the files that they include."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from betapoint.exchange.imported import LARGEST, Found
from betapoint.model.errors import InputError, blaming, shorten
from betapoint.model.files import decode, read_bytes
from betapoint.model.numbers import number_in

_DEEPEST = 20
_MOST_INCLUDES = 2000
_FIELDS = re.compile(r'(?:"[^"]*"|[^,])*')
_CONTINUATION = re.compile(r"[A-Za-z][\w ]*=|(generate|internal|unsorted|perturbation|nlgeom)\s*(,|$)", re.IGNORECASE)


@dataclass(frozen=True)
class Line:
    file: Path
    number: int
    text: str

    @cached_property
    def fields(self) -> list[str]:
        """Without the empty ones at the end."""
        text = self.text.rstrip(", \t")
        if '"' not in text:
            return [part.strip() for part in text.split(",")]
        parts, start = [], 0
        while start <= len(text) and (match := _FIELDS.match(text, start)):
            parts.append(match[0].replace('"', "").strip())
            start = match.end() + 1
        return parts

    def error(self, cause: str) -> InputError:
        return InputError(f"line {self.number}", cause, self.file)

    def word(self, index: int) -> str:
        return fields[index] if index < len(fields := self.fields) else ""

    def real(self, index: int, what: str, default: float | None = None) -> float:
        if not (text := self.word(index)) and default is not None:
            return default
        if text.startswith("<"):
            raise self.error(f"{what} is the *PARAMETER {shorten(text)}, which is not supported; write its value")
        value = None
        with suppress(ValueError):
            value = float(text) if "_" not in text else None
        if value is None and len(text.split()) == 1:  # with a gap it is two numbers that lack their comma
            value = number_in(text, "", ".")
        if value is None or math.isnan(value):
            raise self.error(f"expected a number for {what}, found '{shorten(text)}'" if text else f"{what} is missing")
        if abs(value) > LARGEST:
            raise self.error(f"{what} is too large: {shorten(text)}")
        return value

    def whole(self, index: int, what: str, default: int | None = None) -> int:
        value = self.real(index, what, default)
        if value != int(value) or not 0 <= value < 1e15:
            raise self.error(f"expected a whole number for {what}, found '{shorten(self.word(index))}'")
        return int(value)

    def at_most(self, count: int, layout: str) -> None:
        """Decimal commas show as fields too many."""
        if len(self.fields) > count:
            raise self.error(f"expected {layout}, found {len(self.fields)} values; decimals take a point, not a comma")


@dataclass(frozen=True)
class Card:
    line: Line
    name: str  # as it is reported, such as "*SOLID SECTION"
    options: dict[str, str]
    rows: list[Line] = field(default_factory=list)

    @property
    def keyword(self) -> str:
        return self.name[1:].replace(" ", "")

    def error(self, cause: str) -> InputError:
        return self.line.error(f"{self.name} {cause}")

    def option(self, key: str, default: str = "") -> str:
        """For comparing: the format ignores case and blanks."""
        return key_of(self.options.get(key) or default)

    def needed(self, key: str) -> str:
        if not self.options.get(key):
            raise self.error(f"needs {key}=")
        return self.options[key]

    def first_row(self) -> Line:
        if not self.rows:
            raise self.error("needs a data line")
        return self.rows[0]


def key_of(name: str) -> str:
    return "".join(name.upper().split())


def read_cards(path: Path, found: Found) -> list[Card]:
    cards: list[Card] = []
    for item in _Files(found).items([path]):
        if isinstance(item, Card):
            cards.append(item)
        elif cards:
            cards[-1].rows.append(item)
        else:
            found.warn("The text before the first keyword is left out.")
    if not cards:
        raise InputError("", "is not a deck for Abaqus or CalculiX: no line begins with a keyword such as *NODE", path)
    return cards


class _Files:
    def __init__(self, found: Found) -> None:
        self._found, self._count = found, 0

    def items(self, chain: list[Path]) -> Iterator[Card | Line]:
        """Of the last file in a chain of includes. An included file may hold just data lines."""
        lines = self._lines(chain[-1])[::-1]
        while lines:
            if not (line := lines.pop()).text.startswith("*"):
                yield line
                continue
            while line.text.endswith(",") and lines and _CONTINUATION.match(lines[-1].text):
                line = Line(line.file, line.number, line.text + lines.pop().text)
            card = _card(line)
            if card.keyword != "INCLUDE":
                yield card
            if card.keyword == "INCLUDE" or "INPUT" in card.options:
                yield from self.items([*chain, self._included(card, chain)])

    def _lines(self, path: Path) -> list[Line]:
        with blaming(path):
            text, encoding = decode(read_bytes(path))
        if encoding.caveat:
            self._found.warn(f"{path.name} {encoding.caveat}.")
        texts = enumerate((it.strip(" \t\xa0\x0c\x1a\ufeff\u200b") for it in re.split("\r*\n|\r", text)), 1)
        return [Line(path, number, it) for number, it in texts if it.strip(", \t") and not it.startswith("**")]

    def _included(self, card: Card, chain: list[Path]) -> Path:
        name = card.needed("INPUT")
        folders = (chain[0].parent, chain[-1].parent)  # the solvers look where the job runs
        path = next(filter(None, (_existing(folder / name.replace("\\", "/")) for folder in folders)), None)
        if path is None:
            raise card.error(f"names the file '{shorten(name)}', which is not there")
        if any(path.samefile(it) for it in chain):
            raise card.error(f"goes round in a loop: {' includes '.join(it.name for it in [*chain, path])}")
        self._count += 1
        if len(chain) > _DEEPEST or self._count > _MOST_INCLUDES:
            raise card.error(f"goes beyond {_DEEPEST} levels or {_MOST_INCLUDES} files")
        return path


def _existing(path: Path) -> Path | None:
    """A deck from Windows may spell a file's name in another case."""
    with suppress(OSError):
        if path.is_file():
            return path
        alike = [it for it in path.parent.iterdir() if it.name.lower() == path.name.lower() and it.is_file()]
        return alike[0] if len(alike) == 1 else None
    return None


def _card(line: Line) -> Card:
    if title := re.match(r"\*\s*heading\b[\s,]*(.*)", line.text, re.IGNORECASE):
        return Card(line, "*HEADING", {}, [Line(line.file, line.number, title[1])] if title[1] else [])
    name, *parts = line.fields
    pairs = (part.partition("=") for part in parts if part)
    return Card(line, "*" + " ".join(name[1:].upper().split()), {key_of(key): it.strip() for key, _, it in pairs})
