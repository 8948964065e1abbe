"""Bringing a file's text up to its changed data, with all else left as the user wrote it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from betapoint.editing import spans
from betapoint.editing.spans import Span, Statement
from betapoint.editing.writing import (
    SECTIONS,
    Data,
    dotted,
    inline,
    is_section,
    key_text,
    list_text,
    section_lines,
    value_text,
)

Path = tuple[str, ...]
Splice = tuple[Span, str]

_OURS = ((), ("truss",), ("frame",))  # tables whose keys are not the user's names
_COMMA = re.compile(r"(?:\s|#[^\n]*)*+(,)")
_LAST_ON_LINE = re.compile(r"[ \t]*,?[ \t]*(?:#[^\n]*)?\r?\n")


def same(one: object, other: object) -> bool:
    """Unlike ==, it tells 1 from 1.0 and from true."""
    return one is other or (one == other and repr(one) == repr(other))


def rewritten(text: str, old: Data, new: Data) -> str:
    """`old` is what the text says. A key in the very place of one that has gone is that one, renamed."""
    newline = "\r\n" if "\r\n" in text else "\n"
    text = text.replace("\r\n", "\n") if text.count("\n") == text.count("\r\n") else text
    text += "\n" * (text[-1:] not in "\n")
    result = _spliced(text, Span(0, len(text)), list(_Document(text).splices(old, new)))
    return result if "\r\n" in text else result.replace("\n", newline)


def _spliced(text: str, within: Span, splices: Sequence[Splice]) -> str:
    parts, at = [], within.start
    for span, replacement in sorted(splices, key=lambda splice: splice[0]):
        parts += [text[at : span.start], replacement]
        at = max(at, span.end)
    return "".join([*parts, text[at : within.end]])


def _successors(old: Data, new: Data) -> dict[str, str]:
    """The new key of each old one that lives on."""
    kept = {key: key for key in old if key in new}
    return kept | {was: now for was, now in zip(old, new, strict=False) if was not in new and now not in old}


class _Document:
    def __init__(self, text: str) -> None:
        self._text, self._statements = text, list(spans.statements(text))
        self._comments: dict[str, str] = {}  # of keys that leave one section, in case they come to another
        self._added: list[tuple[Path, list[Statement], dict[str, Any]]] = []

    def splices(self, old: Data, new: Data) -> Iterator[Splice]:
        yield from self._table((), (), self._statements, old, new)
        # Keys must come before the headings that are put in at the same place, and inner tables before outer ones.
        additions = [found for added in self._added for found in self._additions(*added)]
        yield from ((Span(at, at), text) for at, text in sorted(additions, key=lambda it: it[1].startswith("\n")))

    def _table(self, was: Path, now: Path, statements: list[Statement], old: Data, new: Data) -> Iterator[Splice]:
        depth, by_key = len(was), dict[str, list[Statement]]()
        for statement in statements:
            by_key.setdefault("".join(statement.path[depth : depth + 1]), []).append(statement)
        named = was not in _OURS
        successors = _successors(old, new) if named else {key: key for key in old if key in new}
        for key, value in old.items():
            own = [it for it in by_key.get(key, []) if len(it.path) > depth]
            direct = own[0].value if own and len(own[0].path) == depth + 1 else None
            successor = successors.get(key)
            if successor == key and same(value, new[key]):
                continue
            if successor is None or not (direct or all(isinstance(it, Mapping) for it in (value, new[successor]))):
                successors.pop(key, None)
                yield from map(self._removal, own)
                continue
            for statement in own if successor != key else ():
                if (place := depth - len(statement.path)) >= -len(statement.keys):
                    yield statement.keys[place], key_text(successor)
            if direct:
                yield direct, _value(self._text, direct, value, new[successor])
            else:
                yield from self._table((*was, key), (*now, successor), own, value, new[successor])
        surviving = set(successors.values())
        if added := {key: value for key, value in new.items() if key not in surviving}:
            alive = [it for it in statements if len(it.path) == depth or it.path[depth] in successors]
            self._added.append((now, alive or statements, added))

    def _removal(self, statement: Statement) -> Splice:
        start, end = statement.lines
        if statement.value:
            self._comments[statement.path[-1]] = self._text[statement.value.end : end].rstrip()
        elif self._text.endswith("\n\n", 0, start):
            start -= 1
        return Span(start, end), ""

    def _additions(self, path: Path, statements: list[Statement], added: Data) -> Iterator[tuple[int, str]]:
        depth, end = len(path), self._end(statements[-1]) if statements else len(self._text)
        headed = bool(path and statements and len(statements[-1].heading) > depth and path not in _OURS)
        sections = [
            key for key, it in added.items() if is_section((*path, key), it) or (headed and isinstance(it, Mapping))
        ]
        if plain := [key for key in added if key not in sections]:
            # The statement to follow: the table's own heading, or the last key that is written from outside it.
            after = next((it for it in reversed(statements) if len(it.heading) <= depth), None)
            prefix = path[len(after.heading) :] if after else ()
            lines = "".join(self._commented(f"{dotted((*prefix, key))} = {value_text(added[key])}\n") for key in plain)
            if after or not path:
                yield after.lines.end if after else 0, lines
            else:
                yield end, f"\n[{dotted(path)}]\n{lines}"
        for key in sections:
            lines = "".join(map(self._commented, section_lines((*path, key), added[key])))
            yield end if path else self._place_of(key), lines

    def _commented(self, line: str) -> str:
        comment = self._comments.get(line.partition(" = ")[0].strip('"'), "")
        return f"{line[:-1]}{comment}\n"

    def _end(self, statement: Statement) -> int:
        """Of the section that it is in."""
        later = self._statements[self._statements.index(statement) + 1 :]
        for other in later:
            if other.value is None:
                break
            statement = other
        return statement.lines.end

    def _place_of(self, section: str) -> int:
        """After the last of those that come before it in a file of the usual order."""
        earlier = SECTIONS[: SECTIONS.index(section)] if section in SECTIONS[:-2] else None
        before = [it for it in self._statements if earlier is None or not it.heading or it.heading[0] in earlier]
        return self._end(before[-1]) if before else len(self._text)


def _value(text: str, span: Span, old: Any, new: Any) -> str:
    if same(old, new):
        return text[slice(*span)]
    if isinstance(old, list) and isinstance(new, list):
        return _list(text, span, old, new)
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        pairs = list(spans.pairs(text, span.start))
        if all(len(pair.path) == 1 for pair in pairs):
            return _braces(text, span, {pair.path[0]: pair.value for pair in pairs}, old, new)
    return value_text(new)


def _braces(text: str, span: Span, places: Mapping[str, Span], old: Data, new: Data) -> str:
    values = {key: _value(text, places[key], old[key], it) if key in old else inline(it) for key, it in new.items()}
    if list(old) == list(new):
        return _spliced(text, span, [(places[key], value) for key, value in values.items()])
    return f"{{ {', '.join(f'{key_text(key)} = {value}' for key, value in values.items())} }}" if new else "{}"


def _list(text: str, span: Span, old: list[Any], new: list[Any]) -> str:
    """Items are taken to have been removed, or else to have been changed in their places and added at the end."""
    places, kept = list(spans.items(text, span.start)), _survivors(old, new)
    changed = {
        index: _value(text, places[index], old[index], it)
        for index, it in zip(kept, new, strict=False)
        if not same(old[index], it)
    }
    added = [inline(item) for item in new[len(kept) :]]
    if len(old) != len(new) and "\n" not in text[slice(*span)]:
        return list_text([changed.get(index) or text[slice(*places[index])] for index in kept] + added)
    splices = [(places[index], item) for index, item in changed.items()]
    splices += [it for index in set(range(len(old))).difference(kept) for it in _without(text, places[index])]
    if added:
        line = text.rfind("\n", 0, span.end) + 1
        own_line = not text[line : span.end - 1].strip()
        at = line if own_line else span.end - 1
        if places and not _COMMA.match(text, places[-1].end):
            splices.append((Span(places[-1].end, places[-1].end), ","))
        splices.append((Span(at, at), "\n" * (not own_line) + "".join(f"  {item},\n" for item in added)))
    return re.sub(r"\n[ \t]*\0[\0 \t]*(?=\r?\n)|[ \t]*\0[\0 \t]*(?=\r?\n)|\0", "", _spliced(text, span, splices))


def _survivors(old: list[Any], new: list[Any]) -> list[int]:
    kept: list[int] = []
    for index, item in enumerate(old if len(new) < len(old) else ()):
        if len(kept) < len(new) and same(item, new[len(kept)]):
            kept.append(index)
    return kept if len(kept) == len(new) else list(range(min(len(old), len(new))))


def _without(text: str, item: Span) -> Iterator[Splice]:
    """A row that has a line to itself takes its comment along. A NUL marks the gap, until empty lines are closed."""
    line, comma = text.rfind("\n", 0, item.start) + 1, _COMMA.match(text, item.end)
    rest = _LAST_ON_LINE.match(text, item.end)
    alone = rest and not text[line : item.start].strip()
    yield Span(item.start, rest.end() - 1 if rest and alone else item.end), "\0"
    if comma:
        yield Span(comma.start(1), comma.end() + text.startswith(" ", comma.end())), ""
