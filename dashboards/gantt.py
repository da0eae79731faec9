"""A schedule as bars on a time axis: berths, crews, loading and conveyors."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime

from ..schemas.results.conditions import Conditions
from ..schemas.results.schedule import Schedule, ScheduledActivity, ScheduledCall
from . import figures as f
from .time_axis import HOUR, TimeAxis
from .timeline import Bar, lanes, timeline

CREWS = ("pilot", "tug", "boatmen")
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


def berth_chart(schedule: Schedule, conditions: Conditions) -> f.Figure:
    """Draw each stay with its waits and transits beneath it, then closures and rules' windows."""
    axis, calls = TimeAxis.of(schedule), {call.vessel: call for call in schedule.calls}
    shown = [c for c in conditions.closures if c.ends_at > axis.start and c.starts_at < axis.edge]
    closed = [(c.berth_id, "closed", c.starts_at, c.ends_at) for c in shown if c.berth_id]
    works = [each for each in of_kind(schedule, "maintenance") if each.resource_kind == "berth"]
    closed += [(each.resource, each.kind, each.starts_at, each.ends_at) for each in works]
    still = left_out(schedule)
    drawn = (each for each in of_kind(schedule, "alongside", "laycan") if each.vessel not in still)
    rows = BerthRows(drawn, (berth for berth, *_ in closed))
    names, bars, row_of = rows.names, [], {}
    for held, row in rows.row.items():
        vessel, call = held.vessel or "", calls.get(held.vessel or "")
        there = held.kind == "alongside" and call and call.status == "alongside"
        kind = "there" if there else held.kind
        bars.append(Bar(row, kind, vessel, held.starts_at, held.ends_at, vessel))
        if held.kind == "alongside":
            row_of[held.vessel] = row
            bars += _waits(call, row) if call else ()
    moves = [each for each in of_kind(schedule, *MOVEMENTS) if each.vessel in row_of]
    bars += [_bar(row_of[each.vessel], each.kind, each) for each in moves]
    for berth, kind, start, end in closed:
        bars += [Bar(row, kind, berth, start, end) for row in rows.of_berth[berth]]
    of_channels = [each for each in shown if each.berth_id is None]
    for channel in dict.fromkeys(each.channel for each in of_channels):
        row, name = len(names), "Channel" if channel == "channel" else channel
        names.append(name)
        bars += [_bar(row, each.kind, each) for each in moves if each.resource == channel]
        spans = ((each.starts_at, each.ends_at) for each in of_channels if each.channel == channel)
        bars += [Bar(row, "closed", name, *span) for span in spans]
    for windows in conditions.windows:
        row, about = len(names), f"{windows.vessel} may start {windows.direction}"
        name = f"{windows.vessel} {windows.direction}"
        names.append(f"{name}: {windows.rule}" if windows.named else name)
        legend = f"May start ({windows.rule})" if windows.named else "Tide window"
        bars += [Bar(row, "window", about, *span, legend=legend) for span in windows.spans]
        own = (each for each in moves if each.vessel == windows.vessel)
        out = windows.direction == "out"
        bars += [_bar(row, each.kind, each) for each in own if (each.kind == "outbound") == out]
    return timeline(axis, names, bars, tide=conditions.tide)


def rosters(schedule: Schedule) -> dict[str, list[tuple[ScheduledActivity, str | None]]]:
    """Return each unit's jobs in order, with the kind of movement that each one serves."""
    moves: dict[str | None, list[ScheduledActivity]] = defaultdict(list)
    for move in of_kind(schedule, *MOVEMENTS):
        moves[move.vessel].append(move)
    jobs = [each for each in schedule.activities if each.resource_kind in CREWS]
    jobs.sort(key=lambda a: (CREWS.index(a.resource_kind), f.natural(a.resource), a.starts_at))
    units = defaultdict(list)
    for job in jobs:
        served = min(moves[job.vessel], key=lambda move: _apart(move, job), default=None)
        kind, name = job.resource_kind, job.resource
        units[name if name.startswith(kind) else f"{kind} {name}"].append(
            (job, served and served.kind)
        )
    return units


def crew_chart(schedule: Schedule) -> f.Figure:
    units = rosters(schedule)
    bars = [
        _bar(row, "rest" if job.kind == "rest" else f"job-{move}" if move else "job", job, True)
        for row, jobs in enumerate(units.values())
        for job, move in jobs
    ]
    return timeline(TimeAxis.of(schedule), list(units), bars, row_pixels=24)


def loading_chart(schedule: Schedule) -> f.Figure:
    """Draw a row for each vessel, with its batches named by their hangars."""
    batches = sorted(of_kind(schedule, "loading"), key=lambda each: each.starts_at)
    vessels = list(dict.fromkeys(each.vessel or "" for each in batches))
    bars = []
    for batch in batches:
        vessel = batch.vessel or ""
        about = f"{vessel}: batch {batch.batch}, from {batch.resource}"
        span = (batch.starts_at, batch.ends_at)
        bars.append(Bar(vessels.index(vessel), "loading", about, *span, batch.resource))
    return timeline(TimeAxis.of(schedule), vessels, bars)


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


def _apart(move: ScheduledActivity, job: ScheduledActivity) -> float:
    def middle(start: datetime, end: datetime | None) -> float:
        return (start.timestamp() + (end or start).timestamp()) / 2

    return abs(middle(move.starts_at, move.ends_at) - middle(job.starts_at, job.ends_at))
