"""Parses dates and times in the many ways that files write them."""

from dataclasses import dataclass, field
from datetime import datetime

import polars as pl

from ....schemas.errors import InputError
from ....schemas.settings.mapping import Mapping
from ....schemas.tables.raw import TIME
from .parsers import CellParser

_MONTHS = "JANUARY FEBRUARY MARCH APRIL MAY JUNE JULY AUGUST SEPTEMBER OCTOBER NOVEMBER DECEMBER"
_MONTH_NUMBERS = {
    name[:letters]: str(number)
    for number, name in enumerate(_MONTHS.split(), start=1)
    for letters in (3, 4, 9)
}
_WEEKDAY = r"^(?:MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*[.,]?\s+|\([月火水木金土日]\)"
_TIME_OF_DAY = (
    r"(?<hour>\d\d?)[:.H時](?<minute>\d\d)分?(?:[:.](?<second>\d\d)(?:[.,](?<fraction>\d+))?)?"
)
_WRITTEN = (
    r"^(?<a>\d{4}|\d\d?|[A-Z]{3,9})(?:ST|ND|RD|TH)?[-/.年 ]+"
    r"(?<b>\d\d?|[A-Z]{3,9})(?:ST|ND|RD|TH)?"
    rf"[-/.,月 ]+(?<c>\d{{4}}|\d\d?)(?:T|[日,._]? *(?:AT |- )?){_TIME_OF_DAY}"
    r" ?(?:(?<half>[AP])\.?M\.?)?"
    r" ?(?:(?<utc>Z|UTC|GMT)|(?:UTC|GMT)?(?<sign>[+-])(?<h>[01]?\d)(?::?(?<m>[0-5]\d))?(?: [A-Z]+)?"
    r"|LT)?$"
)
# Without a separator before the hour, "3/10/2506:30" could be split in two ways.
_SEPARATED_HOUR = r"[T _日]\d\d?[:.H時]\d\d"
_COMPACT = r"^((?:19|20)\d\d)(\d\d)(\d\d)[T _]?(\d\d):?(\d\d):?(\d\d)?(Z|[ +-].*)?$"
_SPREADSHEET_EPOCH = 25569


class MonthFirst(Exception):
    """Later rows showed that the month comes first, so the earlier rows must be read again."""


@dataclass
class TimestampParser:
    """Reads all the times of one table, which share one order of day and month."""

    mapping: Mapping
    seen: dict[str, str] = field(default_factory=dict)
    """An example of a date that must be "dmy", one that must be "mdy", and one that is "either"."""
    used: set[str] = field(default_factory=set)
    ends: set[tuple[int, str]] = field(default_factory=set)
    """The first and last parts of the dates whose year has two digits."""

    def parser(self, zone: str) -> CellParser:
        form = f"{self.mapping.time_format} or " if self.mapping.time_format else ""
        expected = (
            f"it must be a date with a time of day, like {form}2026-08-10 06:30. Describe another "
            "form with time_format in a mapping"
        )
        if not zone.startswith("UTC"):
            expected += (
                ". In the hour that is repeated when the clocks change, add --clock-change earlier "
                "or later; the hour that they skip does not exist"
            )
        return CellParser(lambda texts: self._read(texts, zone), expected)

    def date_order_notes(self, where: str) -> list[str]:
        """After the last row, return a note of the date order, or refuse an ambiguous file."""
        stated, shown = self.mapping.date_order, [o for o in ("dmy", "mdy") if o in self.seen]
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
        return [f"Dates were read with the {first} first."] if self.seen else []

    def _read(self, texts: pl.Series, zone: str) -> pl.Series:
        text = pl.col("text")
        frame = texts.alias("text").to_frame()
        try:
            frame = frame.with_columns(at=self._by_pattern(text, zone))
        except pl.exceptions.PolarsError as error:
            raise InputError(
                f"time_format {self.mapping.time_format!r} is not a date and time pattern. "
                "Write it like '%d/%m/%Y %H:%M'."
            ) from error
        # Most files are ISO throughout, and are spared the long pattern.
        if not self.mapping.time_format:
            plain = text.str.contains(r"^\d{4}-\d\d-\d\d[T ]\d\d:\d\d:[0-5]\d$")
            wall = pl.when(plain).then(text.str.replace("T", " ", literal=True))
            frame = frame.with_columns(at=self._in_zone(_parsed(wall, "%F %T"), zone))
        rest = frame["at"].is_null() & texts.is_not_null()
        if not rest.any():
            return frame["at"]
        return frame["at"].scatter(rest.arg_true(), self._parse_written(frame.filter(rest), zone))

    def _by_pattern(self, text: pl.Expr, zone: str) -> pl.Expr:
        pattern = self.mapping.time_format
        if not pattern:
            return pl.lit(None, TIME)
        own = _parsed(text, pattern)
        return own.cast(TIME) if "z" in pattern.replace("%%", "") else self._in_zone(own, zone)

    def _in_zone(self, wall: pl.Expr, zone: str) -> pl.Expr:
        if zone.startswith(("UTC+", "UTC-")):
            east = datetime.strptime(zone, "UTC%z").utcoffset()
            return (wall - pl.lit(east)).dt.replace_time_zone("UTC")
        which = {"earlier": "earliest", "later": "latest", None: "null"}[self.mapping.clock_change]
        zoned = wall.dt.replace_time_zone(zone, ambiguous=pl.lit(which), non_existent="null")
        return zoned.dt.convert_time_zone("UTC")

    def _parse_written(self, frame: pl.DataFrame, zone: str) -> pl.Series:
        text = pl.col("text").str.normalize("NFKC").str.to_uppercase().str.replace_all(r"\s+", " ")
        text = text.str.replace(_WEEKDAY, "").str.replace(_COMPACT, "$1-$2-$3 $4:$5:$6$7")
        text = text.str.replace(r":(Z|[ +-].*)?$", "$1").str.replace(
            r"^(\S+) (\d\d)(\d\d)( ?[A-Z]*)$", "$1 $2:$3$4"
        )
        tidy = frame.select("text", tidy=text)
        separated = pl.when(pl.col("tidy").str.contains(_SEPARATED_HOUR)).then("tidy")
        parts = tidy.with_columns(parts=separated.str.extract_groups(_WRITTEN)).unnest("parts")
        parts = parts.with_columns(date=self._dates(parts))
        hour, minute, second, h, m = (
            pl.col(name).cast(pl.Int64, strict=False)
            for name in ("hour", "minute", "second", "h", "m")
        )
        half, second = pl.col("half"), second.fill_null(0)
        hours = pl.when(half.is_null()).then(hour).when(hour.is_between(1, 12))
        hours = hours.then(hour % 12 + 12 * (half == "P"))
        seconds = 3600 * hours + 60 * minute + second
        micro = pl.col("fraction").str.pad_end(6, "0").str.head(6).cast(pl.Int64, strict=False)
        since = pl.when(minute < 60, second < 60, seconds <= 86400).then(
            pl.duration(seconds=seconds, microseconds=micro.fill_null(0), time_unit="us")
        )
        wall = pl.col("date") + since
        east = (60 * h + m.fill_null(0)) * pl.when(pl.col("sign") == "-").then(-1).otherwise(1)
        east = pl.when(pl.col("utc").is_not_null()).then(0).otherwise(east)
        stated = (wall - pl.duration(minutes=east, time_unit="us")).dt.replace_time_zone("UTC")
        written = pl.when(east.is_null()).then(self._in_zone(wall, zone)).otherwise(stated)
        return parts.select(pl.coalesce(written, self._parse_numeric(zone)).cast(TIME)).to_series()

    def _parse_numeric(self, zone: str) -> pl.Expr:
        """Parse a number as a spreadsheet's day count, or as Unix time in seconds or finer."""
        count = pl.col("tidy").str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
        # Several whole days, and no fraction among them, are dates that lack their time.
        timed = (count.count() == 1) | (count % 1 != 0).any()
        days = pl.when(count.is_between(32874, 73050), timed).then(count - _SPREADSHEET_EPOCH)
        wall = ((days * 86400).round() * 1e6).cast(pl.Int64).cast(pl.Datetime("us"))
        unix = pl.coalesce(
            pl.when(count.is_between(6e8 * per, 4.2e9 * per)).then(count * (1e6 / per))
            for per in (1, 1e3, 1e6, 1e9)
        )
        return pl.coalesce(self._in_zone(wall, zone), unix.round().cast(pl.Int64).cast(TIME))

    def _dates(self, parts: pl.DataFrame) -> pl.Series:
        a, b, c = map(pl.col, "abc")
        named = [part.str.contains("[A-Z]") for part in (a, b)]
        year_first = a.str.contains(r"^\d{4}$")
        numeric = parts.filter(~named[0], ~named[1], ~year_first).with_columns(
            pl.col("a", "b").cast(pl.Int64, strict=False)
        )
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
        order = self.mapping.date_order or ("mdy" if "mdy" in self.seen else "dmy")
        if numeric.height:
            self.used.add(order)
        month_first = named[0] | (~named[1] & pl.lit(order == "mdy"))
        short = pl.concat_str(pl.when(c >= "90").then(pl.lit("19")).otherwise(pl.lit("20")), c)
        year = pl.when(c.str.len_chars() == 2).then(short).when(c.str.len_chars() == 4).then(c)
        a, b = a.replace(_MONTH_NUMBERS), b.replace(_MONTH_NUMBERS)
        date = (
            pl.when(year_first)
            .then(pl.concat_str(a, b, c, separator="-"))
            .when(month_first)
            .then(pl.concat_str(year, a, b, separator="-"))
            .otherwise(pl.concat_str(year, b, a, separator="-"))
        )
        return parts.select(_parsed(date, "%Y-%m-%d")).to_series()


def _parsed(text: pl.Expr, pattern: str) -> pl.Expr:
    return text.str.to_datetime(pattern, time_unit="us", strict=False)


def with_date(dates: pl.Series, times: pl.Series) -> pl.Series:
    """Join a column of dates to a column of times, except where a time has its own date."""
    date, time = pl.col("date").str.strip_chars(), pl.col("time").str.strip_chars()
    # A workbook gives a date a time of midnight, and a time a date in 1899.
    date = date.str.replace(r"[ T]00:00:00$", "")
    time = time.str.replace(r"^1899-12-3[01] ", "")
    alone = time.str.contains(r"^(?:\d\d?[:.hH]\d\d|\d{4}$)")
    joined = pl.when(alone).then(pl.concat_str(date, time, separator=" ", ignore_nulls=True))
    both = pl.DataFrame({"date": dates, "time": times})
    return both.select(pl.coalesce(joined, time, date)).to_series()
