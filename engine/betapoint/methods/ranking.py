"""Finding a frame's mechanisms of lowest index, without listing them all.

Two moves find them. The kinematic programme at a mechanism's design point gives a lower one, until a local optimum of
Simões's concave problem is reached; it is started in many directions. And the neighbours of the lowest so far, one
pivot away, give those in between, as in Murty's ranking of vertices.
"""

import numpy as np

from betapoint.arrays import Floats, Ints, Mask, norm
from betapoint.problem.meter import Calls
from betapoint.problem.plasticity import HORIZON, Plasticity, plane_indices

MOST = 2000  # mechanisms in one list
_BEYOND = 1.0  # starts lie this far beyond the lowest index
_DIRECTIONS = 4  # at random, for each variable
_WIDTH, _SPARE = 3, 40  # so many times the mechanisms wanted, and so many more, have their neighbours looked at
_BASES = 6  # for a mechanism that has many
_GENERATION, _PATIENCE = 24, 20  # they are looked at so many at a time, and that so often and once for each wanted
_COPIES = 6  # patterns of hinges with one margin
_MOST_NEIGHBOURS = 300
_BEND = 0.6  # by which a neighbour's index may lie below that of its tangent plane


class Ranking:
    """All that has been found, in the order of finding. With no scatter, `beta` holds the load factors less one."""

    def __init__(self, plasticity: Plasticity) -> None:
        self.plasticity, self._yielding = plasticity, plasticity.yielding
        self.rates, self.beta, self.u = (
            np.zeros((0, len(self._yielding.end))),
            np.zeros(0),
            np.zeros((0, plasticity.size)),
        )
        self.optimal: Mask = np.zeros(0, dtype=bool)  # a local optimum: no other mechanism fails at its design point
        self._prints: list[bytes] = []
        self._rows: dict[bytes, int] = {}  # by the signs of the rates; −1 for what is no mechanism
        self._climbed: set[int] = set()
        self._visits: dict[int, int] = {}
        self._random = np.random.default_rng(0)
        self.scattered = bool(plasticity.origin[:, 1:].any())
        self.add(plasticity.frame.rates)
        self.at(plasticity.means[None])

    def add(self, rates: Floats) -> Ints:
        """The row of each."""
        keys = [signs.tobytes() for signs in np.sign(rates).astype(np.int8)]
        if fresh := {key: index for index, key in enumerate(keys) if key not in self._rows}:
            new, plasticity = rates[list(fresh.values())], self.plasticity
            sound = plasticity.are_loaded(new) & self._yielding.are_normal(new)
            self._rows |= dict(
                zip(fresh, np.where(sound, len(self.beta) + sound.cumsum() - 1, -1).tolist(), strict=True)
            )
            beta, u = plasticity.indices(plasticity.factors(new := new[sound]))
            beta = beta if self.scattered else plasticity.load_factors(new) - 1
            self.rates, self.beta, self.u = (
                np.vstack([self.rates, new]),
                np.append(self.beta, beta),
                np.vstack([self.u, u]),
            )
            self.optimal = np.append(self.optimal, np.zeros(len(new), dtype=bool))
            self._prints += plasticity.fingerprints(new)
        return np.array([self._rows[key] for key in keys], dtype=np.intp)

    def at(self, thetas: Floats) -> Ints:
        """The weakest mechanism at each; −1 where there is none."""
        found, rows = [self.plasticity.weakest(theta) for theta in thetas], np.full(len(thetas), -1)
        if some := [rates for rates in found if rates is not None]:
            rows[[rates is not None for rates in found]] = self.add(np.array(some))
        return rows

    def lowest(self, count: int = MOST, level: float = np.inf) -> Ints:
        """By rising index, one for each safety margin: that with the fewest hinges, and of those the first."""
        chosen: dict[bytes, int] = {}
        order = np.argsort(self.beta, kind="stable")
        for row in order[self.beta[order] <= level].tolist():
            if self._prints[row] in chosen:
                chosen[self._prints[row]] = min(row, chosen[self._prints[row]], key=self._plainness)
            elif len(chosen) < count:
                chosen[self._prints[row]] = row
            elif self.beta[row] > self.beta[next(reversed(chosen.values()))] + 1e-3:
                break
        return np.array(list(chosen.values()), dtype=np.intp)

    def optima(self, level: float) -> Ints:
        rows = np.flatnonzero(self.optimal & (self.beta <= level))
        return rows[np.argsort(self.beta[rows], kind="stable")]

    def distinct(self, rows: list[int], known: int) -> list[int]:
        """Of those after the first so many, the ones whose margin no earlier one has."""
        firsts: dict[object, int] = {}
        for place, row in enumerate(rows):
            firsts.setdefault(self._prints[row] if self.scattered and row >= 0 else row, place)
        return [rows[place] for place in firsts.values() if place >= known and rows[place] >= 0]

    def survey(self, level: float = 0.0) -> None:
        """The local optima, from every known mechanism, along each axis, and in random directions."""
        if self.scattered:
            size, gradient = self.plasticity.size, self.plasticity.origin[:, 1:]
            ways = np.vstack([np.eye(size), -np.eye(size), self._random.standard_normal((_DIRECTIONS * size, size))])
            ways = np.vstack([ways, -gradient[np.unique(self._yielding.capacity)]])
            ways = ways[norm(ways) > 0]
            radius = max(self.beta.min(initial=HORIZON), level, 1.0) + _BEYOND
            self.at(self.plasticity.theta(min(radius, 8.0) * ways / norm(ways)[:, None]))
            self.climb(np.arange(len(self.beta)))

    def climb(self, rows: Ints) -> None:
        while self.scattered and len(
            rows := np.array(sorted(set(rows.tolist()) - self._climbed - {-1}), dtype=np.intp)
        ):
            self._climbed.update(rows.tolist())
            found = self.at(self.plasticity.theta(self.u[rows]))
            self.optimal[rows] = (found < 0) | (self.beta[found] > self.beta[rows] - 1e-6)
            rows = found

    def widen(self, count: int, level: float = np.inf, generations: int = MOST) -> None:
        """Until the lowest `count`, or all up to that level, have no unknown neighbour that could be among them."""
        for generation in range(generations):
            wanted, order = self.lowest(count, level), np.argsort(self.beta, kind="stable")
            within = int((self.beta <= self.beta[wanted].max(initial=-np.inf) + 1e-6).sum())
            if generation > _PATIENCE + len(wanted):
                return  # under interaction, near copies can be without number
            front = order[: (width := _WIDTH * min(within, _COPIES * len(wanted)) + _SPARE)]
            if not (
                due := [row for row in front.tolist() if self._visits.get(row, 0) < self._bases(row)][:_GENERATION]
            ):
                return
            cutoff = self.beta[front[-1]] if len(front) == width else np.inf
            usage = (self.rates[front] != 0).mean(axis=0) + 0.05  # lines that often yield make the likeliest bases
            self.add(np.vstack([self._near(row, usage, cutoff) for row in due]))
            self.climb(np.array(due))

    def _near(self, row: int, usage: Floats, cutoff: float) -> Floats:
        plasticity = self.plasticity
        self._visits[row] = self._visits.get(row, 0) + 1
        plasticity.meter.add(Calls(verification=1))

        def choose(dissipation: Floats, work: Floats) -> Ints:
            beta = plane_indices((dissipation - work) @ plasticity.origin)[0]
            if not self.scattered:
                beta = dissipation @ plasticity.means / np.maximum(work @ plasticity.means, 1e-200) - 1
            elif not plasticity.is_linear:
                there = plane_indices((dissipation - work) @ plasticity.tangent(self.u[row]))[0]
                beta = np.minimum(beta, there) - _BEND
            return np.argsort(beta, kind="stable")[: min(int((beta <= cutoff).sum()), _MOST_NEIGHBOURS)]

        return self._yielding.neighbours(self.rates[row], usage * self._random.lognormal(0, 1.5, len(usage)), choose)

    def _bases(self, row: int) -> int:
        return min(_BASES, 1 + 2 * (self._yielding.stress.shape[1] + 1 - np.count_nonzero(self.rates[row])))

    def _plainness(self, row: int) -> tuple[int, list[tuple[int, int]]]:
        return len(hinges := self.plasticity.frame.hinges(self.rates[row])), hinges
