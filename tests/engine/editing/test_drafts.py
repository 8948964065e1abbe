"""The user's text survives editing."""

import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from betapoint.editing.draft import Draft
from betapoint.editing.places import put
from betapoint.editing.rewriting import rewritten
from betapoint.editing.sheets import sheets
from betapoint.model.errors import InputError
from betapoint.shipped import samples
from support import TWO_BARS

ANNOTATED = """\
# Checked on site.
format = 1
title = 'Bracket'   # working title

[constants]
P = 1_000  # kN, from the client
A = 2.50   # as built

[truss]  # plane
nodes = [
  # the wall
  [1, 0, 0],  # bottom
  [2, 0, 1.0],  # top
  [3, 1, 0],  # tip
]
members = [[1, 1, 3, "bars"], [2, 2, 3, "bars"]]
supports = [[1, "xy"], [2, "xy"]]
groups.bars = {area="A",modulus=2.1e8}

[truss.load_cases.down]
multiplier = "P"
forces = [[3, 0, -1]]
"""
TEXTS = [ANNOTATED, ANNOTATED.replace("\n", "\r\n"), f"format = 1\n{TWO_BARS}", "format = 1"]
TEXTS += [samples()[name].read_text() for name in ("jacket", "short-column", "truss-25-rbdo-catalogue", "portal-frame")]


def sheet(data, title):
    return next(it for it in sheets(data) if it.title == title)


def typed(text, title, cells):
    draft = Draft.read(text)
    return draft.changed(sheet(draft.data, title).edited(draft.data, cells)).text


@pytest.mark.parametrize(
    ("title", "cells", "replacements"),
    [
        ("Constants", {(1, 1): "3,5"}, {"2.50": "3.5"}),
        ("Constants", {(0, 0): "load"}, {"P = ": "load = ", '"P"': '"load"'}),
        ("Constants", {(2, 0): "σ", (2, 1): "2*A"}, {"built\n": 'built\n"σ" = "2*A"\n'}),
        ("Nodes", {(2, 0): "9"}, {"[3, ": "[9, ", ' 3, "': ' 9, "'}),
        ("Nodes", {(3, 1): "5"}, {"tip\n": "tip\n  [4, 5, 0],\n"}),
        ("Groups", {(0, 0): "ties"}, {"bars": "ties"}),
        ("Groups", {(0, 2): "7e7"}, {"2.1e8": "7e7"}),
        ("Load cases", {(0, 0): "dead load"}, {".down": '."dead load"'}),
        ("Objective", {(0, 0): "volume"}, {"[truss]  #": '[objective]\ncost = "volume"\n\n[truss]  #'}),
    ],
)
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_an_edit_changes_nothing_else_in_the_text(title, cells, replacements, newline):
    expected = ANNOTATED
    for old, new in replacements.items():
        expected = expected.replace(old, new)

    assert typed(ANNOTATED.replace("\n", newline), title, cells) == expected.replace("\n", newline)


def test_a_row_takes_only_its_own_comment_along():
    draft = Draft.read(ANNOTATED)

    text = draft.changed(put(draft.data, {("truss", "nodes", 1): None})).text

    assert text == ANNOTATED.replace("  [2, 0, 1.0],  # top\n", "")


WORDS = ["", "1", "2", "7", "-2,5", "1e9", "A", "P", "new", "a b", 'q"\\', "σ", "x", "1 +", "yes", "#", "a.b", "[1, 2]"]
EDITS = st.tuples(st.integers(0, 99), st.integers(0, 99), st.integers(0, 99), st.sampled_from([*WORDS, None, None]))


def without_empty_tables(value):
    if not isinstance(value, dict):
        return value
    return {key: it for key, child in value.items() if (it := without_empty_tables(child)) != {}}


@settings(max_examples=120)
@given(st.sampled_from(TEXTS), st.lists(EDITS, max_size=12))
def test_the_rewritten_text_always_reads_as_the_data(text, edits):
    data = tomllib.loads(text)
    for which, row, column, word in edits:
        table = (tables := sheets(data))[which % len(tables)]
        row %= len(table.rows(data)) + (not table.single)
        try:
            if word is None and not table.single:
                new = table.without(data, [row])
            else:
                new = table.edited(data, {(row, column % len(table.fields)): word or ""})
        except InputError:
            continue
        text, data = rewritten(text, data, new), new

        assert without_empty_tables(tomllib.loads(text)) == without_empty_tables(data)
