"""The command `mechanisms`, and what `fea` says of a frame."""

import time
from argparse import Namespace
from dataclasses import asdict
from pathlib import Path

from betapoint.cli import json_output, tables
from betapoint.cli.json_output import Json, named
from betapoint.cli.progress import Progress
from betapoint.cli.settings import problem_at
from betapoint.methods.mechanisms import SECONDS, Listing, Mechanism, described, mechanisms
from betapoint.model.errors import InputError
from betapoint.problem.instance import Instance
from betapoint.problem.meter import Meter
from betapoint.problem.problem import Problem
from betapoint.wording import number


def list_mechanisms(path: Path, flags: Namespace) -> int:
    problem = problem_at(path, flags)
    if flags.count == 0:
        raise InputError("--count", "must be at least 1")
    began = time.perf_counter()
    with Progress("searching") as progress:
        instance = Instance(problem, problem.design.start, Meter(watcher=progress.show))
        listing = mechanisms(instance, flags.count, flags.beta_max, flags.seconds or SECONDS)
    seconds, proof = time.perf_counter() - began, listing.proof
    if flags.json:
        json_output.show(
            {
                "mechanisms": [_mechanism(problem, it) for it in listing.mechanisms],
                "system": json_output.system(listing.system),
                "proof": json_output.proof(proof),
                "cut_short": listing.cut_short,
                "calls": asdict(instance.meter.calls),
                "seconds": seconds,
            }
        )
    else:
        _show(problem, listing)
        tables.show_effort(instance.meter.calls, seconds)
    return 0 if listing.converged and not listing.cut_short else 1


def frame_statics(problem: Problem, flags: Namespace) -> int:
    frame, instance = problem.frame, Instance(problem, problem.design.start, Meter())
    assert frame
    if flags.modes:
        raise InputError("--modes", "natural frequencies need a [truss]")
    plasticity, theta = instance.plasticity, instance.theta
    rates = plasticity.weakest(theta[0])
    weakest = None if rates is None else described(plasticity, rates)
    weakest = weakest if weakest and weakest.load_factor else None
    volume = float(frame.plane.lengths @ theta[0, frame.moment])
    moments = dict(zip(frame.source.members, frame.bending.moments(theta).reshape(-1, 2).tolist(), strict=True))
    moves = dict(zip(frame.source.nodes, frame.bending.displacements(theta[0]).tolist(), strict=True))
    if flags.json:
        collapse = {"load_factor": weakest and weakest.load_factor, "hinges": _pairs(weakest) if weakest else []}
        json_output.show(
            {"volume": volume, **collapse, "combinations": {"all": {"displacements": moves, "moments": moments}}}
        )
        return 0
    tables.show_title(problem)
    print(f"Volume: {number(volume, 6)}")
    print(
        f"Collapse load factor: {number(weakest.load_factor, 6)}, with hinges at {weakest.places}"
        if weakest
        else "The mean loads bend nothing."
    )
    largest = max(abs(it) for pair in moments.values() for it in pair)
    rows = ([str(id), *(number(it * (abs(it) > 1e-9 * largest)) for it in pair)] for id, pair in moments.items())
    tables.show_table(["member", "elastic moment at its start", "at its end"], rows)
    return 0


def _pairs(mechanism: Mechanism) -> list[list[int]]:
    return [[it.member, it.node] for it in mechanism.hinges]


def _mechanism(problem: Problem, it: Mechanism) -> Json:
    return {
        "beta": it.beta,
        "beyond": it.beyond,
        "load_factor": it.load_factor,
        "hinges": _pairs(it),
        "rotations": [hinge.rotation for hinge in it.hinges],
        "margin": it.margin,
        "x": named(problem.randomness.names, it.x),
    }


def _show(problem: Problem, listing: Listing) -> None:
    tables.show_title(problem)
    rows = ([str(n), it.reading, number(it.load_factor, 5), it.places] for n, it in enumerate(listing.mechanisms, 1))
    tables.show_table(["rank", "beta", "load factor", "<hinges (member:node)"], rows)
    if listing.mechanisms:
        print(f"\nThe first fails where {listing.mechanisms[0].margin} <= 0.")
    print(listing.summary)
    if listing.system:
        tables.show_system(listing.system, None)
