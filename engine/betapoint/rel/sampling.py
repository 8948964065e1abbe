"""Estimating a probability of failure by sampling. Each method yields its estimate so far, up to a cap.

Each batch has random numbers of its own, and the batches are summed in order. So it changes no digit where, or how
far ahead, they are worked out.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import count
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.special import betaincinv, log_ndtr, logsumexp, ndtri, stdtrit

from betapoint.arrays import Floats, Ints, dot

Margins = Callable[[Floats], Floats]  # of points in U-space; NaN where undefined
Spread = Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]]  # as `map`
Batch = tuple[int, Generator]  # how many points

_FIRST_BATCH, _BATCH_FLOATS, LARGEST_BATCH = 1000, 2_000_000, 200_000
_DEFENSIVE = 0.2  # share of importance sampling's points drawn widely about the origin, for what lies elsewhere
_LEAST_HITS = 200  # before the scatter of the weights is believed
_LEVEL, _CHAIN, _MOST_LEVELS, _LEAST_RUNS = 2000, 10, 40, 15  # of subset simulation


@dataclass(frozen=True)
class Estimate:
    """Points where g is undefined do not count as failures in `pf`. They do in the upper end of the interval."""

    pf: float
    cov: float | None  # of pf; None while too little has been seen to say
    interval: tuple[float, float]  # at 95 %
    samples: int
    undefined: int

    @property
    def beta(self) -> float | None:
        return float(-ndtri(self.pf)) if 0 < self.pf < 1 else None

    @property
    def beta_range(self) -> tuple[float, float]:
        return float(-ndtri(self.interval[1])), float(-ndtri(self.interval[0]))

    def reaches(self, cov: float) -> bool:
        return self.cov is not None and self.cov <= cov


def _batches(width: int, random: Generator, cap: int, largest: int) -> Iterator[Batch]:
    """Each adds a fifth, so that little is wasted past the goal."""
    done, largest = 0, int(np.clip(_BATCH_FLOATS // max(1, width), 1, largest))
    while size := min(max(_FIRST_BATCH, done // 5), largest, cap - done):
        done += size
        yield size, random.spawn(1)[0]


def _counted(failed: int, undefined: int, samples: int) -> Estimate:
    """With Clopper and Pearson's interval, which also holds when nothing fails."""
    doubtful, pf = failed + undefined, failed / samples
    lower = float(betaincinv(failed, samples - failed + 1, 0.025)) if failed else 0.0
    upper = float(betaincinv(doubtful + 1, samples - doubtful, 0.975)) if doubtful < samples else 1.0
    return Estimate(pf, float(np.sqrt((1 - pf) / failed)) if failed else None, (lower, upper), samples, undefined)


def crude(
    margins: Margins,
    size: int,
    columns: int,
    random: Generator,
    cap: int,
    spread: Spread = map,
    largest: int = LARGEST_BATCH,
) -> Iterator[list[Estimate]]:
    """Monte Carlo, with the same points for every column of the margins."""
    failed, undefined, samples = np.zeros(columns, dtype=int), np.zeros(columns, dtype=int), 0
    for more in spread(partial(_crude_batch, margins, size), _batches(size + columns, random, cap, largest)):
        failed, undefined, samples = failed + more[0], undefined + more[1], samples + more[2]
        yield [_counted(*counts, samples) for counts in zip(failed.tolist(), undefined.tolist(), strict=True)]


def _crude_batch(margins: Margins, size: int, batch: Batch) -> tuple[Ints, Ints, int]:
    samples, random = batch
    g = margins(random.standard_normal((samples, size)))
    return (g <= 0).sum(axis=0), np.isnan(g).sum(axis=0), samples


def importance(
    margins: Margins, centres: Floats, random: Generator, cap: int, spread: Spread = map, largest: int = LARGEST_BATCH
) -> Iterator[Estimate]:
    """From unit normals around the design points, each with a share that grows with its probability."""
    log_p = log_ndtr(-np.sqrt(dot(centres, centres)))
    reference = log_p.max()  # weights are relative to this, so that their squares do not underflow
    shares = np.sqrt(np.exp(log_p - reference))
    shares = np.append((1 - _DEFENSIVE) * shares / shares.sum(), _DEFENSIVE)
    size = centres.shape[1]
    wide = 1 + dot(centres, centres).min() / size  # the variance that puts the defensive points as far out
    draw = partial(_weighted_batch, margins, np.vstack([centres, np.zeros(size)]), shares, wide, reference)
    sums, hits, undefined, samples = np.zeros(3), 0, 0, 0
    for more in spread(draw, _batches(size + len(shares), random, cap, largest)):
        sums, hits, undefined, samples = sums + more[0], hits + more[1], undefined + more[2], samples + more[3]
        mean, square, unknown = sums / samples
        if not mean > 0:  # all that is known is that no point around the origin failed
            bound = _counted(0, undefined, samples).interval[1] * wide ** (size / 2) / _DEFENSIVE
            yield Estimate(0.0, None, (0.0, min(1.0, bound)), samples, undefined)
            continue
        cov, pf = float(np.sqrt(max(0, square / mean**2 - 1) / samples)), float(mean * np.exp(reference))
        interval = _around(pf, 1.96 * cov, float(unknown * np.exp(reference)))
        yield Estimate(min(pf, 1.0), cov if hits >= _LEAST_HITS else None, interval, samples, undefined)


def _weighted_batch(
    margins: Margins, centres: Floats, shares: Floats, wide: float, reference: float, batch: Batch
) -> tuple[Floats, int, int, int]:
    """The sums of the failures' weights, of their squares and of the undefined points' weights; and the counts."""
    (samples, random), size = batch, centres.shape[1]
    spreads = np.sqrt(np.append(np.ones(len(centres) - 1), wide))
    chosen = random.choice(len(centres), samples, p=shares)
    u = centres[chosen] + spreads[chosen, None] * random.standard_normal((samples, size))
    log_ratio = u @ centres.T - dot(centres, centres) / 2  # of each density to the standard one
    log_ratio[:, -1] = dot(u, u) * (1 - 1 / wide) / 2 - size * np.log(wide) / 2
    g, weight = margins(u), np.exp(np.minimum(300, -logsumexp(log_ratio, 1, shares) - reference))
    sums = np.array([weight[g <= 0].sum(), (weight[g <= 0] ** 2).sum(), weight[np.isnan(g)].sum()])
    return sums, int((g <= 0).sum()), int(np.isnan(g).sum()), samples


def subset(margins: Margins, size: int, random: Generator, cap: int, spread: Spread = map) -> Iterator[Estimate]:
    """The mean of independent subset simulations. Their scatter is the error: the usual formula understates it."""
    runs: list[float] = []
    samples = undefined = 0
    results = spread(partial(_subset_run, margins, size), (random.spawn(1)[0] for _ in count()))
    while samples < cap:
        pf, bound, spent, unknown, share = next(results)
        runs, samples, undefined = [*runs, pf], samples + spent, undefined + unknown
        if not (mean := float(np.mean(runs))) > 0:
            yield Estimate(0.0, None, (0.0, min(1.0, bound + share)), samples, undefined)
            if len(runs) >= 3:
                return
            continue
        cov = float(np.std(np.divide(runs, mean), ddof=1) / np.sqrt(len(runs))) if len(runs) > 1 else 1.0
        interval = _around(mean, float(stdtrit(max(1, len(runs) - 1), 0.975)) * cov, share)
        yield Estimate(mean, cov if len(runs) >= _LEAST_RUNS else None, interval, samples, undefined)


def _subset_run(margins: Margins, size: int, random: Generator) -> tuple[float, float, int, int, float]:
    """Pf; a bound in case nothing failed; the points spent; how many were undefined, and their probability."""
    u = random.standard_normal((_LEVEL, size))
    g, level, spread = margins(u), 1.0, 0.6
    spent, undefined, share = _LEVEL, int(np.isnan(g).sum()), float(np.isnan(g).mean())
    for _ in range(_MOST_LEVELS):
        seeds = np.argsort(g)[: _LEVEL // _CHAIN]
        threshold = g[seeds[-1]]
        if not threshold > 0 or (g <= threshold).mean() > 0.9:  # there, or on a plateau
            break
        level *= float((g <= threshold).mean())
        seeds = random.choice(np.flatnonzero(g <= threshold), len(seeds), replace=False)
        points, values = [u[seeds]], [g[seeds]]
        for _ in range(_CHAIN - 1):  # a move that keeps the normal distribution, so only g can refuse it
            moved = np.sqrt(1 - spread**2) * points[-1] + spread * random.standard_normal(points[-1].shape)
            new = margins(moved)
            accepted = new <= threshold
            points.append(np.where(accepted[:, None], moved, points[-1]))
            values.append(np.where(accepted, new, values[-1]))
            spread = min(1.0, spread * float(np.exp(0.5 * (accepted.mean() - 0.44))))
            spent, undefined = spent + len(new), undefined + int(np.isnan(new).sum())
        u, g = np.concatenate(points), np.concatenate(values)
    return level * float((g <= 0).mean()), level * 3.7 * _CHAIN / _LEVEL, spent, undefined, share


def _around(pf: float, spread: float, unknown: float) -> tuple[float, float]:
    """Symmetric in the logarithm, since such estimates are skewed upwards."""
    factor = float(np.exp(min(spread, 50)))
    return min(1.0, pf / factor), min(1.0, pf * factor + unknown)
