"""Typed access to parsed TOML, in which every value knows its place in the file and can name it in an error."""

import json
import math
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

from betapoint.model.errors import InputError, shorten, unknown
from betapoint.model.formula import Quantity, parse
from betapoint.model.numbers import number_in

FLAGS = {"true": True, "yes": True, "false": False, "no": False}


def whole_number(value: object) -> int | None:
    """Also of 7.0 and of "7". A point in quotes may be grouping thousands, so "7.000" is none."""
    if isinstance(value, str):
        return int(value) if re.fullmatch(r"\s*[+-]?[0-9]{1,18}\s*", value) else None
    if type(value) is float and value.is_integer() and abs(value) < 1e15:
        return int(value)
    return value if type(value) is int else None


def _bare(word: str) -> str:
    return re.sub(r"[\s_-]", "", word.casefold())


@dataclass(frozen=True)
class Entry:
    value: Any  # None where the key is absent; TOML has no null
    path: str = ""

    def __bool__(self) -> bool:
        return self.value is not None

    def __getitem__(self, key: str) -> "Entry":
        return Entry(self._mapping().get(key), f"{self.path}.{key}" if self.path else key)

    def error(self, cause: str) -> InputError:
        return InputError(self.path, cause)

    def table(self, *keys: str) -> "Entry":
        """Itself, once it is known to be a table with none but these keys."""
        for key in self._mapping():
            if key not in keys:
                raise unknown(self.path, "key", key, keys)
        return self

    def named(self) -> Iterator[tuple[str, "Entry"]]:
        """The children of a table whose keys are the user's own names."""
        return ((name, self[name]) for name in self._mapping())

    def rows(self) -> list["Entry"]:
        """The items of a list; none if it is absent."""
        items = self._typed(list, "a list in [ ]") if self else []
        return [Entry(item, f"{self.path}, entry {number}") for number, item in enumerate(items, 1)]

    def columns(self, *names: str) -> list["Entry"]:
        """The items of a list of fixed length."""
        if not isinstance(self.value, list) or len(self.value) != len(names):
            raise self._mismatch(f"[{', '.join(names)}]")
        return [Entry(item, self.path) for item in self.value]

    def text(self, default: str | None = None) -> str:
        return default if not self and default is not None else self._typed(str, "text in quotes")

    def choice(self, kind: str, options: Collection[str]) -> str:
        if (text := self.text()) not in options:
            raise unknown(self.path, kind, text, options)
        return text

    def word(self, kind: str, options: Collection[str]) -> str:
        """One of our own words, which unlike the user's names may be written in any case, and with - or _ or none."""
        return {_bare(option): option for option in options}.get(_bare(self.text())) or self.choice(kind, options)

    def flag(self) -> bool:
        if isinstance(self.value, str) and _bare(self.value) in FLAGS:
            return FLAGS[_bare(self.value)]
        return self._typed(bool, "true or false") if self else False

    def integer(self) -> int:
        if (number := whole_number(self.value)) is None:
            raise self._mismatch("a whole number")
        return number

    def reference(self, kind: str, ids: Collection[int]) -> int:
        if (number := self.integer()) not in ids:
            raise self.error(f"there is no {kind} {number}")
        return number

    def quantity(self) -> Quantity:
        if isinstance(self.value, str):
            return parse(self.value, self.path) if (number := number_in(self.value, self.path)) is None else number
        if type(self.value) not in (int, float):
            raise self._mismatch("a number, or a formula in quotes")
        return self.number()

    def number(self) -> float:
        if isinstance(self.value, str) and (number := number_in(self.value, self.path)) is not None:
            return number
        if type(self.value) not in (int, float):
            raise self._mismatch("a number")
        if abs(self.value) > 1e308 or math.isnan(self.value):
            raise self._mismatch("a finite number")
        return float(self.value)

    def optional_quantity(self) -> Quantity | None:
        return self.quantity() if self else None

    def _mapping(self) -> dict[str, Any]:
        return self._typed(dict, "a table of keys and values") if self else {}

    def _typed(self, kind: type, description: str) -> Any:
        if type(self.value) is not kind:  # not isinstance: true is no whole number
            raise self._mismatch(description)
        return self.value

    def _mismatch(self, description: str) -> InputError:
        if not self:
            return self.error(f"is missing; expected {description}")
        found = json.dumps(self.value, default=str, ensure_ascii=False)  # near enough to how TOML writes it
        return self.error(f"expected {description}, found {shorten(found)}")
