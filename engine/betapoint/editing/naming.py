"""The names in formulas: which may be used, which are mistaken, and renaming them wherever they stand."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

from betapoint.editing import places
from betapoint.editing.writing import Address, Data
from betapoint.model.errors import InputError, shorten, unknown
from betapoint.model.formula import (
    MEMBER_RESPONSES,
    NODE_RESPONSES,
    RESPONSES,
    FormulaError,
    Token,
    parse,
    parse_relation,
    tokens,
)
from betapoint.model.graph import Level
from betapoint.model.numbers import number_in
from betapoint.model.operations import FUNCTIONS
from betapoint.model.symbols import TOTALS, not_allowed

# A derived formula's is left to the full check.
_LEVELS = {"design": Level.DESIGN, "random": Level.RANDOM, "models": Level.RESPONSE}
_BUILT_IN = {"truss": (TOTALS, RESPONSES), "frame": (("volume",), ("length",))}
_ARGUMENTS = dict.fromkeys(NODE_RESPONSES, "node") | dict.fromkeys(MEMBER_RESPONSES, "member")


def mentions(text: str) -> Iterator[tuple[str, Any, Token]]:
    """Of each variable, node and member in a formula: its kind, its name or id, and its token."""
    found = tokens(text)
    for token, following, argument in zip(found, found[1:], [*found[2:], found[-1]], strict=False):
        if token.kind == "name" and following.text != "(":
            yield "variable", token.text, token
        elif token.text in _ARGUMENTS and argument.kind == "number":
            yield _ARGUMENTS[token.text], places.id_of(argument.text), argument


class Vocabulary:
    def __init__(self, data: Data) -> None:
        self._data = data
        totals, self._responses = _BUILT_IN.get(places.structure(data), ((), ()))
        own = {name: _LEVELS.get(section, Level.CONSTANT) for name, section in places.variables(data).items()}
        self._levels = {"pi": Level.CONSTANT, **dict.fromkeys(totals, Level.RESPONSE), **own}

    @cached_property
    def _ids(self) -> dict[str, set[Any]]:
        return {kind: set(places.names(self._data, kind)) for kind in ("node", "member")}

    def words(self, allowed: Level) -> list[str]:
        """For completion."""
        calls = [*FUNCTIONS, *(self._responses if allowed == Level.RESPONSE else ())]
        return [name for name, level in reversed(self._levels.items()) if level <= allowed] + [f"{it}(" for it in calls]

    def mistake(self, text: str, allowed: Level, *, relation: bool = False) -> FormulaError | None:
        """The first that shows in the text itself."""
        try:
            if not relation and number_in(text, "") is not None:
                return None
            parse_relation(text) if relation else parse(text)
        except FormulaError as error:
            return error
        except InputError as error:
            return FormulaError("", error.cause).at(Token("number", text, 0))
        for kind, name, token in mentions(text):
            if kind == "variable" and name not in self._levels:
                return FormulaError("", unknown("", "name", name, self._levels).cause).at(token)
            if (self._levels[name] if kind == "variable" else Level.RESPONSE) > allowed:
                return FormulaError("", not_allowed("", name if kind == "variable" else text, allowed).cause).at(token)
            if kind != "variable" and name not in self._ids[kind]:
                return FormulaError("", f"there is no {kind} {name}").at(token)
        return None


def check_name(data: Data, name: str, entry: str = "name") -> None:
    """Whether a new variable may have it."""
    if not name.isidentifier():
        raise InputError(entry, f"'{shorten(name)}' is no name: use letters, digits and _, and begin with no digit")
    if section := places.variables(data).get(name):
        raise InputError(entry, f"'{name}' is already defined in [{section}]")
    if name in ("pi", *TOTALS) and uses(data, name):
        raise InputError(entry, f"formulas use the built-in '{name}', and would come to mean this one")


def uses(data: Data, name: str) -> list[Address]:
    return [
        address
        for address, text, _ in places.formulas(data)
        if name in text and any(it[:2] == ("variable", name) for it in mentions(text))
    ]


def referring_to(data: Data, kind: str, new: Mapping[Any, Any]) -> Data:
    """With every use of the old names or ids changed to the new ones, all at once. Their definitions are left."""
    outside = places.references(data, kind) if kind in places.KINDS else ()
    changes = {address: new[name] for address, name in outside if name in new}
    in_formulas = "variable" if kind.endswith("variable") else kind
    for address, text, _ in places.formulas(data) if in_formulas in ("variable", "node", "member") else ():
        for its, name, token in reversed(list(mentions(text))):
            if its == in_formulas and name in new:
                changes[address] = text = f"{text[: token.span[0]]}{new[name]}{text[token.span[1] :]}"
    return places.put(data, changes)


def identifier(text: str) -> str:
    """The nearest to the text that can be a name."""
    name = "".join(letter if f"_{letter}".isidentifier() else "_" for letter in text).strip("_") or "x"
    return name if name.isidentifier() else f"_{name}"
