"""The list of all that is wrong with the model."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from betapoint.editing.diagnosis import MOST, Diagnosis, Mistake
from betapoint.editing.sheets import Locator
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.panel import Panel


class ProblemsPanel(Panel):
    chosen = Signal(object)  # Mistake

    def __init__(self) -> None:
        super().__init__("Problems", "Click one to go to its place.")
        self._shown: Diagnosis | None = None
        self.list = QListWidget()
        self.list.setWordWrap(True)
        self.list.setAccessibleName("Problems")
        self.list.setFrameShape(QListWidget.Shape.NoFrame)
        self.list.itemClicked.connect(self._choose)
        self.list.itemActivated.connect(self._choose)
        self.column.addWidget(self.list, 1)
        self.setMinimumHeight(70)

    def display(self, diagnosis: Diagnosis, locator: Locator) -> None:
        if diagnosis is self._shown:
            return
        self._shown, mistakes = diagnosis, diagnosis.mistakes
        self.title.setText(
            f"Problems: {len(mistakes)}{' or more' * (len(mistakes) == MOST)}" if mistakes else "No problems"
        )
        self.list.clear()
        for mistake in self._listed:
            item = QListWidgetItem(f"{locator.words(mistake.address)}: {mistake.cause}", self.list)
            item.setForeground(theme.current().text if mistakes else theme.current().muted)
            item.setText(item.text() if mistakes else f"To be optimised: {item.text()}")

    @property
    def _listed(self) -> list[Mistake]:
        return [*self._shown.mistakes, *filter(None, [self._shown.obstacle])] if self._shown else []

    def _choose(self, item: QListWidgetItem) -> None:
        self.chosen.emit(self._listed[self.list.row(item)])
