import pytest

from betapoint import wording
from betapoint.problem.results import Reliability


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.0, "0"),
        (-0.0, "0"),
        (278.00699, "278.01"),
        (2.1e8, "210e6"),
        (-1.5e-5, "-15e-6"),
        (999999.9, "1e6"),
        (None, "-"),
    ],
)
def test_numbers_are_written_as_engineers_write_them(value, text):
    assert wording.number(value) == text


def test_a_bound_and_a_failed_search_never_read_as_an_index():
    assert wording.reading(Reliability("a", None, 12.0, beyond=True)) == "> 12"
    assert wording.reading(Reliability("a", None, -37.0, beyond=True)) == "< -37"
    assert wording.reading(Reliability("a", None, fault="lost")) == "failed"
