"""A deck's nodes, elements and sets. Each belongs to an instance or, under the name "", to the deck itself."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from betapoint.arrays import Floats
from betapoint.exchange.imported import Vector
from betapoint.exchange.inp_cards import Card, Line, key_of
from betapoint.model.errors import shorten, unknown

Key: TypeAlias = tuple[str, int]  # instance and id
MOST_IDS = 10_000_000  # in a generated set, which is kept as a range
_MOST_GENERATED = 200_000  # nodes or elements
_NODE_COUNTS = {"T2D2": 2, "T3D2": 2, "T2D2H": 2, "T3D2H": 2, "MASS": 1}


@dataclass(frozen=True)
class Element:
    type: str
    nodes: tuple[Key, ...]
    set: str  # as its *ELEMENT line names it
    line: Line


def label(key: Key) -> str:
    return f"{key[0]}.{key[1]}" if key[0] else str(key[1])


class Sets:
    """The named sets of nodes, or those of elements."""

    def __init__(self, kind: str, defined: Mapping[Key, object]) -> None:
        self._kind, self._defined = kind, defined
        self._sets: dict[str, dict[tuple[str, int | range], Line]] = {}

    def add(self, scope: str, name: str, ids: Iterable[tuple[Key, Line]]) -> None:
        if name:
            self._sets.setdefault(_scoped(scope, name), {}).update(ids)

    def read(self, card: Card, scope: str) -> None:
        own = self._sets.setdefault(_scoped(scope, card.needed(card.keyword)), {})
        scope = card.option("INSTANCE") or scope
        for line in card.rows:
            if "GENERATE" in card.options:
                own[scope, _span(line, line.whole(2, "the increment", 1) or 1, MOST_IDS)] = line
            else:
                for word in filter(None, line.fields):
                    own.update(self._entries(word, scope, line))

    def named(self, word: str, scope: str, line: Line) -> list[Key]:
        """By an id or by the name of a set. A generated set may span gaps in the numbering."""
        keys: list[Key] = []
        for (instance, ids), origin in self._entries(word, scope, line).items():
            if isinstance(ids, int):
                if (instance, ids) not in self._defined:
                    raise origin.error(f"there is no {self._kind} {label((instance, ids))}")
                keys.append((instance, ids))
            elif len(ids) < len(self._defined):
                keys += [(instance, id) for id in ids if (instance, id) in self._defined]
            else:
                keys += [key for key in self._defined if key[0] == instance and key[1] in ids]
        if not keys:
            raise line.error(f"the set '{shorten(word)}' holds no {self._kind}")
        return list(dict.fromkeys(keys))

    def _entries(self, word: str, scope: str, line: Line) -> dict[tuple[str, int | range], Line]:
        if (name := _scoped(scope, word)) in self._sets:
            return dict(self._sets[name])
        if key := _key(word, scope):
            return {key: line}
        if not word:
            raise line.error(f"the {self._kind} or its set is missing")
        raise line.error(unknown("", f"{self._kind} set", word, self._sets).cause)


class Mesh:
    def __init__(self) -> None:
        self.nodes: dict[Key, Vector] = {}
        self.elements: dict[Key, Element] = {}
        self.node_sets, self.element_sets = Sets("node", self.nodes), Sets("element", self.elements)
        self._systems: dict[str, Floats] = {}  # by instance, the origin and the axes that its next nodes refer to

    def read_system(self, card: Card, scope: str) -> None:
        """By its origin a, a point b on its x-axis, and a point c in its x-y plane. Without c, z stays as it is."""
        self._systems.pop(scope, None)
        if not card.rows:
            return
        first, *second = card.rows
        a, b = np.array([first.real(index, "a coordinate", 0.0) for index in range(6)]).reshape(2, 3)
        x, z = (b - a if len(first.fields) > 3 else np.eye(3)[0]), np.eye(3)[2]
        if second:
            z = np.cross(x, np.array([second[0].real(index, "a coordinate", 0.0) for index in range(3)]) - a)
        else:
            x[2] = 0
        axes = np.array([x, np.cross(z, x), z])
        if not (lengths := np.linalg.norm(axes, axis=1, keepdims=True)).all():
            raise card.error("has points that span no axes")
        self._systems[scope] = np.vstack([a, axes / lengths])

    def read_nodes(self, card: Card, scope: str) -> None:
        if (system := card.option("SYSTEM", "R")) not in ("R", "C"):
            raise card.error(f"with SYSTEM={system} is not supported; give rectangular or cylindrical coordinates")
        added = []
        for line in card.rows:
            normal = [line.real(index, "the normal") for index in (4, 5, 6)] if len(line.fields) == 7 else [2.0]
            if math.hypot(*normal) > 1.01:  # a true normal may follow, though a bar has no use for it
                line.at_most(4, "an id and up to three coordinates")
            key = scope, line.whole(0, "the node's id")
            x, y, z = (line.real(index, "a coordinate", 0.0) for index in (1, 2, 3))
            if system == "C":
                x, y = _rounded(x * np.array([math.cos(math.radians(y)), math.sin(math.radians(y))]), abs(x))
            if scope in self._systems:
                point = self._systems[scope][0] + np.array([x, y, z]) @ self._systems[scope][1:]
                x, y, z = _rounded(point, np.abs(point).max())
            self._add_node(key, (x, y, z), line)
            added.append((key, line))
        self.node_sets.add(scope, card.option("NSET"), added)

    def generate_nodes(self, card: Card, scope: str) -> None:
        if card.option("LINE", "L") != "L" or card.option("SYSTEM", "RC") != "RC":
            raise card.error("is supported only along straight lines")
        for line in card.rows:
            ids = _span(line, line.whole(2, "the increment", 1) or 1, _MOST_GENERATED - len(self.nodes))
            start, end = (self.nodes[self.node_sets.named(line.word(index), scope, line)[0]] for index in (0, 1))
            if ids[-1] != line.whole(1, "the last id"):
                raise line.error("the increment does not lead from the first node to the last")
            for id, point in zip(ids[1:-1], np.linspace(start, end, len(ids))[1:-1].tolist(), strict=True):
                self._add_node((scope, id), tuple(point), line)
            self.node_sets.add(scope, card.option("NSET"), (((scope, id), line) for id in ids))

    def read_elements(self, card: Card, scope: str) -> None:
        if (kind := key_of(card.needed("TYPE"))) not in _NODE_COUNTS:
            cause = "only the bars T2D2 and T3D2 can, and without these elements it would be another structure"
            raise card.line.error(f"elements of type {shorten(kind)} cannot be imported: {cause}")
        for line in card.rows:
            nodes = tuple(_key(word, scope) for word in line.fields[1:])
            if len(nodes) != _NODE_COUNTS[kind] or None in nodes:
                layout = "its node" if kind == "MASS" else "two nodes"
                raise line.error(f"expected the element's id and {layout}, found '{shorten(line.text)}'")
            element = Element(kind, tuple(filter(None, nodes)), card.options.get("ELSET", ""), line)
            self._add_element((scope, line.whole(0, "the element's id")), element, card)

    def generate_elements(self, card: Card, scope: str) -> None:
        """Copies of a master element: along a row, then in rows, then in layers."""
        for line in card.rows:
            key = self.element_sets.named(line.word(0), scope, line)[0]
            master, shifts = self.elements[key], [(0, 0)]
            for start in (1, 4, 7):
                count, nodes, ids = (line.whole(start + it, "a count or an increment", 1) for it in range(3))
                if len(self.elements) + count * len(shifts) > _MOST_GENERATED:
                    raise line.error(f"{card.name} would make more than {_MOST_GENERATED:,} elements")
                shifts = [(a + nodes * step, b + ids * step) for step in range(count or 1) for a, b in shifts]
            self.element_sets.add(scope, card.option("ELSET"), [(key, line)])
            for nodes, ids in shifts[1:]:
                copy = Element(master.type, tuple((it, id + nodes) for it, id in master.nodes), master.set, line)
                self._add_element((scope, key[1] + ids), copy, card)

    def read_node_set(self, card: Card, scope: str) -> None:
        if "ELSET" not in card.options:
            self.node_sets.read(card, scope)
            return
        elements = self.element_sets.named(card.needed("ELSET"), card.option("INSTANCE") or scope, card.line)
        nodes = ((node, card.line) for key in elements for node in self.elements[key].nodes)
        self.node_sets.add(scope, card.needed("NSET"), nodes)

    def place(self, instance: Card, scope: str) -> None:
        """First the translation, then the rotation about the line from a to b, by the right-hand rule."""
        keys = [key for key in self.nodes if key[0] == scope]
        if not instance.rows or not keys:
            return
        points = np.array([self.nodes[key] for key in keys])
        for line in instance.rows:
            values = np.array([line.real(index, "the instance's position", 0.0) for index in range(7)])
            if len(line.fields) <= 3 and line is instance.rows[0]:
                points = points + values[:3]
                continue
            a, axis, angle = values[:3], values[3:6] - values[:3], math.radians(values[6])
            if len(line.fields) != 7 or not np.linalg.norm(axis):
                raise line.error("expected a rotation: two different points on its axis, and an angle in degrees")
            axis, arms = axis / np.linalg.norm(axis), points - a
            along = np.outer(arms @ axis, axis)
            points = a + along + (arms - along) * math.cos(angle) + np.cross(axis, arms) * math.sin(angle)
        self.nodes.update(zip(keys, map(tuple, _rounded(points, np.abs(points).max())), strict=True))

    def _add_node(self, key: Key, point: Vector, line: Line) -> None:
        if self.nodes.setdefault(key, point) != point:
            raise line.error(f"node {label(key)} is defined twice, in different places")

    def _add_element(self, key: Key, element: Element, card: Card) -> None:
        if self.elements.setdefault(key, element).nodes != element.nodes:
            raise element.line.error(f"element {label(key)} is defined twice")
        self.element_sets.add(key[0], card.option("ELSET"), [(key, element.line)])


def _rounded(values: Floats, size: float) -> Any:
    """So that a quarter turn leaves 0, and not 6e-17."""
    return (np.round(values, 13 - math.ceil(math.log10(max(size, 1e-100)))) + 0.0).tolist()


def _scoped(scope: str, name: str) -> str:
    return f"{scope}.{key_of(name)}" if scope else key_of(name)


def _key(word: str, scope: str) -> Key | None:
    """Of "12", or of "instance.12"."""
    if word.removesuffix(".0").rstrip(".").isdecimal():
        word = word.partition(".")[0]
    instance, _, id = word.rpartition(".")
    return (key_of(instance) or scope, int(id)) if id.isdecimal() and len(id) < 16 else None


def _span(line: Line, step: int, most: int) -> range:
    first, last = line.whole(0, "the first id"), line.whole(1, "the last id")
    if last < first:
        raise line.error(f"cannot generate ids from {first} down to {last}")
    if len(ids := range(first, last + 1, step)) > most:
        raise line.error(f"would GENERATE {len(ids):,} ids, which is more than a truss can have")
    return ids
