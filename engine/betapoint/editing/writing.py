"""A project's data as TOML, laid out as one would by hand."""

import datetime
import json
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeAlias

Data: TypeAlias = Mapping[str, Any]  # as `tomllib` gives it. It is never changed in place
Address: TypeAlias = tuple[str | int, ...]  # keys and positions, from the top

_LINE = 100
_VARIABLES = ("constants", "catalogues", "design", "random", "correlation", "derived", "models")
SECTIONS = (*_VARIABLES, "objective", "limit_states", "constraints", "truss", "frame")  # in their usual order


def project_text(data: Data) -> str:
    known = [key for key in SECTIONS if key in data]
    return "".join(section_lines((), {key: data[key] for key in (*known, *data)})).lstrip("\n")


def is_section(address: Address, value: object) -> bool:
    """Whether it is written under a [heading], and not in braces."""
    inner = address[1:] in (("groups",), ("combinations",)) or address[1:2] == ("load_cases",)
    inner = (address[:1] == ("truss",) and inner and len(address) < 4) or address == ("frame", "sections")
    inner = inner or (address[:1] == ("models",) and len(address) == 2)
    return isinstance(value, Mapping) and (len(address) == 1 or inner)


def section_lines(address: Address, table: Data) -> Iterator[str]:
    sections = [key for key, value in table.items() if is_section((*address, key), value)]
    if address and (len(sections) < len(table) or not table):
        yield f"\n[{dotted(address)}]\n"
    yield from (f"{key_text(key)} = {value_text(value)}\n" for key, value in table.items() if key not in sections)
    for key in sections:
        yield from section_lines((*address, key), table[key])


def dotted(address: Address) -> str:
    return ".".join(key_text(str(key)) for key in address)


def key_text(key: str) -> str:
    return key if re.fullmatch("[A-Za-z0-9_-]+", key) else _quoted(key)


def value_text(value: Any) -> str:
    if isinstance(value, str) and "\n" in value:
        return '"""\n' + "\n".join(_quoted(line)[1:-1] for line in value.split("\n")) + '"""'
    return list_text([inline(item) for item in value]) if isinstance(value, list) else inline(value)


def list_text(items: Sequence[str]) -> str:
    """A long list of rows has a line for each."""
    if sum(len(item) + 2 for item in items) > _LINE and items[0].startswith("["):
        return "[\n" + "".join(f"  {item},\n" for item in items) + "]"
    return f"[{', '.join(items)}]"


def inline(value: Any) -> str:
    match value:
        case bool():
            return str(value).lower()
        case str():
            return _quoted(value)
        case float():
            return number_text(value)
        case Mapping():
            pairs = ", ".join(f"{key_text(key)} = {inline(child)}" for key, child in value.items())
            return f"{{ {pairs} }}" if value else "{}"
        case list():
            return f"[{', '.join(map(inline, value))}]"
        case datetime.date() | datetime.time():
            return value.isoformat()
    return str(value)


def number_text(value: float) -> str:
    """The shortest that reads back as the same number."""
    text = repr(float(value) + 0.0).removesuffix(".0")
    if text.endswith("00000") and "." not in text:
        digits = text.lstrip("-")
        text = f"{value:.{len(digits.rstrip('0')) - 1}e}"
    return re.sub(r"e\+?(-?)0*(?=\d)", r"e\1", text)


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
