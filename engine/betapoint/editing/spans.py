"""Where each key and value stands in a text that is known to be valid TOML.

tomlkit keeps comments too, but takes over a second for 10,000 members and cannot rename a key in its place.
"""

import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

_STRING = r'''"""(?:\\.|[^\\])*?"""(?!")|\'\'\'.*?\'\'\'(?!')|"(?:\\.|[^"\\])*"|'[^']*\''''
_FLAT = r"""\[(?:[^\[\]{}"'#]++|"[^"\\\n]++")*+\]"""  # a plain row, which is passed over in one stride
_GAP = re.compile(r"(?:[\s,]+|#[^\n]*)*")
_KEY = re.compile(rf"[ \t]*({_STRING}|[A-Za-z0-9_-]+)[ \t]*([.=\]])[ \t]*", re.DOTALL)
_ATOM = re.compile(rf"{_STRING}|{_FLAT}|[^\[{{,\]}}#\r\n]*[^\s\[{{,\]}}#]", re.DOTALL)
_REST = re.compile(r"[^\n]*\n?")


class Span(NamedTuple):
    start: int
    end: int


class Pair(NamedTuple):
    path: tuple[str, ...]
    keys: tuple[Span, ...]
    value: Span


@dataclass(frozen=True)
class Statement:
    """A [heading], or a key with its value."""

    heading: tuple[str, ...]
    path: tuple[str, ...]  # from the top
    keys: tuple[Span, ...]  # the last of the path, as many as are written here
    value: Span | None
    lines: Span  # with the comment and the line's end


def statements(text: str) -> Iterator[Statement]:
    heading: tuple[str, ...] = ()
    at = _skip(text, 0)
    while at < len(text):
        line = text.rfind("\n", 0, at) + 1
        if text[at] == "[":
            heading, keys, at = _key(text, at + (2 if text.startswith("[[", at) else 1))
            path, value = heading, None
        else:
            path, keys, value = _pair(text, at)
            path, at = heading + path, value.end
        at = end_of_line(text, at)
        yield Statement(heading, path, keys, value, Span(line, at))
        at = _skip(text, at)


def items(text: str, start: int) -> Iterator[Span]:
    """Of the list that opens there."""
    while text[start := _skip(text, start + 1)] != "]":
        yield (span := _value(text, start))
        start = span.end - 1


def pairs(text: str, start: int) -> Iterator[Pair]:
    """Of the braces that open there."""
    while text[start := _skip(text, start + 1)] != "}":
        yield (pair := _pair(text, start))
        start = pair.value.end - 1


def end_of_line(text: str, at: int) -> int:
    return _matched(_REST, text, at).end()


def _pair(text: str, at: int) -> Pair:
    path, keys, at = _key(text, at)
    return Pair(path, keys, _value(text, at))


def _key(text: str, at: int) -> tuple[tuple[str, ...], tuple[Span, ...], int]:
    found = [_matched(_KEY, text, at)]
    while found[-1][2] == ".":
        found.append(_matched(_KEY, text, found[-1].end()))
    names = (tomllib.loads(f"key = {it[1]}")["key"] if it[1][0] in "\"'" else it[1] for it in found)
    return tuple(names), tuple(Span(*it.span(1)) for it in found), found[-1].end()


def _value(text: str, at: int) -> Span:
    if atom := _ATOM.match(text, at):
        return Span(at, atom.end())
    inner = items(text, at) if text[at] == "[" else (pair.value for pair in pairs(text, at))
    return Span(at, _skip(text, max((span.end for span in inner), default=at + 1)) + 1)


def _skip(text: str, at: int) -> int:
    return _matched(_GAP, text, at).end()


def _matched(pattern: re.Pattern[str], text: str, at: int) -> re.Match[str]:
    match = pattern.match(text, at)
    assert match, "the text is valid TOML"
    return match
