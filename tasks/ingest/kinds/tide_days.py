"""Turns a tide table with a row a day, and several times and heights in it, into one a row."""

import re
from collections import defaultdict
from dataclasses import replace

import polars as pl

from ..cells.context import clocks
from ..cells.parsers import stated_text
from ..cells.zones import split_zone
from ..headers import METRES, header_key
from ..readers.text_table import Batch, TextTable

_MARKS = {
    "high": r"(?:high|hw|hoog|hoch|pleine|plea|preia)(?: ?(?:water|wasser|tide|mer|mar))?",
    "low": r"(?:low|lw|nw|laag|niedrig|basse|baja|baixa)(?: ?(?:water|wasser|tide|mer|mar))?",
}
_ORDINAL = r"\d+(?:st|nd|rd|th)?|first|second|third|fourth|morning|afternoon|evening|am|pm"
_WHICH = re.compile(rf"(?i)(?<![a-z])(?:{'|'.join(_MARKS.values())}|{_ORDINAL})(?![a-z])|\d+")
"""The part of a header that says which of the day's tides its column has."""
_GROUP = re.compile(r"^[^.(]*\.(?=\w)")
"""The upper row's part of a name in a header of two rows."""
_OTHER_TIMES = r"(?i)sun|moon|rise|set\b|soleil|lune"


def one_level_a_row(table: TextTable) -> TextTable:
    """Return the table with a row for each time and height. Its cells must be in one batch."""
    batches = list(table.batches)
    pairs = _pairs(table.header, batches[0].cells) if batches else []
    if not pairs:
        return replace(table, batches=iter(batches))
    cells, header = batches[0].cells, table.header
    others = [n for n in range(len(header)) if n not in pairs and n - 1 not in pairs]
    if others and not (batches[0].broken or table.lost_dates):
        # A day's further tides may be in a row of their own, which repeats nothing of the first.
        own = pl.col(*map(str, others))
        begins = pl.any_horizontal(own.str.strip_chars() != "").fill_null(False)
        cells = cells.with_columns(own.first().over(begins.cum_sum()))
    cells = cells.with_columns(_with_halves(header, cells, pairs))
    levels = pl.concat(
        cells.select(
            "line",
            *map(str, others),
            time=stated_text(cells[str(place)], ()),
            height=stated_text(cells[str(place + 1)], ()),
            extreme=pl.lit(_mark(f"{header[place]} {header[place + 1]}"), pl.String),
        )
        for place in pairs
    ).sort("line", maintain_order=True)
    # A day with fewer tides has empty cells. A row with none may still give the date.
    stated = pl.col("time").is_not_null() | pl.col("height").is_not_null()
    levels = levels.filter(
        stated | (~stated.any().over("line") & pl.col("line").is_first_distinct())
    )
    # Each height is loaded or rejected on its own, so each needs a number of its own.
    lines = pl.int_range(table.header_line + 1, table.header_line + 1 + levels.height, eager=True)
    broken = [
        (table.header_line + levels.height + n, f"in the file's line {line}, {reason}")
        for n, (line, reason) in enumerate(batches[0].broken, start=1)
    ]
    batch = Batch(
        Batch.of(lines, levels.drop("line").get_columns()).cells, broken, batches[0].skipped
    )
    zone = split_zone(header[pairs[0]])[1]
    names = [f"Time ({zone})" if zone else "Time", _height_name(header[pairs[0] + 1]), "Extreme"]
    table.notes.append("A row has several tides, so rows and line numbers count heights.")
    return replace(table, header=[*(header[n] for n in others), *names], batches=iter([batch]))


def _pairs(header: list[str], cells: pl.DataFrame) -> list[int]:
    """Return the positions of the times that each have a height beside them, under like names."""
    alike = defaultdict(list)
    for place in range(len(header) - 1):
        times = stated_text(cells[str(place)], ()).drop_nulls()
        heights = stated_text(cells[str(place + 1)], ()).drop_nulls()
        numbers = heights.str.contains(r"^[-+]?[0-9.,]+ ?[a-z]*$")
        fits = 2 * clocks(times).count() >= times.len() and 2 * numbers.sum() >= numbers.len()
        if fits and not re.search(_OTHER_TIMES, header[place]):
            own = (_GROUP.sub("", name) for name in header[place : place + 2])
            names = (header_key(_WHICH.sub("", name)) for name in own)
            alike[tuple(names)].append(place)
    # Heights such as 0.60 look like times too, but the day's first column of the two is the time.
    pairs = max(alike.values(), key=len, default=[])
    pairs = [place for place in pairs if (place - pairs[0]) % 2 == 0 or place - 1 not in pairs]
    return pairs if len(pairs) > 1 else []


def _with_halves(header: list[str], cells: pl.DataFrame, pairs: list[int]) -> list[pl.Expr]:
    """Add AM and PM to the times, if only their headers tell the morning from the afternoon."""
    halves = {
        str(place): half
        for place in pairs
        for half, words in (("AM", "am|morning"), ("PM", "pm|afternoon|evening"))
        if re.search(rf"(?i)(?<![a-z])(?:{words})(?![a-z])", header[place])
    }
    hours = (clocks(cells[name]).str.extract("^([0-9]+)").cast(pl.Int64) for name in halves)
    if len(set(halves.values())) < 2 or any((each > 12).any() for each in hours):
        return []
    return [
        pl.col(name).str.replace(r"^(.*[0-9])\s*$", f"$1 {half}") for name, half in halves.items()
    ]


def _mark(names: str) -> str | None:
    found = (
        mark
        for mark, words in _MARKS.items()
        if re.search(rf"(?i)(?<![a-z]){words}(?![a-z])", names)
    )
    return next(found, None)


def _height_name(name: str) -> str:
    """Name the heights' column, keeping the unit and datum that stand in its first header."""
    words = re.findall(r"[^\W\d_]+", name)
    start = next((n for n, word in enumerate(words) if word.lower() in METRES), None)
    return "Height" if start is None else f"Height ({' '.join(words[start:])})"
