"""What a study can vary. A value becomes changes to the project's file, so that each point is a project of its own."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

from scipy.special import ndtr, ndtri

from betapoint.editing.cells import plain
from betapoint.editing.values import Values
from betapoint.editing.writing import Address, Data
from betapoint.model.errors import InputError, unknown

Changes: TypeAlias = Mapping[Address, Any]  # None removes an entry


@dataclass(frozen=True)
class Knob:
    name: str
    meaning: str
    now: float  # NaN if it has no one value
    span: tuple[float, float]  # one that is worth looking at
    changes: Callable[[float], Changes]


def knobs(data: Data) -> dict[str, Knob]:
    """Of a valid project."""
    value = Values(data)
    own = [*_constants(data, value), *_design(data, value)]
    taken = {it.name for it in own}  # the user's names win over ours
    others = [*_targets(data, value, taken), *_objective(data, value, taken), *_random(data, value)]
    return {it.name: it for it in (*own, *others)}


def knob_named(known: Mapping[str, Knob], name: str, entry: str) -> Knob:
    if name in known:
        return known[name]
    if parts := [it for it in known if it.rpartition(".")[0] == name]:
        raise InputError(entry, f"say what of '{name}' is to vary: {' or '.join(parts)}")
    raise unknown(entry, "quantity", name, known)


def own_name(known: Mapping[str, Knob], section: str, name: str) -> str:
    """Of one of our knobs, which goes by its section too where the user has taken its name."""
    return f"{section}.{name}" if f"{section}.{name}" in known else name


def neat(value: float, digits: int = 2) -> float:
    return float(f"{value:.{digits}g}")


def _around(now: float) -> tuple[float, float]:
    low, high = sorted((neat(now / 2), neat(1.5 * now))) if now and math.isfinite(now) else (-1.0, 1.0)
    return low, high


def _setting(address: Address, also: Changes | None = None) -> Callable[[float], Changes]:
    return lambda value: {**(also or {}), address: plain(value)}


def _constants(data: Data, value: Values) -> Iterator[Knob]:
    for name, quantity in data.get("constants", {}).items():
        yield Knob(name, "a constant", value(quantity), _around(value(quantity)), _setting(("constants", name)))


def _design(data: Data, value: Values) -> Iterator[Knob]:
    for name, entry in data.get("design", {}).items():
        now, start = value(entry["start"]), ("design", name, "start")
        low, high = map(value, entry["bounds"]) if "bounds" in entry else _around(now)
        yield Knob(name, "a design variable: its value, or the optimiser's start", now, (low, high), _setting(start))
        if not entry.get("fixed"):
            held = _setting(start, {("design", name, "fixed"): True})
            yield Knob(f"{name}.fixed", "a design variable, which the optimiser may not move", now, (low, high), held)


def _targets(data: Data, value: Values, taken: set[str]) -> Iterator[Knob]:
    entries = data.get("limit_states", {})
    aimed = {
        name: value(entry["beta"]) if "beta" in entry else -float(ndtri(value(entry["pf"])))
        for name, entry in entries.items()
        if "beta" in entry or "pf" in entry
    }

    def knob(name: str, meaning: str, keys: list[str]) -> Knob:
        def changes(beta: float) -> Changes:
            return {("limit_states", it, key): new for it in keys for key, new in (("pf", None), ("beta", plain(beta)))}

        targets = {aimed.get(key, math.nan) for key in keys}
        now = max(targets)
        return Knob(name, meaning, now if len(targets) == 1 else math.nan, _indices(now), changes)

    if entries:
        meaning = f"the target β of every limit state{' that has one' * bool(aimed)}"
        yield knob("limit_states." * ("target" in taken) + "target", meaning, list(aimed or entries))
    for name in entries:
        yield knob(f"{name}.target", "the target β of this limit state", [name])


def _indices(now: float) -> tuple[float, float]:
    middle = round(2 * now) / 2 if math.isfinite(now) else 3.0
    return middle - 1.5, middle + 1.5


def _objective(data: Data, value: Values, taken: set[str]) -> Iterator[Knob]:
    if not (objective := data.get("objective")):
        return

    def name(key: str) -> str:
        return "objective." * (key in taken) + key

    cost, budget = value(objective["cost"]), value(objective.get("budget"))
    span = (budget, 2 * budget) if budget > 0 else _around(cost)
    yield Knob(name("budget"), "the limit on the total cost", budget, span, _setting(("objective", "budget")))
    if data.get("limit_states"):
        failure = value(objective.get("failure_cost"))
        span = _around(failure) if failure > 0 else (0.0, neat(1000 * cost) if cost > 0 else 1e6)
        yield Knob(name("failure_cost"), "the cost of failure", failure, span, _setting(("objective", "failure_cost")))
        index = -float(ndtri(value(objective.get("system_pf"))))
        yield Knob(
            name("system_target"),
            "the target β of the series system, which sets system_pf",
            index,
            _indices(index),
            lambda beta: {("objective", "system_pf"): float(ndtr(-beta))},
        )


def _random(data: Data, value: Values) -> Iterator[Knob]:
    for name, entry in data.get("random", {}).items():
        mean, here = value(name), ("random", name)
        cleared: dict[Address, Any] = {(*here, key): None for key in ("std", "cov", "deterministic")}
        if "mean" in entry:
            std = value(entry["std"]) if "std" in entry else value(entry["cov"]) * abs(mean)
            yield Knob(f"{name}.mean", "a random variable's mean", mean, _around(mean), _setting((*here, "mean")))
        else:  # uniform between bounds, which give way to its moments
            std = (value(entry["upper"]) - value(entry["lower"])) / math.sqrt(12)
            middle = f"(({entry['lower']}) + ({entry['upper']}))/2"
            cleared |= {(*here, "lower"): None, (*here, "upper"): None, (*here, "mean"): middle}
        span = 0.0, neat(2 * std) if std > 0 else 1.0
        yield Knob(f"{name}.std", "a standard deviation", std, span, _setting((*here, "std"), cleared))
        if mean:
            span = 0.0, neat(max(0.4, std / abs(mean)))
            changes = _setting((*here, "cov"), cleared)
            yield Knob(f"{name}.cov", "a coefficient of variation", std / abs(mean), span, changes)
