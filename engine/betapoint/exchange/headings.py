"""What a table holds and what its columns mean, guessed from its name and its headings."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from betapoint.exchange.grids import letters
from betapoint.exchange.units import split_unit
from betapoint.model.errors import listed, shorten
from betapoint.model.project import AXES

SKIP = "skip"  # the kind of a table that is left out


@dataclass(frozen=True)
class Field:
    """The patterns are matched against a heading in lower case, with only its letters and digits."""

    label: str
    sure: str
    likely: str = "(?!)"


@dataclass(frozen=True)
class Kind:
    fields: Mapping[str, Field]
    needs: tuple[str, ...]  # each is a field, or several of which one will do
    names: str  # a pattern for a word in the table's name


@dataclass(frozen=True)
class Layout:
    kind: str  # empty if it cannot be told
    columns: Mapping[str, int] = field(default_factory=dict)
    rivals: Mapping[str, tuple[int, ...]] = field(default_factory=dict)  # by field, columns that fit equally well
    kinds: tuple[str, ...] = ()  # that fit equally well

    @property
    def lacking(self) -> list[str]:
        needs = KINDS[self.kind].needs if self.kind in KINDS else ()
        return [need for need in needs if not {*self.columns, *self.rivals} & set(need.split())]


_ID = "(?:id|no|nr|num|number|name|label|tag|index|ref|nummer|numero)"
_ANY_ID = f"{_ID}|#|n|nid|eid"
_NODE = "(?:nodes?|joints?|points?|vertex|knoten|noeud|nodo|nudo)"
_MEMBER = "(?:members?|elements?|elem|bars?|rod|beam|stab|barre|barra|elemento|frame|edge|link)"
_SECTION = "(?:(?:cross)?sect?(?:ion)?s?|prop(?:erty|erties)?|profile?|querschnitt|seccion)"
_MATERIAL = "(?:mat|materials?|werkstoff|materiau)"
_PLACE = "(?:coord|coords|coordinates?|pos|position|koordinate|global|location)"
_HOLD = "(?:fix|fixed|fixity|held|hold|restraints?|restrained|supports?|supported|constraints?|constrained|bc|lager)"
_FORCE = "(?:f|p|force|load|kraft|last|fuerza|carga)"


def _named(noun: str) -> str:
    return f"{noun}(?:{_ID}|#)?|{_ID}(?:of)?{noun}"


def _end(label: str, words: str, letter: str, short: str) -> Field:
    sure = f"(?:{words}){_NODE}?{_ID}?|{_NODE}{_ID}?(?:{words}|{short}){_ID}?|(?:{short}){_NODE}{_ID}?"
    return Field(label, f"{sure}|(?:n|nd|j|p|pt|end)(?:{short})", f"{letter}(?:end)?")


_HOLDS = {
    "held": Field("Directions held", f"{_HOLD}(?:type|code|dofs?|directions?)?|directions?{_HOLD}"),
    **{
        f"hold_{axis}": Field(f"Held along {axis}", f"{_HOLD}(?:in|along)?[ut]?{axis}|[ut]?{axis}{_HOLD}|t{axis}")
        for axis in AXES
    },
}
_FORCES = {
    f"f{axis}": Field(f"Force along {axis}", f"{_FORCE}(?:in|along|f)?{axis}|{axis}{_FORCE}|{axis}magnitude")
    for axis in AXES
}
_MATERIAL_VALUES = {
    "modulus": Field(
        "Modulus",
        "e|emod|emodule?|emodulus|(?:youngs?|elastic|elasticity)(?:mod|modulus)?e?|modulus(?:ofelasticity)?e?",
    ),
    "density": Field("Density", "(?:mass)?density(?:rho|ρ)?|rho|ρ|dichte|densite|densidad"),
}
_SECTION_VALUES = {
    "area": Field("Area", "(?:cross)?(?:section|sectional)?areaa?|flache|querschnittsflache|aire", "a|ax"),
    "material": Field("Material", _named(_MATERIAL), "grade"),
    **_MATERIAL_VALUES,
    "inertia": Field("Inertia", "(?:moment(?:of)?)?inertia(?:i|i?y)?|secondmoment(?:ofarea)?|imin", "i|iyy?"),
    "inertia_2": Field("Other inertia", "(?:moment(?:of)?)?inertiai?z", "izz?"),
}
_AT_NODE = Field("Node", _named(_NODE), _ANY_ID)

KINDS = {
    "nodes": Kind(
        {
            "id": Field("Id", _named(_NODE), _ANY_ID),
            **{axis: Field(axis, f"(?:{_NODE}|{_PLACE})?{axis}{_PLACE}?") for axis in AXES},
            **_HOLDS,
            **_FORCES,
        },
        ("x", "y z"),
        f"n|{_NODE}|coord.*|geometry",
    ),
    "members": Kind(
        {
            "id": Field("Id", _named(_MEMBER), _ANY_ID),
            "start": _end("First node", "start|from|begin|first|source|anfangs?|von|debut|inicio", "i", "i|1|a"),
            "end": _end("Second node", "end|to|second|target|ende|bis|nach|fin", "j", "j|2|b"),
            "group": Field("Group", _named("(?:(?:design)?group|gruppe|groupe|grupo|elset)")),
            "section": Field("Section", _named(_SECTION)),
            **_SECTION_VALUES,
        },
        ("start", "end"),
        f"e|{_MEMBER}s?|connect.*|stabe",
    ),
    "supports": Kind(
        {
            "node": _AT_NODE,
            "held": Field(_HOLDS["held"].label, _HOLDS["held"].sure, "directions?|dofs?|type|code"),
            **{
                key: Field(
                    _HOLDS[key].label, f"{_HOLDS[key].sure}|[ud]{axis}", f"r?{axis}(?:dir|direction)?|(?:dof|u){count}"
                )
                for count, axis in enumerate(AXES, 1)
                for key in [f"hold_{axis}"]
            },
        },
        ("node", "held hold_x hold_y hold_z"),
        f"bcs?|{_HOLD}|boundar.*|auflager|appuis?|apoyos?",
    ),
    "loads": Kind(
        {
            "node": _AT_NODE,
            **{
                key: Field(_FORCES[key].label, _FORCES[key].sure, f"{axis}(?:dir|direction)?|(?:dof|f){count}")
                for count, axis in enumerate(AXES, 1)
                for key in [f"f{axis}"]
            },
            "direction": Field("Direction", "(?!)", "direction|dir|dof|axis"),
            "force": Field("Force in it", f"{_FORCE}(?:value|magnitude)?|magnitude", "value"),
            "case": Field("Load case", _named("(?:(?:load)?case|lc|loadgroup|loadpattern|lastfall)")),
        },
        ("node", "fx fy fz force"),
        "f|.*loads?|loading|forces?|lasten|krafte|charges?|cargas?",
    ),
    "sections": Kind(
        {"id": Field("Id", _named(_SECTION), f"{_ANY_ID}|{_named('group')}"), **_SECTION_VALUES},
        ("id", "area"),
        f"p|{_SECTION}[es]?|groups?",
    ),
    "materials": Kind(
        {"id": Field("Id", _named(_MATERIAL), f"{_ANY_ID}|grade"), **_MATERIAL_VALUES},
        ("id", "modulus"),
        f"m|{_MATERIAL}",
    ),
}
_RESULTS = "results?|reactions?|displacements?|deflections?|outputs?"  # such a table can look like loads or nodes
_NAME_WEIGHT = 3.5  # it outweighs x, y and z, which suit nodes best


def guess(headings: Sequence[str], name: str = "") -> Layout:
    words = re.findall("[a-z]+", _folded(re.sub("(?<=[a-z])(?=[A-Z])", " ", name)))
    words = words if len(words) == 1 else [word for word in words if len(word) > 1]
    named = {kind for kind, its in KINDS.items() if any(re.fullmatch(its.names, word) for word in words)}
    named -= {"nodes"} if named & {"supports", "loads"} else set()
    merits = {}
    for kind in KINDS:
        layout, merit = _matched(tuple(headings), kind)
        if not layout.lacking:
            merits[kind] = merit + _NAME_WEIGHT * (kind in named)
    if not named - {"loads"} and any(re.fullmatch(_RESULTS, word) for word in words):
        return Layout(SKIP)
    best = tuple(kind for kind in merits if merits[kind] == max(merits.values()))
    if not best and len(named) == 1 and len(max(words, key=len)) > 1:
        return layout_as(headings, named.pop())
    return layout_as(headings, best[0]) if len(best) == 1 else Layout("", kinds=best)


def layout_as(headings: Sequence[str], kind: str) -> Layout:
    return _matched(tuple(headings), kind)[0] if kind in KINDS else Layout(kind)


def are_headings(texts: Sequence[str]) -> bool:
    return any(not layout_as(texts, kind).lacking for kind in KINDS)


def column_name(headings: Sequence[str], column: int) -> str:
    return f"{letters(column)} '{shorten(headings[column], 40)}'" if headings[column] else letters(column)


def doubt(headings: Sequence[str], layout: Layout) -> str:
    """What the user must settle before the table can be read."""
    if layout.kinds:
        return f"it could hold {' or '.join(layout.kinds)}"
    for key, columns in layout.rivals.items():
        return f"the columns {listed([column_name(headings, it) for it in columns])} could each be '{key}'"
    for need in layout.lacking:
        known = listed([it for it in headings if it], 8)
        wanted = " or ".join(f"'{key}'" for key in need.split())
        return f"no column is known to be {wanted} of the {layout.kind}" + (f" among {known}" if known else "")
    return ""


@lru_cache(maxsize=1024)
def _matched(headings: tuple[str, ...], kind: str) -> tuple[Layout, int]:
    """Sure headings choose first, and each column serves once."""
    spellings = [(_bare(heading), _bare(split_unit(heading)[0])) for heading in headings]
    columns: dict[str, int] = {}
    rivals: dict[str, tuple[int, ...]] = {}
    free, merit = set(range(len(headings))), 0
    for weight in (2, 1):
        for key, its in KINDS[kind].fields.items():
            pattern = re.compile(its.sure if weight == 2 else its.likely)
            fits = [it for it in sorted(free) if any(map(pattern.fullmatch, spellings[it]))]
            if not fits or key in columns or key in rivals:
                continue
            if key == "id":  # of "Id" and "Name", the number is what other tables use
                fits = [it for it in fits if not spellings[it][1].endswith(("name", "label"))] or fits
            if len(fits) == 1:
                columns[key] = fits[0]
            else:
                rivals[key] = tuple(fits)
            free, merit = free - set(fits), merit + weight
    return Layout(kind, columns, rivals), merit


def _bare(heading: str) -> str:
    return "".join(
        letter for letter in _folded(heading[:200]).lstrip("#") or heading if letter.isalnum() or letter == "#"
    )


def _folded(text: str) -> str:
    plain = unicodedata.normalize("NFKD", text.casefold().replace("œ", "oe"))
    return "".join(letter for letter in plain if not unicodedata.combining(letter))
