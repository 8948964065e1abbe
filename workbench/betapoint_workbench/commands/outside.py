"""The commands and dialogs of outside models: consent, and what a model that has failed has said."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QLabel, QPlainTextEdit, QVBoxLayout, QWidget

from betapoint.model.errors import InputError
from betapoint.model.outside import Program, printable
from betapoint_workbench.commands.command import Command, Menu
from betapoint_workbench.document import Document
from betapoint_workbench.permit import Permit
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.grading import Grade

#: Commands that ask for consent where it is lacking, and then go ahead.
NEED_CONSENT = (
    "run",
    "step",
    "check",
    "repair",
    "rbdo",
    "improve",
    "analyse",
    "verify",
    "start study",
    "continue study",
    "report",
)
_RISK = (
    "This project would run the code below. It can do all that you can, such as read, change or send your files. "
    "Allow it only if you trust whoever wrote it."
)
_TERM = "Your answer holds until you open another file, or change what would run."
_Button = QDialogButtonBox.StandardButton


class Listing(QDialog):
    """Others' text, in full and as it is."""

    def __init__(self, parent: QWidget, title: str, intro: str, text: str, height: int) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(680, height)
        self.text = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.text.setPlainText(text)
        self.text.setAccessibleName(title)
        self.text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.buttons = QDialogButtonBox()
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self.column = QVBoxLayout(self)
        self.column.addWidget(QLabel(intro, textFormat=Qt.TextFormat.PlainText, wordWrap=True))
        self.column.addWidget(self.text, 1)
        self.column.addWidget(self.buttons)


class ConsentDialog(Listing):
    """Enter and Escape both refuse, so that typing ahead allows nothing."""

    def __init__(self, parent: QWidget, document: Document) -> None:
        super().__init__(parent, "Outside models", _RISK, _what_would_run(document.permit), 300)
        self._document = document
        self.problem = QLabel(_TERM, textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        self.column.insertWidget(2, self.problem)
        self.allow = self.buttons.addButton("&Allow", QDialogButtonBox.ButtonRole.AcceptRole)
        self.refuse = self.buttons.addButton("&Don't allow", QDialogButtonBox.ButtonRole.RejectRole)
        self.allow.setAutoDefault(False)
        self.refuse.setDefault(True)
        self.refuse.setFocus()

    def accept(self) -> None:
        try:
            self._document.allow()
        except InputError as error:
            self.problem.setText(f"{str(error).removesuffix('.')}.")
            self.problem.setStyleSheet(f"color: {theme.current().grades[Grade.SHORT].name()}")
        else:
            super().accept()


def _what_would_run(permit: Permit) -> str:
    models = [
        f"{printable(name)}, {'a program' if isinstance(it.code, Program) else 'a Python function'}:\n  {it.text}"
        for name, it in permit.project.models.items()
    ]
    place = [f"With the files in:\n  {printable(str(permit.folder))}"] if permit.folder else []
    return "\n\n".join(models + place)


def ask_consent(document: Document, window: QWidget, then: Callable[[], object] = lambda: None) -> None:
    dialog = ConsentDialog(window, document)
    dialog.accepted.connect(then)
    dialog.open()


def _show_output(document: Document, window: QWidget) -> None:
    if document.notice:
        intro = "The inputs have every digit, so that you can run this point by hand."
        dialog = Listing(window, "The model has failed", intro, document.notice.details, 440)
        dialog.buttons.addButton(_Button.Close)
        dialog.open()


def outside_menu(document: Document, window: QWidget, halt: Callable[[], None]) -> Menu:
    """`halt` ends the work of the document's companions."""

    def allowed() -> bool:
        return bool(document.opened and document.permit.project.consent)

    def withdraw() -> None:
        halt()
        document.forbid()

    return [
        Command(
            "allow",
            "Allow outside &models…",
            "Ctrl+Alt+M",
            partial(ask_consent, document, window),
            lambda: document.permit.lacking,
            "See what would run, and decide",
        ),
        Command("forbid", "&Withdraw that consent", "Ctrl+Alt+W", withdraw, allowed, "And end those that are running"),
        Command(
            "afresh",
            "Start afres&h",
            "Ctrl+Alt+R",
            document.start_afresh,
            lambda: document.opened and document.opened.project.models,
            "A new run, which remembers none of the outside models' results; this one is kept",
        ),
    ]


def output_command(document: Document, window: QWidget) -> Command:
    """The banner's own."""
    return Command("output", "Show its output", "", partial(_show_output, document, window))
