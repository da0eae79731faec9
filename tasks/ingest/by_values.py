"""Tells what a column holds from its values, where its name says nothing or may mislead."""

from collections.abc import Mapping as Fields
from dataclasses import replace
from datetime import UTC, datetime
from itertools import chain

import polars as pl

from ...schemas.errors import InputError
from ...schemas.settings.mapping import TIME_FIELDS, Mapping
from .cells import parsers
from .cells.timestamps import TimestampParser
from .headers import Column, Names, find_columns, header_key, unread_columns
from .readers.text_table import TextTable

SAMPLE_ROWS = 2000
MOST = 0.8
"""The share of a column's filled cells that shows what it holds."""

_DATE_ALONE = r"^(?:\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|(?:19|20)\d{6})$"
_TIMED = (
    r"\d[:h時时시] ?\d|\d[ T]\d|(?i)\d ?(?:[ap]\.?m|hrs)"
    r"|^\d\d?\.\d\d$|^[34]\d{4}[.,]\d*[1-9]|\d{10}"
)
_FOUR_DIGIT_CLOCK = r"^(?:[01]\d|2[0-4])[0-5]\d$"
_WORDS = ("vessel_name", "commodity", "shipping_line", "agent", "status")


def sampled(table: TextTable) -> tuple[TextTable, list[pl.Series]]:
    """Return the table unread, and each of its columns' first cells, with null for the empty."""
    first = next(table.batches, None)
    if first is None:
        return table, [pl.Series(dtype=pl.String) for _ in table.header]
    cells = first.cells.head(SAMPLE_ROWS)
    columns = [parsers.stated_text(cells[str(place)], ()) for place in range(len(table.header))]
    return replace(table, batches=chain([first], table.batches)), columns


def likely_columns(
    table: TextTable, sample: list[pl.Series], names: Names, found: Fields[str, Column]
) -> dict[str, Column]:
    """Add to `found` the columns that have one of these names, if their cells suit the field."""
    header = list(table.header)
    keys = [header_key(name) for name in header]
    while True:
        columns = find_columns(header, names, {}, found)
        doubted = [
            column.position
            for field, column in columns.items()
            if field not in found
            and (
                keys.count(keys[column.position]) > 1 or not _suits(field, sample[column.position])
            )
        ]
        if not doubted:
            return columns
        header = ["" if place in doubted else name for place, name in enumerate(header)]


def _suits(field: str, texts: pl.Series) -> bool:
    texts = texts.drop_nulls()
    if texts.is_empty():
        return True
    if field in TIME_FIELDS:
        timed = texts.str.contains(_TIMED) & ~texts.str.contains(_DATE_ALONE)
        return timed.any() or _share(texts, texts.str.contains(_FOUR_DIGIT_CLOCK)) >= MOST
    if field.endswith("_m") or field in ("imo", "mmsi"):
        return texts.str.contains(r"^\W*(?:IMO\W*)?\d").any()
    return field not in _WORDS or texts.str.contains(r"\pL").any()


def time_columns(
    table: TextTable, sample: list[pl.Series], found: Fields[str, Column], mapping: Mapping
) -> dict[int, pl.Series]:
    """Return the times in each unread column that holds dates with a time of day."""

    def times(texts: pl.Series) -> pl.Series:
        # A bare number may be a Unix time or a spreadsheet's day, but is more often a tonnage.
        written = texts.set(~texts.str.contains(r"\d[-/.: ]\w.*\d\d"), None)
        return TimestampParser(mapping).parser("UTC").read(written) if written.count() else written

    read = {place: times(sample[place]) for place in unread_columns(table, found)}
    read = {at: each for at, each in read.items() if each.count() > MOST * sample[at].count()}
    for place in read:
        if times(pl.Series([table.header[place]])).count():
            raise InputError(
                f"{table.where}: it has a time, {table.header[place]!r}, where a column's name "
                "should be. Add a header line above the first row."
            )
    return read


def start_and_end(times: Fields[int, pl.Series]) -> tuple[Column, Column] | None:
    """Return the earlier and the later of two time columns, if nearly all rows agree on that."""
    if len(times) != 2:
        return None
    for first, then in (list(times), reversed(list(times))):
        before = int((times[first] < times[then]).sum())
        if before and before >= 0.9 * int((times[first] != times[then]).sum()):
            return Column(first), Column(then)
    return None


def all_past(times: Fields[int, pl.Series]) -> bool:
    return all((each <= datetime.now(UTC)).all() for each in times.values())


def vessel_columns(
    table: TextTable, sample: list[pl.Series], found: Fields[str, Column]
) -> dict[str, Column]:
    """Return the one unread column of IMO numbers, and the one of names that goes with it."""
    unread = unread_columns(table, found)
    numbered = [place for place in unread if _share(sample[place], _is_imo(sample[place])) >= MOST]
    if len(numbered) != 1:
        return {}
    imo = sample[numbered[0]]

    def names_the_ships(texts: pl.Series) -> bool:
        pairs = pl.DataFrame({"imo": imo, "name": texts}).drop_nulls().unique()
        one_each = min(each.n_unique() for each in pairs) >= 0.9 * pairs.height > 0
        return one_each and _share(texts, texts.str.contains(r"^\D*\pL{3}.*\pL")) >= MOST

    named = [place for place in unread if place not in numbered and names_the_ships(sample[place])]
    name = {"vessel_name": Column(named[0])} if len(named) == 1 else {}
    return {"imo": Column(numbered[0]), **name}


def _is_imo(texts: pl.Series) -> pl.Series:
    """Say which texts are seven digits, of which the last is the check digit of the others."""
    number = texts.str.extract(r"(?i)^(?:IMO\W*)?([1-9][0-9]{6})(?:\.0)?$").cast(pl.Int64)
    weighted = sum((number // 10**place % 10 * (place + 1) for place in range(1, 7)), start=0)
    return number % 10 == weighted % 10


def _share(texts: pl.Series, holds: pl.Series) -> float:
    return int(holds.sum()) / max(texts.count(), 1)


def told_by_values(table: TextTable, guessed: Fields[str, Column]) -> list[str]:
    said = ", ".join(f"{table.header[each.position]} as {field}" for field, each in guessed.items())
    note = f"Going by their values alone, read {said}. To check or change that, add --dry-run."
    return [note] if guessed else []
