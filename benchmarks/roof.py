"""A double-layer steel roof of any size, as a project: `python benchmarks/roof.py 10000 > roof.toml`.

Square bays on top, a square grid through their centres below, and four web bars in each bay. Every bar may yield or
buckle. A larger roof gets more columns, not longer spans, so one set of bounds suits all sizes.
"""

import argparse
import json
import math
from collections.abc import Iterable
from dataclasses import dataclass

BAY, DEPTH = 3.0, 2.1  # m
LONGEST_SPAN = 12  # bays
TARGET = 3.7
AREA_SCATTER = 0.04
ERECTION_STD = 0.02  # m, of a random coordinate

LAYERS = ("top_x", "top_y", "bottom_x", "bottom_y", "web")
ZONES = ("head", "strip_x", "strip_y", "field")
STEEL_AND_LOADS = {  # distribution, mean and cov, in kN/m²
    "E": ("lognormal", 2.1e8, 0.04),
    "fy": ("lognormal", 3.9e5, 0.07),
    "dead": ("normal", 0.8, 0.08),
    "snow": ("gumbel", 0.6, 0.3),
    "wind": ("gumbel", 0.35, 0.3),
}

Spot = tuple[int, int]  # in plan, in half bays: both even for a node on top, both odd for one below


@dataclass(frozen=True)
class Roof:
    bays: int  # along each side
    columns: tuple[int, ...]  # the grid lines that they stand on, in bays
    nodes: dict[Spot, int]
    bars: list[tuple[int, int, str]]  # both nodes, and the section

    @property
    def span(self) -> int:
        """In bays: the last one, where the snow is deepest. None is longer."""
        return self.columns[-1] - self.columns[-2]

    @property
    def sagging_node(self) -> int:
        middle = 2 * (self.bays - self.span // 2)
        return self.nodes[middle, middle]

    @property
    def supports(self) -> list[int]:
        return [self.nodes[2 * i, 2 * j] for i in self.columns for j in self.columns]

    def zone(self, x: float, y: float) -> str:
        """Of a place in plan, in half bays. A column strip is a third of a span wide."""
        in_x, in_y = (any(abs(c / 2 - line) <= self.span / 6 for line in self.columns) for c in (y, x))
        return ZONES[2 * (not in_x) + (not in_y)]

    def forces(self) -> dict[str, list[tuple[int, float, float, float]]]:
        """For each load, the forces on the top nodes under 1 kN/m² of it."""
        n, cases = self.bays, {"dead": [], "snow": [], "wind": []}
        widths = [BAY / 2, *[BAY] * (n - 1), BAY / 2]
        for i, along in enumerate(widths):
            for j, across in enumerate(widths):
                node, area = self.nodes[2 * i, 2 * j], along * across
                per_area = {
                    "dead": (0, 0, -1),
                    "snow": (0, 0, -(0.7 + (0.4 * i + 0.2 * j) / n)),  # drifted towards the far corner
                    "wind": (0.1, 0.03, 1.2 - 0.6 * i / n),  # drag, and suction that fades downwind
                }
                for name, pressure in per_area.items():
                    cases[name].append((node, *(round(it * area, 4) for it in pressure)))
        return cases


def layout(members: int) -> Roof:
    """The roof whose 8 n² bars come nearest to that number. Below six bays some sections would have no bar."""
    n = max(6, round(math.sqrt(members / 8)))
    spans = -(-n // LONGEST_SPAN)
    top, bottom = ([(x, y) for x in line for y in line] for line in (range(0, 2 * n + 1, 2), range(1, 2 * n, 2)))
    nodes = {spot: number for number, spot in enumerate(top + bottom, start=1)}
    roof = Roof(n, tuple(k * n // spans for k in range(spans + 1)), nodes, [])
    for spots, reaches in (
        (top, [(2, 0, "top_x"), (0, 2, "top_y")]),
        (bottom, [(2, 0, "bottom_x"), (0, 2, "bottom_y")]),
        (bottom, [(dx, dy, "web") for dx in (-1, 1) for dy in (-1, 1)]),
    ):
        roof.bars.extend(
            (nodes[x, y], nodes[x + dx, y + dy], f"{layer}_{roof.zone(x + dx / 2, y + dy / 2)}")
            for x, y in spots
            for dx, dy, layer in reaches
            if (x + dx, y + dy) in nodes
        )
    return roof


def project(members: int, *, scatter: float = AREA_SCATTER, own_areas: bool = False, random_nodes: bool = False) -> str:
    """The text of the project file.

    `scatter` is the areas' coefficient of variation. With `own_areas` each bar has a random area and a design variable
    of its own, not one of twenty. With `random_nodes` the top layer has a random height in each zone, and the bottom
    layer a random offset in plan.
    """
    roof = layout(members)
    bars = [(k, i, j, f"bar_{k}" if own_areas else section) for k, (i, j, section) in enumerate(roof.bars, start=1)]
    groups = [bar[3] for bar in bars] if own_areas else [f"{layer}_{zone}" for layer in LAYERS for zone in ZONES]
    coordinates = {f"Z_{zone}": DEPTH for zone in ZONES} | {"dX": 0, "dY": 0} if random_nodes else {}
    sag = _inline(node=roof.sagging_node, direction="z", limit=round(roof.span * BAY / 150, 6), beta=TARGET)
    lines = [
        "format = 1",
        f'title = "Roof of {len(bars):,} bars, {roof.bays * BAY:g} m square"',
        'description = "A double-layer grid of steel tubes on columns. The loads are typical, not a real roof\'s."',
        'units = "kN, m, t"',
        "\n[design]  # cm^2",
        *(f"a_{it} = {_inline(start=60, bounds=[4, 300])}" for it in groups),
        "\n[random]",
        *(f"A_{it} = {_inline(distribution='lognormal', mean=f'a_{it}', cov=scatter)}" for it in groups),
        *(f"{it} = {_inline(distribution=law, mean=m, cov=cov)}" for it, (law, m, cov) in STEEL_AND_LOADS.items()),
        *(f"{it} = {_inline(distribution='normal', mean=mean, std=ERECTION_STD)}" for it, mean in coordinates.items()),
        '\n[objective]\ncost = "mass"',
        f"\n[limit_states]\nsag = {sag}",
        *(f"{it} = {_inline(group=it, limit='fy', buckling=True, beta=TARGET)}" for it in groups),
        "\n[truss]",
        _rows("nodes", ((node, *_position(roof, spot, random_nodes)) for spot, node in roof.nodes.items())),
        _rows("members", bars),
        _rows("supports", ((node, "xyz") for node in roof.supports)),
        "\n[truss.groups]  # I = A^2 is a tube some 25 walls across",
        *(
            f"{it} = {_inline(area=f'1e-4*A_{it}', modulus='E', density=7.85, inertia=f'(1e-4*A_{it})^2')}"
            for it in groups
        ),
    ]
    for name, forces in roof.forces().items():
        lines += [f'\n[truss.load_cases.{name}]\nmultiplier = "{name}"', _rows("forces", forces)]
    return "\n".join(lines) + "\n"


def _position(roof: Roof, spot: Spot, random: bool) -> tuple[float | str, ...]:
    x, y = (BAY / 2 * it for it in spot)
    if spot[0] % 2:
        return (f"{x} + dX", f"{y} + dY", 0.0) if random else (x, y, 0.0)
    return x, y, f"Z_{roof.zone(*spot)}" if random else DEPTH


def _inline(**entries: object) -> str:
    return "{ " + ", ".join(f"{key} = {json.dumps(value)}" for key, value in entries.items()) + " }"


def _rows(key: str, rows: Iterable[tuple[object, ...]]) -> str:
    return f"{key} = [\n" + "".join(f"  {json.dumps(row)},\n" for row in rows) + "]"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("members", type=int, help="about how many bars")
    parser.add_argument("--scatter", type=float, default=AREA_SCATTER, help="the areas' coefficient of variation")
    parser.add_argument("--own-areas", action="store_true", help="a random area and a design variable for each bar")
    parser.add_argument("--random-nodes", action="store_true", help="random coordinates, in six groups")
    print(project(**vars(parser.parse_args())), end="")


if __name__ == "__main__":
    main()
