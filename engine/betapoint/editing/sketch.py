"""As much of a structure as can be drawn, however unfinished it is."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from betapoint.arrays import Floats, Ints, norm
from betapoint.editing import places
from betapoint.editing.places import get, id_of, list_at
from betapoint.editing.values import Values
from betapoint.editing.writing import Data
from betapoint.fea.frame import PlaneFrame
from betapoint.fea.stability import free_motion
from betapoint.fea.stiffness import Band
from betapoint.fea.truss import Field, ParametricTruss
from betapoint.problem.frame import MOST_MEMBERS
from betapoint.problem.geometry import Shape

_ALONG_AXES = ((90.0, 0.0), (0.0, 0.0), (0.0, 90.0))


@dataclass(frozen=True)
class Sketch:
    shape: Shape  # with a row of loads for each load case
    nodes: list[int]  # ids
    members: list[int]
    groups: list[str]
    group: Ints  # of each member; −1 if it has none
    cases: list[str]
    rigid: bool = False  # a frame: its supports and its one row of loads have a rotation after x and y

    @cached_property
    def size(self) -> float:
        return float(np.ptp(self.shape.points, axis=0).max()) if self.nodes else 0.0

    @property
    def square_on(self) -> tuple[float, float] | None:
        """The azimuth and elevation that face a space truss in a plane of its axes, where a deck's often lies."""
        points = self.shape.points
        flat: list[int] = (
            np.flatnonzero(np.ptp(points, axis=0) == 0).tolist() if points.shape[1] == 3 and self.members else []
        )
        return _ALONG_AXES[flat[0]] if len(flat) == 1 else None

    def motion(self) -> Floats | None:
        """Of a mechanism, by node and axis, with a largest move of 1."""
        shape, none = self.shape, np.zeros(0, dtype=np.intp)
        chords = shape.points[shape.ends[:, 1]] - shape.points[shape.ends[:, 0]]
        if not len(chords) or not (norm(chords) > 0).all():
            return None
        if self.rigid:
            turned = (
                PlaneFrame(shape.points, shape.ends, shape.held).free_motion() if len(chords) <= MOST_MEMBERS else None
            )
            return None if turned is None or not turned[:, :2].any() else turned[:, :2] / norm(turned[:, :2]).max()
        empty = Field(np.zeros(0), none)  # only the topology is needed
        numbers = (empty, empty, empty, empty, empty, empty)
        truss = ParametricTruss(shape.ends, shape.held, 0, *numbers, none, np.zeros((1, 0), bool), empty, none)
        motion = free_motion(Band(truss), (chords / norm(chords)[:, None]).T)
        return None if motion is None else motion / norm(motion).max()


def sketch(data: Data) -> Sketch:
    value, axes, ways = Values(data), places.axes(data), places.directions(data)
    rigid = places.structure(data) == "frame"

    def vectors(rows: list[object], count: int) -> list[tuple[object, list[float]]]:
        fitting = (row for row in rows if isinstance(row, list) and len(row) == count + 1)
        return [(id_of(row[0]), [value(it) for it in row[1:]]) for row in fitting]

    placed = {
        id: at
        for id, at in vectors(list_at(data, places.home_of(data, "node")), len(axes))
        if isinstance(id, int) and abs(sum(map(abs, at))) < 1e100
    }
    index: dict[object, int] = {id: row for row, id in enumerate(placed)}
    rows = (row for row in list_at(data, places.home_of(data, "member")) if isinstance(row, list) and len(row) == 4)
    joined = ((id_of(id), index.get(id_of(start)), index.get(id_of(end)), group) for id, start, end, group in rows)
    members = [it for it in joined if isinstance(it[0], int) and None not in it]
    groups = {name: row for row, name in enumerate(places.names(data, "group"))}
    group = np.array([groups.get(str(it[3]), -1) for it in members], dtype=np.intp)
    areas = np.array([*(value(get(data, (*places.home_of(data, "group"), name, "area"))) for name in groups), np.nan])
    held = np.zeros((len(placed), len(ways)), dtype=bool)
    for row in list_at(data, places.home_of(data, "support")):
        if (node := index.get(id_of(get(row, (0,))))) is not None:
            held[node] |= [axis in str(get(row, (1,))).lower() for axis in ways]
    cases = places.names(data, "load case")
    homes = [places.LOADS] if rigid else [(*places.CASES, case, "forces") for case in cases]
    loads = np.zeros((len(homes), *held.shape))
    for load, home in zip(loads, homes, strict=True):
        factor = value(places.table_at(data, home[:-1]).get("multiplier", 1))
        acting = [(index[id], force) for id, force in vectors(list_at(data, home), len(ways)) if id in index]
        with np.errstate(all="ignore"):
            forces = np.array([force for _, force in acting]).reshape(-1, len(ways)) * (
                1 if np.isnan(factor) else factor
            )
        np.add.at(
            load, np.array([node for node, _ in acting], dtype=np.intp), np.nan_to_num(forces).clip(-1e100, 1e100)
        )
    shape = Shape(
        np.array(list(placed.values())).reshape(-1, len(axes)),
        np.array([it[1:3] for it in members], dtype=np.intp).reshape(-1, 2),
        held,
        np.where(areas > 0, areas, 0.0)[group],
        loads,
    )
    return Sketch(shape, list(placed), [it[0] for it in members], list(groups), group, cases, rigid)
