"""New projects from a few dimensions, in kN and m, of steel tubes, and ready to optimise."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise, product
from typing import Any

from betapoint.editing.cells import plain
from betapoint.editing.settings import Setting, settled
from betapoint.editing.setup import TARGET, set_up
from betapoint.editing.writing import Data
from betapoint.model.project import FORMAT

Point = tuple[float, ...]
Given = Mapping[str, float]
Loads = Mapping[Point, Point]

_STEEL = {"area": 0.003, "modulus": "E", "density": 7.85}
_STRENGTH = Setting("strength", "Mean yield stress, kN/m²", 390e3, "390,000 is typical of S355.")
_COMMON = (_STRENGTH, TARGET)


@dataclass(frozen=True)
class Template:
    title: str
    summary: str
    settings: Sequence[Setting]
    make: Callable[[Given], Data]

    def project(self, given: Given) -> Data:
        title = {"title": self.title} if self.settings else {}  # an empty one does not stay so
        return {"format": FORMAT, **title, **self.make(settled(self.settings, given))}


def _formula(given: Given) -> Data:
    area = float(f"{2 * given['load'] / given['strength']:.2g}")
    return {
        "units": "kN, m",
        "design": {"a": {"start": area, "bounds": [float(f"{area * it:.2g}") for it in (0.1, 10)]}},
        "random": {
            "A": {"distribution": "lognormal", "mean": "a", "cov": 0.03},
            "fy": {"distribution": "lognormal", "mean": plain(given["strength"]), "cov": 0.07},
            "P": {"distribution": "gumbel", "mean": plain(given["load"]), "cov": 0.2},
        },
        "objective": {"cost": "a"},
        "limit_states": {"yielding": {"g": "A*fy - P", "beta": plain(given["beta"])}},
    }


def _rounded(values: Point) -> list[float]:
    return [plain(float(f"{value:.10g}")) for value in values]


def _truss(
    bars: Iterable[tuple[Point, Point, str]],
    supports: Mapping[Point, str],
    cases: Mapping[str, Loads],
    given: Given,
    deflection: float,
) -> Data:
    members = list(bars)
    points = sorted({point for bar in members for point in bar[:2]}, key=lambda point: point[::-1])
    ids = {point: id for id, point in enumerate(points, 1)}
    truss: dict[str, Any] = {
        "nodes": [[id, *_rounded(point)] for point, id in ids.items()],
        "members": [[id, ids[start], ids[end], group] for id, (start, end, group) in enumerate(members, 1)],
        "supports": [[ids[point], held] for point, held in supports.items()],
        "groups": {group: _STEEL for *_, group in members},
        "load_cases": {
            name: {"forces": [[ids[point], *_rounded(force)] for point, force in forces.items()]}
            for name, forces in cases.items()
        },
    }
    bare = {"format": FORMAT, "units": "kN, m, t", "constants": {"E": 2.1e8}, "truss": truss}
    return set_up(
        bare, {"strength": given["strength"], "beta": given["beta"], "deflection": float(f"{deflection:.3g}")}
    )


def _girder(given: Given) -> Data:
    """Warren's, loaded along its top chord."""
    count, width = int(given["panels"]), given["span"] / given["panels"]
    bottom = [(i * width, 0.0) for i in range(count + 1)]
    top = [((i + 0.5) * width, given["depth"]) for i in range(count)]
    bars = [(*ends, name) for name, chord in (("bottom", bottom), ("top", top)) for ends in pairwise(chord)]
    bars += [(bottom[i + j], top[i], "diagonals") for i in range(count) for j in (0, 1)]
    loads: Loads = dict.fromkeys(top, (0.0, -given["load"] * width))
    return _truss(bars, {bottom[0]: "xy", bottom[-1]: "y"}, {"deck": loads}, given, given["span"] / 200)


def _tower(given: Given) -> Data:
    """Four legs, with crosses on every face and a diagonal across every level."""
    count = int(given["levels"])

    def ring(share: float) -> list[Point]:
        half = (given["base"] + share * (given["top"] - given["base"])) / 2
        return [(x * half, y * half, share * given["height"]) for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1))]

    rings, bars = [ring(level / count) for level in range(count + 1)], []
    for level, (below, above) in enumerate(pairwise(rings)):
        part = "lower" if 2 * level < count else "upper"
        for i in range(4):
            bars += [(below[i], above[i], f"{part}_legs"), (above[i], above[i - 1], "rings")]
            bars += [(below[i], above[i - 1], f"{part}_braces"), (below[i - 1], above[i], f"{part}_braces")]
        bars.append((above[0], above[2], "rings"))
    cases = {
        "weight": dict.fromkeys(rings[-1], (0.0, 0.0, -given["weight"] / 4)),
        "wind": {point: (given["wind"] / (4 * count), 0.0, 0.0) for each in rings[1:] for point in each},
    }
    return _truss(bars, dict.fromkeys(rings[0], "xyz"), cases, given, given["height"] / 150)


def _grid(given: Given) -> Data:
    """Square on square, offset, and resting on its edges."""
    across, along, bay = int(given["bays_x"]), int(given["bays_y"]), given["bay"]
    top = {(i, j): (i * bay, j * bay, given["depth"]) for i, j in product(range(across + 1), range(along + 1))}
    bottom = {(i, j): ((i + 0.5) * bay, (j + 0.5) * bay, 0.0) for i, j in product(range(across), range(along))}
    bars = [
        (point, layer[other], name)
        for name, layer in (("top", top), ("bottom", bottom))
        for (i, j), point in layer.items()
        for other in ((i + 1, j), (i, j + 1))
        if other in layer
    ]
    bars += [
        (point, top[i + m, j + n], "web") for (i, j), point in bottom.items() for m, n in product((0, 1), repeat=2)
    ]
    edges = {(i, j): (i in (0, across)) + (j in (0, along)) for i, j in top}
    supports: dict[Point, str] = {top[at]: "z" for at, count in edges.items() if count}
    supports |= {top[0, 0]: "xyz", top[across, 0]: "yz"}
    loads: Loads = {point: (0.0, 0.0, -given["load"] * bay**2 / 2 ** edges[at]) for at, point in top.items()}
    return _truss(bars, supports, {"roof": loads}, given, min(across, along) * bay / 200)


def _portal(given: Given) -> Data:
    """Each storey has one section for its columns and one for its beams, and a load at the middle of each beam."""
    bays, storeys, span, height = int(given["bays"]), int(given["storeys"]), given["span"], given["height"]
    places = [(i, level) for level in range(storeys + 1) for i in range(0, 2 * bays + 1, 1 if level else 2)]
    ids = {place: id for id, place in enumerate(places, 1)}
    design, members, loads = {}, list[list[Any]](), list[list[Any]]()
    random = {"H": {"distribution": "gumbel", "mean": plain(given["wind"]), "cov": 0.3}}
    for level in range(1, storeys + 1):
        tag, sway = f"_{level}" * (storeys > 1), (storeys + 1 - level) * given["wind"] * height / (bays + 1)
        start = float(f"{1.2 * sway + given['gravity'] * span / 5:.2g}")
        for part in ("columns", "beams"):
            bounds = [plain(float(f"{start * it:.2g}")) for it in (0.1, 10)]
            design[part + tag] = {"start": plain(start), "bounds": bounds}
            random[f"M{part[0]}{tag}"] = {"distribution": "lognormal", "mean": part + tag, "cov": 0.1}
        random[f"V{tag}"] = {"distribution": "gumbel", "mean": plain(given["gravity"]), "cov": 0.2}
        members += [[ids[i, level - 1], ids[i, level], f"columns{tag}"] for i in range(0, 2 * bays + 1, 2)]
        members += [[ids[i, level], ids[i + 1, level], f"beams{tag}"] for i in range(2 * bays)]
        loads += [[ids[0, level], "H", 0, 0], *([ids[i, level], 0, f"-V{tag}", 0] for i in range(1, 2 * bays, 2))]
    return {
        "units": "kN, m",
        "design": design,
        "random": random,
        "objective": {"cost": "volume"},
        "limit_states": {"collapse": {"collapse": True, "beta": plain(given["beta"])}},
        "frame": {
            "nodes": [[id, *_rounded((i * span / 2, level * height))] for (i, level), id in ids.items()],
            "members": [[id, *member] for id, member in enumerate(members, 1)],
            "supports": [[id, "xyr"] for (_, level), id in ids.items() if not level],
            "loads": loads,
            "sections": {it["mean"]: {"moment": name} for name, it in random.items() if it["mean"] in design},
        },
    }


def _empty(*point: float) -> Callable[[Given], Data]:
    return lambda _: {"truss": {"nodes": [[1, *point]]}}


TEMPLATES = {
    "formula": Template(
        "Formula problem",
        "A tie rod, g = A·fy − P, to change into a problem of your own.",
        (Setting("load", "Mean load, kN", 150.0, "Gumbel, with a cov of 0.2."), *_COMMON),
        _formula,
    ),
    "girder": Template(
        "Plane girder",
        "A simply supported Warren girder, which may sag by 1/200 of its span.",
        (
            Setting("span", "Span, m", 24.0, "Between the supports."),
            Setting("depth", "Depth, m", 2.0, "Between the chords."),
            Setting("panels", "Panels", 6, "Along the bottom chord.", 500),
            Setting("load", "Mean load, kN/m", 20.0, "On the top chord."),
            *_COMMON,
        ),
        _girder,
    ),
    "tower": Template(
        "Tower or jacket",
        "Four legs with crossed braces, which may sway by 1/150 of their height.",
        (
            Setting("height", "Height, m", 30.0, "From the supports to the top."),
            Setting("base", "Width at the base, m", 6.0, "Between the legs."),
            Setting("top", "Width at the top, m", 3.0, "Between the legs."),
            Setting("levels", "Levels", 4, "Bays of bracing.", 200),
            Setting("weight", "Mean weight on top, kN", 400.0, "Shared by the four legs."),
            Setting("wind", "Mean wind or waves, kN", 150.0, "In all, along x, shared by the levels."),
            *_COMMON,
        ),
        _tower,
    ),
    "grid": Template(
        "Space grid",
        "A double-layer roof on its four edges, which may sag by 1/200 of its span.",
        (
            Setting("bays_x", "Bays along x", 4, "Of the top layer.", 60),
            Setting("bays_y", "Bays along y", 4, "Of the top layer.", 60),
            Setting("bay", "Bay, m", 3.0, "The side of one square."),
            Setting("depth", "Depth, m", 1.5, "Between the layers."),
            Setting("load", "Mean load, kN/m²", 2.0, "On the top layer."),
            *_COMMON,
        ),
        _grid,
    ),
    "portal": Template(
        "Portal frame",
        "Rigid joints and fixed feet, with any bays and storeys, against plastic collapse.",
        (
            Setting("span", "Span, m", 8.0, "Of each bay."),
            Setting("height", "Height, m", 4.0, "Of each storey."),
            Setting("bays", "Bays", 1, "Side by side.", 10),
            Setting("storeys", "Storeys", 1, "One above the other.", 15),
            Setting("gravity", "Mean load on a beam, kN", 75.0, "At its middle."),
            Setting("wind", "Mean wind, kN", 55.0, "At each floor."),
            TARGET,
        ),
        _portal,
    ),
    "plane": Template("Empty plane truss", "One node, to build on by typing, pasting and drawing.", (), _empty(0, 0)),
    "space": Template(
        "Empty space truss", "One node, to build on by typing, pasting and drawing.", (), _empty(0, 0, 0)
    ),
}
