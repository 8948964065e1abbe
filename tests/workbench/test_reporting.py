import base64
import csv
import html
import os
import re
import shutil
import subprocess
import sys
from html.parser import HTMLParser

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QContextMenuEvent, QDesktopServices, QImage
from PySide6.QtWidgets import QApplication, QFileDialog, QLabel, QMessageBox, QWidget
from python_calamine import CalamineWorkbook

from betapoint_workbench.report.command import ask_report
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.cells import Gauge, Tick
from betapoint_workbench.widgets.export import save_table
from betapoint_workbench.widgets.history_plot import Curves, HistoryPlot
from betapoint_workbench.widgets.table import Column, Table
from support import command

MARKUP = "<script>alert(1)</script><b>&amp;"
# Each bar has the force P/√2 and the strength 10 a, so β = (10 √2 a − 100) / 20.
HOSTILE = f"""
format = 1
title = "{MARKUP}\\u0007"
description = "{MARKUP}"
units = "{MARKUP}"
design.a = {{ start = 20, bounds = [5, 40] }}
random.P = {{ distribution = "normal", mean = 100, std = 20 }}
objective.cost = "volume"
limit_states."=1+1<b>" = {{ member = 1, limit = 10, beta = 3 }}
[truss]
nodes = [[1, 0, 0], [2, 2, 0], [3, 1, 1]]
members = [[1, 1, 3, "<b>bars"], [2, 2, 3, "<b>bars"]]
supports = [[1, "xy"], [2, "xy"]]
groups."<b>bars" = {{ area = "a", modulus = 1000 }}
load_cases."<b>down" = {{ multiplier = "P", forces = [[3, 0, -1]] }}
"""


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.addresses, self.texts = set(), [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for key, value in attributes if key in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data)

    @property
    def pictures(self):
        return [QImage.fromData(base64.b64decode(it.partition(",")[2])) for it in self.addresses if it[0] != "#"]


@pytest.fixture
def hostile(tmp_path):
    (path := tmp_path / "hostile.toml").write_text(HOSTILE, encoding="utf-8")
    return path


@pytest.fixture
def answer(launch, monkeypatch, tmp_path):
    """What the next file dialog returns. `launch` keeps its folder out of the user's settings."""

    def choose(name, kind=""):
        monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / name), kind))
        return tmp_path / name

    return choose


def written(engineer, path):
    ask_report(engineer.document, engineer.window.inspector, engineer.window.studies, engineer.window)
    assert not path.exists()  # the window did not wait for it
    engineer.wait(lambda: not engineer.document.notice.text.startswith("Writing"))
    assert str(path) in engineer.document.notice.text
    return path


def test_the_page_stands_alone_and_keeps_markup_as_text(qapp, hostile):
    command("optimize", hostile, "--out", run := hostile.with_suffix(".bprun"))

    command("report", run, "--out", out := hostile.with_suffix(".html"))

    page = Page(out)
    assert page.tags.isdisjoint({"script", "b", "link"})
    assert all(address.startswith(("#", "data:image/png")) for address in page.addresses)
    assert {MARKUP + r"\u0007", "=1+1<b>", "Converged", "3.000", f"{160 / 10 / 2**0.5:.7g}"} <= set(page.texts)
    assert len(page.pictures) == 6 and not any(picture.allGray() for picture in page.pictures)


def test_the_pdf_needs_no_display_and_every_page_says_how_the_design_stands(hostile):
    bare = {name: value for name, value in os.environ.items() if name not in ("DISPLAY", "QT_QPA_PLATFORM")}
    words = ["report", hostile, "--set", "a=10", "--out", out := hostile.with_suffix(".pdf")]

    subprocess.run([sys.executable, "-m", "betapoint", *words], env=bare, check=True, capture_output=True)

    assert out.read_bytes().startswith(b"%PDF")
    if shutil.which("pdftotext"):
        pages = subprocess.run(["pdftotext", "-raw", out, "-"], capture_output=True, encoding="utf-8").stdout
        assert pages.count("Not optimised; requirements not met") > pages.count("\f") > 1
        assert MARKUP in pages and f"{(100 * 2**0.5 - 100) / 20:.3f}" in pages


def test_the_window_reports_what_it_shows_in_light_colours(engineer, hostile, answer, monkeypatch):
    engineer.open(hostile)
    engineer.document.try_values({"a": 9.0})
    engineer.window.inspector.verify()
    engineer.wait(lambda: bool(engineer.window.inspector.verdicts))
    monkeypatch.setattr(type(engineer.document), "stale", True)
    monkeypatch.setattr(theme, "_applied", theme.DARK)

    page = Page(written(engineer, answer("it.html")))

    standing = "What-if, not optimised; requirements not met; model edited since"
    assert {standing, f"{(90 * 2**0.5 - 100) / 20:.3f}", "confirmed"} <= set(page.texts)
    assert all(picture.pixelColor(0, 0) == theme.LIGHT.base for picture in page.pictures)
    assert "as it was before the edits" in engineer.document.notice.text


def test_no_label_or_tooltip_reads_a_name_as_markup(engineer, hostile):
    engineer.open(hostile)
    engineer.window.commands["analyse"].trigger()
    statics = engineer.analysed().statics
    statics.place.setCurrentIndex(1)
    statics.refresh()

    labels = [it for it in engineer.window.findChildren(QLabel) if it.textFormat() != Qt.TextFormat.PlainText]
    texts = [it.text() for it in labels] + [it.toolTip() for it in engineer.window.findChildren(QWidget)]
    texts += [
        it.model().index(0, 0).data(Qt.ItemDataRole.ToolTipRole) or "" for it in engineer.window.findChildren(Table)
    ]
    assert "=1+1<b>" in statics.remark.text() and html.escape("=1+1<b>") in " ".join(texts)
    assert not [text for text in texts if re.search("<script>|1<b>|<b>(bars|down)", text)]


def test_a_table_is_saved_and_copied_as_it_reads(qtbot, answer):
    names, indices = ["=1+1", "12"], ["-0.250", "est. 3.70"]
    columns = [
        Column("name", "", "", names.__getitem__),
        Column("", "", "", lambda _: Gauge(0.5, theme.LIGHT.accent)),
        Column("β", "", "", indices.__getitem__, right=True),
        Column("fixed", "", "", lambda row: Tick(row == 0)),
    ]
    qtbot.addWidget(table := Table("Indices", columns, str))
    table.display(2, [1])
    table.show()
    path = answer("it.xlsx")

    QApplication.sendEvent(table.viewport(), QContextMenuEvent(QContextMenuEvent.Reason.Mouse, QPoint(5, 5), QPoint()))
    menu = QApplication.activePopupWidget()
    next(action for action in menu.actions() if "XLSX" in action.text()).trigger()
    menu.close()
    qtbot.keyClick(table, Qt.Key.Key_C, Qt.KeyboardModifier.ControlModifier)

    rows = CalamineWorkbook.from_path(str(path)).get_sheet_by_name("Indices").to_python()
    assert rows == [["name", "β", "fixed"], ["=1+1", -0.25, "yes"], ["12", "est. 3.70", "no"]]
    assert QApplication.clipboard().text() == "name\tβ\tfixed\n12\test. 3.70\tno\n"


def test_the_table_of_a_plot_marks_its_estimates(qtbot):
    qtbot.addWidget(plot := HistoryPlot("β", theme.LIGHT.series, lambda *_: ""))

    plot.display(Curves(np.array([[3.5], [3.25]]), np.array([0]), np.array([[False], [True]])), (3, 4), 0)

    assert plot.rows() == [("iteration", "β"), (0, 3.5), (1, "est. 3.25")]


def test_a_name_without_a_suffix_takes_that_of_the_chosen_kind(qtbot, answer):
    qtbot.addWidget(parent := QWidget())
    path = answer("nodes v1.2", "Comma-separated values (*.csv)")

    save_table(parent, "Nodes", [("node", "x"), (1, "-span")])

    with path.with_name("nodes v1.2.csv").open(encoding="utf-8-sig", newline="") as file:
        assert list(csv.reader(file)) == [["node", "x"], ["1", "'-span"]]


def test_quitting_asks_about_a_report_under_way_and_a_finished_one_can_be_opened(engineer, answer, monkeypatch):
    engineer.open("short-column")
    asked, opened, path = [], [], answer("it.html")
    monkeypatch.setattr(QMessageBox, "question", lambda *it: asked.append(it[2]) or QMessageBox.StandardButton.Cancel)
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: opened.append(url.toLocalFile()) or True)

    engineer.window.commands["report"].trigger()
    assert not engineer.window.close() and "it.html is still being written" in asked[0]

    engineer.wait(lambda: not engineer.document.writing)
    engineer.click(engineer.window.banner.buttons["show file"])
    assert opened == [path.as_posix()] and path.exists()
