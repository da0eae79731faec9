"""The Port page: how the published plans were kept."""

from collections.abc import Iterator
from datetime import datetime
from zoneinfo import ZoneInfo

import polars as pl

from ..schemas.results.conditions import Span
from ..schemas.settings.port import Port
from ..schemas.times import format_time
from ..warehouse import history
from ..warehouse.database import Connection
from . import figures as f
from . import markup
from .markup import Block
from .port import last_full_day

MOST_ROWS = 200


def plan_adherence(connection: Connection, port: Port, span: Span) -> Iterator[Block]:
    yield markup.heading(
        "Planned against actual",
        "Each observed arrival, beside the last published plan that was made as of before it.",
    )
    models = history.first_published(connection)

    def compared(scheduled: bool) -> dict[str, pl.DataFrame]:
        every = {m: history.planned_and_actual(connection, m, span, scheduled) for m in models}
        return {model: calls for model, calls in every.items() if len(calls)}

    if not (found := compared(False)) and (found := compared(True)):
        yield markup.alert(
            "The records of these calls have no actual times, so the plans are held against the "
            "port's own last schedule, from which they may have been made. That shows how far "
            "they depart from it, and not how well they were kept."
        )
    if not found:
        yield markup.instruction(_why_none(min(models.values(), default=None), span, port.zone))
        return
    for model, calls in found.items():
        off = calls["arrived_late_h"].abs()
        as_planned = calls["planned_berth"].eq_missing(calls["berth_id"])
        yield markup.tiles(
            {
                "Model": model,
                "Calls compared": f"{len(calls):,}",
                "Berthed within an hour": f"{(off <= 1).mean():.0%}",
                "Median difference": f"{off.median():,.1f} h",
                "At the planned berth": f"{as_planned.mean():.0%}",
            }
        )
    yield _lateness(found)
    header = ("Vessel", "Schedule", "Planned berth", "Berth", "Planned", "Arrived")
    for model, calls in found.items():
        rows = [
            (
                *map(call.get, ("vessel", "schedule_id", "planned_berth", "berth_id")),
                *(format_time(call[name], port.zone) for name in ("berthed_at", "arrived_at")),
                *map(call.get, ("arrived_late_h", "left_late_h")),
            )
            for call in calls.head(MOST_ROWS).rows(named=True)
        ]
        yield markup.folded(
            f"The latest {len(rows)} calls of {model}",
            markup.table((*header, "Arrived late, h", "Left late, h"), rows),
        )


def _why_none(first_plan: datetime | None, span: Span, zone: ZoneInfo) -> str:
    if first_plan is None:
        why = "No plan has been published. Run `berthwise plan`. Later, load"
    elif first_plan >= span[1]:
        why = (
            f"Nothing is known yet of what followed the plans: the first is as of "
            f"{format_time(first_plan, zone)}, "
            f"and the stays end at {format_time(span[1], zone)}. Load"
        )
    else:
        why = "No ship of a published plan is seen to arrive in this period. Load"
    day = last_full_day(span, zone)
    return (
        f"{why} the days that follow with `berthwise ingest`, and run `berthwise derive`. To hold "
        f"a plan against a day that is already loaded, run `berthwise backtest --from {day} "
        f"--to {day}`."
    )


def _lateness(found: dict[str, pl.DataFrame]) -> f.Figure:
    """Draw a histogram, which stays light with a year of calls. Its outer bars take the tails."""
    furthest, traces = 12, []
    colours = (f.BLUE, f.AMBER, f.TEAL, f.PURPLE, f.GREEN)
    for n, (model, calls) in enumerate(found.items()):
        late = calls["arrived_late_h"].round().clip(-furthest, furthest).value_counts()
        bars = {
            "type": "bar",
            "name": f.text(model),
            "marker": {"color": colours[n % len(colours)]},
        }
        traces.append(bars | {"x": late["arrived_late_h"].to_list(), "y": late["count"].to_list()})
    ticks = range(-furthest, furthest + 1, 2)
    between = (f"{n:+} h" if n else "on time" for n in ticks[1:-1])
    return f.figure(
        traces,
        260,
        xaxis=f.AXIS
        | {
            "title": {"text": "Earlier (−) or later (+) than planned"},
            "range": [-furthest - 1, furthest + 1],
            "tickvals": list(ticks),
            "ticktext": [f"≤ -{furthest} h", *between, f"≥ +{furthest} h"],
            "showgrid": False,
        },
        yaxis=f.AXIS | {"title": {"text": "Calls"}},
    )
