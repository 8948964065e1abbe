"""Array types, and the few operations on batches of vectors that several packages share."""

from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]


def dot(a: Floats, b: Floats) -> Floats:
    """Scalar products along the last axis."""
    return np.einsum("...i,...i->...", a, b)


def norm(a: Floats) -> Floats:
    """Euclidean lengths along the last axis."""
    return np.sqrt(dot(a, a))


class Rows:
    """Base of a dataclass whose fields are arrays with one row per item."""

    if TYPE_CHECKING:
        from typing import ClassVar

        __dataclass_fields__: ClassVar[dict[str, Any]]

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))

    def take(self, rows: Ints | Mask) -> Self:
        return replace(self, **{name: column[rows] for name, column in vars(self).items()})

    def join(self, *others: Self) -> Self:
        parts = (self, *others)
        return replace(self, **{name: np.concatenate([getattr(part, name) for part in parts]) for name in vars(self)})
