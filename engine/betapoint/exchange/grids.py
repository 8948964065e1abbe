"""The cells of a CSV file, or of each sheet of a workbook."""

import csv
import io
import re
import unicodedata
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from betapoint.model.errors import InputError, blaming
from betapoint.model.files import decode, read_bytes
from betapoint.model.numbers import number_in

Cell: TypeAlias = str | float  # "" is empty
TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
BOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
_DELIMITERS = (",", ";", "\t", "|")
_BOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_SAMPLE = 200  # lines that decide the delimiter
_MOST_CELLS = 20_000_000
_MOST_XML = 500_000_000
_UNSEEN = re.compile("[\ufeff\u200b\u200e\u200f\x01-\x08\x0e-\x1f\x7f]")
_VALUELESS = re.compile(rb'\bt="e"|(?:</(?:\w+:)?f>|<(?:\w+:)?f\b[^>]*/>)(?!\s*<(?:\w+:)?v>[^<])')


@dataclass(frozen=True)
class Grid:
    file: Path
    sheet: str  # empty for a text file
    rows: list[tuple[int, list[Cell]]]  # those that are not blank, each with its number
    delimiter: str = ""


def read_grids(path: Path, warn: Callable[[str], None]) -> list[Grid]:
    """By the file's content, since programs save text as .xls and workbooks as .csv."""
    with blaming(path):
        data = read_bytes(path)
        grids = list(_sheets(path, data, warn)) if data.startswith(_BOOK_MARKS) else [_text(path, data, warn)]
        if not any(grid.rows for grid in grids):
            raise InputError("", "is empty")
        return [grid for grid in grids if grid.rows]


def is_number(cell: Cell) -> bool:
    return (
        isinstance(cell, float)
        or (cell.isascii() and cell.isdigit() and len(cell) < 30)
        or any(number_in(cell, "", mark) is not None for mark in ".,")
    )


def text_of(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def letters(column: int) -> str:
    """A spreadsheet's name for it: 0 is A, and 26 is AA."""
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def _text(path: Path, data: bytes, warn: Callable[[str], None]) -> Grid:
    text, encoding = decode(data)
    if encoding.caveat:
        warn(f"{path.name} {encoding.caveat}.")
    lines = [f"{line}\n" for line in re.split("\r*\n|\r", _clean(text))]
    if stated := re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE):
        delimiter, lines[0] = stated[1], "\n"
    else:
        delimiter = _delimiter([line for line in lines if line.strip()][:_SAMPLE])
    return Grid(path, "", [row for row in _split(lines, delimiter) if any(row[1])], delimiter)


def _split(lines: list[str], delimiter: str) -> Iterator[tuple[int, list[Cell]]]:
    if delimiter == " ":  # columns that are lined up: with two blanks between them, if a heading has one within
        wide = all(re.search(r"\S  +\S", line) for line in lines if len(line.split()) > 2 and line.strip()[0].isdigit())
        spaced = wide and not any(re.search(r"\d [-+]?\d", line) for line in lines if line.strip()[:1].isdigit())
        lines = [re.sub(r"\s{2,}" if spaced else r"\s+", "\t", line.strip()) + "\n" for line in lines]
    reader, start = csv.reader(lines, delimiter=delimiter.replace(" ", "\t"), skipinitialspace=True), 1
    try:
        for cells in reader:
            if any(cell.count("\n") > 3 for cell in cells) or (reader.line_num == len(lines) > start):
                raise InputError(f"row {start}", 'a cell begins with a quotation mark (") that is not closed')
            yield start, [_unwrapped(cell.strip()) for cell in cells]
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"row {start}", f"is not a row of a table: {error}") from None


def _clean(text: str) -> str:
    return unicodedata.normalize("NFC", _UNSEEN.sub("", text))


def _unwrapped(text: str) -> str:
    """Spreadsheets keep a number as text by ="12" or '12."""
    if text[:1] in ("=", "'") and (match := re.fullmatch(r"""="([^"]*)"|'([^']*)'?""", text)):
        return (match[1] or match[2] or "").strip()
    return text


def _delimiter(lines: list[str]) -> str:
    """The one that leaves the most whole cells. A decimal comma loses, as its cells keep the true delimiter."""

    def merit(delimiter: str) -> int:
        rows = (
            next(csv.reader([line[:5000].strip("\n")], delimiter=delimiter, skipinitialspace=True)) for line in lines
        )
        cells = [cell.strip() for row in rows if len(row) > 1 for cell in row]
        return sum(3 if is_number(cell) else not any(it in cell for it in _DELIMITERS) for cell in cells if cell)

    best = max(_DELIMITERS, key=merit)
    return " " if merit(" ") > 2 * merit(best) else best


def _sheets(path: Path, data: bytes, warn: Callable[[str], None]) -> Iterator[Grid]:
    try:
        valueless = _valueless(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [
            (about, sheet.to_python(skip_empty_area=False), getattr(sheet, "merged_cell_ranges", None) or [])
            for about in book.sheets_metadata
            if about.typ == SheetTypeEnum.WorkSheet and (sheet := book.get_sheet_by_name(about.name)).height
        ]
    except InputError:
        raise
    except Exception as error:  # the libraries have many kinds, for the many ways in which a file is damaged
        raise InputError("", f"cannot be read as a workbook; it may be damaged or have a password ({error})") from None
    for about, values, merged in sheets:
        if about.visible != SheetVisibleEnum.Visible:
            warn(f"The sheet {about.name} of {path.name} is hidden; it is read like the others.")
        rows = {number: [_cell(value) for value in row] for number, row in enumerate(values)}
        for (top, column), (bottom, _) in merged:  # a name that spans several rows holds for each
            for row in range(top + 1, min(bottom + 1, len(values))):
                if column < len(rows[row]) and any(isinstance(cell, float) for cell in rows[row]):
                    rows[row][column] = rows[top][column]
        for row, column, text in valueless.get(about.name, ()):
            cells = rows.setdefault(row, [])
            cells += [""] * (column + 1 - len(cells))
            cells[column] = text
        filled = [(number + 1, cells) for number, cells in sorted(rows.items()) if any(it != "" for it in cells)]
        yield Grid(path, about.name, filled)


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return _unwrapped(_clean(str(value)).strip())


def _valueless(data: bytes) -> dict[str, list[tuple[int, int, str]]]:
    """By sheet, the errors and the formulas that were saved without a result. Read as empty, they would pass for 0."""
    if not data.startswith(b"PK"):
        return {}
    suspect = False
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > _MOST_XML:
            raise InputError("", "is too large a workbook; copy the tables into a new one")
        for xml in (archive.read(name) for name in archive.namelist() if re.search(r"worksheets/[^/]*\.xml$", name)):
            suspect |= bool(_VALUELESS.search(xml))
            places = re.findall(rb'\br="([A-Z]+)(\d+)"[^>]*(?<!/)>', xml)
            width = max((26 ** (len(column) - 1) * (column[0] - 64) for column, _ in places), default=0)
            if width * max((int(row) for _, row in places), default=0) > _MOST_CELLS:
                raise InputError(
                    "", "has a cell far from the others; delete it, or copy the tables into a new workbook"
                )
    if not suspect:
        return {}
    from openpyxl import load_workbook  # late: it is slow to load, and seldom needed

    formulas, values = (load_workbook(io.BytesIO(data), data_only=only) for only in (False, True))
    found: dict[str, list[tuple[int, int, str]]] = {}
    for sheet in formulas.worksheets:
        for cell in (cell for row in sheet.iter_rows() for cell in row if cell.data_type in ("f", "e")):
            result = values[sheet.title][cell.coordinate]
            if result.data_type == "e" or (result.value is None and result.data_type == "n"):
                found.setdefault(sheet.title, []).append(
                    (result.row - 1, result.column - 1, str(result.value or cell.value))
                )
    return found
