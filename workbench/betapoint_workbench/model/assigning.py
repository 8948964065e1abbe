"""The forms that give the picked nodes and members a group, a support, a load or a limit."""

from collections.abc import Callable
from typing import Any

from PySide6.QtWidgets import QWidget

from betapoint.editing import changes, places
from betapoint.editing.cells import Field, Kind
from betapoint.editing.naming import Vocabulary
from betapoint.editing.setup import TARGET
from betapoint.editing.writing import Address, Data
from betapoint.model.errors import InputError
from betapoint.model.graph import Level
from betapoint.wording import counted
from betapoint_workbench.editor import Editor
from betapoint_workbench.widgets.form import Form

_QUANTITY = Field("", "", Kind.QUANTITY, "")
_KINDS = {"Limit state, with a target β": "limit_states", "Constraint, at the means": "constraints"}


def ask_group(editor: Editor, parent: QWidget) -> None:
    members, groups = editor.picked.members, places.names(editor.data, "group")
    word = places.word_for(editor.data, "group")
    form = Form(
        parent,
        word.capitalize(),
        f"For {counted(len(members), 'member')}. A new {word} begins as a copy of their old one.",
    )
    row = places.names(editor.data, "member").index(min(members))
    now = str(places.get(editor.data, (*places.home_of(editor.data, "member"), row, 3)) or "")
    name = form.choice(
        "&Name", groups if now in groups else [now, *groups], now, "An old one, or a new one.", or_typed=True
    )
    each = form.tick("&One for each member", False, "Named by the member's id, as in bar1, bar2.")

    def apply() -> None:
        if not name():
            raise InputError("Name", "is empty")
        editor.change(
            f"Assign a {word}", changes.regrouped(editor.data, {id: name() + f"{id}" * each() for id in members})
        )

    form.ask(apply)


def ask_support(editor: Editor, parent: QWidget) -> None:
    nodes, ways, home = (
        sorted(editor.picked.nodes),
        places.directions(editor.data),
        places.home_of(editor.data, "support"),
    )
    held = "".join(str(it[0]) for it in _of_node(editor.data, home, nodes[0]) if it) or ways
    form = Form(parent, "Support", f"For {counted(len(nodes), 'node')}. With nothing ticked, the support is removed.")
    labels = {way: "Held against &rotation" if way == "r" else f"Held along &{way}" for way in ways}
    ticks = {way: form.tick(label, way in held, "It cannot move that way.") for way, label in labels.items()}

    def apply() -> None:
        held = "".join(way for way in ways if ticks[way]())
        editor.change("Support", changes.with_rows(editor.data, home, nodes, [held] if held else None))

    form.ask(apply)


def ask_load(editor: Editor, parent: QWidget, shown: str | None) -> None:
    """A frame has no load cases."""
    data, nodes, cases = editor.data, sorted(editor.picked.nodes), places.names(editor.data, "load case")
    form = Form(parent, "Load", f"For {counted(len(nodes), 'node')}. Each gets this load, in place of the one it has.")
    first, case = shown or (cases[0] if cases else "load"), None
    if places.structure(data) == "truss":
        case = form.choice("Load &case", cases, first, "An old one, or a new one.", or_typed=True)

    def home() -> Address:
        return (*places.CASES, case(), "forces") if case else places.LOADS

    now = next(iter(_of_node(data, home(), nodes[0])), [])
    labels = ["&Moment" if way == "r" else f"Along &{way}" for way in places.directions(data)]
    parts = [_quantity(form, data, label, places.get(now, (n,)), Level.RANDOM, "0") for n, label in enumerate(labels)]

    def apply() -> None:
        if case and not case():
            raise InputError("Load case", "is empty")
        force = [part() or 0 for part in parts]
        editor.change("Load", changes.with_rows(editor.data, home(), nodes, force if any(force) else None))

    form.ask(apply)


def ask_stress_limit(editor: Editor, parent: QWidget) -> None:
    data, members = editor.data, editor.picked.members
    form = Form(parent, "Limit the stress", f"In {counted(len(members), 'member')}.")
    limit = _quantity(form, data, "&Limit", None, Level.RESPONSE)
    compression = _quantity(form, data, "In &compression", None, Level.RESPONSE, "the same")
    buckling = form.tick("&Buckling too", False, "By Euler. The group needs an inertia.")
    _ask_limits(
        editor,
        form,
        lambda: changes.stress_subjects(data, members),
        lambda: {"limit": limit(), "compression_limit": compression(), "buckling": buckling() or None},
    )


def ask_displacement_limit(editor: Editor, parent: QWidget) -> None:
    nodes, axes = sorted(editor.picked.nodes), places.axes(editor.data)
    form = Form(parent, "Limit the displacement", f"Of {counted(len(nodes), 'node')}, to either side.")
    limit = _quantity(form, editor.data, "&Limit", None, Level.RESPONSE)
    direction = form.choice("&Along", list(axes), axes[-1], "The direction of the displacement.")
    _ask_limits(
        editor, form, lambda: [{"node": id, "direction": direction()} for id in nodes], lambda: {"limit": limit()}
    )


def _ask_limits(
    editor: Editor, form: Form, subjects: Callable[[], list[dict[str, Any]]], terms: Callable[[], Data]
) -> None:
    data, reliability = editor.data, next(iter(_KINDS))
    kind = form.choice("&Kind", list(_KINDS), list(_KINDS)[not data.get("random")], "Whether scatter counts.")
    targets = [it for _, it in places.matches(data, "limit_states * beta")] or [TARGET.default]
    beta = _quantity(form, data, "&Target β", targets[-1], Level.CONSTANT, "none: it is only reported")
    form.enable_with("Kind", {"Target β": reliability})

    def apply() -> None:
        target = {"beta": beta()} if kind() == reliability else {}
        editor.change("Add limits", changes.with_limits(editor.data, _KINDS[kind()], subjects(), {**terms(), **target}))

    form.ask(apply)


def _of_node(data: Data, home: Address, node: int) -> list[list[Any]]:
    return [row[1:] for row in places.list_at(data, home) if places.id_of(places.get(row, (0,))) == node]


def _quantity(form: Form, data: Data, label: str, value: Any, level: Level, placeholder: str = "") -> Callable[[], Any]:
    """A field with a placeholder may be left empty, and then gives None."""
    text, entry = form.line(label, _QUANTITY.text(value), "A number or a formula.", placeholder), label.replace("&", "")

    def read() -> Any:
        if not (text() or placeholder):
            raise InputError(entry, "is missing")
        if text() and (mistake := Vocabulary(data).mistake(text(), level)):
            raise InputError(entry, mistake.cause)
        return _QUANTITY.value(text())

    return read
