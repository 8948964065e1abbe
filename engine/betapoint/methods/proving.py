"""The global search: branch and bound on a formula, and many starts on anything else."""

import time
from dataclasses import dataclass, replace

import numpy as np

from betapoint.arrays import Floats, norm
from betapoint.methods.collapse import Proof as Collapse
from betapoint.methods.findings import Finding, Options
from betapoint.methods.searching import local_points, with_starts
from betapoint.model.enclosure import Enclosure, enclose
from betapoint.problem.analysis import assessed
from betapoint.problem.instance import Instance
from betapoint.problem.meter import Calls
from betapoint.rel.bounding import GAP, Enclose, Proof
from betapoint.rel.limit_states import DesignPoints
from betapoint.rel.starts import extended

_FORMULA_STARTS, _TRUSS_STARTS = 64, 12
_SEARCH_EVERY = 8  # batches of boxes


@dataclass(frozen=True)
class _Bounds:
    """On the distance from the origin to the surface."""

    proved: float
    reached: float


def global_search(
    instance: Instance, points: DesignPoints, options: Options, items: list[int], collapse: Collapse | None = None
) -> tuple[DesignPoints, list[Finding]]:
    """A frame's collapse has a proof of its own."""
    states, bounds = instance.problem.limit_states, dict[int, _Bounds]()
    explicit = np.array(
        [states.evaluate.explicit_inputs(side) is not None for side in range(len(states.sides))], dtype=bool
    )
    for formula, count in ((True, _FORMULA_STARTS), (False, _TRUSS_STARTS)):
        sides = np.flatnonzero(np.isin(states.owner, items) & (explicit == formula))
        if collapse and collapse.exact:
            sides = sides[~states.mechanism[sides]]
        points = with_starts(instance, points, sides, count, options.seed)
    provable = [item for item in items if explicit[states.owner == item].all() and points.u.shape[1]]
    end = time.monotonic() + options.seconds
    for rank, item in enumerate(provable):
        deadline = time.monotonic() + (end - time.monotonic()) / (len(provable) - rank)
        points, bounds[item] = _proved(instance, points, item, options, deadline)
    results, findings = assessed(instance, points).limit_states, []
    for item in items:
        result = results[item]
        finding = Finding(result, result, design_points=local_points(instance, points, item, result))
        if item in bounds:
            finding = _judged(finding, bounds[item], float(points.sign[np.flatnonzero(states.owner == item)].min()))
        elif collapse and states.items[item].sides[0].mechanism:
            bound, closed = collapse.bound if collapse.exact else None, collapse.closed
            finding = replace(finding, lower_bound=bound, complete=closed, note=collapse.words)
        elif points.u.shape[1]:
            on = "an outside model" if states.evaluate.outside[states.owner == item].any() else "a structure"
            finding = replace(
                finding, note=f"nothing is proved on {on}; this is the best of {_TRUSS_STARTS} further starts"
            )
        findings.append(finding)
    return points, findings


def _judged(finding: Finding, bounds: _Bounds, sign: float) -> Finding:
    result, closed = finding.result, bounds.reached - bounds.proved <= 1.5 * GAP
    if result.beta is not None and bounds.reached < abs(result.beta) - 2 * GAP:
        fault = f"g changes sign at distance {bounds.reached:.3f}, but has no design point there"
        finding = replace(finding, result=replace(result, beta=None, beyond=False, fault=fault), design_points=())
    least, most = (bounds.proved, bounds.reached) if sign > 0 else (-bounds.reached, -bounds.proved)
    note = "" if closed else f"the proof is not closed: the index lies between {least:.3f} and {most:.3f}"
    return replace(finding, lower_bound=least, complete=closed, note=note)


@np.errstate(all="ignore")
def _proved(
    instance: Instance, points: DesignPoints, item: int, options: Options, deadline: float
) -> tuple[DesignPoints, _Bounds]:
    """Branch by branch if the origin is safe. Otherwise it is the nearest safe point of the whole that is sought."""
    states, size = instance.problem.limit_states, points.u.shape[1]
    sides = np.flatnonzero(states.owner == item)
    sign = float(points.sign[sides].min())
    sides = sides[~states.whole[sides]] if sign > 0 else sides[-1:]

    def nearest() -> tuple[float, Floats | None]:
        rows = np.flatnonzero(points.found & np.isin(points.which, sides))
        best = rows[np.abs(points.beta[rows]).argmin()] if len(rows) else None
        return (
            (float(instance.horizon[sides[0]]), None)
            if best is None
            else (abs(float(points.beta[best])), points.u[best])
        )

    crossed_at = norm(points.crossing[np.isin(points.which, sides)]).min()
    reached, proved = min(nearest()[0], float(crossed_at)), np.inf
    for rank, side in enumerate(sides.tolist()):
        proof, tried = Proof(_enclosing(instance, side, sign), size, reached), np.inf
        if options.bounding == "inside-out" and (point := nearest()[1]) is not None:
            proof.clear_around(point)
        share = time.monotonic() + (deadline - time.monotonic()) / (len(sides) - rank)
        for batch, suspects in enumerate(proof.rounds()):
            instance.meter.add(Calls())  # a chance to cancel
            if len(suspects):
                # The plane lies short of the surface, so failure is likeliest just behind the point.
                probes = np.vstack([suspects[:200] * (1 + 0.002 * factor) for factor in (0, 1, 10, 50)])
                margin = instance.margins(np.array([item]), probes)[:, 0]
                crossed = probes[(margin <= 0 if sign > 0 else margin > 0) & (norm(probes) < proof.radius)]
                proof.radius = float(norm(crossed).min(initial=proof.radius))
                starts = (
                    crossed[np.argsort(norm(crossed))[:2]]
                    if proof.radius < min(tried, nearest()[0]) - GAP
                    else suspects[:0]
                )
                starts = np.vstack([starts, suspects[: 3 * (batch % _SEARCH_EVERY == _SEARCH_EVERY - 1)]])
                points, tried = extended(instance, points, np.full(len(starts), side), starts), proof.radius
                proof.radius = min(proof.radius, nearest()[0])
            if time.monotonic() > share:
                break
        reached, proved = proof.radius, min(proved, proof.bound)
    return points, _Bounds(min(proved, reached), reached)


def _enclosing(instance: Instance, side: int, sign: float) -> Enclose:
    states = instance.problem.limit_states
    capacity, demand = states.sides[side].capacity, states.sides[side].demand
    columns = states.evaluate.explicit_inputs(side) or [0]

    def over(centre: Floats, half: Floats) -> Enclosure:
        first, second = (capacity, demand) if sign > 0 else (demand, capacity)
        return enclose(states.evaluate.graph, first, second, instance.joint.enclosed(centre, half, columns))

    return over
