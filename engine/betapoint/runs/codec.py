"""Values of the engine as bytes, to the last bit.

They are MessagePack, decoded against the types that are asked for, so the bytes can name no class and run no code.
zlib's checksum tells of damage. The field names of those types are thus part of the run file's format.
"""

import zlib
from collections.abc import Mapping
from typing import Any, TypeVar, get_args, get_origin

import msgspec
import numpy as np

T = TypeVar("T")

_LARGEST, _PIECE = 1_000_000_000, 50_000  # bytes, unpacked and packed
_STORED = {"f": "<f8", "i": "<i8", "b": "|b1"}  # by NumPy's kind; the same on every machine


def encode(value: object) -> bytes:
    """Raises ValueError for what would be too large to be read again."""
    if len(packed := msgspec.msgpack.encode(value, enc_hook=_plain)) > _LARGEST:
        raise ValueError(f"an iteration has more than {_LARGEST:,} bytes, which is the limit")
    return zlib.compress(packed, 1)


def decode(data: bytes, kind: type[T]) -> T:
    """Raises ValueError for anything but what `encode` makes of such a value."""
    try:
        _check_size(data)
        return msgspec.msgpack.decode(zlib.decompress(data), type=kind, dec_hook=_array)
    except (zlib.error, msgspec.MsgspecError, TypeError, RecursionError) as error:
        raise ValueError(str(error)) from None


def _check_size(data: bytes) -> None:
    """Piece by piece, since a megabyte can unpack to a gigabyte."""
    if len(data) > _PIECE:
        unpacker, size = zlib.decompressobj(), 0
        for start in range(0, len(data), _PIECE):
            if (size := size + len(unpacker.decompress(data[start : start + _PIECE]))) > _LARGEST:
                raise ValueError(f"it unpacks to more than {_LARGEST:,} bytes, which is the limit")


def _plain(value: object) -> object:
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, Mapping):
        return dict(value)
    assert isinstance(value, np.ndarray)
    # The order in memory is kept, because the rounding of a matrix product depends on it.
    by_columns = value.ndim == 2 and abs(value.strides[0]) < abs(value.strides[1])
    return value.shape, by_columns, value.astype(_STORED[value.dtype.kind]).tobytes("F" if by_columns else "C")


def _array(kind: Any, stored: Any) -> Any:
    while get_origin(kind) is not np.dtype:  # from NDArray[X] down to dtype[X], or to X itself
        if not get_args(kind):
            break
        kind = get_args(kind)[-1]
    dtype = np.dtype(get_args(kind)[0] if get_args(kind) else kind)
    shape, by_columns, data = stored
    return np.frombuffer(data, _STORED[dtype.kind]).reshape(shape, order="F" if by_columns else "C").astype(dtype)
