"""The tables in a grid: below titles, one under another, or side by side."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from pathlib import Path
from typing import TypeAlias

from betapoint.exchange.grids import Cell, Grid, is_number, letters, text_of
from betapoint.exchange.headings import Layout, are_headings, guess
from betapoint.exchange.units import unit_of
from betapoint.model.errors import InputError

Row: TypeAlias = tuple[int, list[Cell]]  # with its number in the file


@dataclass(frozen=True)
class Table:
    grid: Grid
    headings: list[str]  # by column of the grid; empty where there is none
    rows: list[Row]  # each as wide as the headings
    layout: Layout
    corner: str = ""  # its first cell, if the grid has several tables
    headed: bool = True

    @property
    def file(self) -> Path:
        return self.grid.file

    @property
    def name(self) -> str:
        return (self.grid.sheet or self.file.name) + (f"@{self.corner}" if self.corner else "")

    @property
    def columns(self) -> list[int]:
        """Those that have a heading or a value."""
        return [it for it, text in enumerate(self.headings) if text or any(cells[it] != "" for _, cells in self.rows)]

    def error(self, cause: str, place: str = "") -> InputError:
        table = f"sheet {self.name}" if self.grid.sheet else f"table at {self.corner}" if self.corner else ""
        return InputError(", ".join(filter(None, (table, place))), cause, self.file)


def tables_in(grid: Grid, warn: Callable[[str], None]) -> list[Table]:
    rows = grid.rows
    tops = _heading_rows(rows)
    if not tops:
        return [replace(_table(grid, [], rows, ""), headed=False)]
    if skipped := [number for number, cells in rows[: tops[0]] if _numbers(cells) > 1]:
        span = f"rows {skipped[0]} to {skipped[-1]}"
        warn(f"{grid.sheet or grid.file.name}: {span} stand above the headings, and are left out.")
    tables = []
    for top, following in pairwise([*tops, len(rows)]):
        body = rows[top + 1 : following]
        while following < len(rows) and body and _filled(body[-1][1]) == 1 and not _numbers(body[-1][1]):
            body.pop()  # the next table's caption
        above = rows[top - 1][1] if top and not _numbers(rows[top - 1][1]) else []
        headings = _headings(above, rows[top][1])
        if body and _are_units(body[0][1]):
            units = [text_of(cell).strip("()[]- ") for cell in _padded(body.pop(0)[1], len(headings))]
            headings = [f"{text} ({unit})" if unit else text for text, unit in zip(headings, units, strict=False)]
        for start, stop in _blocks(headings):
            own = [(number, [""] * start + cells[start:stop]) for number, cells in body]
            caption = next((text_of(cell) for cell in above[start:stop] if cell), "")
            table = _table(grid, [""] * start + headings[start:stop], [it for it in own if _filled(it[1])], caption)
            tables.append(replace(table, corner=f"{letters(start)}{rows[top][0]}"))
    if len(tables) > 1:
        return tables
    lone = replace(tables[0], corner="")  # its name says more than a title above it
    layouts = [guess(lone.headings, grid.sheet or grid.file.stem), lone.layout]
    if layouts[0].kinds:
        layouts.append(guess(lone.headings, grid.file.stem))
    return [replace(lone, layout=next((it for it in layouts if it.kind), layouts[0]))]


def _table(grid: Grid, headings: list[str], rows: list[Row], caption: str) -> Table:
    width = max([len(headings), *(len(cells) for _, cells in rows)])
    headings = headings + [""] * (width - len(headings))
    own = [text.casefold() for text in headings]
    padded = ((number, _padded(cells, width)) for number, cells in rows)
    body = [row for row in padded if [text_of(cell).casefold() for cell in row[1]] != own]  # repeated on each page
    return Table(grid, headings, body, guess(headings, caption or grid.sheet or grid.file.stem))


def _heading_rows(rows: list[Row]) -> list[int]:
    wordy = [index for index, (_, cells) in enumerate(rows) if _filled(cells) > 1 and not _numbers(cells)]
    tops: list[int] = []
    for index in wordy:
        texts = [text_of(cell) for cell in rows[index][1]]
        apart = not tops or rows[index - 1][0] < rows[index][0] - 1 or _filled(rows[index - 1][1]) == 1
        if tops and (rows[index][1] == rows[tops[-1]][1] and _filled(rows[index - 1][1]) > 1):
            continue
        brief = max(map(len, texts)) < 4 and not any(_numbers(cells) for _, cells in rows[index + 1 : index + 3])
        if (apart or _numbers(rows[index - 1][1])) and not (tops and brief) and are_headings(texts):  # not "A, x, y"
            tops.append(index)
    if tops:
        return tops
    width = Counter(_filled(cells) for _, cells in rows).most_common(1)[0][0]
    first = next((index for index, (_, cells) in enumerate(rows) if _numbers(cells) and _filled(cells) >= width), None)
    before = [it for it in wordy if (first is None or it < first) and not _are_units(rows[it][1])]
    while (
        before[-2:-1] and before[-2] == before[-1] - 1 and _filled(rows[before[-2]][1]) == _filled(rows[before[-1]][1])
    ):
        before.pop()  # a row of data that has only words
    return before[:1] if first is None else before[-1:]


def _headings(above: list[Cell], cells: list[Cell]) -> list[str]:
    """Of two rows of headings, the upper one fills the gaps in the lower."""
    upper = _padded(above if _filled(above) > 1 else [], len(cells))
    own = [" ".join(text_of(cell).split()) for cell in cells]
    return own if len(_blocks(own)) > 1 else [text or text_of(over) for text, over in zip(own, upper, strict=False)]


def _blocks(headings: list[str]) -> list[tuple[int, int | None]]:
    """The spans of columns that are tables by themselves, with empty columns between them."""
    runs = [list(run) for filled, run in groupby(range(len(headings)), lambda it: bool(headings[it])) if filled]
    starts = [run[0] for run in runs if are_headings(headings[run[0] : run[-1] + 1])]
    return list(zip([0, *starts[1:]], [*starts[1:], None], strict=True))


def _are_units(cells: list[Cell]) -> bool:
    texts = [text_of(cell) for cell in cells if cell not in ("", "-", "[-]", "(-)")]
    known = [unit_of(text.strip("()[] ")) is not None for text in texts]
    return not _numbers(cells) and (all(text[0] in "([" for text in texts) or sum(known) >= max(1, len(texts) - 1))


def _padded(cells: list[Cell], width: int) -> list[Cell]:
    return cells + [""] * (width - len(cells))


def _filled(cells: list[Cell]) -> int:
    return len(cells) - cells.count("")


def _numbers(cells: list[Cell]) -> int:
    """How many, up to two."""
    numbers = filter(is_number, cells)
    return sum(next(numbers, None) is not None for _ in range(2))
