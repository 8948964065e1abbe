"""A truss at one design as a deck for Abaqus or CalculiX."""

import re
import unicodedata
from collections.abc import Iterable, Iterator

import numpy as np

from betapoint import __version__
from betapoint.arrays import Floats
from betapoint.exchange.imported import fresh
from betapoint.model.errors import InputError
from betapoint.problem.geometry import shape
from betapoint.problem.problem import Problem

_FIELD = 20  # CalculiX reads no more characters of a number
_NAME = 60
_LARGEST_ID = 999_999_999
_OWN_SETS = ("NALL", "EALL")


def inp_text(problem: Problem, design: Floats) -> str:
    """Random variables stand at their means. Each combination is a static step that starts afresh."""
    return "".join(f"{line}\n" for line in _lines(problem, design))


def _lines(problem: Problem, design: Floats) -> Iterator[str]:
    if (structure := problem.structure) is None:
        raise InputError("truss", "is missing, so there is nothing to write into a deck")
    truss, theta = structure.source, structure.parameters(design, problem.randomness.means(design)).at_means
    structure.check(theta)
    real, drawn = structure.truss.realise(theta), shape(problem, design)
    nodes, members = _ids(list(truss.nodes), 0), _ids(list(truss.members), len(truss.masses))
    rows: dict[str, list[int]] = {}
    for row, member in enumerate(truss.members.values()):
        rows.setdefault(member.group, []).append(row)
    sets = _safe_names(rows, "GROUP", _OWN_SETS)

    yield from ("*HEADING", _plain(problem.project.title).lstrip("* ") or "Truss")
    yield f"** Written by Betapoint {__version__}, with every random variable at its mean."
    if units := _plain(problem.project.units):
        yield f"** Units: {units}"
    for kind, new, old in (("Nodes", nodes, truss.nodes), ("Members", members, truss.members)):
        if new != list(old):
            yield f"** {kind} are numbered anew, in the project's order: the format does not allow all of its ids."
    yield "*NODE, NSET=NALL"
    yield from (_row(node, *point) for node, point in zip(nodes, drawn.points.tolist(), strict=True))
    for group, name in sets.items():
        yield f"*ELEMENT, TYPE=T{len(truss.axes)}D2, ELSET={name}"
        yield from (_row(members[row], *(nodes[end] for end in drawn.ends[row])) for row in rows[group])
    yield from ("*ELSET, ELSET=EALL", *sets.values())
    for group, name in sets.items():
        area, modulus, density = (float(it[0, rows[group][0]]) for it in (real.area, real.modulus, real.density))
        yield from (f"*MATERIAL, NAME={name}", "*ELASTIC", _row(modulus, 0.0))
        yield from ("*DENSITY", _row(density)) if density else ()
        yield from (f"*SOLID SECTION, ELSET={name}, MATERIAL={name}", _row(area))
    taken, last = {name.upper() for name in sets.values()}, max(members)
    for count, (node, mass) in enumerate(zip(structure.truss.mass_nodes, real.masses[0].tolist(), strict=True), 1):
        if mass:
            name = fresh(f"MASS_{count}", taken)
            yield from (f"*ELEMENT, TYPE=MASS, ELSET={name}", _row(last + count, nodes[node]))
            yield from (f"*MASS, ELSET={name}", _row(mass))
            taken.add(name)
    yield "*BOUNDARY"
    yield from (_row(nodes[node], axis + 1, axis + 1) for node, axis in np.argwhere(drawn.held).tolist())
    for name, loads in zip(_safe_names(truss.combinations, "STEP").values(), drawn.loads, strict=True):
        yield from (f"*STEP, NAME={name}", "*STATIC", "*CLOAD, OP=NEW")
        yield from (_row(nodes[node], axis + 1, float(loads[node, axis])) for node, axis in np.argwhere(loads).tolist())
        yield from ("*NODE PRINT, NSET=NALL", "U", "*EL PRINT, ELSET=EALL", "S", "*END STEP")


def _ids(ids: list[int], spare: int) -> list[int]:
    return ids if min(ids) > 0 and max(ids) + spare <= _LARGEST_ID else list(range(1, len(ids) + 1))


def _safe_names(names: Iterable[str], stem: str, reserved: Iterable[str] = ()) -> dict[str, str]:
    """The format's names begin with a letter, have no commas or points, and ignore case."""
    safe, taken = {}, set(reserved)
    for name in names:
        word = re.sub("[^A-Za-z0-9]+", "_", _plain(name)).strip("_")[:_NAME]
        word = chosen = word if word[:1].isalpha() else f"{stem}_{word}".rstrip("_")
        count = 1
        while chosen.upper() in taken:
            chosen = f"{word}_{(count := count + 1)}"
        taken.add(chosen.upper())
        safe[name] = chosen
    return safe


def _plain(text: str) -> str:
    """One short line of ASCII."""
    letters = unicodedata.normalize("NFKD", " ".join(text.split())).encode("ascii", "ignore").decode()
    return "".join(filter(str.isprintable, letters)).strip()[:80]


def _row(*values: float) -> str:
    return ", ".join(map(_number, values))


def _number(value: float) -> str:
    if isinstance(value, int):
        return str(value)
    spellings = (repr(value + 0.0), *(f"{value:.{digits}e}" for digits in (14, 13, 12)))
    return next(text for text in spellings if len(text) <= _FIELD)
