"""What is kept of one point. It is small, since there may be thousands, and each figure says what it rests on."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, NamedTuple


class Mark(Enum):
    EXACT = "exact"
    ESTIMATE = "estimate"  # by sampling, a linearisation or a survey
    ABOVE = "above"  # the number is only a bound
    BELOW = "below"
    VOID = "void"  # there is none, or it is of a run that found no optimum


@dataclass(frozen=True)
class Value:
    number: float | None
    text: str
    mark: Mark = Mark.EXACT
    interval: tuple[float, float] | None = None  # of a sampled index, at 95 %


FAILED = Value(None, "failed", Mark.VOID)
#: The kinds of measure, in the order of a table's columns.
ORDER = ("cost", "total cost", "lowest β", "system β", "design", "β", "effort")


class Measure(NamedTuple):
    kind: str
    name: str = ""

    @property
    def title(self) -> str:
        return f"β {self.name}" if self.kind == "β" else self.name or self.kind

    @property
    def is_index(self) -> bool:
        return self.kind.endswith("β")


ITERATIONS, VALUES, GRADIENTS, VERIFICATION, SECONDS = (
    Measure("effort", name) for name in ("iterations", "values", "gradients", "verification", "seconds")
)


@dataclass(frozen=True)
class Check:
    """One limit state or, where there are very many, the lowest of an entry in the file."""

    name: str
    beta: Value
    pf: str
    target: float | None
    short: bool  # of its target
    believed: str = ""  # what the run took it for, if it had been set aside until the final check


@dataclass(frozen=True)
class Point:
    status: str  # a run's; or "analysed", "incomplete", or "failed" where nothing could be worked out
    message: str = ""
    values: Mapping[Measure, Value] = field(default_factory=dict)
    checks: tuple[Check, ...] = ()
    governing: str = ""  # the limit state with the lowest index
    design_point: tuple[tuple[str, float, float], ...] = ()  # of that: each random variable's name, x and α
    details: Any = None  # whatever the caller has asked to keep

    @property
    def sound(self) -> bool:
        return self.status in ("converged", "analysed")
