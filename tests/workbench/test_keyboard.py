import re
from collections import Counter

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QApplication,
    QComboBox,
    QHeaderView,
    QMenu,
    QTabBar,
    QWidget,
)

from betapoint_workbench.desk import Workspace
from betapoint_workbench.widgets.chart import alike
from betapoint_workbench.widgets.panel import Panel


def tour(engineer, step):
    visited = []
    while (held := QApplication.focusWidget()) not in visited:
        assert held, "a stray window has taken the keys"
        visited.append(held)
        step()
    return visited


def controls(page):
    kinds = QAbstractItemView, QComboBox, QTabBar, QAbstractButton
    return {
        it
        for it in page.findChildren(QWidget)
        if it.isVisible()
        and it.isEnabled()
        and not isinstance(it, QHeaderView)
        and not isinstance(it.parent(), QTabBar)
        if isinstance(it, kinds) or it.contextMenuPolicy() == Qt.ContextMenuPolicy.ActionsContextMenu
    }


@pytest.mark.parametrize("project", ["truss-10-rbdo-reversal", "portal-frame"])
def test_tab_reaches_every_control_and_no_keys_clash(engineer, project):
    engineer.open(project)
    window = engineer.window
    for workspace in (Workspace.OPTIMISE, Workspace.STUDY, Workspace.ANALYSE):
        engineer.shortcut(f"Ctrl+Shift+{workspace + 1}")
        if workspace == Workspace.ANALYSE:
            engineer.analysed()
        visited = tour(engineer, lambda: engineer.qtbot.keyClick(QApplication.focusWidget(), Qt.Key.Key_Tab))
        assert controls(window.desk.shown) <= set(visited)
        keys = Counter(key.toString() for it in window.commands.values() if it.isEnabled() for key in it.shortcuts())
        assert [it for it in keys if it and keys[it] > 1] == []


def test_no_two_entries_of_a_menu_share_a_letter(engineer):
    for entry in engineer.window.menuBar().actions():
        letters = [re.search("&(.)", it.text().lower()) for it in entry.menu().actions()]
        assert [it for it, count in Counter(it[1] for it in letters if it).items() if count > 1] == [], entry.text()


def test_the_keys_leave_a_sheet_and_turn_to_the_next(engineer):
    engineer.open("truss-10-rbdo-reversal")
    engineer.shortcut("Ctrl+Shift+1")
    model = engineer.window.desk.model

    assert tour(engineer, lambda: engineer.shortcut("Ctrl+Tab")) == [model.tables.grid, model.canvas, model.sections]
    assert [it for it in model.findChildren(Panel) if it.outlined] == [model.tables]
    engineer.shortcut("Ctrl+PgDown")
    assert model.section == "Members" and model.tables.grid.hasFocus()


def test_a_table_is_sorted_and_a_page_turned_without_the_mouse(engineer):
    engineer.open("truss-10-rbdo-reversal")
    page = engineer.page
    engineer.shortcut("Ctrl+Tab")
    assert page.limit_states.table.hasFocus()

    engineer.shortcut("Shift+F10")
    menu = QApplication.activePopupWidget()
    menu.findChild(QMenu).actions()[-1].trigger()
    menu.close()
    column = [row[-1] for row in page.limit_states.table.rows()[1:]]
    assert column == sorted(column)

    engineer.shortcut("Ctrl+Tab")
    engineer.shortcut("Ctrl+PgDown")
    assert page.variables.front is page.random and page.random.table.hasFocus()


def test_a_column_widens_until_its_numbers_are_whole(engineer):
    engineer.open("truss-10-rbdo-reversal")
    table = engineer.page.design.table
    column = next(n for n in range(table.model().columnCount()) if table.model().columns[n].title == "value")
    table.horizontalHeader().resizeSection(column, 16)

    table.grab()
    engineer.wait(
        lambda: table.columnWidth(column) > table.fontMetrics().horizontalAdvance(engineer.cell(table, 0, column))
    )


def test_the_ticks_of_an_axis_share_their_exponent():
    assert alike([0, 0.0009, 0.001]) == ["0", "0.0009", "0.001"]
    assert alike([-5e5, 1e6, 1.5e6]) == ["-0.5e6", "1e6", "1.5e6"]
    assert alike([-0.0, 7e-4]) == ["0", "700e-6"]
