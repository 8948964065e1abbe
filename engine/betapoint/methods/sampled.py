"""Sampling the limit states of a problem until each estimate is precise enough, or the cap is reached."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from betapoint.arrays import Floats, Ints, norm
from betapoint.methods.findings import Finding, Options
from betapoint.methods.modes import are_modes
from betapoint.methods.spreading import Travelling
from betapoint.parallel.executor import Watch, current
from betapoint.problem.instance import Instance
from betapoint.problem.results import Reliability
from betapoint.rel import sampling
from betapoint.rel.limit_states import DesignPoints
from betapoint.rel.sampling import Estimate

FORMULA_CAP, TRUSS_CAP = 10_000_000, 500_000  # samples for one estimate
_STRUCTURE_BATCH = 5000  # a larger one would be no faster, and would leave workers idle
_TURNS = 3  # with so many estimates for each worker, workers take whole estimates, which wastes no batch
SYSTEM = ""  # the name under which the system's estimates are told

Told = Callable[[str, Estimate], None]


def sample_cap(instance: Instance, options: Options) -> int:
    return options.samples or (TRUSS_CAP if instance.problem.limit_states.evaluate.elastic.any() else FORMULA_CAP)


def sample_all(instance: Instance, points: DesignPoints, options: Options, tell: Told) -> list[Estimate]:
    """Of each limit state, and last of their series system."""
    names = instance.problem.limit_states.names
    items = np.arange(len(names))
    if options.method != "mc":
        estimates = _each(instance, points, options, tell)
        return [*estimates, estimates[0] if len(names) == 1 else sample(instance, points, items, options, tell)]
    model, random = Travelling(instance), np.random.default_rng(options.seed)
    margins, size, cap = partial(_each_and_least, model, items), points.u.shape[1], sample_cap(instance, options)
    for estimates in sampling.crude(margins, size, len(names) + 1, random, cap, model.map, _largest_batch(instance)):
        for name, estimate in zip((*names, SYSTEM), estimates, strict=True):
            tell(name, estimate)
        if all(estimate.reaches(options.cov) for estimate in estimates):
            break
    return estimates


def _each(instance: Instance, points: DesignPoints, options: Options, tell: Told) -> list[Estimate]:
    names, workers = instance.problem.limit_states.names, current().workers
    if workers == 1 or len(names) < _TURNS * workers:
        return [sample(instance, points, np.array([item]), options, tell) for item in range(len(names))]
    model, estimates = Travelling(instance), []
    for item, history in enumerate(model.spread(partial(_history, model, points, options), range(len(names)))):
        for estimate in history:
            tell(names[item], estimate)
        estimates.append(history[-1])
    return estimates


def _history(model: Travelling, points: DesignPoints, options: Options, item: int, watch: Watch) -> list[Estimate]:
    history: list[Estimate] = []

    def note(_: str, estimate: Estimate) -> None:
        history.append(estimate)
        watch()

    sample(model.instance, points, np.array([item]), options, note)
    return history


def sample(instance: Instance, points: DesignPoints, items: Ints, options: Options, tell: Told) -> Estimate:
    """That any of the items fails. One limit state's numbers do not depend on which others are analysed."""
    states = instance.problem.limit_states
    name = states.names[items[0]] if len(items) == 1 else SYSTEM
    random = np.random.default_rng([options.seed, *name.encode()])
    for estimate in _estimates(instance, points, items, options, random):
        tell(name, estimate)
        if estimate.reaches(options.cov):
            break
    return estimate


def _estimates(
    instance: Instance, points: DesignPoints, items: Ints, options: Options, random: np.random.Generator
) -> Iterator[Estimate]:
    states, cap, size = instance.problem.limit_states, sample_cap(instance, options), points.u.shape[1]
    model, largest = Travelling(instance), _largest_batch(instance)
    least = partial(_least_of, model, items, 1.0)
    mine = np.isin(states.owner[points.which], items)
    modes = points.take(are_modes(states, points) & mine)
    if options.method == "subset":
        # Limit states may be in any units, so each margin is measured by its own size at the origin.
        scale = np.array(
            [np.nan_to_num(points.scale[states.owner[points.which] == it].min(), nan=1, posinf=1) for it in items]
        )
        return sampling.subset(partial(_least_of, model, items, scale), size, random, cap, model.map)
    # Where failure begins with a jump of g there is no design point, but the nearest failure met will do.
    jumps = points.crossing[mine & ~points.answered & np.isfinite(points.crossing).all(axis=1)]
    centres = np.vstack([modes.beta[:, None] * modes.alpha, np.unique(jumps, axis=0)])
    if centres.size and (points.sign[mine] > 0).all():
        centres = centres[norm(centres) <= norm(centres).min() + 3]
        return sampling.importance(least, centres, random, cap, model.map, largest)
    # With no design point, or with failure at the origin, there is no better place to sample than there.
    return (each for (each,) in sampling.crude(partial(_column, least), size, 1, random, cap, model.map, largest))


def _largest_batch(instance: Instance) -> int:
    states = instance.problem.limit_states
    return _STRUCTURE_BATCH if states.evaluate.elastic.any() or states.mechanism.any() else sampling.LARGEST_BATCH


def _each_and_least(model: Travelling, items: Ints, u: Floats) -> Floats:
    each = model.instance.margins(items, u)
    return np.column_stack([each, _least(each)])


def _least_of(model: Travelling, items: Ints, scale: Floats | float, u: Floats) -> Floats:
    return _least(model.instance.margins(items, u) / scale)


def _column(margins: sampling.Margins, u: Floats) -> Floats:
    return margins(u)[:, None]


def _least(margins: Floats) -> Floats:
    """A sure failure outweighs another margin's being undefined."""
    least = np.fmin.reduce(margins, axis=1)
    return np.where(least <= 0, least, margins.min(axis=1))


def finding(form: Reliability, estimate: Estimate, options: Options) -> Finding:
    complete, notes = estimate.reaches(options.cov), []
    if estimate.pf == 0:
        notes.append(f"none of {estimate.samples:,} samples failed, so Pf is below {estimate.interval[1]:.1e}")
    elif not complete:
        notes.append(f"the cap was reached at {estimate.samples:,} samples, before the cov fell to {options.cov:g}")
    if estimate.undefined:
        notes.append(
            f"g is undefined at {estimate.undefined:,} samples, which count only in the upper end of the interval"
        )
    result = replace(form, beta=estimate.beta, beyond=False, fault="", dbeta=None)
    return Finding(result, form, complete, "; ".join(notes), estimate)
