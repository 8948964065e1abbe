import numpy as np
import pytest
import roof
from PySide6.QtCore import Qt

from betapoint.opt.controls import Mode
from betapoint.problem.results import Basis


@pytest.fixture
def at_the_roof(engineer, tmp_path):
    (path := tmp_path / "roof.toml").write_text(roof.project(1600), encoding="utf-8")
    engineer.open(path)
    return engineer


def column(table, section):
    return [table.model().index(row, section).data() for row in range(table.model().rowCount())]


def test_limit_states_are_folded_by_entry_lowest_first_and_a_whole_entry_can_be_steered(at_the_roof, qtbot):
    engineer, table = at_the_roof, at_the_roof.page.limit_states.table
    results, items = engineer.document.shown.state.assessment.limit_states, engineer.document.problem.limit_states.items
    lowest = {}
    for row in np.argsort([it.beta for it in results], kind="stable"):
        lowest.setdefault(items[row].key, results[row].beta)
    names = [name.removeprefix("▸ ") for name in column(table, 0)]
    assert [lowest[name] for name in names] == sorted(lowest.values())

    own = [row for row, item in enumerate(items) if item.key == "web_head"]
    engineer.click_row(table, own[0], 2)
    qtbot.keyClick(table, Qt.Key.Key_Right)
    first = column(table, 0).index("▾ web_head") + 1
    readings = column(table, 2)[first : first + len(own)]
    assert table.model().rowCount() == len(lowest) + len(own)
    assert sum(it.startswith("est.") for it in readings) == sum(results[it].basis == Basis.ESTIMATE for it in own) > 0

    engineer.shortcut("Ctrl+4")
    engineer.steps(1)
    assert engineer.nodes[-1].intervention.modes == {"web_head": Mode.OFF}
    assert f"{len(own)} off" in engineer.headline


def test_the_plot_has_curves_for_the_lowest_and_a_band_that_holds_the_rest(at_the_roof):
    at_the_roof.steps(1)
    plot, results = at_the_roof.page.plots[1].plot, at_the_roof.document.shown.state.assessment.limit_states

    rest = [it.beta for it in results if it.name not in plot.names and not it.beyond]

    assert {it.name for it in sorted(results, key=lambda it: it.beta)[:20]} <= set(plot.names)
    assert len(plot.names) < 25
    assert list(plot.curves.band[1]) == [min(rest), max(rest)]


def test_selecting_an_estimate_in_analyse_has_it_searched(at_the_roof):
    at_the_roof.shortcut("Ctrl+Shift+2")
    panel = at_the_roof.analysed().results
    estimate = min((it.result for it in panel.findings if it.result.basis == Basis.ESTIMATE), key=lambda it: it.beta)

    at_the_roof.qtbot.keyClicks(panel.filter, estimate.name)
    at_the_roof.click_row(panel.table, 0)
    at_the_roof.wait(lambda: panel.findings[0].result.basis == Basis.EXACT)

    assert panel.findings[0].result.beta == pytest.approx(estimate.beta, abs=0.1)
    assert not at_the_roof.cell(panel.table, 0, 1).startswith("est.")
