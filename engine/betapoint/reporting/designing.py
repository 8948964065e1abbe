"""The design that is reported, and how its structure responds at the means."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from betapoint.model.formula import Formula, Response
from betapoint.model.project import Project
from betapoint.problem.geometry import loaded, shape
from betapoint.reporting import framing
from betapoint.reporting.content import Block, Cell, Drawing, FrameDrawing, Paragraph, Table, rounded
from betapoint.reporting.dossier import Dossier
from betapoint.runs.summary import size_in_words
from betapoint.wording import number

_MODES = 6  # of vibration
_NOISE = 1e-12  # of the largest value


def design(dossier: Dossier) -> Iterator[Block]:
    problem, space, state = dossier.problem, dossier.problem.design, dossier.state
    rows: list[Sequence[Cell]] = []
    for i, (name, value) in enumerate(zip(space.names, dossier.assessment.design.tolist(), strict=True)):
        lower, upper = float(space.lower[i]), float(space.upper[i])
        place = {lower: "at lower bound", upper: "at upper bound"}.get(value, "") if space.free[i] else "fixed"
        place = "outside its bounds" if space.free[i] and not lower <= value <= upper else place
        start = rounded(space.start[i], 7) if dossier.optimised or dossier.request.what_if else None
        remark = ", ".join(filter(None, (place, size_in_words(problem, i, value))))
        rows.append((name, rounded(value, 7), start, rounded(lower, 7), rounded(upper, 7), remark))
    note = "The check is of the values before rounding. Check again whatever you round them to."
    yield Table(
        "Design variables", ("variable", "value", "start", "lower", "upper", "remark"), rows, note * dossier.optimised
    )
    yield Table(
        "Catalogues",
        ("variable", "sizes within its bounds"),
        [
            (
                name,
                ", ".join(
                    f"{label} ({number(size, 7)})" if label else number(size, 7)
                    for size, label in zip(it.sizes, it.names, strict=True)
                ),
            )
            for name, it in zip(space.names, space.catalogues, strict=True)
            if it
        ],
        place="appendix",
    )
    if state and state.selection and not (problem.economy and problem.economy.most_reliable):
        bound = number(state.selection.bound, 7)
        yield Paragraph(f"The search of the catalogues began from a continuous design that costs {bound}.")
    if not rows:
        yield Paragraph("The model has no design variables.")
    if problem.structure:
        yield from _at_means(dossier)
    if problem.frame:
        yield from framing.at_means(dossier, problem.frame)


def result_drawing(dossier: Dossier) -> Iterator[Drawing | FrameDrawing]:
    problem = dossier.problem
    if problem.frame:
        yield from framing.checks(dossier, problem.frame)
    if problem.structure and any(item.member is not None or item.node is not None for item in problem.items):
        caption = "The design reported. Width shows area, and colour the worst check of each member and node."
        drawn = shape(problem, dossier.assessment.design)
        drawn = replace(drawn, loads=0 * drawn.loads)  # the checks are of all combinations, and arrows would hide them
        yield Drawing(
            caption, problem, drawn, assessment=dossier.assessment, groups=np.zeros(len(drawn.ends), dtype=np.intp)
        )


def _at_means(dossier: Dossier) -> Iterator[Table]:
    instance, structure = dossier.instance, dossier.problem.structure
    assert structure
    truss, several = structure.source, len(structure.source.combinations) > 1
    stresses: list[Sequence[Cell]] = []
    displacements: list[Sequence[Cell]] = []
    for combination, name in enumerate(truss.combinations):
        state, label = loaded(instance, instance.joint.means, combination), name if several else None
        stress, moved = (
            np.where(np.abs(it) < _NOISE * np.abs(it).max(), 0.0, it) for it in (state.stress, state.displacement)
        )
        members = zip(truss.members.items(), (stress * state.shape.area).tolist(), stress.tolist(), strict=True)
        stresses += [(id, label, member.group, force, each) for (id, member), force, each in members]
        displacements += [(id, label, *row) for id, row in zip(truss.nodes, moved.tolist(), strict=True)]
    note = "With every random variable at its mean."
    yield Table(
        "Member forces",
        ("member", "combination", "group", "force", "stress"),
        stresses,
        f"{note} Tension is positive.",
        place="appendix",
    )
    yield Table(
        "Displacements",
        ("node", "combination", *(f"u{axis}" for axis in truss.axes)),
        displacements,
        note,
        place="appendix",
    )
    if _vibrates(dossier.problem.project) and (count := min(_MODES, truss.mode_count)):
        frequencies = structure.vibration(instance.theta, count)[0].tolist()
        rows = [(mode, rounded(it, 6), rounded(1 / it, 6)) for mode, it in enumerate(frequencies, 1)]
        yield Table("Natural frequencies", ("mode", "frequency", "period"), rows, f"{note} In cycles per unit of time.")


def _vibrates(project: Project) -> bool:
    """Whether a formula asks for a frequency. If none does, the density may be a weight, and frequencies nonsense."""
    requirements = [*project.limit_states.values(), *project.constraints.values()]
    holders = [*(it.criterion for it in requirements), *filter(None, [project.objective])]
    quantities = [*project.derived.values(), *(each for it in holders for each in vars(it).values())]
    steps = (step for it in quantities if isinstance(it, Formula) for step in it.program)
    return any(isinstance(step, Response) and step.kind == "frequency" for step in steps)
