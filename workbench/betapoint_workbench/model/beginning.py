"""The forms that make a project from a template, and an RBDO from a bare structure."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QIcon, QPainter, QPixmap
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from betapoint.editing.diagnosis import Mistake
from betapoint.editing.settings import Setting
from betapoint.editing.setup import SETTINGS, loaded, set_up
from betapoint.editing.sheets import Locator
from betapoint.editing.sketch import sketch
from betapoint.editing.templates import TEMPLATES, Template
from betapoint.editing.writing import Data
from betapoint.model.entries import Entry
from betapoint.model.errors import InputError
from betapoint.model.reading import project_of
from betapoint.problem.frame_geometry import frame_shape
from betapoint.problem.problem import Problem
from betapoint.wording import number
from betapoint_workbench.document import Document
from betapoint_workbench.session import Notice
from betapoint_workbench.widgets import theme
from betapoint_workbench.widgets.form import Form
from betapoint_workbench.widgets.frame_painter import paint_thumbnail
from betapoint_workbench.widgets.structure_painter import paint_sketch

_PICTURE = QSize(96, 56)

Accept = Callable[[Data, str], None]  # a project, and the stem of its file's name


def ask_template(parent: QWidget, accept: Accept) -> None:
    form, choices, names = Form(parent, "New project"), QListWidget(), list(TEMPLATES)
    choices.setAccessibleName("Template")
    choices.setIconSize(_PICTURE)
    choices.setWordWrap(True)
    choices.setMinimumSize(520, len(names) * (_PICTURE.height() + 6) + 8)
    for template in TEMPLATES.values():
        item = QListWidgetItem(_picture(template), f"{template.title}\n{template.summary}", choices)
        item.setSizeHint(QSize(0, _PICTURE.height() + 6))
    choices.setCurrentRow(0)
    choices.itemDoubleClicked.connect(form.accept)
    form.whole("Template", choices)
    form.ask(lambda: None)
    form.accepted.connect(lambda: _ask_dimensions(parent, names[choices.currentRow()], accept))


def _ask_dimensions(parent: QWidget, name: str, accept: Accept) -> None:
    template = TEMPLATES[name]
    if template.settings:
        form = Form(parent, template.title, template.summary)
        _ask(form, template.settings, lambda given: accept(template.project(given), name))
    else:
        accept(template.project({}), "truss")


def ask_set_up(document: Document, parent: QWidget) -> None:
    """The present stress and displacement show what units the limits must be in."""
    editor = document.editor
    try:
        result = loaded(editor.data)
    except InputError as error:
        mistake = Mistake.of(editor.data, error)
        document.report(
            Notice(f"It cannot be set up yet. {Locator(editor.data).words(mistake.address)}: {mistake.cause}.")
        )
        return
    stress, move = (number(float(abs(it).max()), 4) for it in (result.stresses, result.displacements))
    intro = (
        "Gives each group an area to optimise and a stress limit, and the loads and the strength their scatter."
        f" In the model's units, the largest stress is now {stress} and the largest displacement {move}."
    )
    _ask(
        Form(parent, "Set up an RBDO", intro),
        SETTINGS,
        lambda it: editor.change("Set up an RBDO", set_up(editor.data, it)),
    )


def _ask(form: Form, settings: Sequence[Setting], apply: Callable[[dict[str, float]], None]) -> None:
    fields = {
        it.name: form.tick(it.label, it.default, it.tip)
        if isinstance(it.default, bool)
        else form.number(it.label, it.default or None, it.tip, "none" * it.optional)
        for it in settings
    }

    def read() -> None:
        try:
            apply({name: float(field() or 0) for name, field in fields.items()})
        except InputError as error:
            raise InputError(
                {it.name: it.label for it in settings}.get(error.entry, error.entry), error.cause
            ) from None

    form.ask(read)


def _picture(template: Template) -> QIcon:
    picture, drawn = QPixmap(_PICTURE * 2), sketch(data := template.project({}))
    picture.setDevicePixelRatio(2)
    picture.fill(Qt.GlobalColor.transparent)
    frame = QRectF(0, 0, _PICTURE.width(), _PICTURE.height())
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(theme.current().accent)
        if drawn.rigid:
            paint_thumbnail(
                painter, frame, frame_shape(problem := Problem(project_of(Entry(data))), problem.design.start)
            )
        elif drawn.members:
            paint_sketch(painter, frame, drawn.shape)
        else:
            words = ", ".join("xyz"[: drawn.shape.points.shape[1]]) if "truss" in data else "g = R − S"
            painter.drawText(frame, Qt.AlignmentFlag.AlignCenter, words)
    return QIcon(picture)
