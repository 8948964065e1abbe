"""A deck's materials and sections, which become the groups of the truss."""

from dataclasses import dataclass, replace

from betapoint.exchange.imported import Found, Properties, fresh, some
from betapoint.exchange.inp_cards import Card, Line, key_of
from betapoint.exchange.inp_mesh import Key, Mesh, label
from betapoint.model.errors import unknown

SECTIONS = ("SOLIDSECTION", "BEAMSECTION", "BEAMGENERALSECTION", "MASS")


@dataclass(frozen=True)
class Material:
    name: str
    properties: Properties
    line: Line


class Sections:
    """They are resolved last, since a section may come before its set or its material."""

    def __init__(self, mesh: Mesh, found: Found) -> None:
        self._mesh, self._found = mesh, found
        self._materials: dict[str, Material] = {}
        self._cards: list[tuple[Card, str]] = []
        self.groups: dict[Key, str] = {}  # of each bar
        self.masses: dict[Key, float] = {}  # of each point mass

    def read_section(self, card: Card, scope: str) -> None:
        self._cards.append((card, scope))

    def read_material(self, card: Card, _: str) -> None:
        """One that stands within a part is read again for each instance."""
        known = self._materials.pop(key := key_of(card.needed("NAME")), None)
        if known and known.line != card.line:
            raise card.error(f"defines {known.name} a second time")
        self._materials[key] = Material(card.options["NAME"], Properties(), card.line)

    def read_property(self, card: Card, _: str) -> None:
        if not self._materials:
            raise card.error("stands before any *MATERIAL")
        key, material = next(reversed(self._materials.items()))
        if not card.option("TYPE", "ISO").startswith("ISO"):
            raise card.error(f"with TYPE={card.option('TYPE')} is not supported; a bar takes an isotropic material")
        line, elastic = card.first_row(), card.keyword == "ELASTIC"
        if len(card.rows) > 1:
            self._found.warn(f"{card.name} of {material.name} varies with temperature; its first line is taken.")
        line.at_most(3 if elastic else 2, "the modulus and Poisson's ratio" if elastic else "the density")
        if elastic and abs(line.real(1, "Poisson's ratio", 0.0)) > 1:
            raise line.error(f"Poisson's ratio cannot be {line.word(1)}; decimals take a point, not a comma")
        if elastic:
            own = replace(material.properties, modulus=_positive(line, 0, "the modulus"))
        else:
            own = replace(material.properties, density=_positive(line, 0, "the density", or_zero=True))
        self._materials[key] = replace(material, properties=own)

    def resolve(self) -> None:
        names: dict[Line, str] = {}  # the instances of a part share its groups
        for card, scope in self._cards:
            keys = self._mesh.element_sets.named(card.needed("ELSET"), scope, card.line)
            if odd := [it for it in keys if (self._mesh.elements[it].type == "MASS") != (card.keyword == "MASS")]:
                raise card.error(f"does not suit element {label(odd[0])}, of type {self._mesh.elements[odd[0]].type}")
            if card.keyword == "MASS":
                self.masses |= dict.fromkeys(keys, _positive(card.first_row(), 0, "the mass", or_zero=True))
                continue
            if card.line not in names:
                names[card.line] = self._add_group(card.options["ELSET"], self._properties(card))
            if twice := [key for key in keys if key in self.groups]:
                self._found.warn(f"Elements with more than one section take the last: {some(map(label, twice))}.")
            self.groups |= dict.fromkeys(keys, names[card.line])
        self._group_the_rest()
        used = set(self.groups.values())
        self._found.groups = {name: own for name, own in self._found.groups.items() if name in used}

    def _group_the_rest(self) -> None:
        names: dict[str, str] = {}
        only = next(iter(self._materials.values())) if len(self._materials) == 1 else None
        for key, element in self._mesh.elements.items():
            if element.type == "MASS" and key not in self.masses:
                raise element.line.error(f"element {label(key)} has no *MASS")
            if element.type != "MASS" and key not in self.groups:
                if (own := key_of(element.set)) not in names:
                    names[own] = self._add_group(element.set or "bars", only.properties if only else Properties())
                self.groups[key] = names[own]
        if names:
            taken = f"; the deck's only material, {only.name}, is taken" if only else ""
            self._found.warn(f"There is no *SOLID SECTION for {some(names.values())}{taken}.")

    def _add_group(self, stem: str, properties: Properties) -> str:
        self._found.groups[name := fresh(stem, self._found.groups)] = properties
        return name

    def _properties(self, card: Card) -> Properties:
        if card.keyword == "SOLIDSECTION":
            if not card.rows:
                return self._material(card)
            card.rows[0].at_most(1, "the area alone")
            return replace(self._material(card), area=_positive(card.rows[0], 0, "the area"))
        if card.option("SECTION", "GENERAL") != "GENERAL" or (len(card.rows) < 3 and "MATERIAL" not in card.options):
            self._found.warn(f"The shape in {card.name} of {card.options['ELSET']} is left out: a bar takes an area.")
            return self._material(card) if "MATERIAL" in card.options else Properties()
        return self._general(card)

    def _general(self, card: Card) -> Properties:
        """A general beam section on bars: the area opens the first line, and the modulus the third."""
        if "MATERIAL" in card.options:
            own = self._material(card)
        else:
            density = None
            if "DENSITY" in card.options:
                density = _positive(replace(card.line, text=card.needed("DENSITY")), 0, "the density")
            elif card.keyword == "BEAMSECTION" and card.rows[2].word(3):  # E, G, ν, ρ
                density = _positive(card.rows[2], 3, "the density", or_zero=True)
            own = Properties(modulus=_positive(card.rows[2], 0, "the modulus"), density=density)
        own = replace(own, area=_positive(card.first_row(), 0, "the area"))
        values = ", ".join(f"{key} {value:g}" for key, value in vars(own).items() if value is not None)
        self._found.warn(
            f"{card.name} of {card.options['ELSET']} is not a bar's section. It was read as {values}: check these."
            " Its other values are left out."
        )
        return own

    def _material(self, card: Card) -> Properties:
        if key_of(name := card.needed("MATERIAL")) not in self._materials:
            raise card.line.error(unknown("", "material", name, (it.name for it in self._materials.values())).cause)
        return self._materials[key_of(name)].properties


def _positive(line: Line, index: int, what: str, *, or_zero: bool = False) -> float:
    if (value := line.real(index, what)) < 0 or not (value or or_zero):
        raise line.error(f"{what} must be positive, but is {value:g}")
    return value
