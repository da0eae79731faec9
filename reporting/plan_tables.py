"""Lays a schedule out as tables, for both the terminal and the report."""

import re
from collections import defaultdict
from datetime import datetime
from zoneinfo import ZoneInfo

from ..schemas.results.schedule import JOINT_MODEL, Schedule, ScheduledActivity, ScheduledCall
from .wording import day_and_time

TableRows = list[tuple[str, ...]]
"""The first row is the header."""

CREWS = {"pilot": "Pilots", "tug": "Tugs", "boatmen": "Boatmen"}


def call_table(schedule: Schedule) -> TableRows:
    """List the served calls: first those alongside, then the others in order of arrival."""
    if schedule.version.summary.model == JOINT_MODEL:
        return _berth_table(schedule)
    if any(each.kind == "loading" for each in schedule.activities):
        return _charter_table(schedule)
    if any(each.quay_position_m is not None for each in schedule.activities):
        return _quay_table(schedule)
    return _berth_table(schedule)


def work_tables(schedule: Schedule) -> list[TableRows]:
    """List the terminals' work, cargo batches and maintenance jobs, if the schedule has any."""
    work: TableRows = [("Vessel", "Berth", "Work")]
    if schedule.version.summary.model == JOINT_MODEL:
        worked = ((call, _work(schedule, call)) for call in _served(schedule))
        work += [(call.vessel, call.berth_id or "", own) for call, own in worked if own]
    batches: TableRows = [("Vessel", "Batch", "Tonnes", "Hangar", "Loads from", "Until")]
    jobs: TableRows = [("Maintenance of", "From", "Until")]
    order = {call.vessel: call.berthed_at for call in schedule.calls}
    start = schedule.version.summary.starts_at
    for each in sorted(
        (each for each in schedule.activities if each.kind in ("loading", "maintenance")),
        key=lambda each: (order.get(each.vessel or "") or start, each.vessel or "", each.starts_at),
    ):
        times = (_with_month(schedule, each.starts_at), _with_month(schedule, each.ends_at))
        if each.vessel:
            tonnes = f"{each.tonnes or 0:,.0f}"
            batches.append((each.vessel, each.batch or "", tonnes, each.resource, *times))
        else:
            place = "position" if each.resource_kind == "berth" else "conveyor section"
            jobs.append((f"{place} {each.resource}", *times))
    return [table for table in (work, batches, jobs) if table[1:]]


def unit_name(job: ScheduledActivity) -> str:
    """Return a unit's name for a column of its kind, where "tug 2" is just "2"."""
    return re.sub(rf"^{job.resource_kind} (?=[\d.]+$)", "", job.resource)


def _berth_table(schedule: Schedule) -> TableRows:
    zone = schedule.version.zone
    units: dict[tuple[str, str | None], dict[datetime, list[str]]] = defaultdict(dict)
    for activity in schedule.activities:
        if activity.resource_kind in CREWS:
            teams = units[activity.resource_kind, activity.vessel]
            teams.setdefault(activity.starts_at, []).append(unit_name(activity))
    crews = [kind for kind in CREWS if any(kind == own for own, _ in units)]

    def row(call: ScheduledCall) -> tuple[str, ...]:
        moved = call.requested_berth not in (None, call.berth_id)
        waits = (("in", call.waiting_h), ("out", call.overstay_h))
        lengths = ", ".join(
            f"{hours_text(hours)} {direction}" for direction, hours in waits if hours
        )
        return (
            marked(call),
            f"{call.berth_id}{f' (for {call.requested_berth})' if moved else ''}",
            day_and_time(call.inbound_at, zone),
            day_and_time(call.berthed_at, zone) or "alongside",
            _leaves(call, zone),
            *(", ".join(map("+".join, units[kind, call.vessel].values())) for kind in crews),
            lengths and _explained(lengths, call),
        )

    header = ("Vessel", "Berth", "Starts in", "Berths", "Leaves", *map(CREWS.__getitem__, crews))
    return [(*header, "Waits"), *map(row, _served(schedule))]


def _work(schedule: Schedule, call: ScheduledCall) -> str:
    """Word what a terminal does for a call in a plan of the whole port."""
    own = [each for each in schedule.activities if each.vessel == call.vessel]
    if hull := next((a for a in own if a.kind == "alongside" and a.quay_end_m is not None), None):
        along = sorted(own, key=lambda each: each.quay_position_m or 0)
        cranes = "+".join(dict.fromkeys(a.resource for a in along if a.kind == "work"))
        return f"{cranes} at {hull.quay_position_m:.0f} to {hull.quay_end_m:.0f} m".strip()
    if call.laycan_from:
        laycan = (_with_month(schedule, each) for each in (call.laycan_from, call.laycan_until))
        return "laycan {} to {}".format(*laycan)
    tonnes = sum(each.tonnes or 0 for each in own)
    money = {"demurrage": call.demurrage, "despatch": call.despatch}
    paid = (f"{what} {amount:,.0f}" for what, amount in money.items() if amount)
    return ", ".join((f"{tonnes:,.0f} t", *paid)) if tonnes else ""


def _quay_table(schedule: Schedule) -> TableRows:
    zone = schedule.version.zone
    along = sorted(schedule.activities, key=lambda each: each.quay_position_m or 0)
    hulls = {each.vessel: each for each in along if each.kind == "alongside"}

    def row(call: ScheduledCall) -> tuple[str, ...]:
        hull = hulls[call.vessel]
        cranes = (a.resource for a in along if (a.kind, a.vessel) == ("work", call.vessel))
        return (
            marked(call),
            f"{hull.quay_position_m:.0f} to {hull.quay_end_m:.0f}",
            day_and_time(call.berthed_at, zone) or "alongside",
            _leaves(call, zone),
            "+".join(dict.fromkeys(cranes)),
            _explained(hours_text(call.waiting_h), call) if call.waiting_h else "",
        )

    header = ("Vessel", "Quay (m)", "Berths", "Leaves", "Cranes", "Waits")
    return [header, *map(row, _served(schedule))]


def _charter_table(schedule: Schedule) -> TableRows:
    def row(call: ScheduledCall) -> tuple[str, ...]:
        laycan = (_with_month(schedule, each) for each in (call.laycan_from, call.laycan_until))
        return (
            marked(call),
            call.berth_id or "",
            "laycan {} to {}".format(*laycan)
            if call.laycan_from
            else _with_month(schedule, call.berthed_at) or "alongside",
            _with_month(schedule, call.departs_at),
            *(f"{money:,.2f}" if money else "" for money in (call.demurrage, call.despatch)),
            _explained(hours_text(call.waiting_h), call),
        )

    header = ("Vessel", "Position", "Berths", "Leaves", "Demurrage", "Despatch", "Waits")
    return [header, *map(row, _served(schedule))]


def _served(schedule: Schedule) -> list[ScheduledCall]:
    start = schedule.version.summary.starts_at
    places = {a.vessel: a.quay_position_m for a in schedule.activities if a.kind == "alongside"}
    return sorted(
        (call for call in schedule.calls if call.status != "unserved"),
        key=lambda call: (
            call.status == "planned",
            call.inbound_at or call.berthed_at or start,
            call.berth_id,
            places.get(call.vessel) or 0,
        ),
    )


def marked(call: ScheduledCall) -> str:
    return call.vessel + (" !" if call.cannot_make_eta else "") + (" *" if call.assumptions else "")


def _leaves(call: ScheduledCall, zone: ZoneInfo) -> str:
    if call.departs_at is None:
        return "stays on"
    return day_and_time(call.departs_at, zone) + (" ?" if call.departure_guessed else "")


def hours_text(hours: float | None) -> str:
    return f"{round(hours, 2):g} h" if hours else ""


def _explained(wait: str, call: ScheduledCall) -> str:
    return ": ".join(filter(None, (wait, ", ".join(call.held_by))))


def _with_month(schedule: Schedule, moment: datetime | None) -> str:
    """Format a time with its month, for a plan that spans weeks."""
    return f"{moment.astimezone(schedule.version.zone):%a %d %b %H:%M}" if moment else ""
