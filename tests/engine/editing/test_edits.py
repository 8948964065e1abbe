"""Renaming, pasting, the gestures, and what is said of a model that is not valid."""

import tomllib

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from betapoint.editing import changes
from betapoint.editing.blocks import filled, pasted
from betapoint.editing.density import PROBABILITIES, density
from betapoint.editing.diagnosis import diagnose
from betapoint.editing.naming import Vocabulary
from betapoint.editing.places import get, put
from betapoint.editing.sheets import Locator, sheets
from betapoint.editing.sketch import sketch
from betapoint.editing.values import Values
from betapoint.model.errors import InputError
from betapoint.model.graph import Level
from betapoint.reporting.spreadsheets import as_clipboard
from support import TWO_BARS, case_path

BARS = tomllib.loads(f"format = 1\nconstants = {{ A = 2, P = 10 }}\n{TWO_BARS}")


def sheet(title, data=BARS):
    return next(it for it in sheets(data) if it.title == title)


def test_renaming_reaches_every_formula_and_no_longer_name_or_function():
    data = put(BARS, {("constants", "exp"): 1, ("derived", "d"): "exp*exp(exp) + expo+1e1*exp"})

    renamed = sheet("Constants").edited(data, {(2, 0): "k"})

    assert renamed["derived"] == {"d": "k*exp(k) + expo+1e1*k"}


def test_swapped_ids_are_followed_in_tables_and_formulas():
    data = put(BARS, {("limit_states", "g"): {"g": "ux(3) - stress(1) + uy( 1 ) + 3"}})

    swapped = sheet("Nodes").edited(data, {(0, 0): "3", (2, 0): "1"})

    assert swapped["limit_states"]["g"]["g"] == "ux(1) - stress(1) + uy( 3 ) + 3"
    assert swapped["truss"]["members"] == [[1, 3, 1, "bars"], [2, 2, 1, "bars"]]
    assert get(swapped, ("truss", "load_cases", "down", "forces")) == [[1, 0, -1]]


@pytest.mark.parametrize(("name", "cause"), [("P", "already taken"), ("2x", "is no name"), ("", "cannot be empty")])
def test_a_name_that_cannot_be_had_is_refused(name, cause):
    with pytest.raises(InputError, match=cause):
        sheet("Constants").edited(BARS, {(0, 0): name})


@pytest.mark.parametrize(
    "text",
    [
        "4\t1250.5\t2\n5\t1234\t3\n",
        "Node\tEast\tNorth\r\n4\t1,250.5\t2\r\n\r\n5\t1,234\t3\r\n",
        "ID;Y [m];X [m]\n4;2;1250,5\n5;3;1.234\n",
        "4\t1 250,5\t2\t\n5\t1234\t3\t",
        "4, 1250.5, 2.,\n5,1234,3\n",
        " 4  1250,5  2\n 5  1234    3",
    ],
)
def test_a_pasted_block_is_read_as_its_spreadsheet_meant_it(text):
    assert pasted(sheet("Nodes"), BARS, text, [(3, 0)])["truss"]["nodes"][3:] == [[4, 1250.5, 2], [5, 1234, 3]]


@pytest.mark.parametrize(
    ("text", "cause"), [("4\t1,234\t0\n5\t1\t1", "row 4, x.*two ways"), ("4\t1\t2\t3", "4 columns"), ("\n", "nothing")]
)
def test_a_block_that_is_unclear_or_too_wide_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        pasted(sheet("Nodes"), BARS, text, [(3, 0)])


def test_a_gap_in_a_pasted_column_does_not_move_the_cells_below():
    nodes = pasted(sheet("Nodes"), BARS, "5\n\n7\n", [(0, 1)])["truss"]["nodes"]

    assert [row[1] for row in nodes] == [5, "", 7]


def test_a_blank_row_in_a_block_without_ids_does_not_move_the_rows_below():
    nodes = pasted(sheet("Nodes"), BARS, "5\t6\n\t\n7\t8\n", [(0, 1)])["truss"]["nodes"]

    assert nodes == [[1, 5, 6], [2, "", ""], [3, 7, 8]]


def test_a_percentage_is_a_number_and_an_unclear_one_stays_as_a_mistake():
    data = sheet("Constants").edited(BARS, {(0, 1): "7 %", (1, 1): "1,500"})

    assert data["constants"] == {"A": 0.07, "P": "1,500"}
    assert [it.address for it in diagnose(data).mistakes if "two ways" in it.cause] == [("constants", "P")]


@pytest.mark.parametrize("text", ["100,200,1300", "100, 200, 1300", "100; 200,0; 1 300", "100 200 1300"])
def test_sizes_are_not_run_together(text):
    assert sheet("Catalogues").edited(BARS, {(0, 0): "c", (0, 1): text})["catalogues"] == {"c": [100, 200, 1300]}


def test_a_row_whose_id_is_no_number_can_be_edited():
    data = put(BARS, {("truss", "nodes", 0, 0): []})

    assert sheet("Nodes").edited(data, {(0, 1): "4"})["truss"]["nodes"][0] == [[], 4, 0]


def test_a_flat_space_truss_is_seen_from_above():
    assert sketch(changes.in_space(BARS)).square_on == (0, 90) and sketch(BARS).square_on is None


def test_all_that_a_bare_geometry_lacks_is_listed_at_once():
    data = put(BARS, {("truss", "groups", "bars"): {}, ("truss", "supports"): []})

    assert [it.address[-1] for it in diagnose(data).mistakes] == ["area", "modulus", "supports"]


def test_a_copied_formula_that_begins_with_a_sign_comes_back_whole():
    text = as_clipboard([["k", "-2*A"], ["m", -3.5]])

    assert pasted(sheet("Constants"), BARS, text, [(2, 0)])["constants"] == {"A": 2, "P": 10, "k": "-2*A", "m": -3.5}


def test_filling_down_copies_values_and_counts_names_on():
    data = put(BARS, {("derived",): {"d8": "A", "e": "1", "f": "e"}})

    result = filled(sheet("Derived formulas"), data, [(0, 0), (1, 0), (2, 0)])
    assert result["derived"] == {"d8": "A", "d9": "1", "d10": "d9"}
    assert filled(sheet("Derived formulas"), data, [(1, 1)])["derived"] == {"d8": "A", "e": "A", "f": "e"}


def test_a_number_made_a_variable_keeps_its_value_and_the_model_stays_valid():
    modulus, area = ("truss", "groups", "bars", "modulus"), ("truss", "groups", "bars", "area")
    data, (random,) = changes.varied(BARS, [modulus], Level.RANDOM)
    data, (design,) = changes.varied(data, [area], Level.DESIGN)

    assert get(data, random) == {"distribution": "lognormal", "mean": 1000, "cov": 0.1}
    assert design == ("design", "A") and "A" not in data["constants"]
    assert (Values(data)(get(data, modulus)), Values(data)(get(data, area))) == (1000, 2)
    assert not diagnose(data).mistakes


def test_a_constant_in_a_bound_cannot_become_random():
    data = put(BARS, {("design", "x"): {"start": 1, "bounds": [0, "P"]}})

    with pytest.raises(InputError, match=r"design\.x\.bounds uses it"):
        changes.varied(data, [("constants", "P")], Level.RANDOM)


def test_a_deleted_node_takes_its_members_and_loads_along():
    truss = changes.without_parts(BARS, {3}, ())["truss"]

    assert (len(truss["nodes"]), truss["members"], truss["load_cases"]["down"]["forces"]) == (2, [], [])


@pytest.mark.parametrize(
    ("text", "wrong", "cause"),
    [("2*A + Pp", "Pp", "did you mean 'P'"), ("A * * 2", "*", ""), ("stress(9)", "9", "no member 9")],
)
def test_a_mistake_is_found_at_its_place_in_the_formula(text, wrong, cause):
    error = Vocabulary(BARS).mistake(text, Level.RESPONSE)

    assert text[slice(*error.span)] == wrong and cause in error.cause


def test_all_mistakes_are_listed_and_each_leads_to_its_cell():
    data = put(
        BARS,
        {
            ("truss", "members", 1, 2): 8,
            ("truss", "groups", "bars", "area"): "B",
            ("random", "R"): {"distribution": "normall", "mean": 1, "std": 1},
        },
    )

    mistakes = diagnose(data).mistakes

    cells = [Locator(data).cell(it.address) for it in mistakes]
    assert "Member 2, to node" in [Locator(data).words(it.address) for it in mistakes]
    assert {(table.title, row, table.fields[column].title) for table, row, column in cells} == {
        ("Members", 1, "to node"),
        ("Groups", 0, "area"),
        ("Random variables", 0, "distribution"),
    }


def test_a_mechanism_moves_across_its_one_bar():
    found = diagnose(put(BARS, {("truss", "members", 1): None}))

    assert "mechanism" in found.mistakes[0].cause
    assert np.abs(found.motion) == approx(np.array([[0, 0], [0, 0], [0.5**0.5] * 2]))
    assert found.motion[2].sum() == approx(0, abs=1e-9)


@pytest.mark.parametrize(
    "name", ["jacket", "rc-beam-cost", "truss-25-rbdo-catalogue", "truss-10-frequency", "two-storey-frame-interaction"]
)
def test_a_valid_project_has_no_mistakes(name):
    assert not diagnose(tomllib.loads(case_path(name).read_text())).mistakes


@pytest.mark.parametrize(
    ("entry", "oracle"),
    [
        ({"distribution": "Log-normal", "mean": "A", "cov": 0.5}, stats.lognorm(np.log(1.25) ** 0.5, 0, 2 / 1.25**0.5)),
        ({"distribution": "normal", "mean": "P", "std": 2, "lower": 9}, stats.truncnorm(-0.5, np.inf, 10, 2)),
        ({"distribution": "uniform", "lower": "A", "upper": "P"}, stats.uniform(2, 8)),
    ],
)
def test_the_density_and_quantiles_are_scipys(entry, oracle):
    found = density(put(BARS, {("random", "X"): entry}), "X")

    assert found.f == approx(oracle.pdf(found.x), rel=1e-6)
    assert found.quantiles == approx(oracle.ppf(PROBABILITIES))
