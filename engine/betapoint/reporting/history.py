"""The iterations that led to the design, and what the engineer did between them."""

import json
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from betapoint.arrays import Floats, Mask
from betapoint.opt.intervention import Intervention
from betapoint.problem.geometry import influences
from betapoint.problem.results import Assessment, Basis, Reliability, Slack
from betapoint.reporting.content import Block, Cell, Paragraph, Plot, Table, rounded, stated
from betapoint.reporting.dossier import Dossier
from betapoint.reporting.readings import cost_name, exact_only, index
from betapoint.runs.script import table_of
from betapoint.runs.summary import in_words
from betapoint.wording import number

_MOST_CURVES, _MOST_LEVELS, _MOST_PLOTS = 8, 3, 2
_BETA_ROOM = 3.0  # an index that ends further above its target is of no interest
_ALIKE = 30  # variables share an axis in their own units if their values are within this factor
_INEXACT = "Dashes lead to or from a value that is not exact."


def blocks(dossier: Dossier) -> Iterator[Block]:
    if not dossier.optimised:
        return
    line, space = dossier.request.line, dossier.problem.design
    steps = [node.state.assessment for node in line]
    done = [(node.state.number - 1, node.intervention) for node in line if node.intervention]
    marks = [(iteration, _letter(count)) for count, (iteration, _) in enumerate(done)]
    yield Paragraph(
        "These are the values that the run went by: est. marks an estimate, and ≈ a search at a loose ε. "
        + ("A letter in a plot marks an intervention." if done else "There was no intervention.")
    )
    yield Table(
        "Interventions",
        ("mark", "after iteration", "what was done"),
        [(letter, iteration, in_words(it)) for (iteration, it), (_, letter) in zip(done, marks, strict=True)],
    )
    yield Table(
        "Interventions in full",
        ("after iteration", "key", "of", "value"),
        [(iteration, *row) for iteration, it in done for row in _in_full(it)],
        "With the keys of a steering script.",
        place="appendix",
    )
    yield from _plots(dossier, steps, marks)
    yield from _design_plots(dossier, np.array([step.design for step in steps]), marks)
    yield Table(
        "Iterations",
        (
            "iteration",
            cost_name(dossier),
            "total cost",
            "system Pf",
            "lowest β",
            "unmet",
            "set aside",
            "ε",
            "calls",
            "remark",
        ),
        [
            (
                state.number,
                rounded(state.assessment.cost, 7),
                *_totals(state.assessment),
                index(lowest) if (lowest := state.assessment.lowest) else None,
                len(state.assessment.unmet),
                len(state.controls.modes) + len(state.controls.held),
                rounded(state.epsilon, 2) if lowest else None,
                state.calls.values,
                "final check" if state.check else None,
            )
            for state in (node.state for node in line)
        ],
        place="appendix",
    )
    numbers = [f"iteration {node.state.number}" for node in line]
    designs = np.array([step.design for step in steps]).T.tolist()
    yield Table(
        "Design by iteration",
        ("variable", *numbers),
        [(name, *row) for name, row in zip(space.names, designs, strict=True)],
        place="sheet",
    )
    # Of a large truss, only what the optimiser has followed.
    known = [{it.name: it for it in node.state.iterate.assessment.limit_states} for node in line]
    names = dict.fromkeys(name for each in known for name in each)
    rows = [(name, *(index(each[name]) if name in each else None for each in known)) for name in names]
    yield Table(
        "Indices by iteration",
        ("limit state", *numbers),
        rows,
        "What is not exact is text, with its mark.",
        place="sheet",
    )


def _plots(dossier: Dossier, steps: list[Assessment], marks: Sequence[tuple[int, str]]) -> Iterator[Plot]:
    plot, name, final = partial(Plot, marks=marks), cost_name(dossier), dossier.assessment
    costs = np.array([[step.cost, step.total_cost] for step in steps], dtype=float)
    unsure = np.array([[False, bool(step.totals and step.totals.basis != Basis.EXACT)] for step in steps])
    if any(step.totals and step.totals.failure_cost for step in steps):
        caption = f"The {name}, and the total with the expected cost of failure. {_INEXACT}"
        ceiling = np.fmax(np.nanmax(costs[:, 0]), costs[-1, 1] + abs(costs[-1, 1]))  # an unsafe start dwarfs the rest
        yield plot(caption, name, [name, "total cost"], costs, estimated=unsure, ceiling=ceiling)
    else:
        yield plot(f"The {name}.", name, [name], costs[:, :1])

    lowest = [final.limit_states[row] for row in dossier.worst_first[:_MOST_CURVES]]
    lowest = lowest[:1] + [it for it in lowest[1:] if it.target is None or (it.beta or 0.0) < it.target + _BETA_ROOM]
    values, estimated = _curves([step.limit_states for step in steps], lowest)
    if np.isfinite(values).any():
        targets = sorted({it.target for it in lowest if it.target is not None})
        levels = [(it, f"target {number(it, 3)}" * (len(targets) <= _MOST_LEVELS)) for it in targets]
        caption = f"The indices{_among(lowest, final.limit_states)}. {_INEXACT}"
        ceiling = _ceiling(values, max(targets, default=np.inf) + _BETA_ROOM)
        yield plot(
            caption, "β", [it.name for it in lowest], values, estimated=estimated, levels=levels, ceiling=ceiling
        )
    if dossier.problem.systemic and len(final.limit_states) > 1:
        values = np.array([[step.totals and step.totals.index] for step in steps], dtype=float)
        economy = dossier.problem.economy
        levels = [(economy.least_index, "limit")] if economy and economy.system_pf else []
        caption = f"The index of the series system, −Φ⁻¹(Pf). {_INEXACT}"
        yield plot(caption, "β of the system", ["system"], values, estimated=unsure[:, 1:], levels=levels)
    if tightest := sorted(final.constraints, key=lambda it: it.margin)[:_MOST_CURVES]:
        values, estimated = _curves([step.constraints for step in steps], tightest)
        caption = f"The margins of the constraints{_among(tightest, final.constraints)}. Below zero is a violation."
        caption += f" {_INEXACT}" * bool(estimated.any())
        names = [it.name for it in tightest]
        yield plot(
            caption,
            "margin [%]",
            names,
            values,
            estimated=estimated,
            levels=[(0, "limit")],
            ceiling=_ceiling(values, 100.0),
        )


def _design_plots(dossier: Dossier, designs: Floats, marks: Sequence[tuple[int, str]]) -> Iterator[Plot]:
    """Sizes and shape have scales of their own."""
    space, kinds = dossier.problem.design, dict[str, list[int]]()
    for i, influence in enumerate(influences(dossier.problem)):
        if np.ptp(designs[:, i]) > 0:
            kind = "shape variables" if len(influence.moved) else "sizes" if len(influence.sized) else "variables"
            kinds.setdefault(kind, []).append(i)
    for kind, moved in ((kind, part) for kind, every in kinds.items() for part in _parts(every)):
        values, names, size = designs[:, moved], [space.names[i] for i in moved], np.abs(designs[:, moved]).max(axis=0)
        caption = f"The {kind} that changed" + f", {len(moved):,} in all" * (len(moved) > _MOST_CURVES)
        caption += f", from {names[0]} to {names[-1]}" * (len(moved) < len(kinds[kind]))
        if size.max() <= _ALIKE * size.min():
            yield Plot(f"{caption}.", "value", names, values, marks=marks)
        else:
            yield Plot(
                f"{caption}, each as a share of its greatest value.", "%", names, 100 * values / size, marks=marks
            )


def _parts(variables: list[int]) -> list[list[int]]:
    """Each with few enough curves for a colour apiece, unless that would take too many plots."""
    count = -(-len(variables) // _MOST_CURVES)
    return [part.tolist() for part in np.array_split(variables, count if count <= _MOST_PLOTS else 1)]


def _in_full(intervention: Intervention) -> Iterator[tuple[Cell, Cell, Cell]]:
    def cell(setting: object) -> Cell:
        if isinstance(setting, float):
            return stated(setting)
        return setting if isinstance(setting, str) else json.dumps(setting, ensure_ascii=False, default=dict)

    for key, given in table_of(intervention).items():
        if isinstance(given, dict):
            yield from ((key, name, cell(setting)) for name, setting in given.items())
        else:
            yield (key, ", ".join(given), None) if isinstance(given, list) else (key, None, cell(given))


def _curves(
    steps: Sequence[Sequence[Reliability | Slack]], wanted: Sequence[Reliability | Slack]
) -> tuple[Floats, Mask]:
    """By name, since steering can add and remove requirements."""
    values, columns = np.full((len(steps), len(wanted)), np.nan), {it.name: i for i, it in enumerate(wanted)}
    estimated = np.zeros(values.shape, dtype=bool)
    for row, results in enumerate(steps):
        for result in (it for it in results if it.name in columns):
            height = 100 * result.margin if isinstance(result, Slack) else None if result.beyond else result.beta
            values[row, columns[result.name]] = np.nan if height is None else height
            estimated[row, columns[result.name]] = result.basis != Basis.EXACT
    return values, estimated


def _ceiling(values: Floats, least: float) -> float:
    """The lowest curve is always in view, and so is the end of each."""
    return float(np.nanmax([least, *np.fmin.reduce(values, axis=1), *values[-1]]))


def _among(shown: Sequence[object], every: Sequence[object]) -> str:
    return f": of {len(every):,}, the {len(shown)} most critical at the end" if len(shown) < len(every) else ""


def _totals(step: Assessment) -> tuple[Cell, Cell]:
    if not (totals := step.totals):
        return None, None
    total, pf = totals.total_cost, totals.pf
    return (
        exact_only(total, number(total, 7), totals.basis) if totals.failure_cost and total is not None else None,
        None if pf is None else exact_only(pf, f"{pf:.2e}", totals.basis),
    )


def _letter(count: int) -> str:
    """A to Z, and then AA."""
    return (_letter(count // 26 - 1) if count >= 26 else "") + chr(ord("A") + count % 26)
