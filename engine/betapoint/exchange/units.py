"""Units in headings. A project has one length and one force, so columns in other units are converted."""

import math
import re
import unicodedata
from dataclasses import dataclass

LENGTHS = {"m": 1.0, "mm": 1e-3, "cm": 1e-2, "dm": 0.1, "in": 0.0254, "ft": 0.3048}
_POUND = 4.4482216152605
FORCES = {
    "N": 1.0,
    "kN": 1e3,
    "MN": 1e6,
    "daN": 10.0,
    "lbf": _POUND,
    "kip": 1e3 * _POUND,
    "kgf": 9.80665,
    "tf": 9806.65,
}
_STRESSES = {
    **{"pa": "n/m2", "kpa": "kn/m2", "mpa": "n/mm2", "gpa": "kn/mm2"},
    **{"psi": "lbf/in2", "ksi": "kip/in2", "psf": "lbf/ft2", "ksf": "kip/ft2"},
}
_MASSES = {"kg": 1.0, "g": 1e-3, "t": 1e3, "tonne": 1e3, "lbm": 0.45359237, "slug": _POUND / 0.3048}
_SPELLINGS = {
    **{"lb": "lbf", "lbs": "lbf", "kips": "kip", "newton": "n", "newtons": "n", "inch": "in", "inches": "in"},
    **{"feet": "ft", "meter": "m", "meters": "m", "metre": "m", "metres": "m"},
}
_FORCES = {name.lower(): name for name in FORCES}


@dataclass(frozen=True)
class Unit:
    """A force or a mass, or neither, times a power of a length."""

    text: str
    force: str = ""
    mass: str = ""
    length: str = ""
    power: int = 0

    def factor(self, length: str, force: str) -> float:
        """That turns it into those units. Where one of them is not given, that part stays as it is."""
        lengths = (LENGTHS[self.length] / LENGTHS[length]) ** self.power if self.length and length else 1.0
        return float(f"{lengths * (FORCES[self.force] / FORCES[force] if self.force and force else 1.0):.15g}")

    def is_consistent_mass(self, length: str, force: str) -> bool:
        """Whether that force gives this mass an acceleration of that length per second²."""
        return math.isclose(_MASSES.get(self.mass, 0.0), FORCES[force] / LENGTHS[length])


def unit_of(text: str) -> Unit | None:
    plain = re.sub(r"[\s^*.]", "", unicodedata.normalize("NFKC", text).lower())
    plain = re.sub(r"^sq(\w+)", r"\g<1>2", _STRESSES.get(plain, plain))
    if not (match := re.fullmatch(r"(?:([a-z]+)[/_])?([a-z]+)([234]?)", plain)):
        return None
    above, name = (_SPELLINGS.get(word, word) for word in (match[1] or "", match[2]))
    power = int(match[3] or 1)
    if not above and name in _FORCES and power == 1:
        return Unit(text, force=_FORCES[name])
    if name not in LENGTHS or (above and above not in (*_FORCES, *_MASSES)):
        return None
    return Unit(text, _FORCES.get(above, ""), above * (above in _MASSES), name, -power if above else power)


def split_unit(heading: str) -> tuple[str, str]:
    """The heading without its unit, and the unit, as in "x (m)", "E [GPa]", "Area, mm²", "Fy_kN" or "x in m"."""
    heading = unicodedata.normalize("NFKC", heading)
    if brackets := [it.strip() for it in re.findall(r"[(\[{]([^()\[\]{}]*)[)\]}]", heading)]:
        return re.sub(r"[(\[{][^()\[\]{}]*[)\]}]", " ", heading), next(filter(unit_of, brackets), brackets[-1])
    for gap in re.finditer(r"\s+in\s+(?=\S)|[\s_,/:-]+", heading[:100]):
        if gap.start() and unit_of(heading[gap.end() :]):
            return heading[: gap.start()], heading[gap.end() :]
    return heading, ""
