"""A strategy is a setting of the searches, and a rule that proposes the modes for each step.

`std` to `acs+foa` are those of Stocki, Siemaszko and Kleiber, section 4.2.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from betapoint.opt.controls import Controls, Mode
from betapoint.opt.outlook import Outlook
from betapoint.opt.state import State
from betapoint.problem.problem import Problem
from betapoint.rel.form import EPSILON

Rule = Callable[[Outlook, int, Mode], Mode]  # of a limit state, by its number and its mode so far


def _all_exact(outlook: Outlook, index: int, mode: Mode) -> Mode:
    return Mode.EXACT


def _watch_receding(outlook: Outlook, index: int, mode: Mode) -> Mode:
    return Mode.WATCHED if mode == Mode.WATCHED or outlook.receding[index] else Mode.EXACT


def _linearise_settled(outlook: Outlook, index: int, mode: Mode) -> Mode:
    linear = outlook.dependable[index] if mode == Mode.LINEAR else outlook.settled[index]
    watched = _watch_receding(outlook, index, mode) == Mode.WATCHED
    return Mode.WATCHED if watched else Mode.LINEAR if linear else Mode.EXACT


def _watch_clear(outlook: Outlook, index: int, mode: Mode) -> Mode:
    return Mode.WATCHED if mode == Mode.WATCHED or outlook.clear[index] else Mode.EXACT


@dataclass(frozen=True)
class Strategy:
    title: str
    summary: str
    rule: Rule = _all_exact
    epsilon: float | None = None
    reuse_points: bool = True
    screen_sides: bool = False
    refit: bool = False


STRATEGIES = {
    "auto": Strategy(
        "Auto",
        "Searches on a response model that each true analysis refits, and watches whatever is clear of its target.",
        _watch_clear,
        screen_sides=True,
        refit=True,
    ),
    "std": Strategy(
        "STD", "Standard: every search starts from the origin, with ε = 0.001.", epsilon=EPSILON, reuse_points=False
    ),
    "acp": Strategy(
        "ACP", "Adaptive convergence parameter: ε starts loose and tightens with the steps.", reuse_points=False
    ),
    "roi": Strategy("ROI", "REL/OPT integration: as ACP, and each search starts from its last β-point."),
    "acs": Strategy(
        "ACS",
        "Active constraint strategy: as ROI, and watches what is far above its target and not falling.",
        _watch_receding,
        screen_sides=True,
    ),
    "acs+foa": Strategy(
        "ACS + FOA",
        "First-order approximation: as ACS, and linearises what has settled.",
        _linearise_settled,
        screen_sides=True,
    ),
    "one-level": Strategy(
        "One-level", "Kuschel and Rackwitz: the design and the β-points move together, with one call for each a step."
    ),
    "deterministic": Strategy(
        "Deterministic", "A crude first design: each limit state is held at characteristic values γ (μ ± η σ)."
    ),
}


def under(name: str, controls: Controls | None = None) -> Controls:
    """The controls with that strategy's setting of the searches."""
    strategy = STRATEGIES[name]
    return replace(
        controls or Controls(),
        strategy=name,
        epsilon=strategy.epsilon,
        reuse_points=strategy.reuse_points,
        screen_sides=strategy.screen_sides,
        refit=strategy.refit,
    )


@np.errstate(all="ignore")
def propose(problem: Problem, state: State, controls: Controls) -> Controls:
    """The controls with the strategy's choice for each limit state whose mode the engineer has not chosen."""
    outlook, rule = Outlook(problem, state), STRATEGIES[controls.strategy].rule
    if controls.design or controls.edits != state.controls.edits:  # the planned step is no guide to the next one
        rule = _all_exact
    free = [(index, name) for index, name in outlook.followed if name not in controls.pinned]
    return controls.with_modes({name: rule(outlook, index, controls.mode(name)) for index, name in free})
