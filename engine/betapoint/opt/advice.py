"""What an experienced engineer would do next, and why. Section 4 of Stocki, Siemaszko and Kleiber is the source."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from betapoint.arrays import Floats, Mask, dot, norm
from betapoint.methods.verify import Verdict
from betapoint.model.errors import listed
from betapoint.opt import prices, sqp
from betapoint.opt.controls import Mode, adaptive_epsilon
from betapoint.opt.coordinates import Coordinates
from betapoint.opt.intervention import Intervention
from betapoint.opt.outlook import Outlook
from betapoint.opt.state import State, Status
from betapoint.opt.strategies import propose
from betapoint.problem.problem import Problem
from betapoint.problem.results import Basis, Reliability
from betapoint.wording import number

_PRESSING = 1.0  # a limit state within this of its target has a say in what matters
_SMALL_ALPHA = 0.1
_INSENSITIVE = 0.02  # of the largest sensitivity
_EARLY = 0.25  # a drift, in the optimiser's coordinates, over which a linear estimate is not to be trusted
_WORTH_RELEASING = 1e-4  # a relative gain in cost, over a tenth of a variable's range
_TURNED = 0.7  # cosine between two design points that are not the same one


@dataclass(frozen=True)
class Advice:
    text: str
    action: str = ""  # a few words for what the remedy does
    remedy: Intervention = field(default_factory=Intervention)
    warning: bool = False


@np.errstate(all="ignore")
def advise(problem: Problem, states: Sequence[State]) -> list[Advice]:
    """On the last of a line of states; warnings first."""
    adviser = _Adviser(problem, states)
    if states[-1].status != Status.RUNNING:
        return [*adviser.conflict(), *adviser.failure(), *adviser.release(), *adviser.go_on()]
    if states[-1].selection:
        return list(adviser.failure())
    warnings = adviser.failure, adviser.cycling, adviser.early_estimates, adviser.jump, adviser.loose_epsilon
    savings = adviser.watch, adviser.linearise, adviser.fix, adviser.hold
    # What a final check has undone would only be undone again.
    topics = warnings if any(state.check and state.status == Status.RUNNING for state in states) else warnings + savings
    return [advice for topic in topics for advice in topic()]


def repair(checked: State) -> Intervention:
    """Brings back what a final check has found wanting. The run that goes on from there makes it good."""
    assert checked.check
    missed = [name for name in checked.assessment.unmet if name in checked.check.modes]
    return Intervention(
        modes=dict.fromkeys(missed, Mode.EXACT), deterministic=dict.fromkeys(sorted(checked.check.held), False)
    )


def believed(state: State) -> dict[str, float]:
    """The first-order indices that an iteration has searched, which are what Verify is to judge."""
    searched = (it for it in state.iterate.assessment.limit_states if it.basis == Basis.EXACT and not it.second_order)
    return {result.name: result.beta for result in searched if result.beta is not None}


def correction(verdicts: Sequence[Verdict], methods: Collection[str] = ()) -> Intervention:
    """Optimises again with the nearer points that Verify has found, and with targets that make up for FORM's error.

    `methods` names the limit states that are not by FORM now.
    """
    allowances = {it.name: it.allowance for it in verdicts if it.allowance is not None}
    starts = {it.name: it.nearer for it in verdicts if it.nearer}
    return Intervention(
        starts=starts, allowances=allowances, methods={name: "form" for name in allowances if name in methods}
    )


def _are(names: Sequence[str]) -> str:
    return f"{listed(names, 3)} {'is' if len(names) == 1 else 'are'}"


class _Adviser:
    def __init__(self, problem: Problem, states: Sequence[State]) -> None:
        self._states, self._state = states, states[-1]
        self._controls, self._results = self._state.controls, self._state.iterate.assessment.limit_states
        self._problem, self._outlook = problem.edited(self._controls.edits), Outlook(problem, self._state)
        self._proposed = propose(problem, self._state, self._controls)
        self._coordinates = Coordinates(self._problem.design)

    def conflict(self) -> Iterator[Advice]:
        if not (found := self._state.conflict):
            return
        yield Advice(f"In conflict: {listed(found.requirements, 8)}. Lower a target or ease a limit.", warning=True)
        space, design = self._problem.design, self._problem.project.design
        if pressing := found.lower + found.upper:
            bounds = {}
            for name in pressing:
                lower, upper = (float(bound[space.names.index(name)]) for bound in (space.lower, space.upper))
                room = 0.5 * (upper - lower)
                bounds[name] = (
                    (lower, upper + room) if name in found.upper else (lower / 2 if lower > 0 else lower - room, upper)
                )
            sides = [f"the {'upper' if name in found.upper else 'lower'} bound of {name}" for name in pressing]
            wider = listed([f"{name} {number(low)} to {number(high)}" for name, (low, high) in bounds.items()], 8)
            text = f"The design presses against {listed(sides, 8)}. If the structure allows it, try {wider}."
            yield Advice(text, "Widen", Intervention(bounds=bounds), warning=True)
        if found.fixed:
            freed = {name: False for name in found.fixed if design[name].fixed and design[name].bounds}
            text = f"{_are(found.fixed)} fixed, and would help if free."
            yield Advice(text, "Release" if freed else "", Intervention(fixed=freed), warning=True)

    def go_on(self) -> Iterator[Advice]:
        if self._controls.is_crude(self._problem):
            text = "This design is deterministic, and takes no account of the targets. It is a good start for the RBDO."
            yield Advice(text, "Start RBDO", Intervention(strategy="auto"))

    def release(self) -> Iterator[Advice]:
        """A variable was fixed under way. The slope of the Lagrangian says whether that has come to cost anything."""
        at, space = self._state.iterate, self._problem.design
        converged = self._state.status == Status.CONVERGED and not self._state.selection and space.free.any()
        if not converged or (solved := sqp.plan(self._coordinates, self._state).solved) is None:
            return
        slope = prices.lagrangian_slope(at, solved)
        room = np.where(slope > 0, at.design - space.lower, space.upper - at.design)
        gain = np.abs(slope) * np.minimum(room, 0.1 * (space.upper - space.lower))
        costly = np.flatnonzero(gain > _WORTH_RELEASING * abs(at.objective))
        if names := [space.names[index] for index in costly if self._controls.edits.fixed.get(space.names[index])]:
            text = f"{_are(names)} fixed, and the cost would fall further if that were undone."
            yield Advice(text, "Release", Intervention(fixed=dict.fromkeys(names, False)))

    def failure(self) -> Iterator[Advice]:
        if failed := [result for result in self._results if not result.converged]:
            yield Advice(f"{_are([it.name for it in failed])} without an index: {failed[0].fault}.", warning=True)

    def cycling(self) -> Iterator[Advice]:
        """Four steps that undo one another, and do not shrink."""
        if len(self._states) < 5 or any(state.check for state in self._states[-5:]):
            return
        steps = np.diff([self._coordinates.of(state.iterate.design) for state in self._states[-5:]], axis=0)
        lengths = norm(steps)
        if norm(steps.sum(axis=0)) < 0.2 * lengths.sum() and lengths[2:].sum() > max(0.7 * lengths[:2].sum(), 0.01):
            limit = float(f"{0.5 * np.abs(steps[2:]).max():.2g}")
            text = f"The design is cycling: its last four steps undo one another. A move limit of {limit:g} damps that."
            yield Advice(text, "Limit moves", Intervention(move_limit=limit), warning=True)

    def early_estimates(self) -> Iterator[Advice]:
        if names := self._named(self._outlook.drift > _EARLY, Mode.LINEAR):
            text = f"{_are(names)} linear too early: the design still moves too far for a frozen gradient."
            yield Advice(text, "Make exact", Intervention(modes=dict.fromkeys(names, Mode.EXACT)), warning=True)

    def jump(self) -> Iterator[Advice]:
        earlier = {it.name: it for state in self._states[-2:-1] for it in state.iterate.assessment.limit_states}
        names = [
            now.name
            for now in self._pressing
            if (then := earlier.get(now.name)) and then.alpha is not None and now.alpha is not None
            if dot(then.alpha, now.alpha) < _TURNED
        ]
        if names:
            text = f"{listed(names, 3)} jumped to another β-point, so no estimate would hold. Keep searching exactly."
            yield Advice(text, "Keep exact", Intervention(modes=dict.fromkeys(names, Mode.EXACT)), warning=True)

    def loose_epsilon(self) -> Iterator[Advice]:
        fixed, needed = self._controls.epsilon, adaptive_epsilon(self._state.next_move)
        if fixed and fixed > 3 * needed and self._results:
            text = f"ε = {number(fixed, 2)} is too loose for the steps, which now call for {number(needed, 1)}."
            yield Advice(text, "Tighten", Intervention(epsilon="adaptive"), warning=True)

    def watch(self) -> Iterator[Advice]:
        if names := self._named(self._outlook.receding, Mode.EXACT):
            text = f"{_are(names)} far above the target and rising or level. A watch saves the searches."
            yield Advice(text, "Watch", Intervention(modes=dict.fromkeys(names, Mode.WATCHED)))

    def linearise(self) -> Iterator[Advice]:
        if names := self._named(self._outlook.settled & ~self._outlook.receding, Mode.EXACT):
            text = f"{_are(names)} settled, and so is the design. A linear estimate will do."
            yield Advice(text, "Linearise", Intervention(modes=dict.fromkeys(names, Mode.LINEAR)))

    def fix(self) -> Iterator[Advice]:
        """Sensitivities are compared in the optimiser's coordinates, for the cost and every row that could bind."""
        at, space = self._state.iterate, self._problem.design
        rows = at.conditions.gradient[at.conditions.value < _PRESSING * 0.1 * at.conditions.unit]
        slopes: Floats = np.abs(
            self._coordinates.gradient(at.design, np.vstack([at.plain_gradient, at.gradient, rows]))
        )
        idle = (slopes <= _INSENSITIVE * slopes.max(axis=1, keepdims=True, initial=0)).all(axis=0)
        names = [space.names[index] for index in np.flatnonzero(space.free)[idle]]
        if names and not idle.all() and self._state.number > 0:
            text = f"Neither the cost nor any requirement near its limit is sensitive to {listed(names, 3)}."
            yield Advice(text, "Fix", Intervention(fixed=dict.fromkeys(names, True)))

    def hold(self) -> Iterator[Advice]:
        """Madsen's omission factor, 1/√(1 − Σα²), holds for variables that are independent of the others."""
        alphas = np.array([result.alpha for result in self._pressing if result.alpha is not None])
        if not len(alphas) or self._state.number == 0 or self._controls.held:
            return
        project, randomness = self._problem.project, self._problem.randomness
        correlated = {name for pair in project.correlations for name in (pair.first, pair.second)}
        axes = [axis for axis in randomness.axes if randomness.names[axis] not in correlated]
        axes.sort(key=lambda axis: np.abs(alphas[:, axis]).max())
        omitted = np.cumsum(alphas[:, axes] ** 2, axis=1).max(axis=0)
        if count := int((omitted < _SMALL_ALPHA**2).sum()):
            names, share = [randomness.names[axis] for axis in axes[:count]], omitted[count - 1]
            figures = f"|α| ≤ {np.sqrt(share):.2f}, omission factor {1 / np.sqrt(1 - share):.3f}"
            text = f"{_are(names)} of little weight ({figures}), and can be deterministic until the final check."
            yield Advice(text, "Hold", Intervention(deterministic=dict.fromkeys(names, True)))

    @cached_property
    def _pressing(self) -> list[Reliability]:
        return [
            it
            for it in self._results
            if it.beta is not None and it.target is not None and it.beta < it.target + _PRESSING
        ]

    def _named(self, which: Mask, mode: Mode) -> list[str]:
        """Those that would be in that mode in the next step."""
        return [name for index, name in self._outlook.followed if which[index] and self._proposed.mode(name) == mode]
