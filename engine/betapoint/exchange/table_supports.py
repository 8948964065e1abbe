"""The many ways in which a table says that a node is held."""

import re
from collections.abc import Iterator, Sequence

from betapoint.exchange.table_cells import Reader, Record
from betapoint.model.errors import shorten
from betapoint.model.project import AXES

_YES = (1, "true", "yes", "x", "✓", "✔", "fixed", "fix", "held", "restrained", "wahr", "ja", "vrai", "oui", "si", "sí")
_NO = (None, 0, "false", "no", "n", "free", "none", "released", "falsch", "nein", "frei", "faux", "non", "libre")
_EVERY_WAY = ("pin", "pinned", "fixed", "fix", "hinge", "hinged", "encastre", "clamped", "all")
_KEYS = [f"hold_{axis}" for axis in AXES]


def held_axes(records: Sequence[Record], dimension: int) -> Iterator[tuple[Record, list[int]]]:
    holding: set[Reader] = set()
    for record in records:
        axes = {axis for axis in range(3) if _is_held(record, axis)} | _directions(record)
        if axes:
            holding.add(record.reader)
            yield record, [axis for axis in sorted(axes) if axis < dimension]
    for record in records:
        if record.reader.table.layout.kind == "supports" and record.reader not in holding:
            cause = "holds no node; write 1 for a direction that is held, since 0 is read as free"
            raise record.reader.table.error(cause)


def _is_held(record: Record, axis: int) -> bool:
    label = record.label(_KEYS[axis])
    if label not in (*_YES, *_NO, "y", AXES[axis]):
        found = shorten(record.text(_KEYS[axis]))
        raise record.error(f"expected 1 or yes for held, and 0 or no for free, found '{found}'", _KEYS[axis])
    return label not in _NO


def _directions(record: Record) -> set[int]:
    """Letters such as "xy", a word such as "pinned", or a code with a place for each direction such as FFFRRR."""
    text = record.text("held").casefold()
    if text in ("", "0", *_NO):
        return set()
    if text in _EVERY_WAY:
        return {0, 1, 2}
    if re.fullmatch("[fr]{6}|[01]{6}|[01]{3}", text):
        return {axis for axis in range(3) if text[axis] in "f1"}
    if re.fullmatch(r"(?:[ut]?[xyz][\s,;+/&-]*)+", text):
        return {axis for axis, letter in enumerate(AXES) if letter in text}
    cause = f"'{shorten(record.text('held'))}' does not tell which directions are held; write them, as in y or xy"
    raise record.error(cause, "held")
