"""A plan of the whole port on one time axis: berths, cranes, loading and crews."""

from collections.abc import Iterator
from dataclasses import replace

from ..schemas.results.conditions import Conditions
from ..schemas.results.schedule import CARGO_WORK, Schedule
from . import figures as f
from . import gantt, markup
from .markup import Block
from .quay import quay_chart
from .time_axis import TimeAxis
from .timeline import Bar
from .view import View


def whole_port(schedule: Schedule, conditions: Conditions, view: View) -> Iterator[Block]:
    if not gantt.of_kind(schedule, "alongside", "laycan", "maintenance"):
        return
    view = replace(view, published=view.published and at_named_berths(view.published))
    axis = TimeAxis.of(schedule, now=view.now)
    # The laycans of the weeks ahead would only add empty rows. A table lists them.
    shown = (a for a in schedule.activities if a.kind != "laycan" or a.starts_at < axis.shown_until)
    berths = at_named_berths(replace(schedule, activities=tuple(shown)))
    yield gantt.berth_chart(berths, conditions, view, _services(schedule))
    hulls = [a for a in gantt.of_kind(schedule, "alongside") if a.quay_position_m is not None]
    for quay in dict.fromkeys(hull.resource for hull in hulls):
        own = [hull for hull in hulls if hull.resource == quay]
        ships = {hull.vessel for hull in own}
        cranes = {a.resource for a in gantt.of_kind(schedule, "work") if a.vessel in ships}
        paths = [a for a in schedule.activities if a.resource_kind == "crane"]
        yield markup.heading(f"{quay} and its cranes", "A crane's line is thick where it works.")
        yield quay_chart(axis, {"alongside": own}, [a for a in paths if a.resource in cranes])


def at_named_berths(schedule: Schedule) -> Schedule:
    """Put each stay on a quay at the berth that its row names, as the other stays are."""
    berths = {call.vessel: call.berth_id for call in schedule.calls}
    activities = (
        replace(each, resource=berths.get(each.vessel or "") or each.resource)
        if each.kind == "alongside"
        else each
        for each in schedule.activities
    )
    return replace(schedule, activities=tuple(activities))


def _services(schedule: Schedule) -> dict[str, list[Bar]]:
    """Return a row for each crane, hangar, pilot, tug and team of boatmen."""
    rows: dict[str, list[Bar]] = {}
    work = gantt.of_kind(schedule, *CARGO_WORK)
    for job in sorted(work, key=lambda a: (a.resource_kind, f.natural(a.resource), a.starts_at)):
        own, ship = rows.setdefault(f"{job.resource_kind} {job.resource}", []), job.vessel or ""
        start = job.starts_at
        # A crane's spells on one ship are one bar. The quay's own chart shows each bay.
        if job.kind == "work" and own and own[-1].about == ship:
            start = own.pop().start
        kind = "job" if job.kind == "work" else job.kind
        own.append(Bar(0, kind, ship, start, job.ends_at, ship))
    return rows | gantt.crew_bars(schedule)
