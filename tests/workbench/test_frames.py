"""Plastic frames in the window. The portal's mechanisms are worked out by hand."""

import csv
from dataclasses import replace
from math import hypot

import numpy as np
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QFileDialog
from pytest import approx

from betapoint.methods.collapse import Proof
from betapoint.problem.problem import Problem
from betapoint.reporting.composing import compose
from betapoint.reporting.dossier import Request, investigate
from betapoint.runs.tree import Source
from betapoint.shipped import samples
from betapoint_workbench.report.pages import pages
from betapoint_workbench.roster import Key

# 4 Mc + 2 Mb − 4 H − 4 V, and 4 Mc − 4 H
COMBINED = (480 + 300 - 220 - 300) / hypot(48, 30, 66, 60)
SWAY = (480 - 220) / hypot(48, 66)

# A propped cantilever of span 4 under P at its middle: its elastic moments are 3PL/16 and 5PL/32.
PROPPED = """format = 1
[design]
m = { start = 100, bounds = [10, 400] }
[frame]
nodes = [[1, 0, 0], [2, 2, 0], [3, 4, 0]]
members = [[1, 1, 2, "<b>beam"], [2, 2, 3, "<b>beam"]]
supports = [[1, "xyr"], [3, "y"]]
loads = [[2, 0, -80, 0]]
[frame.sections]
"<b>beam" = { moment = "m", interaction = [[1, 0.1]] }
[objective]
cost = "volume"
[constraints]
collapse = { collapse = true }
"""


def near_end(view, end):
    own, other = view.screen_points()[view.scene.shape.ends[end // 2]][:: 1 - 2 * (end % 2)]
    return QPoint(*(own + 0.25 * (other - own)).round().astype(int).tolist())


def test_the_gallery_ranks_the_mechanisms_and_shows_the_chosen_one(engineer, monkeypatch, tmp_path):
    engineer.open(samples()["portal-frame"])
    engineer.window.commands["to Analyse"].trigger()
    engineer.wait(lambda: engineer.window.desk.analyse.mechanisms.button.text() == "Cancel")
    page, inspector = engineer.window.desk.analyse.mechanisms, engineer.window.inspector
    engineer.qtbot.mouseClick(page.button, Qt.MouseButton.LeftButton)
    engineer.analysed()
    assert not page.gallery.count() and "Press List" in page.gallery.note

    engineer.click(page.button)
    engineer.analysed()
    gallery, chosen = page.gallery, page.mechanism
    assert gallery.item(0).text() == f"#1: β {COMBINED:.3f}, load factor 1.500"
    assert chosen.margin.text() == "Fails where 2*Mc + Mb - 2*H - 2*V ≤ 0"
    assert page.proof.text().startswith("It is proved") and "Ditlevsen" in page.system.text()
    still = chosen.view.screen_points()
    engineer.wait(lambda: not np.allclose(chosen.view.screen_points(), still, atol=0.5))

    sway = next(row for row in range(gallery.count()) if f"β {SWAY:.3f}" in gallery.item(row).text())
    engineer.click(gallery.viewport(), gallery.visualItemRect(gallery.item(sway)).center())
    engineer.qtbot.keyClick(chosen.moving, Qt.Key.Key_Space)
    assert chosen.margin.text() == "Fails where 4*Mc - 4*H ≤ 0"
    assert [row[:2] for row in chosen.table.rows()[1:]] == [[1, 1], [1, 2], [4, 4], [4, 5]]
    engineer.click(chosen.view, near_end(chosen.view, 7))
    assert chosen.hinge == 3 and chosen.polygon.yielding[0][:, 0] == approx([120, 120])

    engineer.enter(page.level, f"{SWAY + 0.01:.2f}")
    engineer.analysed()
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "list.csv"), ""))
    engineer.click(page.export)
    _, *rows = csv.reader((tmp_path / "list.csv").read_text(encoding="utf-8-sig").splitlines())
    assert float(rows[0][1]) == approx(COMBINED) and float(rows[-1][1]) == approx(SWAY) and "proved" in rows[0][-1]

    unproved = replace(inspector.ranked.listing, proof=Proof(COMBINED, COMBINED - 0.25))
    inspector.ranked = replace(inspector.ranked, listing=unproved)
    page.refresh()
    assert "gap of 0.250" in page.proof.text() and page.proof.styleSheet()

    workspace = engineer.window.desk.analyse
    for title in ("Limit state", "Moments", "Heat map", "System", "Sampling"):
        engineer.click_tab(workspace.pages, title)
        engineer.analysed()
    engineer.press("verify")
    engineer.analysed()
    assert "collapse" in inspector.verdicts and not engineer.document.notice


def test_a_run_plots_each_mechanism_from_where_it_is_found_and_is_steered_and_reopened(engineer, monkeypatch, tmp_path):
    engineer.open(samples()["two-storey-frame"])
    engineer.finish()
    page, document = engineer.page, engineer.document
    values = page.mechanisms.plot.values
    assert np.nanmin(values[0]) == approx(1.966, abs=0.01) and values[-1].min() == approx(3, abs=0.005)
    assert np.isnan(values[0, -1]) and page.mechanisms.plot.curves.flags

    curve = int(np.argmax(np.where(values[-1] < 4.6, values[-1], 0)))
    engineer.click(
        page.mechanisms.plot.viewport(), page.mechanisms.plot.position_of(len(values) - 1, values[-1, curve])
    )
    picked = page.mechanisms.patterns.index(document.selection.mechanism)
    assert page.structure.caption.text().startswith(f"Mechanism {picked + 1}:\nβ {values[-1, picked]:.3f}")

    document.try_values({"lower_columns": 100})
    engineer.settle()
    assert "est." in page.structure.caption.text() and page.mechanisms.plot.curves.estimated[-1].all()

    engineer.click_iteration(1)
    engineer.press("check")
    engineer.rest()
    entries = {"Kind": "Limit state", "Name": "service", "Against": "A first hinge", "Least β": "0.5"}
    assert not engineer.fill("Ctrl+Shift+N", entries)
    engineer.finish()
    assert len(document.position.run.branches) == 2 and engineer.headline.startswith("Converged")
    engineer.click(page.structure.view, near_end(page.structure.view, 3))
    assert document.selection.items == (Key("limit_states", "service[2:6]"),)
    assert page.structure.caption.text().startswith("service[2:6]") and len(page.structure.view.scene.marks) == 22

    before = page.mechanisms.plot.values
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "it.bprun"), ""))
    engineer.shortcut("Ctrl+Alt+S")
    engineer.shortcut("Ctrl+W")
    engineer.open(tmp_path / "it.bprun")
    assert engineer.page.mechanisms.plot.values == approx(before, nan_ok=True)


def test_without_scatter_mechanisms_go_by_load_factor(engineer, tmp_path):
    (path := tmp_path / "propped.toml").write_text(PROPPED)
    engineer.open(path)
    assert np.nanmin(engineer.page.mechanisms.plot.values) == approx(6 * 100 / (80 * 4))
    assert "β" not in engineer.page.structure.caption.text()

    engineer.window.commands["to Analyse"].trigger()
    engineer.wait(lambda: engineer.window.inspector.ranked is not None)
    workspace = engineer.analysed()
    assert workspace.mechanisms.gallery.item(0).text() == "#1: load factor 1.875"
    assert np.abs(workspace.mechanisms.mechanism.polygon.outline).max(axis=0) == approx([100, 1000])

    engineer.click_tab(workspace.pages, "Moments")
    assert np.abs(workspace.moments.moments) == approx([60, 50, 50, 0])
    assert np.sign(workspace.moments.view.scene.diagram[:, 1]).tolist() == [1, -1, -1, 0]  # the side in tension


def test_a_report_draws_the_frame_its_checks_its_moments_and_its_mechanisms(qapp):
    source = Source("propped.toml", PROPPED + "service = { first_hinge = true }\n")

    page = pages(compose(investigate(Request(source), Problem(source.project))), ".html").decode()

    assert page.count("<figure>") == 4 and "Collapse mechanisms" in page and "<b>beam" not in page
