"""Steering scripts: interventions by iteration, in TOML. docs/steering.md gives the keys."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import tomlkit

from betapoint.model.entries import Entry
from betapoint.model.errors import InputError
from betapoint.model.files import read_text
from betapoint.model.reading import parse_toml
from betapoint.opt.breakpoints import Breakpoints
from betapoint.opt.controls import CONSTRAINT_METHODS, Controls, Mode
from betapoint.opt.intervention import Intervention
from betapoint.opt.strategies import STRATEGIES
from betapoint.problem.problem import Problem

#: The least and the greatest value of each numerical control.
RANGES = {"epsilon": (1e-6, 0.5), "tolerance": (1e-10, 0.1), "move_limit": (1e-4, 10.0)}

_MODES: dict[str, Mode | None] = {**{str(mode): mode for mode in Mode}, "automatic": None}
# For each mapping of an intervention, the keys that list its names, and what each stands for.
_LISTS: dict[str, Mapping[str, Any]] = {
    "modes": _MODES,
    "fixed": {"fixed": True, "variable": False},
    "deterministic": {"deterministic": True, "stochastic": False},
}
_SEARCH_KEYS = ("strategy", "epsilon", "reuse_points", "characteristic_start", "sensitivities")
_SETTING_KEYS = (*_SEARCH_KEYS, "tolerance", "move_limit")
_TABLE_KEYS = {
    "set": "values",
    **{key: key for key in ("bounds", "targets", "allowances", "methods", "starts", "limit_states", "constraints")},
    **{key: key for key in ("objective", "catalogues", "gamma", "eta")},
}
KEYS = (*_SETTING_KEYS, *(key for keys in _LISTS.values() for key in keys), *_TABLE_KEYS, "remove")


@dataclass(frozen=True)
class Script:
    start: Intervention = field(default_factory=Intervention)  # settings and values for iteration 0
    at: Mapping[int, Intervention] = field(default_factory=dict)  # each once that iteration is done
    breakpoints: Breakpoints = field(default_factory=Breakpoints)

    def check(self, problem: Problem, controls: Controls, first: int = 0) -> None:
        """Finds what is wrong with the interventions from an iteration on, before any work is done."""
        for number in sorted(number for number in self.at if number >= first):
            with at_iteration(number):
                controls = self.at[number].applied(problem, controls)


class ScriptError(InputError):
    """Bad input that an intervention has brought, and not the project."""


@contextmanager
def at_iteration(number: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise ScriptError(f"at iteration {number}, {error.entry}", error.cause) from None


def read_script(path: Path) -> Script:
    return parse_script(read_text(path))


def parse_script(text: str) -> Script:
    root = parse_toml(text).table("start", "at", "breakpoints")
    at: dict[int, Intervention] = {}
    for row in root["at"].rows():
        number = _count(row.table("iteration", *KEYS)["iteration"])
        later = read_intervention(replace(row, path=f"at iteration {number}"))
        at[number] = at.get(number, Intervention()).then(later)
    stops = root["breakpoints"].table(
        "iteration", "beta_below", "watched_returns", "search_fails", "continuous_optimum"
    )
    breakpoints = Breakpoints(
        _count(stops["iteration"]) if stops["iteration"] else None,
        stops["beta_below"].number() if stops["beta_below"] else None,
        stops["watched_returns"].flag(),
        stops["search_fails"].flag(),
        stops["continuous_optimum"].flag(),
    )
    return Script(read_intervention(root["start"].table(*_SETTING_KEYS, "set")), at, breakpoints)


def script_text(script: Script) -> str:
    document = tomlkit.document()
    if script.start:
        document["start"] = _toml(table_of(script.start))
    if script.at:
        document["at"] = blocks = tomlkit.aot()
        for number in sorted(script.at):
            blocks.append(_toml({"iteration": number, **table_of(script.at[number])}))
    return tomlkit.dumps(document)


def table_of(intervention: Intervention) -> dict[str, Any]:
    """With a script's keys."""
    table = {key: getattr(intervention, key) for key in _SETTING_KEYS}
    for mapping, keys in _LISTS.items():
        chosen = getattr(intervention, mapping)
        table |= {key: [name for name in chosen if chosen[name] == meaning] for key, meaning in keys.items()}
    table |= {key: dict(getattr(intervention, mapping)) for key, mapping in _TABLE_KEYS.items()}
    table["remove"] = list(intervention.removed)
    return {key: value for key, value in table.items() if value not in (None, [], {})}


def _toml(table: Mapping[str, Any]) -> Any:
    def inline(value: Any) -> Any:
        if not isinstance(value, Mapping):
            return value
        result = tomlkit.inline_table()
        result.update({key: inline(child) for key, child in value.items()})
        return result

    result = tomlkit.table()
    result.update({key: inline(value) for key, value in table.items()})
    return result


def read_intervention(entry: Entry) -> Intervention:
    given: dict[str, Any] = {key: entry[key].flag() for key in ("reuse_points", "characteristic_start") if entry[key]}
    for key, options in (("strategy", STRATEGIES), ("sensitivities", ("auto", "direct", "adjoint"))):
        if entry[key]:
            given[key] = entry[key].choice(key, options)
    for key, (least, greatest) in RANGES.items():
        if key == "epsilon" and isinstance(entry[key].value, str):
            given[key] = entry[key].choice("word", ("adaptive",))
        elif entry[key]:
            given[key] = entry[key].number()
            if not least <= given[key] <= greatest:
                raise entry[key].error(f"must lie between {least:g} and {greatest:g}, but is {given[key]:g}")
    for mapping, keys in _LISTS.items():
        chosen = given.setdefault(mapping, {})
        for key, meaning in keys.items():
            for name in _names(entry[key]):
                if chosen.setdefault(name, meaning) != meaning:
                    other = next(other for other in keys if keys[other] == chosen[name])
                    raise entry[key].error(f"'{name}' is also listed as {other}")
    return Intervention(
        **given,
        values={name: value.number() for name, value in entry["set"].named()},
        bounds={name: _pair(pair) for name, pair in entry["bounds"].named()},
        targets={name: target.number() for name, target in entry["targets"].named()},
        allowances={name: extra.number() for name, extra in entry["allowances"].named()},
        methods={name: method.choice("method", CONSTRAINT_METHODS) for name, method in entry["methods"].named()},
        starts={name: {key: x.number() for key, x in point.named()} for name, point in entry["starts"].named()},
        limit_states={name: added.value for name, added in entry["limit_states"].named()},
        constraints={name: added.value for name, added in entry["constraints"].named()},
        objective={
            key: it.value if isinstance(it.value, str) else it.number() for key, it in entry["objective"].named()
        },
        catalogues={name: sizes.value for name, sizes in entry["catalogues"].named()},
        gamma={name: factor.number() for name, factor in entry["gamma"].named()},
        eta={name: factor.number() for name, factor in entry["eta"].named()},
        removed=tuple(_names(entry["remove"])),
    )


def _names(entry: Entry) -> list[str]:
    return [row.text() for row in entry.rows()]


def _pair(entry: Entry) -> tuple[float, float]:
    lower, upper = entry.columns("lower", "upper")
    return lower.number(), upper.number()


def _count(entry: Entry) -> int:
    if not 0 <= entry.integer() < 10**9:
        raise entry.error("iterations are numbered from 0" if entry.value < 0 else "is too large")
    return entry.integer()
