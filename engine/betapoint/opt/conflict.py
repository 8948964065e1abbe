"""Why there is no feasible design: the requirements that pull against each other, and the bounds that they press on."""

from itertools import compress

import numpy as np

from betapoint.arrays import Mask, norm
from betapoint.model.errors import listed
from betapoint.opt import sqp
from betapoint.opt.evaluation import Work
from betapoint.opt.iterate import Iterate
from betapoint.opt.state import Conflict

_SHARE = 0.01  # of the largest pull, below which one is not worth naming


def conflict(work: Work, at: Iterate) -> Conflict:
    """At a minimum of the violation, the pulls λᵢ∇cᵢ of the rows balance one another and those of the bounds."""
    problem, space, rows = work.problem, work.problem.design, at.conditions
    model = sqp.linear_model(work.coordinates, at, 0.01)
    multipliers = sqp.relax(model, sqp.curve_of(work.coordinates, at))[1]
    pulls = np.abs(multipliers) * norm(model.jacobian)
    involved = (pulls > _SHARE * pulls.max(initial=0)) | (rows.shortfall / rows.unit > 10 * sqp.FEASIBLE)
    owners = set(compress(at.owners(problem), involved))
    every = [*(item.name for item in problem.items), *(problem.economy.limits if problem.economy else ())]
    reach = np.where(space.upper > space.lower, np.minimum(space.upper - space.lower, 1e3 * (1 + np.abs(at.design))), 0)
    size = np.where((space.lower > 0) | (reach == 0), np.abs(at.design), reach)
    terms = np.nan_to_num((multipliers / rows.unit)[:, None] * rows.gradient * size)
    pull, least = terms.sum(axis=0), _SHARE * np.abs(terms).max(initial=0)
    slack = 1e-6 * reach

    def names(which: Mask) -> tuple[str, ...]:
        return tuple(space.names[index] for index in np.flatnonzero(which))

    return Conflict(
        tuple(name for name in dict.fromkeys(every) if name in owners),
        names(space.free & (pull < -least) & (at.design <= space.lower + slack)),
        names(space.free & (pull > least) & (at.design >= space.upper - slack)),
        names(~space.free & (np.abs(pull) > least)),
    )


def in_words(found: Conflict) -> str:
    bounds = {"the lower bound of": found.lower, "the upper bound of": found.upper, "the fixed value of": found.fixed}
    against = [f"{what} {listed(names, 8)}" for what, names in bounds.items() if names]
    together = " together" if len(found.requirements) > 1 else ""
    cause = f"; in the way: {'; '.join(against)}" if against else ""
    return f"no design near this one meets {listed(found.requirements, 8)}{together}{cause}"
