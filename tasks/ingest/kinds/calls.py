"""Reads port-call records: a table with one row per call, or a log with one row per movement."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from ....schemas.settings.mapping import LAYOUT_FIELDS, VESSEL_FIELDS, Mapping
from ....schemas.settings.places import name_key
from ....schemas.settings.port import Port
from ....schemas.tables.raw import CALL_DETAILS, CALL_ROWS, TIME
from ..cells import parsers
from ..cells.time_columns import local_times
from ..cells.timestamps import TimestampParser
from ..headers import SHARED_NAMES, Names, find_columns, header_key, require_columns
from ..readers.text_table import Batch, TextTable
from ..validation import RowSpec, plausible_identity, zero_to_null

# Where a table has both, its ETB or ATB is the time at the berth, and its ETA or ATA is not.
# A bare "arrival" or "departure" counts as actual: then no plan can see a departure in advance.
_NAMES = SHARED_NAMES | {
    "call_ref": ("call ref", "call id", "port call id", "visit id"),
    "vessel_type": ("vessel type", "ship type", "type"),
    "beam_m": ("beam", "breadth", "width"),
    "berth": ("berth", "berth id", "berth name", "requested berth", "quay"),
    "terminal": ("terminal", "terminal name"),
    "handling_h": ("handling",),
    "cancelled": ("cancelled", "canceled"),
    "eta": ("etb", "eta", "expected arrival", "estimated arrival", "scheduled arrival"),
    "etd": ("etd", "expected departure", "estimated departure", "scheduled departure"),
    "ata": ("atb", "ata", "actual arrival", "arrived at", "arrived", "arrival"),
    "atd": ("atd", "actual departure", "departed at", "departed", "departure"),
    "movement": ("movement", "direction"),
}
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
    return {field: _NAMES.get(field, (field,)) for field in LAYOUT_FIELDS[mapping.layout]}


def calls_spec(table: TextTable, port: Port, mapping: Mapping) -> RowSpec:
    log = mapping.layout == "movements"
    columns = find_columns(table.header, call_names(mapping), mapping.columns)
    needs = [("time",), ("movement",), ("berth",)] if log else [("eta", "ata")]
    opening = f'layout = "movements"\ntimes = "{mapping.times}"\n' if log else _START_OF_A_LOG
    require_columns(table, columns, mapping.columns, [VESSEL_FIELDS, *needs], opening)
    timestamps = TimestampParser(mapping)
    by_field = _parsers(mapping, table.delimiter)
    times, notes = local_times(table, columns, by_field, timestamps, port.timezone)
    by_field |= times
    if table.feed:
        columns |= find_columns(table.header, {name: (name,) for name in _OF_FEEDS}, {})
    by_field |= dict.fromkeys(_OF_FEEDS, parsers.TEXT)
    has_actuals = mapping.times == "actual" or "ata" in columns or "atd" in columns
    # A table may say that a call is off in a column that has other words for the rest.
    keys = [header_key(name) for name in table.header]
    if "cancelled" not in columns and "status" in keys:
        columns |= find_columns(table.header, {"cancelled": ("status",)}, {})
        by_field["cancelled"] = parsers.per_cell(_is_cancelled, pl.Boolean, "it must be a status")

    def shape(rows: pl.DataFrame) -> pl.DataFrame:
        rows = (
            _from_log(rows, mapping)
            if log
            else rows.with_columns(
                event=pl.col("event").fill_null("call"), from_berth=pl.lit(None, pl.String)
            )
        )
        return rows.with_columns(
            *plausible_identity(),
            *zero_to_null("mmsi"),
            *(_is_anchorage(name, mapping) for name in ("berth", "from_berth")),
            **{name: pl.lit(None, column.dtype.type) for name, column in CALL_DETAILS.items()},
            schedule_only=pl.lit(not has_actuals),
        )

    table = replace(table, batches=_noting_ports(table)) if not mapping.only else table
    return RowSpec(table, columns, by_field, CALL_ROWS, timestamps, notes, shape)


def _noting_ports(table: TextTable) -> Iterator[Batch]:
    """Pass the batches on, noting if a feed has several ports, whose berths would be mixed up."""
    ports: set[str] = set()
    for batch in table.batches:
        if table.feed and "port" in table.header:
            ports.update(batch.cells[str(table.header.index("port"))].drop_nulls())
        yield batch
    if len(ports) > 1:
        table.notes.append(
            f"It has calls at {len(ports)} ports. To keep one, load it again with a mapping that "
            f'says only.port = ["{min(ports)}"].'
        )


def _is_anchorage(name: str, mapping: Mapping) -> pl.Expr:
    starts = (
        pl.col(name).str.to_uppercase().str.starts_with(name_key(prefix))
        for prefix in mapping.anchorage_prefixes
    )
    return pl.any_horizontal(False, *starts).fill_null(False).alias(f"{name}_is_anchorage")


def _is_cancelled(status: str) -> bool:
    return status.lower().startswith(("cancel", "omit"))


def _parsers(mapping: Mapping, delimiter: str) -> dict[str, parsers.CellParser]:
    more = ". List other words under values.{} in a mapping".format
    moves = mapping.values.movement
    directions = (
        dict.fromkeys(moves.inbound, "in")
        | dict.fromkeys(moves.outbound, "out")
        | dict.fromkeys(moves.shift, "shift")
    )
    special = {
        **dict.fromkeys(
            ("length_m", "handling_h"), parsers.number(mapping.decimal_mark(delimiter))
        ),
        **dict.fromkeys(("beam_m", "draught_m"), parsers.number()),
        "call_ref": parsers.REFERENCE,
        "imo": parsers.IMO,
        "mmsi": parsers.INTEGER,
        "vessel_type": parsers.VESSEL_TYPE,
        "pilot": parsers.yes_or_no(mapping.values.pilot, more("pilot")),
        "cancelled": parsers.yes_or_no(mapping.values.cancelled, more("cancelled")),
        "movement": parsers.words(
            directions, pl.String, f"it must be one of {', '.join(directions)}{more('movement')}"
        ),
    }
    return {field: special.get(field, parsers.TEXT) for field in LAYOUT_FIELDS[mapping.layout]}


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
    times = {name: pl.lit(None, TIME) for name in ("eta", "etd", "ata", "atd")}
    times[arrival] = pl.when(event != "out").then("time")
    times[departure] = pl.when(event != "in").then("time")
    return rows.with_columns(
        **times,
        event=event,
        berth=pl.when(event == "out").then(pl.coalesce(origin, berth)).otherwise(berth),
        from_berth=pl.when(event == "shift").then(origin),
    )
