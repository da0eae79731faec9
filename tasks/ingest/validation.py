"""Turns cells into rows that pass the Pandera schema, and gives a reason for every other row."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import reduce
from itertools import chain
from pathlib import Path
from typing import Any

import pandera.polars as pa
import polars as pl
from pandera.errors import SchemaErrors

from ...reporting.progress import tracked
from ...reporting.wording import counted
from ...schemas.settings.mapping import TIME_FIELDS
from ...warehouse.loads import StagedRows
from .cells.context import with_context
from .cells.fields import field_parser, has_own_unit
from .cells.parsers import CellParser, ignoring, read_cells, stated_text
from .cells.timestamps import TimestampParser
from .column_checks import ColumnCheck, Finding
from .headers import Column, describe_columns, unit_in_cells
from .readers.text_table import Batch, TextTable
from .reshaping import wanted_rows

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
    checks: Sequence[ColumnCheck] = ()
    """These judge the first batch's columns as wholes, and what they find holds for all batches."""
    lenient: Collection[str] = ()
    """The fields in which a bad cell is left empty and noted, and does not cost its row."""
    made_from: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """The fields whose cells a rejection quotes, for each column that `shape` makes."""
    listed: Mapping[str, Collection[str]] = field(default_factory=dict)
    """The names, in capitals, that a field of text keeps although they look like an empty cell."""


@dataclass
class _Learnt:
    """What the batches of one table have shown so far."""

    findings: list[Finding] | None = None
    """This is None until the checks have seen a batch."""
    emptied: dict[str, tuple[int, int, str]] = field(default_factory=dict)
    """For each column, the number of bad cells left empty, and the line and fault of the first."""

    def note_emptied(self, faults: pl.DataFrame) -> None:
        for line, column, _, reason in faults.sort("line").head(1).rows():
            count, line, reason = self.emptied.get(column, (0, line, reason))
            self.emptied[column] = (count + faults["line"].n_unique(), line, reason)

    def notes(self, above: int) -> list[str]:
        return [each.note for each in self.findings or ()] + [
            f"{column} is left empty in {counted(count, 'row')}, as on line "
            f"{line + above}: {reason}"
            for column, (count, line, reason) in self.emptied.items()
        ]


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
    table, columns = with_context(spec.table, spec.columns)
    mapping, learnt = spec.timestamps.mapping, _Learnt()
    excusable = (spec.made_from.get(name, (name,)) for name in mapping.empty_if_bad)
    lenient = {*spec.lenient, *chain.from_iterable(excusable)}
    spec = replace(spec, table=table, columns=columns, lenient=lenient)
    # The stacked sections of one file keep their true line numbers.
    above = 0 if table.header_line > staged.lines else staged.lines
    wanted = wanted_rows(table, mapping)
    for batch in tracked(_read_ahead(table.batches), "Rows", size=lambda each: each.cells.height):
        cells = batch.cells if wanted is None else batch.cells.filter(wanted)
        if cells.height < batch.cells.height:
            left_out = batch.cells["line"].n_unique() - cells["line"].n_unique()
            staged.skipped["left out by the mapping"] += left_out
        valid, rejected, skipped = _validate_batch(spec, Batch(cells, batch.broken), learnt)
        staged.skipped.update(batch.skipped)
        staged.skipped.update(dict(skipped["skip"].value_counts().rows()))
        staged.rows_valid += valid["line"].n_unique()
        if staged.spool and valid.height:
            staged.spool.add(valid)
        for frame, paths, name in (
            (valid, staged.valid, "valid"),
            (rejected, staged.rejected, "rejected"),
            (_particulars(spec, skipped), staged.particulars, "particulars"),
        ):
            if frame.height:
                frame = frame.with_columns(pl.col("line") + above)
                staged.lines = max(staged.lines, frame.select(pl.max("line")).item())
            if frame.height and not (staged.spool and name == "valid"):
                paths.append(folder / f"{name}-{len(paths)}.parquet")
                frame.write_parquet(paths[-1], compression="lz4", statistics=False)
    notes = [*spec.notes, *spec.timestamps.date_order_notes(table.name), *table.notes]
    notes += [*describe_columns(table, spec.columns), *learnt.notes(above)]
    notes += [f"The lines of {table.name} are numbered on from {above}."] if above else []
    staged.notes.extend(note for note in dict.fromkeys(notes) if note not in staged.notes)


def _read_ahead(batches: Iterator[Batch]) -> Iterator[Batch]:
    """Unpack and split the next batch while this one is validated."""
    with ThreadPoolExecutor(max_workers=1) as thread:
        pending = thread.submit(next, batches, None)
        while batch := pending.result():
            pending = thread.submit(next, batches, None)
            yield batch


def _validate_batch(
    spec: RowSpec, batch: Batch, learnt: _Learnt
) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    """Split a batch into its valid rows, its rejections and its skipped rows."""
    texts = batch.cells.select(
        "line", **{name: _text(spec.columns.get(name)) for name in spec.parsers}
    )
    values, halves = [texts["line"]], list[pl.Expr]()
    faults = [
        pl.DataFrame([(line, None, None, why) for line, why in batch.broken], _FAULT, orient="row")
    ]
    for name, (read, unreadable) in _read_fields(spec, texts).items():
        scale = spec.columns[name].scale if name in spec.columns else None
        values.append((read if scale in (None, 1) else (read * scale).round(6)).alias(name))
        if unreadable.len():
            at_fault = texts.filter(pl.col(name).is_in(unreadable.implode()))
            rules = at_fault[name].replace_strict(
                unreadable, _parser(spec, name).reasons(unreadable)
            )
            keep = learnt.note_emptied if name in spec.lenient else faults.append
            keep(_faults(spec, at_fault, name, rules))
            # The draught at one end must not pass for the deepest, if the other's is unreadable.
            for whole, parts in spec.made_from.items():
                if name in parts[1:] and whole.endswith("_m"):
                    sound = ~pl.col("line").is_in(at_fault["line"].implode())
                    halves.append(pl.when(sound).then(pl.col(parts[1:])))
    rows = reduce(pl.DataFrame.with_columns, halves, pl.DataFrame(values))
    rows = _as_checked(spec, rows, texts, learnt).with_row_index("row")
    essential = (name for name in spec.columns if name not in spec.lenient)
    rows = _drop_lines(rows, faults).with_columns(
        empty=pl.all_horizontal(True, *(pl.col(name).is_null() for name in essential)),
        skip=pl.lit(None, pl.String),
    )
    rows = spec.shape(rows).with_columns(
        skip=pl.when("empty").then(pl.lit("empty row")).otherwise("skip")
    )
    skipped = rows.filter(pl.col("skip").is_not_null())
    rows = rows.filter(pl.col("skip").is_null()) if skipped.height else rows
    candidates = rows.select("line", *spec.schema.columns)
    failures = _failures(spec.schema, candidates)
    if excused := [each for failure in failures if (each := _excused(spec, *failure))]:
        for name, failed, rule in excused:
            filled = rows["row"].filter(failed & candidates[name].is_not_null())
            learnt.note_emptied(_faults(spec, texts[filled], name, rule))
            candidates = candidates.with_columns(pl.when(~failed).then(name).alias(name))
        failures = _failures(spec.schema, candidates)
    for name, failed, rule in failures:
        faults.append(_faults(spec, texts[rows["row"].filter(failed)], name, rule))
    rejected = pl.concat(faults).unique("line", keep="first")
    if spec.together and rejected.height:
        rejected = _reject_whole_groups(spec, texts, rejected)
    return _drop_lines(candidates, [rejected]), rejected, skipped


def _as_checked(
    spec: RowSpec, rows: pl.DataFrame, texts: pl.DataFrame, learnt: _Learnt
) -> pl.DataFrame:
    """Correct the parsed fields by what the checks find, or found in the first batch."""

    def corrected(rows: pl.DataFrame, finding: Finding) -> pl.DataFrame:
        value = pl.col(finding.field)
        if finding.sentinels:
            value = pl.when(~value.is_in(finding.sentinels)).then(value)
        if finding.scale != 1:
            bare = ~has_own_unit(texts[finding.field]) if finding.field.endswith("_m") else True
            value = pl.when(bare).then((value * finding.scale).round(6)).otherwise(value)
        return rows.with_columns(value.alias(finding.field))

    if learnt.findings is None and rows.height:
        learnt.findings = []
        for check in spec.checks:
            for finding in list(check(rows)):
                column = spec.columns.get(finding.field)
                if column and (finding.scale == 1 or column.scale is None):
                    learnt.findings.append(finding)
                    rows = corrected(rows, finding)
        return rows
    for finding in learnt.findings or ():
        rows = corrected(rows, finding)
    return rows


def _excused(
    spec: RowSpec, name: str, failed: pl.Series, rule: str
) -> tuple[str, pl.Series, str] | None:
    """Return the failure as one of a lenient field, or None if no such field has a part in it."""
    if name in spec.lenient:
        return name, failed, rule
    # Either of two times that are out of order may be the wrong one.
    earlier = rule.removeprefix("it must not be before ")
    return (earlier, failed, f"it must not be after {name}") if earlier in spec.lenient else None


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
                read_cells, _parser(spec, name), columns[name], missing
            )
            for name in spec.parsers
        }
    fields = {name: read.result() for name, read in reads.items()}
    for name, listed in spec.listed.items():
        (values, unreadable), written = fields[name], columns[name].str.strip_chars()
        kept = values.is_null() & written.str.to_uppercase().is_in(list(listed)).fill_null(False)
        fields[name] = written.zip_with(kept, values), unreadable
    return fields


def _parser(spec: RowSpec, name: str) -> CellParser:
    """Let a cell repeat the field's own unit, as in "9.5 m", unless the header gives another."""
    parser, column, unit = spec.parsers[name], spec.columns.get(name), unit_in_cells(name)
    parser = ignoring(unit, parser) if unit and column and column.scale in (None, 1) else parser
    return field_parser(name, parser, column and column.scale, spec.notes)


def _text(column: Column | None) -> pl.Expr:
    return pl.col(str(column.position)) if column else pl.lit(None, pl.String)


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


def _faults(spec: RowSpec, texts: pl.DataFrame, name: str, rule: str | pl.Series) -> pl.DataFrame:
    """Return a fault for each of these rows, which quotes the cells that `name` is read from."""
    fields = [each for each in spec.made_from.get(name, (name,)) if each in spec.columns]
    column = " / ".join(spec.table.header[spec.columns[each].position] for each in fields) or name
    cells = [pl.lit(None, pl.String), *(stated_text(texts[each], ()) for each in fields)]
    value = pl.concat_str(cells, separator=" / ", ignore_nulls=True).replace("", None)
    texts = texts.select("line", value=value.str.slice(0, 200), rule=pl.lit(rule))
    shown = pl.concat_str(pl.lit("'"), "value", pl.lit("'")).fill_null("empty")
    reason = pl.concat_str(pl.lit(f"{column} is "), shown, pl.lit("; "), "rule", pl.lit("."))
    return texts.select("line", field=pl.lit(column), value="value", reason=reason)
