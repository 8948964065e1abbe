import math
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from betapoint.model.bundles import Formulas
from betapoint.model.errors import InputError
from betapoint.model.formula import parse
from betapoint.model.operations import FUNCTIONS
from betapoint.model.reading import parse_project
from betapoint.model.symbols import Symbols

DESIGN = "format = 1\n[design]\nx = { start = 0, fixed = true }\ny = { start = 0, fixed = true }\n"


def evaluate(text, x=0.0, y=0.0, more=""):
    symbols = Symbols(parse_project(DESIGN + more))
    formulas, point = Formulas(symbols.graph, [symbols.node(parse(text), "f")]), np.array([[x, y]], dtype=float)
    return formulas.values(point)[0, 0], formulas.chain(point, np.ones((1, 1)))[0]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-x^2", -9),
        ("2^x^2", 512),
        ("2**-x", 0.125),
        ("12/x/2", 2),
        ("10 - x - 2", 5),
        ("1 + 2*x", 7),
        ("-(-x) + +1", 4),
        ("min(5, x, 4) + max(1, 2)", 5),
        ("1.5e1 + .5 + 2.", 17.5),
        ("log(exp(x)) + log10(100)", 5),
        ("cos(pi)", -1),
    ],
)
def test_formulas_bind_as_in_mathematics(text, value):
    assert evaluate(text, x=3)[0] == approx(value)


@pytest.mark.parametrize("name", sorted(set(FUNCTIONS) - {"min", "max", "abs"}))
def test_each_function_has_its_value_and_slope(name):
    oracle = getattr(math, name)

    value, gradient = evaluate(f"{name}(x)", x=0.4)

    assert value == approx(oracle(0.4))
    assert gradient[0] == approx((oracle(0.4 + 1e-6) - oracle(0.4 - 1e-6)) / 2e-6, rel=1e-7)


SMOOTH = st.recursive(
    st.sampled_from(["x", "y", "2", "0.5"]),
    lambda inner: st.builds(
        str.format,
        st.sampled_from(["({} + {})", "({} - {})", "({}*{})", "({}/(2 + sin({})))", "(2 + cos({}))**tanh({})"]),
        inner,
        inner,
    ),
    max_leaves=10,
)


@given(SMOOTH, st.floats(-2, 2), st.floats(-2, 2))
def test_derivatives_match_the_complex_step_of_pythons_own_arithmetic(text, x, y):
    def python(x, y):
        return complex(eval(text, {"sin": np.sin, "cos": np.cos, "tanh": np.tanh, "x": x, "y": y}))

    value, gradient = evaluate(text, x, y)

    assert value == approx(python(x, y).real)
    assert gradient == approx([python(x + 1e-30j, y).imag * 1e30, python(x, y + 1e-30j).imag * 1e30], abs=1e-9)


def test_a_branch_not_taken_does_not_spoil_the_gradient():
    assert evaluate("max(y, sqrt(x))", x=0, y=1)[1] == approx([0, 1])


def test_a_negative_base_may_have_a_whole_exponent():
    assert evaluate("x^3", x=-2)[1] == approx([12, 0])


def test_the_users_names_win_and_may_be_any_identifier_in_any_order():
    more = '[derived]\nlambda = "σ_y + length"\n"σ_y" = "2*pi"\n[constants]\npi = 3\nlength = 1'
    assert evaluate("lambda", more=more)[0] == 7


def test_a_sum_of_thousands_of_terms_needs_no_recursion():
    assert evaluate(" + ".join(["x"] * 5000), x=1)[1][0] == 5000


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x +", "at the end"),
        ("(x", "expected ')'"),
        ("2 x", "found 'x' at character 3"),
        ("sqr(x)", "did you mean 'sqrt'"),
        ("ln(x)", "is 'log'"),
        ("min(x)", "two or more"),
        ("sin(x, y)", "one argument"),
        ("stress(x)", "whole number"),
        ("9^9^9^9", "infinite"),
        ("1e999", "too large"),
        ("__import__('os')", "unknown function"),
        ("(" * 5000 + "x", "nesting"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_formula_is_refused_with_its_cause(text, words):
    with pytest.raises(InputError) as raised:
        evaluate(text)
    assert words in str(raised.value)


@given(st.text("xy12.e+-*/^(), <=minσ²", max_size=14))
def test_any_text_is_a_formula_or_bad_input(text):
    with suppress(InputError):
        assert parse(text).text == text.strip()
