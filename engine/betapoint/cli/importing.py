"""The `import` command."""

import sys
from argparse import Namespace
from dataclasses import replace
from pathlib import Path

from betapoint.cli import json_output
from betapoint.editing.writing import project_text
from betapoint.exchange.grids import letters
from betapoint.exchange.headings import KINDS, SKIP
from betapoint.exchange.sources import SUFFIXES, Sources, open_sources
from betapoint.exchange.table_cells import Undecided
from betapoint.exchange.table_finding import Table
from betapoint.exchange.units import split_unit
from betapoint.model.errors import InputError, shorten, unknown
from betapoint.model.files import write_atomically
from betapoint.wording import counted

_ADVICE = {
    "table": "say what it holds with --table TABLE=KIND",
    "column": "choose with --column TABLE:FIELD=COLUMN, or leave it out with --table TABLE=skip",
    "decimal": "choose with --decimal point or --decimal comma",
}


def import_sources(options: Namespace) -> int:
    """Without --out the project is printed, and all else goes to standard error."""
    if options.out and options.out.suffix.lower() in (*SUFFIXES, ".bprun"):
        raise InputError("--out", f"a project is written as NAME.toml, not as {options.out.name}")
    sources = _corrected(open_sources([Path(name) for name in options.sources]), options)
    try:
        imported = sources.imported()
    except Undecided as error:
        raise InputError(error.entry, f"{error.cause}; {_ADVICE[error.choice]}", error.file) from None
    text = project_text(imported.data)
    if options.out:
        write_atomically(options.out, text.encode(errors="replace"))
    if options.json:
        counts = {"nodes": imported.nodes, "members": imported.members, "warnings": imported.warnings}
        tables = [{"name": it.name, "kind": it.layout.kind or SKIP, "columns": _columns(it)} for it in sources.tables]
        result = {"out": str(options.out)} if options.out else {"out": None, "text": text}
        json_output.show({**counts, "tables": tables, **result})
        return 0
    size = f"{counted(imported.nodes, 'node')} and {counted(imported.members, 'member')}"
    lines = [
        f"{table.name}: {table.layout.kind}, with " + ", ".join(f"{key} = {it}" for key, it in _columns(table).items())
        for table in sources.tables
        if table.layout.columns and table.rows
    ]
    lines += [f"Warning: {warning}" for warning in imported.warnings]
    lines.append(f"Wrote {options.out}: {size}" if options.out else f"Read {size}; --out FILE writes the project")
    print(*lines, sep="\n", file=sys.stdout if options.out else sys.stderr)
    if not options.out:
        print(text, end="")
    return 0


def _columns(table: Table) -> dict[str, str]:
    return {
        key: table.headings[it] or letters(it) for key, it in sorted(table.layout.columns.items(), key=lambda it: it[1])
    }


def _corrected(sources: Sources, options: Namespace) -> Sources:
    if not sources.tables and (options.table or options.column or options.decimal):
        raise InputError("", "--table, --column and --decimal are for tables, and this is a deck")
    for choice in options.table:
        name, equals, kind = choice.rpartition("=")
        if not equals:
            raise InputError("--table", f"expected TABLE=KIND, found '{shorten(choice)}'")
        if (kind := kind.strip().lower()) not in (*KINDS, SKIP):
            raise unknown("--table", "kind", kind, (*KINDS, SKIP))
        sources = sources.with_kind(_table(sources, name, "--table"), kind)
    for choice in options.column:
        place, equals, heading = choice.partition("=")
        name, colon, key = place.rpartition(":")
        if not (equals and colon):
            raise InputError("--column", f"expected TABLE:FIELD=COLUMN, found '{shorten(choice)}'")
        table = sources.tables[index := _table(sources, name, "--column")]
        if table.layout.kind not in KINDS:
            raise InputError("--column", f"it is not known what {table.name} holds; {_ADVICE['table']}")
        if (key := key.strip().lower()) not in KINDS[table.layout.kind].fields:
            raise unknown("--column", f"field of {table.layout.kind}", key, KINDS[table.layout.kind].fields)
        sources = sources.with_column(index, key, _column(table, heading.strip()))
    return replace(sources, decimal={"point": ".", "comma": ","}.get(options.decimal, ""))


def _table(sources: Sources, name: str, flag: str) -> int:
    """By its name, by its file, or by what it holds."""
    aliases = [
        (it.name, f"{it.file.name}/{it.name}", str(it.file), it.file.name, it.file.stem, it.layout.kind)
        for it in sources.tables
    ]
    for alike in zip(*aliases, strict=True):
        fits = [index for index, alias in enumerate(alike) if alias and alias.casefold() == name.strip().casefold()]
        if len(fits) == 1:
            return fits[0]
    names = [table.name for table in sources.tables]
    raise unknown(flag, "table", name, [it[1] if names.count(it[0]) > 1 else it[0] for it in aliases])


def _column(table: Table, name: str) -> int | None:
    """By its heading, its letter or its number. No name means no column."""
    if not name:
        return None
    aliases = [(it, split_unit(it)[0].strip(), letters(at), str(at + 1)) for at, it in enumerate(table.headings)]
    for alike in zip(*aliases, strict=True):
        fits = [column for column, alias in enumerate(alike) if alias.casefold() == name.casefold()]
        if len(fits) > 1:
            raise InputError("--column", f"{table.name} has several columns '{name}'; give its letter or its number")
        if fits:
            return fits[0]
    raise unknown(
        "--column", f"column of {table.name}", name, (table.headings[it] or letters(it) for it in table.columns)
    )
