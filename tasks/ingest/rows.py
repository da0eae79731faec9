"""From cells to valid rows: read each field, apply the Pandera schema, and account for the rest."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandera.polars as pa
import polars as pl
from pandera.errors import SchemaErrors

from ...schemas.errors import InputError
from ...schemas.places import name_key
from ...warehouse.loads import Staged
from .delimited import Batch, Table
from .fields import Field

NOT_GIVEN = ("", "NULL", "null", "N/A", "n/a", "#N/A", "NaN", "nan")


@dataclass(frozen=True)
class Reader:
    """How one kind of file becomes rows."""

    table: Table
    positions: dict[str, int]
    """The column of each field that the file has."""
    fields: Mapping[str, Field]
    shape: Callable[[pl.DataFrame], pl.DataFrame]
    """From the fields as read to the schema's columns, and `skip`: a reason to pass a row over."""
    schema: pa.DataFrameSchema
    notes: list[str]
    missing: tuple[str, ...] = ()


def header_key(name: str) -> str:
    return re.sub(r"[\W_]+", "", name_key(name)).lower()


def match_columns(header: list[str], names: Mapping[str, Iterable[str]]) -> dict[str, int]:
    """For each field, the column that has the earliest of its names."""
    keys = [header_key(name) for name in header]
    found = {
        field: next((keys.index(key) for key in map(header_key, own) if key in keys), None)
        for field, own in names.items()
    }
    return {field: position for field, position in found.items() if position is not None}


def describe_columns(table: Table, positions: Mapping[str, int]) -> list[str]:
    """Refuse a column that appears twice, and note the lines and columns that are not read."""
    keys = Counter(header_key(name) for name in table.header)
    for name in (table.header[position] for position in positions.values()):
        if keys[header_key(name)] > 1:
            raise InputError(
                f"{table.path}, line {table.header_line}: two columns are "
                f"named {name!r}. Rename one."
            )
    unread = [name for n, name in enumerate(table.header) if name and n not in positions.values()]
    notes = [f"Columns not read: {', '.join(unread)}."] if unread else []
    if table.header_line > 1:
        notes.append(f"The header is line {table.header_line}; what is above it was not read.")
    return notes


def blank_to_null(*names: str) -> list[pl.Expr]:
    """AIS, and records after it, write 0 for a size that is not known."""
    return [pl.when(pl.col(name) != 0).then(pl.col(name)).alias(name) for name in names]


def plausible_identity() -> list[pl.Expr]:
    imo, kind = pl.col("imo"), pl.col("vessel_type")
    return [
        pl.when(imo.is_between(1_000_000, 9_999_999)).then(imo).alias("imo"),
        pl.when(kind != "").then(kind).alias("vessel_type"),
        pl.col("call_sign").str.to_uppercase(),
        *blank_to_null("length_m", "beam_m", "draught_m"),
    ]


def stage(reader: Reader, folder: Path) -> Staged:
    """Read the whole file into Parquet files in `folder`."""
    staged = Staged([], [], Counter(), reader.notes)
    for number, batch in enumerate(reader.table.batches):
        valid, rejected, skipped = _sort_out(reader, batch)
        for frame, paths, name in (
            (valid, staged.valid, "valid"),
            (rejected, staged.rejected, "rejected"),
        ):
            if frame.height:
                paths.append(folder / f"{name}-{number}.parquet")
                frame.write_parquet(paths[-1], compression="lz4")
        staged.skipped.update(dict(skipped.value_counts().rows()))
    return staged


def _sort_out(reader: Reader, batch: Batch) -> tuple[pl.DataFrame, pl.DataFrame, pl.Series]:
    """A batch's valid rows, its rejections, and the reason for each row that is skipped."""

    def cell(field: str) -> pl.Expr:
        if field not in reader.positions:
            return pl.lit(None, pl.String).alias(field)
        text = pl.col(str(reader.positions[field])).str.strip_chars()
        return pl.when(~text.is_in([*NOT_GIVEN, *reader.missing])).then(text).alias(field)

    texts = batch.cells.select("line", *map(cell, reader.fields))
    values = texts.with_columns(
        field.read(texts[name]).alias(name) for name, field in reader.fields.items()
    )
    faults = [
        _faults(
            reader,
            texts.filter(texts[name].is_not_null() & values[name].is_null()),
            name,
            field.expected,
        )
        for name, field in reader.fields.items()
    ]
    unreadable = pl.col("line").is_in(pl.concat(faults)["line"].implode())
    empty = texts.select(pl.all_horizontal(pl.exclude("line").is_null())).to_series()
    rows = reader.shape(values).with_columns(
        skip=pl.when(empty).then(pl.lit("empty row")).when(~unreadable).then("skip")
    )
    wanted = rows.select(pl.col("skip").is_null() & ~unreadable).to_series()
    candidates, texts = (
        rows.filter(wanted).select("line", *reader.schema.columns),
        texts.filter(wanted),
    )
    for name, failed, rule in _failures(reader.schema, candidates):
        faults.append(_faults(reader, texts.filter(failed), name, rule))
    rejected = pl.concat([*faults, batch.broken], how="diagonal").unique("line", keep="first")
    return candidates.join(rejected, on="line", how="anti"), rejected, rows["skip"].drop_nulls()


def _failures(schema: pa.DataFrameSchema, rows: pl.DataFrame) -> list[tuple[str, pl.Series, str]]:
    """For each check that fails: the field that it blames, the rows, and the rule."""
    try:
        schema.validate(rows, lazy=True)
    except SchemaErrors as errors:
        failed: list[Any] = errors.schema_errors
        if any(error.check_output is None for error in failed):
            raise
        return [
            (
                error.schema.name or error.check.name,
                ~error.check_output.to_series().fill_null(True),
                getattr(error.check, "error", "it is required"),
            )
            for error in failed
        ]
    return []


def _faults(reader: Reader, texts: pl.DataFrame, name: str, rule: str) -> pl.DataFrame:
    # A log of movements has one column where the schema has four times.
    if name not in reader.fields:
        name = "movement" if name == "event" else "time"
    column = reader.table.header[reader.positions[name]] if name in reader.positions else name
    value = pl.col(name).str.slice(0, 200)
    shown = pl.concat_str(pl.lit("'"), value, pl.lit("'")).fill_null("empty")
    reason = pl.concat_str(pl.lit(f"{column} is "), shown, pl.lit(f"; {rule}."))
    return texts.select("line", field=pl.lit(column), value=value, reason=reason)
