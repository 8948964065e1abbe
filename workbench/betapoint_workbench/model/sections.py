"""The list of the model's tables, with how many rows and how many problems each has."""

from collections import Counter
from collections.abc import Sequence

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from betapoint.editing import places
from betapoint.editing.sheet import Sheet
from betapoint.editing.writing import Data
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.grading import Grade

TEXT = "Text"


class Sections(QTreeWidget):
    chosen = Signal(str)

    def __init__(self) -> None:
        super().__init__(columnCount=2)
        self.setHeaderHidden(True)
        self.setRootIsDecorated(False)
        self.setAccessibleName("Tables")
        self.setFrameShape(QTreeWidget.Shape.NoFrame)
        self.setStyleSheet("QTreeView::item { padding: 3px 1px; }")
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.header().setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
        self.rows: dict[str, QTreeWidgetItem] = {}
        self.currentItemChanged.connect(lambda item, _: self.chosen.emit(item.text(0)) if item else None)

    def display(self, sheets: Sequence[Sheet], data: Data, problems: Counter[str], current: str) -> None:
        colours, titles = theme.current(), [*(sheet.title for sheet in sheets), TEXT]
        counts = {
            it.title: len(places.get(data, it.home) or ()) for it in sheets if not it.single and _has_rows(data, it)
        }
        with QSignalBlocker(self):
            if titles != list(self.rows):
                self.clear()
                self.rows = {title: QTreeWidgetItem(self, [title]) for title in titles}
            for title, item in self.rows.items():
                count, wrong = counts.get(title), problems[title]
                item.setText(1, f"⚠ {wrong}" if wrong else f"{count:,}" if count else "")
                item.setTextAlignment(1, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                item.setForeground(1, colours.grades[Grade.SHORT] if wrong else colours.muted)
            self.setCurrentItem(self.rows[current])


def _has_rows(data: Data, sheet: Sheet) -> bool:
    return isinstance(places.get(data, sheet.home), dict if sheet.named else list)
