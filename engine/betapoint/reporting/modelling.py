"""The problem as it is stated: structure, loads, formulas, requirements, and the random variables."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from betapoint.model.formula import Formula, Quantity
from betapoint.model.project import CollapseLimit, Criterion, DisplacementLimit, HingeLimit, Margin, Relation, Truss
from betapoint.model.symbols import Symbols
from betapoint.problem.geometry import shape
from betapoint.reporting import framing, outside
from betapoint.reporting.content import Block, Cell, Drawing, Paragraph, Table, rounded, stated, words
from betapoint.reporting.dossier import Dossier
from betapoint.wording import counted

_MOST_DRAWN = 4  # combinations
_FRACTILE = 1.6448536269514722  # Φ⁻¹(0.95)


def model(dossier: Dossier) -> Iterator[Block]:
    project = dossier.problem.project
    yield from (Paragraph(text) for text in project.description.split("\n\n") if text.strip())
    if project.truss:
        yield from _structure(dossier, project.truss)
    if frame := dossier.problem.frame:
        yield from framing.model(dossier, frame)
    symbols = Symbols(project)
    yield Table(
        "Constants",
        ("name", "value", "formula"),
        [
            (name, stated(symbols.constant(it, name)), it.text if isinstance(it, Formula) else None)
            for name, it in project.constants.items()
        ],
    )
    yield Table("Derived formulas", ("name", "formula"), [(name, _text(it)) for name, it in project.derived.items()])
    yield from outside.model(project)
    if aim := project.objective:
        goal = (
            "greatest reliability"
            if aim.goal == "max_reliability"
            else "least total cost"
            if aim.failure_cost
            else "least cost"
        )
        given = {"cost, at the means": aim.cost, "cost of failure": aim.failure_cost, "budget": aim.budget}
        given["greatest Pf of the series system"] = aim.system_pf
        rows = [(name, stated(it)) for name, it in given.items() if it is not None]
        yield Table("Objective", ("entry", "value"), [("goal", goal), *rows])
    covered = "member end" if project.frame else "member and combination"
    counts = Counter(item.entry for item in dossier.problem.items)
    for name, key, entries, note in (
        ("Limit states as stated", "limit_states", project.limit_states, "Failure is g ≤ 0, or a limit exceeded."),
        ("Constraints as stated", "constraints", project.constraints, "They are evaluated at the means."),
    ):
        several = any(counts[f"{key}.{each}"] != 1 for each in entries)
        yield Table(
            name,
            ("name", "criterion", "combination", "target β", "target Pf", "checks"),
            [
                (
                    each,
                    _criterion(it.criterion),
                    it.combination,
                    stated(it.beta),
                    stated(it.pf),
                    counts[f"{key}.{each}"] if several else None,
                )
                for each, it in entries.items()
            ],
            note + f" An entry makes a check for each {covered} that it covers." * several,
        )


def stochastic_model(dossier: Dossier) -> Iterator[Block]:
    project, joint = dossier.problem.project, dossier.instance.joint
    if not project.random:
        yield Paragraph("The model has no random variables.")
        return
    designs, normals = np.tile(joint.design, (2, 1)), np.outer([-_FRACTILE, _FRACTILE], np.ones(len(project.random)))
    low, high = dossier.problem.randomness.physical(designs, normals)
    rows: list[Sequence[Cell]] = []
    for i, (name, it) in enumerate(project.random.items()):
        mean, std = float(joint.means[i]), float(joint.stds[i])
        given = {"mean": it.mean, "std": it.std, "cov": it.cov, "lower": it.lower, "upper": it.upper}
        text = ", ".join(f"{key} {_text(each)}" for key, each in given.items() if each is not None)
        cut = it.distribution not in ("uniform", "beta") and (it.lower, it.upper) != (None, None)
        kind = it.distribution + (", held at its mean" if not std else ", truncated" if cut else "")
        rows.append(
            (name, kind, text, mean, std, rounded(std / abs(mean), 3) if mean else None, float(low[i]), float(high[i]))
        )
    note = "The figures are those at the design reported; 5 % and 95 % are fractiles."
    note += " All are independent." * (len(rows) > 1 and not project.correlations)
    note += " The moments of a truncated variable are those before truncation." * any(
        "truncated" in str(row[1]) for row in rows
    )
    yield Table(
        "Random variables", ("name", "distribution", "as stated", "mean", "std", "cov", "5 %", "95 %"), rows, note
    )
    yield Table(
        "Correlation",
        ("variable", "with", "coefficient"),
        [(it.first, it.second, stated(it.coefficient)) for it in project.correlations],
        "Pearson's coefficients of the physical variables, joined by the Nataf model. All other pairs are independent.",
    )


def _structure(dossier: Dossier, truss: Truss) -> Iterator[Block]:
    axes, drawn = truss.axes, shape(dossier.problem, dossier.assessment.design)
    counts = len(truss.nodes), len(truss.members), len(truss.groups), len(truss.supports)
    parts = ", ".join(map(counted, counts, ("node", "member", "group", "support")))
    kind = "plane" if len(axes) == 2 else "space"
    yield Paragraph(
        f"A linear elastic {kind} truss with pinned joints: {parts}. The appendix lists its nodes, members and forces."
    )
    places = {name: place for place, name in enumerate(truss.groups)}
    groups = np.array([places[member.group] for member in truss.members.values()], dtype=np.intp)
    for index, name in enumerate(list(truss.combinations)[:_MOST_DRAWN]):
        loads = f"the mean loads of the combination {name}" if len(truss.combinations) > 1 else "its mean loads"
        caption = f"The structure at the design reported, with {loads}."
        yield Drawing(caption, dossier.problem, drawn, combination=index, groups=groups, numbered=not index)
    sizes = Counter(member.group for member in truss.members.values())
    yield Table(
        "Groups",
        ("group", "members", "area", "modulus", "density", "inertia"),
        [
            (name, sizes[name], *map(stated, (it.area, it.modulus, it.density, it.inertia)))
            for name, it in truss.groups.items()
        ],
    )
    yield Table(
        "Load cases",
        ("load case", "multiplier", "forces", "acts in"),
        [
            (
                name,
                stated(it.multiplier),
                len(it.forces),
                ", ".join(key for key, cases in truss.combinations.items() for each in cases if each == name)
                or "no combination",
            )
            for name, it in truss.load_cases.items()
        ],
    )
    follows = [
        ", ".join(f"{axis} = {it.text}" for axis, it in zip(axes, point, strict=True) if isinstance(it, Formula))
        for point in truss.nodes.values()
    ]
    yield Table(
        "Nodes",
        ("node", *axes, "held", "as stated"),
        [
            (id, *(rounded(each, 7) for each in point), truss.supports.get(id), formulas)
            for id, point, formulas in zip(truss.nodes, drawn.points.tolist(), follows, strict=True)
        ],
        "At the design reported, and at the means.",
        place="appendix",
    )
    yield Table("Added masses", ("node", "mass"), [(node, stated(it)) for node, it in truss.masses], place="appendix")
    lengths = np.linalg.norm(np.diff(drawn.points[drawn.ends], axis=1)[:, 0], axis=1).tolist()
    yield Table(
        "Members",
        ("member", "from", "to", "group", "length", "area"),
        [
            (id, it.start, it.end, it.group, length, area)
            for (id, it), length, area in zip(truss.members.items(), lengths, drawn.area.tolist(), strict=True)
        ],
        "At the design reported, and at the means.",
        place="appendix",
    )
    yield Table(
        "Forces",
        ("load case", "node", *(f"f{axis}" for axis in axes)),
        [(name, node, *map(stated, force)) for name, it in truss.load_cases.items() for node, force in it.forces],
        "Each is multiplied by the multiplier of its load case.",
        place="appendix",
    )


def _text(quantity: Quantity) -> str:
    return words(stated(quantity))


def _criterion(criterion: Criterion) -> str:
    if isinstance(criterion, Margin):
        return f"g = {_text(criterion.g)}"
    if isinstance(criterion, Relation):
        sign = {"<=": "≤", ">=": "≥", "==": "="}[criterion.operator]
        return f"{criterion.left.text.strip()} {sign} {criterion.right.text.strip()}"
    if isinstance(criterion, DisplacementLimit):
        return f"|u{criterion.direction}| ≤ {_text(criterion.limit)} at node {criterion.node}"
    if isinstance(criterion, CollapseLimit):
        return "no collapse, by any mechanism"
    if isinstance(criterion, HingeLimit):
        return "elastic |M| ≤ Mp at every member end"
    where = f"{'member' if isinstance(criterion.members, int) else 'group'} {criterion.members}"
    parts = [f"|stress| ≤ {_text(criterion.limit)} in {where}"]
    if criterion.compression_limit is not None:
        parts = [
            f"tension ≤ {_text(criterion.limit)} and compression ≤ {_text(criterion.compression_limit)} in {where}"
        ]
    return ", ".join(parts + ["with Euler buckling"] * criterion.buckling)
