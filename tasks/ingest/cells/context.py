"""Completes each cell with what the rest of its table says: a date, a zone or a unit."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import polars as pl

from ....schemas.settings.mapping import TIME_FIELDS
from ..headers import Column, header_key
from ..readers.text_table import Batch, TextTable
from .parsers import stated_text
from .timestamps import SPREADSHEET_EPOCH
from .titles import stated_month, stated_scale
from .written_times import DATE_ALONE, MONTHS, TIME_ALONE, since_midnight, time_parts
from .zones import WORDS, ZONE, split_zone

_DATE_NAMES = (
    "date",
    "day",
    "datum",
    "fecha",
    "data",
    "jour",
    "dia",
    "日付",
    "日期",
    "날짜",
    "일자",
)
_ZONE_NAMES = ("timezone", "tz", "tzone", "utcoffset", "gmtoffset", "zeitzone", "fuseauhoraire")
_ARRIVALS = {"etd": ("eta", "ata"), "atd": ("ata", "eta"), "ended_at": ("started_at",)}
"""The arrivals that a departure follows. On one date, an earlier hour is in the next day."""
_DITTO = ('"', "''", "〃", "do", "ditto")
_DATE_AND_CLOCK = (
    r"^(?<date>.*[0-9a-zA-Z]),?[ T](?<hour>[0-9][0-9]?:[0-9][0-9].*|[0-9]{4} ?(?i:h.*|lt)?)$"
)
_ENDS_IN_A_CLOCK = r"(?i)[ T](?:[0-9][0-9]?[:.h][0-9:.]+|[0-9]{4})(?: ?[AP]M| ?hrs)?(?: \(\+1\))?$"
_EMPTY_MIDNIGHT = r"^(?:1899-12-3[01]|190[04]-01-01)(?:[ T][0:.]+)?$"
_CARRIED = "A time with no date of its own was given the last date before it."


@dataclass(frozen=True)
class _Time:
    """The columns, by name in a batch, from which one time is put together."""

    time: str
    date: str | None
    shared: bool
    """This is true if the date is the row's and not this time's own, so no time means none."""


def with_context(
    table: TextTable, columns: dict[str, Column]
) -> tuple[TextTable, dict[str, Column]]:
    """Return the table with each time whole in its own column, and the columns with their units."""
    columns = {
        name: replace(column, scale=column.scale or stated_scale(table.preamble, name))
        for name, column in columns.items()
    }
    taken = {place for each in columns.values() for place in (each.position, each.date_position)}
    free = {
        header_key(split_zone(name)[0]): str(place)
        for place, name in reversed(list(enumerate(table.header)))
        if place not in taken
    }
    day, zone = (
        next((free[n] for n in ns if n in free), None) for ns in (_DATE_NAMES, _ZONE_NAMES)
    )
    times = {
        name: _Time(str(column.position), day, True)
        if column.date_position is None
        else _Time(str(column.position), str(column.date_position), False)
        for name, column in columns.items()
        if name in TIME_FIELDS
    }
    return replace(table, batches=_completed(table, times, zone, free.get("zone"))), columns


def _completed(
    table: TextTable, times: dict[str, _Time], zone: str | None, area: str | None
) -> Iterator[Batch]:
    """Complete the batches. `area` is a column named Zone, which may or may not have time zones."""
    # A day's list may have its date just above the header.
    title = pl.Series([table.title.rpartition("\n")[2]])
    last = dict.fromkeys(times, dates_alone(title).item())
    for batch in table.batches:
        cells = batch.cells
        # Columns of whole times, as in nearly all AIS, are told by their start and left alone.
        if any(
            not each.shared or clocks(cells[each.time].head(5000)).is_not_null().any()
            for each in times.values()
        ):
            cells = _with_dates(table, batch, times, last)
        if zone := zone or (area if area and _are_zones(cells[area]) else None):
            table.used.add(int(zone))
            cells = cells.with_columns(
                _with_zone(name, cells[zone]) for name in {each.time for each in times.values()}
            )
        yield replace(batch, cells=cells)


def _with_dates(
    table: TextTable, batch: Batch, times: dict[str, _Time], last: dict[str, str | None]
) -> pl.DataFrame:
    """Join each time of day to its date. `last` has each field's latest date, and is updated."""
    cells, headings = batch.cells, _day_headings(batch.cells)
    if month := stated_month(table.title):
        days = {each.date for each in times.values() if each.date}
        cells = cells.with_columns(_in_month(cells[name], month) for name in days)
    broken = [*table.lost_dates, *(line for line, _ in batch.broken)]
    parts = {name: _parts(cells, each, headings) for name, each in times.items()}
    for name, own in parts.items():
        carried, last[name] = _carried(own["date"], cells["line"], broken, last[name])
        parts[name] = own.with_columns(carried=carried)
    whole, text, clock = {}, pl.col("text"), pl.col("clock")
    for name, each in times.items():
        arrival = next((other for other in _ARRIVALS.get(name, ()) if other in times), None)
        own = parts[name].with_columns(next_day=pl.lit(""))
        if arrival:
            own = _after(own, parts[arrival], each.date == times[arrival].date)
        joined = pl.col("carried") + " " + clock + pl.col("next_day")
        bare_date = pl.lit(None, pl.String) if each.shared else pl.col("date")
        whole[each.time] = own.select(pl.coalesce(joined, clock, text, bare_date)).to_series()
        dated = own.filter(joined.is_not_null())
        if each.date and dated.height:
            table.used.add(int(each.date))
        if dated["date"].has_nulls() and _CARRIED not in table.notes:
            table.notes.append(_CARRIED)
    # A day's heading is no row of its own.
    cells = cells.with_columns(**whole)
    return cells.with_columns(pl.when(headings.is_null()).then(pl.exclude("line")))


def _in_month(dates: pl.Series, month: str) -> pl.Series:
    """Complete days such as `14` or `Sun 14`, unless they run on into another month."""
    days = dates.str.extract(r"^\s*(?:\pL+\.? )?([0-9][0-9]?)(?: \pL{1,3})?\s*$")
    if not days.drop_nulls().cast(pl.Int64).is_sorted():
        return dates
    return (f"{month}-" + days).fill_null(dates).alias(dates.name)


def _are_zones(texts: pl.Series) -> bool:
    stated = stated_text(texts.unique(), ()).drop_nulls().str.to_uppercase()
    zones = (text not in WORDS and re.fullmatch(ZONE, text, re.I) for text in stated)
    return stated.len() > 0 and all(zones)


def _parts(cells: pl.DataFrame, time: _Time, headings: pl.Series) -> pl.DataFrame:
    """Return a time's `text`, the `date` that its row gives, and its time of day.

    That is `hour`, and also `clock` if the cell has nothing else.
    """

    def split(texts: pl.Series) -> pl.DataFrame:
        texts = stated_text(texts, ())
        both = texts.str.extract_groups(_DATE_AND_CLOCK).struct.unnest()
        clock = clocks(texts)
        date = dates_alone(both["date"].set(clock.is_not_null(), None))
        # Among whole times, or with no column of dates, a database's midnight stands for no time.
        if date.count() or not time.date:
            clock = clock.set(texts.str.contains(_EMPTY_MIDNIGHT), None)
        if date.count():
            clock = clock.set(texts.str.contains("^[0:]+$"), None)
        hour = clock.fill_null(both["hour"].set(date.is_null(), None))
        return pl.DataFrame({"text": texts, "date": date, "hour": hour, "clock": clock})

    def tidy(texts: pl.Series) -> pl.DataFrame:
        # A workbook gives a date a time of midnight, or is saved with its number of the day.
        date = stated_text(texts, _DITTO).str.replace("[ T]00:00:00$", "")
        days = date.str.extract(r"^([3-7][0-9]{4})(?:\.0)?$").cast(pl.Int32) - SPREADSHEET_EPOCH
        return pl.DataFrame({"date": days.cast(pl.Date).cast(pl.String).fill_null(date)})

    parts = _once_each(split, cells[time.time])
    beside = _once_each(tidy, cells[time.date])["date"] if time.date else None
    return parts.with_columns(date=pl.coalesce(headings, "date", beside))


def _once_each(read: Callable[[pl.Series], pl.DataFrame], texts: pl.Series) -> pl.DataFrame:
    """Apply `read` to each distinct text only once, since dates and times of day repeat."""
    distinct = texts.unique().alias("key")
    keys = texts.alias("key").to_frame()
    return keys.join(read(distinct).with_columns(distinct), "key", "left", maintain_order="left")


def _day_headings(cells: pl.DataFrame) -> pl.Series:
    """Return the date of each row that has nothing else, and null for the other rows."""
    texts = pl.exclude("line")
    only = pl.when(pl.sum_horizontal(texts != "") == 1).then(pl.coalesce(texts.replace("", None)))
    return dates_alone(cells.select(only.str.strip_chars()).to_series())


def dates_alone(texts: pl.Series) -> pl.Series:
    """Return the texts that are a date alone, and null for the others, such as `Quay 12`."""
    texts = texts.str.replace("[ T]00:00:00$", "")
    named = texts.str.to_uppercase().str.contains(
        rf"^[0-9\W年月日년월일]+$|\b(?:{'|'.join(MONTHS)})\b"
    )
    weekday = texts.str.contains(r"(?i)^[a-z]+day|^(?:mon|tue|wed|thu|fri|sat|sun)\b")
    return texts.set(~(texts.str.contains(DATE_ALONE) & (named | weekday)), None)


def clocks(texts: pl.Series) -> pl.Series:
    """Return the texts that are a time of day alone, and null for the others."""
    # A workbook gives a time a date in 1899, and makes the next day of 24:00.
    text = pl.first().str.strip_chars().str.replace(r"^(?:1899-12-3[01]|1904-01-01)[ T]", "")
    text = text.str.replace(r"^1900-01-01(?:[ T]00:00:00)?$", "24:00")
    text = text.str.replace(r"^([0-9]{3,4})\.0$", "$1")
    text = text.str.replace(r"^([0-9][0-9]?)([0-9][0-9])($|[^0-9:./-])", "$1:$2$3")
    return texts.to_frame().select(pl.when(text.str.contains(TIME_ALONE)).then(text)).to_series()


def _carried(
    dates: pl.Series, lines: pl.Series, broken: list[int], before: str | None
) -> tuple[pl.Series, str | None]:
    """Fill the dates down, and return them with the last one.

    A table that repeats its dates does not give them once a day, so a gap there stays a gap. Nor is
    a date carried past a line that could not be read, which may have had another.
    """
    if dates.is_empty():
        return dates, before
    if 10 * (dates == dates.shift()).sum() > dates.null_count():
        return dates, None
    stretch = pl.Series(sorted(broken), dtype=pl.Int64).search_sorted(lines, "right")
    first = pl.when(stretch=0).then(pl.lit(before, pl.String))
    frame = pl.DataFrame({"date": dates, "stretch": stretch})
    filled = frame.select(pl.coalesce(pl.col("date").forward_fill().over("stretch"), first))
    return filled.to_series(), filled.item(-1, 0) if max(broken, default=0) < lines[-1] else None


def _after(departure: pl.DataFrame, arrival: pl.DataFrame, one_column: bool) -> pl.DataFrame:
    """Give a departure that has no date of its own the first such time after the arrival."""
    came, left = (
        time_parts("2000-01-01 " + each["hour"]).select(since_midnight()).to_series()
        for each in (arrival, departure)
    )
    date, clock = pl.col("date"), pl.col("clock")
    # Beside an empty date of its own, 00:00 is what a database writes for no time.
    borrows = pl.lit(one_column) | (date.is_null() & ~clock.str.contains("^[0:]+$"))
    late = borrows & (left < came) & ~clock.str.contains(r"\(\+1\)")
    arrived = pl.when(arrival["text"].is_not_null() | one_column).then(arrival["carried"])
    return departure.with_columns(
        carried=pl.when(borrows).then(pl.coalesce(date, arrived)).otherwise(date),
        next_day=pl.when(late).then(pl.lit(" (+1)")).otherwise(pl.lit("")),
    )


def _with_zone(name: str, zones: pl.Series) -> pl.Expr:
    """Add a column's zone to the times that end in a clock time, and so have none of their own."""
    zone = stated_text(zones, ()).str.replace(r"^([0-9])", "+$1").str.replace(r"\.0$", "")
    zone = zone.str.replace(r"\.5$", ":30")
    text = pl.col(name).str.strip_chars()
    zoned = pl.when(text.str.contains(_ENDS_IN_A_CLOCK)).then(text + " " + zone)
    return pl.coalesce(zoned, text).alias(name)
