"""AIS positions in NOAA's CSV layouts."""

from pathlib import Path

import polars as pl

from ...schemas.errors import InputError
from ...schemas.port import Port
from ...schemas.tables import AIS_ROWS
from . import fields
from .delimited import open_table
from .rows import Reader, describe_columns, match_columns, plausible_identity

COLUMNS = {
    "mmsi": ("MMSI",),
    "observed_at": ("BaseDateTime",),
    "latitude": ("LAT", "latitude"),
    "longitude": ("LON", "longitude"),
    "speed_kn": ("SOG",),
    "course_deg": ("COG",),
    "heading_deg": ("Heading",),
    "vessel_name": ("VesselName",),
    "imo": ("IMO",),
    "call_sign": ("CallSign",),
    "vessel_type": ("VesselType",),
    "nav_status": ("Status",),
    "length_m": ("Length",),
    "beam_m": ("Width",),
    "draught_m": ("Draft",),
}
REQUIRED = ("mmsi", "observed_at", "latitude", "longitude")

_STATUS_WORDS = {
    "under way using engine": 0,
    "at anchor": 1,
    "not under command": 2,
    "restricted maneuverability": 3,
    "restricted manoeuvrability": 3,
    "constrained by her draught": 4,
    "moored": 5,
    "aground": 6,
    "engaged in fishing": 7,
    "under way sailing": 8,
    "reserved for future use (9)": 9,
    "reserved for future use (10)": 10,
    "power-driven vessel towing astern": 11,
    "power-driven vessel pushing ahead or towing alongside": 12,
    "reserved for future use (13)": 13,
    "AIS-SART (active); MOB-AIS; EPIRB-AIS": 14,
    "undefined": 15,
    **{f"{code}{decimals}": code for code in range(16) for decimals in ("", ".0", ",0")},
}


def ais_reader(path: Path, port: Port) -> Reader:
    table = open_table(path, lambda header: len(match_columns(header, COLUMNS)))
    positions = match_columns(table.header, COLUMNS)
    if missing := [COLUMNS[field][0] for field in REQUIRED if field not in positions]:
        raise InputError(
            f"{path}, line {table.header_line}: no column {', '.join(missing)} in "
            f"{table.delimiter.join(table.header)[:200]!r}. `ingest ais` reads NOAA's CSV, whose "
            "header has MMSI, BaseDateTime, LAT and LON."
        )
    # Degrees never reach a thousand, so here a comma can only be a decimal comma.
    plain = fields.number()
    number = fields.Field(
        lambda texts: plain.read(texts.str.replace(",", ".", literal=True)), plain.expected
    )
    readers = dict.fromkeys(COLUMNS, plain if table.delimiter == "," else number) | {
        "mmsi": fields.WHOLE,
        "observed_at": fields.time("UTC"),
        "vessel_name": fields.TEXT,
        "imo": fields.IMO,
        "call_sign": fields.TEXT,
        "vessel_type": fields.VESSEL_TYPE,
        "nav_status": fields.words(
            _STATUS_WORDS, pl.Int64, "it must be a status code from 0 to 15"
        ),
    }
    notes = ["Times without an offset were read as UTC.", *describe_columns(table, positions)]
    return Reader(table, positions, readers, lambda rows: _shape(rows, port), AIS_ROWS, notes)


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
    return rows.with_columns(
        *plausible_identity(),
        speed_kn=pl.when(speed != 102.3).then(speed),
        course_deg=pl.when(~course.is_between(360, 409.6)).then(course),
        heading_deg=pl.when(~heading.is_between(360, 511)).then(heading),
        nav_status=pl.when(status != 15).then(status),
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
        pl.when(base_station | buoy | aircraft | beacon)
        .then(pl.lit("not a vessel"))
        .when(no_position)
        .then(pl.lit("no position"))
        .when(outside)
        .then(pl.lit("outside the area"))
    )
