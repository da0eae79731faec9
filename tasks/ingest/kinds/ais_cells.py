"""Parses the cells that only AIS has: a status, a crew's ETA, and an anonymised id."""

import hashlib
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import polars as pl

from ....schemas.tables.raw import TIME
from ..cells import parsers
from ..cells.parsers import CellParser
from ..cells.timestamps import TimestampParser

NOT_AVAILABLE = 15
ETA_PARTS = ("eta_month", "eta_day", "eta_hour", "eta_minute")

_STATUS_HINTS = {
    r"\(9\)|hsc": 9,
    r"\(10\)|wig": 10,
    "towing astern": 11,
    "pushing ahead": 12,
    "reserved": 13,
    "sart": 14,
    "anchor": 1,
    "not under command": 2,
    "restricted": 3,
    "constrained": 4,
    "^moored": 5,
    "aground": 6,
    "fishing": 7,
    "sailing": 8,
    "under ?way": 0,
    "undefined|unknown|not defined|default": NOT_AVAILABLE,
}
_MESSAGE_TYPE = r"(?i)^(?:0?[1-9]|1\d|2[0-7])(?:\.0)?$|report|position|static|^class|^feature$"
_NO_YEAR = 1904
"""This leap year stands in for the year of an ETA until the time of its message is at hand."""
_MONTH_FIRST = r"^(?:--)?(\d\d?)-(\d\d?)[T ](\d\d?):(\d\d?)(?::00)? ?(?:Z|UTC)?$"
_SLASHED = r"^(\d\d)/(\d\d) (\d\d):(\d\d)$"
_DIGITS = r"^(\d\d?)(\d\d)(\d\d)(\d\d)$"
_NO_ETA = r"(?i)^(?:unknown|undefined|not available|000[01]-.*|9999-.*)$"


def status_parser(notes: list[str]) -> CellParser:
    """Return a parser of navigational statuses, which adds to `notes` a few that it cannot read."""
    unknown: set[str] = set()

    def status(text: str) -> int:
        if code := re.match(r"([0-9]{1,3})\b", text):
            return min(int(code[1]), NOT_AVAILABLE)
        spaced = re.sub("[-_]|(?<=[a-z])(?=[A-Z])", " ", text).lower()
        for hint, meant in _STATUS_HINTS.items():
            if re.search(hint, spaced):
                return meant
        if len(unknown) < 3:
            unknown.add(text)
            notes.append(f"{text[:40]!r} is not a known status, so it is stored as NULL.")
        return NOT_AVAILABLE

    return parsers.per_cell(status, pl.Int64, "it must be a navigational status")


def _unpadded(texts: pl.Series) -> pl.Series:
    """Drop the @ with which AIS pads its text, and the Unknown that Danish files write for none."""
    return parsers.TEXT.read(texts).str.strip_chars_end("@ ").replace("Unknown", "")


PADDED_TEXT = replace(parsers.TEXT, read=_unpadded)
MMSI = replace(
    parsers.INTEGER,
    expected=f"{parsers.INTEGER.expected}. If it is another kind of id, map its column to "
    "vessel_ref",
)


def absent(dtype: Any) -> CellParser:
    """Return the parser of a field that has no column."""
    return CellParser(lambda texts: texts.cast(dtype), "")


def _is_station(mobile: str) -> bool:
    return bool(re.search("base|aton|airborne|transponder|overboard|pirb", mobile.lower()))


STATION = parsers.per_cell(_is_station, pl.Boolean, "it must be a type of mobile")


def bare_type_parser(notes: list[str]) -> CellParser:
    """Return a parser of a column named `type`, which decoders use for the message's type."""

    def read(texts: pl.Series) -> pl.Series:
        if texts.is_empty() or not texts.str.contains(_MESSAGE_TYPE).all():
            return parsers.VESSEL_TYPE.read(texts)
        notes.append("The column type holds types of message, so it gives no vessel_type.")
        return pl.repeat("", texts.len(), eager=True)

    return replace(parsers.VESSEL_TYPE, read=read)


def stand_in_mmsis(references: pl.Series) -> pl.Series:
    """Give each vessel_ref a negative number, which is the same in any file and is no MMSI."""
    numbers = {
        text: -1 - int.from_bytes(hashlib.sha256(text.encode()).digest()[:6])
        for text in references.unique().drop_nulls()
    }
    return references.replace_strict(numbers, default=None, return_dtype=pl.Int64)


def eta_parser(
    timestamps: TimestampParser, in_full: Callable[[TimestampParser], CellParser]
) -> CellParser:
    """Return a parser of ETAs as AIS sends them, or written `in_full`. `eta_at` completes them.

    An ETA never decides a file's order of day and month. If nothing else does, one that could be
    read both ways is not read.
    """

    def written(texts: pl.Series) -> pl.Series:
        known = timestamps.mapping.date_order
        orders = [known] if known else [o for o in ("dmy", "mdy") if o in timestamps.seen]
        mappings = (
            timestamps.mapping.model_copy(update={"date_order": order, "time_format": None})
            for order in orders or ("dmy", "mdy")
        )
        read = [in_full(TimestampParser(mapping)).read(texts) for mapping in mappings]
        both = pl.DataFrame({"a": read[0], "b": read[-1]})
        agree = (pl.col("a") == pl.col("b")).fill_null(True)
        return both.select(pl.when(agree).then(pl.coalesce("a", "b"))).to_series()

    def read(texts: pl.Series) -> pl.Series:
        text = pl.col("text").str.strip_suffix(".0")
        number = text.cast(pl.Int64, strict=False)
        # Four fields in 20 bits. Eight digits, or seven with a larger value, are MMDDHHMM.
        packed = pl.when(number.is_between(0, 12 << 16 | 0xFFFF), text.str.len_chars() < 8).then(
            number
        )
        bits = (packed // 65536, packed // 2048 % 32, packed // 64 % 32, packed % 64)
        parts = [
            pl.coalesce(
                bits[n],
                *(
                    text.str.extract(form, n + 1).cast(pl.Int64, strict=False)
                    for form in (_MONTH_FIRST, _SLASHED, _DIGITS)
                ),
            )
            for n in range(4)
        ]
        none = pl.when(parts[0].is_not_null() | text.str.contains(_NO_ETA)).then(
            pl.lit(0).cast(TIME)
        )
        sent = (
            texts.alias("text")
            .to_frame()
            .select(pl.coalesce(_without_year(*parts), none))
            .to_series()
        )
        rest = sent.is_null() & texts.is_not_null()
        return sent.scatter(rest.arg_true(), written(texts.filter(rest))) if rest.any() else sent

    return CellParser(read, "it must be an ETA such as 08-10 06:30, or a date and time")


def eta_at() -> pl.Expr:
    """Return the parsed ETA, in the year nearest to when it was said if it has none."""
    eta = pl.coalesce("eta", _without_year(*map(pl.col, ETA_PARTS)))
    said = pl.coalesce("voyage_at", "observed_at")
    months_ahead = eta.dt.month() - said.dt.month() + (eta.dt.day() - said.dt.day()) / 31
    year = said.dt.year() - (months_ahead / 12).round().cast(pl.Int32)
    dated = _moment(year, eta.dt.month(), eta.dt.day(), eta.dt.hour(), eta.dt.minute())
    return (
        pl.when(eta.dt.year() == _NO_YEAR)
        .then(dated)
        .when(eta.dt.year().is_between(1990, 2099))
        .then(eta)
    )


def _without_year(*parts: pl.Expr) -> pl.Expr:
    return _moment(pl.lit(_NO_YEAR), *parts)


def _moment(*parts: pl.Expr) -> pl.Expr:
    """Join a year, month, day, hour and minute. AIS's month 0, hour 24 and minute 60 give null."""
    text = pl.format("{}-{}-{} {}:{}", *parts)
    return text.str.to_datetime("%Y-%m-%d %H:%M", time_unit="us", time_zone="UTC", strict=False)
