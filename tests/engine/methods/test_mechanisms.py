"""The ranking, its proof and sampling, against brute force; and designing against mechanisms."""

import tomllib

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats
from scipy.optimize import minimize

from betapoint.methods import collapse
from betapoint.methods.mechanisms import mechanisms
from betapoint.methods.ranking import Ranking
from betapoint.problem.instance import Instance
from betapoint.problem.meter import Cancelled, Meter
from frames import FACES, random_frame
from support import case, case_path, command, instance_of, problem_of

SEEDS = st.integers(0, 10**6)


def instance(frame):
    return instance_of(problem_of(frame.text().removeprefix("format = 1")))


@settings(max_examples=15)
@given(SEEDS, st.sampled_from([1, 6, 30]))
def test_the_ranking_agrees_with_brute_force_and_the_bound_holds(seed, count):
    frame = random_frame(seed)
    assume(len(margins := frame.margins()))
    every = np.sort(margins @ frame.means / np.linalg.norm(margins * frame.stds, axis=1))

    listing = mechanisms(instance(frame), count)

    assert [it.beta for it in listing.mechanisms] == approx(every[:count].clip(-37, 37), abs=1e-6)
    if 0 < every[0] < (frame.means / frame.stds)[: frame.sections].min():
        assert listing.proof.closed and every[0] - 0.01 < listing.proof.bound <= every[0]


@pytest.mark.parametrize("seed", [13, 29])
def test_with_other_distributions_the_ranking_is_by_each_mechanisms_own_design_point(seed):
    frame = random_frame(seed, distributions=("lognormal", "gumbel"))
    (m, p), (s, t) = (np.split(it, [frame.sections]) for it in (frame.means, frame.stds))
    zeta, scale = np.sqrt(np.log1p((s / m) ** 2)), t * np.sqrt(6) / np.pi

    def x(u):
        gumbel = p - scale * (np.euler_gamma + np.log(-stats.norm.logcdf(u[frame.sections :])))
        return np.append(m * np.exp(zeta * u[: frame.sections] - zeta**2 / 2), gumbel)

    def index(margin):
        on_surface = {"type": "eq", "fun": lambda u: margin @ x(u) / 100}
        return np.sqrt(
            minimize(lambda u: u @ u, -np.sign(margin), constraints=on_surface, bounds=[(-9, 9)] * len(margin)).fun
        )

    listing = mechanisms(instance(frame), 3)

    assert [it.beta for it in listing.mechanisms] == approx(sorted(map(index, frame.margins()))[:3], abs=2e-3)
    assert "linearised" in listing.summary


def test_the_proof_alone_finds_the_lowest_mechanism_and_a_proof_cut_short_gives_its_gap(monkeypatch):
    plasticity = instance_of(case("two-storey-frame-interaction")).plasticity
    ranking = Ranking(plasticity)
    assert ranking.beta.min() > 1.47

    proof = collapse.prove(ranking)

    assert proof.closed and (proof.lowest, proof.bound) == approx((1.4612, 1.4592), abs=1e-3)
    monkeypatch.setattr(collapse, "_BOXES", 0)
    short = collapse.prove(ranking)
    assert not short.closed and 0 < short.bound < 1.45 and f"a gap of {short.gap:.3f}" in short.words


def test_a_search_can_be_cancelled():
    def watch(calls):
        if calls.verification > 100:
            raise Cancelled

    problem = case("two-storey-frame")

    with pytest.raises(Cancelled):
        mechanisms(Instance(problem, problem.design.start, Meter(watcher=watch)))


@pytest.mark.parametrize("faces", [None, FACES])
def test_a_sample_fails_exactly_where_the_static_programme_says(faces):
    frame = random_frame(8, faces=faces)
    frame.means[frame.sections :] *= 0.97 * frame.load_factor(frame.means)
    u = np.random.default_rng(0).standard_normal((60, len(frame.means)))

    failing = instance(frame).margins(np.array([0]), u)[:, 0] <= 0

    assert 5 < failing.sum() < 55
    assert failing.tolist() == [frame.load_factor(frame.means + frame.stds * it) <= 1 for it in u]


def test_the_portals_combined_mechanism_is_described_as_in_the_textbook():
    first = mechanisms(instance_of(case("portal-frame")), 1).mechanisms[0]

    assert first.margin == "2*Mc + Mb - 2*H - 2*V"
    assert [abs(it.rotation) for it in first.hinges] == approx([0.5, 1, 1, 0.5])
    assert first.motion == approx(np.array([[0, 0], [2, 0], [2, -2], [2, 0], [0, 0]]))


def test_units_change_nothing(tmp_path):
    text = case_path("portal-frame").read_text().replace("mean = 55", "mean = 55e3").replace("mean = 75", "mean = 75e3")
    (path := tmp_path / "it.toml").write_text(text.replace("[40, 400]", "[40e6, 400e6]"))
    scaled = {"height": 4e3, "span": 8e3, "columns": 120e6, "beam": 150e6}

    found = command("mechanisms", path, "--json", *(f"--set={name}={it}" for name, it in scaled.items())).json

    assert [it["beta"] for it in found["mechanisms"][:3]] == approx([2.4612, 2.9053, 3.1859], abs=1e-4)


def test_the_table_and_the_global_method_say_what_is_proved():
    assert "proved that no mechanism has an index below 2.45" in command("mechanisms", "portal-frame").out
    found = command("analyze", "portal-frame", "--method", "global", "--json").json["limit_states"]["collapse"]
    assert found["converged"] and found["lower_bound"] == approx(2.4612, abs=0.005)
    skewed = command("analyze", case_path("portal-frame-gumbel"), "--method", "global", "--json").json
    assert skewed["limit_states"]["collapse"]["lower_bound"] is None and skewed["proof"]["linearised"]
    assert "only a frame has mechanisms" in command("mechanisms", "jacket").err


def test_a_run_learns_new_mechanisms_and_is_stored_branched_and_steered(tmp_path):
    run = tmp_path / "it.bprun"
    command("optimize", "two-storey-frame", "--max-iterations", 2, "--out", run)

    assert command("resume", run, "--json").json["cost"] == approx(5813.91, rel=1e-5)

    (script := tmp_path / "s.toml").write_text("[[at]]\niteration = 1\nset = { target = 2.5 }")
    steered = command("resume", run, "--from", 1, "--script", script, "--json").json
    command("export", run, "--out", design := tmp_path / "design.toml")
    assert steered["status"] == "converged" and "frame" in tomllib.loads(design.read_text())
    assert command("mechanisms", design, "--json").json["mechanisms"][0]["beta"] == approx(2.5, abs=0.005)


def test_a_changed_geometry_gives_the_optimum_of_a_fresh_run(tmp_path):
    text = case_path("portal-frame").read_text().replace('[3, "span/2", "height"]', '[3, "span/2", "height + rise"]')
    (path := tmp_path / "it.toml").write_text(text.replace("span = 8", "span = 8\nrise = 0"))
    (script := tmp_path / "s.toml").write_text("[[at]]\niteration = 2\nset = { rise = 2 }")

    steered = command("optimize", path, "--script", script, "--json").json

    assert steered["cost"] == approx(command("optimize", path, "--set", "rise=2", "--json").json["cost"], rel=1e-4)


def test_a_catalogue_design_is_the_cheapest_against_every_mechanism(tmp_path):
    sizes = [100, 130, 145, 160, 175, 200]
    text = case_path("portal-frame").read_text().replace("[40, 400] }", f"[40, 400], catalogue = {sizes} }}")
    (path := tmp_path / "it.toml").write_text(text)

    def lowest(c, b):
        """Of the sway, beam and combined mechanisms, with the corners' hinges in the columns or in the beam."""
        margins = [(4, 0, 4, 0), (2, 2, 4, 0), (2, 2, 0, 4), (0, 4, 0, 4), (4, 2, 4, 4), (2, 4, 4, 4)]
        terms = np.array(margins) * [c, b, -55, -75]
        return (terms.sum(axis=1) / np.linalg.norm(terms * [0.1, 0.1, 0.3, 0.2], axis=1)).min()

    cheapest = min(8 * (c + b) for c in sizes for b in sizes if lowest(c, b) >= 3.5)
    assert command("optimize", path, "--json").json["cost"] == approx(cheapest)


def test_a_programme_that_no_method_decides_is_one_message(monkeypatch):
    monkeypatch.setattr("highspy.Highs.run", lambda _: None)

    result = command("analyze", case_path("portal-frame"))

    assert result.status == 2 and "frame: a linear programme ended as" in result.err
