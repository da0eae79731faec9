"""The bulk terminal's settings in steps: its calendar, high tides, decision grid and upkeep."""

from collections.abc import Iterable, Iterator
from datetime import datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from .....models.laycan.instance import Instance
from .....schemas.settings.bulk import DAY, Bulk, WorkingCalendar, into_week
from .....schemas.settings.places import name_key
from ...grid import Grid
from ...tide_table import Tide

WEEK = 7 * DAY


def empty_terminal(bulk: Bulk, zone: ZoneInfo, grid: Grid, tide: Tide, horizon: int) -> Instance:
    hangars = hangar_names(bulk)
    sections = {name_key(name): name for p in bulk.positions for name in (*p.quay_sections, p.id)}
    return Instance.model_validate({
        "step_minutes": grid.step_minutes,
        "horizon": horizon,
        "channel_capacity": bulk.channel_capacity,
        "decision_grid": _decision_grid(bulk, zone, grid),
        "high_tide": _clipped(high_tides(tide, bulk.high_tide_within, grid, horizon), horizon),
        "non_working": _clipped(days_off(bulk.calendar, zone, grid, 0, horizon), horizon),
        "positions": [
            {
                "id": position.id,
                "length": position.length_m,
                "depth": position.depth_m,
                "rate": position.tonnes_per_hour * grid.hours(1),
                "quay_sections": [
                    sections[name_key(name)] for name in position.quay_sections or [position.id]
                ],
            }
            for position in bulk.positions
        ],
        "conveyor_sections": [
            section.model_dump() | {"hangars": [hangars[name_key(h)] for h in section.hangars]}
            for section in bulk.conveyor_sections
        ],
        "maintenance": list(_maintenance(bulk, zone, grid, horizon)),
        "vessels": [],
    })  # fmt: skip


def hangar_names(bulk: Bulk) -> dict[str, str]:
    """Choose one spelling for each hangar that a conveyor section serves."""
    return {name_key(name): name for section in bulk.conveyor_sections for name in section.hangars}


def days_off(
    calendar: WorkingCalendar, zone: ZoneInfo, grid: Grid, first: int, last: int
) -> Iterator[tuple[int, int]]:
    """List the weekends and holidays about these steps, in local time and rounded outwards."""
    since, until = (grid.time(step).astimezone(zone).date() for step in (first, last))
    monday = datetime.combine(since - since.weekday() * DAY - WEEK, time(), zone)
    begins = into_week(calendar.weekend_from)
    lasts = (into_week(calendar.weekend_until) - begins) % WEEK
    weeks = range((until - since) // WEEK + 3) if lasts else ()
    spans = [(monday + week * WEEK + begins, lasts) for week in weeks]
    stops, resumes = (
        timedelta(hours=each.hour, minutes=each.minute)
        for each in (calendar.holiday_eve_from, calendar.resume_after_holiday)
    )
    eve = -stops % DAY
    spans += [
        (datetime.combine(day, time(), zone) - eve, eve + DAY + resumes)
        for day in calendar.holidays
        if since - DAY <= day <= until + DAY
    ]
    return (grid.covering(start, start + length) for start, length in spans)


def high_tides(tide: Tide, within: timedelta, grid: Grid, horizon: int) -> list[tuple[int, int]]:
    """List the spans of steps that lie wholly within the given time of high water."""
    first, last = (grid.time(0) - DAY).timestamp(), (grid.time(horizon) + DAY).timestamp()
    moments = (
        datetime.fromtimestamp(high, grid.origin.tzinfo) for high in tide.turns(1, first, last)
    )
    return [(grid.up(high - within), grid.down(high + within)) for high in moments]


def _clipped(spans: Iterable[tuple[int, int]], horizon: int) -> list[tuple[int, int]]:
    inside = ((max(start, 0), min(end, horizon)) for start, end in spans)
    return sorted({(start, end) for start, end in inside if start < end})


def _decision_grid(bulk: Bulk, zone: ZoneInfo, grid: Grid) -> list[dict[str, int]]:
    """Start each part in step with the local day, so that tomorrow's plan has the same times."""
    parts = {0: 1} if all(part.after for part in bulk.decision_grid) else {}
    for part in bulk.decision_grid:
        minutes = min(part.every, DAY) // timedelta(minutes=1)
        start = grid.up(Grid.after(grid.origin + part.after, minutes, zone).origin)
        parts = {at: every for at, every in parts.items() if at < start}
        parts[start] = grid.steps(part.every)
    return [{"start": start, "every": every} for start, every in parts.items()]


def _maintenance(bulk: Bulk, zone: ZoneInfo, grid: Grid, horizon: int) -> Iterator[dict[str, Any]]:
    for job in bulk.maintenance:
        first, last = job.window(zone)
        earliest, latest = max(0, grid.up(first)), grid.down(last)
        duration = grid.steps(job.duration)
        if earliest > latest:
            # Its window has passed, or lies between two steps: it starts as late as it may.
            earliest = latest = max(0, latest)
            duration = grid.up(last + job.duration) - earliest
        if duration > 0 and earliest < horizon:
            times = {"duration": duration, "earliest": earliest, "latest": min(latest, horizon)}
            yield job.model_dump(include={"position", "conveyor_section"}) | times
