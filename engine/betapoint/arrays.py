"""Array types, and the few operations on batches of vectors that several packages share."""

from typing import Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]


def dot(a: Floats, b: Floats) -> Floats:
    """Scalar products along the last axis."""
    return np.vecdot(a, b)


def norm(a: Floats) -> Floats:
    """Euclidean lengths along the last axis."""
    return np.sqrt(dot(a, a))


class Rows:
    """Base of a dataclass whose fields are arrays with one row per item."""

    def __len__(self) -> int:
        return len(next(iter(vars(self).values())))

    def take(self, rows: Ints | Mask) -> Self:
        return type(self)(*[column[rows] for column in vars(self).values()])

    def replaced(self, rows: Ints, others: Self) -> Self:
        columns = []
        for old, new in zip(vars(self).values(), vars(others).values(), strict=True):
            columns.append(old.astype(np.promote_types(old.dtype, new.dtype), order="C"))
            columns[-1][rows] = new
        return type(self)(*columns)

    def join(self, *others: Self) -> Self:
        columns = zip(*(vars(part).values() for part in (self, *others)), strict=True)
        return type(self)(*map(np.concatenate, columns)) if others else self
