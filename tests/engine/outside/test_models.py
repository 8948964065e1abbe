import os
import shutil
import sys
from math import hypot

import pytest
from pytest import approx

from betapoint.model.reading import read_project
from betapoint.problem.analysis import analyse
from betapoint.problem.meter import Cancelled, Meter
from betapoint.problem.problem import Problem
from jobs import until
from support import ROOT, command

PROJECT = """format = 1
design.r = {{ start = 200, bounds = [100, 400] }}
random.R = {{ distribution = "normal", mean = "r", std = 30 }}
random.S = {{ distribution = "normal", mean = 100, std = 40 }}
objective.cost = "r"
limit_states.one = {{ g = "margin", beta = 3 }}
{more}
[models.mine]
{code}
inputs = ["R", "S"]
outputs = ["margin"]
timeout = {timeout}
"""
SCRIPT = """import json, os, sys, time
HERE = os.path.dirname(os.path.abspath(__file__))
def solve(R, S):
    with open(os.path.join(HERE, "log"), "a") as log:
        print(os.getpid(), os.getcwd(), R, S, file=log)
    {body}
if __name__ == "__main__":
    print("a banner")
    json.dump(solve(**json.load(sys.stdin)), sys.stdout)
"""
FUNCTION, PROGRAM = 'python = "mine.py:solve"', f"command = ['{sys.executable}', '-S', '-I', 'mine.py']"
SOUND = 'return {"margin": R - S}'


@pytest.fixture
def project(tmp_path):
    def written(body=SOUND, code=FUNCTION, more="", timeout=60):
        (tmp_path / "mine.py").write_text(SCRIPT.format(body=body))
        (path := tmp_path / "it.toml").write_text(PROJECT.format(code=code, more=more, timeout=timeout))
        return path

    return written


def calls(path):
    log = path.with_name("log")
    return [line.split() for line in log.read_text().splitlines()] if log.exists() else []


def has_ended(process):
    try:
        os.kill(process, 0)
    except OSError:
        return True
    return False


@pytest.mark.parametrize("as_program", [False, True])
def test_the_cantilever_reaches_dakotas_optimum(tmp_path, as_program):
    shutil.copy(ROOT / "sample_projects/cantilever_model.py", tmp_path / "mine.py")
    text = (ROOT / "sample_projects/outside-cantilever.toml").read_text(encoding="utf-8")
    (path := tmp_path / "it.toml").write_text(
        text.replace('python = "cantilever_model.py:solve"', PROGRAM if as_program else FUNCTION)
    )
    if as_program:  # importing json would be most of each of its thousand runs
        source = (tmp_path / "mine.py").read_text().replace("import json", "").partition("if __name__")[0]
        (tmp_path / "mine.py").write_text(source + "print(str(solve(**eval(input()))).replace(chr(39), chr(34)))")

    nearby = ["--set=w=2.4", "--set=t=3.9"] * as_program  # each run of a program is a new process
    found = command("optimize", path, "--trust", "--json", *nearby).json

    assert (found["status"], found["cost"]) == ("converged", approx(9.520, abs=1e-3))


def test_nothing_runs_without_consent_from_a_project_or_from_its_run(project, tmp_path):
    path, run = project(), tmp_path / "it.bprun"
    command("optimize", path, "--trust", "--out", run, "--max-iterations", 0)
    path.with_name("log").unlink()
    page = "--out", tmp_path / "it.html"
    lines = [[verb, path] for verb in ("check", "analyze", "optimize", "verify")]
    lines += [["sweep", path, "--vary", "r=1:2:2"], ["report", path, *page], ["report", run, *page]]

    for line in (*lines, ["resume", run], ["verify", run]):
        outcome = command(*line)
        assert (outcome.status, "mine.py:solve" in outcome.err, "--trust" in outcome.err) == (2, True, True), line
    assert command("history", run).status == 0
    assert not calls(path)


def test_limit_states_share_their_points(project):
    path = project(more='limit_states.two = { g = "2*margin", beta = 3 }')

    found = command("analyze", path, "--trust", "--json").json["limit_states"]

    assert [it["beta"] for it in found.values()] == approx([2, 2], abs=1e-6)
    assert len({tuple(it[2:]) for it in calls(path)}) == len(calls(path))


def test_a_models_own_gradients_save_calls_and_a_wrong_one_is_caught(project):
    def analysed(gradients):
        path = project(f'return {{"margin": R - S, "gradients": {{"margin": {gradients}}}}}')
        path.with_name("log").unlink(missing_ok=True)
        return command("analyze", path, "--trust", "--json"), len(calls(path))

    (_, plain), (given, fewer), (wrong, _) = map(analysed, ({}, {"R": 1, "S": -1}, {"R": 1, "S": -2}))

    assert given.json["limit_states"]["one"]["dbeta"]["r"] == approx(1 / hypot(30, 40))
    assert fewer < plain
    assert wrong.status == 2
    assert "gives -2 as the derivative of margin by S, but its own values give -1" in wrong.err


@pytest.mark.parametrize("code", [FUNCTION, PROGRAM])
@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("os._exit(3)", "exit status 3"),
        ("raise ValueError('singular')", "ValueError: singular"),
        ("time.sleep(100)", "time limit of 1 s"),
        ("return {'margin': float('nan')}", "returned NaN for margin"),
        ("return {'other': 1}", "returned no 'margin'"),
    ],
)
def test_a_failure_is_told_with_the_inputs_and_the_models_own_words(project, code, body, cause):
    path = project(
        f"print('no convergence', file=sys.stderr, flush=True); {body}", code, timeout=1 if "sleep" in body else 60
    )

    outcome = command("analyze", path, "--trust")

    assert outcome.status == 2
    assert all(it in outcome.err for it in ("it.toml", "models.mine", cause, "R = 200.0, S = 100.0", "no convergence"))


def test_a_run_goes_on_once_its_model_is_mended(project, tmp_path):
    path, run = project(f"assert R < 235; {SOUND}"), tmp_path / "it.bprun"
    failed = command("optimize", path, "--trust", "--out", run)
    project()

    resumed = command("resume", run, "--trust", "--json")

    assert f"betapoint resume {run} --trust" in failed.err
    assert "mine.py changed after this run began" in resumed.err
    assert resumed.json["cost"] == approx(250, rel=1e-4)


def test_each_run_of_a_program_has_its_own_folder_and_no_shell(project):
    path = project(f"assert sys.argv[1] == '$HOME;*'; {SOUND}", PROGRAM.replace("]", ", '$HOME;*']"))

    assert command("analyze", path, "--trust", "--method", "mvfo").status == 0

    folders = [it[1] for it in calls(path)]
    assert len(set(folders)) == len(folders) > 1
    assert not any(map(os.path.exists, folders))


@pytest.mark.skipif(sys.platform == "win32", reason="signal 0 would end the process")
@pytest.mark.parametrize("code", [FUNCTION, PROGRAM])
def test_cancelling_ends_a_model_that_hangs(project, code):
    path = project("time.sleep(100)", code)

    def watch(_):
        if calls(path):
            raise Cancelled

    with pytest.raises(Cancelled):
        analyse(Problem(read_project(path).allowed(path.parent)), Meter(watcher=watch))

    until(lambda: has_ended(int(calls(path)[0][0])))


def test_workers_change_no_digit_and_a_failing_point_does_not_stop_a_sweep(project, cluster, impatient):
    path = project('assert R < 390; return {"margin": R - S**2 / 100}')

    def found(*words):
        return command(*words, path, "--trust", "--json").json

    places = ("--workers", 1), ("--workers", 2), ("--scheduler", cluster.scheduler_address)
    one, two, dask = (found("analyze", *where)["limit_states"] for where in places)
    swept = found("sweep", "--vary", "r=400:200:2")["points"]

    assert one == two == dask == swept[1]["limit_states"]
    assert "AssertionError" in swept[0]["message"]
