"""Reads AIS positions from a table of any layout."""

import re

import polars as pl

from ....schemas.settings.mapping import AIS_FIELDS, Mapping
from ....schemas.settings.port import Port
from ....schemas.tables.raw import AIS_PARTICULARS, AIS_ROWS
from ..cells import parsers
from ..cells.timestamps import TimestampParser
from ..headers import find_columns, require_columns
from ..readers.text_table import TextTable
from ..validation import RowSpec, plausible_identity

NAMES = {
    "mmsi": ("mmsi", "mmsi number", "mmsi no", "user id", "source mmsi", "vessel mmsi", "ssvid"),
    "observed_at": (
        *("observed at", "base date time", "timestamp external", "position timestamp"),
        *("position time", "date time", "time stamp", "tstamp", "msg time", "dt pos", "time"),
        *("received at", "received", "reported at", "utc", "epoch", "unix time", "ts", "t"),
    ),
    "latitude": ("latitude", "lat", "y"),
    "longitude": ("longitude", "lon", "long", "lng", "x"),
    "speed_kn": ("sog", "speed over ground", "speed"),
    "course_deg": ("cog", "course over ground", "course"),
    "heading_deg": ("true heading", "heading", "hdg"),
    "nav_status": ("navigational status", "navigation status", "nav status", "nav stat", "status"),
    "vessel_name": ("vessel name", "ship name", "name", "vessel", "ship"),
    "imo": ("imo", "imo number", "imo no"),
    "call_sign": ("call sign",),
    "vessel_type": ("vessel type", "ship type", "ship and cargo type", "type"),
    "length_m": ("length", "loa", "length overall", "ship length", "vessel length"),
    "beam_m": ("beam", "width", "breadth"),
    "draught_m": ("draught", "draft"),
    "to_bow_m": ("to bow", "dim bow", "dim a", "size a", "a"),
    "to_stern_m": ("to stern", "dim stern", "dim b", "size b", "b"),
    "to_port_m": ("to port", "dim port", "dim c", "size c", "c"),
    "to_starboard_m": ("to starboard", "dim starboard", "dim d", "size d", "d"),
    "station": ("type of mobile",),
}
REQUIRED = ("mmsi", "observed_at", "latitude", "longitude")
NOT_AVAILABLE = 15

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


def is_complete(found: set[str]) -> bool:
    return found >= set(REQUIRED)


def ais_spec(table: TextTable, port: Port, mapping: Mapping) -> RowSpec:
    columns = find_columns(table.header, NAMES, mapping.columns)
    require_columns(table, columns, mapping.columns, [(field,) for field in REQUIRED])
    # Only the Danish Maritime Authority has this column, and a day of its data has one date.
    if "station" in columns and not mapping.date_order:
        mapping = mapping.model_copy(update={"date_order": "dmy"})
    timestamps, stated = TimestampParser(mapping), columns["observed_at"].zone
    zone = mapping.zone(stated, port.timezone) or "UTC"
    notes = [f"Times without an offset were read as {zone}."]

    def status(text: str) -> int:
        if code := re.match(r"([0-9]{1,3})\b", text):
            return min(int(code[1]), NOT_AVAILABLE)
        spaced = re.sub("[-_]", " ", text.lower())
        for hint, meant in _STATUS_HINTS.items():
            if re.search(hint, spaced):
                return meant
        if len(notes) < 4:
            notes.append(f"{text[:40]!r} is not a known status, so it is stored as NULL.")
        return NOT_AVAILABLE

    by_field = dict.fromkeys(AIS_FIELDS, parsers.number()) | {
        "mmsi": parsers.INTEGER,
        "observed_at": timestamps.parser(zone),
        "vessel_name": parsers.TEXT,
        "imo": parsers.IMO,
        "call_sign": parsers.TEXT,
        "vessel_type": parsers.VESSEL_TYPE,
        "nav_status": parsers.per_cell(status, pl.Int64, "it must be a navigational status"),
        "station": parsers.per_cell(_is_station, pl.Boolean, "it must be a type of mobile"),
    }
    return RowSpec(
        table,
        columns,
        by_field,
        AIS_ROWS,
        timestamps,
        notes,
        lambda rows: _shape(rows, port),
        AIS_PARTICULARS,
    )


def _is_station(mobile: str) -> bool:
    return bool(re.search("base|aton|airborne|transponder|overboard|pirb", mobile.lower()))


def _shape(rows: pl.DataFrame, port: Port) -> pl.DataFrame:
    speed, course, heading, status = map(
        pl.col, ("speed_kn", "course_deg", "heading_deg", "nav_status")
    )
    # NOAA's older files hold speed and course in signed fields that overflowed.
    speed = (
        pl.when(speed.is_between(-51.2, 0, closed="left"))
        .then((speed + 102.4).round(1))
        .otherwise(speed)
    )
    course = (
        pl.when(course.is_between(-204.8, 0, closed="left"))
        .then((course + 409.6).round(1))
        .otherwise(course)
    )
    sides = [pl.col(f"to_{side}_m") for side in ("bow", "stern", "port", "starboard")]
    rows = rows.with_columns(
        length_m=pl.coalesce("length_m", sides[0] + sides[1]),
        beam_m=pl.coalesce("beam_m", sides[2] + sides[3]),
    )
    # AIS pads its text with @, and the Danish files write Unknown for none.
    names = pl.col("vessel_name", "call_sign").str.strip_chars_end("@ ")
    rows = rows.with_columns(pl.when(~names.is_in(["", "Unknown"])).then(names))
    return rows.with_columns(
        *plausible_identity(),
        speed_kn=pl.when(speed.round(1) != 102.3).then(speed),
        course_deg=pl.when(~course.is_between(360, 409.6)).then(course),
        heading_deg=pl.when(~heading.is_between(360, 511)).then(heading),
        nav_status=pl.when(status != NOT_AVAILABLE).then(status),
        skip=_reason_to_skip(port),
    )


def _reason_to_skip(port: Port) -> pl.Expr:
    mmsi, latitude, longitude = map(pl.col, ("mmsi", "latitude", "longitude"))
    base_station = mmsi.is_between(2_000_000, 7_999_999)
    buoy = mmsi.is_between(992_000_000, 997_999_999)
    aircraft = mmsi.is_between(111_200_000, 111_799_999)
    beacon = mmsi.is_between(970_000_000, 974_999_999)
    no_position = (latitude == 91) | (longitude == 181) | (latitude.is_null() & longitude.is_null())
    outside = pl.lit(False)
    if port.bbox:
        west, south, east, north = port.bbox
        along = (
            longitude.is_between(west, east)
            if west < east
            else (longitude >= west) | (longitude <= east)
        )
        on_earth = (latitude.abs() <= 90) & (longitude.abs() <= 180)
        outside = on_earth & ~(along & latitude.is_between(south, north))
    return (
        pl.when(base_station | buoy | aircraft | beacon | pl.col("station"))
        .then(pl.lit("not a vessel"))
        .when(no_position)
        .then(pl.lit("no position"))
        .when(outside)
        .then(pl.lit("outside the area"))
    )
