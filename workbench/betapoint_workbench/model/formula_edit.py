"""A line to type a formula or a name into, with completion and with a mistake marked where it stands."""

import re
from collections.abc import Callable, Sequence

from PySide6.QtCore import QEvent, QPoint, QPointF, QStringListModel, Qt, Signal
from PySide6.QtGui import QKeyEvent, QPainter, QPaintEvent, QPen, QResizeEvent
from PySide6.QtWidgets import QApplication, QCompleter, QLineEdit, QWidget

from betapoint.model.formula import FormulaError
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.grading import Grade

_ACCEPTING = (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Tab)
_WORD = re.compile(r"(?<![\w.])[^\W\d]\w*$")
_MOST_OFFERED = 200


class FormulaEdit(QLineEdit):
    """Nothing is completed unasked: a suggestion is taken by a click, or by the arrow keys and Enter."""

    judged = Signal(str)  # the mistake, or nothing

    def __init__(
        self, parent: QWidget | None, words: Sequence[str], judge: Callable[[str], FormulaError | None] | None
    ) -> None:
        """Without a judge, the whole text is one of the words."""
        super().__init__(parent)
        self._words, self._judge = words, judge
        self.mistake: FormulaError | None = None
        self.offered = QStringListModel(self)
        self._completer = QCompleter(self.offered, self)
        self._completer.setWidget(self)
        self._completer.activated.connect(self._complete)
        popup = self._completer.popup()
        assert popup
        self.popup = popup
        self.textEdited.connect(lambda: self.offer())
        self.textChanged.connect(self._check)

    def offer(self, *, everything: bool = False) -> None:
        begun = "" if everything and not self._judge else self._begun()
        words = [word for word in self._words if word.casefold().startswith(begun.casefold())][:_MOST_OFFERED]
        if not words or not (begun or everything) or words == [begun]:
            self.popup.hide()
            return
        self.offered.setStringList(words)
        room = self.rect()
        room.setWidth(max(room.width() * (not self._judge), 150))
        self._completer.complete(room)

    def event(self, event: QEvent) -> bool:
        """While its list is open, the completer sends keys straight here, past the table that wants them."""
        if not (isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress):
            return super().event(event)
        if event.key() in _ACCEPTING and self.popup.isVisible():
            chosen = self.popup.currentIndex().data()
            self.popup.hide()
            if chosen:
                self._complete(chosen)
            if not (chosen and self._judge):
                QApplication.sendEvent(self, event)
        elif event.key() == Qt.Key.Key_Space and event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.offer(everything=True)
        else:
            return super().event(event)
        event.accept()
        return True

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self.mistake:
            return
        text, metrics = self.text(), self.fontMetrics()
        origin = self.cursorRect().center().x() - metrics.horizontalAdvance(text[: self.cursorPosition()])
        left, right = (origin + metrics.horizontalAdvance(text[:end]) for end in self.mistake.span)
        y = min(self.cursorRect().bottom(), self.height() - 3)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(theme.current().grades[Grade.SHORT], 1.3))
            waves = enumerate(range(left, max(right, left + 8) + 1, 2))
            painter.drawPolyline([QPointF(QPoint(x, y - 1 + 2 * (number % 2))) for number, x in waves])

    def _begun(self) -> str:
        if not self._judge:
            return self.text()
        return match[0] if (match := _WORD.search(self.text()[: self.cursorPosition()][-200:])) else ""

    def _complete(self, word: str) -> None:
        length = len(self._begun())
        self.setSelection(self.cursorPosition() - length, length) if self._judge else self.selectAll()
        self.insert(word)
        self.popup.hide()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._widen()

    def _widen(self) -> None:
        """Over the cells to its right, so that all of a long formula shows."""
        room = parent.width() - self.x() if (parent := self.parentWidget()) else 0
        if (wanted := min(self.fontMetrics().horizontalAdvance(self.text()[:300]) + 24, room)) > self.width():
            self.resize(wanted, self.height())

    def _check(self, text: str) -> None:
        self._widen()
        self.mistake = self._judge(text) if self._judge and text.strip() else None
        self.judged.emit(self.mistake.cause if self.mistake else "")
