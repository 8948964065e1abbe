"""The commands that change what is asked for: the objective, characteristic values, catalogues and their sizes."""

from dataclasses import replace
from typing import Any

from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QMenu, QWidget

from betapoint.model.errors import InputError, listed
from betapoint.model.formula import Formula, Quantity
from betapoint.model.numbers import typed_number
from betapoint.model.sections import MILLIMETRES
from betapoint.opt.intervention import Intervention
from betapoint.problem.edits import NONE
from betapoint.reporting.text import legible
from betapoint.wording import number
from betapoint_workbench.document import Document
from betapoint_workbench.optimise.axis_names import length_unit
from betapoint_workbench.optimise.steering import steer
from betapoint_workbench.widgets.form import Form

_GOALS = {"Least total cost": "min_cost", "Most reliable within the budget": "max_reliability"}
_SOURCES = ("My own list", "Circular hollow sections", "None: continuous")
_OFFERED = 6  # sizes on either side


def _text(quantity: Quantity | None) -> str:
    return "" if quantity is None else quantity.text if isinstance(quantity, Formula) else f"{quantity:.12g}"


def ask_objective(document: Document, parent: QWidget) -> None:
    now = document.steered.project.objective
    assert now
    form = Form(parent, "Objective", f"The initial cost is {_text(now.cost)}. Each field takes a number or a formula.")
    chosen = next(title for title, goal in _GOALS.items() if goal == now.goal)
    goal = form.choice("&Goal", list(_GOALS), chosen, "Targets and constraints hold under either.")
    fields = {
        "failure_cost": form.line("Cost of &failure", _text(now.failure_cost), "Times Pf, it adds to the cost.", NONE),
        "budget": form.line("&Budget", _text(now.budget), "The most that the total cost may be.", NONE),
        "system_pf": form.line("Greatest system &Pf", _text(now.system_pf), "That any limit state fails.", NONE),
    }

    def apply() -> None:
        changed = {key: read() or NONE for key, read in fields.items() if read() != _text(getattr(now, key))}
        changed |= {} if goal() == chosen else {"goal": _GOALS[goal()]}
        document.steer(Intervention(objective=changed))

    form.ask(apply)


def ask_factors(document: Document, parent: QWidget) -> None:
    """Of the selected random variables or, with none selected, of all."""
    variables = document.steered.project.random
    names = [list(variables)[row] for row in document.selection.random] or list(variables)
    intro = f"The Deterministic strategy puts {listed(names)} at γ (μ ± η σ), on the unfavourable side."
    form, fields = Form(parent, "Characteristic values", intro), {}
    for key, label, default, tip in (
        ("gamma", "Partial &factor γ", "1", "Usually 1 to 1.2 for a load. It multiplies a resistance too."),
        ("eta", "Standard &deviations η", "3", "Usually 2.7 to 3."),
    ):
        present = {_text(getattr(variables[name], key)) or default for name in names}
        fields[key] = form.number(label, None, tip, present.pop() if len(present) == 1 else "as they are")

    def apply() -> None:
        given: dict[str, Any] = {key: dict.fromkeys(names, it) for key in fields if (it := fields[key]()) is not None}
        document.steer(Intervention(**given))

    form.ask(apply)


def go_on_to_rbdo(document: Document) -> None:
    steer(document, Intervention(strategy="auto"))
    document.run()


def ask_catalogue(document: Document, parent: QWidget) -> None:
    assert document.opened
    space, rows = document.steered.design, document.selection.variables
    names, now = [space.names[row] for row in rows], space.catalogues[rows[0]]
    form = Form(parent, "Catalogue", f"The sizes that {listed(names)} may take. Only those within the bounds count.")
    named = any(now.names)
    source = form.choice("&Sizes", _SOURCES, _SOURCES[0], "A section stands for its area.")
    listing = "" if named else " ".join(f"{size:.12g}" for size in now.sizes)
    own = form.line("&List", listing, "Numbers with spaces between. A column from a spreadsheet can be pasted.")
    unit = form.choice("&Unit of length", list(MILLIMETRES), length_unit(document.opened) or "m", "Of the project.")
    least, most = (
        form.number(label, None, "Of the sections' diameter over their wall thickness.", "any")
        for label in ("L&east D/t", "&Greatest D/t")
    )
    form.enable_with(
        "Sizes", {"List": _SOURCES[0], **dict.fromkeys(("Unit of length", "Least D/t", "Greatest D/t"), _SOURCES[1])}
    )

    def apply() -> None:
        sizes: Any = NONE
        if source() == _SOURCES[0]:
            sizes = [typed_number(word.strip(","), "List") for word in own().replace(";", " ").split() if word != ","]
            if not sizes:
                raise InputError("List", "is empty")
        elif source() == _SOURCES[1]:
            sizes = {"tubes": "CHS", "unit": unit(), "d_over_t": [least() or 0, most() or 1000]}
        document.steer(Intervention(catalogues=dict.fromkeys(names, sizes)))

    form.ask(apply)


def neighbours(document: Document, way: int) -> dict[int, float]:
    """For each selected variable, the next size down (−1) or up (+1). A free one may stay at the size that it has."""
    space, shown, found = document.steered.design, document.shown, dict[int, float]()
    for row in document.selection.variables if shown else ():
        assert shown
        sizes, value = space.catalogues[row].sizes[::way], shown.assessment.design[row]
        beyond = sizes[(way * (sizes - value) > 0) | ((sizes == value) & space.free[row])]
        found |= {row: float(beyond[0])} if len(beyond) else {}
    return found


def snap(document: Document, sizes: dict[int, float]) -> None:
    """Fixes variables at those sizes, and runs until the others have adapted."""
    names = document.steered.design.names
    values = {names[row]: size for row, size in sizes.items()}
    steer(document, Intervention(values=values, fixed=dict.fromkeys(values, True)))
    if not document.notice:
        document.set_breakpoints(replace(document.breakpoints, continuous_optimum=True))
        document.run()


def offer_sizes(document: Document, row: int, parent: QWidget, place: QPoint) -> None:
    catalogue, shown = document.steered.design.catalogues[row], document.shown
    if not (catalogue and shown):
        return
    value, menu = shown.assessment.design[row], QMenu(parent)
    above = int((catalogue.sizes <= value).sum())
    for index in range(max(0, above - _OFFERED), min(len(catalogue.sizes), above + _OFFERED))[::-1]:
        size, name = float(catalogue.sizes[index]), legible(catalogue.names[index]).replace("&", "&&")
        change = f"{size / value - 1:+.1%}" if value and size != value else ""
        action = menu.addAction(f"{number(size)}  {name}\t{change}")
        action.triggered.connect(lambda _=False, size=size: snap(document, {row: size}))
        if index == above:
            menu.addSeparator()
    menu.aboutToHide.connect(menu.deleteLater)
    menu.popup(place)
