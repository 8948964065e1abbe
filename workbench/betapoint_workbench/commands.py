"""Every command of the menus, as data: its words, its keys, what it does, and when it can be used."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from PySide6.QtWidgets import QWidget

from betapoint.opt.controls import Mode
from betapoint.opt.intervention import Intervention
from betapoint.opt.state import Status
from betapoint_workbench import files
from betapoint_workbench.analyse.toolbar import ask_options
from betapoint_workbench.document import Document
from betapoint_workbench.inspector import Inspector
from betapoint_workbench.optimise import formulation, steering
from betapoint_workbench.optimise.timeline import browse
from betapoint_workbench.optimise.toolbar import toggle_adaptive
from betapoint_workbench.pilot import Drive

_MODES = {
    Mode.EXACT: "Searched at every iteration",
    Mode.LINEAR: "FOA: in the optimisation, by its last exact value and a frozen gradient",
    Mode.WATCHED: "Semi-active ACS: only estimated, and exact again when it nears its target",
    Mode.OFF: "ACS: left out until the final check",
}
#: Those that act on the selected rows of a table of requirements; an empty name is a separator.
ROW_COMMANDS = (*Mode, "automatic", "", "target", "method", "remove", "add")


@dataclass(frozen=True)
class Command:
    name: str
    text: str
    keys: str
    act: Callable[[], object]
    enabled: Callable[[], object] = lambda: True
    tip: str = ""
    icon: str = ""
    checked: Callable[[], bool] | None = None


Menu = list[Command | None]  # None is a separator


def file_menu(document: Document, window: QWidget) -> Menu:
    def has_run() -> bool:
        return document.steerable and bool(document.position.run.nodes)

    def opened() -> bool:
        return document.opened is not None

    def reload() -> None:
        assert document.opened
        document.open(document.opened.path)

    def ask(dialog: Callable[[Document, QWidget], None]) -> Callable[[], None]:
        return partial(dialog, document, window)

    return [
        Command(
            "open", "&Open…", "Ctrl+O", ask(files.open_file), tip="Open a project or a run", icon="folder-open-outline"
        ),
        Command(
            "reload",
            "&Reload",
            "Ctrl+R",
            reload,
            opened,
            "Read the file again, after editing it",
            "file-refresh-outline",
        ),
        Command(
            "save",
            "&Save run as…",
            "Ctrl+S",
            ask(files.save_run),
            has_run,
            "Keep the run in a file",
            "content-save-outline",
        ),
        None,
        Command(
            "export", "&Export steering script…", "Ctrl+E", ask(files.export_script), has_run, "Of the branch in view"
        ),
        Command("follow", "&Follow steering script…", "Ctrl+Shift+E", ask(files.follow_script), has_run),
        None,
        Command("close", "Start &page", "Ctrl+W", document.close_project, opened, "Close the project", "home-outline"),
        Command("quit", "&Quit", "Ctrl+Q", window.close),
    ]


def run_menu(document: Document, window: QWidget) -> Menu:
    pilot = document.pilot

    def has_run() -> bool:
        return document.steerable and document.shown is not None

    def missed() -> bool:
        state = document.shown.state if document.shown else None
        return bool(state and state.check and state.status == Status.RUNNING and state.assessment.unmet)

    return [
        Command(
            "run",
            "&Run",
            "F5",
            document.run,
            lambda: document.can_go_on and pilot.drive != Drive.RUN,
            "Iterate until the design is optimal",
            "play",
        ),
        Command(
            "pause",
            "&Pause",
            "F6",
            document.pause,
            lambda: pilot.drive != Drive.REST,
            "Stop at the last finished iteration",
            "pause",
        ),
        Command(
            "step",
            "&Step",
            "F10",
            document.step,
            lambda: document.can_go_on and not pilot.moving,
            "Take one iteration",
            "skip-next",
        ),
        Command(
            "restart",
            "Restart &here",
            "F7",
            document.restart_here,
            lambda: has_run() and not document.position.at_head,
            "Go on from the iteration shown, in a new branch",
            "source-branch",
        ),
        Command(
            "rbdo",
            "Go on to the RB&DO",
            "Shift+F5",
            partial(formulation.go_on_to_rbdo, document),
            lambda: has_run() and document.controls.is_crude(document.steered),
            "From this deterministic design, with the strategy Auto",
        ),
        None,
        Command(
            "check",
            "&Final check",
            "F9",
            document.check,
            has_run,
            "Every limit state exactly, at the design shown",
            "check-decagram-outline",
        ),
        Command(
            "repair", "R&epair", "Shift+F9", document.repair, missed, "Bring back what the check missed, and run on"
        ),
        Command(
            "breakpoints",
            "&Breakpoints…",
            "Ctrl+B",
            partial(steering.ask_breakpoints, document, window),
            has_run,
            "Say when Run should pause",
            "record-circle-outline",
        ),
    ]


def steer_menu(document: Document, window: QWidget) -> Menu:
    def has(what: Callable[[], object]) -> Callable[[], bool]:
        return lambda: document.steerable and document.shown is not None and bool(what())

    def ask(dialog: Callable[[Document, QWidget], None]) -> Callable[[], None]:
        return partial(dialog, document, window)

    def all_in(mode: Mode) -> bool:
        return bool(document.opened) and {document.controls.mode(name) for name in steering.selected(document)} == {
            mode
        }

    def toggle_reuse() -> None:
        steering.steer(document, Intervention(reuse_points=not document.controls.reuse_points))

    always, rows = has(lambda: True), has(lambda: steering.selected(document))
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
            has(lambda: steering.selected(document, "limit_states")),
        ),
        Command(
            "method",
            "Change met&hod…",
            "Ctrl+M",
            ask(steering.ask_method),
            has(lambda: steering.selected(document, "limit_states")),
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
        Command("add", "&Add a requirement…", "Ctrl+N", ask(steering.ask_requirement), always),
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


def analyse_menu(document: Document, inspector: Inspector, window: QWidget) -> Menu:
    def ready() -> bool:
        return document.shown is not None and bool(document.problem.limit_states.items)

    def improve() -> None:
        steering.steer(document, inspector.remedy)
        document.run()

    return [
        Command(
            "analyse",
            "&Analyse",
            "Ctrl+Return",
            inspector.analyse,
            ready,
            "The design shown, by the chosen method",
            "play",
        ),
        Command(
            "verify",
            "&Verify",
            "F8",
            inspector.verify,
            ready,
            "Whether FORM stands: a wider search, SORM and sampling",
            "shield-check-outline",
        ),
        Command(
            "cancel", "&Cancel", "Ctrl+.", inspector.cancel, lambda: inspector.working, "Stop the analysis", "stop"
        ),
        Command(
            "options",
            "&Options…",
            "Ctrl+Shift+O",
            partial(ask_options, inspector, window),
            ready,
            "Search, starts, sampling and proof",
            "tune-variant",
        ),
        Command(
            "improve",
            "Optimise a&gain",
            "Shift+F8",
            improve,
            lambda: document.steerable and inspector.remedy,
            "With the nearer points and corrected targets",
        ),
    ]


def history_menu(document: Document, window: QWidget) -> Menu:
    def can_move(offset: int) -> bool:
        shown = document.position.shown
        return shown is not None and 0 <= shown.state.number + offset < len(document.position.line)

    def branched() -> bool:
        return len(document.position.run.branches) > 1

    def overlaid() -> bool:
        return branched() and len(document.overlays) == len(document.position.run.branches)

    def overlay() -> None:
        document.overlay(frozenset(range(0 if overlaid() else len(document.position.run.branches))))

    return [
        Command("earlier", "&Earlier iteration", "Alt+Left", partial(browse, document, -1), partial(can_move, -1)),
        Command("later", "&Later iteration", "Alt+Right", partial(browse, document, 1), partial(can_move, 1)),
        Command("above", "Branch &above", "Alt+Up", partial(browse, document, 0, -1), branched),
        Command("below", "Branch &below", "Alt+Down", partial(browse, document, 0, 1), branched),
        Command("overlay", "&Overlay all branches", "Ctrl+L", overlay, branched, checked=overlaid),
        Command(
            "name",
            "&Name the branch…",
            "Ctrl+F2",
            partial(steering.ask_branch_name, document, window),
            lambda: document.steerable and document.shown,
        ),
    ]
