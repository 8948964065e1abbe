"""The form that says which study is to be made."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox, QFormLayout, QHBoxLayout, QLabel, QLineEdit, QVBoxLayout, QWidget

from betapoint.methods.findings import METHODS
from betapoint.model.errors import InputError
from betapoint.model.numbers import typed_number
from betapoint.opt.strategies import STRATEGIES
from betapoint.studies.kinds import KINDS
from betapoint.studies.knobs import Knob, knobs
from betapoint.studies.planning import COUNT, suggested
from betapoint.studies.study import Plan, Range
from betapoint.wording import number
from betapoint_workbench.document import Document
from betapoint_workbench.inspector import Inspector
from betapoint_workbench.studies import Studies
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.panel import Panel

_NOTHING = "nothing"
_TIP = Qt.ItemDataRole.ToolTipRole


def _box(choices: Mapping[str, tuple[str, str]]) -> QComboBox:
    """Each key has a title and an explanation."""
    box = QComboBox(minimumContentsLength=8, maxVisibleItems=24)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    _fill(box, choices)
    return box


def _fill(box: QComboBox, choices: Mapping[str, tuple[str, str]]) -> None:
    box.clear()
    for row, (key, (title, explanation)) in enumerate(choices.items()):
        box.addItem(title, key)
        box.setItemData(row, theme.tooltip(explanation), _TIP)


def _whole(field: QLineEdit, entry: str) -> int:
    if not (value := typed_number(field.text(), entry)).is_integer() or value < 1:
        raise InputError(entry, "expected a whole number of at least 1")
    return int(value)


class RangeFields(QWidget):
    """The ends and the count. The choice of the quantity stands in a row of its own."""

    def __init__(self) -> None:
        super().__init__()
        self.name, self.low, self.high, self.count = _box({}), QLineEdit(), QLineEdit(), QLineEdit()
        self._knobs: Mapping[str, Knob] = {}
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(4)
        for label, field, weight in (("from", self.low, 3), ("to", self.high, 3), ("points", self.count, 2)):
            field.setAccessibleName(label)
            field.setMinimumWidth(16 * weight)
            row.addWidget(QLabel(label))
            row.addWidget(field, weight)
        self.name.activated.connect(self._suggest)

    def offer(self, known: Mapping[str, Knob], chosen: Range | None, *, optional: bool) -> None:
        def explanation(knob: Knob) -> str:
            return f"{knob.name}: {knob.meaning}." + f" It is now {number(knob.now)}." * math.isfinite(knob.now)

        self._knobs, none = known, {"": (_NOTHING, "Vary only one thing.")} if optional else {}
        _fill(self.name, none | {name: (name, explanation(it)) for name, it in known.items()})
        self.name.setCurrentIndex(max(0, self.name.findData(chosen.name if chosen else "")))
        self._show(chosen) if chosen and chosen.name in known else self._suggest()

    def read(self) -> Range | None:
        if not (name := self.name.currentData()):
            return None
        low, high = (typed_number(it.text(), f"{name}, {it.accessibleName()}") for it in (self.low, self.high))
        return Range(name, low, high, _whole(self.count, f"{name}, points"))

    def _suggest(self) -> None:
        knob = self._knobs.get(self.name.currentData())
        self._show(Range(knob.name, *knob.span, COUNT) if knob else None)

    def _show(self, chosen: Range | None) -> None:
        numbers = [number(it, 12) for it in (chosen.low, chosen.high, chosen.count)] if chosen else ["", "", ""]
        for field, text in zip((self.low, self.high, self.count), numbers, strict=True):
            field.setText(text)
            field.setCursorPosition(0)
        self.setEnabled(chosen is not None)
        self.name.setToolTip(self.name.currentData(_TIP) or "")


class SetupPanel(Panel):
    submitted = Signal()  # by Return in a field

    def __init__(self, document: Document, inspector: Inspector, studies: Studies) -> None:
        super().__init__("New study", "Choose a study and its ranges, and press Start.")
        self._document, self._inspector, self._studies = document, inspector, studies
        self._offered: object = None
        self.kind = _box({key: (it.title, it.summary) for key, it in KINDS.items()})
        self.kind.setAccessibleName("Kind of study")
        self.summary = QLabel(textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        self.summary.setStyleSheet(f"color: {theme.current().muted.name()}")
        self.ranges = RangeFields(), RangeFields()
        self.task = _box({"": ("Analyse", "The design that is shown."), "optimise": ("Optimise", "From the start.")})
        self.method = _box({key: it for key, it in METHODS.items() if key != "mmv"})
        self.strategy = _box({key: (it.title, it.summary) for key, it in STRATEGIES.items()})
        self.starts = QLineEdit()
        self.starts.setToolTip(theme.tooltip("The project's own start, and others spread over the bounds."))
        self._form = form = QFormLayout()
        form.setContentsMargins(0, 0, 0, 0)
        for label, fields in zip(("Var&y", "a&nd"), self.ranges, strict=True):
            form.addRow(label, fields.name)
            form.addRow(fields)
        form.addRow("Star&ts", self.starts)
        form.addRow("&Each point", self.task)
        form.addRow("&Method", self.method)
        form.addRow("Strate&gy", self.strategy)
        inner = QVBoxLayout()  # a form would not give the summary its height
        inner.setContentsMargins(4, 2, 4, 4)
        inner.setSpacing(6)
        inner.addWidget(self.kind)
        inner.addWidget(self.summary)
        inner.addLayout(form)
        self.column.addLayout(inner)
        self.setFocusProxy(self.kind)
        self.setMinimumWidth(290)
        self.kind.activated.connect(lambda: self.choose(self.kind.currentData()))
        self.task.activated.connect(self._arrange)
        for field in self.findChildren(QLineEdit):
            field.returnPressed.connect(self.submitted)
        self._show(studies.plan or Plan())

    def refresh(self) -> None:
        """Steering may have added or removed what can be varied."""
        edits = self._document.shown.state.controls.edits if self._document.shown else None
        if edits and self._offered != replace(edits, mechanisms=()):
            self.remember()
            self._show(self._studies.plan or Plan())

    def choose(self, kind: str) -> None:
        """With the ranges that suit it."""
        self.remember()
        self._show(replace(self._studies.plan or Plan(), kind=kind, ranges=()))

    def remember(self) -> None:
        with suppress(InputError):
            self._studies.plan = self.read()

    def read(self) -> Plan:
        """Raises bad input."""
        name, optimises = self.kind.currentData(), self._optimises
        ranges = [it.read() for it in self.ranges[: max(KINDS[name].ranges)]]
        options = replace(self._inspector.options, method="form" if optimises else self.method.currentData())
        starts = _whole(self.starts, "Starts") if name == "starts" else (self._studies.plan or Plan()).starts
        return Plan(name, tuple(filter(None, ranges)), optimises, self.strategy.currentData(), options, starts)

    @property
    def _optimises(self) -> bool:
        fixed = KINDS[self.kind.currentData()].optimises
        return bool(self.task.currentData()) if fixed is None else fixed

    def _show(self, plan: Plan) -> None:
        shown, kind, data = self._document.shown, KINDS[plan.kind], self._studies.basis(optimises=False).draft.data
        self._offered = replace(shown.state.controls.edits, mechanisms=()) if shown else None
        known, ranges, obstacle = knobs(data), plan.ranges, ""
        try:
            ranges = ranges or suggested(plan.kind, data, shown.assessment if shown else None)
        except InputError as error:
            obstacle = f"It is not possible here: {error}."
        if kind.optimises and self._document.opened:
            obstacle = self._document.opened.obstacle or obstacle
        own = {name: it for name, it in known.items() if kind.is_about(name)}
        first, second = (*ranges, None, None)[:2]
        self.ranges[0].offer(own, first, optional=False)
        self.ranges[1].offer(known if kind.optimises else own, second, optional=1 in kind.ranges)
        self.kind.setCurrentIndex(self.kind.findData(plan.kind))
        self.task.setCurrentIndex(
            int(plan.optimises and self._document.steerable and plan.kind == "sweep" and bool(plan.ranges))
        )
        self.task.setEnabled(self._document.steerable)
        self.method.setCurrentIndex(max(0, self.method.findData(plan.options.method)))
        self.strategy.setCurrentIndex(self.strategy.findData(plan.strategy))
        self.starts.setText(str(plan.starts))
        self.summary.setText(f"{kind.summary} {obstacle}".strip())
        self._arrange()

    def _arrange(self) -> None:
        name = self.kind.currentData()
        rows: dict[QWidget, bool] = {
            it: max(KINDS[name].ranges) > 0 for each in self.ranges for it in (each, each.name)
        }
        rows |= {self.starts: name == "starts", self.task: name == "sweep", self.method: not self._optimises}
        rows |= {self.strategy: self._optimises and name != "strategies"}
        for field, visible in rows.items():
            self._form.setRowVisible(field, visible)
