"""A deck's history: which supports and loads are in force at the end of each static step."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from betapoint.exchange.imported import Found, Vector
from betapoint.exchange.inp_cards import Card, Line, key_of
from betapoint.exchange.inp_mesh import Key, Mesh
from betapoint.model.errors import shorten, unknown

Freedom: TypeAlias = tuple[Key, int]  # node and axis

#: Procedures that look at the state and leave it, so that their loads reach no later step.
PERTURBATIONS = (
    *("FREQUENCY", "BUCKLE", "COMPLEXFREQUENCY", "MODALDYNAMIC", "STEADYSTATEDYNAMICS", "RESPONSESPECTRUM"),
    *("RANDOMRESPONSE", "SENSITIVITY", "GREEN", "MATRIXGENERATE", "SUBSTRUCTUREGENERATE"),
)
PROCEDURES = (
    *("STATIC", "DYNAMIC", "VISCO", "HEATTRANSFER", "GEOSTATIC", "NOANALYSIS", *PERTURBATIONS),
    *("COUPLEDTEMPERATURE-DISPLACEMENT", "UNCOUPLEDTEMPERATURE-DISPLACEMENT"),
)
ACTIONS = ("BOUNDARY", "CLOAD", "DLOAD")
_HELD_BY = {  # the translations among what each named condition holds
    **{"ENCASTRE": (0, 1, 2), "PINNED": (0, 1, 2), "XSYMM": (0,), "YSYMM": (1,), "ZSYMM": (2,)},
    **{"XASYMM": (1, 2), "YASYMM": (0, 2), "ZASYMM": (0, 1)},
}
_BODY_FORCES = ("BX", "BY", "BZ")


@dataclass(frozen=True)
class BodyLoad:
    elements: tuple[Key, ...]
    vector: Vector
    per_mass: bool  # or per volume
    direction: Vector = field(compare=False)  # as it was given, of length 1
    line: Line = field(compare=False)


@dataclass(frozen=True)
class State:
    held: frozenset[Freedom] = frozenset()
    forces: dict[Freedom, float] = field(default_factory=dict)
    body: dict[tuple[str, str], tuple[BodyLoad, ...]] = field(default_factory=dict)  # by set and label


@dataclass(frozen=True)
class Step:
    name: str
    card: Card
    cards: list[Card] = field(default_factory=list)
    cases: list["Step"] = field(default_factory=list)  # of *LOAD CASE


class History:
    def __init__(self, mesh: Mesh, found: Found, amplitudes: dict[str, Card]) -> None:
        self._mesh, self._found, self._amplitudes = mesh, found, amplitudes

    def states(self, before: Sequence[Card], steps: Sequence[Step]) -> Iterator[tuple[Step, State]]:
        """Of the static steps. `before` are the supports and loads that stand outside any step."""
        early = [card for card in before if card.keyword != "BOUNDARY"]
        if early:
            self._found.warn(f"{early[0].name} stands outside a step; it is taken to act from the start.")
        base, perturbed = self.after(State(), before, 1.0), ""
        for step in steps:
            procedure = next((card for card in step.cards if card.keyword in PROCEDURES), None)
            if procedure is None:
                self._found.warn(f"{step.name} names no procedure, and is taken as static.")
            kind = procedure.keyword if procedure else "STATIC"
            if procedure and kind != "STATIC":
                self._found.warn(f"{step.name} is left out: it is {procedure.name}, and only *STATIC is imported.")
            if kind in PERTURBATIONS:
                continue
            if "NLGEOM" in step.card.options and step.card.option("NLGEOM") != "NO":
                self._found.warn("NLGEOM is left out: the analysis is linear, with small displacements.")
            timed = procedure and procedure.rows and any("AMPLITUDE" in card.options for card in step.cards)
            period = (procedure.rows[0].real(1, "the step's time", 1.0) if procedure and timed else 0) or 1.0
            if "PERTURBATION" not in step.card.options:
                state = base = self.after(base, step.cards, period)
                if perturbed:
                    self._found.warn(
                        f"The loads of {perturbed} are not carried on, and those of the steps before it are, as in"
                        " Abaqus; CalculiX would go on from the perturbation."
                    )
            elif step is steps[0] and not step.cases:
                state = self.after(base, step.cards, period)
            else:
                state = self.after(State(base.held), step.cards, period)
                if base.forces or base.body:
                    self._found.warn(f"{step.name} is a perturbation, so the loads of earlier steps are not in it.")
            perturbed = step.name if "PERTURBATION" in step.card.options else ""
            for case in step.cases if kind == "STATIC" else ():
                yield case, self.after(State(state.held), [*step.cards, *case.cards], period)
            if kind == "STATIC" and not step.cases:
                yield step, state

    def after(self, state: State, cards: Sequence[Card], period: float) -> State:
        """Loads given within one step add up, and replace what earlier steps put in the same place."""
        forces: dict[Freedom, float] = {}
        body: dict[tuple[str, str], tuple[BodyLoad, ...]] = {}
        held: set[Freedom] = set()
        afresh: dict[str, bool] = {}
        for card in (card for card in cards if card.keyword in ACTIONS):
            if (operation := card.option("OP", "MOD")) not in ("MOD", "NEW"):
                raise card.error(f"takes OP=MOD or OP=NEW, not OP={shorten(operation)}")
            if not afresh.setdefault(card.keyword, operation == "NEW") and operation == "NEW":
                self._found.warn(
                    f"OP=NEW on line {card.line.number} is left out: only a step's first {card.name} decides."
                )
            if refused := [key for key in ("USER", "SUBMODEL", "FIXED", "FOLLOWER") if key in card.options]:
                raise card.error(f"with {refused[0]} is not supported")
            for line in card.rows:
                if card.keyword == "BOUNDARY":
                    held.update(self._held(line))
                elif card.keyword == "CLOAD":
                    for freedom, force in self._forces(line, self._factor(card, period)):
                        forces[freedom] = forces.get(freedom, 0.0) + force
                else:
                    key = key_of(line.word(0)), key_of(line.word(1))
                    body[key] = (*body.get(key, ()), self._body_load(line, self._factor(card, period)))
        for key in () if afresh.get("DLOAD") else body.keys() & state.body.keys():
            if not np.allclose(body[key][0].direction, state.body[key][0].direction):
                turned = f"Gravity turns on line {body[key][0].line.number}. It replaces that of the step before"
                self._found.warn(f"{turned}, as in Abaqus; CalculiX would keep both.")
        return State(
            frozenset(held if afresh.get("BOUNDARY") else held | state.held),
            forces if afresh.get("CLOAD") else state.forces | forces,
            body if afresh.get("DLOAD") else state.body | body,
        )

    def _held(self, line: Line) -> list[Freedom]:
        nodes, word = self._mesh.node_sets.named(line.word(0), "", line), key_of(line.word(1))
        if word[:1].isalpha() and word not in _HELD_BY:
            raise line.error(unknown("", "kind of support", word, _HELD_BY).cause)
        axes: Sequence[int] = _HELD_BY.get(word, ())
        if not axes:
            first = line.whole(1, "the first degree of freedom")
            last = line.whole(2, "the last degree of freedom", first) or first
            if last < first:
                raise line.error(f"the last degree of freedom, {last}, lies before the first, {first}")
            if not (axes := range(max(first, 1) - 1, min(last, 3))):
                self._found.warn("Supports of degrees of freedom beyond 1 to 3 are left out: a truss has no others.")
            elif any(line.real(index, "the displacement", 0.0) for index in (3, 4)):
                raise line.error("*BOUNDARY prescribes a displacement, which is not supported; a support holds at 0")
        return [(node, axis) for node in nodes for axis in axes if axis < self._found.dimension]

    def _forces(self, line: Line, factor: float) -> list[tuple[Freedom, float]]:
        line.at_most(3, "a node, a degree of freedom and a force")
        nodes = self._mesh.node_sets.named(line.word(0), "", line)
        freedom, force = line.whole(1, "the degree of freedom"), line.real(2, "the force") * factor
        if 1 <= freedom <= self._found.dimension:
            return [((node, freedom - 1), force) for node in nodes]
        if force:
            kind = "a plane truss" if self._found.dimension == 2 else "a truss"
            raise line.error(f"*CLOAD acts on degree of freedom {freedom}, which {kind} does not have")
        return []

    def _body_load(self, line: Line, factor: float) -> BodyLoad:
        if (kind := key_of(line.word(1))) not in ("GRAV", *_BODY_FORCES):
            raise line.error(f"*DLOAD of type '{shorten(kind)}' is not supported; GRAV, BX, BY and BZ are")
        elements = self._mesh.element_sets.named(line.word(0), "", line) if line.word(0) else self._mesh.elements
        if kind == "GRAV":
            line.at_most(6, "a set, GRAV, an acceleration and its direction")
            direction = [line.real(index, "the direction of gravity", 0.0) for index in (3, 4, 5)]
        else:
            direction = [float(kind == it) for it in _BODY_FORCES]
        size, length = line.real(2, "the magnitude") * factor, math.hypot(*direction)
        if size and not length:
            raise line.error("gravity has no direction")
        unit = tuple(part / (length or 1) for part in direction)
        vector = tuple(size * part for part in unit)
        if any(vector[self._found.dimension :]):
            raise line.error("*DLOAD acts along z, across the plane of the truss")
        return BodyLoad(tuple(elements), vector, kind == "GRAV", unit, line)

    def _factor(self, card: Card, period: float) -> float:
        """Of the card's amplitude, at the end of the step."""
        if not (name := card.option("AMPLITUDE")):
            return 1.0
        if name not in self._amplitudes:
            raise card.line.error(unknown("", "amplitude", name, self._amplitudes).cause)
        amplitude = self._amplitudes[name]
        usual = {"DEFINITION": "TABULAR", "TIME": "STEPTIME", "VALUE": "RELATIVE", "NAME": name}
        odd = [key for key in amplitude.options if amplitude.option(key) != usual.get(key)]
        if odd := odd + [key for key in ("TIMEDELAY",) if key in card.options]:
            raise card.error(f"has an AMPLITUDE with {odd[0]}; only a plain table over the step's time is supported")
        values = [line.real(it, "the amplitude") for line in amplitude.rows for it in range(len(line.fields))]
        if not values or len(values) % 2 or values[::2] != sorted(values[::2]):
            raise amplitude.error("needs pairs of a rising time and a value")
        factor = float(np.interp(period, values[::2], values[1::2]))
        self._found.warn(f"Loads with the amplitude {name} are taken at the end of their step, where it is {factor:g}.")
        return factor
