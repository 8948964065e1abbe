import csv
from math import hypot

import pytest
from pytest import approx

from support import case_path, command

MARGIN = """format = 1
[constants]
load = 100
[design]
r = { start = 200, bounds = [100, 300] }
[random]
R = { distribution = "normal", mean = "r", std = 30 }
S = { distribution = "normal", mean = "load", std = 40 }
[objective]
cost = "r"
[limit_states]
bar = { g = "R - S", beta = 3 }
"""


@pytest.fixture
def margin(tmp_path):
    (path := tmp_path / "margin.toml").write_text(MARGIN)
    return path


def points(path, *flags):
    return command("sweep", path, *flags, "--json").json["points"]


def betas(found):
    return [min(it["beta"] for it in point["limit_states"].values()) for point in found]


def test_the_beams_indices_against_scatter_are_thoft_christensens():
    found = points(case_path("rc-beam-4"), "--vary", "cov_moment=0:0.4:5", "--vary", "fy.cov=0:0.4:9")

    beta = {
        tuple(round(it, 2) for it in point["set"].values()): it for point, it in zip(found, betas(found), strict=True)
    }
    printed = {(0, 0): 9.92, (0.1, 0.05): 6.87, (0.2, 0.1): 4.14, (0.3, 0.1): 3.40, (0.3, 0.2): 2.41, (0.4, 0.4): 1.33}
    assert {key: beta[key] for key in printed} == approx(printed, abs=0.011)
    assert list(beta)[:2] == [(0, 0), (0, 0.05)]


def test_the_columns_indices_against_the_budget_are_kuschel_and_rackwitzs():
    found = points(case_path("steel-column"), "--study", "budget", "--vary", "budget=4000:7000:4")

    assert betas(found) == approx([3.1321, 4.9614, 6.3694, 7.4268], abs=0.01)
    assert [it["total_cost"] for it in found] == approx([4000, 5000, 6000, 7000], rel=1e-3)


@pytest.mark.parametrize(
    ("varied", "expected"),
    [
        ("load=50:150:3", [3, 2, 1]),
        ("r=150:250:3", [1, 2, 3]),
        ("S.mean=0:200:3", [4, 2, 0]),
        ("R.std=0:30:2", [2.5, 2]),
        ("S.cov=0:0.2:2", [100 / 30, 100 / hypot(30, 20)]),
    ],
)
def test_anything_named_can_vary(margin, varied, expected):
    assert betas(points(margin, "--vary", varied)) == approx(expected, abs=1e-4)


def test_the_trade_off_is_the_closed_form_and_a_target_out_of_reach_is_marked(margin):
    outcome = command("sweep", margin, "--study", "trade-off", "--vary", "target=5:1:3", "--json")

    found = outcome.json["points"]
    assert outcome.status == 1
    assert [it["status"] for it in found] == ["infeasible", "converged", "converged"]
    assert [it["cost"] for it in found[1:]] == approx([250, 150], rel=1e-4)


def test_a_point_that_is_bad_input_does_not_stop_the_rest_and_has_no_number_in_the_table(margin, tmp_path):
    outcome = command("sweep", margin, "--vary", "R.std=-30:30:3", "--out", table := tmp_path / "it.csv")

    bad, *good = csv.DictReader(table.read_text(encoding="utf-8-sig").splitlines())
    column = next(name for name in bad if "β" in name)
    assert (outcome.status, bad["status"], bad[column]) == (1, "failed", "")
    assert "std cannot be negative" in outcome.out
    assert [float(it[column]) for it in good] == approx([2.5, 2])


def test_many_starts_tell_two_optima_apart(tmp_path):
    (path := tmp_path / "wells.toml").write_text(
        'format = 1\ndesign.x = { start = 1.5, bounds = [-2, 2] }\nobjective.cost = "(x^2 - 1)^2 + x/10 + 1"'
    )

    found = command("sweep", path, "--study", "starts", "--count", 6, "--json").json

    ends = [[found["points"][place]["design"]["x"] for place in group] for group in found["optima"]]
    assert ends == [approx([x] * len(group), abs=2e-3) for x, group in zip((-1.0123, 0.9873), ends, strict=True)]


def test_every_strategy_is_compared_with_the_start(margin):
    start, *runs = points(margin, "--study", "strategies")

    assert start["cost"] == 200
    assert {it["strategy"] for it in runs} >= {"std", "acp", "roi", "acs", "acs+foa", "auto"}
    assert [it["cost"] for it in runs] == approx([250] * len(runs), rel=1e-4)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ([], "--vary: is missing"),
        (["--vary", "lod=1:2:3"], "did you mean 'load'"),
        (["--vary", "R=1:2:3"], "R.mean or R.std or R.cov"),
        (["--vary", "load=1:2"], "expected NAME=LOW:HIGH:COUNT"),
        (["--vary", "load=1:inf:2"], "expected NAME=LOW:HIGH:COUNT"),
        (["--vary", "load=1:2:1000000000"], "1 to 20,000 points"),
        (["--vary", "R.std=1:2:2", "--vary", "R.cov=1:2:2"], "set the same thing"),
        (["--vary", "load=1:2:2", "--strategy", "std"], "add --optimize"),
    ],
)
def test_a_study_that_makes_no_sense_is_refused(margin, flags, cause):
    outcome = command("sweep", margin, *flags)

    assert outcome.status == 2
    assert cause in outcome.err


def test_one_worker_two_workers_and_dask_agree_in_every_digit(margin, cluster, impatient):
    def sampled(*where):
        found = points(margin, "--vary", "load=80:120:4", "--method", "mc", "--seed", 3, "--cov", 0.2, *where)
        return [point | {"seconds": 0} for point in found]

    assert sampled("--workers", 1) == sampled("--workers", 2) == sampled("--scheduler", cluster.scheduler_address)


def test_a_study_goes_into_the_report(margin, tmp_path):
    command("report", margin, "--vary", "load=37:63:2", "--out", page := tmp_path / "it.html")

    text = page.read_text(encoding="utf-8")
    assert all(it in text for it in ("β against load", "3.260", "2.740"))
