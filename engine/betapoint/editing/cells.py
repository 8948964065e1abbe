"""A value as the text of a cell, and typed or pasted text as a value."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from enum import Enum, auto
from typing import Any

from betapoint.editing.writing import inline
from betapoint.model.entries import FLAGS, Entry, whole_number
from betapoint.model.errors import InputError, shorten
from betapoint.model.numbers import number_in, typed_number
from betapoint.model.reading import parse_toml

NAME = ""  # the key of a row's own name, which no key of the file is
_FLAGS = FLAGS | {"1": True, "x": True, "0": False}
_WORD = "\"([^\"]*)\"|'([^']*)'|(\\S+)"


class Kind(Enum):
    TEXT = auto()
    ID = auto()
    QUANTITY = auto()
    RELATION = auto()
    FLAG = auto()
    WORD = auto()  # one of our own
    NAMES = auto()
    WORDS = auto()  # of a command
    SIZES = auto()
    ROWS = auto()  # a list of lists, as TOML writes it


@dataclass(frozen=True)
class Field:
    key: str
    title: str
    kind: Kind
    tip: str
    options: Sequence[str] | str = ()  # to choose from; or the kind of thing, among `places.KINDS`, that it names
    excludes: tuple[str, ...] = ()  # keys that go when this is given

    def text(self, value: Any) -> str:
        if value is None or isinstance(value, str):
            return value or ""
        if (
            self.kind == Kind.NAMES
            and isinstance(value, list)
            and all(re.fullmatch(r"[^,;\[]+", str(it)) for it in value)
        ):
            return ", ".join(map(str, value))
        return inline(value)

    def value(self, text: str, decimal: str = "") -> Any:
        """None for an empty cell. A mistaken formula is kept, to be marked; only what cannot be stored is bad input."""
        if not (text := text.strip()):
            return None
        if self.kind in (Kind.NAMES, Kind.WORDS, Kind.SIZES, Kind.ROWS) and text[0] in "[{":
            return parse_toml(f"it = {text}").value["it"]
        match self.kind:
            case Kind.QUANTITY:
                number = None
                with suppress(InputError):  # were it refused, typing on along the row would leave the old value there
                    number = number_in(text.removesuffix("%"), self.title, decimal)
                if number is None:
                    return text.removeprefix("=").replace("−", "-")
                return plain(float(Decimal(repr(number)) / 100) if text.endswith("%") else number)
            case Kind.ID:
                if (whole := whole_number(number_in(text, self.title, decimal))) is None or whole < 0:
                    raise InputError(self.title, f"expected a whole number, found '{shorten(text)}'")
                return whole
            case Kind.FLAG:
                if text.casefold() not in _FLAGS:
                    raise InputError(self.title, f"expected yes or no, found '{shorten(text)}'")
                return _FLAGS[text.casefold()] or None
            case Kind.WORD:
                with suppress(InputError):
                    return Entry(text).word(self.title, self.options)
            case Kind.NAMES:
                return [name.strip() for name in re.split("[,;]", text) if name.strip()]
            case Kind.WORDS:  # a backslash is no escape, since a path may have it
                return [double or single or bare for double, single, bare in re.findall(_WORD, text)]
            case Kind.SIZES if re.match(r"[-+.]?\d", text):
                return [plain(typed_number(part, self.title)) for part in self._sizes(text) if part.strip()]
        return text

    def _sizes(self, text: str) -> list[str]:
        """A comma with no space after it may be a decimal one, unless nothing else could part the sizes."""
        if ";" in text:
            return text.split(";")
        if re.fullmatch(r"[0-9]+,[0-9]+", text):
            raise InputError(self.title, f"'{text}' could be one size or two; part sizes by semicolons")
        return re.split(r",?\s+" if re.search(r"\s", text) else ",", text)


def plain(number: float) -> float:
    """As the file will give it back: a whole number is written without a point."""
    return int(number) if float(number).is_integer() and abs(number) < 1e5 else float(number)
