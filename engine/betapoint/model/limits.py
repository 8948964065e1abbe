"""Limits on input, far above real use. What passes one is refused before it has cost time or memory.

docs/limits.md lists these, with those that belong to a single reader.
"""

import re

from betapoint.model.errors import InputError

MOST_BYTES = 50_000_000  # of any file that is read whole
MOST_MEMBERS = 300_000
MOST_VARIABLES = 5_000  # of each kind
MOST_SIDES = 1_000_000  # ways to fail, or to violate a constraint
MOST_DERIVATIVES = 50_000_000  # sides × variables: several such arrays are held at once

_KEY_PART = r"""[ \t]*(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*"""
_LONG_KEY = re.compile(rf"(?:\.{_KEY_PART}){{30}}")  # which takes tomllib the square of its length
#: What is counted in a file's text, since merely parsing too much of it would take many seconds.
_COUNTED = (
    ("lists", 1_500_000, r"\["),
    ("keys", 1_000_000, "="),
    ("members", MOST_MEMBERS, r"""\[\s*+\d++\s*+,\s*+\d++\s*+,\s*+\d++\s*+,\s*+["']"""),
    ("random variables", MOST_VARIABLES, r"distribution\s*+="),
    ("design variables", MOST_VARIABLES, r"start\s*+="),
)


def check_count(entry: str, count: int, most: int, things: str) -> None:
    if count > most:
        raise InputError(entry, f"has more than {most:,} {things}, which is the limit")


def check_text(text: str) -> None:
    """Of a project or a steering script."""
    for things, most, pattern in _COUNTED:
        check_count("", re.subn(pattern, "", text, count=most + 1)[1], most, things)
    if found := _LONG_KEY.search(text):
        raise InputError(f"line {text.count(chr(10), 0, found.start()) + 1}", "a key has more than 30 parts")
