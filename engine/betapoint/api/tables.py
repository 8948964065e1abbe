"""A caller's dictionaries as a project's tables, with each Python function made an outside model."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from os import PathLike
from typing import Any

import numpy as np

from betapoint.editing import places
from betapoint.editing.naming import identifier
from betapoint.model.errors import InputError, unknown


def plain(value: Any) -> Any:
    """A copy, in the types that TOML gives. A key whose value is None is left out."""
    if isinstance(value, Mapping):
        return {str(key): plain(it) for key, it in value.items() if it is not None}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple | range):
        return [plain(it) for it in value]
    return str(value) if isinstance(value, PathLike) else value


@dataclass(frozen=True)
class _Margin:
    """A limit state's function, as a model with one output."""

    function: Callable[..., Any]
    output: str

    def __call__(self, /, **inputs: float) -> dict[str, Any]:
        return {self.output: self.function(**inputs)}


def with_functions(data: dict[str, Any]) -> tuple[dict[str, Any], dict[str, str]]:
    """The tables as the reader wants them; and for each model that has been made, the entry that it stands for."""
    changes: dict[Any, Any] = {}
    known, made = places.variables(data), {}
    for address, model in places.matches(data, "models *"):
        if isinstance(model, dict) and callable(function := model.get("python")):
            if "timeout" in model:
                raise InputError(f"models.{address[1]}.timeout", "needs a process that can be ended; name a file")
            if "inputs" not in model:
                changes[*address, "inputs"] = _parameters(function, known, f"models.{address[1]}.python")
    taken = {*known, *places.table_at(data, ("models",))}
    for address, function in places.matches(data, "limit_states * g"):
        if callable(function):
            entry, name = ".".join(map(str, address)), places.unused(f"g_{identifier(str(address[1]))}", taken)
            inputs = _parameters(function, known, entry)
            changes["models", name] = {"python": _Margin(function, name), "inputs": inputs, "outputs": [name]}
            changes[address], made[f"models.{name}"] = name, entry
            taken.add(name)
    return dict(places.put(data, changes)), made


def _parameters(function: Callable[..., Any], known: Mapping[str, str], entry: str) -> list[str]:
    """One with a default need not be the project's. `**others` takes every constant and variable."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        raise InputError(entry, "its parameters have no names; wrap it in a function of your own") from None
    names = []
    for it in parameters:
        if it.kind == it.VAR_KEYWORD:
            names += [name for name, section in known.items() if section in ("constants", "design", "random")]
        elif it.kind in (it.POSITIONAL_ONLY, it.VAR_POSITIONAL):
            raise InputError(entry, f"is called with keywords, so '{it}' cannot be given")
        elif it.name in known:
            names.append(it.name)
        elif it.default is it.empty:
            raise unknown(entry, "parameter", it.name, known)
    if not names:
        raise InputError(entry, "has no parameter that is named after a variable")
    return list(dict.fromkeys(names))
