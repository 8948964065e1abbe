"""Reading numbers as people type them, whatever the system's locale."""

import math
import re

from betapoint.model.errors import InputError, shorten


def typed_number(text: str, entry: str) -> float:
    """A comma may be the decimal mark, unless it could as well be grouping thousands."""
    plain = text.strip().replace("−", "-")
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", plain):
        raise InputError(entry, f"'{plain}' could be read in two ways; write it without the comma")
    try:
        value = float(plain.replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(entry, f"expected a number such as 1.5 or 2e5, found '{shorten(text)}'")
    return value
