import csv
import io
import tomllib
from math import sqrt

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook
from pytest import approx

from betapoint.editing.writing import project_text
from betapoint.exchange.sources import open_sources
from betapoint.model.errors import InputError
from betapoint.model.reading import parse_project
from betapoint.problem.analysis import statics
from betapoint.problem.problem import Problem
from support import command

# Two bars at 45° meet at node 3, which sinks by PL/EA.
TABLES = {
    "nodes": "id,x,y\n1,0,0\n2,2.5,0\n3,1.25,1.25\n",
    "members": "id,start,end,group,area,E\n1,1,3,légs,0.5,2000\n2,2,3,légs,0.5,2000\n",
    "supports": "node,fix x,fix y\n1,1,1\n2,1,1\n",
    "loads": "node,fx,fy\n3,0,-10.5\n",
}
SAG = -10.5 * 1.25 * sqrt(2) / (2000 * 0.5)


def saved(folder, tables):
    for name, text in tables.items():
        (folder / f"{name}.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    return [folder / f"{name}.csv" for name in tables]


@pytest.fixture
def read(tmp_path):
    return lambda base=TABLES, **tables: open_sources(saved(tmp_path, base | tables)).imported()


def workbook(path, sheets):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def sag(data):
    return statics(Problem(parse_project(project_text(data)))).displacements[0, 2, 1]


def told(imported, *words):
    return any(all(word in warning for word in words) for warning in imported.warnings)


def test_clean_tables_give_the_closed_form_and_no_warning(read):
    imported = read()

    assert sag(imported.data) == approx(SAG)
    assert imported.warnings == []


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace(",", "\t").encode("utf-16"),
        lambda text: text.replace(",", ";").replace(".", ",").encode("cp1252"),
        lambda text: "sep=|\n" + text.replace(",", " | "),
        lambda text: text.replace(",", "   "),
        lambda text: "Roof, north side\nRevision,3\n\n" + text.replace("\n", ",\n,,\n") + "Checked by AB\n",
        lambda text: text.split("\n")[0].upper() + "\n" + text + "Total,9,9\n",
        lambda text: "\n".join('"' + line.replace(",", '","').replace(".", ",") + '"' for line in text.splitlines()),
    ],
)
def test_the_way_they_were_saved_makes_no_difference(read, change):
    assert read({name: change(text) for name, text in TABLES.items()}).data["truss"] == read().data["truss"]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("nodes", "Y-Coord,Joint No.,X Position,Z\n0,1,0,0\n0,2,2.5,0\n1.25,3,1.25,0"),
        ("nodes", "Node,Coordinates,\n,x,y\n1,0,0\n2,2.5,0\n3,1.25,1.25"),
        ("nodes", "# x,y\n0,0\n2.5,0\n1.25,1.25"),
        (
            "members",
            "Length,Node A,Node B,Node A Fixity,Section,A,Young's modulus\n9,1,3,F,légs,.5,2e3\n9,2,3,F,légs,.5,2e3",
        ),
        ("members", "Stab;Von;Nach;Gruppe;Fläche;E-Modul\n1;1;3;légs;0,5;2.000\n2;2;3;LÉGS;0,5;2.000"),
        ("supports", "Joint,Type\n1,Pinned\n2,xy"),
        ("supports", "Id,Node,Restraint Code\n7,1,FFFRRR\n8,2,FFRRRR"),
        ("supports", "Node,X,Y\n1,yes,TRUE\n2,x,fixed\n3,,no"),
        ("loads", "Node,Direction,Value\n3,Y,-10\n3,-y,0.5"),
        ("loads", "Node,X,Y\n3,,−10.5"),
    ],
)
def test_columns_are_known_by_many_headings(read, name, text):
    assert read(**{name: text}).data["truss"] == read().data["truss"]


def test_named_nodes_get_numbers_and_may_carry_their_supports_and_loads(read):
    imported = read(
        {},
        nodes="Name,x,y,Support,Fy\nA,0,0,pin,\nB,2.5,0,pin,\nTop,1.25,1.25,,-10.5",
        members="From,To,Area,Modulus\nA,top,0.5,2000\nB,Top,0.5,2000",
    )

    assert sag(imported.data) == approx(SAG)
    assert told(imported, "Top is 3")


def test_columns_in_other_units_are_converted_and_it_is_said(read):
    imported = read(
        nodes="id,x (m),y\n-,,mm\n1,0,0\n2,2.5,0\n3,1.25,1250",
        members='i,j,"Area, mm²",E [GPa],Density kg/dm3\n1,3,500,200,7.85\n2,3,500,200,7.85',
        loads="node,Fx_kN,Fy（N）\n3,0,-10500 N",
    )

    assert imported.data["units"] == "kN, m"
    assert imported.data["truss"]["groups"] == {"bars": {"area": 5e-4, "modulus": 2e8, "density": 7850}}
    assert sag(imported.data) == approx(-10.5e3 * 1.25 * sqrt(2) / (200e9 * 500e-6))
    assert told(imported, "E [GPa]", "kN/m²")
    assert told(imported, "Density", "frequencies")


def test_a_unit_is_not_converted_into_one_that_is_not_stated(read):
    imported = read(members=TABLES["members"].replace(",E", ",E (GPa)"))

    assert sag(imported.data) == approx(SAG)
    assert told(imported, "E (GPa)", "taken as it is")


def test_members_reach_their_modulus_through_a_section_and_a_material(tmp_path):
    sheets = {
        "Notes": [["Author", "Date"], ["AB", "May"]],
        "N": [["Roof"], [], [None, "Node", "X", "Y"], [None, 1, 0, 0], [None, 2, "2,5", 0], [None, 3, 1.25, 1.25]],
        "E": [["Element", "Node 1 ", "Node 2", "Property"], [1, 1, 3, 1], [2, 2, 3, "1"]],
        "BC": [["Node", "DOF1", "DOF2"], [1, True, True], [2, 1, 1]],
        "F": [["Node", "DOF1", "DOF2"], [3, 0, -10.5]],
        "P": [["Property", "Material", "Area", "Iy", "Iz"], [1, "steel", 0.5, 0.2, 0.1], [2, "oak", 9, 9, 9]],
        "M": [["Name", "E"], ["Oak", 100], ["Steel", 2000]],
        "Reactions": [["Node", "Fx", "Fy"], [3, 5, 5]],
    }

    imported = open_sources([workbook(tmp_path / "roof.xlsx", sheets)]).imported()

    assert sag(imported.data) == approx(SAG)
    assert imported.data["truss"]["groups"] == {"section_1": {"area": 0.5, "modulus": 2000, "inertia": 0.1}}
    assert all(told(imported, name, "left out") for name in ("Notes", "Reactions", "Oak"))


@pytest.mark.parametrize(("cell", "words"), [("=-21/2", "save it"), ("#DIV/0!", "#DIV/0!")])
def test_a_cell_without_a_value_is_not_taken_for_zero(tmp_path, cell, words):
    path = workbook(tmp_path / "roof.xlsx", {"Nodes": [["id", "x", "y", "fy"], [1, 0, 0, cell]]})

    with pytest.raises(InputError, match=f"sheet Nodes, row 2, column D 'fy'.*{words}"):
        open_sources([path]).imported()


def test_tables_may_stand_below_and_beside_each_other(read):
    beside = "node,fix x,fix y,,node,fx,fy\n1,1,1,,3,0,-10.5\n2,1,1"

    imported = read({}, all=f"Nodes\n{TABLES['nodes']}\nMembers\n{TABLES['members']}\n{beside}")

    assert (imported.data["truss"], imported.warnings) == (read().data["truss"], [])


def test_geometry_alone_is_imported_with_word_of_what_it_lacks(read):
    imported = read({}, nodes=TABLES["nodes"], members="Node 1,Node 2,Colour\n1,3,red\n2,3,red")

    assert (imported.nodes, imported.members) == (3, 2)
    assert told(imported, "lacks", "supports", "area", "modulus", "loads")
    assert told(imported, "left out", "Colour")


def test_load_cases_are_kept_apart(read):
    imported = read(loads="Case,Node,Fx\nwind,3,1\n,3,2\n2,3,4")

    assert imported.data["truss"]["load_cases"] == {"wind": {"forces": [[3, 3, 0]]}, "case_2": {"forces": [[3, 4, 0]]}}
    assert told(imported, "act together")


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("nodes", "id,x,X (mm),y\n1,0,0,0", ["B 'x' and C 'X (mm)'", "--column"]),
        ("nodes", "id,x,y\n1,0,0\n1,2,0", ["row 3", "node 1 is defined twice"]),
        ("nodes", "id,x,y\n1,0,0\n2,2,5,0", ["row 3", "decimal commas"]),
        ("nodes", "id,x,y\n1,0,0\n2,,0", ["row 3, column B 'x'", "missing"]),
        ("nodes", "id,x,y\n1,0,0\n2,n/a,0", ["row 3", "'n/a'"]),
        ("nodes", 'id,x,y\n1,"0,0\n2,1,0\n3,1,1', ["row 2", "quotation mark"]),
        ("nodes", "", ["is empty"]),
        ("nodes", b"PK\x03\x04 cut short", ["workbook"]),
        ("members", "start,end\n1,9", ["row 2, column B 'end'", "no node 9"]),
        ("members", "start,end,area\n1,3,-1", ["must be positive"]),
        ("supports", "node,type\n1,roller", ["'roller' does not tell"]),
        ("supports", "node,ux,uy\n1,0,0\n2,,0", ["write 1"]),
        ("supports", "node,ux,uy\n1,1,0.02", ["'0.02'"]),
        ("loads", "node;fy\n3;-1.500", ["'-1.500' could be -1500 or -1.5", "--decimal"]),
        ("loads", "node,fz\n3,1", ["along z"]),
        ("extra", "node,dof1,dof2\n3,1,1", ["supports or loads", "--table"]),
    ],
)
def test_a_mistake_or_an_ambiguity_gets_one_message_that_names_it(tmp_path, name, text, words):
    outcome = command("import", *saved(tmp_path, TABLES | {name: text}), "--json")

    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert all(word in outcome.err for word in [f"{name}.csv", *words]), outcome.err


def test_flags_settle_what_cannot_be_guessed(tmp_path):
    tables = TABLES | {"nodes": "1;0;0\n2;2.500;0\n3;1.250;1.250", "loads": "node,fy,design value\n3,-7,-10.5"}
    columns = ["nodes.csv:id=A", "nodes:x=2", "nodes:y=c", "loads:fy=Design value"]
    flags = ["--decimal", "point", *(word for column in columns for word in ("--column", column))]

    result = command("import", *saved(tmp_path, tables), *flags, "--json").json

    assert sag(tomllib.loads(result["text"])) == approx(SAG)
    assert result["tables"][3] == {
        "name": "loads.csv",
        "kind": "loads",
        "columns": {"node": "node", "fy": "design value"},
    }
    assert "did you mean 'fy'" in command("import", tmp_path / "loads.csv", "--column", "loads:fx=fyy").err
    skipped = command("import", *saved(tmp_path, TABLES), "--table", "loads.csv=skip")
    assert "load_cases" not in skipped.out and "loads.csv is left out" in skipped.err


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(
    st.lists(st.tuples(*[st.integers(-(10**8), 10**8).map(lambda it: it / 1000)] * 2), min_size=1, max_size=4),
    st.sampled_from([(",", "."), (";", ","), ("\t", "."), (";", "."), ("\t", ","), (",", ",")]),
    st.sampled_from(["{}", "{:,}", "{:.3f}"]),
)
def test_numbers_are_read_rightly_or_called_ambiguous(tmp_path_factory, points, marks, style):
    delimiter, decimal = marks
    swap = str.maketrans(".,", ",." if decimal == "," else ".,")
    rows = [[id, *(style.format(it).translate(swap) for it in point)] for id, point in enumerate(points, 1)]
    csv.writer(text := io.StringIO(), delimiter=delimiter).writerows([["id", "x", "y"], *rows])

    try:
        data = open_sources(saved(tmp_path_factory.getbasetemp(), {"nodes": text.getvalue()})).imported().data
    except InputError as error:
        assert "could be" in error.cause
    else:
        assert [tuple(row[1:]) for row in data["truss"]["nodes"]] == points
