"""The commands that change a run between its iterations."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QWidget

from betapoint.opt.controls import Mode
from betapoint.opt.intervention import Intervention
from betapoint_workbench.commands.command import Command, Menu
from betapoint_workbench.document import Document
from betapoint_workbench.optimise import formulation, steering
from betapoint_workbench.optimise.toolbar import toggle_adaptive

_MODES = {
    Mode.EXACT: "Searched at every iteration",
    Mode.LINEAR: "FOA: in the optimisation, by its last exact value and a frozen gradient",
    Mode.WATCHED: "Semi-active ACS: only estimated, and exact again when it nears its target",
    Mode.OFF: "ACS: left out until the final check",
}
#: Those that act on the selected rows of a table of requirements; an empty name is a separator.
ROW_COMMANDS = (*Mode, "automatic", "", "target", "method", "remove", "add")


def steer_menu(document: Document, window: QWidget) -> Menu:
    def has(what: Callable[[], object]) -> Callable[[], bool]:
        return lambda: document.steerable and document.shown is not None and bool(what())

    def ask(dialog: Callable[[Document, QWidget], None]) -> Callable[[], None]:
        return partial(dialog, document, window)

    def all_in(mode: Mode) -> bool:
        if not (document.shown and document.chosen):
            return False
        return all(document.mode(document.roster.items[row].name) == mode for row in document.chosen)

    def toggle_reuse() -> None:
        steering.steer(document, Intervention(reuse_points=not document.controls.reuse_points))

    always, rows = has(lambda: True), has(lambda: document.chosen)
    states = has(lambda: any(row in document.roster.sections["limit_states"] for row in document.chosen))
    variables, searches = has(lambda: document.selection.variables), has(lambda: document.problem.limit_states.items)
    return [
        Command(
            "undo",
            "&Undo change",
            "Ctrl+Z",
            document.undo,
            has(lambda: document.position.at_head and (document.position.changes or document.position.script)),
            "Take back a change that is still waiting",
        ),
        None,
        *(
            Command(
                mode,
                f"&{mode.capitalize()}",
                f"Ctrl+{key}",
                partial(steering.set_mode, document, mode),
                rows,
                tip,
                checked=partial(all_in, mode),
            )
            for key, (mode, tip) in enumerate(_MODES.items(), 1)
        ),
        Command(
            "automatic",
            "Leave to the strate&gy",
            "Ctrl+5",
            partial(steering.set_mode, document, None),
            rows,
            "The strategy chooses its mode again",
        ),
        None,
        Command(
            "target",
            "Change &target…",
            "Ctrl+T",
            ask(steering.ask_target),
            states,
        ),
        Command(
            "method",
            "Cha&nge method…",
            "Ctrl+M",
            ask(steering.ask_method),
            states,
            "FORM, SORM, MVFO or MMV",
        ),
        Command(
            "remove",
            "Re&move from the problem",
            "Ctrl+Del",
            partial(steering.remove, document),
            rows,
            "Unlike Off, it is left out of the final check too",
        ),
        Command("add", "&Add a requirement…", "Ctrl+Shift+N", ask(steering.ask_requirement), always),
        None,
        Command("fix", "&Fix or release variables", "Ctrl+F", partial(steering.toggle_fixed, document), variables),
        Command("values", "&Value and bounds…", "F2", ask(steering.ask_variables), variables),
        Command(
            "hold",
            "&Hold or release random variables",
            "Ctrl+H",
            partial(steering.toggle_held, document),
            has(lambda: document.selection.random),
        ),
        Command(
            "constant",
            "Change a &constant…",
            "Ctrl+K",
            ask(steering.ask_constant),
            has(lambda: document.problem.project.constants),
        ),
        None,
        Command(
            "adaptive",
            "A&daptive ε",
            "Ctrl+Shift+A",
            partial(toggle_adaptive, document),
            searches,
            "ACP: ε tightens as the steps shrink",
            checked=lambda: document.controls.epsilon is None,
        ),
        Command(
            "reuse",
            "&Reuse β-points",
            "Ctrl+Shift+R",
            toggle_reuse,
            searches,
            "ROI: each search starts from its last β-point",
            checked=lambda: document.controls.reuse_points,
        ),
        Command(
            "settings",
            "Optimiser &settings…",
            "Ctrl+,",
            ask(steering.ask_settings),
            always,
            "Sensitivities, tolerance, move limit",
            "tune-variant",
        ),
    ]


def problem_menu(document: Document, window: QWidget) -> Menu:
    def has(what: Callable[[], object]) -> Callable[[], bool]:
        return lambda: document.steerable and document.shown is not None and bool(what())

    def snapping(name: str, text: str, keys: str, way: int) -> Command:
        sizes = partial(formulation.neighbours, document, way)
        tip = "Fix the selected variables there, and let the others adapt"
        return Command(name, text, keys, lambda: formulation.snap(document, sizes()), has(sizes), tip)

    return [
        Command(
            "objective",
            "&Objective…",
            "Ctrl+J",
            partial(formulation.ask_objective, document, window),
            has(lambda: True),
            "Goal, cost of failure, budget, limit on the system's Pf",
        ),
        Command(
            "factors",
            "Characteristic &values…",
            "Ctrl+G",
            partial(formulation.ask_factors, document, window),
            has(lambda: document.problem.project.random),
            "γ and η of the Deterministic strategy",
        ),
        None,
        Command(
            "catalogue",
            "&Catalogue…",
            "Ctrl+U",
            partial(formulation.ask_catalogue, document, window),
            has(lambda: document.selection.variables),
            "The sizes that the selected variables may take",
        ),
        snapping("snap up", "Snap &up to a size", "Ctrl+]", 1),
        snapping("snap down", "Snap &down to a size", "Ctrl+[", -1),
    ]
