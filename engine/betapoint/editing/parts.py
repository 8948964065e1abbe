"""Which nodes and members the rows of a sheet are about."""

from collections.abc import Iterable, Iterator
from typing import Any

from betapoint.editing import naming, places
from betapoint.editing.cells import NAME
from betapoint.editing.sheet import Sheet
from betapoint.editing.writing import Address, Data

Parts = tuple[set[Any], set[Any]]  # ids of nodes, and of members

#: The nouns of the sheets whose rows are about parts.
LINKED = ("node", "member", "group", "support", "mass", "force", "limit state", "constraint")


def parts_of(sheet: Sheet, data: Data, rows: Iterable[Address]) -> Iterator[Parts]:
    grouped: dict[str, set[Any]] = {}
    for row in places.list_at(data, places.home_of(data, "member")) if sheet.named else ():
        grouped.setdefault(str(places.get(row, (3,))), set()).add(places.id_of(places.get(row, (0,))))
    for address in rows:
        record = sheet.record(data, address)
        if sheet.noun == "group":
            record = {"group": record[NAME]}
        elif sheet.noun in ("node", "member"):
            record = {sheet.noun: record.get("id")}
        found = {kind: {places.id_of(record[kind])} if kind in record else set() for kind in ("node", "member")}
        for formula in (it for key in ("g", "relation") if isinstance(it := record.get(key), str)):
            for kind, id, _ in naming.mentions(formula):
                found.get(kind, set()).add(id)
        yield found["node"], found["member"] | grouped.get(str(record.get("group")), set())
