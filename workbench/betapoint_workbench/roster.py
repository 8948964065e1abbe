"""A problem's limit states and then its constraints as one numbered list, worked out once for all panels."""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from betapoint.arrays import Floats, Ints
from betapoint.problem.problem import Problem
from betapoint.problem.requirements import Item

NOWHERE = -1
LONG = 200  # items in a section, from which tables fold them by entry and plots draw only a few


class Key(NamedTuple):
    """Of a limit state or constraint. Steering can add and remove them, so their positions do not last."""

    section: str
    name: str

    @classmethod
    def of(cls, item: Item) -> "Key":
        return cls(item.section, item.name)


class Roster:
    def __init__(self, problem: Problem) -> None:
        states, plain = problem.limit_states, problem.constraints
        self.items, self._responder = problem.items, problem.responder
        self._numbers = {"limit_states": states.number, "constraints": plain.number}
        self.sections = {
            "limit_states": range(len(states.items)),
            "constraints": range(len(states.items), len(self.items)),
        }
        self.targets: Floats = np.append(states.targets, np.full(len(plain.items), np.nan))  # NaN for none
        self.plain = np.arange(len(self.items)) >= len(states.items)  # whether it is a constraint
        self.entry: Ints = np.append(states.entry, plain.entry + states.entry.max(initial=-1) + 1)

    def span(self, section: str) -> slice:
        return slice(self.sections[section].start, self.sections[section].stop)

    def within(self, section: str, rows: list[int]) -> list[int]:
        """Those rows that are of a section, numbered from its first."""
        span = self.sections[section]
        return [row - span.start for row in rows if row in span]

    def key(self, row: int) -> Key:
        return Key.of(self.items[row])

    def row(self, key: Key) -> int | None:
        within = self._numbers[key.section].get(key.name)
        return None if within is None else self.sections[key.section][within]

    def rows(self, keys: Iterable[Key]) -> list[int]:
        """Of those that the problem has."""
        return [row for row in map(self.row, keys) if row is not None]

    def aligned(self, columns: Floats, section: str, other: "Roster", absent: tuple[float, ...]) -> Floats:
        """Columns for the items of a section, as columns for another roster's."""
        mine, theirs = self._numbers[section], other._numbers[section]
        if other is self or list(mine) == list(theirs):
            return columns
        return np.column_stack([columns, absent])[:, [mine.get(name, -1) for name in theirs]]

    @cached_property
    def members(self) -> Ints:
        """For each item, the position of its member in the structure, or `NOWHERE`."""
        index = self._responder.member_index if self._responder else {}
        return np.array([NOWHERE if it.member is None else index[it.member] for it in self.items], dtype=np.intp)

    @cached_property
    def nodes(self) -> Ints:
        index = self._responder.node_index if self._responder else {}
        return np.array([NOWHERE if it.node is None else index[it.node] for it in self.items], dtype=np.intp)

    def at(self, member: int | None, node: int | None) -> Ints:
        """The items on a truss's member or, without one, on its node."""
        places, wanted = (self.nodes, node) if member is None else (self.members, member)
        return np.flatnonzero(places == wanted)

    def briefly(self, rows: list[int]) -> list[str]:
        """Their names; but where they make up a whole entry of a long list, that entry's."""
        sizes = np.bincount(self.entry)
        whole = (np.bincount(self.entry[rows], minlength=len(sizes)) == sizes) & (len(self.items) > LONG)
        pairs = zip(rows, whole[self.entry[rows]].tolist(), strict=True)
        return list(dict.fromkeys(self.items[row].key if all_in else self.items[row].name for row, all_in in pairs))


_ROSTERS: WeakKeyDictionary[Problem, Roster] = WeakKeyDictionary()


def roster_of(problem: Problem) -> Roster:
    if problem not in _ROSTERS:
        _ROSTERS[problem] = Roster(problem)
    return _ROSTERS[problem]
