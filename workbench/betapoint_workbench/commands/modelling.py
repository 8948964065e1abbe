"""The commands of the Model workspace."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from betapoint.editing import changes, places
from betapoint.model.graph import Level
from betapoint_workbench.commands.command import Command, Menu
from betapoint_workbench.document import Document
from betapoint_workbench.editor import Picked
from betapoint_workbench.model import assigning
from betapoint_workbench.model.beginning import ask_set_up
from betapoint_workbench.model.canvas import Tool
from betapoint_workbench.model.grid import Grid
from betapoint_workbench.widgets.camera import Camera

if TYPE_CHECKING:
    from betapoint_workbench.model.workspace import ModelWorkspace

#: The context menus of the tables and of the drawing; an empty name is a separator.
CELL_COMMANDS = ("copy", "paste", "fill", "erase", "delete rows", "", "make design", "make random", "", "save table")
PART_COMMANDS = ("group", "support", "load", "stress limit", "displacement limit", "", "erase", "pick all")

_VIEWS = {"Oblique": Camera().home, "Front": (0.0, 0.0), "Side": (90.0, 0.0), "Top": (0.0, 90.0)}

Model = Callable[[], "ModelWorkspace"]  # it exists whenever these commands are in reach


def edit_menu(document: Document, model: Model) -> Menu:
    editor = document.editor

    def on_grid(act: Callable[[Grid], None]) -> Callable[[], None]:
        return lambda: act(grid) if (grid := model().tables.active) else None

    def gridded() -> bool:
        return model().tables.active is not None

    def rowed() -> bool:
        return (grid := model().tables.active) is not None and not grid.cells.sheet.single

    def revert() -> None:
        model().tables.source.revert()
        document.report(None)

    def varying(name: str, text: str, keys: str, level: Level, icon: str) -> Command:
        tip = "Of each selected number"
        return Command(name, text, keys, lambda: model().vary(level), lambda: model().can_vary(level), tip, icon)

    return [
        Command(
            "undo edit",
            "&Undo",
            "Ctrl+Z",
            editor.undo,
            lambda: editor.done[1:],
            "Take back the last edit",
            "undo",
            detail=lambda: editor.done[-1].label,
        ),
        Command(
            "redo edit",
            "&Redo",
            "Ctrl+Shift+Z; Ctrl+Y",
            editor.redo,
            lambda: editor.undone,
            "Make it again",
            "redo",
            detail=lambda: editor.undone[-1].label,
        ),
        Command("revert text", "Discard &typing", "", revert, lambda: model().tables.source.refusal),
        None,
        Command("copy", "&Copy", "Ctrl+C", on_grid(Grid.copy), gridded),
        Command("paste", "&Paste", "Ctrl+V", on_grid(Grid.paste), gridded, "From a spreadsheet too; rows are added"),
        Command("fill", "Fill &down", "Ctrl+D", on_grid(Grid.fill_down), rowed, "Names and ids count on"),
        Command("erase", "D&elete", "Del", lambda: model().erase(), tip="The cells' contents, or what is picked"),
        Command("delete rows", "Delete ro&ws", "Ctrl+Del", on_grid(Grid.delete_rows), rowed),
        None,
        varying("make design", "Make a design &variable", "Ctrl+1", Level.DESIGN, "tune-vertical-variant"),
        varying("make random", "Make a rando&m variable", "Ctrl+2", Level.RANDOM, "chart-bell-curve"),
        None,
        Command(
            "problem",
            "&Go to the problem",
            "F4",
            lambda: model().show_next_mistake(),
            lambda: editor.diagnosis and editor.diagnosis.mistakes,
            "And then to the next",
        ),
        Command("save table", "&Save the table…", "Ctrl+T", on_grid(Grid.save), gridded, "As a workbook or as CSV"),
    ]


def structure_menu(document: Document, window: QWidget, model: Model) -> Menu:
    editor = document.editor

    def drawn() -> bool:
        return bool(places.structure(editor.data))

    def has_truss() -> bool:
        return "truss" in editor.data

    def in_space() -> bool:
        return has_truss() and len(places.axes(editor.data)) == 3

    def tool(name: str, text: str, keys: str, tip: str, icon: str) -> Command:
        it = Tool[name.upper()]
        return Command(
            name, text, keys, lambda: model().canvas.use(it), drawn, tip, icon, lambda: model().canvas.tool == it
        )

    def form(name: str, text: str, keys: str, ask: Callable[..., None], kind: str, icon: str) -> Command:
        tip = f"{text.replace('&', '').rstrip('…')}, for the picked {kind}"

        def enabled() -> bool:
            return bool(getattr(editor.picked, kind)) and (has_truss() or not name.endswith("limit"))

        return Command(name, text, keys, partial(ask, editor, window), enabled, tip, icon)

    def labels(kind: str, text: str, keys: str) -> Command:
        def shown() -> bool:
            return kind in model().canvas.shown.labelled

        return Command(f"{kind} ids", text, keys, lambda: model().toggle_labels(kind), drawn, checked=shown)

    def look(view: tuple[float, float]) -> None:
        model().canvas.look(Camera.facing(*view))

    def pick_all() -> None:
        model().pick(Picked(frozenset(editor.sketch.nodes), frozenset(editor.sketch.members)))

    def ask_load(*_: object) -> None:
        assigning.ask_load(editor, window, model().tables.case)

    return [
        tool("pick", "&Pick", "Alt+1", "Click, or drag a box; Ctrl adds", "selection-drag"),
        tool("draw", "&Draw members", "Alt+2", "Click from node to node; Esc ends the line", "vector-line"),
        tool(
            "turn", "&Turn and move", "Alt+3", "As the right and the middle button always do", "hand-back-right-outline"
        ),
        Command("pick all", "Pick &all", "Ctrl+Shift+A", pick_all, drawn),
        None,
        form("group", "&Group…", "Ctrl+G", assigning.ask_group, "members", "shape-outline"),
        form("support", "&Support…", "Ctrl+H", assigning.ask_support, "nodes", "triangle-outline"),
        form("load", "&Load…", "Ctrl+L", ask_load, "nodes", "arrow-collapse-down"),
        form("stress limit", "St&ress limit…", "Ctrl+K", assigning.ask_stress_limit, "members", "sigma-lower"),
        form(
            "displacement limit",
            "D&isplacement limit…",
            "Ctrl+J",
            assigning.ask_displacement_limit,
            "nodes",
            "arrow-expand-vertical",
        ),
        None,
        *(
            Command(title.lower(), f"{title} view", f"Alt+{key}", partial(look, view), in_space)
            for key, (title, view) in enumerate(_VIEWS.items(), 4)
        ),
        labels("node", "&Node ids", "Alt+8"),
        labels("member", "&Member ids", "Alt+9"),
        None,
        Command(
            "in space",
            "Make it a spa&ce truss",
            "Ctrl+3",
            partial(document.edit, "Make it a space truss", changes.in_space),
            lambda: has_truss() and not in_space(),
            "Every node and force gets a z",
        ),
        Command(
            "set up",
            "Set &up an RBDO…",
            "Ctrl+U",
            partial(ask_set_up, document, window),
            has_truss,
            "An area for each group, scatter, stress limits and a target",
            "auto-fix",
        ),
    ]
