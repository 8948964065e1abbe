"""The distribution of one random variable, while the rest of the project may be unfinished."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from betapoint.arrays import Floats
from betapoint.editing.places import table_at
from betapoint.editing.values import Values
from betapoint.editing.writing import Data
from betapoint.model.entries import Entry
from betapoint.model.errors import InputError
from betapoint.model.reading import project_of
from betapoint.model.symbols import Symbols
from betapoint.problem.randomness import Randomness

PROBABILITIES = (0.001, 0.05, 0.5, 0.95, 0.999)
_Z = np.linspace(-3.8, 3.8, 305)
_PARAMETERS = ("mean", "std", "cov", "lower", "upper")


@dataclass(frozen=True)
class Density:
    x: Floats
    f: Floats
    quantiles: Floats  # at PROBABILITIES


def density(data: Data, name: str) -> Density:
    """f(x) = φ(z) / (dx/dz), by the map that the searches use, at the starting design. Raises bad input."""
    entry, value = table_at(data, ("random", name)), Values(data)
    numbers = {key: value(entry[key]) for key in _PARAMETERS if key in entry}
    for key in (key for key, number in numbers.items() if np.isnan(number)):
        raise InputError(f"random.{name}.{key}", "has no value")
    alone = {"format": data["format"], "random": {name: {"distribution": entry.get("distribution"), **numbers}}}
    project = project_of(Entry(alone))
    randomness = Randomness(project, Symbols(project))
    joint = randomness.at(np.zeros(0), np.zeros(1, dtype=bool))
    if not len(randomness.axes):
        raise InputError(f"random.{name}", "has no scatter")
    x, slope = (it[:, 0] for it in joint.physical(np.concatenate([_Z, ndtri(PROBABILITIES)])[:, None]))
    with np.errstate(all="ignore"):
        f = np.exp(-(_Z**2) / 2) / np.sqrt(2 * np.pi) / slope[: len(_Z)]
    finite = np.isfinite(f + x[: len(_Z)])
    if not finite.any():
        raise InputError(f"random.{name}", "has too little or too much scatter to be drawn")
    return Density(x[: len(_Z)][finite], f[finite], x[len(_Z) :])
