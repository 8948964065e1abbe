"""The report as one HTML page that needs no other file, and runs no script."""

import base64
import html
from collections.abc import Iterator

from PySide6.QtCore import QBuffer

from betapoint.reporting.content import Block, Paragraph, Report, Table
from betapoint.reporting.paging import grid, paged
from betapoint.reporting.text import legible
from betapoint_workbench.report.canvas import WIDTH
from betapoint_workbench.report.inks import INKS, TINTS
from betapoint_workbench.report.pictures import picture
from betapoint_workbench.widgets.theme import LIGHT

_FOLDED = 40  # an appendix's table with more rows opens at a click
_SHORT = 24  # letters; a shorter cell stays on one line
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = f"""
:root {{ color-scheme: only light; }}
body {{ font: 15px/1.45 system-ui, sans-serif; color: {LIGHT.text.name()}; background: white; max-width: 860px;
  margin: 2em auto; padding: 0 16px; overflow-wrap: break-word; }}
h1 {{ font-size: 1.7em; line-height: 1.2; margin: 0 0 .2em; }}
h2 {{ font-size: 1.25em; margin: 1.8em 0 .6em; border-bottom: 1px solid {LIGHT.line.name()}; break-after: avoid; }}
h3, summary {{ font-size: 1em; font-weight: 600; margin: 1.4em 0 .1em; break-after: avoid; }}
summary {{ cursor: pointer; }}
nav a {{ color: {LIGHT.accent.name()}; margin-right: .9em; text-decoration: none; white-space: nowrap; }}
.note, figcaption {{ color: {LIGHT.muted.name()}; font-size: .88em; margin: .1em 0 .4em; }}
.standing {{ font-weight: 600; font-size: 1.1em; margin: .5em 0; }}
.box {{ padding: .45em .8em; border-left: 4px solid; margin: .5em 0; print-color-adjust: exact; }}
.box.bad {{ border-color: {INKS["bad"].name()}; background: {TINTS["bad"].name()}; }}
.box.good {{ border-color: {INKS["good"].name()}; background: {TINTS["good"].name()}; }}
.standing.bad, .alarm {{ color: {INKS["bad"].name()}; font-weight: 600; }}
.standing.good {{ color: {INKS["good"].name()}; }}
.scroll {{ overflow-x: auto; margin-bottom: 1em; }}
table {{ border-collapse: collapse; font-size: .9em; min-width: 50%; font-variant-numeric: tabular-nums; }}
th, td {{ padding: .18em .7em; text-align: left; vertical-align: top; white-space: nowrap;
  border-bottom: 1px solid {LIGHT.line.name()}; }}
th {{ border-color: {LIGHT.muted.name()}; font-weight: 600; }}
.n {{ text-align: right; }}
.long {{ white-space: normal; overflow-wrap: anywhere; min-width: 11em; }}
.facts td:first-child {{ white-space: nowrap; color: {LIGHT.muted.name()}; }}
figure {{ margin: 1.2em 0; }}
figure, tr {{ break-inside: avoid; }}
img {{ width: 100%; max-width: {WIDTH * 1.15:.0f}px; }}
"""


def web_page(report: Report) -> bytes:
    sections = paged(report)
    lines = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{_text(report.title)}</title>\n<style>{_STYLE}</style>\n</head>\n<body>",
        f'<h1>{_text(report.title)}</h1>\n<p class="note">{_text(report.byline)}</p>',
        f'<p class="standing {report.standing.tone}">{_text(report.standing.text)}</p>',
        "<nav>",
        *(f'<a href="#part-{i}">{_text(part.title)}</a>' for i, part in enumerate(sections, 1)),
        "</nav>",
    ]
    for i, part in enumerate(sections, 1):
        lines += [f'<h2 id="part-{i}">{_text(part.title)}</h2>', *map(_block, part.blocks)]
    return "\n".join([*lines, "</body>\n</html>\n"]).encode()


def _text(text: str) -> str:
    return html.escape(legible(text))


def _block(block: Block) -> str:
    if isinstance(block, Paragraph):
        return (
            f"<p>{_text(block.text)}</p>"
            if block.tone == "plain"
            else f'<p class="box {block.tone}">{_text(block.text)}</p>'
        )
    if isinstance(block, Table):
        body = "\n".join(_table(block))
        if block.place == "appendix" and len(block.rows) > _FOLDED:
            return f"<details><summary>{_text(block.name)} ({len(block.rows):,} rows)</summary>\n{body}\n</details>"
        return f"<h3>{_text(block.name)}</h3>\n{body}" if block.headed else body
    buffer = QBuffer()
    picture(block).save(buffer, "PNG")  # type: ignore[call-overload]
    source, caption = base64.b64encode(buffer.data().data()).decode(), _text(block.caption)
    return (
        f'<figure><img alt="{caption}" src="data:image/png;base64,{source}"><figcaption>{caption}</figcaption></figure>'
    )


def _table(table: Table) -> Iterator[str]:
    laid = grid(table)

    def cell(tag: str, text: str, row: int, column: int) -> str:
        kind = "alarm" if (row, column) in laid.alarms else "n" if laid.right[column] else "long" * (len(text) > _SHORT)
        opening = f'{tag} class="{kind}"' if kind else tag
        return f"<{opening}>{html.escape(text)}</{tag}>"

    if table.note:
        yield f'<p class="note">{_text(table.note)}</p>'
    yield '<div class="scroll"><table>' if table.headed else '<div class="scroll"><table class="facts">'
    if table.headed:
        yield f"<thead><tr>{''.join(cell('th', text, -1, j) for j, text in enumerate(laid.headings))}</tr></thead>"
    for i, row in enumerate(laid.rows):
        yield f"<tr>{''.join(cell('td', text, i, j) for j, text in enumerate(row))}</tr>"
    yield "</table></div>"
