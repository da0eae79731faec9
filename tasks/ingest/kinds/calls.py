"""Reads port-call records: a table with one row per call, or a log with one row per movement."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import polars as pl
import tomlkit

from ....schemas.settings.mapping import LAYOUT_FIELDS, VESSEL_FIELDS, Mapping, YesNo
from ....schemas.settings.places import name_key
from ....schemas.settings.port import Port
from ....schemas.tables.raw import CALL_DETAILS, CALL_ROWS, TIME
from ..by_values import sampled, time_columns
from ..cells import parsers
from ..cells.time_columns import local_times
from ..cells.timestamps import TimestampParser
from ..column_checks import Finding, ship_sizes
from ..headers import Column, Names, find_columns, require_columns
from ..readers.text_table import Batch, TextTable
from ..validation import RowSpec, plausible_identity, zero_to_null
from .call_cells import deepest, draught_fields, listed_places, shared_parsers, tug_count
from .call_columns import ARRIVALS, call_columns, field_names

_TIMES = ("eta", "etd", "ata", "atd")
_LENIENT = (
    *(*CALL_DETAILS, *draught_fields("departure_draught_m")),
    *("imo", "tugs", "port_eta", "status"),
)
_DEEPEST = 0.28
"""The greatest draught of any hull, as a share of its length."""
_OF_FEEDS = ("event", "feed", "service_ref")
_START_OF_A_LOG = (
    "# For a log with one row a movement, map time and movement in place of eta, and add:\n"
    '# layout = "movements"\n# times = "scheduled"\n'
    '# values.movement = { in = ["its word"], out = ["..."], shift = ["..."] }\n'
    '# shift_separator = "=>"   # if the berth of a shift reads "A => B"\n'
    "# A yes-or-no column may have words of its own too:\n"
    '# values.pilot = { yes = ["..."], no = ["..."] }\n'
)


def call_names(mapping: Mapping) -> Names:
    """Return the header names of each field, for which a time at the berth is preferred."""
    names = field_names(LAYOUT_FIELDS[mapping.layout])
    at_berth = field_names(("etb", "atb"))
    return names | {f: (*at_berth[f"{f[:2]}b"], *names[f]) for f in ("eta", "ata") if f in names}


def header_names(mapping: Mapping) -> Names:
    """Return the names by which a header is recognised, which may turn out to be a log's."""
    return {**call_names(mapping), **field_names(("time", "movement"))}


def is_complete(found: set[str]) -> bool:
    timed = found & set(ARRIVALS) or found >= {"time", "movement"}
    return bool(found & set(VESSEL_FIELDS) and timed)


def calls_spec(table: TextTable, port: Port, mapping: Mapping) -> RowSpec:
    table, sample = sampled(table)
    columns, mapping = call_columns(table, sample, mapping)
    log = mapping.layout == "movements"
    opening = f'layout = "movements"\ntimes = "{mapping.times}"\n' if log else _START_OF_A_LOG
    needs = _needs(table, sample, columns, mapping)
    # Of several columns named Status, the first is the call's.
    once = {f: column for f, column in columns.items() if f != "status" or f in mapping.columns}
    require_columns(table, once, mapping.columns, needs, opening)
    timestamps, special = TimestampParser(mapping), shared_parsers(mapping, table.delimiter)
    by_field = {field: special.get(field, parsers.TEXT) for field in mapping.fields("calls")}
    times, notes = local_times(table, columns, by_field, timestamps, port.timezone)
    by_field |= times | dict.fromkeys(_OF_FEEDS, parsers.TEXT)
    if table.feed:
        columns |= find_columns(table.header, {name: (name,) for name in _OF_FEEDS}, {})
    has_actuals = mapping.times == "actual" or "ata" in columns or "atd" in columns
    listed = {f: names for f, names in listed_places(port, mapping).items() if f in columns}
    if "berth" in columns and "NA" not in listed["berth"]:
        table = replace(table, batches=_noting_na(table, columns["berth"]))

    def shape(rows: pl.DataFrame) -> pl.DataFrame:
        rows = _from_log(rows, mapping) if log else _from_table(rows)
        return rows.with_columns(deepest("draught_m"), deepest("departure_draught_m")).with_columns(
            *plausible_identity(),
            pl.col("vessel_subtype", "tug_names").replace("", None),
            *zero_to_null("mmsi", "gross_tonnage", "deadweight_t"),
            *(_is_anchorage(name, mapping) for name in ("berth", "from_berth")),
            cancelled=pl.coalesce("cancelled", "status"),
            schedule_only=pl.lit(not has_actuals),
        )

    made_from = {name: draught_fields(name) for name in ("draught_m", "departure_draught_m")}
    made_from |= {name: (name, "tugs", "tug_names") for name in ("tugs_in", "tugs_out")}
    made_from |= {"event": ("movement",), **dict.fromkeys(_TIMES, ("time",))} if log else {}
    # Unless a mapping says what a pilot column holds, it may as well have names or ticks.
    says_pilot = "pilot" in mapping.columns or mapping.values.pilot != YesNo()
    return RowSpec(
        table if mapping.only else replace(table, batches=_noting_ports(table)),
        columns,
        by_field,
        CALL_ROWS,
        timestamps,
        notes,
        shape,
        checks=[ship_sizes(table, columns), _doubts],
        lenient=[*_LENIENT, *([] if says_pilot else ["pilot"])],
        made_from=made_from,
        listed=listed,
    )


def _needs(
    table: TextTable, sample: list[pl.Series], columns: dict[str, Column], mapping: Mapping
) -> list[tuple[str, ...]]:
    """Return the columns that the table needs, as groups of which one will do."""
    if mapping.layout == "movements":
        return [VESSEL_FIELDS, ("time",), ("movement",), ("berth",)]
    arrival = ("eta", "ata") if "roads_at" not in columns else ARRIVALS
    if "call_ref" not in columns or not columns.keys() - {"call_ref", "known_at"}:
        return [VESSEL_FIELDS, arrival]
    # A table of changes needs only its references, unless what it lacks is in a column not read.
    needs: list[tuple[str, ...]] = []
    if not columns.keys() & set(VESSEL_FIELDS):
        needs += [VESSEL_FIELDS] if mapping.columns.keys() & set(VESSEL_FIELDS) else []
        table.notes.append("No column names the vessel, so its rows only change known calls.")
    if not columns.keys() & set(ARRIVALS):
        expected = mapping.columns.keys() & set(ARRIVALS)
        needs += [arrival] if expected or time_columns(table, sample, columns, mapping) else []
        table.notes.append("No column gives an arrival, so its rows only change known calls.")
    return needs


def _from_table(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.with_columns(
        event=pl.col("event").fill_null("call"),
        from_berth=pl.lit(None, pl.String),
        eta=pl.coalesce("eta", "port_eta"),
        **{name: pl.coalesce(name, tug_count()) for name in ("tugs_in", "tugs_out")},
    )


def _noting_na(table: TextTable, berth: Column) -> Iterator[Batch]:
    """Pass the batches on, noting if a berth reads NA, which may be its name."""
    count = 0
    for batch in table.batches:
        count += int((batch.cells[str(berth.position)].str.strip_chars() == "NA").sum())
        yield batch
    if count:
        table.notes.append(
            f"Rows whose berth reads NA, and was taken for empty: {count:,}. If that is a berth, "
            'load the file again with not_missing = ["NA"] in a mapping.'
        )


def _noting_ports(table: TextTable) -> Iterator[Batch]:
    """Pass the batches on, noting if they have several ports, whose berths would be mixed up."""
    column = find_columns(table.header, field_names(["port"]), {}).get("port")
    ports: set[str] = set()
    for batch in table.batches:
        if column:
            ports.update(parsers.stated_text(batch.cells[str(column.position)], ()).drop_nulls())
        yield batch
    if column and len(ports) > 1:
        key = tomlkit.key(table.header[column.position]).as_string()
        table.notes.append(
            f"It has calls at {len(ports)} ports. To keep one, load it again with a mapping that "
            f'says only.{key} = ["{min(ports)}"].'
        )


def _doubts(rows: pl.DataFrame) -> Iterator[Finding]:
    """Note the values that are valid and stay as they are, but that a person would question."""
    odd = rows.filter(pl.col("draught_m") > _DEEPEST * pl.col("length_m"), pl.col("length_m") > 0)
    for line, length, draught in odd.select("line", "length_m", "draught_m").head(1).rows():
        yield Finding(
            "draught_m",
            f"Rows with a draught that is too deep for the length: {odd.height:,}, as on line "
            f"{line}, with {draught:g} m for {length:g} m. They are loaded as they are.",
        )
    tomorrow = datetime.now(UTC) + timedelta(days=1)
    for actual, expected in (("ata", "eta"), ("atd", "etd")):
        if actual in rows.columns and (rows[actual] > tomorrow).any():
            yield Finding(
                actual,
                f"Some times read as {actual}, which is actual, are still to come. If the column "
                f"has expected times, give it to {expected} in a mapping.",
            )


def _is_anchorage(name: str, mapping: Mapping) -> pl.Expr:
    starts = (
        pl.col(name).str.to_uppercase().str.starts_with(name_key(prefix))
        for prefix in mapping.anchorage_prefixes
    )
    return pl.any_horizontal(False, *starts).fill_null(False).alias(f"{name}_is_anchorage")


def _from_log(rows: pl.DataFrame, mapping: Mapping) -> pl.DataFrame:
    """Turn movements into times: "in" arrives at `berth`, "out" leaves, and a shift does both."""
    event, berth, origin = pl.col("movement"), pl.col("berth"), pl.col("from_berth")
    if separator := mapping.shift_separator:
        both = (event == "shift") & berth.str.contains(separator, literal=True)
        ends = berth.str.split(separator).list
        origin = (
            pl.when(both).then(ends.first().str.strip_chars().replace("", None)).otherwise(origin)
        )
        berth = pl.when(both).then(ends.last().str.strip_chars().replace("", None)).otherwise(berth)
    arrival, departure = ("ata", "atd") if mapping.times == "actual" else ("eta", "etd")
    times = {name: pl.lit(None, TIME) for name in _TIMES}
    times[arrival] = pl.when(event != "out").then("time")
    times[departure] = pl.when(event != "in").then("time")
    return rows.with_columns(
        **times,
        event=event,
        berth=pl.when(event == "out").then(pl.coalesce(origin, berth)).otherwise(berth),
        from_berth=pl.when(event == "shift").then(origin),
        tugs_in=pl.coalesce("tugs_in", pl.when(event != "out").then(tug_count())),
        tugs_out=pl.coalesce("tugs_out", pl.when(event != "in").then(tug_count())),
    )
