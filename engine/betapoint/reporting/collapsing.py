"""A frame's lowest mechanisms at the design reported, and what is proved of them."""

from collections.abc import Iterator, Sequence

from betapoint.methods.mechanisms import Listing, Mechanism
from betapoint.problem.frame_geometry import frame_shape
from betapoint.problem.problem import Problem
from betapoint.problem.results import BETA_TOLERANCE, CONSTRAINT_TOLERANCE
from betapoint.reporting.checking import system_table
from betapoint.reporting.content import Alarm, Block, Cell, Gallery, Paragraph, Reading, Table, fixed
from betapoint.reporting.dossier import Dossier
from betapoint.wording import counted


def collapse_target(problem: Problem) -> float | None:
    """The highest that any limit state on collapse has."""
    targets = [it.target for it in problem.limit_states.items if it.sides[0].mechanism and it.target is not None]
    return max(targets, default=None)


def falls_short(mechanism: Mechanism, target: float | None, *, scattered: bool) -> bool:
    """Without scatter, it does so if it cannot carry the loads."""
    if not scattered:
        return mechanism.load_factor is not None and 1 - 1 / mechanism.load_factor < -CONSTRAINT_TOLERANCE
    return target is not None and mechanism.beta is not None and mechanism.beta < target - BETA_TOLERANCE


def doubts(dossier: Dossier) -> Iterator[str]:
    """For the summary. The list is searched afresh, so it may know more than the final check."""
    problem, listing = dossier.problem, dossier.listing
    if not (listing and listing.mechanisms and problem.limit_states.mechanism.any()):
        return
    if not listing.proof.closed:
        yield f"A lower collapse mechanism may exist: {listing.proof.words}."
    if not listing.converged:
        yield "The search for the design point of a listed collapse mechanism has failed."
    results = zip(problem.limit_states.items, dossier.assessment.limit_states, strict=True)
    checked = [
        it.beta for item, it in results if item.sides[0].mechanism and it.beta is not None and not it.second_order
    ]
    lowest = listing.mechanisms[0]
    if checked and lowest.beta is not None and not lowest.beyond and lowest.beta < min(checked) - BETA_TOLERANCE:
        yield f"The list of mechanisms has one with β {lowest.reading}, below the {min(checked):.3f} of the check."


def blocks(dossier: Dossier) -> Iterator[Block]:
    if not ((listing := dossier.listing) and listing.mechanisms):
        return
    scattered, target = listing.proof.lowest is not None, collapse_target(dossier.problem)
    yield Paragraph(listing.summary, "plain" if listing.proof.closed else "bad")
    caption = f"The lowest {counted(len(listing.mechanisms), 'mechanism')} by rank, with a ring at each plastic hinge."
    caption += " With !, one falls short or has no index." * any(
        _outcome(it, listing, target) for it in listing.mechanisms
    )
    yield Gallery(caption, frame_shape(dossier.problem, dossier.assessment.design), listing, target)
    note = "# is the rank; elsewhere, “mechanism N” counts in the order of discovery. " * any(dossier.known_as)
    alike = len({it.places for it in listing.mechanisms}) < len(listing.mechanisms)
    note += "Those with the same hinges differ in sense, or in the faces of the yield polygon that yield. " * alike
    yield Table(
        "Mechanisms",
        ("#", "β", "load factor", "hinges (member:node)", "elsewhere", "result"),
        [
            (
                rank,
                Reading(None if it.beyond else it.beta, it.reading) if scattered else None,
                fixed(it.load_factor, 4),
                it.places,
                title,
                _outcome(it, listing, target),
            )
            for rank, (it, title) in enumerate(zip(listing.mechanisms, dossier.known_as, strict=True), 1)
        ],
        f"{note}The load factor is at the means; there is none unless the mean loads do positive work.",
    )
    yield Table(
        "Safety margins",
        ("#", "plastic work less the work of the loads"),
        [(rank, it.margin) for rank, it in enumerate(listing.mechanisms, 1)],
        "For a largest hinge rotation of 1, with factors of four digits. It collapses where this is not above zero.",
    )
    if listing.system and len(listing.system.modes) > 1:
        note = "The probability that any of those listed occurs, to first order. Mechanisms not listed add to it."
        yield system_table("Collapse by the listed mechanisms", listing.system, note)
    yield Table(
        "Hinges",
        ("#", "member", "node", "rotation", "elongation"),
        list(_hinges(listing)),
        "The rotation is the node's against the member, counter-clockwise.",
        place="sheet",
    )


def _outcome(mechanism: Mechanism, listing: Listing, target: float | None) -> Cell:
    scattered = listing.proof.lowest is not None
    if falls_short(mechanism, target, scattered=scattered):
        return Alarm("BELOW TARGET" if scattered else "COLLAPSES")
    return Alarm("NO INDEX") if mechanism.beta is None else None


def _hinges(listing: Listing) -> Iterator[Sequence[Cell]]:
    stretching = any(hinge.elongation for it in listing.mechanisms for hinge in it.hinges)
    for rank, mechanism in enumerate(listing.mechanisms, 1):
        for it in mechanism.hinges:
            yield rank, it.member, it.node, fixed(it.rotation, 4), fixed(it.elongation, 4) if stretching else None
