"""Parses dates and times in the many ways that files write them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date, datetime

import polars as pl

from ....schemas.errors import InputError
from ....schemas.settings.mapping import Mapping
from ....schemas.tables.raw import FIRST_TIME, LAST_TIME, TIME
from .parsers import TO_BE_CONFIRMED, CellParser, first_cause
from .written_times import (
    DATE_ALONE,
    MONTHS,
    PLACEHOLDER,
    TIME_ALONE,
    WEEKDAYS,
    is_a_span,
    since_midnight,
    time_parts,
)
from .zones import minutes_east, own_offsets, resolve_zone

SPREADSHEET_EPOCH = 25569
_UNKNOWN = (
    rf"(?i)^(?:[^:]*[ /(])?(?:{TO_BE_CONFIRMED}|[AP]\.?M\.?"
    r"|MORNING|AFTERNOON|EVENING|(?:OVER)?NIGHT)\)?$"
    f"|{PLACEHOLDER}"
)


class MonthFirst(Exception):
    """Later rows showed that the month comes first, so the earlier rows must be read again."""


@dataclass
class TimestampParser:
    """Reads all the times of one table, which share one order of day and month."""

    mapping: Mapping
    local: str = "UTC"
    """The port's zone, which gives LT and abbreviations such as IST their meaning."""
    title_day: date | None = None
    """A day that the table's title gives, near to which dates without a year are put."""
    file_order: str | None = None
    """The order of day and month elsewhere in the file, for a table that does not show it."""
    seen: dict[str, str] = field(default_factory=dict)
    """An example of a date that must be "dmy", one that must be "mdy", and one that is "either"."""
    used: set[str] = field(default_factory=set)
    ends: set[tuple[int, str]] = field(default_factory=set)
    """The first and last parts of the dates whose year has two digits."""
    notes: list[str] = field(default_factory=list)

    def parser(self, zone: str, required: bool = False) -> CellParser:
        """Return a parser of times. Unless one is `required`, TBC and the like leave it unknown."""
        form = f"{self.mapping.time_format} or " if self.mapping.time_format else ""
        return CellParser(
            lambda texts: self._read(texts, zone),
            f"it must be a date with a time of day, like {form}2026-08-10 06:30. Describe another "
            "form with time_format in a mapping",
            quick=_plain_utc if zone == "UTC" and not self.mapping.time_format else lambda _: None,
            explain=lambda texts: self._causes(texts, zone),
            unknown=None if required else _UNKNOWN,
        )

    def date_order_notes(self, where: str) -> list[str]:
        """After the last row, return notes of what was assumed, or refuse an ambiguous file."""
        stated, shown = self._stated_order(), [o for o in ("dmy", "mdy") if o in self.seen]
        if not stated and (len(shown) == 2 or (not shown and "either" in self.seen)):
            doubt = (
                f"{self.seen['dmy']!r} has the day first and {self.seen['mdy']!r} the month"
                if shown
                else f"day and month cannot be told apart in {self.seen['either']!r}"
            )
            raise InputError(
                f"{where}: {doubt}. Nothing was loaded. Add --date-order dmy or --date-order mdy, "
                "or for another order, time_format in a mapping."
            )
        if not stated and shown == ["mdy"] and "dmy" in self.used:
            raise MonthFirst
        first = "month" if (stated or "".join(shown)) == "mdy" else "day"
        return [*([f"Dates were read with the {first} first."] if self.seen else []), *self.notes]

    def _stated_order(self) -> str | None:
        shown = self.seen.keys() & {"dmy", "mdy"}
        return self.mapping.date_order or (None if shown else self.file_order)

    def _read(self, texts: pl.Series, zone: str) -> pl.Series:
        text = pl.col("text")
        frame = texts.alias("text").to_frame()
        if self.mapping.time_format:
            times = self._by_pattern(frame, self.mapping.time_format, zone)
        else:
            # Most files are ISO throughout, and are spared the long pattern.
            plain = text.str.contains(r"^(?:199|20\d)\d-\d\d-\d\d[T ]\d\d:\d\d:[0-5]\d$")
            wall = pl.when(plain).then(text.str.replace("T", " ", literal=True))
            times = frame.select(self._in_zone(_parsed(wall, "%F %T"), zone)).to_series()
        rest = times.is_null() & texts.is_not_null()
        if not rest.any():
            return times
        written = self._parse_written(texts.filter(rest), zone).select(_in_range(pl.col("at")))
        return times.scatter(rest.arg_true(), written.to_series())

    def _by_pattern(self, frame: pl.DataFrame, pattern: str, zone: str) -> pl.Series:
        text, codes = pl.col("text"), pattern.replace("%%", "")
        try:
            if re.search("%[-_0]?[YyFDGgxcs+]|%[:#]*z", codes):
                own = _parsed(text, pattern)
            else:
                own = self._nearest_year(
                    [_parsed(f"{y} " + text, f"%Y {pattern}") for y in self._years()]
                )
            at = own.cast(TIME) if re.search("%[:#]*z", codes) else self._in_zone(own, zone)
            return frame.select(_in_range(at)).to_series()
        except pl.exceptions.PolarsError as error:
            raise InputError(
                f"time_format {pattern!r} is not a date and time pattern. "
                "Write it like '%d/%m/%Y %H:%M'."
            ) from error

    def _in_zone(self, wall: pl.Expr, zone: str) -> pl.Expr:
        if zone.startswith(("UTC+", "UTC-")):
            east = datetime.strptime(zone, "UTC%z").utcoffset()
            return (wall - pl.lit(east)).dt.replace_time_zone("UTC")
        which = {"earlier": "earliest", "later": "latest", None: "null"}[self.mapping.clock_change]
        zoned = wall.dt.replace_time_zone(zone, ambiguous=pl.lit(which), non_existent="null")
        return zoned.dt.convert_time_zone("UTC")

    def _parse_written(self, texts: pl.Series, zone: str) -> pl.DataFrame:
        """Return the parts of each text, with its `date`, its `wall` clock time and its `at`."""
        parts = time_parts(texts)
        parts = parts.with_columns(date=self._dates(parts))
        span = is_a_span(own_offsets(self.local).values())
        parts = parts.with_columns(wall=pl.col("date") + since_midnight(), span=span)
        wall, word, sign = pl.col("wall"), pl.col("zone"), pl.col("sign")
        east = 60 * pl.col("h").cast(pl.Int64) + pl.col("m").cast(pl.Int64).fill_null(0)
        east = pl.when(east <= 14 * 60, ~pl.col("span")).then(east * (1 - 2 * (sign == "-")))
        offsets = minutes_east(self.local)
        east = pl.coalesce(east, word.replace_strict(offsets, default=None, return_dtype=pl.Int64))
        stated = (wall - pl.duration(minutes=east, time_unit="us")).dt.replace_time_zone("UTC")
        named = {
            name: resolve_zone(name, self.local)
            for name in parts["zone"].drop_nulls().unique()
            if name not in offsets
        }
        at = pl.coalesce(
            stated,
            pl.when(word.is_null(), sign.is_null()).then(self._in_zone(wall, zone)),
            *(pl.when(word == name).then(self._in_zone(wall, z)) for name, z in named.items() if z),
            self._parse_numeric(zone),
        )
        strange = word.is_in([name for name, meant in named.items() if not meant])
        return parts.with_columns(at=at.cast(TIME), strange_zone=strange)

    def _parse_numeric(self, zone: str) -> pl.Expr:
        """Parse a number as a spreadsheet's day count, or as Unix time in seconds or finer."""
        count = pl.col("tidy").str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
        # Several whole days, and no fraction among them, are dates that lack their time.
        timed = (count.count() == 1) | (count % 1 != 0).any()
        days = pl.when(count.is_between(32874, 73050), timed).then(count - SPREADSHEET_EPOCH)
        wall = ((days * 86400).round() * 1e6).cast(pl.Int64).cast(pl.Datetime("us"))
        unix = pl.coalesce(
            pl.when(count.is_between(6e8 * per, 4.2e9 * per)).then(count * (1e6 / per))
            for per in (1, 1e3, 1e6, 1e9)
        )
        return pl.coalesce(self._in_zone(wall, zone), unix.round().cast(pl.Int64).cast(TIME))

    def _dates(self, parts: pl.DataFrame) -> pl.Series:
        a, b, c = map(pl.col, "abc")
        named = [part.str.contains("[^0-9]") for part in (a, b)]
        year_first = a.str.contains(r"^\d{4}$")
        # In Chinese, Japanese and Korean the month is marked, and comes before the day.
        marked = pl.col("tidy").str.contains("^[0-9]+[月월]")
        self._note_order(parts.filter(~named[0], ~named[1], ~year_first, ~marked))
        month_first = named[0] | marked | (~named[1] & pl.lit(self._order() == "mdy"))
        short = pl.concat_str(pl.when(c >= "90").then(pl.lit("19")).otherwise(pl.lit("20")), c)
        year = pl.when(c.str.len_chars() == 2).then(short).when(c.str.len_chars() == 4).then(c)
        a, b = a.replace(MONTHS), b.replace(MONTHS)
        month_day = pl.when(month_first).then(a + "-" + b).otherwise(b + "-" + a)
        text = pl.when(year_first).then(a + "-" + b + "-" + c).otherwise(year + "-" + month_day)
        dates = _parsed(text, "%Y-%m-%d")
        if parts.select((a.is_not_null() & c.is_null() & ~year_first).any()).item():
            weekday = pl.col("weekday").replace_strict(WEEKDAYS, range(1, 8), default=None)
            days = (_parsed(f"{year}-" + month_day, "%Y-%m-%d") for year in self._years())
            fitting = [
                pl.when(weekday.is_null() | (d.dt.weekday() == weekday)).then(d) for d in days
            ]
            dates = pl.when(c.is_null()).then(self._nearest_year(fitting)).otherwise(dates)
        return parts.select(dates).to_series()

    def _order(self) -> str:
        return self._stated_order() or ("mdy" if "mdy" in self.seen else "dmy")

    def _note_order(self, numeric: pl.DataFrame) -> None:
        """Keep what these dates, all in digits with no leading year, show of their order."""
        a, b, c = map(pl.col, "abc")
        numeric = numeric.with_columns(pl.col("a", "b").cast(pl.Int64, strict=False))
        numeric = numeric.filter(~pl.col("tidy").str.contains(PLACEHOLDER))
        # In 25/03/10 the day may be last. It is first if that part varies more than the last.
        short_years = numeric.filter(c.str.len_chars() == 2, b <= 12)
        self.ends.update(short_years.select("a", "c").unique().rows())
        year_may_lead = len({first for first, _ in self.ends}) <= len({end for _, end in self.ends})
        month, day = (1, 12), (13, 31)
        for order, (of_a, of_b) in {
            "dmy": (day, month),
            "mdy": (month, day),
            "either": (month, month),
        }.items():
            examples = numeric.filter(a.is_between(*of_a), b.is_between(*of_b), a != b)["text"]
            if examples.len():
                doubtful = order == "dmy" and year_may_lead and short_years.height == numeric.height
                self.seen.setdefault("either" if doubtful else order, examples.sort()[0])
        if numeric.height:
            self.used.add(self._order())

    def _near(self) -> tuple[date, str]:
        """Return the day near to which dates without a year are put, and where it comes from."""
        if self.title_day:
            return self.title_day, "going by the title"
        with suppress(ValueError):
            known_at = datetime.fromisoformat((self.mapping.known_at or "").strip())
            return known_at.date(), "when the file was known"
        return date.today(), "which is today. If wrong, give the year in a title or by --known-at"

    def _years(self) -> range:
        year = self._near()[0].year
        return range(year - 1, year + 2)

    def _nearest_year(self, choices: Sequence[pl.Expr]) -> pl.Expr:
        day, source = self._near()
        if not self.notes:
            self.notes.append(
                f"Dates without a year were given the one nearest to {day}, {source}."
            )
        distances = [(each.dt.date() - day).dt.total_days().abs() for each in choices]
        # A weekday or a leap day may fit only a year that is too far off to be meant.
        least = pl.min_horizontal(*distances, 300)
        return pl.coalesce(
            pl.when(distance == least).then(each)
            for each, distance in zip(choices, distances, strict=True)
        )

    def _causes(self, texts: pl.Series, zone: str) -> pl.Series:
        """Say why each text is no time, or give null where its form is not known at all."""
        scratch = replace(self, seen=dict(self.seen), used=set(), ends=set(self.ends), notes=[])
        parts = scratch._parse_written(texts, zone)
        text, wall, timed = pl.col("tidy"), pl.col("wall"), pl.col("hour").is_not_null()
        local = self.local if zone.startswith("UTC") else zone
        twice = wall.dt.replace_time_zone(local, ambiguous="earliest", non_existent="null")
        in_digits = text.str.contains("^[0-9]{1,2}[^0-9]+[0-9]{1,2}[^0-9]")
        first = "month" if self._order() == "mdy" else "day"
        causes = {
            "that is a placeholder for no time at all. Give the real time": text.str.contains(
                PLACEHOLDER
            ),
            "the time is not settled, and this row needs one": text.str.contains(_UNKNOWN),
            "it has a time of day but no date. Add the date, or a column named Date": (
                text.str.contains(TIME_ALONE)
            ),
            "it has a date but no time of day. Add the time, or write TBC": text.str.contains(
                DATE_ALONE
            )
            | text.str.contains("^[34][0-9]{4}$"),
            "it is a span of time. Give one time": pl.col("span"),
            "no day has that time of day": timed & since_midnight().is_null(),
            "no year near the file's has that date on that weekday. Add the year": (
                pl.col("date").is_null() & pl.col("weekday").is_not_null() & pl.col("c").is_null()
            ),
            f"the calendar has no such date, with the {first} first": (
                timed & pl.col("date").is_null() & in_digits
            ),
            "the calendar has no such date": timed & pl.col("date").is_null(),
            "its year must be from 1990 to 2099": ~wall.dt.year().is_between(1990, 2099)
            | pl.col("at").is_not_null(),
            f"what follows the time is not a zone that is known in {self.local}. Write an offset "
            "such as +01:00": pl.col("strange_zone"),
            "its offset from UTC must be at most 14 hours": pl.col("sign").is_not_null(),
            f"that hour comes twice in {local} when the clocks change. Add --clock-change earlier "
            "or later": twice.is_not_null(),
            f"that hour is skipped in {local} when the clocks change. Correct the time, or give "
            "the file's zone with --timezone": wall.is_not_null(),
        }
        return parts.select(first_cause(causes)).to_series()


def _plain_utc(texts: pl.Series) -> pl.Series | None:
    """Parse a column of times that are all like 2026-08-10T06:30:00, or else return None."""
    form = re.fullmatch(r"\d{4}-\d\d-\d\d([T ])\d\d:\d\d:\d\d(Z?)", texts[0] or "")
    if not form or not (texts.str.len_bytes() == len(form[0])).all():
        return None
    if texts.str.ends_with(f":60{form[2]}").any():
        return None
    pattern = f"%Y-%m-%d{form[1]}%H:%M:%S{form[2]}"
    times = texts.str.to_datetime(pattern, time_unit="us", strict=False, cache=False).cast(TIME)
    whole = (
        times.null_count() == texts.null_count() and times.is_between(FIRST_TIME, LAST_TIME).all()
    )
    return times if whole else None


def _in_range(times: pl.Expr) -> pl.Expr:
    return pl.when(times.is_between(FIRST_TIME, LAST_TIME)).then(times)


def _parsed(text: pl.Expr, pattern: str) -> pl.Expr:
    return text.str.to_datetime(pattern, time_unit="us", strict=False)
