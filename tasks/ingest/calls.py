"""Port-call records: a table with one row per call, or a log with one row per movement."""

from dataclasses import replace
from pathlib import Path

import polars as pl

from ...schemas.documents import suggest
from ...schemas.errors import InputError
from ...schemas.mapping import LAYOUT_FIELDS, VESSEL_FIELDS, Mapping, YesNo
from ...schemas.port import Port
from ...schemas.tables import CALL_ROWS, TIME
from . import fields
from .delimited import Table, open_table
from .rows import (
    Reader,
    blank_to_null,
    describe_columns,
    header_key,
    match_columns,
    plausible_identity,
)

# Where a table has both, its ETB or ATB is the time at the berth, and its ETA or ATA is not.
# A bare "arrival" or "departure" counts as actual: then no plan can see a departure in advance.
OTHER_NAMES = {
    "vessel_name": ("vessel", "ship", "ship name", "name"),
    "imo": ("imo number", "imo no"),
    "call_ref": ("call id", "port call id"),
    "vessel_type": ("ship type", "type"),
    "length_m": ("length", "loa", "loa m"),
    "beam_m": ("beam", "breadth", "width"),
    "draught_m": ("draught", "draft", "draft m"),
    "berth": ("berth id", "berth name", "requested berth"),
    "handling_h": ("handling hours",),
    "cancelled": ("canceled",),
    "known_at": ("updated at", "reported at", "announced at"),
    "eta": ("etb", "eta", "expected arrival", "estimated arrival"),
    "etd": ("expected departure", "estimated departure"),
    "ata": ("atb", "ata", "actual arrival", "arrived at", "arrival", "arrival time"),
    "atd": ("actual departure", "departed at", "departure", "departure time"),
}
TIME_FIELDS = (
    "eta",
    "etd",
    "ata",
    "atd",
    "time",
    "known_at",
    "anchored_at",
    "pilot_boarded_at",
    "pilot_left_at",
)


def calls_reader(path: Path, port: Port, mapping: Mapping) -> Reader:
    mapped = {header_key(column) for column in mapping.columns.values()}
    names = {
        field: [mapping.columns[field]] if field in mapping.columns else _usual_names(field, mapped)
        for field in LAYOUT_FIELDS[mapping.layout]
    }
    table = open_table(
        path, lambda header: len(match_columns(header, names)), mapping.encoding, multiline=True
    )
    positions = match_columns(table.header, names)
    _require_columns(table, positions, mapping)
    zone = mapping.timezone or port.timezone
    renamed = [
        f"{table.header[n]} as {field}"
        for field, n in positions.items()
        if header_key(table.header[n]) != header_key(field)
    ]
    notes = [f"Times without an offset were read as {zone}.", *describe_columns(table, positions)]
    notes += [f"Read {', '.join(renamed)}."] if renamed and not mapping.columns else []
    has_actuals = mapping.times == "actual" or "ata" in positions or "atd" in positions
    readers = _readers(mapping, zone, mapping.decimal or ("," if table.delimiter == ";" else "."))

    def shape(rows: pl.DataFrame) -> pl.DataFrame:
        rows = (
            _from_log(rows, mapping)
            if mapping.layout == "movements"
            else rows.with_columns(event=pl.lit("call"), from_berth=pl.lit(None, pl.String))
        )
        return rows.with_columns(
            *plausible_identity(),
            *blank_to_null("mmsi"),
            schedule_only=pl.lit(not has_actuals),
            skip=pl.lit(None, pl.String),
        )

    return Reader(table, positions, readers, shape, CALL_ROWS, notes, mapping.missing)


def _usual_names(field: str, taken: set[str]) -> list[str]:
    others = OTHER_NAMES.get(field, ())
    names = others if field in others else (field, *others)
    return [name for name in names if header_key(name) not in taken]


def _require_columns(table: Table, positions: dict[str, int], mapping: Mapping) -> None:
    where = f"{table.path}, line {table.header_line}"
    header = table.delimiter.join(table.header)[:300]
    if "\ufffd" in header and len(positions) < max(2, len(mapping.columns)):
        raise InputError(f"{where}: {header!r} is damaged; {fields.TEXT.expected}.")
    for field, column in mapping.columns.items():
        if field not in positions:
            raise InputError(
                f"{where}: no column {column!r}, which the mapping gives for {field}. "
                f"{suggest(column, table.header)}"
            )
    needs = [VESSEL_FIELDS]
    needs += (
        [("eta", "ata")] if mapping.layout == "calls" else [("time",), ("movement",), ("berth",)]
    )
    for any_of in needs:
        if not any(field in positions for field in any_of):
            raise InputError(
                f"{where}: no column for {' or '.join(any_of)} in {header!r}. Rename the column, "
                "or describe the file with --mapping, which a log of movements always needs."
            )


def _readers(mapping: Mapping, zone: str, decimal: str) -> dict[str, fields.Field]:
    def yes_or_no(name: str, said: YesNo) -> fields.Field:
        meanings = dict.fromkeys(said.yes, True) | dict.fromkeys(said.no, False)
        return fields.words(meanings, pl.Boolean, one_of(name, meanings))

    def one_of(name: str, meanings: dict[str, bool] | dict[str, str]) -> str:
        return (
            f"it must be one of {', '.join(meanings)}. List other words under "
            f"values.{name} in a mapping"
        )

    moves = mapping.values.movement
    directions = (
        dict.fromkeys(moves.inbound, "in")
        | dict.fromkeys(moves.outbound, "out")
        | dict.fromkeys(moves.shift, "shift")
    )
    time = fields.time(zone, mapping.time_format)
    time = replace(
        time, expected=f"{time.expected}. Describe another form with time_format in a mapping"
    )
    special = {
        **dict.fromkeys(TIME_FIELDS, time),
        **dict.fromkeys(("length_m", "beam_m", "draught_m", "handling_h"), fields.number(decimal)),
        "imo": fields.IMO,
        "mmsi": fields.WHOLE,
        "vessel_type": fields.VESSEL_TYPE,
        "pilot": yes_or_no("pilot", mapping.values.pilot),
        "cancelled": yes_or_no("cancelled", mapping.values.cancelled),
        "movement": fields.words(directions, pl.String, one_of("movement", directions)),
    }
    return {field: special.get(field, fields.TEXT) for field in LAYOUT_FIELDS[mapping.layout]}


def _from_log(rows: pl.DataFrame, mapping: Mapping) -> pl.DataFrame:
    """A movement in is an arrival at `berth`, one out a departure from it, and a shift both."""
    event, berth, origin = pl.col("movement"), pl.col("berth"), pl.col("from_berth")
    if separator := mapping.shift_separator:
        both = (event == "shift") & berth.str.contains(separator, literal=True)
        ends = berth.str.split(separator).list
        origin = (
            pl.when(both).then(ends.first().str.strip_chars().replace("", None)).otherwise(origin)
        )
        berth = pl.when(both).then(ends.last().str.strip_chars().replace("", None)).otherwise(berth)
    arrival, departure = ("ata", "atd") if mapping.times == "actual" else ("eta", "etd")
    times = {name: pl.lit(None, TIME) for name in ("eta", "etd", "ata", "atd")}
    times[arrival] = pl.when(event != "out").then("time")
    times[departure] = pl.when(event != "in").then("time")
    return rows.with_columns(
        **times,
        event=event,
        berth=pl.when(event == "out").then(pl.coalesce(origin, berth)).otherwise(berth),
        from_berth=pl.when(event == "shift").then(origin),
    )
