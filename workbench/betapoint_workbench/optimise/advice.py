"""The Advice panel: a sentence for each suggestion or warning, with a button that applies it."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QHBoxLayout, QLabel, QScrollArea, QToolButton, QVBoxLayout, QWidget

from betapoint.opt.advice import Advice, advise
from betapoint.opt.state import Status
from betapoint.runs.summary import in_words
from betapoint.runs.tree import Node
from betapoint_workbench.document import Document
from betapoint_workbench.optimise.steering import steer
from betapoint_workbench.session import OpenProject
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.grading import Grade
from betapoint_workbench.widgets.panel import Panel

_MOST = 8


class AdviceRow(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self.advice = Advice("")
        self._stripe = QFrame()
        self._stripe.setAutoFillBackground(True)
        self._stripe.setFixedWidth(3)
        self.label = QLabel(textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        self.label.setMinimumWidth(1)
        self.button = QToolButton()
        self.button.clicked.connect(lambda: steer(document, self.advice.remedy))
        row = QHBoxLayout(self)
        row.setContentsMargins(3, 2, 3, 2)
        row.addWidget(self._stripe)
        row.addWidget(self.label, 1)
        row.addWidget(self.button)

    def display(self, advice: Advice, *, applied: bool) -> None:
        self.advice, colours, palette = advice, theme.current(), self._stripe.palette()
        palette.setColor(palette.ColorRole.Window, colours.grades[Grade.SHORT] if advice.warning else colours.accent)
        self._stripe.setPalette(palette)
        self.label.setText(advice.text)
        self.button.setText("Applied" if applied else "Apply")
        self.button.setAccessibleName(advice.action)
        self.button.setToolTip(theme.tooltip(advice.action, in_words(advice.remedy)))
        self.button.setEnabled(not applied)
        self.button.setVisible(bool(advice.remedy))


class AdvicePanel(Panel):
    def __init__(self, document: Document, opened: OpenProject) -> None:
        super().__init__(
            "Advice", "What could be done at the iteration shown, and why. Nothing is done until you apply it."
        )
        self._document, self._opened = document, opened
        self._node: Node | None = None
        self._advice: list[Advice] = []
        self.rows = [AdviceRow(document) for _ in range(_MOST)]
        self._none = QLabel(wordWrap=True, alignment=Qt.AlignmentFlag.AlignCenter)
        content, area = QWidget(), QScrollArea(widgetResizable=True)
        area.setFrameShape(QFrame.Shape.NoFrame)
        content.setFont(theme.scaled_font(self.font(), 0.9))
        column = QVBoxLayout(content)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(3)
        for row in self.rows:
            column.addWidget(row)
        column.addWidget(self._none, 100)
        column.addStretch(1)
        area.setWidget(content)
        area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        area.viewport().setAutoFillBackground(False)
        content.setAutoFillBackground(False)
        theme.slim(area.verticalScrollBar())
        self.column.addWidget(area)

    def refresh(self) -> None:
        position = self._document.position
        if position.shown is not self._node:
            self._node = node = position.shown
            states = [each.state for each in position.line[: node.state.number + 1]] if node else []
            self._advice = advise(self._opened.problem, states)[:_MOST] if states else []
        for row, advice in zip(self.rows, self._advice, strict=False):
            row.display(advice, applied=position.at_head and position.draft.then(advice.remedy) == position.draft)
        for number, row in enumerate(self.rows):
            row.setVisible(number < len(self._advice))
        ended = self._node and self._node.state.status != Status.RUNNING
        self._none.setVisible(not self._advice)
        self._none.setText(
            "The run ended here. Change anything to go on, or pick an earlier iteration and try another way."
            if ended
            else "Nothing to suggest here. Advice appears as trends show."
        )
