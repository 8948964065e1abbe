"""The commands of the Steer menu: each turns the selection, or a small form, into an intervention."""

from typing import Any

from PySide6.QtWidgets import QWidget

from betapoint.model.entries import Entry
from betapoint.model.errors import InputError, listed
from betapoint.model.reading import parse_toml
from betapoint.model.symbols import Symbols
from betapoint.opt.breakpoints import Breakpoints
from betapoint.opt.controls import CONSTRAINT_METHODS, Mode
from betapoint.opt.intervention import Intervention
from betapoint.runs.script import read_intervention
from betapoint_workbench.document import Document
from betapoint_workbench.widgets.form import Form

_KINDS = {"Constraint": "constraints", "Limit state": "limit_states"}
_ON_FRAME = {"A formula": "", "Collapse": "collapse", "A first hinge": "first_hinge"}
_TRUSS_HELP = 'On a truss, either may be a table as in the project file: { member = 12, limit = "fy" }.'
_FRAME_HELP = "On a frame, either may instead be against collapse by any mechanism, or a first hinge at any member end."


def steer(document: Document, change: Intervention) -> None:
    try:
        document.steer(change)
    except InputError as error:
        document.refuse(error)


def selected(document: Document, section: str = "") -> list[str]:
    return document.roster.briefly(_rows(document, section)) if document.shown else []


def _rows(document: Document, section: str) -> list[int]:
    return [row for row in document.chosen if not section or row in document.roster.sections[section]]


def _first_state(document: Document) -> str:
    return document.roster.items[_rows(document, "limit_states")[0]].name


def set_mode(document: Document, mode: Mode | None) -> None:
    steer(document, Intervention(modes=dict.fromkeys(selected(document), mode)))


def remove(document: Document) -> None:
    steer(document, Intervention(removed=tuple(selected(document))))


def toggle_fixed(document: Document) -> None:
    space, rows = document.steered.design, document.selection.variables
    if rows:
        steer(document, Intervention(fixed={space.names[row]: bool(space.free[rows[0]]) for row in rows}))


def is_held(document: Document, row: int) -> bool:
    randomness = document.steered.randomness
    return row not in randomness.axes or randomness.names[row] in document.controls.held


def toggle_held(document: Document) -> None:
    names, rows = document.problem.randomness.names, document.selection.random
    if rows:
        steer(document, Intervention(deterministic={names[row]: not is_held(document, rows[0]) for row in rows}))


def ask_target(document: Document, parent: QWidget) -> None:
    names, first = selected(document, "limit_states"), _first_state(document)
    now = next((item.target for item in document.steered.limit_states.items if item.name == first), None)
    form = Form(parent, "Target", f"For {listed(names)}.")
    target = form.number("Least &β", now, "The reliability index that the design must reach.")
    form.ask(lambda: document.steer(Intervention(targets=dict.fromkeys(names, target() or 0.0))))


def ask_method(document: Document, parent: QWidget) -> None:
    names = selected(document, "limit_states")
    intro = "With SORM, Breitung's index must reach the target. MVFO and MMV are estimates until the final check."
    form, now = (
        Form(parent, "Method", f"For {listed(names)}. {intro}"),
        document.controls.methods.get(_first_state(document), "form"),
    )
    method = form.choice("&Method", [each.upper() for each in CONSTRAINT_METHODS], now.upper(), intro)
    form.ask(lambda: document.steer(Intervention(methods=dict.fromkeys(names, method().lower()))))


def ask_variables(document: Document, parent: QWidget) -> None:
    """Of the selected design variables. A field that is left empty changes nothing."""
    space, rows = document.steered.design, document.selection.variables
    design = document.shown.assessment.design if document.shown else space.start
    form = Form(parent, "Value and bounds", f"For {listed([space.names[row] for row in rows])}.")
    value, lower, upper = (
        form.number(
            label, None, "Leave it empty to keep it.", f"{now[rows[0]]:.7g}" if len(rows) == 1 else "as they are"
        )
        for label, now in (("&Value", design), ("&Lower bound", space.lower), ("&Upper bound", space.upper))
    )

    def apply() -> None:
        new, low, high = value(), lower(), upper()
        values = {space.names[row]: new for row in rows if new is not None}
        bounds = {
            space.names[row]: (
                float(space.lower[row]) if low is None else low,
                float(space.upper[row]) if high is None else high,
            )
            for row in rows
            if (low, high) != (None, None)
        }
        document.steer(Intervention(values=values, bounds=bounds))

    form.ask(apply)


def constants(document: Document) -> dict[str, float]:
    project = document.steered.project
    symbols = Symbols(project)
    return {name: symbols.constant(value, name) for name, value in project.constants.items()}


def ask_constant(document: Document, parent: QWidget) -> None:
    names = {f"{name} = {value:.9g}": name for name, value in constants(document).items()}
    form = Form(parent, "Change a constant")
    chosen = form.choice("&Constant", list(names), "", "One of the project's constants.")
    value = form.number("New &value", None, "It holds from this iteration on.")
    form.ask(lambda: document.steer(Intervention(values={names[chosen()]: value() or 0.0})))


def ask_requirement(document: Document, parent: QWidget) -> None:
    on_frame = document.problem.frame is not None
    intro = (
        "A constraint is a relation at the means, such as h <= 4*b. A limit state is a formula g that fails at g ≤ 0, "
        "such as R - S. "
    ) + (_FRAME_HELP if on_frame else _TRUSS_HELP)
    form = Form(parent, "Add a requirement", intro)
    kind = form.choice("&Kind", list(_KINDS), "Constraint", "A constraint is deterministic.")
    name = form.line("&Name", "", "A name that is not yet in use.")
    against = form.choice("&Against", list(_ON_FRAME), "", "What it guards against.") if on_frame else None
    formula = form.line("&Formula", "", "It may use every name of the project.")
    if against:
        form.enable_with("Against", {"Formula": "A formula"})
    targets = [item.target for item in document.steered.limit_states.items if item.target is not None]
    target = form.number("Least &β", max(targets, default=None), "For a limit state.", "none")

    def apply() -> None:
        if not name():
            raise InputError("Name", "is missing")
        entry: Any = formula()
        if against and (key := _ON_FRAME[against()]):
            entry = {key: True}
        elif entry.startswith("{"):
            entry = parse_toml(f"it = {entry}")["it"].value
        if kind() == "Limit state":
            entry = entry if isinstance(entry, dict) else {"g": entry}
            entry = entry if target() is None or "pf" in entry else {"beta": target(), **entry}
        added: dict[str, Any] = {_KINDS[kind()]: {name(): entry}}
        document.steer(Intervention(**added))

    form.ask(apply)


def ask_settings(document: Document, parent: QWidget) -> None:
    controls, form = document.controls, Form(parent, "Optimiser settings")
    methods, method = ("auto", "direct", "adjoint"), controls.sensitivities or "auto"
    fields: dict[str, Any] = {
        "sensitivities": form.choice("&Sensitivities", methods, method, "Auto takes the one with fewer solutions."),
        "tolerance": form.number("&Tolerance", controls.tolerance, "The relative gain in cost that counts as none."),
        "move_limit": form.number("&Move limit", controls.move_limit, "The longest step: 0.1 changes a size by 10 %."),
        "characteristic_start": form.tick(
            "Start searches from &characteristic values",
            controls.characteristic_start,
            "A search with no β-point to reuse starts at γ(μ ± ησ), each variable on its unfavourable side.",
        ),
    }
    before = {key: read() for key, read in fields.items()}
    form.ask(lambda: set_settings(document, {key: read() for key, read in fields.items() if read() != before[key]}))


def set_settings(document: Document, table: dict[str, Any]) -> None:
    """By the keys of a steering script, and within its ranges. Raises bad input."""
    document.steer(read_intervention(Entry(table)))


def ask_breakpoints(document: Document, parent: QWidget) -> None:
    now, form = document.breakpoints, Form(parent, "Breakpoints", "Run pauses when any of these happens.")
    iteration = form.number("This &iteration is done", now.iteration, "Its number; 0 is the start.", "never")
    floor = form.number("A &β falls below", now.beta_below, "Any limit state's, estimates included.", "never")
    returns = form.tick("A &watched constraint comes back", now.watched_returns, "Its estimate has neared the target.")
    fails = form.tick("A search &fails", now.search_fails, "A limit state has lost its index.")
    rest = form.tick(
        "The &continuous optimum is reached", now.continuous_optimum, "Before the catalogues are searched."
    )

    def apply() -> None:
        if (number := iteration()) is not None and not (number >= 0 and number.is_integer()):
            raise InputError("This iteration is done", "expected a whole number of at least 0")
        at = None if number is None else int(number)
        document.set_breakpoints(Breakpoints(at, floor(), returns(), fails(), rest()))

    form.ask(apply)


def ask_branch_name(document: Document, parent: QWidget) -> None:
    branch, form = document.position.branch, Form(parent, "Name the branch")
    name = form.line("&Name", document.position.run.branches[branch], "As it appears in the timeline.")
    form.ask(lambda: document.rename(branch, name()))
