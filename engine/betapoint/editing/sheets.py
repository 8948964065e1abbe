"""The tables that a project is edited in."""

from dataclasses import replace

from betapoint.editing import places
from betapoint.editing.cells import NAME, Field, Kind
from betapoint.editing.sheet import Sheet
from betapoint.editing.writing import Address, Data
from betapoint.model.errors import shorten
from betapoint.model.project import AXES, DISTRIBUTIONS, GOALS

_NAME = Field(NAME, "name", Kind.TEXT, "Renaming it updates all that refers to it.")
_ID = Field("id", "id", Kind.ID, "Changing it updates all that refers to it.")
_NODE = Field("node", "node", Kind.ID, "The id of a node.")
_ENDS = (replace(_NODE, key="start", title="from node"), replace(_NODE, key="end", title="to node"))
_SIZES = 'Such as 1; 2.5; 4, or [["IPE 80", 7.64]], or { tubes = "CHS", unit = "m" }.'
_ON_TRUSS = ("node", "direction", "member", "group", "limit", "compression_limit", "buckling")
_ON_FRAME = ("collapse", "first_hinge")


def _quantity(key: str, tip: str, title: str = "", *excludes: str) -> Field:
    return Field(key, title or key.replace("_", " "), Kind.QUANTITY, tip, excludes=excludes)


_OF_ANY_PROJECT = (
    Sheet(
        "Project",
        (),
        (
            Field("title", "title", Kind.TEXT, "It heads the window and the report."),
            Field("units", "units", Kind.TEXT, "Such as kN, m. Only a label: any consistent units will do."),
        ),
        single=True,
    ),
    Sheet(
        "Constants",
        ("constants",),
        (_NAME, _quantity("value", "Of other constants.")),
        "constant variable",
        bare="value",
    ),
    Sheet(
        "Design variables",
        ("design",),
        (
            _NAME,
            _quantity("start", "Where the optimiser begins."),
            _quantity("bounds 0", "The least that it may be.", "lower"),
            _quantity("bounds 1", "The most that it may be.", "upper"),
            Field("fixed", "fixed", Kind.FLAG, "Held at its start."),
            Field(
                "catalogue", "catalogue", Kind.SIZES, f"The sizes it may take, or a catalogue. {_SIZES}", "catalogue"
            ),
        ),
        "design variable",
    ),
    Sheet(
        "Random variables",
        ("random",),
        (
            _NAME,
            Field("distribution", "distribution", Kind.WORD, "Lognormal suits strengths, Gumbel loads.", DISTRIBUTIONS),
            _quantity("mean", "It may be a design variable."),
            _quantity("std", "The standard deviation. It takes the place of cov.", "", "cov"),
            _quantity("cov", "The coefficient of variation, std / |mean|. It takes the place of std.", "", "std"),
            _quantity("lower", "Truncates it; or the end of a uniform or beta variable."),
            _quantity("upper", "Truncates it; or the end of a uniform or beta variable."),
            Field("deterministic", "held", Kind.FLAG, "Held at its mean."),
            _quantity("gamma", "The partial factor of a deterministic design; 1 if empty.", "γ"),
            _quantity("eta", "How many std its characteristic value lies from the mean; 3 if empty.", "η"),
        ),
        "random variable",
        lambda _: {"distribution": "normal"},
    ),
    Sheet(
        "Correlation",
        ("correlation", "pairs"),
        (
            Field("first", "variable", Kind.TEXT, "A random variable.", "random variable"),
            Field("second", "with", Kind.TEXT, "Another.", "random variable"),
            _quantity("coefficient", "Pearson's, from −1 to 1. Pairs that are not listed are independent."),
        ),
        "pair",
    ),
    Sheet(
        "Derived formulas",
        ("derived",),
        (_NAME, _quantity("formula", "Of anything, in any order. This is how variables are linked.")),
        "formula variable",
        bare="formula",
    ),
    Sheet(
        "Outside models",
        ("models",),
        (
            _NAME,
            Field("python", "python", Kind.TEXT, "A function, as in solver.py:solve.", excludes=("command",)),
            Field("command", "command", Kind.WORDS, "Or a program, as in: python run.py.", excludes=("python",)),
            Field(
                "inputs",
                "inputs",
                Kind.NAMES,
                "Constants, variables and derived formulas. It gets these names.",
            ),
            Field("outputs", "outputs", Kind.NAMES, "What it gives back. Formulas can use these names."),
            _quantity("timeout", "Seconds for one point; 3600 if empty."),
            _quantity("step", "Of the differences, in U-space; 0.01 if empty."),
        ),
        "model",
    ),
    Sheet(
        "Catalogues", ("catalogues",), (_NAME, Field("sizes", "sizes", Kind.SIZES, _SIZES)), "catalogue", bare="sizes"
    ),
)
_OBJECTIVE = Sheet(
    "Objective",
    ("objective",),
    (
        _quantity("cost", "What to minimise, at the means. A structure has a volume, and a truss a mass."),
        Field("goal", "goal", Kind.WORD, "min_cost if empty. max_reliability needs a budget.", GOALS),
        _quantity("failure_cost", "The total cost is cost + this × the system's Pf."),
        _quantity("budget", "An upper limit on the total cost."),
        _quantity("system_pf", "An upper limit on the probability that any limit state fails.", "system Pf"),
    ),
    single=True,
)


def sheets(data: Data) -> list[Sheet]:
    """Their columns follow the project: a plane truss has no z, and a formula problem no members."""
    return [
        *_OF_ANY_PROJECT,
        *(_of_frame if places.structure(data) == "frame" else _of_truss)(data),
        *_requirements(data),
        _OBJECTIVE,
    ]


def forces(data: Data, case: str) -> Sheet:
    components = [_quantity(f"f{axis}", f"Along {axis}, times the case's multiplier.") for axis in places.axes(data)]
    zeros = dict.fromkeys((field.key for field in components), 0)
    return Sheet("Forces", (*places.CASES, case, "forces"), (_NODE, *components), "force", lambda _: zeros)


class Locator:
    """Where in the tables a place of the data is."""

    def __init__(self, data: Data) -> None:
        self._data, self._sheets = data, sheets(data)

    def section(self, address: Address) -> str:
        """The title of the sheet to bring up. Forces are reached through their load case."""
        holding = max((it for it in self._sheets if address[: len(it.home)] == it.home), key=lambda it: len(it.home))
        return next((it for it in self._sheets if address and it.home[: len(address)] == address), holding).title

    def cell(self, address: Address) -> tuple[Sheet, int | None, int]:
        """The nearest one, by row and column."""
        sheet = next(it for it in self._sheets if it.title == self.section(address))
        if sheet.home == places.CASES and address[3:4] == ("forces",):
            sheet = forces(self._data, str(address[2]))
        if (row := sheet.row_of(self._data, address)) is None:
            return sheet, None, 0
        return sheet, row, sheet.column_of(address[: len(sheet.home) + (not sheet.single)], address)

    def words(self, address: Address) -> str:
        """Such as "Member 12, to node"."""
        sheet, row, column = self.cell(address)
        if row is None or address == sheet.home:
            return "Structure" if address == (places.structure(self._data),) else sheet.title
        place, field = address[: len(sheet.home) + (not sheet.single)], sheet.fields[column]
        name = shorten(sheet.text(self._data, place, 0), 30) if sheet.keyed else f"in row {row + 1}"
        noun = {"constant variable": "constant", "formula variable": "formula"}.get(
            sheet.noun, places.word_for(self._data, sheet.noun)
        )
        of_case = f" of {shorten(str(address[2]), 30)}" if sheet.home[:2] == places.CASES and noun == "force" else ""
        subject = sheet.title if sheet.single else f"{noun.capitalize()} {name}{of_case}"
        inner = address[len(place) :][:1]
        if inner and inner == sheet.address(place, column)[len(place) :][:1]:
            return f"{subject}, {field.title}"
        return f"{subject}, {inner[0]}" if inner and isinstance(inner[0], str) else subject


def usual_group(data: Data) -> str:
    """For a new member: that of the last."""
    members = places.list_at(data, places.home_of(data, "member"))
    last = places.get(members, (len(members) - 1, 3)) if members else None
    return str(last or next(iter(places.names(data, "group")), "members" if "frame" in data else "bars"))


def _of_truss(data: Data) -> list[Sheet]:
    axes = places.axes(data)
    coordinates = [_quantity(axis, "A number, or a formula for a shape that can change.") for axis in axes]
    held = Field("held", "held along", Kind.WORD, "The directions in which it cannot move.", _holds(axes))
    group = Field("group", "group", Kind.TEXT, "It gives the area and the modulus. A new name makes a group.", "group")
    properties = (
        _quantity("area", "Of each member's section."),
        _quantity("modulus", "Young's."),
        _quantity("density", "Mass per volume; needed for mass and for frequencies."),
        _quantity("inertia", "The least second moment of area; needed for buckling."),
    )
    cases = Field("cases", "load cases", Kind.NAMES, "Those that act together, such as: dead, wind.", "load case")
    return [
        Sheet("Nodes", places.home_of(data, "node"), (_ID, *coordinates), "node", lambda _: dict.fromkeys(axes, 0)),
        Sheet(
            "Members",
            places.home_of(data, "member"),
            (_ID, *_ENDS, group),
            "member",
            lambda it: {"group": usual_group(it)},
        ),
        Sheet("Groups", places.home_of(data, "group"), (_NAME, *properties), "group"),
        Sheet("Supports", places.home_of(data, "support"), (_NODE, held), "support", lambda _: {"held": axes}),
        Sheet("Masses", places.MASSES, (_NODE, _quantity("mass", "Added there, for the frequencies.")), "mass"),
        Sheet(
            "Load cases",
            places.CASES,
            (_NAME, _quantity("multiplier", "Of all its forces, often a random variable; 1 if empty.")),
            "load case",
            lambda _: {"forces": []},
        ),
        Sheet("Combinations", places.COMBINATIONS, (_NAME, cases), "combination", bare="cases"),
    ]


def _of_frame(data: Data) -> list[Sheet]:
    def home(kind: str) -> Address:
        return places.home_of(data, kind)

    coordinates = [
        _quantity(axis, "A number, or a formula of constants. Put a node under each point load.") for axis in "xy"
    ]
    held = Field(
        "held", "held", Kind.WORD, "xyr is fixed, xy a pin, and y a roller.", ("xyr", "xy", "xr", "yr", "x", "y", "r")
    )
    section = Field("group", "section", Kind.TEXT, "It gives the plastic moment. A new name makes a section.", "group")
    properties = (
        _quantity("moment", "The plastic moment, shared by all its members."),
        Field("interaction", "interaction", Kind.ROWS, "Faces a|M| + b|N| ≤ moment, as in [[1, 0.05], [0.8, 0.14]]."),
        _quantity("stiffness", "EI, for the first hinge; 1 if empty."),
    )
    loads = (_quantity("fx", "Along x."), _quantity("fy", "Along y."), _quantity("moment", "Counter-clockwise."))
    return [
        Sheet("Nodes", home("node"), (_ID, *coordinates), "node", lambda _: {"x": 0, "y": 0}),
        Sheet("Members", home("member"), (_ID, *_ENDS, section), "member", lambda it: {"group": usual_group(it)}),
        Sheet("Sections", home("group"), (_NAME, *properties), "group"),
        Sheet("Supports", home("support"), (_NODE, held), "support", lambda _: {"held": "xyr"}),
        Sheet("Loads", places.LOADS, (_NODE, *loads), "force", lambda _: {it.key: 0 for it in loads}),
    ]


def _holds(axes: str) -> list[str]:
    return ["xyz", "xy", "xz", "yz", *AXES] if len(axes) == 3 else ["xy", *axes]


def _requirements(data: Data) -> list[Sheet]:
    def only(*kept: str) -> tuple[str, ...]:
        return tuple(key for key in ("g", "relation", *_ON_TRUSS, *_ON_FRAME) if key not in kept)

    stress = ("limit", "compression_limit", "buckling")
    on_truss = (
        Field("group", "group", Kind.TEXT, "Limits the stress of each of its members.", "group", only(*stress)),
        Field("member", "member", Kind.ID, "Limits the stress of this member.", excludes=only(*stress)),
        Field("node", "node", Kind.ID, "Limits the displacement of this node.", excludes=only("direction", "limit")),
        Field("direction", "along", Kind.WORD, "The direction of that displacement.", list(places.axes(data))),
        _quantity("limit", "Of the stress or the displacement, on either side.", "", "g", "relation"),
        _quantity("compression_limit", "A positive limit that holds in compression instead.", "compression"),
        Field("buckling", "buckling", Kind.FLAG, "Euler's, as a further way to fail. The group needs an inertia."),
        Field("combination", "combination", Kind.TEXT, "If empty, it holds in each of them.", "combination"),
    ) * ("truss" in data)
    on_frame = (
        Field("collapse", "collapse", Kind.FLAG, "By any mechanism.", excludes=only()),
        Field("first_hinge", "first hinge", Kind.FLAG, "At each member end, by the elastic moment.", excludes=only()),
    ) * (places.structure(data) == "frame")
    g = _quantity("g", "It fails where this is 0 or less, as in: R - S.", "", *only())
    targets = (
        _quantity("beta", "The target. Without one, it is only reported.", "β", "pf"),
        _quantity("pf", "The target as a probability of failure, in place of β.", "Pf", "beta"),
    )
    relation = Field(
        "relation", "relation", Kind.RELATION, "At the means, as in: h <= 4*b.", (), (*only(), "combination")
    )
    tabled = any(places.get(entry, ("g",)) is not None for entry in places.table_at(data, ("constraints",)).values())
    return [
        Sheet(
            "Limit states",
            ("limit_states",),
            (_NAME, *on_frame, *on_truss[:-1], g, *targets, *on_truss[-1:]),
            "limit state",
        ),
        Sheet(
            "Constraints",
            ("constraints",),
            (_NAME, relation, *on_frame, *on_truss, *[g] * tabled),
            "constraint",
            bare="relation",
        ),
    ]
