"""What a report says, read back from its workbook. Expected values are worked out by hand."""

import csv
import math
import subprocess
import sys

import pytest
from pytest import approx
from python_calamine import CalamineWorkbook
from scipy.stats import norm

from betapoint import __version__
from betapoint.methods.analysis import analyse
from betapoint.methods.findings import Options
from betapoint.problem.problem import Problem
from betapoint.reporting.composing import compose
from betapoint.reporting.content import Alarm, Paragraph, Report, Section, Table
from betapoint.reporting.dossier import Request, investigate
from betapoint.reporting.paging import paged
from betapoint.runs.tree import Source
from support import STANDARD, TWO_BARS, at, command, instance_of

# β = (r − 100) / 50, so the optimum is r = 250.
MARGIN = """
[design]
r = { start = 200, bounds = [100, 400] }
[random]
R = { distribution = "normal", mean = "r", std = 30 }
S = { distribution = "normal", mean = 100, std = 40 }
[objective]
cost = "2*r"
[limit_states]
margin = { g = "R - S", beta = 3 }
ample = { g = "R + 400 - S", beta = 3 }
"""


class Written:
    def __init__(self, source, *flags):
        out = source.with_name("report.xlsx")
        self.outcome = command("report", source, "--out", out, "--json", *flags)
        self.standing, self.warnings = self.outcome.json["standing"], " ".join(self.outcome.json["warnings"])
        book = CalamineWorkbook.from_path(str(out))
        self.sheets = {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}
        self.summary = {row[0]: row[1] for row in self.sheets["Summary"]}

    def row(self, sheet, name):
        headings, *rows = self.sheets[sheet]
        return dict(zip(headings, next(row for row in rows if row[0] == name), strict=True))


@pytest.fixture
def project(tmp_path):
    def write(text=MARGIN):
        (path := tmp_path / "it.toml").write_text(f"format = 1\n{text}", encoding="utf-8")
        return path

    return write


def run_of(source, *flags, script=""):
    (steering := source.with_name("steering.toml")).write_text(script)
    command("optimize", source, "--out", run := source.with_name("it.bprun"), "--script", steering, *flags)
    return run


def test_a_project_is_reported_at_its_start(project):
    report = Written(project())

    margin, point = report.row("Limit states", "margin"), report.row("Design points", "margin")
    assert (margin["β"], margin["Pf"], margin["result"]) == (approx(2), approx(norm.cdf(-2)), "BELOW TARGET")
    assert (point["R"], point["S"]) == approx((200 - 2 * 0.6 * 30, 100 + 2 * 0.8 * 40))
    assert report.row("Derivatives", "margin")["r"] == approx(1 / 50)
    assert report.row("Random variables", "S")["95 %"] == approx(norm.ppf(0.95, 100, 40))
    assert (report.outcome.status, report.standing) == (0, "Not optimised; requirements not met")
    assert "margin" in report.summary["WARNING"] and __version__ in report.summary["written"]


def test_set_values_are_used_and_named(project):
    report = Written(project(), "--set", "r=300")

    assert (report.summary["lowest β"], report.summary["set in place of the file's"]) == (approx(4), "r = 300")


def test_a_converged_run_has_its_optimum_its_prices_and_its_interventions(project):
    report = Written(run_of(project(), script=at(0, "epsilon = 0.01")))

    assert (report.standing, report.warnings) == ("Converged", "")
    assert report.row("Design variables", "r")["value"] == approx(250, abs=0.01)
    assert report.row("Prices", "0.1 more on the β of margin")["effect on the optimum"] == approx(10, rel=1e-3)
    assert report.sheets["Interventions"][1][:3] == ["A", 0, "epsilon 0.01"]
    assert report.sheets["Design by iteration"][1][:2] == ["r", 200]


def test_an_iteration_without_a_check_gets_one_and_is_not_called_converged(project):
    script = at(0, 'off = ["margin"]', 'watched = ["ample"]', "set = { r = 150 }")
    report = Written(run_of(project(), script=script), "--at", "1")

    assert report.standing == "Not converged; requirements not met"
    assert report.row("Limit states", "margin")["β"] == approx(1)
    history = [report.row("Indices by iteration", name)["iteration 1"] for name in ("margin", "ample")]
    assert history == ["off", "est. 9.00"]


@pytest.mark.parametrize(
    ("text", "script", "standing"),
    [
        (MARGIN.replace("[100, 400]", "[100, 220]"), "", "Infeasible; requirements not met"),
        (MARGIN, at(0, 'remove = ["margin"]'), "Converged; requirements removed"),
    ],
)
def test_a_run_that_proves_less_than_it_seems_says_so(project, text, script, standing):
    report = Written(run_of(project(text), script=script))

    assert report.standing == standing and "margin" in report.warnings


def test_neither_a_failed_search_nor_a_bound_is_a_number(project):
    states = 'lost = { g = "1 + sqrt(x + 1)", beta = 3 }\nnever = { g = "1 + x^2" }\nplain = { g = "2 - x" }'
    report = Written(project(f"[random]\nx = {STANDARD}\n[limit_states]\n{states}"))

    assert (report.outcome.status, report.standing) == (1, "Analysis; search failed")
    assert [row[1] for row in report.sheets["Limit states"][1:]] == ["failed", approx(2), "> 37"]
    assert report.summary["lowest β"] == "est. 2.00" and "Series system" not in report.sheets


def test_verify_overrules_a_form_index_that_meets_its_target(project):
    # It fails on both sides, so Pf = 2 Φ(−2) and the true index is 1.69.
    text = f'[random]\nx = {STANDARD}\n[limit_states]\nit = {{ g = "4 - x^2", beta = 2 }}'
    report = Written(project(text), "--verify", "--seed", "1")

    assert (report.outcome.status, report.standing) == (1, "Analysis; FORM not confirmed")
    assert report.row("Indices by Verify", "it")["sampled"] == approx(-norm.ppf(2 * norm.cdf(-2)), abs=0.04)
    assert report.row("Limit states", "it")["result"] == "met by FORM" and "falls short" in report.warnings


@pytest.mark.parametrize(("method", "doubted"), [("mc", True), ("mvfo", False)])
def test_another_method_that_misses_the_target_is_a_warning_unless_it_is_a_cruder_one(method, doubted):
    # FORM gives 2, the truth is 1.69, and MVFO gives 1 − e⁻².
    state = '{ g = "exp(-abs(x + 1e-9)) - exp(-2)", beta = 2 }'
    source = Source("it", f"format = 1\nrandom.x = {STANDARD}\nlimit_states.it = {state}")
    problem = Problem(source.project)
    request = Request(source, analysis=analyse(instance_of(problem), Options(method)))

    report = compose(investigate(request, problem))

    assert ("FORM not confirmed" in report.standing.text) == doubted
    assert "BELOW TARGET" in next(sheet for sheet in report.sheets() if sheet.name.startswith("By ")).rows[1]


def test_failure_cost_and_the_system(project):
    report = Written(project(MARGIN.replace('"2*r"', '"2*r"\nfailure_cost = 1000\nsystem_pf = 1e-3')))

    assert report.summary["total cost"] == approx(400 + 1000 * norm.cdf(-2), rel=1e-4)
    assert report.row("Constraints", "system_pf")["result"] == "VIOLATED"


def test_a_design_between_the_sizes_of_its_catalogue_is_marked(project):
    path = project(MARGIN.replace("[100, 400]", "[100, 400], catalogue = [240, 260, 300]"))

    assert "Not a size from the catalogue: r" in Written(path).warnings
    final = Written(run_of(path))
    assert (final.standing, final.row("Design variables", "r")["value"]) == ("Converged", 260)


def test_a_truss_without_random_or_design_variables(project):
    limit = '[constraints]\nyield = { group = "bars", limit = 5 }'
    report = Written(project(f"[constants]\nA = 2\nP = 10\n{TWO_BARS}\n{limit}"))

    assert report.row("Member forces", 1)["force"] == approx(-10 / math.sqrt(2))
    assert report.row("Members", 2)["length"] == approx(math.sqrt(2))
    assert report.row("Constraints", "yield[1]")["relative margin"] == approx(1 - 1 / math.sqrt(2))
    assert report.standing == "Analysis" and "Natural frequencies" not in report.sheets


def test_frequencies_are_given_where_the_model_asks_for_one(project):
    # The apex has the stiffness EA/L in every direction.
    text = f'[constants]\nA = 2\nP = 1\n{TWO_BARS}masses = [[3, 5]]\n[constraints]\nstiff = "frequency(1) >= 1"'

    frequency = Written(project(text)).row("Natural frequencies", 1)["frequency"]

    assert frequency == approx(math.sqrt(2000 / math.sqrt(2) / 5) / (2 * math.pi))


def test_the_csv_has_every_table_and_needs_no_qt(project):
    path = project('title = "=1+1"' + MARGIN)
    code = "import sys; from betapoint.cli.main import main; main(sys.argv[1:]); assert 'PySide6' not in sys.modules"

    subprocess.run([sys.executable, "-c", code, "report", path, "--out", out := path.with_suffix(".csv")], check=True)

    with out.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.reader(file))
    names = [rows[0][0], *(rows[i + 1][0] for i, row in enumerate(rows[:-1]) if not row)]
    assert names == list(Written(path).sheets) and ["title", "'=1+1"] in rows


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--out", "it.doc"], "it.doc: a report's name must end in"),
        (["--out", "nowhere/it.csv"], "its folder does not exist"),
        (["--out", "link.csv"], "link.csv: is the file that the report is of"),
        (["--out", "a.csv", "--at", "2"], "it.toml: --at: a project has no iterations"),
        (["--out", "a.csv", "--set", "q=1"], "unknown constant or design variable 'q'"),
        (["--out", "a.csv", "--seed", "1"], "add --verify"),
    ],
)
def test_bad_input_gets_one_message_and_writes_nothing(project, monkeypatch, flags, message):
    monkeypatch.chdir((path := project()).parent)
    path.with_name("link.csv").hardlink_to(path)

    outcome = command("report", path, *flags)

    assert (outcome.status, outcome.err.count("\n")) == (2, 1) and message in outcome.err
    assert sorted(it.name for it in path.parent.iterdir()) == ["it.toml", "link.csv"] and MARGIN in path.read_text()


def test_a_long_table_is_cut_in_the_text_and_whole_in_the_appendix():
    table = Table("Checks", ("number", "result"), [(i, Alarm("BAD") if i < 30 else "met") for i in range(100)])

    text, appendix = paged(Report("", "", Paragraph(""), [Section("Check", [table])]))

    assert [len(part.blocks[0].rows) for part in (text, appendix)] == [25, 100]
    assert "first 25 of 100" in text.blocks[0].note and "5 carry a warning" in text.blocks[0].note
