"""A command: its words, its keys, what it does, and when it can be used."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Command:
    name: str
    text: str
    keys: str  # alternatives are parted by "; "
    act: Callable[[], object]
    enabled: Callable[[], object] = lambda: True
    tip: str = ""
    icon: str = ""
    checked: Callable[[], bool] | None = None
    detail: Callable[[], str] | None = None  # added to its words while it can be used


Menu = list[Command | None]  # None is a separator
