"""Trusses too wide for a band: the sparse factor, and realisations that are solved from it by iteration."""

import numpy as np
import pytest
import roof
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.sparse import diags_array
from scipy.sparse.linalg import spsolve

from betapoint.fea import stiffness
from betapoint.fea.dissection import Dissection
from betapoint.fea.reference import Reference
from betapoint.model.errors import InputError
from betapoint.model.reading import parse_project
from betapoint.problem.problem import Problem
from support import instance_of


def small_roof(**variant):
    return Problem(parse_project(roof.project(300, **variant)))


@pytest.fixture(scope="module")
def built():
    problem = small_roof()
    return problem.structure.truss, Dissection(problem.structure.truss), instance_of(problem).theta


def by_scipy(truss, layout, members, direction, loads):
    """K = Bᵀ k B, where B takes displacements to elongations."""
    rows, count = diags_array(direction.ravel()) @ truss.difference.tocsr(), len(members)
    along = (rows[:count] + rows[count : 2 * count] + rows[2 * count :]).tocsc()[:, layout.free]
    return spsolve((along.T @ diags_array(members) @ along).tocsc(), loads)


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.integers(0, 2**32), st.sampled_from([1e-12, 1.0, 1e12]))
def test_the_factor_and_the_iteration_from_it_agree_with_scipy_in_any_units(built, seed, unit):
    (truss, layout, theta), random = built, np.random.default_rng(seed)
    own = truss.realise(theta)
    members = own.stiffness[0] * np.exp(0.1 * random.standard_normal(len(truss.ends)))
    loads = unit * random.standard_normal((len(layout.free), 3)) * [1, 0, 1e-20]
    expected = by_scipy(truss, layout, members, own.direction[0], loads)

    direct = layout.factor(members, own.direction[0]).solve(loads)
    iterated, converged = Reference(truss, layout, theta).solve(loads, members[:, None], own.direction[0][..., None])

    assert converged.all()
    for found in (direct, iterated):
        assert (np.abs(found - expected) <= 1e-7 * np.abs(expected).max(axis=0)).all()


@pytest.mark.parametrize("variant", [{}, {"random_nodes": True}, {"scatter": 0.5}])
def test_margins_are_the_bands_and_their_slopes_are_those_of_finite_differences(monkeypatch, variant):
    banded = instance_of(small_roof(**variant))
    random = np.random.default_rng(1)
    which, u = random.choice(len(banded.horizon), 6), random.standard_normal((6, banded.joint.size))
    expected = banded.linearise(which, u).g
    way = 1e-4 * random.standard_normal(u.shape)
    change = (banded.linearise(which, u + way).g - banded.linearise(which, u - way).g) / 2
    monkeypatch.setattr(stiffness, "_WIDE", 0)
    wide = instance_of(small_roof(**variant))

    found = wide.linearise(which, u)

    assert wide.problem.structure.band.is_wide
    assert found.g == approx(expected, abs=1e-6)
    assert (found.gradient * way).sum(axis=1) == approx(change, rel=1e-4, abs=1e-10)


def test_a_wide_mechanism_is_refused(monkeypatch):
    monkeypatch.setattr(stiffness, "_WIDE", 0)
    loose = roof.project(300).replace('"xyz"', '"z"')

    with pytest.raises(InputError, match="mechanism"):
        instance_of(Problem(parse_project(loose)))
