import json
import os
import random
import shutil
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import PureWindowsPath

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from betapoint.model.errors import InputError
from betapoint.opt.strategies import STRATEGIES
from betapoint.runs import storage
from betapoint.runs.codec import encode
from betapoint.runs.storage import NotSaved, Recorder, read_run, uri_of
from support import ROOT, at, case_path, command

STEERING = at(1, 'off = ["yield"]', "move_limit = 0.1") + at(
    2, 'exact = ["yield"]', "set = { b = 9 }", "epsilon = 0.01"
)


def digits(result):
    return {key: value for key, value in result.items() if key not in ("seconds", "id", "parent", "branch", "saved")}


@pytest.fixture
def run(tmp_path):
    return tmp_path / f"σ run #1%20{'?' * (os.name != 'nt')}.bprun"


@pytest.fixture
def script(tmp_path):
    def write(text):
        (path := tmp_path / "script.toml").write_text(text, encoding="utf-8")
        return path

    return write


def iterations(run):
    return command("history", run, "--json").json["iterations"]


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_resuming_from_any_stored_iteration_repeats_the_later_ones_bit_for_bit(strategy, run):
    name = "jacket" if strategy in ("auto", "acs+foa") else "truss-10-rbdo-reversal"  # those two carry the most along
    first = command("optimize", name, "--strategy", strategy, "--out", run, "--json").json
    count = first["iterations"] + 1

    for origin in range(count - 1):
        command("resume", run, "--from", origin, "--max-iterations", 1 if origin else 99, "--json")

    nodes = read_run(run).nodes
    assert len(nodes) == 3 * count - 3
    assert all(encode(node.state) == encode(nodes[node.state.number].state) for node in nodes[count:])


def test_a_run_that_is_stopped_and_resumed_ends_on_the_same_digits(run, script):
    path = script(STEERING)
    whole = command("optimize", "short-column", "--script", path, "--json").json

    stopped = command("optimize", "short-column", "--script", path, "--max-iterations", 1, "--out", run, "--json")
    resumed = command("resume", run, "--json")

    assert (stopped.status, stopped.json["status"], stopped.json["iterations"]) == (1, "stopped", 1)
    assert digits(resumed.json) == digits(whole) == digits(command("resume", run, "--json").json)
    assert [it["parent"] for it in iterations(run)] == [None, *range(whole["iterations"])]


@pytest.mark.parametrize("limit", [0, 2])
def test_a_stopped_run_still_reports_its_final_check(limit):
    stopped = command("optimize", "jacket", "--max-iterations", limit, "--json").json

    values = [word for name, value in stopped["design"].items() for word in ("--set", f"{name}={value!r}")]
    fresh = command("analyze", "jacket", *values, "--json").json["limit_states"]
    assert (stopped["status"], stopped["iterations"]) == ("stopped", limit)
    assert [it["beta"] for it in stopped["limit_states"].values()] == approx(
        [it["beta"] for it in fresh.values()], abs=2e-4
    )


def test_going_back_makes_a_branch_and_the_old_one_stays(run, script):
    command("optimize", "short-column", "--out", run)
    before = iterations(run)

    command("resume", run, "--from", 1, "--strategy", "std", "--script", script(STEERING), "--name", "by hand")

    after = iterations(run)
    new = after[len(before) :]
    assert after[: len(before)] == before
    assert (new[0]["parent"], new[0]["number"], new[0]["branch"], new[0]["strategy"]) == (1, 2, "by hand", "std")
    assert (new[0]["mode"], new[0]["beta"], new[1]["epsilon"]) == ({"yield": "off"}, {"yield": None}, 0.01)
    assert "by hand" in command("history", run).out


def test_a_branch_exports_as_a_script_that_replays_to_the_same_digits(run, script, tmp_path):
    command("optimize", "short-column", "--strategy", "acp", "--set", "h=20", "--out", run)
    more = at(3, 'constraints = { "σ \\"x\\"" = "b >= 0.45*h" }', 'limit_states.deep = { g = "Y*h - 60", pf = 1e-3 }')
    more += at(
        4, 'strategy = "auto"', "bounds = { h = [15, 24.5] }", "targets = { yield = 2.6 }", 'deterministic = ["M"]'
    )
    branch = command("resume", run, "--from", 1, "--script", script(STEERING + more), "--json").json

    command("history", run, "--export", exported := tmp_path / "exported.toml")

    assert branch["status"] == "converged"
    assert digits(command("optimize", "short-column", "--script", exported, "--json").json) == digits(branch)
    assert command("history", run, "--export", run).status == 2 and iterations(run)


def test_a_breakpoint_stops_the_command(script):
    stopped = command("optimize", "jacket", "--script", script("breakpoints.iteration = 3"), "--json").json
    assert (stopped["status"], stopped["iterations"], stopped["message"]) == (
        "stopped",
        3,
        "breakpoint: iteration 3 is done",
    )


def test_a_bad_script_is_named_and_makes_no_run(run, script):
    outcome = command("optimize", "jacket", "--script", path := script(at(5, 'off = ["sway"]')), "--out", run)

    assert (outcome.status, outcome.out, run.exists()) == (2, "", False)
    assert outcome.err.startswith(f"{path}: at iteration 5, off: unknown")


def test_a_run_is_never_written_over(run, tmp_path):
    project = shutil.copy(case_path("short-column"), tmp_path)
    command("optimize", project, "--out", run)
    first = run.read_bytes()

    again = command("optimize", project, "--out", run)

    assert run.with_stem(f"{run.stem}.1").read_bytes() == first and "is now" in again.err
    assert command("optimize", project, "--out", project).status == 2 and command("check", project).status == 0


def test_a_killed_run_keeps_every_finished_iteration_and_ends_on_the_same_design(run):
    expected = command("optimize", "jacket", "--json").json
    for seed in range(3):  # benchmarks/kills.py does this fifty times
        run.unlink(missing_ok=True)
        words = [sys.executable, "-m", "betapoint", "optimize", "jacket", "--out", run]
        with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as process:
            while not run.exists():
                time.sleep(0.002)
            time.sleep(random.Random(seed).uniform(0, 0.3))
            process.kill()
            shown = sum(line[:9].strip().isdigit() for line in process.stdout)

        assert len(iterations(run)) >= shown
        assert digits(command("resume", run, "--json").json) == digits(expected)


def test_a_folder_that_cannot_be_written_gives_one_message_and_the_run_goes_on(tmp_path):
    outcome = command("optimize", "short-column", "--out", tmp_path / "missing" / "it.bprun", "--json")

    assert (outcome.status, outcome.json["saved"], outcome.err.count("\n")) == (0, False, 1)
    assert "goes on in memory" in outcome.err


def test_a_full_disk_leaves_the_file_whole_and_is_made_up_for_later(run, monkeypatch, tmp_path):
    command("optimize", "jacket", "--out", source := tmp_path / "source.bprun")
    whole, connect = read_run(source), storage._connect
    recorder = Recorder(run)
    recorder.save(type(whole)(whole.source, whole.nodes[:2], whole.branches))

    def cramped(path):
        database = connect(path)
        database.execute("PRAGMA max_page_count = 1")  # no more than it has
        return database

    with monkeypatch.context() as patch, pytest.raises(NotSaved, match="full"):
        patch.setattr(storage, "_connect", cramped)
        recorder.save(whole)
    assert len(iterations(run)) == 2
    recorder.save(whole)
    assert iterations(run) == iterations(source)


def test_two_writers_do_not_mix_their_iterations(run):
    command("optimize", "short-column", "--max-iterations", 1, "--out", run)
    stale = read_run(run)
    command("resume", run)

    with pytest.raises(NotSaved, match="another program"):
        Recorder(run, stale).save(stale.renamed(0, "mine"))


def sql(path, statement):
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(statement)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda path: path.write_text("format = 1"), "not a Betapoint run file"),
        (lambda path: path.write_bytes(b""), "not a Betapoint run file"),
        (lambda path: sql(path, "PRAGMA application_id = 7"), "not a Betapoint run file"),
        (lambda path: sql(path, "PRAGMA user_version = 2"), "update Betapoint"),
        (lambda path: path.write_bytes(path.read_bytes()[:-5000]), "damaged"),
        (lambda path: sql(path, "DELETE FROM iterations WHERE id = 1"), "damaged"),
        (lambda path: sql(path, "UPDATE iterations SET data = 'text' WHERE id = 2"), "iteration with id 2"),
        (lambda path: sql(path, "DROP TABLE branches"), "damaged"),
    ],
)
@pytest.mark.parametrize("verb", ["history", "resume"])
def test_a_damaged_foreign_or_newer_file_is_refused_and_left_untouched(spoil, words, verb, run):
    command("optimize", "short-column", "--out", run)
    spoil(run)
    spoilt = run.read_bytes()

    outcome = command(verb, run)

    assert (outcome.status, outcome.err.count("\n"), run.read_bytes()) == (2, 1, spoilt)
    assert outcome.err.startswith(str(run)) and words in outcome.err


STORED = ROOT / "tests" / "stored" / "format-1.bprun"


@settings(max_examples=150)
@given(st.integers(0, STORED.stat().st_size - 1), st.integers(1, 255))
def test_a_changed_byte_is_refused_or_changes_no_number(tmp_path_factory, position, flip):
    data = bytearray(STORED.read_bytes())
    data[position] ^= flip
    (path := tmp_path_factory.getbasetemp() / "flipped.bprun").write_bytes(data)

    try:
        nodes = read_run(path).nodes
    except InputError:
        return
    assert [node.state.iterate.cost for node in nodes] == [node.state.iterate.cost for node in read_run(STORED).nodes]


def test_a_file_of_format_1_opens_whole_and_goes_on(tmp_path):
    run = shutil.copy(STORED, tmp_path)
    stored = json.loads(STORED.with_suffix(".json").read_text(encoding="utf-8"))

    for listed, kept in zip(iterations(run), stored, strict=True):
        assert {key: listed[key] for key in kept} == kept
    resumed = command("resume", run, "--from", 2, "--json").json
    assert (resumed["status"], resumed["cost"]) == ("converged", approx(216.712, abs=1e-2))
    searching = command("resume", run, "--from", stored[-1]["parent"], "--json").json  # in the midst of the catalogues
    assert (searching["status"], searching["design"]) == ("converged", stored[-1]["design"])


def test_what_resume_leaves_out_of_a_script_is_said(run, script):
    command("optimize", "short-column", "--script", script(STEERING), "--out", run)

    same = command("resume", run, "--script", script(STEERING))
    other = command("resume", run, "--script", script('start.strategy = "std"\n' + at(1, "set.b = 7")))

    assert not same.err and "[start] and iteration 1 is left out" in other.err


def test_a_change_that_makes_no_sense_at_its_design_is_laid_to_the_script(run, script):
    path = script(at(1, 'constraints.root = "sqrt(b - 14) >= 0"'))

    outcome = command("optimize", "short-column", "--script", path, "--out", run)

    assert outcome.status == 2 and outcome.err.startswith(f"{path}: at iteration 1, constraints.root: is undefined")
    assert len(iterations(run)) == 2 and command("resume", run, "--script", script("")).status == 0


CUT_OFF = """
import os, sqlite3, sys
database = sqlite3.connect(sys.argv[1], isolation_level=None)
database.executescript("PRAGMA cache_size = 1; BEGIN; INSERT INTO iterations VALUES (99, zeroblob(3000000));")
os._exit(0)
"""


def test_a_transaction_that_was_cut_off_is_taken_back(run):
    command("optimize", "short-column", "--max-iterations", 2, "--out", run)
    before, size = iterations(run), run.stat().st_size

    subprocess.run([sys.executable, "-c", CUT_OFF, run], check=True)

    assert run.stat().st_size > size and iterations(run) == before and command("resume", run).status == 0


def test_a_file_on_a_windows_share_is_named_to_sqlite_without_a_host():
    assert uri_of(PureWindowsPath(r"\\office\jobs\a b.bprun")) == "file:////office/jobs/a%20b.bprun"
    assert uri_of(PureWindowsPath(r"C:\jobs\a.bprun")) == "file:///C:/jobs/a.bprun"
