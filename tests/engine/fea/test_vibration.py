from math import pi, sqrt

import numpy as np
import pytest
from pytest import approx

from betapoint.fea import vibration
from betapoint.model.errors import InputError
from betapoint.problem.analysis import statics
from support import STANDARD, case, case_path, command, indices, instance_of, optimum, problem_of


def rod(count, *, copies=1):
    """Parallel rods of length 1 with E = ρ = 1, fixed at one end and free to move along themselves only."""
    ids = [[1000 * copy + i + 1 for i in range(count + 1)] for copy in range(copies)]
    nodes = [[id, i / count, copy] for copy, own in enumerate(ids) for i, id in enumerate(own)]
    members = [[own[i], own[i], own[i + 1], "rod"] for own in ids for i in range(count)]
    supports = [[id, "y" if i else "xy"] for own in ids for i, id in enumerate(own)]
    return problem_of(f"""[truss]
        nodes = {nodes}
        members = {members}
        supports = {supports}
        groups.rod = {{ area = 2, modulus = 1, density = 1 }}
        load_cases.pull.forces = [[2, 1, 0]]""")


def cross(more, turn=0.0):
    """A mass of 1 held by two bars at right angles, of length and modulus 1: λ is A and B."""
    c, s = np.cos(turn), np.sin(turn)
    return problem_of(f"""{more}
        [truss]
        nodes = [[1, 0, 0], [2, {c}, {s}], [3, {-s}, {c}]]
        members = [[1, 1, 2, "one"], [2, 1, 3, "other"]]
        supports = [[2, "xy"], [3, "xy"]]
        masses = [[1, 1]]
        groups = {{ one = {{ area = "A", modulus = 1 }}, other = {{ area = "B", modulus = 1 }} }}
        load_cases.pull.forces = [[1, 1, 0]]""")


@pytest.mark.parametrize(("count", "copies"), [(3, 1), (40, 2), (150, 3)])
def test_a_rod_has_the_frequencies_of_its_difference_equation_each_as_often_as_there_are_rods(count, copies):
    assert (count * copies > vibration._DENSE) == (copies == 3)
    angle = (2 * np.arange(3) + 1) * pi / (2 * count)
    exact = count * np.sqrt(6 * (1 - np.cos(angle)) / (2 + np.cos(angle))) / (2 * pi)

    assert statics(rod(count, copies=copies), 3 * copies).frequencies == approx(exact.repeat(copies), rel=1e-8)


def test_a_mode_shape_is_a_quarter_of_a_sine():
    assert statics(rod(8), 1).shapes[0, :, 0] == approx(np.sin(np.linspace(0, pi / 2, 9)))


@pytest.mark.parametrize("mode", [1, 2])
def test_a_repeated_frequency_has_the_exact_slope_where_it_stays_repeated(mode):
    more = f"""design.a = {{ start = 4, bounds = [1, 9] }}
        derived = {{ A = "a", B = "a" }}
        objective.cost = "frequency({mode})" """
    value, gradient = instance_of(cross(more, turn=0.4)).cost
    assert (value, gradient[0]) == (approx(2 / (2 * pi)), approx(0.25 / (2 * pi)))


@pytest.mark.parametrize("turn", [0, 0.4])
@pytest.mark.parametrize("start", [(9, 9), (2, 8)])
def test_the_optimum_where_two_frequencies_meet_is_reached(turn, start):
    design = "".join(
        f"design.{name} = {{ start = {it}, bounds = [1, 20] }}\n" for name, it in zip("AB", start, strict=True)
    )
    final = optimum(cross(f'{design}objective.cost = "A + 3*B"\nconstraints.low = "2*pi*frequency(1) >= 2"', turn))
    assert (final.status, final.iterate.design) == ("converged", approx([4, 4], rel=1e-4))


def test_three_bars_around_a_mass_end_at_the_apex_of_the_cone():
    """K = Σ aᵢ nᵢnᵢᵀ ≥ I needs trace K ≥ 2, which only equal areas reach. No single mode's slope shows that."""
    nodes = [[i + 2, np.cos(2 * pi * i / 3 + 0.2).item(), np.sin(2 * pi * i / 3 + 0.2).item()] for i in range(3)]
    groups = ", ".join(f'g{i} = {{ area = "a{i}", modulus = 1 }}' for i in range(3))
    design = ", ".join(f"a{i} = {{ start = {1 + 2 * i}, bounds = [0.01, 20] }}" for i in range(3))
    final = optimum(
        problem_of(f"""design = {{ {design} }}
        objective.cost = "a0 + 1.2*a1 + 0.9*a2"
        constraints.low = "2*pi*frequency(1) >= 1"
        [truss]
        nodes = {[[1, 0, 0], *nodes]}
        members = [[1, 1, 2, "g0"], [2, 1, 3, "g1"], [3, 1, 4, "g2"]]
        supports = [[2, "xy"], [3, "xy"], [4, "xy"]]
        masses = [[1, 1]]
        groups = {{ {groups} }}
        load_cases.pull.forces = [[1, 1, 0]]""")
    )
    assert (final.status, final.iterate.design) == ("converged", approx([2 / 3] * 3, rel=1e-3))


def test_the_first_frequency_fails_by_the_second_mode_if_that_scatters_more():
    more = f"""random = {{ x = {STANDARD}, y = {STANDARD} }}
        derived = {{ A = "4*exp(0.1*x)", B = "5*exp(0.4*y)" }}
        limit_states.low = {{ g = "2*pi*frequency(1) - {sqrt(2)}" }}"""
    problem = cross(more)
    assert indices(problem)["low"].beta == approx(np.log(5 / 2) / 0.4, abs=1e-4)
    assert instance_of(problem).hidden().gradient[0] == approx([0, 0.2 * sqrt(5)])


def test_a_search_leaves_the_ridge_of_a_repeated_frequency():
    more = f"""random = {{ x = {STANDARD}, y = {STANDARD} }}
        derived = {{ A = "4*exp(0.2*x)", B = "4*exp(0.2*y)" }}
        limit_states.low = {{ g = "2*pi*frequency(1) - {sqrt(2)}" }}"""
    assert indices(cross(more))["low"].beta == approx(np.log(2) / 0.2, abs=1e-4)


def test_modes_that_there_are_not_are_refused():
    with pytest.raises(InputError, match="no mode 3; those of this truss run from 1 to 2"):
        cross('constants = { A = 1, B = 1 }\nconstraints.high = "frequency(3) >= 1"')
    with pytest.raises(InputError, match="need mass"):
        statics(case("truss-23-bridge"), 1)
    assert "modes" in command("fea", case_path("truss-25"), "--modes", 19).err
