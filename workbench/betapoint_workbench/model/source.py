"""The project as text, for comments, and for mistakes that no table has a place for."""

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QFontDatabase, QTextCursor, QTextDocument
from PySide6.QtWidgets import QPlainTextEdit

from betapoint.editing.draft import Draft
from betapoint.editing.writing import Address
from betapoint.model.errors import InputError
from betapoint_workbench.editor import Editor

_PAUSE_MS = 700
_HINT = "The file as it will be saved. What you type here goes into the tables as soon as it is valid TOML."


class SourceEdit(QPlainTextEdit):
    hinted = Signal(str, bool)  # and whether it is a mistake

    def __init__(self, editor: Editor) -> None:
        super().__init__(lineWrapMode=QPlainTextEdit.LineWrapMode.NoWrap)
        self._editor = editor
        self._shown: Draft | None = None
        self.refusal = ""  # why what has been typed does not count yet
        self.setAccessibleName("Text")
        self.setFrameShape(QPlainTextEdit.Shape.NoFrame)
        self.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self.commit)
        self.textChanged.connect(self._pause.start)

    def refresh(self) -> None:
        if (draft := self._editor.draft) and draft is not self._shown:
            scrolled, self._shown, self.refusal = self.verticalScrollBar().value(), draft, ""
            self.setPlainText(draft.text)
            self.document().setModified(False)
            self.verticalScrollBar().setValue(scrolled)
        self.hinted.emit(self.refusal or _HINT, bool(self.refusal))

    def commit(self) -> None:
        if not (self.document().isModified() and self._shown and self._shown is self._editor.draft):
            return
        text = self.document().toRawText().replace("\u2029", "\r\n" if "\r\n" in self._shown.text else "\n")
        try:
            draft = self._shown if text == self._shown.text else Draft.read(text)
        except InputError as error:
            self.refusal = f"The text does not count yet: {error}."
            self.refresh()
        else:
            self._shown, self.refusal = draft, ""
            self.document().setModified(False)
            self._editor.replace("Edit the text", draft)

    def revert(self) -> None:
        """To the text that last counted."""
        self._shown = None
        self.refresh()

    def go_to(self, address: Address) -> None:
        """Near enough: to each of its keys in turn."""
        self.moveCursor(QTextCursor.MoveOperation.Start)
        for key in (step for step in address if isinstance(step, str)):
            self.find(key, QTextDocument.FindFlag.FindCaseSensitively | QTextDocument.FindFlag.FindWholeWords)
        self.setFocus()
