"""A study as a table, alike on the command line, in the window and in the report. Cells are made when they are read."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeAlias

from betapoint.studies import points
from betapoint.studies.points import Mark, Measure, Value
from betapoint.studies.results import Results
from betapoint.wording import number

NOT_RUN = "not run"
Cell: TypeAlias = Value | str | None


@dataclass(frozen=True)
class Field:
    heading: str
    cell: Callable[[int], Cell]
    numeric: bool = True


@dataclass(frozen=True)
class Tabulation:
    fields: Sequence[Field]
    count: int  # of rows
    by_point: bool  # each row is a point; else each field after the first is

    def rows(self) -> list[list[Cell]]:
        return [[it.cell(row) for it in self.fields] for row in range(self.count)]

    def exported(self) -> list[list[object]]:
        """For a spreadsheet, with the headings. Only an exact value is a number there: all else keeps its mark."""

        def plain(cell: Cell) -> object:
            return (cell.number if cell.mark == Mark.EXACT else cell.text) if isinstance(cell, Value) else cell

        return [[it.heading for it in self.fields], *([plain(cell) for cell in row] for row in self.rows())]


def tabulated(results: Results, measures: Sequence[Measure] | None = None) -> Tabulation:
    measures = results.measures if measures is None else measures
    if results.study.plan.kind == "strategies":
        return _comparison(results, measures)
    cases, plan = results.study.cases, results.study.plan

    def setting(name: str, place: int) -> Cell:
        value = cases[place].settings.get(name)
        return None if value is None else Value(value, number(value, 8))

    def result(measure: Measure, place: int) -> Cell:
        return results.points[place].values.get(measure) if place in results.points else None

    fields = [Field(it.name, partial(setting, it.name)) for it in plan.ranges]
    fields += [Field("start", lambda place: Value(place + 1, str(place + 1)))] * (plan.kind == "starts")
    fields.append(Field("status", partial(_status, results), numeric=False))
    taken = {it.heading for it in fields}
    fields += [Field(it.title + " found" * (it.title in taken), partial(result, it)) for it in measures]
    if plan.kind == "starts" and points.SECONDS in measures:
        fields += [Field(f"{name} at the start", partial(setting, name)) for name in cases[0].settings]
    if any(point.message for point in results.points.values()):
        fields.append(Field("note", partial(_message, results), numeric=False))
    return Tabulation(fields, len(cases), by_point=True)


def _status(results: Results, place: int) -> Cell:
    return results.points[place].status if place in results.points else NOT_RUN


def _message(results: Results, place: int) -> Cell:
    return results.points[place].message if place in results.points else None


def _comparison(results: Results, measures: Sequence[Measure]) -> Tabulation:
    """Table 2 of Stocki, Siemaszko and Kleiber: the start and each strategy side by side."""
    cases = results.study.cases
    standard = results.points.get(next(place for place, it in enumerate(cases) if it.strategy == "std"))

    def result(measure: Measure, place: int) -> Cell:
        point = results.points.get(place)
        if point is None or (measure.kind == "effort" and not cases[place].strategy):
            return None
        value = point.values.get(measure)
        believed = next((it.believed for it in point.checks if measure == ("β", it.name)), "")
        return replace(value, text=f"{believed} / {value.text} fc") if value and believed else value

    def relative(measure: Measure, place: int) -> Cell:
        own, unit = result(measure, place), standard.values.get(measure) if standard else None
        if not (isinstance(own, Value) and own.number is not None and unit and unit.number):
            return None
        return Value(own.number / unit.number, f"{own.number / unit.number:.2f}")

    rows: list[tuple[str, Callable[[int], Cell]]] = [("status", partial(_status, results))]
    rows += [(it.title, partial(result, it)) for it in measures]
    rows += [("comparative calls", partial(relative, points.VALUES))]
    rows += [("comparative time", partial(relative, points.SECONDS))]

    def cell(place: int, row: int) -> Cell:
        return rows[row][1](place)

    fields = [Field(results.label(place), partial(cell, place)) for place in range(len(cases))]
    return Tabulation([Field("quantity", lambda row: rows[row][0], numeric=False), *fields], len(rows), by_point=False)
