"""The HTML of the pages and the report. All text is escaped here, and none is read as Markdown."""

import io
import re
from base64 import b64encode
from codecs import BOM_UTF8
from collections.abc import Iterable, Sequence
from html import escape
from typing import NewType
from urllib.parse import quote

from ..tasks.export.tables import write_csv
from .figures import Figure

Html = NewType("Html", str)
Block = Html | Figure

STYLE = """
.bw { font-size: 15px; line-height: 1.45; color: #1d2733 }
.bw h1 { font-size: 1.45em; font-weight: 600; margin: 0 0 .3em; padding: 0 }
.bw h2 { font-size: 1.15em; font-weight: 600; margin: 1.3em 0 .2em; padding: 0 }
.bw p { margin: .25em 0; font-size: 1em; max-width: 75em }
.bw .note { color: #5b6673; font-size: .92em }
.bw code { background: #f0f2f4; color: inherit; font-size: .9em; white-space: nowrap }
.bw .alert { background: #fdf3ee; border-left: 3px solid #c8553d; padding: .4em .8em }
.bw .tiles { display: flex; flex-wrap: wrap; gap: .4em 2.6em; margin: .5em 0 }
.bw .tiles span { display: block; color: #5b6673; font-size: .87em }
.bw .tiles b { font-size: 1.35em; font-weight: 600 }
.bw .chart { position: relative; margin: .4em 0; line-height: normal }
.bw .scroll { overflow: auto; margin: .4em 0 }
@media screen { .bw .scroll { max-height: 46em } }
.bw table { border-collapse: collapse; font-size: .93em; font-variant-numeric: tabular-nums }
.bw th, .bw td { padding: .25em 1.4em .25em 0; text-align: left; vertical-align: top }
.bw th, .bw td { border-bottom: 1px solid #e3e7eb; white-space: nowrap }
.bw th { position: sticky; top: 0; background: white; font-weight: 600 }
.bw .long { white-space: normal; min-width: 11em }
.bw .number { text-align: right }
.bw button { all: unset; cursor: pointer; color: #2f6690 }
.bw button:hover, .bw button:focus-visible { text-decoration: underline }
.bw [data-csv] { display: block; font-size: .87em; margin-top: -.2em }
@media print { .bw [data-csv] { display: none } }
.bw .sides { display: grid; grid-template-columns: minmax(0, 5fr) minmax(0, 4fr); gap: 0 2em }
.bw .sides h2 { margin-top: .3em }
@media screen { .bw .sides .scroll { max-height: 21em } }
.bw .sides table { width: 100%; font-size: .88em }
.bw .sides th, .bw .sides td { padding-right: .8em }
.bw .steps { display: flex; justify-content: space-between; line-height: 2.4 }
@media (max-width: 900px) { .bw .sides { grid-template-columns: minmax(0, 1fr) } }
@media screen and (max-width: 640px) {
  .bw { font-size: 14px }
  .bw h1 { font-size: 1.15em }
  .bw th, .bw td { padding-right: .6em }
  .bw .sides td, .bw table:not(:has(th:nth-child(8))) td { white-space: normal }
  .bw .sides td:first-child { white-space: nowrap !important }
  .bw .tiles { gap: .3em 1.4em }
  .bw code { white-space: normal }
}
.bw summary { cursor: pointer; color: #2f6690; margin: .4em 0 }
"""


class Ship(str):
    """A call's name in a table. On the board, a click on it opens the call."""


def title(text: str) -> Html:
    return Html(f"<h1>{escape(text)}</h1>")


def heading(text: str, explanation: str = "") -> Html:
    return Html(f"<h2>{escape(text)}</h2>{note(explanation) if explanation else ''}")


def paragraph(text: str) -> Html:
    return Html(f"<p>{escape(text)}</p>")


def instruction(text: str) -> Html:
    """Return a paragraph of our own words, in which each command between backticks becomes code."""
    return Html(re.sub("`(.+?)`", r"<code>\1</code>", paragraph(text)))


def note(text: str) -> Html:
    return Html(f'<p class="note">{escape(text)}</p>')


def alert(text: str) -> Html:
    return Html(f'<p class="alert">{escape(text)}</p>')


def tiles(figures: dict[str, str]) -> Html:
    each = (f"<div><span>{escape(k)}</span><b>{escape(v)}</b></div>" for k, v in figures.items())
    return Html(f'<div class="tiles">{"".join(each)}</div>')


def folded(label: str, content: Html) -> Html:
    return Html(f"<details><summary>{escape(label)}</summary>{content}</details>")


def side_by_side(*sides: Iterable[Html]) -> Html:
    """Return columns, which a narrow screen puts one beneath the other."""
    each = (f"<div>{''.join(side)}</div>" for side in sides)
    return Html(f'<div class="sides">{"".join(each)}</div>')


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> Html:
    """Return a table, with a button that saves it as CSV.

    A column of numbers is set to the right, and an empty one is left out.
    """
    body = list(rows)
    columns = [[row[n] for row in body] for n in range(len(header))]
    kept = {
        n: "number" if any(isinstance(value, int | float) for value in column) else ""
        for n, column in enumerate(columns)
        if any(value not in (None, "") for value in column)
    }

    def cell(tag: str, kind: str, value: object) -> str:
        text = _shown(value)
        kind = kind if len(text) <= 32 else "long"
        content = escape(text)
        if text and isinstance(value, Ship):
            content = f'<button data-ship="{quote(text)}">{content}</button>'
        return f"<{tag}{kind and f' class={kind}'}>{content}</{tag}>"

    lines = (
        f"<tr>{''.join(cell(tag, kind, row[n]) for n, kind in kept.items())}</tr>"
        for tag, own in (("th", [header]), ("td", body))
        for row in own
    )
    # The mark tells Excel that the file is UTF-8.
    file = io.BytesIO()
    file.write(BOM_UTF8)
    write_csv(file, header, body)
    button = f'<button data-csv="{b64encode(file.getvalue()).decode()}">Download CSV</button>'
    return Html(f'<div class="scroll"><table>{"".join(lines)}</table></div>{button}')


def joined(blocks: Iterable[Block]) -> Html:
    """Join the blocks into one page. Each figure goes as data, for `figures.script` to draw."""
    return Html("".join(block if isinstance(block, str) else _chart(block) for block in blocks))


def document(title: str, style: str, body: str) -> str:
    """Return a page that stands alone. The title is text, and the body is HTML."""
    head = (
        f'<meta charset="utf-8"><title>{escape(title)}</title><link rel="icon" href="data:,">'
        f'<meta name="viewport" content="width=device-width"><style>{STYLE}{style}</style>'
    )
    return (
        f'<!doctype html><html lang="en"><head>{head}</head><body class="bw">{body}</body></html>'
    )


def _chart(figure: Figure) -> str:
    height, data = figure.layout["height"], escape(figure.json())
    return f'<div class="chart" style="height: {height}px" data-figure="{data}"></div>'


def _shown(value: object) -> str:
    if isinstance(value, int | float):
        return f"{value:,}" if isinstance(value, int) else f"{value:,.2f}"
    return "" if value is None else str(value)
