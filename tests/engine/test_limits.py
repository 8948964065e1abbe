"""Input past a limit is refused with a message, before it has taken much memory."""

import sqlite3
import tracemalloc
import zlib
from contextlib import closing

import pytest

from betapoint.runs import codec
from support import ROOT, STANDARD, TWO_BARS, command

HEAD = "format = 1\nconstants = { A = 1, P = 1 }\n"
NODE = "*NODE\n1, 0., 0.\n"


def of_formula(text):
    return f'{HEAD}derived.x = "{text}"'


def many_checks():
    members = ", ".join(f'[{it}, 1, 3, "bars"]' for it in range(3, 1003))
    combinations = "\n".join(f'combinations.c{it} = ["down"]' for it in range(600))
    truss = TWO_BARS.replace("members = [", f"members = [{members}, ")
    return f'{HEAD}limit_states.all = {{ group = "bars", limit = 1 }}{truss}{combinations}'


EXCESSES = {
    "a tower of powers": ("toml", lambda: of_formula("9^9^9^9"), "undefined or infinite"),
    "brackets in a formula": ("toml", lambda: of_formula("(" * 40_000 + "1" + ")" * 40_000), "100 levels"),
    "a long formula": ("toml", lambda: of_formula("(" * 100_000 + "1" + ")" * 100_000), "100,000 characters"),
    "brackets in the file": ("toml", lambda: f"{HEAD}x = {'[' * 100_000}{']' * 100_000}", "nested too deeply"),
    "a dotted key": ("toml", lambda: HEAD + "a." * 100_000 + "a = 1", "line 3: a key has more than 30 parts"),
    "a cycle": ("toml", lambda: f'{HEAD}derived = {{ a = "b", b = "a" }}', "circular definition"),
    "bytes": ("toml", lambda: "#" * 50_000_001, "50,000,000 bytes"),
    "members": ("toml", lambda: "members = [" + '[1, 1, 2, "a"],' * 300_001, "300,000 members"),
    "variables": ("toml", lambda: "".join(f"random.x{it} = {STANDARD}\n" for it in range(5001)), "5,000 random"),
    "checks": ("toml", many_checks, "the limit is 1,000,000"),
    "an include loop": ("inp", lambda: "*INCLUDE, INPUT=it.inp", "goes round in a loop"),
    "generated ids": ("inp", lambda: f"{NODE}*NSET, NSET=a, GENERATE\n1, 1000000000", "1,000,000,000 ids"),
    "generated nodes": ("inp", lambda: f"{NODE}1000000000, 1., 0.\n*NGEN\n1, 1000000000", "1,000,000,000 ids"),
}


@pytest.mark.parametrize("excess", EXCESSES)
def test_it_is_refused(tmp_path, excess):
    suffix, text, cause = EXCESSES[excess]
    (path := tmp_path / f"it.{suffix}").write_text(text())

    outcome = command("check", path) if suffix == "toml" else command("import", path, "--out", tmp_path / "out.toml")

    assert outcome.status == 2
    assert cause in outcome.err
    assert len(outcome.err) < 500


def test_a_run_file_that_would_unpack_to_too_much_is_never_held_whole(tmp_path, monkeypatch):
    monkeypatch.setattr(codec, "_LARGEST", 60_000_000)
    (path := tmp_path / "it.bprun").write_bytes((ROOT / "tests/stored/format-1.bprun").read_bytes())
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE source SET data = ?", (zlib.compress(bytes(100_000_000), 1),))

    tracemalloc.start()
    outcome = command("history", path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()

    assert (outcome.status, "unpacks to more than" in outcome.err) == (2, True)
    assert peak < 50_000_000
