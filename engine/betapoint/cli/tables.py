"""Results as readable tables. Our own words are ASCII, so that any console shows them."""

import sys
from collections.abc import Iterable, Sequence

import numpy as np
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from betapoint import wording
from betapoint.arrays import Floats
from betapoint.problem.analysis import Statics
from betapoint.problem.meter import Calls
from betapoint.problem.problem import Problem
from betapoint.problem.results import Assessment, Basis, Reliability
from betapoint.rel.sampling import Estimate
from betapoint.rel.systems import System
from betapoint.wording import counted, number

_LONG = 1000  # rows, for which rich would take seconds


def show_summary(problem: Problem) -> None:
    show_title(problem)
    project = problem.project
    counts = {
        "design variable": len(project.design),
        "random variable": len(project.random),
        "limit state": len(problem.limit_states.items),
        "constraint": len(problem.constraints.items),
    }
    if structure := project.truss or project.frame:
        counts |= {"node": len(structure.nodes), "member": len(structure.members)}
    print("Valid:", ", ".join(counted(count, noun) for noun, count in counts.items()))


def show_statics(problem: Problem, result: Statics) -> None:
    show_title(problem)
    truss = result.truss
    print(f"Volume {number(result.volume, 7)}")
    for name, displacements, stresses in zip(truss.combinations, result.displacements, result.stresses, strict=True):
        print(f"\nCombination {name}, at the means")
        nodes = zip(truss.nodes, _without_noise(displacements), strict=True)
        show_table(["<node", *(f"u{axis}" for axis in truss.axes)], ([str(id), *map(number, q)] for id, q in nodes))
        members = zip(truss.members.items(), _without_noise(stresses), strict=True)
        show_table(["<member", "<group", "stress"], ([str(id), m.group, number(stress)] for (id, m), stress in members))
    rows = []
    for mode, (frequency, shape) in enumerate(zip(result.frequencies, result.shapes, strict=True), 1):
        node, axis = np.unravel_index(shape.argmax(), shape.shape)
        moving = f"node {list(truss.nodes)[node]} along {truss.axes[axis]}"
        rows.append([str(mode), number(frequency, 6), number(1 / frequency, 6), moving])
    show_table(["mode", "frequency", "period", "<moves most"], rows)


def show_system(system: System | None, sampled: Estimate | None = None) -> None:
    def pair(ends: tuple[float, float]) -> str:
        return " to ".join(f"{end:.3e}" for end in ends)

    rows = (
        [
            ["sampled", f"{sampled.pf:.3e}" if sampled.pf else "no failure"],
            ["its 95 % interval", pair(sampled.interval)],
        ]
        if sampled
        else []
    )
    if system:
        rows += [[f"multinormal, {counted(len(system.modes), 'mode')}", f"{system.pf:.3e}"]]
        rows += [["Ditlevsen's bounds", pair(system.ditlevsen)], ["Cornell's bounds", pair(system.cornell)]]
        rows += [["Vanmarcke's estimate", f"{system.vanmarcke:.3e}"], ["PNET estimate", f"{system.pnet:.3e}"]]
    show_table(["<series system", "pf"], rows)


def show_title(problem: Problem) -> None:
    project = problem.project
    if heading := " ".join([project.title, f"({project.units})" if project.units else ""]).strip():
        print(heading)


def worth_listing(assessment: Assessment) -> Sequence[Reliability]:
    """Of a large truss, those that have been searched, the lowest first."""
    if assessment.margin is None:
        return assessment.limit_states
    searched = (it for it in assessment.limit_states if it.basis < Basis.ESTIMATE)
    return sorted(searched, key=lambda it: -np.inf if it.beta is None else it.beta)


def show_unlisted(assessment: Assessment) -> None:
    rest = [it for it in assessment.limit_states if it.basis == Basis.ESTIMATE]
    if assessment.margin is None or not rest:
        return
    lowest, short = min(rest, key=lambda it: it.beta or 0.0), sum(not it.met for it in rest)
    print(f"\n{len(rest):,} more are estimates, none within {assessment.margin:.2f} of its target; --json lists them.")
    print(f"The lowest is {lowest.name}, {wording.reading(lowest)}." + f" {short:,} are BELOW TARGET." * (short > 0))


def show_limit_states(problem: Problem, assessment: Assessment) -> None:
    show_table(
        ["<limit state", "beta", "target", "pf", "<side", "<largest alpha", "<"],
        (
            [
                result.name,
                wording.reading(result),
                number(result.target, 4),
                wording.probability(result),
                " ".join(filter(None, (result.side, "SORM" * result.second_order))),
                _leading(problem, result),
                "" if result.met or not result.converged else "BELOW TARGET",
            ]
            for result in worth_listing(assessment)
        ),
    )
    show_unlisted(assessment)
    for result in assessment.limit_states:
        if not result.converged:
            print(f"{result.name} has no index: {result.fault}.")


def show_constraints(assessment: Assessment) -> None:
    show_table(
        ["<constraint", "value", "limit", "margin", "<side", "<"],
        (
            [c.name, number(c.value), number(c.limit), f"{c.margin:z.2%}", c.side, "" if c.met else "VIOLATED"]
            for c in assessment.constraints + (assessment.totals.limits if assessment.totals else ())
        ),
    )


def show_costs(assessment: Assessment) -> None:
    if assessment.cost is not None:
        more = wording.totals_in_words(assessment.totals) if assessment.totals else []
        print("; ".join([f"Cost {number(assessment.cost, 7)}", *more]).replace("β", "beta"))


def _leading(problem: Problem, result: Reliability) -> str:
    if result.alpha is None:
        return ""
    leader = int(np.abs(result.alpha).argmax())
    return f"{result.alpha[leader]:+.2f} {problem.randomness.names[leader]}"


def show_design_point(problem: Problem, result: Reliability) -> None:
    if result.x is None or result.u is None or result.alpha is None or result.dbeta is None:
        return
    print(f"\nDesign point of {result.name}")
    random = zip(problem.randomness.names, result.x, result.u, result.alpha, strict=True)
    show_table(
        ["<random variable", "x", "u", "alpha"], ([n, number(x), f"{u:z.3f}", f"{a:z.3f}"] for n, x, u, a in random)
    )
    design = zip(problem.design.names, result.dbeta, strict=True)
    show_table(["<design variable", "d beta / d value"], ([name, number(slope, 4)] for name, slope in design))


def show_effort(calls: Calls, seconds: float) -> None:
    spent = f"{calls.values:,} values, {calls.gradients:,} gradients, {calls.verification:,} more for verification"
    print(f"\n{spent}; {seconds:.2f} s")


def _without_noise(values: Floats) -> Floats:
    return np.where(np.abs(values) < 1e-12 * np.abs(values).max(), 0.0, values)


def show_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Nothing if there are no rows. A heading that begins with < is of a column of words, set flush left."""
    rows = list(rows)
    if len(rows) > _LONG:
        _show_plainly(headings, rows)
        return
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading in headings:
        table.add_column(heading.removeprefix("<"), justify="left" if heading[0] == "<" else "right", overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))  # as Text, so that legs[12] is not taken for markup
    if table.row_count:
        print()
        Console(width=None if sys.stdout.isatty() else 200).print(table)


def _show_plainly(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    lines = [[heading.removeprefix("<") for heading in headings], *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    form = "   ".join(f"{{:{'<' if it[0] == '<' else '>'}{width}}}" for it, width in zip(headings, widths, strict=True))
    print("", *(form.format(*line).rstrip() for line in lines), sep="\n")
