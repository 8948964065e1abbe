import csv
import io
import math
import zipfile

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

from betapoint.reporting.spreadsheets import Sheet, as_clipboard, as_csv, as_workbook

FORMULAS = ["=1+1", "+1+1", "-1+1", "@SUM(1)", "\t=1+1", "\r=1+1", " =1+1"]


def parsed(data):
    return list(csv.reader(io.StringIO(data.decode("utf-8-sig"), newline="")))


def read(data):
    """By another library than the one that wrote it."""
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def test_a_number_keeps_all_seventeen_digits():
    row = [0.1 + 0.2, -1 / 3, 5e-324, np.float64(2.5e300), np.int64(7)]

    assert read(as_workbook([Sheet("it", [list("abcde"), row])]))["it"][1] == row
    assert list(map(float, parsed(as_csv([row]))[0])) == row


def test_what_is_no_number_is_not_written_as_one():
    assert parsed(as_csv([[math.nan, -math.inf, None, True]])) == [["", "−∞", "", "yes"]]


@pytest.mark.parametrize("text", FORMULAS)
def test_text_never_becomes_a_formula(text):
    book = as_workbook([Sheet(text, [[text], [text]], text)])

    assert b"<f>" not in zipfile.ZipFile(io.BytesIO(book)).read("xl/worksheets/sheet1.xml")
    assert next(iter(read(book).values()))[1][0].strip() == text.strip()
    assert parsed(as_csv([[text]]))[0][0].startswith("'")
    assert as_clipboard([[text, -1.5]]).startswith("'") and as_clipboard([[text, -1.5]]).endswith("\t-1.5\n")


def test_no_separator_in_a_name_begins_a_cell_with_a_formula():
    assert as_clipboard([["a\t=1\n=2"]]) == "a =1 =2\n"
    assert parsed(as_csv([["a;=1+1", "b,=1"]])) == [["a;'=1+1", "b,=1"]]


def test_a_control_character_is_spelt_out():
    assert read(as_workbook([Sheet("it", [["a\x00b\x1b\u202e\ud800"]])]))["it"] == [[r"a\u0000b\u001B\u202E\uD800"]]


def test_sheets_get_names_that_excel_accepts():
    wanted = ["legs[12]/a", "x" * 40, "X" * 41, "", "History"]

    names = list(read(as_workbook([Sheet(name, [["a"]]) for name in wanted])))

    assert names == ["legs 12 a", "x" * 31, "X" * 29 + " 2", "Table", "History 2"]
