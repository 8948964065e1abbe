"""Reading a catalogue: a list of sizes, or a choice from the table of tubes."""

from collections.abc import Mapping

from betapoint.model.entries import Entry
from betapoint.model.project import Size
from betapoint.model.sections import MILLIMETRES, TUBES, Tube


def read_catalogue(entry: Entry, shared: Mapping[str, tuple[Size, ...]]) -> tuple[Size, ...]:
    """`shared` are those of [catalogues], which may be named."""
    if isinstance(entry.value, str):
        return shared[entry.choice("catalogue", shared)]
    sizes = _tubes(entry) if isinstance(entry.value, dict) else tuple(map(_size, entry.rows()))
    if entry and not sizes:
        raise entry.error("is empty")
    return sizes


def _size(row: Entry) -> Size:
    if not isinstance(row.value, list):
        return Size("", row.quantity())
    name, value = row.columns("name", "value")
    return Size(name.text(), value.quantity())


def _tubes(entry: Entry) -> tuple[Size, ...]:
    entry.table("tubes", "unit", "d_over_t")
    unit, own = entry["unit"].word("unit", MILLIMETRES), entry["tubes"]
    listed = isinstance(own.value, list)
    tubes = tuple(map(_tube, own.rows())) if listed else {"CHS": TUBES}[own.word("table", ["CHS"])]
    if entry["d_over_t"]:
        least, most = (it.number() for it in entry["d_over_t"].columns("least", "most"))
        tubes = tuple(tube for tube in tubes if least <= tube.diameter / tube.wall <= most)
    return tuple(Size(tube.name, tube.area(unit)) for tube in tubes)


def _tube(row: Entry) -> Tube:
    tube = Tube(*(it.number() for it in row.columns("diameter in mm", "wall in mm")))
    if not 0 < 2 * tube.wall <= tube.diameter < 1e9:
        raise row.error("the wall must be positive, and no more than half the diameter")
    return tube
