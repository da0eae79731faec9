"""Lines to cells. Every line that is not blank ends up as a row or as a rejection."""

import csv
import re
from itertools import chain
from pathlib import Path

import polars as pl

from ...schemas.errors import InputError
from .table import HEADER_WITHIN, Batch, Recognised, Table
from .text import read_lines

DELIMITERS = ",;\t|"
LINES_IN_A_CELL = 50


def open_table(
    path: Path,
    recognised: Recognised,
    encoding: str | None = None,
    multiline: bool = False,
) -> Table:
    """The header is the early line in which `recognised` counts the most column names.

    With `multiline`, a quoted cell may run over several lines.
    """
    blocks = read_lines(path, encoding)
    first = next(blocks, None)
    top = [] if first is None else first.head(HEADER_WITHIN).rows()
    candidates = [
        ([cell.strip() for cell in _loose_cells(text, delimiter)], line, delimiter)
        for text, line in top
        for delimiter in DELIMITERS
        if text.strip()
    ]
    if first is None or not candidates:
        raise InputError(f"{path}: the file is empty. It needs at least a header line.")
    header, line, delimiter = max(
        candidates, key=lambda each: (recognised(each[0]), -each[1], len(each[0]))
    )
    # NOAA's tide tables pad the header with a tab that the rows do not have.
    below = [len(_loose_cells(text, delimiter)) for text, n in top if n > line and text.strip()]
    if below and max(below) == len([name for name in header if name]):
        header = [name for name in header if name]
    rest = chain([first.filter(pl.col("line") > line)], blocks)
    batches = (_cells(block, len(header), delimiter, multiline) for block in rest)
    preamble = "\n".join(text for text, number in top if number < line)
    return Table(str(path), header, batches, [], line, preamble, delimiter)


def _loose_cells(text: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [text]


def _cells(block: pl.DataFrame, width: int, delimiter: str, multiline: bool) -> Batch:
    text, names = pl.col("text"), [str(position) for position in range(width)]
    plain = ~text.str.contains('"', literal=True) & (
        text.str.count_matches(delimiter, literal=True) == width - 1
    )
    block = block.with_columns(sound=plain)
    if not block["sound"].all():
        between = re.escape(delimiter).replace("\t", "t")
        cell = f'(?:[^"{between}]*|"(?:[^"]|"")*")'
        quoted = f"^{cell}(?:{between}{cell}){{{width - 1}}}$"
        block = block.with_columns(sound=pl.col("sound") | text.str.contains(quoted))
    odd = block.filter(~pl.col("sound"))
    rows, broken, joined = _one_by_one(odd, block, width, delimiter, multiline)
    schema = {"line": pl.Int64, **dict.fromkeys(names, pl.String)}
    cells = pl.DataFrame(rows, schema, orient="row")
    sound = block.filter("sound", ~pl.col("line").is_in(joined), text != "")
    if sound.height:
        parsed = pl.read_csv(
            sound["text"].str.join("\n").item().encode(),
            has_header=False,
            separator=delimiter,
            schema=dict.fromkeys(names, pl.String),
        ).select(sound["line"], *names)
        cells = pl.concat([parsed, cells]).sort("line") if rows else parsed
    return Batch(cells, broken)


def _one_by_one(
    odd: pl.DataFrame, block: pl.DataFrame, width: int, delimiter: str, multiline: bool
) -> tuple[list[list[object]], list[tuple[int, str]], list[int]]:
    """Read the lines with stray quotes or the wrong width: rows, rejections, and lines joined."""
    rows: list[list[object]] = []
    broken: list[tuple[int, str]] = []
    joined: list[int] = []
    for text, line in odd.select("text", "line").iter_rows():
        if not text.strip() or (joined and line <= joined[-1]):
            continue
        cells = _loose_cells(text, delimiter) if '"' in text else text.split(delimiter)
        if text.count('"') % 2:
            following = block["text"].slice(line - block["line"][0] + 1, LINES_IN_A_CELL)
            whole = (
                _with_following(text, following.to_list(), width, delimiter) if multiline else None
            )
            cells, more = whole or (text.split(delimiter), 0)
            joined += range(line + 1, line + more + 1)
        if len(cells) >= width and not any(cell.strip() for cell in cells[width:]):
            rows.append([line, *cells[:width]])
        elif not any(cell.strip() for cell in cells):
            rows.append([line, *[None] * width])
        else:
            remedy = (
                "Complete the line"
                if len(cells) < width
                else f"Quote any cell with a {delimiter!r}"
            )
            broken.append(
                (
                    line,
                    f"it has {len(cells)} cells where the header has {width}: "
                    f"{text[:80]!r}. {remedy}.",
                )
            )
    return rows, broken, joined


def _with_following(
    text: str, following: list[str], width: int, delimiter: str
) -> tuple[list[str], int] | None:
    """The row that an open quote makes with the next lines, unless one of them is a row itself."""
    for more, next_text in enumerate(following, start=1):
        if next_text.count(delimiter) >= width - 1 and text.count(delimiter) >= width - 1:
            return None
        text += "\n" + next_text
        if text.count('"') % 2 == 0:
            cells = _loose_cells(text, delimiter)
            return (cells, more) if len(cells) == width else None
    return None
