"""The studies: for each, how it was made, its plot and its table."""

from collections.abc import Iterator, Sequence

from betapoint.reporting.content import Alarm, Block, Cell, Paragraph, Reading, StudyPlot, Table
from betapoint.studies import tabulating
from betapoint.studies.curves import as_curves, as_map, can_map
from betapoint.studies.points import ITERATIONS, Mark, Value
from betapoint.studies.results import Results
from betapoint.studies.tabulating import tabulated

_MOST_COLUMNS = 8  # on a page
_SOUND = ("analysed", "converged")
_BRACKETS = "A value in brackets is of a run that found no optimum."
_CHECKED = (
    "Where a limit state had been set aside, the run's estimate stands before the final check's value, fc. Comparative"
    " figures are relative to STD. Calls are exact; times depend on what else the machine was doing."
)


def blocks(studies: Sequence[Results]) -> Iterator[Block]:
    for count, results in enumerate(studies, 1):
        title = f"Study {count}: {results.title}"
        doubtful = results.failures or results.missing or results.outdated
        outdated = " It is of an earlier model than the rest of this report." * results.outdated
        yield Paragraph(f"{title}. {results.method} {results.standing}{outdated}", "bad" if doubtful else "plain")
        if chief := results.chief:
            view = as_map(results, chief) if can_map(results) else as_curves(results, [chief])
            yield StudyPlot(
                f"{results.title}.{f' Contours of {chief.title}.' * can_map(results)} {_key(results)}".strip(), view
            )
        notes = [outdated.strip(), _BRACKETS * bool(results.failures and results.study.plan.optimises)]
        whole = tabulated(results)
        if not whole.by_point:
            yield _table(title, whole, [*notes, _CHECKED])
            continue
        measures = [it for it in results.measures if it.kind != "effort" or it == ITERATIONS]
        room = _MOST_COLUMNS - 1 - max(1, len(results.study.plan.ranges))
        for kind in ("β", "design"):
            if len(measures) > room:
                measures = [it for it in measures if it.kind != kind or it == chief]
        yield _table(title, tabulated(results, measures), notes)
        yield _table(f"Study {count} in full", whole, [results.method, *notes], sheet=True)


def _key(results: Results) -> str:
    chief = results.chief
    marks = {value.mark for place in results.points if chief and (value := results.value(place, chief))}
    words = {
        "A hollow dot is an estimate.": {Mark.ESTIMATE},
        "A triangle is only a bound.": {Mark.ABOVE, Mark.BELOW},
        "A cross is a point without a result.": {Mark.VOID},
    }
    return " ".join(text for text, its in words.items() if marks & its)


def _table(name: str, table: tabulating.Tabulation, notes: Sequence[str], *, sheet: bool = False) -> Table:
    def cell(content: tabulating.Cell, is_status: bool) -> Cell:
        if isinstance(content, Value):
            return Reading(content.number if content.mark == Mark.EXACT else None, content.text)
        return Alarm(content) if content and is_status and content not in _SOUND else content

    headings = [it.heading for it in table.fields]
    statuses = [not it.numeric and it.heading == "status" if table.by_point else it.numeric for it in table.fields]
    rows = [list(map(cell, row, statuses)) for row in table.rows()]
    return Table(name, headings, rows, " ".join(filter(None, notes)), place="sheet" if sheet else "text")
