"""Reads CSV and other delimited text. Every line that is not blank becomes a row or a rejection."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain

import polars as pl

from ....schemas.errors import InputError
from ....schemas.settings.mapping import Mapping
from ..cells.written_times import DATE_ALONE
from .decompress import Content
from .header_rows import has_only_words
from .lines import Lines, count_byte, read_lines
from .sections import Candidate, Section, chosen_tables, find_sections
from .spaced import is_spaced, with_tabs
from .text_table import MAX_COLUMNS, MAX_HEADER_LINE, Batch, HeaderScore, TextTable

DELIMITERS = ",;\t|"
MAX_LINES_IN_A_CELL = 50
MAX_QUOTED_LINES = 5000
MAX_SECTIONED_BYTES = 1 << 21
"""The largest file that is searched for further headers. A larger one is a program's export."""


def delimited_tables(
    content: Content, score_header: HeaderScore, mapping: Mapping
) -> Iterator[TextTable]:
    """Read the table whose header is the early line in which most column names are recognised.

    A file that is small enough for a person to have laid it out may have further tables below.
    """
    blocks = read_lines(content, mapping.encoding)
    first = next(blocks, Lines(1, 0, b""))
    top = _top(first)
    if not top:
        raise InputError(f"{content.name}: the file is empty. It needs at least a header line.")
    header, line, delimiter = _best_header(top, score_header)
    if not _header_score(header, score_header) and is_spaced(top, header, delimiter, score_header):
        content.notes.append("Its columns were told apart by the spaces between them.")
        blocks = with_tabs(chain([first], blocks), score_header)
        top = _top(first := next(blocks)) or top
        header, line, delimiter = _best_header(top, score_header)
    if len(header) > MAX_COLUMNS or "\0" in top[line]:
        raise InputError(
            f"{content.name}: it is not a table of up to {MAX_COLUMNS} columns, nor JSON, XML, "
            "NMEA, a workbook or Parquet. Export it as CSV."
        )
    second = next(blocks, None) if len(first.utf8) <= MAX_SECTIONED_BYTES else None
    whole = len(first.utf8) <= MAX_SECTIONED_BYTES and second is None
    lines = pl.DataFrame({"line": list(top), "text": list(top.values())})
    if whole:
        lower = first.frame().select("line", "text").filter(pl.col("line") > max(top))
        lines = pl.concat([lines, lower])
    split = partial(_loose_cells, delimiter=delimiter)
    sections = find_sections(lines, line, delimiter, split, score_header, mapping, whole)
    candidates = []
    for section in sections:
        names, last = _without_padding(section, split), section.header.last_line
        if whole:
            batches = _section_batches(first, section, len(names), delimiter)
        else:
            below = Lines(last + 1, first.count - last, first.utf8.split(b"\n", last)[last])
            batches = _batches(
                chain([below], filter(None, [second]), blocks), len(names), delimiter
            )
        table = TextTable(content.name, names, batches, content.notes, delimiter=delimiter)
        candidates.append(Candidate(section, table))
    return chosen_tables(content.name, candidates, mapping)


def _top(first: Lines) -> dict[int, str]:
    """Return the early lines that are not blank. A header with line breaks is at its last line."""
    raw = first.utf8.split(b"\n", MAX_HEADER_LINE)[:MAX_HEADER_LINE]
    top = {line: text.decode() for line, text in enumerate(raw, start=1) if text.strip()}
    for line in list(top):
        text, following = top[line], top.get(line + 1, "")
        opens = text.count('"') % 2 and re.search(r'(?:^|[,;\t|])"[^"]*$', text)
        if opens and '"' in following and has_only_words([text, following]):
            top[line + 1] = f"{top.pop(line)} {following}"
        elif not has_only_words(re.split("[,;\t|]", text)[1:]):
            break
    return top


def _best_header(top: dict[int, str], score_header: HeaderScore) -> tuple[list[str], int, str]:
    """Return the cells, the line and the delimiter of the likeliest header."""
    candidates = [
        ([cell.strip() for cell in _loose_cells(text, delimiter)], line, delimiter)
        for line, text in top.items()
        for delimiter in DELIMITERS
        if delimiter in text or delimiter == ","
    ]
    return max(
        candidates,
        key=lambda each: (
            _header_score(each[0], score_header),
            sum(map(bool, each[0])) > 1,
            -each[1],
            len(each[0]),
        ),
    )


def _without_padding(section: Section, split: Callable[[str], list[str]]) -> list[str]:
    """Drop the empty names that the rows do not have, as in NOAA's tide tables."""
    names = section.header.names
    widths = [len(split(text)) for text in section.lines["text"].head(MAX_HEADER_LINE) if text]
    named = list(filter(None, names))
    return named if widths and max(widths) == len(named) else names


def _section_batches(file: Lines, section: Section, width: int, delimiter: str) -> Iterator[Batch]:
    """Parse a section's lines. Those between them that are not its own are taken for blank."""
    if section.lines.is_empty():
        return
    own = section.lines["line"]
    lines = file.frame().filter(pl.col("line").is_between(own[0], own[-1]))
    text = pl.when(pl.col("line").is_in(own.implode())).then("text").otherwise(pl.lit(""))
    # A day's heading has one cell, and is no line that was cut short.
    heading = text.str.contains(DATE_ALONE) & (pl.col("line") < own[-1])
    padded = pl.format('"{}"' + delimiter * (width - 1), text)
    texts = lines.select(pl.when(heading).then(padded).otherwise(text)).to_series()
    block = Lines(own[0], texts.len(), (texts.str.join("\n").item() + "\n").encode())
    yield from _batches([block], width, delimiter)


def _batches(blocks: Iterable[Lines], width: int, delimiter: str) -> Iterator[Batch]:
    for lines in blocks:
        if lines.count:
            yield _parse_regular(lines, width, delimiter) or _parse_mixed(
                lines.frame(), width, delimiter
            )


def _header_score(cells: list[str], score_header: HeaderScore) -> int:
    """Score a possible header. One known word counts as none, since a cell may read "ship"."""
    count = score_header(cells[:MAX_COLUMNS])
    return count if count > 1 else 0


def _parse_regular(lines: Lines, width: int, delimiter: str) -> Batch | None:
    """Parse the lines in one call, or return None if any is irregular or many have quotes."""
    text, mark = lines.utf8, delimiter.encode()
    marks, regular, end = count_byte(text, mark), re.compile(_row(width, delimiter).encode()), 0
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
