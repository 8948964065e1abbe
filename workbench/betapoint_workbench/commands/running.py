"""The commands that run, analyse, and move through a run's history."""

from functools import partial

from PySide6.QtWidgets import QWidget

from betapoint.opt.state import Status
from betapoint_workbench.analyse.toolbar import ask_options
from betapoint_workbench.commands.command import Command, Menu
from betapoint_workbench.document import Document
from betapoint_workbench.inspector import Inspector
from betapoint_workbench.optimise import formulation, steering
from betapoint_workbench.optimise.timeline import browse
from betapoint_workbench.pilot import Drive


def run_menu(document: Document, window: QWidget) -> Menu:
    pilot = document.pilot

    def has_run() -> bool:
        return document.steerable and document.shown is not None

    def missed() -> bool:
        state = document.shown.state if document.shown else None
        return bool(state and state.check and state.status == Status.RUNNING and state.iterate.assessment.unmet)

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
            "adopt",
            "Start with the edited &model",
            "Ctrl+F5",
            document.adopt,
            lambda: document.stale,
            "A new run; this one is kept",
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
