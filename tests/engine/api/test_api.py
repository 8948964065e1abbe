import subprocess
import sys
from math import isnan

import numpy as np
import pytest
from pytest import approx

import betapoint
from support import command

TABLES = {
    "design": {"r": {"start": 200, "bounds": (100, 400)}},
    "random": {
        "R": {"distribution": "normal", "mean": "r", "std": np.float64(30)},
        "S": {"distribution": "normal", "mean": 100, "std": 40},
    },
    "objective": {"cost": "r"},
}


def margin(g="R - S"):
    return betapoint.Project(**TABLES, limit_states={"bar": {"g": g, "beta": 3}})


def test_the_public_names_are_these():
    assert set(betapoint.__all__) == {
        "InputError",
        "LimitState",
        "ModelError",
        "Project",
        "Result",
        "Run",
        "__version__",
        "load",
    }
    assert all(getattr(betapoint, name).__doc__ for name in betapoint.__all__)


@pytest.mark.parametrize("g", ["R - S", lambda R, S: R - S, lambda **it: it["R"] - it["S"]])
def test_a_formula_and_a_function_give_the_closed_form(g):
    bar, best = margin(g).analyse().limit_states["bar"], margin(g).optimise()

    assert (bar.beta, bar.estimated) == (approx(2, abs=1e-6), False)
    assert np.array([bar.x, bar.alpha]) == approx(np.array([[164, 164], [-0.6, 0.8]]), abs=1e-4)
    assert bar.dbeta == approx([1 / 50], rel=1e-4)
    assert (best.status, best.design) == ("converged", approx([250], rel=1e-4))


def test_a_steered_loop_has_the_digits_of_the_command_line_and_can_be_saved(tmp_path):
    (script := tmp_path / "it.toml").write_text("[[at]]\niteration = 1\ntargets = { strength = 3.3 }")
    expected = command("optimize", "rbdo-cantilever", "--script", script, "--json").json
    run = betapoint.load("rbdo-cantilever").run()

    for step in run:
        if step.iteration == 1:
            run.steer(targets={"strength": 3.3})
            break
    *_, last = run
    run.save(tmp_path / "it.bprun")

    assert last.design.tolist() == list(expected["design"].values())
    assert command("history", tmp_path / "it.bprun", "--json").json["iterations"][-1]["cost"] == expected["cost"]


def test_what_is_no_answer_never_looks_like_one():
    undefined, stopped = margin("log(S - R)").analyse(), margin().optimise(max_iterations=0)

    assert (undefined.converged, isnan(undefined.beta[0])) == (False, True)
    assert "failed" in str(undefined)
    assert (stopped.status, "not met" in str(stopped)) == ("stopped", True)
    assert margin().analyse("mvfo").estimated.all()


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: margin(lambda R, T: R - T), "limit_states.bar.g: unknown parameter 'T'"),
        (lambda: margin().analyse("frm"), "did you mean 'form'"),
        (lambda: margin().with_values(q=1), "'q'"),
        (lambda: margin().run().steer(off=["rod"]), "'rod'"),
        (lambda: margin().optimise(workers=0), "workers: must be at least 1"),
        (lambda: betapoint.load("outside-cantilever").analyse(), "trust=True"),
    ],
)
def test_bad_input_names_the_entry_and_the_cause(call, cause):
    with pytest.raises(betapoint.InputError, match=cause):
        call()


def test_a_function_that_fails_costs_no_iteration():
    limit = [235]

    def g(R, S):
        if limit[0] < R:
            raise ValueError("out of range")
        return R - S

    run, seen = margin(g).run(), []
    with pytest.raises(betapoint.ModelError, match=r"limit_states\.bar\.g: raised ValueError") as caught:
        seen.extend(run)
    limit[0] = np.inf
    seen.extend(run)

    assert caught.value.inputs["R"] > 235
    assert [it.iteration for it in seen] == list(range(len(seen)))
    assert seen[-1].cost == approx(250, rel=1e-4)


def test_importing_it_loads_neither_numpy_nor_qt():
    code = "import sys, betapoint; sys.exit(bool({'numpy', 'PySide6'} & set(sys.modules)))"

    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
