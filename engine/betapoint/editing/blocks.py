"""Many cells at once: pasting from a spreadsheet, and filling down."""

import csv
import io
import re
from collections.abc import Sequence
from itertools import dropwhile

from betapoint.editing.cells import Kind
from betapoint.editing.sheet import Sheet
from betapoint.editing.writing import Data
from betapoint.model.errors import InputError
from betapoint.model.numbers import decimal_mark, number_in

Place = tuple[int, int]  # row and column

_UNIT = re.compile(r"\s*[(\[].*")
_GUARD = re.compile(r"(^|;)'(?=[ \"]*[=+\-@])")  # the apostrophe that keeps a spreadsheet from running a cell


def pasted(sheet: Sheet, data: Data, text: str, selection: Sequence[Place]) -> Data:
    """From the first selected cell on; one value goes into all of them. Our own headings place the columns."""
    top, left = min(selection)
    block = _block(text, from_id=sheet.fields[left].kind == Kind.ID)
    if sheet.single:  # it is shown on its side
        block = [[cell for row in block for cell in row]]
    if not any(map(_has_text, block)):
        raise InputError("the clipboard", "holds nothing to paste")
    width = max(column for row in block for column, cell in enumerate(row, 1) if cell.strip())
    if len(block) == width == 1:
        return sheet.edited(data, dict.fromkeys(selection, block[0][0]))
    columns = list(range(left, left + width))
    titles = {
        name.casefold(): column
        for column, field in enumerate(sheet.fields)
        for name in (field.key, field.title)
        if name
    }
    first, *rest = dropwhile(lambda row: not _has_text(row), block)
    headed = [titles.get(_UNIT.sub("", cell).strip().casefold(), -1) for cell in first[:width]]
    if rest and -1 not in headed and len(set(headed)) == width > 1:
        columns, block = headed, rest
    elif rest and _is_heading(sheet, first, left):
        block = rest
    if 0 in columns:  # rows that say what they are of need no gaps to keep their places
        block = [row for row in block if width == 1 or _has_text(row)]
    if max(columns) >= len(sheet.fields):
        room = ", ".join(field.title for field in sheet.fields[left:])
        raise InputError("the clipboard", f"has {width} columns, and from here on there are only: {room}")
    cells = {
        (top + row, column): cell
        for row, it in enumerate(block)
        for column, cell in zip(columns, it if _has_text(it) else [""] * width, strict=False)
    }
    numeric = {place: cell for place, cell in cells.items() if sheet.fields[place[1]].kind == Kind.QUANTITY}
    if not (decimal := decimal_mark(numeric.values())):
        for (row, column), cell in numeric.items():
            number_in(cell, f"row {row + 1}, {sheet.fields[column].title}")  # one message serves for the whole block
    return sheet.edited(data, cells, decimal)


def _block(text: str, *, from_id: bool) -> list[list[str]]:
    """Spreadsheets part cells by tabs. A comma or a space may belong to a formula, but not to an id."""
    if from_id and "\t" not in text and ";" not in text:
        lines = [line.strip().rstrip(",") for line in text.splitlines() if line.strip()]
        spaced = any(re.search(r"[^,\s]\s+[^,\s]", line) for line in lines)
        parted = [re.split(r"\s+" if spaced else r"\s*,\s*", line) for line in lines]
        if len(set(map(len, parted))) == 1 and len(parted[0]) > 2:
            return parted
    delimiter = ";" if "\t" not in text and (from_id or "\n" in text.strip()) and ";" in text else "\t"
    try:
        rows = list(csv.reader(io.StringIO(text.replace("\0", ""), newline=""), delimiter=delimiter))
    except csv.Error as error:
        raise InputError("the clipboard", f"holds no table: {error}") from None
    filled = [number for number, row in enumerate(rows) if _has_text(row)]
    return [[_GUARD.sub(r"\1", cell) for cell in row] or [""] for row in rows[: filled[-1] + 1]] if filled else []


def _has_text(row: Sequence[str]) -> bool:
    return any(cell.strip() for cell in row)


def _is_heading(sheet: Sheet, row: Sequence[str], left: int) -> bool:
    """Words where ids belong."""
    ids = [cell for field, cell in zip(sheet.fields[left:], row, strict=False) if field.kind == Kind.ID]
    return any(ids) and all(cell.strip()[:1].isalpha() for cell in ids)


def filled(sheet: Sheet, data: Data, selection: Sequence[Place]) -> Data:
    """Each column's top cell goes into those below it; a lone cell takes that above. Names and ids count on."""
    rows, cells = sheet.rows(data), dict[Place, str]()
    by_column: dict[int, list[int]] = {}
    for row, column in sorted(selection):
        by_column.setdefault(column, []).append(row)
    for column, chosen in by_column.items():
        source, *below = chosen if len(chosen) > 1 else (chosen[0] - 1, *chosen)
        if 0 <= source < len(rows):
            text, counting = sheet.text(data, rows[source], column), sheet.keyed and column == 0
            cells |= {(row, column): _following(text, n) if counting else text for n, row in enumerate(below, 1)}
    return sheet.edited(data, cells) if cells else data


def _following(text: str, steps: int) -> str:
    """In a series: a3 comes two steps after a1."""
    stem = text.rstrip("0123456789")
    return f"{stem}{int(text[len(stem) :][:18] or 1) + steps}"
