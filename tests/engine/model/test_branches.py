import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from betapoint.model.branches import GREATEST, LEAST, branches
from betapoint.model.bundles import Formulas
from betapoint.model.formula import parse
from betapoint.model.reading import parse_project
from betapoint.model.symbols import Symbols
from support import STANDARD

FORMS = ["({} + {})", "({} - {})", "({}*{})", "({}/(0.3 + tanh({})))", "min({}, {})", "max({}, {})", "-abs({} - {})"]
KINKED = st.recursive(
    st.sampled_from(["x", "y", "2", "(-0.5)"]),
    lambda inner: st.builds(str.format, st.sampled_from(FORMS), inner, inner),
    max_leaves=8,
)


def split(text, extreme):
    symbols = Symbols(parse_project(f"format = 1\nrandom = {{ x = {STANDARD}, y = {STANDARD} }}"))
    return Formulas(symbols.graph, branches(symbols.graph, symbols.node(parse(text), "g"), extreme))


@settings(max_examples=200)
@given(KINKED)
def test_a_formula_is_the_least_and_the_greatest_of_its_branches(text):
    points = np.random.default_rng(0).standard_normal((50, 2))
    names = {"x": points[:, 0], "y": points[:, 1], "min": np.minimum, "max": np.maximum, "tanh": np.tanh}
    whole = np.broadcast_to(eval(text, names), 50)

    assert split(text, LEAST).values(points).min(axis=1) == approx(whole)
    assert split(text, GREATEST).values(points).max(axis=1) == approx(whole)


def test_a_utilisation_splits_into_its_ways_to_fail():
    values = split("1 - max(abs(x), 2*abs(y))/(4 + x)", LEAST).values(np.array([[1.0, 2.0]]))
    assert sorted(values[0]) == approx([0.2, 0.8, 1.2, 1.8])
