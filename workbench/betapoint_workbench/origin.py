"""A project's file as it was last read or written, by which a change from outside is noticed."""

from dataclasses import dataclass, field
from hashlib import sha256
from pathlib import Path

from betapoint.editing.draft import Draft
from betapoint.model.errors import InputError
from betapoint.model.files import Encoding, decode, read_bytes, write_atomically
from betapoint.shipped import folder


@dataclass(frozen=True)
class Origin:
    name: str
    path: Path | None = None  # None while it has no file
    digest: str = ""
    encoding: Encoding = field(default_factory=Encoding)

    @classmethod
    def read(cls, path: Path) -> tuple["Origin", Draft]:
        text, encoding = decode(data := read_bytes(path))
        return cls(path.name, path.absolute(), sha256(data).hexdigest(), encoding), Draft.read(text)

    def written(self, path: Path, draft: Draft) -> "Origin":
        write_atomically(path, data := self.encoding.encode(draft.text))
        return Origin(path.name, path.absolute(), sha256(data).hexdigest(), self.encoding)

    @property
    def is_own(self) -> bool:
        """Whether Save may write to it. A sample stays as it was shipped."""
        return self.path is not None and self.path.resolve().parent != folder("sample_projects")

    def digest_now(self) -> str:
        """Empty if there is no file to read."""
        try:
            return sha256(read_bytes(self.path)).hexdigest() if self.path and self.path.is_file() else ""
        except InputError:
            return ""
