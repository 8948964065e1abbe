"""A project as it is being edited: its data, which need not be valid, and the user's own text for it."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from betapoint.editing.rewriting import rewritten, same
from betapoint.editing.writing import Data, inline, project_text
from betapoint.model.errors import InputError
from betapoint.model.reading import check_format, parse_toml


@dataclass(frozen=True, eq=False)
class Draft:
    data: Data
    unchecked_text: str
    _patched: bool = False  # the text has not been read since it was rewritten

    @classmethod
    def read(cls, text: str) -> "Draft":
        """Only a text that is no project at all is bad input."""
        check_format(root := parse_toml(text))
        return cls(root.value, text)

    @classmethod
    def of(cls, data: Data) -> "Draft":
        return cls.read(project_text(data))

    def changed(self, data: Data) -> "Draft":
        return self if same(data, self.data) else Draft(data, rewritten(self.unchecked_text, self.data, data), True)

    @property
    def size(self) -> int:
        return len(self.unchecked_text)

    @cached_property
    def text(self) -> str:
        """What is saved must be what is shown, so a text that does not read back as the data gives way to it."""
        with suppress(InputError):
            if not self._patched or _gist(parse_toml(self.unchecked_text).value) == _gist(self.data):
                return self.unchecked_text
        return project_text(self.data)


def _gist(value: Any) -> Any:
    """Without the order of keys, and without empty tables, which dotted keys cannot express."""
    if not isinstance(value, Mapping):
        return inline(value)
    return {key: gist for key, child in value.items() if (gist := _gist(child)) != {}}
