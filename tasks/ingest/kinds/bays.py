"""Reads bay lists, which have a row for each bay of a call with its moves or hours of work."""

import polars as pl

from ....schemas.errors import InputError
from ....schemas.settings.mapping import Mapping
from ....schemas.settings.port import Port
from ....schemas.tables.bays import BAY_ROWS, CALL_KEYS
from ..cells import parsers
from ..cells.time_columns import local_times
from ..cells.timestamps import TimestampParser
from ..headers import find_columns, require_columns
from ..readers.text_table import TextTable
from ..validation import RowSpec, plausible_imo, zero_to_null
from .calls import call_names

_PARTS = ("discharge", "load", "restow")
_WORK = ("moves", *_PARTS, "work_h")
_OF_CALLS = call_names(Mapping())

NAMES = {
    **{field: _OF_CALLS[field] for field in (*CALL_KEYS, "eta", "known_at")},
    "bay": ("bay", "bay no", "bay number", "bay id"),
    "offset_m": ("offset", "from bow", "distance from bow"),
    "moves": ("total moves", "moves", "crane moves", "lifts", "containers", "boxes"),
    "discharge": ("discharge", "discharge moves", "discharges", "disch", "unload"),
    "load": ("load", "load moves", "loads"),
    "restow": ("restow", "restow moves", "restows"),
    "work_h": ("work", "crane hours", "hours"),
    "min_cranes": ("min cranes", "minimum cranes", "least cranes"),
    "max_cranes": ("max cranes", "maximum cranes", "most cranes"),
    "latest_departure_at": ("latest departure at", "latest departure", "sail by"),
}


def is_complete(found: set[str]) -> bool:
    return "bay" in found and not found.isdisjoint(_WORK)


def bays_spec(table: TextTable, port: Port, mapping: Mapping) -> RowSpec:
    columns = find_columns(table.header, NAMES, mapping.columns)
    require_columns(table, columns, mapping.columns, [CALL_KEYS, ("bay",), _WORK])
    if (work := columns.get("work_h")) and "work_h" not in mapping.columns:
        name = table.header[work.position]
        if work.scale is None and "hour" not in name.lower():
            raise InputError(
                f"{table.where}: the file does not give the unit of {name!r}. Rename the column "
                "moves, work_h or work (min)."
            )
    timestamps, number = (
        TimestampParser(mapping),
        parsers.number(mapping.decimal_mark(table.delimiter)),
    )
    by_field, notes = local_times(table, columns, NAMES, timestamps, port.timezone)
    by_field |= {"call_ref": parsers.REFERENCE, "vessel_name": parsers.TEXT, "imo": parsers.IMO}
    by_field |= {"mmsi": parsers.INTEGER, "bay": parsers.ignoring(r"(?i)^bay\s*", parsers.INTEGER)}
    by_field |= dict.fromkeys(("moves", *_PARTS), _COUNT) | {"offset_m": number, "work_h": number}
    by_field |= dict.fromkeys(("min_cranes", "max_cranes"), parsers.INTEGER)
    return RowSpec(table, columns, by_field, BAY_ROWS, timestamps, notes, _shape)


def _count(texts: pl.Series) -> pl.Series:
    """Parse a count. 1.000 is ambiguous and a negative would hide in the total, so both fail."""
    return parsers.INTEGER.read(texts).set(texts.str.contains(r"[.,]\d{3}$"), None)


_COUNT = parsers.CellParser(_count, "it must be a whole number of moves, with no sign or separator")


def _shape(rows: pl.DataFrame) -> pl.DataFrame:
    parts = pl.col(*_PARTS)
    added = pl.when(pl.any_horizontal(parts.is_not_null())).then(pl.sum_horizontal(parts))
    return rows.with_columns(
        *zero_to_null("mmsi"), plausible_imo(), moves=pl.coalesce("moves", added)
    )
