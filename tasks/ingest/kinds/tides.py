"""Reads tide tables, which give a series of heights or only high and low water."""

import re
from dataclasses import replace

import polars as pl

from ....schemas.errors import InputError
from ....schemas.settings.mapping import Mapping
from ....schemas.settings.port import Port
from ....schemas.tables.raw import TIDE_ROWS
from ..cells import parsers
from ..cells.timestamps import TimestampParser
from ..headers import METRES, ZONES, find_columns, header_key, require_columns
from ..readers.text_table import TextTable
from ..validation import RowSpec

# A plan looks ahead, so of several heights the predicted one is read.
NAMES = {
    "level_at": ("level at", "date time", "time stamp", "time", "t"),
    "height_m": (
        *("predicted", "prediction", "pred", "predicted height", "height", "tide height"),
        *("water level", "tide level", "sea level", "level", "verified", "preliminary"),
        *("observed", "tide", "value", "v"),
    ),
    "extreme": ("extreme", "high low", "hi lo", "hw lw", "h l", "type", "event", "tide"),
}
REQUIRED = ("level_at", "height_m")

_EXTREMES = {
    **dict.fromkeys(("high", "H", "HH", "HW", "high water", "high tide"), "high"),
    **dict.fromkeys(("low", "L", "LL", "LW", "low water", "low tide"), "low"),
}


def is_complete(found: set[str]) -> bool:
    return found >= set(REQUIRED)


def tides_spec(table: TextTable, port: Port, mapping: Mapping) -> RowSpec:
    columns = find_columns(table.header, NAMES, mapping.columns)
    require_columns(table, columns, mapping.columns, [(field,) for field in REQUIRED])
    time, height = columns["level_at"], columns["height_m"]
    scale = height.scale or METRES.get(header_key(_stated(table, "units?")))
    scale = scale or METRES.get(mapping.units or "")
    zone = mapping.zone(
        time.zone or ZONES.get(header_key(_stated(table, "time ?zone"))), port.timezone
    )
    if not scale:
        raise InputError(
            f"{table.where}: the file does not give the unit of {table.header[height.position]!r}. "
            "Add --units m or --units ft."
        )
    timestamps = TimestampParser(mapping)
    notes = [f"Times without an offset were read as {zone}."] if zone else []
    notes += [f"Heights are above {datum}." for datum in [_stated(table, "datum")] if datum]
    by_field = {
        "level_at": timestamps.parser(zone) if zone else _with_offsets(timestamps, table),
        "height_m": parsers.number("." if scale < 0.1 else None),
        "extreme": parsers.words(_EXTREMES, pl.String, "it must be high, low or empty"),
    }
    columns["height_m"] = replace(height, scale=scale)
    return RowSpec(table, columns, by_field, TIDE_ROWS, timestamps, notes)


def _stated(table: TextTable, name: str) -> str:
    """Return the value of a line such as `Units: Feet` above the header."""
    found = re.search(rf"(?im)\b{name}[\"']?\s*[:=][\s,;\"]*([\w/+:-]+)", table.preamble)
    return found[1] if found else ""


def _with_offsets(timestamps: TimestampParser, table: TextTable) -> parsers.CellParser:
    """Require an offset on every time, since tide tables come in GMT as often as in local time."""
    here, there = timestamps.parser("UTC"), timestamps.parser("Etc/GMT-1")

    def read(texts: pl.Series) -> pl.Series:
        times = here.read(texts)
        if (unstated := texts.filter(times != there.read(texts))).len():
            raise InputError(
                f"{table.where}: the file does not give the time zone of {unstated.sort()[0]!r}. "
                "Add --timezone, such as --timezone UTC."
            )
        return times

    return replace(here, read=read)
