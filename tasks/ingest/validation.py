"""Turns cells into rows that pass the Pandera schema, and gives a reason for every other row."""

from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandera.polars as pa
import polars as pl
from pandera.errors import SchemaErrors

from ...schemas.documents import suggest
from ...schemas.errors import InputError
from ...schemas.settings.mapping import TIME_FIELDS
from ...warehouse.loads import StagedRows
from .cells.parsers import CellParser, ignoring, read_cells, stated_text
from .cells.timestamps import TimestampParser, with_date
from .headers import Column, describe_columns, header_key, unit_in_cells
from .readers.text_table import Batch, TextTable

_FAULT = {"line": pl.Int64, "field": pl.String, "value": pl.String, "reason": pl.String}


@dataclass(frozen=True)
class RowSpec:
    """Says how the cells of one table are parsed, shaped and validated."""

    table: TextTable
    columns: dict[str, Column]
    """The column of each field that the table has."""
    parsers: dict[str, CellParser]
    schema: pa.DataFrameSchema
    timestamps: TimestampParser
    notes: list[str]
    shape: Callable[[pl.DataFrame], pl.DataFrame] = lambda rows: rows
    """Turns the parsed fields into the schema's columns. It may set `skip` to a reason."""
    particulars: pa.DataFrameSchema | None = None
    """The schema of the vessel details that are kept from a row that has no position."""
    together: tuple[str, ...] = ()
    """Rows that share the first of these fields that they fill are loaded or rejected together."""


def zero_to_null(*names: str) -> list[pl.Expr]:
    """Turn 0 into null, since AIS and records copied from it write 0 for an unknown size."""
    return [pl.when(pl.col(name) != 0).then(pl.col(name)).alias(name) for name in names]


def plausible_imo() -> pl.Expr:
    return pl.when(pl.col("imo").is_between(1_000_000, 9_999_999)).then("imo").alias("imo")


def plausible_identity() -> list[pl.Expr]:
    kind = pl.col("vessel_type")
    return [
        plausible_imo(),
        pl.when(kind != "").then(kind).alias("vessel_type"),
        pl.col("call_sign").str.to_uppercase(),
        *zero_to_null("length_m", "beam_m", "draught_m"),
    ]


def stage(spec: RowSpec, staged: StagedRows, folder: Path) -> None:
    """Add the whole table to `staged`, as Parquet files in `folder`."""
    table, above = spec.table, staged.lines
    for batch in _read_ahead(table.batches):
        valid, rejected, skipped = _validate_batch(spec, _apply_only(spec, batch, staged))
        staged.skipped.update(batch.skipped)
        staged.skipped.update(dict(skipped["skip"].value_counts().rows()))
        staged.rows_valid += valid["line"].n_unique()
        for frame, paths, name in (
            (valid, staged.valid, "valid"),
            (rejected, staged.rejected, "rejected"),
            (_particulars(spec, skipped), staged.particulars, "particulars"),
        ):
            if frame.height:
                frame = frame.with_columns(pl.col("line") + above)
                staged.lines = max(staged.lines, frame.select(pl.max("line")).item())
                paths.append(folder / f"{name}-{len(paths)}.parquet")
                frame.write_parquet(paths[-1], compression="lz4", statistics=False)
    notes = [*spec.notes, *spec.timestamps.date_order_notes(table.name), *table.notes]
    notes += describe_columns(table, spec.columns)
    notes += [f"The lines of {table.name} are numbered on from {above}."] if above else []
    staged.notes.extend(note for note in dict.fromkeys(notes) if note not in staged.notes)


def _read_ahead(batches: Iterator[Batch]) -> Iterator[Batch]:
    """Unpack and split the next batch while this one is validated."""
    with ThreadPoolExecutor(max_workers=1) as thread:
        pending = thread.submit(next, batches, None)
        while batch := pending.result():
            pending = thread.submit(next, batches, None)
            yield batch


def _apply_only(spec: RowSpec, batch: Batch, staged: StagedRows) -> Batch:
    """Drop the rows that the mapping's [only] leaves out, and count them as skipped."""
    cells, header = batch.cells, spec.table.header
    keys = [header_key(name) for name in header]
    for name, values in spec.timestamps.mapping.only.items():
        if header_key(name) not in keys:
            raise InputError(
                f"{spec.table.where}: no column {name!r}, which the mapping names under [only]. "
                f"{suggest(name, header)}"
            )
        cell = pl.col(str(keys.index(header_key(name)))).str.strip_chars().str.to_uppercase()
        cells = cells.filter(cell.is_in([value.upper() for value in values]))
    if cells.height < batch.cells.height:
        left_out = batch.cells["line"].n_unique() - cells["line"].n_unique()
        staged.skipped += Counter({"left out by the mapping": left_out})
    return Batch(cells, batch.broken)


def _validate_batch(spec: RowSpec, batch: Batch) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    """Split a batch into its valid rows, its rejections and its skipped rows."""
    texts = batch.cells.select(
        "line", **{name: _text(batch, spec.columns.get(name)) for name in spec.parsers}
    )
    values = [texts["line"]]
    faults = [
        pl.DataFrame([(line, None, None, why) for line, why in batch.broken], _FAULT, orient="row")
    ]
    for name, (read, unreadable) in _read_fields(spec, texts).items():
        scale = spec.columns[name].scale if name in spec.columns else None
        values.append((read if scale in (None, 1) else (read * scale).round(6)).alias(name))
        if unreadable.len():
            at_fault = texts.filter(pl.col(name).is_in(unreadable.implode()))
            faults.append(_faults(spec, at_fault, name, spec.parsers[name].expected))
    rows = pl.DataFrame(values).with_row_index("row")
    rows = _drop_lines(rows, faults).with_columns(
        empty=pl.all_horizontal(pl.col(*spec.columns).is_null()), skip=pl.lit(None, pl.String)
    )
    rows = spec.shape(rows).with_columns(
        skip=pl.when("empty").then(pl.lit("empty row")).otherwise("skip")
    )
    skipped = rows.filter(pl.col("skip").is_not_null())
    rows = rows.filter(pl.col("skip").is_null()) if skipped.height else rows
    candidates = rows.select("line", *spec.schema.columns)
    for name, failed, rule in _failures(spec.schema, candidates):
        faults.append(_faults(spec, texts[rows["row"].filter(failed)], name, rule))
    rejected = pl.concat(faults).unique("line", keep="first")
    if spec.together and rejected.height:
        rejected = _reject_whole_groups(spec, texts, rejected)
    return _drop_lines(candidates, [rejected]), rejected, skipped


def _reject_whole_groups(
    spec: RowSpec, texts: pl.DataFrame, rejected: pl.DataFrame
) -> pl.DataFrame:
    """Also reject the valid rows of a group with a rejected row, so that no part passes for all."""
    names = pl.DataFrame([stated_text(texts[name], ()) for name in spec.together])
    keyed = names.select(line=texts["line"], value=pl.coalesce(pl.all()).str.to_uppercase())
    at_fault = keyed.join(rejected.select("line"), "line").group_by("value").agg(at=pl.min("line"))
    others = _drop_lines(keyed, [rejected]).join(at_fault, "value")
    reason = pl.format(
        "it belongs with line {}, which is rejected. Load them again together.", "at"
    )
    others = others.select("line", field=pl.lit(None, pl.String), value="value", reason=reason)
    return pl.concat([rejected, others])


def _particulars(spec: RowSpec, skipped: pl.DataFrame) -> pl.DataFrame:
    rows = skipped.filter(skip="no position")
    if spec.particulars is None or rows.is_empty():
        return rows.clear()
    rows = rows.select("line", *spec.particulars.columns)
    passes = [~failed for _, failed, _ in _failures(spec.particulars, rows)]
    return rows.filter(
        *passes, pl.any_horizontal(pl.exclude("line", "mmsi", "observed_at").is_not_null())
    )


def _read_fields(spec: RowSpec, texts: pl.DataFrame) -> dict[str, tuple[pl.Series, pl.Series]]:
    """Parse the columns in parallel, except for times, whose shared parser keeps state."""
    columns, missing = texts.to_dict(), spec.timestamps.mapping.missing
    with ThreadPoolExecutor(pl.thread_pool_size()) as threads, ThreadPoolExecutor(1) as in_turn:
        reads = {
            name: (in_turn if name in TIME_FIELDS else threads).submit(
                read_cells, _with_unit(spec, name), columns[name], missing
            )
            for name in spec.parsers
        }
    return {name: read.result() for name, read in reads.items()}


def _with_unit(spec: RowSpec, name: str) -> CellParser:
    """Let a cell repeat the field's own unit, as in "9.5 m", unless the header gives another."""
    field, column, unit = spec.parsers[name], spec.columns.get(name), unit_in_cells(name)
    return ignoring(unit, field) if unit and column and column.scale in (None, 1) else field


def _text(batch: Batch, column: Column | None) -> pl.Series | pl.Expr:
    if column is None:
        return pl.lit(None, pl.String)
    texts = batch.cells[str(column.position)]
    if column.date_position is None:
        return texts
    return with_date(batch.cells[str(column.date_position)], texts)


def _drop_lines(rows: pl.DataFrame, faults: list[pl.DataFrame]) -> pl.DataFrame:
    lines = pl.concat(faults)["line"]
    return rows.filter(~pl.col("line").is_in(lines.implode())) if lines.len() else rows


def _failures(schema: pa.DataFrameSchema, rows: pl.DataFrame) -> list[tuple[str, pl.Series, str]]:
    """Return the field, the failing rows and the rule of each check that fails."""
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


def _faults(spec: RowSpec, texts: pl.DataFrame, name: str, rule: str) -> pl.DataFrame:
    # A log of movements has one column where the schema has four times.
    if name == "event" or name not in spec.parsers:
        name = "movement" if name == "event" else "time"
    column = spec.table.header[spec.columns[name].position] if name in spec.columns else name
    texts = texts.select("line", value=stated_text(texts[name], ()).str.slice(0, 200))
    shown = pl.concat_str(pl.lit("'"), "value", pl.lit("'")).fill_null("empty")
    reason = pl.concat_str(pl.lit(f"{column} is "), shown, pl.lit(f"; {rule}."))
    return texts.select("line", field=pl.lit(column), value="value", reason=reason)
