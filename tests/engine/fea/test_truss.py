from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from betapoint.fea.responses import Kind, Requests, Solution
from betapoint.fea.sensitivity import Sensitivity, cheaper_method
from betapoint.fea.stiffness import Band
from betapoint.fea.truss import Field, ParametricTruss
from betapoint.fea.vibration import TURNS
from betapoint.model.errors import InputError
from betapoint.problem.analysis import statics
from support import TWO_BARS, problem_of


def test_two_bars_follow_from_statics():
    result = statics(problem_of(f"constants = {{ A = 0.5, P = 10 }}\n{TWO_BARS}"))

    assert result.stresses[0] == approx([-10 / np.sqrt(2) / 0.5] * 2)
    assert result.displacements[0, 2] == approx([0, -10 * np.sqrt(2) / (1000 * 0.5)])
    assert result.volume == approx(np.sqrt(2))


def test_a_combination_sums_its_load_cases():
    cases = "load_cases.side.forces = [[3, 2, 0], [3, 2, 0], [1, 7, 7]]\n"
    cases += 'combinations = { a = ["side"], b = ["side", "down"] }'

    result = statics(problem_of(f"constants = {{ A = 1, P = 10 }}\n{TWO_BARS}{cases}"))

    assert result.stresses * np.sqrt(2) == approx(np.array([[4, -4], [-6, -14]]))


@pytest.mark.parametrize("contrast", [1e6, 1e10, 1e13])
def test_forces_stay_exact_when_stiffnesses_differ_by_many_orders(contrast):
    text = (
        TWO_BARS.replace('[2, 2, 3, "bars"]', '[2, 2, 3, "rigid"]')
        + f"groups.rigid = {{ area = 1, modulus = {1000 * contrast} }}"
    )

    result = statics(problem_of(f"constants = {{ A = 1, P = 10 }}\n{text}"))

    assert result.stresses[0] == approx([-10 / np.sqrt(2)] * 2, rel=1e-8)


def cantilever(bays, open_bay=None):
    nodes = [[2 * i + level, i, level] for i in range(bays + 1) for level in (0, 1)]
    pairs = [(2 * i + a, 2 * i + b) for i in range(bays) for a, b in ((0, 2), (1, 3), (2, 3), (1, 2))]
    members = [[n, a, b, "g"] for n, (a, b) in enumerate(pairs) if open_bay is None or n != 4 * open_bay + 3]
    return problem_of(
        f"[truss]\nnodes = {nodes}\nmembers = {members}\nsupports = [[0, 'xy'], [1, 'xy']]\n"
        f"groups.g = {{ area = 1, modulus = 1 }}\nload_cases.tip.forces = [[{2 * bays}, 0, -1]]"
    )


def test_a_very_slender_truss_is_solved():
    assert statics(cantilever(1000)).stresses[0, :2] == approx([-1000, 999], rel=1e-7)


def test_one_open_bay_in_a_very_slender_truss_is_a_mechanism():
    with pytest.raises(InputError, match="mechanism: node"):
        statics(cantilever(1000, open_bay=600))


def random_truss(rng, dimension):
    """Six nodes, all joined, in which every number is a parameter. Returns the truss and two realisations."""
    ends = np.array([(i, j) for i in range(6) for j in range(i)])
    points = rng.permutation(np.vstack([np.eye(3), -np.eye(3)]) @ [[3, 0, 0], [0, 3, 0], [1.5, 1, 3]])[:, :dimension]
    sizes = np.cumsum([0, points.size, 15, 15, 15, 4, 4, 2])
    coordinates, area, modulus, density, forces, multipliers, masses = (
        Field(np.zeros(stop - start), np.arange(start, stop)) for start, stop in pairwise(sizes)
    )
    held = np.repeat(np.arange(6)[:, None] < 3, dimension, axis=1)
    dofs, acting = rng.integers(3 * dimension, 6 * dimension, 4), np.array([[1, 1, 0, 0], [1, 0, 1, 1]], dtype=bool)
    truss = ParametricTruss(
        ends,
        held,
        sizes[-1],
        coordinates,
        area,
        modulus,
        density,
        forces,
        multipliers,
        dofs,
        acting,
        masses,
        np.array([3, 5]),
    )
    theta = rng.uniform(0.5, 1.5, (2, sizes[-1]))
    theta[:, : points.size] += points.ravel()
    return truss, theta


@given(st.integers(0, 10**6), st.sampled_from([2, 3]))
def test_direct_and_adjoint_sensitivities_agree_with_each_other_and_with_differences(seed, dimension):
    rng = np.random.default_rng(seed)
    truss, theta = random_truss(rng, dimension)
    band, kinds = Band(truss), np.tile([kind for kind in Kind if kind <= Kind.FREQUENCY], 2)
    count = len(kinds)
    index = rng.integers(0, 12, count)
    index = np.where(kinds == Kind.FREQUENCY, index % 6 * TURNS, index)
    requests = Requests(*rng.integers(0, 2, (2, count)), kinds, index)
    solution = Solution(band, theta, requests)

    direct, adjoint = (Sensitivity(truss)(solution, method) for method in ("direct", "adjoint"))

    steps = 1e-6 * np.eye(truss.parameter_count)
    differences = [
        Solution(band, theta + h, requests).values() - Solution(band, theta - h, requests).values() for h in steps
    ]
    size = np.abs(adjoint).max()
    assert direct == approx(adjoint, abs=1e-9 * size)
    assert adjoint == approx(np.transpose(differences) / 2e-6, abs=1e-6 * size)


def test_the_method_with_fewer_solutions_is_chosen():
    assert cheaper_method(parameters=8, loadings=2, responses=17) == "direct"
    assert cheaper_method(parameters=8, loadings=2, responses=15) == "adjoint"
