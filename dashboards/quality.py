"""The Data quality page: loads, gaps in coverage, and the rows that were not loaded."""

from collections.abc import Iterator
from datetime import timedelta
from pathlib import PurePath
from zoneinfo import ZoneInfo

import polars as pl

from ..schemas.results.conditions import Span
from ..schemas.settings.port import Port
from ..schemas.times import format_duration, format_time
from ..warehouse import quality
from ..warehouse.database import Connection
from ..warehouse.workspace import Workspace
from . import figures as f
from . import markup
from .markup import Block
from .port import dates, local_clock_times
from .time_axis import HOUR

MOST_ROWS = 200
NO_RECORDS_FOR = timedelta(days=2)
_COUNTS = ("read", "loaded", "duplicate", "skipped", "rejected")


def totals(loads: pl.DataFrame) -> Iterator[Block]:
    counting = loads.filter(pl.col("replaced_by").is_null(), pl.col("removed_at").is_null())
    rows = {f"Rows {count}": f"{counting[f'rows_{count}'].sum():,}" for count in _COUNTS}
    yield markup.tiles({"Loads": f"{len(counting):,}"} | rows)


def not_loaded(connection: Connection) -> Iterator[Block]:
    rejected, skipped = quality.rejections(connection), quality.skips(connection)
    yield markup.heading("Rejected rows")
    if len(rejected):
        yield markup.table(
            ("Rows", "Field", "The first is in", "Line", "Value", "Reason"),
            (
                (
                    *(each["rows"], each["field"], PurePath(each["file"]).name, each["line"]),
                    *((each["value"] or "")[:120], each["reason"]),
                )
                for each in rejected.head(MOST_ROWS).rows(named=True)
            ),
        )
        yield from _rest(len(rejected), "reasons", "rejected_rows")
    else:
        yield markup.paragraph("No row was rejected.")
    if len(skipped):
        yield markup.heading("Skipped rows")
        yield markup.table(("Reason", "Rows"), skipped.rows())


def ais_coverage(
    connection: Connection, workspace: Workspace, port: Port, span: Span
) -> Iterator[Block]:
    heard = quality.positions_by_quarter_hour(connection, workspace, span)
    least = max(port.detection.max_gap, timedelta(minutes=15))
    if len(heard):
        yield _counts(heard, HOUR, "Positions an hour", port.zone)
    period = " to ".join(format_time(moment, port.zone) for moment in span)
    what = f"of over {format_duration(least)} without a position, from {period}"
    yield from _gaps(quality.silences(heard, least, span), what, port.zone)
    if len(missing := quality.missing_days(connection)):
        yield markup.paragraph("Whole days (UTC) without a position, in all the history:")
        rows = ((first, last, (last - first).days + 1) for first, last in missing.rows())
        yield markup.table(("From", "To", "Days"), rows)


def record_coverage(connection: Connection, port: Port) -> Iterator[Block]:
    if len(recorded := quality.record_times(connection)):
        yield markup.heading("Coverage of the call records")
        yield _counts(recorded, 24 * HOUR, "Records a day", port.zone)
        what = f"of over {NO_RECORDS_FOR.days} days without a record"
        yield from _gaps(quality.silences(recorded, NO_RECORDS_FOR), what, port.zone)


def ledger(loads: pl.DataFrame, zone: ZoneInfo) -> Iterator[Block]:
    yield markup.heading("Loads")
    yield markup.table(
        ("Load", "Kind", "File", "Loaded at", *map(str.capitalize, _COUNTS), "Replaced by"),
        (
            (
                load["load_id"],
                load["kind"],
                PurePath(load["file"]).name,
                format_time(load["loaded_at"], zone),
                *(load[f"rows_{count}"] for count in _COUNTS),
                "(removed)" if load["removed_at"] else load["replaced_by"],
            )
            for load in loads.head(MOST_ROWS).rows(named=True)
        ),
    )
    yield from _rest(len(loads), "loads", "loads")
    noted = loads.explode("notes").drop_nulls("notes").group_by("notes", maintain_order=True).len()
    if len(noted):
        rows = markup.table(("Note", "Loads"), noted.head(MOST_ROWS).rows())
        yield markup.folded("What was assumed in reading them", rows)


def _rest(count: int, what: str, table: str) -> Iterator[Block]:
    if count > MOST_ROWS:
        yield markup.note(
            f"These are {MOST_ROWS} of {count:,} {what}. The table {table} has them all."
        )


def _gaps(gaps: list[Span], what: str, zone: ZoneInfo) -> Iterator[Block]:
    longest = sorted(gaps, key=lambda gap: gap[0] - gap[1])[:MOST_ROWS]
    yield markup.paragraph(f"Gaps {what}: {len(gaps) or 'none'}.")
    rows = [(format_time(a, zone), format_time(b, zone), (b - a) / HOUR) for a, b in longest]
    if rows:
        yield markup.folded("The longest gaps", markup.table(("From", "To", "Hours"), rows))


def _counts(spells: pl.DataFrame, every: timedelta, name: str, zone: ZoneInfo) -> f.Figure:
    """Draw one stepped line, as hundreds of bars are slow to draw. It drops to 0 at each gap."""
    starts = local_clock_times(spells["first_at"], zone).dt.truncate(every)
    counts = spells.group_by(starts).agg(pl.col("rows").sum())
    ends = counts.select(pl.col("first_at") + every, rows=pl.lit(0, counts["rows"].dtype))
    steps = pl.concat([counts, ends]).unique("first_at", keep="first").sort("first_at")
    line = {
        "type": "scatter",
        "mode": "lines",
        "name": name,
        "x": steps["first_at"].dt.strftime("%Y-%m-%d %H:%M").to_list(),
        "y": steps["rows"].to_list(),
        "line": {"color": f.BLUE, "width": 1, "shape": "hv"},
        "fill": "tozeroy",
        "fillcolor": f.PALE_BLUE,
    }
    hours = f.AXIS | {"type": "date", "hoverformat": "%Y-%m-%d %H:%M"}
    return f.figure(
        [line],
        200,
        margin=f.margin(top=10),
        hovermode="x",
        xaxis=hours if every == HOUR else dates((starts[-1] - starts[0]).days + 1),
        yaxis=f.AXIS | {"title": {"text": name}},
    )
