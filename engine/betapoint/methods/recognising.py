"""Finding the mechanisms of a list, which go by rank, among those that a problem knows in the order of discovery."""

import numpy as np

from betapoint.methods.mechanisms import Listing, described
from betapoint.problem.instance import Instance


@np.errstate(all="ignore")
def known_places(instance: Instance, listing: Listing) -> tuple[int | None, ...]:
    """Mechanisms with one safety margin are one entry, whichever hinges each has."""
    if not instance.problem.collapses:
        return (None,) * len(listing.mechanisms)
    plasticity = instance.plasticity
    margins = [described(plasticity, rates).margin for rates in plasticity.frame.rates]
    places = {margin: place for place, margin in reversed(list(enumerate(margins)))}
    return tuple(places.get(it.margin) for it in listing.mechanisms)
