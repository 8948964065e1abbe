"""A deck for Abaqus or CalculiX as a project."""

import math
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from betapoint.exchange.imported import Found, Imported, Loads, add_load, finished, fresh, some
from betapoint.exchange.inp_cards import Card, key_of, read_cards
from betapoint.exchange.inp_mesh import Key, Mesh, label
from betapoint.exchange.inp_sections import SECTIONS, Sections
from betapoint.exchange.inp_steps import ACTIONS, PROCEDURES, History, State, Step
from betapoint.model.errors import InputError, blaming, listed, shorten, unknown
from betapoint.model.project import AXES

_REFUSED = {  # to leave any of these out would give another structure's results
    keyword: reason
    for reason, keywords in {
        "it ties nodes together": "EQUATION MPC TIE COUPLING KINEMATICCOUPLING DISTRIBUTINGCOUPLING RIGIDBODY"
        " EMBEDDEDELEMENT CONTACT CONTACTPAIR CYCLICSYMMETRYMODEL",
        "it sets up local axes": "TRANSFORM",
        "it makes or moves nodes or elements": "NFILL NCOPY NMAP ELCOPY IMPERFECTION IMPORT MODELCHANGE",
        "it is a load of another kind": "DSLOAD PRE-TENSIONSECTION INERTIARELIEF CONNECTORLOAD",
        "it changes the stiffness": "NOCOMPRESSION NOTENSION FOUNDATION CHANGEMATERIAL CHANGESOLIDSECTION"
        " USERMATERIAL HYPERELASTIC MATRIXASSEMBLE",
    }.items()
    for keyword in keywords.split()
}
_OUTPUT_WORDS = ("PRINT", "FILE", "OUTPUT", "RESTART", "MONITOR", "FILEFORMAT")
_MOST_NODES = 1_000_000


def read_deck(path: Path) -> Imported:
    with blaming(path):
        return finished(_Deck(path).found)


class _Deck:
    def __init__(self, path: Path) -> None:
        self.found = Found(title=path.stem)
        self._mesh = mesh = Mesh()
        self._sections = sections = Sections(mesh, self.found)
        self._readers: dict[str, Callable[[Card, str], None]] = {
            "NODE": mesh.read_nodes,
            "SYSTEM": mesh.read_system,
            "NGEN": mesh.generate_nodes,
            "ELEMENT": mesh.read_elements,
            "ELGEN": mesh.generate_elements,
            "NSET": mesh.read_node_set,
            "ELSET": mesh.element_sets.read,
            "MATERIAL": sections.read_material,
            "ELASTIC": sections.read_property,
            "DENSITY": sections.read_property,
            **dict.fromkeys(SECTIONS, sections.read_section),
        }
        self._parts: dict[str, list[Card]] = {}
        self._instances: dict[str, str] = {}  # and the part of each
        self._amplitudes: dict[str, Card] = {}
        self._before: list[Card] = []
        self._steps: list[Step] = []
        self._left_out: dict[str, Card] = {}

        cards = read_cards(path, self.found)
        last = next((card for card in reversed(cards) if card.keyword in ("STEP", "ENDSTEP")), None)
        if last and last.keyword == "STEP":
            self.found.warn("The last step has no *END STEP; check that the file is not cut short.")
            cards.append(Card(last.line, "*END STEP", {}))
        self._read(iter(cards))
        self._check_left_out()
        self._take_mesh()
        self._take_history()
        self._list_left_out()

    def _read(self, cards: Iterator[Card]) -> None:
        for card in cards:
            if card.keyword == "PART":
                self._parts[key_of(card.needed("NAME"))] = _block(card, cards)
            elif card.keyword == "INSTANCE":
                self._place(card, _block(card, cards))
            elif card.keyword == "STEP":
                self._read_step(card, _block(card, cards))
            elif card.keyword in ACTIONS and self._steps:
                raise card.error("stands after *END STEP, so it is not clear when it acts; move it into a step")
            elif card.keyword in ACTIONS:
                self._before.append(card)
            elif card.keyword not in ("ASSEMBLY", "ENDASSEMBLY"):
                self._define(card, "")

    def _define(self, card: Card, scope: str) -> None:
        if card.keyword in self._readers:
            self._readers[card.keyword](card, scope)
        elif card.keyword == "HEADING":
            lines = [line.text for line in card.rows]
            self.found.title, self.found.description = "".join(lines[:1]) or self.found.title, "\n".join(lines[1:])
        elif card.keyword == "AMPLITUDE":
            self._amplitudes[key_of(card.needed("NAME"))] = card
        elif card.keyword in _REFUSED:
            raise card.error(f"is not supported, and cannot be left out: {_REFUSED[card.keyword]}")
        elif card.keyword == "INITIALCONDITIONS" and card.option("TYPE") in ("STRESS", "PLASTICSTRAIN"):
            raise card.error(
                f"of TYPE={card.option('TYPE')} is not supported, and cannot be left out: it is a prestress"
            )
        elif card.keyword in ACTIONS:
            raise card.error("cannot stand within a part or an instance")
        elif "=" in card.keyword:
            raise card.line.error(f"a comma is missing after the keyword in '{shorten(card.line.text)}'")
        else:
            self._left_out.setdefault(card.keyword, card)

    def _place(self, instance: Card, own: list[Card]) -> None:
        scope, part = key_of(instance.needed("NAME")), key_of(instance.needed("PART"))
        if part not in self._parts:
            raise instance.line.error(unknown("", "part", instance.options["PART"], self._parts).cause)
        if scope in self._instances:
            raise instance.error(f"defines {instance.options['NAME']} a second time")
        self._instances[scope] = part
        for card in (*self._parts[part], *own):
            self._define(card, scope)
        self._mesh.place(instance, scope)
        if len(self._mesh.nodes) > _MOST_NODES:
            raise instance.error(f"brings the deck to more than {_MOST_NODES:,} nodes")

    def _read_step(self, opening: Card, block: list[Card]) -> None:
        self._steps.append(step := Step(opening.options.get("NAME") or f"step_{len(self._steps) + 1}", opening))
        cards = iter(block)
        for card in cards:
            if card.keyword == "LOADCASE":
                step.cases.append(case := Step(card.needed("NAME"), card))
                case.cards.extend(self._actions(_block(card, cards)))
            else:
                step.cards.extend(self._actions([card]))

    def _actions(self, cards: list[Card]) -> Iterator[Card]:
        for card in cards:
            if card.keyword in (*ACTIONS, *PROCEDURES):
                yield card
            else:
                self._define(card, "")

    def _check_left_out(self) -> None:
        if {"TEMPERATURE", "EXPANSION"} <= set(self._left_out):
            cause = "is not supported, and cannot be left out: with *EXPANSION it strains the bars"
            raise self._left_out["TEMPERATURE"].error(cause)

    def _list_left_out(self) -> None:
        requests = [card.name for keyword, card in self._left_out.items() if keyword.endswith(_OUTPUT_WORDS)]
        others = [f"{it.name} (line {it.line.number})" for it in self._left_out.values() if it.name not in requests]
        if unplaced := [part for part in self._parts if part not in self._instances.values()]:
            self.found.warn(f"Parts that have no *INSTANCE are left out: {some(unplaced)}.")
        if others:
            self.found.warn(f"Left out, as no part of a linear elastic truss: {listed(others, 40)}.")
        if requests:
            self.found.warn(f"Requests for output are left out: {listed(requests, 40)}.")

    def _take_mesh(self) -> None:
        mesh, found = self._mesh, self.found
        bars = {key: element for key, element in mesh.elements.items() if element.type != "MASS"}
        if not bars:
            raise InputError(
                "", "has no elements of type T2D2 or T3D2" + "; no *INSTANCE places any" * bool(self._parts)
            )
        for key, element in mesh.elements.items():
            if lost := [node for node in element.nodes if node not in mesh.nodes]:
                raise element.line.error(f"element {label(key)} names node {label(lost[0])}, which is not defined")
        plane = [element for element in bars.values() if element.type.startswith("T2")]
        if plane and len(plane) < len(bars):
            raise plane[0].line.error("the deck mixes T2D2 and T3D2 elements; use one type")
        found.dimension = 2 if plane else 3
        if len({mesh.nodes[node][2] for element in plane for node in element.nodes}) > 1:
            raise plane[0].line.error("T2D2 elements lie in one x-y plane, but their nodes differ in z; use T3D2")
        self._sections.resolve()
        self._ids = ids = self._numbered(mesh.nodes, "Nodes")
        found.nodes = {ids[key]: point for key, point in mesh.nodes.items()}
        for key, id in self._numbered(bars, "Elements").items():
            start, end = bars[key].nodes
            found.members[id] = ids[start], ids[end], self._sections.groups[key]
        found.masses = [(ids[mesh.elements[key].nodes[0]], mass) for key, mass in self._sections.masses.items()]
        owners: dict[tuple[float, ...], Key] = {}
        if met := [key for key, point in mesh.nodes.items() if owners.setdefault(point, key)[0] != key[0]]:
            found.warn(f"Instances touch but are not joined, as in the deck, at the nodes {some(map(ids.get, met))}.")

    def _numbered(self, keys: Iterable[Key], kind: str) -> dict[Key, int]:
        """Each instance counts for itself. Where ids clash, instances are set a round number apart."""
        keys = list(keys)
        if len({id for _, id in keys}) == len(keys):
            return {key: key[1] for key in keys}
        stride = 10 ** len(str(max(id for _, id in keys)))
        offsets = {scope: row * stride for row, scope in enumerate(dict.fromkeys(scope for scope, _ in keys))}
        shifts = [f"{offset} in {scope or 'the assembly'}" for scope, offset in offsets.items() if offset]
        self.found.warn(f"{kind} of different instances share ids, so these are raised by {some(shifts)}.")
        return {key: offsets[key[0]] + key[1] for key in keys}

    def _take_history(self) -> None:
        found, history = self.found, History(self._mesh, self.found, self._amplitudes)
        states = list(history.states(self._before, self._steps))
        if not states:  # a deck for frequencies, say, still has its supports
            supports = [card for step in self._steps[:1] for card in step.cards if card.keyword == "BOUNDARY"]
            bare = history.after(history.after(State(), self._before, 1.0), supports, 1.0)
            found.held = {(self._ids[node], axis) for node, axis in bare.held}
            self._cases("loads", bare)
            return
        first, held = states[0][0], states[0][1].held
        found.held = {(self._ids[node], axis) for node, axis in held}
        for step, state in states:
            if state.held != held:
                node, axis = min(state.held ^ held)
                change = f"{first.name} and {step.name} differ at node {label(node)} along {AXES[axis]}"
                raise step.card.line.error(
                    f"*BOUNDARY changes between steps, but a truss has one set of supports: {change}"
                )
            if cases := self._cases(step.name, state):
                found.combinations[fresh(step.name, found.combinations)] = cases
            elif len(states) > 1:
                found.warn(f"{step.name} is left out: no load acts in it.")
        if len(states) == 1 and "NAME" not in first.card.options:
            found.combinations = {}

    def _cases(self, name: str, state: State) -> list[str]:
        """The load cases that make up a state. Steps share those that are alike."""
        forces: Loads = {}
        for (node, axis), force in state.forces.items():
            add_load(forces, self._ids[node], axis, force)
        names, cases = [], self.found.cases
        for stem, loads in ((name, forces), ("weight", self._weights(state))):
            if loads:
                names.append(next((it for it in cases if cases[it] == loads and it not in names), fresh(stem, cases)))
                cases[names[-1]] = loads
        return names

    def _weights(self, state: State) -> Loads:
        """Half of a bar's at either end."""
        loads: Loads = {}
        for load in (load for alike in state.body.values() for load in alike if any(load.vector)):
            for key in load.elements:
                nodes, group = self._mesh.elements[key].nodes, self._sections.groups.get(key, "")
                if group:
                    density = self.found.groups[group].density if load.per_mass else 1.0
                    if density is None:
                        self.found.warn(f"Gravity is left out for {group}: no *DENSITY is known for it.")
                    share = (density or 0.0) * math.dist(*(self._mesh.nodes[node] for node in nodes)) / 2
                else:
                    share = self._sections.masses[key] * load.per_mass
                for node in nodes:
                    for axis, part in enumerate(load.vector):
                        add_load(loads, self._ids[node], axis, share * part, group)
        return loads


def _block(opening: Card, cards: Iterator[Card]) -> list[Card]:
    """The cards up to its *END."""
    block: list[Card] = []
    for card in cards:
        if card.keyword == f"END{opening.keyword}":
            return block
        if card.keyword in (opening.keyword, "STEP"):
            break
        block.append(card)
    raise opening.error(f"has no *END {opening.name[1:]}; the file may be cut short")
