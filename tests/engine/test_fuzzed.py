import pytest

from fuzzing import TARGETS, is_read


@pytest.mark.parametrize("target", TARGETS, ids=lambda it: it.__name__)
def test_damaged_input_is_read_or_refused(target, tmp_path):
    outcomes = {is_read(target, seed, tmp_path) for seed in range(TARGETS[target])}

    assert outcomes == {True, False}  # or the damage would be too light or too heavy to prove anything
