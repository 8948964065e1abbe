"""A report as pages have it: numbered, with long tables cut short in the text and given whole in an appendix."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from betapoint.reporting.content import Alarm, Block, Paragraph, Reading, Report, Section, Table, words
from betapoint.reporting.text import legible

_LONG, _EXCERPT, _LONGEST = 40, 25, 2500  # rows


@dataclass(frozen=True)
class Grid:
    """A table in words."""

    headings: list[str]
    rows: list[list[str]]
    right: list[bool]  # for each column, whether it is of numbers
    alarms: frozenset[tuple[int, int]]  # row and column


def grid(table: Table) -> Grid:
    columns = list(zip(*table.rows, strict=True))
    right = [table.headed and all(isinstance(it, int | float | Reading | None) for it in each) for each in columns]
    alarms = ((i, j) for i, row in enumerate(table.rows) for j, cell in enumerate(row) if isinstance(cell, Alarm))
    rows = [[legible(words(cell)) for cell in row] for row in table.rows]
    return Grid([legible(it) for it in table.headings], rows, right, frozenset(alarms))


def paged(report: Report) -> list[Section]:
    appendix: list[Table] = []
    counts = {"Table": 0, "Figure": 0}

    def numbered(block: Block) -> Block:
        if isinstance(block, Paragraph) or (isinstance(block, Table) and not block.headed):
            return block
        kind = "Table" if isinstance(block, Table) else "Figure"
        counts[kind] += 1
        if isinstance(block, Table):
            return replace(block, name=f"{kind} {counts[kind]}. {block.name}")
        return replace(block, caption=f"{kind} {counts[kind]}. {block.caption}")

    def in_text(block: Block) -> Iterator[Block]:
        if not isinstance(block, Table) or (block.place == "text" and len(block.rows) <= _LONG):
            yield block
        elif block.place != "sheet":
            appendix.append(replace(_cut(block, _LONGEST, "the workbook has all"), place="appendix"))
            if block.place == "text":
                yield _cut(block, _EXCERPT, "the appendix goes on")

    parts = [(part.title, [it for block in part.blocks for it in in_text(block)]) for part in report.sections]
    parts.append(("Appendix", list(appendix)))
    filled = ((title, blocks) for title, blocks in parts if blocks)
    return [Section(f"{count}. {title}", [*map(numbered, blocks)]) for count, (title, blocks) in enumerate(filled, 1)]


def _cut(table: Table, most: int, where: str) -> Table:
    if len(table.rows) <= most:
        return table
    alarms = sum(any(isinstance(cell, Alarm) for cell in row) for row in table.rows[most:])
    more = f"These are the first {most:,} of {len(table.rows):,} rows; {where}."
    more += f" Of the others, {alarms:,} carry a warning." * bool(alarms)
    return replace(table, rows=table.rows[:most], note=f"{table.note} {more}".strip()).pruned()
