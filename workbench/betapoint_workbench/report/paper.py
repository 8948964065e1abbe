"""The report as a PDF. Text is painted, never parsed, so nothing that the user wrote can act as markup.

It is set in two passes: first into strips that each fit a page, and then page by page, whose number is known by then.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from PySide6.QtCore import QBuffer, QIODevice, QMarginsF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QImage, QPageSize, QPainter, QPdfWriter, QTextLayout, QTextOption

from betapoint.reporting.content import Block, Paragraph, Report, Table
from betapoint.reporting.paging import Grid, grid, paged
from betapoint.reporting.text import legible
from betapoint_workbench.report.canvas import WIDTH, lettering
from betapoint_workbench.report.inks import INKS, TINTS
from betapoint_workbench.report.pictures import picture
from betapoint_workbench.widgets.theme import LIGHT

_DOTS = 105  # to the inch, at which the figures' width leaves margins of 18 mm on A4
_LEFT, _TOP, _HEIGHT = 80, 66, 1085
_PAD = 7  # on each side of a cell
_WHOLE = 12  # rows; a table with no more is not divided
_MOST_LINES = 50  # of a row, in one strip


class _Style:
    def __init__(self, pixels: int, colour: QColor = LIGHT.text, *, bold: bool = False) -> None:
        self.font, self.colour = lettering(pixels, bold=bold), colour
        self.metrics = QFontMetricsF(self.font)
        self.pitch = 1.36 * pixels

    def wrapped(self, text: str, width: float) -> list[str]:
        if self.metrics.horizontalAdvance(text) <= width:
            return [text]
        layout, option, lines = QTextLayout(text, self.font), QTextOption(), []
        option.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
        layout.setTextOption(option)
        layout.beginLayout()
        units = text.encode("utf-16-le")  # which Qt counts in
        while (line := layout.createLine()).isValid():
            line.setLineWidth(width)
            lines.append(
                units[2 * line.textStart() : 2 * (line.textStart() + line.textLength())].decode("utf-16-le").rstrip()
            )
        layout.endLayout()
        return lines

    def write(self, painter: QPainter, x: float, y: float, text: str, *, leftwards: bool = False) -> None:
        painter.setFont(self.font)
        painter.setPen(self.colour)
        painter.drawText(QPointF(x - leftwards * self.metrics.horizontalAdvance(text), y + 0.76 * self.pitch), text)


@dataclass(frozen=True)
class _Strip:
    height: float
    paint: Callable[[QPainter], None] | None = None  # None is a gap
    tied: bool = False  # to the next, on one page
    heading: "Sequence[_Strip]" = ()  # repeated above it, if it begins a page


def paper(report: Report) -> bytes:
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    writer.setPageMargins(QMarginsF())
    writer.setResolution(_DOTS)
    writer.setTitle(legible(report.title))
    writer.setCreator("Betapoint")
    pages = _pages(list(_strips(report)))
    with QPainter(writer) as painter:
        painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering)
        for number, page in enumerate(pages, 1):
            if number > 1:
                writer.newPage()
            painter.resetTransform()
            painter.translate(_LEFT, _TOP)
            _paint_foot(painter, report, f"page {number} of {len(pages)}")
            for strip in page:
                if strip.paint:
                    strip.paint(painter)
                painter.translate(0, strip.height)
    return bytes(buffer.data().data())


def _pages(strips: list[_Strip]) -> list[list[_Strip]]:
    pages: list[list[_Strip]] = [[]]
    used = 0.0
    for i, strip in enumerate(strips):
        needed, last = strip.height, i
        while not (i and strips[i - 1].tied) and strips[last].tied and last + 1 < len(strips):
            last += 1
            needed += strips[last].height
        if used + (needed if needed <= _HEIGHT else strip.height) > _HEIGHT and strip.paint:
            pages.append(list(strip.heading))
            used = sum(each.height for each in strip.heading)
        pages[-1].append(strip)
        used += strip.height
    return pages


def _paint_foot(painter: QPainter, report: Report, page: str) -> None:
    """A page that travels alone still says what it is of, and how that stands."""
    muted, standing, y = _Style(10, LIGHT.muted), _Style(10, INKS[report.standing.tone], bold=True), _HEIGHT + 16
    painter.fillRect(QRectF(0, y - 4, WIDTH, 0.6), LIGHT.line)
    muted.write(
        painter, 0, y, muted.metrics.elidedText(legible(report.title), Qt.TextElideMode.ElideRight, 0.6 * WIDTH)
    )
    muted.write(painter, WIDTH, y, report.byline, leftwards=True)
    standing.write(painter, 0, y + muted.pitch, report.standing.text)
    muted.write(painter, WIDTH, y + muted.pitch, page, leftwards=True)


def _strips(report: Report) -> Iterator[_Strip]:
    sections = paged(report)
    yield from _lines(report.title, _Style(22, bold=True))
    yield from _lines(report.byline, _Style(11, LIGHT.muted))
    yield _Strip(6)
    yield from _lines(report.standing.text, _Style(15, INKS[report.standing.tone], bold=True))
    yield _Strip(4)
    yield from _lines(
        "    ".join(part.title.replace(" ", "\N{NO-BREAK SPACE}") for part in sections), _Style(10, LIGHT.muted)
    )
    for part in sections:
        yield _Strip(14)
        yield from _lines(part.title, _Style(16, bold=True), tied=True)
        yield _Strip(9, lambda painter: painter.fillRect(QRectF(0, 1, WIDTH, 0.8), LIGHT.faint), tied=True)
        for block in part.blocks:
            yield from _block(block)


def _block(block: Block) -> Iterator[_Strip]:
    if isinstance(block, Paragraph):
        yield from _lines(block.text, _Style(12)) if block.tone == "plain" else _boxed(block)
        yield _Strip(7)
        return
    if isinstance(block, Table):
        yield from _table(block)
    else:
        image = picture(block)
        yield _Strip(image.deviceIndependentSize().height() + 3, partial(_paint_image, image), tied=True)
        yield from _lines(block.caption, _Style(11, LIGHT.muted))
    yield _Strip(14)


def _paint_image(image: QImage, painter: QPainter) -> None:
    painter.drawImage(QRectF(QPointF(), image.deviceIndependentSize()), image)


def _lines(text: str, style: _Style, *, tied: bool = False, indent: float = 0) -> Iterator[_Strip]:
    lines = style.wrapped(legible(text), WIDTH - 2 * indent) if text else []
    for count, line in enumerate(lines, 1):
        yield _Strip(style.pitch, partial(style.write, x=indent, y=0, text=line), tied or count < len(lines))


def _boxed(paragraph: Paragraph) -> Iterator[_Strip]:
    def paint(strip: _Strip, painter: QPainter) -> None:
        painter.fillRect(QRectF(0, 0, WIDTH, strip.height + 0.5), TINTS[paragraph.tone])
        painter.fillRect(QRectF(0, 0, 4, strip.height + 0.5), INKS[paragraph.tone])
        if strip.paint:
            strip.paint(painter)

    for strip in (_Strip(5, tied=True), *_lines(paragraph.text, _Style(12), tied=True, indent=13), _Strip(5)):
        yield replace(strip, paint=partial(paint, strip))


def _table(table: Table) -> Iterator[_Strip]:
    laid, plain, bold, muted = grid(table), _Style(11), _Style(11, bold=True), _Style(11, LIGHT.muted)
    alarm, widths = _Style(11, INKS["bad"], bold=True), _widths(laid, plain, bold)

    def row(texts: Sequence[str], styles: Sequence[_Style], rule: QColor) -> Iterator[_Strip]:
        cells = [
            style.wrapped(text, width - 2 * _PAD + 0.5)
            for text, style, width in zip(texts, styles, widths, strict=True)
        ]
        for first in range(0, max(map(len, cells)), _MOST_LINES):
            shown = [lines[first : first + _MOST_LINES] for lines in cells]
            height = max(map(len, shown)) * plain.pitch + 3
            yield _Strip(
                height, partial(_paint_row, list(zip(shown, styles, widths, laid.right, strict=True)), height, rule)
            )

    heading: list[_Strip] = []
    if table.headed:
        heading = [replace(strip, tied=True) for strip in row(laid.headings, [bold] * len(widths), LIGHT.muted)]
        yield from _lines(table.name, _Style(12, bold=True), tied=True)
        yield from _lines(table.note, muted, tied=True)
        yield _Strip(2, tied=True)
        yield from heading
        heading = [*_lines(f"{table.name}, continued", muted), *heading]
    count = len(laid.rows)
    for i, texts in enumerate(laid.rows):
        styles = [alarm if (i, j) in laid.alarms else plain if j or table.headed else muted for j in range(len(texts))]
        tied = i + 1 < count and (count <= _WHOLE or i < 2 or i + 3 >= count)
        yield from (replace(strip, tied=tied, heading=heading) for strip in row(texts, styles, LIGHT.line))


def _widths(laid: Grid, plain: _Style, bold: _Style) -> list[float]:
    """What each column needs. Where that is too much, the widest give way and wrap."""
    needs = []
    for j, (heading, texts) in enumerate(zip(laid.headings, zip(*laid.rows, strict=True), strict=True)):
        heavy = {heading, *(texts[row] for row, column in laid.alarms if column == j)}
        need = max(*map(bold.metrics.horizontalAdvance, heavy), *map(plain.metrics.horizontalAdvance, set(texts)))
        needs.append(need + 2 * _PAD)
    if sum(needs) <= WIDTH:
        return [need + min(24, (WIDTH - sum(needs)) / len(needs)) for need in needs]
    rising = sorted(needs)
    most = max((WIDTH - sum(rising[:i])) / (len(rising) - i) for i in range(len(rising)))
    return [min(need, most) for need in needs]


def _paint_row(
    cells: Sequence[tuple[list[str], _Style, float, bool]], height: float, rule: QColor, painter: QPainter
) -> None:
    x = 0.0
    for lines, style, width, right in cells:
        for count, line in enumerate(filter(None, lines)):
            style.write(painter, x + (width - _PAD if right else _PAD), 1 + count * style.pitch, line, leftwards=right)
        x += width
    painter.fillRect(QRectF(0, height - 0.6, x, 0.6), rule)
