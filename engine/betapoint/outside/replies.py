"""What a model has answered, as numbers."""

import json
import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from betapoint.arrays import Floats
from betapoint.model.errors import listed, shorten
from betapoint.model.outside import GRADIENTS


class BadReply(Exception):
    """The text goes on from the model's name."""


def last_object(output: bytes) -> Any:
    """Solvers print banners and logs, so the answer is the last JSON object that begins a line."""
    text, decoder = output.decode("utf-8-sig", errors="replace"), json.JSONDecoder()
    found, position = None, 0
    while (start := text.find("{", position)) >= 0:
        position = start + 1
        if not text[text.rfind("\n", 0, start) + 1 : start].strip():
            try:
                found, position = decoder.raw_decode(text, start)
            except (ValueError, RecursionError):
                found = None  # an earlier object may be a mere iterate of its own, and one within is only a part
                position = _past_lines_within(text, start)
    if found is None:
        raise BadReply("printed no valid JSON object")
    return found


def _past_lines_within(text: str, start: int) -> int:
    """The next brace in the first column."""
    return place if (place := text.find("\n{", start)) >= 0 else len(text)


def numbers_of(reply: Any, inputs: Sequence[str], outputs: Sequence[str]) -> Floats:
    """A row for each output: its value, then its derivative by each input. NaN is undefined, or not given."""
    if not isinstance(reply, dict):
        raise BadReply(f"returned {_shown(reply)}, not a mapping of its outputs to numbers")
    gradients = _table(reply.get(GRADIENTS), GRADIENTS, outputs)
    numbers = np.full((len(outputs), 1 + len(inputs)), np.nan)
    for row, name in zip(numbers, outputs, strict=True):
        if name not in reply:
            raise BadReply(f"returned no '{name}'" + (f", only {listed(list(reply))}" if reply else ""))
        if reply[name] is None:
            continue
        row[0] = _number(reply[name], name)
        for by, slope in _table(gradients.get(name), f"{GRADIENTS}.{name}", inputs).items():
            row[1 + inputs.index(by)] = _number(slope, f"{GRADIENTS}.{name}.{by}")
    return numbers


def _table(value: Any, what: str, keys: Sequence[str]) -> dict[str, Any]:
    """What it holds of those keys: a model may serve other projects, and know more."""
    if value is not None and not isinstance(value, dict):
        raise BadReply(f"returned {_shown(value)} for {what}, not a mapping by {listed(keys)}")
    return {key: value[key] for key in keys if key in value} if value else {}


def _number(value: Any, what: str) -> float:
    with suppress(OverflowError):
        if type(value) in (int, float) or isinstance(value, float):
            if math.isfinite(value):
                return float(value)
            raise BadReply(f"returned {'NaN' if math.isnan(value) else 'an infinite value'} for {what}")
    raise BadReply(f"returned {_shown(value)} for {what}, not a number")


def _shown(value: Any) -> str:
    return "nothing" if value is None else shorten(repr(value))
