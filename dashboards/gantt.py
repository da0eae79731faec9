"""A schedule as bars on a time axis: berths, crews, loading and conveyors."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import datetime
from typing import Any

from ..reporting.movements import PlannedMovement, movements
from ..reporting.plan_tables import CREWS
from ..schemas.results.conditions import Conditions
from ..schemas.results.schedule import JOINT_MODEL, Schedule, ScheduledActivity, ScheduledCall
from ..tasks.versions.changes import changes
from . import figures as f
from .time_axis import HOUR, TimeAxis
from .timeline import Bar, lanes, timeline
from .view import View

CROWDED_FROM = 25
MOVEMENTS = ("inbound", "shift", "outbound")


class BerthRows:
    """A row for each berth, and more where it holds several vessels, or laycans, at once."""

    def __init__(self, held: Iterable[ScheduledActivity], empty: Iterable[str] = ()) -> None:
        groups: dict[tuple[str, bool], list[ScheduledActivity]] = defaultdict(list)
        for activity in held:
            groups[activity.resource, activity.kind == "laycan"].append(activity)
        for berth in empty:
            groups.setdefault((berth, False), [])
        self.names: list[str] = []
        self.row: dict[ScheduledActivity, int] = {}
        self.of_berth: dict[str, range] = {}
        for berth, laycan in sorted(groups, key=lambda key: (f.natural(key[0]), key[1])):
            own, first = groups[berth, laycan], len(self.names)
            given = lanes([(each.starts_at, each.ends_at) for each in own])
            self.row |= {each: first + lane for each, lane in zip(own, given, strict=True)}
            name = f"{berth} laycans" if laycan else berth
            self.names += [name, *(f"{name} ({n + 2})" for n in range(max(given, default=0)))]
            if not laycan:
                self.of_berth[berth] = range(first, len(self.names))


def of_kind(schedule: Schedule, *kinds: str) -> list[ScheduledActivity]:
    return [each for each in schedule.activities if each.kind in kinds]


def left_out(schedule: Schedule) -> set[str]:
    """Return the vessels that lie alongside all through the plan, if they would crowd the chart."""
    there = [call for call in schedule.calls if call.status == "alongside"]
    crowded = len(there) >= CROWDED_FROM
    return {call.vessel for call in there if crowded and call.departs_at is None}


def berth_chart(
    schedule: Schedule,
    conditions: Conditions,
    view: View | None = None,
    services: Mapping[str, list[Bar]] | None = None,
) -> f.Figure:
    """Draw each stay with its waits and transits, then any services, closures and windows."""
    view = view or View()
    axis, calls = (
        TimeAxis.of(schedule, now=view.now),
        {call.vessel: call for call in schedule.calls},
    )
    shown = [c for c in conditions.closures if c.ends_at > axis.start and c.starts_at < axis.edge]
    closed = [(c.berth_id, "closed", c.starts_at, c.ends_at) for c in shown if c.berth_id]
    works = [each for each in of_kind(schedule, "maintenance") if each.resource_kind == "berth"]
    closed += [(each.resource, each.kind, each.starts_at, each.ends_at) for each in works]
    still = left_out(schedule)
    drawn = (each for each in of_kind(schedule, "alongside", "laycan") if each.vessel not in still)
    changed, earlier = _against_the_published(schedule, view)
    empty = (*(berth for berth, *_ in closed), *(each.resource for each in earlier))
    rows = BerthRows(drawn, (*empty, *view.empty_berths(schedule)))
    names, row_of = rows.names, {}
    bars = [_bar(rows.of_berth[each.resource][0], "published", each) for each in earlier]
    for held, row in rows.row.items():
        vessel, call = held.vessel or "", calls.get(held.vessel or "")
        there = held.kind == "alongside" and call and call.status == "alongside"
        kind = changed.get(vessel) or ("there" if there else held.kind)
        bars.append(Bar(row, kind, vessel, held.starts_at, held.ends_at, vessel))
        if held.kind == "alongside":
            row_of[held.vessel] = row
            bars += _waits(call, row) if call else ()
    moves = [each for each in of_kind(schedule, *MOVEMENTS) if each.vessel in row_of]
    bars += [_bar(row_of[each.vessel], each.kind, each) for each in moves]
    for berth, kind, start, end in closed:
        bars += [Bar(row, kind, berth, start, end) for row in rows.of_berth[berth]]
    for name, own in (services or {}).items():
        bars += [replace(bar, row=len(names)) for bar in own]
        names.append(name)
    of_channels = [each for each in shown if each.berth_id is None]
    for channel in dict.fromkeys(each.channel for each in of_channels):
        row, name = len(names), "Channel" if channel == "channel" else channel
        names.append(name)
        bars += [_bar(row, each.kind, each) for each in moves if each.resource == channel]
        spans = ((each.starts_at, each.ends_at) for each in of_channels if each.channel == channel)
        bars += [Bar(row, "closed", name, *span) for span in spans]
    # The legend is enough to name one rule, and long names would squeeze the services' short jobs.
    several = len({each.rule for each in conditions.windows}) > 1 and not services
    for windows in conditions.windows:
        row, about = len(names), f"{windows.vessel} may start {windows.direction}"
        name = f"{windows.vessel} {windows.direction}"
        names.append(f"{name}: {windows.rule}" if several else name)
        legend = f"May start ({windows.rule})" if windows.named else "Tide window"
        bars += [Bar(row, "window", about, *span, legend=legend) for span in windows.spans]
        own = (each for each in moves if each.vessel == windows.vessel)
        out = windows.direction == "out"
        bars += [_bar(row, each.kind, each) for each in own if (each.kind == "outbound") == out]
    board = _for_the_pointer(schedule, axis, rows)
    return timeline(axis, names, bars, tide=conditions.tide, movable=view.movable, **board)


def _against_the_published(
    schedule: Schedule, view: View
) -> tuple[dict[str, str], list[ScheduledActivity]]:
    """Return the kind of bar for each call that a draft changes, and where those calls were."""
    if view.published is None:
        return {}, []
    found = changes(view.narrowed(view.published), schedule)
    kinds = {
        each.vessel: "moved" if each.kind == "moved" else "added" for each in found if each.after
    }
    were = {each.before.vessel for each in found if each.before}
    return kinds, [each for each in of_kind(view.published, "alongside") if each.vessel in were]


def _for_the_pointer(schedule: Schedule, axis: TimeAxis, rows: BerthRows) -> dict[str, Any]:
    """Tell `board.js` where each ship and each berth is drawn."""
    there = {call.vessel for call in schedule.calls if call.status == "alongside"}
    ships = [
        {"vessel": stay.vessel, "row": row, "there": stay.vessel in there}
        | {"start": axis.hours(stay.starts_at), "end": axis.hours(stay.ends_at)}
        for stay, row in rows.row.items()
    ]
    return {
        "ships": ships,
        "berths": {str(row): berth for berth, own in rows.of_berth.items() for row in own},
        "schedule": schedule.version.schedule_id,
        "step": schedule.version.summary.step_minutes / 60,
    }


def rosters(
    schedule: Schedule,
) -> dict[str, list[tuple[ScheduledActivity, PlannedMovement | None]]]:
    """Return each unit's jobs in order, with the movement that each one serves."""
    served = {job: move for move in movements(schedule) for job in move.jobs}
    jobs = [each for each in schedule.activities if each.resource_kind in CREWS]
    jobs.sort(key=lambda a: ([*CREWS].index(a.resource_kind), f.natural(a.resource), a.starts_at))
    units = defaultdict(list)
    for job in jobs:
        kind, name = job.resource_kind, job.resource
        units[name if name.startswith(kind) else f"{kind} {name}"].append((job, served.get(job)))
    return units


def crew_bars(schedule: Schedule) -> dict[str, list[Bar]]:
    """Return each unit's jobs, with a row for each unit."""
    bars = defaultdict(list)
    for row, (unit, jobs) in enumerate(rosters(schedule).items()):
        for job, move in jobs:
            kind = "rest" if job.kind == "rest" else f"job-{move.kind}" if move else "job"
            label = f"{job.vessel}, {move.place}" if move else job.vessel or ""
            about = label or job.resource
            bars[unit].append(Bar(row, kind, about, job.starts_at, job.ends_at, label))
    return bars


def crew_chart(schedule: Schedule, now: datetime | None = None) -> f.Figure:
    units = crew_bars(schedule)
    bars = [bar for own in units.values() for bar in own]
    return timeline(TimeAxis.of(schedule, now=now), list(units), bars, row_pixels=24)


def loading_chart(schedule: Schedule) -> f.Figure:
    """Draw a row for each vessel, with its batches named by their hangars."""
    batches = sorted(of_kind(schedule, "loading"), key=lambda each: each.starts_at)
    axis, bars = TimeAxis.of(schedule), []
    if schedule.version.summary.model == JOINT_MODEL:
        batches = [each for each in batches if each.starts_at < axis.shown_until]
    vessels = list(dict.fromkeys(each.vessel or "" for each in batches))
    for batch in batches:
        vessel = batch.vessel or ""
        about = f"{vessel}: batch {batch.batch}, from {batch.resource}"
        span = (batch.starts_at, batch.ends_at)
        bars.append(Bar(vessels.index(vessel), "loading", about, *span, batch.resource))
    return timeline(axis, vessels, bars)


def conveyor_chart(schedule: Schedule) -> f.Figure:
    used = [each for each in schedule.activities if each.resource_kind == "conveyor"]
    rows = BerthRows(used)
    bars = [_bar(row, each.kind, each, True) for each, row in rows.row.items()]
    return timeline(TimeAxis.of(schedule), rows.names, bars)


def _bar(row: int, kind: str, activity: ScheduledActivity, labelled: bool = False) -> Bar:
    about, label = activity.vessel or activity.resource, activity.vessel if labelled else ""
    return Bar(row, kind, about, activity.starts_at, activity.ends_at, label or "")


def _waits(call: ScheduledCall, row: int) -> Iterator[Bar]:
    about = f"{call.vessel}, for: {', '.join(call.held_by)}" if call.held_by else call.vessel
    for kind, end, hours in (
        ("waiting", call.inbound_at or call.berthed_at, call.waiting_h),
        ("overstay", call.departs_at, call.overstay_h),
    ):
        if end and hours:
            yield Bar(row, kind, about, end - hours * HOUR, end)
    if call.berthing_from:
        yield Bar(row, "berthing", call.vessel, call.berthing_from, call.berthing_until)
