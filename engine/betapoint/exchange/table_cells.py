"""The rows of a table as values, in the project's units."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from betapoint.exchange.grids import Cell, is_number, letters, text_of
from betapoint.exchange.headings import column_name
from betapoint.exchange.imported import LARGEST, Found, some, tidy
from betapoint.exchange.table_finding import Table
from betapoint.exchange.units import FORCES, Unit, split_unit, unit_of
from betapoint.model.errors import InputError, listed, shorten
from betapoint.model.numbers import decimal_mark, number_in

Label: TypeAlias = int | str  # an id, or a name in lower case
_DIMENSIONS = {  # whether it has a force in it, and its power of length
    **dict.fromkeys(("x", "y", "z"), (False, 1)),
    **dict.fromkeys(("fx", "fy", "fz", "force"), (True, 0)),
    **dict.fromkeys(("inertia", "inertia_2"), (False, 4)),
    **{"area": (False, 2), "modulus": (True, -2), "density": (False, -3)},
}
_TWO_WAYS = re.compile(r"[-+−]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_REMARK = re.compile(r"#(?![0-9]|[A-Z/0]+[!?]$|N/A$)|//|%|(?i:(?:grand |sub)?totals?|sum|summe)\b")
_MARKS = {".": "point", ",": "comma"}
_NOTHING = ("", "-", "–", "—")


class Undecided(InputError):
    """Bad input that a choice of the user's settles: of a `table`'s kind, a `column`, or the `decimal` mark."""

    def __init__(self, table: Table, choice: str, error: InputError) -> None:
        super().__init__(error.entry, error.cause, error.file)
        self.table, self.choice = table, choice


class Reader:
    """Of one table, among the others of an import."""

    def __init__(self, table: Table, mark: str, units: tuple[str, str], found: Found) -> None:
        self.table, self.mark, self.found = table, mark, found
        self.columns = table.layout.columns
        self.factors = {key: self._factor(key, *units) for key in self.columns if key in _DIMENSIONS}

    def warn(self, text: str) -> None:
        self.found.warn(f"{self.table.name}: {text}")

    def records(self) -> list["Record"]:
        """Without remarks, totals, and rows that are empty in every column that is used."""
        records, remarks, headings = [], [], self.table.headings
        last = max((column for column, text in enumerate(headings) if text), default=len(headings))
        for number, cells in self.table.rows:
            filled = [cell for cell in cells if cell != ""]
            alone = len(filled) == 1 and not is_number(filled[0]) and not _is_cut_row(text_of(filled[0]))
            used = any(cells[column] not in _NOTHING for column in self.columns.values())
            if alone or not used or _REMARK.match(text_of(filled[0])):
                remarks.append(number)
                continue
            spilt = [it for it in range(last + 1, len(cells)) if cells[it] != "" and it not in self.columns.values()]
            if spilt and self.table.grid.delimiter == "," and is_number(cells[spilt[0]]):
                cause = "has more values than there are headings; if they have decimal commas, save with semicolons"
                raise self.table.error(cause, f"row {number}")
            records.append(Record(self, number, cells))
        if remarks:
            self.warn(f"rows that hold no {self.table.layout.kind} are left out: {some(remarks)}.")
        if unused := [it for it in self.table.columns if it not in self.columns.values()]:
            self.warn(f"columns that are left out: {listed([headings[it] or letters(it) for it in unused], 30)}.")
        return records

    def _factor(self, key: str, length: str, force: str) -> float:
        heading = self.table.headings[self.columns[key]]
        if (unit := _unit(self.table, key)) is None:
            if len(stated := split_unit(heading)[1]) > 1 or unit_of(stated):
                self.warn(
                    f"the unit of '{shorten(heading)}' is not known for {key}; its numbers are taken as they are."
                )
            return 1.0
        unstated = "coordinates" if unit.length and not length else "loads" if key == "modulus" and not force else ""
        if unstated:
            self.warn(f"'{heading}' is taken as it is, since the {unstated} state no unit; check that they agree.")
            return 1.0
        if key == "density" and force and not unit.is_consistent_mass(length, force):
            self.warn(f"'{heading}' serves for the mass; for frequencies, change it to {force}·s²/{length}⁴.")
        factor = unit.factor(length, "" if key == "density" else force)
        if factor != 1:
            target = {"modulus": f"{force}/{length}²", "density": f"{unit.mass or unit.force}/{length}³"}.get(key)
            target = target or (length + {1: "", 2: "²", 4: "⁴"}[unit.power] if unit.power else force)
            self.warn(f"'{heading}' is converted to {target}, by a factor of {factor:.6g}.")
        return factor


@dataclass(frozen=True)
class Record:
    reader: Reader
    number: int
    cells: list[Cell]

    def cell(self, key: str) -> Cell:
        cell = self.cells[self.reader.columns[key]] if key in self.reader.columns else ""
        return "" if cell in _NOTHING else cell

    def text(self, key: str) -> str:
        return " ".join(text_of(self.cell(key)).split())

    def error(self, cause: str, key: str = "") -> InputError:
        table, column = self.reader.table, self.reader.columns.get(key)
        place = "" if column is None else f", column {column_name(table.headings, column)}"
        return table.error(cause, f"row {self.number}{place}")

    def value(self, key: str) -> float | None:
        """None if the cell is empty."""
        if (cell := self.cell(key)) == "":
            return None
        if (value := self._read(key)) is None or not abs(value) < LARGEST:
            advice = "; open the workbook and save it, so that formulas have results" * text_of(cell).startswith("=")
            mark = f" with a decimal {_MARKS[self.reader.mark]}" if value is None and is_number(cell) else ""
            raise self.error(f"expected a number{mark}, found '{shorten(text_of(cell))}'{advice}", key)
        factor = self.reader.factors.get(key, 1.0)
        return value if factor == 1 else tidy(value * factor)

    def label(self, key: str) -> Label | None:
        if (text := self.text(key)).isascii() and text.isdigit() and len(text) < 16:
            return int(text)
        if text.startswith(("=", "#REF", "#N/A", "#NAME", "#VALUE", "#DIV")) and self.reader.table.grid.sheet:
            self.value(key)
        value = self._read(key) if text else None
        return int(value) if value is not None and value.is_integer() and 0 <= value < 1e15 else text.casefold() or None

    def _read(self, key: str) -> float | None:
        if isinstance(cell := self.cell(key), float):
            return cell
        if cell[-1].isalpha() or cell[-1] in "²³⁴":  # the heading's unit may be repeated in each cell
            stated = split_unit(self.reader.table.headings[self.reader.columns[key]])[1]
            cell = unicodedata.normalize("NFKC", cell).removesuffix(stated).strip() if unit_of(stated) else cell
        mark, delimiter = self.reader.mark, self.reader.table.grid.delimiter
        if two_ways := _TWO_WAYS.fullmatch(cell):
            usual = "," if delimiter == ";" else "."
            if not mark and two_ways[1] != usual:
                ways = f"{cell.replace(two_ways[1], '')} or {float(cell.replace(',', '.').replace('−', '-')):g}"
                raise Undecided(self.reader.table, "decimal", self.error(f"'{cell}' could be {ways}", key))
            if not mark and usual == ",":
                self.reader.warn("since semicolons part the cells, a comma is taken as the decimal mark.")
            elif mark and mark != two_ways[1]:
                self.reader.warn(f"with a decimal {_MARKS[mark]}, a {_MARKS[two_ways[1]]} is taken to group thousands.")
            mark = mark or usual
        return number_in(cell, "", mark)


def _is_cut_row(text: str) -> bool:
    """Whether it is numbers with another delimiter than the table's, and so no remark."""
    return all(map(is_number, filter(None, re.split(r"[,;|\s]+", text))))


def readers(tables: Sequence[Table], decimal: str, found: Found) -> list[Reader]:
    """`decimal` is the user's choice of mark. Without it a table's own numbers tell, or those of tables like it."""
    units = _base_units(tables)
    found.units = ", ".join(filter(None, reversed(units)))
    marks = [decimal or decimal_mark(_texts(it, it.layout.columns.values())) for it in tables]
    result = []
    for table, mark in zip(tables, marks, strict=True):
        if not mark and any(map(_TWO_WAYS.fullmatch, _texts(table, table.layout.columns.values()))):
            alike = (other for other in tables if other.grid.delimiter == table.grid.delimiter)
            mark = decimal_mark(text for other in alike for text in _texts(other, range(len(other.headings))))
        result.append(Reader(table, mark, units, found))
    return result


def _texts(table: Table, columns: Iterable[int]) -> Iterator[str]:
    cells = (cells[column] for column in columns for _, cells in table.rows)
    return (cell for cell in cells if isinstance(cell, str) and ("," in cell or "." in cell))


def _unit(table: Table, key: str) -> Unit | None:
    """That of a column, if it suits the quantity. A density may be a weight per volume, as 'lb/in3' reads."""
    unit, (force, power) = unit_of(split_unit(table.headings[table.layout.columns[key]])[1]), _DIMENSIONS[key]
    return unit if unit and unit.power == power and (key == "density" or bool(unit.force) == force) else None


def _base_units(tables: Sequence[Table]) -> tuple[str, str]:
    """The length of the coordinates, and the force of the loads or, with no loads, one that suits the modulus."""

    def first(*keys: str) -> Unit | None:
        units = (_unit(table, key) for key in keys for table in tables if key in table.layout.columns)
        return next(filter(None, units), None)

    loading = ("fx", "fy", "fz", "force")
    place, load, modulus = first("x", "y", "z"), first(*loading), first("modulus")
    length = place.length if place else ""
    if load:
        return length, load.force
    if modulus and not any(key in table.layout.columns for table in tables for key in loading):
        return length, next((force for force in FORCES if modulus.factor(length, force) == 1), modulus.force)
    return length, ""
