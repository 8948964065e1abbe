"""Verify: whether FORM's index stands, by a wider search, by SORM and by sampling."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from betapoint.methods import sampled, shortlist
from betapoint.methods.collapse import completed
from betapoint.methods.findings import Finding, Options
from betapoint.methods.proving import global_search
from betapoint.methods.searching import second_order
from betapoint.problem.analysis import assessed
from betapoint.problem.instance import Instance
from betapoint.problem.results import POLE, Reliability
from betapoint.problem.survey import survey
from betapoint.rel import form
from betapoint.rel.limit_states import DesignPoints
from betapoint.rel.sampling import Estimate

OPTIMISTIC, PESSIMISTIC = 0.05, 0.2  # how far FORM may be above, or below, what sampling allows
_NEARER = 0.02
_FEW, _GOVERNING = 6, 0.5  # with more limit states than so few, those within this of the most critical are verified
_OPTIONS = Options("is", cov=0.025, samples=200_000, seconds=4.0)
_TRUSS_SAMPLES, _OF_LARGE = 30_000, 3


@dataclass(frozen=True)
class Verdict:
    name: str
    target: float | None
    form_beta: float | None
    beta: float | None  # the best estimate
    trusted: bool
    text: str
    search: Finding
    sorm_beta: float | None
    estimate: Estimate
    nearer: Mapping[str, float] | None  # a design point that FORM had missed
    allowance: float | None  # what to add to the target for FORM's error, if not what is added now


def _governing(results: tuple[Reliability, ...]) -> list[int]:
    """All that fall short or have no index, too. Those with and without a target are ranked apart."""
    spare = np.array([-np.inf if it.beta is None else it.beta - (it.target or 0.0) for it in results])
    aimed = np.array([it.target is not None for it in results])
    least = np.array([spare[np.isfinite(spare) & (aimed == kind)].min(initial=np.inf) for kind in aimed])
    chosen = spare <= np.where(aimed, np.maximum(least, 0), least) + _GOVERNING
    return np.flatnonzero(chosen | (len(results) <= _FEW)).tolist()


def _few(instance: Instance) -> list[str]:
    """Of a large truss, where hundreds may govern and each takes thousands of solutions."""
    results = assessed(instance, shortlist.analysed(survey(instance))[0]).limit_states
    ranked = sorted(results, key=lambda it: -np.inf if it.beta is None else it.beta - (it.target or 0.0))
    return [it.name for it in ranked[:_OF_LARGE]]


@np.errstate(all="ignore")
def verify(
    instance: Instance,
    seed: int = 0,
    items: list[int] | None = None,
    believed: Mapping[str, float] | None = None,
    tell: sampled.Told = lambda *_: None,
) -> list[Verdict]:
    """`believed` are the first-order indices that a run went by, if they are to be judged and not a fresh FORM's."""
    if instance.problem.large:
        instance = instance.only(
            _few(instance) if items is None else [instance.problem.limit_states.names[it] for it in items]
        )
        items = list(range(len(instance.problem.limit_states.items)))
    instance, proof = completed(instance, _OPTIONS.seconds)
    points = form.analyse(instance)
    first, options = assessed(instance, points).limit_states, replace(_OPTIONS, seed=seed)
    items = _governing(first) if items is None else items
    if instance.problem.limit_states.evaluate.elastic.any():
        options = replace(options, samples=_TRUSS_SAMPLES)
    claims = {result.name: result.beta for result in first}
    if failed := [item for item in items if first[item].beta is None]:  # say what a search without doubts would claim
        plain = assessed(instance, form.undoubted(instance)).limit_states
        claims |= {plain[item].name: plain[item].beta for item in failed}
    claims |= believed or {}
    points, searches = global_search(instance, points, options, items, proof)
    return [
        _verdict(instance, points, item, claims[first[item].name], search, options, tell)
        for item, search in zip(items, searches, strict=True)
    ]


def _verdict(
    instance: Instance,
    points: DesignPoints,
    item: int,
    claimed: float | None,
    search: Finding,
    options: Options,
    tell: sampled.Told,
) -> Verdict:
    result, which = search.result, np.array([item])
    second = second_order(instance, points, item, result).result
    if (result.beta or 0.0) < 1:  # a probability near 1 has a small cov long before its index is known
        options = replace(options, cov=options.cov / 5)
    unfailing = result.beyond and search.complete  # sampling could add nothing but a far weaker bound
    estimate = sampled.sample(instance, points, which, replace(options, samples=2000) if unfailing else options, tell)
    if not (unfailing or (estimate.reaches(2 * options.cov) and (search.complete or search.result.fault))):
        # The design points may not be where the probability is. Subset simulation does not rely on them.
        other = sampled.sample(instance, points, which, replace(options, method="subset", cov=0.1), tell)
        if other.pf > 0 and (not estimate.reaches(0.1) or other.interval[0] > estimate.interval[1]):
            estimate = other
    nearer = claimed is not None and result.beta is not None and result.beta < claimed - _NEARER
    trusted, text = _judged(claimed, search, estimate, nearer=nearer)
    if instance.problem.limit_states.items[item].sides[0].mechanism:
        text += " FORM's index is the lowest mechanism's, and sampling counts collapse by any."
    point = (
        dict(zip(instance.problem.randomness.names, result.x.tolist(), strict=True))
        if nearer and result.x is not None
        else None
    )
    best = result.beta if estimate.beta is None else estimate.beta
    allowed, allowance = instance.problem.edits.allowances.get(result.name, 0.0), None
    if not (
        trusted
        or result.beyond
        or result.side == POLE
        or None in (result.target, result.beta, estimate.beta, estimate.cov)
    ):
        error = round((result.beta or 0.0) - (estimate.beta or 0.0), 2)
        allowance = error if abs(error - allowed) > OPTIMISTIC else None
        text += " Its target already allows for that." if allowed and allowance is None and not nearer else ""
    return Verdict(
        result.name, result.target, claimed, best, trusted, text, search, second.beta, estimate, point, allowance
    )


def _judged(claimed: float | None, search: Finding, estimate: Estimate, *, nearer: bool) -> tuple[bool, str]:
    result, (least, most) = search.result, estimate.beta_range
    sampling = Finding(result, estimate=estimate).readings[0]
    remarks = [f"There are {len(search.design_points)} design points."] if len(search.design_points) > 1 else []
    remarks += (
        [f"g is undefined at {estimate.undefined:,} of {estimate.samples:,} samples."] if estimate.undefined else []
    )

    def said(trusted: bool, text: str) -> tuple[bool, str]:
        return trusted, " ".join([text, *remarks])

    if claimed is None or result.beta is None:
        was = "FORM has no index" if claimed is None else f"The {claimed:.2f} of a plain search is wrong"
        why = result.fault.partition(";")[0] or f"a wider search finds {result.beta:.2f}"
        return said(False, f"{was}: {why}. Sampling gives {sampling}.")
    if nearer:
        return said(
            False, f"A nearer design point exists: {result.beta:.2f}, not {claimed:.2f}. Sampling gives {sampling}."
        )
    if result.side == POLE:
        where = f"Failure begins at a pole: a divisor changes sign at distance {result.beta:.2f}"
        return said(False, f"{where}. See whether the formula holds so far. Sampling gives {sampling}.")
    if claimed > most + OPTIMISTIC:
        return said(False, f"FORM is optimistic: {claimed:.2f} against {sampling} by sampling.")
    if claimed < least - PESSIMISTIC:
        return said(
            False, f"FORM is pessimistic: {claimed:.2f} against {sampling} by sampling. That is safe, but wasteful."
        )
    proof = (
        "No design point is nearer, which is proved."
        if search.lower_bound is not None and search.complete
        else "No nearer design point was found, but that is not proved."
    )
    if result.beyond and estimate.beta is None:
        return said(
            not estimate.undefined,
            f"FORM finds no design point within {abs(claimed):g}, and no sample says otherwise. {proof}",
        )
    if most - least > 0.3 and (claimed > least + OPTIMISTIC or estimate.undefined):
        return said(False, f"FORM's {claimed:.2f} could not be confirmed: sampling gives only {sampling}.")
    return said(True, f"FORM stands: {claimed:.2f} against {sampling} by sampling. {proof}")
