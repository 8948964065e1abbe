"""Simões's alternation: a step resizes a frame against its known mechanisms, and then others are sought."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from betapoint.fea.plastic import Pattern
from betapoint.linear import Programme, Undecided
from betapoint.methods.collapse import Proof, sought
from betapoint.opt.controls import Controls, Mode
from betapoint.opt.evaluation import Work, analysed
from betapoint.opt.record import Record
from betapoint.opt.state import State, Status
from betapoint.problem.instance import Instance
from betapoint.problem.results import CONSTRAINT_TOLERANCE

_CUTS = 400


def informed(work: Work, controls: Controls) -> tuple[Work, Controls]:
    """With the mechanisms that matter at the start."""
    if not work.problem.collapses:
        return work, controls
    return _knowing(work, controls, _found(work.instance(work.problem.design.start, controls), controls, True)[0])


def widened(work: Work, state: State) -> tuple[Work, State]:
    """With those that matter at the state's design. A run that had ended goes on if one of them has a say in that.

    A final check searches in full and proves its lowest mechanism. Any other iteration only looks for local optima.
    """
    problem, controls, design = work.problem, state.controls, state.iterate.design
    owners = [it.owners(np.flatnonzero(it.mechanism)) for it in (problem.limit_states, problem.constraints)]
    active = any(controls.mode(name) in (Mode.EXACT, Mode.WATCHED) for names in owners for name in names)
    if not active or (state.selection and state.status == Status.RUNNING and not state.check):
        return work, state
    patterns, proof = _found(work.instance(design, controls), controls, state.check is not None)
    if patterns != controls.edits.mechanisms:
        work, controls = _knowing(work, controls, patterns)
        at, was = analysed(work, design, controls), state.iterate
        state = replace(state, iterate=at, doubted=True)
        overturned = problem.systemic or at.violation > was.violation + CONSTRAINT_TOLERANCE / 2
        if overturned and state.status != Status.INFEASIBLE:
            state = replace(state, status=Status.RUNNING, message="", prices=(), selection=None, record=Record())
        elif state.status == Status.RUNNING:
            state = replace(state, selection=None)
    if proof and state.status == Status.CONVERGED:
        state = replace(state, message=f"{state.message}; {proof.words}", unproved=not proof.closed)
    return work, state


def _knowing(work: Work, controls: Controls, patterns: tuple[Pattern, ...]) -> tuple[Work, Controls]:
    problem = work.problem.knowing(patterns)
    return replace(work, problem=problem), replace(controls, edits=problem.edits)


def _found(instance: Instance, controls: Controls, thorough: bool) -> tuple[tuple[Pattern, ...], Proof | None]:
    problem, corners = instance.problem, None
    if controls.is_crude(problem):
        corners = instance.joint.factored(
            np.unique(instance.at_characteristic(np.flatnonzero(problem.limit_states.mechanism))[2], axis=0)
        )
    patterns, proof = sought(instance, thorough=thorough, witnesses=corners)
    at_means = problem.constraints.mechanism.any() or instance.certain[problem.limit_states.mechanism].all()
    if at_means and patterns != controls.edits.mechanisms and instance.cost and problem.design.free.any():
        with suppress(Undecided):  # they only save iterations
            patterns = tuple(dict.fromkeys([*patterns, *_of_limit_design(instance.knowing(patterns))]))
    return patterns, proof


def _of_limit_design(instance: Instance) -> list[Pattern]:
    """The mechanisms that bound the plastic limit design, found by linear programming.

    The cheapest design against the known ones, with all taken as linear in the design, collapses by another, which is
    added, until it stands. The optimiser would otherwise learn of them one iteration at a time.
    """
    assert instance.cost
    plasticity, space, design = instance.plasticity, instance.problem.design, instance.design
    scales = space.scales(design)
    slopes, costs = plasticity.by_design() * scales, instance.cost[1] * scales
    if not (np.isfinite(slopes).all() and np.isfinite(costs).all() and costs.any()):
        return []
    lower, upper = (np.where(space.free, (bound - design) / scales, 0.0) for bound in (space.lower, space.upper))
    factors, found = plasticity.factors(plasticity.frame.rates), list[Pattern]()
    programme = Programme(
        factors @ slopes, (-factors @ plasticity.means, np.full(len(factors), np.inf)), (lower, upper)
    )
    while len(found) < _CUTS and (change := programme.least(costs / np.abs(costs).max())) is not None:
        rates = plasticity.weakest(theta := plasticity.means + slopes @ change)
        if rates is None or (cut := plasticity.factors(rates[None]))[0] @ theta > -1e-6:
            break
        programme.add(cut @ slopes, (-cut @ plasticity.means, np.array([np.inf])))
        found.append(plasticity.yielding.pattern(rates))
    return found
