"""The table of circular hollow sections. Projects refer to it by name, so its contents must never change."""

from math import pi
from typing import NamedTuple

MILLIMETRES = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4}

# Outside diameters in mm, each with its thinnest and thickest wall among `_WALLS`.
_WALLS = (2.6, 3.2, 4, 5, 6.3, 8, 10, 12.5, 16, 20, 25, 30, 40, 50, 60)
_DIAMETERS = {
    (2.6, 3.2): (21.3, 26.9),
    (2.6, 4): (33.7, 42.4),
    (2.6, 5): (48.3, 60.3, 76.1),
    (3.2, 6.3): (88.9,),
    (3.2, 10): (101.6, 114.3),
    (4, 12.5): (139.7, 168.3),
    (5, 16): (193.7, 219.1),
    (5, 25): (244.5, 273, 323.9),
    (6.3, 25): (355.6,),
    (6.3, 40): (406.4, 457),
    (6.3, 50): (508, 610),
    (8, 60): (711, 762, 813),
    (10, 60): (914, 1016, 1067, 1219),
    (16, 60): (1422, 1626, 1829, 2032),
}


class Tube(NamedTuple):
    diameter: float  # mm, as is the wall
    wall: float

    @property
    def name(self) -> str:
        return f"CHS {self.diameter:g}x{self.wall:g}"

    def area(self, unit: str) -> float:
        return pi * self.wall * (self.diameter - self.wall) / MILLIMETRES[unit] ** 2


TUBES = tuple(
    Tube(diameter, wall)
    for (thinnest, thickest), diameters in _DIAMETERS.items()
    for diameter in diameters
    for wall in _WALLS
    if thinnest <= wall <= thickest
)
