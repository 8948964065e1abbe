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

_LARGEST = 1 << 30  # bytes, once unpacked
_STORED = {"f": "<f8", "i": "<i8", "b": "|b1"}  # by NumPy's kind; the same on every machine


def encode(value: object) -> bytes:
    return zlib.compress(msgspec.msgpack.encode(value, enc_hook=_plain), 1)


def decode(data: bytes, kind: type[T]) -> T:
    """Raises ValueError for anything but what `encode` makes of such a value."""
    try:
        unpacker = zlib.decompressobj()
        packed = unpacker.decompress(data, _LARGEST)
        if not unpacker.eof:
            raise ValueError("it is cut short")
        return msgspec.msgpack.decode(packed, type=kind, dec_hook=_array)
    except (zlib.error, msgspec.MsgspecError, TypeError, RecursionError) as error:
        raise ValueError(str(error)) from None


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
