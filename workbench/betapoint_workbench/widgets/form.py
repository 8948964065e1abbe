"""A small dialog of labelled fields, which stays open with the reason if what was typed is refused."""

from collections.abc import Callable, Mapping, Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QCheckBox, QComboBox, QDialog, QDialogButtonBox, QFormLayout, QLabel, QLineEdit, QWidget

from betapoint.model.errors import InputError
from betapoint.model.numbers import typed_number
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.grading import Grade


class Form(QDialog):
    """Fields go by their labels, without the & of the accelerator."""

    def __init__(self, parent: QWidget, title: str, intro: str = "") -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(430)
        self.fields: dict[str, QWidget] = {}
        self._rows = QFormLayout(self)
        self._apply: Callable[[], None] = lambda: None
        if intro:
            self._rows.addRow(QLabel(intro, textFormat=Qt.TextFormat.PlainText, wordWrap=True))
        self.problem = QLabel(textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        self.problem.hide()
        self.problem.setStyleSheet(f"color: {theme.current().grades[Grade.SHORT].name()}")

    def line(self, label: str, text: str, tip: str, placeholder: str = "") -> Callable[[], str]:
        field = QLineEdit(text, placeholderText=placeholder)
        self._add(label, field, tip)
        return lambda: field.text().strip()

    def number(self, label: str, value: float | None, tip: str, placeholder: str = "") -> Callable[[], float | None]:
        """A field with a placeholder may be left empty, and then gives None."""
        text, entry = (
            self.line(label, "" if value is None else f"{value:.12g}", tip, placeholder),
            label.replace("&", ""),
        )
        return lambda: None if placeholder and not text() else typed_number(text(), entry)

    def choice(
        self, label: str, options: Sequence[str], chosen: str, tip: str, *, or_typed: bool = False
    ) -> Callable[[], str]:
        field = QComboBox(editable=or_typed, insertPolicy=QComboBox.InsertPolicy.NoInsert)
        if or_typed:
            field.setCompleter(None)  # type: ignore[arg-type]  # it would turn a new name into an old one
        field.addItems(options)
        field.setCurrentText(chosen)
        self._add(label, field, tip)
        return lambda: field.currentText().strip()

    def tick(self, label: str, on: bool, tip: str) -> Callable[[], bool]:
        field = self.fields[label.replace("&", "")] = QCheckBox(label)
        field.setChecked(on)
        field.setToolTip(theme.tooltip(tip))
        self._rows.addRow(field)
        return field.isChecked

    def whole(self, label: str, field: QWidget) -> None:
        """Across the form, with no label."""
        self.fields[label] = field
        self._rows.addRow(field)

    def enable_with(self, choice: str, options: Mapping[str, str]) -> None:
        """Each of those fields can be used only while that option of the choice is taken."""
        box = self.fields[choice]
        assert isinstance(box, QComboBox)

        def follow() -> None:
            for label, option in options.items():
                self.fields[label].setEnabled(box.currentText() == option)

        box.currentIndexChanged.connect(follow)
        follow()

    def ask(self, apply: Callable[[], None]) -> None:
        """Opens it. `apply` raises `InputError` to refuse."""
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        for button in buttons.buttons():
            button.setIcon(QIcon())
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self._rows.addRow(self.problem)
        self._rows.addRow(buttons)
        self._apply = apply
        self.open()

    def accept(self) -> None:
        try:
            self._apply()
        except InputError as error:
            self.problem.setText(str(error))
            self.problem.show()
            self.resize(self.width(), self._rows.heightForWidth(self.width()))
        else:
            super().accept()

    def _add(self, label: str, field: QWidget, tip: str) -> None:
        field.setToolTip(theme.tooltip(tip))
        self.fields[label.replace("&", "")] = field
        self._rows.addRow(label, field)
