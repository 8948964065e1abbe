"""The files of one import: a deck, or tables whose columns the user may correct."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import Path

from betapoint.exchange.grids import BOOK_SUFFIXES, TEXT_SUFFIXES, read_grids
from betapoint.exchange.headings import KINDS, Layout, layout_as
from betapoint.exchange.imported import Imported
from betapoint.exchange.inp_reading import read_deck
from betapoint.exchange.table_finding import Table, tables_in
from betapoint.exchange.table_reading import read_tables
from betapoint.model.errors import InputError

_DECK = ".inp"
SUFFIXES = (_DECK, *TEXT_SUFFIXES, *BOOK_SUFFIXES)


@dataclass(frozen=True)
class Sources:
    paths: tuple[Path, ...]
    tables: tuple[Table, ...] = ()  # none for a deck
    warnings: tuple[str, ...] = ()
    decimal: str = ""  # the user's choice of mark

    @property
    def stem(self) -> str:
        """A name for the project. That of several files is what their names share, such as "roof" of roof-nodes.csv."""
        words = (re.findall(r"[^\W_]+|[\W_]", path.stem) for path in self.paths)
        shared = takewhile(lambda alike: len(set(alike)) == 1, zip(*words, strict=False))
        return "".join(alike[0] for alike in shared).strip(" _-.") or "truss"

    def imported(self) -> Imported:
        if not self.tables:
            return read_deck(self.paths[0])
        return read_tables(self.tables, self.stem, self.decimal, self.warnings)

    def with_kind(self, table: int, kind: str) -> "Sources":
        return self._with(table, layout_as(self.tables[table].headings, kind))

    def with_column(self, table: int, key: str, column: int | None) -> "Sources":
        """A column serves one field, so it is taken from any other."""
        layout = self.tables[table].layout
        chosen = {**{it: own for it, own in layout.columns.items() if own != column}, key: column}
        columns = {it: own for it in KINDS[layout.kind].fields if (own := chosen.get(it)) is not None}
        rivals = {it: own for it, own in layout.rivals.items() if it != key}
        return self._with(table, Layout(layout.kind, columns, rivals))

    def _with(self, table: int, layout: Layout) -> "Sources":
        changed = replace(self.tables[table], layout=layout)
        return replace(self, tables=(*self.tables[:table], changed, *self.tables[table + 1 :]))


def open_sources(paths: Sequence[Path]) -> Sources:
    paths = tuple({path.absolute(): path for path in paths}.values())
    for path in paths:
        if path.suffix.lower() not in SUFFIXES:
            raise InputError("", f"cannot be imported: its name must end in one of {', '.join(SUFFIXES)}", path)
        if path.suffix.lower() == _DECK and len(paths) > 1:
            raise InputError("", "a deck is imported by itself; it reads further files through *INCLUDE", path)
    if paths[0].suffix.lower() == _DECK:
        return Sources(paths)
    warnings: list[str] = []
    grids = [grid for path in paths for grid in read_grids(path, warnings.append)]
    tables = tuple(table for grid in grids for table in tables_in(grid, warnings.append))
    return Sources(paths, tables, tuple(warnings))
