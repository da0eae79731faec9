"""Reads logs of tug and pilot jobs, which have a row for each job with its start and end."""

import polars as pl

from ....schemas.settings.mapping import JOB_FIELDS, Mapping
from ....schemas.settings.port import Port
from ....schemas.tables.jobs import JOB_ROWS
from ..by_values import likely_columns, sampled, start_and_end, time_columns, told_by_values
from ..cells import parsers
from ..cells.time_columns import local_times
from ..cells.timestamps import TimestampParser
from ..column_checks import ship_sizes
from ..headers import Column, find_columns, header_words, require_columns
from ..readers.text_table import TextTable
from ..validation import RowSpec, plausible_identity, zero_to_null
from .call_cells import deepest, draught_fields, listed_places, shared_parsers, tug_count
from .call_columns import field_names, settled

NAMES = {
    field: (*header_words("jobs").get(field, ()), *names)
    for field, names in field_names(JOB_FIELDS).items()
}
_SPAN = ("started_at", "ended_at")
_CREW = ("tugs", "tug_names", "pilot_names")


def is_complete(found: set[str]) -> bool:
    return found >= set(_SPAN) and not found.isdisjoint(_CREW)


def jobs_spec(table: TextTable, port: Port, mapping: Mapping) -> RowSpec:
    table, sample = sampled(table)
    named = find_columns(table.header, field_names(JOB_FIELDS, "certain"), mapping.columns)
    columns = likely_columns(table, sample, NAMES, named)
    columns = settled(table, sample, columns, set(named), log=True)
    if columns.keys().isdisjoint(_SPAN):
        span = start_and_end(time_columns(table, sample, columns, mapping))
        guessed = dict[str, Column](zip(_SPAN, span or (), strict=False))
        table.notes.extend(told_by_values(table, guessed))
        columns |= guessed
    require_columns(table, columns, mapping.columns, [("started_at",), ("ended_at",), _CREW])
    timestamps, special = TimestampParser(mapping), shared_parsers(mapping, table.delimiter)
    times, notes = local_times(table, columns, JOB_FIELDS, timestamps, port.timezone)
    return RowSpec(
        table,
        columns,
        {field: special.get(field, parsers.TEXT) for field in JOB_FIELDS} | times,
        JOB_ROWS,
        timestamps,
        notes,
        _shape,
        checks=[ship_sizes(table, columns)],
        lenient=("imo", "gross_tonnage", "vessel_subtype"),
        made_from={"draught_m": draught_fields("draught_m"), "tugs": ("tugs", "tug_names")},
        listed={f: names for f, names in listed_places(port, mapping).items() if f in columns},
    )


def _shape(rows: pl.DataFrame) -> pl.DataFrame:
    leaves = pl.col("movement") == "out"
    passes = pl.col("movement").is_null() | (pl.col("movement") == "shift")
    return rows.with_columns(deepest("draught_m")).with_columns(
        *plausible_identity(),
        *zero_to_null("mmsi", "gross_tonnage"),
        pl.col("vessel_subtype", "tug_names", "pilot_names").replace("", None),
        berth=pl.when(leaves).then(pl.coalesce("from_berth", "berth")).otherwise("berth"),
        from_berth=pl.when(passes).then("from_berth"),
        tugs=tug_count(),
    )
