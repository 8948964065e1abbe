"""What a design costs once failure is counted, and the limits on that and on the series system."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from betapoint.model.errors import InputError
from betapoint.model.project import Objective
from betapoint.model.symbols import Symbols
from betapoint.problem.evaluator import Evaluator
from betapoint.problem.frame import BoundFrame
from betapoint.problem.outside import evaluator
from betapoint.problem.requirements import Side
from betapoint.problem.structure import Structure

AMOUNTS = ("cost", "failure_cost", "budget")  # the sides of `Economy.evaluate`


@dataclass(frozen=True)
class Economy:
    evaluate: Evaluator
    most_reliable: bool  # the goal; else it is the least total cost
    counts_failure: bool
    has_budget: bool
    system_pf: float | None

    @property
    def systemic(self) -> bool:
        """Whether the optimum depends on the series system's Pf."""
        return self.most_reliable or self.counts_failure or self.system_pf is not None

    @property
    def limits(self) -> tuple[str, ...]:
        """Their keys in the file, in the order of their rows."""
        return ("system_pf",) * (self.system_pf is not None) + ("budget",) * self.has_budget

    @property
    def least_index(self) -> float:
        return -float(ndtri(self.system_pf)) if self.system_pf else -np.inf


def economy(objective: Objective, symbols: Symbols, structure: Structure | BoundFrame | None) -> Economy:
    nodes = [symbols.node(getattr(objective, key) or 0.0, f"objective.{key}") for key in AMOUNTS]
    evaluate = evaluator(symbols, structure, [Side("", symbols.graph.constant(0), node) for node in nodes])
    for key, loaded in zip(AMOUNTS, evaluate.loaded, strict=True):
        if loaded and isinstance(structure, Structure) and len(structure.source.combinations) > 1:
            cause = "a displacement, stress or force is ambiguous under several combinations"
            raise InputError(f"objective.{key}", cause)
    pf = None if objective.system_pf is None else symbols.constant(objective.system_pf, "objective.system_pf")
    if pf is not None and not 1e-290 < pf < 1:
        raise InputError("objective.system_pf", f"must lie between 0 and 1, but is {pf:g}")
    most_reliable, has_budget = objective.goal == "max_reliability", objective.budget is not None
    if most_reliable and not has_budget:
        raise InputError("objective", "the goal max_reliability needs a budget")
    return Economy(evaluate, most_reliable, symbols.graph.value(nodes[1]) != 0, has_budget, pf)
