"""The Model workspace: its panels, and the link between the tables and the drawing."""

from collections import Counter
from dataclasses import replace

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QMenu, QWidget

from betapoint.editing import changes, places
from betapoint.editing.diagnosis import Diagnosis, Mistake
from betapoint.editing.parts import LINKED, parts_of
from betapoint.editing.sheets import Locator, sheets, usual_group
from betapoint.editing.writing import Address, Data
from betapoint.model.errors import InputError, listed
from betapoint.model.graph import Level
from betapoint_workbench.document import Document
from betapoint_workbench.editor import Picked
from betapoint_workbench.model.canvas import Canvas
from betapoint_workbench.model.problems import ProblemsPanel
from betapoint_workbench.model.sections import TEXT, Sections
from betapoint_workbench.model.sketch_painter import Look
from betapoint_workbench.model.tables import TablesPanel
from betapoint_workbench.session import Notice
from betapoint_workbench.widgets.layout import across, down, remember
from betapoint_workbench.widgets.panel import Panel

_PAUSE_MS = 200


class ModelWorkspace(QWidget):
    moved = Signal()  # what the commands would act on has changed

    def __init__(self, document: Document, cell_menu: QMenu, part_menu: QMenu) -> None:
        super().__init__()
        self._document, self._editor = document, document.editor
        self.section = "Nodes" if places.structure(self._editor.data) else "Random variables"
        self._diagnosis, self._look, self._next = Diagnosis(), Look(), 0
        self.sections, self.problems = Sections(), ProblemsPanel()
        self.tables, self.canvas = TablesPanel(document, cell_menu), Canvas(self._editor.sketch)
        contents = Panel("Model", "The parts of the project.")
        contents.column.addWidget(self.sections, 1)
        contents.setFixedWidth(self.fontMetrics().horizontalAdvance("Random variables 10,000") + 30)
        self.structure = Panel("Structure", "Click or drag a box to pick; Ctrl adds. The right button turns the view.")
        self.structure.column.addWidget(self.canvas, 1)
        middle = down([(self.tables, 500), (self.tables.detail, 360), (self.problems, 130)])
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(contents)
        row.addWidget(across([(middle, 720), (self.structure, 460)]) or QWidget(), 1)
        self.setFocusProxy(self.tables.grid)

        self._later = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._later.timeout.connect(self._draw_structure)
        self.sections.chosen.connect(self.show_section)
        self.problems.chosen.connect(self.show_mistake)
        self.tables.moved.connect(self._pick_selected)
        self.tables.source.hinted.connect(self.moved)
        self.canvas.picked.connect(self.pick)
        self.canvas.drawn.connect(self._draw)
        self.canvas.menu_requested.connect(part_menu.popup)
        self._editor.changed.connect(self._follow)
        self._refresh()
        remember(self)

    def detach(self) -> None:
        self._later.stop()
        self._editor.changed.disconnect(self._follow)

    def showEvent(self, event: QShowEvent) -> None:
        """What was selected among the results is picked here."""
        chosen, opened = self._document.selection, self._document.opened
        project = opened.project if opened and not self._document.stale else None  # ids may have changed
        truss = project and (project.truss or project.frame)
        if truss and (chosen.node, chosen.member) != (None, None):
            kinds = ((truss.nodes, chosen.node), (truss.members, chosen.member))
            self._editor.pick(Picked(*(frozenset(() if at is None else [list(ids)[at]]) for ids, at in kinds)))
        self._refresh()

    # Going places

    def show_section(self, title: str) -> None:
        if refusal := self.tables.commit():
            self._document.report(Notice(refusal, command="revert text"))
        else:
            self.section = title
        self._refresh()
        self._mark_picked()

    def turn(self, by: int) -> None:
        """To the next table, or the one before."""
        titles = list(self.sections.rows)
        self.show_section(titles[(titles.index(self.section) + by) % len(titles)])
        (self.tables.active or self.tables.source).setFocus()

    def show_place(self, address: Address) -> None:
        locator = Locator(self._editor.data)
        sheet, row, column = locator.cell(address)
        inner = locator.section(address) != sheet.title
        self.show_section(locator.section(address))
        if inner:
            self.tables.grid.go_to(places.names(self._editor.data, "load case").index(address[2]), 0)
        grid = self.tables.forces if inner else self.tables.grid
        grid.go_to(len(grid.cells.rows) * (not sheet.single) if row is None else row, column)

    def show_mistake(self, mistake: Mistake) -> None:
        if mistake.is_stray:
            self.show_section(TEXT)
            self.tables.source.go_to((*mistake.address, mistake.cause.split("'")[1]))
        else:
            self.show_place(mistake.address)

    def show_next_mistake(self) -> None:
        if mistakes := self._diagnosis.mistakes:
            self.problems.list.setCurrentRow(row := self._next % len(mistakes))
            self._next += 1
            self.show_mistake(mistakes[row])

    # The drawing

    def toggle_labels(self, kind: str) -> None:
        self._look = replace(self._look, labelled=self._look.labelled ^ {kind})
        self._refresh()

    def pick(self, picked: Picked) -> None:
        """From the drawing. If the sheet in view has nothing to say of it, one that has comes up."""
        self._editor.pick(picked)
        noun = self.tables.grid.cells.sheet.noun if self.tables.active else "text"
        if picked and (noun in ("node", "member") or noun not in (*LINKED, "load case", "text")):
            self.section = "Nodes" if picked.nodes and (noun == "node" or not picked.members) else "Members"
            self._refresh()
        self._mark_picked()

    def _mark_picked(self) -> None:
        picked, grid = self._editor.picked, self.tables.grid if self.tables.case is None else self.tables.forces
        if self.tables.active and grid.cells.sheet.noun in LINKED:
            parts = enumerate(parts_of(grid.cells.sheet, self._editor.data, grid.cells.rows if picked else ()))
            grid.mark_rows(row for row, (nodes, members) in parts if nodes & picked.nodes or members & picked.members)
        self.moved.emit()

    def _pick_selected(self) -> None:
        if (grid := self.tables.active) and grid.cells.sheet.noun in LINKED:
            rows = (grid.cells.rows[row] for row in {row for row, _ in grid.existing})
            parts = list(parts_of(grid.cells.sheet, self._editor.data, rows))
            nodes, members = (frozenset().union(*(it[kind] for it in parts)) for kind in (0, 1))
            self._editor.pick(Picked(nodes, members).within(self._editor.data))
        self._show_structure()
        self.moved.emit()

    def _draw(self, start: int, end: int) -> None:
        self.section = "Members" if self.section == "Nodes" else self.section
        self._document.edit("Draw a member", lambda data: changes.with_member(data, start, end, usual_group(data)))

    # Edits of what is selected

    def erase(self) -> None:
        picked = self._editor.picked
        if self.canvas.hasFocus():
            self._document.edit("Delete", lambda data: changes.without_parts(data, picked.nodes, picked.members))
        elif grid := self.tables.active:
            grid.erase()

    def can_vary(self, level: Level) -> bool:
        grid = self.tables.active
        return bool(
            grid
            and grid.current[0] < len(grid.cells.rows)
            and changes.can_vary(self._editor.data, self._numbers([grid.current])[0], level)
        )

    def vary(self, level: Level) -> None:
        made: list[Address] = []
        kind = "design" if level == Level.DESIGN else "random"

        def varied(data: Data) -> Data:
            assert self.tables.active
            data, made[:] = changes.varied(data, self._numbers(self.tables.active.existing), level)
            if not made:
                raise InputError("", "what is selected varies already")
            return data

        self._document.edit(f"Make a {kind} variable", varied)
        if made:
            self.show_place((*made[0], *(("bounds", 0) if level == Level.DESIGN else ("distribution",))))
            guessed = "bounds are" if level == Level.DESIGN else "distribution and the scatter are"
            names = listed([str(it[-1]) for it in made])
            self._document.report(
                Notice(f"New: {names}. The {guessed} only a first guess; put in your own.", good=True)
            )

    def _numbers(self, cells: list[tuple[int, int]]) -> list[Address]:
        assert self.tables.active
        return list(dict.fromkeys(self.tables.active.cells.address(*cell) for cell in cells))

    # Showing

    def _follow(self) -> None:
        if self.isVisible() and self._editor.draft:
            self._refresh()

    def _refresh(self) -> None:
        data, diagnosis = self._editor.data, self._editor.diagnosis
        tables, locator = sheets(data), Locator(data)
        if diagnosis and diagnosis is not self._diagnosis:  # until a large model is checked, the last findings stand
            self._diagnosis, self._next = diagnosis, 0
            self.problems.display(diagnosis, locator)
        mistakes = self._diagnosis.mistakes
        self.sections.display(
            tables, data, Counter(TEXT if it.is_stray else locator.section(it.address) for it in mistakes), self.section
        )
        self.tables.display(next((it for it in tables if it.title == self.section), None), mistakes)
        self.problems.setVisible(bool(mistakes or (self._diagnosis.obstacle and data.get("design"))))
        self._show_structure()

    def _show_structure(self) -> None:
        """A large one waits for a pause in the work on the tables."""
        self.structure.setVisible(bool(places.structure(self._editor.data)))
        self._later.start() if self._editor.is_large and not self.canvas.hasFocus() else self._draw_structure()

    def _draw_structure(self) -> None:
        diagnosis = self._editor.diagnosis
        look = replace(self._look, picked=self._editor.picked, case=self.tables.case)
        self.canvas.display(self._editor.sketch, look, diagnosis.motion if diagnosis else None)
