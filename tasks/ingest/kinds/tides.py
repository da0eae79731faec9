"""Reads tide tables, which give a series of heights or only high and low water."""

from dataclasses import replace

import pandera.polars as pa
import polars as pl

from ....schemas.errors import InputError
from ....schemas.settings.mapping import Mapping
from ....schemas.settings.port import Port
from ....schemas.tables.raw import TIDE_ROWS, row_check
from ..cells import parsers
from ..cells.time_columns import column_zone, local_times
from ..cells.timestamps import TimestampParser
from ..cells.titles import stated_datum, stated_scale, without_datum
from ..headers import METRES, find_columns, require_columns
from ..readers.text_table import TextTable, as_one_batch
from ..validation import RowSpec
from ..words import header_words
from .tide_days import one_level_a_row
from .tide_levels import require_one_station, with_extremes

NAMES = header_words("tides")
REQUIRED = ("level_at", "height_m")

_STATION = {
    "station": ("station", "station name", "station id", "location", "site", "port", "gauge")
}

_HIGH = ("high", "H", "HH", "HW", "HHW", "LHW", "high water", "high tide", "PM", "pleamar", "満潮")
_LOW = (
    "low",
    "L",
    "LL",
    "LW",
    "LLW",
    "HLW",
    "low water",
    "low tide",
    "BM",
    "bajamar",
    "NW",
    "干潮",
)
_EXTREMES: dict[str, str] = {**dict.fromkeys(_HIGH, "high"), **dict.fromkeys(_LOW, "low")}
_SCHEMA = pa.DataFrameSchema(
    TIDE_ROWS.columns,
    checks=[
        row_check(
            "height_m",
            pl.col("height_m").drop_nulls().n_unique().over("level_at") <= 1,
            "another row gives another height for the same time. Keep one",
        )
    ],
)


def is_complete(found: set[str]) -> bool:
    return found >= set(REQUIRED)


def tides_spec(table: TextTable, port: Port, mapping: Mapping) -> RowSpec:
    table = replace(table, batches=as_one_batch(table.batches))
    table = table if mapping.columns.keys() & REQUIRED else one_level_a_row(table)
    mapped = {field: without_datum(name) for field, name in mapping.columns.items()}
    columns = find_columns(
        [without_datum(name) for name in table.header], {**NAMES, **_STATION}, mapped
    )
    require_columns(table, columns, mapping.columns, [(field,) for field in REQUIRED])
    height, name = columns["height_m"], table.header[columns["height_m"].position]
    scale = height.scale or stated_scale(table.preamble, "height_m")
    if not (scale := scale or METRES.get(mapping.units or "")):
        raise InputError(
            f"{table.where}: the file does not give the unit of {name!r}. Add --units m, "
            "--units cm or --units ft."
        )
    columns["height_m"] = replace(height, scale=scale)
    timestamps = TimestampParser(mapping)
    by_field, notes = local_times(table, columns, ["level_at"], timestamps, port.timezone)
    if not column_zone(table, columns["level_at"], mapping.timezone, port.timezone):
        by_field, notes = {"level_at": _with_offsets(timestamps, table)}, []
    if datum := stated_datum(name) or stated_datum(table.preamble):
        notes.append(f"Heights are above {datum}. The channel's depth_m must have the same datum.")
    by_field |= {
        "height_m": _heights(scale),
        "extreme": parsers.words(_EXTREMES, pl.String, "it must be high, low or empty"),
        "station": parsers.TEXT,
    }

    def shape(rows: pl.DataFrame) -> pl.DataFrame:
        station = table.header[columns["station"].position] if "station" in columns else None
        require_one_station(table, rows, station)
        return with_extremes(rows, notes)

    return RowSpec(table, columns, by_field, _SCHEMA, timestamps, notes, shape)


def _heights(scale: float) -> parsers.CellParser:
    """Return a parser that refuses a gauge's marks for no reading, such as -9.999 or 999.

    Such a mark is all nines, and lies over two metres beyond the table's other heights.
    """
    number = parsers.number("." if scale < 0.1 else None)
    nines = r"^-?9[.,]?9[9.,]*0*$"

    def read(texts: pl.Series) -> pl.Series:
        values, marks = number.read(texts), texts.str.contains(nines)
        metres = pl.first() * scale
        others = metres.filter(~marks & (metres.abs() <= 20))
        usual = metres.is_between(others.min().fill_null(0) - 2, others.max().fill_null(0) + 2)
        return values.to_frame().select(pl.when(~marks | usual).then(pl.first())).to_series()

    def explain(texts: pl.Series) -> pl.Series:
        cause = "that is a gauge's mark for no reading, and no height"
        return number.reasons(texts).set(texts.str.contains(nines), cause)

    return parsers.CellParser(read, number.expected, explain=explain)


def _with_offsets(timestamps: TimestampParser, table: TextTable) -> parsers.CellParser:
    """Require an offset on every time, since tide tables come in GMT as often as in local time."""
    here, there = (timestamps.parser(zone, required=True) for zone in ("UTC", "Etc/GMT-1"))

    def read(texts: pl.Series) -> pl.Series:
        times = here.read(texts)
        if (unstated := texts.filter(times != there.read(texts))).len():
            raise InputError(
                f"{table.where}: the file does not give the time zone of {unstated.sort()[0]!r}. "
                "Add --timezone, such as --timezone UTC."
            )
        return times

    return replace(here, read=read)
