"""All that is wrong with a project, each with its place. The reader alone would stop at the first."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

from betapoint.arrays import Floats
from betapoint.editing import places
from betapoint.editing.naming import Vocabulary
from betapoint.editing.sketch import sketch
from betapoint.editing.writing import Address, Data
from betapoint.model.entries import Entry
from betapoint.model.errors import InputError, unknown
from betapoint.model.outside import read_model
from betapoint.model.reading import project_of, read_design_variable, read_objective, read_random_variable
from betapoint.model.reading_frame import read_section
from betapoint.model.reading_truss import read_group
from betapoint.opt.step import check_optimisable
from betapoint.problem import analysis
from betapoint.problem.problem import Problem

MOST = 200
_OF_A_GROUP = {"area", "modulus", "density", "inertia"}


@dataclass(frozen=True)
class Mistake:
    address: Address
    cause: str

    @classmethod
    def of(cls, data: Data, error: InputError) -> "Mistake":
        """Without the advice on how TOML is written."""
        return cls(
            place_of(data, error.entry), "is missing" if error.cause.startswith("is missing; exp") else error.cause
        )

    @property
    def is_stray(self) -> bool:
        """Whether it is a key that no table has a column for."""
        return self.cause.startswith("unknown key '")


@dataclass(frozen=True)
class Diagnosis:
    mistakes: tuple[Mistake, ...] = ()
    obstacle: Mistake | None = None  # why a valid project cannot be optimised
    motion: Floats | None = None  # of a mechanism, by the nodes of the sketch


def diagnose(data: Data) -> Diagnosis:
    """Without mistakes, the project is certain to open."""
    found: dict[Address, str] = {}
    for mistake in islice(_evident(data), 2 * MOST):
        found.setdefault(mistake.address, mistake.cause)
    if not (evident := bool(found)):
        try:
            analysis.check(problem := Problem(project_of(Entry(data))))
        except InputError as error:
            mistake = Mistake.of(data, error)
            found[mistake.address] = mistake.cause
        else:
            return Diagnosis(obstacle=next(_tried(data, lambda: check_optimisable(problem)), None))
    drawn = sketch(data)
    whole = len(drawn.members) == len(
        places.list_at(data, places.home_of(data, "member"))
    )  # or what is not drawn may be what holds it
    motion = drawn.motion() if whole else None
    if evident and motion is not None:  # the reader has not got as far as to say so
        found.setdefault(
            places.home_of(data, "support"), f"the {places.structure(data)} is a mechanism; add supports or members"
        )
    return Diagnosis(tuple(Mistake(*it) for it in islice(found.items(), MOST)), None, motion)


def _evident(data: Data) -> Iterator[Mistake]:
    """Those that do not depend on one another."""
    vocabulary = Vocabulary(data)
    for address, text, level in places.formulas(data):
        if not text.strip():
            yield Mistake(address, "is missing")
        elif error := vocabulary.mistake(text, level, relation=address[0] == "constraints" and len(address) == 2):
            yield Mistake(address, error.cause)
    for kind in places.KINDS:
        names, home = places.names(data, kind), places.home_of(data, kind)
        counts = Counter(names)
        for row, name in enumerate(names):
            if counts[name] > 1:
                yield Mistake((*home, row, 0), f"{kind} {name} is defined twice")
        for address, name in places.references(data, kind):
            if name == "":
                yield Mistake(address, "is missing")
            elif name not in counts and kind in ("node", "member"):
                yield Mistake(address, f"there is no {kind} {name}")
            elif name not in counts:
                yield Mistake(address, unknown("", places.word_for(data, kind), str(name), names).cause)
    for address, group in places.matches(data, "truss groups *"):
        for key in ("area", "modulus"):
            if isinstance(group, dict) and group.keys() <= _OF_A_GROUP - {key}:  # or a misspelt key is the cause
                yield Mistake((*address, key), "is missing")
    catalogues = dict.fromkeys(places.names(data, "catalogue"), ())
    inputs = [name for name, section in places.variables(data).items() if section != "models"]
    readers: dict[str, Callable[[Entry], object]] = {
        "design *": lambda entry: read_design_variable(entry, catalogues),
        "random *": read_random_variable,
        "truss groups *": read_group,
        "frame sections *": read_section,
        "objective": read_objective,
        "models *": lambda entry: read_model(entry, inputs),
    }
    for pattern, read in readers.items():
        for address, value in places.matches(data, pattern):
            try:
                read(Entry(value, ".".join(map(str, address))))
            except InputError as error:
                if not any(isinstance(it, str) and not it.strip() for it in places.list_at(value, ("bounds",))):
                    yield Mistake.of(data, error)


def _tried(data: Data, check: Callable[[], object]) -> Iterator[Mistake]:
    try:
        check()
    except InputError as error:
        yield Mistake.of(data, error)


def place_of(data: Data, entry: str) -> Address:
    """Of an entry as a message names it, such as "random.P.mean" or "truss.members, member 12"."""
    if entry.startswith("correlation of "):
        pairs = places.matches(data, "correlation pairs *")
        named = (place for place, row in pairs if entry == "correlation of {} and {}".format(*row))
        return next(((*place, 2) for place in named), ("correlation",))
    address: Address = ()
    while entry:
        value = places.get(data, address)
        keys = [key for key in places.table_at(data, address) if re.match(rf"{re.escape(key)}($|[.,])", entry)]
        if isinstance(value, list) and (row := re.match(r"(entry|node|member) (\d+)", entry)):
            ids = [places.id_of(places.get(it, (0,))) for it in value]
            if row[1] == "entry" or int(row[2]) in ids:
                return (*address, int(row[2]) - 1 if row[1] == "entry" else ids.index(int(row[2])))
        if isinstance(value, list):
            break
        key = max(keys, key=len) if keys else re.split("[.,]", entry)[0]  # a name may have a point in it
        address, entry = (*address, key), entry[len(key) + 1 :].lstrip(" ")
    return address
