"""Reading numbers as people type them, whatever the system's locale."""

import math
import re
import unicodedata
from collections.abc import Iterable

from betapoint.model.errors import InputError, shorten

_SIGNS = str.maketrans({"−": "-", "–": "-", "’": "'", "\u200b": None, "\ufeff": None})
_NUMBER = re.compile(r"(?P<sign>[+-]?)(?P<digits>[0-9.,' ]*[0-9][.,]?)(?:[eEdD](?P<exponent>[+-]?[0-9]+))?")


def typed_number(text: str, entry: str, decimal: str = "") -> float:
    """`decimal` is the decimal mark, if it is known."""
    if (value := number_in(text, entry, decimal)) is None:
        found = f"'{shorten(text)}'" if text.strip() else "nothing"
        raise InputError(entry, f"expected a number such as 1.5 or 2e5, found {found}")
    return value


def number_in(text: str, entry: str, decimal: str = "") -> float | None:
    """None if it is no number. Where the mark is not known, a comma is one unless it could be grouping thousands."""
    wide = (unicodedata.normalize("NFKC", it) if it >= "\uff00" or it.isspace() else it for it in text)
    plain = text.strip() if text.isascii() else "".join(wide).translate(_SIGNS).strip()
    if len(plain) > 400 or not (match := _NUMBER.fullmatch(plain)):
        return None
    digits = match["digits"]
    if not decimal and re.fullmatch(r"[1-9][0-9]{0,2},[0-9]{3}", digits):
        ways = f"{digits.replace(',', '')} or {digits.replace(',', '.')}"
        raise InputError(entry, f"'{plain}' could be read in two ways; write {ways}")
    for mark in decimal or ".,":
        whole, _, fraction = digits.partition(mark)
        grouped = re.fullmatch(r"[0-9]*|[1-9][0-9]{0,2}([.,' ])[0-9]{3}(?:\1[0-9]{3})*", whole)
        if grouped and re.fullmatch("[0-9]*", fraction):
            value = float(f"{match['sign']}{re.sub('[^0-9]', '', whole)}.{fraction}0e{match['exponent'] or 0}")
            return value if math.isfinite(value) else None
    return None


def decimal_mark(texts: Iterable[str]) -> str:
    """The mark that some of them must have and none contradicts, or else none."""
    readings = ([mark for mark in ".," if number_in(text, "", mark) is not None] for text in set(texts))
    evident = {marks[0] for marks in readings if len(marks) == 1}
    return evident.pop() if len(evident) == 1 else ""
