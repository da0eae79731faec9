"""Reads grids of cells, from any workbook or web page, as the tables that a person sees in them."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import polars as pl

from ....schemas.errors import InputError
from ....schemas.settings.mapping import Mapping
from ..cells.context import dates_alone
from .header_rows import has_only_words
from .sections import Candidate, Section, chosen_tables, find_sections
from .text_table import MAX_COLUMNS, MAX_HEADER_LINE, Batch, HeaderScore, TextTable

MAX_CELLS = 50_000_000
_BETWEEN = "|"

Cell = tuple[int, int]
"""A cell's line, counted from 1, and its column, counted from 0."""


@dataclass
class Layout:
    """What a sheet shows beside the values of its cells."""

    merged: dict[Cell, int] = field(default_factory=dict)
    """The last line of each cell that is merged downwards."""
    hidden: set[int] = field(default_factory=set)
    filtered: set[int] = field(default_factory=set)
    """The lines that a filter keeps out of view. They are as much the data as the others."""
    struck: set[Cell] = field(default_factory=set)
    dates: set[Cell] = field(default_factory=set)
    """The cells whose format shows a date and no time."""
    known: bool = True
    """This is false for a format whose layout is not read."""


@dataclass(frozen=True)
class Sheet:
    name: str
    cells: pl.DataFrame
    """The column `line`, and the sheet's columns as text, each named by its position."""
    layout: Callable[[], Layout]
    hidden: bool = False
    around: str = ""
    """The text outside the grid that may say how to read it."""
    adds_midnights: bool = True
    """This is true if a date without a time comes with 00:00:00."""

    @classmethod
    def of(cls, file: str, name: str, texts: dict[Cell, str], layout: Layout) -> Self:
        lines = sorted({line for line, _ in texts})
        width = 1 + max((column for _, column in texts), default=-1)
        if width > MAX_COLUMNS or width * len(lines) > MAX_CELLS:
            raise InputError(
                f"{file}: {name!r} has more than {MAX_COLUMNS} columns or {MAX_CELLS:,} cells. "
                "Nothing was loaded. Export the table as CSV."
            )
        columns = [
            pl.Series([texts.get((line, column)) for line in lines], dtype=pl.String)
            for column in range(width)
        ]
        return cls(name, Batch.of(pl.Series(lines), columns).cells, lambda: layout)


def sheet_tables(
    name: str,
    sheets: list[Sheet],
    score_header: HeaderScore,
    mapping: Mapping,
    notes: Sequence[str] = (),
) -> Iterator[TextTable]:
    """Yield the tables that are to be read. `notes` are those that hold for the whole file."""
    candidates = [
        each for sheet in sheets for each in _candidates(name, sheet, score_header, mapping)
    ]
    if not candidates:
        raise InputError(f"{name}: the workbook is empty. It needs at least a header row.")
    for each in candidates:
        each.table.notes.extend(notes)
    return chosen_tables(name, candidates, mapping)


def _candidates(
    name: str, sheet: Sheet, score_header: HeaderScore, mapping: Mapping
) -> Iterator[Candidate]:
    if sheet.cells.width < 2:
        return
    texts = pl.exclude("line")
    own = sheet.cells.with_columns(texts.str.strip_chars().replace("", None))
    own = own.filter(pl.any_horizontal(texts.is_not_null()))
    if own.is_empty():
        return
    layout = sheet.layout()
    cells = _unmerged(own, layout.merged)
    # A row is searched as one text, in which a cell's own bars are broken ones.
    plain = texts.fill_null("").str.replace_all(_BETWEEN, "¦", literal=True)
    lines = cells.select("line", text=pl.concat_str(plain, separator=_BETWEEN))

    def split(text: str) -> list[str]:
        return [" ".join(cell.replace("¦", _BETWEEN).split()) for cell in text.split(_BETWEEN)]

    def rank(row: tuple[int, str]) -> tuple[int, bool, int, int]:
        names = split(row[1])[:MAX_COLUMNS]
        filled = sum(map(bool, names))
        score = score_header(names) if filled > 1 else 0
        return score if score > 1 else 0, filled > 1 and has_only_words(names), filled, -row[0]

    top = lines.filter(pl.col("line") <= MAX_HEADER_LINE).rows() or lines.head(1).rows()
    main = max(top, key=rank)[0]
    for section in find_sections(lines, main, _BETWEEN, split, score_header, mapping):
        where = f"{name}, sheet {sheet.name!r}"
        table = TextTable(
            where, section.header.names, iter(()), preamble=sheet.around, title=sheet.name
        )
        batches = _batches(sheet, layout, own, cells, section, mapping, table)
        yield Candidate(section, replace(table, batches=batches), sheet.name, sheet.hidden)


def _unmerged(cells: pl.DataFrame, merged: dict[Cell, int]) -> pl.DataFrame:
    """Give each row the value of a cell that is merged down into it."""
    spans = defaultdict(list)
    for (top, column), bottom in sorted(merged.items()):
        spans[str(column)].append((top, bottom))
    for name in spans.keys() & cells.columns:
        ranges = pl.DataFrame(spans[name], {"top": pl.Int64, "bottom": pl.Int64}, orient="row")
        ranges = ranges.join(cells.select(top="line", value=name), "top", "left").sort("top")
        above = cells.select("line").join_asof(ranges, left_on="line", right_on="top")
        value = above.select(pl.when(pl.col("line") <= pl.col("bottom")).then("value")).to_series()
        cells = cells.with_columns(pl.coalesce(name, value))
    return cells


def _batches(
    sheet: Sheet,
    layout: Layout,
    own: pl.DataFrame,
    cells: pl.DataFrame,
    section: Section,
    mapping: Mapping,
    table: TextTable,
) -> Iterator[Batch]:
    """Yield a section's rows, without those that are hidden or struck out.

    `own` has the sheet's cells as they are stored, and `cells` has the merged ones filled in.
    """
    own, cells = (
        each.join(section.lines, "line", "semi", maintain_order="left") for each in (own, cells)
    )
    if not own.equals(cells):
        table.notes.append("A cell that is merged over several rows was read in each of them.")
    if not layout.known:
        table.notes.append(
            "Merged, hidden and struck-out cells are not seen in xlsb. Save it as xlsx."
        )
    lines = set(cells["line"])
    hidden = set() if mapping.read_hidden_rows else layout.hidden & lines
    struck_rows, struck_cells = _struck(own, layout.struck)
    left_out = {"hidden row": hidden, "struck-out row": struck_rows - hidden}
    said = {
        "Hidden rows were skipped: {}. To read them, set read_hidden_rows in a mapping.": hidden,
        "Struck-out rows were skipped: {}.": left_out["struck-out row"],
        "Struck-out cells were read as empty, in rows {}.": {line for line, _ in struck_cells},
        "Rows that a filter hides were read like the others: {}.": layout.filtered & lines,
    }
    table.notes.extend(note.format(_listed(rows)) for note, rows in said.items() if rows)
    for column in own.drop("line") if hidden or layout.struck else ():
        lost = own["line"].is_in(list(hidden | struck_rows)) | _among(
            own, struck_cells, column.name
        )
        dated = dates_alone(column).is_not_null()
        table.lost_dates.update(own["line"].filter(lost & dated))
    cells = cells.filter(~pl.col("line").is_in(list(hidden | struck_rows)))
    columns = []
    for column in cells.drop("line"):
        column = column.set(_among(cells, struck_cells, column.name), None)
        if sheet.adds_midnights:
            column = _without_added_midnights(column, _among(cells, layout.dates, column.name))
        columns.append(column)
    skipped = +Counter({reason: len(rows) for reason, rows in left_out.items()})
    yield replace(Batch.of(cells["line"], columns), skipped=skipped)


def _among(cells: pl.DataFrame, chosen: set[Cell], name: str) -> pl.Series:
    return cells["line"].is_in([line for line, column in chosen if column == int(name)])


def _listed(lines: set[int]) -> str:
    return ", ".join(map(str, sorted(lines)[:10])) + (" and more" if len(lines) > 10 else "")


def _struck(cells: pl.DataFrame, struck: set[Cell]) -> tuple[set[int], set[Cell]]:
    """Return the rows that are struck out, and the struck cells of the other rows.

    A row is struck out if most of its cells are, or its first with words, which names it.
    """
    rows, others = set[int](), set[Cell]()
    touched = cells.filter(pl.col("line").is_in([line for line, _ in struck]))
    for row in touched.iter_rows(named=True):
        line = row.pop("line")
        filled = {(line, int(name)): text for name, text in row.items() if text}
        words = [cell for cell, text in filled.items() if text[0].isalpha() and len(text) > 3]
        crossed = filled.keys() & struck
        if 2 * len(crossed) > len(filled) or crossed.intersection(words[:1]):
            rows.add(line)
        else:
            others |= crossed
    return rows, others


def _without_added_midnights(column: pl.Series, shown_as_dates: pl.Series) -> pl.Series:
    """Strip the midnight that a workbook adds to a date that has no time.

    A cell is such a date if its format shows no time, or if its column has only midnights.
    """
    # A time of day alone comes with a date in 1899.
    times = column.str.extract(r"^(?:19|2\d)\d\d-\d\d-\d\d (\d\d:\d\d:\d\d.*)$").drop_nulls()
    dates = column.str.replace(r"^((?:19|2\d)\d\d-\d\d-\d\d) 00:00:00$", "$1")
    if times.len() > 1 and (times == "00:00:00").all():
        return dates
    return dates.zip_with(shown_as_dates, column)
