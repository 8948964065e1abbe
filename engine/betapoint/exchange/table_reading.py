"""Tables of nodes, members, supports, loads, sections and materials as a project."""

import re
from collections.abc import Iterable, Sequence

from betapoint.exchange.headings import KINDS, SKIP, doubt
from betapoint.exchange.imported import Found, Imported, Properties, add_load, finished, fresh, some
from betapoint.exchange.table_cells import Label, Record, Undecided, readers
from betapoint.exchange.table_finding import Table
from betapoint.exchange.table_supports import held_axes
from betapoint.model.errors import InputError, blaming, shorten
from betapoint.model.project import AXES


def read_tables(tables: Sequence[Table], title: str, decimal: str = "", warnings: Iterable[str] = ()) -> Imported:
    found = Found(title=title, warnings=list(warnings))
    known = {table.layout.kind for table in tables if not table.layout.lacking}
    used = [table for table in tables if _is_used(table, known, found)]
    records: dict[str, list[Record]] = {kind: [] for kind in KINDS}
    for reader in readers(used, decimal, found):
        records[reader.table.layout.kind] += reader.records()
    if not records["nodes"] and (empty := next((it for it in tables if it.layout.kind == "nodes"), None)):
        raise empty.error("there are no nodes below its headings")
    unknown = next((table for table in tables if table.rows and not table.layout.kind), None)
    if unknown and (lacking := [kind for kind in ("nodes", "members") if not records[kind]]):
        raise Undecided(unknown, "table", unknown.error(f"no table of {lacking[0]} is known; {_puzzle(unknown)}"))
    if not records["nodes"]:
        raise InputError("", "there is no table of nodes; import the nodes and the members together", tables[0].file)
    _Truss(found, records)
    with blaming(records["nodes"][0].reader.table.file):
        return finished(found)


def _is_used(table: Table, known: set[str], found: Found) -> bool:
    """`known` are the kinds that some table has all the columns for."""
    layout = table.layout
    if not table.rows:
        found.warn(f"{table.name} is left out: it has no rows below its headings.")
    elif table.layout.kind == SKIP:
        found.warn(f"{table.name} is left out.")
    elif not (layout.kind or layout.kinds) or (layout.kind and not layout.columns and layout.kind in known):
        found.warn(f"{table.name} is left out: {_puzzle(table)}.")
    elif question := doubt(table.headings, layout):
        raise Undecided(table, "column" if layout.kind else "table", table.error(question))
    else:
        return True
    return False


def _puzzle(table: Table) -> str:
    headings = some(filter(None, table.headings))
    return f"its headings, {headings}, do not tell what it holds" if headings else "it has no headings"


class _Truss:
    def __init__(self, found: Found, records: dict[str, list[Record]]) -> None:
        self._found = found
        self._sections = _by_label(records["sections"], "section")
        self._materials = _by_label(records["materials"], "material")
        self._taken: set[int] = set()  # the identities of the sections and materials that members use
        self._own: dict[int, int] = {}  # by the identity of its row, the id of each node
        self._nodes = self._read_nodes(records["nodes"])
        self._read_members(records["members"])
        for record, axes in held_axes(records["nodes"] + records["supports"], found.dimension):
            found.held |= {(self._node_of(record), axis) for axis in axes}
        self._read_loads(records["nodes"] + records["loads"])
        for kind, known in (("Sections", self._sections), ("Materials", self._materials)):
            if spare := [record.text("id") for record in known.values() if id(record) not in self._taken]:
                found.warn(f"{kind} that no member has are left out: {some(spare)}.")

    def _read_nodes(self, records: list[Record]) -> dict[Label, int]:
        found, labelled = self._found, _by_label(records, "node")
        ids = _numbered(labelled, "node", found)
        given = [axis for axis in AXES if any(record.cell(axis) != "" for record in records)]
        for axis in (axis for axis in AXES if axis not in given and axis in records[0].reader.columns):
            if len(given) < 2:
                raise records[0].error("the coordinate is missing", axis)
            records[0].reader.warn(f"the column for {axis} is empty, so the nodes lie in a plane.")
        found.dimension = 3 if "z" in given else 2
        for label, record in labelled.items():
            point = [record.value(axis) if axis in given else 0.0 for axis in AXES]
            if None in point:
                raise record.error("the coordinate is missing", AXES[point.index(None)])
            found.nodes[ids[label]] = tuple(value or 0.0 for value in point)
        self._own = {id(record): ids[label] for label, record in labelled.items()}
        return ids

    def _node_of(self, record: Record, key: str = "node") -> int:
        if id(record) in self._own:
            return self._own[id(record)]
        if (label := record.label(key)) is None:
            raise record.error("the node is missing", key)
        if label not in self._nodes:
            raise record.error(f"there is no node {shorten(record.text(key))}", key)
        return self._nodes[label]

    def _read_members(self, records: list[Record]) -> None:
        found, labelled = self._found, _by_label(records, "member")
        groups: dict[tuple[Label | None, Properties], str] = {}
        for label, id in _numbered(labelled, "member", found).items():
            record = labelled[label]
            key = next((key for key in ("group", "section", "material") if record.cell(key) != ""), "")
            own = record.label(key), self._properties(record)
            if own not in groups:
                name = f"{key}_{own[0]}" if isinstance(own[0], int) else record.text(key) or "bars"
                if key == "group" and name in found.groups:
                    found.warn(f"The group {name} is split, since its members differ in section or material.")
                groups[own] = fresh(name, found.groups)
                found.groups[groups[own]] = own[1]
            found.members[id] = self._node_of(record, "start"), self._node_of(record, "end"), groups[own]

    def _properties(self, member: Record) -> Properties:
        """A member's own value comes first, then its material's or its section's."""
        named_by = "section" if "section" in member.reader.columns else "group"
        section = self._referred(member, named_by, self._sections)
        owner = member if member.cell("material") != "" or not section else section
        material = self._referred(owner, "material", self._materials)
        sources = (member, material, section) if owner is member else (member, section, material)

        def first(key: str) -> float | None:
            for record in filter(None, sources):
                if (value := record.value(key)) is not None:
                    if value < 0 or (value == 0 and key in ("area", "modulus")):
                        raise record.error(f"the {key} must be positive, but is {value:g}", key)
                    return value
            return None

        inertia = min(filter(None, (first("inertia"), first("inertia_2"))), default=None)  # a bar buckles the weak way
        return Properties(first("area"), first("modulus"), first("density"), inertia)

    def _referred(self, record: Record, key: str, known: dict[Label, Record]) -> Record | None:
        if (label := record.label(key)) is None:
            if len(known) != 1 or record.cell("modulus" if key == "material" else "area") != "":
                return None
            label = next(iter(known))
            self._found.warn(
                f"Where none is named, the only one of the {known[label].reader.table.layout.kind} is taken."
            )
        if known and label not in known and (named := _by_name(known, label)) is not None:
            label = named
        if key == "group" and label not in known:
            return self._referred(record, "section", known)
        if known and label not in known:
            kind = "material" if key == "material" else "section"
            raise record.error(f"there is no {kind} {shorten(record.text(key))}", key)
        self._taken.add(id(known.get(label)))
        return known.get(label)

    def _read_loads(self, records: list[Record]) -> None:
        found, names = self._found, dict[tuple[Label | None, str], str]()
        several = len({id(it.reader) for it in records if id(it) not in self._own}) > 1
        above: Record | None = None
        for record in records:
            if record.cell("case") != "" or not above or above.reader is not record.reader:
                above = record
            elif above.cell("case") != "":
                record.reader.warn("a load that names no case is put in the case of the row above.")
            if not (forces := self._forces(record)):
                continue
            table, label = record.reader.table, above.label("case")
            stem = (table.grid.sheet or table.file.stem) if several and label is None else "loads"
            if (label, stem) not in names:
                name = f"case_{label}" if isinstance(label, int) else above.text("case") or stem
                names[label, stem] = fresh(name, found.cases)
            for axis, force in forces:
                add_load(found.cases.setdefault(names[label, stem], {}), self._node_of(record), axis, force)
        if len(found.cases) > 1:
            found.warn(f"The load cases {some(found.cases)} act together until you add combinations.")

    def _forces(self, record: Record) -> list[tuple[int, float]]:
        forces = [(axis, record.value(f"f{name}"), f"f{name}") for axis, name in enumerate(AXES)]
        if (force := record.value("force")) and "direction" in record.reader.columns:
            way = re.fullmatch(r"([-+]?)(?:f|u|global ?)?([xyz123])", str(record.label("direction")))
            if not way:
                raise record.error(f"expected x, y or z, found '{shorten(record.text('direction'))}'", "direction")
            forces.append(("xyz123".index(way[2]) % 3, -force if way[1] == "-" else force, "direction"))
        elif force:
            raise Undecided(record.reader.table, "column", record.error("no column gives its direction", "force"))
        for axis, force, key in forces:
            if force and axis >= self._found.dimension:
                raise record.error("a load acts along z, but the nodes have no z", key)
        return [(axis, force) for axis, force, _ in forces if force]


def _by_label(records: list[Record], kind: str) -> dict[Label, Record]:
    """Rows of a table with no ids count from 1."""
    labelled: dict[Label, Record] = {}
    for count, record in enumerate(records, 1):
        label = record.label("id") if "id" in record.reader.columns else count
        if "id" not in record.reader.columns:
            record.reader.warn(f"no column gives ids, so the {kind}s are numbered from 1 in the order of their rows.")
        if label is None:
            raise record.error(f"the {kind}'s id is missing", "id")
        if (other := labelled.setdefault(label, record)) is not record:
            where = f"row {other.number}" + (
                f" of {other.reader.table.name}" if other.reader is not record.reader else ""
            )
            raise record.error(f"{kind} {shorten(record.text('id') or str(label))} is defined twice, first in {where}")
    return labelled


def _by_name(known: dict[Label, Record], name: Label) -> Label | None:
    """A table with both ids and names may be referred to by either."""
    fits = [label for label, it in known.items() if any(str(cell).casefold() == name for cell in it.cells)]
    return fits[0] if len(fits) == 1 else None


def _numbered(labelled: dict[Label, Record], kind: str, found: Found) -> dict[Label, int]:
    """A project's ids are numbers. Names such as N12 keep theirs, if no two share one."""
    if all(isinstance(label, int) for label in labelled):
        return {label: int(label) for label in labelled}
    digits = (re.fullmatch(r"[^\W\d]*[ _-]?([0-9]{1,9})", str(label)) for label in labelled)
    own = [int(match[1]) for match in digits if match]
    numbers = own if len(set(own)) == len(labelled) else range(1, len(labelled) + 1)
    ids = dict(zip(labelled, numbers, strict=True))
    changes = (f"{labelled[label].text('id')} is {id}" for label, id in ids.items() if label != id)
    found.warn(f"The {kind}s have names, and get numbers: {some(changes)}.")
    return ids
