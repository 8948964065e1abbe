"""Strategies propose the next step's controls. They are those of Stocki, Siemaszko and Kleiber, section 4.2."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from betapoint.opt.state import Controls, State
from betapoint.rel.form import EPSILON

_LOOSEST = 0.1


@dataclass(frozen=True)
class Strategy:
    title: str
    summary: str
    propose: Callable[[State, Controls], Controls]


def _standard(state: State, controls: Controls) -> Controls:
    return replace(controls, epsilon=EPSILON, reuse_points=False)


def _adaptive(state: State, controls: Controls) -> Controls:
    """ε shrinks with the steps: an index is in error by about ε², which stays well below what a step changes it by."""
    return replace(controls, epsilon=min(_LOOSEST, max(EPSILON, 0.3 * state.next_move)), reuse_points=False)


def _integrated(state: State, controls: Controls) -> Controls:
    return replace(_adaptive(state, controls), reuse_points=True)


STRATEGIES = {
    "auto": Strategy("Auto", "The best available; in this version, ROI.", _integrated),
    "std": Strategy("STD", "Standard: every search starts from the origin, with ε = 0.001.", _standard),
    "acp": Strategy("ACP", "Adaptive convergence parameter: ε starts loose and tightens with the steps.", _adaptive),
    "roi": Strategy("ROI", "REL/OPT integration: as ACP, and each search starts from its last β-point.", _integrated),
}
