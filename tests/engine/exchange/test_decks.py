import time
import tomllib
from math import sqrt

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from betapoint.editing.setup import set_up
from betapoint.editing.writing import project_text
from betapoint.exchange.inp_reading import read_deck
from betapoint.model.errors import InputError
from betapoint.model.reading import parse_project
from betapoint.problem.analysis import statics
from support import bind, command

# Two bars at 45° meet at node 3. Its stiffness is EA/√2 along x and along y.
MESH = """\
*NODE, NSET=All
1, 0., 0.
2, 2., 0.
3, 1., 1.
*ELEMENT, TYPE=T2D2, ELSET=Bars
1, 1, 3
2, 2, 3
*SOLID SECTION, ELSET=BARS, MATERIAL=steel
0.5,
"""
STEEL = "*MATERIAL, NAME=Steel\n*ELASTIC\n2000., 0.3\n*DENSITY\n3.\n"
MODEL = f"{MESH}{STEEL}*NSET, NSET=feet, GENERATE\n1, 2\n*BOUNDARY\nFeet, 1, 2\n"
STIFFNESS = 2000 * 0.5 / sqrt(2)
WEIGHT = 3 * 0.5 * sqrt(2)  # at node 3, for an acceleration of 1: half of each bar


def step(*lines, options="", procedure="*STATIC"):
    return "\n".join([f"*STEP{options}", procedure, *lines, "*END STEP", ""])


DECK = MODEL + step("*CLOAD", "3, 2, -10.")


@pytest.fixture
def read(tmp_path):
    def read(text):
        (path := tmp_path / "deck.inp").write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_deck(path)

    return read


def solved(data, **values):
    return statics(bind(parse_project(project_text(data)), **values))


def apex_forces(imported):
    return solved(imported.data).displacements[:, 2] * STIFFNESS


def told(imported, *words):
    return any(all(word in warning for word in words) for warning in imported.warnings)


def test_a_deck_gives_the_closed_form_and_no_warning(read):
    imported = read(DECK)

    result = solved(imported.data)

    assert result.displacements[0, 2] == approx([0, -10 / STIFFNESS])
    assert result.stresses[0] == approx([-10 / sqrt(2) / 0.5] * 2)
    assert imported.warnings == []
    assert tomllib.loads(project_text(imported.data)) == imported.data


@pytest.mark.parametrize(
    "saved",
    [
        DECK.replace("\n", "\r\n").encode("utf-8-sig"),
        DECK.replace("\n", " ,\r").encode("utf-16"),
        DECK.replace(", ", "\t,  ").replace("\n", "\n\n** a remark\n").rstrip(),
        DECK.replace("2000.", "2.D3").replace("TYPE=T2D2, ", "type = t2d2,\n").replace("*SOLID S", "*Solid  s"),
        DECK.replace("Feet, 1, 2", "1, ENCASTRE\n2, XSYMM\n2, 2,, 0."),
    ],
)
def test_the_way_it_was_saved_makes_no_difference(read, saved):
    assert read(saved).data == read(DECK).data


def test_a_guessed_code_page_is_mentioned(read):
    imported = read(f"*HEADING\nBrücke\n{DECK}".encode("cp1252"))

    assert imported.data["title"] == "Brücke"
    assert told(imported, "deck.inp", "Windows-1252")


def test_loads_add_within_a_step_replace_earlier_ones_and_are_carried_on(read):
    """CalculiX 2.20 gives the same for such a sequence."""
    imported = read(
        MODEL
        + step("*CLOAD", "3, 1, 10.", "3, 1, 5.")
        + step("*CLOAD", "3, 2, 7.")
        + step("*CLOAD", "3, 1, 1.", "*CLOAD", "3, 1, 2.", options=", NAME=third")
        + step("*CLOAD", "3, 1, 99.", procedure="*BUCKLE")
        + step("*CLOAD, OP=NEW", "3, 2, 4.", "*CLOAD, OP=NEW", "3, 2, 2.")
        + step("*CLOAD", "3, 1, 1.", "*CLOAD, OP=NEW", "3, 1, 1.")
    )

    assert apex_forces(imported) == approx(np.array([[15, 0], [15, 7], [3, 7], [0, 6], [2, 6]]))
    assert list(imported.data["truss"]["combinations"]) == ["step_1", "step_2", "third", "step_5", "step_6"]
    assert told(imported, "step_4", "*BUCKLE")
    assert told(imported, "OP=NEW", "first *CLOAD")


def test_a_perturbation_has_its_own_loads_and_a_combination_for_each_load_case(read):
    cases = ["*LOAD CASE, NAME=a", "*CLOAD", "3, 1, 1.", "*END LOAD CASE", "*LOAD CASE, NAME=b", "*END LOAD CASE"]

    imported = read(DECK + step("*CLOAD", "3, 2, 2.", *cases, options=", PERTURBATION") + step("*CLOAD", "3, 1, 5."))

    assert apex_forces(imported) == approx(np.array([[0, -10], [1, 2], [0, 2], [5, -10]]))
    assert told(imported, "CalculiX")


def test_an_amplitude_counts_at_the_end_of_the_step(read):
    ramp = "*AMPLITUDE, NAME=ramp\n0., 0., 4., 2.\n"

    imported = read(MODEL + ramp + step("*CLOAD, AMPLITUDE=Ramp", "3, 1, 10.", procedure="*STATIC\n0.1, 3."))

    assert apex_forces(imported)[0] == approx([15, 0])


def test_gravity_is_carried_apart_from_forces_and_acts_on_point_masses(read):
    mass = "*ELEMENT, TYPE=MASS, ELSET=lump\n9, 3\n*MASS, ELSET=lump\n7.\n"

    imported = read(
        MODEL
        + mass
        + step("*DLOAD", "Bars, GRAV, 10., 0., -2.")
        + step("*CLOAD, OP=NEW", "3, 1, 1.")
        + step("*DLOAD, OP=NEW", ", GRAV, 2., 0., -1., 0.")
        + step("*DLOAD, OP=NEW", "Bars, BY, 3.")
    )

    expected = [[0, -10 * WEIGHT], [1, -10 * WEIGHT], [1, -2 * (WEIGHT + 7)], [1, WEIGHT]]
    assert apex_forces(imported) == approx(np.array(expected))
    assert (imported.members, imported.data["truss"]["masses"]) == (2, [[3, 7]])


def test_self_weight_follows_the_area_also_after_the_set_up(read):
    data = read(MODEL + step("*DLOAD", "Bars, GRAV, 10., 0., -1.")).data
    stress = -3 * 10  # ρgL/√2, whatever the area

    assert solved(data, A_BARS=4).stresses[0] == approx([stress] * 2)
    assert solved(set_up(data, {"strength": 300}), a_BARS=0.9).stresses[0] == approx([stress] * 2)


def test_an_instance_is_moved_and_then_turned(read):
    imported = read(
        f"*Part, name=Frame\n{MESH.replace('T2D2', 'T3D2')}*End Part\n*Assembly, name=A\n"
        "*Instance, name=Frame-1, part=Frame\n*End Instance\n"
        "*Instance, name=Frame-2, part=Frame\n0., 0., 5.\n0., 1., 0., 1., 1., 0., 90.\n*End Instance\n"
        '*Nset, nset="the feet", instance=Frame-1, generate\n1, 2, 1\n'
        '*Nset, nset="the feet", instance=Frame-2\n1, 2\n*End Assembly\n'
        f'{STEEL}*Boundary\n"the feet", PINNED\nFrame-1.3, 3\nframe-2.All, 2\n' + step("*Cload", "Frame-2.3, 3, 10.")
    )

    assert imported.data["truss"]["nodes"][3:] == [[11, 0, -4, -1], [12, 2, -4, -1], [13, 1, -4, 0]]
    assert solved(imported.data).displacements[0, 5] == approx([0, 0, 10 / STIFFNESS])
    assert list(imported.data["truss"]["groups"]) == ["BARS"]
    assert told(imported, "raised by 10")


def test_nodes_and_elements_can_be_generated_in_local_axes(read):
    truss = read(
        "*SYSTEM\n10., 0., 0., 10., 1., 0.\n*NODE\n1, 0., 0.\n7, 3., 0.\n*NGEN\n1, 7, 2\n*SYSTEM\n"
        "*NODE, SYSTEM=C\n9, 2., 90.\n*ELEMENT, TYPE=T2D2\n1, 1, 3\n9, 7, 9\n*ELGEN\n1, 3, 2, 1\n"
    ).data["truss"]

    assert truss["nodes"] == [[1, 10, 0], [3, 10, 1], [5, 10, 2], [7, 10, 3], [9, 0, 2]]
    assert [row[:3] for row in truss["members"]] == [[1, 1, 3], [2, 3, 5], [3, 5, 7], [9, 7, 9]]


def test_an_included_file_may_hold_only_data_but_not_lead_back(read, tmp_path):
    (tmp_path / "mesh").mkdir()
    (nodes := tmp_path / "mesh" / "Nodes.txt").write_text("2, 2., 0.")
    deck = DECK.replace("2, 2., 0.", r"*INCLUDE, INPUT=mesh\nodes.txt")

    assert read(deck).data == read(DECK).data

    nodes.write_text("*INCLUDE, INPUT=../deck.inp")
    with pytest.raises(InputError, match=r"line 1: .*loop") as refusal:
        read(deck)
    assert refusal.value.file == nodes


def test_what_is_left_out_or_assumed_is_listed(read):
    deck = MODEL.replace("T2D2", "T3D2").replace("*DENSITY", "*PLASTIC\n250., 0.\n*DENSITY")
    bare = deck.replace("*SOLID SECTION, ELSET=BARS, MATERIAL=steel\n0.5,", "*NODE\n8, 5., 5.")

    imported = read(bare + step("*CLOAD", "3, 2, -10.", "*NODE PRINT", "U", options=", NLGEOM"))

    for words in (["*PLASTIC"], ["*NODE PRINT"], ["NLGEOM"], ["no member", "8"], ["area", "A_Bars"], ["plane truss"]):
        assert told(imported, *words)
    assert apex_forces(imported)[0] == approx([0, -5])


def test_a_mechanism_is_imported_and_called_one(read):
    assert told(read(DECK.replace("Feet, 1, 2", "1, 1, 2")), "cannot be analysed yet", "mechanism")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("T2D2", "B21", ["line 5", "B21"]),
        ("*BOUNDARY", "*EQUATION\n2\n1, 1, 1., 2, 1, -1.\n*BOUNDARY", ["line 17", "*EQUATION"]),
        ("*BOUNDARY", "*TRANSFORM, NSET=feet\n1, 1, 0, -1, 1, 0\n*BOUNDARY", ["*TRANSFORM"]),
        ("*BOUNDARY", "*EXPANSION\n1e-5\n*TEMPERATURE\nAll, 20.\n*BOUNDARY", ["*TEMPERATURE"]),
        ("*BOUNDARY", "*INCLUDE, INPUT=lost.inp\n*BOUNDARY", ["lost.inp", "not there"]),
        ("Feet, 1, 2", "Feet, 1, 2, 0.01", ["line 18", "prescribes a displacement"]),
        ("Feet, 1, 2", "Foot, 1, 2", ["unknown node set 'Foot'"]),
        ("*END STEP\n", "*END STEP\n" + step("*BOUNDARY", "3, 1"), ["changes between steps", "node 3 along x"]),
        ("3, 2, -10.", "3, 6, -10.", ["degree of freedom 6"]),
        ("3, 2, -10.", "3, 2, -10,5", ["line 22", "comma"]),
        ("3, 2, -10.", "4, 2, -10.", ["no node 4"]),
        ("*CLOAD\n3, 2, -10.", "*DLOAD\nBars, CENTRIF, 1.", ["CENTRIF"]),
        ("2, 2, 3", "2, 2, 7", ["line 7", "node 7"]),
        ("3, 1., 1.", "3, 1., nan", ["line 4", "'nan'"]),
        ("3, 1., 1.", "2, 1., 1.", ["node 2 is defined twice"]),
        ("MATERIAL=steel", "MATERIAL=stel", ["did you mean 'Steel'"]),
        ("1, 2\n*B", "1, 1000000000\n*B", ["line 16", "1,000,000,000 ids"]),
    ],
)
def test_what_would_make_the_result_wrong_is_refused_by_name(tmp_path, old, new, words):
    (path := tmp_path / "deck.inp").write_text(DECK.replace(old, new))
    started = time.process_time()

    outcome = command("import", path, "--out", tmp_path / "new.toml")

    assert (outcome.status, outcome.err.count("\n")) == (2, 1)
    assert all(word in outcome.err for word in ["deck.inp", *words]), outcome.err
    assert time.process_time() - started < 3
    assert not (tmp_path / "new.toml").exists()


def test_the_command_writes_a_project_that_fea_reads(tmp_path):
    (path := tmp_path / "deck.inp").write_text(DECK)

    result = command("import", path, "--out", tmp_path / "new.toml", "--json").json

    assert (result["nodes"], result["members"], result["warnings"]) == (3, 2, [])
    solution = command("fea", tmp_path / "new.toml", "--json").json
    assert solution["combinations"]["all"]["displacements"]["3"] == approx([0, -10 / STIFFNESS])
    assert command("import", path).out == (tmp_path / "new.toml").read_text()
    assert command("import", path, "--out", path).status == 2


PIECES = ["", ",", "\n", "*", "0", "-1", "1e99", "3", "x", "=", '"', ".", "\n*STEP\n", "\n*ELGEN\n", "\n*SYSTEM\n", "²"]


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(st.lists(st.tuples(st.integers(0, len(DECK)), st.integers(0, 6), st.sampled_from(PIECES)), max_size=3))
def test_a_damaged_deck_is_read_or_refused_but_never_crashes(tmp_path_factory, changes):
    text = DECK.replace("*END STEP", "*DLOAD\nBars, GRAV, 1., 0., -1.\n*END STEP")
    for start, length, piece in changes:
        text = text[:start] + piece + text[start + length :]
    (path := tmp_path_factory.getbasetemp() / "damaged.inp").write_text(text, encoding="utf-8")

    try:
        data = read_deck(path).data
    except InputError as error:
        assert error.file == path
    else:
        assert tomllib.loads(project_text(data)) == data


@pytest.mark.parametrize(
    ("later", "warned"), [("20., 0., -1.", 0), ("-5., 0., -2.", 0), ("10., 0., 1.", 1), ("1e-12, 1.", 1)]
)
def test_gravity_in_another_direction_warns_that_calculix_keeps_both(read, later, warned):
    steps = step("*DLOAD", "Bars, GRAV, 10., 0., -1.") + step("*DLOAD", f"Bars, GRAV, {later}")

    assert sum("CalculiX would keep both" in it for it in read(MODEL + steps).warnings) == warned
