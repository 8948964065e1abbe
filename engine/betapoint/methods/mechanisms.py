"""The list of a frame's mechanisms by rising index, with all that is needed to draw and to check each."""

from dataclasses import dataclass, field

import numpy as np

from betapoint.arrays import Floats
from betapoint.methods.collapse import Proof, prove
from betapoint.methods.ranking import MOST, Ranking
from betapoint.model.errors import InputError
from betapoint.problem.instance import Instance
from betapoint.problem.plasticity import HORIZON, Plasticity
from betapoint.rel.systems import System, series
from betapoint.wording import number

COUNT, SECONDS = 10, 15.0
_RESERVE = 5  # more than are wanted get the full search for their design points, which may change the order


@dataclass(frozen=True)
class Hinge:
    member: int
    node: int
    rotation: float  # of the node against the member, counter-clockwise, for a largest of 1
    elongation: float
    faces: tuple[tuple[float, float], ...]  # that yield: a M + b N = Mp, with their signs


@dataclass(frozen=True)
class Mechanism:
    beta: float | None  # None if the search for its design point failed
    beyond: bool
    load_factor: float | None  # at the means; None unless the loads then do positive work
    hinges: tuple[Hinge, ...]
    margin: str  # as a formula
    motion: Floats = field(repr=False)  # (nodes, 2), at the scale of the rotations
    x: Floats | None = field(repr=False)

    @property
    def reading(self) -> str:
        return (
            "failed"
            if self.beta is None
            else f"{'<>'[self.beta > 0]} {self.beta:g}"
            if self.beyond
            else f"{self.beta:z.3f}"
        )

    @property
    def places(self) -> str:
        return " ".join(f"{it.member}:{it.node}" for it in self.hinges)


@dataclass(frozen=True)
class Listing:
    mechanisms: tuple[Mechanism, ...]
    proof: Proof
    system: System | None  # of those listed; None if a search failed, or if nothing scatters
    cut_short: bool  # at the most that a list can hold

    @property
    def converged(self) -> bool:
        return all(it.beta is not None for it in self.mechanisms)

    @property
    def summary(self) -> str:
        words = self.proof.words
        others = " The order of the others rests on a search." * (len(self.mechanisms) > 1)
        return f"{words[0].upper()}{words[1:]}.{others}{f' The list stops at {MOST:,}.' * self.cut_short}"


@np.errstate(all="ignore")
def mechanisms(
    instance: Instance, count: int | None = None, level: float | None = None, seconds: float = SECONDS
) -> Listing:
    """The lowest `count`, up to that level. `seconds` is for the proof."""
    if instance.problem.frame is None:
        raise InputError("frame", "is missing; only a frame has mechanisms")
    plasticity, ranking = instance.plasticity, Ranking(instance.plasticity)
    wanted = min(MOST, count or (COUNT if level is None else MOST))
    limit = np.inf if level is None or not ranking.scattered else level
    ranking.survey()
    proof = prove(ranking, seconds)
    ranking.widen(wanted, limit)
    rows = ranking.lowest(wanted + _RESERVE, limit + 0.1)
    beta, u = ranking.beta[rows], ranking.u[rows]
    if not ranking.scattered:
        beta = np.where(beta > 0, HORIZON, -HORIZON)
    elif not plasticity.is_linear and len(rows):
        beta, u = plasticity.doubted_indices(plasticity.factors(ranking.rates[rows]))
    order = np.argsort(np.where(np.isnan(beta), ranking.beta[rows], beta), kind="stable")
    order = order[~(beta[order] > (np.inf if level is None else level))][:wanted]
    rows, beta, u = rows[order], beta[order], u[order]
    x = instance.joint.physical(u)[0]
    listed = tuple(described(plasticity, *each) for each in zip(ranking.rates[rows], beta.tolist(), x, strict=True))
    proof = proof.lowered(float(np.fmin.reduce(beta, initial=HORIZON)))
    system = None
    if ranking.scattered and len(rows) and np.isfinite(beta).all():
        gradient = plasticity.linearise(plasticity.factors(ranking.rates[rows]), u)[1]
        alpha = np.nan_to_num(-gradient / np.hypot.reduce(gradient, axis=1)[:, None])
        system = series([f"mechanism {it}" for it in range(1, len(rows) + 1)], beta, alpha, whole=True)
    return Listing(listed, proof, system, len(rows) == MOST and (count or MOST + 1) > MOST)


def described(plasticity: Plasticity, rates: Floats, beta: float = np.nan, x: Floats | None = None) -> Mechanism:
    frame, yielding, unit = plasticity.frame, plasticity.yielding, plasticity.frame.plane.unit
    deformations = yielding.deformations(rates)
    size = float(np.abs(deformations[:, 0]).max()) or 1.0
    rates, deformations = rates / size, deformations / size

    def hinge(end: int) -> Hinge:
        lines = np.flatnonzero((yielding.end == end) & (rates != 0))
        faces = np.sign(rates[lines, None]) * yielding.normal[lines] * [1, unit] + 0.0
        rotation, elongation = (deformations[end] * [1, unit]).tolist()
        return Hinge(*frame.ends[end], rotation, elongation, tuple(map(tuple, faces.tolist())))

    ends = sorted(set(yielding.end[rates != 0].tolist()), key=frame.ends.__getitem__)
    load_factor, beyond = float(plasticity.load_factors(rates)), abs(beta) >= HORIZON
    return Mechanism(
        None if np.isnan(beta) else beta,
        beyond,
        load_factor if np.isfinite(load_factor) else None,
        tuple(map(hinge, ends)),
        _formula(yielding.dissipation(rates) - yielding.work(rates), frame.texts),
        yielding.motion(rates)[:, :2],
        None if beyond or np.isnan(beta) else x,
    )


def _formula(factors: Floats, texts: list[str]) -> str:
    terms = []
    for factor, text in zip(factors.tolist(), texts, strict=True):
        if text[0] == "-" and _is_plain(text[1:]):
            factor, text = -factor, text[1:]
        size = "" if (digits := number(abs(factor), 4).replace(",", "")) == "1" else f"{digits}*"
        terms += [f"{'+-'[factor < 0]} {size}{text if _is_plain(text) else f'({text})'}"] if factor else []
    return " ".join(terms).removeprefix("+ ")


def _is_plain(text: str) -> bool:
    return text.isidentifier() or text.replace(".", "").isdigit()
