"""The few numbers that a template or the set-up is asked for, alike in a form and on the command line."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from betapoint.model.errors import InputError, unknown


@dataclass(frozen=True)
class Setting:
    name: str
    label: str
    default: float | None  # None if it must be given; a bool is a choice, and an int a count
    tip: str
    most: float = 1e30
    optional: bool = False  # 0 leaves it out


def settled(settings: Sequence[Setting], given: Mapping[str, float]) -> dict[str, float]:
    """With the defaults, and within their ranges."""
    values = {}
    for name in given.keys() - {setting.name for setting in settings}:
        raise unknown(name, "setting", name, [setting.name for setting in settings])
    for it in settings:
        if (value := given.get(it.name, it.default)) is None:
            raise InputError(it.name, f"is missing: {it.tip[0].lower()}{it.tip[1:-1]}")
        least, most = (0, 1) if isinstance(it.default, bool) else (0 if it.optional else 1e-30, it.most)
        if not least <= value <= most:
            reach = f" and at most {most:g}" if most < 1e30 or value > most else ""
            raise InputError(it.name, f"must be {'above' if least else 'at least'} 0{reach}, but is {value:g}")
        if isinstance(it.default, int) and value != int(value):
            raise InputError(it.name, f"must be a whole number, but is {value:g}")
        values[it.name] = value
    return values
