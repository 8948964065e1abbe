"""Each fault gets one message that names the file, the entry and the cause."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support import command

GOOD = """format = 1
title = "Träger"
[constants]
span = 2
[design]
a = { start = 1, bounds = [0.5, 4] }
[random]
P = { distribution = "gumbel", mean = 10, cov = 0.2 }
fy = { distribution = "normal", mean = 30, std = 2 }
[correlation]
pairs = [["P", "fy", 0.1]]
[derived]
twice = "2*a"
[objective]
cost = "volume"
[limit_states]
bars = { group = "bars", limit = "fy", beta = 3 }
sag = { node = 3, direction = "y", limit = 0.1, pf = 0.01 }
[constraints]
small = "twice <= 7"
[truss]
nodes = [[1, 0, 0], [2, "span", 0], [3, 1, 1]]
members = [[1, 1, 3, "bars"], [2, 2, 3, "bars"]]
supports = [[1, "xy"], [2, "xy"]]
groups.bars = { area = "a", modulus = 1000 }
load_cases.down = { multiplier = "P", forces = [[3, 0, -1]] }
combinations.only = ["down"]
"""

FAULTS = [
    ("format = 1", "format = 2", "format: the file has format 2"),
    ("format = 1", "", "format: is missing"),
    ("[constants]", "[constant]", "unknown key 'constant'; did you mean 'constants'?"),
    ("[constants]", "[constants", "line 3"),
    ("[constants]", "[models.mine]\n[constants]", "models.mine: needs either python"),
    ("span = 2", "span = true", "constants.span: expected a number"),
    ("span = 2", "span = nan", "constants.span: expected a finite number"),
    ("span = 2", 'span = "a"', "constants.span: cannot use 'a'"),
    ("span = 2", "span = 2\na = 1", "design.a: the name 'a' is already defined in [constants]"),
    ("span = 2", 'span = 2\n"b c" = 1', "constants.b c: a name has only"),
    ("bounds = [0.5, 4]", "bound = [0.5, 4]", "design.a: unknown key 'bound'; did you mean 'bounds'?"),
    ("[0.5, 4]", "[4, 0.5]", "design.a.bounds: the lower bound, 4, is above"),
    ("start = 1", "start = 9", "design.a: the start, 9, lies outside"),
    ('"gumbel"', '"Gumble"', "random.P.distribution: unknown distribution 'Gumble'; did you mean 'gumbel'?"),
    ("cov = 0.2", "cov = 0.2, std = 1", "random.P: give either std or cov"),
    ("cov = 0.2", "cov = -0.2", "random.P: cov cannot be negative"),
    ("mean = 10", "mean = 0", "random.P: cov defines no scatter"),
    ("mean = 10", 'mean = "fy"', "random.P.mean: cannot use 'fy'"),
    ('"gumbel", mean = 10', '"weibull", mean = -10', "random.P: a weibull variable needs a positive mean"),
    ("std = 2", "std = 2, lower = 5, upper = 4", "random.fy: lower (5) must be less than upper (4)"),
    ("std = 2", "std = 2, lower = 500", "random.fy: no probability lies between"),
    ('"normal", mean = 30', '"beta", lower = 29, upper = 31, mean = 30', "random.fy: with this mean and these bounds"),
    ('"fy", 0.1', '"fx", 0.1', "correlation.pairs, entry 1: unknown random variable 'fx'"),
    ('"fy", 0.1', '"fy", 1.1', "correlation of P and fy: a coefficient lies between"),
    ('"fy", 0.1', '"fy", 1', "correlation of P and fy: 1 is out of reach"),
    ("0.1]]", '0.1], ["fy", "P", 0.1]]', "paired twice"),
    ('"2*a"', '"2*other"\nother = "twice"', "circular definition"),
    ('"2*a"', '"2*spam"', "derived.twice: unknown name 'spam'; did you mean 'span'?"),
    ('"volume"', '"mass"', "objective.cost: mass needs a density in group 'bars'"),
    ('"volume"', '"sqrt(-a)"', "objective.cost: is undefined"),
    ('"volume"', '"stress(9)"', "objective.cost: there is no member 9"),
    ('"volume"', '"uz(3)"', "a plane truss has no uz"),
    ("beta = 3", "beta = 3, pf = 0.1", "limit_states.bars: give the target as either"),
    ("beta = 3", "beta = 13", "limit_states.bars: a target of 13 lies beyond"),
    ("beta = 3", "buckling = true", "limit_states.bars.buckling: group 'bars' needs an inertia"),
    ("beta = 3", 'compression_limit = "-fy"', "limit_states.bars: the limit (compression) must be positive"),
    ("beta = 3", 'direction = "x"', "limit_states.bars.direction: does not go with group"),
    ("beta = 3", 'combination = "onyl"', "did you mean 'only'?"),
    ("pf = 0.01", "pf = 1", "limit_states.sag.pf: must lie between 0 and 1"),
    ("node = 3", "node = 4", "limit_states.sag.node: there is no node 4"),
    ("twice <= 7", "twice < 7", "constraints.small: expected <=, >= or =="),
    ("[3, 1, 1]]", "[3, 1, 1], [3, 2, 2]]", "node 3 is defined twice"),
    ("[3, 1, 1]]", "[3, 1, 1, 0]]", "truss.nodes, entry 3: expected [id, x, y]"),
    ("[3, 1, 1]]", "[3, 0, 0]]", "member 1: has zero length: nodes 1 and 3 coincide"),
    ("[3, 1, 1]]", "[3, 1, 0]]", "truss: is a mechanism: node 3 can move along y"),
    ("[3, 1, 1]]", "[3, 1, 1], [8, 5, 5]]", "node 8 can move"),
    ('[2, 2, 3, "bars"]', '[2, 2, 5, "bars"]', "truss.members, member 2: there is no node 5"),
    ('[2, 2, 3, "bars"]', '[2, 2, 3, "bar"]', "member 2: unknown group 'bar'; did you mean 'bars'?"),
    ('[2, "xy"]', '[2, "xz"]', "must be letters of 'xy'"),
    ('area = "a"', 'area = "a - 1"', "truss.groups.bars.area: must be positive, but is 0"),
    ('area = "a"', 'area = "stress(1)"', "truss.groups.bars.area: cannot use 'stress(1)'"),
    ('["down"]', '["dawn"]', "unknown load case 'dawn'; did you mean 'down'?"),
]


@pytest.mark.parametrize(("right", "wrong", "message"), FAULTS)
def test_a_fault_is_named(tmp_path, right, wrong, message):
    assert right in GOOD
    (path := tmp_path / "beam.toml").write_text(GOOD.replace(right, wrong), encoding="utf-8")

    status, out, err = command("check", path, "--json")

    assert (status, out, err.count("\n")) == (2, "", 1)
    assert err.startswith(f"{path}: ") and message in err


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_files_saved_on_windows_are_read(tmp_path, encoding):
    (path := tmp_path / "beam.toml").write_text(GOOD, encoding=encoding, newline="\r\n")
    assert command("check", path).out.startswith("Träger\nValid")


@pytest.mark.parametrize(("old", "new", "words"), [("\n", "\r", "carriage return"), (" = ", "\xa0= ", "non-breaking")])
def test_a_letter_that_cannot_be_seen_is_named(tmp_path, old, new, words):
    (path := tmp_path / "beam.toml").write_bytes(GOOD.replace(old, new).encode())
    assert words in command("check", path).err


def test_a_guessed_code_page_is_told_of(tmp_path):
    (path := tmp_path / "beam.toml").write_text(GOOD, encoding="cp1252")
    result = command("check", path)
    assert result.out.startswith("Träger\nValid") and "was read as Windows-1252" in result.err


VALUES = ["0", "-1", "1e308", "1e-320", '""', '"a"', '"P"', '"1/(a-1)"', "[]", "[[]]", "{}", "true", "1979-05-27", "3"]


@settings(max_examples=100)
@given(st.data())
def test_any_wrong_value_ends_in_a_result_or_a_message(tmp_path_factory, data):
    spot = data.draw(st.sampled_from(list(re.finditer(r'"[^"]*"|-?\d[\d.]*|\[[^][]*\](?=[, ])', GOOD))))
    path = tmp_path_factory.getbasetemp() / "fuzzed.toml"
    path.write_text(GOOD[: spot.start()] + data.draw(st.sampled_from(VALUES)) + GOOD[spot.end() :], encoding="utf-8")

    outcome = command("optimize", path, "--json", "--max-iterations", 2)

    assert outcome.err.startswith(str(path)) if outcome.status == 2 else "status" in outcome.json
