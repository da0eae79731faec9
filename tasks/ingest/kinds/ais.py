"""Reads AIS positions from a table of any layout."""

import polars as pl

from ....schemas.settings.mapping import AIS_FIELDS, Mapping
from ....schemas.settings.port import Port
from ....schemas.tables.raw import AIS_PARTICULARS, AIS_ROWS, TIME
from ..cells import parsers
from ..cells.time_columns import local_times
from ..cells.timestamps import TimestampParser
from ..headers import header_key, require_columns
from ..readers.text_table import TextTable
from ..validation import RowSpec, plausible_identity
from ..words import header_words
from . import ais_cells
from .ais_cells import ETA_PARTS, NOT_AVAILABLE
from .ais_columns import ais_columns
from .ais_units import AisUnits, no_values

NAMES = header_words("ais")
_OF_A_VOYAGE = ("destination", "eta", "voyage_at", *ETA_PARTS)
_IN_KNOWN_UNITS = ("NMEA", "aisstream.io messages")
_SHIP_FROM_M = 50
_NEEDS = (("mmsi", "vessel_ref"), ("observed_at",), ("latitude",), ("longitude",))


def is_complete(found: set[str]) -> bool:
    found = found | {"latitude", "longitude"} if "point" in found else found
    return all(found.intersection(any_of) for any_of in _NEEDS)


def ais_spec(table: TextTable, port: Port, mapping: Mapping) -> RowSpec:
    notes: list[str] = []
    table, columns = ais_columns(table, NAMES, mapping.columns, notes)
    require_columns(table, columns, {} if table.feed == "NMEA" else mapping.columns, _NEEDS)
    # Only the Danish Maritime Authority has this column, and a day of its data has one date.
    if "station" in columns and not mapping.date_order:
        mapping = mapping.model_copy(update={"date_order": "dmy"})
    timestamps = TimestampParser(mapping)
    times, zones = local_times(
        table, columns, ["observed_at", "voyage_at"], timestamps, port.timezone, default="UTC"
    )
    notes[:0] = zones

    def eta_in_full(own: TimestampParser) -> parsers.CellParser:
        return local_times(table, columns, ["eta"], own, port.timezone, default="UTC")[0]["eta"]

    by_field = dict.fromkeys(AIS_FIELDS, parsers.number()) | times
    by_field |= dict.fromkeys(("vessel_name", "call_sign", "destination"), ais_cells.PADDED_TEXT)
    by_field |= dict.fromkeys(ETA_PARTS, parsers.INTEGER)
    by_field["mmsi"] = ais_cells.MMSI
    by_field |= {field: parsers.TEXT for field in columns if field.endswith("_side")}
    by_field |= {
        "vessel_ref": parsers.REFERENCE,
        "imo": parsers.IMO,
        "vessel_type": parsers.VESSEL_TYPE,
        "nav_status": ais_cells.status_parser(notes),
        "station": ais_cells.STATION,
        "eta": ais_cells.eta_parser(timestamps, eta_in_full),
    }
    if "vessel_type" in columns:
        name = table.header[columns["vessel_type"].position]
        if header_key(name.rpartition(".")[2]) == "type":
            by_field["vessel_type"] = ais_cells.bare_type_parser(notes)
    # Setting up a real parser for each batch of a column that is not there would cost time.
    for field in by_field.keys() - columns.keys():
        if field in AIS_ROWS.columns:
            by_field[field] = ais_cells.absent(AIS_ROWS.columns[field].dtype.type)
    return RowSpec(
        table,
        columns,
        by_field,
        AIS_ROWS,
        timestamps,
        notes,
        lambda rows: _shape(rows, port),
        AIS_PARTICULARS,
        checks=() if table.feed in _IN_KNOWN_UNITS else (no_values, AisUnits(table, columns, port)),
        lenient=_OF_A_VOYAGE,
    )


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
    texts = pl.col("vessel_name", "call_sign", "destination")
    rows = rows.with_columns(pl.when(texts != "").then(texts))
    if rows["vessel_ref"].count():
        rows = rows.with_columns(
            mmsi=pl.coalesce("mmsi", ais_cells.stand_in_mmsis(rows["vessel_ref"])),
            vessel_ref=pl.when(pl.col("mmsi").is_null()).then("vessel_ref"),
        )
    has_eta = rows["eta"].count() or rows["eta_month"].count()
    # Message 27 has its own codes for no speed and no course, and sends them together.
    no_speed = (speed.round(1) == 102.3) | ((speed == 63) & (course == 511)).fill_null(False)
    return rows.with_columns(
        *plausible_identity(),
        speed_kn=pl.when(~no_speed).then(speed),
        course_deg=pl.when(~course.is_between(360, 409.6), course != 511).then(course),
        heading_deg=pl.when(~heading.is_between(360, 511)).then(heading),
        nav_status=pl.when(status != NOT_AVAILABLE).then(status),
        eta=ais_cells.eta_at() if has_eta else pl.lit(None, TIME),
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
        if port.approach_nm:
            outside &= ~_may_be_a_ship() | (_miles_beyond(port.bbox, along) > port.approach_nm)
    return (
        pl.when(base_station | buoy | aircraft | beacon | pl.col("station"))
        .then(pl.lit("not a vessel"))
        .when(no_position)
        .then(pl.lit("no position"))
        .when(outside)
        .then(pl.lit("outside the area"))
    )


def _may_be_a_ship() -> pl.Expr:
    """Rule out the small craft, which send most of the positions near other ports."""
    kind, length_m = pl.col("vessel_type"), pl.col("length_m")
    small = kind.is_in(["tug", "pilot"]) | ((kind == "other") & (length_m < _SHIP_FROM_M))
    return ~small.fill_null(False)


def _miles_beyond(bbox: tuple[float, float, float, float], along: pl.Expr) -> pl.Expr:
    """Return a position's distance from the box. `along` says that its longitude is the box's."""
    west, south, east, north = bbox
    latitude, longitude = pl.col("latitude"), pl.col("longitude")
    nearest = latitude.clip(south, north)
    aside = pl.min_horizontal((west - longitude) % 360, (longitude - east) % 360)
    across = pl.when(along).then(0).otherwise(aside) * ((latitude + nearest) / 2).radians().cos()
    return 60 * ((latitude - nearest) ** 2 + across**2).sqrt()
