"""Exports a schedule's rows as CSV or Parquet, under the warehouse's column names."""

import codecs
import csv
import io
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from typing import IO, Any, get_args, get_origin, get_type_hints

import polars as pl

from ...reporting.wording import not_a_formula
from ...schemas.results.advice import Advice
from ...schemas.results.schedule import Schedule, ScheduledActivity, ScheduledCall

TABLES = {"calls": ScheduledCall, "activities": ScheduledActivity, "advice": Advice}


@dataclass(frozen=True)
class ExportTable:
    columns: dict[str, Any]
    """The type annotation of each column, by name."""
    rows: list[tuple[Any, ...]]
    """Times are in the port's zone."""


def table_of(schedule: Schedule, name: str) -> ExportTable:
    columns, zone = get_type_hints(TABLES[name]), schedule.version.zone

    def cell(value: object) -> object:
        return value.astimezone(zone) if isinstance(value, datetime) else value

    rows = [
        (schedule.version.schedule_id, *(cell(getattr(each, column)) for column in columns))
        for each in getattr(schedule, name)
    ]
    return ExportTable({"schedule_id": int, **columns}, rows)


def as_csv(table: ExportTable) -> bytes:
    file = io.BytesIO()
    write_csv(file, table.columns, table.rows)
    return file.getvalue()


def write_csv(file: IO[bytes], columns: Iterable[str], rows: Iterable[Iterable[object]]) -> int:
    """Write rows in which no text can pass for a formula, and count them."""
    # With this line ending the writer quotes a carriage return, which could begin a new row.
    writer = csv.writer(codecs.getwriter("utf-8")(file), lineterminator="\r\n")
    writer.writerow(map(not_a_formula, columns))
    count = 0
    for row in rows:
        writer.writerow([not_a_formula(as_cell(value)) for value in row])
        count += 1
    return count


def as_parquet(table: ExportTable, timezone: str) -> bytes:
    schema = {name: _polars_type(kind, timezone) for name, kind in table.columns.items()}
    rows = [[list(v) if isinstance(v, tuple) else v for v in row] for row in table.rows]
    file = io.BytesIO()
    pl.DataFrame(rows, schema, orient="row").write_parquet(file)
    return file.getvalue()


def as_cell(value: object) -> object:
    """Turn a time or a list into text, and leave any other value as it is."""
    if isinstance(value, datetime):
        return value.isoformat()
    return ", ".join(value) if isinstance(value, tuple) else value


def _polars_type(annotation: Any, timezone: str) -> Any:
    """Take the type from the annotation, so that a column of only NULLs keeps its type."""
    if get_origin(annotation) is tuple:
        return pl.List(pl.String)
    types = {
        datetime: pl.Datetime("us", timezone),
        float: pl.Float64,
        int: pl.Int64,
        bool: pl.Boolean,
    }
    options = get_args(annotation) or (annotation,)
    return next((types[each] for each in options if each in types), pl.String)
