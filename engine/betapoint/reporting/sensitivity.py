"""What the indices and the optimum depend on."""

from collections.abc import Iterator, Sequence

import numpy as np

from betapoint.arrays import Floats
from betapoint.methods.sensitivity import Sensitivities
from betapoint.opt.state import Status
from betapoint.problem.results import Reliability
from betapoint.reporting.content import BarChart, Block, Cell, Paragraph, Reading, Table, fixed
from betapoint.reporting.dossier import Dossier
from betapoint.runs.summary import change_in_words, effect_in_words
from betapoint.wording import reading

_DETAILED = 3  # limit states that the pages show in full
_MOST_CELLS = 100_000  # in a sheet of all limit states; beyond that, the most critical
_NOTHING = 5e-4
_KINDS = {"design": "{}", "constant": "{}", "mean": "mean of {}", "std": "std of {}"}
_TERMS = (
    "All are first-order, at the design point. α is negative where a low value is harmful, as of a strength, and "
    "positive where a high one is. An elasticity is the relative change in β for a relative change in one parameter."
)


def blocks(dossier: Dossier) -> Iterator[Block]:
    results, slopes, state = dossier.assessment.limit_states, dossier.sensitivities, dossier.state
    if slopes and (rows := [row for row in dossier.worst_first if results[row].alpha is not None]):
        chosen = _one_of_each(dossier, rows)[:_DETAILED]
        text = _TERMS + " Under correlation, u and α depend on how the correlation is factorised." * bool(
            dossier.problem.project.correlations
        )
        text += " The pages show the most critical limit states, and the workbook has the others." * (
            len(chosen) < len(rows)
        )
        yield Paragraph(text)
        for row in chosen:
            yield from _detail(dossier, slopes, row)
        yield from _sheets(dossier, slopes, rows)
    if state and state.status == Status.CONVERGED and not dossier.request.what_if:
        yield Table(
            "Prices",
            ("change", "effect on the optimum"),
            [
                (change_in_words(it), Reading(it.change, effect_in_words(it, dossier.problem, state)))
                for it in state.prices
            ],
            "First-order estimates from the multipliers of what binds the optimum, the dearest first.",
        )


def _one_of_each(dossier: Dossier, rows: list[int]) -> list[int]:
    """The worst of each entry in the file. The members of one group would all tell the same."""
    items = dossier.problem.limit_states.items
    return sorted({items[row].key: row for row in rows[::-1]}.values(), key=rows.index)


def _detail(dossier: Dossier, slopes: Sensitivities, row: int) -> Iterator[Block]:
    result, names = dossier.assessment.limit_states[row], dossier.problem.randomness.names
    assert result.x is not None and result.u is not None and result.alpha is not None
    doubt = " Verify does not confirm this index." * (result.name in dossier.doubted)
    doubt += " As β is negative, so is the elasticity of what helps." * ((result.beta or 0.0) < 0)
    series = [
        ("α", _largest(names, result.alpha)),
        ("elasticity of β", _largest(_parameters(slopes), slopes.elasticities[row])),
    ]
    yield BarChart(f"What matters most to {result.name}, whose β is {reading(result, '≈')}.{doubt}", series)
    order = [i for i in np.argsort(-np.abs(result.alpha), kind="stable").tolist() if abs(result.alpha[i]) >= _NOTHING]
    means = dossier.instance.joint.means
    yield Table(
        f"Design point of {result.name}",
        ("variable", "mean", "design value", "u", "α", "α²"),
        [
            (
                names[i],
                float(means[i]),
                float(result.x[i]),
                fixed(result.u[i], 3),
                fixed(result.alpha[i], 3),
                fixed(result.alpha[i] ** 2, 3),
            )
            for i in order
        ],
        "Variables whose α is 0.000 are left out." * (len(order) < len(names)),
    )


def _sheets(dossier: Dossier, slopes: Sensitivities, rows: list[int]) -> Iterator[Table]:
    results, names, parameters = dossier.assessment.limit_states, dossier.problem.randomness.names, _parameters(slopes)
    kept = rows[: max(1, _MOST_CELLS // len(parameters))]
    cut = f" Of the {len(kept):,} most critical limit states." * (len(kept) < len(rows))

    def sheet(name: str, headings: Sequence[str], values: Sequence[Floats | None], note: str) -> Table:
        cells: list[Sequence[Cell]] = [
            (results[row].name, *it.tolist()) for row, it in zip(kept, values, strict=True) if it is not None
        ]
        return Table(name, ("limit state", *headings), cells, note + cut, place="sheet")

    found: list[Reliability] = [results[row] for row in kept]
    yield sheet("Design points", names, [it.x for it in found], "The physical values at each design point.")
    yield sheet("Alphas", names, [it.alpha for it in found], "The unit vector to each design point: u = β α.")
    yield sheet(
        "Derivatives", parameters, list(slopes.slopes[kept]), "Of FORM's β by each parameter, with the others held."
    )
    yield sheet(
        "Elasticities", parameters, list(slopes.elasticities[kept]), "The derivative times the parameter, over β."
    )


def _parameters(slopes: Sensitivities) -> list[str]:
    return [_KINDS[kind].format(name) for kind, name in slopes.parameters]


def _largest(names: Sequence[str], values: Floats) -> list[tuple[str, float]]:
    pairs = [
        (name, value) for name, value in zip(names, values.tolist(), strict=True) if _NOTHING <= abs(value) < np.inf
    ]
    return sorted(pairs, key=lambda pair: -abs(pair[1]))
