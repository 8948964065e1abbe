"""Frames against closed forms and the static programme."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from betapoint.model.errors import InputError
from frames import FACES, random_frame
from support import case_path, command, instance_of, problem_of

BEAM = """
[frame]
nodes = [[1, 0, 0], [2, {x}, {y}], [3, "2*{x}", "2*{y}"]]
members = [[1, 1, 2, "s"], [2, 2, 3, "s"]]
supports = [[1, "xyr"], [3, "{end}"]]
loads = [[2, "2*{y}", "-2*{x}", 0]]
sections.s = {{ moment = 100, stiffness = 500 }}
"""
PORTAL = """
[constants]
k = 1
[frame]
nodes = [[1, 0, 0], [2, 0, 4], [3, 8, 4], [4, 8, 0]]
members = [[1, 1, 2, "column"], [2, 2, 3, "beam"], [3, 3, 4, "column"]]
supports = [[1, "xyr"], [4, "xyr"]]
loads = [[2, 10, 0, 0]]
sections = { column = { moment = 50 }, beam = { moment = 80, stiffness = "2*k" } }
"""


def fea(text, tmp_path, *flags):
    (path := tmp_path / "it.toml").write_text(f"format = 1\n{text}")
    return command("fea", path, "--json", *flags)


@pytest.mark.parametrize(("x", "y"), [(5, 0), (3, 4)])
@pytest.mark.parametrize(("end", "fixing", "sag", "plastic"), [("xyr", 1 / 8, 1 / 192, 8), ("xy", 3 / 16, 7 / 768, 6)])
def test_a_beam_at_any_slope_has_the_textbook_moments_and_collapse_load(tmp_path, x, y, end, fixing, sag, plastic):
    result = fea(BEAM.format(x=x, y=y, end=end), tmp_path).json  # P = 10 across a span of 10

    elastic = result["combinations"]["all"]
    assert elastic["moments"]["1"][0] == approx(fixing * 100)
    assert elastic["displacements"]["2"][:2] == approx(np.array([y, -x]) / 5 * sag * 10 * 10**3 / 500)
    assert (result["load_factor"], result["volume"]) == approx((plastic * 100 / 100, 1000))


@pytest.mark.parametrize("k", [0.1, 1, 7])
def test_a_swaying_portal_shares_its_moment_by_stiffness(tmp_path, k):
    moments = fea(PORTAL, tmp_path, "--set", f"k={k}").json["combinations"]["all"]["moments"]

    assert moments["1"] == approx(np.array([3 * k + 1, 3 * k]) / (6 * k + 1) * 10 * 4 / 2)


def test_axial_force_and_a_counter_clockwise_moment_count_as_the_polygon_says(tmp_path):
    column = """[frame]
    nodes = [[1, 0, 0], [2, 0, 3]]
    members = [[1, 1, 2, "s"]]
    supports = [[1, "xyr"]]
    loads = [[2, -10, -200, 6]]
    sections.s = { moment = 100, interaction = [[1, 0.05], [0.8, 0.14]] }"""

    assert fea(column, tmp_path).json["load_factor"] == approx(100 / (0.8 * (10 * 3 + 6) + 0.14 * 200))


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from([None, FACES]))
def test_the_load_factor_is_that_of_the_static_programme(seed, faces):
    frame = random_frame(seed, faces=faces)
    plasticity = instance_of(problem_of(frame.text("").removeprefix("format = 1"))).plasticity

    rates = plasticity.weakest(plasticity.means)

    assert (np.inf if rates is None else plasticity.load_factors(rates)) == approx(frame.load_factor(frame.means))


def test_the_slopes_of_a_first_hinge_agree_with_differences(tmp_path):
    text = case_path("portal-frame").read_text().replace('"Mc" }', '"Mc", stiffness = "columns^1.5/10" }')
    text = text.replace('"Mb" }', '"Mb", stiffness = "Mb*V/50" }') + "service = { first_hinge = true }"
    (path := tmp_path / "it.toml").write_text(text)

    def found(*flags):
        return command("analyze", path, "--only", "service[4:4]", "--json", *flags).json["limit_states"]["service[4:4]"]

    for name, value in (("columns", 120), ("beam", 150)):
        up, down = (found("--set", f"{name}={value + step}")["beta"] for step in (0.5, -0.5))
        assert found()["dbeta"][name] == approx(up - down, rel=2e-3)


def test_a_first_hinge_has_the_index_of_its_linear_margin(tmp_path):
    text = PORTAL.replace("[2, 10,", '[2, "H",').replace("moment = 50", 'moment = "M"')
    text += """[random]
    M = { distribution = "normal", mean = 50, std = 4 }
    H = { distribution = "normal", mean = 10, std = 8 }
    [limit_states]
    service = { first_hinge = true }"""
    (path := tmp_path / "it.toml").write_text(f"format = 1\n{text}")

    found = command("analyze", path, "--json").json["limit_states"]

    arm = 2 * 4 / 7
    assert len(found) == 6 and found["service[1:1]"]["beta"] == approx((50 - arm * 10) / np.hypot(4, arm * 8), abs=1e-4)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('[[1, "xyr"], [4, "xyr"]]', '[[1, "y"], [4, "y"]]', "frame: is a mechanism: node . can move along x"),
        ("[4, 8, 0]", "[4, 8, 4]", "member 3: has zero length"),
        ("moment = 80", "moment = 0", "frame.sections.beam.moment: must be positive"),
        ('"2*k"', '"-k"', "frame.sections.beam.stiffness: must be positive"),
        ("moment = 80", "moment = 80, interaction = [[0, 1]]", "beam.interaction: .*needs an a above zero"),
        ('3, "beam"', '3, "bean"', "unknown section 'bean'; did you mean 'beam'"),
        ("[2, 10, 0, 0]", "[2, 10, 0]", r"expected \[node, fx, fy, moment\]"),
        ("[2, 10, 0, 0]", "[2, 0, -10, 0]", "frame.loads: no load can make the frame collapse"),
        ('[1, "xyr"]', '[1, "xz"]', "letters of 'xyr'"),
        ("[3, 8, 4]", '[3, 8, "d"]', "frame.nodes, node 3: .*only constants"),
        ("collapse = true", "member = 1, limit = 2", r"no \[truss\]"),
    ],
)
def test_a_bad_frame_is_refused_by_name(old, new, words):
    text = (PORTAL + "[design]\nd = { start = 4, fixed = true }\n[constraints]\nit = { collapse = true }").replace(
        old, new
    )

    with pytest.raises(InputError, match=words):
        _ = instance_of(problem_of(text)).constraints
