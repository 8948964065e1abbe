"""The order of a table's rows, where a long list is folded under headings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from betapoint.arrays import Ints


@dataclass(frozen=True)
class Group:
    """Its heading reads as the first of its items does. A group of one is just that item."""

    name: str
    items: Sequence[int]


def grouped(order: Ints, entry: Ints, name: Callable[[int], str]) -> list[Group]:
    """The items of each entry, as they come in that order. `name` gives an item's entry by name."""
    together = order[np.argsort(entry[order], kind="stable")]
    parts = np.split(together, np.flatnonzero(np.diff(entry[together])) + 1) if len(order) else []
    return [Group(name(int(part[0])), part.tolist()) for part in parts]


class Outline:
    """A line is an item's number or, for the heading of a group, the complement of the group's."""

    def __init__(self) -> None:
        self.count = 0
        self.groups: Sequence[Group] = ()
        self.unfolded: set[str] = set()
        self.key: Callable[[int], Any] | None = None  # of an item
        self.falling = False

    def lines(self, *, whole: bool = False) -> list[int]:
        """`whole` gives every item, folded or not, and no heading."""
        if not self.groups:
            return self._sorted(range(self.count))
        numbers, lines = {group.items[0]: number for number, group in enumerate(self.groups)}, []
        for first in self._sorted(list(numbers)):
            group = self.groups[numbers[first]]
            if len(group.items) > 1 and not whole:
                lines.append(~numbers[first])
            if len(group.items) == 1 or whole or group.name in self.unfolded:
                lines += self._sorted(sorted(group.items))
        return lines

    def group(self, line: int) -> Group | None:
        return self.groups[~line] if line < 0 else None

    def items(self, line: int) -> Sequence[int]:
        return self.groups[~line].items if line < 0 else (line,)

    def heading(self, group: Group) -> str:
        return f"{'▾' if group.name in self.unfolded else '▸'} {group.name}"

    def marked(self, selected: set[int]) -> set[int]:
        """Those items, and the headings of the groups that they fill."""
        return selected | {~number for number, group in enumerate(self.groups) if selected.issuperset(group.items)}

    def reveal(self, item: int, selected: set[int]) -> None:
        """Unfolds its group, unless all of that is selected."""
        self.unfolded |= {it.name for it in self.groups if item in it.items and not selected.issuperset(it.items)}

    def _sorted(self, items: Sequence[int]) -> list[int]:
        return sorted(items, key=self.key, reverse=self.falling) if self.key else list(items)
