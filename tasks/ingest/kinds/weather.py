"""Reads forecasts and observations of wind and visibility, which have a row for each time."""

import polars as pl

from ....schemas.errors import InputError
from ....schemas.settings.mapping import Mapping
from ....schemas.settings.port import Port
from ....schemas.tables.conditions import MEASURES, WEATHER_ROWS
from ..cells import parsers
from ..cells.time_columns import local_times
from ..cells.timestamps import TimestampParser
from ..headers import find_columns, require_columns
from ..known_at import with_known_at
from ..readers.text_table import TextTable
from ..validation import RowSpec
from ..words import header_words

NAMES = header_words("weather")
ALWAYS_KNOWN = (
    "The file does not say when it became known, so plans as of any time use it. If it is a "
    "forecast or a record of the past, give --known-at."
)


def is_complete(found: set[str]) -> bool:
    return "valid_at" in found and not found.isdisjoint(MEASURES)


def weather_spec(table: TextTable, port: Port, mapping: Mapping) -> RowSpec:
    columns = find_columns(table.header, NAMES, mapping.columns)
    require_columns(table, columns, mapping.columns, [("valid_at",), MEASURES])
    for field in MEASURES:
        if field in columns and columns[field].scale is None:
            name = table.header[columns[field].position]
            units = "nm, km, m or mi" if field == "visibility_nm" else "kn, m/s, km/h or mph"
            raise InputError(
                f"{table.where}: the file does not give the unit of {name!r}. Put {units} after "
                f"its name, in brackets, or give it as unit under [cells.{field}] in a mapping."
            )
    timestamps = TimestampParser(mapping)
    by_field, notes = local_times(table, columns, NAMES, timestamps, port.timezone)
    by_field |= dict.fromkeys(MEASURES, parsers.number(mapping.decimal_mark(table.delimiter)))
    notes += [] if mapping.known_at or "known_at" in columns else [ALWAYS_KNOWN]

    def shape(rows: pl.DataFrame) -> pl.DataFrame:
        # Rounding keeps a converted 926 m from falling short of a limit of half a mile.
        return with_known_at(rows, mapping, port).with_columns(pl.col(*MEASURES).round(4))

    return RowSpec(
        table, columns, by_field, WEATHER_ROWS, timestamps, notes, shape, lenient=MEASURES
    )
