"""Reading a cell's text as a value. What a field cannot read comes out null, and is rejected."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import polars as pl

from ...schemas.places import name_key
from ...schemas.tables import TIME

_YEAR_FIRST = (
    r"^(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:T|\s+)(\d\d?):(\d\d)(:\d\d(?:\.\d+)?)?"
    r"\s*(Z|UTC|GMT|(?:UTC|GMT)?[+-]\d\d(?::?\d\d)?)?$"
)


@dataclass(frozen=True)
class Field:
    read: Callable[[pl.Series], pl.Series]
    expected: str
    """What the text should be, and the remedy."""


def _by_distinct(read: Callable[[pl.Series], pl.Series]) -> Callable[[pl.Series], pl.Series]:
    """Names, codes and times repeat, so read each spelling once."""

    def read_once(texts: pl.Series) -> pl.Series:
        distinct = texts.drop_nulls().unique()
        values = read(distinct)
        if distinct.is_empty():
            return texts.cast(values.dtype, strict=False)
        return texts.replace_strict(distinct, values, default=None, return_dtype=values.dtype)

    return read_once


def _tidy(texts: pl.Series) -> pl.Series:
    return texts.str.normalize("NFKC").str.replace_all(r"\s+", " ").str.strip_chars()


def _undamaged(texts: pl.Series) -> pl.Series:
    return _tidy(texts).set(texts.str.contains("[\ufffd\0]"), None)


TEXT = Field(
    _by_distinct(_undamaged),
    "some of its bytes are not text in this encoding. Save the file as UTF-8, or for calls, "
    "name its encoding in a mapping",
)


def number(decimal: str = ".") -> Field:
    def read(texts: pl.Series) -> pl.Series:
        if decimal == ",":
            # Beside decimal commas, 1.234 may be a thousand and more.
            texts = texts.set(texts.str.contains(r"^[1-9]\d{0,2}\.\d{3}$"), None)
            texts = texts.str.replace(",", ".", literal=True)
        values = texts.cast(pl.Float64, strict=False)
        return values.set(~values.is_finite(), None)

    return Field(read, f"it must be a number such as 12{decimal}5, with no unit or separator")


def _whole(texts: pl.Series) -> pl.Series:
    return texts.str.extract(r"^(\d{1,18})(?:[.,]0*)?$").cast(pl.Int64)


WHOLE = Field(_by_distinct(_whole), "it must be a whole number, written out in digits")
IMO = Field(
    _by_distinct(lambda texts: _whole(texts.str.replace(r"(?i)^IMO\s*", ""))),
    "it must be an IMO number such as 9307839",
)


def words(meanings: Mapping[str, Any], dtype: Any, remedy: str) -> Field:
    keyed = {name_key(word): meaning for word, meaning in meanings.items()}

    def read(texts: pl.Series) -> pl.Series:
        return pl.Series([keyed.get(name_key(text)) for text in texts], dtype=dtype)

    return Field(_by_distinct(read), remedy)


def _vessel_type(text: str) -> str:
    """The broad type of an AIS code, of one of NOAA's four-digit codes, or of a description."""
    if text.removesuffix(".0").removesuffix(",0").isdecimal():
        code = int(text.replace(",", ".").partition(".")[0][:9])
        named = {
            "cargo": (*range(70, 80), 1003, 1004, 1016),
            "tanker": (*range(80, 90), 1017, 1024),
            "passenger": (*range(60, 70), 1012, 1013, 1014, 1015),
            "tug": (21, 22, 31, 32, 52, 1023, 1025),
            "pilot": (50,),
            "": (0,),
        }
        return next((name for name, codes in named.items() if code in codes), "other")
    described = {
        "tanker": ("tank", "lng", "lpg", "gas"),
        "passenger": ("passenger", "cruise", "ferry", "ro-pax", "ropax"),
        "tug": ("tug", "tow"),
        "pilot": ("pilot",),
        "cargo": ("cargo", "container", "bulk", "carrier", "ro-ro", "roro", "reefer"),
    }
    return next(
        (name for name, hints in described.items() if any(h in text.lower() for h in hints)),
        "other",
    )


VESSEL_TYPE = Field(
    _by_distinct(lambda texts: pl.Series([_vessel_type(text) for text in texts], dtype=pl.String)),
    "it must be an AIS type code or a description",
)


def time(zone: str, pattern: str | None = None) -> Field:
    """Year-first times, and those that match `pattern`. One without an offset is in `zone`."""

    def in_zone(local: pl.Expr) -> pl.Expr:
        zoned = local.dt.replace_time_zone(zone, ambiguous="null", non_existent="null")
        return zoned.dt.convert_time_zone("UTC")

    def read(texts: pl.Series) -> pl.Series:
        text = pl.col("text")
        part = text.str.to_uppercase().str.extract_groups(_YEAR_FIRST).struct
        seconds = part.field("6").fill_null(":00")
        spelt = pl.format("{}-{}-{} {}:{}{}", *(part.field(n) for n in "12345"), seconds)
        wall = spelt.str.to_datetime("%Y-%m-%d %H:%M:%S%.f", time_unit="us", strict=False)
        offset = part.field("7").str.extract_groups(r"([+-])([01]\d):?([0-5]\d)?$").struct
        minutes = 60 * offset.field("2").cast(pl.Int64) + offset.field("3").cast(
            pl.Int64
        ).fill_null(0)
        east = pl.when(offset.field("1") == "-").then(-minutes).otherwise(minutes)
        east = pl.when(part.field("7").is_in(["Z", "UTC", "GMT"])).then(0).otherwise(east)
        stated = (wall - pl.duration(minutes=east)).dt.replace_time_zone("UTC")
        moment = pl.when(part.field("7").is_null()).then(in_zone(wall)).otherwise(stated)
        if pattern:
            own = text.str.to_datetime(pattern, time_unit="us", strict=False)
            own = own if "z" in pattern.replace("%%", "") else in_zone(own)
            moment = pl.coalesce(own.cast(TIME), moment)
        return texts.alias("text").to_frame().select(moment.cast(TIME)).to_series()

    form = f"like {pattern}" if pattern else "year first, like 2026-08-10 06:30"
    clocks = "" if zone == "UTC" else ", and with its UTC offset in an hour when the clocks change"
    return Field(_by_distinct(read), f"it must be a date and time written {form}{clocks}")
