"""The middle of the Model workspace: one sheet, what belongs below it, and a line that explains the cell."""

from collections.abc import Sequence
from contextlib import suppress

from PySide6.QtCore import QPoint, Qt, Signal
from PySide6.QtWidgets import QLabel, QMenu, QSizePolicy, QStackedWidget, QWidget

from betapoint.editing import places
from betapoint.editing.blocks import Place
from betapoint.editing.diagnosis import Mistake
from betapoint.editing.sheet import Sheet
from betapoint.editing.sheets import forces, sheets
from betapoint.model.errors import InputError, shorten
from betapoint_workbench.document import Document
from betapoint_workbench.model.details import DensityPanel, Description
from betapoint_workbench.model.grid import Grid
from betapoint_workbench.model.sections import TEXT
from betapoint_workbench.model.source import SourceEdit
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.grading import Grade
from betapoint_workbench.widgets.panel import Panel


class TablesPanel(Panel):
    moved = Signal()  # the user has changed a selection

    def __init__(self, document: Document, menu: QMenu) -> None:
        """`detail` is a panel of its own, for the workspace to place."""
        super().__init__("", "Type, paste from a spreadsheet, or right-click for more.")
        self._editor, data = document.editor, document.editor.data
        self._mistakes: Sequence[Mistake] = ()
        self.grid, self.forces = Grid(document, sheets(data)[0]), Grid(document, forces(data, ""))
        self.source, self.description, self.density = SourceEdit(self._editor), Description(document), DensityPanel()
        self._pages, self.detail = QStackedWidget(), QStackedWidget()
        self._forces_panel = Panel("", "Each is multiplied by the case's multiplier.")
        self._forces_panel.column.addWidget(self.forces, 1)
        self._about = Panel("Description", "It is shown in the report.")
        self._about.column.addWidget(self.description, 1)
        for page in (self.grid, self.source):
            self._pages.addWidget(page)
            page.hinted.connect(self._show_hint)
        for panel in (self._about, self.density, self._forces_panel):
            self.detail.addWidget(panel)
        self.hint = QLabel(textFormat=Qt.TextFormat.PlainText, wordWrap=True, indent=4)
        self.hint.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.column.addWidget(self._pages, 1)
        self.column.addWidget(self.hint)
        self.forces.hinted.connect(self._show_hint)
        self.grid.typing.connect(self._preview)
        self.grid.moved.connect(self._show_detail)
        for grid in (self.grid, self.forces):
            grid.moved.connect(self.moved)
            grid.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
            grid.customContextMenuRequested.connect(lambda at, grid=grid: self._offer(menu, grid, at))

    @property
    def active(self) -> Grid | None:
        """The one that commands act on."""
        if self._pages.currentWidget() is not self.grid:
            return None
        return self.forces if self.case is not None and self.window().focusWidget() is self.forces else self.grid

    @property
    def case(self) -> str | None:
        """The load case whose forces are shown."""
        return self._current_name(places.CASES)

    def display(self, sheet: Sheet | None, mistakes: Sequence[Mistake]) -> None:
        """Without a sheet, the text."""
        self._mistakes = mistakes
        self.title.setText(sheet.title if sheet else TEXT)
        self._pages.setCurrentWidget(self.grid if sheet else self.source)
        if sheet:
            self.grid.display(sheet, mistakes)
        self._show_detail()
        if not (grid := self.active):
            self.source.refresh()
        elif grid.state() != Grid.State.EditingState:
            grid.hint()

    def commit(self) -> str:
        """Makes what is being typed count, or says why it cannot."""
        self.description.commit()
        self.source.commit()
        return self.source.refusal if self.source.isVisible() else ""

    def _current_name(self, home: tuple[str, ...]) -> str | None:
        cells, row = self.grid.cells, self.grid.current[0]
        shown = self._pages.currentWidget() is self.grid and cells.sheet.home == home and row < len(cells.rows)
        return str(cells.rows[row][-1]) if shown else None

    def _show_detail(self) -> None:
        data, home = self._editor.data, self.grid.cells.sheet.home if self.active else None
        panel: QWidget | None = None
        if home == ():
            panel = self._about
            self.description.refresh()
        elif home == ("random",):
            panel = self.density
            self.density.display(data, self._current_name(("random",)))
        elif self.case is not None:
            panel = self._forces_panel
            self._forces_panel.title.setText(f"Forces of {shorten(self.case)}")
            self.forces.display(forces(data, self.case), self._mistakes)
        if panel:
            self.detail.setCurrentWidget(panel)
        self.detail.setVisible(panel is not None)

    def _preview(self, place: Place | None, text: str) -> None:
        if (name := self._current_name(("random",))) is not None:
            with suppress(InputError):
                data = self._editor.data
                self.density.display(
                    self.grid.cells.sheet.edited(data, {place: text}) if place and place[1] else data, name
                )

    def _show_hint(self, text: str, mistaken: bool) -> None:
        colours = theme.current()
        self.hint.setText(shorten(text, 220))
        self.hint.setStyleSheet(f"color: {(colours.grades[Grade.SHORT] if mistaken else colours.muted).name()}")

    def _offer(self, menu: QMenu, grid: Grid, at: QPoint) -> None:
        grid.setFocus()
        menu.popup(grid.viewport().mapToGlobal(at))
