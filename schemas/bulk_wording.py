"""The tables of a `laycan` schedule: its vessels, batches and maintenance."""

from datetime import datetime
from zoneinfo import ZoneInfo

from .schedule import Schedule, ScheduledCall

Table = list[tuple[str, ...]]
"""A header, and rows."""


def vessel_table(schedule: Schedule) -> Table:
    def row(call: ScheduledCall) -> tuple[str, ...]:
        laycan = (_at(schedule, call.laycan_from), _at(schedule, call.laycan_until))
        waits = f"{call.waiting_h:g} h" if call.waiting_h else ""
        return (
            call.vessel + (" *" if call.assumptions else ""),
            call.berth_id or "",
            "laycan {} to {}".format(*laycan)
            if call.laycan_from
            else _at(schedule, call.berthed_at) or "alongside",
            _at(schedule, call.departs_at),
            *(f"{money:,.2f}" if money else "" for money in (call.demurrage, call.despatch)),
            ": ".join(filter(None, [waits, ", ".join(call.held_by)])),
        )

    served = [call for call in schedule.calls if call.status != "unserved"]
    start = schedule.version.summary.starts_at
    served.sort(key=lambda call: (call.status == "planned", call.berthed_at or start))
    header = ("Vessel", "Position", "Berths", "Leaves", "Demurrage", "Despatch", "Waits")
    return [header, *map(row, served)]


def work_tables(schedule: Schedule) -> list[Table]:
    """The batches and the maintenance, where the schedule has any."""
    batches: Table = [("Vessel", "Batch", "Tonnes", "Hangar", "Loads from", "Until")]
    jobs: Table = [("Maintenance of", "From", "Until")]
    order = {call.vessel: call.berthed_at for call in schedule.calls}
    start = schedule.version.summary.starts_at
    for each in sorted(
        (each for each in schedule.activities if each.kind in ("loading", "maintenance")),
        key=lambda each: (order.get(each.vessel or "") or start, each.vessel or "", each.starts_at),
    ):
        times = (_at(schedule, each.starts_at), _at(schedule, each.ends_at))
        if each.vessel:
            tonnes = f"{each.tonnes or 0:,.0f}"
            batches.append((each.vessel, each.batch or "", tonnes, each.resource, *times))
        else:
            place = "position" if each.resource_kind == "berth" else "conveyor section"
            jobs.append((f"{place} {each.resource}", *times))
    return [table for table in (batches, jobs) if table[1:]]


def _at(schedule: Schedule, moment: datetime | None) -> str:
    """With the month, for such a plan spans weeks."""
    zone = ZoneInfo(schedule.version.timezone)
    return f"{moment.astimezone(zone):%a %d %b %H:%M}" if moment else ""
