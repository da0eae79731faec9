"""The Port page: how the port has done over time."""

from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo

import polars as pl

from ..schemas.results.conditions import Span
from ..schemas.settings.port import Port
from ..warehouse import history
from ..warehouse.database import Connection
from . import figures as f
from . import markup
from .markup import Block

MOST_DAILY = 120


def days_from(first: date, days: int, zone: ZoneInfo) -> Span:
    start, end = (datetime.combine(first + timedelta(n), time(), zone) for n in (0, days))
    return start.astimezone(UTC), end.astimezone(UTC)


def last_full_day(span: Span, zone: ZoneInfo) -> date:
    """Return the span's last day, or the one before if the last has only just begun."""
    return max(span[0], span[1] - timedelta(hours=12)).astimezone(zone).date()


def performance(connection: Connection, port: Port, span: Span) -> Iterator[Block]:
    first, last = (moment.astimezone(port.zone).date() for moment in span)
    days = (last - first).days + 1
    step, period = (1, "day") if days <= MOST_DAILY else (7, "week")
    midnights = (days_from(first, n, port.zone)[1] for n in range(step, days, step))
    edges = [span[0], *(moment for moment in midnights if moment < span[1]), span[1]]
    whole = history.traffic(connection, port, list(span)).row(0, named=True)
    slots = {berth.id: berth.slots for berth in port.berths}
    capacity = sum(slots.values())

    def hours(value: float | None) -> str:
        return "not seen" if value is None else f"{value:,.1f} h"

    def occupancy(alongside_h: float, places: int | None) -> str:
        available = (places or 0) * whole["hours"]
        return f"{alongside_h / available:.0%}" if available else ""

    yield markup.heading(f"Waiting, turnaround and occupancy, {first} to {last}")
    yield markup.tiles(
        {
            "Calls that arrived": f"{whole['calls']:,}",
            "Mean wait at anchor": hours(whole["waiting_h"]),
            "Median turnaround": hours(whole["turnaround_h"]),
            "Berth occupancy": occupancy(whole["alongside_h"], capacity) or "no berths listed",
        }
    )
    yield _over_time(history.traffic(connection, port, edges), port.zone, capacity)
    yield markup.note(
        f"By the {period} of arrival. Turnaround runs from anchoring, or else berthing, to leaving "
        "the last berth, for the calls that have left. Occupancy counts only the time that vessels "
        "are known to have lain at listed berths."
    )
    used = history.berth_use(connection, span).rows()
    rows = (
        (berth or "(no berth)", stays, alongside_h, occupancy(alongside_h, slots.get(berth)))
        for berth, stays, alongside_h in sorted(used, key=lambda row: f.natural(row[0] or ""))
    )
    yield markup.folded("By berth", markup.table(("Berth", "Stays", "Hours", "Occupancy"), rows))


def local_clock_times(moments: pl.Series, zone: ZoneInfo) -> pl.Series:
    """Convert to the port's clock time, since Plotly knows no zones."""
    return moments.dt.convert_time_zone(zone.key).dt.replace_time_zone(None)


def _over_time(periods: pl.DataFrame, zone: ZoneInfo, capacity: int) -> f.Figure:
    days = local_clock_times(periods["starts_at"], zone).dt.strftime("%Y-%m-%d").to_list()
    occupancy = 100 * periods["alongside_h"] / (periods["hours"] * capacity) if capacity else None
    panels = [
        (name, values, unit, colour)
        for name, values, unit, colour in (
            ("Mean wait at anchor", periods["waiting_h"], " h", f.RED),
            ("Median turnaround", periods["turnaround_h"], " h", f.BLUE),
            ("Berth occupancy", occupancy, "%", f.TEAL),
        )
        if values is not None and (name == "Median turnaround" or values.is_not_null().any())
    ]
    traces, layout, titles = [], {}, []
    for n, (name, values, unit, colour) in enumerate(panels):
        number, top = str(n + 1) if n else "", 1 - n / len(panels)
        bars = {"type": "bar", "name": name, "x": days, "y": values.to_list()}
        look = {"marker": {"color": colour}, "yhoverformat": ",.1f", "yaxis": f"y{number}"}
        traces.append(bars | look)
        domain = [max(0, top - 1 / len(panels)), top - 0.08]
        layout[f"yaxis{number}"] = f.AXIS | {"domain": domain, "ticksuffix": unit, "nticks": 4}
        place = {"xref": "paper", "yref": "paper", "x": 0, "y": top - 0.08, "yanchor": "bottom"}
        titles.append(place | {"text": name, "showarrow": False})
    layout["xaxis"] = dates(len(days)) | {"anchor": traces[-1]["yaxis"]}
    margin = f.margin(top=10)
    return f.figure(traces, 440, showlegend=False, annotations=titles, margin=margin, **layout)


def dates(count: int) -> dict[str, Any]:
    """Return an axis for this many days or weeks."""
    few = {"dtick": 86_400_000} if count < 8 else {}
    return f.AXIS | {"type": "date", "tickformat": "%d %b<br>%Y", "hoverformat": "%Y-%m-%d"} | few
