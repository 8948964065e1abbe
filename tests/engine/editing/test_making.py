"""Templates, the set-up of a bare structure, and a design as a file."""

import tomllib

import pytest
from pytest import approx

from support import TWO_BARS, case_path, command


@pytest.mark.parametrize("template", ["formula", "girder", "tower", "grid", "portal"])
def test_a_template_is_ready_to_optimise(template, tmp_path):
    command("new", template, "--set", "beta=3.5", "--out", path := tmp_path / "it.toml")

    result = command("optimize", path, "--json").json

    assert result["status"] == "converged"
    assert min(it["beta"] for it in result["limit_states"].values()) == approx(3.5, abs=0.005)


def test_a_girders_chord_carries_the_moment_of_its_span(tmp_path):
    sizes = ("--set", "span=12", "--set", "depth=1.5", "--set", "panels=4", "--set", "load=10")
    command("new", "girder", *sizes, "--out", path := tmp_path / "it.toml")

    stresses = command("fea", path, "--json").json["combinations"]["all"]["stresses"]

    area = tomllib.loads(path.read_text())["design"]["a_top"]["start"]
    assert min(stresses.values()) * area == approx(-10 * 12**2 / 8 / 1.5)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (("new", "girdr"), "did you mean 'girder'"),
        (("new", "girder", "--set", "panels=2.5"), "panels: must be a whole number"),
        (("new", "tower", "--set", "height=-1"), "height: must be above 0"),
        (("setup", "short-column", "--set", "strength=1"), "only a truss"),
        (("setup", case_path("truss-25")), "strength: is missing"),
    ],
)
def test_bad_settings_are_named(words, cause):
    result = command(*words)

    assert result.status == 2 and cause in result.err


def test_a_bare_structure_set_up_without_scatter_but_in_strength_meets_the_closed_form(tmp_path):
    (path := tmp_path / "it.toml").write_text(f"format = 1  # mine\n[constants]\nA = 1\nP = 100\n{TWO_BARS}")
    given = {"strength": 50, "beta": 3, "buckling": 0, "load_cov": 0, "area_cov": 0, "strength_cov": 0.1}

    command("setup", path, *(f"--set={name}={value}" for name, value in given.items()), "--out", path)

    zeta = 0.0997513451  # √ln(1 + 0.1²)
    strength = 50 * 2.718281828459045 ** (-3 * zeta - zeta**2 / 2)
    assert command("optimize", path, "--json").json["cost"] == approx(200 / strength, rel=1e-3)
    assert path.read_text().startswith("format = 1  # mine\n")


def test_an_exported_design_has_the_runs_indices_and_its_steering(tmp_path):
    (script := tmp_path / "s.toml").write_text('[[at]]\niteration = 1\nfixed = ["z1"]\nset = { a5 = 0.3 }\n')
    run = command("optimize", "jacket", "--script", script, "--out", tmp_path / "it.bprun", "--json").json

    command("export", tmp_path / "it.bprun", "--out", path := tmp_path / "it.toml")

    again = command("analyze", path, "--json").json
    assert again["cost"] == run["cost"]
    assert [it["beta"] for it in again["limit_states"].values()] == approx(
        [it["beta"] for it in run["limit_states"].values()], abs=1e-3
    )
    assert tomllib.loads(path.read_text())["design"]["z1"]["fixed"]
    comments = [line for line in case_path("jacket").read_text().splitlines() if line.startswith("#")]
    assert all(line in path.read_text() for line in comments)
