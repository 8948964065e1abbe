"""A sensible RBDO for a bare structure: an area for each group, scatter on loads and strength, limits and a target."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from betapoint.arrays import norm
from betapoint.editing import naming, places
from betapoint.editing.cells import plain
from betapoint.editing.places import CASES, get, put, table_at
from betapoint.editing.settings import Setting, settled
from betapoint.editing.sketch import sketch
from betapoint.editing.values import Values
from betapoint.editing.writing import Address, Data, number_text
from betapoint.model.entries import Entry
from betapoint.model.errors import InputError
from betapoint.model.reading import project_of
from betapoint.problem.analysis import Statics, statics
from betapoint.problem.problem import Problem

TARGET = Setting("beta", "Target β", 3.8, "The index that every limit state must reach.", 8)
SETTINGS = (
    Setting("strength", "Mean strength", None, "The stress at which a member yields, in the model's units."),
    TARGET,
    Setting("buckling", "Members can buckle", True, "By Euler. A group without an inertia gets a tube's, I = A²."),
    Setting("deflection", "Deflection limit", 0.0, "For the node that moves most; 0 for none.", optional=True),
    Setting("load_cov", "Scatter of loads, cov", 0.2, "Gumbel, with the model's loads as means.", 2, True),
    Setting("strength_cov", "Scatter of strength, cov", 0.07, "Lognormal.", 2, True),
    Setting("area_cov", "Scatter of areas, cov", 0.03, "Lognormal.", 2, True),
)
_GROUPS = ("truss", "groups")
_WEIGHT_COV = 0.05
_ROOM = 20  # the bounds lie this many times below and above the area that the mean loads need


def loaded(data: Data) -> Statics:
    """The structure as it stands. Raises bad input if it cannot be set up."""
    if "truss" not in data:
        raise InputError("truss", "is missing; only a truss can be set up")
    result = statics(Problem(project_of(Entry({key: it for key, it in data.items() if key != "objective"}))))
    if not np.abs(result.stresses).max() > 0:
        raise InputError("truss.load_cases", "no load strains the structure; add some first")
    return result


def set_up(data: Data, given: Mapping[str, float]) -> Data:
    """What varies already, and a group that has a stress limit, are left as they are."""
    settings, result, drawn = settled(SETTINGS, given), loaded(data), sketch(data)
    ends, areas = drawn.shape.points[drawn.shape.ends], drawn.shape.area
    modulus = np.array([Values(data)(get(data, (*_GROUPS, name, "modulus"))) for name in drawn.groups])[drawn.group]
    needed = np.abs(result.stresses * areas).max(axis=0) / settings["strength"]
    if settings["buckling"]:
        thrust = np.maximum(-result.stresses * areas, 0).max(axis=0)
        needed = np.maximum(needed, norm(ends[:, 1] - ends[:, 0]) / np.pi * np.sqrt(thrust / modulus))
    moves = np.abs(result.displacements).max(axis=0)
    if settings["deflection"]:
        needed = np.maximum(needed, areas * moves.max() / settings["deflection"])

    plan, used = _Plan(data), [name for row, name in enumerate(drawn.groups) if row in drawn.group]
    for name in used:
        plan.size(name, float(needed.max()), settings["area_cov"], bool(settings["buckling"]))
    for case in drawn.cases:
        plan.scatter(case, settings["load_cov"])
    target = plain(settings["beta"])
    limited = {name for place, name in places.references(data, "group") if place[0] == "limit_states"}
    if unlimited := [name for name in used if name not in limited]:
        strength = plan.add(
            "random", "fy", _scattered("lognormal", plain(settings["strength"]), settings["strength_cov"])
        )
        terms = {"limit": strength, **({"buckling": True} if settings["buckling"] else {}), "beta": target}
        for name in unlimited:
            plan.add("limit_states", name, {"group": name, **terms})
    if limit := settings["deflection"]:
        node, axis = np.unravel_index(moves.argmax(), moves.shape)
        where = {"node": drawn.nodes[node], "direction": "xyz"[axis]}
        plan.add("limit_states", "deflection", {**where, "limit": plain(limit), "beta": target})
    heavy = all(Values(data)(get(data, (*_GROUPS, name, "density"))) > 0 for name in used)
    if get(data, ("objective", "cost")) is None:
        plan.put(("objective", "cost"), "mass" if heavy else "volume")
    return plan.data


def _scattered(distribution: str, mean: Any, cov: float) -> Data:
    return {"distribution": distribution, "mean": mean, "cov": plain(cov)}


class _Plan:
    def __init__(self, data: Data) -> None:
        self.data, self._value = data, Values(data)
        self._areas: set[str] = set()  # names that were constants, and are areas

    def put(self, address: Address, value: Any) -> None:
        self.data = put(self.data, {address: value})

    def add(self, section: str, stem: str, entry: Data) -> str:
        taken = table_at(self.data, (section,)) if section == "limit_states" else places.variables(self.data)
        self.put((section, name := places.unused(stem, taken)), entry)
        return name

    def size(self, group: str, needed: float, cov: float, buckling: bool) -> None:
        own, stem = table_at(self.data, (*_GROUPS, group)), naming.identifier(group)
        area, start = own["area"], self._value(own["area"])
        if not self._varies(area):
            lower, upper = min(start, needed / _ROOM), max(start, needed * _ROOM)
            bounds = [_rounded(lower, np.floor), _rounded(upper, np.ceil)]
            mean = self.add("design", f"a_{stem.lstrip('_')}", {"start": plain(start), "bounds": bounds})
            # The forces of self-weight name the area's constant, and go on doing so.
            if isinstance(area, str) and area in table_at(self.data, ("constants",)):
                self.put(("constants", area), None)
                self._areas.add(self.add("random", area, _scattered("lognormal", mean, cov)))
            else:
                area = self.add("random", f"A_{stem.lstrip('_')}", _scattered("lognormal", mean, cov))
                self.put((*_GROUPS, group, "area"), area)
        square = f"{area}^2" if area.isidentifier() else f"({area})^2"
        if "inertia" in own and not self._varies(own["inertia"]):  # the section keeps its shape as it grows
            factor = float(f"{self._value(own['inertia']) / start**2:.6g}")
            self.put((*_GROUPS, group, "inertia"), f"{number_text(factor)}*{square}")
        elif buckling and "inertia" not in own:
            self.put((*_GROUPS, group, "inertia"), square)

    def scatter(self, case: str, cov: float) -> None:
        multiplier = table_at(self.data, (*CASES, case)).get("multiplier", 1)
        forces = [it for row in places.list_at(self.data, (*CASES, case, "forces")) for it in row[1:]]
        named = {it[1] for force in forces if isinstance(force, str) for it in naming.mentions(force)}
        if not cov or self._varies(multiplier) or any(self._varies(name) for name in named - self._areas):
            return
        law = _scattered("normal", 1, _WEIGHT_COV) if named & self._areas else _scattered("gumbel", 1, cov)
        name = self.add("random", f"Q_{naming.identifier(case).lstrip('_')}", law)
        factor = number_text(multiplier) if not isinstance(multiplier, str) else f"({multiplier})"
        self.put((*CASES, case, "multiplier"), name if multiplier == 1 else f"{factor}*{name}")

    def _varies(self, quantity: Any) -> bool:
        known = places.variables(self.data)
        for kind, name, _ in naming.mentions(quantity) if isinstance(quantity, str) else ():
            section = known.get(name) if kind == "variable" else None
            if section in ("design", "random") or (section == "derived" and self._varies(self.data[section][name])):
                return True
        return False


def _rounded(value: float, way: Any) -> float:
    """To one digit."""
    power = 10.0 ** np.floor(np.log10(value))
    rounded = float(f"{way(value / power) * power:.1g}")
    return plain(min(rounded, value) if way is np.floor else max(rounded, value))
