import os
import subprocess
import sys

import pytest

from betapoint.cli import arguments, progress
from betapoint.opt.strategies import STRATEGIES
from betapoint.problem.meter import Calls
from betapoint.shipped import samples
from support import STANDARD, case_path, command


@pytest.mark.parametrize("name", samples())
def test_every_sample_is_valid_and_says_what_to_try(name):
    assert command("check", name, "--trust", "--json").json == {"ok": True}
    assert "\nTry: " in samples()[name].read_text(encoding="utf-8")


def test_every_strategy_is_offered():
    assert set(arguments.STRATEGIES) == set(STRATEGIES)


def test_the_json_fields_stay():
    result = command("optimize", "short-column", "--json").json

    assert set(result) >= {"status", "message", "iterations", "cost", "total_cost", "design", "constraints", "seconds"}
    assert set(result["calls"]) >= {"values", "gradients", "verification", "factorizations"}
    fields = {"beta", "pf", "target", "converged", "beyond", "side", "message", "x", "u", "alpha", "dbeta"}
    assert set(result["limit_states"]["yield"]) >= fields


def test_tables_show_the_run_and_keep_brackets_in_names():
    out = command("optimize", "truss-10-rbdo-reversal").out
    assert "struts[8]" in out and "buckling" in out and "Converged after" in out and "Cost 5331.69" in out


def test_fea_prints_every_combination():
    out = command("fea", case_path("truss-25")).out
    assert "Combination torsion" in out and "Combination storm" in out


def test_one_limit_state_is_shown_with_its_design_point():
    out = command("analyze", "jacket", "--only", "sway_deck4").out
    assert "BELOW TARGET" in out and "1.4706" in out and "sway_deck5" not in out


def test_a_failed_search_is_marked_and_exits_with_1(tmp_path):
    (path := tmp_path / "p.toml").write_text(
        f'format = 1\nrandom.x = {STANDARD}\nlimit_states.it.g = "1 + sqrt(x + 2)"'
    )

    table, strict = command("analyze", path), command("analyze", path, "--json")

    assert table.status == strict.status == 1
    assert "failed" in table.out and "it has no index" in table.out
    assert [strict.json["limit_states"]["it"][key] for key in ("beta", "converged", "beyond")] == [None, False, False]


def test_a_stopped_run_exits_with_1_and_still_prints():
    outcome = command("optimize", "short-column", "--max-iterations", 1, "--json")
    assert (outcome.status, outcome.json["status"], outcome.json["iterations"]) == (1, "stopped", 1)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("check nowhere.toml", "nowhere.toml: cannot be read"),
        ("check jacket --set beta_mn=3", "did you mean 'beta_min'?"),
        ("check jacket --set a1=1,5", "--set a1=1,5: expected NAME=VALUE"),
        ("check jacket --set E=1", "'E' is a random variable"),
        ("analyze jacket --only sway_dek4", "did you mean 'sway_deck4'?"),
        ("fea short-column", "truss: is missing"),
        ("optimize rc-beam-7", "nothing to optimise"),
        ("optimze jacket", "did you mean 'optimize'?"),
    ],
)
def test_a_bad_command_is_explained(words, message):
    outcome = command(*words.split())
    assert (outcome.status, outcome.out) == (2, "") and message in outcome.err


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_without_a_display_the_command_line_is_suggested(monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    outcome = command()
    assert outcome.status == 1 and "no display" in outcome.err and "betapoint optimize" in outcome.err


def test_commands_import_no_qt_and_suit_an_ascii_console(tmp_path):
    (path := tmp_path / "p.toml").write_text(
        f'format = 1\nrandom."σ" = {STANDARD}\nlimit_states.it.g = "3 - σ"', "utf-8"
    )
    script = "import sys; from betapoint.cli.main import main; main(); assert 'PySide6' not in sys.modules"

    done = subprocess.run(
        [sys.executable, "-c", script, "analyze", path],
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
        capture_output=True,
    )

    assert done.returncode == 0 and b"3.000" in done.stdout


def test_progress_appears_on_standard_error_once_work_is_long(monkeypatch, capsys):
    clock = iter([0, 1, 6])
    monkeypatch.setattr(progress.time, "monotonic", lambda: next(clock))
    shown = progress.Progress("iteration 3")
    shown.show(Calls(10))
    shown.show(Calls(1200))
    monkeypatch.undo()
    assert capsys.readouterr() == ("", "iteration 3: 1,200 evaluations, 6 s\n")
