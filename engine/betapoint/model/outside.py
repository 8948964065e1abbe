"""The entries of [models], and the consent without which none of them runs."""

import shlex
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias
from uuid import uuid4

from betapoint.model.entries import Entry
from betapoint.model.errors import InputError, shorten
from betapoint.model.formula import Quantity

GRADIENTS = "gradients"  # the key of a reply under which a model may give them
TIMEOUT, STEP = 3600.0, 0.01


@dataclass(frozen=True)
class Script:
    """A function in a Python file."""

    file: str
    function: str


@dataclass(frozen=True)
class Program:
    words: tuple[str, ...]


Code: TypeAlias = Script | Program | Callable[..., Any]  # only a caller of the API can give a function itself


@dataclass(frozen=True)
class OutsideModel:
    code: Code
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    timeout: Quantity = TIMEOUT  # seconds for one point
    step: Quantity = STEP  # of the differences, in U-space

    @property
    def text(self) -> str:
        """What runs, in full. Letters that would hide or reorder others are spelt out."""
        match self.code:
            case Script(file, function):
                text = f"{file}:{function}"
            case Program(words):
                text = shlex.join(words)
            case function:
                text = getattr(function, "__name__", type(function).__name__)
        return printable(text)


@dataclass(frozen=True)
class Consent:
    """The user's leave to run a project's models. No file holds one, and nothing that is read makes one."""

    folder: Path  # that their paths are relative to
    codes: tuple[Code, ...]  # what the user has been shown
    token: str = field(default_factory=lambda: uuid4().hex)  # results are remembered for as long as it is the same

    def covers(self, models: Iterable[OutsideModel]) -> bool:
        return all(model.code in self.codes for model in models)


class NotAllowed(InputError):
    """A model would have had to run without consent."""


def printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def read_model(entry: Entry, variables: Collection[str]) -> OutsideModel:
    entry.table("python", "command", "inputs", "outputs", "timeout", "step")
    if bool(entry["python"]) == bool(entry["command"]):
        raise entry.error('needs either python = "FILE.py:FUNCTION" or command = ["PROGRAM", "ARGUMENT", …]')
    code = _python(entry["python"]) if entry["python"] else _program(entry["command"])
    inputs, outputs = _names(entry["inputs"]), _names(entry["outputs"])
    for name in inputs:
        Entry(name, entry["inputs"].path).choice("constant, variable or derived formula", variables)
    for name in outputs:
        if not name.isidentifier():
            raise entry["outputs"].error(f"'{shorten(name)}' is no name: use letters, digits and _, and no digit first")
        if name == GRADIENTS:
            raise entry["outputs"].error(f"'{GRADIENTS}' is the key under which a model gives its derivatives")
    given = {key: entry[key].quantity() for key in ("timeout", "step") if entry[key]}
    return OutsideModel(code, inputs, outputs, **given)


def read_models(section: Entry, sections: Mapping[str, str]) -> dict[str, OutsideModel]:
    """`sections` says where each of the project's other names is defined."""
    models, taken = {}, dict(sections)
    for name, entry in section.named():
        models[name] = read_model(entry, sections)
        for output in models[name].outputs:
            if output in taken:
                raise entry["outputs"].error(f"the name '{output}' is already defined in [{taken[output]}]")
            taken[output] = entry.path
    return models


def _python(entry: Entry) -> Script | Callable[..., Any]:
    if callable(entry.value):
        return entry.value
    file, _, function = entry.text().rpartition(":")  # a path may begin with a drive
    if not (file and function.isidentifier()) or "\0" in file:
        raise entry.error(f"expected FILE.py:FUNCTION, found '{shorten(entry.text())}'")
    return Script(file, function)


def _program(entry: Entry) -> Program:
    if isinstance(entry.value, str):
        raise entry.error('there is no shell, so give each word by itself, as in ["python", "solver.py"]')
    words = tuple(row.text() for row in entry.rows())
    if not (words and words[0]) or any("\0" in word for word in words):
        raise entry.error("must begin with the name of a program, and hold only text")
    return Program(words)


def _names(entry: Entry) -> tuple[str, ...]:
    names = tuple(row.text() for row in entry.rows())
    if not names:
        raise entry.error("is empty" if entry else "is missing; expected a list of names")
    for name in (name for place, name in enumerate(names) if name in names[:place]):
        raise entry.error(f"'{shorten(name)}' is listed twice")
    return names
