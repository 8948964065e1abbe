"""What an import would bring in, shown before it replaces the project."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from html import escape
from pathlib import Path

from PySide6.QtCore import QSettings, Qt
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QIcon
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QSizePolicy,
    QTextBrowser,
    QVBoxLayout,
    QWidget,
)

from betapoint.editing.sketch import Sketch, sketch
from betapoint.editing.writing import Data
from betapoint.exchange.grids import BOOK_SUFFIXES, TEXT_SUFFIXES
from betapoint.exchange.imported import Imported
from betapoint.exchange.sources import SUFFIXES, Sources, open_sources
from betapoint.exchange.table_cells import Undecided
from betapoint.model.errors import InputError, listed, shorten
from betapoint.wording import counted
from betapoint_workbench.importing.columns import Columns
from betapoint_workbench.importing.preview import Preview
from betapoint_workbench.widgets import layout, theme
from betapoint_workbench.widgets.grading import Grade
from betapoint_workbench.widgets.panel import Panel
from betapoint_workbench.widgets.waiting import waiting

_ADVICE = {
    "table": "Choose below what the table holds.",
    "column": "Choose below what its columns mean, or leave the table out.",
    "decimal": "Choose the decimal mark below.",
}
_TABLES = (*TEXT_SUFFIXES, *BOOK_SUFFIXES)


def ask_import(parent: QWidget, paths: Sequence[Path], accept: Callable[[Data, str], None]) -> None:
    """Without paths it asks for them. `accept` gets the project, which may not be valid yet, and a name for it."""
    if paths := paths or _chosen_files(parent, "Import a deck or tables", SUFFIXES):
        ImportDialog(parent, paths, accept).open()


class ImportDialog(QDialog):
    def __init__(self, parent: QWidget, paths: Sequence[Path], accept: Callable[[Data, str], None]) -> None:
        super().__init__(parent)
        self.setWindowTitle("Import")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setAcceptDrops(True)
        self._accept, self._sources = accept, Sources(())
        self._imported: Imported | None = None

        self.files = QLabel(textFormat=Qt.TextFormat.PlainText)
        self.files.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.add = QPushButton("&Add tables…", autoDefault=False)
        self.add.setToolTip(
            theme.tooltip("Nodes, members, supports, loads, sections and materials may each have a file.")
        )
        self.other = QPushButton("&Other files…", autoDefault=False)
        self.again = QPushButton("&Read again", autoDefault=False)
        self.again.setToolTip(theme.tooltip("After you have changed a file. The columns are guessed anew."))
        top = QHBoxLayout()
        for widget in (self.files, self.add, self.other, self.again):
            top.addWidget(widget, widget is self.files)

        self.preview, self.cases, self.columns = Preview(), QComboBox(), Columns()
        self.structure = Panel("", "Each group has a colour. Drag to turn or move it, and scroll to zoom.")
        self.cases.setAccessibleName("Load case")
        self.cases.setToolTip(theme.tooltip("The load case that is drawn."))
        self.cases.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.structure.header.addWidget(self.cases)
        self.structure.column.addWidget(self.preview, 1)
        self.notes = QTextBrowser()
        self.notes.setFrameShape(QTextBrowser.Shape.NoFrame)
        self.notes.setAccessibleName("Warnings")
        self.notes.document().setIndentWidth(16)
        theme.slim(self.notes.verticalScrollBar())
        self.verdict = Panel("", "What is left out, what is assumed, and what the project still lacks.")
        self.verdict.column.addWidget(self.notes, 1)

        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.ok = buttons.addButton("&Import", QDialogButtonBox.ButtonRole.AcceptRole)
        cancel = buttons.button(QDialogButtonBox.StandardButton.Cancel)
        cancel.setIcon(QIcon())
        cancel.setAutoDefault(False)  # or Return might discard choices
        panels = layout.down([(layout.across([(self.structure, 58), (self.verdict, 42)]), 58), (self.columns, 42)])
        assert panels
        column = QVBoxLayout(self)
        column.addLayout(top)
        column.addWidget(panels, 1)
        column.addWidget(buttons)

        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.add.clicked.connect(lambda: self._add(_chosen_files(self, "Add tables", _TABLES)))
        self.other.clicked.connect(lambda: self._open(_chosen_files(self, "Import a deck or tables", SUFFIXES)))
        self.again.clicked.connect(lambda: self._open(self._sources.paths))
        self.cases.currentIndexChanged.connect(self.preview.show_case)
        self.columns.kind_chosen.connect(lambda table, kind: self._show(self._sources.with_kind(table, kind)))
        self.columns.column_chosen.connect(self._choose_column)
        self.columns.decimal_chosen.connect(lambda mark: self._show(replace(self._sources, decimal=mark)))
        self._open(paths)
        room = self.screen().availableGeometry()
        self.resize(min(1060, room.width() - 40), min(660 if self._sources.tables else 520, room.height() - 60))
        self.ok.setDefault(True)
        self.ok.setFocus()

    def accept(self) -> None:
        """It closes first, since what follows may ask questions of its own."""
        if imported := self._imported:
            accept, stem = self._accept, self._sources.stem
            super().accept()
            accept(imported.data, stem)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(bool(_dropped(event)))

    def dropEvent(self, event: QDropEvent) -> None:
        paths = _dropped(event)
        (self._add if self._sources.tables and all(it.suffix.lower() in _TABLES for it in paths) else self._open)(paths)

    @waiting()
    def _open(self, paths: Sequence[Path]) -> None:
        if not paths:
            return
        try:
            sources = open_sources(paths)
        except InputError as error:
            self._display(Sources(tuple(paths)), error)
        else:
            self.preview.fit()
            self._show(sources)

    def _add(self, paths: Sequence[Path]) -> None:
        """What was chosen for the tables so far is kept."""
        before = self._sources
        if paths:
            self._open([*before.paths, *paths])
        if paths and self._sources.tables:
            added = tuple(table for table in self._sources.tables if table.file not in before.paths)
            self._show(replace(self._sources, tables=before.tables + added, decimal=before.decimal))

    def _choose_column(self, table: int, column: int, key: str) -> None:
        sources = self._sources
        if key:
            self._show(sources.with_column(table, key, column))
        elif former := next((it for it, own in sources.tables[table].layout.columns.items() if own == column), ""):
            self._show(sources.with_column(table, former, None))

    @waiting()
    def _show(self, sources: Sources) -> None:
        try:
            outcome: Imported | InputError = sources.imported()
        except InputError as error:
            outcome = error
        self._display(sources, outcome)

    def _display(self, sources: Sources, outcome: Imported | InputError) -> None:
        self._sources, self._imported = sources, outcome if isinstance(outcome, Imported) else None
        drawn = sketch(self._imported.data) if self._imported else None
        self.files.setText(listed([path.name for path in sources.paths], 6))
        self.files.setToolTip(theme.tooltip(*map(str, sources.paths)))
        self.add.setVisible(bool(sources.tables))
        self.ok.setEnabled(self._imported is not None)
        self.preview.display(drawn)
        self.cases.clear()
        self.cases.addItems([shorten(name, 24) for name in drawn.cases] if drawn else [])
        self.cases.setVisible(self.cases.count() > 1)
        self.structure.title.setText(_counts(drawn) if drawn else "Structure")
        self.columns.display(sources)
        if isinstance(outcome, Imported):
            items = "".join(f"<li style='margin-bottom: 5px'>{escape(it)}</li>" for it in outcome.warnings)
            self.verdict.title.setText(counted(len(outcome.warnings), "warning") if items else "No warnings")
            self.notes.setHtml(f"<ul>{items}</ul>" if items else "<p>Everything was read, and nothing is assumed.</p>")
            return
        name = Path(str(outcome.file or sources.paths[0])).name
        advice = _ADVICE[outcome.choice] if isinstance(outcome, Undecided) else ""
        colour = theme.current().grades[Grade.SHORT].name()
        self.verdict.title.setText("A choice is needed" if advice else "It cannot be imported")
        self.notes.setHtml(f"<p style='color: {colour}'>{escape(f'{name}: {outcome}')}.</p><p>{advice}</p>")
        if isinstance(outcome, Undecided) and not self.columns.isAncestorOf(self.focusWidget() or self):
            self.columns.bar.setCurrentIndex(next(n for n, it in enumerate(sources.tables) if it is outcome.table))


def _counts(drawn: Sketch) -> str:
    counts = {
        "node": len(drawn.nodes),
        "member": len(drawn.members),
        "group": len(drawn.groups),
        "support": int(drawn.shape.held.any(axis=1).sum()),
        "load case": len(drawn.cases),
    }
    return ", ".join(counted(count, noun) for noun, count in counts.items())


def _dropped(event: QDropEvent) -> list[Path]:
    paths = (Path(url.toLocalFile()) for url in event.mimeData().urls())
    return [path for path in paths if path.suffix.lower() in SUFFIXES]


def _chosen_files(parent: QWidget, title: str, suffixes: Sequence[str]) -> list[Path]:
    patterns = " ".join(f"*{suffix}" for suffix in suffixes)
    kinds = f"{'Tables' if suffixes == _TABLES else 'Decks and tables'} ({patterns});;All files (*)"
    paths = [
        Path(name)
        for name in QFileDialog.getOpenFileNames(parent, title, str(QSettings().value("folder", "")), kinds)[0]
    ]
    if paths:
        QSettings().setValue("folder", str(paths[0].parent))
    return paths
