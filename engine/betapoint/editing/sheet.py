"""A part of the project as a table of text cells, which can be read and changed many at a time."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from betapoint.editing import naming, places
from betapoint.editing.cells import NAME, Field, Kind
from betapoint.editing.writing import Address, Data
from betapoint.model.errors import InputError, shorten

Record = dict[str, Any]  # a row, by its fields' keys
Cells = Mapping[tuple[int, int], str]  # by row and column


@dataclass(frozen=True)
class Sheet:
    """Rows are the entries of a table, by name; or the items of a list; or, if it is `single`, a table itself."""

    title: str
    home: Address
    fields: tuple[Field, ...]
    noun: str = ""  # what a row is; among `places.KINDS`, or a "variable", if others can refer to it
    blank: Callable[[Data], Record] = lambda _: {}
    bare: str | None = None  # the key of a row that is written as one value, and not in braces
    single: bool = False

    @property
    def named(self) -> bool:
        return self.fields[0].key == NAME

    @property
    def keyed(self) -> bool:
        """Whether the first column tells the rows apart."""
        return self.fields[0].key in (NAME, "id")

    @property
    def _braced(self) -> bool:
        """Whether a row with a bare value could be a table instead, as a constraint can."""
        return self.bare == "relation"

    def rows(self, data: Data) -> list[Address]:
        if self.single:
            return [self.home]
        steps = places.table_at(data, self.home) if self.named else range(len(places.list_at(data, self.home)))
        return [(*self.home, step) for step in steps]

    def row_of(self, data: Data, address: Address) -> int | None:
        step = address[len(self.home)] if len(address) > len(self.home) else None
        if self.single:
            return 0
        if self.named:
            return (
                list(names).index(step)
                if isinstance(step, str) and step in (names := places.table_at(data, self.home))
                else None
            )
        return step if isinstance(step, int) and step < len(places.list_at(data, self.home)) else None

    def record(self, data: Data, row: Address) -> Record:
        value = places.get(data, row)
        if not (self.named or self.single):
            return dict(zip((field.key for field in self.fields), places.list_at(data, row), strict=False))
        record: Record = {NAME: row[-1]} if self.named else {}
        if self.bare and not (isinstance(value, dict) and self._braced):
            return record | {self.bare: value}
        for key, child in places.table_at(data, row).items():
            paired = key == "bounds" and isinstance(child, list)
            record |= dict(zip(("bounds 0", "bounds 1"), child, strict=False)) if paired else {key: child}
        return record

    def text(self, data: Data, row: Address, column: int) -> str:
        return self.fields[column].text(self.record(data, row).get(self.fields[column].key))

    def address(self, row: Address, column: int) -> Address:
        """Of a cell's value in the data."""
        key = self.fields[column].key
        if not (self.named or self.single):
            return (*row, column)
        return row if key in (NAME, self.bare) else (*row, *(int(it) if it.isdigit() else it for it in key.split()))

    def column_of(self, row: Address, address: Address) -> int:
        """The column that an address within the row lies in, or is nearest to."""
        cells = [self.address(row, column) for column in range(len(self.fields))]
        holding = [column for column, cell in enumerate(cells) if address[: len(cell)] == cell]
        within = [column for column, cell in enumerate(cells) if cell[: len(address)] == address]
        return holding[-1] if holding else within[0] if within else 0

    def edited(self, data: Data, cells: Cells, decimal: str = "") -> Data:
        """Rows beyond the last are added. Where only names or ids are changed, all that refers to them follows."""
        rows, changes = self.rows(data), dict[int, Record]()
        for (row, column), text in cells.items():
            try:
                changes.setdefault(row, {})[self.fields[column].key] = self.fields[column].value(text, decimal)
            except InputError as error:
                place = "" if len(cells) == 1 else f"row {row + 1}, "
                raise InputError(f"{place}{self.fields[column].title}", error.cause) from None
        old = {row: self.record(data, rows[row]) for row in changes if row < len(rows)}
        blank = self.blank(data) if len(old) < len(changes) else {}
        records = {row: self._changed(old.get(row, blank), changes[row], row in old) for row in sorted(changes)}
        if self.single:
            return places.put(data, {(*self.home, key): records[0].get(key) for key in {**old[0], **records[0]}})
        keys = self._keys(data, rows, records)
        stored = dict(
            enumerate(places.table_at(data, self.home).values() if self.named else places.list_at(data, self.home))
        )
        stored |= {row: self._stored(record) for row, record in records.items()}
        whole = dict(zip(keys, stored.values(), strict=True)) if self.named else list(stored.values())
        data, first = places.put(data, {self.home: whole}), self.fields[0].key
        if self.keyed and all(column == 0 for _, column in cells):
            was = {row: it.get(first) if self.named else places.id_of(it.get(first)) for row, it in old.items()}
            data = naming.referring_to(data, self.noun, {it: keys[row] for row, it in was.items() if it != keys[row]})
        return _with_groups(data, records.values()) if self.home == places.home_of(data, "member") else data

    def _changed(self, record: Record, changes: Record, exists: bool) -> Record:
        given = [field for field in self.fields if changes.get(field.key) is not None]
        gone = {key for field in given for key in field.excludes}
        if not exists:
            changes = {field.key: changes[field.key] for field in given}
        merged = {**{key: value for key, value in record.items() if key not in gone or key in changes}, **changes}
        order = [field.key for field in self.fields]  # new keys take their usual places, unless the user has others
        if not exists or [key for key in record if key in order] == [key for key in order if key in record]:
            merged = {key: merged[key] for key in (*order, *merged) if key in merged}
        return {key: value for key, value in merged.items() if value is not None}

    def _keys(self, data: Data, rows: Sequence[Address], records: Mapping[int, Record]) -> list[Any]:
        """Every row's name or id. A row that has been given none gets one."""
        if not self.keyed:
            return []
        field = self.fields[0]
        before = [row[-1] for row in rows] if self.named else places.names(data, self.noun)
        given = {row: record.get(field.key) for row, record in records.items()}
        keys = dict(enumerate(before)) | {
            row: key if self.named or key is None else places.id_of(key) for row, key in given.items()
        }
        taken = {*keys.values(), *(places.variables(data) if self.noun.endswith("variable") else ())}
        stem, number = self.noun.split()[0][: 1 if self.noun.endswith("variable") else None], 1
        number = number if self.named else places.next_id(taken)
        for row in (row for row, key in keys.items() if key is None):
            if row < len(rows):
                raise InputError(field.title, "cannot be empty; to remove the row, delete it")
            while (key := f"{stem}{number}" if self.named else number) in taken:
                number += 1
            taken.add(key)
            keys[row] = records[row][field.key] = key
        counts, known = Counter(keys.values()), set(before)
        for row in (row for row in records if keys[row] not in before[row : row + 1]):
            if counts[keys[row]] > 1:
                raise InputError(field.title, f"'{shorten(str(keys[row]))}' is already taken")
            if self.noun.endswith("variable") and keys[row] not in known:
                naming.check_name(data, str(keys[row]))
        return list(keys.values())

    def _stored(self, record: Record) -> Any:
        """As the file has it. TOML has no empty value, so a cell that must be there holds an empty formula."""
        if not self.named:
            return [record.get(field.key, "") for field in self.fields]
        if self.bare and (self.bare in record or not (self._braced and len(record) > 1)):
            return record.get(self.bare, [] if self.fields[1].kind in (Kind.NAMES, Kind.SIZES) else "")
        bounds = [record.get("bounds 0", ""), record.get("bounds 1", "")]
        return dict(("bounds", bounds) if key.startswith("bounds ") else (key, it) for key, it in record.items() if key)

    def without(self, data: Data, rows: Collection[int]) -> Data:
        addresses = self.rows(data)
        return places.put(data, {addresses[row]: None for row in rows if row < len(addresses)})


def _with_groups(data: Data, members: Collection[Record]) -> Data:
    """A group that members are put into is made, empty, so that the list of problems asks for its area."""
    groups = places.table_at(data, places.home_of(data, "group"))
    wanted = [name for member in members if isinstance(name := member.get("group"), str) and name]
    return places.put(data, {(*places.home_of(data, "group"), name): {} for name in wanted if name not in groups})
