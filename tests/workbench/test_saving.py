"""Saving a model, and losing no edit of it."""

import json
import subprocess
import sys

import pytest

from betapoint.shipped import samples
from betapoint_workbench.origin import Origin
from modeller import ANSWER, BARS


def test_every_sample_is_saved_byte_for_byte(tmp_path):
    for path in samples().values():
        origin, draft = Origin.read(path)

        origin.written(copy := tmp_path / path.name, draft)

        assert not origin.is_own and copy.read_bytes() == path.read_bytes()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_keeps_its_encoding_line_ends_and_comments(me, engineer, tmp_path, encoding):
    text = f"# Träger\n{BARS}".replace("\n", "\r\n")
    (path := tmp_path / "it.toml").write_bytes(text.encode(encoding))
    engineer.open(path)
    assert ("Windows-1252" in engineer.headline) == (encoding == "cp1252")

    me.section("Constants")
    me.cell(0, "value")
    me.type("2,5\n")
    me.shortcut("Ctrl+S")

    assert path.read_bytes() == text.replace("A = 2 ", "A = 2.5 ").encode(encoding)


def test_closing_asks_first(me, engineer):
    path = me.open(BARS)
    me.edit()

    asked = me.answer(ANSWER.Cancel)
    me.shortcut("Ctrl+W")
    assert not me.window.close() and len(asked) == 2 and me.editor.modified

    me.answer(ANSWER.Save)
    me.shortcut("Ctrl+W")
    assert "A = 3" in path.read_text() and not me.editor.draft and not engineer.document.unsaved()


def test_a_change_on_disk_is_noticed_and_neither_side_is_lost_unasked(me, engineer):
    path = me.open(BARS)
    me.edit()
    path.write_text(theirs := BARS.replace("P = 10", "P = 11"))

    engineer.wait(lambda: "changed by another program" in engineer.headline)
    asked = me.answer(ANSWER.Cancel)
    me.shortcut("Ctrl+S")
    assert asked and path.read_text() == theirs

    engineer.click(me.window.banner.buttons["reload"])
    assert me.editor.data["constants"] == {"A": 2, "P": 11} and not me.editor.modified
    me.shortcut("Ctrl+Z")
    assert me.editor.data["constants"] == {"A": 3, "P": 10}


def test_a_save_that_fails_loses_nothing(me, engineer):
    me.open(BARS)
    me.edit()

    me.save_as("Ctrl+Shift+S", "gone/it.toml")

    assert "cannot be written" in engineer.headline and me.editor.modified


CRASH = """
import os, sys
from pathlib import Path
from betapoint_workbench.backup import Backup
from betapoint_workbench.origin import Origin
backup, (origin, draft) = Backup(Path(sys.argv[1])), Origin.read(Path(sys.argv[2]))
backup.keep(origin, draft.changed({**draft.data, "constants": {"A": 7, "P": 10}}))
backup.wait()
os._exit(9)
"""


def test_edits_survive_a_crash(launch, tmp_path):
    (path := tmp_path / "mine.toml").write_text(BARS)
    assert subprocess.run([sys.executable, "-c", CRASH, tmp_path / "unsaved", path], check=False).returncode == 9

    engineer = launch()
    engineer.click(engineer.window.banner.buttons["recover"])
    engineer.shortcut("Ctrl+S")

    assert path.read_text() == BARS.replace("A = 2", "A = 7") and not list((tmp_path / "unsaved").iterdir())


def test_each_edit_is_backed_up(me, tmp_path):
    me.open(BARS)
    me.edit("42")

    me.editor.backup.wait()

    (copy,) = (tmp_path / "unsaved").glob("*.bpdraft")
    assert "A = 42" in json.loads(copy.read_text())["text"]
