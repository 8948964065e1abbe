"""Reading a project file: its syntax, keys and references. Values are judged when the project is bound to numbers."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path

from betapoint.model.entries import Entry
from betapoint.model.errors import InputError
from betapoint.model.files import read_text
from betapoint.model.limits import MOST_VARIABLES, check_count, check_text
from betapoint.model.outside import read_models
from betapoint.model.project import (
    DISTRIBUTIONS,
    FORMAT,
    GOALS,
    Correlation,
    DesignVariable,
    Objective,
    Project,
    RandomVariable,
    Size,
)
from betapoint.model.reading_catalogue import read_catalogue
from betapoint.model.reading_frame import read_frame
from betapoint.model.reading_requirements import read_constraint, read_limit_state
from betapoint.model.reading_truss import read_truss

_VARIABLE_SECTIONS = ("constants", "design", "random", "derived")
_SECTIONS = (
    *_VARIABLE_SECTIONS,
    "correlation",
    "objective",
    "limit_states",
    "constraints",
    "truss",
    "frame",
    "catalogues",
    "models",
)
_UNSEEN = {
    "\r": "; its lines end in a carriage return alone, so save it with Windows or Unix line ends",
    "\xa0": "; that line has a non-breaking space, so type its spaces again",
}


def parse_toml(text: str) -> Entry:
    check_text(text)
    try:
        return Entry(tomllib.loads(text))
    except ValueError as error:
        line = re.search(r"at line (\d+)", str(error))
        unseen = (
            words for letter, words in _UNSEEN.items() if line and letter in text.split("\n")[int(line[1]) - 1][:-1]
        )
        raise InputError("", f"not valid TOML: {error}{next(unseen, '')}") from None
    except RecursionError:
        raise InputError("", "not valid TOML: brackets are nested too deeply") from None


def read_project(path: Path) -> Project:
    return parse_project(read_text(path))


def parse_project(text: str) -> Project:
    return project_of(parse_toml(text))


def project_of(root: Entry) -> Project:
    check_format(root)
    root.table("format", "title", "description", "units", *_SECTIONS)
    sections = _sections_of_names(root)
    if root["truss"] and root["frame"]:
        raise root["frame"].error("a project has either a [truss] or a [frame], not both")
    truss = read_truss(root["truss"]) if root["truss"] else None
    frame = read_frame(root["frame"]) if root["frame"] else None
    random = {name: read_random_variable(entry) for name, entry in root["random"].named()}
    catalogues = {name: read_catalogue(entry, {}) for name, entry in root["catalogues"].named()}
    return Project(
        title=root["title"].text(""),
        description=root["description"].text(""),
        units=root["units"].text(""),
        constants={name: entry.quantity() for name, entry in root["constants"].named()},
        design={name: read_design_variable(entry, catalogues) for name, entry in root["design"].named()},
        random=random,
        correlations=_correlations(root["correlation"], random),
        derived={name: entry.quantity() for name, entry in root["derived"].named()},
        objective=read_objective(root["objective"]) if root["objective"] else None,
        limit_states={name: read_limit_state(entry, truss or frame) for name, entry in root["limit_states"].named()},
        constraints={name: read_constraint(entry, truss or frame) for name, entry in root["constraints"].named()},
        truss=truss,
        catalogues=catalogues,
        frame=frame,
        models=read_models(root["models"], sections),
    )


def check_format(root: Entry) -> None:
    version = root["format"]
    if not version:
        raise version.error(f"is missing; a project file begins with format = {FORMAT}")
    if version.integer() != FORMAT:
        advice = "; update Betapoint to open it" if version.integer() > FORMAT else ""
        raise version.error(f"the file has format {version.value} and this version reads format {FORMAT}{advice}")


def _sections_of_names(root: Entry) -> dict[str, str]:
    sections: dict[str, str] = {}
    for section in ("design", "random"):
        check_count(section, len(list(root[section].named())), MOST_VARIABLES, "variables")
    for section in _VARIABLE_SECTIONS:
        for name, entry in root[section].named():
            if not name.isidentifier():
                raise entry.error("a name has only letters, digits and _, and does not begin with a digit")
            if sections.setdefault(name, section) != section:
                raise entry.error(f"the name '{name}' is already defined in [{sections[name]}]")
    return sections


def read_design_variable(entry: Entry, catalogues: Mapping[str, tuple[Size, ...]]) -> DesignVariable:
    entry.table("start", "bounds", "fixed", "catalogue")
    start, fixed, bounds = entry["start"].quantity(), entry["fixed"].flag(), None
    if entry["bounds"] or not fixed:
        lower, upper = entry["bounds"].columns("lower", "upper")
        bounds = lower.quantity(), upper.quantity()
    return DesignVariable(start, bounds, fixed, read_catalogue(entry["catalogue"], catalogues))


def read_random_variable(entry: Entry) -> RandomVariable:
    quantities = ("mean", "std", "cov", "lower", "upper", "gamma", "eta")
    entry.table("distribution", "deterministic", *quantities)
    distribution = entry["distribution"].word("distribution", DISTRIBUTIONS)
    mean, std, cov, lower, upper = (bool(entry[key]) for key in quantities[:5])
    if distribution == "uniform" and (lower or upper):
        if not (lower and upper) or mean or std or cov:
            raise entry.error("a uniform variable takes either lower and upper, or mean with std or cov")
    elif not mean:
        raise entry.error("mean is missing")
    elif std == cov:
        raise entry.error("give either std or cov, not both" if std else "std or cov is missing")
    elif distribution == "beta" and not (lower and upper):
        raise entry.error("a beta variable needs lower and upper")
    return RandomVariable(
        distribution,
        deterministic=entry["deterministic"].flag(),
        **{key: entry[key].optional_quantity() for key in quantities},
    )


def _correlations(section: Entry, random: dict[str, RandomVariable]) -> tuple[Correlation, ...]:
    pairs: dict[frozenset[str], Correlation] = {}
    for row in section.table("pairs")["pairs"].rows():
        *names, coefficient = row.columns("variable", "variable", "coefficient")
        first, second = (name.choice("random variable", random) for name in names)
        if first == second:
            raise row.error(f"{first} is paired with itself")
        if (pair := frozenset((first, second))) in pairs:
            raise row.error(f"{first} and {second} are paired twice")
        pairs[pair] = Correlation(first, second, coefficient.quantity())
    return tuple(pairs.values())


def read_objective(entry: Entry) -> Objective:
    optional = ("failure_cost", "budget", "system_pf")
    entry.table("cost", "goal", *optional)
    goal = entry["goal"].word("goal", GOALS) if entry["goal"] else "min_cost"
    if goal == "max_reliability" and not entry["budget"]:
        raise entry.error("the goal max_reliability needs a budget")
    return Objective(entry["cost"].quantity(), goal, **{key: entry[key].optional_quantity() for key in optional})
