"""The user's text, made fit for a page or a cell."""

import re

_BREAKS = re.compile(r"[\t\n\r\x85\u2028\u2029]+")
# Control characters, what XML and UTF-8 cannot hold, and the marks that would reverse the figures after them.
_UNSEEN = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def legible(text: str) -> str:
    """On one line, with each character that cannot be shown spelt as the project file would."""
    return _UNSEEN.sub(lambda found: f"\\u{ord(found[0]):04X}", _BREAKS.sub(" ", text))
