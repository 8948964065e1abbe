"""A report as values. Every format is written from these, so none can say what another does not."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Literal, TypeAlias

from betapoint.arrays import Floats, Ints, Mask
from betapoint.methods.mechanisms import Listing, Mechanism
from betapoint.model.formula import Formula, Quantity
from betapoint.problem.frame_geometry import FrameShape
from betapoint.problem.geometry import Shape
from betapoint.problem.problem import Problem
from betapoint.problem.results import Assessment
from betapoint.reporting.spreadsheets import Sheet
from betapoint.studies.curves import Curves, Map
from betapoint.wording import number

Tone: TypeAlias = Literal["plain", "good", "bad"]


@dataclass(frozen=True)
class Reading:
    """A number for a spreadsheet, and how a page words it."""

    value: float | None
    text: str


@dataclass(frozen=True)
class Alarm:
    """Words that must not be overlooked."""

    text: str


Cell: TypeAlias = str | int | float | Reading | Alarm | None


@dataclass(frozen=True)
class Table:
    name: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    _: KW_ONLY
    place: Literal["text", "appendix", "sheet"] = "text"  # "sheet" is on no page
    headed: bool = True  # whether a page shows its name and headings; else it is a list of facts

    def pruned(self) -> "Table":
        """Without the columns that are empty."""
        kept = [i for i in range(len(self.headings)) if any(row[i] not in (None, "") for row in self.rows)]
        return replace(
            self, headings=[self.headings[i] for i in kept], rows=[[it[i] for i in kept] for it in self.rows]
        )


@dataclass(frozen=True)
class Paragraph:
    text: str
    tone: Tone = "plain"


@dataclass(frozen=True, eq=False)
class Plot:
    """Curves against the iteration."""

    caption: str
    quantity: str
    names: Sequence[str]
    values: Floats  # (iterations, curves)
    _: KW_ONLY
    estimated: Mask | None = None  # like the values
    levels: Sequence[tuple[float, str]] = ()
    ceiling: float = math.inf  # what lies higher is out of view
    marks: Sequence[tuple[int, str]] = ()  # the interventions: iteration and letter


@dataclass(frozen=True, eq=False)
class Drawing:
    """The truss, coloured by results if there are any, and else by group."""

    caption: str
    problem: Problem
    shape: Shape
    _: KW_ONLY
    combination: int = 0
    assessment: Assessment | None = None
    groups: Ints = field(repr=False)  # of each member
    numbered: bool = False


@dataclass(frozen=True, eq=False)
class FrameDrawing:
    caption: str
    problem: Problem
    shape: FrameShape
    _: KW_ONLY
    assessment: Assessment | None = None  # colours the member ends
    mechanism: Mechanism | None = None
    moments: Floats | None = None
    numbered: bool = False


@dataclass(frozen=True, eq=False)
class Gallery:
    """A frame's mechanisms, side by side."""

    caption: str
    shape: FrameShape
    listing: Listing
    target: float | None


@dataclass(frozen=True)
class BarChart:
    caption: str
    series: Sequence[tuple[str, Sequence[tuple[str, float]]]]  # side by side: a heading, and names with values


@dataclass(frozen=True, eq=False)
class StudyPlot:
    caption: str
    view: Curves | Map


Figure: TypeAlias = Plot | Drawing | FrameDrawing | Gallery | BarChart | StudyPlot
Block: TypeAlias = Table | Paragraph | Figure


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Report:
    title: str
    byline: str
    standing: Paragraph  # in a few words, for every page
    sections: Sequence[Section]

    @property
    def tables(self) -> list[Table]:
        return [block for part in self.sections for block in part.blocks if isinstance(block, Table)]

    @property
    def warnings(self) -> list[str]:
        return [it.text for it in self.sections[0].blocks if isinstance(it, Paragraph) and it.tone == "bad"]

    def sheets(self) -> list[Sheet]:
        """The first has what the summary says in words, since no figure may travel without it."""
        said = [it for it in self.sections[0].blocks if isinstance(it, Paragraph)]
        summary, *others = self.tables
        opening: list[Sequence[Cell]] = [("title", self.title), ("standing", self.standing.text)]
        opening += [("WARNING" if it.tone == "bad" else "note", it.text) for it in said]
        tables = [replace(summary, rows=[*opening, *summary.rows, ("written", self.byline)]), *others]
        return [
            Sheet(it.name, [it.headings, *([value(cell) for cell in row] for row in it.rows)], it.note) for it in tables
        ]


def section(title: str, blocks: Iterable[Block]) -> Iterator[Section]:
    """Without empty tables and columns; and not at all, if that leaves nothing."""
    kept = [it.pruned() if isinstance(it, Table) else it for it in blocks if not isinstance(it, Table) or it.rows]
    if kept:
        yield Section(title, kept)


def stated(quantity: Quantity | None) -> Cell:
    """As the file has it, with no digit lost."""
    if isinstance(quantity, Formula):
        return quantity.text
    return None if quantity is None else Reading(quantity, number(quantity, 12))


def rounded(figure: float | None, digits: int) -> Cell:
    return None if figure is None or math.isnan(figure) else Reading(float(figure), number(figure, digits))


def fixed(figure: float | None, decimals: int) -> Cell:
    return None if figure is None or math.isnan(figure) else Reading(float(figure), f"{figure:z.{decimals}f}")


def words(cell: Cell) -> str:
    if isinstance(cell, Reading | Alarm):
        return cell.text
    return "" if cell is None else number(cell) if isinstance(cell, float) else str(cell)


def value(cell: Cell) -> object:
    if isinstance(cell, Reading) and cell.value is not None:
        return cell.value
    return cell.text if isinstance(cell, Reading | Alarm) else cell
