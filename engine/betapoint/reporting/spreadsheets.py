"""Rows of cells as a workbook, as CSV and for the clipboard. A number keeps every digit, and text stays text."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from betapoint.reporting.text import legible

_FORMULA_SIGNS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")
# Where the list separator is a semicolon, a spreadsheet begins a cell after each, whatever the quotes say.
_AFTER_SEMICOLON = re.compile(r';(?=[ "]*[=+\-@])')
_LONGEST_NAME, _WIDEST_COLUMN, _MEASURED_ROWS = 31, 60, 200

Rows = Sequence[Sequence[object]]


@dataclass(frozen=True)
class Sheet:
    name: str
    rows: Rows  # the headings first
    note: str = ""


def plain(value: object) -> str | int | float | None:
    """What a spreadsheet can hold. It has no NaN and no infinity."""
    if value is None:
        return None
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        number = float(value) + 0.0
        return number if math.isfinite(number) else None if math.isnan(number) else "∞" if number > 0 else "−∞"
    return legible(str(value)) or None


def as_csv(rows: Iterable[Sequence[object]]) -> bytes:
    return _delimited(rows, ",").encode("utf-8-sig")  # the mark tells spreadsheets the encoding


def as_clipboard(rows: Iterable[Sequence[object]]) -> str:
    return _delimited(rows, "\t").replace("\r\n", "\n")


def stacked(sheets: Sequence[Sheet]) -> list[Sequence[object]]:
    """One below the other: its name and note, its headings, its rows, an empty line."""
    return [row for sheet in sheets for row in ([sheet.name, *filter(None, [sheet.note])], *sheet.rows, [])]


def _delimited(rows: Iterable[Sequence[object]], delimiter: str) -> str:
    def defused(value: object) -> object:
        if not isinstance(value, str):
            return value
        return _AFTER_SEMICOLON.sub(";'", f"'{value}" if value.lstrip().startswith(_FORMULA_SIGNS) else value)

    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([defused(plain(value)) for value in row] for row in rows)
    return text.getvalue()


def as_workbook(sheets: Sequence[Sheet]) -> bytes:
    """The headings are the first row of each sheet. A note stands to the right of them, clear of the table."""
    from openpyxl import Workbook  # late: the window should not wait for it
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book, taken = Workbook(write_only=True), {"history"}  # Excel keeps that name for itself
    book.properties.creator = "Betapoint"

    def cell(page: Any, value: str | int | float | None, font: Font | None = None) -> Any:
        if value is None:
            return None
        made = WriteOnlyCell(page, value if isinstance(value, str) else repr(value))  # openpyxl would keep 16 digits
        made.data_type = "s" if isinstance(value, str) else "n"
        if isinstance(value, str) and value.lstrip().startswith(_FORMULA_SIGNS):
            made.quotePrefix = True  # so that it stays text when it is edited, too
        if font:
            made.font = font
        return made

    for sheet in sheets:
        page = book.create_sheet(_sheet_name(sheet.name, taken))
        headings, *rows = [[plain(value) for value in row] for row in sheet.rows] or [[]]
        for column in range(len(headings)):
            filled = (row[column] for row in (headings, *rows[:_MEASURED_ROWS]) if column < len(row))
            width = max(len(value) if isinstance(value, str) else 11 for value in filled)
            page.column_dimensions[get_column_letter(column + 1)].width = min(width + 3, _WIDEST_COLUMN)
        page.freeze_panes = "A2"
        note = [None, cell(page, plain(sheet.note), Font(italic=True))] if sheet.note else []
        page.append([cell(page, value, Font(bold=True)) for value in headings] + note)
        for row in rows:
            page.append([cell(page, value) for value in row])
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def _sheet_name(wanted: str, taken: set[str]) -> str:
    """One that Excel accepts, and that no earlier sheet has in any letter case."""
    stem = " ".join(re.sub(r"[\\/?*:\[\]']", " ", legible(wanted)).split()) or "Table"
    name, count = stem[:_LONGEST_NAME], 1
    while name.casefold() in taken:
        count += 1
        name = f"{stem[: _LONGEST_NAME - len(str(count)) - 1]} {count}"
    taken.add(name.casefold())
    return name
