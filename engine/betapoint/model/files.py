"""Reading text as people save it, and writing a file so that it is never seen half done."""

import codecs
import os
import shutil
import uuid
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from betapoint.model.errors import InputError
from betapoint.model.limits import MOST_BYTES, check_count

_MARKS = {  # UTF-32's begins with UTF-16's, so it comes first
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_WESTERN = "cp1252"


@dataclass(frozen=True)
class Encoding:
    codec: str = "utf-8"
    mark: bytes = b""

    @property
    def caveat(self) -> str:
        """A code page leaves no trace of which it is, so the reader must be told of the guess."""
        guess = "is not UTF-8, and was read as Windows-1252; if letters look wrong, save it as UTF-8"
        return guess if self.codec == _WESTERN else ""

    def encode(self, text: str) -> bytes:
        """As UTF-8 if it has letters that this encoding lacks, or would not be recognised in it."""
        with suppress(UnicodeError, InputError):
            if decode(data := self.mark + text.encode(self.codec))[0] == text:
                return data
        return text.encode()


def decode(data: bytes) -> tuple[str, Encoding]:
    """By its byte-order mark; without one as UTF-16 if every other byte is zero, as UTF-8, or as Windows-1252."""
    guesses = [Encoding(codec, mark) for mark, codec in _MARKS.items() if data.startswith(mark)][:1]
    for offset, codec in enumerate(("utf-16-be", "utf-16-le")):
        if not guesses and data[offset:400:2].count(0) > len(data[:400]) / 4:
            guesses = [Encoding(codec)]
    line = 1
    for encoding in guesses or [Encoding(), Encoding(_WESTERN)]:
        body = data[len(encoding.mark) :]
        try:
            text = body.decode(encoding.codec)
        except UnicodeDecodeError as error:
            line = body.count(b"\n", 0, error.start) + 1
            continue
        if "\0" in text:
            raise InputError("", "is not a text file")
        return text, encoding
    raise InputError(f"line {line}", "not UTF-8 text; save the file with the encoding UTF-8")


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError("", f"cannot be read: {error.strerror}") from None
    check_count("", len(data), MOST_BYTES, "bytes")
    return data


def read_text(path: Path) -> str:
    return decode(read_bytes(path))[0]


def write_atomically(path: Path, data: bytes) -> None:
    """Raises bad input, and then the file is as it was. A link stays a link, and permissions are kept."""
    real = Path(os.path.realpath(path))
    beside = real.parent / f".betapoint-{uuid.uuid4().hex}.tmp"
    try:
        if real.exists() and not real.is_file():
            raise InputError("", "cannot be written: it is not an ordinary file", path)
        if real.exists() and not os.access(real, os.W_OK):
            raise InputError("", "cannot be written: it is read-only", path)
        with beside.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if real.exists():
            shutil.copymode(real, beside)
        beside.replace(real)
    except OSError as error:
        with suppress(OSError):
            beside.unlink()
        raise InputError("", f"cannot be written: {error.strerror}", path) from None
