"""Reads CSV and other delimited text. Every line that is not blank becomes a row or a rejection."""

import csv
import re
from itertools import chain

import polars as pl

from ....schemas.errors import InputError
from ..headers import with_units
from .decompress import Content
from .lines import Lines, read_lines
from .text_table import MAX_COLUMNS, MAX_HEADER_LINE, Batch, HeaderScore, TextTable

DELIMITERS = ",;\t|"
MAX_LINES_IN_A_CELL = 50
MAX_QUOTED_LINES = 5000


def delimited_table(content: Content, score_header: HeaderScore, encoding: str | None) -> TextTable:
    """Read a table whose header is the early line in which most column names are recognised."""
    blocks = read_lines(content, encoding)
    first = next(blocks, Lines(1, 0, b""))
    raw = first.utf8.split(b"\n", MAX_HEADER_LINE)[:MAX_HEADER_LINE]
    top = {line: text.decode() for line, text in enumerate(raw, start=1) if text.strip()}
    if not top:
        raise InputError(f"{content.name}: the file is empty. It needs at least a header line.")
    candidates = [
        ([cell.strip() for cell in _loose_cells(text, delimiter)], line, delimiter)
        for line, text in top.items()
        for delimiter in DELIMITERS
        if delimiter in text or delimiter == ","
    ]
    header, line, delimiter = max(
        candidates,
        key=lambda each: (
            _header_score(each[0], score_header),
            sum(map(bool, each[0])) > 1,
            -each[1],
            len(each[0]),
        ),
    )
    if len(header) > MAX_COLUMNS or "\0" in top[line]:
        raise InputError(
            f"{content.name}: it is not a table of up to {MAX_COLUMNS} columns, nor JSON, XML, "
            "NMEA, a workbook or Parquet. Export it as CSV."
        )
    # NOAA's tide tables pad the header with a tab that the rows do not have.
    widths = [len(_loose_cells(text, delimiter)) for n, text in top.items() if n > line]
    if widths and max(widths) == len([name for name in header if name]):
        header = [name for name in header if name]
    if joined := with_units(header, _loose_cells(top.get(line + 1, ","), delimiter)):
        header, line = joined, line + 1
    below = Lines(line + 1, first.count - line, first.utf8.split(b"\n", line)[line])
    batches = (
        _parse_regular(lines, len(header), delimiter)
        or _parse_mixed(lines.frame(), len(header), delimiter)
        for lines in chain([below], blocks)
        if lines.count
    )
    preamble = "\n".join(text for number, text in top.items() if number < line)
    return TextTable(content.name, header, batches, content.notes, line, preamble, delimiter)


def _header_score(cells: list[str], score_header: HeaderScore) -> int:
    """Score a possible header. One known word counts as none, since a cell may read "ship"."""
    count = score_header(cells[:MAX_COLUMNS])
    return count if count > 1 else 0


def _parse_regular(lines: Lines, width: int, delimiter: str) -> Batch | None:
    """Parse the lines in one call, or return None if any is irregular or many have quotes."""
    text, mark = lines.utf8, delimiter.encode()
    marks, regular, end = text.count(mark), re.compile(_row(width, delimiter).encode()), 0
    for _ in range(MAX_QUOTED_LINES):
        if (quote := text.find(b'"', end)) < 0:
            break
        start, end = text.rfind(b"\n", 0, quote) + 1, text.index(b"\n", quote)
        if not regular.match(text[start:end]):
            return None
        marks -= text.count(mark, start, end) - (width - 1)
    else:
        return None
    if marks != lines.count * (width - 1):
        return None
    try:
        cells = _parse(lines.utf8, width, delimiter)
    except pl.exceptions.PolarsError:
        # The total was right only because one line has too many cells and another too few.
        return None
    numbers = pl.int_range(lines.first, lines.first + lines.count, eager=True)
    return Batch.of(numbers, cells.get_columns())


def _row(width: int, delimiter: str) -> str:
    """Return the pattern of a line whose quotes, if any, enclose whole cells."""
    between = re.escape(delimiter).replace("\t", "t")
    cell = f'(?:[^"{between}]*|"(?:[^"]|"")*")'
    return f"^{cell}(?:{between}{cell}){{{width - 1}}}$"


def _parse(text: bytes, width: int, delimiter: str) -> pl.DataFrame:
    schema = {str(position): pl.String for position in range(width)}
    # Polars would unpack text that starts like a zlib stream, such as "x^".
    skipped = text.startswith((b"x", b"\x1f"))
    text = b"-\n" + text if skipped else text
    return pl.read_csv(
        text, has_header=False, skip_lines=int(skipped), separator=delimiter, schema=schema
    )


def _loose_cells(text: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [text]


def _parse_mixed(block: pl.DataFrame, width: int, delimiter: str) -> Batch:
    text, names = pl.col("text"), [str(position) for position in range(width)]
    plain = ~text.str.contains('"', literal=True) & (
        text.str.count_matches(delimiter, literal=True) == width - 1
    )
    block = block.with_columns(regular=plain)
    if not block["regular"].all():
        quoted = _row(width, delimiter)
        block = block.with_columns(regular=pl.col("regular") | text.str.contains(quoted))
    irregular = block.filter(~pl.col("regular"))
    rows, broken, joined = _parse_irregular(irregular, block, width, delimiter)
    schema = {"line": pl.Int64, **dict.fromkeys(names, pl.String)}
    cells = pl.DataFrame(rows, schema, orient="row")
    regular = block.filter("regular", ~pl.col("line").is_in(joined), text != "")
    if regular.height:
        parsed = _parse(regular["text"].str.join("\n").item().encode(), width, delimiter).select(
            regular["line"], *names
        )
        cells = pl.concat([parsed, cells]).sort("line") if rows else parsed
    return Batch(cells, broken)


def _parse_irregular(
    irregular: pl.DataFrame, block: pl.DataFrame, width: int, delimiter: str
) -> tuple[list[list[object]], list[tuple[int, str]], list[int]]:
    """Read the lines that have stray quotes or the wrong width.

    Return the rows, the rejections, and the lines that were joined to an earlier one.
    """
    rows: list[list[object]] = []
    broken: list[tuple[int, str]] = []
    joined: list[int] = []
    for text, line in irregular.select("text", "line").iter_rows():
        if not text.strip() or (joined and line <= joined[-1]):
            continue
        cells = _loose_cells(text, delimiter) if '"' in text else text.split(delimiter)
        if text.count('"') % 2:
            following = block["text"].slice(line - block["line"][0] + 1, MAX_LINES_IN_A_CELL)
            whole = _with_following(text, following.to_list(), width, delimiter)
            cells, more = whole or (_unquoted(text, delimiter), 0)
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


def _unquoted(text: str, delimiter: str) -> list[str]:
    """Split a line that has a stray quote. If its first cell is quoted, it was cut short."""
    cells = text.split(delimiter)
    return cells if text.startswith('"') else [cell.strip('"').replace('""', '"') for cell in cells]


def _with_following(
    text: str, following: list[str], width: int, delimiter: str
) -> tuple[list[str], int] | None:
    """Join a line with an open quote to the next lines, unless one of them is a row itself."""
    for more, next_text in enumerate(following, start=1):
        if next_text.count(delimiter) >= width - 1 and text.count(delimiter) >= width - 1:
            return None
        text += "\n" + next_text
        if text.count('"') % 2 == 0:
            cells = _loose_cells(text, delimiter)
            return (cells, more) if len(cells) == width else None
    return None
