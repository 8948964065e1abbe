"""The run file: an SQLite database that holds the project and every iteration. docs/run-file.md describes it."""

import os
import sqlite3
import struct
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import count
from pathlib import Path, PurePath

from betapoint.model.errors import InputError
from betapoint.runs.codec import decode, encode
from betapoint.runs.tree import Node, Run, Source

FORMAT = 1
SUFFIX = ".bprun"

_SQLITE = b"SQLite format 3\0"
_APPLICATION = int.from_bytes(b"BPrn")
_SCHEMA = f"""
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = {FORMAT};
BEGIN;
CREATE TABLE source (data BLOB NOT NULL);
CREATE TABLE branches (id INTEGER PRIMARY KEY, name TEXT NOT NULL);
CREATE TABLE iterations (id INTEGER PRIMARY KEY, data BLOB NOT NULL);
"""


class NotSaved(Exception):
    """The file could not be written. What it held before is intact."""


def is_database(path: Path) -> bool:
    """Whether it is to be taken for a run file, by its name or its first bytes."""
    try:
        with path.open("rb") as file:
            return path.suffix == SUFFIX or file.read(len(_SQLITE)) == _SQLITE
    except OSError:
        return False


def read_run(path: Path) -> Run:
    """Writes nothing, except that SQLite takes back a transaction that was cut off."""
    if (version := _version(path)) != FORMAT:
        advice = "; update Betapoint to open it" if version > FORMAT else ""
        raise InputError("", f"the run file has format {version} and this version reads format {FORMAT}{advice}")
    part = "its tables"
    try:
        with closing(_connect(path)) as database:
            database.execute("BEGIN")  # one consistent view, while a run is still writing
            if database.execute("SELECT 1 FROM sqlite_master WHERE type != 'table'").fetchall():
                raise ValueError("there are views or triggers")
            if database.execute("PRAGMA quick_check(1)").fetchall() != [("ok",)]:
                raise ValueError("its pages are inconsistent")
            names = database.execute("SELECT name FROM branches ORDER BY id").fetchall()
            [(data,)], part = database.execute("SELECT data FROM source").fetchall(), "its project"
            source, nodes = decode(data, Source), list[Node]()
            for (data,) in database.execute("SELECT data FROM iterations ORDER BY id"):
                part = f"the iteration with id {len(nodes)}"
                nodes.append(_linked(decode(data, Node), nodes))
        part, branches = "its branches", tuple(name for (name,) in names if isinstance(name, str))
        if {node.branch for node in nodes} != set(range(len(branches))):
            raise ValueError("they do not match the iterations")
    except (sqlite3.Error, ValueError) as error:
        if getattr(error, "sqlite_errorname", "").startswith(("SQLITE_BUSY", "SQLITE_READONLY", "SQLITE_CANTOPEN")):
            raise InputError("", f"cannot be read: {error}") from None
        raise InputError("", f"the run file is damaged: {part} cannot be read ({error})") from None
    return Run(source, tuple(nodes), branches)


def _linked(node: Node, earlier: list[Node]) -> Node:
    parent = earlier[node.parent] if node.parent is not None and 0 <= node.parent < len(earlier) else None
    rooted = bool(parent) if earlier else node.parent is None
    if not (rooted and (node.id, node.state.number) == (len(earlier), parent.state.number + 1 if parent else 0)):
        raise ValueError("it is out of place in the tree")
    return node


def _version(path: Path) -> int:
    """From the header, so that SQLite never touches a file that is not ours."""
    try:
        with path.open("rb") as file:
            header = file.read(72).ljust(72, b"\0")
    except OSError as error:
        raise InputError("", f"cannot be read: {error.strerror}") from None
    version, application = struct.unpack_from(">i4xi", header, 60)
    if not header.startswith(_SQLITE) or application != _APPLICATION:
        raise InputError("", "is not a Betapoint run file; `optimize --out` makes one")
    return int(version)


def uri_of(path: PurePath) -> str:
    """SQLite allows no host, so a file on a Windows share goes as the path //server/share/name."""
    uri = path.as_uri()
    return uri if uri.startswith("file:///") else uri.replace("file://", "file:////", 1)


def _connect(path: Path, mode: str = "rw") -> sqlite3.Connection:
    database = sqlite3.connect(f"{uri_of(path.resolve())}?mode={mode}", uri=True, isolation_level=None)
    database.execute("PRAGMA trusted_schema = OFF")
    return database


def _journal(path: Path) -> Path:
    return path.with_name(f"{path.name}-journal")


def check_replaceable(path: Path) -> None:
    """Refuses to put a run in the place of anything but a run."""
    if path.is_dir() or (path.is_file() and path.stat().st_size):
        try:
            _version(path)
        except InputError:
            raise InputError("", "exists and is not a run file; choose another name") from None


class Recorder:
    """Keeps a file up with a growing run. After a failure, the next `save` makes up for all that is missing."""

    def __init__(self, path: Path, stored: Run | None = None) -> None:
        """`stored` is what the file holds now. Without it, the file is made anew."""
        self.path = path
        self.displaced: Path | None = None  # where an earlier run of that name has gone
        self._stored = stored

    def holds(self, run: Run) -> bool:
        stored = self._stored
        return stored is not None and (len(stored.nodes), stored.branches) == (len(run.nodes), run.branches)

    def save(self, run: Run) -> None:
        """In one transaction."""
        if self.holds(run):
            return
        with _reporting():
            if self._stored is None:
                self._create(run)
            else:
                with closing(_connect(self.path)) as database:
                    database.execute("BEGIN IMMEDIATE")
                    self._check_own(database, self._stored)
                    _add(database, run, len(self._stored.nodes))
        self._stored = run

    def _create(self, run: Run) -> None:
        """Under another name first, so that there is never half a file."""
        path, draft = self.path, self.path.with_name(f".{self.path.name}.{os.getpid()}")
        try:
            draft.write_bytes(b"")  # says more than SQLite would of a folder that is missing or read-only
            with closing(_connect(draft)) as database:
                database.executescript(_SCHEMA)
                database.execute("INSERT INTO source VALUES (?)", (encode(run.source),))
                _add(database, run, 0)
            if path.exists() and not path.is_file():
                raise NotSaved("it is not a regular file")
            if path.exists() and path.stat().st_size:
                names = (path.with_name(f"{path.stem}.{number}{path.suffix}") for number in count(1))
                self.displaced = path.rename(next(name for name in names if not name.exists()))
                if _journal(path).exists():
                    _journal(path).replace(_journal(self.displaced))
            _journal(path).unlink(missing_ok=True)
            draft.replace(path)
        finally:
            if draft.exists():
                draft.unlink()

    @staticmethod
    def _check_own(database: sqlite3.Connection, stored: Run) -> None:
        last = database.execute("SELECT id, data FROM iterations ORDER BY id DESC LIMIT 1").fetchall()
        mine = [(node.id, node.seconds) for node in stored.nodes[-1:]]
        if [(number, decode(data, Node).seconds) for number, data in last] != mine:
            raise NotSaved("another program has written to it")


def _add(database: sqlite3.Connection, run: Run, first: int) -> None:
    database.executemany("INSERT INTO iterations VALUES (?, ?)", ((it.id, encode(it)) for it in run.nodes[first:]))
    database.executemany("INSERT OR REPLACE INTO branches VALUES (?, ?)", enumerate(run.branches))
    database.execute("COMMIT")


@contextmanager
def _reporting() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise NotSaved(error.strerror) from None
    except (sqlite3.Error, ValueError) as error:
        raise NotSaved(str(error)) from None
