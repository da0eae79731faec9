"""Reads the sheets of a workbook as tables."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path

import fastexcel
import polars as pl

from ....schemas.errors import InputError
from ..headers import with_units
from .text_table import MAX_HEADER_LINE, Batch, HeaderScore, TextTable
from .workbook_dates import date_cells


def workbook_tables(name: str, path: Path, score_header: HeaderScore) -> Iterator[TextTable]:
    """Yield the sheet whose header is best recognised, and the others with a similar header."""
    try:
        book = fastexcel.read_excel(path.read_bytes())
        loaded = {
            title: book.load_sheet(title, header_row=None, skip_rows=0, dtypes="string")
            for title in book.sheet_names
        }
        sheets = {title: sheet.to_polars() for title, sheet in loaded.items()}
    except fastexcel.FastExcelError as error:
        raise InputError(
            f"{name}: not a workbook that can be read ({str(error).splitlines()[0]}). Nothing was "
            "loaded. Save it again as xlsx or CSV."
        ) from error
    tops = {
        title: [
            [(cell or "").strip() for cell in row] for row in sheet.head(MAX_HEADER_LINE).rows()
        ]
        for title, sheet in sheets.items()
        if sheet.height
    }
    if not tops:
        raise InputError(f"{name}: the workbook is empty. It needs at least a header row.")
    best = {
        title: max((score_header(row), sum(map(bool, row)), -n) for n, row in enumerate(top))
        for title, top in tops.items()
    }
    most = max(score for score, *_ in best.values())
    read = [title for title in best if best[title][0] >= most - (most > 3)]
    unread = [title for title in best if title not in read]
    for title in read:
        top, line = tops[title], 1 - best[title][2]
        header = top[line - 1]
        if line < len(top) and (joined := with_units(header, top[line])):
            header, line = joined, line + 1
        cells = sheets[title].slice(line)
        lines = pl.int_range(line + 1, line + 1 + cells.height, eager=True)
        places = [column.absolute_index for column in loaded[title].selected_columns]
        yield TextTable(
            f"{name}, sheet {title!r}",
            header,
            iter(
                [Batch.of(lines, list(_without_added_midnights(cells, lines, places, path, title)))]
            ),
            [f"Sheets not read: {', '.join(unread)}."] if unread else [],
            header_line=line,
            preamble="\n".join(" ".join(row) for row in top[: line - 1]),
        )


def _without_added_midnights(
    cells: pl.DataFrame, lines: pl.Series, places: list[int], path: Path, title: str
) -> Iterator[pl.Series]:
    """Strip the midnight that a workbook adds to a date that has no time.

    A cell is such a date if its format shows no time, or if its column has only midnights.
    """
    shown_as_dates = cache(lambda: date_cells(path, title))
    for column, place in zip(cells, places, strict=True):
        # A time of day alone comes with a date in 1899.
        times = column.str.extract(r"^(?:19|2\d)\d\d-\d\d-\d\d (\d\d:\d\d:\d\d.*)$").drop_nulls()
        midnights, dates = times == "00:00:00", column.str.strip_suffix(" 00:00:00")
        if not midnights.any():
            yield column
        elif midnights.all() and times.len() > 1:
            yield dates
        else:
            yield dates.zip_with(lines.is_in(shown_as_dates().get(place, [])), column)
